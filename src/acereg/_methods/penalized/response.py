"""What each row says of θ(y): that it is a point, or that it lies in an interval.

θ is straight between *nodes*, which are values of y, and the stretch between two nodes is a *cell*.
A *level* is a value of y that stands for a whole cell, from the midpoint below it to the midpoint
above. A level at an end of a bounded response has no outer node, and so is open there.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acereg._base.types import Floats, Integers, Mask
from acereg._methods.penalized.bases import LocalBasis
from acereg._methods.penalized.matrix import Margin, ModelMatrix
from acereg._methods.penalized.rows import Rows

_FEWEST_NODES, _MOST_NODES = 100, 200  # there are 2 √n
_MOST_LEVELS = 200
#: A response is discrete if a new row would have a new value less often than this (Good, 1953).
_NOVELTY = 0.2
#: The rows, and their share, that make a level of one value among measurements.
_HEAP_ROWS, _HEAP_SHARE = 4, 0.02
_MOST_GRADES = 10  # a discrete response with no more levels is a scale, and is bounded


@dataclass(frozen=True, eq=False)
class Response:
    """The nodes, and the rows' places among them."""

    nodes: Floats
    #: Each row's position among the nodes: its point, the middle of its cell, or its limit.
    positions: Floats
    #: For each row: 1 if its interval is open above, −1 if it is open below, and otherwise 0.
    sides: Integers
    #: Which rows are a whole cell.
    closed: Mask
    #: The level below the first node, that of each cell, and that above the last; or NaN.
    levels: Floats
    #: Whether every value is a level.
    discrete: bool = False
    linear: bool = False

    @classmethod
    def of(cls, rows: Rows, linear: bool) -> "Response":
        y, censored = rows.y, rows.censored
        if linear:
            ends, closed = np.array([y.min(), y.max()]), np.zeros(y.size, dtype=bool)
            positions = LocalBasis.broken_lines(ends).positions(y)
            return cls(ends, positions, censored, closed, np.full(3, np.nan), linear=True)

        values, counts = _tally(rows)
        lone, usual = np.count_nonzero(counts == 1), counts.sum() - counts.max()
        discrete = values.size <= _MOST_LEVELS and lone < _NOVELTY * usual
        discrete |= values.size == 2 and not censored.any()
        heaps = counts >= max(_HEAP_ROWS, _HEAP_SHARE * rows.n)
        is_level = (heaps | discrete) & (values.size > 1)
        bounded = (is_level & (heaps | (discrete and values.size <= _MOST_GRADES)))[[0, -1]]
        # A row that is censored at an end, or past it, shows that y goes on there.
        bounded &= [(y[censored < 0] > values[0]).all(), (y[censored > 0] < values[-1]).all()]
        below, above = (cuts[is_level] for cuts in _cuts(values, bounded))

        limits = y[censored != 0]
        if discrete and values.size > 1:  # "5 or more" is just the cut above 4
            low, high = 2 * values[[0, -1]] - values[[1, -2]]
            limits = limits[(limits < low) | (limits > high)]
        extremes = [limits.min(), limits.max()] if limits.size else []
        nodes = np.r_[_spread(values[~is_level], counts[~is_level], rows.n), extremes]
        within = (nodes[:, None] > below) & (nodes[:, None] < above)
        nodes = np.unique(np.r_[nodes[~within.any(axis=1)], below, above])
        nodes = nodes[np.isfinite(nodes)]

        levels = np.full(nodes.size + 1, np.nan)
        levels[np.searchsorted(nodes, below, side="right")] = values[is_level]
        positions = LocalBasis.broken_lines(nodes).positions(y)
        sides, closed = censored.astype(np.int8), np.zeros(y.size, dtype=bool)
        if is_level.any():
            place = np.searchsorted(nodes, y, side="right")  # in `levels`
            level = levels[place]
            observed = (level == y) & (censored == 0)
            sides[observed & (place == 0)], sides[observed & (place == nodes.size)] = -1, 1
            closed = observed & (sides == 0)
            positions[closed] = place[closed] - 0.5
            # A limit within a level's cell takes in all of the level, or none.
            limited = (censored != 0) & ~np.isnan(level)
            # At an end it takes none: a study that stops on day 30 has seen that day's deaths.
            passed = (y > level) | (y >= values[-1]), (y >= level) & (y > values[0])
            upper = np.where(censored > 0, *passed)
            positions[limited] = (place - 1 + upper)[limited].clip(0, nodes.size - 1)
        return cls(nodes, positions, sides, closed, levels, bool(discrete))

    @cached_property
    def margin(self) -> Margin:
        """The basis that interpolates θ from the nodes to the rows."""
        return Margin(LocalBasis.broken_lines(self.nodes), self.positions)

    @cached_property
    def matrix(self) -> ModelMatrix:
        return ModelMatrix([[self.margin]])

    @cached_property
    def cells(self) -> Integers:
        """The cell that each row's position is in."""
        return np.minimum(self.positions.astype(np.int32), max(self.nodes.size - 2, 0))

    @cached_property
    def points(self) -> Mask:
        return (self.sides == 0) & ~self.closed

    @cached_property
    def ones(self) -> Floats:
        return np.ones(self.sides.size)

    @cached_property
    def bounded(self) -> Floats:
        """1 for each row whose interval has two ends, and 0 for the others."""
        return self.ones if self.all_points else (self.sides == 0).astype(float)

    @cached_property
    def all_points(self) -> bool:
        return bool(self.points.all())

    def by_cell(self, values: Floats, rows: Mask | slice = slice(None)) -> Floats:
        """The sum of these rows' values in each cell."""
        count = self.nodes.size - 1
        return np.bincount(self.cells[rows], values, count).astype(float)[:count]


def _tally(rows: Rows) -> tuple[Floats, Floats]:
    """The distinct values that were observed, and how often."""
    observed = rows.censored == 0
    values, counts = np.unique(rows.y[observed], return_counts=True)
    if rows.n > rows.y.size:
        counts = np.bincount(values.searchsorted(rows.y[observed]), rows.counts[observed])
    return values, counts.astype(float)


def _cuts(values: Floats, bounded: Mask) -> tuple[Floats, Floats]:
    """The cuts below and above each value. An end that is not `bounded` mirrors its inner cut."""
    middles = values[:-1] + np.diff(values) / 2
    inner = middles[[0, -1]] if middles.size else values[[0, -1]]
    ends = np.where(bounded, [-np.inf, np.inf], values[[0, -1]] + (values[[0, -1]] - inner))
    return np.append(ends[0], middles), np.append(middles, ends[1])


def _spread(values: Floats, counts: Floats, n: float) -> Floats:
    """Some of the values, at even steps of their normal scores, so that the tails get many."""
    from scipy.special import ndtr, ndtri

    if not values.size:
        return values
    totals = counts.cumsum()
    count = int(np.clip(2 * n**0.5, _FEWEST_NODES, _MOST_NODES))
    shares = ndtr(np.linspace(1, -1, count) * ndtri(0.5 / totals[-1]))
    chosen = np.searchsorted(totals, shares * totals[-1] + 1e-6).clip(max=values.size - 1)
    return values[np.r_[0, chosen, -1]]
