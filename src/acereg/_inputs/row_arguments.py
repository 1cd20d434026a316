"""The arguments that say something of each row, such as `censored` and `groups`."""

import numpy as np

from acereg._base.errors import FitError
from acereg._base.limits import MOST_COUNTED_ROWS
from acereg._base.messages import Argument, Message, Row
from acereg._base.types import Floats, Integers, Mask, TableLike
from acereg._inputs.columns import Column
from acereg._inputs.tables import single_column
from acereg._inputs.variables import MAY_DROP, check_values, parse_dates

#: Every argument that has a value for each row, and so follows the rows into a resample.
ROW_ARGUMENTS = ("weights", "censored", "counts", "groups", "time", "event", "exposure")
_RULES = {
    "censored": "1 or True where the true value is at least y, -1 where it is at most y, or 0",
    "event": "1 or True where the event was seen at y, and 0 where the subject outlived y",
    "exposure": "numbers above 0",
    "counts": "whole numbers, none negative",
    "time": "numbers, durations, or dates such as 2024-01-31",
}


def read_row_argument(name: str, given: TableLike, n: int, *, allow_missing: bool) -> Floats:
    """One of them but the weights, checked, as numbers of our own. NaN is missing."""
    column = single_column(given, name)
    if len(column) != n:
        raise ValueError(Message(Argument(name), f" has {len(column):,} values for {n:,} rows"))
    if column.unit and name in ("censored", "counts", "event", "exposure"):
        raise ValueError(Message(Argument(name), f" must hold {_RULES[name]}, not {column.unit}s"))
    values = _numbers(name, column)
    if allow_missing:
        values = np.where(np.isinf(values), np.nan, values)
    check_values(column.name, values, None if allow_missing else MAY_DROP)
    if name == "censored":
        _refuse(name, column, ~np.isin(values, (-1, 0, 1)) & ~np.isnan(values))
    if name == "event":
        _refuse(name, column, ~np.isin(values, (0, 1)) & ~np.isnan(values))
    if name == "exposure":
        _refuse(name, column, values <= 0)
    if name == "counts":
        _refuse(name, column, (values < 0) | (values % 1 > 0))
        if (total := np.nansum(values)) > MOST_COUNTED_ROWS:
            fault = f" add up to {total:g} rows; the limit is {MOST_COUNTED_ROWS:g}"
            raise ValueError(Message(Argument(name), fault))
    return values.copy()


def plain_copy(name: str, given: TableLike) -> np.ndarray:
    """One of `ROW_ARGUMENTS` as an array that means the same, and that a model file can hold."""
    column = single_column(given, name)
    absent = np.isnan(column.values)
    if name == "groups" and column.labels is not None:
        codes = np.where(absent, -1, column.values).astype(np.intp)
        return np.array([*column.labels, None], dtype=object)[codes]
    if name == "groups" and column.exact is not None:
        return np.where(absent, np.array(None), column.exact) if absent.any() else column.exact + 0
    return np.array(column.values if name == "groups" else _numbers(name, column))


def by_first_row(labels: np.ndarray) -> Integers:
    """Codes 0, 1, ... in the order in which the labels first occur, so their spelling is lost."""
    _, first, codes = np.unique(labels, return_index=True, return_inverse=True)
    return first.argsort().argsort()[codes].astype(np.int64)


def split_counts(
    counts: Floats | None, weights: Floats | None
) -> tuple[Floats | None, Floats | None]:
    """The counts and the weights, once a count of 0 has become a weight of 0 and a count of 1."""
    if counts is None:
        return None, weights
    if not counts.all():
        if not counts.any():
            raise FitError(Message(Argument("counts"), " are all zero"), ierr=1)
        weights = np.where(counts > 0, 1.0 if weights is None else weights, 0.0)
    return np.maximum(counts, 1) if (counts > 1).any() else None, weights


def censoring(flags: Floats | None, fitted: Mask | None) -> Integers | None:
    """The flags as integers, or None if no row is censored. Some `fitted` row must not be."""
    if flags is None or not flags.any():
        return None
    if (flags if fitted is None else flags[fitted]).all():
        raise FitError(
            Message("every row is marked by ", Argument("censored"), ", so no response was ")
            + "observed; the flag is 0 or False where y is the true value"
        )
    return flags.astype(np.int64)


def events(flags: Floats | None, fitted: Mask | None) -> Integers | None:
    """The flags as integers. Some `fitted` row must have the event."""
    if flags is not None and not (flags if fitted is None else flags[fitted]).any():
        raise FitError(
            Message(Argument("event"), " is 0 in every row, so no response was observed; the ")
            + "flag is 1 or True where the event was seen"
        )
    return None if flags is None else flags.astype(np.int64)


def _numbers(name: str, column: Column) -> Floats:
    if name == "groups":
        present = np.isfinite(column.values)
        labels = column.values if column.exact is None else column.exact
        codes = column.values.copy()
        codes[present] = np.unique(labels[present], return_inverse=True)[1]
        return codes
    if column.labels is None:
        return column.values
    values = column.look_up(column.label_numbers())
    stray = np.isnan(values) & ~np.isnan(column.values)
    if name == "time" and stray.any():
        if column.ranked:
            return column.values
        dates = parse_dates(column).values
        if np.isnan(dates).sum() < np.isnan(values).sum():
            values, stray = dates, np.isnan(dates) & ~np.isnan(column.values)
    _refuse(name, column, stray)
    return values


def _refuse(name: str, column: Column, wrong: Mask) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        value = column.values[row]
        shown = f"{value:.15g}" if column.labels is None else repr(column.labels[int(value)])
        rule = f" must hold {_RULES.get(name, 'numbers')}, but "
        raise ValueError(Message(Argument(name), rule, Row(row), f" has {shown}"))
