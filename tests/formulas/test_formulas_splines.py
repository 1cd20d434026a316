"""`splines()`, against the transformations that they stand for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline, make_lsq_spline

import acereg

BOSTON = acereg.datasets.boston()


@pytest.fixture(scope="module")
def fit():
    return acereg.ace(BOSTON.drop(columns="medv"), BOSTON["medv"])


def test_errors_are_as_stated_and_within_the_tolerance(fit):
    splines = fit.splines()
    assert list(splines) == list(BOSTON)
    for name, values in zip(BOSTON, [*fit.tx.T, fit.ty], strict=True):
        spline = splines[name]
        assert isinstance(spline, BSpline)
        assert spline.k == 3
        assert spline.t.size - 8 <= 10
        misses = spline(BOSTON[name]) - values
        assert splines.errors[name] == pytest.approx(np.sqrt(np.mean(misses**2)), abs=1e-12)
        assert splines.largest_errors[name] == pytest.approx(np.abs(misses).max(), abs=1e-12)
        assert splines.errors[name] <= 0.02 * values.std()


def test_a_spline_is_least_squares_on_its_knots(fit):
    x, rows, counts = np.unique(BOSTON["rm"], return_index=True, return_counts=True)
    spline, values = fit.splines()["rm"], fit.tx[rows, fit.names.index("rm")]
    knots = np.r_[[x[0]] * 4, spline.t[4:-4], [x[-1]] * 4]
    assert_allclose(spline(x), make_lsq_spline(x, values, knots, w=counts**0.5)(x), atol=0.005)


def test_a_spline_does_not_swing_where_there_are_no_data(fit):
    grid = np.linspace(8, 24, 50)  # no tract's rad lies between these
    rows = BOSTON.iloc[[0] * 50].assign(rad=grid)
    smooth = fit.transform(rows)[:, fit.names.index("rad")]
    assert_allclose(fit.splines()["rad"](grid), smooth, atol=0.03)


def test_knots_trade_against_error(fit):
    cubic, usual, close = fit.splines(max_knots=0), fit.splines(), fit.splines(tolerance=0)
    assert {spline.t.size for spline in cubic.values()} == {8}
    assert close["nox"].t.size == 18
    assert close.errors["nox"] < usual.errors["nox"] < cubic.errors["nox"]
    assert "above the tolerance" in str(cubic)
    with pytest.raises(ValueError, match="max_knots must be a whole number from 0 to 50"):
        fit.splines(max_knots=-1)


@pytest.mark.parametrize(("unit", "origin"), [(1e-200, 0), (1e140, 0), (1, 1.8e9)])
def test_units_change_nothing(unit, origin):
    x, y = BOSTON["lstat"].to_numpy(), BOSTON["medv"]
    moved = x * unit + origin
    expected = acereg.ace(x, y).splines()[0](x)
    assert_allclose(acereg.ace(moved, y).splines()[0](moved), expected, atol=1e-4)


def test_many_skewed_and_weighted_rows():
    rng = np.random.default_rng(0)
    x, w = rng.lognormal(size=30_000), rng.integers(0, 4, 30_000)
    fit = acereg.ace(x, np.log(x) + 0.3 * rng.normal(size=x.size), weights=w)
    splines = fit.splines()
    misses = splines["x"](x) - fit.tx[:, 0]
    assert splines.errors["x"] == pytest.approx(np.sqrt(np.average(misses**2, weights=w)))
    assert splines.errors["x"] < 0.021 * fit.importance[0]
    assert fit.formulas()["x"].form == "log"


def test_values_only_a_few_floats_apart():
    levels = np.repeat(np.arange(5.0), 20)
    weights = np.random.default_rng(0).lognormal(0, 8, 100)
    fit = acereg.ace(1e15 + levels, np.cos(2 * levels), weights=weights, y_kind="linear")
    assert fit.splines().errors["x"] <= 0.02 * fit.importance[0]
