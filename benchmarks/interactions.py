"""Pairs in penalised splines, beside mgcv's tensor products and interpret's boosted pairs."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from interpret.glassbox import ExplainableBoostingRegressor

import acereg
from benchmarks.harness import Table, duration, r_seconds, ratio, seconds_in_turn
from benchmarks.real_problems import losses, mean_score, problems

TRIALS, NULL_TRIALS = 10, 300
_BAM = """{
    d <- data.frame(X, t); names(d) <- c("a", "b", "c", "d", "e", "g", "t"); d$g <- factor(d$g)
    bam(t ~ s(a) + s(c) + te(b, d) + g + s(e, by = g), data = d)
}"""


def boosted(X: pd.DataFrame, y: np.ndarray, new: pd.DataFrame) -> np.ndarray:
    """With 2 outer bags in place of its 14, which would take hours."""
    model = ExplainableBoostingRegressor(outer_bags=2, n_jobs=1, random_state=0)
    return model.fit(X, y).predict(new)


def known_pairs() -> Table:
    """The error of each fit at its own rows, as an estimate of the signal."""
    errors: dict[str, list[float]] = {}
    for rng in map(np.random.default_rng, range(TRIALS)):
        X = pd.DataFrame(rng.uniform(-1, 1, (1500, 5)), columns=list("abcde"))
        X["g"] = rng.integers(-1, 2, 1500)
        signal = np.cos(3 * X.a) + X.c + X.d * np.sin(3 * X.b) + X.g * X.e**2
        t, labelled = (signal + 0.3 * rng.normal(size=1500)).to_numpy(), X.astype({"g": "category"})
        fits = {
            f"`penalized_splines`, {name}": acereg.penalized_splines(
                labelled, np.exp(t), interactions=pairs
            )
            for name, pairs in [
                ("additive", None),
                ("named", [("b", "d"), ("e", "g")]),
                ("auto", "auto"),
            ]
        }
        found = {name: np.log(fit.predict_quantile(labelled, 0.5)) for name, fit in fits.items()}
        data = {"X": X.to_numpy(float), "t": t}
        found["mgcv, given t and the pairs"] = r_seconds(_BAM, data, ["mgcv"], "fitted(result)")[1]
        found["interpret, given t"] = boosted(labelled, t, labelled)
        for name, fitted in found.items():
            errors.setdefault(name, []).append(np.sqrt(np.mean((fitted - signal) ** 2)))
    rows = [[name, f"{np.mean(own):.3f}"] for name, own in errors.items()]
    return Table(f"Known pairs, in {TRIALS} trials", ["Fit", "Error in t"], rows)


def false_pairs() -> Table:
    def finds_one(rng: np.random.Generator) -> bool:
        X = rng.normal(size=(600, 5)) + rng.normal(size=(600, 1))
        t = np.sin(2 * X[:, 0]) + np.abs(X[:, 1]) + X[:, 2] / 2 + rng.normal(size=600) / 2
        return bool(acereg.penalized_splines(X, np.exp(t / 2), interactions="auto").interactions)

    share = np.mean([finds_one(np.random.default_rng(seed)) for seed in range(NULL_TRIALS)])
    return Table("Additive data", ["Trials", "A pair is found"], [[NULL_TRIALS, f"{share:.1%}"]])


def cost() -> Table:
    rng, rows = np.random.default_rng(0), []
    X = rng.uniform(-1, 1, (10_000, 20))
    y = np.sin(3 * X[:, :10]).sum(axis=1) + X[:, 10:15].sum(axis=1) + rng.normal(size=10_000) / 2
    for count in (0, 3):
        paired = y + np.sum(X[:, :count] * np.sin(2 * X[:, 10 : 10 + count]), axis=1)
        fit = partial(acereg.penalized_splines, X, paired)
        additive, searched = seconds_in_turn(fit, partial(fit, interactions="auto"))
        rows.append([count, duration(additive), duration(searched), ratio(searched / additive)])
    return Table("20 predictors, 10,000 rows", ["True pairs", "Additive", "auto", "Ratio"], rows)


def real_data() -> Table:
    def ours(interactions: str | None, X: pd.DataFrame, y: np.ndarray, new: pd.DataFrame):
        return acereg.penalized_splines(X, y, interactions=interactions).predict(new)

    listed = list(problems())
    found = {
        name: np.array([problem.score(problem.held_out(predict)) for problem in listed])
        for name, predict in {
            "`penalized_splines`, additive": partial(ours, None),
            "`penalized_splines`, auto": partial(ours, "auto"),
            "interpret": boosted,
        }.items()
    }
    additive = next(iter(found.values()))
    rows = [
        [name, f"{mean_score(own):.3f}", losses(additive, own), losses(own, additive)]
        for name, own in found.items()
    ]
    header = ["Fit", "Mean R²", "Gains on the additive fit", "Losses to it"]
    return Table(f"{len(listed)} real problems, held out", header, rows)


def run() -> Iterator[Table]:
    warnings.simplefilter("ignore")
    for table in (cost, known_pairs, false_pairs, real_data):
        yield table()
