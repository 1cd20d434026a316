"""The supersmoother on its own."""

import numpy as np

from acereg._base.checks import check_number, check_smoothing
from acereg._base.errors import warn
from acereg._base.limits import check_size
from acereg._base.types import Floats, TableLike
from acereg._core.smoothing import Smoothing, smooth
from acereg._fits.curves import Curve, wrap
from acereg._inputs.data import check_rows, read_weights, scale_weights
from acereg._inputs.numbers import read_vector
from acereg._inputs.tables import misaligned, open_table
from acereg._inputs.variables import Variable

_ROW_BYTES = 180


def supsmu(
    x: TableLike,
    y: TableLike,
    *,
    weights: TableLike | None = None,
    span: float | None = None,
    bass: float = 0,
    period: float | None = None,
) -> Floats:
    """Smooth `y` on `x` with Friedman's supersmoother, and return it in the order of the rows.

    It blends running lines over 5%, 20% and 50% of the rows, by their local leave-one-out error
    (Friedman, 1984). Ties are pooled.

    Args:
        x: One column, in any order: numbers, dates, or an ordered category, by its ranks.
        y: One column.
        weights: One for each row, none negative. Rows of weight 0 are left out, then interpolated.
        span: A fixed share of the rows for every window. None chooses it locally.
        bass: From 0 to 10; the higher, the smoother.
        period: The period of an `x` that wraps around, such as 24 for hours.

    References:
        Friedman, J. H. (1984). A variable span smoother. Technical Report 5, Laboratory for
        Computational Statistics, Stanford University.

    Examples:
        >>> import acereg
        >>> acereg.supsmu([3, 1, 2, 4, 5], [7, 3, 5, 9, 11]).round(6).tolist()
        [7.0, 3.0, 5.0, 9.0, 11.0]
    """
    smoothing = Smoothing(*check_smoothing(span, bass), pool_ties=True)
    x_table, y_table = open_table(x, "x"), open_table(y, "y")
    w_table, rows = None if weights is None else open_table(weights, "weights"), x_table.rows
    check_size(rows, 2, 0, _ROW_BYTES)
    x_values = read_vector(x_table, "x", ranks=True)
    y_values = read_vector(y_table, "y", rows, ranks=True)
    w = scale_weights(read_weights(w_table, rows))
    for notice in misaligned(x=x_table, y=y_table, weights=w_table):
        warn(notice)
    check_rows(rows if w is None else int(np.count_nonzero(w)), rows)
    periodic = period is not None
    if periodic:
        period = check_number("period", period, 0, above=True)
        x_values = wrap(x_values, period) / period
    if w is None or w.all():
        return smooth(x_values, y_values, w, smoothing, periodic)
    kept = w > 0
    smoothed = smooth(x_values[kept], y_values[kept], w[kept], smoothing, periodic)
    variable = Variable("x", "periodic", 1.0) if periodic else None
    return Curve.through(x_values[kept], smoothed, variable)(x_values)
