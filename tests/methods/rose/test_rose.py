"""ROSE against HiGHS, closed forms and known truths."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import linprog
from support import close, correlation, quietly

import acereg

SLOPES = np.array([1.0, 2.0, 3.0]) / np.sqrt(14)


def problem(n=200, seed=0, rsq=0.9, link=np.exp):
    """The predictors, the response, and its median given them."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 3))
    index = np.sqrt(rsq) * X @ SLOPES
    return X, link(index + rng.laplace(scale=np.sqrt((1 - rsq) / 2), size=n)), link(index)


def unit(slopes):
    return slopes / np.linalg.norm(slopes)


def by_highs(X, y, knots, signs=None, shape=None):
    """Program (8) as the paper states it, in the basis (7): the optimum, and the slopes."""
    n, p = X.shape
    basis = np.column_stack([np.ones(n), y, *(np.maximum(y - knot, 0) for knot in knots)])
    q, ends = basis.shape[1], [y.argmin(), y.argmax()]
    equalities = np.block(
        [
            [basis, -np.ones((n, 1)), -X, -np.eye(n), np.eye(n)],
            [basis[ends], np.zeros((2, 1 + p + 2 * n))],
        ]
    )
    rising = np.zeros((q - 1, equalities.shape[1]))
    rising[:, 1:q] = -np.tri(q - 1)
    limits = {0: (None, None), 1: (0, None), -1: (None, 0)}
    bend = {None: 0, "concave": -1, "convex": 1}[shape]
    sides = [0, 0, *[bend] * (q - 2), 0, *(signs or [0] * p), *[1] * (2 * n)]
    found = linprog(
        np.r_[np.zeros(q + 1 + p), np.ones(2 * n)],
        rising,
        np.zeros(q - 1),
        equalities,
        np.r_[np.zeros(n), y[ends]],
        [limits[side] for side in sides],
    )
    return found.fun, found.x[q + 1 : q + 1 + p]


@quietly
@given(
    seed=st.integers(0, 10_000),
    n=st.integers(8, 60),
    knots=st.integers(0, 5),
    signs=st.lists(st.sampled_from([-1, 0, 1]), min_size=3, max_size=3),
    shape=st.sampled_from([None, "concave", "convex"]),
    decimals=st.sampled_from([0, 1, 9]),
)
def test_the_optimum_is_that_of_highs(seed, n, knots, signs, shape, decimals):
    X, y, _ = problem(n, seed, rsq=0.7)
    X, y = (3 * X).round(decimals), (3 * y).round(decimals)
    fit = acereg.rose(X, y, knots=knots, signs=signs, shape=shape, repair=False)
    close(fit.objective, by_highs(X, y, fit.knots, signs, shape)[0], 1e-6)
    close(np.abs(fit.transform_y(y) - fit.intercept - X @ fit.coef).sum(), fit.objective, 1e-8)
    assert (fit.coef * signs >= 0).all()
    close(fit.transform_y([y.min(), y.max()]), [y.min(), y.max()], 0)


def test_knots_by_position_give_the_slopes_of_highs():
    X, y, _ = problem(rsq=0.99)
    fit = acereg.rose(X, y, knots=[2.0, 0.7])
    close(fit.knots, [0.7, 2.0], 0)
    close(fit.coef, by_highs(X, y, [0.7, 2.0])[1], 1e-8)


def test_a_count_puts_the_knots_at_quantiles():
    X, y, _ = problem(rsq=0.99)
    close(acereg.rose(X, y, knots=4).knots, np.quantile(y, [0.2, 0.4, 0.6, 0.8]), 1e-12)


def test_without_knots_a_category_gets_its_median():
    groups, y = ["a"] * 3 + ["b"] * 4, [1, 2, 9, 10, 20, 30, 70]
    fit = acereg.rose(pd.DataFrame({"g": groups}), y, knots=0)
    assert fit.coef_names == ["g=b"]
    a, b = fit.predict(pd.DataFrame({"g": ["a", "b"]}))
    close(a, 2, 1e-9)
    assert 20 < b < 30  # any value between the middle two is optimal; ours is central


def test_aic_is_the_corrected_criterion_9():
    X, y, _ = problem(rsq=0.99)
    n, criteria = len(y), {}
    for count in (0, 1, 3, 5, 7):
        fit = acereg.rose(X, y, knots=count)
        step = 1e-7 * np.where(y == y.max(), -1, 1)
        jacobian = np.log((fit.transform_y(y + step) - fit.ty) / step).sum()
        loglik = stats.laplace(scale=fit.objective / n).logpdf(fit.residuals).sum() + jacobian
        criteria[count] = 2 * loglik - 2 * (3 + count + 1)
        close(fit.aic, -criteria[count], 1e-3)
    chosen = acereg.rose(X, y, knots="aic").knots.size
    assert chosen == max(criteria, key=criteria.get) >= 3


@quietly
def test_aic_mostly_leaves_a_linear_response_alone():
    chosen = [
        acereg.rose(*problem(seed=s, link=np.array)[:2], knots="aic").knots.size for s in range(11)
    ]
    assert np.median(chosen) == 0


def test_the_standard_errors_are_those_of_section_3():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(20_000, 2)) @ [[1, 0.5], [0, 1]] + [3, -1]
    fit = acereg.rose(X, X @ [1, 2] + rng.normal(scale=2, size=len(X)), knots=0)
    assert fit.tau == pytest.approx(2 * np.sqrt(np.pi / 2), rel=0.07)
    design = np.c_[np.ones(len(X)), X]
    expected = fit.tau * np.sqrt(np.diag(np.linalg.inv(design.T @ design)))
    close(np.r_[fit.intercept_stderr, fit.stderr], expected, 1e-10)
    close(fit.intervals(0.9), np.transpose(stats.norm.interval(0.9, fit.coef, fit.stderr)), 1e-12)


def test_intervals_cover_when_h_is_known():
    covered = []
    for seed in range(120):
        X, y, _ = problem(100, seed, link=np.array)
        lower, upper = acereg.rose(X, y, knots=0).intervals().T
        covered.append((lower < np.sqrt(0.9) * SLOPES) & (np.sqrt(0.9) * SLOPES < upper))
    assert 0.91 <= np.mean(covered) <= 0.99


def test_ties_among_the_residuals_do_not_make_the_errors_zero():
    rng = np.random.default_rng(0)
    x = rng.integers(0, 5, 500)
    fit = acereg.rose(x, x + rng.choice([-1, 0, 0, 0, 1], 500), knots=0)
    close(fit.coef, [1.0], 1e-9)
    assert fit.stderr[0] > 0


def test_prediction_inverts_h_and_extrapolates_only_on_request():
    X, y, _ = problem()
    fit = acereg.rose(X, y)
    close(fit.inverse_y(fit.transform_y(y)), y, 1e-12)
    far = np.array([[-50.0] * 3, [0.1] * 3, [50.0] * 3])
    close(fit.predict(far)[[0, 2]], [y.min(), y.max()], 0)
    extended = fit.predict(far, extrapolate=True)
    close(fit.transform_y(extended, extrapolate=True), fit.intercept + far @ fit.coef, 1e-9)
    beyond = fit.transform_y([y.max() - 1, y.max(), y.max() + 1], extrapolate=True)
    close(np.diff(beyond, 2), [0.0], 1e-9)


@pytest.mark.parametrize("link", [np.array, np.exp], ids=["linear", "exponential"])
@pytest.mark.parametrize("seed", range(5))
def test_a_collapse_is_mended_and_reported(link, seed):
    X, y, _ = problem(seed=seed, rsq=0.5, link=link)
    with pytest.warns(acereg.FitWarning) as warned:
        collapsed = acereg.rose(X, y, knots=3, repair=False)
    assert "no usable fit" in str(warned[0].message)
    assert not collapsed.repaired
    with pytest.warns(acereg.FitWarning, match="collapsed"):
        fit = acereg.rose(X, y, knots=3)
    assert fit.repaired
    assert "collapsed" in fit.summary()
    assert (np.diff(fit.transform_y(np.sort(y))) > 0).all()
    assert unit(fit.coef) @ SLOPES > 0.95
    assert fit.r1 >= acereg.rose(X, y, knots=0).r1 > collapsed.r1
    close(fit.objective, by_highs(X, fit.ty, [])[0], 1e-6)
    close(fit.transform_y([y.min(), y.max()]), [y.min(), y.max()], 0)


def test_a_large_collapse_is_mended():
    X, y, _ = problem(20_000, rsq=0.8)
    with pytest.warns(acereg.FitWarning, match="collapsed"):
        fit = acereg.rose(X, y**2, knots=4)
    close(unit(fit.coef), SLOPES, 0.02)


def test_harmless_fits_are_left_as_the_paper_has_them():
    assert not any(acereg.rose(*problem(seed=s, link=np.array)[:2]).repaired for s in range(20))


@quietly
@pytest.mark.parametrize("knots", [0, 1, 3])
@pytest.mark.parametrize("size", [100, -1e4, 1e12])
def test_outliers_in_the_response_do_little_harm(knots, size):
    X, y, truth = problem(link=np.array)
    y[:10] += size * np.linspace(0.5, 1, 10)
    fit = acereg.rose(X, y, knots=knots)
    close(unit(fit.coef), SLOPES, 0.06)
    assert np.abs(fit.predict(X) - truth).mean() < 0.15


def test_slopes_that_are_all_zero_are_reported():
    X, y, _ = problem()
    with pytest.warns(acereg.FitWarning, match="every slope is 0"):
        fit = acereg.rose(X, y, knots=0, signs=-1)
    close(fit.coef, np.zeros(3), 0)
    assert fit.rsq == 0


def test_a_shape_is_kept_against_the_data():
    X, y, _ = problem()
    close(acereg.rose(X, y, shape="convex").ty, y, 1e-8)
    assert correlation(acereg.rose(X, y, shape="concave").ty, np.log(y)) > correlation(y, np.log(y))


def test_a_collinear_column_is_named_and_left_out():
    X, y, _ = problem()
    with pytest.warns(acereg.FitWarning, match="set to 0 for 'x3'"):
        fit = acereg.rose(np.c_[X, X[:, 0] - X[:, 1]], y)
    close(fit.coef, np.r_[acereg.rose(X, y).coef, 0], 1e-9)


def test_of_two_equal_columns_the_one_without_a_sign_is_kept():
    X, y, _ = problem()
    with pytest.warns(acereg.FitWarning):
        fit = acereg.rose(X[:, [0, 1, 2, 2]], y, signs={2: -1})
    close(fit.objective, acereg.rose(X, y).objective, 1e-8)


def test_the_bootstrap_gives_intervals_for_the_slopes():
    X, y, _ = problem(link=np.array)
    lower, upper = acereg.bootstrap(acereg.rose, X, y, samples=30, seed=0).interval("x2")
    assert 0.6 < lower < np.sqrt(0.9) * SLOPES[2] < upper < 0.9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"knots": "bic"}, "choices are 'aic'"),
        ({"knots": -1}, "from 0 to 200"),
        ({"knots": 1.5}, "positions go in a list"),
        ({"knots": [1, 1]}, "1 is given twice"),
        ({"knots": [np.nan]}, "must be finite"),
        ({"knots": [1e6]}, "strictly between"),
        ({"shape": "concav"}, "did you mean 'concave'"),
        ({"repair": "no"}, "repair cannot be"),
        ({"kinds": {0: "monotone"}}, "'linear', 'categorical', 'unused'"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        acereg.rose(*problem()[:2], **options)


def test_what_floating_point_cannot_hold_is_refused():
    X, y, _ = problem()
    with pytest.raises(acereg.FitError, match=r"1e\+30 in row 199"):
        acereg.rose(X, np.r_[y[:-1], 1e30])
    with pytest.raises(acereg.FitError, match="change its units"):
        acereg.rose(X * 1e-300, y * 1e100)
