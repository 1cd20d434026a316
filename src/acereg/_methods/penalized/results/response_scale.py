"""θ as a curve of mean 0 and variance 1, and how much of it the terms explain."""

from typing import NamedTuple

import numpy as np

from acereg._fits.checks.screens import sample_rows
from acereg._fits.curves import Curve
from acereg._methods.penalized.estimation.newton import Solution
from acereg._methods.penalized.response.counts import Poisson
from acereg._methods.penalized.response.errors import ErrorFamily

_COUNT_KNOTS = 200  # of a count's θ: so many whole numbers, and as many in even ratios
_SHIFTS = np.log([1e-6, 1e6])  # the bounds of its shift, over the mean count


class ResponseScale(NamedTuple):
    theta: Curve
    #: The mean and the standard deviation that it had, in units of η.
    centre: float
    scale: float
    rsq: float
    sigma: float


def response_scale(solution: Solution) -> ResponseScale:
    family = solution.likelihood.family
    if isinstance(family, ErrorFamily):
        return _of_transformation(solution, family)
    assert isinstance(family, Poisson)
    return _of_count(solution, family)


def _of_transformation(solution: Solution, family: ErrorFamily) -> ResponseScale:
    """At a level, θ is the middle of its cell, or the mean of what an open one hides."""
    rows, response, at = solution.likelihood.rows, solution.likelihood.response, solution.state.at
    (centre, scale), nodes, levels = solution.moments, at.nodes, response.levels
    middles = np.r_[nodes[0], (nodes[1:] + nodes[:-1]) / 2, nodes[-1]]
    for end, side in ((0, -1), (-1, 1)):
        if not np.isnan(levels[end]):
            there = np.flatnonzero((rows.y == levels[end]) & (rows.censored == 0))
            there = there[sample_rows(at.mean[there], rows.counts[there])]
            z = (nodes[end] - at.mean[there]) / at.sigma[there]
            z = z.clip(*family.quantile(np.array([1e-6, 1 - 1e-6])))
            partial = family.partial_mean(z) - family.mean * (side < 0)
            excess = at.sigma[there] * (side * partial / family.tail(z, side) - z)
            middles[end] += np.average(excess, weights=rows.weights[there])
    y, first = np.unique(np.r_[levels[~np.isnan(levels)], response.nodes], return_index=True)
    values = np.maximum.accumulate(np.r_[middles[~np.isnan(levels)], nodes][first])
    noise = squares = family.deviation**2 * rows.mean(at.sigma**2)
    if not response.sides.any():
        errors = at.theta - at.mean
        squares = rows.mean((errors - rows.mean(errors)) ** 2)
    rsq, sigma = max(0.0, 1 - squares / scale**2), float(np.sqrt(noise)) / scale
    return ResponseScale(Curve(y, (values - centre) / scale), centre, scale, rsq, sigma)


def _of_count(solution: Solution, family: Poisson) -> ResponseScale:
    """θ is log(y + c), for the c that gives it the mean of the log means. R² is the share of the
    deviance that the terms explain."""
    from scipy.optimize import brentq

    rows, response, at = solution.likelihood.rows, solution.likelihood.response, solution.state.at
    (values, which), log_means = response.distinct_counts, response.offset + at.mean
    shares, usual = np.bincount(which, rows.frequencies) / rows.n, rows.mean(rows.y)

    def excess(log_shift: float) -> float:
        return float(shares @ np.log(values + usual * np.exp(log_shift))) - target

    target = rows.mean(log_means)
    low, high = _SHIFTS
    shift = usual * np.exp(
        low if excess(low) >= 0 else high if excess(high) <= 0 else brentq(excess, low, high)
    )
    logs = np.log(values + shift)
    centre = float(shares @ logs)
    scale = float(np.sqrt(shares @ (logs - centre) ** 2))
    spaced = np.geomspace(values[0] + 1, values[-1] + 1, _COUNT_KNOTS).round() - 1
    y = np.union1d(spaced, np.minimum(values[0] + np.arange(_COUNT_KNOTS), values[-1]))
    means = np.maximum(rows.y, 1e-300), np.exp(log_means), np.exp(response.offset + 0 * rows.y)
    best, fitted, null = (rows.mean(family.log_probability(rows.y, mean)) for mean in means)
    sigma = float(np.sqrt(rows.mean((logs[which] - log_means) ** 2))) / scale
    rsq = float(np.clip((fitted - null) / (best - null + 1e-300), 0, 1))
    return ResponseScale(Curve(y, (np.log(y + shift) - centre) / scale), centre, scale, rsq, sigma)
