"""A fit from format 2 or 3, which kept tables for its predictions and no model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from acereg._base.types import ADDED, Floats
from acereg._display.panels import grid_over
from acereg._fits.additive import row_sums
from acereg._fits.curves import Curve
from acereg._inputs.variables import UNSEEN
from acereg._methods.penalized.earlier_formats.distribution import Distribution
from acereg._methods.penalized.earlier_formats.intervals import Intervals
from acereg._methods.penalized.results.bands import BAND_POINTS
from acereg._methods.penalized.results.fit import PenalizedSplineFit
from acereg._methods.shared.arguments import normal_quantile

_THETA_DOUBT = 0.1  # the error in θ's slope beyond the data, as a share


@dataclass(kw_only=True, repr=False, eq=False)
class EarlierPenalizedSplineFit(PenalizedSplineFit):
    """What such a file or pickle opens as."""

    members: ClassVar = {"_distribution": ADDED}

    #: The standard error of each of `_curves`.
    _errors: list[Curve]
    #: Format 3's distribution, and the curve of the terms' sum that it may use for η.
    _distribution: Distribution | None = None
    _link: Curve | None = None
    #: What format 2 has in their place, beside its own `_link`.
    _direct: Sequence[Curve] = ()
    _intervals: Intervals | None = None

    @property
    def link_bends(self) -> bool:
        return self._link is not None and self._distribution is not None

    def coded_band(self, column: int, level: float = 0.95) -> tuple[Floats, Floats, Floats] | None:
        reach = self._reach(level)
        if self.data.variables[column].kind == "unused":
            return None
        grid = grid_over(self.data, column, BAND_POINTS)
        centre, margin = self.effect(column, grid), reach * self._errors[column](grid)
        return grid, centre - margin, centre + margin

    @cached_property
    def _usual(self) -> Floats:
        return np.zeros((len(self.names), 2))  # for contrasts, which it cannot give

    def _check_model(self) -> None:
        p = len(self.data.predictors)
        if len(self._errors) != p + 1 or len(self._direct) not in (0, p):
            raise ValueError("its curves do not match its variables")
        if self._distribution is None and (self._link is None or self._intervals is None):
            raise ValueError("it has no distribution")

    def _terms(self, X: Floats, extrapolate: bool) -> Floats:
        return np.c_[
            self._transform(X, extrapolate=extrapolate), self._pair_effects(X, extrapolate)
        ]

    def _sigma(self, X: Floats) -> Floats:
        """σ at these rows, in units of the error r. An unseen category's score is more noise."""
        assert self._distribution is not None
        log_sigma = sum(
            (psi(x) for psi, x in zip(self._noise, X.T, strict=False)), np.zeros(len(X))
        )
        unknown = row_sums((X == UNSEEN) * np.asarray(self._unseen))
        return np.sqrt(np.exp(2 * log_sigma) + unknown / self._distribution.deviation**2)

    def _spread(self, X: Floats, extrapolate: bool) -> tuple[Floats, tuple[Floats, Floats]]:
        """The total at these rows, and σ below it and above it, which are wider beyond the data."""
        assert self._distribution is not None
        terms, sigma = self._terms(X, extrapolate), self._sigma(X)
        total = self._linked(terms)
        if extrapolate:  # by what the standard errors gain there
            parts = zip(self._errors, X.T, strict=False)
            gains = sum(np.maximum(error(x, True) ** 2 - error(x) ** 2, 0) for error, x in parts)
            past = total - total.clip(*self._curves[-1].values[[0, -1]])
            below = above = np.sqrt(
                gains + (_THETA_DOUBT * past * (not self._distribution.linear)) ** 2
            )
        else:  # on the side to which the curves were going
            ignored = self._terms(X, True) - terms
            below, above = (row_sums(side(ignored, 0)) for side in (np.minimum, np.maximum))
        unit = self._distribution.deviation
        return total, (np.hypot(sigma, below / unit), np.hypot(sigma, above / unit))

    def _quantiles(
        self, X: Floats, levels: list[float], extrapolate: bool, exposure: Any
    ) -> Floats:
        from scipy.special import ndtri

        self._log_exposure(exposure, X)
        return self._at_scores(X, ndtri(levels).tolist(), extrapolate)

    def _interval(self, X: Floats, level: float, extrapolate: bool, exposure: Any) -> Floats:
        self._log_exposure(exposure, X)
        reach = normal_quantile(level)
        lower, upper = self._at_scores(X, [-reach, reach], extrapolate).T
        if self._distribution is None:  # format 2 made them hold the prediction
            mean = self._mean(X, extrapolate)
            mean = mean if extrapolate else mean.clip(*self.data.ranges[-1])
            lower, upper = np.minimum(lower, mean), np.maximum(upper, mean)
        return np.array([lower, upper])

    def _cdf(self, X: Floats, y: Floats, extrapolate: bool, exposure: Any) -> Floats:
        if self._distribution is None:
            raise ValueError("this model was saved before fits had a distribution; fit it again")
        self._log_exposure(exposure, X)
        return self._distribution.probability(*self._spread(X, extrapolate), y)

    def _at_scores(self, X: Floats, scores: list[float], extrapolate: bool) -> Floats:
        """The quantiles with these normal scores, as columns."""
        if self._distribution is not None:
            spread = self._spread(X, extrapolate)
            return np.array([self._distribution.quantile(*spread, score) for score in scores]).T
        assert self._intervals is not None
        terms = self._terms(X, extrapolate), self._terms(X, True)
        return np.array([self._intervals.quantile(*terms, score) for score in scores]).T

    def _mean(self, X: Floats, extrapolate: bool) -> Floats:
        total = self._linked(self._terms(X, extrapolate))
        if self._distribution is not None:
            return self._distribution.mean(total, self._sigma(X))
        for curve, values in zip(self._direct, X.T, strict=False):
            total += curve(values, extrapolate)
        return total

    def _linked(self, terms: Floats) -> Floats:
        return row_sums(terms) if self._link is None else self._link(row_sums(terms), True)
