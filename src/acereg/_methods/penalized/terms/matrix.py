"""The model matrix X, whose products the Fortran core computes from the rows' positions."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._core import kernels
from acereg._methods.penalized.terms.bases import RUN, LocalBasis
from acereg._methods.shared.matrices import slices

_NONE = np.empty(0)
_CHUNK_CELLS = 2**18  # of clusters' sums, which should stay in the cache


@dataclass(eq=False)
class Margin:
    """A basis, and each row's position on it."""

    basis: LocalBasis
    positions: Floats


class ModelMatrix:
    """Blocks of columns, each of which is one margin's basis or the products of two.

    The blocks that are `scaled` are multiplied, row by row, by the `factor` given to `varied`.
    """

    def __init__(self, blocks: Sequence[Sequence[Margin]], scaled: Sequence[bool] = ()) -> None:
        margins = list(dict.fromkeys(margin for block in blocks for margin in block))
        self.rows, self._factor = margins[0].positions.size, _NONE
        self.columns = slices([prod(m.basis.size for m in block) for block in blocks])
        self.size = self.columns[-1].stop
        if len(margins) == 1:
            self.positions = margins[0].positions[:, None]
        else:
            self.positions = np.array([margin.positions for margin in margins]).T
            for margin, column in zip(margins[:-1], self.positions.T, strict=False):
                margin.positions = column  # the same numbers, so that one copy can go
        tables = slices([margin.basis.first.size for margin in margins])
        about = {m: [k + 1, tables[k].start, m.basis.width] for k, m in enumerate(margins)}
        layout, self._runs = [], 0
        for k, (*outer, inner) in enumerate(blocks):
            second = about[outer[0]] if outer else [0, 0, 1]
            place = [self.columns[k].start, bool(scaled) and scaled[k]]
            layout.append([*about[inner], inner.basis.size, *second, *place])
            self._runs += second[2]
        self._layout = np.array(layout, np.int32).T
        self._table = np.concatenate([margin.basis.table for margin in margins]).T
        self._first = np.concatenate([margin.basis.first for margin in margins], dtype=np.int32)

    def varied(self, factor: Floats | None = None, last: Floats | None = None) -> "ModelMatrix":
        """The matrix with this factor, and with the rows at these positions on the last margin."""
        other = copy.copy(self)
        other._factor = self._factor if factor is None else factor
        if last is not None:
            other.positions = self.positions.copy(order="F")
            other.positions[:, -1] = last
        return other

    def gram(self, weights: Floats, lagged: Floats = _NONE, rows: slice | None = None) -> Floats:
        """X′WX. `weights` is the diagonal of W, and `lagged` joins each row to the one before."""
        first, last = (0, self.rows) if rows is None else (rows.start, rows.stop)
        half = np.zeros((self.size + RUN - 1,) * 2, order="F")
        kernels.spline_gram(*self._arguments, first + 1, last, weights, lagged, half)
        half = half[: self.size, : self.size]
        return half + half.T

    def cross(self, values: Floats, rows: slice | None = None) -> Floats:
        """X′v."""
        bounds = [0, self.rows] if rows is None else [rows.start, rows.stop]
        return next(self._sums(values, np.array(bounds)))[:, 0]

    def outer_sums(self, values: Floats, bounds: Integers) -> Floats:
        """Σ s s′, where s is X′v over the rows of one cluster."""
        total = np.zeros((self.size, self.size))
        for sums in self._sums(values, bounds):
            total += sums @ sums.T
        return total

    def times(self, coefficients: Floats, rows: slice | None = None) -> Floats:
        """Xb. Missing coefficients at the end are 0."""
        first, last = (0, self.rows) if rows is None else (rows.start, rows.stop)
        padded = np.zeros(self.size + RUN - 1)
        padded[: coefficients.size] = coefficients
        return kernels.spline_products(*self._arguments, first, last - first, padded)

    def variances(self, covariance: Floats) -> Floats:
        """The diagonal of XVX′."""
        padded = np.zeros((self.size + RUN - 1,) * 2, order="F")
        padded[: len(covariance), : len(covariance)] = covariance
        return kernels.spline_forms(*self._arguments, padded)

    def _sums(self, values: Floats, bounds: Integers) -> Iterator[Floats]:
        step = max(_CHUNK_CELLS // self.size, self.size)
        for start in range(0, bounds.size - 1, step):
            chunk = bounds[start : start + step + 1].astype(np.int32)
            sums = np.zeros((self.size + RUN - 1, chunk.size - 1), order="F")
            kernels.spline_sums(*self._arguments, values, chunk, sums)
            yield sums[: self.size]

    @property
    def _arguments(self) -> tuple[object, ...]:
        return self.positions, self._table, self._first, self._layout, self._runs, self._factor
