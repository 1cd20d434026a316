"""One column of any type, as floats: numbers, seconds, or the codes of categories."""

import datetime
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.errors import TooLargeError
from acereg._base.limits import MOST_CATEGORIES
from acereg._base.messages import (
    ColumnName,
    Message,
    Row,
)
from acereg._base.types import Floats, Label

_NUMBERS = ("floating", "integer", "mixed-integer-float", "decimal", "empty")
_EPOCH = np.datetime64(0, "s")
_SECOND = np.timedelta64(1, "s")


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

    def as_categories(self) -> "Column":
        """The column as codes, with only the labels that occur."""
        seen = ~np.isnan(self.values)
        distinct, positions = np.unique(self.values[seen], return_inverse=True)
        if distinct.size > MOST_CATEGORIES:
            raise TooLargeError(
                f"column {self.name!r} has {distinct.size:,} categories; "
                f"the limit is {MOST_CATEGORIES:,}"
            )
        codes = np.full(self.values.size, np.nan)
        codes[seen] = positions
        if self.labels is None:
            labels = tuple(self._label_of(value) for value in distinct.tolist())
        else:
            labels = tuple(self.labels[int(code)] for code in distinct)
        return replace(self, values=codes, labels=labels, unit=None)

    def as_numbers(self) -> "Column":
        """The column with each label read as a number."""
        if self.labels is None:
            return self
        numbers = self.label_numbers()
        values = self.look_up(numbers)
        stray = np.isnan(values) & ~np.isnan(self.values)
        if stray.any():
            row = int(stray.argmax())
            raise ValueError(
                Message("column ", ColumnName(self.name), " must hold numbers, but ", Row(row))
                + f" is {self.labels[int(self.values[row])]!r}"
            )
        return Column(self.name, values)

    def label_numbers(self) -> Floats:
        """Each label as a number, or NaN where it is none."""
        labels = pd.Series(self.labels, dtype=object)
        return pd.to_numeric(labels, errors="coerce").to_numpy(dtype=float)

    def look_up(self, per_label: Floats) -> Floats:
        """For each row, the entry of its label."""
        codes = np.nan_to_num(self.values, nan=len(per_label)).astype(np.intp)
        return np.append(per_label, np.nan)[codes]

    def _label_of(self, value: float) -> Label:
        if self.unit == "date":
            return str(pd.Timestamp(value, unit="s")).removesuffix(" 00:00:00")
        return int(value) if value.is_integer() and abs(value) < 2**63 else value


def read_column(name: str, source: Any) -> Column:
    """Convert a one-dimensional array, or a pandas or Polars series."""
    if isinstance(source, pd.Series):
        return _from_pandas(name, source)
    if not isinstance(source, np.ndarray):
        return _from_polars(name, source)
    if isinstance(source, np.ma.MaskedArray):
        column = read_column(name, source.data)
        return replace(column, values=np.where(np.ma.getmaskarray(source), np.nan, column.values))
    match source.dtype.kind:
        case "f" | "i" | "u":
            return Column(name, source.astype(np.float64, copy=False))
        case "b":
            return Column(name, source.astype(np.float64), (False, True))
        case "M":
            return Column(name, (source - _EPOCH) / _SECOND, unit="date")
        case "m":
            return Column(name, source / _SECOND, unit="duration")
        case "c":
            raise ValueError(f"Complex data not supported: column {name!r} is complex")
    return _from_objects(name, source.astype(object, copy=False))


def _from_pandas(name: str, series: "pd.Series[Any]") -> Column:
    dtype = series.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        codes = series.cat.codes.to_numpy()
        labels = tuple(_plain(label) for label in dtype.categories)
        return Column(name, np.where(codes < 0, np.nan, codes), labels, bool(dtype.ordered))
    if isinstance(dtype, np.dtype):
        return read_column(name, series.to_numpy())
    if isinstance(dtype, pd.PeriodDtype):
        return _from_pandas(name, series.dt.to_timestamp())
    if isinstance(dtype, pd.DatetimeTZDtype):
        return _from_pandas(name, series.dt.tz_convert(None))
    if dtype.kind in "fiu":
        return Column(name, series.to_numpy(dtype=np.float64, na_value=np.nan))
    return _from_objects(name, series.to_numpy(dtype=object))


def _from_polars(name: str, series: Any) -> Column:
    if type(series.dtype).__name__ == "Enum":
        codes = series.to_physical().to_numpy().astype(np.float64)
        return Column(name, codes, tuple(series.dtype.categories), ranked=True)
    if series.dtype.is_nested():
        raise ValueError(f"column {name!r} holds {series.dtype} values, not numbers or labels")
    return read_column(name, series.to_numpy())


def _from_objects(name: str, objects: np.ndarray) -> Column:
    absent = pd.isna(objects)
    present = objects[~absent]
    content = pd.api.types.infer_dtype(present)
    if content.startswith("mixed") and all(isinstance(item, Real | Decimal) for item in present):
        content = "floating"
    series: pd.Series[Any] = pd.Series(objects, dtype=object).mask(absent, None)
    if content in _NUMBERS:
        try:
            return Column(name, np.where(absent, np.nan, objects).astype(np.float64))
        except OverflowError:
            raise ValueError(f"column {name!r} holds a number too large for a float") from None
    if content in ("datetime", "datetime64", "date"):
        return _from_pandas(name, pd.to_datetime(series, utc=True))
    if content in ("timedelta", "timedelta64"):
        return _from_pandas(name, pd.to_timedelta(series))
    if content == "time":
        seconds = series.map(_seconds_of_day, na_action="ignore")
        return Column(name, np.array(seconds, dtype=np.float64), unit="duration")
    if content == "complex":
        return read_column(name, present.astype(complex))
    try:
        codes, distinct = pd.factorize(series)
    except TypeError:
        raise ValueError(f"column {name!r} holds containers, not numbers or labels") from None
    found = [_plain(label) for label in distinct]
    labels = tuple(sorted(set(found), key=lambda label: (isinstance(label, str), label)))
    rank = {label: float(code) for code, label in enumerate(labels)}
    return Column(name, np.array([*map(rank.get, found), np.nan])[codes], labels)


def _seconds_of_day(time: datetime.time) -> float:
    return 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6


def _plain(label: Any) -> Label:
    """A label that JSON can hold."""
    if isinstance(label, np.number | np.bool_ | np.str_):
        label = label.item()
    if isinstance(label, bytes):
        return label.decode(errors="backslashreplace")
    if type(label) in (str, bool, int) or (type(label) is float and np.isfinite(label)):
        return label
    return str(label)
