"""Checking the arguments of acepack's `ace` and `avas`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from acereg._base.checks import check_count
from acereg._base.errors import FitError, warn
from acereg._base.limits import check_size
from acereg._base.types import Floats, TableLike
from acereg._inputs.columns import EXACT_LIMIT, Column
from acereg._inputs.data import check_rows, check_shapes
from acereg._inputs.kinds import FLAGS
from acereg._inputs.numbers import FINITE, read_unscaled_weights, warn_of_columns
from acereg._inputs.screening import is_constant
from acereg._inputs.tables import misaligned, open_table
from acereg._inputs.variables import check_values

_CELL_BYTES, _ROW_BYTES = 84, 250
_KINDS = {"cat": "categorical", "mon": "monotone", "lin": "linear", "circ": "periodic"}


@dataclass(frozen=True)
class Arguments:
    """The predictors and then the response, checked."""

    #: (p + 1, n): our own copy.
    columns: Floats
    names: list[str]
    flags: list[int]
    #: None if all are 1.
    w: Floats | None
    #: Which predictors do not vary among the rows that have weight.
    constant: list[bool]
    #: Why there can be no fit, where R has a status code for it.
    failure: FitError | None = None


def read_arguments(
    x: TableLike, y: TableLike, wt: TableLike | None, kinds: Mapping[str, Any]
) -> Arguments:
    """`kinds` holds the column numbers given as `cat`, `mon`, `lin` and `circ`."""
    x_table, y_table = open_table(x, "x"), open_table(y, "y")
    check_shapes(x_table, y_table)
    wt = None if wt is None else open_table(wt, "weights")
    for notice in misaligned(x=x_table, y=y_table, wt=wt):
        warn(notice)
    p = len(x_table.keys)
    _check_shape(x_table.rows, p)
    names = [str(key) if x_table.named else f"x[, {i}]" for i, key in enumerate(x_table.keys, 1)]
    return _gather(
        lambda i: x_table.column(i) if i < p else y_table.column(0),
        x_table.rows, [*names, "y"], _read_flags(kinds, p), wt,
    )  # fmt: skip


def read_frame(columns: list[Column], wt: Floats | None, kinds: Mapping[str, Any]) -> Arguments:
    """The variables of a formula. Departure: text is categorical, where R fails on it."""
    n, p = len(columns[-1]), len(columns) - 1
    _check_shape(n, p)
    flags = _read_flags(kinds, p)
    for i, column in enumerate(columns):
        if column.labels is None or flags[i] != FLAGS["ordered"]:
            continue
        if np.isnan(column.label_numbers()).any():
            flags[i] = FLAGS["categorical"]
        elif not isinstance(column.labels[0], bool):
            advice = f"cat={(i + 1) % (p + 1)}"
            warn(
                f"as in R, the categories of {column.name!r} are read as numbers; to treat them as "
                f"categories, pass {advice}"
            )
    return _gather(columns.__getitem__, n, [column.name for column in columns], flags, wt)


def _check_shape(n: int, p: int) -> None:
    check_size(n, p + 1, _CELL_BYTES, _ROW_BYTES)
    check_rows(n, n)


def _gather(
    column_at: Callable[[int], Column],
    n: int,
    names: list[str],
    flags: list[int],
    wt: TableLike | None,
) -> Arguments:
    columns = np.empty((len(names), n))
    for i, (name, flag) in enumerate(zip(names, flags, strict=True)):
        column = column_at(i)
        if flag != FLAGS["categorical"]:
            column = column.as_numbers()
        elif column.exact is not None and (np.abs(column.values) >= EXACT_LIMIT).any():
            column = column.as_categories()  # as floats, some of these labels would be equal
        columns[i] = column.values
        check_values(name, columns[i], FINITE)
    try:
        w = None if wt is None else read_unscaled_weights(wt, n)
    except FitError as error:
        return Arguments(columns, names, flags, np.zeros(n), [], error)
    constant, failure = [], None
    if is_constant(columns[-1] if w is None else columns[-1][w > 0]):
        failure = FitError("y is constant, so it has no variance", ierr=2)
    elif all(constant := warn_of_columns(names, list(columns), flags, w)):
        failure = FitError("every predictor is constant, so nothing can be fitted", ierr=3)
    w = None if w is None or (w == 1).all() else np.array(w)
    return Arguments(columns, names, flags, w, constant, failure)


def _read_flags(kinds: Mapping[str, Any], p: int) -> list[int]:
    claimed: dict[int, str] = {}
    for argument, numbers in kinds.items():
        for number in [] if numbers is None else np.array(numbers, dtype=object).ravel():
            try:
                column = check_count(argument, number, least=0, most=p)
            except ValueError:
                raise ValueError(
                    f"bad {argument}= specification: there is no column {number!r}; the choices are"
                    f" 0 for the response, and 1 to {p} for the predictors"
                ) from None
            if claimed.setdefault(column, argument) != argument:
                raise ValueError(
                    f"conflicting transformation specifications: column {column} is in both "
                    f"{claimed[column]} and {argument}, but may be in one of {', '.join(_KINDS)}"
                )
    return [
        FLAGS[_KINDS.get(claimed.get(column, ""), "ordered")] for column in [*range(1, p + 1), 0]
    ]
