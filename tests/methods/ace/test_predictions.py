"""Predictions of ACE and AVAS respect the model that was asked for."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import close, quietly

import acereg

pytestmark = quietly
both = pytest.mark.parametrize("method", [acereg.ace, acereg.avas])
METHODS = st.sampled_from([acereg.ace, acereg.avas])
LINEAR = {"kinds": "linear", "y_kind": "linear"}


@st.composite
def awkward_data(draw):
    """Grids, ties, collinear and skewed columns; 0/1, skewed and nearly exact responses."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, p = draw(st.sampled_from([8, 27, 64, 250])), draw(st.integers(1, 3))
    shared = rng.normal(size=n)
    columns = {
        "grid": lambda i: np.arange(n) // 3**i % 3 - 1.0 if i < 2 else np.linspace(-1, 1, n),
        "tied": lambda _: rng.permutation(n) % 5 - 2.0,
        "collinear": lambda _: shared + 1e-3 * rng.normal(size=n),
        "skewed": lambda _: rng.lognormal(size=n),
    }
    X = np.column_stack([columns[draw(st.sampled_from(list(columns)))](i) for i in range(p)])
    effect = draw(st.sampled_from([np.positive, np.abs, lambda x: x + 3 * np.sin(2 * x)]))
    t = effect(X).sum(axis=1) + draw(st.sampled_from([1e-9, 0.01, 1])) * rng.normal(size=n)
    t = (t - t.mean()) / t.std()
    y = draw(st.sampled_from([t, -t, np.exp(t), 1.0 * (t > 0), t.clip(0)]))
    return X, y, rng.uniform(0.2, 3, n) if draw(st.booleans()) else np.ones(n)


def least_squares(design, y, w):
    """The fit's predictions, as a function of rows like those of `design`."""
    middle, root = np.average(design, axis=0, weights=w), np.sqrt(w)
    level = np.average(y, weights=w)
    coef = np.linalg.lstsq((design - middle) * root[:, None], (y - level) * root, rcond=1e-9)[0]
    return lambda rows: level + (rows - middle) @ coef


def is_monotone(values):
    steps, slack = np.diff(values), 1e-12 * np.abs(values).max()
    return (steps >= -slack).all() or (steps <= slack).all()


@given(awkward_data(), METHODS, st.sampled_from(["monotone", "linear"]), st.data())
def test_constraints_and_the_range_are_kept(data, method, y_kind, more):
    X, y, w = data
    others = st.sampled_from(["ordered", "monotone", "linear"])
    kinds = [more.draw(others) for _ in X.T]
    fit = method(X, y, weights=w, kinds=kinds, y_kind=y_kind)
    assert is_monotone(fit.ty[y.argsort()])
    for i in (i for i, kind in enumerate(kinds) if kind != "ordered"):
        assert is_monotone(fit.tx[X[:, i].argsort(), i])
        rows = np.tile(X[more.draw(st.integers(0, 7))], (200 + y.size, 1))
        rows[:, i] = np.sort(np.r_[X[:, i], np.linspace(X.min() - 3, X.max() + 3, 200)])
        predicted = fit.predict(rows)
        assert y.min() <= predicted.min() <= predicted.max() <= y.max()
        assert is_monotone(predicted)
        assert is_monotone(fit.predict(rows, extrapolate=True))


@given(awkward_data(), METHODS)
def test_a_linear_model_predicts_as_least_squares(data, method):
    X, y, w = data
    fit = method(X, y, weights=w, **LINEAR)
    rows = np.r_[X, 2 * X - X[0]]  # where least squares is unique, even if X is singular
    expected = least_squares(X, y, w)(rows)
    close(fit.predict(rows, extrapolate=True), expected, 1e-8)
    close(fit.predict(rows), expected.clip(y.min(), y.max()), 1e-8)


@given(awkward_data(), st.sampled_from(["ordered", "monotone", "linear"]))
def test_avas_is_never_worse_than_least_squares_on_its_own_theta(data, kind):
    X, y, w = data
    fit = acereg.avas(X, y, weights=w, kinds=kind)
    error = np.average((fit.ty - least_squares(X, fit.ty, w)(X)) ** 2, weights=w)
    assert fit.rsq >= 1 - error - 1e-9
    close(fit.rsq, 1 - np.average(fit.residuals**2, weights=w), 1e-9)


@given(awkward_data(), METHODS, st.randoms(use_true_random=False))
def test_the_order_of_the_rows_changes_no_prediction(data, method, random):
    X, y, w = data
    order = random.sample(range(y.size), y.size)
    fit = method(X, y, weights=w, y_kind="monotone")
    shuffled = method(X[order], y[order], weights=w[order], y_kind="monotone")
    close(shuffled.predict(1.1 * X, True), fit.predict(1.1 * X, True), 1e-7)


@both
def test_least_squares_with_categories_gaps_and_correlated_columns(method, tmp_path):
    rng = np.random.default_rng(0)
    a, b = np.sort(rng.integers(0, 30, 400)), rng.integers(0, 3, 400)
    x = a + 0.3 * rng.normal(size=400)
    z = np.where(rng.uniform(size=400) < 0.1, np.nan, x + b + 0.1 * rng.normal(size=400))
    y, w = x + np.sin(a) + b**2 + rng.normal(size=400), rng.integers(0, 9, 400)
    frame = pd.DataFrame({"x": x, "z": z, "a": a.astype(str), "b": b.astype(str)})
    kinds = {"x": "linear", "z": "linear"}
    fit = method(frame, y, weights=w, kinds=kinds, y_kind="linear", missing="score")
    design = np.c_[x, np.nan_to_num(z), np.isnan(z), np.eye(30)[a], np.eye(3)[b]]
    predict = least_squares(design, y, w)
    design[:, 0] += 10
    fit.save(tmp_path / "model.json", data=False)
    for model in (fit, acereg.load(tmp_path / "model.json")):
        close(model.predict(frame.assign(x=x + 10), extrapolate=True), predict(design), 1e-8)


@both
def test_a_monotone_model_does_not_predict_a_fall(method):
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 10, 1000)
    y = x + 3 * np.sin(x) + rng.normal(size=1000) / 2
    predicted = method(x, y, kinds="monotone", y_kind="monotone").predict(np.linspace(0, 10, 500))
    assert np.diff(predicted).min() > -1e-12
    assert np.ptp(predicted) > 5


@both
def test_a_monotone_response_keeps_the_means_of_a_few_groups(method):
    group = np.arange(3000) % 3
    y = np.array([0.0, 1, 10])[group] + np.random.default_rng(0).normal(size=3000) / 10
    fit = method(group, y, kinds="categorical", y_kind="monotone", span=0.05)
    close(fit.predict([0, 1, 2]), [0, 1, 10], 0.1)


@both
@pytest.mark.parametrize("sign", [1, -1])
def test_curves_are_continued_only_on_request(method, sign):
    x = np.linspace(0, 1, 300)
    y = sign * 2 * x + np.random.default_rng(0).normal(size=300) / 200
    fit, far = method(x, y), np.array([-1.0, 2.0])
    close(fit.predict(far), fit.predict([0, 1]), 0)
    close(fit.predict(far, extrapolate=True), sign * 2 * far, 0.1)
    line = (sign * 2 * far - y.mean()) / y.std()
    close(fit.transform(far, extrapolate=True)[:, 0], line, 0.15)
    close(fit.transform_y(sign * 2 * far, extrapolate=True), line, 0.15)
    close(fit.inverse_y(line, extrapolate=True), sign * 2 * far, 0.1)


def test_a_cluster_at_the_end_does_not_set_the_slope():
    x = np.r_[np.linspace(0, 1, 100), 1 + 1e-9 * np.arange(1, 100)]
    y = x + np.random.default_rng(0).normal(size=x.size) / 20
    close(acereg.ace(x, y, bass=0).predict([1.5], extrapolate=True), [1.5], 0.5)


def test_the_inverse_passes_through_a_ripple():
    ripples = 0
    for seed in range(5):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(2000, 3))
        y = np.exp((X.sum(axis=1) + rng.normal(size=2000) / 10) / 2)
        fit = acereg.ace(X, y)
        ripples += not is_monotone(fit.ty[y.argsort()])
        close(np.log(fit.inverse_y(fit.ty)), np.log(y), 0.01)
    assert ripples


@pytest.mark.parametrize("least", [-1, -0.4])
def test_the_inverse_refuses_a_turn(least):
    y = np.random.default_rng(0).uniform(least, 1, 2000)
    fit = acereg.ace(y**2 + np.random.default_rng(1).normal(size=2000) / 100, y)
    with pytest.raises(ValueError, match=r"not monotone.*y_kind="):
        fit.inverse_y(0)


@both
def test_a_large_monotone_model_without_its_rows(method, tmp_path):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(100_000, 5))
    y = np.exp(np.sin(2 * rows).sum(axis=1) / 2 + rng.normal(size=len(rows)) / 3)
    fit, path = method(rows, y, y_kind="monotone"), tmp_path / "model.json"
    fit.save(path, data=False)
    assert path.stat().st_size < 300_000
    bare, far = acereg.load(path), 3 * rows[:1000]
    close(bare.predict(rows), fit.fitted, 0.01 * y.std())
    close(bare.predict(far, extrapolate=True), fit.predict(far, extrapolate=True), 0.01 * y.std())


@pytest.mark.parametrize("code", [9999, -9999])
@pytest.mark.parametrize(
    "method", [acereg.ace, acereg.avas, acereg.penalized_splines, acereg.projection_pursuit]
)
def test_one_wild_response_that_decides_the_mean_is_named(method, code):
    rng = np.random.default_rng(0)
    x = rng.uniform(size=100)
    y = np.exp(3 * x + rng.normal(size=100))
    assert "far beyond" not in str(method(x, y).notices)
    y[7] = code
    assert f"far beyond all its others: {code} in row 7" in " ".join(method(x, y).notices)
    assert "far beyond" not in str(method(x, y, weights=np.arange(100) != 7).notices)
