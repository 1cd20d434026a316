"""R's vectors and operators.

Logicals, numbers and text are masked arrays, in which the mask is NA. A factor is a Categorical.
"""

import operator
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.checks import check_choice
from acereg._base.limits import check_memory
from acereg._base.types import Floats, Integers
from acereg._inputs.columns import EXACT_LIMIT
from acereg._inputs.tables import is_one_value, open_table
from acereg.rcompat._times import Times, read_times


def vector(value: Any) -> Any:
    """Any column, matrix or lone value, as R would hold it."""
    return x.values if isinstance(x := vector_or_times(value), Times) else x


def timed(value: Any) -> Any:
    """`Times` for dates, time stamps or durations; and anything else as it is."""
    with suppress(TypeError, ValueError):
        if isinstance(x := vector_or_times(value), Times):
            return x
    return value


def vector_or_times(value: Any) -> Any:
    if isinstance(value, pd.Categorical | Times):
        return value
    if callable(value):
        raise ValueError("a function is not a value")
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufU" and value.shape[1:] != (1,):
        data = np.atleast_1d(np.ma.getdata(value))
        return np.ma.array(data, mask=np.ma.getmaskarray(value) | (data != data))
    table = open_table([value] if is_one_value(value) else value, "a variable")
    if len(table.keys) != 1:
        return vector(np.column_stack([numbers(source) for source in table.sources]))
    column, dtype = table.column(0), str(table.sources[0].dtype).lower()
    if column.unit:
        return read_times(column, table.sources[0])
    absent = np.isnan(column.values)
    if column.labels is None:
        huge = column.exact is not None and (np.abs(column.values) >= EXACT_LIMIT).any()
        return np.ma.array(column.exact if huge else column.values, mask=absent)
    if all(isinstance(label, bool) for label in column.labels):
        return np.ma.array(column.as_numbers().values == 1, mask=absent)
    codes = np.where(absent, -1, column.values).astype(np.intp)
    levels = pd.Index(np.array(column.labels, object))
    factor = pd.Categorical.from_codes(codes, levels, column.ranked)
    return factor if dtype.startswith(("categor", "enum", "dictionary")) else text(factor)


def is_text(x: Any) -> bool:
    return isinstance(x, pd.Categorical) or x.dtype.kind == "U"


def numbers(value: Any) -> Floats:
    """For arithmetic: TRUE is 1, and NA is NaN."""
    if is_text(x := vector(value)):
        raise ValueError("text or a factor is used as a number")
    return x.astype(float).filled(np.nan)


def number(value: Any) -> float:
    if (x := numbers(value)).size != 1 or np.isnan(x).any():
        raise ValueError(f"one number is needed in place of {'NA' if x.size == 1 else 'several'}")
    return x.item()


def logical(value: Any) -> Any:
    x = vector(value)
    return x if x.dtype == bool else np.ma.array(numbers(x) != 0, mask=x.mask)


def as_factor(value: Any) -> Any:
    """Departure: text sorts by code point, as in R's C locale."""
    if isinstance(x := vector(value), pd.Categorical):
        return x
    levels = pd.Index(np.unique(x.compressed()))
    return pd.Categorical.from_codes(np.where(x.mask, -1, levels.searchsorted(x.data)), levels)


def text(value: Any) -> Any:
    """R's as.character. Departure: 100000 is never "1e+05", so it equals a level of "100000"."""

    def spelt(level: Any) -> str:
        if isinstance(level, float):
            return f"{level + 0.0:.15g}"
        return str(level).upper() if isinstance(level, bool) else str(level)

    x = as_factor(value)
    levels = np.array([*map(spelt, x.categories.tolist()), ""])
    return np.ma.array(levels[x.codes], mask=x.codes < 0)


def with_levels(value: Any, levels: Any) -> Any:
    """A factor in which whatever is not among the levels, as text, is NA."""
    x, levels = text(value), pd.Index(text(levels).compressed()).unique()
    return pd.Categorical.from_codes(np.where(x.mask, -1, levels.get_indexer(x.data)), levels)


def to_python(x: Any) -> Any:
    """A copy of a vector as a Series, or of a matrix as an array, in which NA is NaN."""
    if is_text(x):
        return pd.Series(as_factor(x), copy=True)
    plain = numbers(x) if x.mask.any() else x.data.copy()
    return pd.Series(plain) if x.ndim == 1 else plain


def recycled(*arrays: Any) -> Any:
    """The arrays, if R and NumPy would pair their elements alike."""
    if len(shapes := dict.fromkeys(x.shape for x in arrays if x.size != 1)) > 1:
        sizes = " and ".join(" by ".join(map(str, shape)) for shape in shapes)
        raise ValueError(f"it pairs {sizes} values, and only a single value is recycled")
    return arrays


def alike(*values: Any) -> list[Any]:
    """The vectors, all as text if any is."""
    vectors = list(map(vector, values))
    return list(map(text, vectors)) if any(map(is_text, vectors)) else vectors


def positions(index: Any, n: int) -> Integers:
    """What a subscript chooses among n, counting from 0; -1 stands for NA."""
    if isinstance(index, slice):
        return np.arange(n)
    if (index := vector(index)).ndim != 1:
        raise ValueError(f"it must be one column, but its shape is {index.shape}")
    if index.dtype == bool:
        if index.size not in (1, n):
            raise ValueError(f"it has {index.size} values, for {n} rows")
        return np.where(index.mask, -1, np.arange(n))[np.broadcast_to(index.filled(True), n)]
    given = numbers(index)
    chosen = np.abs(given[given != 0])
    mixed = (given < 0).any() and (given > 0).any()
    if mixed or not np.isin(chosen, np.arange(1, n + 1)).all() or (given.size and not chosen.size):
        raise ValueError(
            f"rows are chosen by true or false for each; or by row numbers from 1 to {n}, as in R; "
            "or by their negatives, to leave rows out"
        )
    rows = chosen.astype(np.intp) - 1
    return np.setdiff1d(np.arange(n), rows) if (given < 0).any() else rows


def _subscript(x: Any, rows: Any, columns: Any = None) -> Any:
    if columns is None and isinstance(x, Mapping):
        return x[rows]
    if columns is None and not isinstance(rows, slice) and is_text(vector(rows)):
        rows, columns = slice(None), rows
    if columns is None and isinstance(times := timed(x), Times):
        return Times(_subscript(times.values, rows), times.kind)
    if columns is None:
        if len(open_table(x, "a variable").shape) != 1:
            raise ValueError("a matrix or a frame needs two subscripts, as in x[, 1]")
        chosen = positions(rows, len(x := vector(x)))
        taken = x[chosen]
        taken[chosen < 0] = np.nan if isinstance(x, pd.Categorical) else np.ma.masked
        return taken
    if len((table := open_table(x, "x")).shape) != 2:
        raise ValueError("a vector takes one subscript, of numbers or logicals")
    if not isinstance(columns, slice) and is_text(vector(columns)):
        keys = list(map(str, table.keys))
        columns = [keys.index(check_choice("a column", key, keys)) + 1 for key in text(columns)]
    if ((chosen := positions(columns, len(table.keys))) < 0).any():
        raise ValueError("a column's subscript is NA")
    parts = [_subscript(table.sources[j], rows) for j in chosen]
    if len(parts) == 1:
        return parts[0]
    return np.column_stack(list(map(numbers, parts))).squeeze()


def _comparable(*values: Any) -> list[Any]:
    """R would read text beside a date as a date, and ours are numbers by now: so refuse words."""
    a, b = sorted(map(vector, values), key=len)
    if is_text(a) and b.dtype.kind in "iuf" and len(a) < len(b):
        words = [word for word in text(a).compressed() if np.isnan(pd.to_numeric(word, "coerce"))]
        if words:
            raise ValueError(f"numbers or dates are compared with the text {str(words[0])!r}")
    return alike(*values)


def _compare(holds: Callable[..., Any], *values: Any) -> Any:
    a, b = recycled(*map(vector, values))
    if holds in (operator.eq, operator.ne):
        a, b = _comparable(a, b)
    elif ranked := [x for x in (a, b) if getattr(x, "ordered", False)]:
        a, b = (np.ma.masked_less(with_levels(x, ranked[0].categories).codes, 0) for x in (a, b))
    elif is_text(a) or is_text(b):
        raise ValueError("only numbers and ordered factors have an order")
    return np.ma.array(holds(a.data, b.data), mask=a.mask | b.mask)


def _among(value: Any, table: Any) -> Any:
    x, table = _comparable(value, table)
    return np.where(x.mask, table.mask.any(), np.isin(x.data, table.compressed()))


def _connect(decisive: bool, *values: Any) -> Any:
    """| or &. One side that is `decisive` settles the answer, even if the other is NA."""
    a, b = recycled(*map(logical, values))
    settled = (a == decisive).filled(False) | (b == decisive).filled(False)
    data = a.data | b.data if decisive else a.data & b.data
    return np.ma.array(data, mask=(a.mask | b.mask) & ~settled)


def _sequence(first: Any, last: Any) -> Floats:
    start, length = number(first), number(last) - number(first)
    check_memory(8 * abs(length), "the sequence")
    return start + np.sign(length) * np.arange(int(abs(length) + 1e-10) + 1)


def _arithmetic(function: Callable[..., Any], *values: Any) -> Any:
    return function(*recycled(*map(numbers, values)))


_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": lambda a, b=0: a + b, "-": lambda a, b=None: -a if b is None else a - b,
    "*": np.multiply, "/": np.divide, "%%": np.mod,
    # These two differ from NumPy's where an operand is infinite.
    "^": lambda a, b: np.where((a < 0) & (b % 1 != 0), np.nan, a**b),
    "%/%": lambda a, b: np.where(np.isinf(a), a / b, a // b + 0.0),
}  # fmt: skip
COMPARISONS = {"<": "lt", ">": "gt", "<=": "le", ">=": "ge", "==": "eq", "!=": "ne"}
OPERATORS: dict[str, Callable[..., Any]] = {
    **{sign: partial(_arithmetic, function) for sign, function in _ARITHMETIC.items()},
    **{sign: partial(_compare, getattr(operator, name)) for sign, name in COMPARISONS.items()},
    "!": lambda x: np.ma.array(~logical(x).data, mask=logical(x).mask),
    "&": partial(_connect, False),
    "|": partial(_connect, True),
    "%in%": _among,
    "not in": lambda x, table: ~_among(x, table),
    ":": _sequence,
    "[": _subscript,
}
