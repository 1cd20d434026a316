"""The result of penalised splines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from acereg._base.checks import check_choice
from acereg._base.types import ADDED, WITH_ROWS, Floats, Integers, Mask, Member, TableLike
from acereg._display.panels import Bands, Panel, grid_over, named_band
from acereg._display.report import Fixed, Section, Summary
from acereg._fits.additive import row_sums
from acereg._fits.curves import Curve
from acereg._inputs.data import Data
from acereg._methods.penalized.predictions import DistributionalFit
from acereg._methods.shared.arguments import normal_quantile

if TYPE_CHECKING:
    import pandas as pd

_BAND_POINTS = 600  # enough for a fast wave


@dataclass(kw_only=True, repr=False, eq=False)
class PenalizedSplineFit(DistributionalFit):
    """The model θ(y) = Σ φ(x) + pairs + σ(x) error. θ rises, and has mean 0 and variance 1.

    Where a row says only that θ(y) is beyond a limit, those moments are of the value that it hides.

    Attributes:
        tx: Each φ at the fitted rows, (n, p). Each has mean 0.
        ty: θ at the fitted rows.
        rsq: 1 less the mean squared error, on the scale of θ and on the training rows.
        sigma: The root mean square of σ(x).
        residual_df: The degrees of freedom of the bands and the tests.
        edf: Each φ's effective degrees of freedom: about 1 for a straight line, more for a curve,
            and 0 for a term that has shrunk away.
        pvalues: For each predictor, the p-value for its having no effect, given the others: on the
            mean, in a pair, or on the noise. It is 1 for one that is constant or unused.
        converged: Whether θ and the smoothness of every term settled.
        group_share: With `groups`, the share of the errors' variance that lies between them.
        serial_correlation: With `time`, the correlation of neighbouring errors within a group.
        independent_rows: How many independent rows of equal weight would give as precise a mean.
    """

    title: ClassVar[str] = "Penalised splines"
    members: ClassVar = {
        "_standardised": WITH_ROWS,
        "_inexact": WITH_ROWS,
        "_beyond": Member(exact=True, added=True),
        "_surfaces": Member(key="pairs", added=True),
        **dict.fromkeys(["group_share", "serial_correlation", "independent_rows"], ADDED),
        **dict.fromkeys(["_noise", "_unseen", "_distribution", "_censored_sides"], ADDED),
    }

    sigma: float
    residual_df: float
    edf: Floats
    pvalues: Floats
    group_share: float | None = None
    serial_correlation: float | None = None
    independent_rows: float | None = None
    #: What each φ gains beyond the data, if it is continued.
    _beyond: Sequence[Curve] = ()
    #: For `check`: the standardised residuals, and the rows that are not measurements.
    _standardised: Floats | None = None
    _inexact: Integers | None = None

    @property
    def interactions(self) -> list[tuple[str, str]]:
        """The pairs of predictors that have a term of their own, by name."""
        return [(self.names[s.columns[0]], self.names[s.columns[1]]) for s in self._surfaces]

    @property
    def pairs(self) -> list[dict[str, Any]]:
        """For each of `interactions`: its columns, strength, edf and p-value."""
        return [
            {"columns": pair, "strength": s.strength, "edf": s.edf, "pvalue": s.pvalue}
            for pair, s in zip(self.interactions, self._surfaces, strict=True)
        ]

    @property
    def noise_ratios(self) -> Floats:
        """For each predictor, the greatest σ over the least as it alone varies; or 1."""
        spans = [np.ptp(np.append(psi.values, psi.missing)) for psi in self._noise]
        return np.exp(spans or np.zeros(len(self.names)))

    @property
    def residuals(self) -> Floats:
        """θ(y), less Σ φ(x) and the pairs, for each fitted row."""
        return self.ty - self.total_effect(slice(None))

    def inverse_y(self, t: TableLike, extrapolate: bool = False) -> Floats:
        """The response whose θ is `t`.

        Args:
            t: Values of θ, in any shape.
            extrapolate: Whether to continue θ beyond the data. Otherwise its inverse is constant
                there.
        """
        return self._curves[-1].invert(t, check_choice("extrapolate", extrapolate, [False, True]))

    def band(self, column: str | int, level: float = 0.95) -> tuple[np.ndarray, Floats, Floats]:
        """A pointwise confidence band for one transformation, as (grid, lower, upper).

        It allows for the bias of smoothing and for θ's being estimated, and takes no resampling.
        It holds on average along the curve: less often at a sharp peak, and more often elsewhere.

        Args:
            column: A predictor's name or position, or the response's name ("y" if it has none).
            level: The confidence at each point.
        """
        return named_band(self, self.data, column, level)

    def coded_band(self, column: int, level: float = 0.95) -> tuple[Floats, Floats, Floats] | None:
        """Like `band`, with categories as their codes; None if the column has no band.

        Args:
            column: A position in `data.variables`.
            level: The confidence at each point.
        """
        from scipy.special import ndtr, stdtrit

        reach = -stdtrit(self.residual_df, ndtr(-normal_quantile(level)))
        if self.data.variables[column].kind == "unused":
            return None
        grid = grid_over(self.data, column, _BAND_POINTS)
        centre, margin = self.effect(column, grid), reach * self._errors[column](grid)
        return grid, centre - margin, centre + margin

    def to_frame(self) -> "pd.DataFrame":
        """Each predictor's kind, strength, degrees of freedom and p-value; then each pair's."""
        import pandas as pd

        frame = super().to_frame().assign(edf=self.edf, pvalue=self.pvalues)
        if not self._surfaces:
            return frame
        rows = [["pair", s.strength, s.edf, s.pvalue] for s in self._surfaces]
        names = pd.Index([":".join(pair) for pair in self.interactions], name="predictor")
        return pd.concat([frame, pd.DataFrame(rows, names, frame.columns)])

    def report(self) -> Summary:
        predictors, frame = self.data.predictors, self.to_frame()
        order = [*self._as_reported, *range(len(predictors), len(frame))]
        rows: list[list[object]] = [
            [name, kind, Fixed(strength), Fixed(edf, 1), "< 0.0001" if p < 1e-4 else Fixed(p, 4)]
            for name, kind, strength, edf, p in frame.iloc[order].itertuples()
        ]
        header = ["Predictor", "Kind", "Strength", "edf", "p-value"]
        notes = [
            "strength is the standard deviation of a transformation; the response's is 1",
            "edf is the effective degrees of freedom: 1 for a line, 0 for no effect",
        ]
        if self._noise:
            header.append("Noise")
            for i, row in zip(order, rows, strict=True):
                ratio = self.noise_ratios[i] if i < len(predictors) else 1
                row.append(f"{ratio:.2g}-fold" if ratio > 1 else "")
            notes.append("noise is how far the error's standard deviation varies with a predictor")
        if self._noise or self._surfaces:
            notes.append(
                "a predictor's p-value is for any effect: alone, in a pair or on the noise"
            )
        if self.link_bends:
            notes.append("the effects do not quite add up, so predictions use a curve of their sum")
        if isinstance(self.options.get("interactions"), str):
            found = "the pairs' p-values follow a search, and so are too small"
            notes.append(found if self._surfaces else "the search for pairs found none")
        sections = [Section(header, rows), *self._category_sections()]
        return self.lay_out(self._facts(), sections, notes)

    def _facts(self) -> list[tuple[str, object]]:
        data, kind = self.data, self.data.responses[0].kind
        facts: list[tuple[str, object]] = [
            ("R²", f"{self.rsq:.4f} (transformed response, training rows)"),
            ("Response", f"{kind}, with an error of standard deviation {self.sigma:.3g}"),
        ]
        if data.censored is not None:
            sizes = np.bincount(data.censored + 1, data.counts, 3)[[0, 2]]
            sides = zip(sizes, ("at most", "at least"), strict=True)
            told = ", ".join(f"{size:,.0f} rows are {word} y" for size, word in sides if size)
            facts.append(("Censored", told))
        if self.group_share is not None and data.groups is not None:
            between = f"{self.group_share:.0%} of the errors' variance between them"
            facts.append(("Groups", f"{data.groups.max() + 1:,}, with {between}"))
        if self.serial_correlation is not None:
            facts.append(("Serial correlation", Fixed(self.serial_correlation, 2)))
        if data.groups is not None or data.time is not None:
            facts.append(("Worth", f"{self.independent_rows:,.0f} independent rows"))
        return facts

    def effect(self, column: int, values: Floats) -> Floats:
        return self._curves[column](values)

    def continued_effect(self, column: int, values: Floats) -> Floats:
        if column < len(self._beyond):
            return self.effect(column, values) + self._beyond[column](values, extrapolate=True)
        return self._curves[column](values, extrapolate=True)

    def total_effect(self, rows: Integers | slice) -> Floats:
        total = self.tx[rows].sum(axis=1)
        return total + row_sums(self._pair_effects(self.data.X[rows])) if self._surfaces else total

    def standardised_residuals(self) -> Floats:
        return (
            super().standardised_residuals() if self._standardised is None else self._standardised
        )

    def exact_rows(self) -> Mask:
        exact = super().exact_rows()
        if self._inexact is not None:
            exact[self._inexact] = False
        return exact

    def panels(self, bands: Bands | None) -> list[Panel]:
        panels, more = super().panels(bands or self), [s.panel(self.data) for s in self._surfaces]
        for i in np.flatnonzero(self.noise_ratios > 1).tolist():
            variable, grid = self.data.predictors[i], grid_over(self.data, i)
            title, curve = f"noise varies {self.noise_ratios[i]:.2g}-fold", self._noise[i](grid)
            more.append(Panel(variable.name, "factor on σ", title, variable, (grid, np.exp(curve))))
            more[-1].missing = float(np.exp(score)) if (score := self._noise[i].missing) else None
        last = len(panels) - self.data.has_rows
        return [*panels[:last], *more, *panels[last:]]

    def on_raw_columns(
        self, data: Data, invertible: bool, parent: Any = None
    ) -> "PenalizedSplineFit":
        rows = data.fitted_rows

        def by_raw(curves: Sequence[Curve]) -> list[Curve]:
            found = list(curves)
            for i, curve in enumerate(curves):
                own, raw = self.data.values(i)[rows], data.values(i)[rows]
                if not np.array_equal(own, raw, equal_nan=True):
                    found[i] = Curve.through(raw, curve(own), data.variables[i])
            return found

        fit = replace(self, data=data, _curves=by_raw(self._curves), _errors=by_raw(self._errors))
        fit.options, fit._noise, fit._beyond = self.options, by_raw(self._noise), ()
        if self._distribution is not None and not np.array_equal(self.data.y, data.y):
            # θ⁻¹ is now the formula's within the data, and goes on as the parent's did.
            table, theta = parent and parent._distribution, fit._curves[-1]
            table = table or replace(self._distribution, thetas=theta.values, values=theta.knots)
            inside = table.values.clip(*data.ranges[-1])
            beyond = table.thetas - np.interp(inside, table.values, table.thetas)
            fit._distribution = replace(
                table, thetas=theta(inside) + beyond * (inside != table.values),
                errors=self._distribution.errors, offset=self._distribution.offset,
            )  # fmt: skip
        return fit

    def check_parts(self) -> None:
        p = len(self.data.predictors)
        counts = {len(self._curves) - 1, len(self._errors) - 1, self.edf.size, self.pvalues.size}
        counts |= {len(part) for part in (self._direct, self._noise, self._beyond) if part}
        paired = [i for s in self._surfaces for i in s.columns]
        if counts != {p} or not all(0 <= i < p for i in paired):
            raise ValueError("its curves do not match its variables")
        if self._distribution is None and (self._link is None or self._intervals is None):
            raise ValueError("it has no distribution")
        super().check_parts()
        self._quantiles(self.data.ranges[:p].T, [0.0], False)
