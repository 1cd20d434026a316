"""The terms of the model: one small class for each kind.

A term's coefficients on its basis are `prior @ effects`, where the effects are independent and
normal. Those of one component share a variance, so every penalty is diagonal.
"""

from abc import ABC, abstractmethod
from enum import IntEnum
from functools import cached_property
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from acereg._base.types import Floats
from acereg._fits.curves import Curve, wrap
from acereg._methods.penalized.sample.rows import Rows
from acereg._methods.penalized.terms.bases import LocalBasis
from acereg._methods.penalized.terms.knots import MOST_VALUES_JOINED, Axis
from acereg._methods.penalized.terms.matrix import Margin, ModelMatrix
from acereg._methods.shared.splines import Basis

#: The intervals between the knots of each margin of a pair, and of a periodic one.
_PAIR_INTERVALS, _CYCLE_INTERVALS = 6, 8
_NOISE_INTERVALS = 12  # of ψ, where the main effect is a line
_BAND_SEGMENTS = 128  # of a straight piece, whose standard error is not straight
_BEYOND = np.append(0, np.geomspace(0.01, 1000, 40))  # ranges, at which a continuation is tabulated
_CHANCE = 4.0  # the χ² within which a pair overlaps a main effect by chance
_SMOOTHEST = 3  # the bends of a curve that ψ may have
#: A category is not shrunk if it has no more levels than this, each with so many rows or events.
FEW_LEVELS, _WELL_FILLED = 10, 20


class Penalty(IntEnum):
    """How a component's variance is chosen."""

    #: It is infinite.
    NONE = 0
    #: It is far larger than the effects, and shrinks only one that would be infinite.
    WEAK = 1
    #: One variance, for a slope or for scores.
    RIDGE = 2
    #: One variance, for bends.
    SMOOTH = 3
    #: A variance for each bend, which changes slowly along the curve.
    ADAPTIVE = 4


class Component(NamedTuple):
    """Effects that share a variance."""

    penalty: Penalty
    #: Each effect's coefficients on the basis, as a column.
    shapes: Floats


class Term(ABC):
    """A function of some predictors. A kind of term sets these, and defines `components`."""

    #: Positions in `rows.columns`.
    predictors: tuple[int, ...]
    #: One for each predictor. The basis of the term is their product.
    margins: tuple[Margin, ...]
    rows: Rows
    #: Whether the term is part of log σ, and not of the mean.
    of_noise = False

    @property
    @abstractmethod
    def components(self) -> list[Component]:
        """The functions that the term can take, with the smoothest first, and with mean 0."""

    @property
    def size(self) -> int:
        """That of the basis."""
        return prod(margin.basis.size for margin in self.margins)

    @property
    def matrix(self) -> ModelMatrix:
        """The basis at the rows."""
        return ModelMatrix([self.margins])

    @cached_property
    def moments(self) -> Floats:
        """The mean products of the basis over the rows. Each of its rows adds up to a mean."""
        return self.matrix.gram(self.rows.frequencies) / self.rows.n

    @cached_property
    def prior(self) -> Floats:
        return np.hstack([component.shapes for component in self.components])

    def nearest(self, values: Floats) -> Floats:
        """The effects whose function is nearest to these values at the rows, in least squares."""
        means = self.matrix.cross(self.rows.frequencies * values) @ self.prior / self.rows.n
        moments = self.prior.T @ self.moments @ self.prior
        return np.linalg.lstsq(moments, means, rcond=1e-12)[0].astype(float)

    def _scaled(self, components: list[Component]) -> list[Component]:
        """So that effects of variance 1 give each component a variance of 1."""
        kept = []
        for penalty, shapes in components:
            # Bends have no variance but rounding if x lies in two tight clusters.
            rounding = 1e-8 * np.sum(self.moments.sum(axis=1) @ shapes**2)
            variance = max(np.vdot(self.moments @ shapes, shapes), rounding)
            kept.append(Component(penalty, shapes / (np.sqrt(variance) or 1.0)))
        return kept


class Intercept(Term):
    """The constant."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.predictors = rows, ()
        self.margins = (Margin(LocalBasis.indicators(1), np.zeros(rows.y.size)),)

    @property
    def components(self) -> list[Component]:
        return [Component(Penalty.NONE, np.ones((1, 1)))]


class MainEffect(Term):
    """A function of one predictor."""

    def __init__(self, rows: Rows, predictor: int, basis: LocalBasis) -> None:
        x = rows.columns[predictor]
        self.rows, self.predictors, self.variable = rows, (predictor,), rows.variables[predictor]
        self.basis = basis.with_missing() if np.isnan(x).any() else basis
        self.margins = (Margin(self.basis, self.basis.positions(x)),)

    def _centred(self, components: list[Component]) -> list[Component]:
        """The curves, with bends free of the trend before them; then the missing values' score."""
        size = self.basis.size - self.basis.has_missing
        moments = self.moments[:size, :size] / self.moments[:size].sum()
        means, kept, trend = moments.sum(axis=1), [], np.zeros((size, 1))
        for penalty, curves in components:
            curves = curves - means @ curves
            if penalty == Penalty.ADAPTIVE:
                curves = curves - trend @ (trend.T @ moments @ curves)
            else:
                trend = curves[:, :1] / (np.sqrt(curves[:, 0] @ moments @ curves[:, 0]) or 1.0)
            kept.append(Component(penalty, curves))
        if not self.basis.has_missing:
            return kept
        score = (np.arange(size + 1) == size) - self.moments[size, size]
        kept = [Component(penalty, np.pad(curves, [(0, 1), (0, 0)])) for penalty, curves in kept]
        return [*kept, Component(Penalty.RIDGE, score[:, None])]

    def smoothest(self) -> list[Component]:
        """The few smoothest of its functions, all penalised."""
        return [Component(Penalty.RIDGE, shapes) for _, shapes in self.components]

    def continuation(self, curve: Curve) -> Curve:
        """What a fitted curve gains beyond the data, if it goes on as it was going."""
        ends = curve.knots[[0, -1]]
        return Curve(
            ends,
            np.zeros(2),
            slopes=(0.0, 0.0) if curve.categorical or curve.period else curve.end_slopes(),
        )


class Category(MainEffect):
    """A score for each category, and for the missing values.

    The scores are a random effect, unless they are few and well known, or are to be fixed.
    """

    def __init__(self, rows: Rows, predictor: int) -> None:
        variable = rows.variables[predictor]
        categorical = variable.kind == "categorical"  # or else a number with only one value
        count = len(variable.labels or ()) if categorical else 1
        super().__init__(rows, predictor, LocalBasis.indicators(count, categorical))

    @cached_property
    def components(self) -> list[Component]:
        shares = self.moments.diagonal()
        sizes = shares[shares > 0] * self.rows.n
        if self.rows.counted:
            events = self.matrix.cross(self.rows.frequencies * self.rows.y)
            sizes = np.maximum(sizes, events[shares > 0])
        few = sizes.size <= 2 or (sizes.size <= FEW_LEVELS and sizes.min() > _WELL_FILLED - 1e-6)
        fixed = self.variable.fixed or (few and self.rows.group_predictor not in self.predictors)
        scores = (np.eye(self.size) - shares) * (shares > 0)[:, None]
        if not fixed or sizes.size < 2:
            return [Component(Penalty.RIDGE, scores)]
        from scipy.linalg import helmert

        return [Component(Penalty.WEAK, scores[:, shares > 0] @ helmert(sizes.size).T)]


class Line(MainEffect):
    """A slope, for a linear predictor or one with two values. It is not shrunk."""

    def __init__(self, rows: Rows, predictor: int, values: Floats) -> None:
        super().__init__(rows, predictor, LocalBasis.broken_lines(values[[0, -1]], _BAND_SEGMENTS))

    @cached_property
    def components(self) -> list[Component]:
        rise = np.array([[0.0], [1.5]])  # about that between the scores of two categories
        if self.variable.kind != "linear":
            return self._centred([Component(Penalty.WEAK, rise)])
        return self._scaled(self._centred([Component(Penalty.NONE, rise)]))


class Spline(MainEffect):
    """A cubic spline: a slope in x, one in u if x has long tails, and bends in u."""

    def __init__(self, rows: Rows, predictor: int, values: Floats, intervals: int) -> None:
        self.values, self.intervals, self.axis = values, intervals, Axis.of(values)
        joined = values.size <= MOST_VALUES_JOINED
        knots = self.axis.knots(values, intervals)
        basis = (
            LocalBasis.broken_lines(knots, _BAND_SEGMENTS) if joined else LocalBasis.cubics(knots)
        )
        super().__init__(rows, predictor, basis)

    @cached_property
    def components(self) -> list[Component]:
        splines = Basis(self.basis.knots, self.basis.width - 1)
        x = splines.centres
        u = self.axis(x + (splines.middle - self.axis.origin))
        u = (u - u[0]) / (u[-1] - u[0])
        # An effect is a change of slope, over the length of its interval. So the penalty is ∫ φ″²
        # with each interval weighted by the cube of its length: roughness from knot to knot.
        bends = np.abs(u[:, None] - u[1:-1]) / np.maximum(u[2:] - u[:-2], 0.1 / u.size)
        trends = [x / (x[-1] - x[0]), u][: 1 + self.axis.long_tailed]
        slopes = [Component(Penalty.RIDGE, trend[:, None]) for trend in trends]
        return self._scaled(self._centred([*slopes, Component(Penalty.ADAPTIVE, bends)]))

    def smoothest(self) -> list[Component]:
        """Legendre's polynomials in the rank of x, which no wild x can carry far."""
        shares = self.moments.sum(axis=1)[: self.basis.size - self.basis.has_missing]
        ranks = (2 * shares.cumsum() - shares) / shares.sum() - 1
        degrees = np.arange(1, min(_SMOOTHEST + 2, shares.size))
        curves = np.polynomial.legendre.legvander(ranks, degrees[-1])[:, 1:] * (2 / degrees)
        parts = [Component(Penalty.RIDGE, curves[:, :1]), Component(Penalty.SMOOTH, curves[:, 1:])]
        return self._centred(parts)

    def continuation(self, curve: Curve) -> Curve:
        """Each end goes on straight in x; or in u, like a logarithm, if it was straighter so."""
        straight = super().continuation(curve)
        if not self.axis.long_tailed:
            return straight
        sides = []
        for side, slope in zip((1, -1), straight.end_slopes(), strict=True):
            x, values = (part[::side][: 2 + part.size // 3] for part in (curve.knots, curve.values))
            u, beyond = self.axis(x - self.axis.origin), x[0] - side * np.ptp(curve.knots) * _BEYOND
            gains, fractions = slope * (beyond - x[0]), (values - values[0]) / (np.ptp(values) or 1)
            errors = [np.abs(np.abs(fractions) - (v - v[0]) / (v[-1] - v[0])).sum() for v in (x, u)]
            if errors[1] < errors[0]:
                slope = (values[-1] - values[0]) / (u[-1] - u[0])
                gains = slope * (self.axis(beyond - self.axis.origin) - u[0])
            sides.append(np.array([beyond, gains])[:, ::-side])
        return Curve(*np.hstack(sides))


class Cycle(Spline):
    """A periodic cubic spline. Its effects are the eigenvectors of its second differences."""

    def __init__(self, rows: Rows, predictor: int, values: Floats, intervals: int) -> None:
        self.values, self.intervals, self.axis = values, intervals, Axis(0.0, 1.0)
        period = rows.variables[predictor].period or 1.0
        knots = np.linspace(0, period, max(4, min(intervals, 2 * values.size)) + 1)
        MainEffect.__init__(self, rows, predictor, LocalBasis.cubics(knots, period))

    @cached_property
    def components(self) -> list[Component]:
        size = self.basis.knots.size - 1
        harmonics = np.arange(2, size + 1) // 2
        angles = 2 * np.pi * np.outer(np.arange(size), harmonics) / size
        waves = np.where(np.arange(size - 1) % 2, np.sin(angles), np.cos(angles))
        waves /= np.linalg.norm(waves, axis=0) * np.sin(np.pi * harmonics / size) ** 2
        waves = waves[np.arange(size + 3) % size]
        return self._scaled(self._centred([Component(Penalty.SMOOTH, waves)]))

    def smoothest(self) -> list[Component]:
        (_, waves), *missing = self.components
        return [Component(Penalty.SMOOTH, waves[:, : _SMOOTHEST + 1]), *missing]


class Pair(Term):
    """The products of two main effects' components, less what the two could give by themselves."""

    def __init__(self, rows: Rows, predictors: tuple[int, ...]) -> None:
        self.rows, self.predictors = rows, predictors
        self.factors = [
            main_effect(rows, k, _CYCLE_INTERVALS if rows.variables[k].period else _PAIR_INTERVALS)
            for k in predictors
        ]
        self.margins = tuple(factor.margins[0] for factor in self.factors)

    @cached_property
    def components(self) -> list[Component]:
        ones = [np.ones((factor.basis.size, 1)) for factor in self.factors]
        first, second = (factor.prior for factor in self.factors)
        additive = np.hstack([np.kron(first, ones[1]), np.kron(ones[0], second)])
        sizes, directions = np.linalg.eigh(additive.T @ self.moments @ additive)
        # The ridge keeps the surface tame where no rows tell the two predictors apart.
        additive = additive @ directions / np.sqrt(np.abs(sizes) + 1e-6)
        crossed, products, kept = additive.T @ self.moments, [], []
        for a, b in product(*(factor.components for factor in self.factors)):
            penalty = min(max(a.penalty, b.penalty), Penalty.SMOOTH)
            penalty = Penalty.RIDGE if penalty == Penalty.WEAK else penalty
            products.append(Component(penalty, np.kron(a.shapes, b.shapes).astype(float)))
        for penalty, shapes in self._scaled(products):
            overlap = crossed @ shapes
            # What overlaps by chance stays: a smooth main effect could not take it.
            evidence = self.rows.n * np.sum(overlap**2, axis=1, keepdims=True) + 1e-9
            shapes = shapes - additive @ (overlap * np.maximum(1 - _CHANCE / evidence, 0))
            kept.append(Component(penalty, shapes - self.moments.sum(axis=1) @ shapes))
        return kept


class Noise(Term):
    """ψ, one predictor's part of log σ: the smoothest functions of its main effect."""

    of_noise = True

    def __init__(self, main: MainEffect) -> None:
        curve = main
        if main.variable.kind == "linear":
            curve = main_effect(main.rows, main.predictors[0], _NOISE_INTERVALS, curved=True)
        self.main, self.curve = main, curve
        self.rows, self.predictors, self.margins = curve.rows, curve.predictors, curve.margins
        self.moments = curve.moments

    @cached_property
    def components(self) -> list[Component]:
        return self._scaled(self.curve.smoothest())


def main_effect(rows: Rows, predictor: int, intervals: int, curved: bool = False) -> MainEffect:
    """The term for a predictor, whose curve has at most so many intervals between its knots.

    `curved` gives a curve to a linear predictor too.
    """
    variable, x = rows.variables[predictor], rows.columns[predictor]
    if variable.kind == "categorical":
        return Category(rows, predictor)
    values = np.sort(x if variable.period is None else wrap(x, variable.period))
    values = values[np.append(True, values[1:] > values[:-1])]  # which leaves out NaN
    if values.size == 1:
        return Category(rows, predictor)
    if variable.period is not None:
        return Cycle(rows, predictor, values, intervals)
    if (variable.kind == "linear" and not curved) or values.size == 2:
        return Line(rows, predictor, values)
    return Spline(rows, predictor, values, intervals)
