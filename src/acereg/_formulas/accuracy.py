"""How closely an equation follows the rows that it was fitted to."""

import numpy as np

from acereg._base.types import Floats
from acereg._display.report import Summary
from acereg._inputs.data import Data


def accuracy(data: Data, predicted: Floats) -> Summary:
    """`predicted` is for every row of the data; those of weight 0 may be NaN."""
    w = np.ones(data.n) if data.frequencies is None else data.frequencies
    notes = ["the forms were chosen on these rows, so expect larger errors on new ones"]
    if data.exposure is not None:
        predicted = predicted * data.exposure
    if data.censored is not None:
        w = w * (data.censored == 0)
        notes.append("censored rows are left out of these figures, and the rest are no fair sample")
    rows = w > 0
    facts: list[tuple[str, object]] = [("Rows", int(rows.sum()))]
    if rows.any() and (unit := np.ptp(data.y[rows])):  # so that no square overflows
        w, y = w[rows] / w.sum(), (data.y[rows] - data.y[rows][0]) / unit
        errors = np.abs(predicted[rows] - data.y[rows]) / unit
        order = errors.argsort()
        half, most = unit * errors[order[w[order].cumsum().searchsorted([0.5, 0.9])]]
        if data.censored is None:
            rsq = 1 - w @ errors**2 / (w @ (y - w @ y) ** 2)
            facts.append(("R², on the scale of the response", float(rsq)))
        facts += [
            ("Root mean squared error", float(unit * np.sqrt(w @ errors**2))),
            ("Half of the errors are within", float(half)),
            ("Nine in ten are within", float(most)),
        ]
    return Summary.of("How well it predicts the fitted rows", facts, notes=notes)
