"""The fitted function of a pair of predictors, and its picture."""

from dataclasses import dataclass

import numpy as np

from acereg._base.types import Floats
from acereg._display.panels import Panel, grid_over
from acereg._fits.curves import Curve
from acereg._inputs.data import Data
from acereg._methods.penalized.terms.kinds import Pair

_PIXELS = 60  # along each side of a surface
_NEAR = 0.08  # of a side: the picture is blank where no row is as near as this


@dataclass(frozen=True, eq=False)
class Surface:
    """Σ f(x) g(z), over a few curves f of one predictor and g of the other."""

    #: The two predictors' positions.
    columns: tuple[int, ...]
    firsts: list[Curve]
    seconds: list[Curve]
    strength: float
    edf: float
    pvalue: float

    @staticmethod
    def factors(pair: Pair, coefficients: Floats) -> tuple[list[Curve], list[Curve]]:
        first, second = (margin.basis for margin in pair.margins)
        left, sizes, right = np.linalg.svd(coefficients.reshape(first.size, -1), False)
        kept = np.flatnonzero(sizes > 1e-12 * sizes[0])
        firsts = [first.curve(left[:, k] * sizes[k]) for k in kept]
        return firsts, [second.curve(right[k]) for k in kept]

    def __call__(self, x: Floats, z: Floats, extrapolate: bool = False) -> Floats:
        pairs = zip(self.firsts, self.seconds, strict=True)
        return sum((f(x, extrapolate) * g(z, extrapolate) for f, g in pairs), np.zeros(x.shape))

    def at(self, X: Floats, extrapolate: bool) -> Floats:
        """Its values at coded rows of all the predictors."""
        return self(X[:, self.columns[0]], X[:, self.columns[1]], extrapolate)

    def panel(self, data: Data) -> Panel:
        """A curve for each category, over that category's range; or a map of two numbers."""
        variables = [data.predictors[i] for i in self.columns]
        sizes = [len(v.labels or ()) if v.kind == "categorical" else np.inf for v in variables]
        along, by = (0, 1) if sizes[0] >= sizes[1] else (1, 0)
        panel = Panel(variables[along].name, variable=variables[along])
        panel.title = f"by {variables[by].name}: strength {self.strength:.3g}"
        rows = data.X[:, self.columns] if data.has_rows else None
        if np.isfinite(sizes[by]):
            grid, panel.y_label = grid_over(data, self.columns[along]), "pair"
            for code, label in enumerate(variables[by].labels or ()):
                seen = grid if rows is None else rows[rows[:, by] == code, along]
                if (seen := seen[~np.isnan(seen)]).size:
                    within = grid[(grid >= seen.min()) & (grid <= seen.max())]
                    within = np.unique(seen) if np.isfinite(sizes[along]) else within
                    both = (within, np.full(within.size, float(code)))
                    panel.named_curves[str(label)] = within, self(*(both[::-1] if along else both))
            panel.common_scale = True
            return panel

        from scipy.spatial import KDTree

        ranges = data.ranges[list(self.columns)]
        x, z = np.meshgrid(*(np.linspace(low, high, _PIXELS) for low, high in ranges))
        heights = self(x, z)
        if rows is not None and (rows := rows[~np.isnan(rows).any(axis=1)]).size:
            sides = np.ptp(ranges, axis=1) + 1e-300
            distances = KDTree(rows / sides).query(np.stack([x, z], axis=-1) / sides)[0]
            heights[distances > _NEAR] = np.nan
        panel.y_label, panel.y_variable = variables[1].name, variables[1]
        panel.title, panel.surface = f"pair: strength {self.strength:.3g}", (x[0], z[:, 0], heights)
        return panel
