"""Projection pursuit: its time and error beside R's `ppr`, and how its time grows."""

from collections.abc import Callable
from functools import partial

import numpy as np

import acereg
from acereg._reproduce.henry_problems import VALIDATION_ROWS, mixed_surface
from benchmarks.harness import Table, duration, r_seconds, ratio, seconds

ROWS = 20_000
#: R's time and error vary greatly from one sample to the next, so each problem has several.
SEEDS = range(3)

Problem = Callable[[np.random.Generator, int], tuple[np.ndarray, np.ndarray]]


def product(rng: np.random.Generator, n: int) -> tuple[np.ndarray, np.ndarray]:
    X = rng.uniform(-1, 1, (n, 5))
    return X, X[:, 0] * X[:, 1] + 0.2 * rng.normal(size=n)


def ridges(rng: np.random.Generator, n: int) -> tuple[np.ndarray, np.ndarray]:
    X = rng.normal(size=(n, 10))
    surface = (
        np.sin(X[:, 0] + X[:, 1]) + (X[:, 2] - X[:, 3]) ** 2 / 2 + np.tanh(X[:, 4:].sum(axis=1))
    )
    return X, surface + 0.5 * rng.normal(size=n)


def friedman(rng: np.random.Generator, n: int) -> tuple[np.ndarray, np.ndarray]:
    X = rng.uniform(size=(n, 10))
    surface = 10 * np.sin(np.pi * X[:, 0] * X[:, 1]) + 20 * (X[:, 2] - 0.5) ** 2
    return X, surface + 10 * X[:, 3] + 5 * X[:, 4] + rng.normal(size=n)


def henry(rng: np.random.Generator, n: int) -> tuple[np.ndarray, np.ndarray]:
    X, y = mixed_surface(rng, n)
    return X.to_numpy(), y


#: Each with its number of terms.
PROBLEMS: dict[str, tuple[Problem, int]] = {
    "x₁x₂, 5 predictors": (product, 2),
    "three ridges, 10 predictors": (ridges, 3),
    "Friedman's, 10 predictors": (friedman, 4),
    "Henry's example 4": (henry, 5),
}


def run() -> list[Table]:
    return [against_r(), growth()]


def against_r() -> Table:
    rows = []
    for name, (problem, terms) in PROBLEMS.items():
        for seed in SEEDS:
            rng = np.random.default_rng(seed)
            (X, y), (new, truth) = problem(rng, ROWS), problem(rng, VALIDATION_ROWS)
            job = partial(acereg.projection_pursuit, X, y, model="additive", terms=terms)
            error, time = float(np.mean((job().predict(new) - truth) ** 2)), seconds(job)
            r_time, r_error = r_seconds(
                f"ppr(X, y, nterms = {terms})",
                {"X": X, "y": y, "new": new, "truth": truth},
                report="mean((predict(result, new) - truth)^2)",
            )
            times = [duration(time), duration(r_time), ratio(r_time / time)]
            rows.append([name, terms, seed, *times, error, r_error])
    header = ["Problem", "Terms", "Seed", "acereg", "R", "Speed-up", "Our error", "R's error"]
    title = f"The additive model against R's `ppr` at {ROWS:,} rows, with validated squared errors"
    return Table(title, header, rows)


def growth() -> Table:
    rows = []
    for name, (problem, terms) in PROBLEMS.items():
        for model in ("additive", "offset"):
            fit = partial(acereg.projection_pursuit, model=model, terms=terms)
            small, large = (
                seconds(partial(fit, *problem(np.random.default_rng(SEEDS[0]), n)))
                for n in (ROWS, 10 * ROWS)
            )
            rows.append([name, model, duration(small), duration(large), ratio(large / small)])
    header = ["Problem", "Model", f"{ROWS:,} rows", f"{10 * ROWS:,} rows", "Growth"]
    return Table("Projection pursuit with ten times the rows", header, rows)
