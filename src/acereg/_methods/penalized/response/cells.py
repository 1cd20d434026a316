"""What each row says of θ(y): that it is a point, or that it lies in an interval.

θ is straight between *nodes*, which are values of y, and the stretch between two nodes is a *cell*.
A *level* is a value of y that stands for a whole cell, from the midpoint below it to the midpoint
above. A level at an end of a bounded response has no outer node, and so is open there. Where the
values lie on a lattice, as whole numbers do, the steps that no row took are possible too.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from acereg._base.types import Floats, Integers, Mask
from acereg._methods.penalized.sample.rows import Rows
from acereg._methods.penalized.sample.ties import is_whole
from acereg._methods.penalized.terms.bases import LocalBasis
from acereg._methods.penalized.terms.matrix import Margin, ModelMatrix

_FEWEST_NODES, _MOST_NODES = 100, 200  # there are 2 √n
_MOST_LEVELS = 200
#: A response is discrete if a new row would have a new value less often than this (Good, 1953).
_NOVELTY = 0.2
#: The rows, and their share, that make a level of one value among measurements.
_HEAP_ROWS, _HEAP_SHARE = 4, 0.02
_MOST_GRADES = 10  # a discrete response with no more levels is a scale, and is bounded
_RARE = 20  # rows: beside a value with fewer, a step of the lattice may be empty by chance
_MOST_EMPTY = 5  # such steps in a run, that are each a level. A longer run is one cell
_DENSE = 3  # the most steps for each value seen, in whole numbers that are taken for a count
_ON_LATTICE = 1e-7  # of a step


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
    #: The distance between the values that y can take, if they lie on a lattice; otherwise 0.
    step: float = 0.0
    #: For a count family: y, and the logarithm of its mean at η = 0.
    counts: Floats = field(default_factory=lambda: np.zeros(0))
    offset: Floats | float = 0.0

    @classmethod
    def of_counts(cls, rows: Rows) -> "Response":
        """For a count family, which has no θ: one node, at 0."""
        none, exposure = np.zeros(rows.y.size), 1.0 if rows.exposure is None else rows.exposure
        offset = np.log(exposure * rows.mean(rows.y) / rows.mean(none + exposure))
        parts = np.zeros(1), none, rows.censored, none > 0, np.full(2, np.nan)
        return cls(*parts, discrete=True, step=1.0, counts=rows.y, offset=offset)

    @classmethod
    def of(cls, rows: Rows, linear: bool, labelled: bool = False) -> "Response":
        y, censored = rows.y, rows.censored
        if linear:
            ends, closed = np.array([y.min(), y.max()]), np.zeros(y.size, dtype=bool)
            positions = LocalBasis.broken_lines(ends).positions(y)
            return cls(ends, positions, censored, closed, np.full(3, np.nan), linear=True)

        values, counts = _tally(rows)
        lone, usual = np.count_nonzero(counts == 1), counts.sum() - counts.max()
        discrete = values.size <= _MOST_LEVELS and lone < _NOVELTY * usual
        # Values that recur only because whole rows do are still measurements.
        discrete &= values.size <= _MOST_GRADES or values.size < (1 - _NOVELTY) * rows.distinct
        discrete |= values.size == 2 and not censored.any()
        step = _lattice_step(values, discrete)
        discrete |= (
            counts.max() >= _HEAP_ROWS
            and np.ptp(values) < min(_MOST_LEVELS, _DENSE * values.size) * step
        )
        grades = discrete and (values.size <= _MOST_GRADES or labelled or not step)
        sparse = bool(step and values.size > 2 and not labelled)
        if discrete and sparse:
            values, counts = _with_empty_steps(values, counts, step)
        heaps = counts >= max(_HEAP_ROWS, _HEAP_SHARE * rows.n)
        is_level = (heaps | discrete) & (values.size > 1)
        # Steps that no row took are possible beside a rare value, but not between common ones.
        rare = (counts < _RARE) & sparse
        bounded = (is_level & (heaps | (grades & ~rare) | (values == 0)))[[0, -1]]
        # A row that is censored at an end, or past it, shows that y goes on there.
        bounded &= [(y[censored < 0] > values[0]).all(), (y[censored > 0] < values[-1]).all()]
        below, above = (cuts[is_level] for cuts in _cuts(values, bounded, step, rare))

        limited = np.flatnonzero(censored)
        side, limits = censored[limited], y[limited]
        # A limit at an end leaves that level out: a study that stops on day 30 saw its deaths.
        at_end = limits == np.where(side > 0, values[-1], values[0])
        strict = rows.outlived | (at_end & is_level[np.where(side > 0, -1, 0)])
        if step:  # halfway before the first value that the row may have
            steps = side * (limits - values[0]) / step + np.where(strict, 1, -1) * _ON_LATTICE
            limits = values[0] + side * (np.ceil(steps) - 0.5) * step
        outer = limits
        if discrete and values.size > 1:
            slack = step / 4 or np.diff(values)[[0, -1]] / 2
            low, high = np.array([below[0], above[-1]]) + np.array([-1, 1]) * slack
            outer = limits[(limits < low) | (limits > high)]
        extremes = [outer.min(), outer.max()] if outer.size else []
        nodes = np.r_[_spread(values[~is_level], counts[~is_level], rows.n), extremes]
        within = (nodes[:, None] > below) & (nodes[:, None] < above)
        nodes = np.unique(np.r_[nodes[~within.any(axis=1)], below, above])
        nodes = nodes[np.isfinite(nodes)]

        levels = np.full(nodes.size + 1, np.nan)
        levels[np.searchsorted(nodes, below, side="right")] = values[is_level]
        if step and limited.size:
            y = y.copy()
            y[limited] = limits
        positions = LocalBasis.broken_lines(nodes).positions(y)
        sides, closed = censored.astype(np.int8), np.zeros(y.size, dtype=bool)
        if is_level.any():
            place = np.searchsorted(nodes, y, side="right")  # in `levels`
            observed = (levels[place] == y) & (censored == 0)
            sides[observed & (place == 0)], sides[observed & (place == nodes.size)] = -1, 1
            closed = observed & (sides == 0)
            positions[closed] = place[closed] - 0.5
            # A limit within a level's cell takes in all of the level, or none.
            place, level = place[limited], levels[place[limited]]
            upper = (limits > level) | ((limits == level) & (strict == (side > 0)))
            edges = (place - 1 + upper).clip(0, nodes.size - 1)
            positions[limited] = np.where(np.isnan(level), positions[limited], edges)
        return cls(nodes, positions, sides, closed, levels, bool(discrete), step=step)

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
        return (self.sides == 0) & ~self.closed & (not self.counts.size)

    @cached_property
    def open_rows(self) -> Integers | slice:
        return slice(None) if self.sides.all() else np.flatnonzero(self.sides)

    @cached_property
    def distinct_counts(self) -> tuple[Floats, Integers]:
        """The values of `counts`, and which each row has."""
        return np.unique(self.counts, return_inverse=True)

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


def _lattice_step(values: Floats, discrete: bool) -> float:
    """The longest step that divides every gap, for levels or whole numbers; or 0 if none does."""
    gaps = np.diff(values)
    if gaps.size and is_whole(values):
        return float(np.gcd.reduce(gaps.astype(np.int64)))
    if not (discrete and gaps.size):
        return 0.0
    steps = (gaps / gaps.min()).round()
    step = float(gaps.sum() / steps.sum())
    return step if np.abs(gaps / step - steps).max() < _ON_LATTICE and steps.max() < 1e6 else 0.0


def _with_empty_steps(values: Floats, counts: Floats, step: float) -> tuple[Floats, Floats]:
    """Steps that no row took, as levels. Were they not, every level would seem a favoured one."""
    empty = (np.diff(values) / step).round().astype(int) - 1
    empty *= (empty <= _MOST_EMPTY) & (np.minimum(counts[1:], counts[:-1]) < _RARE)
    places = np.arange(1, values.size).repeat(empty)
    steps = np.arange(places.size) - places.searchsorted(places) + 1
    return np.insert(values, places, values[places - 1] + step * steps), np.insert(
        counts, places, 0
    )


def _cuts(values: Floats, bounded: Mask, step: float, rare: Mask) -> tuple[Floats, Floats]:
    """The cuts below and above each value. An end that is `bounded` has none."""
    gaps = np.diff(values)
    middles, parted = values[:-1] + gaps / 2, (rare[1:] | rare[:-1]) & (gaps > 1.5 * step)
    reach = step or (gaps[[0, -1]] if gaps.size else 0.0)
    ends = np.where(bounded, [-np.inf, np.inf], values[[0, -1]] + np.array([-0.5, 0.5]) * reach)
    below = np.append(ends[0], np.where(parted, values[1:] - step / 2, middles))
    return below, np.append(np.where(parted, values[:-1] + step / 2, middles), ends[1])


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
