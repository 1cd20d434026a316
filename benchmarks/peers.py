"""Beside the Python packages, at sizes that they can finish."""

import contextlib
import io
from collections.abc import Callable
from functools import partial

import numpy as np
from ace.model import Model
from supersmoother import SuperSmoother
from supsmu import supsmu

import acereg
from benchmarks.harness import Table, duration, ratio, seconds
from benchmarks.problems import five_predictors


def their_ace(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    model = Model()
    with contextlib.redirect_stdout(io.StringIO()):
        model.build_model_from_xy(list(X.T), y)
    return model.ace.y_transform


def their_supersmoother(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return SuperSmoother().fit(x, y, dy=1).predict(x)


def their_supsmu(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """It needs sorted x, so the sort is part of the job."""
    order, smoothed = np.argsort(x), np.empty(x.size)
    smoothed[order] = supsmu(x[order], y[order])
    return smoothed


def row(
    package: str, theirs: Callable[[], np.ndarray], ours: Callable[[], np.ndarray]
) -> list[object]:
    result = ours()
    gap = np.abs(theirs() - result).max() / result.std()
    their_time, our_time = seconds(theirs), seconds(ours)
    timings = [duration(their_time), duration(our_time), ratio(their_time / our_time)]
    return [package, result.size, *timings, f"{gap:.1g}"]


def our_ace(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    return acereg.ace(X, y, bass=0).ty  # theirs has no bass


def run() -> list[Table]:
    rows = []
    for n in (100, 1000):
        problem = five_predictors(n)
        rows.append(row("`ace`", partial(their_ace, *problem), partial(our_ace, *problem)))
    for package, theirs in (("`supersmoother`", their_supersmoother), ("`supsmu`", their_supsmu)):
        for n in (1000, 100_000):
            X, y = five_predictors(n)
            x = X[:, 0].copy()
            rows.append(row(package, partial(theirs, x, y), partial(acereg.supsmu, x, y)))
    header = ["Package", "Rows", "Its time", "acereg", "Faster by", "Largest difference, in sd"]
    return [Table("Python packages", header, rows)]
