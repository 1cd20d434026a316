"""Choosing the family: the normal, unless another that suits y has a clearly lower AIC."""

import numpy as np

from acereg._base.types import Floats
from acereg._fits.checks.screens import sample_rows
from acereg._methods.penalized.estimation.newton import Solution
from acereg._methods.penalized.response.counts import NegativeBinomial, Poisson
from acereg._methods.penalized.response.errors import HAZARDS, LOGISTIC, NORMAL
from acereg._methods.penalized.response.family import Family
from acereg._methods.penalized.sample.rows import Rows
from acereg._methods.penalized.sample.ties import is_whole
from acereg._methods.penalized.selection.search import Search

#: The fall in AIC that is clear: an evidence ratio of about 12 (Burnham and Anderson, 2002).
_CLEARLY = 5.0
#: A family can gain at most z²/2 in log likelihood, so a smaller z is not worth a second fit.
_PROMISING = 2.0
_LEAST_EXCESS = 0.25  # of a count's variance over its mean, as a share, that matters
#: Only the normal family widens its intervals for the error of the fit, so the others need so many
#: rows for each degree of freedom.
_ROWS_PER_DEGREE = 5
_MOST_ROWS_LOOKED_AT = 10_000


def best_family(first: Search, labelled: bool) -> Search:
    """`first` has the normal family, or the negative binomial if there is an exposure."""
    if isinstance(first.family, NegativeBinomial):
        return _simplest_count(first)
    if first.response.linear:  # which asks for an ordinary additive model
        first.fit_noise()
        return first
    effect = first.solution.likelihood.design_effect

    def aic(search: Search, effect: float = effect) -> float:
        """θ's shape counts twice. On `benchmarks/outcomes.py` it predicts worse than AIC says."""
        solution, handicap = search.solution, _CLEARLY * (search.family is not NORMAL)
        of_theta = solution.posterior.edf[solution.state.size + 1 :].sum()
        # Hurvich and Tsai's (1989) correction keeps a fit that nears the rows from winning.
        n = first.rows.n / effect
        cost = solution.degrees * n / max(n - solution.edf.sum() - 1, 1) + of_theta
        plain = 2 * (cost - solution.state.at.loglik / effect)
        trusted = solution.converged and solution.edf.sum() * _ROWS_PER_DEGREE < n
        return plain + handicap if trusted or search is first else np.inf

    # Heteroscedasticity looks like long tails, so the best other error must also beat σ(x).
    best = min([first, *map(first.in_family, _promising(first.solution))], key=aic)
    rivals = [first] if best is first else [first, best]
    for search in rivals:
        search.fit_noise()
    if not labelled and _are_counts(first.rows):
        counted = first.in_family(NegativeBinomial())
        if aic(counted) - 2 < min(map(aic, rivals)):  # Poisson's has one parameter less
            rivals.append(_simplest_count(counted))
    best = min(rivals, key=aic)
    # Only the normal family can model the errors' correlation, which may be worth more.
    if best is not first and first.fit_correlation() and aic(first, 1) < aic(best, 1):
        return first
    return best


def _are_counts(rows: Rows) -> bool:
    y = rows.y
    several = ((y > y.min()) & (y < y.max())).any()
    return bool(y.min() >= 0 and is_whole(y) and several and not rows.censored.any())


def _simplest_count(dispersed: Search) -> Search:
    """The Poisson fit, unless the negative binomial is better at the same means."""
    likelihood, at = dispersed.solution.likelihood, dispersed.solution.state.at
    assert isinstance(likelihood.family, NegativeBinomial)
    # A false Poisson understates every standard error, so AIC alone decides; and not even that, if
    # rough curves have taken up a dispersion that matters.
    plain = Poisson().scores(likelihood.response, likelihood.weights, -at.mean, at.mean, at.sigma)
    excess = likelihood.family.dispersion * likelihood.rows.mean(likelihood.rows.y)
    simpler = at.scores.loglik - plain.loglik < 1 and excess < _LEAST_EXCESS
    return dispersed.in_family(Poisson()) if simpler else dispersed


def _promising(normal: Solution) -> list[Family]:
    """The families toward which the errors of a normal fit lean, by their skewness and kurtosis.

    Bending the error r into r + ε p has the score E(r p − p′) over a row's interval. For Hermite's
    polynomials p = r² − 1 and r³ − 3r, those test the two shapes. Their variance is what is left by
    the scores of η, and of polynomials in θ.
    """
    likelihood, at = normal.likelihood, normal.state.at
    rows, response = likelihood.rows, likelihood.response
    sample = sample_rows(
        at.scores.score, rows.counts, min(_MOST_ROWS_LOOKED_AT, likelihood.telling_rows)
    )
    eta, weights = at.mean[sample], rows.weights[sample]
    r, sides, closed = at.places(at.mean)[sample], response.sides[sample], response.closed[sample]
    half = np.full(r.size, 1e-4)  # a point is a narrow interval
    half[closed] = np.maximum(np.exp(at.log_widths)[response.cells[sample][closed]] / 2, 1e-4)
    r = r.clip(-30, 30)
    a = np.where(sides, np.where(sides > 0, r, -40), r - half)
    b = np.where(sides, np.where(sides > 0, 40, r), r + half)
    chance = NORMAL.log_between(a, b)

    def bends(z: Floats) -> Floats:
        t = (z + eta - normal.moments[0]) / normal.scale
        density, squares = np.exp(NORMAL.log_density(z) - chance), z * z
        return density * np.array(
            [squares - 1, (squares - 3) * z, t * 0 + 1, eta, t, t * t, t * t * t]
        )

    scores = (bends(a) - bends(b)) * weights
    shapes, known = scores[:2].T, scores[2:].T
    fitted = known @ np.linalg.lstsq(known.T @ known, known.T @ shapes, rcond=1e-12)[0]
    # An outlier would inflate its own variance, which under normal errors is at most 3! or 4!.
    variances = np.minimum(
        np.sum((shapes - fitted) ** 2, axis=0), np.array([6, 24]) * (weights @ weights)
    )
    effect = likelihood.design_effect / rows.mean(rows.weights) * sample.size / rows.n
    skewness, kurtosis = shapes.sum(axis=0) / np.sqrt(variances * max(effect, 1) + 1e-9)
    promises = {LOGISTIC: kurtosis, HAZARDS: -skewness}
    return [family for family, z in promises.items() if z > _PROMISING]
