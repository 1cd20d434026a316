"""The result of penalised splines."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from acereg._base.checks import check_choice
from acereg._base.types import Floats, TableLike
from acereg._display.panels import Bands, Panel, grid_over, named_band
from acereg._display.report import Fixed, Section, Summary
from acereg._fits.curves import Curve
from acereg._fits.fit import Estimate
from acereg._fits.records import CURVE
from acereg._fits.schema import FLAG, FLOATS, NUMBER, Member, Record, Several, Stored
from acereg._formulas.fit import SmoothFit
from acereg._methods.penalized.intervals import Intervals
from acereg._methods.shared.arguments import decode_response, normal_quantile

if TYPE_CHECKING:
    import pandas as pd

_BAND_POINTS = 600  # enough for a fast wave
_INTERVALS = Record(Intervals, {"centres": FLOATS, "residuals": FLOATS, "inverse": CURVE})


@dataclass(kw_only=True, repr=False, eq=False)
class PenalizedSplineFit(SmoothFit):
    """The model θ(y) = Σ φ(x) + error. θ rises, and has mean 0 and variance 1.

    Attributes:
        tx: Each φ at the fitted rows, (n, p). Each has mean 0.
        ty: θ at the fitted rows.
        rsq: 1 less the mean squared residual, on the scale of θ and on the training rows.
        sigma: The standard deviation of the error, on the scale of θ.
        residual_df: The degrees of freedom of `sigma`.
        edf: Each predictor's effective degrees of freedom: about 1 for a straight line, more for a
            curve, and 0 for a term that has shrunk away.
        pvalues: For each predictor, the p-value for its having no effect, given the others. It is 1
            for one that is constant or unused.
        converged: Whether θ and the smoothness of every φ settled.
    """

    title: ClassVar[str] = "Penalised splines"
    members: ClassVar[Mapping[str, Stored | Member]] = {
        **SmoothFit.members,
        **dict.fromkeys(["rsq", "sigma", "residual_df"], NUMBER),
        **dict.fromkeys(["edf", "pvalues"], FLOATS),
        "converged": FLAG,
        "curves": Member(Several(CURVE), "_curves"),
        "errors": Member(Several(CURVE), "_errors"),
        "link": Member(CURVE, "_link"),
        "direct": Member(Several(CURVE), "_direct"),
        "intervals": Member(_INTERVALS, "_intervals"),
    }

    sigma: float
    residual_df: float
    edf: Floats
    pvalues: Floats
    #: For each predictor and then the response: its transformation, and that one's standard error.
    _curves: list[Curve]
    _errors: list[Curve]
    #: The mean of y is `_link`(Σ φ) + Σ `_direct`, which has a curve for each predictor, or none.
    _link: Curve
    _direct: list[Curve]
    _intervals: Intervals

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

    def predict_interval(
        self, X: TableLike, level: float = 0.9, extrapolate: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Bounds that hold a new row's response, as (lower, upper).

        They come from the residuals of rows left out, so the errors need not be normal. They always
        hold the prediction, and may pass the range of the fitted response, as a new value may.

        Args:
            X: New rows. A frame's columns are matched by name.
            level: The share of new responses that are to lie within their bounds.
            extrapolate: Whether to trust the curves' continuations beyond the data. Otherwise the
                bounds there allow for a curve's going on, and for its levelling off.

        Examples:
            >>> import acereg
            >>> data = acereg.datasets.boston()
            >>> X, y = data[["rm", "lstat", "crim"]], data["medv"]
            >>> lower, upper = acereg.penalized_splines(X[::2], y[::2]).predict_interval(X[1::2])
            >>> bool(0.85 < y[1::2].between(lower, upper).mean() < 0.95)
            True
        """
        reach, coded = normal_quantile(level), self.data.encode(X)
        continued = self._transform(coded, extrapolate=True)
        held = self._transform(coded, extrapolate=extrapolate)
        lower = self._intervals.bound(_row_sums(np.minimum(held, continued)), -reach)
        upper = self._intervals.bound(_row_sums(np.maximum(held, continued)), reach)
        mean = self._mean(coded, extrapolate)
        if not extrapolate:
            mean = mean.clip(*self.data.ranges[-1])
        lower, upper = np.minimum(lower, mean), np.maximum(upper, mean)
        return decode_response(self.data, lower), decode_response(self.data, upper)

    def to_frame(self) -> "pd.DataFrame":
        """Each predictor's kind, strength, degrees of freedom and p-value, in their order."""
        return super().to_frame().assign(edf=self.edf, pvalue=self.pvalues)

    def report(self) -> Summary:
        predictors, response = self.data.predictors, self.data.responses[0]
        order = self._by_strength + [i for i, v in enumerate(predictors) if v.kind == "unused"]
        rows = [
            [
                predictors[i].name,
                predictors[i].kind,
                Fixed(self.importance[i]),
                Fixed(self.edf[i], 1),
                "< 0.0001" if self.pvalues[i] < 1e-4 else Fixed(self.pvalues[i], 4),
            ]
            for i in order
        ]
        return self.lay_out(
            [
                ("R²", f"{self.rsq:.4f} (transformed response, training rows)"),
                (
                    "Response",
                    f"{response.kind}, with an error of standard deviation {self.sigma:.3g}",
                ),
            ],
            [
                Section(["Predictor", "Kind", "Strength", "edf", "p-value"], rows),
                *self._category_sections(),
            ],
            [
                "strength is the standard deviation of a transformation; the response's is 1",
                "edf is the effective degrees of freedom: 1 for a line, 0 for no effect",
            ],
        )

    def effect(self, column: int, values: Floats) -> Floats:
        return self._curves[column](values)

    def continued_effect(self, column: int, values: Floats) -> Floats:
        return self._curves[column](values, extrapolate=True)

    def evaluate(self, X: Floats, extrapolate: bool = False) -> np.ndarray:
        return decode_response(self.data, self._mean(X, extrapolate))

    def estimates(self, negated: bool = False) -> list[Estimate]:
        return [Estimate("rsq", "R²", self.rsq), *super().estimates()]

    def panels(self, bands: Bands | None) -> list[Panel]:
        return super().panels(bands or self)

    def refit(self, X: TableLike, y: TableLike, **changes: Any) -> Any:
        """Fit other data by ACE, run to convergence. `formulas` refits its linear terms so.

        Args:
            X: The predictors.
            y: The response.
            **changes: Options of `acereg.ace`.
        """
        from acereg._methods.ace import ace

        return ace(X, y, bass=0, tol=1e-6, max_iter=100, **changes)

    def check_parts(self) -> None:
        super().check_parts()
        p = len(self.data.predictors)
        counts = {len(self._curves) - 1, len(self._errors) - 1, len(self._direct) or p}
        if counts != {p} or {self.edf.shape, self.pvalues.shape} != {(p,)}:
            raise ValueError("its curves do not match its variables")
        self._intervals.bound(np.zeros(1), 0.0)

    def _mean(self, X: Floats, extrapolate: bool) -> Floats:
        mean = self._link(_row_sums(self._transform(X, extrapolate=extrapolate)), extrapolate=True)
        for curve, values in zip(self._direct, X.T, strict=False):
            mean += curve(values, extrapolate)
        return mean


def _row_sums(tx: Floats) -> Floats:
    return sum(tx.T, np.zeros(len(tx)))  # in one order, whatever the layout
