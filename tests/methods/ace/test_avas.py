"""AVAS finds a θ that steadies the variance, and does not drift from it."""

import numpy as np
import pytest
from support import additive_problem, close, correlation, quietly

import acereg

CARS = acereg.datasets.cars93()[
    ["EngineSize", "Horsepower", "Length", "Wheelbase", "Width", "Weight", "Type", "MPG.city"]
]


def test_the_variance_becomes_constant():
    rng = np.random.default_rng(0)
    x = rng.uniform(3, 10, 5000)
    y = (x + 0.4 * rng.normal(size=x.size)) ** 3
    fit = acereg.avas(x, y)
    low, high = fit.residuals[x < 5].std(), fit.residuals[x > 8].std()
    assert 0.85 < high / low < 1.15
    assert correlation(fit.ty, np.cbrt(y)) > 0.999
    assert acereg.avas(x, y, y_span=0.25).y_span == 0.25


def test_counts_get_a_square_root():
    rng = np.random.default_rng(0)
    x = rng.uniform(2, 60, 8000)
    y = rng.poisson(x)
    assert correlation(acereg.avas(x, y).ty, np.sqrt(y)) > 0.998 > correlation(y, np.sqrt(y))


def test_skewed_errors_of_even_spread_are_left_alone():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 5, 2000)
    y = x + rng.exponential(size=x.size)
    assert correlation(acereg.avas(x, y).ty, y) > 0.998


@pytest.mark.parametrize("tol", [0.01, 1e-6])
@pytest.mark.parametrize("n", [300, 2000, 8000])
def test_low_noise_does_not_lead_theta_astray(n, tol):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 3))
    t = X.sum(axis=1) + rng.normal(size=n) / 10
    fit = acereg.avas(X, np.exp(t / 2), tol=tol)
    assert correlation(fit.ty, t) > 0.99
    assert fit.rsq > 0.99


def test_a_tighter_tol_leaves_the_strengths_of_collinear_columns():
    X, y = CARS.drop(columns="MPG.city"), CARS["MPG.city"]
    fit = acereg.avas(X, y)
    assert fit.importance.max() < 1
    close(acereg.avas(X, y, tol=1e-8, max_iter=200).importance, fit.importance, 0.1)


def test_nearly_equal_columns_do_not_get_huge_strengths():
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (500, 1)) + 1e-4 * rng.normal(size=(500, 3))
    y = np.exp(np.sin(2 * X[:, 0]) + rng.normal(size=500) / 4)
    assert acereg.avas(X, y).importance.max() < 1
    difference = 1e4 * (X[:, 0] - X[:, 1]) + rng.normal(size=500) / 4
    assert acereg.avas(X, difference).rsq > 0.95


@quietly
def test_a_duplicate_with_other_values_missing_does_not_get_a_huge_strength():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        celsius = rng.uniform(0, 1, 30)
        X = np.c_[celsius, 32 + 1.8 * celsius]
        X[0, 0] = X[1, 1] = np.nan
        assert acereg.avas(X, celsius + rng.normal(size=30), missing="score").importance.max() < 2


def test_a_loss_of_fit_is_reported():
    rng = np.random.default_rng(0)
    X = rng.lognormal(0, 2, (1000, 2))
    y = X.sum(axis=1) * (1 + rng.uniform(-0.1, 0.1, 1000))  # additive, but not of even spread
    with pytest.warns(acereg.FitWarning, match="made the fit worse: R² fell from"):
        acereg.avas(X, y)


def test_a_periodic_curve_still_joins_up():
    rng = np.random.default_rng(0)
    hour = rng.uniform(0, 24, 2000)
    y = np.exp(np.sin(hour * np.pi / 12) + rng.normal(size=2000) / 4)
    fit = acereg.avas(hour, y, kinds=acereg.Periodic(24))
    close(fit.tx[hour.argmin()], fit.tx[hour.argmax()], 0.03)


@quietly
def test_too_few_iterations_are_reported():
    with pytest.warns(acereg.ConvergenceWarning):
        assert not acereg.avas(*additive_problem(), max_iter=1).converged


def test_a_categorical_response_is_refused():
    X, y = additive_problem()
    with pytest.raises(ValueError, match="in AVAS the kind of the response 'y'"):
        acereg.avas(X, y > 1)
