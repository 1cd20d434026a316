"""How the equations of `formulas()` compare with the smooths that they stand for, on real tables.

The tables are those of the survey that have 100 rows, and 20 values of y. Each is fitted by `ace`
with a monotone θ.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import acereg
from benchmarks.harness import Table
from benchmarks.real_problems import mean_score
from benchmarks.survey import Split, splits

_LEAST_ROWS, _LEAST_VALUES = 100, 20
_POOR_MATCH, _MARGIN = 0.8, 0.05


def is_large(split: Split) -> bool:
    y = np.r_[split.y, split.new_y]
    return y.size >= _LEAST_ROWS and np.unique(y).size >= _LEAST_VALUES


def examine(split: Split) -> dict[str, Any]:
    fit = acereg.ace(split.X, split.y, y_kind="monotone")
    formulas = fit.formulas()
    smooths = split.score(fit.inverse_y(fit.transform(split.new_X).sum(axis=1)))
    try:
        equation = split.score(formulas.predict(split.new_X))
    except ValueError:  # a held-out row lies where a form is undefined
        equation = -np.inf
    return {
        "sine": any(f.form == "sine" and f.rsq < _POOR_MATCH for f in formulas.values()),
        "interp": "interp(" in formulas.equation,
        "undefined": equation == -np.inf,
        "loses": equation < smooths - _MARGIN,
        "equation": equation,
        "smooths": smooths,
        "length": len(formulas.equation),
    }


def run() -> Iterator[Table]:
    warnings.simplefilter("ignore", acereg.FitWarning)
    results = pd.DataFrame([examine(split) for split in filter(is_large, splits())])
    counted = {
        "sine": f"tables with a sine that matches under {_POOR_MATCH:.0%} of its curve",
        "interp": "equations with `interp(`",
        "undefined": "equations that are undefined at a held-out row",
        "loses": f"equations whose held-out R² is {_MARGIN} below the smooths'",
    }
    rows: list[list[object]] = [[about, int(results[k].sum())] for k, about in counted.items()]
    for name in ("equation", "smooths"):
        rows.append([f"mean held-out R² of the {name}", f"{mean_score(results[name]):.3f}"])
    rows.append(["median length of an equation, in characters", int(results["length"].median())])
    yield Table(f"Equations of {len(results)} tables taken at random", ["Figure", "Value"], rows)
