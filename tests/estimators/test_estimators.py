"""The scikit-learn estimators: scikit-learn's own checks, and agreement with the functions."""

import inspect
import pickle
import re
import subprocess
import sys

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone, is_regressor
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import acereg
from acereg import estimators
from acereg.estimators import (
    ACERegressor,
    AVASRegressor,
    MonotoneSplineRegressor,
    PenalizedSplineRegressor,
    ProjectionPursuitClassifier,
    ProjectionPursuitRegressor,
    ROSERegressor,
    SlicedInverseRegression,
    SuperSmoother,
)

FUNCTIONS = {
    ACERegressor: acereg.ace,
    AVASRegressor: acereg.avas,
    MonotoneSplineRegressor: acereg.monotone_splines,
    PenalizedSplineRegressor: acereg.penalized_splines,
    ProjectionPursuitClassifier: acereg.projection_pursuit_classifier,
    ProjectionPursuitRegressor: acereg.projection_pursuit,
    ROSERegressor: acereg.rose,
    SlicedInverseRegression: acereg.sir,
    SuperSmoother: acereg.supsmu,
}
#: For each regressor of many columns, a parameter and two values of it.
GRIDS = {
    ACERegressor: ("bass", [0, 9]),
    AVASRegressor: ("span", [0.2, 0.6]),
    MonotoneSplineRegressor: ("knots", [0, 2]),
    PenalizedSplineRegressor: ("y_kind", ["monotone", "linear"]),
    ProjectionPursuitRegressor: ("terms", [1, 2]),
    ROSERegressor: ("knots", [0, 2]),
}
CARS = acereg.datasets.cars93()
X, Y = CARS[["Weight", "Horsepower", "DriveTrain"]], CARS["MPG.city"]


@pytest.mark.filterwarnings("ignore::acereg.FitWarning")
def test_the_penalised_estimator_is_routed_what_is_known_of_each_row():
    rows = {"groups": CARS["Manufacturer"], "time": CARS["Price"], "censored": Y > 30}
    rows["counts"] = 1 + np.arange(93) % 2
    options = {"noise": "even", "interactions": [("Weight", "DriveTrain")]}
    with sklearn.config_context(enable_metadata_routing=True):
        model = PenalizedSplineRegressor(**options).set_fit_request(**dict.fromkeys(rows, True))
        found = cross_val_predict(model, X, Y, cv=GroupKFold(2), params=rows)
    train, test = next(GroupKFold(2).split(X, groups=rows["groups"]))
    own = {name: np.asarray(values)[train] for name, values in rows.items()}
    fit = acereg.penalized_splines(X.iloc[train], Y.iloc[train], **own, **options)
    assert_allclose(found[test], fit.predict(X.iloc[test]))
    model.fit(X.iloc[train], Y.iloc[train], **own)
    assert_allclose(model.predict_quantile(X, [0.1, 0.9]), fit.predict_quantile(X, [0.1, 0.9]))
    assert_allclose(model.predict_cdf(X, Y), fit.predict_cdf(X, Y))


def test_every_estimator_is_tested_here():
    assert sorted(kind.__name__ for kind in FUNCTIONS) == estimators.__all__


@pytest.mark.parametrize("kind", FUNCTIONS)
def test_parameters_are_the_functions_options(kind):
    parameters = inspect.signature(FUNCTIONS[kind]).parameters.values()
    options = {p.name: p.default for p in parameters if p.kind == p.KEYWORD_ONLY}
    assert ("weights" in options) == ("sample_weight" in inspect.signature(kind.fit).parameters)
    options.pop("weights", None)
    for name in inspect.signature(kind.fit).parameters:
        options.pop(name, None)
    own = {"n_components": None} if kind is SlicedInverseRegression else {}
    own |= {"extrapolate": False} if is_regressor(kind()) else {}
    assert kind().get_params() == options | own


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", [kind for kind in FUNCTIONS if kind is not SuperSmoother])
def test_scikit_learns_checks(kind):
    expected = {"check_sample_weight_equivalence_on_dense_data": "windows and slices count rows"}
    results = check_estimator(kind(), expected_failed_checks=expected, on_fail=None)
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}
    assert sum(result["status"] == "passed" for result in results) >= 40


@pytest.mark.parametrize("kind", GRIDS)
def test_a_regressor_gives_its_functions_answer_on_frames_with_text(kind):
    name, values = GRIDS[kind]
    options = {name: values[0]}
    expected = FUNCTIONS[kind](X, Y, **options).predict(X)
    model = kind(**options).fit(X, Y)
    assert_array_equal(model.predict(X), expected)
    assert model.feature_names_in_.tolist() == list(X)
    assert "MPG.city" in model.result_.summary()
    for other in (pl.DataFrame(X.to_dict("list")), X.to_numpy(), X.to_numpy().tolist()):
        assert_allclose(kind(**options).fit(other, Y.tolist()).predict(other), expected)


@pytest.mark.filterwarnings("ignore:with its ends pinned")
@pytest.mark.parametrize("kind", GRIDS)
def test_sample_weight_is_the_functions_weights(kind):
    w = 1 + np.arange(93) % 3
    expected = FUNCTIONS[kind](X, Y, weights=w).predict(X)
    assert_array_equal(kind().fit(X, Y, sample_weight=w).predict(X), expected)


@pytest.mark.filterwarnings("ignore:with its ends pinned")
@pytest.mark.parametrize("kind", GRIDS)
def test_grid_search_over_a_pipeline(kind):
    name, values = GRIDS[kind]
    pipeline = make_pipeline(StandardScaler(), kind())
    grid = {f"{kind.__name__.lower()}__{name}": values}
    search = GridSearchCV(pipeline, grid, cv=KFold(3, shuffle=True, random_state=0))
    scores = search.fit(X.iloc[:, :2], Y).cv_results_["mean_test_score"]
    assert scores[0] != scores[1]
    assert search.best_score_ > 0.6


def test_cross_validation_agrees_with_our_own():
    ours = acereg.cross_validate(acereg.ace, X, Y, folds=np.arange(93) // 31)
    assert_allclose(cross_val_predict(ACERegressor(), X, Y, cv=3), ours.predictions)


def test_ace_as_a_transformer():
    weights = np.arange(93) % 4
    fit = acereg.ace(X, Y, weights=weights)
    model = ACERegressor().set_output(transform="pandas")
    transformed = model.fit_transform(X, Y, sample_weight=weights)
    assert list(transformed) == list(X)
    assert_allclose(transformed, fit.tx)
    assert_allclose(model.feature_importances_, fit.importance / fit.importance.sum())


def test_missing_values_and_several_responses():
    gappy, both = CARS[["Weight", "Luggage.room"]], CARS[["MPG.city", "Price"]]
    expected = acereg.ace(gappy, both, missing="score").predict(gappy)
    assert_array_equal(ACERegressor(missing="score").fit(gappy, both).predict(gappy), expected)


def test_a_failed_fit_leaves_no_old_model():
    model = ROSERegressor().fit(X, Y)
    assert_array_equal(model.coef_, acereg.rose(X, Y).coef)
    with pytest.raises(ValueError, match="shape"):
        model.set_params(shape="round").fit(X, Y)
    with pytest.raises(NotFittedError):
        model.predict(X)


def test_sir_keeps_the_components_asked_for():
    rng = np.random.default_rng(0)
    Z = rng.normal(size=(1000, 6))
    y = Z[:, 0] / (0.5 + (Z[:, 1] + 1.5) ** 2) + 0.3 * rng.normal(size=1000)
    fit = acereg.sir(Z, y, slices=5)
    for asked, kept in [(None, 4), (1, 1), ("auto", fit.dimension)]:
        model = SlicedInverseRegression(asked, slices=5).fit(Z, y)
        assert_allclose(model.transform(Z), fit.variates[:, :kept])
        assert model.get_feature_names_out().size == len(model.components_) == kept
    for bad in (0, 7, "all"):
        with pytest.raises(ValueError, match="n_components"):
            SlicedInverseRegression(bad).fit(Z, y)


def test_sir_then_a_smoother_fits_a_single_index():
    rng = np.random.default_rng(0)
    Z = rng.normal(size=(1000, 5))
    y = np.tanh(2 * (Z[:, 0] - Z[:, 1])) + 0.1 * rng.normal(size=1000)
    pipeline = make_pipeline(SlicedInverseRegression(1), SuperSmoother())
    search = GridSearchCV(pipeline, {"slicedinverseregression__slices": [5, 10]}).fit(Z, y)
    assert search.best_score_ > 0.95 > LinearRegression().fit(Z, y).score(Z, y)


@pytest.mark.parametrize(
    "labels",
    [
        CARS["Origin"],
        CARS["Origin"] == "USA",
        (CARS["Origin"] == "USA") * 5.0,
        CARS["Origin"].astype(pd.CategoricalDtype(["non-USA", "USA"], ordered=True)),
    ],
)
def test_the_classifier_keeps_its_labels_sorted_and_typed(labels):
    model = ProjectionPursuitClassifier(terms=1).fit(X, labels)
    plain = np.asarray(labels)
    assert_array_equal(model.classes_, np.unique(plain), strict=True)
    fit = acereg.projection_pursuit_classifier(X, plain, terms=1)
    assert_array_equal(model.predict_proba(X), fit.predict_proba(X))
    assert_array_equal(model.predict(X), model.classes_[fit.predict_proba(X).argmax(axis=1)])


def test_the_classifier_in_a_grid_search():
    Z = np.random.default_rng(0).normal(size=(300, 2))
    inside = np.where(np.hypot(*Z.T) < 1, "in", "out")
    pipeline = make_pipeline(StandardScaler(), ProjectionPursuitClassifier())
    grid = {"projectionpursuitclassifier__terms": [1, 2]}
    search = GridSearchCV(pipeline, grid, scoring="roc_auc", cv=3).fit(Z, inside)
    assert search.best_estimator_[-1].terms == 2
    assert search.best_score_ > 0.95


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(0, 1000), st.integers(3, 80), st.sampled_from([None, 4.0]), st.booleans())
def test_the_smoother_predicts_its_functions_smooth(seed, n, period, as_column):
    rng = np.random.default_rng(seed)
    x, y, w = rng.uniform(0, 9, n).round(1), rng.normal(size=n), rng.integers(0, 3, n)
    w[:3] = 1
    column = x[:, None] if as_column else x
    model = SuperSmoother(bass=3, period=period).fit(column, y, sample_weight=w)
    expected = acereg.supsmu(x, y, weights=w, bass=3, period=period)
    assert_allclose(pickle.loads(pickle.dumps(model)).predict(column), expected, atol=1e-9)


def test_the_smoother_between_and_beyond_the_data():
    x = np.arange(20.0)
    model = SuperSmoother().fit(x, 2 * x)
    assert_allclose(model.predict([-5, 0.25, 99]), [0, 0.5, 38], atol=1e-9)
    hours = SuperSmoother(period=20).fit(x, np.sin(x))
    assert hours.predict([39.5])[0] == pytest.approx(hours.predict([19, 0]).mean())
    with pytest.raises(NotFittedError):
        clone(model).predict(x)
    with pytest.raises(ValueError, match="NaN"):
        model.predict([np.nan])
    with pytest.raises(ValueError, match="must be one column"):
        model.fit(np.ones((20, 2)), x)


def fitted_and_applied(kind, frame, new):
    """The estimator, fitted to the first one or two columns, and its answers for `new`."""
    y = CARS["Origin"] if kind is ProjectionPursuitClassifier else Y
    model = kind().fit(frame, y)
    return model, (model.predict if hasattr(model, "predict") else model.transform)(new)


def numeric_columns(kind):
    return X.iloc[:, : 1 if kind is SuperSmoother else 2]


@pytest.mark.parametrize("kind", FUNCTIONS)
def test_labels_that_are_not_strings_go_by_position(kind):
    frame = numeric_columns(kind)
    width = frame.shape[1]
    _, expected = fitted_and_applied(kind, frame.to_numpy(), frame.to_numpy())
    old, new = (frame.set_axis(labels[:width], axis=1) for labels in ([1, 2], [2, 1]))
    model, found = fitted_and_applied(kind, old, new)
    assert_array_equal(found, expected)
    assert not hasattr(model, "feature_names_in_")


@pytest.mark.parametrize("make", [pd.DataFrame, pa.table, dd.from_pandas, pl.LazyFrame])
@pytest.mark.parametrize("kind", FUNCTIONS)
def test_the_names_of_any_frame_are_kept_and_checked(kind, make):
    frame = numeric_columns(kind)
    model, found = fitted_and_applied(kind, make(frame), make(frame))
    assert model.feature_names_in_.tolist() == list(frame)
    assert_array_equal(found, fitted_and_applied(kind, frame.to_numpy(), frame.to_numpy())[1])
    with pytest.raises(ValueError, match="feature names should match"):
        fitted_and_applied(kind, make(frame), make(X.iloc[:, 1::-1].iloc[:, : frame.shape[1]]))


def test_an_integer_in_kinds_means_what_it_does_to_the_function():
    model = ACERegressor(kinds={1: "unused"}).fit(X.set_axis([1, 2, 3], axis=1), Y)
    assert (model.feature_importances_ == 0).tolist() == [True, False, False]


@pytest.mark.filterwarnings("ignore:A column-vector y")
@pytest.mark.parametrize("as_frame", [False, True])
@pytest.mark.parametrize("kind", FUNCTIONS)
def test_an_index_in_another_order_is_noticed(kind, as_frame):
    y = (CARS["Origin"] if kind is ProjectionPursuitClassifier else Y)[::-1]
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        kind().fit(numeric_columns(kind), y.to_frame() if as_frame else y)
    assert any("paired by position" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("kind", [kind for kind in FUNCTIONS if is_regressor(kind())])
def test_a_regressor_extrapolates_on_request(kind):
    x = np.linspace(1, 2, 200)[:, None]
    y = 3 * x[:, 0] + np.random.default_rng(0).normal(size=200) / 100
    model = kind().fit(x, y)
    assert model.predict([[2.3]])[0] <= y.max()
    beyond = model.set_params(extrapolate=True).predict([[2.3]])
    if kind is not SuperSmoother:
        assert beyond == FUNCTIONS[kind](x, y).predict([[2.3]], extrapolate=True)
    if kind in (ACERegressor, SuperSmoother):
        assert beyond[0] == pytest.approx(6.9, abs=0.3)


def test_the_smoother_tells_dates_from_numbers():
    days = pd.Series(pd.date_range("2024-01-01", periods=20))
    model = SuperSmoother().fit(days, np.arange(20))
    assert_allclose(model.predict(["2024-01-03"]), [2])
    with pytest.raises(ValueError, match="held dates"):
        model.predict([2.0])
    with pytest.raises(ValueError, match="held numbers"):
        SuperSmoother().fit(np.arange(20), np.arange(20)).predict(days)


@pytest.mark.parametrize("kind", FUNCTIONS)
def test_every_parameter_is_documented_once(kind):
    arguments = kind.__doc__.partition("Args:")[2].partition("Attributes:")[0]
    described = re.findall(r"^    (\w+): ", arguments, re.MULTILINE)
    assert described == list(inspect.signature(kind).parameters)
    assert ">>> " in kind.__doc__.partition("Examples:")[2]


def test_scikit_learn_is_optional():
    script = """
import sys, acereg
assert not {"sklearn", "matplotlib"} & set(sys.modules)
sys.modules["sklearn"] = None
import acereg.estimators
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stderr.splitlines()[-1].startswith("ImportError")
    assert "'sklearn' extra" in done.stderr


@pytest.mark.parametrize("name", acereg.estimators.__all__)
def test_a_subclass_may_have_parameters_and_attributes_of_its_own(name):
    parent = getattr(acereg.estimators, name)
    fixed = {"span": 0.5} if "span" in parent().get_params() else {"kinds": "linear"}

    class Shifted(parent):
        def __init__(self, shift=0.0, lambda_=1):
            super().__init__(**fixed)
            self.shift, self.lambda_ = shift, lambda_

        def fit(self, X, y):
            self.moved_ = self.shift
            return super().fit(X + self.shift, y)

    x = np.linspace(0, 1, 60)[:, None]
    y = np.sin(5 * x[:, 0]) + x[:, 0] + np.arange(60) % 3 / 5
    y = y > 0.8 if name.endswith("Classifier") else y
    ours, plain = clone(Shifted(shift=2.0)).fit(x, y), parent(**fixed).fit(x + 2, y)
    use = "predict" if hasattr(plain, "predict") else "transform"
    np.testing.assert_array_equal(getattr(ours, use)(x + 2), getattr(plain, use)(x + 2))
    assert (ours.moved_, ours.lambda_) == (2, 1)
