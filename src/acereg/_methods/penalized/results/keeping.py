"""From a solution and its covariance to the model that a fit keeps."""

from dataclasses import replace

import numpy as np

from acereg._base.types import Floats
from acereg._methods.penalized.estimation.newton import Solution
from acereg._methods.penalized.estimation.predictive import inverse_of, transformed_of
from acereg._methods.penalized.inference.covariance import Covariance
from acereg._methods.penalized.response.counts import NegativeBinomial, Poisson
from acereg._methods.penalized.results.model import Block, Factor, Model
from acereg._methods.penalized.results.response_scale import ResponseScale
from acereg._methods.penalized.selection.search import Search


def model_of(
    used: list[int], search: Search, covariance: Covariance, scale: ResponseScale
) -> Model:
    """`used` has each fitted predictor's position in the data."""
    solution, rows, response = covariance.solution, search.rows, search.response
    likelihood, state = solution.likelihood, solution.state
    blocks, uncertainty = _blocks(used, solution), np.c_[covariance.step, covariance.root]
    of_blocks, sigma = likelihood.coefficients(uncertainty[: state.size]), state.at.sigma
    figures = scale.centre, scale.scale, state.at.loglik, solution.degrees
    if isinstance(family := likelihood.family, Poisson):
        log_exposure = None if rows.exposure is None else rows.mean(np.log(rows.exposure))
        level = np.mean(response.offset - (0 if rows.exposure is None else np.log(rows.exposure)))
        blocks[0] = replace(blocks[0], coefficients=blocks[0].coefficients + level)
        whole = np.pad(of_blocks, [(0, 3), (0, 1)])
        if isinstance(family, NegativeBinomial):
            whole[-3, -1] = family.dispersion_error(response, likelihood.weights, -state.at.mean)
        return Model(
            family.name, blocks, whole, *figures, None, None, family.dispersion, log_exposure
        )

    of_nodes = state.jacobian @ uncertainty[state.size :]
    whole = np.vstack([of_blocks, of_nodes, _of_moments(solution, uncertainty)])
    if search.noise_model is not None and not likelihood.varying_noise:
        # ψ comes from a fit of its own. Under normal errors it is independent of the mean.
        uneven, of_psi = search.noise_model.solution, Covariance(search.noise_model)
        blocks += _blocks(used, uneven)[len(blocks) :]
        more = uneven.likelihood.coefficients(of_psi.root[: uneven.state.size])[len(of_blocks) :]
        whole = np.pad(
            np.insert(whole, [len(of_blocks)] * len(more), 0, 0), [(0, 0), (0, more.shape[1])]
        )
        whole[len(of_blocks) : len(of_blocks) + len(more), -more.shape[1] :] = more
        sigma = uneven.state.at.sigma
    transformed = transformed_of(covariance.held_out, sigma)
    if search.noise_model is not None and not likelihood.varying_noise:
        places = state.at.places(state.at.mean) / (sigma * transformed.spread)
        loglik = figures[2] + rows.frequencies @ (
            (state.at.scores.place**2 - places**2) / 2 - np.log(sigma * transformed.spread)
        )
        figures = *figures[:2], float(loglik), search.noise_model.solution.degrees
    return Model(family.name, blocks, whole, *figures, transformed, inverse_of(solution, True))


def _blocks(used: list[int], solution: Solution) -> list[Block]:
    blocks, levels = [], iter(solution.smoothness.levels.tolist())
    for term in solution.likelihood.terms:
        bases = zip(term.predictors, term.margins, strict=False)
        factors = tuple(Factor.of(used[k], margin.basis) for k, margin in bases)
        penalties = [
            1 / level if level else np.inf
            for _, level in zip(term.components, levels, strict=False)
        ]
        blocks.append(
            Block(factors, term.of_noise, solution.coefficients(term), np.array(penalties))
        )
    return blocks


def _of_moments(solution: Solution, uncertainty: Floats) -> Floats:
    """The `uncertainty` of the mean of θ(y), and of the logarithm of its standard deviation."""
    state, likelihood = solution.state, solution.likelihood
    at, rows, (centre, scale) = state.at, likelihood.rows, solution.moments
    if likelihood.response.sides.any():  # the variance is that of η, plus the noise's
        size, spread = likelihood.mean_effects, rows.frequencies * (at.mean - rows.mean(at.mean))
        slope = likelihood.by_effects(likelihood.matrix.cross(spread))[:size] @ uncertainty[:size]
        return np.array([uncertainty[0], slope / (rows.n * scale**2)])
    slope = (
        likelihood.response.matrix.cross(rows.frequencies * (at.theta - centre)) @ state.jacobian
    )
    slope = slope @ uncertainty[state.size :]
    return np.array([0 * slope, slope / (rows.n * scale**2)])
