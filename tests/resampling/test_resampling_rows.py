"""Resampling rows that come in groups or in series, or that are counted or censored."""

import itertools
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.signal import lfilter
from support import additive_problem, close, quietly

import acereg
from acereg import bootstrap, cross_validate
from acereg._base.tasks import generator_for
from acereg._resampling.scores import concordance_index
from acereg._resampling.units import Units, draw_counted

X, Y = additive_problem()
GROUPS = np.arange(200) % 25
LINES = {"kinds": "linear", "y_kind": "linear"}


def autoregression(rng, n, rho):
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.normal(size=n + 200))[200:]


@pytest.mark.parametrize("method", [acereg.ace, acereg.rose])
def test_whole_groups_are_left_out(method):
    result = cross_validate(method, X, Y, groups=GROUPS, folds=5, seed=0)
    assert (result.folds.reshape(8, 25) == result.folds[:25]).all()
    assert np.bincount(result.folds).tolist() == [40] * 5
    out = result.folds == 2
    close(result.predictions[out], method(X[~out], Y[~out]).predict(X[out]), 1e-9)
    assert "whole groups" in result.summary()


def test_there_are_no_more_folds_than_groups():
    assert cross_validate(acereg.ace, X, Y, groups=GROUPS % 3, time=GROUPS).fold_count == 3


def test_folds_of_time_are_blocks_in_any_row_order():
    days = np.random.default_rng(0).permutation(200) // 2
    dates = pd.Timestamp("2024-01-01") + pd.to_timedelta(days**2, "D")
    result = cross_validate(acereg.ace, X, Y, time=dates, groups=["one"] * 200, folds=4)
    assert result.folds.tolist() == (days // 25).tolist()


def test_the_spelling_of_labels_changes_nothing():
    first, second = (
        bootstrap(acereg.ace, X, Y, groups=labels, samples=5, seed=0).estimates["rsq"]
        for labels in (GROUPS, [f"well {99 - g}" for g in GROUPS])
    )
    close(first, second, 0)


def test_a_missing_label_follows_missing():
    labels = np.where(np.arange(200) == 7, np.nan, GROUPS)
    with pytest.raises(ValueError, match=r"'groups' has a missing value .* row 7"):
        cross_validate(acereg.ace, X, Y, groups=labels)
    dropped = cross_validate(acereg.ace, X, Y, groups=labels, missing="drop")
    assert dropped.fit.n == 199
    assert 7 not in dropped.fit.rows


@pytest.mark.parametrize("resample", [cross_validate, partial(bootstrap, samples=2)])
def test_mistakes_are_named(resample):
    with pytest.raises(ValueError, match="time has 3 values for 200 rows"):
        resample(acereg.ace, X, Y, time=[1, 2, 3])
    with pytest.raises(ValueError, match="groups is the same in every row"):
        resample(acereg.ace, X, Y, groups=np.zeros(200))
    with pytest.warns(acereg.FitWarning, match="y and groups have the same index"):
        resample(acereg.ace, X, pd.Series(Y), groups=pd.Series(GROUPS)[::-1])


def test_few_groups_are_a_warning():
    with pytest.warns(acereg.FitWarning, match="only 4 whole groups"):
        result = bootstrap(acereg.ace, X, Y, groups=GROUPS % 4, samples=5, seed=0)
    assert 0 <= result.interval("rsq", 0.9999)[0] < result.interval("rsq", 0.9999)[1] <= 1


def test_an_interval_from_groups_is_students_on_their_means():
    rng = np.random.default_rng(0)
    groups, x = np.arange(120) // 10, np.tile(np.linspace(-1, 1, 10), 12)
    slopes = rng.normal(0.2, 0.1, 12)
    y = slopes[groups] * x + np.tile([1, -1, 0, 2, -2, -2, 2, 0, -1, 1], 12)
    result = bootstrap(acereg.ace, x, y, groups=groups, samples=800, seed=0, **LINES)
    _, lower, upper = result.band(0)
    expected = np.ptp(stats.ttest_1samp(slopes, 0).confidence_interval()) / y.std()
    close((upper - lower)[-1] / expected, 1, 0.1)


def test_blocks_have_the_length_that_theory_gives_an_autoregression():
    n, rho, rng = 5000, 0.8, np.random.default_rng(0)
    units = Units.of(n, None, np.arange(n))
    lengths = [units.block_length(autoregression(rng, n, rho)) for _ in range(25)]
    best = np.cbrt(1.5 * n * (2 * rho / (1 - rho**2)) ** 2)
    close(np.median(lengths) / best, 1, 0.25)


@quietly
def test_bands_hold_on_a_series():
    held = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        x, y = autoregression(rng, 500, 0.9), autoregression(rng, 500, 0.8)
        options = {"time": np.arange(500), "samples": 60, "seed": 0, **LINES}
        _, lower, upper = bootstrap(acereg.ace, x, x + y, **options).band(0)
        truth = (x.max() - x.mean()) / (x + y).std()
        held.append(lower[-1] < truth < upper[-1])
    assert np.mean(held) > 0.8


def test_a_wrapper_makes_its_own_choices_in_each_refit():
    sizes = []

    def logged(X, y):
        sizes.append(len(y))
        return acereg.ace(np.exp(X), y, weights=1 + X[:, 0] ** 2)

    options = {"groups": GROUPS, "samples": 3, "seed": 0}
    plain = bootstrap(acereg.ace, np.exp(X), Y, weights=1 + X[:, 0] ** 2, **options)
    close(bootstrap(logged, X, Y, **options).band(0)[1:], plain.band(0)[1:], 1e-9)
    assert [size < 200 for size in sizes] == [False, True, True, True]


def test_a_wrapper_that_changes_its_fit_is_given_repeated_rows():
    def altered(X, y):
        assert len(y) == 200
        fit = acereg.ace(X, y)
        fit.rsq /= 2
        return fit

    assert bootstrap(altered, X, Y, samples=2, seed=0).samples == 2


@quietly
@pytest.mark.parametrize("method", [acereg.ace, acereg.avas, acereg.penalized_splines])
@pytest.mark.parametrize("w", [1 + X[:, 0] ** 2, np.ones(200)], ids=["unequal", "equal"])
def test_the_refit_of_formulas_is_resampled_with_the_weights_that_its_wrapper_holds(method, w):
    def refit(X, y, w=w):
        return method(X, y, weights=w).formulas(tolerance=0.1).refit

    result = cross_validate(refit, X, Y, folds=2, seed=0)
    out = result.folds == 0
    close(result.predictions[out], refit(X[~out], Y[~out], w[~out]).predict(X[out]), 1e-6)
    times = Units.of(200, None, None).draw(1, generator_for(0, 0))
    drawn = times > 0
    expected = refit(X[drawn], Y[drawn], (w * times)[drawn]).rsq
    close(bootstrap(refit, X, Y, samples=2, seed=0).estimates["rsq"][0], expected, 1e-6)


def test_a_counted_resample_is_as_precise_as_one_of_repeated_rows():
    counts = np.array([1.0] * 2000 + [2, 5, 40] * 200)
    weights, copies = draw_counted(counts, np.random.default_rng(0))
    close(weights @ copies, counts.sum(), 1e-6)
    close((weights**2 @ copies) / counts.sum(), 2, 0.05)  # E k² of a Poisson k with mean 1


@given(st.lists(st.tuples(*[st.integers(-1, top) for top in (3, 1, 6, 2)]), min_size=1))
def test_concordance_is_its_definition(rows):
    y, censored, predicted, w = np.array(rows).T
    w, right, known = w + 1.0, 0.0, 0.0
    for i, j in itertools.permutations(range(len(y)), 2):
        below = y[i] < y[j] or (y[i] == y[j] and censored[i] < censored[j])
        if below and censored[i] <= 0 <= censored[j]:
            known += w[i] * w[j]
            right += w[i] * w[j] * (1 + np.sign(predicted[j] - predicted[i])) / 2
    score = concordance_index(y, censored, predicted, w)
    assert score.value == pytest.approx(right / known) if known else score is None


TABLE = {"dose": [0, 0, 1, 1]}, np.array([0, 1, 0, 1]), np.array([7000, 3000, 4000, 6000])


def test_a_table_of_four_rows_has_ten_folds():
    doses, y, counts = TABLE
    result = cross_validate(acereg.penalized_splines, doses, y, counts=counts, seed=0)
    assert result.fold_count == 10
    close(result.predictions, [0.3, 0.3, 0.6, 0.6], 0.01)
    close(result.rsq, 1 - (0.3 * 0.7 + 0.6 * 0.4) / 2 / (0.45 * 0.55), 0.002)


def test_a_row_that_never_occurred_is_in_no_fit():
    doses, y, counts = [0, 0, 1, 1, 1], [0, 1, 0, 1, 1e6], [*TABLE[2], 0]
    options = {"counts": counts, "weights": np.ones(5), "y_kind": "linear", "folds": 4, "seed": 0}
    result = cross_validate(acereg.penalized_splines, doses, y, **options)
    close(result.predictions, [0.3, 0.3, 0.6, 0.6, 0.6], 0.02)


def test_a_table_of_counts_has_the_intervals_of_its_rows():
    doses, y, counts = TABLE
    options = {"counts": counts, "kinds": "linear", "y_kind": "linear", "samples": 60, "seed": 0}
    result = bootstrap(acereg.penalized_splines, doses, y, **options)
    stderr = np.sqrt((0.3 * 0.7 + 0.6 * 0.4) / 10_000) / 2 / np.sqrt(0.45 * 0.55)
    close(result.estimates["strength[dose]"].std() / stderr, 1, 0.3)


def test_the_attributes_count_censored_rows_only_in_the_concordance():
    cap = np.quantile(Y, 0.7)
    y, censored = np.minimum(Y, cap), cap < Y
    result = cross_validate(acereg.penalized_splines, X, y, censored=censored, folds=3, seed=0)
    close(result.rmse, np.sqrt(np.mean((y - result.predictions)[~censored] ** 2)), 1e-12)
    close(result.concordance, (1 + stats.somersd(y, result.predictions).statistic) / 2, 1e-12)
    assert result.predictions.max() > cap
    assert "R²" not in result.summary()


@quietly
def test_groups_and_time_reach_a_method_however_it_is_wrapped():
    known, method = {"groups": GROUPS, "time": np.arange(200)}, acereg.penalized_splines
    options = {"folds": 2, "seed": 0}
    plain = cross_validate(method, X, Y, **known, **options)
    out = plain.folds == 0
    alone = method(X[~out], Y[~out], **{name: values[~out] for name, values in known.items()})
    close(plain.predictions[out], alone.predict(X[out]), 1e-9)
    for result in (
        cross_validate(partial(method, **known), X, Y, **options),
        cross_validate(lambda X, y: method(X, y, **known), X, Y, **options),
        cross_validate(lambda X, y, **given: method(X, y, **given), X, Y, **known, **options),
    ):
        close(result.predictions, plain.predictions, 1e-9)
