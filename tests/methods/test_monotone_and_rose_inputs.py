"""Awkward input, model files and resampling, for both methods that invert a monotone response."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import close, quietly

import acereg

pytestmark = pytest.mark.parametrize("method", [acereg.rose, acereg.monotone_splines])


def problem(n=120, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.uniform(size=(n, 2)), columns=["a", "b"])
    X["g"] = rng.choice(["u", "v", "w"], n)
    return X, np.exp(X["a"] - X["b"] + 0.5 * (X["g"] == "v") + 0.1 * rng.normal(size=n)).rename("y")


@quietly
def test_three_rows_are_enough(method):
    fit = method([1, 2, 3], [1.0, 2.5, 3.0])
    close(fit.predict([1, 2, 3]), [1, 2.5, 3], 1e-6)
    assert any("exact" in notice for notice in fit.notices)
    assert "nan" not in fit.summary()
    with pytest.raises(ValueError, match="at least 3 rows"):
        method([1, 2], [1, 2])


def test_few_distinct_values(method):
    x = np.array([0, 0, 0, 1, 1, 1, 2, 2, 2] * 5)
    y = x + 0.1 * np.random.default_rng(0).normal(size=x.size)
    close(method(x, y).predict([0, 1, 2]), [0, 1, 2], 0.1)


@quietly
@settings(max_examples=15)
@given(seed=st.integers(0, 10_000))
def test_the_order_of_tied_rows_does_not_matter(method, seed):
    X, y = problem(40, seed)
    X, y, order = X.round(), y.round(1), np.random.default_rng(seed).permutation(40)
    fit, shuffled = method(X, y), method(X.iloc[order], y.iloc[order])
    close(shuffled.predict(X), fit.predict(X), 1e-9)
    close(shuffled.ty, fit.ty[order], 1e-9)


@pytest.mark.parametrize(
    ("shift", "unit"), [(1.8e9, 30), (0, 1e-12), (0, 1e12), (0, 1e-200), (0, 1e140)]
)
def test_units_do_not_matter(method, shift, unit):
    X, y = problem()
    X, y = shift + unit * X[["a", "b"]], shift + unit * y
    plain = (X - shift) / unit
    expected = method(plain, (y - shift) / unit).predict(plain)
    close((method(X, y).predict(X) - shift) / unit, expected, 1e-6)


def test_any_array_is_taken_and_none_is_changed(method):
    X, y = problem()
    X, y = (1000 * X[["a", "b"]]).to_numpy(dtype=int), y.to_numpy(dtype=np.float32)
    expected = method(X.astype(float), y.astype(float)).predict(X)
    strided = np.repeat(X, 2, axis=0).astype(float)[::2]
    strided.flags.writeable = y.flags.writeable = False
    for given_X in (X.tolist(), strided, X):
        close(method(given_X, y).predict(X), expected, 1e-9)


def test_a_constant_column_contributes_nothing(method):
    X, y = problem()
    with pytest.warns(acereg.FitWarning, match="'k' is constant"):
        fit = method(X.assign(k=7), y)
    close(fit.predict(X.assign(k=100)), method(X, y).predict(X), 1e-9)


def test_a_duplicated_column_changes_no_prediction(method):
    X, y = problem()
    with pytest.warns(acereg.FitWarning) as warned:
        fit = method(X.assign(c=X["a"]), y)
    assert "'c' duplicates 'a'" in str(warned[0].message)
    close(fit.predict(X.assign(c=X["a"])), method(X, y).predict(X), 1e-6)


def test_the_names_of_categories_do_not_matter(method):
    X, y = problem()
    renamed = X.assign(g=X["g"].map({"u": "z", "v": "m", "w": "a"}))
    close(method(renamed, y).predict(renamed), method(X, y).predict(X), 1e-8)


def test_an_unseen_category_has_the_average_effect(method):
    X, y = problem()
    fit, row = method(X, y), {"a": 0.5, "b": 0.5}
    known = fit.transform_y(fit.predict(pd.DataFrame({**row, "g": X["g"]})))
    with pytest.warns(acereg.FitWarning, match="unseen"):
        unseen = fit.predict(pd.DataFrame({**row, "g": ["new"]}))
    close(fit.transform_y(unseen), [known.mean()], 1e-9)


@quietly
def test_prediction_is_constant_beyond_the_ends(method):
    X, y = problem()
    fit = method(X["a"], y)
    close(fit.predict([-1e3, 1e3]), fit.predict([-1e9, 1e9]), 0)
    close(fit.transform_y([-5, 500]), fit.transform_y([y.min(), y.max()]), 0)
    close(fit.inverse_y([[-1e9, 1e9]]), [[y.min(), y.max()]], 1e-12)


def test_missing_values(method):
    X, y = problem()
    holed = X.assign(a=X["a"].where(X["a"] < 0.8))
    with pytest.raises(ValueError, match="'a' has a missing value"):
        method(holed, y)
    kept = holed["a"].notna()
    close(method(holed, y, missing="drop").ty, method(X[kept], y[kept]).ty, 1e-12)
    scored = method(holed, y, missing="score").predict(holed)
    assert np.abs(np.log(scored / y))[~kept].mean() < 0.15


@quietly
def test_ordered_labels_are_predicted_as_labels(method):
    X, y = problem()
    grades = pd.qcut(y, 3, labels=["low", "middle", "high"])
    assert np.mean(method(X, grades).predict(X) == grades) > 0.7


def test_bad_data_are_refused(method):
    X, y = problem()
    with pytest.raises(ValueError, match="is constant"):
        method(X, 0 * y)
    with pytest.raises(ValueError, match="'g' must hold numbers"):
        method(X[["a"]], X["g"])
    with pytest.raises(ValueError, match=r"\(2, 120\).*\(120,\)"):
        method(X[["a", "b"]].to_numpy().T, y)
    with pytest.raises(ValueError, match="sign of 'a' cannot be 2"):
        method(X, y, signs=[2, 0, 0])
    with pytest.raises(ValueError, match="'g' has more than two categories"):
        method(X, y, signs={"g": 1})
    with pytest.raises(acereg.TooLargeError, match="coefficients"):
        method(np.arange(6000) // 2, np.arange(6000), kinds="categorical")


def test_a_loaded_model_is_the_same(method, tmp_path):
    X, y = problem()
    X.loc[:5, "a"] = np.nan
    fit = method(X, y, missing="score")
    fit.save(tmp_path / "model.json")
    loaded = acereg.load(tmp_path / "model.json")
    close(loaded.predict(X), fit.predict(X), 0)
    assert loaded.summary() == fit.summary()


def test_names_stay_text(method, tmp_path):
    X, y = problem()
    fit = method(X.rename(columns={"a": "<b>"}), y.rename(r"$\bad{$"))
    assert "&lt;b&gt;" in fit._repr_html_()
    assert fit.plot(tmp_path / "fit.png").axes[0].get_xlabel() == r"$\bad{$"


def test_resampling(method):
    X, y = problem()
    assert acereg.cross_validate(method, X, y, folds=4, seed=0).rsq > 0.85
    result = acereg.bootstrap(method, X, y, samples=12, seed=0)
    grid, lower, upper = result.band("g")
    assert grid.tolist() == ["u", "v", "w"]
    assert lower[1] > max(upper[0], upper[2])
    _, lower, upper = result.band("y")
    assert upper[0] < lower[-1]
