"""The results of Winsberg and Ramsay (1980)."""

import os
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

from acereg._reproduce import winsberg_ramsay

DATA = Path(os.environ.get("ACEREG_DATA") or ROOT.parent / "shared" / "data")


@pytest.mark.skipif(
    not (DATA / "spirits.csv").is_file(),
    reason="spirits.csv may not be shipped; set ACEREG_DATA to a folder that holds it",
)
def test_spirits():
    ours = {f.result.removeprefix("Spirits: "): f.ours for f in winsberg_ramsay.spirits(DATA)}
    assert ours["linear R²"] == pytest.approx(0.9558, abs=1e-4)
    assert ours["linear log likelihood"] == pytest.approx(86.5, abs=0.5)
    assert ours["spline R²"] == pytest.approx(0.9838, abs=1e-3)
    assert 119.9 <= ours["spline log likelihood"] <= 121.5
    assert 66.8 <= ours["χ²"] <= 71
    assert ours["degrees of freedom"] == 12
    assert len(winsberg_ramsay.PAPER.figures["monotone-splines-figure-2"](DATA)) == 3


def test_without_the_spirits_their_results_are_not_available(tmp_path):
    assert {f.status for f in winsberg_ramsay.spirits(tmp_path)} == {"data not available"}
    assert [len(figure(None)) for figure in winsberg_ramsay.PAPER.figures.values()] == [3, 0]


def test_example_1():
    ours = {f.result.removeprefix("Example 1: "): f.ours for f in winsberg_ramsay.artificial()}
    assert ours["R²"] > 0.93
    assert ours["χ²"] > 70
    assert (np.median(winsberg_ramsay.recovery(), axis=0) > 0.98).all()
