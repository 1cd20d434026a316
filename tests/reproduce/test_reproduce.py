"""The rules that judge a result, and the table. Each paper's bounds have a file of their own."""

import json
import pickle
import re

import numpy as np
import pytest
from published import PAGE, STALE, reproduction

import acereg
from acereg._reproduce.findings import Finding, Ours
from acereg._reproduce.published import Note, PrintedResult, judge


@pytest.mark.parametrize(
    ("finding", "status"),
    [
        (Finding("", ".9558", [0.9559]), "reproduced"),
        (Finding("", ".9558", [0.9560]), "close"),
        (Finding("", "-27", [-29.6]), "close"),
        (Finding("", "-27", [-29.8]), "not reproduced"),
        (Finding("", "8.62", [6.0, 6.5, 8.7], "draw"), "reproduced"),
        (Finding("", "8.62", [6.0, 6.5, 8.6], "draw"), "not reproduced"),
        (Finding("", ".500", [0.4, 0.8] * 8, "mean"), "reproduced"),
        (Finding("", ".500", [0.4, 0.8] * 50, "mean"), "not reproduced"),
        (Finding("", "1.20", [-1, 1] * 50, "sd"), "reproduced"),  # 1.005, give or take .202
        (Finding("", "1.22", [-1, 1] * 50, "sd"), "not reproduced"),
        (Finding("", "a picture", holds=False), "not reproduced"),
        (Finding("", "1.5"), "data not available"),
    ],
)
def test_the_rules(finding, status):
    assert finding.status == status


def test_an_inference_changes_no_status():
    missed = Finding("", "1.0", [2.0]).inferring("halved", [1.0])
    assert (missed.status, missed.inference.status) == ("not reproduced", "reproduced")
    met = Finding("", "1.0", [1.0]).inferring("doubled", [2.0])
    assert (met.status, met.inference.status) == ("reproduced", "not reproduced")


@pytest.mark.parametrize(
    ("values", "notes"),
    [
        (1.0, "always"),
        (0.5, "always, missed, missed below"),
        (1.5, "always, missed, missed above"),
        ((), "no data"),
    ],
)
def test_a_note_is_shown_on_its_occasion(values, notes):
    occasions = ["always", "missed", "missed below", "missed above", "no data"]
    row = PrintedResult(
        "a", "1.00", "exact", "result", [Note(when, f"{when},", None) for when in occasions]
    )
    assert judge([row], [Ours("a", values)])[0].note == f"{notes},"


@pytest.mark.parametrize(
    ("computed", "fault"),
    [
        ([], r"differ in \['a'\]"),
        ([Ours("a", 1), Ours("b", 1)], r"differ in \['b'\]"),
        ([Ours("a", 1), Ours("a", 2)], r"differ in \['a'\]"),
        ([Ours("a", 1, inferred=2)], "only one side has an inference for 'a'"),
    ],
)
def test_what_only_one_side_has_is_an_error(computed, fault):
    with pytest.raises(ValueError, match=fault):
        judge([PrintedResult("a", "1.0", "exact", "result", [])], computed)


def test_a_result_pickles_without_naming_its_experiments():
    pickled = pickle.dumps(reproduction("sir"))
    assert b"chen_li" not in pickled
    assert pickle.loads(pickled).records() == reproduction("sir").records()


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("young_he", "boston cars simulation seasons _seasonal_figures _car_figures _figure_7"),
        ("winsberg_ramsay", "artificial spirits _figure_1 _figure_2"),
    ],
)
def test_the_functions_that_released_pickles_name_are_there(module, names):
    """The pickles in tests/models check those of Breiman and Friedman."""
    for name in names.split():
        assert callable(pickle.loads(f"cacereg._reproduce.{module}\n{name}\n.".encode()))


def test_comparisons_are_counted_apart():
    result = reproduction("ace")
    frame = result.to_frame()
    compared = frame["result"].str.contains("1984|acepack")
    assert frame["kind"][compared].tolist() == ["comparison"] * 2
    missed = (frame["status"][~compared] == "not reproduced").sum()
    for label, count in [("own results", len(frame) - 2), ("Not reproduced", missed), ("apart", 2)]:
        assert re.search(rf"{label} +{count}\n", result.summary())


def test_the_pages_totals_add_up():
    """Each paper's tests check its own line."""
    lines = re.findall(r"^\| (?:\[.*\)|All five) \| ([\d| ]+) \|$", PAGE, re.M)
    *papers, total = (list(map(int, line.split("|"))) for line in lines)
    assert len(papers) == 5
    assert np.sum(papers, axis=0).tolist() == total, STALE


def test_a_paper_with_its_figures(tmp_path):
    result = acereg.reproduce("Breiman-Friedman", figures=tmp_path / "figures")
    records = json.loads(json.dumps(result.records(), allow_nan=False))
    assert {record["paper"] for record in records} == {"ace"}
    assert sorted((tmp_path / "figures").iterdir()) == result.figures
    assert len(result.figures) == 3


def test_mistakes_are_named(tmp_path):
    with pytest.raises(ValueError, match="did you mean 'rose'"):
        acereg.reproduce("roses")
    with pytest.raises(ValueError, match="no folder"):
        acereg.reproduce("ace", data=tmp_path / "absent")
