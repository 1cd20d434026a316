"""Fitting each familiar form to a set of points."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from acereg._base.types import Floats
from acereg._formulas.forms import Expression, tame

_MOST_CYCLES = 20  # of a sine over the data; the smoother cannot follow more
_MOST_HARMONICS = 4
_FAR_FROM_ZERO = 1000  # in ranges of x: from there on, log x and every power look linear
_LARGEST_EXPONENT = 30
_EDGE = math.atan(0.5)  # the angle of a vertex at the last x


@dataclass(frozen=True)
class Candidate:
    """A form's best shape. Its intercept and coefficient are still to be fitted."""

    expression: Expression
    #: 0 for a line, 1 for a fixed curve, and 1 more for each constant that shapes it.
    complexity: int
    #: The weighted sum of squares that it leaves.
    error: float


class Points:
    """Weighted values of a target, at rising x."""

    def __init__(self, x: Floats, target: Floats, weights: Floats) -> None:
        self.x, self.weights = x, weights
        self.span = float(x[-1] - x[0])
        #: x on [0, 1].
        self.unit = (x - x[0]) / self.span
        self._target = self._centred(target)
        self.variance = float(self._target**2 @ weights)

    def errors(self, shapes: Floats) -> Floats:
        """What is left by a line on each row of `shapes`; infinite for one that is no use."""
        with np.errstate(all="ignore"):
            centred = self._centred(shapes - shapes[..., :1])  # so that a constant is exactly 0
            centred /= np.abs(centred).max(axis=-1, keepdims=True)
            explained = (centred @ (self._target * self.weights)) ** 2 / (centred**2 @ self.weights)
        return np.where(np.isfinite(explained), self.variance - explained, np.inf)

    def phases(self, angles: Floats) -> Floats:
        """For each row of `angles`, the phase at which its sine fits best, as a column."""
        sine, cosine = self._centred(np.sin(angles)), self._centred(np.cos(angles))
        weighted = self._target * self.weights
        on_sine, on_cosine = sine @ weighted, cosine @ weighted
        overlap = (sine * cosine) @ self.weights
        # The padding settles the phase where two points leave it free.
        sines, cosines = sine**2 @ self.weights + 1e-12, cosine**2 @ self.weights + 1e-12
        return np.arctan2(
            sines * on_cosine - overlap * on_sine, cosines * on_sine - overlap * on_cosine
        )[..., None]

    def best(self, shapes: Callable[[Floats], Floats], grid: Floats) -> float:
        """The constant whose shape fits best: the best on a grid, refined."""
        from scipy.optimize import minimize_scalar

        def error(constants: Floats) -> Floats:
            with np.errstate(all="ignore"):
                return self.errors(shapes(constants[:, None])).clip(max=self.variance)

        k = int(error(grid).argmin())
        bounds = grid[max(k - 1, 0)], grid[min(k + 1, grid.size - 1)]
        minimum = minimize_scalar(
            lambda c: error(np.array([c]))[0], bounds=bounds, method="bounded"
        )
        return float(minimum.x)

    def _centred(self, values: Floats) -> Floats:
        return values - (values @ self.weights / self.weights.sum())[..., None]


def candidates(
    points: Points, period: float | None, has_origin: bool, *, insist: bool
) -> list[Candidate]:
    """Each form that suits these x, at its best.

    `has_origin` says whether x = 0 means anything, as it does not for dates. To `insist` adds the
    forms that the points are too few, or too far from 0, to tell from simpler ones.
    """
    shapes = _harmonics(points, period) if period else _shapes(points, has_origin, insist)
    fitted = [
        Candidate(expression, complexity, float(points.errors(expression(points.x))))
        for expression, complexity in shapes
    ]
    return [candidate for candidate in fitted if math.isfinite(candidate.error)]


def line(points: Points) -> Expression:
    return Expression("linear", rate=tame(points.span), shift=_anchor(points, _FAR_FROM_ZERO))


def _shapes(points: Points, has_origin: bool, insist: bool) -> Iterator[tuple[Expression, int]]:
    """The forms of a variable that does not wrap, each with its complexity."""
    x, unit, span, count = points.x, points.unit, points.span, points.x.size
    yield line(points), 0
    if count < 3 and not insist:
        return
    largest = float(np.abs(x).max())
    has_origin = has_origin and (insist or largest < _FAR_FROM_ZERO * span)
    if has_origin:
        for form in ("square", "cube", "square root", "log"):
            yield Expression(form, rate=tame(largest)), 1
        if x[0] < 0 < x[-1]:
            yield Expression("absolute value"), 1
        else:
            yield Expression("reciprocal", rate=tame(largest)), 1
        if largest < _LARGEST_EXPONENT:
            yield Expression("exponential"), 1

    # As a tangent, the vertex ranges from far below the data to far above.
    # The best parabola may turn where the curve does not, so the best on each side is tried too.
    for least, most, steps in [(-1.56, 1.56, 79), (-1.56, -_EDGE, 28), (_EDGE, 1.56, 28)]:
        angles = np.linspace(least, most, steps)
        angle = points.best(lambda a: (unit - 0.5 - np.tan(a)) ** 2, angles)
        vertex = float(x[0] + span * (0.5 + math.tan(angle)))
        yield Expression("quadratic", rate=tame(span), shift=vertex), 2
    if count < 5 and not insist:  # any other form could pass through so few points by luck
        return

    rate = math.sinh(points.best(lambda a: np.exp(np.sinh(a) * unit), np.linspace(-6, 6, 60)))
    rate /= span
    nearest = float(x[-1] if rate > 0 else x[0])
    shift = nearest if abs(rate * nearest) > _LARGEST_EXPONENT else 0.0
    yield Expression("exponential", rate=rate, shift=shift), 2

    kinks = np.unique(unit[np.linspace(1, max(count - 2, 1), 50).astype(np.intp)])
    kink = float(x[0] + span * points.best(lambda c: np.abs(unit - c), kinks))
    yield Expression("absolute value", rate=tame(span), shift=kink), 2

    if has_origin and x[0] >= 0:
        power = points.best(lambda k: (x / largest) ** k, np.linspace(-4, 6, 60))
        yield Expression("power", rate=tame(largest), power=power), 2
    if has_origin and x[0] <= 0:  # as in log(x + 1), where log x is undefined
        gap = math.exp(points.best(lambda g: np.log(unit + np.exp(g)), np.linspace(-14, 1, 46)))
        yield Expression("log", rate=tame(span), shift=float(x[0] - span * gap)), 2

    if count >= 6 or insist:
        cycles = np.arange(0.5, min(_MOST_CYCLES, max(count, 6) / 4), 0.125)
        frequency = points.best(
            lambda f: np.sin(f * unit + points.phases(f * unit)), 2 * np.pi * cycles
        )
        yield _sine(points, frequency / span), 3


def _harmonics(points: Points, period: float) -> Iterator[tuple[Expression, int]]:
    """Only a sine whose cycles fit the period has no break where the variable wraps."""
    for k in range(1, min(_MOST_HARMONICS, max(1, points.x.size // 3)) + 1):
        yield _sine(points, 2 * np.pi * k / period), min(k, 2)


def _sine(points: Points, rate: float) -> Expression:
    """The best sine of this rate, shifted by at most half a cycle from 0 or from the first x."""
    anchor = _anchor(points, 10)
    phase = float(points.phases(rate * (points.x - anchor))[0])
    return Expression("sine", rate=rate, shift=anchor - phase / rate)


def _anchor(points: Points, ranges: float) -> float:
    """0, or the first x if that is more than so many of its ranges away."""
    return float(points.x[0]) if abs(points.x[0]) > ranges * points.span else 0.0
