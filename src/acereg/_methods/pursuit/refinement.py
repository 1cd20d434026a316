"""Improving a finished model.

Departure: the paper never returns to a term, and gives them all one span.
"""

from dataclasses import replace

import numpy as np

from acereg._base.types import Floats
from acereg._fits.curves import Curve
from acereg._methods.pursuit import offset
from acereg._methods.pursuit.model import RidgeModel, Step, TrialTerm
from acereg._methods.pursuit.search import descend, greatest_ratio, simplify
from acereg._methods.pursuit.smoothing import project

_MOST_SWEEPS = 20
_SWEEPS_OF_MANY_ROWS = 4  # after those on a part of them
_TOLERANCE = 0.003  # a sweep that gains a smaller share of the criterion is the last
_SMALL_SAMPLE = 200
_PENALTY = 4  # for each degree of freedom of a narrower span; Mallows's would be 2


def narrowest_span(model: RidgeModel) -> float:
    """The span whose windows hold as many rows as the model's own would in a small sample."""
    return model.span * _SMALL_SAMPLE / model.effective_rows


def refined(model: RidgeModel, least_span: float, has_offset: bool) -> RidgeModel:
    """Refit each term in turn, given the others, while that gains; then simplify the directions."""
    some = model.thinned()
    if some is model:
        model = _swept(model, least_span, has_offset, _MOST_SWEEPS)
    else:
        some = _swept(some, least_span, has_offset, _MOST_SWEEPS)
        if has_offset:
            model = offset.moved_to(model, some.start.item(), kept=0)
        model = replace(model, terms=tuple(_at_rows(term, model.X) for term in some.terms))
        model = _swept(model, least_span, has_offset, _SWEEPS_OF_MANY_ROWS)
    for _ in model.terms:
        step, old = Step(model.without(0)), model.terms[0]
        simpler = simplify(step, step.along(old.direction))
        model = step.model.plus(simpler if simpler.freedom < old.freedom else old)
    return model


def pruned(model: RidgeModel, least_span: float, has_offset: bool, ceiling: float) -> RidgeModel:
    """Drop the terms that, once the others are refitted, no longer gain enough to be added."""
    while len(model.terms) > 1:
        weakest = min(range(len(model.terms)), key=lambda m: model.without(m).criterion)
        fewer = refined(model.without(weakest), least_span, has_offset)
        needed = model.criterion <= greatest_ratio(fewer, model.terms[weakest]) * fewer.criterion
        if needed or fewer.criterion >= ceiling:
            break
        model = fewer
    return model


def _swept(model: RidgeModel, least_span: float, has_offset: bool, sweeps: int) -> RidgeModel:
    for _ in range(sweeps):
        before = model.criterion
        for _ in model.terms:  # each goes from the front to the back, so their order is kept
            if has_offset and len(model.terms) > 1:
                model = offset.freed(model)
            step, term = _refitted(model.without(0), model.terms[0], least_span)
            model = step.model.plus(term if term.criterion < model.criterion else model.terms[0])
        if model.criterion >= (1 - _TOLERANCE) * before:
            break
    return model


def _at_rows(term: TrialTerm, X: Floats) -> TrialTerm:
    """A term that was fitted to other rows, interpolated. Only a new fit's slopes are used."""
    projection = project(X, term.direction)
    effects = np.array([Curve.through(term.projection, row)(projection) for row in term.effects])
    return replace(term, projection=projection, effects=effects, slopes=np.zeros_like(effects))


def _refitted(others: RidgeModel, old: TrialTerm, least_span: float) -> tuple[Step, TrialTerm]:
    """A new direction, and as narrow a span as pays for its degrees of freedom."""
    step = Step(others)
    term = descend(step, step.along(old.direction), zeros="move if useful", steps=2)
    while term.span / 2 >= least_span:
        narrower = Step(replace(others, span=term.span / 2))
        trial = narrower.along(term.direction)
        cost = _PENALTY * (trial.freedom - term.freedom) / others.effective_rows
        if trial.criterion >= (1 - max(cost, _TOLERANCE)) * term.criterion:
            break
        if not others.plus(trial).clearly_beats(others.plus(term)):
            break
        step, term = narrower, trial
    return step, term
