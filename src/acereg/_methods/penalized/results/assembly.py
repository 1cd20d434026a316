"""From the end of a search to a fit: its model, and its curves for a θ of variance 1."""

from dataclasses import replace
from typing import Any

import numpy as np

from acereg._base.types import Floats
from acereg._fits.checks.fit import evened_by_weights
from acereg._fits.curves import Curve
from acereg._inputs.data import Data
from acereg._methods.penalized.inference.covariance import Covariance
from acereg._methods.penalized.inference.pvalues import term_pvalue
from acereg._methods.penalized.response.errors import NORMAL
from acereg._methods.penalized.results.fit import PenalizedSplineFit
from acereg._methods.penalized.results.keeping import model_of
from acereg._methods.penalized.results.response_scale import response_scale
from acereg._methods.penalized.results.surfaces import Surface
from acereg._methods.penalized.sample.dependence import Correlation
from acereg._methods.penalized.selection.heteroscedasticity import spread_scores
from acereg._methods.penalized.selection.search import Search
from acereg._methods.penalized.terms.kinds import Category, Noise, Penalty

_NOTHING = Curve(np.zeros(1), np.zeros(1))
#: ψ's p-value is multiplied by this, so that a predictor's test spends little of its level there.
_NOISE_FACTOR = 10
_NEARLY_POINT = 0.1  # the variance that a level may hide, and still count as a measurement


def fit_of(data: Data, search: Search, covariance: Covariance) -> PenalizedSplineFit:
    solution, rows, response = covariance.solution, search.rows, response_scale(covariance.solution)
    at, used, p, scale = solution.state.at, data.used, len(data.predictors), response.scale
    curves, beyond, tx = [_NOTHING] * p, [_NOTHING] * p, np.zeros(data.X.shape, order="F")
    edf, unseen = np.zeros(p), np.zeros(p)
    tests: list[list[float]] = [[] for _ in range(p)]

    left_out = np.flatnonzero(data.weights == 0) if data.weights is not None else used[:0]
    for k, (i, term) in enumerate(zip(used, search.mains, strict=True), start=1):
        coefficients = solution.coefficients(term) / scale
        curve = term.basis.curve(coefficients)
        if sign := solution.signs.get(k, 0):  # in spite of rounding
            curve = replace(curve, values=sign * np.maximum.accumulate(sign * curve.values))
        curves[i], beyond[i], edf[i] = curve, term.continuation(curve), solution.edf[k]
        tx[:, i] = rows.in_data_order(term.matrix.times(coefficients), data.n)
        tx[left_out, i] = curve(data.X[left_out, i])
        tests[i].append(term_pvalue(covariance, k, search.tick))
        if isinstance(term, Category):
            variance = solution.smoothness.variances[solution.likelihood.effects[k].start]
            shrunk = term.components[0].penalty == Penalty.RIDGE
            unseen[i] = variance / scale**2 if shrunk else np.mean(coefficients**2)

    surfaces = []
    for k, pair in enumerate(search.pairs, start=1 + len(used)):
        coefficients = solution.coefficients(pair) / scale
        columns = tuple(used[j] for j in pair.predictors)
        strength = float(np.sqrt(abs(coefficients @ pair.moments @ coefficients)))
        figures = strength, float(solution.edf[k]), term_pvalue(covariance, k, search.tick)
        surfaces.append(Surface(columns, *Surface.factors(pair, coefficients), *figures))
        for i in columns:
            tests[i].append(figures[-1])
    pvalues = np.array([min(len(each) * min(each), 1) if each else 1.0 for each in tests])

    noise, sigma = [], at.sigma
    if search.noise_model is not None:
        uneven = search.noise_model.solution
        noise, sigma = [_NOTHING] * p, uneven.state.at.sigma
        for psi in uneven.likelihood.terms:
            if isinstance(psi, Noise):
                i = used[psi.predictors[0]]
                noise[i] = psi.curve.basis.curve(uneven.coefficients(psi))
                pvalues[i] = min(pvalues[i], _NOISE_FACTOR * search.uneven[psi])

    residuals, hidden = at.residuals
    inexact = (hidden > _NEARLY_POINT) | bool(search.response.counts.size)
    proportional = search.family is not NORMAL and search.response.nodes.size > 1 and not noise
    scores = spread_scores(covariance.held_out) if proportional else None
    return PenalizedSplineFit(
        data=data,
        tx=tx,
        ty=response.theta(data.y),
        rsq=response.rsq,
        sigma=response.sigma,
        residual_df=covariance.test_freedom,
        edf=edf,
        pvalues=pvalues,
        converged=solution.converged,
        _model=model_of(used, search, covariance, response),
        _curves=[*curves, response.theta],
        _beyond=beyond,
        _noise=noise,
        _surfaces=surfaces,
        _unseen=unseen,
        _censored_sides=tuple(side for side in (-1, 1) if (rows.censored == side).any()),
        _standardised=rows.in_data_order(
            _standardised(search, residuals * at.sigma / sigma), data.n
        ),
        _inexact=np.flatnonzero(rows.in_data_order(inexact.astype(float), data.n)),
        _spread_scores=None if scores is None else rows.in_data_order(scores, data.n),
        **_dependence(data, search, sigma),
    )


def _standardised(search: Search, residuals: Floats) -> Floats:
    rows = search.rows
    r = evened_by_weights(residuals, rows.weights) if rows.weighted else residuals
    return r / (np.sqrt(rows.counts @ r**2 / rows.n) or 1.0)


def _dependence(data: Data, search: Search, sigma: Floats) -> dict[str, Any]:
    """The share of the errors' variance between groups, their serial correlation, and the effective
    sample size.

    To first order, an interval shrinks a correlation by the share of the variance that it hides.
    """
    rows, solution = search.rows, search.solution
    likelihood, at = solution.likelihood, solution.state.at
    if rows.clusters is None:
        return {"independent_rows": likelihood.independent_rows}
    errors = np.sqrt(rows.weights) * search.held_out.residuals[0] * at.sigma / sigma
    correlation = likelihood.correlation or Correlation.of(rows, errors)
    shrunk, share, serial = 1 - rows.mean(at.residuals[1]) + 1e-12, correlation.share, None
    if rows.gaps is not None:
        serial = float(np.median(correlation.serial[np.isfinite(rows.gaps)]))
    grouped = data.groups is not None and data.groups.any()
    if serial is not None and not grouped:
        serial = share + (1 - share) * serial
    size = correlation.solve(np.ones(errors.size)).sum() / rows.mean(rows.weights)
    if (k := rows.group_predictor) is not None:
        between = solution.smoothness.variances[likelihood.effects[1 + k].start]
        if search.mains[k].components[0].penalty != Penalty.RIDGE:
            between = float(np.mean(solution.coefficients(search.mains[k]) ** 2))
        within = shrunk * rows.mean(at.sigma**2) / (rows.mean(at.scores.information) + 1e-12)
        share = between / (between + within) * shrunk
    return {
        "group_share": min(float(share / shrunk), 1.0) if grouped else None,
        "serial_correlation": None if serial is None else min(serial / shrunk, 1.0),
        "independent_rows": float(max(size, 1)),
    }
