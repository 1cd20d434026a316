"""Penalised splines on rows in groups and in series: simulated, and on real panels."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import acereg
from benchmarks.bands import dependent_rows
from benchmarks.harness import Table
from benchmarks.penalized_splines import answers, scores
from benchmarks.real_data import least_squares
from benchmarks.real_peers import mgcv
from benchmarks.real_problems import grouped_problems, mean_score

TRIALS = 200


def trial(argument: str, told: bool, seed: int) -> list[float]:
    """Whether each p-value is below 0.05; the error of the φ; and each band's coverage."""
    X, curves, noise, labels = dependent_rows(argument, seed)
    effects = np.column_stack([curve(x) for curve, x in zip(curves, X.T, strict=True)])
    t, means = effects.sum(axis=1) + noise, effects.mean(axis=0)
    fit = acereg.penalized_splines(X, np.exp(t), **({argument: labels} if told else {}))
    found = [*(fit.pvalues < 0.05), np.sqrt(np.mean((fit.tx * t.std() - effects + means) ** 2))]
    for j, curve in enumerate(curves):
        grid, lower, upper = fit.band(j)
        true = (curve(grid) - means[j]) / t.std()
        found.append(np.mean((lower <= true) & (true <= upper)))
    return found


def simulated() -> Table:
    rows = []
    for argument in ("groups", "time"):
        for told in (False, True):
            means = np.mean([trial(argument, told, seed) for seed in range(TRIALS)], axis=0)
            cells = [f"{means[2]:.1%}", f"{means[:2].min():.0%}", f"{means[3]:.3f}"]
            rows.append([argument, "yes" if told else "no", *cells, f"{means[4:].min():.0%}"])
    header = ["Argument", "Given", "Null found", "Real found", "Error of the φ", "Worst band"]
    return Table(f"Dependent rows, in {TRIALS} trials", header, rows)


def new_groups() -> Table:
    found: dict[str, list[list[float]]] = {}
    for problem in grouped_problems():

        def told(predict, X, y, new, groups=problem.groups):
            return predict(X, y, new, groups=groups[X.index])

        for name, predict in {
            "least squares": least_squares,
            "mgcv": mgcv,
            "mgcv, with a random intercept": partial(told, mgcv),
            "`penalized_splines`": answers,
            "`penalized_splines`, with `groups`": partial(told, answers),
        }.items():
            held = problem.held_out(predict)
            figures = scores(problem, held)[::3] if held.ndim > 1 else [problem.score(held), np.nan]
            found.setdefault(name, []).append(figures)
    rows = []
    for name, figures in found.items():
        rsq, coverage = np.transpose(figures)
        held = "" if np.isnan(coverage[0]) else f"{np.median(coverage):.0%}, {coverage.min():.0%}"
        rows.append([name, f"{mean_score(rsq):.3f}", f"{rsq.min():.2f}", held])
    header = ["Method", "Mean R²", "Worst", "90% intervals hold: median, least"]
    return Table(f"New groups, on {rsq.size} real problems", header, rows)


def run() -> Iterator[Table]:
    warnings.simplefilter("ignore", acereg.FitWarning)
    yield simulated()
    yield new_groups()
