"""Cutting a variable into slices, and the means within them."""

import numpy as np

from acereg._base.types import Floats, Integers

_FEW_SLICES = 32


def quantile_cuts(values: Floats, slices: int, weights: Floats | None = None) -> Floats:
    """The quantiles k / `slices` of values that vary, less those that would leave a slice empty."""
    lower, upper, share = _around_quantiles(values, slices, weights)
    cuts, top = lower + share * (upper - lower), values.max()
    cuts = np.where(cuts < upper, cuts, lower)[
        (np.diff(lower, prepend=-np.inf) > 0) & (lower < top)
    ]
    # Where nearly all rows tie at the top, so do all the quantiles.
    return cuts if cuts.size else values[values < top].max(keepdims=True)


def median(values: Floats, weights: Floats) -> float:
    lower, upper, share = _around_quantiles(values, 2, weights)
    return float((lower + share * (upper - lower))[0])


def _around_quantiles(
    values: Floats, slices: int, weights: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """The values on each side of each quantile, and how far it lies from the one to the other.

    The lightest row counts once, so whole weights give the quantiles of repeated rows.
    """
    if weights is None or weights.min() == weights.max():
        ordered, counts = np.sort(values), np.arange(1.0, values.size + 1)
    else:
        order = np.lexsort([weights, values])
        ordered = values[order]
        counts = (weights[order] / max(weights.min(), 1e-9 * weights.max())).round(6).cumsum()
    ranks = np.arange(1, slices) * (counts[-1] - 1) / slices
    below = np.searchsorted(counts, ranks, side="right").clip(max=values.size - 1)
    above = (below + 1).clip(max=values.size - 1)
    return ordered[below], ordered[above], (ranks - counts[below] + 1).clip(0, 1)


def occupied_cuts(cuts: Floats, values: Floats) -> Floats:
    """Those of the rising `cuts` that have a value above them, and one since the cut before."""
    rows_below = np.bincount(slice_of(values, cuts), minlength=cuts.size)[: cuts.size].cumsum()
    return cuts[(np.diff(rows_below, prepend=0) > 0) & (rows_below < values.size)]


def slice_of(values: Floats, cuts: Floats) -> Integers:
    """Each value's slice. One that equals a cut goes in the lower slice."""
    if cuts.size < _FEW_SLICES:  # comparisons vectorise, where a search mispredicts its branches
        return (values > cuts[:, None]).sum(axis=0, dtype=np.uint8).astype(np.intp)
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
