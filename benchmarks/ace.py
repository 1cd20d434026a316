"""ACE, AVAS and the supersmoother, beside R."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import acereg
from acereg import rcompat
from benchmarks.harness import Table, duration, r_seconds, ratio, seconds, seconds_in_turn
from benchmarks.problems import five_predictor_frame, five_predictors

SIZES = [100, 1000, 10_000, 100_000, 1_000_000]
PICTURE = Path(__file__).parent.parent / "docs" / "images" / "speed.png"


def run() -> Iterator[Table]:
    yield by_rows()
    yield other_jobs()


def by_rows() -> Table:
    rows, times = [], []
    for n in SIZES:
        X, y = five_predictors(n)
        theirs, their_rsq = r_seconds("ace(X, y)", {"X": X, "y": y}, ["acepack"], "result$rsq")
        frames = five_predictor_frame(n)
        ours, compatible = seconds_in_turn(partial(acereg.ace, *frames), partial(rcompat.ace, X, y))
        both = np.c_[X, y]
        one_pass = seconds(partial(np.add, both, 1.0, out=np.empty_like(both)))
        growth = ratio(ours / times[-1][1]) if times else ""
        gap = abs(acereg.ace(X, y).rsq - their_rsq)
        times.append((theirs, ours, compatible))
        rows.append(
            [n, duration(theirs), duration(ours), ratio(theirs / ours), ratio(theirs / compatible),
             growth, round(ours / one_pass), f"{gap:.0e}"]
        )  # fmt: skip
    draw(np.array(times))
    header = ["Rows", "acepack", "`acereg.ace`", "Faster by", "`rcompat.ace` faster by"]
    title = "ACE, five predictors: `acereg.ace` from a pandas frame, and the others from a matrix"
    return Table(title, [*header, "Growth", "Passes", "R² differs by"], rows)


def other_jobs() -> Table:
    def row(
        job: str, call: str, ours: Callable[..., object], X: np.ndarray, y: np.ndarray
    ) -> list[object]:
        theirs = r_seconds(call, {"X": X, "y": y}, ["acepack"])[0]
        taken = seconds(partial(ours, X, y))
        return [job, len(y), duration(theirs), duration(taken), ratio(theirs / taken)]

    def weighted(X: np.ndarray, y: np.ndarray) -> object:
        return acereg.ace(X, y, weights=2 + X[:, 0])

    monotone = partial(acereg.ace, kinds="monotone", y_kind="monotone")
    X, y = five_predictors(100_000)
    rows = [
        row("`ace`, each x rounded to 201 values", "ace(X, y)", acereg.ace, X.round(2), y),
        row("`ace`, weighted", "ace(X, y, 2 + X[, 1])", weighted, X, y),
    ]
    for p in (20, 200):
        rows.append(
            row(f"`ace`, {p} columns", "ace(X, y)", acereg.ace, *five_predictors(10_000, p))
        )
    for n in (1000, 20_000, 100_000):
        rows.append(row("`ace`, all monotone", "ace(X, y, mon = 0:5)", monotone, X[:n], y[:n]))
    for n in (1000, 20_000, 100_000):
        rows.append(row("`avas`", "avas(X, y)", acereg.avas, X[:n], y[:n]))
    for n in (100, 10_000, 100_000, 1_000_000):
        X, y = five_predictors(n)
        rows.append(row("`supsmu`", "supsmu(X, y)", acereg.supsmu, X[:, 0].copy(), y))
    return Table("Other jobs", ["Job", "Rows", "R", "acereg", "Faster by"], rows)


def draw(times: np.ndarray) -> None:
    figure = Figure(figsize=(6, 3.4), layout="constrained")
    axes = figure.add_subplot(xlabel="rows, with five predictors", ylabel="seconds, on one thread")
    for name, taken in zip(
        ["acepack 1.4.1", "acereg.ace", "acereg.rcompat.ace"], times.T, strict=True
    ):
        axes.loglog(SIZES, taken, "o-", label=name)
    axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(PICTURE, dpi=110)
