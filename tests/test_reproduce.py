"""The rules that judge a result, and the table. Each paper's bounds are with its method's tests."""

import json

import pytest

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
        (Finding("", "a picture", holds=False), "not reproduced"),
        (Finding("", "1.5"), "data not available"),
    ],
)
def test_the_rules(finding, status):
    assert finding.status == status


def test_a_paper_with_its_figures(tmp_path):
    result = acereg.reproduce("Breiman-Friedman", figures=tmp_path / "figures")
    records = json.loads(json.dumps(result.records(), allow_nan=False))
    assert {record["paper"] for record in records} == {"ace"}
    assert all(record["result"] in result.summary() for record in records)
    assert sorted((tmp_path / "figures").iterdir()) == result.figures
    assert len(result.figures) == 3


def test_mistakes_are_named(tmp_path):
    with pytest.raises(ValueError, match="did you mean 'rose'"):
        acereg.reproduce("roses")
    with pytest.raises(ValueError, match="no folder"):
        acereg.reproduce("ace", data=tmp_path / "absent")
