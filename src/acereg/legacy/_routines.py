"""The 1982 routines, each checking its arguments before the Fortran sees them."""

import sys
from contextlib import suppress
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np

from acereg._base.checks import check_count, check_number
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
from acereg.legacy._parms import check_member, fortran, own_common, parms

_CELL_BYTES, _ROW_BYTES = 64, 400
_ACE_ERRORS = {
    1: "the weights do not sum to a positive number",
    2: "y is constant, so it has no variance",
    3: "the transformed response has no variance",
    4: "the response's flag, the last in l, must be positive",
    5: "no predictor is used: at least one of their flags in l must be positive",
}


@dataclass(frozen=True, eq=False)
class ACEResult:
    """The outputs of ACE.

    Attributes:
        tx: The transformed predictors, (n, p).
        ty: The transformed response.
        rsq: 1 less the mean squared residual.
        residuals: `ty` less the sum of `tx`; Z(:,1) in the Fortran.
        m: (n, p + 1): the rows, from 1, in the order of each used predictor and of the response.
    """

    tx: Floats
    ty: Floats
    rsq: float
    residuals: Floats
    m: Integers


def ace(
    x: TableLike,
    y: TableLike,
    w: TableLike | None = None,
    l: TableLike | None = None,
    delrsq: float = 0.01,
) -> ACEResult:
    """Call ACE. It reports each iteration on standard output, unless `parms.itape` is 0.

    Args:
        x: The predictors, (p, n) as in the Fortran; 1-D for one.
        y: The response.
        w: The weights; None is all 1.
        l: A flag for each predictor and then the response: 0 unused, 1 ordered, 2 periodic on
            [0, 1], 3 monotone, 4 linear, 5 categorical. None is all 1.
        delrsq: The fit ends when `parms.nterm` values of R² in a row lie within this.

    Raises:
        FitError: IERR is not 0; the error's `ierr` holds it.

    Examples:
        >>> from acereg import legacy
        >>> with legacy.parms.override(itape=0):
        ...     fit = legacy.ace([[1, 2, 3, 4, 5]], [2, 4, 6, 8, 10])
        >>> round(fit.rsq, 6)
        1.0
    """
    delrsq = check_number("delrsq", delrsq, 0)
    x, y, flags = _read_problem(x, y, l)
    weights = np.ones(y.size) if w is None else read_vector(w, "w", y.size)
    used = np.flatnonzero(flags[:-1] > 0)
    if weights.sum() > 0:  # otherwise the Fortran answers with IERR = 1
        weights = read_unscaled_weights(weights, y.size)
        names = [*(f"x[{i}]" for i in used), "y"]
        warn_of_columns(names, [*(x[i] for i in used), y], [*flags[used], flags[-1]], weights)
    with own_common():
        _flush_python_output()
        tx, ty, rsq, ierr, m, z = fortran.ace(x, y, weights, flags, delrsq)
    if ierr:
        raise FitError(f"{_ACE_ERRORS[ierr]} (IERR={ierr})", ierr)
    return ACEResult(tx, ty, rsq, z[:, 0].copy(), m)


def acemod(
    v: TableLike,
    x: TableLike,
    y: TableLike,
    l: TableLike,
    tx: TableLike,
    ty: TableLike,
    m: TableLike,
) -> float:
    """Call ACEMOD: predict the response at `v`, one value for each predictor.

    The other arguments are the inputs and outputs of `ace`. The response's flag must be 3 or 4.
    """
    x, y, flags = _read_problem(x, y, l)
    p, n = x.shape
    point = read_vector(np.atleast_1d(v), "v", advice=None)
    if point.size != p:
        raise ValueError(f"v has {point.size} values, but there are {p} predictors")
    check_values("v", np.where(flags[:p] > 0, point, 0), FINITE)
    tx, m = _read_output(tx, "tx", (n, p)), _read_output(m, "m", (n, p + 1))
    for i in np.flatnonzero(flags > 0):
        rows = m[:, i]
        in_range = rows.min() >= 1 and rows.max() <= n and not (rows % 1).any()
        if not in_range or (np.diff((x[i] if i < p else y)[rows.astype(np.intp) - 1]) < 0).any():
            raise ValueError(
                f"column {i} of m must list the rows, from 1 to {n}, in the sorted order of "
                f"{f'x[{i}]' if i < p else 'y'}, as ace returns it"
            )
    ty = read_vector(ty, "ty", n)
    with own_common():
        _flush_python_output()
        yhat, ierr = fortran.acemod(point, x, y, flags, tx, ty, m.clip(0, n).astype(np.int32))
    if ierr:
        message = f"the response's flag must be 3 (monotone) or 4 (linear), not {flags[p]}"
        raise FitError(f"{message} (IERR={ierr})", ierr)
    return float(yhat)


def smothr(l: int, x: TableLike, y: TableLike, w: TableLike | None = None) -> Floats:
    """Call SMOTHR: estimate E[y | x] on sorted `x`, for a variable whose flag `l` is 1 to 5."""
    flag = check_count("l", l, most=FLAGS["categorical"])
    x, y, w = _read_sorted(x, y, w, flag)
    with own_common():
        return fortran.smothr(flag, x, y, w) if x.size else np.empty(0)


def supsmu(
    x: TableLike,
    y: TableLike,
    w: TableLike | None = None,
    l: int = 1,
    alpha: float | None = None,
    respan: float | None = None,
    ibin: int | None = None,
) -> Floats:
    """Call SUPSMU on sorted `x`; `l=2` is periodic, and None takes the value in `parms`.

    The 1982 routine is lost: this is a reconstruction, or the 1984 smoother if `parms` says so.
    """
    flag = check_count("l", l, most=FLAGS["categorical"])
    x, y, w = _read_sorted(x, y, w, flag)
    with own_common():
        settings = [
            getattr(parms, name) if value is None else check_member(name, value)
            for name, value in (("alpha", alpha), ("respan", respan), ("ibin", ibin))
        ]
        return fortran.supsmu(x, y, w, flag, *settings) if x.size else np.empty(0)


def montne(x: TableLike) -> Floats:
    """Call MONTNE: the least-squares non-decreasing fit to `x`, as a new array.

    Examples:
        >>> from acereg import legacy
        >>> legacy.montne([1, 3, 2, 4]).tolist()
        [1.0, 2.5, 2.5, 4.0]
    """
    values = read_vector(x, "x")
    return fortran.montne(np.array(values)) if values.size else np.empty(0)


def sort(v: TableLike) -> tuple[Floats, Integers]:
    """Call SORT: `v` in ascending order, and the position of each value in `v`, from 1."""
    values = np.array(read_vector(v, "v"))
    positions = np.arange(1, values.size + 1, dtype=np.int32)
    return fortran.sort(values, positions) if values.size else (values, positions)


def library() -> Path:
    """The static library for Fortran callers: `gfortran old.f LIBRARY` needs no flag."""
    return Path(str(files("acereg._core").joinpath("libacereg.a")))


def _read_problem(
    x: TableLike, y: TableLike, l: TableLike | None
) -> tuple[Floats, Floats, Integers]:
    """X(P,N), Y(N) and L(P+1)."""
    table = open_table(x, "x")
    check_size(table.shape[-1], 1 if len(table.shape) == 1 else table.rows, _CELL_BYTES, _ROW_BYTES)
    response = read_vector(y, "y")
    if table.shape[-1] != response.size:
        swapped = "; its axes look swapped, so try x.T" if table.rows == response.size else ""
        raise ValueError(
            f"x has shape {table.shape} and y has shape {response.shape}, but as in the Fortran "
            f"x must be (p, n), with one column for each y{swapped}"
        )
    check_rows(response.size, response.size)
    matrix = np.atleast_2d(_as_floats(x, "x"))
    p = len(matrix)
    if p == 0:
        raise FitError(f"x has no predictors: its shape is {table.shape} (IERR=5)", 5)
    flags = np.ones(p + 1) if l is None else read_vector(l, "l")
    if flags.size != p + 1:
        raise ValueError(
            f"l has {flags.size} flags, but needs {p + 1}: one a predictor, then the response's"
        )
    if (flags % 1).any() or flags.max() > FLAGS["categorical"]:
        choices = ", ".join(f"{flag} {kind}" for kind, flag in FLAGS.items())
        raise ValueError(f"l holds a bad flag; the choices are {choices}")
    for i in np.flatnonzero(flags[:p] > 0):
        check_values(f"x[{i}]", matrix[i], FINITE)
    return matrix, response, flags.clip(min=0).astype(np.int32)


def _read_output(array: TableLike, name: str, shape: tuple[int, int]) -> Floats:
    values = _as_floats(array, name)
    if values.shape != shape and not (shape[1] == 1 and values.shape == shape[:1]):
        raise ValueError(f"{name} has shape {values.shape}, but x and y need it to be {shape}")
    check_values(name, values.ravel(), FINITE)
    return values.reshape(shape)


def _as_floats(array: TableLike, name: str) -> Floats:
    if np.iscomplexobj(array):
        raise ValueError(f"{name} must hold real numbers, not complex ones")
    try:
        return np.ma.filled(np.ma.asarray(array, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None


def _read_sorted(
    x: TableLike, y: TableLike, w: TableLike | None, flag: int
) -> tuple[Floats, Floats, Floats]:
    check_size(open_table(x, "x").rows, 1, 0, _ROW_BYTES)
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


def _flush_python_output() -> None:
    """So that the Fortran's lines come after what Python has printed."""
    with suppress(AttributeError, OSError, ValueError):
        sys.stdout.flush()
