"""The rules that judge a result, and the table. Each paper's bounds have a file of their own."""

import html
import json
import re
import runpy

import pytest
from published import HAS_SPIRITS, reproduction
from support import ROOT

import acereg
from acereg._reproduce.findings import Finding
from acereg._reproduce.running import PAPERS

PAGE = (ROOT / "docs" / "reproduction.md").read_text("utf-8")
STALE = "docs/reproduction.md is stale: run python docs/examples/tabulate.py FOLDER"


@pytest.fixture(scope="module")
def records():
    return [record for paper in PAPERS for record in reproduction(paper).records()]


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


def test_every_row_can_be_found_and_every_miss_has_a_note(records):
    json.dumps(records, allow_nan=False)
    assert len({record["result"] for record in records}) == len(records)
    summaries = {paper: reproduction(paper).summary() for paper in PAPERS}
    assert [r["result"] for r in records if r["result"] not in summaries[r["paper"]]] == []
    assert [r["result"] for r in records if r["status"] != "reproduced" and not r["note"]] == []


def test_comparisons_are_counted_apart():
    result = reproduction("ace")
    frame = result.to_frame()
    compared = frame["result"].str.contains("1984|acepack")
    assert frame["kind"][compared].tolist() == ["comparison"] * 2
    missed = (frame["status"][~compared] == "not reproduced").sum()
    for label, count in [("own results", len(frame) - 2), ("Not reproduced", missed), ("apart", 2)]:
        assert re.search(rf"{label} +{count}\n", result.summary())


def test_the_page_is_current(records):
    lines = re.findall(r"^\| (.*?) \| (.*?) \| .*?\| ([a-z ]+?)(?: \(note \d+\))? \|", PAGE, re.M)
    shown = {
        html.unescape(label): (html.unescape(figure), status) for label, figure, status in lines
    }
    if not HAS_SPIRITS:  # the page was made with them
        records = [
            r | {"status": shown[r["result"]][1]} if r["result"].startswith("Spirits") else r
            for r in records
        ]
    assert shown == {r["result"]: (r["published"], r["status"]) for r in records}, STALE
    counts = runpy.run_path(str(ROOT / "docs" / "examples" / "tabulate.py"))["counts"]
    assert counts(records) in PAGE, STALE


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
