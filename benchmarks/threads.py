"""Two threads against one."""

from functools import partial

import acereg
from benchmarks.harness import Table, duration, ratio, seconds
from benchmarks.problems import five_predictors


def run() -> list[Table]:
    jobs = [
        *(
            (
                f"`bootstrap`, {samples} resamples",
                n,
                partial(acereg.bootstrap, acereg.ace, samples=samples, seed=0),
            )
            for n, samples in ((1000, 200), (10_000, 100), (100_000, 20))
        ),
        ("`cross_validate`, 10 folds", 100_000, partial(acereg.cross_validate, acereg.ace, seed=0)),
        (
            "`independence_test`",
            10_000,
            lambda X, y, workers: acereg.independence_test(
                X[:, 0], y, permutations=499, seed=0, workers=workers
            ),
        ),
        ("one `ace`", 1_000_000, acereg.ace),
    ]
    rows = []
    for name, n, job in jobs:
        one, two = (seconds(partial(job, *five_predictors(n), workers=count)) for count in (1, 2))
        rows.append([name, n, duration(one), duration(two), ratio(one / two)])
    return [Table("Threads", ["Job", "Rows", "One thread", "Two", "Faster by"], rows)]
