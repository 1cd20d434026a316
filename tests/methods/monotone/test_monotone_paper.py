"""The results of Winsberg and Ramsay (1980)."""

import pytest
from published import DATA, check_reported, needs_spirits, ours

import acereg
from acereg._reproduce import winsberg_ramsay


def test_the_rows_are_reported():
    check_reported("monotone-splines")


@needs_spirits
def test_spirits():
    found = ours("monotone-splines", "Spirits: ")
    assert found["linear R²"] == pytest.approx(0.9558, abs=1e-4)
    assert found["linear log likelihood"] == pytest.approx(86.5, abs=0.5)
    assert found["spline R²"] == pytest.approx(0.9838, abs=1e-3)
    assert 119.9 <= found["spline log likelihood"] <= 121.5
    assert 66.8 <= found["χ²"] <= 71
    assert found["degrees of freedom"] == 12
    assert len(winsberg_ramsay.PAPER.figures["monotone-splines-figure-2"](DATA)) == 3


def test_without_the_spirits_their_results_are_not_available(tmp_path):
    records = acereg.reproduce("monotone-splines", data=tmp_path).records()
    spirits = [record for record in records if record["result"].startswith("Spirits")]
    assert {record["status"] for record in spirits} == {"data not available"}
    assert all("give a folder" in record["note"] for record in spirits)
    paper = winsberg_ramsay.PAPER
    assert [len(paper.run(figure, None)) for figure in paper.figures.values()] == [3, 0]


def test_example_1():
    found = ours("monotone-splines", "Example 1: ")
    assert found["R²"] > 0.93
    assert found["χ²"] > 70
    assert found["the transformations are recovered"] > 0.98
