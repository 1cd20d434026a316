"""Two threads, and two processes, against one thread."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import pandas as pd

import acereg
from benchmarks.harness import Table, duration, ratio, seconds_in_turn
from benchmarks.problems import five_predictor_frame


def permutation_test(X: pd.DataFrame, y: pd.Series, workers: Any) -> object:
    return acereg.independence_test(X["x1"], y, permutations=499, seed=0, workers=workers)


def bootstrap(samples: int) -> Any:
    return partial(acereg.bootstrap, acereg.ace, samples=samples, seed=0)


JOBS = [
    ("`bootstrap`, 200 resamples", 1000, bootstrap(200)),
    ("`bootstrap`, 100 resamples", 5000, bootstrap(100)),
    ("`bootstrap`, 20 resamples", 100_000, bootstrap(20)),
    ("`cross_validate`, 10 folds", 100_000, partial(acereg.cross_validate, acereg.ace, seed=0)),
    ("`independence_test`", 10_000, permutation_test),
    ("one `ace`", 1_000_000, acereg.ace),
]


def run() -> list[Table]:
    rows = []
    with ProcessPoolExecutor(2) as processes:
        for name, n, job in JOBS:
            choices = [1, 2] if job is acereg.ace else [1, 2, processes]
            X, y = five_predictor_frame(n)
            one, *others = seconds_in_turn(*(partial(job, X, y, workers=w) for w in choices))
            gains = [ratio(one / other) for other in others]
            rows.append([name, n, duration(one), *gains, ""][:5])
    header = ["Job", "Rows", "One thread", "Two threads gain", "Two processes gain"]
    return [Table("Threads", header, rows)]
