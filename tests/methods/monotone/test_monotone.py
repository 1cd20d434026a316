"""Monotone splines against a general optimiser, least squares and known truths."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from scipy.interpolate import BSpline
from scipy.optimize import minimize
from support import close, correlation, quietly

import acereg


def problem(n=200, seed=0, noise=0.2):
    """log y = 2 x₀² − √x₁ + noise."""
    rng = np.random.default_rng(seed)
    X = rng.uniform(size=(n, 2))
    return X, np.exp(2 * X[:, 0] ** 2 - np.sqrt(X[:, 1]) + noise * rng.normal(size=n))


def least_squares(X, y):
    """The fitted values, and the log likelihood."""
    design = np.column_stack([np.ones(len(y)), X])
    fitted = design @ np.linalg.lstsq(design, y, rcond=None)[0]
    return fitted, stats.norm(scale=np.std(y - fitted)).logpdf(y - fitted).sum()


def b_splines(x, knots, order):
    """The paper's B-splines at x, and their integrals."""
    sequence = np.r_[[x.min()] * order, knots, [x.max()] * order]
    splines = [BSpline(sequence, row, order - 1) for row in np.eye(len(knots) + order)]
    return np.transpose([s(x) for s in splines]), np.transpose(
        [s.antiderivative()(x) for s in splines]
    )


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_maximum_is_that_of_a_general_optimiser(order):
    X, y = problem(80)
    fit = acereg.monotone_splines(X, y, order=order, knots=[[0.3, 0.6], [0.5]], y_knots=[1.0])
    slopes, curves = b_splines(y, [1.0], order)
    rising, falling = b_splines(X[:, 0], [0.3, 0.6], order)[1], b_splines(X[:, 1], [0.5], order)[1]
    design, size = np.c_[curves, -rising, falling], order + 1
    design -= design.mean(axis=0)

    def loss(coef):
        residuals, jacobian = design @ coef, slopes @ coef[:size]
        gradient = design.T @ residuals
        gradient[:size] -= slopes.T @ (1 / jacobian)
        return -stats.norm.logpdf(residuals).sum() - np.log(jacobian).sum(), gradient

    start, options = np.ones(design.shape[1]), {"ftol": 1e-15, "gtol": 1e-9}
    found = minimize(loss, start, jac=True, bounds=[(1e-10, None)] * start.size, options=options)
    close(fit.loglik, -found.fun, 1e-6)
    close(fit.ty, stats.zscore(curves @ found.x[:size]), 1e-5)
    close(fit.rsq, correlation(fit.ty, fit.tx.sum(axis=1)) ** 2, 1e-10)
    assert (fit.signs, fit.df) == ([1, -1], start.size - 3)
    close(fit.chi2, 2 * (-found.fun - least_squares(X, y)[1]), 1e-5)
    assert fit.pvalue == pytest.approx(stats.chi2(fit.df).sf(fit.chi2))


def test_with_everything_linear_it_is_least_squares():
    X, y = problem()
    table = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "g": list("uvwx") * 50})
    fit = acereg.monotone_splines(table, y, kinds=["linear", "linear", None], y_kind="linear")
    fitted, loglik = least_squares(pd.get_dummies(table, drop_first=True, dtype=float), y)
    close(fit.predict(table), fitted.clip(y.min(), y.max()), 1e-8)
    close([fit.loglik, fit.linear_loglik], [loglik, loglik], 1e-7)
    close(fit.sigma, np.std(y - fitted) / y.std(), 1e-9)
    assert (fit.df, fit.pvalue, fit.signs) == (0, 1, [1, -1, 0])


def test_few_values_give_the_isotonic_regression():
    x = np.repeat([0, 1, 2, 3], 10)
    y = np.repeat([1.0, 4.0, 2.0, 7.0], 10) + np.tile([-0.5, 0.5], 20)
    fit = acereg.monotone_splines(x, y, y_kind="linear")
    close(fit.predict([0, 1, 2, 3]), [1, 3, 3, 7], 1e-8)
    assert fit.df == 2


@quietly
@given(
    seed=st.integers(0, 10_000),
    n=st.integers(3, 60),
    order=st.integers(1, 4),
    knots=st.integers(0, 5),
    signs=st.lists(st.sampled_from([-1, 0, 1]), min_size=2, max_size=2),
    decimals=st.sampled_from([1, 9]),
)
def test_every_fit_is_monotone_and_no_worse_than_linear(seed, n, order, knots, signs, decimals):
    X, y = problem(n, seed)
    X, y = (3 * X).round(decimals), (9 * y).round(decimals)
    fit = acereg.monotone_splines(X, y, order=order, knots=knots, y_knots=knots, signs=signs)
    assert fit.converged
    assert fit.loglik >= fit.linear_loglik - 1e-6
    assert all(stated in (0, found) for stated, found in zip(signs, fit.signs, strict=True))
    curves = fit.transform(np.linspace([-1, -1], [4, 4], 200))
    assert (np.diff(curves, axis=0) * fit.signs >= -1e-9).all()
    close([fit.ty.mean(), fit.ty.std(), *fit.tx.mean(axis=0)], [0, 1, 0, 0], 1e-8)
    close(fit.inverse_y(fit.transform_y(y)), y, 1e-6)


def test_it_recovers_the_transformations():
    X, y = problem(2000)
    fit = acereg.monotone_splines(X, y)
    truths = [np.log(y), X[:, 0] ** 2, -np.sqrt(X[:, 1])]
    assert min(map(correlation, [fit.ty, *fit.tx.T], truths)) > 0.995
    close(fit.knots, np.quantile(X, [0.25, 0.5, 0.75], axis=0).T, 1e-12)
    close(fit.y_knots, np.quantile(y, [0.25, 0.5, 0.75]), 1e-12)


def test_a_wrong_sign_flattens_its_curve_in_both_models():
    X, y = problem()
    fit = acereg.monotone_splines(X, y, signs={"x0": -1})
    close(fit.tx[:, 0], np.zeros(len(y)), 1e-12)
    close(fit.linear_loglik, least_squares(X[:, 1], y)[1], 1e-7)


def test_the_test_holds_its_level_and_the_bands_cover():
    pvalues, covered = [], []
    for seed in range(80):
        rng = np.random.default_rng(seed)
        x = rng.uniform(size=150)
        y = x + 0.2 * rng.normal(size=150)
        fit = acereg.monotone_splines(x, y)
        pvalues.append(fit.pvalue)
        for name, values in (("x", x), ("y", y)):
            grid, lower, upper = fit.band(name, level=0.9)
            truth = (grid - values.mean()) / y.std()
            covered.append(np.mean((lower <= truth) & (truth <= upper)))
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01
    close(np.reshape(covered, (-1, 2)).mean(axis=0), [0.9, 0.9], 0.04)


@pytest.mark.parametrize(("n", "knots"), [(50, [0.2, 0.5, 0.8]), (500, 3)])
def test_the_bands_hold_a_curve_that_the_knots_cannot_follow(n, knots):
    truths, covered = [lambda x: -3 * np.cos(np.pi * x), lambda x: 6 * x**2 - 3, special.logit], []
    for seed in range(15):
        rng = np.random.default_rng(seed)
        X = rng.uniform(size=(n, 2))
        total = truths[0](X[:, 0]) + truths[1](X[:, 1])
        y = special.expit(total + rng.normal(scale=0.2 * total.std(), size=n))
        fit = acereg.monotone_splines(X, y, knots=[knots, knots], y_knots=knots)
        for name, values, true in zip([0, 1, "y"], [*X.T, y], truths, strict=True):
            grid, lower, upper = fit.band(name)
            truth = (true(grid) - true(values).mean()) / special.logit(y).std()
            covered.append(np.mean((lower <= truth) & (truth <= upper)))
            assert np.mean(upper - lower) < 4 / np.sqrt(n)
    assert np.reshape(covered, (-1, 3)).mean(axis=0).min() >= 0.88


@pytest.mark.parametrize("keep", [True, False])
def test_a_widened_band_is_saved(keep, tmp_path):
    X, y = problem(500)
    X[::9, 0] = np.nan
    X = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "c": np.arange(500) % 3, "d": ["u", "v"] * 250})
    fit = acereg.monotone_splines(X, y**3, missing="score", weights=np.arange(500) % 7)
    fit.save(tmp_path / "fit.json", data=keep)
    grid, lower, upper = fit.band("y")
    assert np.abs((lower + upper) / 2 - fit.transform_y(grid)).max() > 0.05
    loaded = acereg.load(tmp_path / "fit.json")
    close(loaded.band("d")[1:], fit.band("d")[1:], 1e-9)


def test_shared_columns_have_one_curve():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.uniform(size=(400, 2)), columns=["home", "away"])
    y = X["home"] ** 3 - X["away"] ** 3 + 0.05 * rng.normal(size=400)
    fit = acereg.monotone_splines(X, y, shared=[["home", "away"]], signs=[1, -1])
    grid = np.linspace(0.05, 0.95, 30)
    home, away = fit.transform(np.c_[grid, grid]).T
    close(np.diff(home), -np.diff(away), 1e-12)
    assert correlation(home, grid**3) > 0.999
    assert fit.df == 8
    close(fit.linear_loglik, least_squares(X["home"] - X["away"], y)[1], 1e-7)


def test_a_shared_direction_is_found():
    X, _ = problem()
    y = -X.sum(axis=1) + 0.1 * np.random.default_rng(1).normal(size=len(X))
    assert acereg.monotone_splines(X, y, shared=[0, 1]).signs == [-1, -1]


def test_the_response_can_share_a_transformation():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"before": rng.uniform(1, 10, 500), "treated": rng.random(500) < 0.5})
    y = X["before"] * np.exp(0.3 * X["treated"] + 0.1 * rng.normal(size=500))
    fit = acereg.monotone_splines(X, y.rename("after"), shared=["after", "before"])
    close(np.diff(fit.tx[:, 0]), np.diff(fit.transform_y(X["before"])), 1e-12)
    assert correlation(fit.ty, np.log(y)) > 0.998


@pytest.mark.parametrize("order", [1, 2])
def test_a_knot_moves_to_the_bend(order):
    rng = np.random.default_rng(0)
    x = rng.uniform(size=400)
    y = x + 5 * np.maximum(x - 0.65, 0) ** order + 0.003 * rng.normal(size=400)
    options = {"order": order, "knots": [0.5], "y_kind": "linear"}
    fixed = acereg.monotone_splines(x, y, **options)
    moved = acereg.monotone_splines(x, y, improve_knots=True, **options)
    close(moved.knots[0], [0.65], 0.01)
    assert moved.loglik > fixed.loglik
    assert moved.df == fixed.df + 1


def test_a_knot_of_the_response_moves_to_the_bend():
    rng = np.random.default_rng(0)
    x = rng.uniform(size=400)
    latent = x + 0.01 * rng.normal(size=400)
    y = latent + np.maximum(latent - 0.6, 0)
    fit = acereg.monotone_splines(x, y, order=1, knots=0, y_knots=[0.5], improve_knots=True)
    close(fit.y_knots, [0.6], 0.02)


@pytest.mark.parametrize("link", [np.array, np.sqrt], ids=["linear", "curved"])
def test_an_exact_fit_is_finite_and_reported(link):
    x = np.linspace(1, 2, 50)
    with pytest.warns(acereg.FitWarning, match="fitted exactly"):
        fit = acereg.monotone_splines(x, link(x), knots=0, y_knots=0)
    close(fit.predict(x), link(x), 1e-8)
    assert np.isfinite([fit.loglik, fit.linear_loglik, fit.chi2, fit.pvalue]).all()


def test_few_rows_and_heavy_ties_are_reported():
    rng = np.random.default_rng(0)
    with pytest.warns(acereg.FitWarning, match="cross_validate"):
        acereg.monotone_splines(rng.normal(size=(20, 3)), rng.normal(size=20))
    X, y = problem()
    with pytest.warns(acereg.FitWarning, match="heavy ties"):
        acereg.monotone_splines(X, y.clip(min=1))


def test_the_plot_has_bands_without_a_bootstrap(tmp_path):
    figure = acereg.monotone_splines(*problem()).plot(tmp_path / "fit.png")
    assert [len(axes.collections) for axes in figure.axes] == [1, 2, 2, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 0}, "order must be"),
        ({"knots": [[0.5]]}, "1 entries, but there are 2 columns"),
        ({"knots": [0.3, 0.6]}, "positions go in a list"),
        ({"knots": {"x1": [1.5]}}, "'x1' must lie strictly between"),
        ({"y_knots": "aic"}, "y_knots must be"),
        ({"y_kind": "ordered"}, "'monotone', 'linear'"),
        ({"kinds": "periodic"}, "choices are 'monotone'"),
        ({"shared": "x0"}, "groups of columns"),
        ({"shared": ["x0"]}, "two or more"),
        ({"shared": ["x0", "x9"]}, "no column 'x9'"),
        ({"shared": [[0, 1], [1, "y"]]}, "'x1' more than once"),
        ({"shared": [0, 1], "kinds": {0: "linear"}}, "cannot share"),
        ({"shared": [0, 1], "knots": [[0.4], [0.5]]}, "different knots"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        acereg.monotone_splines(*problem(), **options)
