"""Equations in a spreadsheet. LibreOffice computes each formula, with no stored result to go by."""

import datetime
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.formula.translate import Translator
from support import close, quietly

import acereg

pytestmark = quietly
N = 120
RNG = np.random.default_rng(0)
A, B = RNG.uniform(1, 5, (2, N))
NOISE, ROW = RNG.normal(size=N), np.arange(N)
LABELS = ["a", "A", "a*", "?", "=1+1", "007", "7", 'say "hi"', "#N/A", "x\ny\x01", "é" * 300]


def undone(response, form):
    """Its parabola opens downward, which a misplaced minus sign would hide from Excel."""
    table = pd.DataFrame({"a": A, "b": -B})
    y = response(np.log(A) + 3 - (B - 3) ** 2 / 2 + NOISE / 30)
    formulas = acereg.ace(table, y).formulas({"y": form, "a": "log", "b": "quadratic"})
    return table, formulas, pd.DataFrame({"a": [2.5, 1e-9, 1e9], "b": [-2.0, 40.0, -3.0]})


def labels():
    table = pd.DataFrame({"=cmd|x": np.array(LABELS, object)[ROW % 11], "wet": ROW % 2 == 0})
    table["code"] = pd.Categorical(np.array([100000, 200000, 0])[ROW % 3])
    table["serial"] = pd.Categorical(2**60 + ROW // 5 % 2)
    table["size"] = pd.Categorical.from_codes(ROW // 7 % 3, ["S", "M", "L"], ordered=True)
    table["predicted"], table["id"] = np.where(ROW % 9 == 0, np.nan, A), ROW
    table.loc[ROW % 13 == 0, "=cmd|x"] = None
    y = ROW % 11 + table.wet + ROW % 3 + ROW // 5 % 2 + ROW // 7 % 3 + A + NOISE / 9
    fit = acereg.ace(table, y, missing="score", kinds={"id": "unused", "size": "monotone"})
    return table, fit.formulas(), table[:3].assign(**{"=cmd|x": ["ab", None, "A"]})


def times():
    table = pd.DataFrame(
        {
            "when": pd.Timestamp("2023-03-01") + pd.to_timedelta(ROW * 37 % 400 * 11, "h"),
            "built": pd.Timestamp("1899-09-01") + pd.to_timedelta(ROW * 53 % 365, "D"),
            "wait": pd.to_timedelta(ROW * 7 % 50 - 5, "h"),
            "hour": ROW * 11 % 24,
        }
    )
    y = ROW * 37 % 400 / 200 + ROW * 53 % 365 / 200 + ROW * 7 % 50 / 30 + (table.hour > 15)
    fit = acereg.ace(table, y + NOISE / 20, kinds={"hour": acereg.Periodic(24)})
    return table, fit.formulas({"hour": "spline"}), table[:2].assign(hour=[-3.5, 50])


def probability():
    table = pd.DataFrame({"a": A, "b": B})
    return table, acereg.penalized_splines(table, A + NOISE > B).formulas(), 3 * table[:3]


def rates():
    table, exposure = pd.DataFrame({"a": A}), B / 1000
    counts = np.random.default_rng(0).poisson(exposure * np.exp(7 + A / 2))
    fit = acereg.penalized_splines(table, counts, exposure=exposure, family="poisson")
    return table, fit.formulas(), table[:2] + 1


def too_long_for_a_cell():
    table = pd.DataFrame(RNG.normal(size=(400, 260))).add_prefix("x")
    y = table.sum(axis=1) + RNG.normal(size=400)
    return table, acereg.ace(table, y, kinds="linear", y_kind="linear").formulas(), table[:1] + 1


PROBLEMS = {
    "log": lambda: undone(np.exp, "log"),
    "square root": lambda: undone(np.square, "square root"),
    "reciprocal": lambda: undone(lambda t: -1 / t, "reciprocal"),
    "square": lambda: undone(lambda t: -np.sqrt(t), "square"),
    "cube": lambda: undone(lambda t: np.cbrt(t - 3), "cube"),
    "power": lambda: undone(lambda t: t**-0.6, "power"),
    "exponential": lambda: undone(np.log, "exponential"),
    "spline": lambda: undone(lambda t: t + np.tanh(4 * (t - 3)), "spline"),
    **{f.__name__: f for f in (labels, times, probability, rates, too_long_for_a_cell)},
}


def typed(value):
    """What a cell holds once a user has typed this."""
    if isinstance(value, pd.Timestamp):
        return value.to_pydatetime() if value >= pd.Timestamp("1900-03-01") else str(value.date())
    if isinstance(value, pd.Timedelta):
        return value / pd.Timedelta(days=1)
    return None if pd.isna(value) else str(value) if value == 2**60 else value


def add_rows(path, new, cell_formula):
    """Type new rows and an empty one, and fill down. Saving drops every stored result."""
    book = openpyxl.load_workbook(path)
    sheet, p = book.worksheets[0], new.shape[1]
    live = list(sheet[2])[p:]
    for row in [*new.astype(object).itertuples(index=False), [None] * p]:
        number = sheet.max_row + 1
        for k, value in enumerate(row, start=1):
            sheet.cell(number, k, typed(value))
        for cell in live:
            target = sheet.cell(number, cell.column)
            target.value = Translator(cell.value, cell.coordinate).translate_formula(
                target.coordinate
            )
    if cell_formula:
        column = sheet.max_column + 1
        sheet.cell(1, column, "by code")
        for number in range(2, sheet.max_row + 1):
            moved = Translator(cell_formula, "Z2").translate_formula(f"Z{number}")
            sheet.cell(number, column, moved)
    book.save(path)


@pytest.fixture(scope="module")
def problems():
    return {name: make() for name, make in PROBLEMS.items()}


@pytest.fixture(scope="module")
def recalculated(problems, tmp_path_factory):
    if not (office := shutil.which("soffice")):
        pytest.skip("needs LibreOffice")
    folder = tmp_path_factory.mktemp("workbooks")
    for name, (_, formulas, new) in problems.items():
        is_long = name == "too_long_for_a_cell"
        formulas.to_excel(folder / f"{name}.xlsx", data=not is_long)
        add_rows(folder / f"{name}.xlsx", new, None if is_long else formulas.code("excel"))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=600)

    def columns(name):
        sheet = openpyxl.load_workbook(folder / "out" / f"{name}.xlsx", data_only=True).active
        return {column[0]: column[1:] for column in zip(*sheet.values, strict=True)}

    return {name: columns(name) for name in problems}


@pytest.mark.parametrize("name", list(PROBLEMS)[:-1])
def test_the_workbook_and_the_cell_formula_compute_the_predictions(name, problems, recalculated):
    table, formulas, new = problems[name]
    for column, extrapolate in [("predicted", False), ("by code", True)]:
        *computed, of_empty_row = recalculated[name][column]
        expected = np.concatenate([formulas.predict(rows, extrapolate) for rows in (table, new)])
        np.testing.assert_allclose(computed, expected, rtol=1e-9, atol=1e-9)
        assert name == "labels" or of_empty_row == "#N/A"


def test_a_long_equation_is_spread_over_cells(problems, recalculated, tmp_path):
    _, formulas, new = problems["too_long_for_a_cell"]
    predicted = recalculated["too_long_for_a_cell"]["predicted"]
    close(predicted[1:2], formulas.predict(new), 1e-9)
    assert predicted[2] == "#N/A"
    formulas.to_excel(tmp_path / "long.xlsx", data=False)
    _, row = openpyxl.load_workbook(tmp_path / "long.xlsx").active.values
    assert 4000 < max(len(cell) for cell in row[260:]) <= 8192
    with pytest.raises(ValueError, match="a cell holds 8,192; to_excel"):
        formulas.code("excel")


def test_results_are_stored_for_readers_that_do_not_compute(problems, tmp_path):
    table, formulas, _ = problems["times"]
    formulas.to_excel(tmp_path / "book.xlsx")
    read = pd.read_excel(tmp_path / "book.xlsx", engine="openpyxl")
    assert list(read) == [*table, "predicted"]
    close(read["predicted"], formulas.predict(table), 1e-12)
    assert read["when"].tolist() == table["when"].tolist()
    assert read["built"][0] == "1899-09-01"  # Excel has no such date
    assert datetime.datetime(1900, 6, 6) < max(v for v in read["built"] if not isinstance(v, str))


def test_users_text_stays_text(problems, tmp_path):
    problems["labels"][1].to_excel(tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    live = {(cell.parent.title, cell.column) for cell in cells if cell.data_type in "fe"}
    assert live == {("predictions", 8)}
    assert {"=cmd|x", "=1+1", "#N/A", "007", "predicted_input"} <= {cell.value for cell in cells}


def test_the_second_sheet_gives_the_ranges_and_the_errors(tmp_path):
    table, y = pd.DataFrame({"a": A, "b": B}), A - B + NOISE
    validation = acereg.cross_validate(acereg.ace, table, y, folds=3, seed=0)
    validation.fit.formulas("linear").to_excel(tmp_path / "book.xlsx", validation=validation)
    rows = {r[0]: r[1:] for r in openpyxl.load_workbook(tmp_path / "book.xlsx")["validity"].values}
    close(rows["a"][1:3], [A.min(), A.max()], 1e-12)
    squares = np.linalg.lstsq(np.c_[np.ones(N), A, B], y, rcond=None)[1][0]
    close(rows["R², on the scale of the response"][0], 1 - squares / N / y.var(), 1e-6)
    assert any("cross-validation" in str(label) for label in rows)


def test_a_rate_may_pass_the_counts_and_is_scored_at_each_exposure(problems, tmp_path):
    table, formulas, _ = problems["rates"]
    close(np.log(formulas.predict(table)), 7 + A / 2, 0.15)
    formulas.to_excel(tmp_path / "book.xlsx")
    rows = {r[0]: r[1:] for r in openpyxl.load_workbook(tmp_path / "book.xlsx")["validity"].values}
    assert rows["R², on the scale of the response"][0] > 0.8


def test_what_cannot_be_written_leaves_no_file(problems, tmp_path):
    with pytest.raises(ValueError, match=r"as \.xlsx, not as \.csv"):
        problems["log"][1].to_excel(tmp_path / "book.csv")
    classes = acereg.ace(A, np.where(A + NOISE > 3, "high", "low")).formulas()
    with pytest.raises(ValueError, match="one response that is a number"):
        classes.to_excel(tmp_path / "book.xlsx")
    assert not list(tmp_path.iterdir())
