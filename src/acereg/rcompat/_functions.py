"""R's functions, on the same core as the everyday interface but with R's treatment of ties."""

import inspect
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from acereg._base.checks import check_choice, check_count, check_number, check_smoothing
from acereg._base.errors import FitError, warn
from acereg._base.limits import check_memory, check_size
from acereg._base.tasks import Seed, root_seed
from acereg._base.types import Floats, TableLike
from acereg._core.linear import least_squares_start
from acereg._core.smoothing import Smoothing, smooth_sorted
from acereg._core.sorting import sort_rows
from acereg._inputs.numbers import read_unscaled_weights, read_vector
from acereg._inputs.tables import misaligned, open_table
from acereg._inputs.variables import check_values
from acereg._methods.ace.permutations import Pairing, correlation
from acereg.rcompat._arguments import Arguments, read_arguments
from acereg.rcompat._control import read_control
from acereg.rcompat._fitting import fit_ace, fit_avas
from acereg.rcompat._result import RFit, RList, RTest

#: Column numbers count from 1, and 0 is the response.
Columns: TypeAlias = int | Sequence[int] | None
_SUPSMU_ROW_BYTES = 200
_SUPSMU_SML = 1e-7  # as in StatLib's SUPSMU
_SCRATCH_COLUMNS = 12


def ace(
    x: TableLike | str | None = None,
    y: TableLike | None = None,
    wt: TableLike | str | None = None,
    cat: Columns = None,
    mon: Columns = None,
    lin: Columns = None,
    circ: Columns = None,
    delrsq: float = 0.01,
    control: Mapping[str, Any] | None = None,
    on_error: str | Callable[[str], object] | None = "raise",
    *,
    formula: str | None = None,
    data: TableLike | None = None,
    subset: TableLike | str | None = None,
    na_action: str = "omit",
) -> RFit:
    """acepack's `ace`, for `x` and `y` or for a formula.

    Args:
        x: The predictors, (n, p) or 1-D; or a formula.
        y: The response. After a formula, it is taken as `data`.
        wt: The weights. With a formula there is one for each row of `data`, or this names a column.
        cat: The categorical columns. Numbers count from 1, and 0 is the response.
        mon: The monotone columns.
        lin: The linear columns.
        circ: The periodic columns, which must lie within [0, 1].
        delrsq: The fit ends when `nterm` values of R² in a row lie within this.
        control: Any of the parameters of `set_control`, for this call alone.
        on_error: What to do when the data admit no fit. "raise" raises a `FitError`. "warn" warns,
            and returns the `ierr`, with NaN for `rsq` and `orig_rsq`. A function is called with the
            message in place of the warning, and None says nothing.
        formula: A formula such as "y ~ a + log(b)" or "y ~ .". It can call Python's functions,
            so do not pass one from someone you do not trust.
        data: The formula's columns. Names that are not there are the caller's variables.
        subset: The rows of `data` to use: a mask, a condition such as "a > 0", or row numbers,
            which count from 1.
        na_action: For a formula, "omit" (or "exclude") leaves out rows with missing values, and
            "fail" raises.

    Examples:
        >>> from acereg import datasets, rcompat
        >>> boston = datasets.boston()
        >>> result = rcompat.ace(boston[["rm", "lstat", "chas"]], boston["medv"], cat=3, mon=0)
        >>> result.l.tolist(), result["tx"].shape
        ([1, 1, 5, 3], (506, 3))
        >>> rcompat.ace("medv ~ rm + log(lstat)", data=boston, subset="medv < 50").n
        490
    """
    if not (on_error is None or callable(on_error)):
        check_choice("on_error", on_error, ["raise", "warn"])
    settings = read_control(control, delrsq)
    kinds = {"cat": cat, "mon": mon, "lin": lin, "circ": circ}
    given = _read_call(x, y, wt, kinds, formula, data, subset, na_action)
    try:
        [(transformed, outcome)] = fit_ace(given, *settings, on_miss="warn")
        rsq, linear_rsq, ierr = outcome.history[-1], _linear_rsq(given), 0
    except FitError as error:
        if on_error == "raise":
            raise
        if on_error is not None:
            (on_error if callable(on_error) else warn)(str(error))
        transformed, ierr = np.full(given.columns.T.shape, np.nan), error.ierr
        rsq = linear_rsq = np.nan
    result = _result("ACE", given, transformed, rsq, linear_rsq)
    w = np.ones(result.n) if given.w is None else given.w
    m = np.concatenate([sort_rows(column, singleton_ties=True)[1] for column in given.columns]) + 1
    z = np.zeros((result.n, _SCRATCH_COLUMNS), order="F")
    result.update(w=w, delrsq=delrsq, ns=1, ierr=ierr, m=m, z=z)
    return result


def avas(
    x: TableLike | str | None = None,
    y: TableLike | None = None,
    wt: TableLike | str | None = None,
    cat: Columns = None,
    mon: Columns = None,
    lin: Columns = None,
    circ: Columns = None,
    delrsq: float = 0.01,
    yspan: float = 0,
    control: Mapping[str, Any] | None = None,
    *,
    formula: str | None = None,
    data: TableLike | None = None,
    subset: TableLike | str | None = None,
    na_action: str = "omit",
) -> RFit:
    """acepack's `avas`, for `x` and `y` or for a formula.

    Args:
        x: The predictors, (n, p) or 1-D; or a formula.
        y: The response. After a formula, it is taken as `data`.
        wt: The weights, as in `ace`.
        cat: The categorical columns. Numbers count from 1, and 0 is the response.
        mon: The monotone columns.
        lin: The linear columns.
        circ: The periodic columns, which must lie within [0, 1].
        delrsq: The fit ends when `nterm` values of R² in a row lie within this.
        yspan: The span of the variance smoother; 0 cross-validates it.
        control: Any of the parameters of `set_control`, for this call alone.
        formula: A formula, as in `ace`.
        data: The formula's columns.
        subset: The rows of `data` to use, as in `ace`.
        na_action: For a formula, "omit", "exclude" or "fail", as in `ace`.

    Examples:
        >>> from acereg import datasets, rcompat
        >>> result = rcompat.avas("medv ~ rm + lstat", data=datasets.boston(), yspan=0.5)
        >>> result.iters.shape == (result.niters, 2)
        True
    """
    yspan = check_number("yspan", yspan, 0)
    settings = read_control(control, delrsq)
    kinds = {"cat": cat, "mon": mon, "lin": lin, "circ": circ}
    given = _read_call(x, y, wt, kinds, formula, data, subset, na_action)
    transformed, outcome = fit_avas(given, *settings, yspan)
    result = _result("AVAS", given, transformed, outcome.history[-1], _linear_rsq(given))
    iters = np.array(list(enumerate(outcome.history, start=1)))
    unused = np.zeros((result.n, result.p + 2), dtype=np.int32)
    result.update(m=unused, yspan=outcome.spread_span, iters=iters, niters=len(iters))
    return result


def acetest(
    x: TableLike,
    y: TableLike | None = None,
    nperm: int = 999,
    seed: Seed = None,
    *,
    method: str = "pearson",
) -> RTest:
    """acepack's `acetest`, a permutation test of independence. Text is categorical.

    Args:
        x: One column; or two, if there is no `y`.
        y: One column.
        nperm: How many random permutations; if n! is no more than this, all are used.
        seed: In place of R's `set.seed`. The permutations are not R's.
        method: The correlation, as in R's `cor`: "pearson", "spearman" or "kendall".

    Examples:
        >>> import numpy as np
        >>> from acereg import rcompat
        >>> v = np.arange(-40, 41)
        >>> test = rcompat.acetest(abs(v), v, nperm=99, seed=0)
        >>> test.ace > 0.99, test.pval
        (True, 0.01)
    """
    nperm = check_count("nperm", nperm)
    check_memory(32 * nperm, f"{nperm:,} permutations")
    method = check_choice("method", method, ["pearson", "spearman", "kendall"])
    table = open_table(x, "x")
    if len(table.keys) != (2 if y is None else 1):
        raise ValueError(f"x has shape {table.shape}, but must be one column, or two without a y")
    places = [(table, 0), (table, 1) if y is None else (open_table(y, "y"), 0)]
    xname, yname = (
        str(source.keys[i]) if source.named else name
        for name, (source, i) in zip("xy", places, strict=True)
    )
    cat = [1 - k for k, (source, i) in enumerate(places) if source.column(i).labels is not None]
    x, y = table.sources if y is None else (table, places[1][0])
    given = read_arguments(x, y, None, {"cat": cat})
    given.screen()
    measure = correlation if method == "pearson" else partial(_rank_correlation, method)
    first, second = given.columns
    pairing = Pairing(first, second, given.flags, *read_control(None, 0.01), True, measure)
    statistic, pvalue, null = pairing.test(nperm, root_seed(seed), 1, None)
    exact = pairing.is_exhaustive(nperm)
    return RTest(
        ace=statistic, pval=pvalue, exact=exact, n=null.size, tp=null, xname=xname, yname=yname
    )


def supsmu(
    x: TableLike,
    y: TableLike,
    wt: TableLike | None = None,
    span: float | str = "cv",
    periodic: bool = False,
    bass: float = 0,
) -> RList:
    """R's `stats::supsmu`. Rows that are not finite are dropped, with a warning.

    Args:
        x: The predictor, in any order.
        y: The values to smooth.
        wt: The weights.
        span: The share of the rows in each window, or "cv" to choose it locally.
        periodic: Whether `x` has a period of 1. It must then lie within [0, 1].
        bass: From 0 to 10; the higher, the more the local choice favours wide spans.

    Returns:
        `x`, its distinct values in ascending order, and `y`, the smooth at each.

    Examples:
        >>> from acereg import rcompat
        >>> rcompat.supsmu([3, 1, 2, 2], [6, 2, 4, 4]).y.round(6).tolist()
        [2.0, 4.0, 6.0]
    """
    smoothing = Smoothing(*check_smoothing(span, bass), pool_ties=False, sml=_SUPSMU_SML)
    x, y = open_table(x, "x"), open_table(y, "y")
    wt = None if wt is None else open_table(wt, "wt")
    check_size(x.rows, 2, 0, _SUPSMU_ROW_BYTES)
    for notice in misaligned(x=x, y=y, wt=wt):
        warn(notice)
    x, y, w = _finite_rows(x, y, wt)
    if periodic and not (x.min() >= 0 and x.max() <= 1):
        raise ValueError(
            f"x must be between 0 and 1 for a periodic smooth, but it runs from {x.min():g} to "
            f"{x.max():g}; divide it by its period"
        )
    ordered, order = sort_rows(x)
    distinct = np.r_[True, ordered[1:] > ordered[:-1]]
    if not distinct.all():  # R breaks ties by y
        by_y = sort_rows(y)[1]
        order = by_y[sort_rows(x[by_y])[1]]
    smoothed = smooth_sorted(
        ordered, y[order], None if w is None else w[order], smoothing, periodic, as_in_r=True
    )
    return RList(x=ordered[distinct], y=smoothed[distinct])


def _finite_rows(
    x: TableLike, y: TableLike, wt: TableLike | None
) -> tuple[Floats, Floats, Floats | None]:
    x = read_vector(x, "x", advice=None)
    y = read_vector(y, "y", x.size, advice=None)
    w = None if wt is None else read_vector(wt, "wt", x.size, advice=None)
    finite = np.isfinite(x) & np.isfinite(y) & (True if w is None else np.isfinite(w))
    if not finite.any():
        raise ValueError("there are no finite observations to smooth")
    if not finite.all():
        warn(f"{np.count_nonzero(~finite)} observation(s) with NA, NaN or Inf deleted")
        x, y, w = x[finite], y[finite], None if w is None else w[finite]
    check_values("x", x, None)
    check_values("y", y, None)
    return x, y, None if w is None else read_unscaled_weights(w, x.size)


def _read_call(
    x: TableLike | str | None,
    y: TableLike | None,
    wt: TableLike | str | None,
    kinds: Mapping[str, Columns],
    formula: str | None,
    data: TableLike | None,
    subset: TableLike | str | None,
    na_action: str,
) -> Arguments:
    """Choose between R's two methods. Only `ace` and `avas` may call this, and directly."""
    if formula is None and isinstance(x, str):
        formula, x = x, None
        if data is None:
            data, y = y, None
    if formula is None:
        if x is None or y is None or data is not None or subset is not None:
            raise ValueError("pass x and y; or a formula, with data and, if you wish, subset")
        return read_arguments(x, y, wt, kinds)
    if not isinstance(formula, str) or x is not None or y is not None:
        raise ValueError("a formula is a string, and takes the place of x and y")
    from acereg.rcompat._formula import model_frame

    caller: Any = inspect.currentframe()
    caller = caller.f_back.f_back
    variables = ChainMap(caller.f_locals, caller.f_globals)
    x, y, wt = model_frame(formula, data, subset, wt, na_action, variables)
    return read_arguments(x, y, wt, kinds, from_formula=True)


def _result(title: str, given: Arguments, transformed: Floats, rsq: float, orig_rsq: float) -> RFit:
    """The fields that `ace` and `avas` share."""
    x, y = given.columns[:-1], given.columns[-1]
    return RFit(
        p=len(x), n=y.size, x=x, y=y, l=np.array(given.flags), tx=transformed[:, :-1],
        ty=transformed[:, -1], rsq=rsq, orig_rsq=orig_rsq, names=given.names,
        method=title,
    )  # fmt: skip


def _linear_rsq(given: Arguments) -> float:
    """The R² of least squares, unweighted as in R."""
    matrix = least_squares_start(list(given.columns), None)
    return float(matrix[:, -1].dot(matrix[:, :-1]).sum()) / len(matrix)


def _rank_correlation(method: str, transformed: Floats) -> float:
    from scipy import stats

    if correlation(transformed) == 0:
        return 0.0
    measure = stats.spearmanr if method == "spearman" else stats.kendalltau
    return float(measure(*transformed.T).statistic)
