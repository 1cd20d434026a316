"""The command's flags for reading, and a model's memory of how its file was read."""

import io
import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_allclose

import acereg
from acereg._cli import main
from reading.test_reading import saved, workbook

X = np.arange(1, 25)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ACEREG_TRACEBACK", "1")

    def run(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr()

    return run


@pytest.fixture
def predict(run):
    """Fit a line through cells whose y is 1, 2, ..., and predict for a new file."""

    def predict(cells, new, flags="", new_flags=""):
        rows = [
            f"{cell}\t{y}\t0{',' if 'comma' in flags else '.'}5\n"
            for y, cell in enumerate(cells, 1)
        ]
        Path("old").write_text("".join(["x\ty\tz\n", *rows]))
        flags = flags.replace("comma", "")
        run(f"fit old --response y --predictors x --linear x,y --save m.json {flags}")
        Path("new").write_bytes(new.encode() if isinstance(new, str) else new)
        out, err = run(f"predict m.json new {new_flags}")
        return pd.read_csv(io.StringIO(out), skip_blank_lines=False)["predicted"], err

    return predict


THOUSANDS = [f"{x}.000" for x in X]
PERCENT = [f"{x}%" for x in X]
MONTH_FIRST = [f"1/{x}/2023" for x in X]


@pytest.mark.parametrize(
    ("cells", "flags", "new", "expected", "notice"),
    [
        (THOUSANDS, "comma", "x\tw\n3.500\t1\n", 3.5, ""),
        (THOUSANDS, "comma", "x,w\n3.500,1\n", 3.5, ""),
        (THOUSANDS, "--decimal ,", "X\n3.500\n", 3.5, ""),
        (THOUSANDS, "comma", "x,w\n3500.5,1\n", 3.5005, ""),
        (THOUSANDS, "comma", "x,w\n3.500,1.5\n", 3.5, "read as 3500"),
        (THOUSANDS, "comma", saved(workbook(a=[["x"], [3500]])), 3.5, ""),
        (THOUSANDS, "", "x;w\n3.500;1\n", 3.5, ""),
        (THOUSANDS, "", "x;w\n3,500;1\n", 3.5, "read as 3.5"),
        ([f"{x},000" for x in X], "", "x;w\n3,500;1\n", 3.5, ""),
        ([f"{x},0" for x in X], "", "x\tw\n3,500\t1\n", 3.5, ""),
        (X * 1000, "", "x\tw\n3.500\t1\n", 3.5, "read as 3500"),
        (X, "", "x,w\n3.500,1\n", 3.5, ""),
        (PERCENT, "", "x\n0.12\n", 12, "multiplied by 100"),
        (PERCENT, "", "x\n12\n", 12, "as they stand"),
        (X / 100, "", "x\n12%\n", 12, "multiplied by 0.01"),
        ([f"{x} kg" for x in X], "", "x\n12 lb\n", 12, "not converted"),
        (MONTH_FIRST, "", "x\n1/5/2023\n", 5, ""),
        (MONTH_FIRST, "", "x\n2023-01-05\n", 5, ""),
        (MONTH_FIRST, "", "x\n15/1/2023\n", 15, "the fit had mdy"),
        ([f"23-01-{x:02}" for x in X], "--date-order ymd", "x\n23-01-05\n", 5, ""),
        ([*X, -999.25], "--na-values -999.25", "x;w\n-999,25;1\n", np.nan, "are empty"),
        ([f"1/13/{x + 55}" for x in X], "", "x\n1/13/56\n", 1.0, ""),
        ([f"{x + 50}:00" if x < 10 else f"1:{x - 10:02}:00" for x in X], "", "x\n55:00\n", 5, ""),
        (X, "--na-values refused", "x,w\nRefused,1\n", np.nan, "are empty"),
    ],
)
def test_predict_reads_a_column_as_the_fit_did(predict, cells, flags, new, expected, notice):
    predicted, err = predict(cells, new, flags)
    assert_allclose(predicted, [expected], rtol=1e-6)
    assert notice in err if notice else not err


def test_a_flag_overrules_the_model(predict):
    predicted, _ = predict(MONTH_FIRST, "x\n5/1/2023\n", new_flags="--date-order dmy")
    assert_allclose(predicted, [5])


def test_a_file_s_own_missing_codes_are_remembered(run):
    frame = pd.DataFrame({"x": [*X, 99.0], "y": [*X, 1.0]})
    pyreadstat.write_sav(frame, "old.sav", missing_ranges={"x": [99]})
    assert json.loads(run("fit old.sav --response y --save m.json --json").out)["n"] == 24
    assert run("predict m.json old.sav").out.endswith("\n,1,\n")
    Path("new.csv").write_text("x\n99\n")
    assert run("predict m.json new.csv").out == "x,predicted\n99,\n"


def test_labelled_codes_are_numbers_where_an_order_is_asked_for(run):
    frame = pd.DataFrame({"x": X % 3 + 1.0, "y": X % 3 + X / 100})
    pyreadstat.write_sav(frame, "a.sav", variable_value_labels={"x": {1: "low", 2: "mid", 3: "hi"}})
    fit = "fit a.sav --response y --json"
    assert {each["category"] for each in json.loads(run(fit).out)["categories"]["x"]} == {
        "low",
        "mid",
        "hi",
    }
    assert json.loads(run(f"{fit} --monotone x").out)["kinds"]["x"] == "monotone"


@pytest.mark.parametrize("entry", [3, {"decimal": ";"}, {"na_values": "a"}, {"magnitude": "3"}])
def test_a_damaged_record_is_refused(run, entry):
    fit = acereg.ace(pd.DataFrame({"x": X}), X**2)
    fit.reading = {"x": entry}
    fit.save("m.json")
    Path("new.csv").write_text("x\n3\n")
    assert "how column 'x' was read is damaged" in run("predict m.json new.csv", 1).err


def test_lines_to_skip_and_names(run):
    Path("a.dat").write_text("1 2\n3\n" + "".join(f"{x} {x * x}\n" for x in X) + "7 7\n")
    out = run("fit a.dat --skip-lines 2 --skip-footer 1 --names x,y --response y --json").out
    assert (json.loads(out)["n"], json.loads(out)["predictors"]) == (24, ["x"])


@pytest.mark.parametrize(
    ("last", "status", "words"),
    [
        ("-999.25,3", 0, "use --na-values -999.25"),
        (
            "high,3",
            1,
            "with --na-values high; or if the column holds categories, use --categorical x",
        ),
        ("Total,300", 0, "use --skip-footer 0"),
        ("1,2,3", 1, "its --separator or its --header-row, or use --skip-lines and --names"),
    ],
)
def test_messages_name_flags(run, last, status, words):
    Path("a.csv").write_text("x,y\n" + "".join(f"{x},{x}\n" for x in X) + last)
    assert words in run("fit a.csv --response y", status).err


def test_a_stated_decimal_mark_is_remembered_for_whole_numbers(predict):
    predicted, _ = predict(X * 100, "x,z\n1.200,a\n", "comma --decimal ,")
    assert_allclose(predicted, [12])


def test_a_point_that_the_fit_would_take_for_thousands_gets_a_note(predict):
    assert "--decimal ," in predict(X * 100, "x,z\n1.200,a\n")[1]
    assert predict(X, "x,z\n1.200,a\n")[1] == ""


def test_the_month_first_between_points_gets_a_note(predict):
    days = pd.date_range("2023-01-01", periods=24, freq="20D").strftime("%m/%d/%Y")
    assert "--date-order dmy" in predict(days, "x\n05.01.2023\n")[1]


def test_a_date_that_means_missing_may_be_spelt_another_way(predict):
    days = pd.date_range("2023-01-01", periods=24).strftime("%m/%d/%Y")
    predicted, _ = predict(days, "x\n2023-01-05\n1899-12-30\n", "--na-values 12/30/1899")
    assert_allclose(predicted, [5, np.nan])


def test_a_category_of_the_fit_is_no_footer(run):
    pd.DataFrame({"firm": ["Total", "Shell"] * 12, "y": X}).to_csv("old", index=False)
    run("fit old --response y --linear y --save m.json")
    Path("new").write_text("firm,n\nShell,1\nShell,2\nTotal,3\n")
    out, err = run("predict m.json new")
    assert_allclose(pd.read_csv(io.StringIO(out))["predicted"], [13, 13, 12])
    assert err == ""


def test_predict_gives_a_row_for_each_row_of_data(run):
    patients = pd.DataFrame({"patient": [f"P{x:02}" for x in X], "x": X, "y": X**2})
    Path("old").write_text(patients.to_csv(index=False) + "Mean,12.5,204.2\n")
    assert json.loads(run("fit old --response y --save m.json --json").out)["n"] == 24
    assert len(run("predict m.json old").out.splitlines()) == 25
    Path("new").write_text("patient,x\nP1,NA\nQ3,3\n,\nSD,4\nMax,5\n\nP99,\n")
    found = pd.read_csv(io.StringIO(run("predict m.json new").out))
    assert found["patient"].fillna("").tolist() == ["P1", "Q3", "", "SD", "Max", "P99"]


def test_rows_under_the_header_and_a_column_that_is_not_found(run):
    Path("a.csv").write_text("x,y\n1,1\n" + "".join(f"{x},{x * x}\n" for x in X))
    assert json.loads(run("fit a.csv --response y --skip-under-header 1 --json").out)["n"] == 24
    error = run("fit a.csv --response z", 1).err
    assert "'x', 'y'" in error
    assert "taken from line 1 of a.csv; if that is wrong, give their line as --header-row" in error


def test_a_stored_order_can_be_monotone(run):
    order = ["low", "mid", "high"]
    grades = pd.Categorical.from_codes(X % 3, order, ordered=True)
    pd.DataFrame({"grade": grades, "y": X % 3 + X / 100}).to_parquet("old")
    out = run("fit old --response y --monotone grade --save m.json --json").out
    assert json.loads(out)["kinds"]["grade"] == "monotone"
    Path("new").write_text("\n".join(["grade", *order]))
    predicted = pd.read_csv(io.StringIO(run("predict m.json new").out))["predicted"]
    assert_allclose(predicted, [0.1, 1.1, 2.1], atol=0.15)
