"""ROSE beside the plain median regression of R's quantreg."""

import warnings
from functools import partial

import numpy as np

import acereg
from benchmarks.harness import Table, duration, r_seconds, ratio, seconds

ROWS, COLUMNS = 100_000, 10


def run() -> list[Table]:
    rng = np.random.default_rng(0)
    X = rng.normal(size=(ROWS, COLUMNS))
    y = np.exp((X.sum(axis=1) + rng.laplace(size=ROWS)) / 6)
    theirs, optimum = r_seconds(
        'rq(y ~ X, method = "fn")', {"X": X, "y": y}, ["quantreg"], "sum(abs(result$residuals))"
    )
    rows: list[list[object]] = [['quantreg::rq(method = "fn")', duration(theirs), "", optimum]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", acereg.FitWarning)
        for label, knots in [
            ("0 knots, the same problem", 0),
            ("1 knot, the default", 1),
            ("4 knots", 4),
        ]:
            job = partial(acereg.rose, X, y, knots=knots)
            fit, ours = job(), seconds(job)
            name = f"rose, {label}" + (", which collapse and are repaired" if fit.repaired else "")
            rows.append([name, duration(ours), ratio(ours / theirs), fit.objective])
    for row in rows:
        row[-1] = f"{row[-1]:,.4f}"
    title = f"ROSE on {ROWS:,} rows by {COLUMNS} columns"
    return [
        Table(title, ["Fit", "Time", "Time over quantreg's", "Sum of absolute residuals"], rows)
    ]
