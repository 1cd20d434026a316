"""Hard inputs, files and reports, for both kinds of projection pursuit."""

import threading
from concurrent.futures import CancelledError
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support import additive_problem, close, quietly

import acereg
from acereg._base.progress import inside_task


def regress(X, y, **options):
    return acereg.projection_pursuit(X, y, **options)


def classify(X, y, **options):
    """With the response cut into classes, so that one problem serves both."""
    return acereg.projection_pursuit_classifier(X, np.digitize(y, [1, 2.5]), **options)


METHODS = {
    "offset": regress,
    "additive": partial(regress, model="additive"),
    "strict": partial(regress, model="multiplicative"),
    "classes": classify,
    "classes-additive-lda": partial(classify, model="additive", start="lda", refine=True),
    "classes-qda": partial(classify, start="qda", terms=2),
}
every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
both_methods = pytest.mark.parametrize("method", [regress, classify])


def outputs(fit, X):
    return getattr(fit, "predict_proba", fit.predict)(X)


def with_categories(n=240):
    X, y = additive_problem(n)
    frame = pd.DataFrame(X.round(1), columns=["a", "b", "c"]).assign(g=[*"pqr"] * (n // 3))
    return frame, y * frame["g"].map({"p": 0.5, "q": 1.0, "r": 2.0}).to_numpy()


@quietly
@settings(max_examples=100)
@given(st.data(), st.sampled_from(list(METHODS)), st.integers(3, 25), st.integers(1, 4))
def test_any_small_table_gives_a_sound_fit(data, name, n, p):
    values = st.sampled_from([0, 1, -2, 1e-300, 1e-9, 1e12, -1e150]) | st.floats(-10, 10)
    X, new = (data.draw(arrays(float, (n, p), elements=values)) for _ in range(2))
    y = data.draw(arrays(float, n, elements=st.sampled_from([1e-9, 1e9]) | st.floats(0.1, 4)))
    X[:2, 0], y[:2] = [0, 1], [0.5, 3]
    weights = data.draw(st.none() | arrays(float, n, elements=st.sampled_from([1e-20, 1, 1e9])))
    terms, span = data.draw(st.none() | st.integers(0, 3)), data.draw(st.floats(0.01, 1))
    fit = METHODS[name](X, y, weights=weights, terms=terms, span=span)
    predicted = outputs(fit, np.vstack([X, new]))
    assert np.isfinite(predicted).all()
    assert (np.diff(fit.history) <= 0).all()
    assert terms in (None, fit.terms)
    close(np.linalg.norm(fit.directions, axis=1), np.ones(fit.terms), 1e-12)
    assert "nan" not in fit.summary().split()
    if name.startswith("classes"):
        assert ((predicted >= 0) & (predicted <= 1)).all()
        close(predicted.sum(axis=1), np.ones(2 * n), 1e-12)


@quietly
@every_method
def test_three_rows_are_enough_and_two_are_not(method):
    assert np.isfinite(outputs(method([1, 2, 4], [0.5, 3, 3]), [0, 3, 9])).all()
    with pytest.raises(ValueError, match="at least 3 rows"):
        method([1, 2], [0.5, 3])


@pytest.mark.parametrize("model", ["additive", "multiplicative", "offset"])
def test_few_distinct_values_get_their_means(model):
    x = np.array([0, 0, 0, 1, 1, 1, 2, 2, 2] * 5)
    y = 5 + (x - 1) ** 2 + np.random.default_rng(0).normal(size=45) / 10
    close(regress(x, y, model=model).fitted, pd.Series(y).groupby(x).transform("mean"), 1e-8)


@quietly
@every_method
def test_the_order_of_tied_rows_changes_nothing(method):
    X, y = with_categories()
    rng = np.random.default_rng(1)
    rows, w = rng.permutation(len(y)), rng.uniform(0.5, 2, len(y))
    for weights, shuffled in [(None, None), (w, 1e-9 * w[rows])]:
        fit, other = method(X, y, weights=weights), method(X.iloc[rows], y[rows], weights=shuffled)
        close(outputs(other, X), outputs(fit, X), 1e-9)


@every_method
@pytest.mark.parametrize(("shift", "unit"), [(1.8e9, 5), (0, 1e-12), (0, 1e12), (0, 1e-140)])
def test_units_change_nothing(method, shift, unit):
    X, y = additive_problem()
    X[:, 0] = shift + unit * X[:, 0]
    standardised = X - X[0]
    standardised /= standardised.std(axis=0)
    close(outputs(method(X, y), X), outputs(method(standardised, y), standardised), 1e-6)


@quietly
@every_method
def test_renaming_categories_changes_nothing(method):
    X, y = with_categories()
    renamed = X.assign(g=X["g"].map({"p": "z", "q": "a", "r": "k"}))
    close(outputs(method(renamed, y), renamed), outputs(method(X, y), X), 1e-9)


def test_an_unseen_category_is_the_average_one():
    X, y = with_categories()
    fit = regress(X, y)
    with pytest.warns(acereg.FitWarning, match="unseen in fitting: 'new'"):
        unseen = fit.project(X.assign(g="new"))
    close(unseen, np.mean([fit.project(X.assign(g=label)) for label in "pqr"], axis=0), 1e-12)


@every_method
def test_rows_of_no_weight_are_left_out(method):
    X, y = additive_problem(300)
    kept = X[:, 0] < 0.2
    close(outputs(method(X, y, weights=kept), X), outputs(method(X[kept], y[kept]), X), 1e-9)


@every_method
def test_constant_and_duplicated_columns(method):
    X, y = additive_problem()
    with pytest.warns(acereg.FitWarning, match="'x3' is constant"):
        fit = method(np.c_[X, np.ones(200)], y)
    assert not fit.directions[:, 3].any()
    close(outputs(fit, np.c_[X, X[:, 0]]), outputs(method(X, y), X), 1e-9)
    with pytest.warns(acereg.FitWarning, match="'x3' duplicates 'x0'"):
        assert method(np.c_[X, X[:, 0]], y).history[-1] < 1.5 * fit.history[-1]


@both_methods
def test_missing_values(method):
    X, y = additive_problem()
    X[5:60:3, 1] = np.nan
    with pytest.raises(ValueError, match=r"'x1' has a missing value \(NaN\) in row 5"):
        method(X, y)
    whole = ~np.isnan(X[:, 1])
    dropped, scored = method(X, y, missing="drop"), method(X, y, missing="score")
    close(outputs(dropped, X[whole]), outputs(method(X[whole], y[whole]), X[whole]), 0)
    assert scored.coef_names == ["x0", "x1", "x1 missing", "x2"]
    assert np.isfinite(outputs(scored, X)).all()


@both_methods
def test_prediction_is_constant_beyond_the_ends(method):
    X, y = additive_problem()
    x = X[:, 2]
    fit = method(x, y)
    close(outputs(fit, [-1e150, 1e9]), outputs(fit, [x.min(), x.max()]), 0)
    assert len(outputs(fit, x[:0])) == 0


@both_methods
def test_the_callers_arrays_are_only_read(method):
    X, y = additive_problem()
    X, w = np.asfortranarray(X), np.linspace(1, 2, 200)
    for array in (X, y, w):
        array.flags.writeable = False
    expected = outputs(method(X.tolist(), y.tolist(), weights=w.tolist()), X)
    close(outputs(method(X, y, weights=w), X), expected, 0)


@both_methods
def test_few_rows_and_bad_shapes_are_reported(method):
    X, y = additive_problem(20)
    with pytest.warns(acereg.FitWarning, match="means little.*cross_validate"):
        method(X, y)
    with pytest.raises(ValueError, match=r"\(3, 20\).*\(20,\)"):
        method(X.T, y)
    with pytest.raises(ValueError, match="constant"):
        method(X, np.ones(20))


def test_a_job_too_big_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr("acereg._base.limits.memory_limit", lambda: 1e9)
    rows = np.arange(60_000)
    with pytest.raises(acereg.TooLargeError, match=r"500 curve.*GB"):
        acereg.projection_pursuit_classifier(rows, rows % 500)


@quietly
@every_method
@pytest.mark.parametrize("terms", [0, 2])
def test_a_loaded_model_predicts_exactly_as_the_fit_did(method, terms, tmp_path):
    X, y = with_categories()
    fit = method(X, y, terms=terms)
    fit.save(tmp_path / "model.json")
    loaded = acereg.load(tmp_path / "model.json")
    new = X.assign(a=1.3 * X["a"])
    close(outputs(loaded, new), outputs(fit, new), 0)
    assert loaded.predict(new).tolist() == fit.predict(new).tolist()
    assert loaded.summary() == fit.summary()


@both_methods
@pytest.mark.parametrize("terms", [0, 2])
def test_reports_show_each_term_and_keep_text_as_text(method, terms, tmp_path):
    X, y = additive_problem()
    fit = method(pd.DataFrame(X, columns=["<b>$a", "$b_$", "c"]), y, terms=terms)
    assert ("&lt;b&gt;" in fit._repr_html_()) == (terms > 0)
    assert "<b>" not in fit._repr_html_()
    figure = fit.plot(tmp_path / "fit.png")
    titles = [axes.get_title(loc="left") for axes in figure.axes]
    assert titles == [*(f"term {m + 1}" for m in range(terms)), "fit"]


def test_a_terms_curve_is_drawn_in_the_users_units(tmp_path):
    X = 100 + np.random.default_rng(0).normal(size=(200, 2)) * [1, 50]
    fit = regress(X, X @ [3, 4], model="additive")
    z, effect = fit.plot(tmp_path / "fit.png").axes[0].lines[0].get_data()
    close(z, np.sort(X @ [0.6, 0.8]), 1e-5)
    close(fit.offset + effect, 5 * z, 1e-5)


@both_methods
def test_progress_is_shown_and_an_abandoned_job_stops(method, capsys):
    method(*additive_problem(), progress=True)
    assert "Projection pursuit" in capsys.readouterr().err
    abandoned = threading.Event()
    abandoned.set()
    with inside_task(abandoned), pytest.raises(CancelledError):
        method(*additive_problem())


@quietly
def test_a_column_of_subnormal_numbers_has_a_finite_coefficient():
    fit = acereg.projection_pursuit([[0, 2e-313], [1, 0], [0, 0]], [0.5, 3, 1e-9], span=1)
    close(np.linalg.norm(fit.directions, axis=1), np.ones(fit.terms), 1e-12)
