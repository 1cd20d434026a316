"""A test that several effects are all 0, from their scores."""

import numpy as np

from acereg._base.types import Floats
from acereg._fits.checks.scores import f_tail, rao_scott

_MOST_DIRECTIONS = 32  # of a curve, that its test looks in
_TAILS = (1e-300, 1 - 1e-9)  # p-values whose cotangents are finite


def score_test(
    score: Floats,
    information: Floats,
    freedom: float,
    first: int | None = None,
    variance: Floats | None = None,
    least: float = 1.0,
    negligible: float = 1e-8,
) -> float:
    """The p-value of scores whose variance is the information, if the model is right.

    Args:
        score: The derivatives of the log likelihood at 0, for effects of equal prior variance.
        information: The second derivatives, negated.
        freedom: The degrees of freedom of those variances.
        first: None for one F test. For a curve, F tests in its smoothest `first`, 2 `first`, 4
            `first`, ... directions are combined as by Liu and Xie (2020), JASA 115, 393-402.
        variance: A robust estimate of the scores' variance, for which each test is corrected as by
            Rao and Scott (1984), Annals of Statistics 12, 46-60.
        least: The least ratio of that estimate to the information that is believed.
        negligible: The information below which a direction is not known at all.
    """
    sizes, directions = np.linalg.eigh(information)
    known = np.flatnonzero(sizes > negligible)[::-1]
    if not known.size:
        return 1.0
    counts = np.array([known.size])
    if first is not None:
        counts = first << np.arange((_MOST_DIRECTIONS // first).bit_length())
        counts = np.unique(np.minimum(counts, known.size))
    known = known[: counts[-1]]
    directions = directions[:, known] / np.sqrt(sizes[known])
    ratios = None if variance is None else directions.T @ variance @ directions
    squares, tails = np.cumsum((score @ directions) ** 2), []
    for count in counts:
        scale, df = (1.0, count) if ratios is None else rao_scott(ratios[:count, :count])
        tails.append(f_tail(squares[count - 1] / (count * max(scale, least)), df, freedom))
    return float(np.arctan2(1, np.mean(1 / np.tan(np.pi * np.clip(tails, *_TAILS)))) / np.pi)
