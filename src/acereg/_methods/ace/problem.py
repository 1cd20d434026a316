"""From checked data to the columns that the core fits, and back to the caller's rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._core.row_order import canonical_order
from acereg._fits.curves import Curve, wrap
from acereg._inputs.data import Data
from acereg._inputs.kinds import FLAGS

# On few rows, rounding can decide whether an update is accepted. One canonical order makes the
# rounding the same however the rows came; on many rows it would only cost time. So it would in a
# bootstrap, whose draws depend on the order anyway.
_MOST_ROWS_REORDERED = 2000
_PERIODIC = FLAGS["periodic"]


@dataclass(frozen=True)
class Problem:
    """The used predictors and then the responses, on the rows of positive weight."""

    data: Data
    #: For each column, its position in `data.variables`.
    positions: list[int]
    #: A periodic one is scaled to a period of 1.
    columns: Sequence[Floats]
    flags: list[int]
    weights: Floats | None
    #: The rows of `data` that these are, if not all of them in order.
    rows: Integers | None

    @classmethod
    def of(cls, data: Data, *, always_reorder: bool = False, for_bands: bool = False) -> "Problem":
        variables = data.variables
        positions = [*data.used, *range(len(data.predictors), len(variables))]
        columns: Any = [data.values(i) for i in positions]
        flags = []
        for k, i in enumerate(positions):
            flags.append(FLAGS[variables[i].kind])
            if (period := variables[i].period) is not None:
                columns[k] = wrap(columns[k], period) / period
        w = data.weights
        rows: Integers | None = None
        if w is not None and np.count_nonzero(w) < w.size:
            rows = np.flatnonzero(w)
            columns, w = [column[rows] for column in columns], w[rows]
        if always_reorder or (columns[0].size <= _MOST_ROWS_REORDERED and not for_bands):
            order = canonical_order(columns, flags, w)
            columns, w = np.asarray(columns).take(order, axis=1), None if w is None else w[order]
            rows = order if rows is None else rows[order]
        if w is not None and w.size < data.n and w.min() == w.max():  # but for the zeros
            w = None
        return cls(data, positions, columns, flags, w, rows)

    @property
    def responses(self) -> int:
        return len(self.data.responses)

    @property
    def periodic(self) -> list[bool]:
        """Which predictors are periodic."""
        return [flag == _PERIODIC for flag in self.flags[: -self.responses]]

    def restore(self, transformed: Floats) -> tuple[Floats, Floats]:
        """`tx` and `ty` for all of the data's rows and columns."""
        data, p = self.data, len(self.data.predictors)
        full = transformed
        if self.rows is not None or len(self.positions) < len(data.variables):
            full = np.zeros((data.n, len(data.variables)), order="F")
            rows = slice(None) if self.rows is None else self.rows
            for k, i in enumerate(self.positions):
                full[:, i][rows] = transformed[:, k]
        if len(transformed) < data.n:
            assert data.weights is not None
            left_out = data.weights == 0
            for k, i in enumerate(self.positions):
                values = data.values(i)
                curve = Curve.through(values[self.rows], transformed[:, k], data.variables[i])
                full[left_out, i] = curve(values[left_out])
        return full[:, :p], full[:, p] if self.responses == 1 else full[:, p:]
