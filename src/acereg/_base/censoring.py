"""What can be told of responses when some of them are censored."""

import numpy as np

from acereg._base.types import Floats, Integers, Mask

_FEWEST_NON_DETECTS = 3  # fewer rows may be the least by chance, as early withdrawals


def look_like_non_detects(y: Floats, at_least: Mask) -> bool:
    """Whether the rows that are marked as at least y are the least, and so would say nothing."""
    enough = at_least.sum() >= _FEWEST_NON_DETECTS and not at_least.all()
    return bool(enough and y[at_least].max() <= y[~at_least].min())


def status_at(time: float, y: Floats, censored: Integers, w: Floats) -> tuple[Mask, Floats] | None:
    """Whether each Y ≤ time, and the row's inverse-probability-of-censoring weight.

    The weight is 0 where censoring hides the answer. With these weights times `w`, the share of
    the rows that have Y ≤ time is Kaplan and Meier's estimate. None if there is no such estimate,
    because answers are hidden from both sides, or no row was followed past that time.
    """
    reached = y <= time
    if not (w * ~reached * (censored < 0)).any():
        weights = _from_above(y, censored > 0, w, reached)
    elif not (w * reached * (censored > 0)).any():
        weights = _from_above(-y, censored < 0, w, ~reached)
    else:
        weights = None
    return None if weights is None else (reached, weights)


def _from_above(y: Floats, lost: Mask, w: Floats, early: Mask) -> Floats | None:
    """1 / G(y−) for an early event, 1 / G(time) for a later row, and 0 for a row lost early.

    G is Kaplan and Meier's curve of the censoring. At a tie, events come before losses.
    """
    _, rank = np.unique(y, return_inverse=True)
    leaving, losses = np.bincount(rank, w), np.bincount(rank, w * (lost & early))
    staying = np.r_[leaving[::-1].cumsum()[-2::-1], 0]
    kept = np.divide(staying, staying + losses, out=np.ones(losses.size), where=losses > 0)
    followed = np.r_[1, kept.cumprod()]
    return ~(lost & early) / followed[rank] if followed[-1] else None
