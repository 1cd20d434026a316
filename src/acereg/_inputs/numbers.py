"""Checks for the interfaces that take plain numbers: `supsmu`, `legacy` and `rcompat`."""

from collections.abc import Sequence

import numpy as np

from acereg._base.errors import FitError, warn
from acereg._base.limits import LEAST_WEIGHT_SHARE
from acereg._base.types import Floats, TableLike
from acereg._inputs.data import read_weights
from acereg._inputs.kinds import FLAGS
from acereg._inputs.screening import screen_predictors
from acereg._inputs.tables import single_column
from acereg._inputs.variables import check_values

FINITE = "every value must be finite"
_LEAST_WEIGHTED_RANGE = 1e-30  # of a column's whole range


def read_vector(
    values: TableLike,
    argument: str,
    n: int | None = None,
    advice: str | None = FINITE,
    *,
    ranks: bool = False,
) -> Floats:
    """One column of numbers, of length `n` if given. It may be the caller's own array.

    They must be finite, unless there is no `advice` to give about it. An ordered category gives
    its `ranks` if they are asked for, and otherwise the numbers that its labels spell.
    """
    column = single_column(values, argument)
    column = column.as_ordered() if ranks else column.as_numbers()
    if n is not None and column.values.size != n:
        raise ValueError(f"{argument} has {column.values.size} values, but x has {n}")
    if advice is not None:
        check_values(column.name, column.values, advice)
    return column.values


def read_unscaled_weights(weights: TableLike | None, n: int) -> Floats:
    """Weights for the compatible interfaces, which are all 1 if none are given."""
    w = read_weights(weights, n)
    if w is None or n == 0:
        return np.ones(n)
    check_weight_size(w)
    return w


def check_weight_size(w: Floats) -> None:
    """In the compatible interfaces, as in the originals, the size of the weights matters."""
    if not w.any():
        raise FitError("the weights are all zero", ierr=1)
    if not LEAST_WEIGHT_SHARE <= w.max() <= 1 / LEAST_WEIGHT_SHARE:
        raise ValueError(f"the largest weight is {w.max():g}; scale the weights to be nearer 1")


def warn_unless_periodic(name: str, values: Floats) -> None:
    """The originals silently ignore a periodic flag outside [0, 1]; say so."""
    if values.size and not (values.min() >= 0 and values.max() <= 1):
        warn(
            f"{name!r} is marked periodic, but runs from {values.min():g} to {values.max():g}, so "
            "it is treated as not periodic; divide it by its period, to lie within [0, 1]"
        )


def warn_of_columns(
    names: Sequence[str], columns: Sequence[Floats], flags: Sequence[int], w: Floats | None
) -> list[bool]:
    """Warn of doubtful predictors and of the response, which is last; say which are constant."""
    for name, column, flag in zip(names, columns, flags, strict=True):
        if flag == FLAGS["periodic"]:
            warn_unless_periodic(name, column)
    weighted = slice(None) if w is None or w.all() else np.flatnonzero(w)
    if not isinstance(weighted, slice):
        for name, x in zip(names, columns, strict=True):
            if 0 < np.ptp(x[weighted]) < _LEAST_WEIGHTED_RANGE * np.ptp(x):
                raise ValueError(
                    f"in {name!r} a row of weight 0 lies too far from the others to be given a "
                    "value; leave such rows out"
                )
    constant, notices = screen_predictors(names[:-1], [x[weighted] for x in columns[:-1]])
    for notice in notices:
        warn(notice)
    return constant
