"""Checks of the Fortran's arguments, which both generations of routines share.

Predictors are held as (p, n). A flag of 0 marks one as unused, and its values are not looked at.
"""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from acereg._base.errors import FitError
from acereg._base.limits import check_size
from acereg._base.types import Floats, Integers, TableLike
from acereg._inputs.data import check_rows
from acereg._inputs.kinds import FLAGS
from acereg._inputs.numbers import (
    FINITE,
    read_unscaled_weights,
    read_vector,
    warn_of_columns,
    warn_unless_periodic,
)
from acereg._inputs.tables import open_table
from acereg._inputs.variables import check_values

CELL_BYTES, ROW_BYTES = 64, 400
MARK_MISSING = "mark a missing value with parms.big"
_ERRORS = {
    1: "the weights of the rows that have a response do not sum to a positive number",
    2: "y is constant, so it has no variance",
    3: "the transformed response has no variance",
    4: "the response's flag, the last in l, must be {in_use}",
    5: "no predictor is used: at least one of their flags in l must be {in_use}",
    7: "avas takes no missing values, but x or y has a value of parms.big or more",
}


def check_ierr(ierr: int, in_use: str) -> None:
    """Raise unless `ierr` is 0. `in_use` is what a variable's flag must be for it to count."""
    if ierr:
        raise FitError(f"{_ERRORS[ierr].format(in_use=in_use)} (IERR={ierr})", ierr)


def library_path(name: str) -> Path:
    from importlib.resources import files  # slow to import, and seldom needed

    return Path(str(files("acereg._core").joinpath(f"lib{name}.a")))


def read_variables(
    x: TableLike,
    l: TableLike | None,
    partner: str,
    n: int,
    *,
    mace: bool = False,
    avas: bool = False,
) -> tuple[Floats, Integers]:
    """X(P,N) and L(P+1), where n is the length of the argument named `partner`.

    MACE takes negative flags and missing values. AVAS is given X(N,P).
    """
    shape = open_table(x, "x").shape
    rows, columns = (shape[0], shape[-1]) if avas else (shape[-1], shape[0])
    if rows != n:
        swapped = "; its axes look swapped, so try x.T" if columns == n else ""
        layout = "(n, p), with one row" if avas else "(p, n), with one column"
        raise ValueError(
            f"x has shape {shape} and {partner} has shape {(n,)}, but as in the Fortran "
            f"x must be {layout} for each {partner}{swapped}"
        )
    check_size(n, 1 if len(shape) == 1 else columns, CELL_BYTES, ROW_BYTES)
    check_rows(n, n)
    matrix = as_floats(x, "x")
    matrix = np.atleast_2d(matrix.T if avas else matrix)
    if len(matrix) == 0:
        raise FitError(f"x has no predictors: its shape is {shape} (IERR=5)", 5)
    flags = read_flags(l, len(matrix), signed=mace)
    for i in np.flatnonzero(flags[:-1]):
        check_values(f"x[{i}]", matrix[i], MARK_MISSING if mace else FINITE)
    return matrix, flags


def read_flags(l: TableLike | None, p: int, *, signed: bool = False) -> Integers:
    """L(P+1). A negative flag becomes 0, unless the routine takes `signed` ones."""
    flags = np.ones(p + 1) if l is None else read_vector(l, "l")
    if flags.size != p + 1:
        raise ValueError(
            f"l has {flags.size} flags, but needs {p + 1}: one a predictor, then the response's"
        )
    flags = flags if signed else flags.clip(min=0)
    if (flags % 1).any() or np.abs(flags).max() > FLAGS["categorical"]:
        choices = ", ".join(f"{flag} {kind}" for kind, flag in FLAGS.items())
        raise FitError(f"l holds a bad flag; the choices are {choices} (IERR=6)", 6)
    return flags.astype(np.int32)


def read_fit_weights(
    w: TableLike | None, x: Floats, y: Floats, flags: Integers, big: float = math.inf
) -> Floats:
    """W(N). Also warns of doubtful variables, in which values of `big` or more are missing."""
    weights = np.ones(y.size) if w is None else read_vector(w, "w", y.size)
    if not weights.sum() > 0:  # the Fortran answers with IERR = 1
        return weights
    weights = read_unscaled_weights(weights, y.size)
    screened = []
    for i in [*np.flatnonzero(flags[:-1]), len(x)]:
        name, values = (f"x[{i}]", x[i]) if i < len(x) else ("y", y)
        if values.max() < big:
            screened.append((name, values, abs(flags[i])))
            continue
        if abs(flags[i]) == FLAGS["periodic"]:
            warn_unless_periodic(name, values[values < big])
        if i == len(x):  # the last one screened must be a response
            screened.append((name, np.zeros(y.size), 0))
    names, columns, kinds = zip(*screened, strict=True)
    warn_of_columns(names, columns, kinds, weights)
    return weights


def read_point(v: TableLike, flags: Integers, advice: str = FINITE) -> Floats:
    """V(P)."""
    point, p = read_vector(np.atleast_1d(v), "v", advice=None), flags.size - 1
    if point.size != p:
        raise ValueError(f"v has {point.size} values, but there are {p} predictors")
    check_values("v", np.where(flags[:p] != 0, point, 0), advice)
    return point


def read_orders(m: TableLike, variables: Sequence[Floats], flags: Integers) -> Integers:
    """M(N,P+1), whose first columns must sort those of `variables` that are used."""
    n, p = variables[0].size, flags.size - 1
    orders = read_array(m, "m", (n, p + 1))
    for i in np.flatnonzero(flags[: len(variables)]).tolist():
        rows = orders[:, i]
        in_range = rows.min() >= 1 and rows.max() <= n and not (rows % 1).any()
        if not in_range or (np.diff(variables[i][rows.astype(np.intp) - 1]) < 0).any():
            raise ValueError(
                f"column {i} of m must list the rows, from 1 to {n}, in the sorted order of "
                f"{f'x[{i}]' if i < p else 'y'}, as the fit returns it"
            )
    return orders.clip(0, n).astype(np.int32)


def read_array(array: TableLike, name: str, shape: tuple[int, ...]) -> Floats:
    """A finite array of that shape, but for axes of length 1 at its end."""
    values = as_floats(array, name)
    if _without_last_ones(values.shape) != _without_last_ones(shape):
        raise ValueError(f"{name} has shape {values.shape}, but the data need it to be {shape}")
    values = values.reshape(shape)
    for column in values.reshape(shape[0], -1).T:
        check_values(name, column, FINITE)
    return values


def as_floats(array: TableLike, name: str) -> Floats:
    if np.iscomplexobj(array):
        raise ValueError(f"{name} must hold real numbers, not complex ones")
    try:
        if type(array) is np.ndarray:  # it has no mask, and numpy.ma is slow to import
            return np.asarray(array, dtype=np.float64)
        return np.ma.filled(np.ma.asarray(array, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None


def read_sorted(
    x: TableLike, y: TableLike, w: TableLike | None, flag: int
) -> tuple[Floats, Floats, Floats]:
    """X(N), Y(N) and W(N) for a smoother."""
    check_size(open_table(x, "x").rows, 1, 0, ROW_BYTES)
    x = read_vector(x, "x")
    y, weights = read_vector(y, "y", x.size), read_unscaled_weights(w, x.size)
    if (falls := np.flatnonzero(x[1:] < x[:-1])).size:
        raise ValueError(
            f"x must be sorted in ascending order, but falls after row {falls[0]} "
            "(counting from 0); acereg.supsmu takes any order"
        )
    if flag == FLAGS["periodic"]:
        warn_unless_periodic("x", x)
    return x, y, weights


def _without_last_ones(shape: tuple[int, ...]) -> tuple[int, ...]:
    return _without_last_ones(shape[:-1]) if shape[-1:] == (1,) else shape
