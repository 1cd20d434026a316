"""Improving a finished model.

Departure: the paper never returns to a term, and gives them all one span.
"""

from dataclasses import replace

from acereg._pursuit import offset
from acereg._pursuit.model import Model, Step, Term
from acereg._pursuit.search import LEAST_GAIN, descend, simplify

_MOST_SWEEPS = 20
_TOLERANCE = 0.003  # a sweep that gains a smaller share of the criterion is the last
_PAPER_ROWS = 500  # the size of sample that the paper chose its span for
_PENALTY = 4  # for each degree of freedom of a narrower span; Mallows's would be 2


def narrowest_span(model: Model) -> float:
    """The span whose windows hold as many rows as the model's own would in the paper's samples."""
    return model.span * _PAPER_ROWS / model.effective_rows


def refined(model: Model, least_span: float, has_offset: bool) -> Model:
    """Refit each term in turn, given the others, while that gains; then simplify the directions."""
    for _ in range(_MOST_SWEEPS):
        before = model.criterion
        for _ in model.terms:  # each goes from the front to the back, so their order is kept
            if has_offset and len(model.terms) > 1:
                model = offset.freed(model)
            step, term = _refitted(model.without(0), model.terms[0], least_span)
            if term.criterion >= model.criterion:
                term = model.terms[0]
            model = step.model.plus(term)
        if model.criterion >= (1 - _TOLERANCE) * before:
            break
    for _ in model.terms:
        step = Step(model.without(0))
        model = step.model.plus(simplify(step, replace(model.terms[0], criterion=model.criterion)))
    return model


def pruned(model: Model, least_span: float, has_offset: bool, ceiling: float) -> Model:
    """Drop the terms that, once the others are refitted, no longer gain enough to be added."""
    while len(model.terms) > 1:
        fewer = min(map(model.without, range(len(model.terms))), key=lambda m: m.criterion)
        fewer = refined(fewer, least_span, has_offset)
        if fewer.criterion >= min(ceiling, model.criterion / (1 - LEAST_GAIN)):
            break
        model = fewer
    return model


def _refitted(others: Model, old: Term, least_span: float) -> tuple[Step, Term]:
    """A new direction, and as narrow a span as pays for its degrees of freedom."""
    step = Step(others)
    term = descend(step, step.along(old.direction), steps=2)
    while term.span / 2 >= least_span:
        narrower = Step(replace(others, span=term.span / 2))
        trial = narrower.along(term.direction)
        # A running line has about 1/span degrees of freedom, so halving adds as many.
        cost = _PENALTY / term.span / others.effective_rows
        if trial.criterion >= (1 - max(cost, _TOLERANCE)) * term.criterion:
            break
        step, term = narrower, trial
    return step, term
