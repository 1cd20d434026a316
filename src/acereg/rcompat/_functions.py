"""R's functions, on the same core as the everyday interface but with R's treatment of ties."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from acereg._base.checks import check_count, check_number, check_smoothing
from acereg._base.errors import ConvergenceWarning, FitError, warn
from acereg._base.limits import check_memory, check_size
from acereg._base.progress import progress_bar
from acereg._base.tasks import Seed, root_seed
from acereg._base.types import Floats, TableLike
from acereg._core.model import CONSTANT_TY, Model, Outcome
from acereg._core.smoothing import Smoothing, smooth_sorted
from acereg._core.sorting import sort_rows
from acereg._inputs.kinds import FLAGS
from acereg._inputs.numbers import read_unscaled_weights, read_vector
from acereg._inputs.tables import open_table
from acereg._inputs.variables import check_values
from acereg._methods.ace.permutations import Pairing
from acereg._methods.ace.start import centred, least_squares_start, standardise
from acereg.rcompat._arguments import Arguments, read_arguments
from acereg.rcompat._result import RList

#: Column numbers count from 1, and 0 is the response.
Columns: TypeAlias = int | Sequence[int] | None
_SUPSMU_ROW_BYTES = 200
_FARTHEST_START = 1e5  # from 0, in ranges of the column


def ace(
    x: TableLike,
    y: TableLike,
    wt: TableLike | None = None,
    cat: Columns = None,
    mon: Columns = None,
    lin: Columns = None,
    circ: Columns = None,
    delrsq: float = 0.01,
    control: Mapping[str, float] | None = None,
) -> RList:
    """acepack's `ace`.

    Args:
        x: The predictors, (n, p) or 1-D.
        y: The response.
        wt: The weights.
        cat: The categorical columns. Numbers count from 1, and 0 is the response.
        mon: The monotone columns.
        lin: The linear columns.
        circ: The periodic columns, which must lie within [0, 1].
        delrsq: The fit ends when `nterm` values of R² in a row lie within this.
        control: Any of `maxit` (20), `nterm` (3), `span` (0) and `alpha` (5), which is the bass.

    Returns:
        `tx` (n, p), `ty`, `rsq`, the flags `l`, `ierr` (always 0, since a failure raises), and
        the inputs `x`, `y`, `w`, `p`, `n` and `delrsq`. As in R, `x` comes back as (p, n).

    Examples:
        >>> from acereg import datasets, rcompat
        >>> boston = datasets.boston()
        >>> result = rcompat.ace(boston[["rm", "lstat", "chas"]], boston["medv"], cat=3, mon=0)
        >>> result.l.tolist(), result["tx"].shape
        ([1, 1, 5, 3], (506, 3))
    """
    given = read_arguments(
        x, y, wt, {"cat": cat, "mon": mon, "lin": lin, "circ": circ}, delrsq, control
    )
    transformed = _centred(given)
    least_squares_start(transformed, given.w)
    outcome = _fit(Model.ace(keep_old_response=False), given, given.flags, transformed, "ACE")
    n, p = transformed[:, :-1].shape
    w = np.ones(n) if given.w is None else given.w
    return RList(_fields(given, transformed, outcome), ierr=0, w=w, p=p, n=n, delrsq=delrsq)


def avas(
    x: TableLike,
    y: TableLike,
    wt: TableLike | None = None,
    cat: Columns = None,
    mon: Columns = None,
    lin: Columns = None,
    circ: Columns = None,
    delrsq: float = 0.01,
    yspan: float = 0,
    control: Mapping[str, float] | None = None,
) -> RList:
    """acepack's `avas`. The arguments are those of `ace`, and `yspan`.

    Args:
        yspan: The span of the variance smoother; 0 cross-validates it.

    Returns:
        `x` (p, n), `y`, `tx`, `ty`, `rsq`, `l`, the `yspan` used, `niters`, and `iters`, whose
        rows hold each iteration's number and R².
    """
    yspan = check_number("yspan", yspan, 0)
    given = read_arguments(
        x, y, wt, {"cat": cat, "mon": mon, "lin": lin, "circ": circ}, delrsq, control
    )
    transformed = _centred(given)
    standardise(transformed[:, -1:], given.w)
    for start, column in zip(transformed.T[:-1], given.columns, strict=False):
        # Departure: acepack starts from x as it is, even where its mean takes all the digits.
        if abs(column[0]) < _FARTHEST_START * np.ptp(column):
            start[:] = column
    model = Model.avas(spread_span=yspan, linear_response=given.flags[-1] == FLAGS["linear"])
    outcome = _fit(model, given, [*given.flags[:-1], 0], transformed, "AVAS")
    iters = np.array(list(enumerate(outcome.history, start=1)))
    fields = _fields(given, transformed, outcome)
    return RList(fields, yspan=outcome.spread_span, iters=iters, niters=len(iters))


def acetest(x: TableLike, y: TableLike | None = None, nperm: int = 999, seed: Seed = None) -> RList:
    """acepack's `acetest`, a permutation test of independence. Text is categorical.

    Args:
        x: One column; or two, if there is no `y`.
        y: One column.
        nperm: How many random permutations; if n! is no more than this, all are used.
        seed: In place of R's `set.seed`. The permutations are not R's.

    Returns:
        `ace`, the correlation of the two transformations, and `pval`.
    """
    nperm = check_count("nperm", nperm)
    check_memory(32 * nperm, f"{nperm:,} permutations")
    table = open_table(x, "x")
    if len(table.keys) != (2 if y is None else 1):
        raise ValueError(f"x has shape {table.shape}, but must be one column, or two without a y")
    x, y = table.sources if y is None else (x, y)
    columns = {1: open_table(x, "x").column(0), 0: open_table(y, "y").column(0)}
    cat = [number for number, column in columns.items() if column.labels is not None]
    given = read_arguments(x, y, None, {"cat": cat}, 0.01, None)
    first, second = given.columns
    pairing = Pairing(first, second, given.flags, given.smoothing, given.stopping, absolute=False)
    statistic, pvalue, _ = pairing.test(nperm, root_seed(seed), 1, None)
    return RList(ace=statistic, pval=pvalue)


def supsmu(
    x: TableLike,
    y: TableLike,
    wt: TableLike | None = None,
    span: float | str = "cv",
    periodic: bool = False,
    bass: float = 0,
) -> RList:
    """R's `stats::supsmu`. Rows that are not finite are dropped, with a warning.

    Returns:
        `x`, its distinct values in ascending order, and `y`, the smooth at each.

    Examples:
        >>> from acereg import rcompat
        >>> rcompat.supsmu([3, 1, 2, 2], [6, 2, 4, 4]).y.round(6).tolist()
        [2.0, 4.0, 6.0]
    """
    smoothing = Smoothing(*check_smoothing(span, bass), pool_ties=False)
    check_size(open_table(x, "x").rows, 2, 0, _SUPSMU_ROW_BYTES)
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
        ordered, y[order], None if w is None else w[order], smoothing, periodic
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


def _centred(given: Arguments) -> Floats:
    matrix = centred(list(given.columns), given.w)
    matrix[:, np.flatnonzero(given.constant)] = 0
    return matrix


def _fit(model: Model, given: Arguments, flags: list[int], start: Floats, title: str) -> Outcome:
    with progress_bar(None, title, unit=" smooths") as tick:
        model.plan(list(given.columns), flags, given.w, given.smoothing, given.stopping, tick=tick)
        outcome = model.run(start, tick=tick)
    if outcome.status == CONSTANT_TY:
        raise FitError(
            "the transformed response has no variance: the predictors explain none of it",
            ierr=CONSTANT_TY,
        )
    if not outcome.converged:
        message = f"R² had not converged after {len(outcome.history)} iteration(s)"
        warn(f"{message}; raise control's maxit, or delrsq", ConvergenceWarning)
    return outcome


def _fields(given: Arguments, transformed: Floats, outcome: Outcome) -> dict[str, object]:
    return {
        "x": given.columns[:-1],
        "y": given.columns[-1],
        "tx": transformed[:, :-1],
        "ty": transformed[:, -1],
        "rsq": outcome.history[-1],
        "l": np.array(given.flags),
    }
