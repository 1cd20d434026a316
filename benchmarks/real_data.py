"""Every regression method's held-out accuracy on real data, beside other regressions."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

import acereg
from acereg._methods.catalogue import methods
from benchmarks.harness import Table
from benchmarks.real_problems import FOLDS, losses, mean_score, problems


def run() -> Iterator[Table]:
    """mgcv's and boosting's scores are those that real-data.csv lists, on the same folds."""
    listed = list(problems())
    predictors: dict[str, Any] = {"least squares": least_squares}
    for name, record in methods().items():
        if record.result.predicts and not record.classifies:
            predictors[f"`{name}`"] = partial(predictions, record.function, False)
    predictors["`ace`, extrapolating"] = partial(predictions, acereg.ace, True)

    scores = {peer: [problem.peers[peer] for problem in listed] for peer in ("mgcv", "boosting")}
    for name, predict in predictors.items():
        scores[name] = [problem.score(problem.held_out(predict)) for problem in listed]

    rows = [
        [name, f"{mean_score(own):.3f}", losses(own, scores["least squares"]),
         losses(own, scores["mgcv"]), f"{min(own):.2f}"]
        for name, own in scores.items()
    ]  # fmt: skip
    header = ["At its defaults", "Mean R²", "Loses to least squares", "Loses to mgcv", "Worst"]
    yield Table(f"{FOLDS}-fold R² on {len(listed)} real problems", header, rows)
    rows = [
        [problem.name, problem.y.size, *(f"{own[k]:.3f}" for own in scores.values())]
        for k, problem in enumerate(listed)
    ]
    yield Table("The same, for each problem", ["Data", "Rows", *scores], rows)


def predictions(
    method: Callable[..., Any], extrapolate: bool, X: pd.DataFrame, y: np.ndarray, new: pd.DataFrame
) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", acereg.FitWarning)
        return method(X, y).predict(new, extrapolate)


def least_squares(X: pd.DataFrame, y: np.ndarray, new: pd.DataFrame) -> np.ndarray:
    """On standardised numbers, since a column of populations would otherwise hide the rest."""
    columns = make_column_transformer(
        (StandardScaler(), make_column_selector(dtype_include="number")),
        remainder=OneHotEncoder(handle_unknown="ignore", sparse_output=False),
    )
    return make_pipeline(columns, LinearRegression()).fit(X, y).predict(new)
