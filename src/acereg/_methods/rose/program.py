"""Young and He's linear program (8), and the variant of it that cannot collapse."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acereg._base.types import Floats
from acereg._fits.curves import Curve
from acereg._methods.rose.interior_point import least_absolute
from acereg._methods.shared.slicing import median

LEAST_GRADIENT = 0.1  # of h, in the variant
ROUNDING = 1e-9  # relative to a typical distance of y from its median
_USUAL_STEPS = 30


@dataclass(frozen=True, eq=False)
class MedianFit:
    """h(y) = level + X slopes + residuals, where h(0) = 0 and h keeps the range of y."""

    y: Floats
    breaks: Floats
    #: The slope of h between each pair of breaks.
    gradients: Floats
    level: float
    slopes: Floats
    fitted: Floats
    weights: Floats

    @cached_property
    def h(self) -> Curve:
        return Curve(self.breaks, _ramps(self.breaks, self.breaks) @ self.gradients)

    @cached_property
    def ty(self) -> Floats:
        return self.h(self.y)

    @cached_property
    def residuals(self) -> Floats:
        return self.ty - self.fitted

    @cached_property
    def objective(self) -> float:
        return float(np.abs(self.residuals) @ self.weights)

    @property
    def is_flat(self) -> bool:
        return bool(self.gradients.min() == 0)

    @property
    def r1(self) -> float:
        """The share of the absolute deviation of h(y) about its median that the fit explains."""
        deviations = np.abs(self.ty - median(self.ty, self.weights))
        explained = (deviations - np.abs(self.residuals)) @ self.weights
        return max(0.0, float(explained / (deviations @ self.weights)))

    @property
    def loglik(self) -> float:
        """The log likelihood under Laplace errors.

        Departure: the last term of (9) is printed as Σ h′(y), where the Jacobian gives Σ log h′(y).
        """
        n = self.weights.sum()
        segment = np.searchsorted(self.breaks[1:-1], self.y, side="right")
        scale = max(self.objective / n, ROUNDING)  # an exact fit has no finite likelihood
        with np.errstate(divide="ignore"):
            return float(np.log(self.gradients)[segment] @ self.weights - n * np.log(2 * scale) - n)

    @property
    def parameters(self) -> int:
        """The slopes, the level, and the gradients less the one that the scale fixes."""
        return self.slopes.size + self.gradients.size

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.loglik


_Test = Callable[[MedianFit], bool]


@dataclass(frozen=True, eq=False)
class Program:
    """The standardised predictors, and a response whose median is 0 and whose spread is about 1."""

    X: Floats
    y: Floats
    weights: Floats
    signs: Floats
    #: -1 for a concave h, 1 for a convex one, and otherwise 0.
    bend: int
    tick: Callable[[int], object]

    def pinned(self, breaks: Floats, hopeless: _Test | None = None) -> MedianFit:
        """Program (8), in which h keeps the range of y. If the search is slow and comes to a
        `hopeless` solution, that is returned unfinished."""
        if breaks.size == 2:
            return self.straight
        return self._solve(breaks, _ramps(self.y, breaks), np.diff(breaks), 0.0, hopeless)

    @cached_property
    def straight(self) -> MedianFit:
        """The plain median regression."""
        return self._solve(np.array([self.y.min(), self.y.max()]), self.y[:, None], np.ones(1), 0.0)

    def spread(self, breaks: Floats, trust: Floats | None = None) -> MedianFit:
        """The variant in which h keeps Σ |y − median|, and its slope has a floor.

        Departure: this is not in the paper. Since h is monotone, the condition is linear.
        `trust` weights the rows in finding h only. The slopes are always the median regression's.
        """
        ramps = _ramps(self.y, breaks)
        weights = self.weights if trust is None else trust * self.weights
        sizes = np.average(np.abs(ramps), axis=0, weights=weights)
        solution = replace(self, weights=weights)._solve(breaks, ramps, sizes, LEAST_GRADIENT)
        if trust is None:
            return solution
        given_h = replace(self, y=solution.ty).straight
        return replace(given_h, y=self.y, breaks=breaks, gradients=solution.gradients)

    def _solve(
        self,
        breaks: Floats,
        ramps: Floats,
        sizes: Floats,
        least: float,
        hopeless: _Test | None = None,
    ) -> MedianFit:
        """Minimise over the gradients of h, whose mean, weighted by `sizes`, is held at 1."""
        # The gradients are 1 + trade @ changes: the largest segment makes up for the others.
        largest, free = int(sizes.argmax()), sizes.size - 1
        trade = np.eye(sizes.size)
        trade[largest] = -sizes / sizes[largest]
        trade = np.delete(trade, largest, axis=1)

        design = np.empty((self.y.size, free + 1 + self.X.shape[1]), order="F")
        design[:, :free], design[:, free], design[:, free + 1 :] = -ramps @ trade, 1.0, self.X
        design *= self.weights[:, None]

        def solution(theta: Floats) -> MedianFit:
            gradients, slopes = 1 + trade @ theta[:free], theta[free + 1 :]
            gradients[gradients < ROUNDING] = 0.0
            slopes = np.where((np.abs(slopes) < ROUNDING) | (slopes * self.signs < 0), 0.0, slopes)
            stretch = (breaks[-1] - breaks[0]) / (gradients @ np.diff(breaks))
            gradients, level, slopes = stretch * gradients, stretch * theta[free], stretch * slopes
            fitted = level + self.X @ slopes
            return MedianFit(self.y, breaks, gradients, level, slopes, fitted, self.weights)

        search = least_absolute(design, self.y * self.weights, *self._constraints(trade, least))
        for step, theta in enumerate(search):
            self.tick(1)
            if hopeless and step >= _USUAL_STEPS and step % 5 == 0 and hopeless(solution(theta)):
                break
        return solution(theta)

    def _constraints(self, trade: Floats, least: float) -> tuple[Floats, Floats]:
        """The floor on the gradients, the shape of h and the signs, as matrix @ θ ≥ bounds."""
        from scipy.linalg import block_diag

        floors = trade if trade.size else trade[:0]
        bends = self.bend * np.diff(trade, axis=0) if self.bend else trade[:0]
        signs = np.diag(np.r_[0.0, self.signs])[np.r_[False, self.signs != 0]]
        matrix = block_diag(np.vstack([floors, bends]), signs)
        return matrix, np.r_[np.full(len(floors), least - 1), np.zeros(len(bends) + len(signs))]


def _ramps(y: Floats, breaks: Floats) -> Floats:
    """How much of the way from 0 to each y lies in each segment.

    Departure: this basis spans the same curves as (7), and its coefficients are the slopes of h.
    """
    low, high = breaks[:-1, None], breaks[1:, None]
    return (y.clip(low, high) - np.clip(0.0, low, high)).T
