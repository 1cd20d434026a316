"""The rows of `acereg reproduce`, computed once for all the tests."""

import os
from functools import cache
from pathlib import Path

import pytest
from support import ROOT

import acereg

DATA = Path(os.environ.get("ACEREG_DATA") or ROOT.parent / "shared" / "data")
HAS_SPIRITS = (DATA / "spirits.csv").is_file()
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
