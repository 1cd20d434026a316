"""Calibration: whether what was predicted comes about, among rows with like predictions."""

import math
from collections.abc import Callable

import numpy as np

from acereg._base.censoring import status_at
from acereg._base.types import Floats, Integers
from acereg._display.panels import Panel, shown_rows

_MOST_BINS = 10
_Z = 1.959964  # for 95% bands


def calibration_panel(
    predicted: Floats,
    observed: Floats,
    what: str,
    weights: Floats | None = None,
    counts: Floats | None = None,
) -> Panel:
    """The mean observed against the mean predicted, in bins of the predictions, with a 95% band.

    Args:
        predicted: Each row's mean; or its probability, if `observed` is boolean.
        observed: What came about.
        what: The quantity, for the axes' labels.
        weights: Each row's weight.
        counts: How many times each row occurred.
    """
    panel = _binned(predicted, what, weights, counts, lambda rows, _: (observed[rows], 1.0))
    if observed.dtype != bool:
        shown = shown_rows(observed.size)
        shown = shown if weights is None else shown[weights[shown] > 0]
        panel.points = predicted[shown], observed[shown]
    return panel


def censored_calibration_panel(
    predicted: Floats,
    y: Floats,
    censored: Integers,
    time: float,
    what: str,
    weights: Floats | None = None,
    counts: Floats | None = None,
) -> Panel:
    """`calibration_panel` for predictions of P(Y > time), against each bin's Kaplan-Meier estimate.

    A bin in which no row was followed so far is left out.
    """

    def survived(rows: Integers, mass: Floats) -> tuple[np.ndarray, Floats] | None:
        status = status_at(time, y[rows], censored[rows], mass)
        return status and (~status[0], status[1])

    return _binned(predicted, what, weights, counts, survived)


def _binned(
    predicted: Floats,
    what: str,
    weights: Floats | None,
    counts: Floats | None,
    outcomes: Callable[[Integers, Floats], tuple[np.ndarray, Floats | float] | None],
) -> Panel:
    """`outcomes` gives what one bin's rows observed, and a factor for their weights."""
    w, copies = (np.ones(predicted.size) if v is None else v for v in (weights, counts))
    mass, bins = w * copies, []
    order = np.flatnonzero(mass > 0)
    order = order[predicted[order].argsort(kind="stable")]
    count = min(_MOST_BINS, math.ceil(np.cbrt(copies[order].sum())))
    before = (mass[order].cumsum() - mass[order]) / mass.sum()
    first_equal = predicted[order].searchsorted(predicted[order])
    bin_of = (count * before[first_equal] + 1e-9).astype(np.intp)
    for rows in np.split(order, np.flatnonzero(np.diff(bin_of)) + 1):
        if (outcome := outcomes(rows, mass[rows])) is not None:
            observed = _mean_and_limits(outcome[0], w[rows] * outcome[1], copies[rows])
            bins.append([np.average(predicted[rows], weights=mass[rows]), *observed])
    centres, means, lower, upper = np.reshape(bins, (-1, 4)).T
    ends = predicted[order[[0, -1]]]
    return Panel(
        f"predicted {what}", f"observed {what}", curve=(centres, means),
        band=(centres, lower, upper), reference=(ends, ends),
    )  # fmt: skip


def _mean_and_limits(observed: np.ndarray, w: Floats, copies: Floats) -> list[float]:
    """The limits are Wilson's for a share, and otherwise normal, at the effective sample size."""
    mean, size = np.average(observed, weights=w * copies), (w @ copies) ** 2 / (w**2 @ copies)
    if observed.dtype == bool:
        centre = (size * mean + _Z**2 / 2) / (size + _Z**2)
        reach = _Z * np.sqrt(size * mean * (1 - mean) + _Z**2 / 4) / (size + _Z**2)
    else:
        variance = np.average((observed - mean) ** 2, weights=w * copies)
        centre, reach = mean, _Z * np.sqrt(variance / max(size - 1, 1))
    return [mean, centre - reach, centre + reach]
