"""Weights in ROSE and monotone splines; and how the companion methods leave their data."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import cases, close, quietly

import acereg
from acereg._methods.shared.slicing import median, quantile_cuts

pytestmark = quietly
RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.uniform(0, 2, (150, 2)), columns=["a", "b"])
X["site"] = RNG.choice(["north", "south", "west"], 150)
Y = np.exp(X.a - X.b**2 / 2 + (X.site == "west") / 2 + RNG.normal(size=150) / 5)
COUNTS = RNG.integers(0, 4, 150)
METHODS = pytest.mark.parametrize(
    ("method", "options"),
    [
        (acereg.rose, {"knots": 3}),
        (acereg.rose, {"knots": [2.0], "shape": "concave", "signs": {"b": -1}}),
        (acereg.monotone_splines, {}),
        (acereg.monotone_splines, {"shared": ["a", "b"], "signs": [1, -1, 0], "order": 3}),
    ],
)


@METHODS
@pytest.mark.parametrize("unit", [1, 1e-9])
def test_whole_weights_are_repeated_rows(method, options, unit):
    rows = np.arange(150).repeat(COUNTS)
    fit, repeated = (
        method(X, Y, weights=unit * COUNTS, **options),
        method(X.iloc[rows], Y.iloc[rows], **options),
    )
    close(fit.predict(X), repeated.predict(X), 1e-6)
    close(fit.ty[rows], repeated.ty, 1e-6)
    close(fit.rsq, repeated.rsq, 1e-7)
    close(fit.loglik / fit.data.effective_rows, repeated.loglik / rows.size, 1e-7)
    if method is acereg.rose:
        close(np.r_[fit.r1, fit.objective / unit], [repeated.r1, repeated.objective], 1e-6)
    else:
        close(fit.tx[rows], repeated.tx, 1e-6)


@METHODS
def test_rows_of_weight_zero_take_no_part(method, options):
    kept = COUNTS > 0
    wild = X.assign(a=X.a.where(kept, 1e6)), Y.where(kept, -1e6)
    fit, without = method(*wild, weights=kept, **options), method(X[kept], Y[kept], **options)
    close(fit.predict(X), without.predict(X), 1e-6)
    close(fit.loglik, without.loglik, 1e-5)
    if method is acereg.rose:
        close(fit.to_frame(), without.to_frame(), 1e-6)
    else:
        close(fit.band("a")[1][0], without.band("a")[1][0], 1e-5)


@pytest.mark.parametrize("method", [acereg.rose, acereg.monotone_splines, acereg.sir])
def test_rows_of_weight_zero_do_not_fill_in_missing_values(method):
    kept = COUNTS > 0
    holed = X.assign(a=X.a.where(X.index % 7 > 0).where(kept, 1e12))
    fit = method(holed, Y, weights=kept, missing="score")
    without = method(holed[kept], Y[kept], missing="score")
    close(fit.to_frame().select_dtypes(float), without.to_frame().select_dtypes(float), 1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_very_uneven_weights_leave_every_row_a_likelihood(seed):
    weights = np.exp(3 * np.random.default_rng(seed).normal(size=150))
    fit = acereg.monotone_splines(X, Y, weights=weights)
    assert fit.converged
    assert fit.linear_loglik <= fit.loglik < np.inf


@cases("weighted_rq")
def test_weighted_median_regression_is_quantregs(case):
    fit = acereg.rose(case.x, case.y, knots=0, weights=case.w)
    close(np.r_[fit.intercept, fit.coef], case.coef, 1e-7)
    close(fit.objective / case.objective, 1, 1e-9)


def test_weighted_standard_errors_are_the_spread_of_the_slopes():
    rng = np.random.default_rng(1)
    x = rng.normal(size=200)
    w = np.exp(x)
    fits = [acereg.rose(x, x + rng.normal(size=200), knots=0, weights=w) for _ in range(120)]
    stated = np.mean([fit.to_frame().stderr for fit in fits], axis=0)
    close(stated / np.std([fit.to_frame().coefficient for fit in fits], axis=0), np.ones(2), 0.25)


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(1, 4)), min_size=1), st.integers(2, 7))
def test_weighted_quantiles_are_those_of_repeated_values(pairs, slices):
    values, counts = np.array([(-1, 1), *pairs]).T
    repeated = values.repeat(counts).astype(float)
    close(median(1.0 * values, counts / 7), np.median(repeated), 1e-12)
    close(quantile_cuts(1.0 * values, slices, counts / 7), quantile_cuts(repeated, slices), 1e-12)


def test_linear_splines_are_least_squares_beyond_the_data_too():
    rows, w = X[["a", "b"]].to_numpy(), 1.0 + COUNTS
    y = rows @ [2, 3] + RNG.normal(size=150)
    fit = acereg.monotone_splines(rows, y, weights=w, kinds="linear", y_kind="linear")
    line = np.linalg.lstsq(np.c_[w, w[:, None] * rows] / w[:, None] ** 0.5, y * w**0.5, None)[0]
    close(fit.predict([[4, -1]]), [line @ [1, 4, -1]], 1e-6)
    close(fit.predict([[40, 9]], extrapolate=True), [line @ [1, 40, 9]], 1e-5)
    assert fit.predict([[40, 9]]) == y.max()


@pytest.mark.parametrize(
    "method", [acereg.rose, acereg.monotone_splines, acereg.projection_pursuit]
)
def test_a_trend_is_continued_only_when_asked(method, tmp_path):
    x = np.linspace(0, 10, 300)
    y = 5 + 2 * x + np.random.default_rng(0).normal(size=300) / 10
    fit = method(x, y)
    fit.save(tmp_path / "model.json", data=False)
    for model in (fit, acereg.load(tmp_path / "model.json")):
        close(model.predict([-5, 15], extrapolate=True), [-5, 35], 0.5)
        close(model.predict([-5, 15]), [y.min(), y.max()], 0.3)


AWKWARD = {
    "grid": lambda rng, n: rng.integers(0, 4, (n, 2)).astype(float),
    "collinear": lambda rng, n: rng.normal(size=(n, 1)) + 1e-3 * rng.normal(size=(n, 2)),
    "skewed": lambda rng, n: np.exp(2 * rng.normal(size=(n, 2))),
}


@settings(max_examples=25)
@given(
    st.sampled_from(list(AWKWARD)),
    st.sampled_from([acereg.rose, acereg.monotone_splines, acereg.projection_pursuit]),
    st.sampled_from([1e-6, 0.3, "binary"]),
    st.booleans(),
    st.integers(0, 10**6),
)
def test_what_always_holds(design, method, noise, weighted, seed):
    rng = np.random.default_rng(seed)
    rows, order = AWKWARD[design](rng, 60), rng.permutation(60)
    y = np.arcsinh(rows).sum(axis=1) + (0.5 if noise == "binary" else noise) * rng.normal(size=60)
    y = 1.0 * (y > np.median(y)) if noise == "binary" else np.exp(y)
    w = np.exp(rng.normal(size=60)) if weighted else np.ones(60)
    options = {} if method is acereg.projection_pursuit else {"signs": 1}
    fit, new = method(rows, y, weights=w, **options), 3 * rows - rows.mean(axis=0)
    predicted = fit.predict(new)
    assert y.min() <= predicted.min() <= predicted.max() <= y.max()
    shuffled = method(rows[order], y[order], weights=w[order], **options)
    close(shuffled.predict(new), predicted, 1e-6 * np.ptp(y))
    if options:
        assert (fit.predict(new + np.array([0.5, 0])) >= predicted - 1e-9 * np.ptp(y)).all()
    if method is acereg.monotone_splines:
        assert fit.loglik >= fit.linear_loglik - 1e-6
