"""What the results of the form θ(y) = Σ φ(x) + error share."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from acereg._base.checks import check_choice
from acereg._base.messages import Feature, Message
from acereg._base.types import WITH_ROWS, WITHOUT_ROWS, Floats, Integers, TableLike
from acereg._core.categories import groups_of
from acereg._display.panels import Bands, Panel, grid_over
from acereg._display.report import Fixed, Section
from acereg._fits.checks.fit import CheckedFit
from acereg._fits.curves import Curve
from acereg._fits.fit import Estimate

if TYPE_CHECKING:
    import pandas as pd

_CURVE_POINTS = 600
_MOST_CATEGORIES_SHOWN = 20


@dataclass(kw_only=True, repr=False, eq=False)
class AdditiveFit(CheckedFit):
    """A fit of the form θ(y) = Σ φ(x) + error. `effect` gives θ and each φ.

    Attributes:
        tx: The transformed predictors, (n, p).
        ty: The transformed response, (n,); or (n, q) for several.
        rsq: R² on the scale of θ, and on the training rows.
        converged: Whether the search converged.
    """

    members: ClassVar = {"tx": WITH_ROWS, "ty": WITH_ROWS, "importance": WITHOUT_ROWS}

    tx: Floats
    ty: Floats
    rsq: float
    converged: bool

    @property
    def residuals(self) -> Floats:
        """θ(y) − Σ φ(x), for each fitted row."""
        return self._total_ty - self.tx.sum(axis=1)

    @cached_property
    def importance(self) -> Floats:
        """Each predictor's strength: the (weighted) standard deviation of its transformation."""
        w = self.data.frequencies
        return np.array([weighted_sd(column, w) for column in self.tx.T])

    def transform(self, X: TableLike, extrapolate: bool = False) -> Floats:
        """Each φ at new rows, as an (n, p) array.

        Args:
            X: New rows. A frame's columns are matched by name.
            extrapolate: Whether to continue each curve beyond the data, in a straight line.
                Otherwise it is constant there.
        """
        return self._transform(self.data.encode(X), extrapolate=extrapolate)

    def transform_y(self, y: TableLike, extrapolate: bool = False) -> Floats:
        """θ at new values of the response.

        Args:
            y: The values, as the response was given.
            extrapolate: As in `transform`.
        """
        transformed = self._transform(self.data.encode_y(y), len(self.data.predictors), extrapolate)
        return transformed[:, 0] if len(self.data.responses) == 1 else transformed

    def to_frame(self) -> "pd.DataFrame":
        """Each predictor's kind and strength, with a row for each, in their order."""
        import pandas as pd

        columns = {"kind": [v.kind for v in self.data.predictors], "strength": self.importance}
        return pd.DataFrame(columns, pd.Index(self.names, name="predictor"))

    def category_scores(self) -> dict[str, list[dict[str, Any]]]:
        """For each categorical variable, by name: each category's label, rows and score."""
        scores, occurred = {}, self.data.counts
        if occurred is not None and self.data.weights is not None:
            occurred = occurred * (self.data.weights > 0)
        for i, variable in enumerate(self.data.variables):
            if variable.kind == "categorical" and (labels := variable.labels):
                codes = groups_of(self.data.values(i))
                sizes = np.bincount(codes, occurred, len(labels) + 1)[1:].astype(int)
                effects = self.effect(i, np.arange(float(len(labels))))
                scores[variable.name] = [
                    {"category": label, "rows": size, "score": score}
                    for label, size, score in zip(
                        labels, sizes.tolist(), effects.tolist(), strict=True
                    )
                ]
        return scores

    def _category_sections(self) -> list[Section]:
        """The table of `category_scores`, for a summary."""
        rows: list[list[object]] = []
        for name, entries in self.category_scores().items():
            if len(entries) > _MOST_CATEGORIES_SHOWN:
                see = Message("see ", Feature("category_scores()"))
                rows.append([name, f"{len(entries):,} in all", "", see])
                continue
            for k, entry in enumerate(entries):
                label, size, score = entry.values()
                rows.append(["" if k else name, str(label), size, Fixed(score)])
        return [Section(["Column", "Category", "Rows", "Score"], rows)] if rows else []

    @abstractmethod
    def effect(self, column: int, values: Floats) -> Floats: ...

    def effects(self, columns: list[int], grids: Floats) -> Floats:
        """`effect` for several variables at once, each in a row. A method may have a quicker way.

        Args:
            columns: Positions in `data.variables`; none categorical, periodic or unused.
            grids: For each of them, a row of sorted values.
        """
        return np.array([self.effect(*pair) for pair in zip(columns, grids, strict=True)])

    def continued_effect(self, column: int, values: Floats) -> Floats:
        """`effect`, continued beyond the data at the slope of the outer quarter of their range.

        Args:
            column: A position in `data.variables`.
            values: Coded values of that variable.
        """
        variable = self.data.variables[column]
        if variable.kind in ("categorical", "unused") or variable.period:
            return self.effect(column, values)
        least, greatest = self.data.ranges[column]
        knots = np.linspace(least, greatest, 5)
        beyond = Curve(knots, self.effect(column, knots)).beyond(values)
        return self.effect(column, values.clip(least, greatest)) + np.nan_to_num(beyond)

    def total_effect(self, rows: Integers) -> Floats:
        return self.tx[rows].sum(axis=1)

    def for_bands(self) -> "AdditiveFit":
        """The fit to the same rows whose curves `bootstrap` should use: one with little bias."""
        return self

    def estimates(self, negated: bool = False) -> list[Estimate]:
        names, strengths = self.names, self.importance.tolist()
        return [Estimate("rsq", "R²", self.rsq)] + [
            Estimate(f"strength[{names[i]}]", f"strength of {names[i]}", strengths[i])
            for i in self._by_strength
        ]

    def _transform(self, coded: Floats, first: int = 0, extrapolate: bool = False) -> Floats:
        extrapolate = check_choice("extrapolate", extrapolate, [False, True])
        effect = self.continued_effect if extrapolate else self.effect
        transformed = np.empty(coded.shape, order="F")
        for i in range(coded.shape[1]):
            transformed[:, i] = effect(first + i, coded[:, i])
        return transformed

    @property
    def _total_ty(self) -> Floats:
        return self.ty if self.ty.ndim == 1 else self.ty.sum(axis=1)

    @property
    def _by_strength(self) -> list[int]:
        return sorted(self.data.used, key=(-self.importance).tolist().__getitem__)

    @property
    def _as_reported(self) -> list[int]:
        """The predictors by strength, and then the unused ones."""
        return [*self._by_strength, *sorted({*range(len(self.names))} - {*self.data.used})]

    def panels(self, bands: Bands | None) -> list[Panel]:
        p, q = len(self.data.predictors), len(self.data.responses)
        responses = [self._effect_panel(p + k, bands) for k in range(q)]
        predictors = {i: self._effect_panel(i, bands) for i in self._by_strength}
        for i, panel in predictors.items():
            panel.title, panel.common_scale = f"strength {self.importance[i]:.3g}", True
        panels = [*responses, *predictors.values()]
        if not self.data.has_rows:
            return panels
        rows = self.shown_rows()
        residuals, ty = self.residuals[rows], self._total_ty[rows]
        for i, panel in predictors.items():
            x = self.data.X[rows, i]
            panel.points = x[~np.isnan(x)], (self.tx[rows, i] + residuals)[~np.isnan(x)]
            if self.data.censored is not None:
                panel.censored = self.data.censored[rows][~np.isnan(x)]
        total = ty - residuals
        ends = np.array([total.min(), total.max()]) if rows.size else total
        agreement = Panel("Σ φ", "θ" if q == 1 else "Σ θ", "fit", reference=(ends, ends))
        agreement.points = total, ty
        return [*panels, agreement]

    def _effect_panel(self, column: int, bands: Bands | None) -> Panel:
        variable, grid = self.data.variables[column], grid_over(self.data, column, _CURVE_POINTS)
        symbol = "φ" if column < len(self.data.predictors) else "θ"
        panel = Panel(
            variable.name, symbol, "response", variable, (grid, self.effect(column, grid))
        )
        panel.band = bands.coded_band(column) if bands else None
        if panel.band is not None and panel.band[0].size == 2 < grid.size:  # saved without rows
            panel.curve = (grid := panel.band[0]), self.effect(column, grid)
        panel.two_valued = grid.size == 2
        if self.data.has_rows:
            values = self.data.values(column)
            shown, absent = values[self.shown_rows()], values[np.isnan(values)]
            panel.rug = shown[~np.isnan(shown)]
            panel.missing = float(self.effect(column, absent[:1])[0]) if absent.size else None
        return panel


def weighted_sd(values: Floats, weights: Floats | None) -> float:
    """The standard deviation, dividing by the total weight."""
    if weights is None:
        return float(values.std())
    total = weights.sum()
    centred = values - np.einsum("i,i", weights, values) / total
    return float(np.sqrt(np.einsum("i,i,i", weights, centred, centred) / total))


def row_sums(terms: Floats) -> Floats:
    """Added in one fixed order, so that equal rows give equal sums whatever the layout."""
    return sum(terms.T, np.zeros(len(terms)))
