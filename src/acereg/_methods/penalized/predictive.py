"""Estimating the distribution of a new response: θ⁻¹ beyond the data, and the error."""

import numpy as np

from acereg._base.types import Floats
from acereg._methods.penalized.distribution import SCORES, Distribution, centred
from acereg._methods.penalized.inference import Inference
from acereg._methods.penalized.response import Response

#: The Anderson-Darling statistic, at about its 1% point, below which the errors count as normal.
_NORMAL = 1.0
_GOLDEN = (5**0.5 - 1) / 2
_END_SHARE = 0.1  # of θ's range, over which its slope at an end is measured
#: The rates at which θ⁻¹ may flatten and steepen beyond the data, for a standardised θ.
_FLATTEST, _STEEPEST = 50.0, 3.0
_LOGARITHMIC = -0.2  # a rate that shows θ to be like a logarithm
_BEYOND = np.linspace(0, 2, 61)[1:] ** 2  # where it is tabulated there; farther on it is straight
_NEAREST = 0.05  # of the least response, below which one that keeps its sign only approaches 0


def distribution_of(inference: Inference, sigma: Floats) -> Distribution:
    """`sigma` has each row's σ, as a multiple of the usual one."""
    own, state = inference.solution.likelihood, inference.solution.state
    response, y, scale = own.response, own.rows.y, inference.scale
    nodes, levels = response.nodes, response.levels
    thetas = (state.at.nodes - inference.centre) / scale
    values = np.c_[levels[:-1], levels[1:]]
    values = np.where(np.isnan(values), nodes[:, None], values).ravel()
    base = state.theta.at_nodes(np.exp(state.theta.base))
    low, falling = _continuation(response, thetas, base, -1)
    high, rising = _continuation(response, thetas, base, 1)
    if response.discrete:
        values[[0, -1]] = low[1][0], high[1][0]

    sign, nearest = 0, 0.0
    for side, end, rate in ((1, y.min(), falling), (-1, -y.max(), rising)):
        # Below a limit the true values may well pass 0, unless θ is like a logarithm.
        if end >= 0 and (rate < _LOGARITHMIC or not (own.rows.censored == -side).any()):
            sign, nearest = side, 0.0 if response.discrete else _NEAREST * float(end)
    return Distribution(
        np.r_[low[0][::-1], thetas.repeat(2), high[0]],
        np.maximum.accumulate(np.r_[low[1][::-1], values, high[1]]),
        _errors(inference, sigma) / scale,
        float(state.parameters[0] - inference.centre) / scale,
        sign,
        nearest,
        response.linear,
    )


def _continuation(
    response: Response, thetas: Floats, base: Floats, side: int
) -> tuple[tuple[Floats, Floats], float]:
    """θ and y beyond one end, going outward; and κ, where y goes on as exp(κ distance).

    κ is that of θ's parametric base, so a line stays a line and a logarithm a logarithm.
    """
    from scipy.special import exprel

    level, knots = response.levels[::-side][0], thetas[::-side][0] + side * _BEYOND
    if not np.isnan(level):
        return (knots[:1], np.array([level])), 0.0
    # Inward from the end, and in the direction of falling y.
    depth, inward, y = (side * (v[::-side][0] - v[::-side]) for v in (thetas, base, response.nodes))
    reach = max(_END_SHARE * depth[-1], 1e-9)
    chord, rate = np.interp(reach, depth, y) / reach, 0.0
    if y.size > 2:
        near = int(np.searchsorted(inward, _END_SHARE * inward[-1]).clip(1, y.size - 2))
        far = int(np.searchsorted(inward, 2 * inward[near]).clip(near + 1, y.size - 1))
        rises, runs = (np.diff(part[[0, near, far]]) + 1e-300 for part in (y, inward))
        bend = np.diff(np.log(runs) - np.log(rises))[0]
        rate = float(np.clip(2 * bend / (depth[far] + 1e-12), -_FLATTEST, _STEEPEST))
    steps = chord / exprel(-rate * reach) * _BEYOND * exprel(rate * _BEYOND)
    end = response.nodes[::-side][0]
    if not response.discrete:
        return (knots, end + side * steps), rate
    # A count goes on by whole steps.
    known = response.levels[~np.isnan(response.levels)]
    last, gap = known[::-side][0], np.diff(known).min()
    stairs = last + side * gap * np.maximum(np.round((side * (end - last) + steps) / gap), 1)
    return (np.r_[thetas[::-side][0], knots].repeat(2)[1:-1], stairs.repeat(2)), rate


def _errors(inference: Inference, sigma: Floats) -> Floats:
    """The quantiles of the held-out rows' errors, drawn toward normal ones as far as they allow."""
    from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

    held, own = inference.held_out, inference.solution.likelihood
    rows, response, scores = own.rows, own.response, held.scores
    units = inference.solution.state.at.sigma / sigma
    centre = rows.mean(scores.residual * units)
    spread = np.sqrt(max(rows.mean((scores.noise_score + 1) * units**2) - centre**2, 1e-24))
    spread *= 1 + (held.inflation - 1) * rows.mean(scores.information)
    if response.discrete:
        return spread * SCORES

    errors = scores.residual.copy()
    for side in (-1, 1):  # an open interval's error is spread evenly over its chances
        within = np.flatnonzero(response.sides == side)
        within = within[scores.place[within].round(9).argsort(kind="stable")]
        shares = (np.arange(within.size) * _GOLDEN + 0.5) % 1
        errors[within] = -side * ndtri_exp(log_ndtr(-side * scores.place[within]) + np.log(shares))
    errors *= units
    errors -= rows.mean(errors)
    errors /= np.sqrt(rows.mean(errors**2)) or 1.0
    if rows.weighted or rows.n > errors.size:
        order = errors.argsort(kind="stable")
        totals, half = rows.frequencies[order].cumsum(), rows.weights[order] / 2
        # Each row's first occurrence, and its last.
        below = np.c_[totals - rows.frequencies[order] + half, totals - half].ravel() / rows.n
        errors = errors[order].repeat(2)
    else:
        errors, below = np.sort(errors), (np.arange(errors.size) + 0.5) / errors.size
    # The kth of n errors is above a new one with a chance of k / (n + 1).
    unit, normal = rows.mean(rows.weights) / rows.n, ndtr(SCORES)
    found = np.interp(normal * (1 + unit) - unit / 2, below, errors)
    ends = ndtri((below[[0, -1]] + unit / 2) / (1 + unit))
    found += SCORES - SCORES.clip(*ends)

    misfit = (np.interp(SCORES, errors, below, 0, 1) - normal) ** 2 / (normal * (1 - normal))
    statistic = misfit @ np.gradient(normal) * own.independent_rows
    kept = max(1 - _NORMAL / (statistic + 1e-9), 0) * (1 - 1e-6)
    return spread * centred(kept * found + (1 - kept) * SCORES)
