"""The panels of a cross-validation's plot."""

import numpy as np

from acereg._base.types import Floats
from acereg._display.calibration import calibration_panel, censored_calibration_panel
from acereg._display.panels import Panel, shown_rows
from acereg._inputs.variables import Variable
from acereg._resampling.forecasts import QUANTILE_LEVELS, classes_of, scored_times
from acereg._resampling.scores import HeldOutRows

_MOST_PANELS = 12
_TIMES_SHOWN = 3  # the latest, since few events come before the others
_STATUS = np.array(["observed", "censored above", "censored below"])


def calibration_panels(held: HeldOutRows) -> list[Panel]:
    data, forecasts = held.fit.data, held.forecasts
    if data.censored is not None:
        return _censored_panels(held)
    if forecasts.probabilities is not None:
        return _class_panels(held, forecasts.probabilities)
    columns = forecasts.predictions.reshape(held.rows.size, -1).T
    panels = [
        calibration_panel(predicted.astype(float), y, response.name, held.weights, held.copies)
        if response.labels is None
        else _share_right(response, predicted, y, held.mass)
        for response, y, predicted in zip(data.responses, data.Y[held.rows].T, columns, strict=True)
    ]
    if forecasts.quantiles is not None:
        panels.append(_quantile_coverage(held, forecasts.quantiles))
    return panels[:_MOST_PANELS]


def _class_panels(held: HeldOutRows, probabilities: Floats) -> list[Panel]:
    """One for the upper of two classes, or else for each of the commonest."""
    response, classes = held.fit.data.responses[0], classes_of(held.fit)
    assert classes is not None
    observed = held.y[:, None] == classes
    shown = [1] if classes.size == 2 else sorted((-held.mass @ observed).argsort()[:_MOST_PANELS])
    panels = []
    for k in shown:
        panel = calibration_panel(
            probabilities[:, k], observed[:, k], "probability", held.weights, held.copies
        )
        panel.title = f"{response.name} = {_named(response, classes[k])}"
        panels.append(panel)
    return panels


def _censored_panels(held: HeldOutRows) -> list[Panel]:
    data = held.fit.data
    response, predicted = data.responses[0], held.forecasts.predictions
    if (cdf := held.cdf) is None:
        if response.labels is not None:
            return [_share_right(response, predicted, held.y, held.mass * (held.censored == 0))]
        shown = shown_rows(predicted.size)
        points, ends = (predicted[shown], held.y[shown]), np.quantile(predicted, [0, 1])
        axes, status = (f"predicted {response.name}", response.name), _STATUS[held.censored[shown]]
        return [Panel(*axes, points=points, groups=status, reference=(ends, ends))]
    panels = []
    for time, k in zip(*np.unique(scored_times(data), return_index=True), strict=True):
        panel = censored_calibration_panel(
            1 - cdf[:, k], held.y, held.censored, time, "probability", held.weights, held.copies
        )
        panel.title = f"{response.name} > {_named(response, time)}"
        panels.append(panel)
    return panels[-_TIMES_SHOWN:]


def _quantile_coverage(held: HeldOutRows, quantiles: Floats) -> Panel:
    """If y can equal its quantile, as a count can, the level should lie between two curves."""
    below, at_most = (
        (QUANTILE_LEVELS, np.average(side(held.y[:, None], quantiles), axis=0, weights=held.mass))
        for side in (np.less, np.less_equal)
    )
    ends = np.array([0.0, 1.0])
    panel = Panel("level of the predicted quantile", "share of rows below it")
    panel.reference = ends, ends
    if np.array_equal(below, at_most):
        panel.curve = below
    else:
        panel.named_curves = {"at or below": at_most, "strictly below": below}
    return panel


def _share_right(response: Variable, predicted: np.ndarray, y: Floats, w: Floats) -> Panel:
    """For a method that gives labels, and no probabilities."""
    codes, right = y.astype(np.intp), predicted == response.decode(y)
    totals = np.bincount(codes, w)
    present = np.flatnonzero(totals)
    curve = present.astype(float), np.bincount(codes, w * right)[present] / totals[present]
    return Panel(response.name, "share predicted rightly", variable=response, curve=curve)


def _named(response: Variable, value: float) -> str:
    return f"{value:.6g}" if response.labels is None else str(response.labels[int(value)])
