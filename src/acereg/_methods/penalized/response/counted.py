"""The distribution of a count whose mean is exp η."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from acereg._base.types import Floats
from acereg._methods.penalized.response.counts import WILDEST_LOG_MEAN
from acereg._methods.penalized.response.distribution import (
    LEAST_LOG_CHANCE,
    Gradient,
    Predictive,
    Question,
)

_AS_POISSON = 1e-8  # a dispersion, below which the negative binomial would lose its digits
_MOST_DOUBT = 5.0  # a variance of η
_SMALL = 1e-4  # a step, for a derivative


@dataclass(frozen=True, eq=False)
class Counted(Predictive):
    """Negative binomial, or Poisson where the dispersion is 0."""

    dispersion: float

    def sigma(self, log_factor: Floats, unseen: Floats) -> Floats:
        return _more_dispersed(np.full(log_factor.size, self.dispersion), unseen)

    def widened(
        self, eta: Floats, sigma: Floats, doubt: Floats, ends: Floats
    ) -> tuple[Floats, Floats]:
        return eta.clip(*np.log(np.maximum(ends, 1e-300))), _more_dispersed(sigma, doubt)

    def mean(self, eta: Floats, sigma: Floats, up_to: float | None = None) -> Floats:
        """E(Y; Y ≤ k) is μ P(Y′ < k), where Y′ has a size that is 1 greater."""
        if up_to is None:
            return _exp(eta)
        biased = eta + np.log1p(sigma), sigma / (1 + sigma)
        within = self.tail(*biased, np.array([up_to - 1]), -1)
        return _exp(eta) * within + up_to * self.tail(eta, sigma, np.array([up_to]), 1)

    def quantile(self, eta: Floats, sigma: Floats, level: float) -> Floats:
        """By bisection, from Cantelli's bounds."""
        mean = _exp(eta)
        deviation, odds = np.sqrt(mean * (1 + sigma * mean)), np.sqrt(level / (1 - level))
        low = np.maximum(np.floor(mean - deviation / odds) - 1, -1)
        high = np.ceil(mean + deviation * odds)
        while (rows := np.flatnonzero(high - low > np.maximum(1, 1e-12 * high))).size:
            middle = np.floor((low[rows] + high[rows]) / 2)
            enough = self.tail(eta[rows], sigma[rows], middle, -1) >= level
            high[rows[enough]], low[rows[~enough]] = middle[enough], middle[~enough]
        return high

    def tail(self, eta: Floats, sigma: Floats, y: Floats, side: int) -> Floats:
        mean, sigma, y = np.broadcast_arrays(_exp(eta), sigma, np.floor(y + 1e-7))
        chances = np.full(mean.shape, float(side > 0))
        rows = (y >= 0) & (sigma < _AS_POISSON)
        chances[rows] = (special.pdtrc if side > 0 else special.pdtr)(y[rows], mean[rows])
        rows = (y >= 0) & (sigma >= _AS_POISSON)
        odds, shapes = (sigma * mean)[rows], (y[rows] + 1, 1 / sigma[rows])
        chances[rows] = special.betainc(*shapes[::side], (odds if side > 0 else 1) / (1 + odds))
        return chances

    def log_score(
        self, eta: Floats, sigma: Floats, y: Floats, censored: Floats, outlived: bool
    ) -> Floats:
        at_least, beyond = (self.tail(eta, sigma, v, 1) for v in (np.ceil(y) - 1, y))
        below, at_most = (self.tail(eta, sigma, v, -1) for v in (np.ceil(y) - 1, y))
        exact = np.where(below > 0.5, at_least - beyond, at_most - below)
        limited = np.where(censored > 0, beyond if outlived else at_least, at_most)
        return np.log(np.maximum(np.where(censored == 0, exact, limited), np.exp(LEAST_LOG_CHANCE)))

    def gradient(self, question: Question, eta: Floats, sigma: Floats) -> Gradient:
        y = None if question.quantile is None else self.quantile(eta, sigma, question.quantile)

        def smooth(eta: Floats, sigma: Floats) -> Floats:
            """A quantile moves as does the chance of passing it."""
            return self.answer(question, eta, sigma) if y is None else self.tail(eta, sigma, y, 1)

        now = smooth(eta, sigma)
        by_eta = (smooth(eta + _SMALL, sigma) - now) / _SMALL
        by_dispersion = (smooth(eta, sigma * np.exp(_SMALL)) - now) / _SMALL
        equivalent = by_dispersion / np.where(by_eta > 1e-9, by_eta, np.inf)
        if y is not None:
            reach = np.minimum(np.sqrt(1 / _exp(eta) + sigma), 1) / 2
            by_eta = self.secant(question, eta, sigma, reach)
        return Gradient(by_eta, np.zeros(eta.size), equivalent[:, None])


def _exp(eta: Floats) -> Floats:
    return np.exp(eta.clip(-WILDEST_LOG_MEAN, WILDEST_LOG_MEAN))


def _more_dispersed(dispersion: Floats, variance: Floats) -> Floats:
    """That of a count whose log mean has this variance too."""
    return dispersion + (1 + dispersion) * np.expm1(np.minimum(variance, _MOST_DOUBT))
