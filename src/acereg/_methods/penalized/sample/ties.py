"""Values that differ only by rounding, as `after - before` does from row to row, are one value."""

import numpy as np

from acereg._base.types import Floats

_ROUNDING, _LAST_BITS = 1e-9, 4  # a gap, as a share of the spread or in units of the last place
_ISOLATED = 1e-5  # the most that a run of such gaps may span, as a share of the gaps beside it
_COMMON = 0.002  # of the distinct values: fewer such ties are chance, and change nothing
_SAMPLED = 5000  # rows, which show any ties that are common enough to matter
_MOST_WHOLE = 1e12  # past which every value is within rounding of a whole number


def merge_ties(values: Floats) -> None:
    """Give each run of all but equal values its least, in place. NaN stays."""
    if _runs(_distinct(values[:: 1 + values.size // _SAMPLED])) is None:
        return
    if (merged := _runs(distinct := _distinct(values))) is not None:
        present = ~np.isnan(values)
        values[present] = merged[distinct.searchsorted(values[present])]


def round_whole(values: Floats) -> None:
    """Round the values in place, if they are all whole numbers but for rounding."""
    for some in (values[:100], values):
        slack = _ROUNDING + _LAST_BITS * np.spacing(np.abs(some))
        if (np.abs(some - some.round()) > slack).any():
            return
    if np.abs(values).max() < _MOST_WHOLE and np.ptp(values) > 0.5:
        values[:] = values.round() + 0.0  # which leaves no −0


def is_whole(values: Floats) -> bool:
    return all(((v == v.round()) & (np.abs(v) < _MOST_WHOLE)).all() for v in (values[:100], values))


def _distinct(values: Floats) -> Floats:
    ordered = np.sort(values)
    return ordered[np.append(True, ordered[1:] > ordered[:-1])]


def _runs(distinct: Floats) -> Floats | None:
    """What each distinct value becomes; None if each stays."""
    gaps, tenth = np.diff(distinct), distinct.size // 10
    spread = distinct[-1 - tenth] - distinct[tenth]
    joined = gaps <= np.maximum(_ROUNDING * spread, _LAST_BITS * np.spacing(np.abs(distinct[1:])))
    if joined.sum() < _COMMON * distinct.size or joined.all():
        return None
    starts = np.append(True, ~joined)
    lows, highs, run = distinct[starts], distinct[np.append(~joined, True)], starts.cumsum() - 1
    beside = np.r_[np.inf, gaps[~joined], np.inf]
    isolated = highs - lows <= _ISOLATED * np.minimum(beside[1:], beside[:-1])
    merged = np.where(isolated[run], lows[run], distinct)
    return merged if np.mean(merged != distinct) >= _COMMON else None
