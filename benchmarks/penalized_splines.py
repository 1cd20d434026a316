"""Penalised splines: errors on known curves, how well the inference holds, and real data."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

import acereg
from benchmarks import real_problems
from benchmarks.harness import Table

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
_LEVELS = np.arange(0.05, 1, 0.1)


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
            [key, f"{row[0]:#.3g}", f"{row[1]:#.3g}", *map(_percent, row[2:])]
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


def hard_responses() -> Table:
    """Each figure is a mean over the trials."""

    def skewed(rng: np.random.Generator) -> float:
        X = rng.normal(size=(2000, 2))
        signal = X @ [1.5, 0.75]
        fit = acereg.penalized_splines(X, np.exp(signal + rng.normal(size=2000) / 2))
        return np.mean(np.abs(np.log(fit.fitted) - signal - 1 / 8) > np.log(3))

    def hidden(limits: bool, rng: np.random.Generator) -> float:
        X = rng.uniform(-1, 1, (3000, 3))
        signal = np.sin(3 * X[:, 0]) + X[:, 1] ** 2 + X[:, 2]
        y = np.exp(t := signal + rng.normal(size=3000) / 2)
        if limits:
            limit = rng.choice(np.quantile(y, [0.2, 0.45]), 3000)
            fit = acereg.penalized_splines(X, np.maximum(y, limit), censored=-1 * (y < limit))
        else:
            fit = acereg.penalized_splines(X, y.clip(max=np.quantile(y, 2 / 3)))
        return np.std(fit.tx.sum(axis=1) - signal / t.std())

    def uneven(rng: np.random.Generator) -> float:
        X = rng.uniform(-1, 1, (23_000, 2))
        y = np.sin(3 * X[:, 0]) + X[:, 1] + (0.4 + 0.3 * X[:, 0]) * rng.normal(size=23_000)
        lower, upper = acereg.penalized_splines(X[:3000], y[:3000]).predict_interval(X[3000:])
        held = ((lower <= y[3000:]) & (y[3000:] <= upper))[np.argsort(X[3000:, 0])]
        return np.abs(held.reshape(5, -1).mean(axis=1) - 0.9).max()

    def stand_in(is_count: bool, rng: np.random.Generator) -> float:
        X = rng.normal(size=(1000, 3))
        X[:, 2] = 0.6 * (s := X[:, 0] + X[:, 1]) + 0.527 * X[:, 2]
        y = rng.poisson(np.exp(0.7 * s - 1)) if is_count else rng.binomial(1, expit(1.5 * s - 1))
        return acereg.penalized_splines(X, y).pvalues[2] < 0.05

    def losses(rng: np.random.Generator) -> float:
        X = rng.uniform(-1, 1, (5000, 2))
        y = rng.binomial(1, expit(X[:, 0] - 1.85)) * rng.lognormal(0.75 * X[:, 1])
        return acereg.penalized_splines(X, y).pvalues[1] < 0.05

    def weighted(rng: np.random.Generator) -> float:
        X, weights = rng.uniform(-1, 1, (300, 2)), np.exp(1.5 * rng.normal(size=300))
        y = np.sin(3 * X[:, 0]) + rng.normal(size=300) / 2
        return acereg.penalized_splines(X, y, weights=weights).pvalues[1] < 0.01

    def forecast(rate: float, rng: np.random.Generator) -> float:
        t = np.arange(144.0)
        y = 100 * np.exp(rate * t + 0.04 * rng.normal(size=144))
        lower, upper = acereg.penalized_splines(t[:120], y[:120]).predict_interval(
            t[120:], 0.9, True
        )
        return np.mean((lower <= y[120:]) & (y[120:] <= upper))

    trials = {
        "lognormal y: predictions over three times off": (skewed, 20),
        "a third of y capped: error of Σ φ": (partial(hidden, False), 20),
        "two detection limits: error of Σ φ": (partial(hidden, True), 20),
        "sevenfold noise: worst fifth's miss of 90%": (uneven, 20),
        "logistic y: p < .05 for a stand-in": (partial(stand_in, False), 300),
        "Poisson y: p < .05 for a stand-in": (partial(stand_in, True), 300),
        "85% zeros: p < .05 for what drives the amount": (losses, 30),
        "sampling weights: p < .01 for a null predictor": (weighted, 300),
        "growth, 24 steps ahead: within the 90% interval": (partial(forecast, 0.02), 100),
        "decay, 24 steps ahead: within the 90% interval": (partial(forecast, -0.02), 100),
    }
    rows = [
        [name, count, f"{np.mean([trial(np.random.default_rng(k)) for k in range(count)]):.3f}"]
        for name, (trial, count) in trials.items()
    ]
    return Table("Hard responses", ["Case", "Trials", "Mean"], rows)


def answers(X: pd.DataFrame, y: np.ndarray, new: pd.DataFrame, **options: object) -> np.ndarray:
    """The mean, without extrapolation and with it; then the quantiles from 5% to 95%."""
    fit = acereg.penalized_splines(X, y, **options)
    means = [fit.predict(new), fit.predict(new, extrapolate=True)]
    return np.column_stack([*means, fit.predict_quantile(new, _LEVELS)])


def scores(problem: real_problems.Problem, found: np.ndarray) -> list[float]:
    """For `answers`: both R², quantile skill, coverage, and the error of log y if y is positive."""
    y = problem.y
    return [
        problem.score(found[:, 0]),
        problem.score(found[:, 1]),
        real_problems.quantile_skill(y, found[:, 2:], _LEVELS, y),
        np.mean((found[:, 2] <= y) & (y <= found[:, -1])),
        np.sqrt(np.mean(np.log(found[:, 0] / y) ** 2)) if y.min() > 0 else np.nan,
    ]


def real_data() -> Table:
    listed = list(real_problems.problems())
    held, continued, skill, coverage, logs = np.transpose(
        [scores(problem, problem.held_out(answers)) for problem in listed]
    )
    mgcv = [problem.peers["mgcv"] for problem in listed]
    rows = [
        ["mean R²", f"{real_problems.mean_score(held):.3f}"],
        ["the same, extrapolating", f"{real_problems.mean_score(continued):.3f}"],
        ["losses to mgcv", real_problems.losses(held, mgcv)],
        ["the same, extrapolating", real_problems.losses(continued, mgcv)],
        ["mean quantile skill", f"{skill.mean():.3f}"],
        [
            "90% intervals hold: least, median, most",
            ", ".join(map(_percent, np.quantile(coverage, [0, 0.5, 1]))),
        ],
        [f"mean error of log y, on {np.isfinite(logs).sum()} problems", f"{np.nanmean(logs):.3f}"],
    ]
    return Table(f"{len(listed)} real problems, held out", ["Figure", "Value"], rows)


def run() -> list[Table]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", acereg.FitWarning)  # of few rows, and of failed checks
        return [*known_curves(), calibration(), hard_responses(), real_data()]


def _percent(share: float) -> str:
    return f"{share:.1%}"
