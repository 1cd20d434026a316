"""ACE finds answers that are orthogonal to its linear start, and leaves other fits alone."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom
from support import close, correlation, quietly, same_fit

import acereg
from acereg import pycompat, rcompat
from acereg._methods.ace.restart import Solver

V = np.arange(-40.0, 41)
ANGLE = np.arange(100) * 2 * np.pi / 100
SCORE = np.tile(np.arange(1.0, 6), 20)
#: In each, some function of one variable equals a function of the other.
PAIRS = {
    "abs": (abs(V), V),
    "square": (V**2, V),
    "circle": (np.cos(ANGLE), np.sin(ANGLE)),
    "rounded circle": (np.cos(ANGLE).round(2), np.sin(ANGLE).round(2)),
    "score": (1.0 * (abs(SCORE - 3) == 2), SCORE),
    "far from 0": (abs(V) * 1e-9, V + 1.8e9),
}
A, B, SIGN = np.array(list(itertools.product(V[::20] / 40, V[::20] / 40, [-1, 1])) * 4).T


def solved(x, y):
    solver = pycompat.ACESolver()
    solver.specify_data_set([x], y)
    solver.solve()
    return correlation(solver.x_transforms[0], solver.y_transform)


DOORS = {
    "ace": lambda x, y: acereg.ace(x, y).rsq ** 0.5,
    "ace_solutions": lambda x, y: acereg.ace_solutions(x, y, 1)[0].rsq ** 0.5,
    "maximal_correlation": acereg.maximal_correlation,
    "independence_test": lambda x, y: acereg.independence_test(x, y, permutations=1).statistic,
    "rcompat.ace": lambda x, y: rcompat.ace(x, y).rsq ** 0.5,
    "acetest": lambda x, y: rcompat.acetest(x, y, nperm=1).ace,
    "ACESolver": solved,
    "ace_cream": lambda x, y: correlation(*(t[:, 0] for t in pycompat.ace_cream(x, y))),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("door", DOORS.values(), ids=DOORS)
@pytest.mark.parametrize("pair", PAIRS.values(), ids=PAIRS)
def test_symmetric_pairs_in_either_order(door, pair):
    assert door(*pair) > 0.95
    assert door(*pair[::-1]) > 0.95


@pytest.mark.parametrize("pair", PAIRS.values(), ids=PAIRS)
def test_both_tests_reject(pair):
    assert acereg.independence_test(*pair, permutations=99, seed=0).pvalue == 0.01
    assert rcompat.acetest(*pair, nperm=99, seed=0).pval == 0.01


@pytest.mark.parametrize(
    "options",
    [
        {"kinds": "linear"},
        {"kinds": "monotone"},
        {"kinds": "categorical"},
        {"weights": 1 + V**2},
        {"weights": 1.0 * (abs(V) != 7)},
        {"span": 0.1},
    ],
)
@quietly
def test_any_kind_and_weights(options):
    assert acereg.ace(abs(V), V, **options).rsq > 0.98


@quietly
def test_a_constrained_response_stays_so():
    assert acereg.ace(abs(V), V, y_kind="linear").rsq < 1e-9
    fit = acereg.ace(abs(V), V, y_kind="monotone")
    assert fit.rsq > 0.3  # the hinge max(v, 0) alone gives 0.4
    assert (np.diff(fit.ty) >= -1e-12).all() or (np.diff(fit.ty) <= 1e-12).all()


DESIGNS = {
    # |y| is additive in the factors, and its sign is not theirs.
    "quadratic": SIGN * np.sqrt(1 + A**2 + 2 * B**2),
    "linear": SIGN * (3 + A + B / 2),
    # The linear start is not 0 here, but leads to an R² of .1.
    "with a decoy": SIGN * (2 + A) + 0.3 * B,
}


@pytest.mark.parametrize("y", DESIGNS.values(), ids=DESIGNS)
@pytest.mark.parametrize("noise", [0, 1e-9, 1e-3, 0.05])
@pytest.mark.parametrize("kinds", [None, "categorical"])
def test_factorial_designs(y, noise, kinds):
    y = y + noise * np.random.default_rng(0).normal(size=y.size)
    fit = acereg.ace(np.c_[A, B], y, kinds=kinds)
    assert fit.rsq > 0.9
    assert abs(correlation(fit.ty, abs(y))) > 0.9


def test_categories_whose_means_are_equal():
    group, y = np.repeat(["a", "b", "c"], 20), np.repeat([1, 2, 3], 20) * np.tile([-1, 1], 30)
    fit = acereg.ace(group, y)
    assert fit.rsq > 0.95
    same_fit(acereg.ace(np.repeat(["z", "x", "y"], 20), y), fit, 1e-9)


def test_a_categorical_response_with_a_weak_linear_part():
    # "rim" is decided by |v|; within it, the side is right 2 times in 3.
    v = np.tile(V[V != 0], 3)
    side = np.where((v > 0) == (np.arange(v.size) < 160), "right", "left")
    labels = np.where(abs(v) > 20, "rim", side)
    fit = acereg.ace(v, labels)
    assert abs(correlation(fit.ty, labels == "rim")) > 0.99
    close(abs(acereg.ace(v, np.where(labels == "rim", "a", labels)).ty), abs(fit.ty), 1e-6)


@pytest.mark.parametrize("wt", [None, 1.0 * (SCORE != 3)])
def test_rs_categories_may_be_any_numbers(wt):
    fit = rcompat.ace(abs(SCORE - 3), (SCORE - 3) * 1e12 - 0.5, wt, cat=0, lin=1)
    assert fit.rsq > 0.99


def test_several_responses():
    assert acereg.ace(A**2 + B**2, np.c_[A, B]).rsq > 0.9


def test_later_solutions_on_a_grid():
    fits = acereg.ace_solutions(abs(V), V, 3)
    assert min(fit.rsq for fit in fits) > 0.9
    close(np.corrcoef([fit.ty for fit in fits]), np.eye(3), 1e-9)


def test_rcompat_keeps_a_poor_result_but_says_so():
    x, y = np.r_[V, V, V], np.r_[V, V, -V]
    with pytest.warns(acereg.FitWarning, match="misses a solution"):
        close(rcompat.ace(x, y).rsq, correlation(x, y) ** 2, 0.01)
    assert acereg.ace(x, y).rsq > 0.99


@quietly
def test_an_independent_grid_stays_independent():
    assert acereg.maximal_correlation(A, B) < 1e-6
    assert acereg.independence_test(A, B, permutations=19, seed=0).pvalue == 1


@given(st.integers(0, 10**6))
def test_the_order_of_the_rows_is_irrelevant(seed):
    rows = np.random.default_rng(seed).permutation(V.size)
    close(acereg.ace(abs(V)[rows], V[rows]).ty, acereg.ace(abs(V), V).ty[rows], 1e-9)


@quietly
def test_a_sound_start_is_kept(monkeypatch):
    def fits():
        for seed in range(200):
            rng = np.random.default_rng(seed)
            X = rng.normal(size=(rng.choice([10, 30, 200]), 1 + seed % 3))
            y = seed % 2 * X[:, 0] ** 2 + rng.normal(size=len(X))
            yield acereg.ace(X, y).ty.tolist()

    chosen = list(fits())
    monkeypatch.setattr(Solver, "_second_start", lambda self: None)
    assert chosen == list(fits())


@quietly
def test_permuted_fits_get_the_second_start():
    x, y = np.array([1.0, 1, 0, 0, 1, 1]), np.array([1.0, 2, 3, 4, 5, 6])
    fresh = [acereg.maximal_correlation(order, y) for order in set(itertools.permutations(x))]
    null = acereg.independence_test(x, y).null_distribution
    assert acereg.maximal_correlation([0, 1, 1, 1, 1, 0], y) > 0.8  # uncorrelated with y
    close(np.sort(null), np.sort(np.repeat(fresh, 48)), 1e-7)


@quietly
def test_the_size_holds_where_starts_are_often_degenerate():
    rng, trials, y = np.random.default_rng(0), 300, np.tile([-1, 0, 1], 6)
    rejected = sum(
        acereg.independence_test(rng.permutation(abs(y)), y, permutations=19, seed=seed).pvalue
        <= 0.05
        for seed in range(trials)
    )
    assert rejected <= binom.ppf(0.995, trials, 0.05)
