"""`formulas()`, on data made from known forms."""

import pickle

import fits
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline
from support import rms

import acereg
from acereg._base.errors import collected_warnings

FUNCTIONS = {"log": np.log, "sqrt": np.sqrt, "exp": np.exp, "sin": np.sin, "abs": np.abs}
FUNCTIONS["clip"] = np.clip


def exp_of_sine(seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 2 * np.pi, 1000)
    return x, np.exp(np.sin(x) + rng.normal(size=1000) / 2)


def five_predictors(seed, n=1000):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (n, 5))
    total = np.sin(4 * X[:, 0]) + np.abs(X[:, 1]) + X[:, 2] ** 2 + X[:, 3] ** 3 + X[:, 4]
    return X, np.log(4 + total + 0.1 * rng.normal(size=n))


def made_by(function, low, high, n=2000):
    """x, and the function of it with noise of a twentieth of its spread."""
    rng = np.random.default_rng(0)
    x = rng.uniform(low, high, n)
    return x, function(x) + 0.05 * function(x).std() * rng.normal(size=n)


def forms(formulas):
    return [formula.form for formula in formulas.values()]


def as_written(formula, **values):
    """The printed equation, evaluated by Python."""
    return eval(formula.equation, FUNCTIONS | values)


@pytest.mark.parametrize(
    ("simulate", "expected"),
    [
        (exp_of_sine, ["sine", "log"]),
        (five_predictors, ["sine", "absolute value", "square", "cube", "linear", "exponential"]),
    ],
)
def test_finds_the_forms_in_at_least_8_of_10_seeds(simulate, expected):
    found = [forms(acereg.ace(*simulate(seed)).formulas()) for seed in range(10)]
    assert found.count(expected) >= 8


@pytest.mark.parametrize(
    ("function", "low", "high", "form", "constants"),
    [
        (lambda x: 3 - x, -5, 5, "linear", {}),
        (np.log, 0.1, 20, "log", {}),
        (np.log1p, 0, 50, "log", {"shift": -1}),
        (np.sqrt, 0, 20, "square root", {}),
        (lambda x: 1 / x, 0.5, 8, "reciprocal", {}),
        (lambda x: 1 / x, -8, -0.5, "reciprocal", {}),
        (lambda x: x**-2.0, 0.7, 8, "power", {"power": -2}),
        (lambda x: np.exp(-0.03 * x), 0, 200, "exponential", {"rate": -0.03}),
        (lambda x: (x - 7) ** 2, 0, 10, "quadratic", {"shift": 7}),
        (lambda x: np.abs(x - 30), 0, 100, "absolute value", {"shift": 30}),
        (lambda x: np.sin(2.5 * (x - 0.5)), 0, 10, "sine", {"rate": 2.5, "shift": 0.5}),
    ],
)
def test_each_form_with_its_constants(function, low, high, form, constants):
    x, y = made_by(function, low, high)
    x[0], y[0] = low, function(low)
    formula = acereg.ace(x, y, y_kind="linear").formulas()["x"]
    assert formula.form == form
    assert {name: formula.constants[name] for name in constants} == pytest.approx(constants, 0.1)
    assert abs(np.corrcoef(formula(x), function(x))[0, 1]) > 0.999
    assert_allclose(as_written(formula, x=x), formula(x), atol=0.01)


def test_a_curve_with_no_familiar_form_is_written_out():
    def truth(x):
        return np.tanh(30 * (x - 0.3)) - 2 * np.tanh(20 * (x - 0.8))

    x, y = made_by(truth, 0, 1)
    fit = acereg.ace(x, y, y_kind="linear")
    formulas = fit.formulas()
    assert formulas["x"].form == "spline"
    assert formulas.equation in str(formulas)
    assert "interp" not in formulas.equation
    assert rms(formulas.predict(x) - truth(x)) < 0.03 * y.std()
    far = np.r_[x, -1e4, 1e4]
    assert_allclose(as_written(formulas["x"], x=far), formulas["x"](far), rtol=0.01, atol=0.01)
    for tail in (np.linspace(-9, 0, 5), np.linspace(1, 9, 5)):
        assert_allclose(np.diff(formulas["x"](tail), 2), 0, atol=1e-9)
    assert fit.formulas(tolerance=1)["x"].form != "spline"


@pytest.mark.parametrize("unit", [1, 1e-100, 1e100])
def test_a_spline_is_the_natural_one_through_its_values_at_the_knots(unit):
    x, y = made_by(lambda x: np.tanh(9 * x) + np.exp(-30 * (x - 0.6) ** 2), -1, 1, n=500)
    formula = acereg.ace(unit * x, y, y_kind="linear").formulas("spline")["x"]
    knots = np.array([value for name, value in formula.constants.items() if "knot" in name])
    natural = CubicSpline(knots / unit, formula(knots), bc_type="natural")
    assert_allclose(formula(unit * x), natural(x), atol=1e-9)


def test_a_periodic_spline_has_no_break():
    hour, y = made_by(lambda h: np.exp(3 * np.cos(np.pi * (h - 7) / 12)), 0, 24)
    formula = acereg.ace(hour, y, kinds=acereg.Periodic(24), y_kind="linear").formulas()["x"]
    assert formula.form == "spline"
    assert np.corrcoef(formula(hour), y)[0, 1] > 0.99
    hours = np.linspace(-24, 48, 7201)
    assert_allclose(formula(hours + 24), formula(hours), atol=1e-8)
    assert np.abs(np.diff(formula(hours), 2)).max() < 1e-3
    assert_allclose(as_written(formula, x=hours), formula(hours), atol=0.01)


def setback(values):
    """How far they turn back, as a share of their range."""
    furthest = min((np.maximum.accumulate(v) - v).max() for v in (values, -values))
    return furthest / (np.ptp(values) or 1)


@pytest.mark.parametrize("seed", range(6))
def test_a_rising_curve_on_a_few_clusters_gets_no_wave(seed):
    """As in mixture experiments, where a sine can thread the clusters' means."""
    rng = np.random.default_rng(seed)
    x = rng.choice([0, 0, 0, 24, 95, 100, 118, 124, 160, 175, 200], 800) + 0.0
    x += (x > 0) * rng.normal(size=800)
    y = x / 150 + np.sin(x / 6.4) / 6 + rng.normal(size=800)
    fit, grid = acereg.ace(x, y, y_kind="linear"), np.linspace(0, x.max(), 500)
    formula = fit.formulas()["x"]
    assert formula.form != "sine"
    assert setback(formula(grid)) <= setback(fit.transform(grid)[:, 0]) + 0.01


@pytest.mark.parametrize("seed", range(10))
def test_the_sine_of_the_paper_is_found_in_its_200_rows(seed):
    """The smoother flattens its first rise and its last, which is no reason to refuse it."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 2 * np.pi, 200)
    y = np.exp(np.sin(x) + rng.normal(size=200) / 2)
    assert acereg.ace(x, y).formulas()["x"].form == "sine"
    assert acereg.avas(x, y).formulas()["y"].form == "log"


def test_one_hump_is_no_sine():
    x, y = made_by(np.sin, -0.3, np.pi + 0.5)
    assert acereg.ace(x, y, y_kind="linear").formulas()["x"].form != "sine"


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.integers(0, 10_000), st.sampled_from([None, ["square", "quadratic", "spline"]]))
def test_monotone_forms_and_the_way_back_never_turn(seed, allowed):
    rng = np.random.default_rng(seed)
    x, z = rng.uniform(0, 1, 150) ** rng.uniform(0.5, 3), rng.normal(size=150)
    total = np.interp(x, np.linspace(0, 1, 5), rng.exponential(size=5).cumsum()) + z
    y = np.interp(total + rng.normal(size=150) / 4, np.linspace(-4, 16, 9), rng.random(9).cumsum())
    with collected_warnings():
        fit = acereg.ace({"x": x, "z": z}, y, kinds=["monotone", "linear"], y_kind="monotone")
    formulas, far = fit.formulas(allowed), np.sinh(np.linspace(-5, 5, 401))
    grid = far if allowed else np.linspace(x.min(), x.max(), 400)
    assert setback(formulas["x"](grid)) < 1e-9
    assert setback(formulas["y"](np.sort(y))) < 1e-9
    assert setback(formulas.predict({"x": np.full(401, 0.5), "z": far}, True)) < 1e-9


def test_forms_limit_the_choice():
    X, y = five_predictors(0)
    fit = acereg.ace(X, y)
    assert set(forms(fit.formulas(["linear", "quadratic"]))) == {"linear", "quadratic"}
    limited = fit.formulas(forms={"x0": "spline", 3: ["linear"], "y": "log"})
    assert forms(limited) == ["spline", "absolute value", "square", "linear", "linear", "log"]
    line = np.polyfit(X[:, 4], y, 1)
    only_lines = acereg.ace(X[:, 4], y).formulas("linear")
    assert_allclose(only_lines.predict([9.0], extrapolate=True), np.polyval(line, 9))


def test_a_form_that_is_asked_for_needs_no_evidence():
    x = np.repeat([1.0, 10.0], 30)
    y = np.log(x) + np.random.default_rng(0).normal(size=60) / 9
    assert acereg.ace(x, y).formulas({"x": "log"})["x"].form == "log"


def test_resamples_of_a_refit_keep_its_forms():
    X, y = five_predictors(0, 200)
    weights = np.linspace(1, 2, 200)

    def by_lines(X, y):
        return acereg.ace(X, y, weights=weights).formulas(forms="linear").refit

    def predictions(method, **options):
        return acereg.cross_validate(method, X, y, folds=3, seed=0, **options).predictions

    lines = predictions(acereg.ace, kinds="linear", y_kind="linear", weights=weights)
    assert_allclose(predictions(by_lines), lines, atol=0.05)  # a refit is flat beyond its rows


@pytest.mark.parametrize(
    ("allowed", "message"),
    [
        ("lgo", "did you mean 'log'"),
        ([], "at least one"),
        (3, "a form cannot be 3"),
        ({"dos": "log"}, "did you mean 'dose'"),
        ({"dose": "log", 0: "linear"}, "two entries"),
        ({"site": "log"}, "has categories"),
        ({"hour": "square root"}, "none of the forms 'square root' suits column 'hour'"),
    ],
)
def test_bad_forms(allowed, message):
    with pytest.raises(ValueError, match=message):
        fits.fitted("ace").formulas(allowed)


@pytest.mark.parametrize("method", [acereg.ace, acereg.avas])
def test_the_refit_is_least_squares_on_the_formulas(method):
    X, y = five_predictors(0)
    w = np.random.default_rng(1).uniform(0.2, 2, 1000)
    fit = method(X, y, weights=w)
    formulas = fit.formulas()
    design = np.column_stack([np.ones(1000), *(formulas[i](X[:, i]) for i in range(5))])
    theta, root = formulas["y"](y), np.sqrt(w)
    error = np.linalg.lstsq(design * root[:, None], theta * root, rcond=None)[1][0]
    rsq = 1 - error / (w @ (theta - np.average(theta, weights=w)) ** 2)
    assert formulas.rsq == pytest.approx(rsq, abs=1e-6)
    assert formulas.rsq_lost == pytest.approx(fit.rsq - rsq, abs=1e-6)
    match = np.cov(fit.ty, theta, aweights=w)
    assert formulas["y"].rsq == pytest.approx(match[0, 1] ** 2 / match[0, 0] / match[1, 1])


def test_looking_up():
    data = acereg.datasets.boston()
    formulas = acereg.ace(data[["rm", "lstat"]], data["medv"]).formulas()
    assert list(formulas) == ["rm", "lstat", "medv"]
    assert formulas[1] is formulas["lstat"]
    assert formulas[2] is formulas["medv"] is formulas["y"]
    assert "nox" not in formulas
    with pytest.raises(ValueError, match="did you mean 'lstat'"):
        formulas["lsat"]
    assert formulas["lstat"].form == "log"  # as Harrison and Rubinfeld have it
    assert formulas["lstat"](5.0) == formulas["lstat"]([5, 6])[0]
    with pytest.raises(ValueError, match="no finite value at -1"):
        formulas["lstat"]([5, -1])
    assert str(pickle.loads(pickle.dumps(formulas))) == str(formulas)


def messy_fit(method=acereg.ace):
    rng = np.random.default_rng(0)
    days, hour = rng.uniform(0, 730, 3000), rng.integers(0, 24, 3000)
    dose, group = rng.uniform(0.2, 9, 3000), rng.choice(["a", "<b>", "$c_$"], 3000)
    y = np.sin(2 * np.pi * days / 365) + np.cos(2 * np.pi * hour / 24) + np.log(dose)
    dose[:300], y[:300] = np.nan, y[:300] - np.log(dose[:300]) + 3
    X = pd.DataFrame(
        {
            "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(days, unit="D"),
            "hour": hour,
            "dose": dose,
            "group": group,
            "size class": pd.Categorical(rng.choice(["S", "M", "L"], 3000), ["S", "M", "L"], True),
            "id": np.arange(3000),
        }
    )
    y += (group == "a") + 0.1 * rng.normal(size=3000)
    kinds = {"hour": acereg.Periodic(24), "id": "unused", "size class": "monotone"}
    return X, method(X, y, kinds=kinds, missing="score")


@pytest.mark.parametrize("method", [acereg.ace, acereg.avas])
def test_every_kind_of_variable(method, tmp_path):
    X, fit = messy_fit(method)
    formulas = fit.formulas()
    assert forms(formulas) == ["sine", "sine", "log", "scores", "scores", "constant", "linear"]
    for i, name in enumerate(X):
        assert_allclose(formulas[name](X[name]), fit.tx[:, i], atol=0.25)
    assert formulas["day"].constants["rate"] == pytest.approx(2 * np.pi / 365, rel=0.01)
    assert formulas["day"].equation.endswith("t is days since 2020-01-01")
    t = (X["day"] - pd.Timestamp("2020-01-01")).dt.total_seconds().to_numpy() / 86400
    assert_allclose(as_written(formulas["day"], t=t), formulas["day"](X["day"]), atol=0.01)
    assert formulas["hour"](25) == pytest.approx(formulas["hour"](1))
    assert formulas["dose"].missing == formulas.refit.tx[0, 2]
    assert formulas["group"].constants["a"] == formulas.refit.tx[X["group"] == "a", 3][0]
    assert abs(formulas.rsq_lost) < 0.01
    assert "&lt;b&gt;" in formulas._repr_html_()
    assert len(formulas.plot(tmp_path / "formulas.png").axes) == 6


@pytest.mark.parametrize("method", [acereg.ace, acereg.avas])
def test_splines_of_every_kind_of_variable(method, tmp_path):
    X, fit = messy_fit(method)
    splines = fit.splines()
    assert list(splines) == ["day", "hour", "dose", "id", "y"]
    seconds = (X["day"] - pd.Timestamp(0)).dt.total_seconds()
    assert_allclose(splines["day"](seconds), fit.tx[:, 0], atol=0.05)
    assert_allclose(splines["hour"](X["hour"] + 48), fit.tx[:, 1], atol=0.05)
    for order in range(3):
        assert_allclose(*splines["hour"]([0, 24 - 1e-9], order), atol=1e-8)
    assert not splines["id"](X["id"]).any()
    assert splines.missing["dose"] == fit.tx[0, 2]
    assert splines.scores["group"]["a"] == fit.tx[X["group"] == "a", 3][0]
    with pytest.raises(KeyError, match="'group' has categories"):
        splines["group"]
    assert ".scores for 'group', 'size class'" in str(splines)
    assert len(splines.plot(tmp_path / "splines.png").axes) == 6


def test_several_responses():
    rng = np.random.default_rng(0)
    a, b = rng.uniform(0.2, 9, 2000), rng.uniform(-1, 1, 2000)
    x = np.log(a) + 2 * b**2 + 0.1 * rng.normal(size=2000)
    formulas = acereg.ace(x, {"a": a, "b": b}, kinds="linear", tol=1e-4, max_iter=99).formulas()
    assert forms(formulas) == ["linear", "log", "square"]
    assert formulas.refit.ty.shape == (2000, 2)


def test_a_categorical_response():
    cars = acereg.datasets.cars93()
    fit = acereg.ace(cars[["Weight"]], cars["Type"], kinds="linear")
    formulas = fit.formulas()
    assert_allclose(formulas["Type"](cars["Type"]), fit.ty)
    between = cars.groupby("Type")["Weight"].transform("mean").var() / cars["Weight"].var()
    assert formulas.rsq == pytest.approx(between)


def test_rows_of_weight_zero_may_lie_where_a_form_is_undefined():
    x, y = made_by(np.log, 0.1, 20)
    padded = acereg.ace(np.r_[x, -1, 0], np.r_[y, 0, 0], weights=np.r_[np.ones(2000), 0, 0])
    formulas, plain = padded.formulas(), acereg.ace(x, y).formulas()
    assert formulas["x"].form == "log"
    assert formulas["x"].constants == pytest.approx(plain["x"].constants)
    assert formulas.rsq == pytest.approx(plain.rsq)


@pytest.mark.parametrize(("levels", "form"), [([0, 1], "linear"), ([0, 1, 2], "quadratic")])
def test_few_distinct_values_are_matched_exactly(levels, form):
    x = np.repeat(levels, 50)
    y = (x - 0.8) ** 2 + np.random.default_rng(0).normal(size=x.size) / 50
    fit = acereg.ace(x, y, y_kind="linear")
    formula = fit.formulas()["x"]
    assert formula.form == form
    assert_allclose(formula(x), fit.tx[:, 0], atol=0.02)


@pytest.mark.parametrize("unit", [1e-200, 1e-12, 1e12, 1e140])
def test_units_change_no_form(unit):
    X, y = five_predictors(0)
    plain, scaled = acereg.ace(X, y).formulas(), acereg.ace(X * unit, y).formulas()
    assert forms(scaled) == forms(plain)
    for i in range(5):
        x = X[:, i] * unit
        assert_allclose(scaled[i](x), plain[i](X[:, i]), atol=1e-5)
        assert_allclose(as_written(scaled[i], **{f"x{i}": x}), scaled[i](x), atol=0.01)


def test_equations_of_timestamps_keep_enough_digits():
    X, y = five_predictors(0)
    X = 5 * X[:, [0, 1, 2, 4]] + 1.8e9
    formulas = acereg.ace(X, np.exp(y), y_kind="linear").formulas()
    assert forms(formulas)[::3] == ["sine", "linear"]
    for i, x in enumerate(X.T):
        assert_allclose(as_written(formulas[i], **{f"x{i}": x}), formulas[i](x), atol=0.01)


@settings(derandomize=True, max_examples=10, deadline=None)
@given(st.integers(0, 1000))
def test_row_order_changes_nothing(seed):
    X, y = five_predictors(seed, 300)
    X, order = X.round(1), np.random.default_rng(seed).permutation(300)
    fits = acereg.ace(X, y), acereg.ace(X[order], y[order])
    assert str(fits[0].formulas()) == str(fits[1].formulas())
    assert str(fits[0].splines()) == str(fits[1].splines())


@settings(derandomize=True, max_examples=120, deadline=None)
@given(
    table=arrays(
        float,
        st.tuples(st.integers(3, 25), st.integers(2, 3)),
        elements=st.integers(0, 3).map(float) | st.floats(-9, 9) | st.floats(-1e150, 1e150),
        fill=st.nothing(),
    ),
    kind=st.sampled_from(["ordered", "monotone", "linear", "categorical", acereg.Periodic(3)]),
)
def test_any_fit_gives_finite_formulas_and_splines(table, kind):
    with collected_warnings():
        try:
            fit = acereg.ace(table[:, :-1], table[:, -1], kinds={0: kind})
        except acereg.FitError:
            return
    try:
        formulas, splines = fit.formulas(), fit.splines()
    except ValueError as error:
        refusal = str(error)
    else:
        refusal = None
        for i, name in enumerate(formulas):
            assert np.isfinite(formulas[i](table[:, i])).all()
            assert 0 <= formulas[i].rsq <= 1
            assert name not in splines or np.isfinite(splines[i](table[:, i])).all()
        assert "nan" not in str(formulas) + str(splines)
    assert refusal is None or ("units" in refusal and np.ptp(table, axis=0).min() < 1e-280)


@pytest.mark.parametrize("tolerance", [-1, 2, "small", np.nan])
def test_bad_tolerance(tolerance):
    fit = acereg.ace(*exp_of_sine(0))
    for method in (fit.formulas, fit.splines):
        with pytest.raises(ValueError, match="tolerance must be a number"):
            method(tolerance=tolerance)


def test_a_periodic_variable_over_which_every_sine_is_constant():
    x, y = made_by(np.sqrt, 0, 1e-70, n=200)
    fit = acereg.ace(x, y, kinds=acereg.Periodic(24))
    formula = fit.formulas()["x"]
    assert formula.form in ("spline", "constant")
    assert np.isfinite(formula(x)).all()
