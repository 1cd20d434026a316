"""`penalized_splines`."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from acereg._base.checks import check_choice
from acereg._base.errors import ConvergenceWarning
from acereg._base.messages import ColumnName, Feature, Message
from acereg._base.progress import progress_bar
from acereg._base.types import TableLike
from acereg._fits.curves import Curve
from acereg._fits.method import method
from acereg._inputs.data import Data, prepare
from acereg._inputs.kinds import Kinds
from acereg._inputs.tables import open_table
from acereg._methods.penalized.estimate import Estimate
from acereg._methods.penalized.inference import LEAST_FREEDOM, Uncertainty
from acereg._methods.penalized.intervals import Intervals
from acereg._methods.penalized.nodes import Nodes
from acereg._methods.penalized.prediction import Mean, with_end_slopes
from acereg._methods.penalized.result import PenalizedSplineFit
from acereg._methods.penalized.search import MOST_STEPS, Sample, search

_CELL_BYTES, _ROW_BYTES = 90, 300
_NOTHING = Curve(np.zeros(1), np.zeros(1))

T = TypeVar("T")


@method(
    PenalizedSplineFit,
    figures=("converged", "importance", "sigma", "edf", "pvalues"),
    gives_intervals=True,
    resamples_by_weight=True,
)
def penalized_splines(
    X: TableLike,
    y: TableLike,
    *,
    weights: TableLike | None = None,
    kinds: Kinds | None = None,
    y_kind: str | None = None,
    missing: str = "error",
    progress: bool | None = None,
) -> PenalizedSplineFit:
    """Find a rising θ and smooth φ₁, …, φₚ such that θ(y) = Σ φᵢ(xᵢ) + error.

    The model is ACE's, but it is fitted by the likelihood of Winsberg and Ramsay (1980), Biometrika
    67, 669-674, and each φ is a cubic spline whose smoothness is chosen from the data. So the
    curves approach the true ones as the rows grow, and the fit has bands, p-values and prediction
    intervals. A useless term shrinks to 0.

    Args:
        X: The predictors, (n, p) or 1-D: an array, a list or a data frame.
        y: The response: numbers, ordered categories, or two categories.
        weights: One for each row, none negative. Only their ratios matter. Rows of weight 0 are
            left out, then interpolated.
        kinds: One kind for each column, or a mapping from a column's name or position:
            "ordered", "monotone", "linear", "categorical", "periodic" (on [0, 1]),
            `Periodic(period)` or "unused". Text, boolean and category columns default to
            "categorical", and the rest to "ordered". A "linear" term is not penalised.
        y_kind: "monotone", the default, fits θ. "linear" leaves y as it is, which gives an ordinary
            additive model.
        missing: "error"; "drop" the incomplete rows; or "score", which fits a score for a
            predictor's missing values, and drops only the rows that lack a response.
        progress: Whether to show a bar. None shows one on a terminal, after two seconds.

    Raises:
        ValueError: The input is bad; the message names the cause.

    Examples:
        >>> import numpy as np, acereg
        >>> rng = np.random.default_rng(0)
        >>> X = rng.uniform(0, 2 * np.pi, (1000, 2))
        >>> y = np.exp(np.sin(X[:, 0]) + rng.normal(size=1000) / 2)
        >>> fit = acereg.penalized_splines(X, y)
        >>> bool(np.corrcoef(fit.ty, np.log(y))[0, 1] > 0.999)
        True
        >>> (fit.pvalues < 0.01).tolist()
        [True, False]
    """
    data = _read_data(X, y, weights, kinds, y_kind, missing)
    sample = Sample.of(data)
    data.warn_of_few_rows(sample.curves)
    data.warn_of_lone_response()
    nodes = Nodes.of(sample.y, sample.weights)
    linear = data.responses[0].kind == "linear" or nodes.values.size == 2
    with progress_bar(progress, "Penalised splines", unit=" steps") as tick:
        solution = search(sample, nodes, linear, tick)
        estimate, uncertainty = Estimate.of(solution), Uncertainty.of(solution)
        residuals = estimate.held_out(nodes.hats @ solution.theta)
        mean = Mean.of(solution, estimate, nodes, residuals, tick)
    if not solution.converged:
        data.warn(f"the smoothness had not settled after {MOST_STEPS} steps", ConvergenceWarning)
    if uncertainty.freedom == LEAST_FREEDOM:
        data.warn(
            "the terms could fit every row exactly, so the noise is unknown: every p-value is 1, "
            "and the bands and prediction intervals cannot be trusted"
        )

    terms = range(len(data.used))
    curves = _by_predictor(data, estimate.curves(), _NOTHING)
    errors = _by_predictor(data, [uncertainty.errors(k, estimate.effects) for k in terms], _NOTHING)
    inverse = with_end_slopes(solution.theta, nodes.values, nodes.walls)
    theta = Curve(nodes.values, solution.theta)
    theta_errors = np.zeros(nodes.values.size)
    if (response := solution.response) is not None:
        theta_errors = np.linalg.norm(response.values @ response.root(), axis=1)
    tx, ty = np.empty(data.X.shape, order="F"), theta(data.y)
    for i, curve in enumerate(curves):
        tx[:, i] = curve(data.X[:, i])
    return PenalizedSplineFit(
        data=data,
        tx=tx,
        ty=ty,
        rsq=max(0.0, 1 - float(np.average((ty - tx.sum(axis=1)) ** 2, weights=data.weights))),
        sigma=uncertainty.sigma,
        residual_df=uncertainty.freedom,
        edf=np.array(_by_predictor(data, estimate.edf.tolist(), 0.0)),
        pvalues=np.array(_by_predictor(data, [uncertainty.pvalue(k) for k in terms], 1.0)),
        converged=solution.converged,
        _curves=[*curves, theta],
        _errors=[*errors, Curve(nodes.values, theta_errors)],
        _link=mean.link,
        _direct=_by_predictor(data, mean.direct, _NOTHING) if mean.direct else [],
        _intervals=Intervals.of(nodes, solution.theta, inverse, residuals, sample.weights),
    )


def _read_data(X: Any, y: Any, weights: Any, kinds: Any, y_kind: Any, missing: str) -> Data:
    if isinstance(y_kind, list | tuple) and len(y_kind) == 1:
        y_kind = y_kind[0]
    y_kind = check_choice(
        "y_kind", "monotone" if y_kind is None else y_kind, ["monotone", "linear"]
    )
    table = open_table(y, "y")
    column = table.column(0) if len(table.keys) == 1 else None
    unordered = column is not None and not column.ranked and np.isnan(column.label_numbers()).all()
    stated = "categorical" if column is not None and column.labels and unordered else y_kind
    data = prepare(
        X, y, weights=weights, kinds=kinds, y_kind=stated, missing=missing,
        cell_bytes=_CELL_BYTES, row_bytes=_ROW_BYTES,
    )  # fmt: skip
    response = data.responses[0]
    if response.kind == "categorical" and len(response.labels or ()) > 2:
        raise ValueError(
            Message(
                "the response ",
                ColumnName(response.name),
                " has more than two categories, in no order, so θ cannot rise with it; make it an "
                "ordered category, or use ",
                Feature("acereg.ace"),
            )
        )
    data.responses[0] = replace(response, kind=y_kind)
    return data


def _by_predictor(data: Data, by_term: list[T], unused: T) -> list[T]:
    found = dict(zip(data.used, by_term, strict=True))
    return [found.get(i, unused) for i in range(len(data.predictors))]
