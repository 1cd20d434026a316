"""What a fold's model says of the rows that it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from acereg._base.errors import warn
from acereg._base.types import Floats, Integers, Mask, TableLike
from acereg._fits.fit import Fit
from acereg._formulas import Formulas
from acereg._inputs.data import Data
from acereg._inputs.tables import take_rows
from acereg._inputs.variables import Variable
from acereg._resampling.refitting import Model

#: Evenly spread, so that their mean pinball loss is nearly half the ranked probability score.
QUANTILE_LEVELS = np.arange(0.05, 1, 0.1)
#: The quantiles of the observed event times at which survival is scored.
_TIME_LEVELS = np.arange(0.1, 1, 0.2)


@runtime_checkable
class Classifier(Protocol):
    def predict_proba(self, X: TableLike) -> Floats: ...


@runtime_checkable
class Distributional(Protocol):
    """A fit that predicts the whole distribution of the response."""

    def predict_cdf(self, X: TableLike, y: TableLike, **exposure: Any) -> Floats: ...

    def predict_quantile(self, X: TableLike, q: Any, **exposure: Any) -> np.ndarray: ...


@runtime_checkable
class LikelihoodFit(Protocol):
    """A fit whose likelihood is of the response in its own units."""

    family: str
    loglik: float
    aic: float
    #: Whether the likelihood is made of probabilities, and not of densities.
    discrete: bool

    def log_score(self, X: TableLike, y: TableLike, **row_arguments: Any) -> Floats: ...


class Forecasts(NamedTuple):
    """Each has an entry or a row for each held-out row. None is what the model cannot give."""

    predictions: np.ndarray
    #: Of each class, if the response has labels or only two values.
    probabilities: Floats | None = None
    #: P(Y ≤ t) at each of `scored_times`, if rows are censored.
    cdf: Floats | None = None
    #: At `QUANTILE_LEVELS`.
    quantiles: Floats | None = None
    #: The log probability or log density of the row's response.
    log_scores: Floats | None = None
    #: Whether that is a probability.
    discrete: Mask | None = None

    @classmethod
    def joined(cls, folds: Sequence["Forecasts"]) -> "Forecasts":
        members: list[Any] = [
            None if any(part is None for part in parts) else np.concatenate(parts)
            for parts in zip(*folds, strict=True)
        ]
        return cls(*members)

    def at(self, rows: Integers | Mask) -> "Forecasts":
        members: list[Any] = [None if member is None else member[rows] for member in self]
        return Forecasts(*members)


def weighted_quantiles(y: Floats, w: Floats, levels: Floats) -> Floats:
    """The least y at or below which each of these shares of the weight lies."""
    order = y.argsort()
    return y[order][(w[order].cumsum() / w.sum()).searchsorted(levels - 1e-12)]


def scored_times(data: Data) -> Floats:
    """Where the predicted distribution of a censored response is scored."""
    w = np.ones(data.n) if data.frequencies is None else data.frequencies
    times = weighted_quantiles(data.y, w * (data.censored == 0), _TIME_LEVELS)
    return times[times < data.ranges[-1, 1]]  # past the last, there is nothing to tell apart


def classes_of(fit: Fit) -> Floats | None:
    """The coded classes of one response that has labels, or that is binary; otherwise None."""
    data = fit.data
    if len(data.responses) > 1:
        return None
    if (labels := data.responses[0].labels) is not None:
        return np.arange(float(len(labels)))
    if data.censored is not None or fit.options.get("exposure") is not None:
        return None
    values = np.unique(data.y[data.fitted_rows])
    return values if values.size == 2 else None


@dataclass(frozen=True)
class Forecaster:
    """Asks a fold's model for whatever suits the response. Its arrays are of the fitted rows."""

    responses: list[Variable]
    y: Floats
    #: Those of `censored`, `event` and `exposure` that the fit was given.
    row_arguments: dict[str, np.ndarray]
    classes: Floats | None
    times: Floats | None

    @classmethod
    def of(cls, fit: Fit) -> "Forecaster":
        data, y = fit.data, fit.data.y
        if data.weights is not None:  # a row of weight 0 is not scored, and may hold anything
            y = np.where(data.weights > 0, y, y[data.weights.argmax()])
        given = {name: fit.options.get(name) for name in ("censored", "event", "exposure")}
        arguments = {name: values[fit.rows] for name, values in given.items() if values is not None}
        times = None if data.censored is None else scored_times(data)
        return cls(data.responses, y, arguments, classes_of(fit), times)

    def __call__(self, model: Model, X: TableLike, rows: Integers) -> Forecasts:
        """`X` has the predictors of these `rows`."""
        arguments = {name: values[rows] for name, values in self.row_arguments.items()}
        exposure: dict[str, Any] = {k: v for k, v in arguments.items() if k == "exposure"}
        if isinstance(model, Formulas) and exposure:  # its equation is of a rate, in any range
            predictions = model.predict(X, extrapolate=True) * exposure["exposure"]
        elif isinstance(model, Formulas):
            predictions = _by_equation(model, X)
        else:
            predictions = model.predict(X, **exposure)
        labelled = any(response.labels for response in self.responses)
        forecasts = Forecasts(predictions.astype(object if labelled else float))
        if self.classes is not None:
            return self._of_classes(model, X, forecasts)
        if isinstance(model, Distributional) and self.times is not None:
            cdf = [model.predict_cdf(X, time, **exposure) for time in self.times]
            forecasts = forecasts._replace(cdf=np.transpose(cdf) if cdf else None)
        elif isinstance(model, Distributional):
            quantiles = model.predict_quantile(X, QUANTILE_LEVELS, **exposure)
            forecasts = forecasts._replace(quantiles=quantiles)
        if isinstance(model, LikelihoodFit):
            log_scores = model.log_score(X, self.y[rows], **arguments)
            discrete = np.full(rows.size, model.discrete)
            forecasts = forecasts._replace(log_scores=log_scores, discrete=discrete)
        return forecasts

    def _of_classes(self, model: Model, X: TableLike, forecasts: Forecasts) -> Forecasts:
        assert self.classes is not None
        labels, n = self.responses[0].labels, len(forecasts.predictions)
        if isinstance(model, Formulas) or not isinstance(model, Classifier | Distributional):
            discrete = None  # a regression's 0 is no claim that the other value is impossible
        else:
            discrete = np.ones(n, dtype=bool)
        if labels is None:  # the mean of a binary response is a probability
            upper = ((forecasts.predictions - self.classes[0]) / np.ptp(self.classes)).clip(0, 1)
            return forecasts._replace(probabilities=np.c_[1 - upper, upper], discrete=discrete)
        if discrete is None:
            return forecasts
        assert isinstance(model, Fit)
        response = model.data.responses[0]
        seen = response.labels or ()
        probabilities, columns = np.zeros((n, len(labels))), [labels.index(k) for k in seen]
        if isinstance(model, Classifier):
            probabilities[:, columns] = model.predict_proba(X)
        elif isinstance(model, Distributional):
            cdf = [model.predict_cdf(X, [label]) for label in seen[:-1]]
            probabilities[:, columns] = np.diff(np.transpose(cdf), prepend=0, append=1)
        return forecasts._replace(probabilities=probabilities, discrete=discrete)


def _by_equation(formulas: Formulas, X: TableLike) -> np.ndarray:
    """Where a formula is undefined, as a logarithm may be, `refit` stands in for the equation."""
    try:
        return formulas.predict(X)
    except ValueError:
        stand_in = formulas.refit.predict(X)
    warn("the equation is undefined at a held-out row, so `refit` predicts that row")

    def by_halves(rows: Integers) -> np.ndarray:
        try:
            return formulas.predict(take_rows(X, rows))
        except ValueError:
            if rows.size == 1:
                return stand_in[rows]
        return np.concatenate([by_halves(half) for half in np.array_split(rows, 2)])

    return by_halves(np.arange(len(stand_in)))
