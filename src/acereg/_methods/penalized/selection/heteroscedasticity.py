"""Whether σ varies with the predictors, and whether a fit that says so predicts better."""

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._fits.checks.screens import sample_rows
from acereg._methods.penalized.estimation.held_out import HeldOut
from acereg._methods.penalized.estimation.predictive import transformed_of
from acereg._methods.penalized.selection.screening import screen_of
from acereg._methods.penalized.terms.kinds import MainEffect, Noise

#: The p-value that admits a ψ. On few rows a false one costs more than a missed one.
_LEVEL = 0.002
_WILDEST = 8.0  # a score of log σ: so that one outlier is no evidence of heteroscedasticity
_QUANTILES = np.arange(0.05, 1, 0.1)
_MOST_ROWS_SCORED = 5000


def spread_scores(held_out: HeldOut) -> Floats:
    """Each row's weighted score for log σ, with the leverage correction, and given that for η."""
    likelihood, scores = held_out.solution.likelihood, held_out.solution.state.at.scores
    rows, sizes = likelihood.rows, np.minimum(scores.noise_score + held_out.leverages, _WILDEST)
    sizes -= rows.mean(sizes)
    if not likelihood.quadratic:  # an open interval says much the same of η as of σ
        sizes -= (
            scores.score * rows.mean(sizes * scores.score) / (rows.mean(scores.score**2) + 1e-300)
        )
    return rows.weights * sizes


def heteroscedastic_terms(held_out: HeldOut, mains: list[MainEffect]) -> dict[Noise, float]:
    """The terms of log σ for which there is strong evidence, with their p-values.

    They enter one by one, each by a robust score test on what the others leave (Koenker, 1981).
    """
    solution = held_out.solution
    at = solution.state.at
    sample, screen, clusters = screen_of(solution)
    sizes = spread_scores(held_out)[sample]
    known: list[Floats] = []
    chosen: dict[int, float] = {}
    left = sizes
    while len(chosen) < len(mains):
        passed = []
        for k in [k for k in screen.ranked_spreads(left).tolist() if k not in chosen]:
            if (test := screen.spread(sizes, k, clusters, np.array(known))).pvalue >= _LEVEL:
                break
            # Noise often follows the mean, and then any stand-in for the mean would pass.
            others = (at.mean - mains[k].matrix.times(solution.coefficients(mains[k])))[sample]
            others = np.tanh((others - others.mean()) / (2 * at.mean.std() + 1e-300))
            powers = [others**power for power in (1, 2, 3)] if others.std() > 0.03 else []
            given = screen.spread(sizes, k, clusters, np.array([*known, *powers]))
            if given.pvalue < _LEVEL:
                passed.append((max(test.pvalue, given.pvalue), k, test.fitted))
                break
        if not passed:
            break
        pvalue, k, fitted = passed[0]
        chosen[k], left = pvalue, left - fitted
        known += list(screen.bases[k])
    return {Noise(mains[k]): pvalue for k, pvalue in chosen.items()}


def predicts_better(uneven: HeldOut, sigma: Floats, even: HeldOut) -> bool:
    """Whether σ(x) lowers the pinball loss of the held-out rows' quantiles, which is proper.

    The likelihood would not do: rows that a small σ fits exactly can raise it without limit.
    Censored rows have no such loss, and there the tests decide.
    """
    rows, at = even.solution.likelihood.rows, even.solution.state.at
    if rows.censored.any():
        return True
    sample = sample_rows(at.scores.score, rows.counts, _MOST_ROWS_SCORED)
    gains = _losses(even, at.sigma, sample) - _losses(uneven, sigma, sample)
    # ψ itself was fitted to these rows, so the gain must pass its standard error.
    return bool(gains.mean() > gains.std() / np.sqrt(gains.size))


def _losses(held_out: HeldOut, sigma: Floats, sample: Integers) -> Floats:
    rows, distribution = held_out.solution.likelihood.rows, transformed_of(held_out, sigma)
    eta, spread = held_out.mean[sample], distribution.spread * sigma[sample]
    quantiles = np.array([distribution.quantile(eta, spread, level) for level in _QUANTILES])
    errors = (rows.y[sample] - quantiles).T / np.ptp(rows.y)
    return rows.weights[sample] * np.maximum(_QUANTILES * errors, (_QUANTILES - 1) * errors).mean(1)
