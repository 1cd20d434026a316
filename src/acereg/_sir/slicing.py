"""Cutting a variable into slices, and the means within them."""

import numpy as np

from acereg._types import Floats, Integers


def quantile_cuts(values: Floats, slices: int) -> Floats:
    """The quantiles k / `slices` of values that vary, less those that would leave a slice empty."""
    ordered = np.sort(values)
    # Whole numbers, so that rounding never moves a row across a cut.
    below, remainder = np.divmod(np.arange(1, slices) * (ordered.size - 1), slices)
    lower, upper = ordered[below], ordered[below + 1]
    cuts = lower + remainder / slices * (upper - lower)
    cuts = occupied_cuts(np.where(cuts < upper, cuts, lower), ordered)
    # Where nearly all rows tie at the top, so do all the quantiles.
    return cuts if cuts.size else ordered[ordered < ordered[-1]][-1:]


def occupied_cuts(cuts: Floats, ordered: Floats) -> Floats:
    """Those of the rising `cuts` that have a value above them, and one since the cut before."""
    rows_below = np.searchsorted(ordered, cuts, side="right")
    return cuts[(np.diff(rows_below, prepend=0) > 0) & (rows_below < ordered.size)]


def slice_of(values: Floats, cuts: Floats) -> Integers:
    """Each value's slice. One that equals a cut goes in the lower slice."""
    return np.searchsorted(cuts, values, side="left")


def slice_means(
    columns: Floats, slices: Integers, weights: Floats | None, count: int = 0
) -> tuple[Floats, Floats]:
    """Each slice's mean of the columns, one a row, and its share of the weight; 0 if empty."""
    totals = np.bincount(slices, weights, count).astype(float)
    sums = [
        np.bincount(slices, column if weights is None else column * weights, count)
        for column in columns.T
    ]
    return np.transpose(sums) / np.where(totals > 0, totals, 1.0)[:, None], totals / totals.sum()
