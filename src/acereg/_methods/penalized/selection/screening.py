"""What a fit's residuals call for: more knots, or a pair."""

import numpy as np

from acereg._base.types import Integers, Mask
from acereg._fits.checks.screens import MOST_ROWS, Screen, sample_rows
from acereg._methods.penalized.estimation.newton import Solution, Tick
from acereg._methods.penalized.terms.kinds import Spline

_CROWDED = 0.6  # the share of its columns, past which a curve's edf calls for more knots
_PATTERN = 4.0  # standard deviations, by which residuals must stray to call for more knots
_BINS = 3  # in each interval, for that pattern
_OFFSET = 0.5752  # of the bins, from the round fractions on which evenly spaced x would lie
_LARGE_GROUP = 50  # rows
_MOST_ROWS_SCREENED = 20_000  # for pairs
_MOST_PAIRS_TESTED = 50  # of those that the screen ranks first


def needs_knots(solution: Solution, term: Spline) -> bool:
    """Whether the curve uses most of its knots, or leaves a pattern between them."""
    likelihood, at = solution.likelihood, solution.state.at
    edf = solution.edf[likelihood.terms.index(term)]
    if term.values.size <= term.basis.size:
        return False
    # A value that a few rows share often marks a group, such as a town, whose own effect would
    # pass for a wave.
    if (
        term.values.size < 4 * term.basis.size
        and 2 < likelihood.rows.n / term.values.size < _LARGE_GROUP
    ):
        return False
    if edf > _CROWDED * term.basis.size:
        return True
    bins = (term.margins[0].positions * (_BINS / term.basis.segments) + _OFFSET).astype(np.intp)
    pull = likelihood.rows.frequencies * at.scores.score
    variances = pull**2 / likelihood.rows.counts
    if (
        not likelihood.response.all_points
    ):  # whose residuals are too skewed to give their own variance
        variances = likelihood.rows.frequencies * likelihood.rows.weights * at.scores.information
    sums, squares = np.bincount(bins, pull), np.bincount(bins, variances)
    ratios = sums[squares > 0] ** 2 / squares[squares > 0]
    if likelihood.rows.clusters is not None:
        ratios /= likelihood.design_effect
    return bool(ratios.sum() - (ratios.size - edf) > _PATTERN * np.sqrt(2 * ratios.size + 1))


def screen_of(
    solution: Solution, most: int = MOST_ROWS
) -> tuple[Integers, Screen, Integers | None]:
    """A sample of the rows, the predictors' functions there, and the sampled rows' clusters."""
    rows, most = solution.likelihood.rows, min(most, solution.likelihood.telling_rows)
    sample, clusters = sample_rows(solution.state.at.scores.score, rows.counts, most), None
    if rows.clusters is not None:
        clusters = rows.clusters.searchsorted(sample, "right")
    return sample, Screen(np.array([x[sample] for x in rows.columns]), rows.variables), clusters


def promising_pairs(
    solution: Solution, candidates: Mask, level: float, tick: Tick
) -> list[tuple[int, int]]:
    """The candidates whose p-values are below the level, with the least first."""
    rows, at = solution.likelihood.rows, solution.state.at
    sample, screen, clusters = screen_of(solution, _MOST_ROWS_SCREENED)
    scores = (rows.weights * at.scores.score / at.sigma)[sample]
    information = (rows.weights * at.scores.information / at.sigma**2)[sample]
    # A row far in a tail may have a score but no information.
    loadings = np.sqrt(np.maximum(information / information.mean(), 0.01))
    pvalues = {}
    for j, k in screen.ranked_pairs(scores, candidates)[:_MOST_PAIRS_TESTED].tolist():
        tick(1)
        pvalues[j, k] = screen.pair(scores / loadings, j, k, clusters, loadings).pvalue
    return sorted((pair for pair in pvalues if pvalues[pair] < level), key=pvalues.__getitem__)
