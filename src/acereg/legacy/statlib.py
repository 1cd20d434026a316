"""The routines that StatLib distributed from 1984 to 1988, and their COMMON block.

The Fortran is newly written, with StatLib's names and calling sequences. Arrays keep their Fortran
shapes. These routines share nothing with those of 1982 in `acereg.legacy`, not even `parms`.
"""

import math
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from acereg._base.checks import check_choice, check_count, check_number
from acereg._base.errors import FitError, warn
from acereg._base.limits import check_memory
from acereg._base.types import Floats, Integers, TableLike
from acereg._inputs.kinds import FLAGS
from acereg._inputs.numbers import read_unscaled_weights, read_vector
from acereg.legacy import _arguments
from acereg.legacy._arguments import MARK_MISSING
from acereg.legacy._common import Common, CommonView

__all__ = [
    "AVASResult",
    "MACEResult",
    "ModelResult",
    "Parms",
    "acemod",
    "avas",
    "library",
    "mace",
    "model",
    "parms",
    "supsmu",
]

_fortran: Any = import_module("acereg._core._statlib")
_check_span = partial(check_number, least=0, most=1)


class Parms(CommonView):
    """A live view of StatLib's COMMON /PARMS/. A misspelt name or a bad value raises.

    Attributes:
        itape: The Fortran unit that MACE reports to, 6 being standard output; 0 is silent.
        maxit: The most outer iterations, and the most backfitting sweeps in each.
        nterm: How many values of R² in a row must lie within `delrsq` of each other.
        span: The supersmoother's span; 0 chooses it row by row.
        alpha: The supersmoother's bass, from 0 to 10. AVAS always uses 5.
        big: A value of this or more is missing.
    """

    __slots__ = ()
    span: Annotated[float, _check_span]
    alpha: Annotated[float, partial(check_number, least=0, most=10)]
    big: Annotated[float, partial(check_number, least=0, above=True)]


_common = Parms._common = Common(Parms, _fortran.parms)
parms = Parms()


@dataclass(frozen=True, eq=False)
class MACEResult:
    """The outputs of MACE. The last axis counts the solutions, in the order found.

    Attributes:
        tx: The transformed predictors, (n, p, ns).
        ty: The transformed response, (n, ns).
        rsq: 1 less the mean squared residual, (ns,).
        m: (n, p + 1): the rows, from 1, in the order of each used predictor and of the response.
    """

    tx: Floats
    ty: Floats
    rsq: Floats
    m: Integers


@dataclass(frozen=True, eq=False)
class ModelResult:
    """The outputs of MODEL.

    Attributes:
        f: The predicted response at each value of `t`.
        t: Each row's sum of `tx`, or its `ty` if the response is categorical, in ascending order.
        m: MACE's `m`, with the order of `t` in its last column.
    """

    f: Floats
    t: Floats
    m: Integers


@dataclass(frozen=True, eq=False)
class AVASResult:
    """The outputs of AVAS.

    Attributes:
        tx: The transformed predictors, (n, p).
        ty: The transformed response.
        rsq: 1 less the mean squared residual.
        yspan: The span of the variance smoother.
        iters: A row for each iteration, up to the hundredth, with its number and its R².
    """

    tx: Floats
    ty: Floats
    rsq: float
    yspan: float
    iters: Floats


def mace(
    x: TableLike,
    y: TableLike,
    w: TableLike | None = None,
    l: TableLike | None = None,
    delrsq: float = 0.01,
    ns: int = 1,
    tx: TableLike | None = None,
    ty: TableLike | None = None,
) -> MACEResult:
    """Call MACE. It reports each iteration on standard output, unless `parms.itape` is 0.

    Args:
        x: The predictors, (p, n); 1-D for one. A value of `parms.big` or more is missing.
        y: The response, which may have missing values too.
        w: The weights; None is all 1.
        l: A flag for each predictor and then the response: 0 unused, 1 ordered, 2 periodic on
            [0, 1], 3 monotone, 4 linear, 5 categorical. None is all 1. With a negative flag the
            variable is of that kind, and starts from `tx` or `ty` in place of its data.
        delrsq: The fit ends when `parms.nterm` values of R² in a row lie within this.
        ns: How many solutions to find. Each one's `ty` is uncorrelated with the earlier ones'.
        tx: The start for predictors with negative flags: (n, p, ns), or (n, p) for all solutions.
        ty: The start for a response with a negative flag: (n, ns), or (n,) for all solutions.

    Raises:
        FitError: IERR is not 0; the error's `ierr` holds it.

    Examples:
        >>> from acereg.legacy import statlib
        >>> with statlib.parms.override(itape=0):
        ...     fit = statlib.mace([[1, 2, 3, 4, 5]], [2, 4, 6, 8, 10])
        >>> fit.tx.shape, fit.rsq.round(6).tolist()
        ((5, 1, 1), [1.0])
    """
    delrsq = check_number("delrsq", delrsq, 0)
    y = read_vector(y, "y", advice=MARK_MISSING)
    x, flags = _arguments.read_variables(x, l, "y", y.size, mace=True)
    p, n = x.shape
    ns = check_count("ns", ns, most=n - 1)
    check_memory(_arguments.CELL_BYTES * n * (p + 1) * ns, f"{ns:,} solutions on {n:,} rows")
    weights = _arguments.read_fit_weights(w, x, y, flags, parms.big)
    tx = _read_start(tx, "tx", (n, p, ns), needed=bool((flags[:p] < 0).any()))
    ty = _read_start(ty, "ty", (n, ns), needed=bool(flags[p] < 0))
    tx, ty, rsq, ierr, m = _common.call(_fortran.mace, x, y, weights, flags, delrsq, ns, tx, ty)
    _arguments.check_ierr(ierr, "nonzero")
    return MACEResult(tx, ty, rsq, m)


def model(
    y: TableLike,
    w: TableLike | None,
    l: TableLike | None,
    tx: TableLike,
    ty: TableLike,
    m: TableLike,
) -> ModelResult:
    """Call MODEL: estimate the response from one solution of `mace`, for `acemod` to predict with.

    Args:
        y: The response that was fitted.
        w: The weights that were used; None is all 1.
        l: The flags that were used; None is all 1.
        tx: One solution's `tx`, (n, p).
        ty: The same solution's `ty`.
        m: The fit's `m`. It is not changed: the result has a copy.

    Examples:
        >>> from acereg.legacy import statlib
        >>> y = [2, 4, 6, 8, 10]
        >>> with statlib.parms.override(itape=0):
        ...     fit = statlib.mace([[1, 2, 3, 4, 5]], y)
        >>> statlib.model(y, None, None, fit.tx[:, :, 0], fit.ty[:, 0], fit.m).f.round(6).tolist()
        [2.0, 4.0, 6.0, 8.0, 10.0]
    """
    y, tx = read_vector(y, "y", advice=MARK_MISSING), _arguments.as_floats(tx, "tx")
    n, p = y.size, tx.shape[1] if tx.ndim > 1 else 1
    if not (y < parms.big).any():
        raise FitError("y has no value below parms.big, so there is nothing to estimate", 1)
    if p == 0:
        raise FitError(f"tx has no predictors: its shape is {tx.shape}", 5)
    tx, ty = _arguments.read_array(tx, "tx", (n, p)), _arguments.read_array(ty, "ty", (n,))
    flags = _arguments.read_flags(l, p, signed=True)
    orders = _arguments.read_array(m, "m", (n, p + 1)).clip(0, n).astype(np.int32)
    weights = read_unscaled_weights(w, n)
    return ModelResult(*_common.call(_fortran.model, y, weights, flags, tx, ty, orders))


def acemod(
    v: TableLike,
    x: TableLike,
    l: TableLike | None,
    tx: TableLike,
    f: TableLike,
    t: TableLike,
    m: TableLike,
) -> float:
    """Call ACEMOD: predict the response at `v`, from the outputs of `mace` and `model`.

    Args:
        v: One value for each predictor. A value of `parms.big` or more is missing.
        x: The predictors that were fitted, (p, n).
        l: The flags that were used; None is all 1.
        tx: The `tx` that `model` was given, (n, p).
        f: The `f` that `model` returned.
        t: Its `t`.
        m: Its `m`.

    Examples:
        >>> from acereg.legacy import statlib
        >>> x, y = [[1, 2, 3, 4, 5]], [2, 4, 6, 8, 10]
        >>> with statlib.parms.override(itape=0):
        ...     fit = statlib.mace(x, y)
        >>> tx, ty = fit.tx[:, :, 0], fit.ty[:, 0]
        >>> found = statlib.model(y, None, None, tx, ty, fit.m)
        >>> round(statlib.acemod([2.5], x, None, tx, found.f, found.t, found.m), 6)
        5.0
    """
    t = read_vector(t, "t")
    x, flags = _arguments.read_variables(x, l, "t", t.size, mace=True)
    point = _arguments.read_point(v, flags, MARK_MISSING)
    tx, f = _arguments.read_array(tx, "tx", x.T.shape), read_vector(f, "f", t.size)
    if (t[1:] < t[:-1]).any():
        raise ValueError("t must be in ascending order, as model returns it")
    orders = _arguments.read_orders(m, list(x), flags)
    return float(_common.call(_fortran.acemod, point, x, flags, tx, f, t, orders))


def supsmu(
    x: TableLike,
    y: TableLike,
    w: TableLike | None = None,
    iper: int = 1,
    span: float = 0,
    alpha: float = 0,
) -> Floats:
    """Call SUPSMU, Friedman's supersmoother of 1984.

    Args:
        x: The predictor, in ascending order.
        y: The values to smooth.
        w: The weights; None is all 1.
        iper: 1, or 2 if `x` is periodic on [0, 1].
        span: The share of the rows in each window; 0 chooses it row by row.
        alpha: The bass. From above 0 to 10 it makes the curve smoother; otherwise it is ignored.

    Examples:
        >>> from acereg.legacy import statlib
        >>> statlib.supsmu([1, 2, 3, 4], [2, 4, 6, 8]).round(6).tolist()
        [2.0, 4.0, 6.0, 8.0]
    """
    iper = check_count("iper", iper, most=FLAGS["periodic"])
    span, alpha = _check_span("span", span), check_number("alpha", alpha, -math.inf)
    x, y, w = _arguments.read_sorted(x, y, w, iper)
    # It reads nothing of /PARMS/, so it needs no lock.
    return _fortran.supsmu(x, y, w, iper, span, alpha) if x.size else np.empty(0)


def avas(
    x: TableLike,
    y: TableLike,
    w: TableLike | None = None,
    l: TableLike | None = None,
    delrsq: float = 0.01,
    yspan: float = 0,
) -> AVASResult:
    """Call AVAS, Tibshirani's additivity and variance stabilisation. It takes no missing values.

    Args:
        x: The predictors, (n, p): the transpose of MACE's.
        y: The response.
        w: The weights; None is all 1.
        l: The flags, as in `mace`, but a negative one means unused. The response's is either 4,
            which leaves it untransformed, or is taken as 1.
        delrsq: The fit ends when `parms.nterm` values of R² in a row lie within this.
        yspan: The span of the variance smoother; 0 cross-validates it.

    Raises:
        FitError: IERR is not 0; the error's `ierr` holds it.

    Examples:
        >>> from acereg.legacy import statlib
        >>> fit = statlib.avas([[1], [2], [3], [4], [5]], [2, 4, 6, 8, 10], l=[1, 4])
        >>> fit.iters.round(6).tolist()
        [[1.0, 1.0]]
    """
    delrsq, yspan = check_number("delrsq", delrsq, 0), _check_span("yspan", yspan)
    y = read_vector(y, "y")
    x, flags = _arguments.read_variables(x, l, "y", y.size, avas=True)
    weights = _arguments.read_fit_weights(w, x, y, flags, parms.big)
    outputs = _common.call(_fortran.avas, x.T, y, weights, flags, delrsq, yspan)
    tx, ty, rsq, ierr, _, yspan, count, iters = outputs
    _arguments.check_ierr(ierr, "positive")
    return AVASResult(tx, ty, rsq, yspan, iters[:count])


def library(precision: str = "single") -> Path:
    """The static library for Fortran callers: `gfortran old.f LIBRARY` needs no flag.

    Args:
        precision: "single" for a program in default REAL, or "double" for DOUBLE PRECISION.

    Examples:
        >>> from acereg.legacy import statlib
        >>> statlib.library("double").name
        'libacereg_statlib_double.a'
    """
    precision = check_choice("precision", precision, ["single", "double"])
    return _arguments.library_path(f"acereg_statlib_{precision}")


def _read_start(
    given: TableLike | None, name: str, shape: tuple[int, ...], *, needed: bool
) -> Floats:
    """A new array for MACE to fill, which holds the caller's start if a negative flag needs one."""
    start = np.zeros(shape, order="F")
    if needed and given is None:
        raise ValueError(f"a negative flag in l starts from {name}, so pass {name}")
    if needed:
        values = _arguments.as_floats(given, name)
        solutions = shape[-1] if values.ndim == len(shape) and values.shape[-1] != 1 else 1
        start[...] = _arguments.read_array(values, name, (*shape[:-1], solutions))
    elif given is not None:
        warn(f"{name} is ignored: only a variable with a negative flag in l starts from it")
    return start
