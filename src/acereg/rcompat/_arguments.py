"""Checking the arguments of acepack's `ace` and `avas`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from acereg._base.checks import check_count
from acereg._base.errors import FitError, warn
from acereg._base.limits import check_size
from acereg._base.types import Floats, TableLike
from acereg._inputs.columns import EXACT_LIMIT, Column
from acereg._inputs.data import check_rows, check_shapes, read_weights
from acereg._inputs.kinds import FLAGS
from acereg._inputs.numbers import FINITE, check_weight_size, warn_of_columns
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

    def screen(self) -> list[bool]:
        """Warn of doubtful columns, and say which predictors do not vary where there is weight.

        Raises:
            FitError: There can be no fit, and R has a status code for the reason.
        """
        if self.w is not None:
            check_weight_size(self.w)
        if is_constant(self.columns[-1] if self.w is None else self.columns[-1][self.w > 0]):
            raise FitError("y is constant, so it has no variance", ierr=2)
        constant = warn_of_columns(self.names, list(self.columns), self.flags, self.w)
        if all(constant):
            raise FitError("every predictor is constant, so nothing can be fitted", ierr=3)
        return constant


def read_arguments(
    x: TableLike,
    y: TableLike,
    wt: TableLike | None,
    kinds: Mapping[str, Any],
    *,
    from_formula: bool = False,
) -> Arguments:
    """`kinds` holds the column numbers given as `cat`, `mon`, `lin` and `circ`."""
    x_table, y_table = open_table(x, "x"), open_table(y, "y")
    check_shapes(x_table, y_table)
    wt = None if wt is None else open_table(wt, "weights")
    for notice in misaligned(x=x_table, y=y_table, wt=wt):
        warn(notice)
    n, p = x_table.rows, len(x_table.keys)
    check_size(n, p + 1, _CELL_BYTES, _ROW_BYTES)
    check_rows(n, n)
    names = [str(key) if x_table.named else f"x[, {i}]" for i, key in enumerate(x_table.keys, 1)]
    names.append(str(y_table.keys[0]) if from_formula else "y")
    columns, flags = np.empty((p + 1, n)), _read_flags(kinds, p)
    for i, name in enumerate(names):
        column = x_table.column(i) if i < p else y_table.column(0)
        if from_formula and flags[i] == FLAGS["ordered"]:
            flags[i] = _flag_in_formula(column, number=(i + 1) % (p + 1))
        if flags[i] != FLAGS["categorical"]:
            column = column.as_numbers()
        elif column.exact is not None and (np.abs(column.values) >= EXACT_LIMIT).any():
            column = column.as_categories()  # as floats, some of these labels would be equal
        columns[i] = column.values
        check_values(name, columns[i], FINITE)
    w = read_weights(wt, n)
    return Arguments(columns, names, flags, None if w is None or (w == 1).all() else np.array(w))


def _flag_in_formula(column: Column, number: int) -> int:
    """Departure: text is categorical, where R fails on it."""
    if np.isnan(column.label_numbers()).any():
        return FLAGS["categorical"]
    if column.labels and not isinstance(column.labels[0], bool):
        warn(
            f"as in R, the categories of {column.name!r} are read as numbers; to treat them as "
            f"categories, pass cat={number}"
        )
    return FLAGS["ordered"]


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
