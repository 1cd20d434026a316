"""The results of Chen and Li (1998)."""

import pytest
from published import agree, check_reported, reproduction, rows


def test_the_rows_are_reported():
    check_reported("sir")


def test_the_leading_eigenvalues_lie_within_the_range_of_50_seeds():
    ((_, findings),) = reproduction("sir")._findings
    simulated = [f for f in findings if f.basis == "draw"]
    leading = [f for f in simulated if f.result.endswith(("value 1", "value 2"))]
    assert len(leading) == 8
    for finding in leading:
        assert len(finding.values) == 50
        assert min(finding.values) <= float(finding.published) <= max(finding.values), finding


@pytest.mark.parametrize(("table", "count", "bound"), [("5.6", 13, 0.02), ("5.7", 3, 0.015)])
def test_boston_eigenvalues(table, count, bound):
    agree(rows("sir", f"Table {table}: eigenvalue").values(), count, abs=bound)


def test_the_first_boston_direction():
    found = rows("sir", "Table 5.6: direction 1, ")
    names = ["nox", "rm", "dis", "lstat"]
    agree((found[name + part] for name in names for part in ["", ", standard error"]), 8, rel=0.05)


def test_the_ratios_of_table_5_7():
    agree((r for label, r in rows("sir", "Table 5.7").items() if "t-ratio" in label), 6, abs=0.7)
