"""The running lines, against a direct window-by-window fit in extended precision."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import close

import acereg
from acereg._core import kernels
from acereg._core.sorting import sort_rows

SHIFTED, WRAPPED, CUT = range(3)
N = 600

SHAPES = {
    "uniform": lambda rng: rng.uniform(size=N),
    "skewed": lambda rng: rng.lognormal(0, 5, N),
    "skewed to the left": lambda rng: -rng.pareto(0.3, N),
    "two clusters": lambda rng: rng.normal(size=N) + 1e9 * (rng.uniform(size=N) < 0.2),
    "five clusters": lambda rng: rng.normal(size=N) + 1e3 * rng.integers(5, size=N) ** 6,
    "lone low outlier": lambda rng: np.r_[-99999999, rng.uniform(size=N - 1)],
    "lone high outlier": lambda rng: np.r_[1e15, rng.uniform(size=N - 1)],
    "timestamps": lambda rng: 1.8e9 + rng.uniform(0, 5, N),
    "tiny units": lambda rng: 1e-140 * rng.uniform(size=N),
    "huge units": lambda rng: 1e140 * rng.uniform(size=N),
    "few values": lambda rng: rng.integers(4, size=N) * 0.1,
}
# The error grows with the ratio of the weights: docs/limits.md gives its size beyond these.
WEIGHTS = {
    "equal": lambda rng: np.ones(N),
    "very unequal": lambda rng: rng.lognormal(0, 4, N),
    "a heavy run": lambda rng: np.where(np.abs(np.arange(N) - 250) < 20, 1e8, 1.0),
}


def direct_lines(x, v, w, reach, ends, resolution):
    x, v, w = (np.asarray(array, dtype=np.longdouble) for array in (x, v, w))
    n, fits, leverages = x.size, [], []
    for j in range(n):
        first = max(0, min(j - reach, n - 2 * reach - 1)) if ends == SHIFTED else j - reach
        rows = np.arange(first, first + 2 * reach + 1)
        rows = rows if ends == WRAPPED else rows[(rows >= 0) & (rows < n)]
        dx, vs, ws = x[rows % n] - x[j] + rows // n, v[rows % n], w[rows % n]
        mean = (ws * dx).sum() / ws.sum()
        spread = (ws * (dx - mean) ** 2).sum()
        per_spread = 1 / spread if spread > np.longdouble(resolution) ** 2 else 0
        level = (ws * vs).sum() / ws.sum()
        fits.append(level - mean * per_spread * (ws * (dx - mean) * (vs - level)).sum())
        leverages.append(1 / ws.sum() + mean**2 * per_spread)
    return np.array(fits, dtype=float), np.array(leverages, dtype=float)


def check(x, v, w, reach, ends):
    resolution = 0 if ends == CUT else 0.001 * (x[3 * x.size // 4] - x[x.size // 4])
    fitted, leverages = kernels.fit_lines(x, v, w, reach, ends, resolution)
    expected, expected_leverages = direct_lines(x, v, w, reach, ends, resolution)
    close(fitted.ravel(), expected, 1e-6)
    close(w * leverages, w * expected_leverages, 1e-6)


@pytest.mark.parametrize("ends", [SHIFTED, CUT], ids=["shifted", "cut"])
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("shape", SHAPES)
def test_hard_abscissas(shape, weights, ends):
    rng = np.random.default_rng(0)
    x, w = np.sort(SHAPES[shape](rng)), WEIGHTS[weights](rng)
    for reach in (15, 150):
        check(x, np.sin(np.arange(N) / 50) + rng.normal(size=N), w, reach, ends)


@given(st.integers(2, 40), st.integers(1, 20), st.sampled_from([SHIFTED, WRAPPED, CUT]))
def test_every_size_of_window(n, reach, ends):
    rng = np.random.default_rng(n)
    x = np.sort(rng.uniform(size=n))
    check(x, rng.normal(size=n), rng.uniform(0.5, 2, n), min(reach, n), ends)


@pytest.mark.parametrize("shape", [name for name in SHAPES if name != "few values"])
def test_supsmu_at_a_fixed_span_is_the_direct_fit(shape):
    rng = np.random.default_rng(1)
    x, y = np.sort(SHAPES[shape](rng)), rng.normal(size=N)
    resolution = 0.001 * (x[3 * N // 4 - 1] - x[N // 4 - 1])
    expected = direct_lines(x, y, np.ones(N), 30, SHIFTED, resolution)[0]
    close(acereg.supsmu(x, y, span=0.1), expected, 1e-6)


@given(
    st.lists(st.floats(-1e150, 1e150) | st.sampled_from([0.0, -0.0, 1.0, 1 + 2**-52]), min_size=1)
)
def test_the_fast_sort_agrees_with_the_1982_one(values):
    x = np.array(values)
    for singleton_ties in (False, True):
        ordered, order = sort_rows(x, singleton_ties=singleton_ties)
        assert ordered.tolist() == sorted(values) == x[order].tolist()
        assert sorted(order) == list(range(x.size))
    assert (order + 1).tolist() == acereg.legacy.sort(x)[1].tolist()


@pytest.mark.parametrize("shape", [*SHAPES, "every magnitude"])
@pytest.mark.parametrize("copies", [1, 120])
def test_the_fast_sort_is_stable_and_puts_nan_last(shape, copies):
    rng = np.random.default_rng(0)
    draw = SHAPES.get(shape, lambda rng: 10 ** rng.uniform(-320, 150, N))
    x = np.concatenate([draw(rng) for _ in range(copies)])
    x[::7], x[3::50] = x[1], np.nan
    ordered, order = sort_rows(x)
    assert (order == np.argsort(x, kind="stable")).all()
    assert (ordered == np.sort(x[~np.isnan(x)])).all()


@pytest.mark.parametrize("extreme", [np.inf, 1.7e308])
def test_the_sort_takes_values_whose_range_overflows(extreme):
    x = np.r_[np.sin(np.arange(200)), extreme, np.nan, -extreme]
    ordered, order = sort_rows(x)
    assert ordered.tolist() == np.sort(x)[:-1].tolist()
    assert order.tolist() == np.argsort(x).tolist()
