"""The offset c of the model y = c + Π f, (4.10).

With y of mean 0 and variance 1, the model is y = depth · (Π (1 + g) − 1), where the depth is −c.
The search is over 1/depth, the strength of the interactions: 0 would be the additive model, and a
negative one puts the offset above the mean.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from acereg._methods.pursuit.model import RidgeModel, Step, TrialTerm
from acereg._methods.pursuit.search import best_axis, descend, pursue

_WEAKEST = 1e-4  # as good as additive
_MARGIN = 1e-6  # between the offset and the least y
_FIRST_GAPS = (_MARGIN, 1.0, 10.0)  # below the least y, where the second term's search may start


def least_depth(y: np.ndarray) -> float:
    """The paper's bound: the offset lies below every y."""
    return _MARGIN - float(y.min())


def next_term(model: RidgeModel) -> tuple[Step, TrialTerm]:
    """Search for a direction and an offset within its bound, as in (4.11) and (4.12).

    Departure: the two are improved in turn, and not by one quasi-Newton search, so that the offset
    needs no approximate gradient.
    """
    shallowest = least_depth(model.targets - model.start)
    if len(model.terms) == 1:
        starts = [moved_to(model, shallowest + gap, kept=1) for gap in _FIRST_GAPS]
        step = min(map(Step, starts), key=lambda step: best_axis(step.thinned()).criterion)
    else:
        step = Step(model)
    term = pursue(step)

    def step_at(strength: float) -> Step:
        return Step(moved_to(model, 1 / strength, kept=1))

    direction = term.direction
    strongest = max(1 / shallowest, 2 * _WEAKEST)
    moved = step_at(_minimise(lambda s: step_at(s).along(direction).criterion, _WEAKEST, strongest))
    trial = moved.along(direction)
    return (moved, descend(moved, trial)) if trial.criterion < term.criterion else (step, term)


def freed(model: RidgeModel) -> RidgeModel:
    """Move the offset to wherever it fits best, keeping each term's own effect on y.

    Departure: the paper keeps it below every y, but noise puts some y below the true offset.
    """

    def model_at(angle: float) -> RidgeModel:
        strength = np.tan(angle)
        depth = 1 / np.copysign(max(abs(strength), _WEAKEST), strength)
        return moved_to(model, depth, kept=len(model.terms))

    angle = np.arctan(1 / model.start.item())
    bounds = np.clip([angle - 0.5, angle + 0.5], -1.55, 1.55)
    moved = model_at(_minimise(lambda angle: model_at(angle).criterion, *bounds))
    return moved if moved.criterion < model.criterion else model


def moved_to(model: RidgeModel, depth: float, kept: int) -> RidgeModel:
    """The model with another offset, where the first `kept` terms keep their size in y's units."""
    ratio = model.start.item() / depth
    terms = [replace(term, effects=term.effects * ratio) for term in model.terms[:kept]]
    return replace(
        model,
        targets=model.targets - model.start + depth,
        start=np.full((1, 1), depth),
        terms=(*terms, *model.terms[kept:]),
    )


def _minimise(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import minimize_scalar

    options = {"xatol": 1e-3 * (high - low)}
    return float(minimize_scalar(function, bounds=(low, high), options=options).x)
