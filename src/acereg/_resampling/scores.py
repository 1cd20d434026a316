"""How well predictions match the response."""

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._inputs.data import Data


def scores(
    data: Data, rows: Integers, predictions: np.ndarray, w: Floats
) -> dict[str, float | None]:
    """The scores of `CrossValidation`, for predictions of these rows, which weigh `w`."""
    concordance = None
    if data.censored is not None:
        if predictions.dtype != object:
            concordance = concordance_index(data.y[rows], data.censored[rows], predictions, w)
        w = w * (data.censored[rows] == 0)
    rsqs, errors, error_rates = [], [], []
    columns = predictions.reshape(rows.size, -1).T
    for response, y, predicted in zip(data.responses, data.Y[rows].T, columns, strict=True):
        if response.labels is not None:
            error_rates.append(np.average(predicted != response.decode(y), weights=w))
            continue
        unit = np.ptp(y)  # so that no square overflows or vanishes
        error = np.average(((y - predicted.astype(float)) / unit) ** 2, weights=w)
        errors.append(unit * np.sqrt(error))
        if np.ptp(y[w > 0]):
            variance = np.average(((y - np.average(y, weights=w)) / unit) ** 2, weights=w)
            rsqs.append(1 - error / variance)
    return {
        "rsq": float(np.mean(rsqs)) if rsqs else None,
        "rmse": float(errors[0]) if len(errors) == 1 else None,
        "error_rate": float(np.mean(error_rates)) if error_rates else None,
        "concordance": concordance,
    }


def concordance_index(y: Floats, censored: Integers, predicted: Floats, w: Floats) -> float | None:
    """Harrell's C: of the pairs of rows whose order is known, the share predicted in that order.

    Equal predictions count a half, and a pair weighs the product of its rows' weights.
    """
    # A row enters once as the lesser of a pair and once as the greater, as far as its censoring
    # allows. In this order, a pair's order is known just if its lesser entry comes first.
    low, high = np.flatnonzero(censored <= 0), np.flatnonzero(censored >= 0)
    rows, is_low = np.r_[low, high], np.arange(low.size + high.size) < low.size
    order = np.lexsort((is_low, censored[rows], y[rows]))
    rows, is_low = rows[order], is_low[order]
    lesser, greater = w[rows] * is_low, w[rows] * ~is_low
    ranks = np.unique(predicted, return_inverse=True)[1][rows]

    def pairs(first: Floats, second: Floats, key: Integers) -> float:
        """Σ first[i] second[j], over the i < j that have the same key."""
        order = key.argsort(kind="stable")
        before = first[order].cumsum() - first[order]
        return float(second[order] @ (before - before[key[order].searchsorted(key[order])]))

    # Two ranks are in the order of the highest bit in which they differ.
    right = pairs(lesser, greater, ranks) / 2
    for bit in range(int(ranks.max()).bit_length()):
        is_set = (ranks >> bit) & 1
        right += pairs(lesser * (1 - is_set), greater * is_set, ranks >> bit + 1)
    known = pairs(lesser, greater, 0 * ranks)
    return right / known if known else None
