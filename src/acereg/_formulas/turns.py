"""Where a curve turns, and whether a form turns only there."""

from itertools import pairwise

import numpy as np

from acereg._base.types import Floats, Integers

_UNSEEN = 1e-3  # of a form's range: a setback that no plot would show
_ROUNDING = 1e-12
#: A smoother flattens peaks, so a curve need make only this share of a form's rise or fall.
_LEAST_ECHO = 0.3
#: It is straight near its ends too, so it all but misses the first and last part of a wave.
_UNSEEN_OF_WAVE, _LEAST_ECHO_OF_WAVE = 0.25, 0.05


def turning_points(values: Floats, ripple: float) -> Integers:
    """The positions of the ends, and of each peak and trough that stands out by over `ripple`.

    `ripple` is a share of the values' range.
    """
    steps = np.diff(values)
    moves = np.flatnonzero(steps)
    reversals = moves[1:][np.diff(np.sign(steps[moves])) != 0]
    points, least = np.r_[0, reversals, values.size - 1], ripple * np.ptp(values)
    while points.size > 2 and (heights := np.abs(np.diff(values[points]))).min() <= least:
        k = int(heights.argmin())  # merge the smallest run into its neighbours
        points = np.delete(points, [j for j in (k, k + 1) if 0 < j < points.size - 1])
    return points


def is_monotone(values: Floats) -> bool:
    return turning_points(values, _ROUNDING).size == 2


def run_count(form: Floats) -> int:
    """How many rises and falls a form's values have."""
    return turning_points(form, _UNSEEN).size - 1


def turns_with(form: Floats, curve: Floats, *, wave: bool = False) -> bool:
    """Whether a form that turns has a rise or a fall of the curve within each of its own.

    Less is asked of a `wave`, which follows the curve closely for a whole cycle.
    """
    unseen, echo = (_UNSEEN_OF_WAVE, _LEAST_ECHO_OF_WAVE) if wave else (_UNSEEN, _LEAST_ECHO)
    points = turning_points(form, unseen)
    for start, end in pairwise(points if points.size > 2 else ()):
        rise = form[end] - form[start]
        along = np.sign(rise) * curve[start : end + 1]
        if (along - np.minimum.accumulate(along)).max() < echo * abs(rise):
            return False
    return True
