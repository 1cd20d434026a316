"""Hard inputs for penalised splines, and what must hold for any input."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from promises import printed
from support import additive_problem, close, correlation, quietly, same_fit

import acereg
from acereg import FitWarning, Periodic, penalized_splines

X, Y = additive_problem()
GROUPS = np.random.default_rng(1).choice(["north", "east", "south", "west"], Y.size)
COLUMNS = [
    lambda rng, n: rng.normal(size=n),
    lambda rng, n: np.arange(n) % 2.0,
    lambda rng, n: np.arange(n) % 5.0,
    lambda rng, n: np.exp(3 * rng.normal(size=n)),
    lambda rng, n: np.r_[rng.normal(size=n - 1), 1e12],
    lambda rng, n: np.r_[1, 0, np.maximum(rng.normal(size=n - 2) - 1, 0)],
    lambda rng, n: np.arange(n) % 3 * 100 + 1e-6 * rng.normal(size=n),
]


@quietly
@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 1000),
    n=st.sampled_from([3, 4, 7, 20, 80]),
    makers=st.lists(st.sampled_from(COLUMNS), min_size=3, max_size=3),
    kind=st.sampled_from(["ordered", "linear", "categorical", Periodic(7)]),
    y_kind=st.sampled_from(["monotone", "linear"]),
    weighted=st.booleans(),
)
def test_what_holds_for_any_data(seed, n, makers, kind, y_kind, weighted):
    rng = np.random.default_rng(seed)
    *columns, y = (make(rng, n) for make in makers)
    rows, order = np.transpose(columns), rng.permutation(n)
    weights = np.exp(2 * weighted * rng.normal(size=n))
    options = {"kinds": ["monotone", kind], "y_kind": y_kind}
    fit = penalized_splines(rows, y, weights=weights, **options)
    lower, upper = fit.predict_interval(rows)
    assert np.isfinite([*fit.tx.T, fit.ty, lower, upper]).all()
    median = fit.predict_quantile(rows, 0.5)
    assert ((lower <= median) & (median <= upper)).all()
    assert y.min() <= fit.fitted.min() <= fit.fitted.max() <= y.max()
    assert ((fit.pvalues >= 0) & (fit.pvalues <= 1) & (fit.edf >= 0)).all()
    assert np.diff(fit.ty[np.argsort(y)]).min() >= 0
    rises = np.diff(fit.predict(np.c_[np.sort(rows[:, 0]), np.full(n, rows[0, 1])])) / np.ptp(y)
    assert rises.min() > -1e-12 or rises.max() < 1e-12
    shuffled = penalized_splines(rows[order], y[order], weights=weights[order], **options)
    close(shuffled.tx, fit.tx[order], 1e-9)


def test_the_order_of_many_rows_with_ties_does_not_matter():
    rows, y = (np.round(values, 1) for values in additive_problem(25_000))
    order = np.random.default_rng(0).permutation(y.size)
    fit, shuffled = penalized_splines(rows, y), penalized_splines(rows[order], y[order])
    close(shuffled.tx, fit.tx[order], 1e-9)
    close(shuffled.predict_interval(rows), fit.predict_interval(rows), 1e-6)


@pytest.mark.parametrize(("origin", "unit"), [(1.8e9, 5), (0, 1e-12), (0, 1e12), (-7, 1)])
def test_units_do_not_matter(origin, unit):
    rows, y = origin + unit * X, origin + unit * Y
    fit, plain = (
        penalized_splines(rows, y),
        penalized_splines((rows - origin) / unit, (y - origin) / unit),
    )
    same_fit(fit, plain, 1e-6)
    close((fit.fitted - origin) / unit, plain.fitted, 1e-5)


def test_weights_of_any_scale_and_a_run_of_zeros():
    weights = np.where(np.abs(X[:, 0]) < 0.3, 0, 1 + np.arange(200) % 3)
    kept = weights > 0
    fit = penalized_splines(X, Y, weights=1e-9 * weights)
    without = penalized_splines(X[kept], Y[kept], weights=weights[kept])
    close(fit.tx, without.transform(X), 1e-8)
    close(fit.predict_interval(X), without.predict_interval(X), 1e-7)


def test_a_fit_with_no_noise():
    fit = penalized_splines(X, X @ [1, 2, 0])
    close(fit.predict(X, extrapolate=True), X @ [1, 2, 0], 1e-4)
    assert fit.converged


def test_a_periodic_predictor_joins_up():
    hour = np.arange(240) % 24
    y = np.cos(2 * np.pi * hour / 24) + np.sin(np.arange(240) ** 2) / 5
    fit = penalized_splines(hour, y, kinds=Periodic(24), y_kind="linear")
    new = np.array([-0.5, 23.5, 24, 36])
    close(fit.predict(new), np.cos(2 * np.pi * new / 24), 0.08)
    close(fit.predict([-1e-9]), fit.predict([0]), 1e-8)


def test_categories_and_missing_values():
    gappy = np.where(np.arange(200) % 5 == 0, np.nan, X[:, 0])
    y = np.where(np.isnan(gappy), 3, gappy) + (GROUPS == "east") + X[:, 1] / 10
    frame = pd.DataFrame({"x": gappy, "side": GROUPS})
    fit = penalized_splines(frame, y, missing="score", y_kind="linear")
    close(fit.predict({"x": [np.nan, 0.5], "side": ["west", "east"]}), [3, 1.5], 0.05)
    renamed = frame.assign(side=frame.side.str[::-1])
    same_fit(penalized_splines(renamed, y, missing="score", y_kind="linear"), fit, 1e-9)
    assert fit.band("side")[0].tolist() == sorted(set(GROUPS))
    with pytest.warns(FitWarning, match="unseen"):
        assert fit.transform({"x": [0], "side": ["up"]})[0, 1] == 0


def test_constant_and_duplicated_predictors():
    with pytest.warns(FitWarning, match="constant|duplicates"):
        fit = penalized_splines(np.c_[X, X[:, 0], np.ones(200)], Y)
    assert correlation(fit.fitted, penalized_splines(X, Y).fitted) > 0.999
    assert (fit.importance[4], fit.edf[4], fit.pvalues[4]) == (0, 0, 1)
    with pytest.raises(ValueError, match="'x4' is constant or unused"):
        fit.band(4)


def test_a_response_of_labels():
    high = np.where(np.median(Y) < Y, "high", "low")
    assert np.mean(penalized_splines(X, high).fitted == high) > 0.85
    grades = pd.qcut(pd.Series(Y), 4, ["poor", "fair", "good", "best"])
    assert np.mean(penalized_splines(X, grades).fitted == grades) > 0.7
    with pytest.raises(ValueError, match="more than two categories"):
        penalized_splines(X, GROUPS)


def test_warnings_and_refusals(monkeypatch):
    with pytest.warns(FitWarning, match="cross_validate"):
        fit = penalized_splines(X[:20], Y[:20])
    wide = np.random.default_rng(0).normal(size=(20, 30))
    with pytest.warns(FitWarning, match="noise is unknown|cross_validate") as caught:
        assert (penalized_splines(wide, Y[:20]).pvalues == 1).all()
    assert len(caught) == 2
    for level in (0, 1, 90):
        with pytest.raises(ValueError, match="level"):
            fit.predict_interval(X, level)
    with pytest.raises(ValueError, match="y_kind"):
        penalized_splines(X, Y, y_kind="ordered")
    many = np.arange(20_000)
    with pytest.raises(acereg.TooLargeError, match="10,000 of them for 'x'"):
        penalized_splines(many // 2, many, kinds="categorical")
    monkeypatch.setattr("acereg._methods.penalized.estimation.newton.MOST_STEPS", 4)
    with pytest.warns(acereg.ConvergenceWarning):
        assert not penalized_splines(X, Y).converged


def test_the_command_gives_intervals(tmp_path):
    data, model = tmp_path / "data.csv", tmp_path / "model.json"
    pd.DataFrame(X).add_prefix("x").assign(y=Y).to_csv(data, index=False)
    printed("fit", data, "--response", "y", "--method", "penalized-splines", "--save", model)
    header, *rows = printed("predict", model, data, "--interval", 0.8).splitlines()
    assert header.endswith("lower,upper,predicted")
    found = np.array([row.split(",")[-3:-1] for row in rows], dtype=float)
    close(found.T, penalized_splines(X, Y).predict_interval(X, 0.8), 1e-5)


@pytest.mark.parametrize("column", ["x", "y"])
def test_values_that_differ_in_their_last_bits_are_ties(column):
    rng = np.random.default_rng(0)
    measured, before = rng.normal(size=300), rng.uniform(50, 150, 300).round(1)
    levels = (measured + rng.normal(size=300)).round().clip(-1, 2) / 10
    changes = (before + levels) - before
    assert np.unique(changes).size > 4
    order = slice(None, None, 1 if column == "x" else -1)
    fits = [penalized_splines(*[values, measured][order]) for values in (changes, levels)]
    close(fits[0].fitted, fits[1].fitted, 1e-9)


@quietly
def test_a_subgroup_with_no_noise_does_not_make_sigma_run_away():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"kind": np.tile(list("abc"), 200), "x": rng.normal(size=600)})
    y = np.where(rows.kind == "a", 10, np.exp(2.3 + 0.3 * rows.x + 0.3 * rng.normal(size=600)))
    fit = penalized_splines(rows, y)
    assert fit.pvalues[1] < 1e-10
    assert np.mean((fit.fitted - y) ** 2) < 0.75 * y.var()
    rare = 1.0 * (2 * rows.x + rng.normal(size=600) > 1.5)
    assert np.ptp(penalized_splines(rows, rare, y_kind="linear").predict_interval(rows)) < 3


def test_minus_one_is_a_number_like_any_other():
    gappy = np.where(np.arange(200) % 2, -1, np.nan)
    fits = [penalized_splines(np.c_[X, k * gappy], Y, missing="score") for k in (1, 2)]
    close(*(fit.predict_interval(fit.data.X) for fit in fits), 1e-9)
    close(*(fits[0].predict([[0, 0, 0, value]], extrapolate=True) for value in (-1, 5)), 0)


@quietly
@pytest.mark.parametrize("family", ["normal", "logistic"])
def test_a_mirrored_response_has_mirrored_predictions(family):
    limit = np.median(Y[:60])
    y, censored = Y[:60].clip(max=limit), 1 * (Y[:60] > limit)
    fits = [penalized_splines(X[:60], k * y, censored=k * censored, family=family) for k in (1, -1)]
    np.testing.assert_allclose(fits[0].fitted, -fits[1].fitted, rtol=0.01)


@quietly
def test_copies_of_measurements_do_not_call_for_more_knots():
    fit, plain = penalized_splines(X, Y, counts=np.full(200, 1000)), penalized_splines(X, Y)
    assert fit.converged
    assert fit.coefficients["φ(x0)"].size == plain.coefficients["φ(x0)"].size


@pytest.mark.parametrize("family", ["normal", "logistic", "hazards"])
def test_no_new_record_is_impossible(family):
    rng = np.random.default_rng(0)
    x = rng.normal(size=200)
    fit = penalized_splines(x, y := rng.exponential(np.exp(x / 2)), family=family)
    assert fit.log_score([0, 0, 2], [y.min() / 2, y.min() / 100, 1.5 * y.max()]).min() > -40


def test_a_label_that_no_row_had_is_not_predicted():
    grades = pd.Categorical(
        np.where(np.median(Y) < Y, "good", "poor"), ["poor", "fair", "good"], True
    )
    assert set(penalized_splines(X, grades).fitted) == {"poor", "good"}


def test_a_measurement_beside_a_heap_is_possible():
    y = np.where(np.abs(Y - 1) < 0.1, 1, Y)
    scores = penalized_splines(X, y).log_score(np.zeros((801, 3)), np.linspace(0.8, 1.2, 801))
    assert scores.min() > -8
