"""The families of a count: log μ = log exposure + η, and the variance is μ + dispersion μ²."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from acereg._base.types import Floats
from acereg._methods.penalized.response.cells import Response
from acereg._methods.penalized.response.family import Family, Scores

#: The least dispersion, which is as good as Poisson's 0; and the greatest.
LEAST_DISPERSION, _MOST_DISPERSION = 1e-10, 1e4
WILDEST_LOG_MEAN = 100.0  # which a trial step must not overflow
_SETTLED = 1e-3  # the gain in log likelihood for which the dispersion stays as it is


@dataclass(frozen=True)
class Poisson(Family):
    """The variance is the mean."""

    name: ClassVar[str] = "poisson"
    ratio: ClassVar[str] = "rate ratio"
    dispersion: float = 0.0

    def log_probability(self, y: Floats, mean: Floats) -> Floats:
        return special.xlogy(y, mean) - mean - special.gammaln(y + 1)

    def mean_of(self, response: Response, place: Floats) -> Floats:
        return np.exp((response.offset - place).clip(-WILDEST_LOG_MEAN, WILDEST_LOG_MEAN))

    def scores(
        self, response: Response, weights: Floats, place: Floats, widths: Floats, sigma: Floats
    ) -> Scores:
        """The information is its expectation, as in a generalised linear model."""
        del widths, sigma
        y, mean = response.counts, self.mean_of(response, place)
        excess, none = 1 + self.dispersion * mean, np.zeros(place.size)
        loglik = float(weights @ self.log_probability(y, mean))
        return Scores(loglik, (y - mean) / excess, mean / excess, place, none, none, none)

    def residuals(
        self, response: Response, place: Floats, widths: Floats, sigma: Floats
    ) -> tuple[Floats, Floats]:
        """Pearson's."""
        del widths, sigma
        mean = self.mean_of(response, place)
        deviation = np.sqrt(mean * (1 + self.dispersion * mean))
        return (response.counts - mean) / deviation, np.zeros(place.size)


@dataclass(frozen=True)
class NegativeBinomial(Poisson):
    """A Poisson count whose mean has a gamma factor, of variance `dispersion`."""

    name: ClassVar[str] = "negative-binomial"
    dispersion: float = 0.5

    def log_probability(self, y: Floats, mean: Floats) -> Floats:
        return self._of_count(y) + self._of_mean(y, mean)

    def refitted(
        self, response: Response, weights: Floats, place: Floats, leverage: float
    ) -> "NegativeBinomial":
        """With the likeliest dispersion; or itself, if that has settled.

        `leverage` is the share of each row that penalised terms take, for the adjustment of Cox and
        Reid (1987). Without it rough curves and a small dispersion would feed on each other.
        """
        from scipy.optimize import minimize_scalar

        y, mean = response.counts, self.mean_of(response, place)
        values, which = response.distinct_counts
        masses = np.bincount(which, weights)

        def loss(log_dispersion: float) -> float:
            family = NegativeBinomial(np.exp(log_dispersion))
            each = family._of_mean(y, mean) + leverage / 2 * np.log1p(family.dispersion * mean)
            return -float(masses @ family._of_count(values) + weights @ each)

        bounds = np.log([LEAST_DISPERSION, _MOST_DISPERSION])
        best = minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-3})
        gain = loss(np.log(self.dispersion)) - best.fun
        return NegativeBinomial(float(np.exp(best.x))) if gain > _SETTLED else self

    def dispersion_error(self, response: Response, weights: Floats, place: Floats) -> float:
        """The standard error of the log dispersion, from the curvature of ℓ; at most 1."""
        y, mean, step = response.counts, self.mean_of(response, place), 0.1
        families = (NegativeBinomial(self.dispersion * np.exp(k * step)) for k in (-1, 0, 1))
        logliks = [weights @ family.log_probability(y, mean) for family in families]
        return float(max(-np.diff(logliks, 2)[0] / step**2, 1) ** -0.5)

    def _of_count(self, y: Floats) -> Floats:
        """log Γ(y + k) − log Γ(k) − log y! − y log k, for the size k."""
        size = 1 / self.dispersion
        return -special.betaln(size, y + 1) - np.log(y + size) - y * np.log(size)

    def _of_mean(self, y: Floats, mean: Floats) -> Floats:
        return y * np.log(mean) - (y + 1 / self.dispersion) * np.log1p(self.dispersion * mean)


COUNT_FAMILIES = {family.name: family for family in (Poisson(), NegativeBinomial())}
