"""The command, run in this process. Its numbers must be those of the Python interface."""

import csv
import importlib.util
import io
import os
import random
import re
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from command import CARS, Outcome
from numpy.testing import assert_allclose
from support import ROOT, needs_posix

import acereg
from acereg._cli import methods

THREE = ["Weight", "Horsepower", "AirBags"]
FIT = "fit cars.csv --response MPG.city --predictors Weight,Horsepower,AirBags"


def test_the_report_on_cars(run):
    columns = ["Weight", "Horsepower", "Type", "AirBags", "Luggage.room"]
    done = run(
        f"fit cars.csv --response MPG.city --predictors {','.join(columns)} --cv 10 --plot c.png"
    )
    whole = CARS.dropna(subset="Luggage.room")
    expected = acereg.cross_validate(acereg.ace, whole[columns], whole["MPG.city"], seed=0)
    assert f"{expected.fit.rsq:.4f} (transformed" in done.out
    assert f"{expected.rsq:.4f} (original" in done.out
    without_bags = (whole["AirBags"] == "None").sum()
    assert ["None", str(without_bags)] in [line.split()[:2] for line in done.out.splitlines()]
    for text in (done.out, done.err):
        assert "11 of 93 rows have missing values (11 in 'Luggage.room')" in text
        assert "no row whose 'Type' is 'Van'" in text
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")


METHODS = [
    ("ace", "", {}),
    ("ace", "--span 0.4 --tol 1e-4 --max-iter 9", {"span": 0.4, "tol": 1e-4, "max_iter": 9}),
    (
        "ace",
        "--bass 1 --monotone weight,MPG.city --linear Horsepower --weights Price",
        {
            "bass": 1, "kinds": {"Weight": "monotone", "Horsepower": "linear"},
            "y_kind": "monotone", "weights": CARS["Price"],
        },
    ),
    ("ace", "--periodic Horsepower=70", {"kinds": {"Horsepower": acereg.Periodic(70)}}),
    ("avas", "--y-span 0.5", {"y_span": 0.5}),
    ("rose", "--knots aic --shape concave", {"knots": "aic", "shape": "concave"}),
    ("rose", "--knots 20,27.5 --signs -1,1,0", {"knots": [20, 27.5], "signs": [-1, 1, 0]}),
    ("rose", "--knots 0 --no-repair", {"knots": 0, "repair": False}),
    (
        "monotone-splines",
        "--order 1 --knots weight=2500,3200,Horsepower=1 --y-knots 22.0 --signs Horsepower=+",
        {
            "order": 1, "knots": {"Weight": [2500, 3200], "Horsepower": 1}, "y_knots": [22],
            "signs": {"Horsepower": 1},
        },
    ),
    (
        "monotone_splines",
        "--knots 1 --linear MPG.city --improve-knots",
        {"knots": 1, "y_kind": "linear", "improve_knots": True},
    ),
    ("monotone-splines", "--shared weight,horsepower", {"shared": [["Weight", "Horsepower"]]}),
    (
        "projection_pursuit",
        "--model additive --terms 2 --span 0.5 --no-refine",
        {"model": "additive", "terms": 2, "span": 0.5, "refine": False},
    ),
]  # fmt: skip


@pytest.mark.filterwarnings("ignore::acereg.FitWarning")
@pytest.mark.parametrize(("method", "flags", "options"), METHODS)
def test_each_method_fits_saves_and_predicts_as_in_python(run, method, flags, options):
    fit = getattr(acereg, method.replace("-", "_"))(CARS[THREE], CARS["MPG.city"], **options)
    report = run(f"{FIT} --method {method} {flags} --json --save m.json --output rows.csv").json
    assert (report["n"], report["rsq"]) == (93, pytest.approx(fit.rsq, abs=1e-9))
    for table in (run("predict m.json cars.csv").table, pd.read_csv("rows.csv")):
        assert table.columns[-1] == "predicted"
        assert_allclose(table["predicted"], fit.predict(CARS[THREE]), rtol=1e-9)


def test_the_report_and_the_workbook(run):
    flags = "--report r.html --workbook w.xlsx --cv 3 --predictors Luggage.room"
    assert run(f"{FIT} {flags}").status == 0
    page = Path("r.html").read_text(encoding="utf-8")
    for text in (f"acereg {FIT} {flags}", "cars.csv", "11 of 93 rows", "Manufacturer", "3-fold"):
        assert text in page
    assert "as an equation" in str(pd.read_excel("w.xlsx", "validity", engine="openpyxl").values)
    whole = CARS.dropna(subset="Luggage.room")
    formulas = acereg.ace(whole[[*THREE, "Luggage.room"]], whole["MPG.city"]).formulas()
    assert_allclose(
        pd.read_excel("w.xlsx", engine="openpyxl")["predicted"], formulas.predict(whole)
    )


def test_formulas_recover_a_power_law(run):
    rng = np.random.default_rng(0)
    x = np.exp(rng.uniform(0, 4, 500))
    y = x**1.5 * np.exp(rng.normal(size=500) / 3)
    pd.DataFrame({"x": x, "y": y}).to_csv("law.csv", index=False)
    line = "fit law.csv --response y --method avas --formulas"
    found = run(f"{line} --json").json["formulas"]["variables"]
    assert (found["x"]["form"], found["y"]["form"]) == ("log", "log")
    assert run(f"{line} --json").json["formulas"]["equation"] in run(line).out


def test_sir_gives_directions_and_variates(run):
    fit = acereg.sir(CARS[THREE], CARS["MPG.city"], slices=5)
    report = run(f"{FIT} --method sir --slices 5 --json --save m.json").json
    assert_allclose(report["directions"], fit.directions)
    assert_allclose(run("predict m.json cars.csv").table["sir_1"], fit.transform(CARS[THREE])[:, 0])


def test_the_classifier_takes_priors_and_losses(run):
    X, y = CARS[["Weight", "Price"]], CARS["Origin"]
    fit = acereg.projection_pursuit_classifier(
        X, y, terms=1, start="lda", priors={"USA": 0.7, "non-USA": 0.3}, losses=[[0, 3], [1, 0]]
    )
    flags = "--terms 1 --start lda --priors non-usa=0.3,usa=0.7 --losses 0,3/1,0 --json"
    report = run(
        "fit cars.csv --response Origin --predictors Weight,Price --save m.json "
        f"--method projection-pursuit-classifier {flags}"
    ).json
    table = run("predict m.json cars.csv").table
    assert table["predicted"].tolist() == fit.predict(X).tolist()
    chance, domestic = fit.predict_proba(X)[:, 0], y == "USA"
    assert_allclose(table["probability_USA"], chance)
    error = 0.7 * np.mean((1 - chance[domestic]) ** 2) + 0.3 * np.mean(chance[~domestic] ** 2)
    assert report["rsq"] == pytest.approx(1 - error / (0.7 * 0.3), abs=1e-6)


@pytest.mark.parametrize(
    "method", ["avas", "rose", "monotone-splines", "sir", "projection-pursuit"]
)
def test_each_method_resamples_and_reports(run, method):
    folds = "" if method == "sir" else "--cv 2"
    done = run(f"{FIT} --method {method} {folds} --bootstrap 3 --output rows.tsv")
    assert done.status == 0
    assert "Bootstrap:" in done.out
    assert "acereg." not in done.out + done.err
    assert ("cv_predicted" in pd.read_csv("rows.tsv", sep="\t")) == bool(folds)


def test_resampling_follows_the_seed_and_not_the_workers(run):
    X, y = CARS[THREE], CARS["MPG.city"]
    report = run(f"{FIT} --cv 5 --bootstrap 8 --seed 3 --workers 2 --json").json
    assert report["cv"]["rsq"] == acereg.cross_validate(acereg.ace, X, y, folds=5, seed=3).rsq
    resampled = acereg.bootstrap(acereg.ace, X, y, samples=8, seed=3)
    assert report["bootstrap"]["intervals"]["R²"] == list(resampled.interval("R²"))


def test_the_output_keeps_dropped_rows_in_place(run):
    run("fit cars.csv --response Price --predictors Weight,Luggage.room --output rows.xlsx")
    rows = pd.read_excel("rows.xlsx")
    fit = acereg.ace(CARS[["Weight", "Luggage.room"]], CARS["Price"], missing="drop")
    assert rows["Weight"].tolist() == CARS["Weight"].tolist()
    assert_allclose(rows["transformed_Price"][fit.rows], fit.ty)
    assert rows["predicted"].isna().tolist() == CARS["Luggage.room"].isna().tolist()


def test_missing_values_can_be_scored(run):
    X = CARS[["Weight", "Luggage.room"]]
    line = "fit cars.csv --response Price --predictors Weight,Luggage.room --missing score"
    assert run(f"{line} --json --save m.json").json["n"] == 93
    expected = acereg.ace(X, CARS["Price"], missing="score").predict(X)
    assert_allclose(run("predict m.json cars.csv").table["predicted"], expected)


def test_several_responses(run):
    run("fit cars.csv --response MPG.city,Price --predictors Weight --linear Price --save m.json")
    fit = acereg.ace(CARS[["Weight"]], CARS[["MPG.city", "Price"]], y_kind={"Price": "linear"})
    table = run("predict m.json cars.csv").table
    assert_allclose(table[["predicted_MPG.city", "predicted_Price"]], fit.predict(CARS[["Weight"]]))


def test_default_predictors_leave_out_what_nobody_means(run):
    frame = CARS[["Make", "Weight", "Price", "RPM"]].assign(notes=np.nan, **{"": "seen"})
    frame.to_csv("few.csv")
    report = run("fit few.csv --response price --ignore rpm --json").json
    assert (report["predictors"], report["n"]) == (["Weight"], 93)
    assert all(repr(name) in str(report["notices"]) for name in ("Make", "notes", "V6"))


def test_a_european_file_on_standard_input(run, monkeypatch):
    frame = CARS[["Price", "EngineSize"]].set_axis(["Prix, €", "Cylindrée"], axis=1)
    content = frame.to_csv(sep=";", decimal=",", index=False).encode("cp1252")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    report = run("fit - --response 'prix, €' --json").json
    assert report["rsq"] == acereg.ace(CARS["EngineSize"], CARS["Price"]).rsq


def test_predict_reads_each_column_as_the_model_needs(run):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(
        {
            "code": rng.choice(["007", "7", "x9"], 90),
            "doors": rng.choice([2, 4], 90),
            "zone": rng.choice(["NA", "Far East", "-"], 90),
            "new": rng.choice([True, False], 90),
            "day": pd.date_range("2024-01-01", periods=90),
        }
    )
    fit = acereg.ace(X, rng.normal(size=90), kinds={"doors": "categorical"})
    fit.save("m.json")
    Path("new.csv").write_text(
        "DAY;New;zone ;doors;code;predicted\n31/01/2024;TRUE;NA;4,0;007;a\n"
        ";;;;;\n02/02/2024;0; far  EAST;2;7;b\n03/02/2024;1;-;NA;7;c\n"
    )
    same = pd.DataFrame(
        [["007", 4, "NA", True, "2024-01-31"], ["7", 2, "Far East", False, "2024-02-02"]],
        columns=X.columns,
    )
    done = run("predict m.json new.csv")
    first, second = fit.predict(same)
    assert_allclose(done.table["predicted"], [first, np.nan, second, np.nan])
    assert done.out.splitlines()[1].startswith('31/01/2024,TRUE,NA,"4,0",007,a,')
    assert done.err.count("note:") == 1
    assert "2 of 4 rows" in done.err


@pytest.mark.parametrize("method", sorted({method for method, _, _ in METHODS}))
def test_a_file_with_no_complete_row_still_gets_its_rows_back(run, method):
    run(f"{FIT} --method {method} --save m.json")
    Path("new.csv").write_text("Weight,Horsepower,AirBags\nNA,100,None\n")
    assert run("predict m.json new.csv").out.endswith("predicted\nNA,100,None,\n")


def test_predict_tells_of_new_categories_and_far_values(run):
    run(f"{FIT} --save m.json")
    Path("new.csv").write_text("Weight,Horsepower,AirBags\n1.5,100,Curtain\n")
    done = run("predict m.json new.csv")
    assert done.table["predicted"].notna().all()
    assert "'Curtain'" in done.err
    assert "'Weight' far outside" in done.err


def test_a_model_of_unnamed_arrays_takes_columns_in_order(run):
    X = CARS[["Weight", "RPM"]]
    fit = acereg.rose(X.to_numpy(), CARS["Price"].to_numpy())
    fit.save("m.json")
    (X * 3).to_csv("new.csv", index=False)
    table = run("predict m.json new.csv --extrapolate").table
    assert_allclose(table["predicted"], fit.predict(3 * X.to_numpy(), extrapolate=True))


def test_smooth(run):
    done = run("smooth cars.csv --x luggage.room --y Price --weights RPM --bass 3 --plot s.svg")
    whole = CARS.dropna(subset="Luggage.room")
    expected = acereg.supsmu(whole["Luggage.room"], whole["Price"], weights=whole["RPM"], bass=3)
    assert list(done.table) == ["Luggage.room", "Price", "RPM", "smoothed"]
    assert_allclose(done.table["smoothed"], expected)
    assert "11 of 93" in done.err
    assert "<svg" in Path("s.svg").read_text("utf-8")


def test_the_period_of_a_time_needs_a_unit(run):
    hours = np.arange(72) % 24
    y = np.cos(hours * np.pi / 12) + np.arange(72) % 5 / 9
    pd.DataFrame({"at": [f"{h}:00" for h in hours], "y": y}).to_csv("t.csv", index=False)
    assert "needs a unit" in run("smooth t.csv --x at --y y --period 24").err
    table = run("smooth t.csv --x at --y y --period 24h --span 0.3").table
    assert_allclose(table["smoothed"], acereg.supsmu(hours, y, period=24, span=0.3))
    assert table["at"][13] == "13:00:00"


def test_labels_stay_text(run):
    labels = ["=SUM(A1)", "+cmd", "@x", "-2+3", "$x_$", "<b>", "\x1b[31m"]
    frame = pd.DataFrame({"=g": labels * 10, "x": -np.arange(70.0), "y": np.arange(70) % 9})
    frame.to_csv("odd.csv", index=False)
    done = run("fit odd.csv --response y --output o.csv --save m.json --plot o.svg")
    assert done.status == 0
    assert "\x1b" not in done.out
    with open("o.csv", newline="") as stream:
        rows = list(csv.reader(stream))
    assert [row[0] for row in rows[:7]] == [
        "'=g",
        "'=SUM(A1)",
        "'+cmd",
        "'@x",
        "'-2+3",
        *labels[4:6],
    ]
    assert rows[2][1] == "-1.0"
    again = run("predict m.json o.csv")
    assert again.err == ""
    assert_allclose(again.table["predicted"], again.table["predicted_input"])
    run("predict m.json odd.csv --output o.xlsx")
    cells = [row[0] for row in openpyxl.load_workbook("o.xlsx").active.iter_rows()]
    assert {cell.data_type for cell in cells} == {"s"}
    assert cells[1].value == "=SUM(A1)"


def test_reproduce(run, monkeypatch):
    class Result:
        def records(self):
            return [{"paper": "sir", "ours": np.float64("nan")}]

        def __str__(self):
            return "the table"

    calls = []
    monkeypatch.setattr(acereg, "reproduce", lambda *a, **k: calls.append((a, k)) or Result())
    assert run("reproduce sir --json --data d --figures f").json == [{"paper": "sir", "ours": None}]
    assert run("reproduce").out == "the table\n"
    assert calls == [
        (("sir",), {"data": "d", "figures": "f"}),
        ((None,), {"data": None, "figures": None}),
    ]


@pytest.mark.parametrize("command", ["", "fit", "predict", "smooth", "reproduce"])
def test_help_has_examples(run, command):
    done = run(f"{command} --help")
    assert (done.status, done.err) == (0, "")
    assert f"  acereg {command}" in done.out.partition("examples:")[2]


def test_version(run):
    assert run("--version") == Outcome(0, f"acereg {version('acereg')}\n", "")


MISTAKES = {
    "": "name a command",
    "fitt cars.csv": "did you mean 'fit'",
    "fit cars.csv": "required: --response",
    "fit cars.csv --respons Price": "did you mean --response",
    "fit car.csv --response Price": "did you mean cars.csv",
    "fit . --response Price": "is a folder",
    "fit https://example.org/a.csv --response y": "download the file",
    "fit cars.csv --response Prize": "did you mean 'Price'",
    "fit cars.csv --response Price": "line 58 of cars.csv has 'rotary'",
    "fit cars.csv --response Price --ignore RPM": "--categorical Cylinders",
    "fit cars.csv --response Price --predictors RPM Weight": "join a list with commas",
    "fit cars.csv --response Price --predictors Price": "is the response",
    "fit cars.csv --response Price --predictors Luggage.room --missing error": "line 17",
    "fit cars.csv --response Type --predictors RPM --method projection-pursuit": "-classifier",
    f"{FIT} --method acee": "did you mean 'ace'",
    f"{FIT} --slices 4": "it is for sir",
    f"{FIT} --method rose --formulas": "--formulas does not apply",
    f"{FIT} --method rose --workbook w.xlsx": "--workbook does not apply",
    f"{FIT} --report cars.csv": "would overwrite the data",
    f"{FIT} --method sir --formulas": "it is for ace, avas",
    f"{FIT} --method sir --cv 5": "--cv does not apply",
    f"{FIT} --method rose --signs RPM=1": "not a predictor",
    f"{FIT} --method rose --signs Weight=up": "a sign is",
    f"{FIT} --method rose --knots many": "--knots: 'many' is not a number",
    f"{FIT} --method monotone-splines --knots 1,2,3": "whose positions",
    f"{FIT} --span 2": "--span must be",
    f"{FIT} --max-iter 0": "--max-iter must be",
    f"{FIT} --cv 94": "from 2 to 93",
    f"{FIT} --cv ten": "not a whole number",
    f"{FIT} --linear Weight --monotone weight": "two kinds",
    f"{FIT} --linear RPM": "neither a predictor nor the response",
    f"{FIT} --linear AirBags": "line 2 of cars.csv has 'None'",
    f"{FIT} --periodic Weight": "as in --periodic hour=24",
    f"{FIT} --periodic Weight=0": "above 0",
    f"{FIT} --plot a.docx": "the choices are 'png'",
    f"{FIT} --output a.xls": ".csv, .tsv or .xlsx",
    f"{FIT} --save no/such/m.json": "does not exist",
    f"{FIT} --save m.json --output ./cars.csv": "would overwrite the data",
    f"{FIT} --output a.csv --save ./A.csv": "would overwrite the file of --output",
    f"{FIT} --json --output -": "both need standard output",
    "predict cars.csv cars.csv": "the order is",
    "smooth cars.csv --x Type --y Price": "must hold numbers",
    "reproduce nobody": "'monotone-splines'",
}


@pytest.mark.parametrize("line", MISTAKES)
def test_a_mistake_gets_two_lines_at_most_and_changes_no_file(run, line):
    before = Path("cars.csv").read_bytes()
    done = run(line)
    assert done.status in (1, 2)
    assert done.out == ""
    assert MISTAKES[line] in done.err
    assert len(done.err.splitlines()) <= 2
    assert (os.listdir(), Path("cars.csv").read_bytes()) == (["cars.csv"], before)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Weight,AirBags\n1,None\n", "lacks 'Horsepower'"),
        ("Weight,Horsepower,AirBags\n1,2,None\nheavy,2,None\n", "line 3 of new.csv has 'heavy'"),
        ("Weight,Horsepower,AirBags\n2024-01-31,2,None\n", "needs numbers in column 'Weight'"),
        ("Weight,Horsepower,AirBags\nNA,1,None\n1e200,2,None\n", "on line 3 of new.csv"),
    ],
)
def test_predict_refuses_what_it_cannot_use(run, content, message):
    run(f"{FIT} --save m.json")
    Path("new.csv").write_text(content)
    done = run("predict m.json new.csv")
    assert (done.status, done.out) == (1, "")
    assert message in done.err


def test_the_library_s_row_numbers_become_lines(run):
    Path("w.csv").write_text("Title\nx,y,w\n1,NA,1\n2,3,1\n3,5,-1\n4,4,1\n5,9,1\n")
    assert "line 5 of w.csv has -1" in run("fit w.csv --response y --weights w").err


def test_the_library_s_arguments_become_flags_and_the_user_s_text_stays(run):
    assert "raise --max-iter, or --tol" in run(f"{FIT} --max-iter 1").err
    assert "no column 'max_iter span=2'" in run("fit cars.csv --response 'max_iter span=2'").err


def test_dates_are_no_weights(run):
    Path("d.csv").write_text("x,y,day\n1,2,2024-01-01\n2,4,2024-01-02\n3,5,2024-01-03\n")
    for line in ("fit d.csv --response y", "smooth d.csv --x x --y y"):
        assert "holds dates" in run(f"{line} --weights day").err


@pytest.mark.parametrize(
    "link", [os.link, pytest.param(os.symlink, marks=needs_posix("symbolic links"))]
)
def test_no_other_name_for_an_input_gets_it_overwritten(run, monkeypatch, link):
    run(f"{FIT} --save m.json")
    link("cars.csv", "linked.csv")
    for target in ("linked.csv", "m.json"):
        assert "would overwrite" in run(f"predict m.json cars.csv --output {target}").err
    with open("cars.csv") as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert "would overwrite" in run("predict m.json - --output cars.csv").err


def test_an_interrupted_write_leaves_the_old_file(run, monkeypatch):
    def interrupt(frame, stream, **options):
        stream.write(b"half")
        raise KeyboardInterrupt

    Path("rows.csv").write_text("old")
    monkeypatch.setattr(pd.DataFrame, "to_csv", interrupt)
    assert run(f"{FIT} --output rows.csv").status == 130
    assert (sorted(os.listdir()), Path("rows.csv").read_text()) == (["cars.csv", "rows.csv"], "old")


@pytest.mark.parametrize(
    ("flag", "extra"), [("--plot a.png", "'plot'"), ("--output a.xlsx", "'excel'")]
)
def test_a_missing_extra_is_named_before_the_data_are_read(run, monkeypatch, flag, extra):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert f"{extra} extra" in run(f"fit absent.csv --response y {flag}").err


NAMES = ["Weight", "Type", "Price", "Luggage.room", "Cylinders", "Origin", "weight,RPM", "", "é"]
VALUES = [
    "0",
    "1",
    "2",
    "-1",
    "0.5",
    "1e999",
    "nan",
    "20,30",
    "Weight=2",
    "Type=1",
    "=",
    ",",
    "aic",
]
FLAGS = {
    **dict.fromkeys(["--categorical", "--monotone", "--linear", "--ignore", "--weights"], NAMES),
    **dict.fromkeys(["--response", "--predictors", "--shared", "--na-values"], NAMES),
    **dict.fromkeys(["--span", "--knots", "--y-knots", "--signs", "--slices", "--terms"], VALUES),
    **dict.fromkeys(["--periodic", "--priors", "--losses", "--cv", "--header-row"], VALUES),
    **dict.fromkeys(["--separator", "--order", "--workers"], VALUES),
    "--missing": ["score", "error"],
    "--output": ["o.csv", "o.xlsx"],
}
ALL_METHODS = [*{method for method, _, _ in METHODS}, "sir", "projection-pursuit-classifier"]


def random_command(chance):
    response = chance.choice(["MPG.city", "MPG.city", "Origin"])
    words = ["fit", "cars.csv", "--response", response, "--predictors", "Weight,Type,Luggage.room"]
    words += ["--method", chance.choice(sorted(ALL_METHODS)), "--json"]
    for flag in chance.sample(sorted(FLAGS), chance.choice([1, 1, 2])):
        words += [flag, chance.choice(FLAGS[flag])]
    return words


def test_random_flags_end_in_a_result_or_a_short_message(run):
    chance, fitted = random.Random(0), 0
    for _ in range(100):
        done = run(words := random_command(chance))
        if done.status == 0:
            assert done.json["n"] > 0
            fitted += 1
        else:
            assert len(done.err.splitlines()) <= 2, words
    assert fitted >= 10


def test_groups_and_time_steer_the_resampling_of_any_method(run):
    for flag, column in (("groups", "Manufacturer"), ("time", "Price")):
        done = run(f"{FIT} --{flag} {column} --cv 4 --json")
        options = {flag: CARS[column], "folds": 4, "seed": 0}
        expected = acereg.cross_validate(acereg.ace, CARS[THREE], CARS["MPG.city"], **options)
        assert done.json["cv"]["rsq"] == pytest.approx(expected.rsq)
        assert f"--{flag} steers the resampling only" in done.err
        assert "without --cv or --bootstrap" in run(f"{FIT} --{flag} {column}").err


def test_the_column_of_groups_is_a_predictor_only_if_named_so(run):
    CARS[["MPG.city", "Weight", "Type"]].to_csv("few.csv", index=False)
    line = "fit few.csv --response MPG.city --groups Type --cv 3 --json"
    assert run(line).json["predictors"] == ["Weight"]
    for naming in ("--categorical Type", "--predictors Weight,Type"):
        assert run(f"{line} {naming}").json["predictors"] == ["Weight", "Type"]
    assert "take it out of --time" in run(f"{line} --time MPG.city").err


SPLINES = "--method penalized-splines --response y --json"


@pytest.fixture
def assays():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.uniform(-1, 1, (300, 2)).round(3), columns=["a", "b:c"])
    return frame, np.exp(frame.a + frame.a * frame["b:c"] + rng.normal(size=300) / 3).round(3)


@pytest.mark.filterwarnings("ignore::acereg.FitWarning")
def test_limits_are_read_as_censored(run, assays):
    X, y = assays
    flags = (y > 2) * 1 - (y < 0.5)
    expected = acereg.penalized_splines(X, y.clip(0.5, 2), censored=flags, noise="even")
    written = np.select([flags < 0, flags > 0], ["<0.5", ">= 2"], y.astype(str))
    X.assign(y=written).to_csv("limits.csv", index=False)
    X.assign(y=y.clip(0.5, 2), side=flags).to_csv("flags.csv", index=False)
    marked = run(f"fit limits.csv {SPLINES} --noise even")
    assert f"{(flags < 0).sum()} with < and {(flags > 0).sum()} with >" in marked.err
    for done in (marked, run(f"fit flags.csv {SPLINES} --noise even --censored side")):
        assert done.json["predictors"] == ["a", "b:c"]
        assert_allclose(done.json["importance"], expected.importance)
    dropped = run(f"fit limits.csv {SPLINES} --na-values <0.5").json["dropped"]
    assert dropped == (flags < 0).sum()
    assert "it is for penalized-splines" in run("fit flags.csv --response y --censored side").err


def test_a_label_marks_the_censored_rows(run, assays):
    X, y = assays
    X.assign(y=y.clip(upper=2), status=np.where(y > 2, "alive", "dead")).to_csv("s.csv")
    line = "fit s.csv --method penalized-splines --response y --censored status="
    assert f"{(y > 2).sum()} rows are at least y" in run(line + "alive").out
    assert "has 'alive', 'dead'" in run(line + "0").err


def test_classes_that_look_like_limits_stay_classes(run, assays):
    X, y = assays
    X.assign(y=np.where(y > 1, ">50K", "<=50K")).to_csv("pay.csv", index=False)
    assert "censored" not in str(run(f"fit pay.csv {SPLINES}").json["notices"])


def test_a_table_of_counts(run):
    Path("t.csv").write_text("dose,y,n\n0,0,7000\n0,1,3000\n1,0,4000\n1,1,6000\n")
    assert run(f"fit t.csv {SPLINES} --counts n --cv 10 --save t.json").json["cv"]["folds"] == 10
    assert_allclose(run("predict t.json t.csv").table["predicted"], [0.3, 0.3, 0.6, 0.6], atol=0.01)
    Path("t.csv").write_text("dose,y,n\n0,0,7\n0,1,3.5\n1,0,4\n1,1,6\n")
    assert re.search("--counts must .* line 3", run(f"fit t.csv {SPLINES} --counts n").err)
    Path("t.csv").write_text("dose,y,n\n" + "0,0,2024-01-31\n1,1,2024-02-01\n" * 2)
    assert "--counts needs numbers" in run(f"fit t.csv {SPLINES} --counts n").err


def test_interactions_and_quantiles(run, assays):
    X, y = assays
    X.assign(y=y).to_csv("d.csv", index=False)
    for pairs in ("A:b:c", "auto"):
        done = run(f"fit d.csv {SPLINES} --interactions {pairs} --save d.json")
        assert done.json["interactions"] == [["a", "b:c"]]
    table = run("predict d.json d.csv --quantiles 0.1,0.5").table
    assert list(table)[-3:] == ["quantile_0.1", "quantile_0.5", "predicted"]
    assert_allclose(table.iloc[:, -3:-1], acereg.load("d.json").predict_quantile(X, [0.1, 0.5]))
    assert "between 0 and 1" in run("predict d.json d.csv --quantiles 10,90").err
    assert "pairs as in A:B" in run(f"fit d.csv {SPLINES} --interactions a").err
    assert "not a predictor" in run(f"fit d.csv {SPLINES} --interactions a:y").err


def test_methods_that_share_a_flag_agree_on_how_it_is_parsed():
    for name, uses in methods._options().items():
        forms = {option.form for _, option in uses}
        assert len(forms) == 1 or forms <= methods._ABOUT_DATA.keys(), name


def test_the_manual_names_every_flag(run):
    docs = ROOT / "docs"
    pages = ("command.md", "clinical-trial.md", "reading-files.md")
    manual = "".join((docs / page).read_text("utf-8") for page in pages)
    helps = "".join(run(f"{name} --help").out for name in ("fit", "predict", "smooth", "reproduce"))
    flags = re.compile(r"--[a-z][a-z-]*")
    assert set(flags.findall(manual)) == set(flags.findall(helps)) - {"--help"}
