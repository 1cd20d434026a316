"""The p-value for a term's having no effect, given the others."""

from dataclasses import replace

import numpy as np

from acereg._fits.checks.scores import score_pvalue
from acereg._methods.penalized.estimation.newton import State, Tick, maximise
from acereg._methods.penalized.inference.covariance import LEAST_FREEDOM, Covariance
from acereg._methods.penalized.terms.kinds import Penalty

_SLOPES_FIRST = 3.0  # the factor on a slope's prior deviation that makes a test look at it first
_CLEAR = 1e-4  # a p-value that needs no second test
_SEPARATING = 1.5  # the standard deviation of a term, over the noise's, that does
_CHOOSING = 2  # the degrees of freedom that choosing a term's smoothness may take


def wald_pvalue(covariance: Covariance, k: int) -> float:
    """That of term k, from its part of the covariance. For one effect it is Wald's test.

    It uses nothing that was estimated for the term's own smoothness.
    """
    if covariance.freedom == LEAST_FREEDOM:
        return 1.0
    state, posterior = covariance.solution.state, covariance.posterior
    likelihood, smoothness = state.likelihood, covariance.solution.smoothness
    part, term = likelihood.effects[k], likelihood.terms[k]
    # With no intervals θ only sets the effects' units, which a t test takes as known.
    root = posterior.factor[part, : state.size if likelihood.quadratic else None]
    deviations, precision = posterior.deviations[part], np.linalg.inv(root @ root.T)
    curved = smoothness.penalties[smoothness.owners[part]] > Penalty.RIDGE
    scales = np.where(curved, 1.0, _SLOPES_FIRST) / deviations
    # Taking the term's own prior out of its posterior leaves what the data say of it.
    information = (precision - np.eye(scales.size)) * scales * scales[:, None]
    to_score = scales[:, None] * precision / deviations
    columns, firsts = covariance.smoothing
    more = to_score @ columns[part][:, (firsts < part.start) | (firsts >= part.stop)]
    variance = information + more @ more.T
    if covariance.sandwich is not None:
        claimed = to_score @ posterior.root[part, : state.size]
        robust = claimed @ covariance.sandwich
        variance += robust @ robust.T - claimed @ claimed.T
    first = None
    if curved.any():  # a sine goes with its cosine
        first = 2 if any(margin.basis.period for margin in term.margins) else 1
    score = to_score @ (state.parameters[part] + covariance.step[part])
    negligible = 1e-8 * state.information[0, 0]
    return score_pvalue(score, information, covariance.test_freedom, first, variance, negligible)


def term_pvalue(covariance: Covariance, k: int, tick: Tick) -> float:
    """That of term k, by the likelihood ratio too if the term all but separates the levels of y.

    Such a term has a vast standard error (Hauck and Donner, 1977).
    """
    from scipy.special import chdtrc

    pvalue, solution = wald_pvalue(covariance, k), covariance.solution
    likelihood, term = solution.likelihood, solution.likelihood.terms[k]
    if pvalue < _CLEAR or likelihood.response.all_points or likelihood.correlation:
        return pvalue
    coefficients = solution.coefficients(term)
    if coefficients @ term.moments @ coefficients < _SEPARATING**2:
        return pvalue
    others = replace(likelihood, terms=[each for each in likelihood.terms if each is not term])
    without = maximise(State.first(others, solution.state.theta), tick)
    gain = (solution.state.at.loglik - without.state.at.loglik) / likelihood.design_effect
    return min(pvalue, float(chdtrc(solution.edf[k] + _CHOOSING, 2 * max(gain, 0))))
