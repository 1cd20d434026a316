"""The response in closed form: its predictions, and its text when that is run."""

import io
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from support import close, quietly

import acereg

pytestmark = quietly
RNG = np.random.default_rng(0)
A, B = RNG.uniform(1, 5, (2, 600))
NOISE = RNG.normal(size=600)
TOTAL = np.log(A) + B**2 / 10
#: By the form of θ: the response, given the sum of the effects.
RESPONSES = {
    "linear": lambda t: 5 - 3 * t,
    "log": np.exp,
    "square root": lambda t: t**2,
    "reciprocal": lambda t: 1 / (t + 0.5),
    "square": lambda t: -np.sqrt(t),
    "cube": lambda t: np.cbrt(t - 2),
    "exponential": np.log,
}
AWKWARD = ["p (psia)", "MPG.city", "log", "lambda", "data", "TRUE", 'a"b\\c\n', "_x", "größe", 7]


def mixed_table():
    """Every sort of column, with gaps, under names that are not words."""
    table = pd.DataFrame(
        {
            "p (psia)": np.where(np.arange(600) % 17 == 0, np.nan, A),
            "site": np.array(["north", 'so"uth', None], dtype=object)[np.arange(600) % 5 % 3],
            "wet": np.arange(600) % 2 == 0,
            "start day": pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(600) * 7 % 90, "D"),
            "hour": np.arange(600) * 11 % 24,
            "steps": B,
            "people": (np.arange(600) * 13 % 97 + 1) * 10**8,
        }
    )
    days, hour = (table["start day"] - pd.Timestamp("2024-01-01")).dt.days, table.hour
    total = np.log(A) + (table.site == "north") + table.wet / 2 + days / 90 + (hour > 17)
    total += np.floor(B) % 2 + (table.people / 1e10) ** 2
    y = np.exp((total + NOISE / 20) / 2)
    return table, y, {"missing": "score", "kinds": {"hour": acereg.Periodic(24)}, "bass": 0}


def awkward_table():
    columns = RNG.uniform(1, 5, (600, len(AWKWARD)))
    return pd.DataFrame(columns, columns=AWKWARD), np.log(columns).sum(axis=1) + NOISE / 20, {}


def wavy_response():
    y = np.interp(TOTAL + NOISE / 50, [0, 1, 2, 3, 5], [0, 5, 5.5, 10, 10.5])
    return pd.DataFrame({"a": A, "b": B}), y, {}


@pytest.fixture(scope="module", params=[mixed_table, awkward_table, wavy_response])
def problem(request):
    table, y, options = request.param()
    return table, y, acereg.ace(table, y, **options).formulas()


def evaluated(expression, table):
    data = table.rename(columns=str)
    words = {name: data[name] for name in data if not hasattr(np, name)}
    return eval(expression, vars(np) | words | {"data": data})


@pytest.mark.parametrize("form", RESPONSES)
def test_the_formulas_give_back_the_response(form):
    table, y = pd.DataFrame({"a": A, "b": B}), RESPONSES[form](TOTAL + NOISE / 100)
    formulas, truth = acereg.ace(table, y, bass=0).formulas(), RESPONSES[form](TOTAL)
    for predicted in (formulas.predict(table), formulas.refit.predict(table)):
        assert np.mean((predicted - truth) ** 2) < 0.01 * truth.var()
        assert y.min() <= predicted.min() < predicted.max() <= y.max()
    close(evaluated(formulas.equation, table), formulas.predict(table, True), 1e-3 * y.std())


def test_linear_formulas_are_least_squares():
    y = 3 + 2 * A - B + NOISE
    formulas = acereg.ace(np.c_[A, B], y, tol=1e-12, max_iter=100).formulas()
    coefficients = np.linalg.lstsq(np.c_[np.ones(600), A, B], y, rcond=None)[0]
    close(formulas.predict([[40, -9]], extrapolate=True), [coefficients @ [1, 40, -9]], 1e-6)
    assert formulas.predict([[40, -9]]) == y.max()


def test_the_equations_run_in_python(problem):
    table, y, formulas = problem
    expected = formulas.predict(table, extrapolate=True)
    assert "interp" not in formulas.equation
    assert np.mean((expected - y) ** 2) < 0.1 * np.var(y)
    close(evaluated(formulas.equation, table), expected, 1e-3 * np.std(y))
    close(formulas.refit.predict(table), formulas.predict(table), 0.1 * np.std(y))
    exec(formulas.code(), names := {})
    close(names["predict_y"](table), expected, 1e-9)
    rows = table.dropna()
    for name in rows:
        formula = formulas[name]
        if " t is days since 2024-01-01" in formula.equation:
            rows = rows.assign(t=(rows[name] - pd.Timestamp("2024-01-01")).dt.days)
        close(evaluated(formula.equation, rows), formula(rows[name]), 0.01)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_the_code_runs_in_r(problem, tmp_path):
    table, _, formulas = problem
    table.to_csv(tmp_path / "data.csv", index=False)
    script = formulas.code("r") + (
        'data <- read.csv("data.csv", check.names = FALSE, na.strings = "", encoding = "UTF-8")\n'
        "data$wet <- if (!is.null(data$wet)) as.logical(data$wet)\n"
        'cat(format(predict_y(data), digits = 15), sep = "\\n")'
    )
    (tmp_path / "job.R").write_text(script, encoding="utf-8")
    run = ["env", "LC_ALL=C.UTF-8", "Rscript", "job.R"]
    done = subprocess.run(run, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    close(np.loadtxt(io.StringIO(done.stdout)), formulas.predict(table, extrapolate=True), 1e-8)


def test_a_refit_is_a_fit_of_the_raw_columns(problem, tmp_path):
    table, _, formulas = problem
    formulas.refit.save(tmp_path / "refit.json")
    close(acereg.load(tmp_path / "refit.json").predict(table), formulas.refit.fitted, 0)
    close(formulas.refit.transform(table), formulas.refit.tx, 1e-9)


def test_the_table_and_the_equation_show_one_set_of_coefficients():
    """The predictors are correlated, so the smooths' own slopes are not the refit's."""
    table = pd.DataFrame({"a": A, "b": A + B / 5, "kind": np.where(A + NOISE / 3 > 3, "u", "v")})
    y = 3 * table.a - table.b + (table.kind == "u") + NOISE[::-1]
    formulas = acereg.ace(table, y).formulas("linear")
    slopes = np.linalg.lstsq(np.c_[A, table.b, table.kind == "u", A * 0 + 1], y, rcond=None)[0]
    for name, slope in zip("ab", slopes, strict=False):
        implied = formulas[name].constants["coefficient"] / formulas["y"].constants["coefficient"]
        assert implied == pytest.approx(slope, rel=1e-6)
        line = next(line for line in str(formulas).splitlines() if line.startswith(f"{name} "))
        term = line.split("  ")[-1].strip()
        assert term.removeprefix("-") in formulas.equation
        assert float(term.split()[0]) == pytest.approx(slope, rel=1e-3)
    total = sum(formulas[name](table[name]) for name in table)
    close(formulas["y"](formulas.predict(table, extrapolate=True)), total, 1e-9)


@pytest.mark.parametrize("form", RESPONSES)
def test_the_way_back_is_monotone_far_from_the_data(form):
    y = RESPONSES[form](0.5 + A / 2 + NOISE / 100)
    formulas = acereg.ace({"a": A}, y, kinds="linear").formulas({"y": form})
    assert formulas["y"].form == form
    far = pd.DataFrame({"a": np.linspace(-200, 200, 801)})
    exec(formulas.code(), names := {})
    direction = np.sign(np.corrcoef(A, y)[0, 1])
    for predicted in (formulas.predict(far, True), names["predict_y"](far)):
        assert (direction * np.diff(predicted) >= 0).all()


def test_a_form_whose_inverse_is_wild_is_passed_over():
    """θ saturates, so that a + b exp(−y) matches it, and many sums lie beyond its asymptote."""
    y = np.where(A < 2, 0, 1500 + 100 * A) + 300 * np.abs(NOISE) ** 3
    fit = acereg.ace({"a": A, "b": B}, y, y_kind="monotone")
    errors = [np.mean((m.predict({"a": A, "b": B}) - y) ** 2) for m in (fit, fit.formulas())]
    assert errors[1] < errors[0] + 0.1 * y.var()


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
@pytest.mark.parametrize("held_as", [int, float, str])
def test_r_finds_labels_however_it_spells_them(held_as):
    codes = np.array([100000, 200000, 7])[np.arange(600) % 3]
    fit = acereg.ace({"code": codes.astype(held_as)}, codes % 9 + NOISE / 9, kinds="categorical")
    formulas = fit.formulas()
    script = formulas.code("r") + (
        "x <- c(100000, 200000, 7)\n"
        "for (code in list(x, as.integer(x), factor(x), factor(as.integer(x))))\n"
        '  cat(format(predict_y(list(code = code)), digits = 15), "\\n")'
    )
    done = subprocess.run(["Rscript", "-"], input=script, capture_output=True, text=True)
    expected = formulas.predict({"code": codes[:3].astype(held_as)}, extrapolate=True)
    close(np.loadtxt(io.StringIO(done.stdout)), np.tile(expected, (4, 1)), 1e-9)


def test_where_a_formula_is_undefined():
    formulas = acereg.ace({"a": A}, np.log(A) + NOISE / 50).formulas()
    with pytest.raises(ValueError, match=r"formula for 'a'.*no finite value at -1"):
        formulas.predict({"a": [-1.0]})


def test_classes_are_predicted_but_have_no_equation():
    grade = np.where(TOTAL > 2, "high", "low")
    formulas = acereg.ace(np.c_[A, B], grade).formulas()
    assert np.mean(formulas.predict(np.c_[A, B]) == grade) > 0.9
    with pytest.raises(ValueError, match="one response that is a number"):
        _ = formulas.equation
