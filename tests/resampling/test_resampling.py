import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from support import additive_problem, close, quietly

import acereg
from acereg import bootstrap, cross_validate

X, Y = additive_problem()


def test_each_fold_is_predicted_by_the_others():
    w, labels = 1 + X[:, 0] ** 2, np.array(["a", "b", "c", "d"] * 50)
    result = cross_validate(acereg.ace, X, Y, folds=labels, weights=w, bass=2)
    for out in (labels == "a", labels == "d"):
        fit = acereg.ace(X[~out], Y[~out], weights=w[~out], bass=2)
        close(result.predictions[out], fit.predict(X[out]), 0)
    error = np.average((Y - result.predictions) ** 2, weights=w)
    close(result.rsq, 1 - error / np.cov(Y, aweights=w, ddof=0), 1e-12)
    close(result.rmse, np.sqrt(error), 1e-12)


@quietly
def test_noise_gets_no_credit():
    noise = np.random.default_rng(5).normal(size=(20, 4))
    result = cross_validate(acereg.ace, noise[:, :3], noise[:, 3], seed=0)
    assert result.rsq < 0 < 0.4 < result.fit.rsq


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, dict])
def test_frames_with_gaps(frame):
    cars = acereg.datasets.cars93()
    table = frame({name: cars[name].tolist() for name in ("Weight", "Luggage.room", "AirBags")})
    result = cross_validate(acereg.avas, table, cars["MPG.city"], missing="drop", seed=0, folds=5)
    assert result.predictions.shape == (82,)
    assert sorted(np.bincount(result.folds)) == [16, 16, 16, 17, 17]
    assert result.rsq > 0.6


def test_a_categorical_response_is_scored_by_its_errors():
    grade = np.where(Y > 1.3, "high", "low")
    result = cross_validate(acereg.ace, X, grade, seed=0)
    assert result.rsq is None
    assert result.error_rate == np.mean(result.predictions != grade) < 0.15
    assert "Error rate" in result.summary()


def test_a_folds_warnings_are_counted_not_repeated():
    side = np.array(["rare"] + ["a", "b"] * 99 + ["a"])
    result = cross_validate(acereg.ace, {"x": X[:, 0], "side": side}, Y, seed=0)
    assert any("in 1 of 10 folds" in notice and "'rare'" in notice for notice in result.notices)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cross_validate(acereg.ace, X, Y, folds=1), "folds must be.*2 to 200"),
        (lambda: cross_validate(acereg.ace, X, Y, folds=[1, 2]), "2 labels for 200 rows"),
        (lambda: cross_validate(acereg.ace, X, Y, folds=[1] * 200), "two different"),
        (lambda: cross_validate(acereg.ace, X, Y, seed=-1), "seed"),
        (lambda: cross_validate("ace", X, Y), "must be a function"),
        (lambda: cross_validate(acereg.supsmu, X[:, 0], Y), "must return one fit"),
        (
            lambda: cross_validate(acereg.ace, X, np.r_[1, np.zeros(199)]),
            "left out, the fit failed",
        ),
        (lambda: bootstrap(acereg.ace, X, Y, samples=1), "samples"),
        (lambda: bootstrap(acereg.ace, X, Y, workers="two"), "workers"),
        (lambda: bootstrap(acereg.ace, X, Y, samples=2).band("x9"), "no column 'x9'"),
        (lambda: bootstrap(acereg.ace, X, Y, samples=2).band(0, level=95), "level"),
        (lambda: bootstrap(acereg.ace, X, Y, samples=2 * 10**9), "GB"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_linear_band_has_the_textbook_width():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 1000)
    y = 0.1 * x + rng.normal(size=x.size)
    result = bootstrap(acereg.ace, x, y, kinds="linear", y_kind="linear", samples=600, seed=0)
    grid, lower, upper = result.band(0)
    width = 2 * 1.96 * abs(grid[-1] - x.mean()) / x.std() / np.sqrt(x.size)
    close((upper - lower)[-1] / width, 1, 0.12)
    assert np.ptp(result.band(0, level=0.5)[1:], axis=0)[-1] < width / 2


def test_bands_allow_for_the_smoothers_bias():
    covered = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        x = rng.uniform(-1, 1, 1000)
        y = np.sin(3 * x) + rng.normal(size=x.size) / 2
        grid, lower, upper = bootstrap(acereg.ace, x, y, y_kind="linear", samples=60, seed=0).band(
            0
        )
        truth = (np.sin(3 * grid) - np.sin(3 * x).mean()) / y.std()
        covered.append((lower <= truth) & (truth <= upper))
    assert np.mean(covered) > 0.75


@pytest.mark.parametrize("method", [acereg.ace, acereg.avas])
def test_bands_are_unsmoothed_and_figures_are_of_the_fit_asked_for(method):
    frame = pd.DataFrame({"hour": 12 + 12 * X[:, 0], "side": np.where(X[:, 1] > 0, "l", "r")})
    options = {"kinds": {"hour": acereg.Periodic(24)}, "weights": 2 + X[:, 2]}
    options |= {"samples": 10, "seed": 0}
    rough = bootstrap(method, frame, Y, bass=0, **options)
    smooth = bootstrap(lambda X, y, **given: method(X, y, bass=10, **given), frame, Y, **options)
    for column in ("hour", "side", "y"):
        close(smooth.band(column)[1:], rough.band(column)[1:], 1e-6)
    assert smooth.estimates["rsq"].mean() < rough.estimates["rsq"].mean() - 0.01
    assert "refits with bass=0" in smooth.summary()


def test_the_band_of_a_second_solution_is_its_own():
    x, y = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], 1000).T
    result = bootstrap(lambda x, y: acereg.ace_solutions(x, y, 2)[1], x, y, samples=10, seed=0)
    grid, lower, upper = result.band(0)
    assert abs(np.corrcoef(lower + upper, grid**2)[0, 1]) > 0.9


def test_signs_are_aligned():
    product = X[:, 0] * X[:, 1]  # θ is even, so each resample starts with a sign of its own
    result = bootstrap(acereg.ace, X[:, :2], product, samples=60, seed=0)
    grid, lower, upper = result.band("y", level=0.8)
    nearest_zero = np.abs(grid).argmin()
    assert lower[nearest_zero] * upper[nearest_zero] > 0


def test_a_band_for_categories_that_some_resamples_lack():
    side = np.array(["a rare one"] + ["low"] * 100 + ["high"] * 99)
    y = X[:, 0] + 4 * (side == "high")
    result = bootstrap(acereg.ace, {"x": X[:, 0], "side": side}, y, samples=40, seed=0)
    labels, lower, upper = result.band("side")
    assert labels.tolist() == ["a rare one", "high", "low"]
    assert upper[0] < 0 < lower[1]
    assert upper[2] < 0


@quietly
def test_resamples_that_cannot_be_fitted_are_counted():
    with pytest.warns(acereg.FitWarning, match=r"\d+ of 40 resamples could not be fitted"):
        result = bootstrap(acereg.ace, X[:, 0], np.r_[1, 2, np.zeros(198)], samples=40, seed=0)
    assert 20 <= result.samples == result.estimates["R²"].size < 40


def test_memory_does_not_grow_with_resamples_times_rows():
    large, peaks = additive_problem(10_000), []
    for samples in (4, 44):
        tracemalloc.start()
        bootstrap(acereg.ace, *large, samples=samples, seed=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 40 * 10_000  # under a byte for each further row fitted
