"""Arrays, lists, mappings and frames, behind one interface."""

import itertools
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from acereg._base.checks import listing
from acereg._base.messages import ColumnName, Message, Part
from acereg._base.types import Integers, TableLike
from acereg._inputs.columns import EXACT_LIMIT, Column, about, is_pandas, read_column
from acereg._inputs.frames import as_narwhals, in_memory, is_indexed, may_be_frame

# pandas gives a frame's numbers quickest all at once, but may copy them to do so.
_MOST_CELLS_AT_ONCE = 200_000


@dataclass(slots=True)
class Table:
    """Columns as the user gave them. It is taken wherever a user's table is."""

    keys: Sequence[Hashable]
    #: One for each column.
    sources: list[Any] | np.ndarray
    shape: tuple[int, ...]
    #: Whether the keys are the user's, rather than ours.
    named: bool
    #: Its pandas row indexes: a frame's, under None, or those of a mapping's series, by column.
    indexes: Sequence[tuple[str | None, Any]] = ()

    @property
    def rows(self) -> int:
        return self.shape[0]

    @property
    def numbers(self) -> np.ndarray | None:
        """All the columns as one (rows, columns) array, if they came as plain numbers."""
        sources = self.sources
        return sources.T if type(sources) is np.ndarray and sources.dtype.kind in "fiu" else None

    def column(self, position: int) -> Column:
        return read_column(str(self.keys[position]), self.sources[position])

    def converted(self) -> "Table":
        """The table with each column read, once and for all. One that cannot be is missing."""
        if self.numbers is not None:
            return replace(self, sources=np.ascontiguousarray(self.sources), indexes=())
        columns = []
        for position, key in enumerate(self.keys):
            try:
                columns.append(self.column(position))
            except ValueError:  # which does no harm to a column of the kind "unused"
                columns.append(Column(str(key), np.full(self.rows, np.nan)))
        return replace(self, sources=columns, indexes=())

    def take(self, rows: Integers) -> "Table":
        """Some rows of a table that was `converted`."""
        taken: list[Any] | np.ndarray
        if isinstance(self.sources, np.ndarray):
            taken = self.sources.take(rows, axis=1)
        else:
            taken = [column.take(rows) for column in self.sources]
        return Table(self.keys, taken, (len(rows), *self.shape[1:]), self.named)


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
    if isinstance(table, Table):
        return table
    if isinstance(table, np.ndarray):
        return _open_array(table, argument)
    if is_pandas(table, "DataFrame"):
        return _open_pandas(table, argument)
    if is_pandas(table, "Series"):
        plain = isinstance(table.dtype, np.dtype)
        sources = table.values[None] if plain else [table]
        return _open_series(table.name, sources, argument, [(None, table.index)])
    if isinstance(table, Mapping):
        return _open_mapping(table, argument)
    if isinstance(table, list) and table and all(isinstance(row, Mapping) for row in table):
        keys = dict.fromkeys(itertools.chain.from_iterable(table))
        return _open_mapping({key: [row.get(key) for row in table] for key in keys}, argument)
    if (held := in_memory(table)) is not table:
        return open_table(held, argument)
    if is_pandas(table, "Index") or hasattr(table, "factorize"):  # or one of pandas' arrays
        import pandas as pd

        return replace(open_table(pd.Series(table), argument), indexes=())
    if (frame := as_narwhals(table)) is None:
        return _open_array(_as_array(table, argument), argument)
    if len(frame.shape) == 1:
        return _open_series(frame.name, [frame], argument)
    return _named(frame.columns, [frame[key] for key in frame.columns], len(frame), argument)


def single_column(table: TableLike, argument: str) -> Column:
    """Read an argument that must be one column."""
    opened = open_table(table, argument)
    if len(opened.keys) != 1:
        raise ValueError(f"{argument} must be one column, but its shape is {opened.shape}")
    return opened.column(0)


def take_rows(table: TableLike, rows: Integers) -> TableLike:
    """Some rows of a table, in a container of the same sort."""
    if isinstance(table, Table):
        return table.take(rows)
    if type(table) is np.ndarray:
        return table.take(rows, axis=0)
    if isinstance(table, Mapping):
        return {key: take_rows(column, rows) for key, column in table.items()}
    if isinstance(table, list | tuple | range):
        return [table[row] for row in rows]
    table = in_memory(table)
    if is_indexed(table):
        return table.take(rows)
    if (frame := as_narwhals(table)) is not None:
        return frame[rows].to_native()
    return table[rows] if hasattr(table, "shape") else np.asarray(table)[rows]


def is_one_value(thing: Any) -> bool:
    """Whether it is a lone number, label or date, rather than a column of them."""
    if np.isscalar(thing) or getattr(thing, "ndim", None) == 0:
        return True
    return not hasattr(thing, "__len__") and not may_be_frame(thing)


def misaligned(**tables: Table | None) -> list[str]:
    """A warning for each pandas index that is an earlier one in another order."""
    distinct: list[tuple[str | Part, Any]] = []
    notices: list[str] = []
    for argument, table in tables.items():
        for column, index in table.indexes if table else ():
            if distinct and any(index.equals(other) for _, other in distinct):
                continue
            owner = argument if column is None else ColumnName(column)
            if alike := [who for who, other in distinct if _same_labels(other, index)]:
                fault = " have the same index in different orders; rows are paired by position"
                notices.append(Message(alike[0], " and ", owner, fault))
            distinct.append((owner, index))
    return notices


def _same_labels(one: Any, other: Any) -> bool:
    alike = (len(one), one.nlevels) == (len(other), other.nlevels)
    return alike and bool(one.isin(other).all())


def _open_array(array: np.ndarray, argument: str) -> Table:
    if array.dtype.names:
        keys = array.dtype.names
        return _named(keys, [array[key] for key in keys], len(array), argument)
    if isinstance(array, np.matrix):
        array = np.asarray(array)
    if array.ndim == 1:
        return _open_series(None, array[None], argument)
    if array.ndim != 2:
        raise ValueError(f"{argument} must have 1 or 2 dimensions, but its shape is {array.shape}")
    return Table(_Numbered(argument.lower(), array.shape[1]), array.T, array.shape, named=False)


def _open_series(name: Hashable, sources: Any, argument: str, indexes: Any = ()) -> Table:
    named = name is not None and name != ""
    return Table([name if named else argument.lower()], sources, (len(sources[0]),), named, indexes)


def _open_pandas(frame: Any, argument: str) -> Table:
    keys, index = frame.columns.tolist(), frame.index
    numbers = _numbers_of(frame) if len(index) * len(keys) <= _MOST_CELLS_AT_ONCE else None
    sources = [series for _, series in frame.items()] if numbers is None else numbers.T
    return _named(keys, sources, len(index), argument, [(None, index)])


def _numbers_of(frame: Any) -> np.ndarray | None:
    """A frame as one array, if that loses nothing."""
    try:  # `dtypes` wraps these in a series, which costs more than all the rest of reading a frame
        dtypes = frame._mgr.get_dtypes()
    except AttributeError:
        dtypes = frame.dtypes
    kinds = {dtype.kind if isinstance(dtype, np.dtype) else "O" for dtype in dtypes.tolist()}
    if not kinds or not kinds <= {"f", "i", "u"}:
        return None
    numbers = frame.to_numpy()
    rounded = len(kinds) > 1 and (np.abs(numbers) >= EXACT_LIMIT).any()
    return None if rounded else numbers


def _open_mapping(columns: Mapping[Any, Any], argument: str) -> Table:
    sources, indexes = [], []
    for key, column in columns.items():
        opened = open_table([column] if is_one_value(column) else column, str(key))
        if len(opened.keys) != 1:
            fault = f" must have 1 dimension, but its shape is {opened.shape}"
            raise ValueError(about(str(key), fault))
        sources.append(opened.sources[0])
        indexes += [(str(key), index) for _, index in opened.indexes]
    lengths = sorted({len(source) for source in sources}) or [0]
    if len(lengths) > 1:
        raise ValueError(f"the columns of {argument} differ in length: {listing(lengths)}")
    return _named(list(columns), sources, lengths[0], argument, indexes)


def _named(
    keys: Sequence[Hashable], sources: Any, rows: int, argument: str, indexes: Any = ()
) -> Table:
    if len(set(map(str, keys))) < len(keys):
        repeated = [name for name, count in Counter(map(str, keys)).items() if count > 1]
        raise ValueError(f"{argument} has more than one column named {listing(repeated)}")
    return Table(keys, sources, (rows, len(keys)), True, indexes)


def _as_array(table: Any, argument: str) -> np.ndarray:
    if hasattr(table, "toarray"):
        raise ValueError(f"{argument} is sparse, which is not supported; pass {argument}.toarray()")
    try:
        array = np.asarray(table)
    except ValueError:
        raise ValueError(f"the rows of {argument} differ in length") from None
    if array.ndim == 0:
        raise ValueError(f"{argument} must be an array, a list or a data frame, not {table!r:.60}")
    return np.array(table, dtype=object) if is_coerced(table, array) else array


def is_coerced(table: Any, array: np.ndarray) -> bool:
    """Whether NumPy may have turned a list's numbers into text, or rounded its integers."""
    if array.dtype.kind == "f" and isinstance(table, list | tuple):
        return bool((np.abs(array) >= np.float64(EXACT_LIMIT)).any())
    return array.dtype.kind in "US"
