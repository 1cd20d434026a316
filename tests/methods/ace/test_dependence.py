import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom
from support import close, correlation, quietly

import acereg
from acereg import rcompat


@pytest.mark.parametrize("rho", [0.3, -0.5, 0.7, -0.9])
def test_maximal_correlation_of_a_bivariate_normal(rho):
    x, y = np.random.default_rng(0).multivariate_normal([0, 0], [[1, rho], [rho, 1]], 20_000).T
    close(acereg.maximal_correlation(x, y), abs(rho), 0.02)


def test_two_categorical_variables_give_the_first_canonical_correlation():
    cars = acereg.datasets.cars93()
    table = pd.crosstab(cars["Type"], cars["AirBags"]).to_numpy()
    scaled = table / np.sqrt(np.outer(table.sum(axis=1), table.sum(axis=0)))
    expected = np.linalg.svd(scaled)[1][1]
    tight = {"tol": 1e-12, "max_iter": 200}
    close(acereg.maximal_correlation(cars["Type"], cars["AirBags"], **tight), expected, 1e-9)
    r = rcompat.ace(cars["Type"], cars["AirBags"], cat=[0, 1], delrsq=1e-13, control={"maxit": 200})
    close(np.sqrt(r.rsq), expected, 1e-9)


TESTS = {
    "everyday": lambda x, y, n, seed: (
        acereg.independence_test(x, y, permutations=n, seed=seed).pvalue
    ),
    "acetest": lambda x, y, n, seed: rcompat.acetest(x, y, nperm=n, seed=seed).pval,
}
both_tests = pytest.mark.parametrize("pvalue", TESTS.values(), ids=TESTS)


@both_tests
@pytest.mark.parametrize("tied", [False, True])
def test_the_level_holds(pvalue, tied):
    rng, trials = np.random.default_rng(0), 300
    samples = rng.integers(3, size=(trials, 2, 40)) if tied else rng.normal(size=(trials, 2, 40))
    rejected = sum(pvalue(x, y, 19, seed) <= 0.05 for seed, (x, y) in enumerate(samples))
    fewest, most = binom.interval(0.99, trials, 0.05)
    assert fewest <= rejected <= most


@both_tests
def test_a_noisy_circle_is_detected(pvalue):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        angle = rng.uniform(0, 2 * np.pi, 100)
        x, y = [np.cos(angle), np.sin(angle)] + 0.1 * rng.normal(size=(2, 100))
        assert pvalue(x, y, 199, seed) <= 0.01


def test_few_rows_get_the_exact_permutation_test():
    x, y = np.array([1, 2, 3, 5, 9]), np.array([2, 1, 7, 4, 8])
    result = acereg.independence_test(x, y, kinds="linear", y_kind="linear")
    sizes = np.array([abs(correlation(order, y)) for order in itertools.permutations(x)])
    close(np.sort(result.null_distribution), np.sort(sizes), 1e-12)
    assert result.pvalue == np.mean(sizes >= sizes[0] - 1e-12)


@quietly
def test_equal_statistics_count_as_large():
    x, y = ["a", "a", "b", "b"], ["u", "u", "v", "v"]
    assert rcompat.acetest(x, y).pval == acereg.independence_test(x, y).pvalue == 1 / 3


def test_a_reused_plan_gives_what_a_fresh_fit_does():
    x, y = np.array([0.0, 0, 1, 3, 4, 4]), np.array([2.0, 1, 7, 4, 8, 8])
    orders = set(itertools.permutations(x))
    with pytest.warns(acereg.FitWarning):
        fresh = np.array([acereg.maximal_correlation(order, y) for order in orders])
    reused = acereg.independence_test(x, y).null_distribution
    close(np.sort(reused), np.sort(np.repeat(fresh, 4)), 1e-7)


def test_the_statistic_and_the_report():
    x, y = np.random.default_rng(0).normal(size=(2, 80))
    result = acereg.independence_test(x, y, permutations=49, seed=1)
    close(result.statistic, acereg.maximal_correlation(x, y), 1e-12)
    assert f"{result.statistic:.4f}" in repr(result)
    fit = rcompat.ace(x, y)
    close(rcompat.acetest(np.c_[x, y], nperm=9).ace, correlation(fit.tx[:, 0], fit.ty), 1e-12)


@pytest.mark.parametrize(
    "function", [acereg.maximal_correlation, acereg.independence_test, rcompat.acetest]
)
def test_only_one_column_each(function):
    with pytest.raises(ValueError, match="one column"):
        function(np.eye(5), np.arange(5))
