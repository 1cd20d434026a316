"""One use of the 1984 supersmoother."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acereg._base.types import Floats
from acereg._core import EQUAL_WEIGHTS, LARGEST_LOAN, kernels
from acereg._core.sorting import sort_rows
from acereg._inputs.kinds import FLAGS

_PLAN_PER_ROW = {FLAGS["categorical"]: 0, FLAGS["linear"]: 1, FLAGS["periodic"]: 9, 0: 0}


class Smoothing(NamedTuple):
    """The supersmoother's settings."""

    #: 0 chooses it row by row.
    span: float
    bass: float
    #: True for the everyday interface. Otherwise ties are left as the 1982 SORT leaves them.
    pool_ties: bool
    #: StatLib's SPANS, SML and EPS. acepack holds the spans in single precision.
    spans: Sequence[float] = tuple(np.array([0.05, 0.2, 0.5], np.float32).tolist())
    sml: float = 1e-4
    eps: float = 1e-3


def plan_doubles(n: int, flag: int, weighted: bool) -> int:
    """The memory that one variable's plan takes. A plan that needs more finds it for itself."""
    return int(n * (_PLAN_PER_ROW.get(flag, 5.6) + 2 * weighted)) + 128


def smooth_sorted(
    x: Floats,
    y: Floats,
    w: Floats | None,
    smoothing: Smoothing,
    periodic: bool = False,
    monotone: bool = False,
    as_in_r: bool = False,
) -> Floats:
    """The supersmooth of `y` on sorted `x`, which is not empty.

    Unlike acepack, R gives no bass to a row whose least smoothed error is not positive.
    """
    flag = FLAGS["monotone" if monotone else "periodic" if periodic else "ordered"]
    loan = np.empty(min(9 * x.size + plan_doubles(x.size, flag, w is not None), LARGEST_LOAN))
    weights = EQUAL_WEIGHTS if w is None else w
    return kernels.supersmooth(x, y, weights, flag, *smoothing, as_in_r, loan)


def smooth(
    x: Floats, y: Floats, w: Floats | None, smoothing: Smoothing, periodic: bool = False
) -> Floats:
    """The supersmooth of `y` on `x`, both in any order."""
    ordered, order = sort_rows(x, singleton_ties=not smoothing.pool_ties)
    rows = order.astype(np.intp)
    sorted_w = None if w is None else w.take(rows)
    smoothed = smooth_sorted(ordered, y.take(rows), sorted_w, smoothing, periodic)
    ordered[rows] = smoothed
    return ordered
