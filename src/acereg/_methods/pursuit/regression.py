"""Projection pursuit regression: chapter 4 of Henry (1983)."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from acereg._base.checks import check_choice
from acereg._base.messages import Argument, ColumnName, Feature, Message, Row
from acereg._base.progress import progress_bar
from acereg._base.types import Floats, TableLike
from acereg._display.panels import Bands, Panel
from acereg._display.report import Summary
from acereg._fits.additive import weighted_sd
from acereg._fits.fit import Estimate
from acereg._fits.method import Option, method
from acereg._inputs.data import Data
from acereg._inputs.kinds import Kinds
from acereg._methods.pursuit.model import RidgeModel, combine
from acereg._methods.pursuit.offset import least_depth
from acereg._methods.pursuit.result import FIGURES, OPTIONS, RidgeFit, ridges_of
from acereg._methods.pursuit.sample import Sample, read_data, rounded
from acereg._methods.pursuit.smoothing import RidgeSmoother
from acereg._methods.pursuit.stepwise import PursuitSettings, fit_terms

_FORMULAS = {
    "additive": "offset + Σ f",
    "multiplicative": "scale × Π f",
    "offset": "offset + scale × Π f",
}
_LEAST_FACTOR = 1e-6  # keeps the strict model's predictions positive


@dataclass(kw_only=True, repr=False, eq=False)
class PursuitFit(RidgeFit):
    """A regression on smooth functions f of projections of the predictors.

    The additive model is `offset` + Σ f. The others are `offset` + `scale` × Π f.

    Attributes:
        model: "additive", "multiplicative" or "offset".
        offset: The mean of y in the additive model, and 0 in the strictly multiplicative one.
        scale: The mean of y less `offset`, so that each factor is about 1; 1 if additive.
        history: The mean squared error on the training rows with 0, 1, ... terms. Only the last
            is after any refinement.
        rsq: The share of the variance of y that the fit explains, on the training rows.
    """

    title: ClassVar[str] = "Projection pursuit regression"

    offset: float
    scale: float
    rsq: float

    @property
    def residuals(self) -> Floats:
        """y less the model's value, before that is held within the range of y, for each row."""
        return self.data.y - self.evaluate(self.data.X)

    def transform(self, X: TableLike) -> Floats:
        """Each f at new rows, as an (n, terms) array. It is constant beyond the data.

        Args:
            X: New rows. A frame's columns are matched by name.
        """
        return self._transform(self._basis.standardise(self.data.encode(X)))

    def report(self) -> Summary:
        facts: list[tuple[str, object]] = [
            ("Model", f"{self.model}: {_FORMULAS[self.model]}"),
            ("R²", f"{self.rsq:.4f} (training rows)"),
            *self._term_facts(),
        ]
        facts += [("Offset", self.offset)] if self.model != "multiplicative" else []
        facts += [("Scale", self.scale)] if self._multiplicative else []
        notes = self._term_notes()
        if not self.terms:
            notes.append("with no term, every prediction is the mean")
        elif self.model == "offset" and self.terms == 1:
            notes.append("with one term, every offset gives the same fit")
        return self.lay_out(facts, self._term_sections("Mean squared error"), notes)

    def estimates(self, negated: bool = False) -> list[Estimate]:
        has_offset = self.model == "offset" and self.terms > 1
        offsets = [Estimate("offset", "offset", self.offset)] if has_offset else []
        return [Estimate("rsq", "R²", self.rsq), *offsets]

    def _transform(self, standardised: Floats) -> Floats:
        effects = np.empty((len(standardised), self.terms))
        for m, effect in enumerate(self._term_effects(standardised)):
            effects[:, m] = effect[0]
        return effects + self._multiplicative

    def evaluate(self, X: Floats, extrapolate: bool = False) -> Floats:
        start = np.full((1, len(X)), self.scale if self._multiplicative else 0.0)
        effects = self._term_effects(self._basis.standardise(X), extrapolate)
        if extrapolate and self.model == "multiplicative":
            effects = (effect.clip(min=_LEAST_FACTOR - 1) for effect in effects)
        return self.offset + combine(start, effects, self._multiplicative)[0]

    def panels(self, bands: Bands | None) -> list[Panel]:
        rows = self.shown_rows()
        X, y = self.data.X[rows], self.data.y[rows]
        standardised, fitted = self._basis.standardise(X), self.predict_coded(X)
        values, panels = self._transform(standardised), []
        for m in range(self.terms):
            label = "factor" if self._multiplicative else "effect"
            panel, grid, effects = self._term_panel(m, label, standardised)
            panel.curve = grid, effects[0] + self._multiplicative
            others = np.ones(rows.size)
            if self._multiplicative:
                others = self.scale * np.delete(values, m, axis=1).prod(axis=1)
            # Where the other factors are near 0, a row says nothing about this one.
            telling = np.abs(others) > 0.2 * np.abs(others).mean()
            partial = values[telling, m] + (y - fitted)[telling] / others[telling]
            assert panel.rug is not None
            panel.points, panel.rug = (panel.rug[telling], partial), None
            panel.common_scale = not self._multiplicative
            panels.append(panel)
        ends = np.array([fitted.min(), fitted.max()]) if rows.size else fitted
        name = self.data.responses[0].name
        return [*panels, Panel("fitted", name, "fit", reference=(ends, ends), points=(fitted, y))]


@method(
    PursuitFit,
    options={
        **OPTIONS,
        "model": Option("word", "additive, multiplicative or offset"),
        "refine": Option("switch off", "the paper's stepwise fit, with no later improvement"),
    },
    figures=(*FIGURES, "offset", "scale"),
    resamples_by_weight=True,
)
def projection_pursuit(
    X: TableLike,
    y: TableLike,
    *,
    model: str = "offset",
    terms: int | None = None,
    span: float = 0.3,
    refine: bool = True,
    min_span: float | None = None,
    weights: TableLike | None = None,
    kinds: Kinds | None = None,
    missing: str = "error",
    progress: bool | None = None,
) -> PursuitFit:
    """Fit y by a sum or a product of smooth functions f(a · x), finding each direction a.

    The same rows give the same fit, in any order.

    Args:
        X: The predictors, (n, p) or 1-D: an array, a list, or a pandas or Polars frame.
        y: The response, which is numeric.
        model: "additive" is Σ f; "multiplicative" is Π f, for a positive y; "offset" is c + Π f,
            which comes close to either of the others where that fits best.
        terms: How many functions. None stops once a term lowers the error by under 5% or, in a
            small sample, by no more than chance would.
        span: The share of the rows in each smoothing window.
        refine: False is the paper's procedure, which never returns to a term and keeps the offset
            below every y. True goes on to improve all the terms and the offset, and, with
            `terms=None`, to drop those that are no longer needed.
        min_span: Refinement halves a term's span while the data call for it, but not below this.
            None keeps `span` × 200 rows in a window, so it narrows nothing below 400 rows.
        weights: One for each row, none negative. Rows of weight 0 are left out.
        kinds: One kind for each column, or a mapping from a column's name or position: "ordered",
            "categorical" or "unused". Text, boolean and category columns default to "categorical".
        missing: "error"; "drop" the incomplete rows; or "score", which gives a predictor an
            indicator of its missing values, and drops only the rows that lack a response.
        progress: Whether to show a bar. None shows one on a terminal, after two seconds.

    Raises:
        ValueError: The input is bad; the message names the cause.

    References:
        Henry, D. H. (1983). Multiplicative Models in Projection Pursuit, chapter 4. Stanford
        Linear Accelerator Center, SLAC Report 261.

        Friedman, J. H. and Stuetzle, W. (1981). Projection pursuit regression. Journal of the
        American Statistical Association 76, 817-823.

    Examples:
        >>> import numpy as np, acereg
        >>> rng = np.random.default_rng(0)
        >>> X = rng.uniform(-1, 1, (1000, 3))
        >>> y = np.sin(3 * X[:, 0] + 4 * X[:, 1]) + rng.normal(size=1000) / 10
        >>> acereg.projection_pursuit(X, y, terms=1, span=0.1).directions.round(1)
        array([[0.6, 0.8, 0. ]])
    """
    check_choice("model", model, list(_FORMULAS))
    settings = PursuitSettings(terms, span, refine, min_span)
    data = read_data(X, y, weights=weights, kinds=kinds, missing=missing)
    _check_response(data, model)
    sample = Sample(data)
    settings.check_room(len(sample.X), 1, sample.X.shape[1])

    standardised, mean, sd = _standardise(sample.y, sample.weights)
    depth = {"additive": 0.0, "multiplicative": mean / sd, "offset": least_depth(standardised)}[
        model
    ]
    start = rounded(np.full((1, 1), depth))
    with progress_bar(progress, "Projection pursuit", unit=" smooths") as tick:
        empty = RidgeModel(
            sample.X, standardised + start, sample.weights, start, model != "additive",
            settings.span, RidgeSmoother(len(sample.X)), tick,
            _LEAST_FACTOR if model == "multiplicative" else None,
        )  # fmt: skip
        fitted, history = fit_terms(empty, settings, data, has_offset=model == "offset")

    ridges, scale = ridges_of(fitted), sd * fitted.start.item()
    offset = mean - scale
    if model == "additive":
        ridges, scale = [replace(ridge, effects=sd * ridge.effects) for ridge in ridges], 1.0
    elif model == "multiplicative":
        offset, scale = 0.0, mean
    return PursuitFit(
        data=data, model=model, span=settings.span, refined=settings.refine,
        history=sd**2 * np.array(history), _basis=sample.basis, _ridges=ridges,
        offset=offset, scale=scale, rsq=1 - history[-1] / history[0],
    )  # fmt: skip


def _check_response(data: Data, model: str) -> None:
    response = data.responses[0]
    if response.labels is not None:
        raise ValueError(
            f"the response {response.name!r} holds categories, not numbers; "
            + Message("use ", Feature("projection_pursuit_classifier"))
        )
    refused = (data.y <= 0) & (True if data.weights is None else data.weights > 0)
    if model == "multiplicative" and refused.any():
        first = int(refused.argmax())
        row = Row(data.given_row(first), within=True)
        raise ValueError(
            Message(Argument("model", "multiplicative"), " needs a positive response, but ")
            + Message(ColumnName(response.name), f" is {data.y[first]:g} ", row)
            + Message("; use ", Argument("model", "offset"))
        )


def _standardise(y: Floats, weights: Floats | None) -> tuple[Floats, float, float]:
    """y with mean 0 and variance 1, and its mean and standard deviation."""
    origin, unit = float(y[0]), float(np.ptp(y))  # so that no digit is lost, and no square vanishes
    scaled = (y - origin) / unit
    mean, sd = float(np.average(scaled, weights=weights)), weighted_sd(scaled, weights)
    return rounded((scaled - mean) / sd), origin + unit * mean, unit * sd
