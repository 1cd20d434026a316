"""The search for one term's direction: section 2.2 and the appendix."""

import heapq
import math
from typing import Literal

import numpy as np

from acereg._base.types import Floats
from acereg._methods.pursuit.model import RidgeModel, Step, TrialTerm
from acereg._methods.pursuit.sample import whitener_of

#: The share of the criterion that a term must remove.
LEAST_GAIN = 0.05

_CHANCE_MULTIPLE = 3  # Akaike's 2 is too few for the best of many directions
_RESTARTS = 3
_SCATTERED_STARTS = 8
_MOST_STEPS = 30
_STEP_SIZES = (1.0, 0.4, 0.1)
_LONGEST_STEP = 1.0  # a turn of 45 degrees
_TOLERANCE = 1e-3  # a step that gains a smaller share of the criterion is the last
_SPARED_GAIN = 0.5  # the most of a term's gain that simplifying it may cost
_HOPELESS = 30  # times the allowance: a removal predicted to cost more is not tried
_DAMPING = 1e-7
_ROUNDING = 1e-20  # in a criterion
_TINY = 1e-300


def best_axis(step: Step) -> TrialTerm:
    columns = step.model.X.shape[1]
    return min((step.along(np.eye(1, columns, j)[0]) for j in range(columns)), key=_criterion)


def pursue(step: Step) -> TrialTerm:
    """Descend from the best axis and, if that gains too little, from a few other directions.

    Departure: another direction is also tried if it is better than where the descent ended. And
    with many rows, only the last descent uses them all.
    """
    if step.model.X.shape[1] == 1:
        return best_axis(step)
    scout = step.thinned()
    term = descend(scout, best_axis(scout))
    for other in heapq.nsmallest(_RESTARTS, map(scout.along, _other_starts(scout)), key=_criterion):
        if other.criterion < term.criterion or term.criterion > (1 - LEAST_GAIN) * scout.before:
            term = min(term, descend(scout, other), key=_criterion)
    return term if scout is step else descend(step, step.along(term.direction))


def descend(
    step: Step,
    term: TrialTerm,
    *,
    zeros: Literal["move", "stay", "move if useful"] = "move",
    steps: int = _MOST_STEPS,
) -> TrialTerm:
    """Take quasi-Newton steps on the approximate gradient, for as long as they gain.

    `zeros` is what the coefficients that are now 0 may do.

    Departure: the inverse Hessian starts as Gauss and Newton's and not as the identity, which saves
    most of the steps, and its update is BFGS and not (A.3), which needs an exact line search.
    """
    free = _free_coefficients(term, keep_zeros=zeros == "stay")
    if not free.any():
        return term
    first, second = _derivatives(step, term)
    inverse = _inverse_hessian(step.model.X, term, second, free)
    position, gradient = term.direction, first @ step.model.X
    if zeros == "move if useful":
        gains = (inverse @ gradient) ** 2 / np.maximum(inverse.diagonal(), _TINY)
        idle = free & (position == 0) & (gains < _allowance(step, term))
        if idle.any():
            inverse = _inverse_hessian(step.model.X, term, second, free & ~idle)
    for remaining in reversed(range(steps)):
        move = -inverse @ gradient
        move *= _LONGEST_STEP / max(_LONGEST_STEP, float(np.linalg.norm(move)))
        if -(move @ gradient) <= _TOLERANCE**2 * term.criterion:
            break
        for size in _STEP_SIZES:
            trial = step.along(position + size * move)
            if trial.criterion < term.criterion:
                break
        else:
            break
        settled = trial.criterion > (1 - _TOLERANCE) * term.criterion
        term, move = trial, size * move
        if settled or not remaining:
            break
        position = position + move
        change = _derivatives(step, term)[0] @ step.model.X / np.linalg.norm(position) - gradient
        gradient = gradient + change
        inverse = _bfgs_update(inverse, move, change)
    return term


def simplify(step: Step, term: TrialTerm) -> TrialTerm:
    """Set coefficients to 0, the least useful first, while that costs little.

    Departure: a quadratic model of the criterion picks the coefficient and adjusts the others, so
    that each removal takes one smooth, and not one for each coefficient.
    """
    free = _free_coefficients(term, keep_zeros=True)
    if not free.any():
        return term
    inverse = _inverse_hessian(step.model.X, term, _derivatives(step, term)[1], free)
    allowance = _allowance(step, term)
    ceiling = term.criterion + _SPARED_GAIN * max(step.before - term.criterion, 0) + _ROUNDING
    position = term.direction
    while free.any():
        costs = position[free] ** 2 / np.maximum(inverse.diagonal()[free], _TINY)
        if costs.min() > _HOPELESS * allowance + _ROUNDING:
            break
        least = np.flatnonzero(free)[costs.argmin()]
        shift = inverse[least] / max(float(inverse[least, least]), _TINY)
        free[least] = False
        kept = free | (inverse.diagonal() == 0)
        position = (position - position[least] * shift) * kept
        position[least] = 0
        inverse = (inverse - np.outer(inverse[least], shift)) * np.outer(free, free)
        limit = min(term.criterion + allowance + _ROUNDING, ceiling)
        trial = step.along(position)
        if trial.criterion > limit:
            trial = descend(step, trial, zeros="stay", steps=2)
            position = trial.direction
        if trial.criterion > limit:
            break
        term = trial
    return term


def greatest_ratio(others: RidgeModel, term: TrialTerm) -> float:
    """The share of the criterion that a term may leave, and yet be worth adding to the others.

    Departure: the gain is judged against the criterion so far. The text says the initial one, which
    does not give the paper's own numbers of terms. And in a small sample, where noise alone gains
    5% again and again, a term after the first must also gain well over what noise would.
    """
    if not others.terms:
        return 1 - LEAST_GAIN
    spare_rows = others.effective_rows - sum(other.freedom for other in others.terms)
    return min(1 - LEAST_GAIN, math.exp(-_CHANCE_MULTIPLE * term.freedom / max(spare_rows, 1)))


def _allowance(step: Step, term: TrialTerm) -> float:
    """How much of the criterion one coefficient must earn: what a t-ratio of 2 would."""
    return term.criterion * min(max(4 / step.model.effective_rows, 0.001), 0.02)


def _criterion(term: TrialTerm) -> float:
    return term.criterion


def _other_starts(step: Step) -> list[Floats]:
    """Where the residuals have most trend and most curvature, and some scattered directions.

    Departure: the paper does not say where its restarts begin. An interaction such as x₁x₂ shows
    along no axis, but is an eigenvector of the covariance weighted by the residuals.
    """
    X = step.model.X
    whitener = whitener_of(X)
    white = (X - X.mean(axis=0)) @ whitener
    starts = list(np.random.default_rng(0).normal(size=(_SCATTERED_STARTS, X.shape[1])))
    pulls = step.residuals if step.weights is None else step.residuals * step.weights
    for pull in pulls[:_RESTARTS]:
        pull = pull - pull.mean()
        curvatures, directions = np.linalg.eigh(white.T @ (white * pull[:, None]))
        strongest = np.argsort(-np.abs(curvatures))[:_RESTARTS]
        starts += [whitener @ start for start in (pull @ white, *directions.T[strongest])]
    return [start for start in starts if np.linalg.norm(start) > 1e-100]


def _free_coefficients(term: TrialTerm, keep_zeros: bool) -> np.ndarray:
    """Which coefficients may move. The largest may not, since a direction's length is idle."""
    free = term.direction != 0 if keep_zeros else np.ones(term.direction.size, dtype=bool)
    free[np.abs(term.direction).argmax()] = False
    return free


def _derivatives(step: Step, term: TrialTerm) -> tuple[Floats, Floats]:
    """`Step.derivatives`, less the pull to shift or stretch the projection: the smooth follows."""
    first, second = step.derivatives(term)
    total = max(float(second.sum()), _TINY)
    centred = term.projection - second @ term.projection / total
    weighted = second * centred
    first -= second * (first.sum() / total)
    first -= weighted * (first @ centred / max(float(weighted @ centred), _TINY))
    return first, second


def _inverse_hessian(X: Floats, term: TrialTerm, second: Floats, free: np.ndarray) -> Floats:
    """For the free coefficients, and 0 for the others."""
    inverse = np.zeros((free.size, free.size))
    total = second.sum()
    if total < 1e-100 or not free.any():
        return inverse
    scaled = X - second @ X / total
    scaled *= np.sqrt(second / total)[:, None]
    covariance = scaled.T @ scaled
    along = covariance @ term.direction
    hessian = covariance - np.outer(along, along) / max(float(along @ term.direction), _TINY)
    sizes = np.sqrt(1 + covariance.diagonal()[free])
    block, scales = np.ix_(free, free), np.outer(sizes, sizes)
    curvatures, axes = np.linalg.eigh(hessian[block] / scales)
    inverse[block] = (axes / np.maximum(curvatures, _DAMPING)) @ axes.T / (scales * total)
    return inverse


def _bfgs_update(inverse: Floats, move: Floats, change: Floats) -> Floats:
    curvature = move @ change
    if curvature <= 1e-8 * np.linalg.norm(move) * np.linalg.norm(change):
        return inverse
    pushed = inverse @ change / curvature
    cross = np.outer(move, pushed)
    return inverse - cross - cross.T + np.outer(move, move) * (1 + change @ pushed) / curvature
