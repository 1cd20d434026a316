"""The panels that a fit of penalised splines adds to those of any additive fit."""

from dataclasses import replace

import numpy as np

from acereg._base.types import Floats
from acereg._display.calibration import calibration_panel, censored_calibration_panel
from acereg._display.panels import Panel, grid_over
from acereg._fits.curves import Curve
from acereg._inputs.data import Data
from acereg._methods.penalized.response.distribution import MEAN, Question
from acereg._methods.penalized.results.answers import AnsweringFit, Population
from acereg._methods.penalized.results.bands import limits
from acereg._methods.penalized.results.settings import written

_EFFECT_POINTS = 40  # at each of which the predictions are averaged


def noise_panel(data: Data, column: int, psi: Curve, ratio: float) -> Panel:
    variable, grid = data.predictors[column], grid_over(data, column)
    panel = Panel(variable.name, "factor on σ", f"σ varies {ratio:.2g}-fold", variable)
    panel.curve, panel.two_valued = (grid, np.exp(psi(grid))), grid.size == 2
    panel.missing = float(np.exp(psi.missing)) if psi.missing else None
    return panel


def calibration(fit: AnsweringFit) -> Panel | None:
    """For responses that θ(y) against Σ φ would misrepresent: censored, binary or counted."""
    data, response = fit.data, fit.data.responses[0]
    masses, (low, high) = (data.weights, data.counts), data.ranges[-1]
    if data.censored is not None:
        time = float(np.quantile(data.y[data.censored == 0], 0.5, method="lower"))
        chances = 1 - fit._cdf(data.X, np.array([time]), False, None)
        panel = censored_calibration_panel(
            chances, data.y, data.censored, time, "probability", *masses
        )
        return replace(panel, title=f"calibration of {response.name} > {written(response, time)}")
    if ((data.y == low) | (data.y == high)).all() and response.kind != "linear":
        chances = 1 - fit._cdf(data.X, np.array([low]), False, data.exposure)
        panel = calibration_panel(chances, data.y > low, "probability", *masses)
        return replace(panel, title=f"calibration of {response.name} = {written(response, high)}")
    if fit._kept_model.transformed is None:
        return replace(
            calibration_panel(fit.fitted, data.y, response.name, *masses), title="calibration"
        )
    return None


def response_panels(population: Population, question: Question, columns: list[int]) -> list[Panel]:
    """For each predictor, the average answer as it alone is set, with a 95% band."""
    fit, data, panels = population.fit, population.fit.data, []
    reach, distribution = fit._reach(0.95), fit._kept_model.distribution()

    def with_band(column: int, value: float) -> list[float]:
        """The band is made on the scale of η, as is that of `predict_confidence`."""
        average, errors, by_eta = population.average(question, column, value)
        eta, sigma = fit._place(population.sums_at(column, value)[:, population.sample])
        shifts = [np.zeros(()), *limits(np.zeros(()), errors / (by_eta or np.inf), reach)]
        moved = [
            population.sample_shares @ distribution.answer(question, eta + s, sigma) for s in shifts
        ]
        return [average + each - moved[0] for each in moved]

    for column in columns:
        variable, grid = data.predictors[column], fit._grid(column, _EFFECT_POINTS)
        average, lower, upper = np.transpose([with_band(column, value) for value in grid])
        panel = Panel(variable.name, _asked(data, question), "", variable, (grid, average))
        panel.band, panel.two_valued, panel.common_scale = (
            (grid, lower, upper),
            grid.size == 2,
            True,
        )
        panel.from_zero = False
        if data.has_rows:
            panel.rug = _present(data.values(column)[fit.shown_rows()])
        panels.append(panel)
    return panels


def _asked(data: Data, question: Question) -> str:
    response = data.responses[0]
    name, labels = response.name, response.labels or ()
    if question.quantile is not None:
        which = "median" if question.quantile == 0.5 else f"{question.quantile:g} quantile"
        return f"{which} of {name}"
    if question.above is not None:
        return f"P({name} > {written(response, question.above)})"
    if question != MEAN:
        return f"mean of {name}, up to {written(response, question.up_to or 0.0)}"
    return (
        f"P({name} = {labels[1]})"
        if len(labels) == 2
        else f"mean {'rank ' * bool(labels)}of {name}"
    )


def _present(values: Floats) -> Floats:
    return values[~np.isnan(values)]
