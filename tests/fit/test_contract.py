"""What every method must do; and a toy method, defined here alone, which gets all of it."""

import json
import pickle
import re
from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from fits import RECIPES, X, Y, outputs
from promises import printed
from support import ROOT, additive_problem, close, quietly

import acereg
from acereg._display.panels import Panel
from acereg._fits.fit import Estimate, Fit
from acereg._fits.method import METHODS, Option, method
from acereg._inputs.data import prepare
from acereg._methods.catalogue import methods

pytestmark = quietly
WEIGHTS = 1.0 + np.arange(len(Y)) % 4


@dataclass(kw_only=True, repr=False, eq=False)
class ToyFit(Fit):
    title: ClassVar = "Shrunken mean"

    level: float

    def report(self):
        return self.lay_out([("Level", self.level)])

    def to_frame(self):
        return pd.DataFrame({"level": [self.level]})

    def panels(self, bands):
        return [Panel("row", points=(self.rows, self.data.y))]

    def evaluate(self, X, extrapolate=False):
        return np.full(len(X), self.level)

    def estimates(self, negated=False):
        return [Estimate("level", "the level", self.level)]


def toy(X, y, *, shrink=0.0, weights=None, missing="error"):
    data = prepare(X, y, weights=weights, missing=missing)
    return ToyFit(data=data, level=(1 - shrink) * np.average(data.y, weights=data.weights))


toy = method(ToyFit, options={"shrink": Option("number", "towards 0")}, figures=["level"])(toy)
del METHODS["toy"]  # so that other tests see only the real ones
RECIPES = RECIPES | {"toy": (Y, {"shrink": 0.25})}


@pytest.fixture(autouse=True)
def with_the_toy(monkeypatch):
    monkeypatch.setitem(METHODS, "toy", ToyFit.record)


@pytest.fixture(params=RECIPES)
def case(request):
    """A method's function, its response and its options."""
    y, options = RECIPES[request.param]
    return methods()[request.param].function, y, options | {"missing": "score"}


def same(first, second):
    np.testing.assert_equal(outputs(first), outputs(second))


def test_the_members(case, tmp_path):
    function, y, options = case
    fit = function(X, y, **options)
    assert fit.method == function.__name__
    assert fit.heading in fit.summary() == repr(fit)
    assert "<table>" in fit._repr_html_()
    assert isinstance(fit.to_frame(), pd.DataFrame)
    assert fit.plot(tmp_path / "fit.png").axes
    assert hasattr(fit, "fitted") == (fit.method != "sir")
    if fit.predicts:
        np.testing.assert_equal(fit.fitted, fit.predict(X))
    keys = [word for estimate in fit.estimates() for word in {estimate.key, estimate.label}]
    assert len(keys) == len(set(keys))


def test_the_options_make_the_fit_again(case, tmp_path):
    function, y, options = case
    fit = function(X, y, **options)
    fit.save(tmp_path / "model.json")
    for copy in (fit, acereg.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(fit))):
        assert copy.options.keys() == function.__wrapped__.__kwdefaults__.keys()
        same(function(X, y, **copy.options), fit)
        same(copy, fit)


def test_the_options_are_a_copy():
    weights, kinds = WEIGHTS.copy(), {"hour": "linear"}
    fit = acereg.ace(X[["hour", "day"]], Y, weights=weights, kinds=kinds)
    weights[0], kinds["day"] = 99, "unused"
    assert (fit.options["weights"][0], fit.options["kinds"]) == (1, {"hour": "linear"})
    assert acereg.ace_solutions(X.hour, Y, 2, bass=1)[1].options["bass"] == 1


GRADE = RECIPES["projection_pursuit_classifier"][0]
LOSSES = pd.DataFrame([[0, 1], [5, 0]], ["low", "high"], ["low", "high"])


@pytest.mark.parametrize(
    ("function", "y", "options"),
    [
        (acereg.ace, Y, {"kinds": pd.Series({"hour": "linear"}), "bass": np.float32(2)}),
        (acereg.ace, Y, {"kinds": {0: acereg.Periodic(24)}, "weights": pd.Series(WEIGHTS)}),
        (acereg.rose, Y, {"knots": np.array([2.5, 4.0]), "signs": (1, 0)}),
        (acereg.sir, X.day, {"slices": [pd.Timestamp("2024-02-01")]}),
        (acereg.monotone_splines, Y, {"knots": {"hour": range(8, 20, 8)}}),
        (acereg.projection_pursuit_classifier, GRADE, {"losses": LOSSES, "terms": 1}),
    ],
)
def test_options_of_any_type_are_saved(function, y, options, tmp_path):
    columns = X[["hour", "dose"]].fillna(1)
    fit = function(columns, y, **options)
    fit.save(tmp_path / "model.json")
    again = function(columns, y, **acereg.load(tmp_path / "model.json").options)
    np.testing.assert_equal(outputs(again, columns), outputs(fit, columns))


def test_a_model_without_its_rows(case, tmp_path):
    function, y, options = case
    fit, path = function(X, y, **options), tmp_path / "model.json"
    fit.save(path, data=False)
    model = json.loads(path.read_text())["model"]
    assert not {"X", "Y", "weights", "rows", "tx", "ty"} & {
        *model,
        *model["data"],
        *model["options"],
    }
    acereg.load(path).save(path)
    bare = acereg.load(path)
    assert (bare.n, bare.names, bare.summary()) == (fit.n, fit.names, fit.summary())
    pd.testing.assert_frame_equal(bare.to_frame(), fit.to_frame())
    for call, exact in outputs(fit).items():
        found = outputs(pickle.loads(pickle.dumps(bare)))[call]
        if exact.dtype.kind == "f":
            close(found, exact, 0.01 * exact.std())
        else:
            np.testing.assert_equal(found, exact)
    assert {"predict", "summary", "plot", "save", "to_html"} <= set(dir(fit))
    assert not {"lay_out", "on_raw_columns", "coded_band", "predict_coded"} & set(dir(fit))
    for name in (n for n in object.__dir__(fit) if not n.startswith("_") and hasattr(fit, n)):
        try:
            getattr(bare, name)
        except acereg.MissingRowsError as error:
            assert f"`{name}` needs the training rows" in str(error)  # noqa: PT017
    with pytest.raises(acereg.MissingRowsError):
        _ = bare.rows
    if isinstance(fit, acereg.AdditiveFit):
        assert len(bare.plot(tmp_path / "fit.png").axes) == 5
    else:
        with pytest.raises(acereg.MissingRowsError, match="saved without them"):
            bare.plot(tmp_path / "fit.png")


def test_a_large_model_without_its_rows_is_small_and_right(tmp_path):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(100_000, 5))
    y = np.exp(np.sin(2 * rows).sum(axis=1) / 2 + rng.normal(size=len(rows)) / 3)
    fit = acereg.ace(rows, y)
    fit.save(tmp_path / "model.json", data=False)
    assert (tmp_path / "model.json").stat().st_size < 300_000
    close(acereg.load(tmp_path / "model.json").predict(rows), fit.fitted, 0.01 * y.std())


def test_resampling_sees_through_a_wrapper(case):
    function, y, options = case
    if "weights" in function.__wrapped__.__kwdefaults__:
        options = options | {"weights": WEIGHTS}
    wrappers = [partial(function, **options), lambda X, y: function(X, y, **options)]
    plain = acereg.bootstrap(function, X, y, samples=3, seed=1, **options)
    for wrapper in wrappers:
        wrapped = acereg.bootstrap(wrapper, X, y, samples=3, seed=1)
        np.testing.assert_equal(dict(wrapped.estimates), dict(plain.estimates))
    if plain.fit.predicts:
        expected = acereg.cross_validate(function, X, y, folds=2, seed=1, **options).predictions
        for wrapper in wrappers:
            found = acereg.cross_validate(wrapper, X, y, folds=2, seed=1).predictions
            np.testing.assert_equal(found, expected)


def test_a_resample_keeps_each_rows_weight():
    y, weights = np.r_[np.zeros(50), np.ones(50)], np.r_[np.full(50, 9.0), np.ones(50)]
    result = acereg.bootstrap(lambda X, y: toy(X, y, weights=weights), np.arange(100), y, seed=0)
    close(result.estimates["level"].mean(), 0.1, 0.01)


@pytest.mark.parametrize(
    ("wrapper", "message"),
    [
        (lambda X, y: acereg.ace(np.exp(X), y), "changes the predictors"),
        (lambda X, y: acereg.ace(X[:99], y[:99]), "fitted 99 rows when it was given 200"),
    ],
)
def test_a_wrapper_that_cannot_be_cross_validated(wrapper, message):
    with pytest.raises(ValueError, match=message):
        acereg.cross_validate(wrapper, *additive_problem())


def test_bands_belong_to_one_model(tmp_path):
    rows, y = additive_problem()
    bands = acereg.bootstrap(acereg.ace, rows, y, samples=3, seed=0)
    acereg.ace(rows, y, workers=2).plot(tmp_path / "same.png", bands=bands)
    for other in (
        acereg.ace(rows, y, bass=0),
        acereg.avas(rows, y),
        acereg.ace(rows[:, :2], y),
        acereg.ace(rows, 2 * y),
        acereg.ace(*additive_problem(seed=1)),
    ):
        with pytest.raises(ValueError, match="another model"):
            other.plot(tmp_path / "other.png", bands=bands)


def test_a_columns_name_cannot_hide_a_figure():
    rows, y = additive_problem()
    plain = acereg.bootstrap(acereg.rose, rows, y, samples=5, seed=0)
    frame = pd.DataFrame(rows, columns=["R1", "r1", "(intercept)"])
    named = acereg.bootstrap(acereg.rose, frame, y, samples=5, seed=0)
    assert named.interval("R1") == named.interval("r1") == plain.interval("R1")
    assert named.interval("(intercept)") == plain.interval("intercept")
    for i, name in enumerate(frame):
        assert named.interval(f"coef[{name}]") == plain.interval(f"x{i}")
    assert plain.estimates["r1"] is plain.estimates["R1"]


def test_a_refit_keeps_its_parents_options():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(400, 1)) + 0.1 * rng.normal(size=(400, 2))
    y = rows[:, 0] - rows[:, 1] + 0.02 * rng.normal(size=400)
    formulas = acereg.ace(rows, y, tol=1e-6, max_iter=500).formulas()
    assert (formulas.refit.options["tol"], formulas.refit.options["max_iter"]) == (1e-6, 500)
    assert formulas.rsq_lost < 0.01


def test_the_command(case, tmp_path):
    function, y, _ = case
    data, model = tmp_path / "data.csv", tmp_path / "model.json"
    X[["hour", "dose"]].fillna(1).assign(y=y).to_csv(data, index=False)
    fitting = ["fit", data, "--response", "y", "--method", function.__name__, "--save", model]
    document = json.loads(printed(*fitting, "--no-data", "--json", "--bootstrap", 2))
    record = acereg.load(model).record
    assert {"n", "rsq", *record.figures} <= set(document)
    assert set(document["options"]) == set(record.options)
    assert document["bootstrap"]["figures"]
    header, *rows = printed("predict", model, data).splitlines()
    assert len(rows) == len(y)
    assert header.endswith("predicted") == record.result.predicts


def test_the_toys_own_flag_and_figure(tmp_path):
    (data := tmp_path / "data.csv").write_text("x,y\n1,2\n2,4\n3,6\n4,12\n")
    words = ["fit", data, "--response", "y", "--method", "toy", "--shrink", 0.5, "--cv", 4]
    assert json.loads(printed(*words, "--json"))["level"] == 3
    assert "toy: towards 0 (default: 0.0)" in printed("fit", "--help")


def test_the_command_leaves_users_text_alone(tmp_path, capsys):
    from acereg._cli import main

    name = "driver's order=2"
    (data := tmp_path / "run seed=3.csv").write_text(f"{name},max_iter,y\n1,1,2\n1,2,4\n1,3,7\n")
    assert main(["fit", str(data), "--response", "nothing"]) == 1
    assert "run seed=3.csv" in capsys.readouterr().err
    assert main(["fit", str(data), "--response", "y", "--max-iter", "1"]) == 0
    report, notes = capsys.readouterr()
    for text in (report, notes):
        assert f"column {name!r} is constant" in text
        assert "raise --max-iter, or --tol" in text
    assert "\nmax_iter " in report


def test_no_two_classes_share_a_name_unless_a_door_needs_it():
    sources = [p for p in (ROOT / "src").rglob("*.py") if p.parent.name != "pycompat"]
    names = Counter(
        n for p in sources for n in re.findall(r"(?m)^class (\w+)", p.read_text("utf-8"))
    )
    assert {name for name, count in names.items() if count > 1} == {"Parms"}
