"""Penalised splines on rows that come in groups or in series."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.special import ndtr
from support import close, quietly, rms

from acereg import FitWarning, penalized_splines
from acereg._methods.penalized.sample.dependence import Correlation

pytestmark = quietly


def series(rng, shape, correlation):
    noise = rng.normal(size=(shape[0] + 200, *shape[1:]))
    return lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], noise, axis=0)[200:]


def in_groups(rng, count=40, size=15):
    """X, the true curves, the error and the options. The last predictor has no effect."""
    group = np.arange(count).repeat(size)
    within, between = rng.uniform(-1, 1, group.size), rng.uniform(-1, 1, count)[group]
    null = 0.95 * rng.normal(size=count)[group] + 0.32 * rng.normal(size=group.size)
    error = rng.normal(size=count)[group] / 2 + 0.4 * rng.normal(size=group.size)
    curves = [lambda x: np.sin(3 * x), lambda x: x, np.zeros_like]
    return np.c_[within, between, null], curves, error, {"groups": group}


def in_series(rng, n=1000):
    X, curves = 2 * ndtr(series(rng, (n, 3), 0.95)) - 1, [lambda x: np.sin(3 * x), np.square]
    return X, [*curves, np.zeros_like], 0.6 * series(rng, (n,), 0.9), {"time": np.arange(n)}


def effects_of(X, curves):
    return np.column_stack([curve(x) for curve, x in zip(curves, X.T, strict=True)])


@pytest.mark.parametrize(
    ("design", "respond", "most"),
    [(in_groups, np.exp, 0.075), (in_series, np.exp, 0.05), (in_groups, lambda t: t > 0, 0.11)],
    ids=["groups", "series", "groups of 0 and 1"],
)
def test_tests_bands_and_curves_allow_for_dependence(design, respond, most):
    significant, errors, held = [], [], []
    for rng in map(np.random.default_rng, range(25)):
        X, curves, error, options = design(rng)
        effects = effects_of(X, curves)
        t = effects.sum(axis=1) + error
        fit = penalized_splines(X, 1.0 * respond(t), **options)
        significant.append(fit.pvalues < 0.05)
        errors.append(rms(fit.tx * t.std() - effects + effects.mean(axis=0)))
        for j, curve in enumerate(curves):
            grid, lower, upper = fit.band(j)
            true = (curve(grid) - effects[:, j].mean()) / t.std()
            held.append(np.mean((lower <= true) & (true <= upper)))
    assert np.mean(significant, axis=0)[:2].min() > 0.9
    assert np.mean(significant, axis=0)[2] <= 0.1
    assert np.mean(errors) < most
    assert np.reshape(held, (-1, 3)).mean(axis=0).min() > 0.88


def test_the_summary_gives_the_dependence():
    rng = np.random.default_rng(0)
    X, curves, error, options = in_groups(rng, 400)
    fit = penalized_splines(X, effects_of(X, curves).sum(axis=1) + error, **options)
    share = 0.25 / 0.41
    assert fit.group_share == pytest.approx(share, abs=0.05)
    assert fit.independent_rows == pytest.approx(6000 / (1 + 14 * share), rel=0.1)
    assert fit.serial_correlation is None
    assert "of the errors' variance between them" in fit.summary()
    X, curves, error, options = in_series(rng, 5000)
    fit = penalized_splines(X, effects_of(X, curves).sum(axis=1) + error, **options)
    assert fit.serial_correlation == pytest.approx(0.9, abs=0.02)
    # It rests on the means of 37 blocks, so its logarithm has a standard error of about 0.18.
    assert abs(np.log(fit.independent_rows / (5000 / 19))) < 2 * 0.18
    assert "Serial correlation" in fit.summary()


def test_intervals_are_for_a_new_group_unless_it_is_a_predictor():
    X, curves, error, options = in_groups(np.random.default_rng(0), 2000, 10)
    y, group = effects_of(X, curves).sum(axis=1) + error, options["groups"]
    for rows, table, kinds, sd in [
        (group < 1000, X, None, 0.64),
        (np.arange(4000) % 2 == 0, np.c_[X, group][:4000], {3: "categorical"}, 0.44),
    ]:
        y, group = y[: len(table)], group[: len(table)]
        fit = penalized_splines(table[rows], y[rows], groups=group[rows], kinds=kinds)
        lower, upper = fit.predict_interval(table[~rows])
        assert np.mean((lower <= y[~rows]) & (y[~rows] <= upper)) == pytest.approx(0.9, abs=0.035)
        assert np.mean(upper - lower) == pytest.approx(3.29 * sd, rel=0.1)


def test_an_effect_within_groups_is_not_taken_for_that_between_them():
    rng = np.random.default_rng(0)
    group = np.arange(100).repeat(10)
    level, change = rng.normal(size=100)[group], rng.normal(size=1000) / 4
    x, y = level + change, level - change + rng.normal(size=100)[group]
    fit = penalized_splines(x, y, groups=group, kinds="linear", y_kind="linear")
    close(fit.predict([-1, 1]), np.polyval(np.polyfit(x, y, 1), [-1, 1]), 0.05)


def test_neither_the_order_of_the_rows_nor_the_labels_nor_the_clock_matter():
    rng = np.random.default_rng(0)
    X, curves, error, options = in_groups(rng, 12, 30)
    y, group = (
        effects_of(X, curves).sum(axis=1) + error + series(rng, (360,), 0.8),
        options["groups"],
    )
    day = np.cumsum(rng.choice([0, 1, 1, 1, 2, 9], 360))  # with gaps and repeats
    fit, order = penalized_splines(X, y, groups=group, time=day), rng.permutation(360)
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(day[order], "D")
    labels = [f"well {(7 * g) % 12}" for g in group[order]]
    other = penalized_splines(X[order], y[order], groups=labels, time=dates)
    close(other.tx, fit.tx[order], 1e-9)
    close(other.predict_interval(X), fit.predict_interval(X), 1e-8)


def test_few_groups_widen_the_bands_and_too_few_are_warned_of():
    X, curves, error, options = in_groups(np.random.default_rng(0), 60, 10)
    y, group = effects_of(X, curves).sum(axis=1) + error, options["groups"]
    assert penalized_splines(X, y, groups=group // 10).residual_df == 5
    for labels in (group // 20, 0 * group):
        with pytest.warns(FitWarning, match="too few to tell how groups differ"):
            penalized_splines(X, y, groups=labels)
    with pytest.warns(FitWarning, match="too few distinct values"):
        penalized_splines(X, y, time=group // 30)


def test_the_correlation_against_its_whole_matrix():
    rng = np.random.default_rng(0)
    serial, errors, starts = rng.uniform(0, 0.9, 9), rng.normal(size=9), np.array([0, 4, 5, 9])
    serial[starts[:-1]] = 0
    cluster = np.arange(3).repeat(np.diff(starts))
    chain = [[serial[min(i, j) + 1 : max(i, j) + 1].prod() for i in range(9)] for j in range(9)]
    whole = 0.3 * (cluster == cluster[:, None]) + 0.7 * np.array(chain)
    found, solved = Correlation(starts, 0.3, serial), np.linalg.solve(whole, errors)
    close(found.solve(errors), solved, 1e-10)
    close(found.deviance(errors), 9 * np.log(errors @ solved) + np.linalg.slogdet(whole)[1], 1e-10)
