"""Each short cut that is taken for speed gives what the long way gives."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import additive_problem, close

import acereg
from acereg import legacy
from acereg._base.tasks import map_tasks
from acereg._core.sorting import sort_rows
from acereg._methods.ace.start import start_of

MANY = 150_000
SAMPLES = {
    "normal": lambda rng: rng.normal(size=MANY),
    "heavy tails": lambda rng: rng.standard_cauchy(MANY) ** 3,
    "few values": lambda rng: rng.integers(3, size=MANY).astype(float),
    "one value": lambda rng: np.ones(MANY),
    "subnormal": lambda rng: rng.integers(9, size=MANY) * 5e-324,
}


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_sort_too_large_for_the_cache_is_stable(sample):
    x = SAMPLES[sample](np.random.default_rng(0))
    ordered, order = sort_rows(x)
    assert (order == np.argsort(x, kind="stable")).all()
    assert (ordered == np.sort(x)).all()


def singleton(values):
    """The rows in the order of CACM algorithm 347, one comparison at a time."""
    v, rows, segments = list(values), list(range(len(values))), [(0, len(values) - 1)]

    def swap(i, j):
        v[i], v[j], rows[i], rows[j] = v[j], v[i], rows[j], rows[i]

    while segments:
        low, high = segments.pop()
        if high <= low or (high - low <= 10 and low > 0):
            rows[low : high + 1] = sorted(rows[low : high + 1], key=values.__getitem__)
            continue
        middle = (low + high) // 2
        for i, j in (low, middle), (middle, high), (low, middle):
            if v[i] > v[j]:
                swap(i, j)
        pivot, left, right = v[middle], low, high
        while True:
            right = next(j for j in range(right - 1, -1, -1) if v[j] <= pivot)
            left = next(j for j in range(left + 1, len(v)) if v[j] >= pivot)
            if left > right:
                break
            swap(left, right)
        segments += [(low, right), (left, high)]
    return rows


@given(st.integers(0, 10**6), st.integers(2, 1500), st.sampled_from([0.002, 0.1, 1, 5, 100]))
def test_ties_come_in_singletons_order_however_few_they_are(seed, n, values_a_row):
    x = np.random.default_rng(seed).integers(1 + int(values_a_row * n), size=n).astype(float)
    expected = singleton(x.tolist())
    assert sort_rows(x, singleton_ties=True)[1].tolist() == expected
    assert (legacy.sort(x)[1] - 1).tolist() == expected


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("p", [4, 40, 120])
@pytest.mark.parametrize("gap", [1, 0.02, 1e-4, 1e-8, 0])
def test_the_start_is_least_squares_of_least_norm(weighted, p, gap):
    rng = np.random.default_rng(1)
    X, w = rng.normal(size=(90, p)), rng.uniform(0.1, 2, 90) if weighted else np.ones(90)
    X[:, 3] = 32 + 1.8 * (X[:, 0] + gap * X[:, 3])
    columns = np.c_[X, X.sum(axis=1) + rng.normal(size=90)]
    centred = columns - np.average(columns, axis=0, weights=w)
    *x, theta = (centred / np.sqrt(np.average(centred**2, axis=0, weights=w))).T
    slopes = np.linalg.lstsq((x * w**0.5).T, theta * w**0.5, rcond=1e-6)[0]
    expected = np.c_[np.transpose(x) * slopes, theta]
    found = start_of(list(columns.T), [1] * (p + 1), w if weighted else None)
    close(found, expected, (1e-10 if gap > 0.01 else 1e-6) * np.abs(expected).max())


@pytest.mark.parametrize("weights", [None, np.arange(200) % 3, 1 + np.arange(200) % 3])
def test_effects_together_are_the_effects_one_by_one(weights):
    X, y = additive_problem()
    fit = acereg.ace(np.c_[X, X[:, 0].round(1)], y, weights=weights)
    columns = [0, 3, 4]
    grids = np.array([np.sort(np.r_[-9, fit.data.values(i)[:30], 0.123, 99]) for i in columns])
    expected = [fit.effect(*pair) for pair in zip(columns, grids, strict=True)]
    close(fit.effects(columns, grids), expected, 1e-12)


def test_a_resample_that_reuses_its_plans_gives_the_bands_of_a_fit_without_bass():
    X, y = additive_problem()
    X = np.c_[X, X[:, 0] > 0]
    options = {"samples": 6, "seed": 0, "kinds": {3: "categorical"}}
    usual, without = (acereg.bootstrap(acereg.ace, X, y, bass=bass, **options) for bass in (5, 0))
    for column in (0, 3, "y"):
        close(usual.band(column)[1:], without.band(column)[1:], 1e-12)
    assert (usual.estimates["rsq"] != without.estimates["rsq"]).all()


def test_an_executor_gets_few_batches():
    class Counting(ThreadPoolExecutor):
        calls = 0

        def submit(self, *task):
            self.calls += 1
            return super().submit(*task)

    with Counting(2) as pool:
        assert list(map_tasks(abs, range(1001), pool)) == list(range(1001))
    assert pool.calls < 10


@pytest.mark.parametrize("storage", ["python", "pyarrow"])
def test_a_frames_names_are_read_however_pandas_keeps_them(storage):
    pytest.importorskip("pyarrow")
    X, y = additive_problem()
    names = pd.Index(["a", "é", "3"], dtype=pd.StringDtype(storage))
    assert acereg.ace(pd.DataFrame(X, columns=names), y).names == ["a", "é", "3"]
