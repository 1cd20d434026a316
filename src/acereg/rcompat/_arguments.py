"""Checking the arguments of acepack's `ace` and `avas`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from acereg._base.checks import check_choice, check_count, check_number
from acereg._base.errors import FitError
from acereg._base.limits import check_size
from acereg._base.types import Floats, TableLike
from acereg._core.model import Stopping
from acereg._core.smoothing import Smoothing
from acereg._inputs.data import check_rows, check_shapes
from acereg._inputs.kinds import FLAGS
from acereg._inputs.numbers import FINITE, read_unscaled_weights, warn_of_columns
from acereg._inputs.screening import is_constant
from acereg._inputs.tables import open_table
from acereg._inputs.variables import check_values

_CELL_BYTES, _ROW_BYTES = 80, 150
_KINDS = {"cat": "categorical", "mon": "monotone", "lin": "linear", "circ": "periodic"}
_CONTROL = {"maxit": 20, "nterm": 3, "span": 0.0, "alpha": 5.0}


@dataclass(frozen=True)
class Arguments:
    """The predictors and then the response, with everything that the core needs to fit them."""

    #: (p + 1, n): our own copy.
    columns: Floats
    flags: list[int]
    #: None if all are 1.
    w: Floats | None
    #: Which predictors do not vary among the rows that have weight.
    constant: list[bool]
    smoothing: Smoothing
    stopping: Stopping


def read_arguments(
    x: TableLike,
    y: TableLike,
    wt: TableLike | None,
    kinds: Mapping[str, Any],
    delrsq: float,
    control: Mapping[str, float] | None,
) -> Arguments:
    """`kinds` holds the column numbers given as `cat`, `mon`, `lin` and `circ`."""
    smoothing, stopping = read_control(control, delrsq)
    x_table, y_table = open_table(x, "x"), open_table(y, "y")
    check_shapes(x_table, y_table)
    n, p = x_table.rows, len(x_table.keys)
    check_size(n, p + 1, _CELL_BYTES, _ROW_BYTES)
    check_rows(n, n)
    flags = _read_flags(kinds, p)
    names = [str(key) if x_table.named else f"x[, {i}]" for i, key in enumerate(x_table.keys, 1)]
    names.append("y")
    columns = np.empty((p + 1, n))
    for i, (name, flag) in enumerate(zip(names, flags, strict=True)):
        column = x_table.column(i) if i < p else y_table.column(0)
        columns[i] = column.values if flag == FLAGS["categorical"] else column.as_numbers().values
        check_values(name, columns[i], FINITE)

    w = None if wt is None else read_unscaled_weights(wt, n)
    if is_constant(columns[p] if w is None else columns[p][w > 0]):
        raise FitError("y is constant, so it has no variance", ierr=2)
    constant = warn_of_columns(names, list(columns), flags, w)
    if all(constant):
        raise FitError("every predictor is constant, so nothing can be fitted", ierr=3)
    w = None if w is None or (w == 1).all() else np.array(w)
    return Arguments(columns, flags, w, constant, smoothing, stopping)


def read_control(control: Mapping[str, float] | None, delrsq: float) -> tuple[Smoothing, Stopping]:
    if not isinstance(control, Mapping | None):
        raise ValueError(f"control must be a dict, with keys among {', '.join(_CONTROL)}")
    for key in control or {}:
        check_choice("a key of control", key, list(_CONTROL))
    chosen = _CONTROL | dict(control or {})
    span = check_number("control's span", chosen["span"], 0, 1)
    bass = check_number("control's alpha", chosen["alpha"], 0, 10)
    return Smoothing(span, bass, pool_ties=False), Stopping(
        check_number("delrsq", delrsq, 0, above=True),
        check_count("control's maxit", chosen["maxit"]),
        check_count("control's nterm", chosen["nterm"], most=10),
    )


def _read_flags(kinds: Mapping[str, Any], p: int) -> list[int]:
    claimed: dict[int, str] = {}
    for argument, numbers in kinds.items():
        for number in [] if numbers is None else np.array(numbers, dtype=object).ravel():
            try:
                column = check_count(argument, number, least=0, most=p)
            except ValueError:
                raise ValueError(
                    f"bad {argument}= specification: there is no column {number!r}; "
                    f"the choices are 0 for the response, and 1 to {p} for the predictors"
                ) from None
            if claimed.setdefault(column, argument) != argument:
                raise ValueError(
                    f"conflicting transformation specifications: column {column} is in both "
                    f"{claimed[column]} and {argument}, but may be in one of {', '.join(_KINDS)}"
                )
    return [
        FLAGS[_KINDS.get(claimed.get(column, ""), "ordered")] for column in [*range(1, p + 1), 0]
    ]
