"""From the end of a search to a fit: curves, tests and figures, for a θ of variance 1."""

from dataclasses import replace
from typing import Any

import numpy as np

from acereg._base.types import Floats
from acereg._fits.checks.fit import evened_by_weights
from acereg._fits.curves import Curve
from acereg._inputs.data import Data
from acereg._methods.penalized.dependence import Correlation
from acereg._methods.penalized.inference import Inference
from acereg._methods.penalized.predictive import distribution_of
from acereg._methods.penalized.result import PenalizedSplineFit
from acereg._methods.penalized.search import Search
from acereg._methods.penalized.second_fits import term_pvalue, with_bent_link
from acereg._methods.penalized.surfaces import Surface
from acereg._methods.penalized.terms import Category, Noise

_NOTHING = Curve(np.zeros(1), np.zeros(1))
#: ψ's p-value is multiplied by this, so that a predictor's test spends little of its level there.
_NOISE_FACTOR = 10
_NEARLY_POINT = 0.9  # the information of a level that is narrow enough to count as a measurement


def fit_of(data: Data, search: Search, inference: Inference) -> PenalizedSplineFit:
    solution, rows, scale = inference.solution, search.rows, inference.scale
    at, used, p = solution.state.at, data.used, len(data.predictors)
    curves, errors, tx = [_NOTHING] * p, [_NOTHING] * p, np.zeros(data.X.shape, order="F")
    edf, unseen = np.zeros(p), np.zeros(p)
    beyond = [_NOTHING] * p
    tests: list[list[float]] = [[] for _ in range(p)]

    def in_order(values: Floats) -> Floats:
        if rows.places is None:
            return values
        found = np.zeros(data.n)
        found[rows.places] = values
        return found

    left_out = np.flatnonzero(data.weights == 0) if data.weights is not None else used[:0]
    variances = solution.smoothness.variances
    for k, (i, term) in enumerate(zip(used, search.mains, strict=True), start=1):
        coefficients = solution.coefficients(term) / scale
        curve = term.basis.curve(coefficients)
        if sign := solution.signs.get(k, 0):  # in spite of rounding
            curve = replace(curve, values=sign * np.maximum.accumulate(sign * curve.values))
        curves[i], errors[i], edf[i] = curve, inference.errors(k), solution.edf[k]
        beyond[i] = term.continuation(curve)
        tx[:, i] = in_order(term.matrix.times(coefficients))
        tx[left_out, i] = curve(data.X[left_out, i])
        tests[i].append(term_pvalue(search, inference, k))
        if isinstance(term, Category):
            unseen[i] = variances[solution.likelihood.effects[k].start] / scale**2

    surfaces = []
    for k, pair in enumerate(search.pairs, start=1 + len(used)):
        coefficients = solution.coefficients(pair) / scale
        columns = tuple(used[j] for j in pair.predictors)
        strength = float(np.sqrt(abs(coefficients @ pair.moments @ coefficients)))
        figures = strength, float(solution.edf[k]), term_pvalue(search, inference, k)
        surfaces.append(Surface(columns, *Surface.factors(pair, coefficients), *figures))
        for i in columns:
            tests[i].append(figures[-1])
    pvalues = np.array([min(len(own) * min(own), 1) if own else 1.0 for own in tests])

    noise, sigma, link, model = [], at.sigma, None, search.noise_model
    if (bent := with_bent_link(search, inference)) is not None:
        curve_of_sum = bent.solution.likelihood.terms[1]
        link = curve_of_sum.margins[0].basis.curve(bent.solution.coefficients(curve_of_sum))
        link = replace(link, values=np.maximum.accumulate(link.values) / bent.scale)
        model = model and bent.solution
    if model is not None:
        noise, sigma = [_NOTHING] * p, model.state.at.sigma
        for psi in model.likelihood.terms:
            if isinstance(psi, Noise):
                i = used[psi.predictors[0]]
                noise[i] = psi.curve.basis.curve(model.coefficients(psi))
                pvalues[i] = min(pvalues[i], _NOISE_FACTOR * search.uneven[psi])

    theta, theta_errors = _theta(inference)
    typical = inference.dispersion * rows.mean(at.sigma**2)
    return PenalizedSplineFit(
        data=data,
        tx=tx,
        ty=theta(data.y),
        rsq=max(0.0, 1 - inference.mean_square_about(at.mean) / scale**2),
        sigma=float(np.sqrt(typical)) / scale,
        residual_df=inference.test_freedom,
        edf=edf,
        pvalues=pvalues,
        converged=solution.converged,
        _curves=[*curves, theta],
        _errors=[*errors, theta_errors],
        _beyond=beyond,
        _noise=noise,
        _surfaces=surfaces,
        _unseen=unseen,
        _link=link,
        _distribution=distribution_of(bent or inference, sigma),
        _censored_sides=tuple(side for side in (-1, 1) if (rows.censored == side).any()),
        _standardised=in_order(_standardised(inference, sigma)),
        _inexact=np.flatnonzero(in_order((at.scores.information < _NEARLY_POINT).astype(float))),
        **_dependence(data, inference, sigma),
    )


def _theta(inference: Inference) -> tuple[Curve, Curve]:
    """θ and its standard error. At a level, θ is the middle of its cell, or an open one's mean."""
    own, nodes = inference.solution.likelihood, inference.solution.state.at.nodes
    response, w = own.response, own.rows.frequencies
    levels, middles = response.levels, np.r_[nodes[0], (nodes[1:] + nodes[:-1]) / 2, nodes[-1]]
    for end in (0, -1):
        if not np.isnan(levels[end]):
            rows = (own.rows.y == levels[end]) & (own.rows.censored == 0)
            middles[end] = np.average(inference.latent[rows], weights=w[rows])
    y, first = np.unique(np.r_[levels[~np.isnan(levels)], response.nodes], return_index=True)
    values = np.maximum.accumulate(np.r_[middles[~np.isnan(levels)], nodes][first])
    errors = np.interp(y, response.nodes, inference.theta_errors())
    return Curve(y, (values - inference.centre) / inference.scale), Curve(y, errors)


def _standardised(inference: Inference, sigma: Floats) -> Floats:
    """Each row's residual over its standard deviation."""
    rows, at = inference.solution.likelihood.rows, inference.solution.state.at
    r = at.scores.residual * at.sigma / sigma
    r = evened_by_weights(r, rows.weights) if rows.weighted else r
    return r / (np.sqrt(rows.counts @ r**2 / rows.n) or 1.0)


def _dependence(data: Data, inference: Inference, sigma: Floats) -> dict[str, Any]:
    """The share of the errors' variance between groups, their serial correlation, and their worth.

    To first order, an interval shrinks a correlation by its share of a point's information.
    """
    own, at = inference.solution.likelihood, inference.solution.state.at
    rows = own.rows
    if rows.clusters is None:
        return {"independent_rows": own.independent_rows}
    errors = np.sqrt(rows.weights) * inference.held_out.scores.residual * at.sigma / sigma
    found = own.correlation or Correlation.of(rows, errors)
    shrunk, share, serial = rows.mean(at.scores.information), found.share, None
    if rows.gaps is not None:
        serial = float(np.median(found.serial[np.isfinite(rows.gaps)]))
    grouped = data.groups is not None and data.groups.any()
    if serial is not None and not grouped:
        serial = share + (1 - share) * serial
    worth = found.solve(np.ones(errors.size)).sum() / rows.mean(rows.weights)
    if (k := rows.group_predictor) is not None:
        between = inference.solution.smoothness.variances[own.effects[1 + k].start]
        share = between / (between + rows.mean(at.sigma**2)) * shrunk
    return {
        "group_share": min(float(share / shrunk), 1.0) if grouped else None,
        "serial_correlation": None if serial is None else min(serial / shrunk, 1.0),
        "independent_rows": float(max(worth, 1)),
    }
