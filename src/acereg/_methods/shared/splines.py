"""Integrated B-splines, whose combinations with no negative coefficient never fall."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._methods.shared.knots import breaks_for, few_values

_TABLE_POINTS = 64  # between two breaks, in the table that starts an inversion
_MOST_INVERSION_STEPS = 60


@dataclass(frozen=True, eq=False)
class Basis:
    """Curves that each rise from 0 to 1, and are constant beyond the outer breaks."""

    #: The least value, the interior knots and the greatest value.
    breaks: Floats
    #: That of the B-splines that are integrated, and so the degree of the curves.
    order: int

    @classmethod
    def of(
        cls, name: str, values: Floats, weights: Floats, knots: int | Floats, order: int
    ) -> "Basis":
        if isinstance(knots, np.ndarray) or (few := few_values(values, knots + order + 1)) is None:
            return cls(breaks_for(name, values, knots, weights), order)
        # Too few values to fix so many curves. A broken line through them can take any monotone
        # shape, which is more than was asked for only if there were to be no knots.
        return cls(few, 1) if knots else cls(few[[0, -1]], few.size - 1)

    @property
    def size(self) -> int:
        return self.breaks.size + self.order - 2

    def __call__(self, x: Floats, coef: Floats | None = None) -> Floats:
        """The combination `coef` at x; or without it each curve, as a column."""
        return self._spline(coef)(self._placed(x))

    def slopes(self, x: Floats, coef: Floats | None = None) -> Floats:
        """The derivatives, for each unit of the whole range. At a corner, those to its right."""
        return self._spline(coef)(self._placed(x), nu=1) * (self._knots[-1] - self._knots[0])

    def local(self, x: Floats) -> tuple[Floats, Integers]:
        """The `order` + 1 B-splines that are not 0 at each x: their values, and their numbers.

        There are `size` + 1 in all, whose coefficients are the running sums of the curves'.
        """
        from scipy.interpolate import BSpline

        matrix = BSpline.design_matrix(self._placed(x), self._knots, self.order, extrapolate=True)
        return matrix.data.reshape(x.size, -1), matrix.indices.reshape(x.size, -1)

    @property
    def centres(self) -> Floats:
        """The B-splines' coefficients of x itself, less the middle break (Greville's abscissae)."""
        knots = np.pad(self.breaks - self.middle, self.order - 1, mode="edge")
        return np.convolve(knots, np.full(self.order, 1 / self.order), "valid")

    @property
    def middle(self) -> float:
        return float(self.breaks[self.breaks.size // 2])

    def invert(self, heights: Floats, coef: Floats) -> Floats:
        """Where the combination `coef` has these heights, by Newton's method within a bracket."""
        spline, breaks = self._spline(coef), self._placed(self.breaks)
        grid = np.r_[np.linspace(breaks[:-1], breaks[1:], _TABLE_POINTS, False).T.flat, breaks[-1]]
        table = np.maximum.accumulate(spline(grid))
        heights = heights.clip(table[0], table[-1])
        above = np.searchsorted(table, heights).clip(1, grid.size - 1)
        low, high, x = grid[above - 1], grid[above], np.interp(heights, table, grid)
        rows = np.arange(x.size)
        for _ in range(_MOST_INVERSION_STEPS):
            excess = spline(x[rows]) - heights[rows]
            unsettled = np.abs(excess) > 1e-15 * table[-1]
            rows, excess = rows[unsettled], excess[unsettled]
            if not rows.size:
                break
            now = x[rows]
            low[rows], high[rows] = np.where(excess < 0, [now, high[rows]], [low[rows], now])
            with np.errstate(divide="ignore", over="ignore"):
                newton = now - excess / spline(now, nu=1)
            inside = (low[rows] <= newton) & (newton <= high[rows])
            x[rows] = np.where(inside, newton, (low[rows] + high[rows]) / 2)
            rows = rows[x[rows] != now]
        return np.ldexp(x, self._exponent).clip(self.breaks[0], self.breaks[-1])

    @property
    def _exponent(self) -> int:
        return int(np.frexp(self.breaks[-1] - self.breaks[0])[1])

    def _placed(self, x: Floats) -> Floats:
        """x within the range, scaled by a power of two: exactly, and so that no slope overflows."""
        return np.ldexp(x.clip(self.breaks[0], self.breaks[-1]), -self._exponent)

    @cached_property
    def _knots(self) -> Floats:
        return np.pad(self._placed(self.breaks), self.order, mode="edge")

    def _spline(self, coef: Floats | None) -> Any:
        from scipy.interpolate import BSpline

        # The integral of a B-spline is the sum of the later B-splines of the next order.
        sums = np.tri(self.size + 1, self.size, -1) if coef is None else np.r_[0, np.cumsum(coef)]
        return BSpline(self._knots, sums, self.order)
