"""Small pieces of linear algebra, for ROSE and for monotone splines."""

import numpy as np

from acereg._base.types import Floats

_COLLINEAR = 1e-7  # the share of a column's length that others must leave unexplained


def standardise(matrix: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """Give each column mean 0 and variance 1, in place. Return the old means and deviations."""
    means, deviations = np.empty((2, matrix.shape[1]))
    for k, column in enumerate(matrix.T):
        # Shifting and scaling first keeps the sums accurate, and the squares finite.
        low, width = column.min(), np.ptp(column) or 1.0
        column -= low
        column /= width
        mean = np.average(column, weights=weights)
        column -= mean
        deviation = np.sqrt(mean_product(column, column, weights)) or 1.0
        column /= deviation
        means[k], deviations[k] = low + width * mean, width * deviation
    return means, deviations


def squared_correlation(response: Floats, fitted: Floats, weights: Floats | None = None) -> float:
    """It is 0 where the fitted values differ only by rounding."""
    pair = np.array([response, fitted]).T
    _, deviations = standardise(pair, weights)
    if np.ptp(fitted) <= 1e-12 * deviations[0]:
        return 0.0
    return min(1.0, float(mean_product(pair[:, 0], pair[:, 1], weights)) ** 2)


def mean_product(values: Floats, columns: Floats, weights: Floats | None) -> Floats:
    """The mean of `values` times a column, or times each of several."""
    if weights is None:
        return values @ columns / values.size
    return (values * weights) @ columns / weights.sum()


def total(values: Floats, weights: Floats | None) -> float:
    return float(values.sum() if weights is None else values @ weights)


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
