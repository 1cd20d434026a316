"""Local bases for the functions of one variable, tabulated on a fine grid."""

from dataclasses import dataclass, replace

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._core import kernels
from acereg._fits.curves import Curve, wrap
from acereg._methods.shared.splines import Basis

#: The most columns that are not 0 at one point, as in the Fortran.
RUN = 4
_SEGMENTS = 16  # between two knots of a cubic, which is then off by 1/2,000 of its bend there


@dataclass(frozen=True, eq=False)
class LocalBasis:
    """Functions that are straight between the points of a grid, and constant beyond it.

    A value's *position* is k + f if it is a share f of the way from point k to the next. Missing
    values, if there are any, have one more point and one more column.
    """

    knots: Floats
    #: The points of the grid, from each knot to the next.
    segments: int
    #: For each point: the values of `RUN` consecutive columns, and their rises to the next point.
    table: Floats
    #: For each point, the first of those columns.
    first: Integers
    #: How many of those columns are in use, and how many columns there are.
    width: int
    size: int
    categorical: bool = False
    period: float | None = None
    has_missing: bool = False

    @classmethod
    def indicators(cls, count: int, categorical: bool = True) -> "LocalBasis":
        """A column for each of the codes 0, 1, ..."""
        table = np.zeros((count, 2 * RUN))
        table[:, 0] = 1
        return cls(np.arange(float(count)), 1, table, np.arange(count), 1, count, categorical)

    @classmethod
    def broken_lines(cls, knots: Floats, segments: int = 1) -> "LocalBasis":
        """Linear B-splines, whose coefficients are the values at the knots."""
        size = knots.size
        if size == 1:
            return replace(cls.indicators(1, categorical=False), knots=knots)
        points = np.arange((size - 1) * segments + 1)
        first, table = np.minimum(points // segments, size - 2), np.zeros((points.size, 2 * RUN))
        table[:, 1] = points / segments - first
        table[:, 0], table[:-1, RUN : RUN + 2] = 1 - table[:, 1], np.array([-1, 1]) / segments
        return cls(knots, segments, table, first, 2, size)

    @classmethod
    def cubics(cls, knots: Floats, period: float | None = None) -> "LocalBasis":
        """Cubic B-splines. With a period the knots are even, and the last three columns are to
        have the coefficients of the first three."""
        breaks = knots - knots[knots.size // 2]
        points = _divided(breaks, _SEGMENTS)
        if period is not None:  # three more intervals at each end make every B-spline a whole one
            breaks = breaks[0] + (breaks[1] - breaks[0]) * np.arange(-3, knots.size + 3)
        values, columns = Basis(breaks, 3).local(points)
        first = np.minimum(np.arange(points.size) // _SEGMENTS, knots.size - 2)
        # A B-spline ends where the fourth after it starts, so those can share a column.
        shared = np.empty_like(values)
        np.put_along_axis(shared, (columns - (0 if period is None else 3)) % RUN, values, axis=1)
        rises, runs = np.diff(shared, axis=0, append=shared[-1:]), first[:, None] + np.arange(RUN)
        table = np.hstack([np.take_along_axis(part, runs % RUN, 1) for part in (shared, rises)])
        return cls(knots, _SEGMENTS, table, first, RUN, knots.size + 2, period=period)

    def with_missing(self) -> "LocalBasis":
        row = np.zeros((1, 2 * RUN))
        row[0, self.width - 1] = 1
        table, first = np.r_[self.table, row], np.r_[self.first, self.size + 1 - self.width]
        return replace(self, table=table, first=first, size=self.size + 1, has_missing=True)

    def positions(self, x: Floats) -> Floats:
        if self.categorical:
            places = x
        elif self.knots.size == 1:
            places = np.zeros(x.size)
        else:
            places = kernels.locate_rows(wrap(x, self.period) if self.period else x, self.knots)
            places *= self.segments
        return np.where(np.isnan(x), self.first.size - 1, places) if self.has_missing else places

    def curve(self, coefficients: Floats) -> Curve:
        """The function with these coefficients."""
        values = self.table[:, : self.width]
        return self.through(np.einsum("ij,ij->i", values, coefficients[self._columns]))

    def variances(self, covariance: Floats) -> Floats:
        """At each point, that of a function whose coefficients have this covariance."""
        values, columns = self.table[:, : self.width], self._columns
        blocks = covariance[columns[:, :, None], columns[:, None]]
        return np.einsum("ij,ij->i", np.einsum("ijk,ik->ij", blocks, values), values)

    @property
    def _columns(self) -> Integers:
        return self.first[:, None] + np.arange(self.width)

    def through(self, values: Floats) -> Curve:
        """The curve that has these values at the points."""
        grid = _divided(self.knots, self.segments)
        kept = np.ones(grid.size, dtype=bool)
        kept[1:] = grid[1:] > grid[:-1]
        kept[-1] &= self.period is None
        missing = float(values[-1]) if self.has_missing else 0.0
        return Curve(grid[kept], values[: grid.size][kept], self.categorical, self.period, missing)


def _divided(knots: Floats, parts: int) -> Floats:
    inner = knots[:-1, None] + (knots[1:] - knots[:-1])[:, None] * (np.arange(parts) / parts)
    return np.append(inner, knots[-1])
