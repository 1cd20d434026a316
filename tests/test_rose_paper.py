"""The results of Young and He (1997)."""

import numpy as np
import pytest
from support import close, correlation, quietly

import acereg
from acereg._reproduce import young_he


def agree(findings, prefix, count, tolerance):
    chosen = [finding for finding in findings if finding.result.startswith(prefix)]
    assert len(chosen) == count
    close([f.ours for f in chosen], [float(f.published) for f in chosen], tolerance)


def test_table_1():
    findings = young_he.boston()
    agree(findings, "Table 1, ROSE", 13, 1e-4)
    agree(findings, "Table 1, OLS", 1, 1e-4)
    agree(findings, "Boston: correlation", 1, 1e-3)
    fit = young_he.boston_fit()
    close(fit.objective, 1453.943016, 1e-6)
    close(fit.knots, [21.2], 0)
    assert not fit.notices


def test_table_2():
    agree(young_he.cars(), "Table 2", 8, 1e-3)
    fit = young_he.cars_fit()
    close(fit.objective, 148.160111, 1e-6)
    assert (fit.n, fit.knots.tolist(), fit.notices) == (82, [22], [])


@quietly
def test_table_3():
    findings = young_he.simulation()
    assert [f.holds for f in findings if f.result.endswith("ranking")] == [True] * 4
    ratios = [f.ours / float(f.published) for f in findings if f.result.endswith("ROSE")]
    close(ratios, np.ones(4), 0.25)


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
    assert [len(figure(None)) for figure in young_he.PAPER.figures.values()] == [3, 3, 2]
