"""Two questions about a finished fit that take another fit to answer."""

from dataclasses import replace

from acereg._inputs.variables import Variable
from acereg._methods.penalized.held_out import HeldOut
from acereg._methods.penalized.inference import Inference
from acereg._methods.penalized.monotone import with_monotone_terms
from acereg._methods.penalized.newton import State, maximise
from acereg._methods.penalized.search import Search
from acereg._methods.penalized.terms import main_effect

_CLEAR = 1e-4  # a p-value that needs no second test
_SEPARATING = 1.5  # the standard deviation of a term, over the noise's, that does
_CHOOSING = 2  # the degrees of freedom that choosing a term's smoothness may take
_BENT = 13.8  # the 0.1% point of the link test
_LINK_INTERVALS = 5


def term_pvalue(search: Search, inference: Inference, k: int) -> float:
    """That of term k, by the likelihood ratio too if the term all but separates the levels of y.

    Such a term has a vast standard error (Hauck and Donner, 1977).
    """
    from scipy.special import chdtrc

    found, own, state = inference.pvalue(k), search.solution.likelihood, search.solution.state
    if found < _CLEAR or own.response.all_points or own.correlation:
        return found
    coefficients = search.solution.coefficients(own.terms[k])
    if coefficients @ own.terms[k].moments @ coefficients < _SEPARATING**2:
        return found
    others = replace(own, terms=[term for term in own.terms if term is not own.terms[k]])
    gain = state.at.value - maximise(State.first(others, search.theta), search.tick).state.at.value
    return min(found, float(chdtrc(search.solution.edf[k] + _CHOOSING, 2 * max(gain, 0))))


def with_bent_link(search: Search, inference: Inference) -> Inference | None:
    """The model in which η is a rising curve of the fitted terms' sum, if the data call for it.

    A small count's terms add up on the scale of its log mean, and η is convex in that.
    """
    own = search.solution.likelihood
    if inference.link_statistic < _BENT or own.correlation or not own.rows.curves:
        return None
    # The sum is as a new row's would be, and is rounded so that equal ones stay equal.
    total = (search.held_out.mean - search.solution.state.parameters[0]) / inference.scale
    rows = replace(own.rows, variables=[Variable("η", "monotone")], columns=[total.round(9)])
    terms = [own.terms[0], main_effect(rows, 0, _LINK_INTERVALS), *own.terms[own.of_mean :]]
    start = State.first(replace(own, terms=terms, leverages=0.0), search.theta)
    found = with_monotone_terms(maximise(start, search.tick))
    return Inference(HeldOut(found), False) if found.signs.get(1) == 1 else None
