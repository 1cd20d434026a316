"""What a fit's residuals call for: more knots, a ψ for a predictor, or a pair."""

from collections.abc import Iterable

import numpy as np

from acereg._base.types import Floats
from acereg._methods.penalized.held_out import HeldOut
from acereg._methods.penalized.newton import Solution, Tick
from acereg._methods.penalized.significance import score_test
from acereg._methods.penalized.terms import MainEffect, Noise, Penalty, Spline

_CROWDED = 0.6  # the share of its columns, past which a curve's edf calls for more knots
_PATTERN = 4.0  # standard deviations, by which residuals must stray to call for more knots
_BINS = 3  # in each interval, for that pattern
_OFFSET = 0.5752  # of the bins, from the round fractions on which evenly spaced x would lie
_LARGE_GROUP = 50  # rows
#: The p-value that admits a ψ. On few rows a false one costs more than a missed one.
_NOISE_LEVEL = 0.002
_WILDEST = 8.0  # a squared error, less 1: so that one outlier is no evidence of uneven noise
_RIDGE = 1e-3  # so that terms which are nearly nothing explain nothing
_LEAST_RATIO = 0.7  # of a robust variance to the model's; any less is taken for chance
_MOST_ROWS_SCREENED = 20_000  # which show any pair that is large enough to matter
_MOST_PRODUCTS = 150  # of a pair that the search will try


def needs_knots(solution: Solution, term: Spline) -> bool:
    """Whether the curve uses most of its knots, or leaves a pattern between them."""
    own, at = solution.likelihood, solution.state.at
    edf = solution.edf[own.terms.index(term)]
    if term.values.size <= term.basis.size:
        return False
    # A value that a few rows share often marks a group, such as a town, whose own effect would
    # pass for a wave.
    if term.values.size < 4 * term.basis.size and 2 < own.rows.n / term.values.size < _LARGE_GROUP:
        return False
    if edf > _CROWDED * term.basis.size:
        return True
    bins = (term.margins[0].positions * (_BINS / term.basis.segments) + _OFFSET).astype(np.intp)
    pull = own.rows.frequencies * at.scores.residual
    variances = pull**2 / own.rows.counts
    if not own.response.all_points:  # whose residuals are too skewed to give their own variance
        variances = own.rows.frequencies * own.rows.weights * at.scores.information
    sums, squares = np.bincount(bins, pull), np.bincount(bins, variances)
    ratios = sums[squares > 0] ** 2 / squares[squares > 0]
    if own.rows.clusters is not None:
        ratios /= own.design_effect
    return bool(ratios.sum() - (ratios.size - edf) > _PATTERN * np.sqrt(2 * ratios.size + 1))


def uneven_noise(held_out: HeldOut, mains: Iterable[MainEffect]) -> dict[Noise, float]:
    """The terms of log σ for which there is strong evidence, with their p-values.

    They enter one by one, each by a robust score test on what the others leave (Koenker, 1981).
    """
    own, at = held_out.solution.likelihood, held_out.solution.state.at
    rows, scores = own.rows, at.scores
    u = np.minimum(scores.noise_score + held_out.leverages, _WILDEST)
    if not own.response.all_points:  # an open interval's score says much the same of η as of σ
        u = _residuals(u, scores.residual, rows.frequencies)
    u = u - rows.mean(u)
    variances = rows.weights * rows.frequencies * (u**2 + rows.mean(u**2)) / 2
    variances *= rows.design_effect(u)
    candidates = {term: term.prior.T @ term.matrix.gram(variances) @ term.prior
                  for term in map(Noise, mains)}  # fmt: skip

    def pvalue(term: Noise, u: Floats) -> float:
        curved = any(component.penalty > Penalty.RIDGE for component in term.components)
        score = term.matrix.cross(rows.frequencies * u) @ term.prior
        freedom = rows.n if rows.clusters is None else rows.clusters.size
        return score_test(score, candidates[term], freedom, 1 if curved else None)

    chosen: dict[Noise, float] = {}
    while candidates:
        found = {term: pvalue(term, u) for term in candidates}
        for term in [term for term in found if found[term] < _NOISE_LEVEL]:
            # Noise often follows the mean, and then any stand-in for the mean would pass.
            others = at.mean - term.main.matrix.times(held_out.solution.coefficients(term.main))
            others = np.tanh((others - rows.mean(others)) / (2 * at.mean.std() + 1e-300))
            left = _residuals(u, np.array([others, others**2, others**3]), rows.frequencies, _RIDGE)
            found[term] = max(found[term], pvalue(term, left))
        best = min(found, key=found.__getitem__)
        if found[best] >= _NOISE_LEVEL:
            break
        chosen[best] = found[best]
        del candidates[best]
        u = u - best.matrix.times(best.prior @ best.nearest(u))
    return chosen


def pair_pvalues(
    solution: Solution, pairs: list[tuple[MainEffect, MainEffect]], tick: Tick
) -> list[float]:
    """For each pair, a robust score test of the products of its two smoothest functions."""
    rows, at = solution.likelihood.rows, solution.state.at
    sample = np.arange(rows.y.size)
    if sample.size > _MOST_ROWS_SCREENED:
        order = sample if rows.clusters is not None else rows.lots().argsort(kind="stable")
        sample = np.sort(order[:: -(-sample.size // _MOST_ROWS_SCREENED)])
    pull = (rows.frequencies * at.scores.residual / at.sigma)[sample]
    weights = (rows.frequencies * at.scores.information / at.sigma**2)[sample]
    functions = {}
    for term in dict.fromkeys(term for pair in pairs for term in pair):
        shapes = np.hstack([shapes for _, shapes in term.smoothest()]).T[:_MOST_PRODUCTS]
        functions[term] = np.array([term.matrix.times(shape)[sample] for shape in shapes])
    if rows.clusters is not None:
        starts = np.unique(np.searchsorted(sample, rows.clusters[:-1]).clip(max=sample.size - 1))
    found = []
    for first, second in pairs:
        tick(1)
        if len(functions[first]) * len(functions[second]) > _MOST_PRODUCTS:
            found.append(1.0)
            continue
        products = (functions[first][:, None] * functions[second]).reshape(-1, sample.size)
        products = _residuals(products, np.vstack([functions[first], functions[second]]), weights)
        information, scores = (products * weights) @ products.T, products * pull
        if rows.clusters is None:
            shares, freedom = scores / np.sqrt(rows.counts[sample]), rows.n
        else:
            shares, freedom = np.add.reduceat(scores, starts, axis=1), starts.size
        curved = isinstance(first, Spline) or isinstance(second, Spline)
        arguments = freedom, 1 if curved else None, shares @ shares.T, _LEAST_RATIO
        found.append(score_test(scores.sum(axis=1), information, *arguments, 1e-7 * weights.sum()))
    return found


def _residuals(values: Floats, regressors: Floats, weights: Floats, ridge: float = 1e-9) -> Floats:
    """What weighted least squares, with a constant, leaves of the values or of each row of them."""
    regressors = np.vstack([np.ones(weights.size), regressors])
    weighted = regressors * (weights / (weights.sum() or 1.0))
    moments = weighted @ regressors.T + ridge * np.eye(len(regressors))
    return values - np.linalg.solve(moments, weighted @ values.T).T @ regressors
