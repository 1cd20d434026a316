"""Breiman and Friedman (1982), through `acereg.legacy` at its defaults."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from acereg import datasets, legacy, rcompat
from acereg._base.types import Floats
from acereg._display.panels import Panel
from acereg._reproduce.findings import Finding, Paper

SETS = 100
SEEDS = 20
_LOST = "The 1982 smoother is lost. Ours is a reconstruction, and fits slightly more closely."
_OTHER = "For comparison only: the paper did not use this smoother."


def _ace(x: Floats, y: Floats, flags: list[int] | None = None, **parms: float) -> legacy.ACEResult:
    defaults = {"maxit": 20, "nterm": 3, "alpha": 0.1, "respan": 0.25, "ibin": 1, "smoother": 1982}
    with legacy.parms.override(**(defaults | parms), itape=0, span=0, bass=0):
        return legacy.ace(x, y, l=flags)


_SMOOTHERS: dict[str, Callable[[Floats, Floats], legacy.ACEResult | rcompat.RList]] = {
    "1982": _ace,
    "1984": partial(_ace, smoother=1984),
    "acepack": rcompat.ace,
}


def _exp_sin(n: int, seed: int) -> tuple[Floats, Floats]:
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 2 * np.pi, n)
    return x, np.exp(np.sin(x) + rng.normal(size=n) / 2)


def _product(seed: int) -> tuple[Floats, Floats]:
    x = np.random.default_rng(seed).uniform(-1, 1, (2, 200))
    return x, x[0] * x[1]


def _correlation(a: Floats, b: Floats) -> float:
    return float(np.corrcoef(a, b)[0, 1])


@cache
def _correlations(n: int, smoother: str) -> tuple[Floats, Floats]:
    """For each simulated set, ACE's correlation and that of the known transformations."""
    pairs = []
    for seed in range(SETS):
        x, y = _exp_sin(n, seed)
        fit = _SMOOTHERS[smoother](x, y)
        pairs.append((_correlation(fit.ty, fit.tx[:, 0]), _correlation(np.log(y), np.sin(x))))
    found, direct = np.array(pairs).T
    return found, direct


def overfitting(_data: Path | None = None) -> list[Finding]:
    def excess(result: str, published: str, n: int, smoother: str, note: str) -> Finding:
        return Finding(
            result, published, np.subtract(*_correlations(n, smoother)), "mean", note=note
        )

    return [
        Finding(
            "exp(sin x + e/2), n = 200: mean rho",
            ".808",
            _correlations(200, "1982")[0],
            "mean",
            note=_LOST,
        ),
        excess("the same: mean of rho less direct", "-.006", 200, "1982", _LOST),
        excess("the same, n = 100", "-.005", 100, "1982", _LOST),
        excess("the same, n = 200, 1984 smoother at bass 0", "-.006", 200, "1984", _OTHER),
        excess("the same, n = 200, acepack's algorithm", "-.006", 200, "acepack", _OTHER),
    ]


def product(_data: Path | None = None) -> list[Finding]:
    sets = map(_product, range(SEEDS))
    found = [abs(_correlation(_ace(x, y).ty, np.log(np.abs(y)))) for x, y in sets]
    note = "The paper shows a picture; we take a median correlation of .85 or more as agreeing."
    holds = bool(np.median(found) >= 0.85)
    return [
        Finding("y = x1 x2: correlation of ty with log|y|", "Figure 2a", found, "draw", holds, note)
    ]


def _boston() -> tuple[pd.DataFrame, Floats, legacy.ACEResult]:
    """The variables as Harrison and Rubinfeld transform them, and ACE on those."""
    X = datasets.boston().astype(float)
    X[["medv", "dis", "rad", "lstat"]] = np.log(X[["medv", "dis", "rad", "lstat"]])
    X[["rm", "nox"]] **= 2
    y = X.pop("medv").to_numpy()
    return X, y, _ace(X.to_numpy().T, y, [5 if name == "chas" else 1 for name in [*X, "medv"]])


def boston(_data: Path | None = None) -> list[Finding]:
    X, y, fit = _boston()
    design = np.column_stack([np.ones(len(X)), X])
    residuals = y - design @ np.linalg.lstsq(design, y, rcond=None)[0]
    strongest = set(X.columns[np.argsort(fit.tx.std(axis=0))[-2:]])
    return [
        Finding("Boston: 1 - R² of ACE", ".11", [1 - fit.rsq]),
        Finding("Boston: 1 - R² of least squares", ".20", [residuals.var() / y.var()]),
        Finding(
            "Boston: the two strongest predictors", "rm, lstat", holds=strongest == {"rm", "lstat"}
        ),
    ]


def _transformations(names: list[str], x: Floats, y: Floats, fit: legacy.ACEResult) -> list[Panel]:
    """The response's transformation, each predictor's, and the one against the others' sum."""
    panels = [Panel(names[-1], "θ", points=(y, fit.ty))]
    for name, values, tx in zip(names, np.atleast_2d(x), fit.tx.T, strict=False):
        panels.append(
            Panel(name, "φ", f"sd {tx.std():.2f}", points=(values, tx), common_scale=True)
        )
    return [*panels, Panel("Σ φ", "θ", points=(fit.tx.sum(axis=1), fit.ty))]


def _figure_1(_data: Path | None) -> list[Panel]:
    x, y = _exp_sin(200, seed=0)
    return [Panel("x", "y", points=(x, y)), *_transformations(["x", "y"], x, y, _ace(x, y))]


def _figure_2(_data: Path | None) -> list[Panel]:
    x, y = _product(seed=0)
    return _transformations(["x1", "x2", "y"], x, y, _ace(x, y))


def _figure_3(_data: Path | None) -> list[Panel]:
    X, y, fit = _boston()
    labels = {name: f"log {name}" for name in ("dis", "rad", "lstat")} | {
        "rm": "rm²",
        "nox": "nox²",
    }
    names = [*(labels.get(name, name) for name in X.columns), "log medv"]
    return _transformations(names, X.to_numpy().T, y, fit)


PAPER = Paper(
    key="ace",
    citation="Breiman and Friedman (1982), Estimating optimal transformations",
    experiments=[overfitting, product, boston],
    figures={"ace-figure-1": _figure_1, "ace-figure-2": _figure_2, "ace-figure-3": _figure_3},
)
