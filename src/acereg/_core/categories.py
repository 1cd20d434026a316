"""Means within categories."""

import numpy as np

from acereg._base.types import Floats, Integers


def category_means(codes: Floats, values: Floats, w: Floats | None) -> Floats:
    """For each row, the mean of `values` in its category. Missing is one more category."""
    groups = groups_of(codes)
    totals = np.bincount(groups, values if w is None else values * w)
    return totals[groups] / np.bincount(groups, w)[groups]


def groups_of(codes: Floats) -> Integers:
    """Each row's group: 0 where its category is missing, and otherwise its code plus 1."""
    return np.nan_to_num(codes + 1).astype(np.intp)
