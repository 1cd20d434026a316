"""One column of any type, as floats: numbers, seconds, or the codes of categories.

pandas is imported only for a column that is its own, or that holds dates as Python objects.
"""

import datetime
import math
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Complex, Real
from typing import Any

import numpy as np

from acereg._base.errors import TooLargeError
from acereg._base.limits import MOST_CATEGORIES
from acereg._base.messages import ColumnName, Message, Row
from acereg._base.types import Floats, Integers, Label

#: From here on, a float cannot tell neighbouring integers apart.
EXACT_LIMIT = 2.0**53
_EPOCH = np.datetime64(0, "s")
_SECOND = np.timedelta64(1, "s")
#: The units of dates, and of durations, that NumPy cannot divide by a second.
_UNTIMED = {"M": {"as": "attoseconds"}, "m": {"as": "attoseconds", "M": "months", "Y": "years"}}


@dataclass(frozen=True)
class Column:
    """`values` may be the caller's own array, so it is never written to. NaN is missing."""

    name: str
    values: Floats
    #: For categories: what the codes 0, 1, ... in `values` stand for.
    labels: tuple[Label, ...] | None = None
    #: Whether the user put the labels in an order that means something.
    ranked: bool = False
    #: "date" or "duration", where the values are seconds (since 1970, for a date).
    unit: str | None = None
    #: The numbers as they were given, where `values` may have rounded them.
    exact: np.ndarray | None = None

    def __len__(self) -> int:
        return self.values.size

    def take(self, rows: Integers) -> "Column":
        exact = None if self.exact is None else self.exact[rows]
        return Column(self.name, self.values[rows], self.labels, self.ranked, self.unit, exact)

    def as_categories(self) -> "Column":
        """The column as codes, with only the labels that occur."""
        seen = ~np.isnan(self.values)
        given = self.values if self.exact is None else self.exact
        distinct, positions = np.unique(given[seen], return_inverse=True)
        if distinct.size > MOST_CATEGORIES:
            fault = f" has {distinct.size:,} categories; the limit is {MOST_CATEGORIES:,}"
            raise TooLargeError(about(self.name, fault))
        codes = np.full(self.values.size, np.nan)
        codes[seen] = positions
        if self.labels is None:
            labels = tuple(self._label_of(value) for value in distinct.tolist())
        else:
            labels = tuple(self.labels[int(code)] for code in distinct)
        return Column(self.name, codes, labels, self.ranked)

    def as_numbers(self) -> "Column":
        """The column with each label read as a number."""
        if self.labels is None:
            return self
        values = self.look_up(self.label_numbers())
        stray = np.isnan(values) & ~np.isnan(self.values)
        if stray.any():
            row = int(stray.argmax())
            label = self.labels[int(self.values[row])]
            raise ValueError(
                about(self.name, " must hold numbers, but ", Row(row), f" is {label!r}")
            )
        return Column(self.name, values)

    def as_ordered(self) -> "Column":
        """The column for a numeric kind: the ranks of an ordered category, or else numbers."""
        return self if self.ranked else self.as_numbers()

    def label_numbers(self) -> Floats:
        """Each label as a number, or NaN where it is none."""
        return np.array([_number_in(label) for label in self.labels or ()], dtype=float)

    def look_up(self, per_label: Floats) -> Floats:
        """For each row, the entry of its label."""
        codes = np.fmin(self.values, len(per_label)).astype(np.intp)  # NaN comes last
        return np.append(per_label, np.nan)[codes]

    def _label_of(self, value: float) -> Label:
        if self.unit == "date":
            import pandas as pd

            return str(pd.Timestamp(value, unit="s")).removesuffix(" 00:00:00")
        return int(value) if value % 1 == 0 and abs(value) < 2**63 else value


def about(name: str, *fault: Any) -> Message:
    """A message that begins by naming a column."""
    return Message("column ", ColumnName(name), *fault)


def is_pandas(thing: object, name: str) -> bool:
    """`isinstance` for a class of pandas, which nothing belongs to before pandas is imported."""
    return isinstance(thing, getattr(sys.modules.get("pandas"), name, ()))


def read_column(name: str, source: Any) -> Column:
    """Convert a one-dimensional array, or a pandas or narwhals series."""
    if not isinstance(source, np.ndarray):
        if isinstance(source, Column):
            return source
        return (_from_pandas if is_pandas(source, "Series") else _from_narwhals)(name, source)
    if hasattr(source, "mask"):
        return _without(np.ma.getmaskarray(source), read_column(name, np.ma.getdata(source)))
    match source.dtype.kind:
        case "f":
            return Column(name, source.astype(np.float64, copy=False))
        case "i" | "u":
            return Column(name, source.astype(np.float64), exact=source)
        case "b":
            return Column(name, source.astype(np.float64), (False, True))
        case "M" | "m" as kind if (unit := np.datetime_data(source.dtype)[0]) in _UNTIMED[kind]:
            fault = f" counts {_UNTIMED[kind][unit]}, which cannot be turned into seconds"
            raise ValueError(about(name, fault, "; pass the counts, with .astype(int)"))
        case "M":
            return Column(name, (source - _EPOCH) / _SECOND, unit="date")
        case "m":
            return Column(name, source / _SECOND, unit="duration")
        case "c":
            raise ValueError("Complex data not supported: " + about(name, " is complex"))
    return _from_objects(name, source.tolist())


def _without(absent: np.ndarray, column: Column) -> Column:
    return replace(column, values=np.where(absent, np.nan, column.values))


def _from_pandas(name: str, series: Any) -> Column:
    dtype = series.dtype
    if isinstance(dtype, np.dtype):
        return read_column(name, series.to_numpy())
    import pandas as pd

    if isinstance(dtype, pd.CategoricalDtype):
        codes = series.array.codes
        labels = tuple(_plain(label) for label in dtype.categories)
        return Column(name, np.where(codes < 0, np.nan, codes), labels, bool(dtype.ordered))
    if isinstance(dtype, pd.PeriodDtype):
        return _from_pandas(name, series.dt.to_timestamp())
    if isinstance(dtype, pd.DatetimeTZDtype):
        return _from_pandas(name, series.dt.tz_convert(None))
    if isinstance(dtype, pd.StringDtype):
        codes, distinct = series.array.factorize()
        return _spread(_from_distinct(name, distinct.tolist()), codes)
    if hasattr(getattr(dtype, "pyarrow_dtype", None), "ordered"):  # Arrow's categories
        return _from_pandas(name, series.array.__arrow_array__().to_pandas())
    if dtype.kind == "f":
        return Column(name, series.to_numpy(dtype=np.float64, na_value=np.nan))
    if dtype.kind in "iu":
        integers = series.fillna(0).to_numpy(dtype=dtype.kind + "8")
        return _without(series.isna().to_numpy(), read_column(name, integers))
    return _from_objects(name, series.tolist())


def _from_narwhals(name: str, series: Any) -> Column:
    import narwhals as nw

    dtype = series.dtype
    if dtype.is_nested():
        raise ValueError(about(name, f" holds {dtype} values, not numbers or labels"))
    if dtype == nw.Categorical and not series.implementation.is_polars():
        # Only a whole frame keeps its categories' order, and joins those of all its chunks.
        return _from_pandas(name, series.to_frame().to_pandas().iloc[:, 0])
    if dtype == nw.Enum:
        labels = tuple(dtype.categories)
        as_text = read_column(name, series.cast(nw.String).to_numpy())
        rank = {label: float(code) for code, label in enumerate(labels)}
        ranks = as_text.look_up(np.array([rank[label] for label in as_text.labels or ()]))
        return Column(name, ranks, labels, ranked=True)
    if dtype in (nw.Int128, nw.UInt128):
        return _from_objects(name, series.to_list())
    if dtype.is_integer() and series.null_count():  # NumPy would be given floats
        integers = series.fill_null(0).to_numpy()
        return _without(series.is_null().to_numpy(), read_column(name, integers))
    return read_column(name, series.to_numpy())


def _from_objects(name: str, objects: list[Any]) -> Column:
    types = set(map(type, objects))
    if types <= {float, int, type(None)} or types - {float, type(None)} == {bool, int}:
        return _from_numbers(name, objects)
    if np.timedelta64 in types and types <= {np.timedelta64, type(None)}:  # pandas lacks some units
        with suppress(TypeError):  # months and days have no common unit
            return read_column(name, np.array(objects, dtype="m8"))
    try:
        distinct = [item for item in dict.fromkeys(objects) if not _is_absent(item)]
    except TypeError:
        raise ValueError(about(name, " holds containers, not numbers or labels")) from None
    code_of = {item: code for code, item in enumerate(distinct)}
    codes = np.array([code_of.get(item, -1) for item in objects], dtype=np.intp)
    return _spread(_from_distinct(name, distinct), codes)


def _spread(distinct: Column, codes: Integers) -> Column:
    """The column whose rows are these of `distinct`. A code of -1 is missing."""
    if not len(distinct):
        return Column(distinct.name, np.full(codes.size, np.nan))
    return _without(codes < 0, distinct.take(codes))


def _from_distinct(name: str, objects: list[Any]) -> Column:
    """Objects of which none is missing."""
    types = set(map(type, objects))

    def all_are(*bases: type) -> bool:
        return bool(types) and all(issubclass(each, bases) for each in types)

    if all_are(datetime.date, np.datetime64) or all_are(datetime.timedelta, np.timedelta64):
        import pandas as pd

        series, dated = pd.Series(objects, dtype=object), all_are(datetime.date, np.datetime64)
        return _from_pandas(
            name, pd.to_datetime(series, utc=True) if dated else pd.to_timedelta(series)
        )
    if all_are(datetime.time):
        return Column(name, np.array([_seconds_of_day(t) for t in objects]), unit="duration")
    if all_are(Real, Decimal) and not all_are(bool):
        return _from_numbers(name, objects)
    if all_are(Complex) and not all_are(bool):
        return read_column(name, np.array(objects, dtype=complex))
    row_labels = [_plain(label) for label in objects]
    labels = tuple(sorted(set(row_labels), key=lambda label: (isinstance(label, str), label)))
    rank = {label: float(code) for code, label in enumerate(labels)}
    return Column(name, np.array([rank[label] for label in row_labels]), labels)


def _from_numbers(name: str, numbers: list[Any]) -> Column:
    try:
        values = np.array(numbers, dtype=np.float64)
    except OverflowError:
        raise ValueError(about(name, " holds a number too large for a float")) from None
    large = np.flatnonzero(np.isfinite(values) & (np.abs(values) >= EXACT_LIMIT))
    if not large.size:
        return Column(name, values)
    exact = values.astype(object)
    exact[large] = [numbers[i] if isinstance(numbers[i], float) else int(numbers[i]) for i in large]
    return Column(name, values, exact=exact)


def _is_absent(item: Any) -> bool:
    """Whether it is None, or one of the values that are not equal to themselves, like NaN."""
    if item is None or item is getattr(sys.modules.get("pandas"), "NA", None):
        return True
    return bool(item != item)


def _number_in(label: Label) -> float:
    # Python's own spellings, such as 1_000, are not numbers in a table.
    if not isinstance(label, str) or (label.isascii() and "_" not in label):
        with suppress(ValueError, OverflowError):
            return float(label)
    return math.nan


def _seconds_of_day(time: datetime.time) -> float:
    return 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6


def _plain(label: Any) -> Label:
    """A label that JSON can hold."""
    if isinstance(label, np.number | np.bool_ | np.str_):
        label = label.item()
    if isinstance(label, bytes):
        return label.decode(errors="backslashreplace")
    if type(label) in (str, bool, int) or (type(label) is float and math.isfinite(label)):
        return label
    return str(label)
