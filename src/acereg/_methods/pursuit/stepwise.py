"""Adding terms one at a time, and then improving them."""

from typing import Any

from acereg._base.checks import check_choice, check_count, check_number
from acereg._base.limits import check_memory
from acereg._base.messages import Argument, Feature, Message
from acereg._inputs.data import ROWS_PER_CURVE, Data
from acereg._methods.pursuit import offset
from acereg._methods.pursuit.model import RidgeModel, Step, TrialTerm
from acereg._methods.pursuit.refinement import narrowest_span, pruned, refined
from acereg._methods.pursuit.search import greatest_ratio, pursue, simplify

_MOST_TERMS, _MOST_UNASKED = 100, 20
_EXACT = 1e-16  # a criterion that is only rounding


class PursuitSettings:
    """The checked options that regression and classification share."""

    def __init__(self, terms: Any, span: Any, refine: Any, min_span: Any) -> None:
        self.span = span = check_number("span", span, 0, 1, above=True)
        self.terms = None if terms is None else check_count("terms", terms, 0, _MOST_TERMS)
        self.refine = check_choice("refine", refine, [True, False])
        self.least_span = (
            None if min_span is None else check_number("min_span", min_span, 0, span, above=True)
        )

    def check_room(self, rows: int, outputs: int, columns: int) -> None:
        terms = _MOST_UNASKED // 2 if self.terms is None else self.terms
        check_memory(
            8 * (rows * (outputs * (8 * terms + 45) + 3 * terms + 4 * columns) + 6 * columns**2),
            f"{rows:,} rows by {columns:,} columns, with {outputs:,} curve(s) in each term,",
        )


def fit_terms(
    model: RidgeModel, settings: PursuitSettings, data: Data, *, has_offset: bool = False
) -> tuple[RidgeModel, list[float]]:
    """The finished model, and its criterion with 0, 1, ... terms."""
    rows = len(model.X)
    unasked = min(_MOST_UNASKED, max(1, rows // ROWS_PER_CURVE))
    history = [model.criterion]
    for _ in range(unasked if settings.terms is None else settings.terms):
        if settings.terms is None and history[-1] < _EXACT:
            break
        step, term = _next_term(model, has_offset)
        term = simplify(step, term)
        if settings.terms is None and term.criterion > greatest_ratio(model, term) * history[-1]:
            break
        # Departure: under a heavy tail the 5% rule adds a term for each extreme row.
        cautious = settings.terms is None and settings.refine and model.terms
        if cautious and not step.model.plus(term).clearly_beats(model):
            break
        if term.criterion < history[-1]:
            model = step.model.plus(term)
        else:
            model = model.plus(step.flat(term))
        history.append(min(term.criterion, history[-1]))
    if settings.terms is None and len(model.terms) == unasked and history[-1] >= _EXACT:
        data.notices.append(
            f"the search ended at its limit of {unasked} term(s) for {rows:,} rows, though more "
            "might gain; choose "
            + Message(Argument("terms"), " with ", Feature("acereg.cross_validate"))
        )
    if settings.refine and model.terms:
        least_span = settings.least_span or narrowest_span(model)
        better = refined(model, least_span, has_offset)
        if settings.terms is None:
            better = pruned(better, least_span, has_offset, ceiling=history[-1])
        if better.criterion < history[-1]:
            model, history = better, [*history[: len(better.terms)], better.criterion]
    data.warn_of_few_rows(max(len(data.used), len(model.terms)), "predictor(s) or term(s)")
    data.warn_of_gross_responses()
    return model, history


def _next_term(model: RidgeModel, has_offset: bool) -> tuple[Step, TrialTerm]:
    if has_offset and model.terms:
        return offset.next_term(model)
    step = Step(model)
    return step, pursue(step)
