"""The likeliest fit in which the coefficients of each monotone term go one way."""

from dataclasses import replace

import numpy as np

from acereg._base.types import Floats, Mask
from acereg._methods.penalized.estimation.newton import CONVERGED, MOST_STEPS, Solution, advance
from acereg._methods.penalized.estimation.smoothness import Posterior
from acereg._methods.penalized.terms.kinds import Line, Spline
from acereg._methods.shared.spline_bounds import bounded_least_squares


def with_monotone_terms(solution: Solution) -> Solution:
    """The variances stay as they were chosen. Each term goes the way that fits better."""
    from scipy.linalg import solve_triangular

    state, likelihood, smoothness = solution.state, solution.likelihood, solution.smoothness
    variances, rises = smoothness.variances, {}
    for k, (term, part) in enumerate(zip(likelihood.terms, likelihood.effects, strict=True)):
        if isinstance(term, Line | Spline) and term.variable.kind == "monotone":
            changes = np.diff(term.prior[: term.basis.size - term.basis.has_missing], axis=0)
            rises[k] = np.zeros((len(changes), variances.size))
            rises[k][:, part] = changes
            # Bends have no trend, so they cannot be monotone without a slope.
            total = variances[part] @ np.sum(term.moments @ term.prior * term.prior, axis=0)
            variances[part.start] = max(variances[part.start], total)
    if not rises:
        return solution

    signs: dict[int, int] = {}
    for step in range(MOST_STEPS):
        posterior, values = Posterior.of(state.information, variances), state.parameters
        # In these coordinates the posterior is a sphere, and the constraints are a cone.
        root = posterior.root
        now = solve_triangular(posterior.factor, values[posterior.kept] / posterior.deviations)
        centre = now + state.slope(posterior) @ root
        for k in rises.keys() - signs.keys():
            up, down = (np.linalg.norm(_project(centre, s * rises[k] @ root)[0]) for s in (1, -1))
            signs[k] = 1 if up >= down * (1 - 1e-12) else -1
        constraints = np.vstack([signs[k] * rises[k] for k in rises])
        target, binds = _project(centre, constraints @ root)
        change = root @ (target - now)
        if step:
            state = advance(state, change, posterior, bent=False)
        else:  # all the way, since the start breaks the constraints
            state = replace(state, parameters=values + change)
        if converged := bool(np.sum((target - now) ** 2) < CONVERGED):
            break
    converged &= solution.converged
    return Solution(state, smoothness, posterior, converged, signs, constraints[binds])


def _project(point: Floats, cone: Floats) -> tuple[Floats, Mask]:
    """The nearest point at which `cone @ point` is nowhere negative, and the rows that bind."""
    count = len(cone)
    if (cone @ point >= 0).all():
        return point, np.zeros(count, dtype=bool)
    cone = cone / (np.linalg.norm(cone, axis=1, keepdims=True) + 1e-300)
    # The dual problem. Its small ridge settles which of several equal constraints binds.
    matrix, target = np.vstack([cone.T, 1e-7 * np.eye(count)]), np.r_[-point, np.zeros(count)]
    pushes = bounded_least_squares(matrix, target, np.ones(count, bool))
    return point + pushes @ cone, pushes > 0
