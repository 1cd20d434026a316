"""Sorting one variable."""

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._core import kernels


def sort_rows(x: Floats, *, singleton_ties: bool = False) -> tuple[Floats, Integers]:
    """`x` in ascending order, and the row of each value.

    Rows where `x` is NaN end the order, and have no sorted value. Ties keep the order of their
    rows or, with `singleton_ties`, take that of the 1982 SORT.
    """
    ordered, order = np.empty(x.size), np.empty(x.size, dtype=np.int32)
    observed = kernels.sort_column(x, singleton_ties, ordered, order) if x.size else 0
    return ordered[:observed], order
