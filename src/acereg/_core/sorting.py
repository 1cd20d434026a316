"""Sorting one variable."""

import numpy as np

from acereg._core import kernels
from acereg._types import Floats, Integers


def sort_rows(x: Floats, *, singleton_ties: bool = False) -> tuple[Floats, Integers]:
    """Finite `x` in ascending order, and the row of each.

    Ties keep the order of their rows or, with `singleton_ties`, take that of the 1982 SORT.
    """
    ordered, order = np.empty(x.size), np.empty(x.size, dtype=np.int32)
    if x.size:
        x = np.ascontiguousarray(x)
        keys = np.empty(x.size, dtype=np.int64)
        kernels.sort_keys(x, keys)
        keys.sort()
        kernels.order_from_keys(x, keys, singleton_ties, ordered, order)
    return ordered, order


def sort_missing_last(x: Floats, *, singleton_ties: bool = False) -> tuple[Floats, Integers]:
    """Like `sort_rows`; the rows where `x` is NaN end the order, and have no sorted value."""
    if not np.isnan(x.min()):
        return sort_rows(x, singleton_ties=singleton_ties)
    absent = np.isnan(x)
    observed = np.flatnonzero(~absent)
    ordered, order = sort_rows(x[observed], singleton_ties=singleton_ties)
    return ordered, np.r_[observed[order], np.flatnonzero(absent)].astype(np.int32)
