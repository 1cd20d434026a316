"""The rules that judge a result, and the table. Each paper's bounds have a file of their own."""

import json
import re

import numpy as np
import pytest
from published import PAGE, STALE, reproduction

import acereg
from acereg._reproduce.findings import Finding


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
