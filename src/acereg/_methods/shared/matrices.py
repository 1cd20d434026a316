"""Small pieces of linear algebra, which several methods use."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from acereg._base.types import Floats

_COLLINEAR = 1e-7  # the share of a column's length that others must leave unexplained


def slices(sizes: Sequence[int]) -> list[slice]:
    """Consecutive stretches of these sizes."""
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def standardise(matrix: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
    """Give each column mean 0 and variance 1, in place. Return the old means and deviations."""
    means, deviations = np.empty((2, matrix.shape[1]))
    shares = np.full(len(matrix), 1 / len(matrix)) if weights is None else weights / weights.sum()
    for k, column in enumerate(matrix.T):
        # Shifting and scaling first keeps the sums accurate, and the squares finite.
        low = column.min()
        column -= low
        width = column.max() or 1.0
        column /= width
        mean = shares @ column
        column -= mean
        deviation = np.sqrt(shares @ column**2) or 1.0
        column /= deviation
        means[k], deviations[k] = low + width * mean, width * deviation
    return means, deviations


def squared_correlation(response: Floats, fitted: Floats, weights: Floats | None) -> float:
    """It is 0 where the fitted values differ only by rounding."""
    pair = np.array([response, fitted]).T
    _, deviations = standardise(pair, weights)
    if np.ptp(fitted) <= 1e-12 * deviations[0]:
        return 0.0
    return min(1.0, float(np.average(pair[:, 0] * pair[:, 1], weights=weights)) ** 2)


def triangle(matrix: Floats, divisors: Floats | None = None) -> Floats:
    """A square R whose columns have the same inner products as those of `matrix`, once each of
    its rows is divided by its divisor."""
    rows, columns = matrix.shape
    block = max(2048, 4 * columns)  # a block of rows stays in the cache
    factor = np.zeros((columns, columns))
    for start in range(0, rows, block):
        part = matrix[start : start + block]
        if divisors is not None:
            part = part / divisors[start : start + block, None]
        factor = np.asarray(np.linalg.qr(np.vstack([factor, part]), "r"))
    return factor


def independent_columns(matrix: Floats) -> list[int]:
    """The columns that are no linear combination of those before them."""
    kept: list[int] = []
    basis = np.empty(matrix.shape[::-1])
    for k, column in enumerate(matrix.T):
        rest, earlier = column, basis[: len(kept)]
        for _ in range(2):  # the second pass removes the first one's rounding
            rest = rest - (earlier @ rest) @ earlier
        if (length := np.linalg.norm(rest)) > _COLLINEAR * np.linalg.norm(column):
            basis[len(kept)] = rest / length
            kept.append(k)
    return kept
