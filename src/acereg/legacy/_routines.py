"""The 1982 routines, each checking its arguments before the Fortran sees them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from acereg._base.checks import check_count, check_number
from acereg._base.errors import FitError
from acereg._base.types import Floats, Integers, TableLike
from acereg._inputs.kinds import FLAGS
from acereg._inputs.numbers import read_vector
from acereg.legacy import _arguments
from acereg.legacy._parms import common, fortran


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

    Returns:
        The transformations, their R², the residuals and the sorting permutations.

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
    y = read_vector(y, "y")
    x, flags = _arguments.read_variables(x, l, "y", y.size)
    weights = _arguments.read_fit_weights(w, x, y, flags)
    z = np.empty((y.size, 7), order="F")
    tx, ty, rsq, ierr, m = common.call(fortran.ace, x, y, weights, flags, delrsq, z)
    _arguments.check_ierr(ierr, "positive")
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
    """Call ACEMOD: predict the response at `v`, from the inputs and outputs of `ace`.

    Args:
        v: One value for each predictor.
        x: The predictors that were fitted, (p, n).
        y: The response that was fitted.
        l: The flags that were used. The response's must be 3 (monotone) or 4 (linear).
        tx: The fit's `tx`.
        ty: The fit's `ty`.
        m: The fit's `m`.

    Examples:
        >>> from acereg import legacy
        >>> x, y, flags = [[1, 2, 3, 4, 5]], [2, 4, 6, 8, 10], [1, 3]
        >>> with legacy.parms.override(itape=0):
        ...     fit = legacy.ace(x, y, l=flags)
        >>> round(legacy.acemod([2.5], x, y, flags, fit.tx, fit.ty, fit.m), 6)
        5.0
    """
    y = read_vector(y, "y")
    x, flags = _arguments.read_variables(x, l, "y", y.size)
    p, n = x.shape
    point, tx = _arguments.read_point(v, flags), _arguments.read_array(tx, "tx", (n, p))
    orders = _arguments.read_orders(m, [*x, y], flags)
    ty = read_vector(ty, "ty", n)
    yhat, ierr = common.call(fortran.acemod, point, x, y, flags, tx, ty, orders)
    if ierr:
        message = f"the response's flag must be 3 (monotone) or 4 (linear), not {flags[p]}"
        raise FitError(f"{message} (IERR={ierr})", ierr)
    return float(yhat)


def smothr(l: int, x: TableLike, y: TableLike, w: TableLike | None = None) -> Floats:
    """Call SMOTHR: estimate E[y | x] as ACE does for one variable.

    Args:
        l: The variable's flag, from 1 to 5, as in `ace`.
        x: The variable, in ascending order.
        y: The values to smooth.
        w: The weights; None is all 1.

    Examples:
        >>> from acereg import legacy
        >>> legacy.smothr(5, [1, 1, 2], [3, 5, 9]).tolist()
        [4.0, 4.0, 9.0]
    """
    flag = check_count("l", l, most=FLAGS["categorical"])
    x, y, w = _arguments.read_sorted(x, y, w, flag)
    with common.held():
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
    """Call SUPSMU: smooth `y` on `x`, choosing the span row by row.

    We do not have the 1982 routine. This is a reconstruction, or the 1984 smoother if
    `parms.smoother` says so.

    Args:
        x: The predictor, in ascending order.
        y: The values to smooth.
        w: The weights; None is all 1.
        l: 2 if `x` is periodic on [0, 1].
        alpha: How far each chosen span moves toward the widest; None takes `parms.alpha`.
        respan: The span over which errors are smoothed; None takes `parms.respan`.
        ibin: How many rows are merged into one; None takes `parms.ibin`.

    Examples:
        >>> from acereg import legacy
        >>> legacy.supsmu([1, 2, 3, 4], [2, 4, 6, 8]).round(6).tolist()
        [2.0, 4.0, 6.0, 8.0]
    """
    flag = check_count("l", l, most=FLAGS["categorical"])
    x, y, w = _arguments.read_sorted(x, y, w, flag)
    with common.held():
        settings = [
            common.read(name) if value is None else common.check(name, value)
            for name, value in (("alpha", alpha), ("respan", respan), ("ibin", ibin))
        ]
        return fortran.supsmu(x, y, w, flag, *settings) if x.size else np.empty(0)


def montne(x: TableLike) -> Floats:
    """Call MONTNE: the least-squares non-decreasing fit to `x`, as a new array.

    Args:
        x: The sequence to fit.

    Examples:
        >>> from acereg import legacy
        >>> legacy.montne([1, 3, 2, 4]).tolist()
        [1.0, 2.5, 2.5, 4.0]
    """
    values = read_vector(x, "x")
    return fortran.montne(np.array(values)) if values.size else np.empty(0)


def sort(v: TableLike) -> tuple[Floats, Integers]:
    """Call SORT: `v` in ascending order, and the position of each value in `v`, from 1.

    Args:
        v: The values to sort.

    Examples:
        >>> from acereg import legacy
        >>> [array.tolist() for array in legacy.sort([30, 10, 20])]
        [[10.0, 20.0, 30.0], [2, 3, 1]]
    """
    values = np.array(read_vector(v, "v"))
    positions = np.arange(1, values.size + 1, dtype=np.int32)
    return fortran.sort(values, positions) if values.size else (values, positions)


def library() -> Path:
    """The static library for Fortran callers: `gfortran old.f LIBRARY` needs no flag.

    Examples:
        >>> from acereg import legacy
        >>> legacy.library().name
        'libacereg.a'
    """
    return _arguments.library_path("acereg")
