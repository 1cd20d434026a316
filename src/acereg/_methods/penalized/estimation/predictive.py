"""From a solution to the distribution of a new response: θ⁻¹ beyond the data, and σ's level."""

import numpy as np

from acereg._base.types import Floats
from acereg._fits.checks.screens import sample_rows
from acereg._methods.penalized.estimation.held_out import HeldOut
from acereg._methods.penalized.estimation.newton import Solution
from acereg._methods.penalized.response.errors import NORMAL
from acereg._methods.penalized.response.tables import RisingTable
from acereg._methods.penalized.response.transformed import END_SHARE, Transformed

_STEEPEST = 3.0  # the rate at which θ⁻¹ may steepen beyond the data, for a standardised θ
#: If it flattens, it still goes on for this share of the distance over which its slope is measured.
_LEAST_ROOM = 0.5
_LOGARITHMIC = -0.2  # a rate that shows θ to be like a logarithm
_BEYOND = np.linspace(0, 2, 61)[1:] ** 2  # where it is tabulated there; farther on it is straight
_SLIGHT = 1.002  # a spread, which moves no mean
_ROWS_AVERAGED, _STEP = 40, 0.01  # for the shift, and its derivative in η
_FARTHEST = 1e12  # a θ
_STAIRS = 20
_NEAREST = 0.05  # of the least response, below which one that keeps its sign only approaches 0


def transformed_of(held_out: HeldOut, sigma: Floats) -> Transformed:
    """`sigma` has each row's σ, which may come from another fit than the mean does."""
    solution = held_out.solution
    likelihood, response = solution.likelihood, solution.likelihood.response
    y, levels = likelihood.rows.y, response.levels[~np.isnan(response.levels)]
    signed = [response.linear and _keeps_sign(solution, side, 0.0) for side in (-1, 1)]
    return Transformed(
        likelihood.family.name,
        inverse_of(solution, extrapolate=False),
        solution.state.at.nodes,
        solution.scale,
        _spread(held_out, sigma),
        response.discrete,
        float(levels[0] if levels.size else y[likelihood.rows.censored == 0].min()),
        response.step,
        (0.0 if signed[0] else -np.inf, 0.0 if signed[1] else np.inf),
    )


def shift_of(solution: Solution, transformed: Transformed, sigma: Floats) -> float:
    """The change in η that keeps the rows' average mean as it would be without the spread.

    The spread is for the error of the fit, which widens an interval but should not raise a mean.
    """
    rows, at = solution.likelihood.rows, solution.state.at
    if transformed.spread < _SLIGHT or rows.censored.any() or solution.likelihood.response.linear:
        return 0.0
    some = sample_rows(at.mean, rows.counts, _ROWS_AVERAGED)
    eta, plain, wide = at.mean[some], sigma[some], sigma[some] * transformed.spread
    target, *around = (
        transformed.inverse.mean(NORMAL, eta + shift, spread).mean()
        for shift, spread in ((0, plain), (0, wide), (_STEP, wide))
    )
    return float(np.clip(_STEP * (target - around[0]) / (around[1] - around[0] + 1e-300), -1, 1))


def inverse_of(solution: Solution, extrapolate: bool) -> RisingTable:
    """θ⁻¹. It steepens beyond the data only if asked to, or on a side where y is censored.

    Otherwise a few errors far out in the tail, where there are no data, would decide the mean.
    """
    response, thetas = solution.likelihood.response, solution.state.at.nodes
    if response.linear:
        return RisingTable(thetas, response.nodes)
    values = np.c_[response.levels[:-1], response.levels[1:]]
    values = np.where(np.isnan(values), response.nodes[:, None], values).ravel()
    (low, falling), (high, rising) = (_continuation(solution, s, extrapolate) for s in (-1, 1))
    values = np.maximum.accumulate(np.r_[falling[::-1], values, rising])
    for side, beyond in ((-1, falling), (1, rising)):  # a cut may lie past 0, where y does not
        if beyond[-1] == 0 == beyond[-2]:
            values = side * np.minimum(side * values, 0) + 0.0
    thetas = np.maximum.accumulate(np.r_[low[::-1], thetas.repeat(2), high])
    new = np.append(True, (np.diff(thetas) > 0) | (np.diff(values) > 0))
    return RisingTable(thetas[new], values[new])


def _continuation(solution: Solution, side: int, extrapolate: bool) -> tuple[Floats, Floats]:
    """θ and y beyond one end, going outward. There y goes on as exp(κ distance).

    κ is that of θ's parametric base, so a line stays a line and a logarithm a logarithm.
    """
    from scipy.special import exprel

    state, rows, response = solution.state, solution.likelihood.rows, solution.likelihood.response
    thetas, level = state.at.nodes[::-side], response.levels[::-side][0]
    knots = thetas[0] + side * solution.scale * _BEYOND
    if not np.isnan(level):
        return knots[[0, -1]], np.full(2, level)
    # Inward from the end, and in the direction of falling y.
    base = state.theta.at_nodes(np.exp(state.theta.base))[::-side]
    parts = thetas / solution.scale, base, response.nodes[::-side]
    depth, inward, y = (side * (part[0] - part) for part in parts)
    reach = max(END_SHARE * depth[-1], 1e-9)
    chord, rate = np.interp(reach, depth, y) / reach, 0.0
    if y.size > 2:
        near = int(np.searchsorted(inward, END_SHARE * inward[-1]).clip(1, y.size - 2))
        far = int(np.searchsorted(inward, 2 * inward[near]).clip(near + 1, y.size - 1))
        rises, runs = (np.diff(part[[0, near, far]]) + 1e-300 for part in (y, inward))
        bend = np.diff(np.log(runs) - np.log(rises))[0]
        rate = float(min(2 * bend / (depth[far] + 1e-12), _STEEPEST))
    signed, rate = _keeps_sign(solution, side, rate), max(rate, -np.log1p(1 / _LEAST_ROOM) / reach)
    onward = rate if extrapolate or (rows.censored == side).any() else min(rate, 0)
    steps = chord / exprel(-rate * reach) * _BEYOND * exprel(onward * _BEYOND)
    if onward < 0 and not extrapolate:  # far out it goes on again, so that no record is impossible
        steps += chord * np.maximum(_BEYOND - _BEYOND[-2], 0)
    values = response.nodes[::-side][0] + side * steps
    if response.discrete and response.step:
        knots, values = _by_steps(np.r_[thetas[0], knots], np.r_[0, steps] / response.step)
        values = response.nodes[::-side][0] + side * response.step * values
    if not signed:
        return knots, values
    sizes, nearest = -side * values, 0.0 if response.step else _NEAREST * np.abs(rows.y).min()
    if nearest and sizes[-1] < nearest < sizes[0]:  # from there it decays, at the slope that it has
        k = int(np.argmax(sizes < nearest))
        decay = (sizes[k - 1] - sizes[k]) / (_BEYOND[k] - _BEYOND[k - 1]) / sizes[k - 1]
        sizes[k:] = sizes[k - 1] * np.exp(-decay * (_BEYOND[k:] - _BEYOND[k - 1]))
    # It goes on straight, as far as 0.
    slope, sizes = (sizes[-2] - sizes[-1]) / abs(knots[-1] - knots[-2]), np.maximum(sizes, 0)
    run = sizes[-1] / max(slope, sizes[-1] / _FARTHEST, 1e-300) + solution.scale / 100
    return np.r_[knots, knots[-1] + side * run * np.arange(1, 3)], -side * np.r_[sizes, 0, 0]


def _by_steps(knots: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """A table of the steps beyond a cut, whose first few become stairs. Rounding suits the rest."""
    cuts = np.arange(min(int(steps[-1]), _STAIRS) + 1.0)
    edges, stairs, farther = np.interp(cuts, steps, knots), cuts + 0.5, steps > _STAIRS + 0.5
    if not farther.any():
        return np.r_[edges.repeat(2)[1:], 2 * knots[-1] - knots[0]], stairs.repeat(2)
    return np.r_[edges.repeat(2)[1:], knots[farther]], np.r_[stairs.repeat(2)[:-1], steps[farther]]


def _keeps_sign(solution: Solution, side: int, rate: float) -> bool:
    """Whether y stops at 0 on this side. Past a limit it may not, unless θ is like a logarithm."""
    rows = solution.likelihood.rows
    return (side * rows.y).max() <= 0 and (rate < _LOGARITHMIC or not (rows.censored == side).any())


def _spread(held_out: HeldOut, sigma: Floats) -> float:
    """The deviation of the held-out rows' errors, over σ. It allows for the error of the fit.

    It is 1 where σ is not known, as for two levels, and where it would spoil a family's ratios.
    """
    likelihood, at = held_out.solution.likelihood, held_out.solution.state.at
    if likelihood.family is not NORMAL or likelihood.response.nodes.size < 2:
        return 1.0
    rows, (errors, hidden) = likelihood.rows, held_out.residuals
    shown = 1 - rows.mean(hidden)
    if sigma is not at.sigma:
        errors, hidden = errors * at.sigma / sigma, hidden * (at.sigma / sigma) ** 2
    variance = rows.mean(errors * errors) + rows.mean(hidden) - rows.mean(errors) ** 2
    return float(np.sqrt(max(variance, 1e-24))) * (1 + (held_out.inflation - 1) * shown)
