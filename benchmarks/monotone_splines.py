"""How the time of monotone splines grows with the rows."""

from functools import partial

import numpy as np

import acereg
from benchmarks.harness import Table, duration, ratio, seconds

SIZES, COLUMNS = (10_000, 100_000, 1_000_000), 10


def run() -> list[Table]:
    rng = np.random.default_rng(0)
    rows: list[list[object]] = []
    previous = 0.0
    for n in SIZES:
        X = rng.uniform(size=(n, COLUMNS))
        y = np.exp(((X**2).sum(axis=1) + rng.normal(scale=0.5, size=n)) / 2)
        job = partial(acereg.monotone_splines, X, y)
        fit, taken = job(), seconds(job)  # the first call also imports SciPy
        rows.append([n, duration(taken), ratio(taken / previous) if previous else "", fit.rsq])
        previous = taken
    header = ["Rows", "Time", "Time over a tenth of the rows'", "R²"]
    return [Table(f"Monotone splines on {COLUMNS} columns", header, rows)]
