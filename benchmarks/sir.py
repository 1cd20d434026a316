"""Sliced inverse regression: its time beside least squares, and the error rates of its tests."""

from functools import partial

import numpy as np

import acereg
from acereg._reproduce.chen_li import curves_and_clusters
from benchmarks.harness import Table, duration, ratio, seconds

SIZES = [(1_000, 10), (10_000, 10), (100_000, 10), (1_000_000, 10), (100_000, 100)]
SETS = 1000


def run() -> list[Table]:
    return [speed(), error_rates()]


def speed() -> Table:
    rows = []
    for n, p in SIZES:
        X, y = _two_indices(np.random.default_rng(0), n, p)
        ours = seconds(partial(acereg.sir, X, y))
        least_squares = seconds(partial(np.linalg.lstsq, X, y, rcond=None))
        rows.append([n, p, duration(ours), duration(least_squares), ratio(ours / least_squares)])
    header = ["Rows", "Columns", "`sir`", "`numpy.linalg.lstsq`", "Time of `sir` over `lstsq`"]
    return Table("SIR against least squares", header, rows)


def error_rates() -> Table:
    """How often each test rejects a true null at the 5% level."""
    rejections = []
    for seed in range(SETS):
        fit = acereg.sir(*_two_indices(np.random.default_rng(seed), 300, 6))
        large = np.abs(fit.t_ratios) > 1.96
        crossed = np.abs(acereg.sir(*curves_and_clusters(seed, 0), slices=20).t_ratios) > 1.96
        rejections.append(
            {
                "χ², that two directions are enough": fit.pvalues[2] < 0.05,
                "`check_linearity()`": fit.check_linearity().pvalue < 0.05,
                "t, direction 1, a predictor that plays no part": large[0, 2:].mean(),
                "t, direction 2, a predictor that plays no part": large[1, 2:].mean(),
                "t, direction 1, a predictor of direction 2": crossed[0, :9].mean(),
                "t, direction 2, a predictor of direction 1": crossed[1, 9:].mean(),
            }
        )
    rows = [[test, f"{np.mean([r[test] for r in rejections]):.1%}"] for test in rejections[0]]
    title = f"SIR's tests at the 5% level, over {SETS:,} sets of 300 rows"
    return Table(title, ["Test", "True null rejected"], rows)


def _two_indices(rng: np.random.Generator, n: int, p: int) -> tuple[np.ndarray, np.ndarray]:
    X = rng.normal(size=(n, p))
    return X, X[:, 0] / (0.5 + (X[:, 1] + 1.5) ** 2) + 0.5 * rng.normal(size=n)
