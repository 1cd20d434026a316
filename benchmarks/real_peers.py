"""Compute the peers' columns of real-data.csv again. It needs R with mgcv.

    python -m benchmarks.real_peers [--write]

It prints each score beside the listed one; with --write it rewrites the file.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import GradientBoostingRegressor, HistGradientBoostingRegressor

from benchmarks.real_data import least_squares
from benchmarks.real_problems import PEERS, problems

_MOST_KNOTS, _LEAST_VALUES = 10, 4
_MANY_ROWS = 1000
_BAM = """
suppressMessages(library(mgcv))
arguments <- commandArgs(trailingOnly = TRUE)
rows <- read.csv(arguments[1], stringsAsFactors = TRUE)
fit <- bam(as.formula(arguments[2]), data = rows[!is.na(rows$y), ], method = "fREML")
found <- predict(fit, rows[is.na(rows$y), ], exclude = if (!is.null(rows$g)) "s(g)")
cat(format(found, digits = 17))
"""


def as_numbers(X: pd.DataFrame, new: pd.DataFrame) -> tuple[np.ndarray, ...]:
    """Both tables, with an indicator for each category but the first."""
    both = pd.get_dummies(pd.concat([X, new]), drop_first=True).to_numpy(float)
    return both[: len(X)], both[len(X) :]


def mgcv(
    X: pd.DataFrame,
    y: np.ndarray,
    new: pd.DataFrame,
    groups: np.ndarray | None = None,
) -> np.ndarray:
    """`bam` by fast REML, with a cubic regression spline for each number of enough values.

    `groups` get a random intercept, which the predictions leave out.
    """
    old, fresh = as_numbers(X, new)
    counts = [np.unique(column).size for column in old.T]
    curves = sum(count >= _LEAST_VALUES for count in counts)
    knots = min(_MOST_KNOTS, 2 + max(1, y.size // (2 * max(curves, 1))))  # so that the rows suffice
    terms = [
        f's(x{j}, bs="cr", k={min(count, knots)})' if count >= _LEAST_VALUES else f"x{j}"
        for j, count in enumerate(counts)
        if count > 1
    ]
    rows = pd.DataFrame(np.vstack([old, fresh])).add_prefix("x").assign(y=pd.Series(y))
    if groups is not None:
        rows["g"] = [f"g{group}" for group in np.r_[groups, np.full(len(new), groups[0])]]
        terms.append('s(g, bs="re")')
    with tempfile.TemporaryDirectory() as folder:
        rows.to_csv(path := Path(folder, "rows.csv"), index=False)
        command = ["Rscript", "-e", _BAM, str(path), "y ~ " + " + ".join(terms)]
        return np.array(subprocess.check_output(command, text=True).split(), dtype=float)


def boosting(X: pd.DataFrame, y: np.ndarray, new: pd.DataFrame) -> np.ndarray:
    """scikit-learn's at its defaults: the plain one on few rows, and otherwise by histograms."""
    old, fresh = as_numbers(X, new)
    model = GradientBoostingRegressor if y.size < _MANY_ROWS else HistGradientBoostingRegressor
    return model(random_state=0).fit(old, y).predict(fresh)


def main() -> None:
    path = Path(__file__).with_name("real-data.csv")
    table = pd.read_csv(path)
    for row, problem in enumerate(problems()):
        for peer, predict in zip(PEERS, (least_squares, mgcv, boosting), strict=True):
            table.loc[row, peer] = score = round(problem.score(problem.held_out(predict)), 4)
            print(f"{problem.name:16} {peer:14} {score:8.4f}, listed {problem.peers[peer]:8.4f}")
    if "--write" in sys.argv:
        table.to_csv(path, index=False)


if __name__ == "__main__":
    main()
