"""The rows of `acereg reproduce`.

A slow paper's rows are used by one test file only, so that parallel workers compute them once.
"""

import csv
import json
import os
import runpy
from functools import cache
from pathlib import Path

import pytest
from support import ROOT

import acereg

DATA = Path(os.environ["ACEREG_DATA"]) if os.environ.get("ACEREG_DATA") else None
HAS_SPIRITS = DATA is not None and (DATA / "spirits.csv").is_file()
PAGE = (ROOT / "docs" / "reproduction.md").read_text("utf-8")
STALE = "docs/reproduction*.md are stale: run python docs/examples/tabulate.py FOLDER"
needs_spirits = pytest.mark.skipif(
    not HAS_SPIRITS,
    reason="spirits.csv may not be shipped; set ACEREG_DATA to a folder that holds it",
)


@cache
def reproduction(paper):
    return acereg.reproduce(paper, data=DATA if HAS_SPIRITS else None)


def rows(paper, start=""):
    """The records whose labels start so, by the rest of their labels."""
    chosen = [r for r in reproduction(paper).records() if r["result"].startswith(start)]
    return {record["result"].removeprefix(start): record for record in chosen}


def ours(paper, start=""):
    return {label: record["ours"] for label, record in rows(paper, start).items()}


def agree(records, count, **tolerance):
    """There are so many records, and each is near its published value."""
    records = list(records)
    assert len(records) == count
    for record in records:
        assert record["ours"] == pytest.approx(float(record["published"]), **tolerance), record


def check_reported(paper):
    """Each row can be found, each miss has a note, and the manual has today's statuses."""
    records, summary = reproduction(paper).records(), reproduction(paper).summary()
    json.dumps(records, allow_nan=False)
    assert len(rows(paper)) == len(records), "a label is repeated"
    for record in records:
        assert record["result"] in summary, record
        assert record["status"] == "reproduced" or record["note"], record

    tabulate = runpy.run_path(str(ROOT / "docs" / "examples" / "tabulate.py"))
    title = tabulate["TITLES"][paper]
    with tabulate["ALL_RESULTS"].open(encoding="utf-8") as stream:
        stored = [row for row in csv.DictReader(stream) if row["paper"] == paper]
    shown = {row["result"]: (row["published"], row["status"]) for row in stored}
    for record in records:
        if record["result"].startswith("Spirits") and not HAS_SPIRITS:  # the page has them
            record["status"] = shown[record["result"]][1]
    computed = {r["result"]: (r["published"], r["status"]) for r in records}
    changed = sorted({label for label, _ in shown.items() ^ computed.items()})
    assert not changed, f"{STALE}: {changed}"
    page = (ROOT / "docs" / f"reproduction-{paper}.md").read_text("utf-8")
    for record in tabulate["listed"](records):
        cells = [tabulate["place_and_label"](record)[1], record["published"]]
        start = tabulate["table"](cells).splitlines()[0]
        assert any(line.startswith(start) and record["status"] in line for line in page.split("\n"))
    (counts,) = (line for line in tabulate["counts"](records).splitlines() if title in line)
    assert counts in PAGE, STALE
