"""Maximising the likelihood.

With every coefficient divided by σ, the log likelihood is Σ log f′(y) − ½ Σ residuals², which is
concave. Departure: so Newton's method under the bounds finds the global maximum, and neither the
paper's penalty function nor its condition f(1) = 1 is needed.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from acereg._base.types import Floats, Mask
from acereg._methods.shared.matrices import triangle
from acereg._methods.shared.spline_bounds import bounded_least_squares

#: The weight of a penalty on the coefficients, beside columns of variance 1. It is too small to
#: show, except where an exact fit would otherwise make the likelihood infinite.
RIDGE = 1e-7
_MOST_STEPS = 200
_SETTLED = 1e-10  # the gain in log likelihood that a last step may promise


@dataclass(frozen=True, eq=False)
class MonotoneLikelihood:
    """The log likelihood as a function of θ, whose first entries belong to the response."""

    #: A square matrix such that |factor θ|² is the sum of squared residuals.
    factor: Floats
    #: For each row, the derivative of each of the response's curves.
    slopes: Floats
    #: Which entries of θ cannot be negative.
    bounded: Mask
    weights: Floats

    def __call__(self, theta: Floats) -> float:
        """Its value, less the Gaussian constant."""
        gradients = self._gradients(theta)
        if gradients.min() <= 0:
            return -np.inf
        return float(np.log(gradients) @ self.weights - np.sum((self._penalised @ theta) ** 2) / 2)

    @property
    def rows(self) -> float:
        return float(self.weights.sum())

    def maximise(self, tick: Callable[[int], object]) -> tuple[Floats, bool]:
        """The best θ, and whether the search converged."""
        theta = np.zeros(self.bounded.size)
        theta[: self.slopes.shape[1]] = 1.0  # any rising response will do for a start
        for _ in range(_MOST_STEPS):
            tick(1)
            theta = theta * np.sqrt(self.rows) / np.linalg.norm(self._penalised @ theta)
            root, target = self._quadratic(theta)
            step = bounded_least_squares(root, target, self.bounded) - theta
            promised = float(np.sum((root @ step) ** 2))
            # A light row does too little to keep its slope from 0. Half-way there is safe.
            length = 1.0 if self._gradients(theta + step).min() > 0 else 0.5
            if promised < _SETTLED:
                return theta + length * step, True
            # The function is self-concordant, so a short step needs no check, which rounding in
            # a sum over many rows could fail.
            while length**2 * promised > 0.1 and (
                self(theta + length * step) < self(theta) + 0.1 * length * promised
            ):
                length /= 2
            theta = theta + length * step
        return theta, False

    def is_unbounded(self, theta: Floats) -> bool:
        """Whether only the penalty stops the rise. Each row that fits exactly adds 1 to it."""
        return bool(RIDGE**2 * self.rows * (theta @ theta) > 0.5)

    def information_root(self, theta: Floats) -> Floats:
        """A matrix whose columns' inner products are the observed information."""
        return np.vstack([self.factor, self._jacobian_part(theta)[0]])

    @property
    def _penalised(self) -> Floats:
        ridge = RIDGE * np.sqrt(self.rows) * np.eye(len(self.factor))
        return np.vstack([self.factor, ridge])

    def _gradients(self, theta: Floats) -> Floats:
        return self.slopes @ theta[: self.slopes.shape[1]]

    def _jacobian_part(self, theta: Floats) -> tuple[Floats, Floats]:
        """To second order, −Σ log f′ is ½ |root θ − target|² and a constant."""
        size = self.slopes.shape[1]
        root = np.zeros((size, theta.size))
        root[:, :size] = triangle(self.slopes, self._gradients(theta) / np.sqrt(self.weights))
        return root, 2 * root @ theta

    def _quadratic(self, theta: Floats) -> tuple[Floats, Floats]:
        root, target = self._jacobian_part(theta)
        return np.vstack([root, self._penalised]), np.r_[target, np.zeros(2 * theta.size)]
