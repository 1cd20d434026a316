"""From a solution and its covariance to the model that a fit keeps."""

from dataclasses import replace

import numpy as np

from acereg._base.types import Floats
from acereg._methods.penalized.estimation.held_out import HeldOut
from acereg._methods.penalized.estimation.newton import Solution
from acereg._methods.penalized.estimation.predictive import inverse_of, shift_of, transformed_of
from acereg._methods.penalized.inference.covariance import Covariance
from acereg._methods.penalized.response.counts import NegativeBinomial, Poisson
from acereg._methods.penalized.results.model import Factor, KeptTerm, Model
from acereg._methods.penalized.results.response_scale import ResponseScale
from acereg._methods.penalized.selection.search import Search


def model_of(
    used: list[int], search: Search, covariance: Covariance, scale: ResponseScale
) -> Model:
    """`used` has each fitted predictor's position in the data."""
    solution, uncertainty = covariance.solution, np.c_[covariance.step, covariance.root]
    likelihood, state = solution.likelihood, solution.state
    model = Model(
        likelihood.family.name, _blocks(used, solution),
        likelihood.coefficients(uncertainty[: state.size]),
        scale.centre, scale.scale, state.at.loglik, solution.degrees,
    )  # fmt: skip
    if isinstance(likelihood.family, Poisson):
        return _with_counts(model, solution, likelihood.family)
    uneven = search.noise_model or covariance.held_out
    sigma, of_nodes = uneven.solution.state.at.sigma, state.jacobian @ uncertainty[state.size :]
    transformed = transformed_of(covariance.held_out, sigma)
    others = np.vstack([of_nodes, _of_moments(solution, uncertainty)])
    if uneven.solution is not solution:
        model = _with_separate_noise(model, used, solution, uneven, sigma * transformed.spread)
        others = np.pad(others, [(0, 0), (0, model.uncertainty.shape[1] - others.shape[1])])
    return replace(
        model,
        uncertainty=np.vstack([model.uncertainty, others]),
        transformed=transformed,
        continued=inverse_of(solution, extrapolate=True),
        shift=shift_of(solution, transformed, sigma),
    )


def _with_counts(model: Model, solution: Solution, family: Poisson) -> Model:
    """The intercept takes in the mean rate, and the dispersion is orthogonal to the rest."""
    likelihood, (intercept, *others) = solution.likelihood, model.blocks
    rows, response = likelihood.rows, likelihood.response
    logs = np.zeros(rows.y.size) if rows.exposure is None else np.log(rows.exposure)
    intercept = replace(
        intercept, coefficients=intercept.coefficients + (response.offset - logs)[0]
    )
    uncertainty = np.pad(model.uncertainty, [(0, 3), (0, 1)])
    if isinstance(family, NegativeBinomial):
        places = -solution.state.at.mean
        uncertainty[-3, -1] = family.dispersion_error(response, likelihood.weights, places)
    return replace(
        model,
        blocks=[intercept, *others],
        uncertainty=uncertainty,
        dispersion=family.dispersion,
        log_exposure=None if rows.exposure is None else rows.mean(logs),
    )


def _with_separate_noise(
    model: Model, used: list[int], even: Solution, uneven: HeldOut, sigma: Floats
) -> Model:
    """With the ψ of a fit of its own. Under normal errors they are independent of the mean."""
    from scipy.linalg import block_diag

    solution, errors = uneven.solution, even.state.at.scores.place
    root = solution.likelihood.coefficients(Covariance(uneven).root[: solution.state.size])
    gain = even.likelihood.rows.frequencies @ (
        (errors**2 - (errors / sigma) ** 2) / 2 - np.log(sigma)
    )
    return replace(
        model,
        blocks=model.blocks + _blocks(used, solution)[len(model.blocks) :],
        uncertainty=block_diag(model.uncertainty, root[len(model.uncertainty) :]),
        loglik=model.loglik + float(gain),
        degrees=solution.degrees,
    )


def _blocks(used: list[int], solution: Solution) -> list[KeptTerm]:
    blocks, levels = [], iter(solution.smoothness.levels.tolist())
    for term in solution.likelihood.terms:
        bases = zip(term.predictors, term.margins, strict=False)
        factors = tuple(Factor.of(used[k], margin.basis) for k, margin in bases)
        penalties = [
            1 / level if level else np.inf
            for _, level in zip(term.components, levels, strict=False)
        ]
        blocks.append(
            KeptTerm(factors, term.of_noise, solution.coefficients(term), np.array(penalties))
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
