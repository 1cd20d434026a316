"""One predictor's basis, and the prior that says which of its curves are smooth.

A term's coefficients are `prior @ effects`, where the effects are independent and normal. Those of
one group share a variance, so every penalty is diagonal.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._fits.curves import Curve, wrap
from acereg._inputs.variables import Variable
from acereg._methods.shared.splines import Basis

#: The kinds of group: not penalised; a slope or scores; the bends of a curve; periodic waves.
FREE, RIDGE, BENDS, WAVES = range(4)

_MOST_VALUES_JOINED = 4  # so few distinct values are joined by straight lines
_TABLE_POINTS = 24  # between two knots, in the fitted curve
_PROBES = 101  # quantiles that decide whether a column has long tails
_LONG_TAILS = 0.1  # the log likelihood that a warp must gain, for each row


@dataclass(frozen=True, eq=False)
class Term:
    """The columns of one predictor. If some values are missing, the last column is theirs."""

    variable: Variable
    #: None for categories, and for a number that has only one value when it is not missing.
    basis: Basis | None
    #: The number of columns for the values that are present.
    size: int
    has_missing: bool
    #: The number of distinct values.
    distinct: int
    #: For each group of a curve, its kind and its columns of the prior.
    groups: list[tuple[int, Floats]]

    @classmethod
    def of(cls, variable: Variable, x: Floats, intervals: int) -> "Term":
        """A term whose curve has at most so many intervals between its knots."""
        present = x[~np.isnan(x)]
        has_missing = present.size < x.size
        if variable.kind == "categorical":
            size = len(variable.labels or ())
            return cls(variable, None, size, has_missing, size, [])
        period = variable.period
        values = np.unique(present if period is None else wrap(present, period))
        if values.size == 1:
            return cls(variable, None, 1, has_missing, 1, [])
        if period is not None:
            size = max(4, min(intervals, 2 * values.size))
            # Three more intervals at each end make every B-spline within the period a whole one.
            basis = Basis(np.arange(-3, size + 4) / size, 3)
            return cls(variable, basis, size, has_missing, values.size, [(WAVES, _waves(size))])
        if variable.kind == "linear" or values.size == 2:
            basis = Basis(values[[0, -1]], 1)
            groups = [(FREE if variable.kind == "linear" else RIDGE, np.array([[0.0], [1.0]]))]
        else:
            basis, groups = _spline(values, intervals)
        return cls(variable, basis, basis.size + 1, has_missing, values.size, groups)

    @property
    def columns(self) -> int:
        return self.size + self.has_missing

    @property
    def monotone(self) -> bool:
        return self.variable.kind == "monotone" and self.basis is not None

    @property
    def width(self) -> int:
        """How many columns a row can touch."""
        return 1 if self.basis is None else self.basis.order + 1

    @property
    def knots(self) -> Floats:
        """Where the pieces of a number's curve meet, from end to end."""
        assert self.basis is not None
        period = self.variable.period
        return self.basis.breaks if period is None else self.basis.breaks[3:-3] * period

    def entries(self, x: Floats) -> tuple[Floats, Integers]:
        """For each x, `width` values of the basis and their columns."""
        absent = np.isnan(x)
        if self.basis is None:
            codes = x if self.variable.kind == "categorical" else np.zeros(x.size)
            return np.ones((x.size, 1)), np.where(absent, self.size, codes).astype(int)[:, None]
        x = np.where(absent, 0.0, x) if self.has_missing else x
        if (period := self.variable.period) is None:
            values, columns = self.basis.local(x)
        else:
            values, columns = self.basis.local(wrap(x, period) / period)
            columns = columns % self.size
        if self.has_missing:
            values[absent], columns[absent] = 1 / self.width, self.size
        return values, columns

    def prior(self, gram: Floats, sums: Floats) -> list[tuple[int, Floats]]:
        """The groups, each scaled so that effects of variance 1 give a curve of variance 1.

        `gram` and `sums` are the weighted cross-products and sums of this term's columns.
        """
        shares = sums / sums.sum()
        if self.basis is None:
            return [(RIDGE, (np.eye(self.columns) - shares) * (shares > 0)[:, None])]
        own, scaled = slice(self.size), []
        gram, means = gram[own, own] / sums[own].sum(), sums[own] / sums[own].sum()
        straight = np.zeros((self.size, 1))
        for kind, columns in self.groups:
            columns = columns - means @ columns
            rounding = 1e-8 * np.sum(means @ columns**2)  # all there is, if x is in tight clusters
            if kind == BENDS:  # they add nothing to the trend, which has its own penalty
                columns = columns - straight @ (straight.T @ gram @ columns)
            variance = max(np.sum(gram @ columns * columns), rounding)
            straight = columns = columns / (np.sqrt(variance) or 1.0)
            scaled.append((kind, np.pad(columns, [(0, int(self.has_missing)), (0, 0)])))
        if self.has_missing:
            indicator = np.arange(self.columns) == self.size
            scaled.append((RIDGE, (indicator - shares[-1])[:, None]))
        return scaled

    @cached_property
    def grid(self) -> Floats:
        """Where the curve is tabulated. A last point of NaN stands for the missing values."""
        if self.basis is None:
            grid = np.arange(float(self.size))
        else:
            knots, steps = self.knots, np.arange(_TABLE_POINTS) / _TABLE_POINTS
            grid = (knots[:-1, None] + np.diff(knots)[:, None] * steps).ravel()
            grid = np.unique(grid if self.variable.period else np.r_[grid, knots[-1]])
        return np.r_[grid, np.nan] if self.has_missing else grid

    @cached_property
    def table(self) -> tuple[Floats, Integers]:
        """The `entries` of `grid`."""
        return self.entries(self.grid)

    def curve(self, values: Floats) -> Curve:
        """The curve that has these values on `grid`."""
        categorical, period = self.variable.kind == "categorical", self.variable.period
        if not self.has_missing:
            return Curve(self.grid, values, categorical, period)
        return Curve(self.grid[:-1], values[:-1], categorical, period, float(values[-1]))


def _spline(values: Floats, intervals: int) -> tuple[Basis, list[tuple[int, Floats]]]:
    """The basis and groups of a curve through these distinct values."""
    warp = _Warp.of(values)
    if values.size <= intervals + 1:
        basis = Basis(values, 1 if values.size <= _MOST_VALUES_JOINED else 3)
    else:
        # Halfway between quantiles and even steps, so that crowds and tails both get knots.
        ranks = np.linspace(0, values.size - 1, min(values.size, 4 * intervals)).round().astype(int)
        warped = warp(values[ranks] - warp.origin)
        position = ranks / ranks[-1] + (warped - warped[0]) / (warped[-1] - warped[0])
        inner = warp.invert(np.interp(np.linspace(0, 2, intervals + 1)[1:-1], position, warped))
        basis = Basis(np.unique(np.r_[values[0], inner.clip(values[0], values[-1]), values[-1]]), 3)
    centres = basis.centres
    u = warp(centres + (basis.middle - warp.origin))
    u = (u - u[0]) / (u[-1] - u[0])
    # An effect is a change of slope, over the length of its interval. So the penalty is ∫ φ″² with
    # each interval weighted by the cube of its length, which is roughness from knot to knot.
    reach = np.maximum(u[2:] - u[:-2], 0.1 / u.size)
    bends = np.abs(u[:, None] - u[1:-1]) / reach
    groups = [(RIDGE, centres[:, None] / np.ptp(centres))]
    if warp.bent:
        groups.append((RIDGE, u[:, None]))
    return basis, [*groups, (BENDS, bends)]


@dataclass(frozen=True)
class _Warp:
    """The scale on which a curve should be smooth: x, or asinh(x / scale) if x has long tails."""

    origin: float
    scale: float
    bent: bool = False

    @classmethod
    def of(cls, values: Floats) -> "_Warp":
        """The warp that makes the distinct values most nearly normal."""
        plain = cls(values[0], values[-1] - values[0])
        if values.size <= _MOST_VALUES_JOINED:
            return plain
        count = min(values.size, _PROBES)
        probes = values[np.linspace(0, values.size - 1, count).round().astype(int)]
        origins = probes[[0, count // 2, -1]]
        distances = np.abs(probes - origins[:, None])
        places = np.ceil((count - 1) * np.array([0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 0.75])).astype(
            int
        )
        scales = np.sort(distances)[:, places].clip(min=1e-100 * plain.scale)
        ratios = (probes - origins[:, None])[:, None] / scales[..., None]
        spreads = np.log(np.arcsinh(ratios).std(axis=2) * (scales / plain.scale))
        losses = spreads + np.log(np.hypot(1, ratios)).mean(axis=2)
        # Rounded, so that of two equal warps the same one is chosen in any units.
        i, j = np.unravel_index(losses.round(5).argmin(), losses.shape)
        if np.log(plain(probes - plain.origin).std()) - losses[i, j] < _LONG_TAILS:
            return plain
        return cls(float(origins[i]), float(scales[i, j]), True)

    def __call__(self, offsets: Floats) -> Floats:
        """The warp of `origin + offsets`."""
        return np.arcsinh(offsets / self.scale) if self.bent else offsets / self.scale

    def invert(self, warped: Floats) -> Floats:
        return self.origin + self.scale * (np.sinh(warped) if self.bent else warped)


def _waves(size: int) -> Floats:
    """The prior of a periodic curve with even knots: the eigenvectors of its second differences."""
    harmonics = np.arange(2, size + 1) // 2
    angles = 2 * np.pi * np.outer(np.arange(size), harmonics) / size
    waves = np.where(np.arange(size - 1) % 2, np.sin(angles), np.cos(angles))
    return waves / np.linalg.norm(waves, axis=0) / np.sin(np.pi * harmonics / size) ** 2
