"""The rows that are fitted, in an order that does not depend on the order in which they came."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acereg._base.limits import check_memory
from acereg._base.types import Floats, Integers
from acereg._core.row_order import canonical_order
from acereg._inputs.data import Data
from acereg._inputs.kinds import FLAGS
from acereg._inputs.variables import Variable

# One order makes even the rounding the same however the rows came. On more it would cost time.
_MOST_ROWS_REORDERED = 20_000
#: The blocks of a series, over ∛n. Fewer would cost the tests power, and more would be too short.
_BLOCKS, _FEWEST_BLOCKS, _MOST_BLOCKS = 2.2, 5, 100
_ROW_BYTES = 500


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of positive weight, with the used predictors.

    Rows that depend on each other are gathered in clusters: their groups, or blocks of a series.
    """

    variables: list[Variable]
    columns: list[Floats]
    y: Floats
    censored: Integers
    #: The weight of one occurrence of each row, and how often it occurred. The mean weight is 1.
    weights: Floats
    counts: Floats
    #: Where each row is in the data; None if these are the data's rows, in their order.
    places: Integers | None = None
    exposure: Floats | None = None
    #: Whether a censored row is beyond its limit, and not at least that.
    outlived: bool = False
    #: Whether y is known to count events, each of which says as much as a row does.
    counted: bool = False
    #: Where each cluster starts, and where the last ends; None if the rows are independent.
    clusters: Integers | None = None
    #: The time since the row before, which is infinite at the start of a cluster.
    gaps: Floats | None = None
    #: The predictor whose categories are the groups, if there is one.
    group_predictor: int | None = None
    #: Whether the clusters are groups, and not blocks of a series.
    grouped: bool = False

    @classmethod
    def of(cls, data: Data, counted: bool = False) -> "Rows":
        ones = np.ones(data.n)
        rows = cls(
            [data.predictors[i] for i in data.used],
            [data.values(i) for i in data.used],
            data.y,
            np.zeros(data.n, np.int8) if data.censored is None else data.censored.astype(np.int8),
            ones if data.weights is None else data.weights,
            ones if data.counts is None else data.counts,
            exposure=data.exposure,
            outlived=data.event is not None,
            counted=counted,
        )
        if not rows.weights.all():
            rows = rows.take(np.flatnonzero(rows.weights))
        if data.counts is not None:
            rows = replace(
                rows, weights=rows.weights * (rows.n / math.fsum(rows.weights * rows.counts))
            )
        if data.groups is not None or data.time is not None:
            return _clustered(rows, data)
        return rows.take(rows.canonical()) if rows.y.size <= _MOST_ROWS_REORDERED else rows

    @cached_property
    def n(self) -> float:
        """The number of rows, each as often as it occurred."""
        return float(self.counts.sum())

    @cached_property
    def distinct(self) -> float:
        """How many rows differ, which is what limits a curve's knots. Past a few thousand, all."""
        if self.y.size > _MOST_ROWS_REORDERED or np.unique(self.y).size == self.y.size:
            return self.y.size
        return float(np.unique(self.lots()).size)

    @cached_property
    def frequencies(self) -> Floats:
        """Each row's weight in the likelihood. They add up to `n`."""
        return self.weights if self.n == self.y.size else self.weights * self.counts

    @cached_property
    def weighted(self) -> bool:
        return bool(self.weights.min() < self.weights.max())

    @property
    def clustered(self) -> bool:
        """Whether the rows depend on each other in a way that no predictor accounts for."""
        return self.clusters is not None and self.group_predictor is None

    @property
    def curves(self) -> int:
        """How many predictors are smoothed."""
        return sum(v.kind in ("ordered", "monotone", "periodic") for v in self.variables)

    def mean(self, values: Floats) -> float:
        return float(self.frequencies @ values / self.n)

    def in_data_order(self, values: Floats, n: int) -> Floats:
        """The values at the data's n rows, with 0 at those that were not fitted."""
        if self.places is None:
            return values
        placed = np.zeros(n)
        placed[self.places] = values
        return placed

    def by_cluster(self, values: Floats) -> Floats:
        """The sum of the values in each cluster. An independent row is a cluster of its own."""
        return values if self.clusters is None else np.add.reduceat(values, self.clusters[:-1])

    def design_effect(self, values: Floats) -> float:
        """How many times the variance of these values' mean exceeds that of independent rows'."""
        if self.clusters is None:
            return 1.0
        pull = self.frequencies * (values - self.mean(values))
        sums = self.by_cluster(pull)
        return max(float(sums @ sums / (pull @ pull + 1e-300)), 1.0)

    def canonical(self) -> Integers:
        flags = [FLAGS[variable.kind] for variable in self.variables]
        others = [self.censored.astype(float), *self._exposures, self.counts, self.y]
        return canonical_order([*self.columns, *others], flags + [0] * len(others), self.weights)

    @property
    def _exposures(self) -> list[Floats]:
        return [] if self.exposure is None else [self.exposure]

    def take(self, rows: Integers) -> "Rows":
        """Some of the rows, as independent ones."""
        columns = [column[rows] for column in self.columns]
        counts = self.counts[rows]
        weights = counts if self.weights is self.counts else self.weights[rows]
        parts = self.y[rows], self.censored[rows], weights, counts
        places = rows if self.places is None else self.places[rows]
        exposure = None if self.exposure is None else self.exposure[rows]
        return Rows(self.variables, columns, *parts, places, exposure, self.outlived, self.counted)

    def lots(self) -> Integers:
        """A random number for each row, which only its contents decide."""
        order, differs = self.canonical(), np.zeros(self.y.size, dtype=bool)
        for column in (self.y, self.censored, self.weights, *self._exposures, *self.columns):
            ordered = np.nan_to_num(column[order], nan=np.inf)
            differs[1:] |= ordered[1:] != ordered[:-1]
        lots = np.empty(order.size, np.int64)
        lots[order] = np.random.default_rng(0).integers(2**30, size=order.size)[differs.cumsum()]
        return lots


def _clustered(rows: Rows, data: Data) -> Rows:
    """The rows by cluster and then by time. Groups, and rows at one time, are shuffled by lot."""
    if data.counts is not None:  # each occurrence has an error of its own
        check_memory(rows.n * (_ROW_BYTES + 8 * len(rows.columns)), f"{rows.n:,.0f} dependent rows")
        rows = rows.take(np.arange(rows.y.size).repeat(rows.counts.astype(np.intp)))
        rows = replace(rows, counts=np.ones(rows.y.size))
    n, places = rows.y.size, slice(None) if rows.places is None else rows.places
    groups = np.zeros(n, np.intp) if data.groups is None else data.groups[places]
    time = np.zeros(n) if data.time is None else data.time[places]
    order = np.argsort(time)
    if (grouped := groups.min() < groups.max()) or not np.diff(time[order]).all():
        lots = rows.lots()
        totals = np.bincount(groups, lots).astype(np.int64) % 2**30
        order = np.lexsort([lots, time, groups, totals[groups]])
    rows, groups, time = rows.take(order), groups[order], time[order]
    if grouped:
        starts = np.flatnonzero(np.r_[True, groups[1:] != groups[:-1]])
    else:
        blocks = int(np.clip(_BLOCKS * n ** (1 / 3), _FEWEST_BLOCKS, _MOST_BLOCKS))
        starts = np.unique(np.searchsorted(time, time[np.arange(blocks) * n // blocks]))
    if starts.size in (1, n):
        return rows
    gaps = None
    if data.time is not None:
        gaps = np.diff(time, prepend=0.0)
        gaps[starts] = np.inf
    same = [
        k
        for k, (variable, x) in enumerate(zip(rows.variables, rows.columns, strict=True))
        if variable.kind == "categorical"
        and np.array_equal(np.flatnonzero(np.diff(x)) + 1, starts[1:])
        and np.unique(x[starts]).size == starts.size
    ]
    known = same[0] if same and grouped else None
    return replace(
        rows, clusters=np.r_[starts, n], gaps=gaps, group_predictor=known, grouped=bool(grouped)
    )
