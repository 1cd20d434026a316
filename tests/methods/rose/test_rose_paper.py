"""The results of Young and He (1997)."""

import numpy as np
import pytest
from published import agree, check_reported, rows
from support import close, correlation, quietly

import acereg
from acereg._reproduce import young_he


def test_the_rows_are_reported():
    check_reported("rose")


def test_table_1():
    found = rows("rose", "Table 1, ")
    misprinted = found.pop("LAD of log y: black")
    close(misprinted["ours"], -float(misprinted["published"]), 1e-4)
    agree(found.values(), 38, abs=1e-4)
    agree(rows("rose", "Boston: correlation").values(), 1, abs=1e-3)
    fit = young_he.boston_fit()
    close(fit.objective, 1453.943016, 1e-6)
    close(fit.knots, [21.2], 0)
    assert not fit.notices


def test_table_2():
    agree(rows("rose", "Table 2, ROSE").values(), 8, abs=1e-3)
    assert [r["status"] for r in rows("rose", "Table 2, OLS").values()] == ["reproduced"] * 8
    fit = young_he.cars_fit()
    close(fit.objective, 148.160111, 1e-6)
    assert (fit.n, fit.knots.tolist(), fit.notices) == (82, [22], [])


def test_table_3():
    found = rows("rose", "Table 3")
    assert [r["status"] for label, r in found.items() if "ranking" in label] == ["reproduced"] * 4
    agree((r for label, r in found.items() if label.endswith(": ROSE")), 4, rel=0.25)


@pytest.mark.parametrize("knots", [6, 8, 12])
def test_many_knots_do_not_collapse_the_cars(knots):
    X, y = young_he.cars_data()
    with pytest.warns(acereg.FitWarning, match="collapsed"):
        fit = acereg.rose(X, y, knots=knots, signs=[-1] * 6 + [0])
    assert (np.diff(fit.transform_y(np.unique(y))) > 0).all()
    assert correlation(fit.predict(X), y) > 0.85


def test_seasonal_sales_are_straightened():
    X, sales = young_he.quarterly_sales()
    fit = acereg.rose(X, sales, knots=4)
    assert correlation(fit.ty, np.log(sales)) > 0.99
    assert np.sign(fit.coef).tolist() == [1, 1, -1, 1]


@quietly
def test_every_figure_has_panels():
    assert [len(figure()) for figure in young_he.PAPER.figures.values()] == [3, 3, 2]
