"""Least absolute deviations under linear inequalities.

This is a primal-dual interior-point method with Mehrotra's predictor and corrector. A step costs
one weighted least-squares fit, where a general solver would carry two variables for each row.
"""

from collections.abc import Callable, Iterator

import numpy as np

from acereg._base.errors import FitError
from acereg._base.types import Floats
from acereg._methods.shared.matrices import triangle

_MOST_STEPS = 1000  # a large fit on the verge of collapse can take 200
# The share of the longest possible step that is taken. Bolder steps jam when h nears a collapse.
_TO_BOUNDARY = 0.9
# The mean gap from which the exact optimum is sought. The sooner it is found, the less rounding
# can sway the choice among equal optima.
_NEAR = 1e-4
_CONVERGED = 1e-14  # the mean gap at which the iterate itself will do
_ROUNDING = 1e-10


def least_absolute(
    design: Floats, target: Floats, constraints: Floats, bounds: Floats
) -> Iterator[Floats]:
    """Iterates, of which the last is the θ that minimises Σ |design θ − target|, subject to
    constraints θ ≥ bounds.

    A typical entry of `target` should be about 1. The design and the constraints, stacked, must
    have full rank. Where the optimum is not unique, the result is central among the optima.
    """
    from scipy.linalg import solve_triangular

    # With orthonormal columns, the steps do not depend on how the design was coded.
    factor = triangle(np.vstack([triangle(design) / np.sqrt(target.size), constraints]))
    inverse = solve_triangular(factor, np.eye(len(factor)))
    normals = constraints @ inverse
    lengths = np.linalg.norm(normals, axis=1)
    search = _Search(inverse.T @ design.T, target, normals / lengths[:, None], bounds / lengths)
    for _ in range(_MOST_STEPS):
        gap = search.gap
        exact = search.exact_optimum() if gap < _NEAR else None
        yield inverse @ (search.theta if exact is None else exact)
        if exact is not None or gap < _CONVERGED:
            return
        search.advance()
    raise FitError(
        "the linear program did not converge; look for values that dwarf the rest of their column"
    )


class _Search:
    """A program and its iterate. `primal` and `dual` are positive, and their product is 0 at the
    optimum. `columns` is the design's transpose, so that each column is contiguous."""

    def __init__(self, columns: Floats, target: Floats, normals: Floats, bounds: Floats) -> None:
        self.columns, self.target, self.normals, self.bounds = columns, target, normals, bounds
        n = target.size
        limit = 10 * max(1.0, np.median(np.abs(target)))  # against outliers
        self.theta = columns @ target.clip(-limit, limit) / n
        residuals = self.theta @ columns - target
        margin = np.abs(residuals).mean() + 1e-3
        slack = np.abs(normals @ self.theta - bounds) + margin
        #: Each residual's positive part, each one's negative part, and each constraint's slack.
        self.primal = np.r_[residuals.clip(min=0) + margin, margin - residuals.clip(max=0), slack]
        #: 1 − u, 1 + u and the constraints' multipliers, where u tends to the residual's sign.
        self.dual = np.r_[np.ones(2 * n), np.sqrt(n) * margin / slack]

    @property
    def gap(self) -> float:
        return float(self.primal @ self.dual) / self.primal.size

    def advance(self) -> None:
        newton = self._newton_system()
        _, primal, dual = newton(-self.primal)
        forward, back = _step_length(self.primal, primal), _step_length(self.dual, dual)
        reachable = (self.primal + forward * primal) @ (self.dual + back * dual) / primal.size
        aim = reachable * (reachable / self.gap) ** 2
        theta, primal, dual = newton((aim - primal * dual) / self.dual - self.primal)
        forward = _step_length(self.primal, primal)
        self.theta += forward * theta
        self.primal += forward * primal
        self.dual += _step_length(self.dual, dual) * dual

    def _newton_system(self) -> Callable[[Floats], tuple[Floats, Floats, Floats]]:
        """A function from a wanted change in primal × dual, over dual, to the step for it."""
        columns, normals = self.columns, self.normals
        ratio = self.primal / self.dual
        over, under, slack = self._parts(self.primal)
        ratio_over, ratio_under, ratio_slack = self._parts(ratio)
        _, one_plus_sign, multipliers = self._parts(self.dual)
        weights, signs = 1 / (ratio_over + ratio_under), one_plus_sign - 1
        misfit = self.theta @ columns - self.target - over + under
        shortfall = normals @ self.theta - self.bounds - slack

        weighted = columns * np.sqrt(weights)
        curvature = weighted @ weighted.T + (normals.T / ratio_slack) @ normals
        # Near an optimum that is not unique this is all but singular, and Cholesky would fail.
        values, vectors = np.linalg.eigh(curvature)
        values = values.clip(min=1e-16 * values[-1])

        def step(wanted: Floats) -> tuple[Floats, Floats, Floats]:
            wanted_over, wanted_under, wanted_slack = self._parts(wanted)
            row_pull = weights * (misfit - wanted_over + wanted_under)
            bound_pull = (wanted_slack - shortfall) / ratio_slack
            force = (multipliers + bound_pull) @ normals - columns @ (signs + row_pull)
            theta = vectors @ (force @ vectors / values)
            turn = weights * (theta @ columns) + row_pull
            dual = np.concatenate([-turn, turn, bound_pull - normals @ theta / ratio_slack])
            return theta, wanted - ratio * dual, dual

        return step

    def exact_optimum(self) -> Floats | None:
        """Guess which residuals and slacks are 0, make them so, and keep the result if the
        conditions of optimality prove it right."""
        columns, normals = self.columns, self.normals
        over, under, slack = self._parts(self.primal - self.dual)
        fitted, binding = (over < 0) & (under < 0), slack < 0
        _, one_plus_sign, multipliers = self._parts(self.dual)
        active = np.vstack([columns[:, fitted].T, -normals[binding]])
        goal = np.r_[self.target[fitted], -self.bounds[binding]]
        inverse = np.linalg.pinv(active, 1e-11)
        theta = self.theta + inverse @ (goal - active @ self.theta)
        tolerance = _ROUNDING * (1 + np.abs(theta).max())
        if np.abs(active @ theta - goal).max(initial=0) > tolerance:
            return None
        if (normals @ theta < self.bounds - tolerance).any():
            return None

        gradient = columns @ np.where(fitted, 0.0, np.sign(theta @ columns - self.target))
        duals = np.r_[one_plus_sign[fitted] - 1, multipliers[binding]]
        duals -= (gradient + duals @ active) @ inverse
        signs, pressures = np.split(duals, [np.count_nonzero(fitted)])
        balanced = np.abs(gradient + duals @ active).max() <= _ROUNDING * fitted.size
        in_range = (np.abs(signs) <= 1 + _ROUNDING).all() and (pressures >= -_ROUNDING).all()
        return theta if balanced and in_range else None

    def _parts(self, stacked: Floats) -> list[Floats]:
        """Views of the entries for positive residuals, negative residuals and constraints."""
        n = self.target.size
        return [stacked[:n], stacked[n : 2 * n], stacked[2 * n :]]


def _step_length(positive: Floats, change: Floats) -> float:
    return _TO_BOUNDARY / max(_TO_BOUNDARY, -float((change / positive).min()))
