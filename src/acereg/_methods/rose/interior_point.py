"""Least absolute deviations under linear inequalities.

This is a primal-dual interior-point method with Mehrotra's predictor and corrector. A step costs
one weighted least-squares fit, where a general solver would carry two variables for each row.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from acereg._base.errors import FitError
from acereg._base.types import Floats
from acereg._methods.shared.matrices import triangle

_USUAL_STEPS = 30
_MOST_STEPS = 1000  # a large fit on the verge of collapse can take 200
# The share of the longest possible step that is taken. Bolder steps jam when h nears a collapse.
_TO_BOUNDARY = 0.9
# The mean gap from which the exact optimum is sought. The sooner it is found, the less rounding
# can sway the choice among equal optima.
_NEAR = 1e-4
_CONVERGED = 1e-14  # the mean gap at which the iterate itself will do
_ROUNDING = 1e-10


def least_absolute(
    design: Floats,
    target: Floats,
    constraints: Floats,
    bounds: Floats,
    tick: Callable[[int], object],
    abandon: Callable[[Floats], bool],
) -> Floats:
    """The θ that minimises Σ |design θ − target|, subject to constraints θ ≥ bounds.

    A typical entry of `target` should be about 1. The design and the constraints, stacked, must
    have full rank. Where the optimum is not unique, the result is central among the optima.
    A slow search asks `abandon` now and then whether to return the iterate as it is.
    """
    from scipy.linalg import solve_triangular

    # With orthonormal columns, the steps do not depend on how the design was coded.
    factor = triangle(np.vstack([triangle(design) / np.sqrt(target.size), constraints]))
    inverse = solve_triangular(factor, np.eye(len(factor)))
    normals = constraints @ inverse
    lengths = np.linalg.norm(normals, axis=1)
    program = _Program(inverse.T @ design.T, target, normals / lengths[:, None], bounds / lengths)

    point = _Point.start(program)
    for step in range(_MOST_STEPS):
        tick(1)
        gap = point.gap
        if gap < _NEAR and (exact := _exact_optimum(program, point)) is not None:
            return inverse @ exact
        slow = step >= _USUAL_STEPS and step % 5 == 0
        if gap < _CONVERGED or (slow and abandon(inverse @ point.theta)):
            return inverse @ point.theta
        point.advance(program)
    raise FitError(
        "the linear program did not converge; look for values that dwarf the rest of their column"
    )


@dataclass(frozen=True)
class _Program:
    #: The design's transpose, so that each column is contiguous.
    columns: Floats
    target: Floats
    normals: Floats
    bounds: Floats

    def parts(self, stacked: Floats) -> list[Floats]:
        """Views of the entries for positive residuals, negative residuals and constraints."""
        n = self.target.size
        return [stacked[:n], stacked[n : 2 * n], stacked[2 * n :]]


@dataclass
class _Point:
    """An iterate. `primal` and `dual` are positive, and their product is 0 at the optimum."""

    theta: Floats
    #: Each residual's positive part, each one's negative part, and each constraint's slack.
    primal: Floats
    #: 1 − u, 1 + u and the constraints' multipliers, where u tends to the residual's sign.
    dual: Floats

    @classmethod
    def start(cls, program: _Program) -> "_Point":
        n = program.target.size
        limit = 10 * max(1.0, np.median(np.abs(program.target)))  # against outliers
        theta = program.columns @ program.target.clip(-limit, limit) / n
        residuals = theta @ program.columns - program.target
        margin = np.abs(residuals).mean() + 1e-3
        slack = np.abs(program.normals @ theta - program.bounds) + margin
        primal = np.r_[residuals.clip(min=0) + margin, margin - residuals.clip(max=0), slack]
        return cls(theta, primal, np.r_[np.ones(2 * n), np.sqrt(n) * margin / slack])

    @property
    def gap(self) -> float:
        return float(self.primal @ self.dual) / self.primal.size

    def advance(self, program: _Program) -> None:
        newton = _newton_system(program, self)
        _, primal, dual = newton(-self.primal)
        forward, back = _step_length(self.primal, primal), _step_length(self.dual, dual)
        reachable = (self.primal + forward * primal) @ (self.dual + back * dual) / primal.size
        aim = reachable * (reachable / self.gap) ** 2
        theta, primal, dual = newton((aim - primal * dual) / self.dual - self.primal)
        forward = _step_length(self.primal, primal)
        self.theta += forward * theta
        self.primal += forward * primal
        self.dual += _step_length(self.dual, dual) * dual


def _newton_system(
    program: _Program, point: _Point
) -> Callable[[Floats], tuple[Floats, Floats, Floats]]:
    """A function from the wanted change in primal × dual, over dual, to the step that makes it."""
    columns, normals = program.columns, program.normals
    ratio = point.primal / point.dual
    over, under, slack = program.parts(point.primal)
    ratio_over, ratio_under, ratio_slack = program.parts(ratio)
    _, one_plus_sign, multipliers = program.parts(point.dual)
    weights, signs = 1 / (ratio_over + ratio_under), one_plus_sign - 1
    misfit = point.theta @ columns - program.target - over + under
    shortfall = normals @ point.theta - program.bounds - slack

    weighted = columns * np.sqrt(weights)
    curvature = weighted @ weighted.T + (normals.T / ratio_slack) @ normals
    # Near an optimum that is not unique the matrix is all but singular, and Cholesky would fail.
    values, vectors = np.linalg.eigh(curvature)
    values = values.clip(min=1e-16 * values[-1])

    def step(wanted: Floats) -> tuple[Floats, Floats, Floats]:
        wanted_over, wanted_under, wanted_slack = program.parts(wanted)
        row_pull = weights * (misfit - wanted_over + wanted_under)
        bound_pull = (wanted_slack - shortfall) / ratio_slack
        force = (multipliers + bound_pull) @ normals - columns @ (signs + row_pull)
        theta = vectors @ (force @ vectors / values)
        turn = weights * (theta @ columns) + row_pull
        dual = np.concatenate([-turn, turn, bound_pull - normals @ theta / ratio_slack])
        return theta, wanted - ratio * dual, dual

    return step


def _step_length(positive: Floats, change: Floats) -> float:
    return _TO_BOUNDARY / max(_TO_BOUNDARY, -float((change / positive).min()))


def _exact_optimum(program: _Program, point: _Point) -> Floats | None:
    """Guess which residuals and slacks are 0, make them so, and keep the result if the
    conditions of optimality prove it right."""
    columns, normals = program.columns, program.normals
    over, under, slack = program.parts(point.primal - point.dual)
    fitted, binding = (over < 0) & (under < 0), slack < 0
    _, one_plus_sign, multipliers = program.parts(point.dual)
    active = np.vstack([columns[:, fitted].T, -normals[binding]])
    goal = np.r_[program.target[fitted], -program.bounds[binding]]
    inverse = np.linalg.pinv(active, 1e-11)
    theta = point.theta + inverse @ (goal - active @ point.theta)
    tolerance = _ROUNDING * (1 + np.abs(theta).max())
    if np.abs(active @ theta - goal).max(initial=0) > tolerance:
        return None
    if (normals @ theta < program.bounds - tolerance).any():
        return None

    gradient = columns @ np.where(fitted, 0.0, np.sign(theta @ columns - program.target))
    duals = np.r_[one_plus_sign[fitted] - 1, multipliers[binding]]
    duals -= (gradient + duals @ active) @ inverse
    signs, pressures = np.split(duals, [np.count_nonzero(fitted)])
    balanced = np.abs(gradient + duals @ active).max() <= _ROUNDING * fitted.size
    in_range = (np.abs(signs) <= 1 + _ROUNDING).all() and (pressures >= -_ROUNDING).all()
    return theta if balanced and in_range else None
