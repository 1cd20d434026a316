"""The result of ROSE."""

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from acereg._base.messages import Feature, Message
from acereg._base.types import WITHOUT_ROWS, Floats, Integers, Member, TableLike
from acereg._display.panels import Bands, Panel
from acereg._display.report import Fixed, Section, Summary
from acereg._fits.checks.fit import CheckedFit
from acereg._fits.curves import Curve
from acereg._fits.fit import Estimate
from acereg._inputs.design import Design
from acereg._methods.shared.arguments import decode_response, normal_quantile
from acereg._methods.shared.matrices import squared_correlation

if TYPE_CHECKING:
    import pandas as pd


@dataclass(kw_only=True, repr=False, eq=False)
class ROSEFit(CheckedFit):
    """The model h(y) = intercept + X coef + error, where h rises and keeps the ends of y.

    `predict` gives the median of y, which is h⁻¹(intercept + X coef).

    Attributes:
        coef: The slopes, one for each of `coef_names`.
        intercept: The constant term.
        stderr: The standard errors of `coef`, conditional on h.
        intercept_stderr: That of the intercept.
        tau: τ, where the covariance of the coefficients is τ² (X′X)⁻¹.
        objective: Σ |residuals|, each times its weight.
        r1: The share of Σ |h(y) − its median| that the fit explains: a robust R².
        loglik: The log likelihood of y under Laplace errors, with the Jacobian of h.
        aic: 2 × parameters − 2 × `loglik`; the lower, the better.
        repaired: Whether the paper's program collapsed, so that h was found another way.
    """

    title: ClassVar[str] = "ROSE"
    members: ClassVar = {"rsq": WITHOUT_ROWS, "_h": Member(exact=True)}

    coef: Floats
    intercept: float
    stderr: Floats
    intercept_stderr: float
    tau: float
    objective: float
    r1: float
    loglik: float
    aic: float
    repaired: bool
    _h: Curve
    _design: Design
    #: Each term's mean, and the fit there. Predicting from these avoids cancellation.
    _means: Floats
    _level: float

    @property
    def coef_names(self) -> list[str]:
        """What `coef` belongs to: `names`, but with a categorical predictor as its indicators."""
        return self._design.names

    @property
    def knots(self) -> Floats:
        """The interior knots of h, as values of y."""
        return self._h.knots[1:-1]

    @property
    def ty(self) -> Floats:
        """h(y), for each fitted row."""
        return self._h(self.data.y)

    @property
    def residuals(self) -> Floats:
        """h(y) − intercept − X coef, for each fitted row."""
        return self.ty - self._index(self.data.X)

    @cached_property
    def rsq(self) -> float:
        """The squared correlation of h(y) with X coef. Unlike `r1`, it is swayed by outliers."""
        return squared_correlation(self.ty, self._index(self.data.X), self.data.weights)

    def intervals(self, level: float = 0.95) -> Floats:
        """Confidence intervals for `coef`, conditional on h, as rows of (lower, upper).

        Args:
            level: The confidence of each.
        """
        return self.coef[:, None] + np.outer(normal_quantile(level) * self.stderr, [-1, 1])

    def to_frame(self) -> "pd.DataFrame":
        """The intercept and each slope, with its standard error."""
        import pandas as pd

        columns = {
            "coefficient": np.r_[self.intercept, self.coef],
            "stderr": np.r_[self.intercept_stderr, self.stderr],
        }
        return pd.DataFrame(columns, pd.Index(["(intercept)", *self.coef_names], name="term"))

    def transform_y(self, y: TableLike, *, extrapolate: bool = False) -> Floats:
        """h at new values of the response. Unless extrapolated, it is constant beyond the data.

        Args:
            y: The values, as the response was given.
            extrapolate: Whether to extend the end segments of h.
        """
        return self._continued_h(self.data.encode_y(y)[:, 0], extrapolate)

    def inverse_y(self, t: TableLike, *, extrapolate: bool = False) -> Floats:
        """The response whose h is `t`. Unless extrapolated, it is constant beyond the data.

        Args:
            t: Values of h.
            extrapolate: Whether to extend the end segments of h.
        """
        if extrapolate and not self._gradients[[0, -1]].all():
            raise ValueError("h is flat at one end, so its inverse cannot be extrapolated")
        return self._continued_h.invert(t, extrapolate)

    def report(self) -> Summary:
        names = ["(intercept)", *self.coef_names]
        estimates = np.r_[self.intercept, self.coef].tolist()
        errors = np.r_[self.intercept_stderr, self.stderr].tolist()
        coefficients = [
            [name, estimate, *_test(estimate, error)]
            for name, estimate, error in zip(names, estimates, errors, strict=True)
        ]
        segments = np.c_[self._h.knots[:-1], self._h.knots[1:], self._gradients].tolist()
        return self.lay_out(
            [
                ("Σ |residuals|", self.objective),
                ("R1", f"{self.r1:.4f} (share of absolute deviation explained, training rows)"),
                ("R²", f"{self.rsq:.4f} (transformed response, training rows)"),
                ("AIC", Fixed(self.aic, 1)),
            ],
            [
                Section(["Term", "Estimate", "Std. error", "z", "p"], coefficients),
                Section(["From", "To", "Slope of h"], segments),
            ],
            [
                Message("the standard errors take h as known; ", Feature("acereg.bootstrap"))
                + " allows for its estimation"
            ],
        )

    @property
    def _gradients(self) -> Floats:
        return np.diff(self._h.values) / np.diff(self._h.knots)

    @property
    def _continued_h(self) -> Curve:
        return replace(self._h, slopes=(self._gradients[0], self._gradients[-1]))

    def _index(self, X: Floats) -> Floats:
        """intercept + X coef, added in one order so that it is the same whatever the layout."""
        total = np.zeros(len(X))
        for term, mean, slope in zip(self._design.matrix(X).T, self._means, self.coef, strict=True):
            total += (term - mean) * slope
        return self._level + total

    def total_effect(self, rows: Integers) -> Floats:
        return self._index(self.data.X[rows])

    def evaluate(self, X: Floats, extrapolate: bool = False) -> np.ndarray:
        return decode_response(self.data, self.inverse_y(self._index(X), extrapolate=extrapolate))

    def effect(self, column: int, values: Floats) -> Floats:
        if column == len(self.data.predictors):
            return self._h(values)
        terms = self._design.positions_of(column)
        return (self._design.part(column, values) - self._means[terms]) @ self.coef[terms]

    def estimates(self, negated: bool = False) -> list[Estimate]:
        overall = [
            Estimate("r1", "R1", self.r1),
            Estimate("intercept", "(intercept)", self.intercept),
        ]
        taken = {word for estimate in overall for word in estimate[:2]}
        return overall + [
            Estimate(f"coef[{name}]", f"coef[{name}]" if name in taken else name, slope)
            for name, slope in zip(self.coef_names, self.coef.tolist(), strict=True)
        ]

    def panels(self, bands: Bands | None) -> list[Panel]:
        rows, response = self.shown_rows(), self.data.responses[0]
        y, ty, fitted = self.data.y[rows], self.ty[rows], self._index(self.data.X[rows])
        y_ends, ends = self._h.knots[[0, -1]], np.array([fitted.min(), fitted.max()])
        transformation = Panel(
            response.name,
            "h",
            "response",
            response,
            curve=(self._h.knots, self._h.values),
            reference=(y_ends, y_ends),
            band=bands.coded_band(len(self.data.predictors)) if bands else None,
            rug=y,
        )
        return [
            transformation,
            Panel("fitted h", "h", "fit", reference=(ends, ends), points=(fitted, ty)),
            Panel(
                "fitted h",
                "residual",
                "residuals",
                reference=(ends, np.zeros(2)),
                points=(fitted, ty - fitted),
            ),
        ]


def _test(estimate: float, error: float) -> list[object]:
    """The standard error, z and p, as cells of a table."""
    if error == 0:
        return ["", "", ""]
    z = estimate / error
    return [error, Fixed(z, 2), Fixed(2 * NormalDist().cdf(-abs(z)), 4)]
