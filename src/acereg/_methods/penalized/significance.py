"""A test that several effects are all 0, from their scores."""

import numpy as np

from acereg._base.types import Floats

_MOST_DIRECTIONS = 32  # of a curve, that its test looks in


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
    from scipy.special import fdtrc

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
    statistics, df = np.cumsum((score @ directions) ** 2)[counts - 1] / counts, counts * 1.0
    if variance is not None:
        ratios = directions.T @ variance @ directions
        traces = np.maximum(ratios.diagonal().cumsum()[counts - 1], 1e-150)
        squares = (ratios**2).cumsum(axis=0).cumsum(axis=1).diagonal()[counts - 1]
        statistics /= np.maximum(traces / counts, least)
        df = (traces**2 / np.maximum(squares, 1e-300)).clip(1, counts)
    tails = np.minimum(np.maximum(fdtrc(df, freedom, statistics), 1e-300), 1 - 1e-9)
    if counts.size == 1:
        return float(tails[0])
    return float(np.arctan2(1, np.mean(1 / np.tan(np.pi * tails))) / np.pi)
