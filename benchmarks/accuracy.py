"""Held-out accuracy beside other regressions, and the coverage of the bootstrap bands."""

from collections.abc import Iterator

import numpy as np
from sklearn.datasets import load_diabetes, make_friedman1
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict

import acereg
from benchmarks.harness import Table

SPLITS = 5
SETS = 100
EFFECTS = {"x": lambda x: x, "x²": lambda x: x**2, "sin 3x": lambda x: np.sin(3 * x)}
NOISE = 0.5


def run() -> Iterator[Table]:
    yield held_out()
    yield coverage()


def held_out() -> Table:
    boston = acereg.datasets.boston()
    problems = {
        "Boston": (boston.drop(columns="medv"), boston["medv"]),
        "diabetes": load_diabetes(return_X_y=True),
        "`make_friedman1(1000, noise=1)`": make_friedman1(1000, noise=1, random_state=0),
    }
    ours = [
        acereg.ace,
        acereg.avas,
        acereg.rose,
        acereg.monotone_splines,
        acereg.projection_pursuit,
    ]
    rows = []
    for name, (X, y) in problems.items():
        scores = []
        for seed in range(SPLITS):
            results = [acereg.cross_validate(method, X, y, seed=seed) for method in ours]
            folds = PredefinedSplit(results[0].folds)
            others = [LinearRegression(), GradientBoostingRegressor(random_state=0)]
            theirs = [r2_score(y, cross_val_predict(model, X, y, cv=folds)) for model in others]
            scores.append([result.rsq for result in results] + theirs)
        rows.append([name, *(f"{score:.3f}" for score in np.mean(scores, axis=0))])
    header = [
        "Data",
        *(f"`{method.__name__}`" for method in ours),
        "Least squares",
        "Gradient boosting",
    ]
    return Table(f"10-fold R², the mean of {SPLITS} splits", header, rows)


def coverage() -> Table:
    """θ is held linear, so that the true φ are the effects over the standard deviation of y."""
    dense = np.linspace(-1, 1, 20_001)
    deviation = np.sqrt(sum(effect(dense).var() for effect in EFFECTS.values()) + NOISE**2)
    rows = []
    for n, bass in ((200, 5), (200, 0), (1000, 5), (1000, 0)):
        covered = np.zeros(len(EFFECTS))
        for seed in range(SETS):
            rng = np.random.default_rng(seed)
            X = rng.uniform(-1, 1, (n, len(EFFECTS)))
            y = sum(effect(x) for effect, x in zip(EFFECTS.values(), X.T, strict=True))
            y = y + NOISE * rng.normal(size=n)
            result = acereg.bootstrap(acereg.ace, X, y, y_kind="linear", bass=bass, seed=seed)
            for i, effect in enumerate(EFFECTS.values()):
                grid, lower, upper = result.band(i)
                truth = (effect(grid) - effect(dense).mean()) / deviation
                covered[i] += np.mean((lower <= truth) & (truth <= upper)) / SETS
        rows.append([n, bass, *(f"{share:.0%}" for share in covered)])
    return Table(f"Coverage of the 95% bands, over {SETS} sets", ["Rows", "`bass`", *EFFECTS], rows)
