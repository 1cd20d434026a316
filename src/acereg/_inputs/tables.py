"""Arrays, lists, mappings and frames, behind one interface."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.checks import listing
from acereg._base.types import Integers, TableLike
from acereg._inputs.columns import Column, read_column


@dataclass(frozen=True)
class Table:
    """Columns as the user gave them. Nothing is copied until a column is read."""

    keys: Sequence[Hashable]
    sources: list[Any] | np.ndarray
    shape: tuple[int, ...]
    #: Whether the keys are the user's, rather than ours.
    named: bool

    @property
    def rows(self) -> int:
        return self.shape[0]

    def column(self, position: int) -> Column:
        return read_column(str(self.keys[position]), self.sources[position])


class _Numbered(Sequence[Hashable]):
    """The names x0, x1, ..., made on demand: an array on its side has a column for each row."""

    def __init__(self, prefix: str, count: int) -> None:
        self._prefix, self._numbers = prefix, range(count)

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[str]:
        return (f"{self._prefix}{number}" for number in self._numbers)

    def __getitem__(self, position: Any) -> Any:
        return f"{self._prefix}{self._numbers[position]}"


def open_table(table: TableLike, argument: str) -> Table:
    """Find the columns of the argument called `argument`; unnamed ones are named after it."""
    if not isinstance(table, np.ndarray):
        if _is_polars(table) and hasattr(table, "collect"):
            table = table.collect()
        if isinstance(table, pd.Index | pd.api.extensions.ExtensionArray):
            table = pd.Series(table)
        if isinstance(table, pd.DataFrame):
            return _named(list(table.columns), [series for _, series in table.items()], argument)
        if _is_polars(table) and hasattr(table, "columns"):
            return _named(table.columns, table.get_columns(), argument)
        if isinstance(table, pd.Series) or _is_polars(table):
            named = table.name is not None and table.name != ""
            return Table([table.name if named else argument.lower()], [table], table.shape, named)
        if isinstance(table, Mapping):
            sources = [_single_source(column, str(key)) for key, column in table.items()]
            return _named(list(table), sources, argument)
        if isinstance(table, list) and table and all(isinstance(row, Mapping) for row in table):
            return open_table(pd.DataFrame(table), argument)
        table = _as_array(table, argument)
    if table.dtype.names:
        return _named(list(table.dtype.names), [table[key] for key in table.dtype.names], argument)
    if isinstance(table, np.matrix):
        table = np.asarray(table)
    if table.ndim == 1:
        return Table([argument.lower()], [table], table.shape, named=False)
    if table.ndim != 2:
        raise ValueError(f"{argument} must have 1 or 2 dimensions, but its shape is {table.shape}")
    return Table(_Numbered(argument.lower(), table.shape[1]), table.T, table.shape, named=False)


def single_column(table: TableLike, argument: str) -> Column:
    """Read an argument that must be one column."""
    opened = open_table(table, argument)
    if len(opened.keys) != 1:
        raise ValueError(f"{argument} must be one column, but its shape is {opened.shape}")
    return opened.column(0)


def take_rows(table: TableLike, rows: Integers) -> TableLike:
    """Some rows of a table, in a container of the same sort."""
    if isinstance(table, pd.DataFrame | pd.Series):
        return table.iloc[rows]
    if isinstance(table, Mapping):
        return {key: take_rows(column, rows) for key, column in table.items()}
    if isinstance(table, list | tuple | range):
        return [table[row] for row in rows]
    if _is_polars(table) and hasattr(table, "collect"):
        table = table.collect()
    if type(table) is np.ndarray:
        return table.take(rows, axis=0)
    return table[rows] if hasattr(table, "shape") else np.asarray(table)[rows]


def _is_polars(table: object) -> bool:
    return type(table).__module__.startswith("polars.")


def _named(keys: list[Hashable], sources: list[Any], argument: str) -> Table:
    repeated = [name for name, count in Counter(map(str, keys)).items() if count > 1]
    if repeated:
        raise ValueError(f"{argument} has more than one column named {listing(repeated)}")
    lengths = sorted({len(source) for source in sources}) or [0]
    if len(lengths) > 1:
        raise ValueError(f"the columns of {argument} differ in length: {listing(lengths)}")
    return Table(keys, sources, (lengths[0], len(keys)), named=True)


def _single_source(column: Any, name: str) -> Any:
    opened = open_table([column] if np.ndim(column) == 0 else column, name)
    if len(opened.keys) != 1:
        raise ValueError(f"column {name!r} must have 1 dimension, but its shape is {opened.shape}")
    return opened.sources[0]


def _as_array(table: Any, argument: str) -> np.ndarray:
    if hasattr(table, "toarray"):
        raise ValueError(f"{argument} is sparse, which is not supported; pass {argument}.toarray()")
    try:
        array = np.asarray(table)
    except ValueError:
        raise ValueError(f"the rows of {argument} differ in length") from None
    if array.ndim == 0:
        raise ValueError(f"{argument} must be an array, a list or a data frame, not {table!r:.60}")
    # NumPy turns a list of numbers and text into text alone.
    return np.array(table, dtype=object) if array.dtype.kind in "US" else array
