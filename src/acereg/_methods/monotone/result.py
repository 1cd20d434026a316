"""The result of monotone splines."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from acereg._base.types import ADDED, WITHOUT_ROWS, Floats, TableLike
from acereg._display.panels import Bands, Panel, grid_over, named_band
from acereg._display.report import Fixed, Section, Summary
from acereg._fits.additive import AdditiveFit, row_sums, weighted_sd
from acereg._fits.curves import Curve
from acereg._inputs.design import Design
from acereg._inputs.variables import check_values
from acereg._methods.monotone.bias import finer_transformations
from acereg._methods.monotone.transformation import Transformation
from acereg._methods.shared.arguments import decode_response, normal_quantile

_MOST_KNOTS_SHOWN = 6


@dataclass(kw_only=True, repr=False, eq=False)
class MonotoneSplineFit(AdditiveFit):
    """The model θ(y) = Σ φ(x) + a normal error. θ rises, and has mean 0 and variance 1.

    Attributes:
        tx: Each φ at the fitted rows, (n, p). Each has mean 0.
        ty: θ at the fitted rows.
        rsq: The squared correlation of `ty` with Σ `tx`.
        loglik: The log likelihood of y in its own units, with the Jacobian of θ.
        linear_rsq: `rsq` with every transformation straight, under the same signs and sharing.
        linear_loglik: The log likelihood of that linear model.
        df: How many more parameters the splines have than the linear model.
        signs: For each predictor 1 if φ rises or -1 if it falls, as given or found; 0 for one that
            is unused, or categorical with no sign given.
        order: The order of the B-splines that were integrated.
        converged: Whether the maximum was reached.
    """

    title: ClassVar[str] = "Monotone splines"
    members: ClassVar = {"_finer": WITHOUT_ROWS, "_is_linear": ADDED}

    loglik: float
    linear_rsq: float
    linear_loglik: float
    df: int
    signs: list[int]
    order: int
    _design: Design
    #: One for each predictor, and then the response's.
    _transformations: list[Transformation]
    #: Whether this is least squares, whose lines go on beyond the data.
    _is_linear: bool = False

    @property
    def chi2(self) -> float:
        """The likelihood-ratio statistic against the linear model."""
        return max(0.0, 2 * (self.loglik - self.linear_loglik))

    @property
    def pvalue(self) -> float:
        """The chance of so large a `chi2` if the linear model held. It is approximate."""
        from scipy.special import chdtrc

        return float(chdtrc(self.df, self.chi2)) if self.df else 1.0

    @property
    def sigma(self) -> float:
        """The standard deviation of the error, on the scale of θ."""
        return weighted_sd(self.residuals, self.data.weights)

    @property
    def knots(self) -> list[Floats]:
        """Each predictor's interior knots, in its own units."""
        return [self._knots(i) for i in range(len(self.names))]

    @property
    def y_knots(self) -> Floats:
        """The response's interior knots."""
        return self._knots(len(self.names))

    def inverse_y(self, t: TableLike, extrapolate: bool = False) -> Floats:
        """The response whose θ is `t`.

        Args:
            t: Values of θ.
            extrapolate: Whether to continue θ beyond the data. Otherwise its inverse is constant.
        """
        heights, theta = np.asarray(t, dtype=float), self._transformations[-1]
        check_values("t", heights.ravel(), "leave such values out")
        responses = theta.bases[0].invert(heights.ravel() + theta.offset, theta.coef)
        if extrapolate:
            low, high = self.data.ranges[-1]
            knots = np.linspace(low, high, 5)
            rough = Curve(knots, theta(knots[:, None]))  # which goes on as `transform_y` does
            responses += rough.invert(heights.ravel(), True) - rough.invert(heights.ravel())
        return responses.reshape(heights.shape)

    def band(self, column: str | int, level: float = 0.95) -> tuple[np.ndarray, Floats, Floats]:
        """A pointwise confidence band for one transformation, as (grid, lower, upper).

        It is asymptotic, and takes the signs as known. If more knots would fit clearly better, it
        is widened to hold their band too, and is then not centred on the curve.

        Args:
            column: A predictor's name or position, or the response's name ("y" if it has none).
            level: The confidence at each point.
        """
        return named_band(self, self.data, column, level)

    def coded_band(self, column: int, level: float = 0.95) -> tuple[Floats, Floats, Floats] | None:
        """Like `band`, by position and with categories as their codes; None if there is none.

        Args:
            column: A position in `data.variables`.
            level: The confidence at each point.
        """
        reach, transformation = normal_quantile(level), self._transformations[column]
        if not transformation.bases:
            return None
        grid = grid_over(self.data, column)
        terms = self._terms(column, grid)
        centre, margin = transformation(terms), reach * transformation.stderr(terms)
        lower, upper = centre - margin, centre + margin
        if self._finer:
            centre, margin = self._finer[column](terms), reach * self._finer[column].stderr(terms)
            lower, upper = np.minimum(lower, centre - margin), np.maximum(upper, centre + margin)
        return grid, lower, upper

    @cached_property
    def _finer(self) -> list[Transformation]:
        """The transformations with more knots; none if the fit's own are enough."""
        return finer_transformations(self) if self.data.has_rows else []

    def report(self) -> Summary:
        variables, p = self.data.variables, len(self.names)
        predictors = [
            [self.names[i], variables[i].kind, Fixed(self.importance[i]), *self._description(i)]
            for i in self._as_reported
        ]
        models = [
            ["splines", Fixed(self.rsq, 4), Fixed(self.loglik, 2)],
            ["linear", Fixed(self.linear_rsq, 4), Fixed(self.linear_loglik, 2)],
        ]
        chance = "p < 0.0001" if self.pvalue < 1e-4 else f"p = {self.pvalue:.4f}"
        return self.lay_out(
            [
                ("Order", self.order),
                ("Knots of the response", self._knots_as_text(p) or "none"),
                ("Against the linear model", f"χ² = {self.chi2:.1f} on {self.df} df, {chance}"),
            ],
            [
                Section(["Model", "R²", "Log likelihood"], models),
                Section(["Predictor", "Kind", "Strength", "Shape", "Knots"], predictors),
                *self._category_sections(),
            ],
            [
                "R² is for the transformed response, on the training rows",
                "strength is the standard deviation of a transformation; the response's is 1",
            ],
        )

    def _knots(self, column: int) -> Floats:
        bases = self._transformations[column].bases
        return bases[0].breaks[1:-1] if bases else np.zeros(0)

    def _knots_as_text(self, column: int) -> str:
        knots, variable = self._knots(column), self.data.variables[column]
        if knots.size > _MOST_KNOTS_SHOWN or (knots.size and (variable.unit or variable.labels)):
            return f"{knots.size} knot(s)"
        for digits in range(4, 18):  # as many as tell them apart
            shown = [f"{knot:.{digits}g}" for knot in knots]
            if len(set(shown)) == knots.size:
                break
        return ", ".join(shown)

    def _description(self, column: int) -> list[str]:
        """A predictor's shape and knots."""
        variable = self.data.predictors[column]
        if variable.kind == "categorical":
            return [f"{len(variable.labels or ()):,} categories", ""]
        sign = self.signs[column] if self.importance[column] > 1e-9 else 0
        return [{1: "rising", -1: "falling", 0: "flat"}[sign], self._knots_as_text(column)]

    def _terms(self, column: int, values: Floats) -> Floats:
        if column == len(self.data.predictors):
            return values[:, None]
        return self._design.part(column, values)

    def effect(self, column: int, values: Floats) -> Floats:
        return self._transformations[column](self._terms(column, values))

    def evaluate(self, X: Floats, extrapolate: bool = False) -> np.ndarray:
        effects = self._transform(X, extrapolate=extrapolate or self._is_linear)
        return decode_response(self.data, self.inverse_y(row_sums(effects), extrapolate))

    def panels(self, bands: Bands | None) -> list[Panel]:
        return super().panels(bands or self)
