"""Penalised splines: errors on known curves, how well the inference holds, real data, and cost."""

import subprocess
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

import acereg
from benchmarks import real_problems
from benchmarks.harness import Table, duration, r_seconds, ratio, seconds

Function = Callable[[np.ndarray], np.ndarray]

SMOOTH: dict[str, Function] = {
    "x": lambda x: x,
    "x²": np.square,
    "sin 3x": lambda x: np.sin(3 * x),
    "exp(−40x²)": lambda x: np.exp(-40 * x**2),
    "none": np.zeros_like,
}
ROUGH: dict[str, Function] = {
    "kink": np.abs,
    "step": lambda x: 1.0 * (x > 0.2),
    "sin 25x": lambda x: np.sin(25 * x) / 2,
    "chirp": lambda x: np.sin(6 / (x + 1.4)),
    "faint x²": lambda x: x**2 / 10,
}
INVERSES: dict[str, Function] = {
    "t": lambda t: t,
    "sinh t": np.sinh,
    "t³": lambda t: t**3,
    "logistic": lambda t: expit(2 * t),
    "log(t + 6)": lambda t: np.log(t + 6),
    "kinked": lambda t: np.maximum(t, 3 * t - 1),
}
#: Responses given the sum of the curves, most of which no θ makes normal.
RESPONSES: dict[str, Callable[[np.ndarray, np.random.Generator], np.ndarray]] = {
    "lognormal": lambda s, rng: np.exp(s + rng.normal(size=s.size) / 2),
    "gamma, shape ½": lambda s, rng: rng.gamma(0.5, np.exp(s / 2)),
    "Student's t, 3 df": lambda s, rng: s + rng.standard_t(3, s.size),
    "Poisson": lambda s, rng: rng.poisson(np.exp(s / 2 + 0.5)),
    "negative binomial": lambda s, rng: rng.poisson(rng.gamma(1, np.exp(s / 2 + 1))),
    "70% zeros": lambda s, rng: rng.binomial(1, expit(s - 1.6)) * rng.lognormal(s / 2),
    "0 or 1": lambda s, rng: rng.binomial(1, expit(s - 0.5)),
}
SEEDS = {200: 50, 1000: 30, 10_000: 8, 100_000: 3}
_BAM = "bam(y ~ {}, data = data.frame(X, y), discrete = {{}})".format(
    " + ".join(f's(X{i}, bs = "cr", k = 30)' for i in range(1, 6))
)
_PEAK = """
import pathlib, numpy, acereg
from benchmarks.penalized_splines import simulate
X, _, t = simulate(1_000_000, 0)
acereg.penalized_splines(X, numpy.exp(t))
print(pathlib.Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
"""


def simulate(
    n: int, seed: int, curves: dict[str, Function] = SMOOTH
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Uniform predictors from normals of correlation ½; their curves; and t, their sum plus e/2."""
    rng = np.random.default_rng(seed)
    X = 2 * ndtr((rng.normal(size=(n, 5)) + rng.normal(size=(n, 1))) / np.sqrt(2)) - 1
    effects = np.column_stack([curve(x) for curve, x in zip(curves.values(), X.T, strict=True)])
    return X, effects, effects.sum(axis=1) + rng.normal(size=n) / 2


def recovery(
    n: int, curves: dict[str, Function] = SMOOTH, inverse: Function = np.exp, seeds: int = 0
) -> list[float]:
    """The errors of the φ and of θ, in standard deviations of t; then each band's coverage."""
    results = []
    for seed in range(seeds or SEEDS[n]):
        X, effects, t = simulate(n, seed, curves)
        y = inverse(t)
        fit = acereg.penalized_splines(X, y)
        truth = np.c_[effects - effects.mean(axis=0), t - t.mean()] / t.std()
        squares = (np.c_[fit.tx, fit.ty] - truth) ** 2
        row = [np.sqrt(squares[:, :5].mean()), np.sqrt(squares[:, 5].mean())]
        for column, values, true in zip([*range(5), "y"], [*X.T, y], truth.T, strict=True):
            grid, lower, upper = fit.band(column)
            order = np.argsort(values)
            on_grid = np.interp(grid, values[order], true[order])
            if column != "y":
                curve = list(curves.values())[column]
                on_grid = (curve(grid) - effects[:, column].mean()) / t.std()
            row.append(np.mean((lower <= on_grid) & (on_grid <= upper)))
        results.append(row)
    return np.mean(results, axis=0).tolist()


def known_curves() -> list[Table]:
    def table(title: str, first: str, curves: Sequence[str], rows: dict) -> Table:
        cells = [
            [key, f"{row[0]:.4f}", f"{row[1]:.4f}", *map(_percent, row[2:])]
            for key, row in rows.items()
        ]
        header = [first, "Error of φ", "Error of θ", *curves, "θ"]
        return Table(f"{title}: errors, and the coverage of 95% bands", header, cells)

    smooth = {n: recovery(n) for n in SEEDS}
    rough = {n: recovery(n, ROUGH) for n in (1000, 10_000)}
    others = {name: recovery(1000, SMOOTH, inverse, 15) for name, inverse in INVERSES.items()}
    return [
        table("Smooth curves, y = exp t", "Rows", list(SMOOTH), smooth),
        table("Rough curves, y = exp t", "Rows", list(ROUGH), rough),
        table("Other responses, at 1,000 rows", "y", list(SMOOTH), others),
    ]


def calibration(trials: int = 200, n: int = 500) -> Table:
    """The null terms are the fifth predictor, which is correlated with the rest, and a category."""
    rows = []
    for name, respond in RESPONSES.items():
        pvalues, coverages = [], []
        for seed in range(trials):
            rng = np.random.default_rng([seed, 1])
            X, effects, _ = simulate(2 * n, seed)
            signal = effects.sum(axis=1)
            X, y = np.c_[X, rng.integers(5, size=2 * n)], respond(signal, rng)
            fit = acereg.penalized_splines(X[:n], y[:n], kinds={5: "categorical"})
            lower, upper = fit.predict_interval(X[n:], 0.9)
            held = ((lower <= y[n:]) & (y[n:] <= upper))[np.argsort(signal[n:])]
            pvalues.append(fit.pvalues[4:])
            coverages.append([held.mean(), held[: n // 5].mean(), held[-n // 5 :].mean()])
        sizes = np.mean(np.less(pvalues, 0.05), axis=0)
        rows.append([name, *map(_percent, [*sizes, *np.mean(coverages, axis=0)])])
    header = ["Response", "p < .05, null curve", "p < .05, null category", "In 90% interval"]
    title = f"Tests and intervals, in {trials} trials of {n} rows"
    return Table(title, [*header, "Lowest fifth of signal", "Highest fifth"], rows)


def answers(X: pd.DataFrame, y: np.ndarray, new: pd.DataFrame) -> np.ndarray:
    fit = acereg.penalized_splines(X, y)
    means = [fit.predict(new), fit.predict(new, extrapolate=True)]
    return np.column_stack([*means, *fit.predict_interval(new)])


def real_data() -> Table:
    scores, coverages = [], []
    for problem in real_problems.problems():
        held, continued, lower, upper = problem.held_out(answers).T
        scores.append([problem.score(held), problem.score(continued), problem.peers["mgcv"]])
        coverages.append(np.mean((lower <= problem.y) & (problem.y <= upper)))
    names, columns = ["defaults", "`extrapolate=True`", "mgcv"], np.transpose(scores)
    rows: list[list[object]] = [
        [name, f"{real_problems.mean_score(own):.3f}", real_problems.losses(own, columns[-1])]
        for name, own in zip(names, columns, strict=True)
    ]
    title = (
        f"{len(scores)} real problems; 90% intervals hold {_percent(np.median(coverages))} in the "
        f"median, and from {_percent(min(coverages))} to {_percent(max(coverages))}"
    )
    return Table(title, ["Predictions", "Mean held-out R²", "Losses to mgcv"], rows)


def cost() -> list[Table]:
    """`bam` is given t, since it cannot find θ. We are given exp t."""
    rows: list[list[object]] = []
    previous = 0.0
    for n in (1000, 10_000, 100_000, 1_000_000):
        X, _, t = simulate(n, 0)
        ours = seconds(partial(acereg.penalized_splines, X, np.exp(t)))
        rows.append([n, duration(ours), ratio(ours / previous) if previous else ""])
        for discrete in ("FALSE", "TRUE"):
            theirs = r_seconds(_BAM.format(discrete), {"X": X, "y": t}, ["mgcv"])[0]
            rows[-1].append(ratio(theirs / ours))
        previous = ours
    header = ["Rows", "Time", "Over a tenth of the rows'", "`bam` takes", "With `discrete`"]
    kilobytes = float(subprocess.check_output([sys.executable, "-c", _PEAK]))
    peak = [[1_000_000, 5, f"{kilobytes * 1.024e-3:,.0f} MB"]]
    return [
        Table("Penalised splines beside mgcv", header, rows),
        Table("Peak memory of the whole process", ["Rows", "Columns", "Peak"], peak),
    ]


def run() -> list[Table]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", acereg.FitWarning)  # of few rows, and of unseen categories
        return [*known_curves(), calibration(), real_data(), *cost()]


def _percent(share: float) -> str:
    return f"{share:.1%}"
