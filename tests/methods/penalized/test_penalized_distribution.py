"""The probability model of penalised splines: its special cases, and responses of every kind."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit
from support import additive_problem, cases, close, quietly, rms

import acereg
from acereg import FitWarning, penalized_splines

pytestmark = quietly
#: Responses of each kind, from a measurement.
KINDS = {
    "measured": np.exp,
    "0 or 1": lambda t: 1.0 * (t > 0.5),
    "levels": lambda t: np.round(t).clip(-1, 2),
    "counts": lambda t: np.floor(np.exp(t)),
    "zeros": lambda t: np.maximum(t, 0),
    "capped": lambda t: -np.exp(-np.minimum(t, 1)),
    "heaped": lambda t: np.where(np.abs(t) < 0.3, 0, t),
}


@cases("parametric", lambda case: "probit" in case.name)
def test_with_linear_terms_levels_are_rs_probit_models(case):
    fit = penalized_splines(case.x, case.y, kinds="linear")
    found = np.transpose([fit.predict_cdf(case.x, k) for k in range(case.y.max())])
    close(found, case.cdf, 0.01)
    close(fit.predict(case.x), (1 - found).sum(axis=1), 1e-4)
    if case.name == "probit":
        assert fit.pvalues[2] == pytest.approx(case.pvalues[2], abs=0.03)


@cases("parametric", lambda case: hasattr(case, "censored"))
@pytest.mark.parametrize("y_kind", ["linear", "monotone"])
def test_with_linear_terms_censored_rows_are_survregs(case, y_kind):
    scale = np.log if case.dist == "lognormal" else np.asarray
    given, back = (scale, np.asarray) if y_kind == "linear" else (np.asarray, scale)
    fit = penalized_splines(
        case.x, given(case.y), kinds="linear", y_kind=y_kind, censored=case.censored
    )
    errors = back(fit.predict_quantile(case.x, [0.1, 0.5, 0.9])) - scale(case.quantiles)
    assert np.abs(errors).max() < 0.05 if y_kind == "linear" else rms(errors[:, 1]) < 0.05


def test_small_and_large_predictions_of_a_lognormal_response():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(4000, 2))
    signal = X @ [1.5, 0.75]
    fit = penalized_splines(X[:2000], np.exp(signal + rng.normal(size=4000) / 2)[:2000])
    for extrapolate in (False, True):
        errors = np.log(fit.predict(X, extrapolate)) - (signal + 1 / 8)
        assert np.mean(np.abs(errors) > np.log(3)) < 0.005
    assert rms(errors) < 0.06


def test_the_small_and_large_means_of_a_count():
    X, _ = additive_problem(5000)
    mean = np.exp(np.sin(3 * X[:, 0]) + X[:, 1] ** 2 + X[:, 2] / 2)
    fit = penalized_splines(X, np.random.default_rng(0).poisson(mean))
    close((fit.fitted / mean)[np.argsort(mean)].reshape(10, -1).mean(axis=1), np.ones(10), 0.1)
    assert fit.family == "poisson"
    assert not (fit.predict_quantile(X, [0.05, 0.5, 0.95]) % 1).any()
    assert rms(fit.predict_cdf(X, 1) - stats.poisson.cdf(1, mean)) < 0.035


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 1000),
    n=st.sampled_from([40, 300]),
    kind=st.sampled_from(list(KINDS)),
    uneven=st.booleans(),
    censor=st.booleans(),
)
def test_every_prediction_comes_from_one_distribution(seed, n, kind, uneven, censor):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (n, 2))
    y = KINDS[kind](X[:, 0] + np.exp(uneven * X[:, 1]) * rng.normal(size=n) / 2)
    fit, new = penalized_splines(X, y, censored=censor * (rng.random(n) < 0.1)), X[:5]
    shares = (np.arange(2000) + 0.5) / 2000
    quantiles = fit.predict_quantile(new, shares, extrapolate=True)
    assert (np.diff(quantiles) >= 0).all()
    means = fit.predict(new, extrapolate=True)
    # These quantiles stop short of the far tail, which the mean has in full.
    np.testing.assert_allclose(quantiles.mean(axis=1), means, rtol=0.01, atol=0.01 * y.std())
    close(fit.predict_interval(new, 0.8), fit.predict_quantile(new, [0.1, 0.9]).T, 1e-9)
    for value in np.quantile(y, [0, 0.3, 0.8], method="lower"):
        close(fit.predict_cdf(new, value), np.mean(quantiles <= value, axis=1), 1e-3)


@pytest.mark.parametrize("how", ["capped", "censored", "two limits"])
def test_what_a_limit_hides_is_recovered(how):
    X, y = additive_problem(3000)
    signal = np.sin(3 * X[:, 0]) + X[:, 1] ** 2 + X[:, 2]
    y = y * np.exp(0.45 * np.random.default_rng(1).normal(size=3000))
    if how == "two limits":
        limit = np.quantile(y, [0.2, 0.45])[np.arange(3000) % 2]
        fit = penalized_splines(X, np.maximum(y, limit), censored=-1 * (y < limit))
    else:
        cap = np.quantile(y, 2 / 3)
        fit = penalized_splines(X, y.clip(max=cap), censored=(y > cap) * (how == "censored"))
    assert rms(fit.tx.sum(axis=1) - (signal - signal.mean()) / np.log(y).std()) < 0.055
    if how == "capped":
        assert fit.predict_quantile(X, 0.999).max() == cap
    else:
        assert rms(np.log(fit.fitted) - signal - 0.12) < 0.08


def test_a_count_of_five_or_more():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 2000)
    y = rng.poisson(np.exp(1 + x))
    assert rms(np.log(penalized_splines(x, y.clip(max=5), censored=y >= 5).fitted) - 1 - x) < 0.08


@pytest.mark.parametrize("side", [1, -1])
def test_whole_days_go_on_past_the_end_of_a_study(side):
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 1000)
    days = np.ceil(np.exp(3 + x + rng.normal(size=1000) / 2))
    fit = penalized_splines(x, side * days.clip(max=30), censored=side * (days > 30))
    assert fit.predict_quantile([0, 0.9], 0.5) == pytest.approx(side * np.exp([3, 3.9]), rel=0.15)


@pytest.mark.parametrize("y_kind", ["monotone", "linear"])
def test_intervals_follow_noise_that_varies_sevenfold(y_kind):
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (23_000, 2))
    y = np.sin(3 * X[:, 0]) + X[:, 1] + (0.4 + 0.3 * X[:, 0]) * rng.normal(size=23_000)
    fit = penalized_splines(X[:3000], y[:3000], y_kind=y_kind)
    lower, upper = fit.predict_interval(X[3000:])
    held = ((lower <= y[3000:]) & (y[3000:] <= upper))[np.argsort(X[3000:, 0])]
    close(held.reshape(5, -1).mean(axis=1), np.full(5, 0.9), 0.04)
    assert fit.noise_ratios == pytest.approx([7, 1], rel=0.2)
    assert "-fold" in fit.summary()
    assert "factor on σ" in [panel.y_label for panel in fit.panels(None)]
    even = penalized_splines(X[:3000], y[:3000], y_kind=y_kind, noise="even")
    assert (even.noise_ratios == 1).all()
    if y_kind == "linear":  # an ordinary additive model, whatever the noise
        close(fit.fitted, even.fitted, 1e-9)


@pytest.mark.parametrize(
    "respond",
    [
        lambda s, rng: rng.binomial(1, expit(1.5 * s - 1)),
        lambda s, rng: rng.poisson(np.exp(0.7 * s - 1)),
    ],
    ids=["logistic", "Poisson"],
)
def test_a_stand_in_for_the_signal_has_no_effect(respond):
    pvalues = []
    for rng in map(np.random.default_rng, range(60)):
        X = rng.normal(size=(1000, 3))
        X[:, 2] = 0.6 * (signal := X[:, 0] + X[:, 1]) + 0.527 * X[:, 2]
        pvalues.append(penalized_splines(X, respond(signal, rng)).pvalues)
    assert np.max(pvalues, axis=0)[:2].max() < 1e-3
    assert np.mean(np.less(pvalues, 0.05)[:, 2]) <= 0.15


def test_on_many_rows_a_stand_in_for_a_counts_signal_has_no_effect():
    pvalues = []
    for rng in map(np.random.default_rng, range(4)):
        X = rng.normal(size=(20_000, 3))
        X[:, 2] = 0.6 * (signal := X[:, 0] + X[:, 1]) + 0.527 * X[:, 2]
        pvalues.append(penalized_splines(X, rng.poisson(np.exp(0.7 * signal - 1))).pvalues[2])
    assert min(pvalues) > 0.01


def test_a_predictor_that_drives_only_the_size_of_a_loss():
    for rng in map(np.random.default_rng, range(3)):
        X = rng.uniform(-1, 1, (5000, 2))
        y = rng.binomial(1, expit(X[:, 0] - 1.85)) * rng.lognormal(0.75 * X[:, 1])
        assert penalized_splines(X, y).pvalues.max() < 0.001


def test_pvalues_hold_under_very_uneven_weights():
    pvalues = []
    for rng in map(np.random.default_rng, range(60)):
        X, weights = rng.uniform(-1, 1, (300, 3)), np.exp(1.5 * rng.normal(size=300))
        y = np.sin(3 * X[:, 0]) + rng.normal(size=300) / 2
        pvalues.append(penalized_splines(X, y, weights=weights).pvalues)
    found = np.mean(np.less(pvalues, 0.01), axis=0)
    assert found[0] > 0.85
    assert found[1:].mean() < 0.04


def test_a_rate_weighted_by_its_exposure_is_warned_of():
    rng = np.random.default_rng(0)
    X, exposure = rng.uniform(-1, 1, (500, 2)), rng.lognormal(size=500)
    with pytest.warns(FitWarning, match="Fit the count itself, with exposure"):
        penalized_splines(X, 1000 * rng.poisson(exposure) / exposure, weights=exposure)
    weights = rng.choice([10, 20, 50], 500)
    assert not penalized_splines(
        X, np.exp(X[:, 0] + rng.normal(size=500)).round(1), weights=weights
    ).notices


@pytest.mark.parametrize("kind", ["0 or 1", "measured"])
def test_counts_give_the_fit_of_the_repeated_rows(kind):
    X, y = additive_problem(300)
    y, counts = KINDS[kind](np.log(y) + np.sin(np.arange(300) ** 2)), np.arange(300) % 4
    fit = penalized_splines(X, y, counts=counts)
    repeated = penalized_splines(X.repeat(counts, axis=0), y.repeat(counts))
    close(fit.predict_quantile(X, [0.2, 0.9]), repeated.predict_quantile(X, [0.2, 0.9]), 1e-6)
    close(fit.predict(X), repeated.predict(X), 1e-6)
    close(np.log(fit.pvalues), np.log(repeated.pvalues), 1e-4)


def test_an_unseen_category_is_as_uncertain_as_the_categories_are():
    rng = np.random.default_rng(0)
    group = np.arange(4000) // 10
    y = rng.normal(size=400)[group] + rng.normal(size=4000) / 2
    fit = penalized_splines(group[:2000], y[:2000], kinds="categorical")
    for rows in (slice(2000, None), slice(2000)):
        lower, upper = fit.predict_interval(group[rows])
        assert np.mean((lower <= y[rows]) & (y[rows] <= upper)) == pytest.approx(0.91, abs=0.035)


def test_growth_goes_on_as_growth_and_a_logarithm_as_a_logarithm():
    held, t = [], np.arange(144.0)
    for rng in map(np.random.default_rng, range(20)):
        y = 100 * np.exp(0.02 * t + 0.04 * rng.normal(size=144))
        fit = penalized_splines(t[:120], y[:120])
        lower, upper = fit.predict_interval(t[120:], extrapolate=True)
        held.append((lower <= y[120:]) & (y[120:] <= upper))
        assert fit.predict([143], True) == pytest.approx(100 * np.exp(2.86), rel=0.1)
    assert np.mean(held) > 0.85
    x = np.exp(np.linspace(0, 8, 300))
    fit = penalized_splines(x, x**0.7 * np.exp(rng.normal(size=300) / 10))
    assert fit.predict([10 * x[-1]], True) == pytest.approx((10 * x[-1]) ** 0.7, rel=0.2)


def test_predictors_that_separate_the_outcomes():
    X = np.random.default_rng(0).normal(size=(200, 2))
    with pytest.warns(FitWarning, match="separate"):
        fit = penalized_splines(X, X[:, 0] > 0)
    assert fit.pvalues[0] < 1e-10 < 0.05 < fit.pvalues[1]


def test_the_quantiles_and_probabilities_of_labels():
    X, y = additive_problem()
    grades = pd.qcut(pd.Series(y), 3, ["poor", "fair", "good"])
    fit = penalized_splines(X, grades)
    assert np.mean(fit.predict_quantile(X, 0.5) == grades) > 0.75
    assert fit.predict_cdf(X, "poor").mean() == pytest.approx(1 / 3, abs=0.02)
    assert (fit.predict_cdf(X, "good") == 1).all()


def test_bad_questions_and_arguments():
    X, y = additive_problem()
    fit = penalized_splines(X, y)
    for q in (0, 1, 50, [0.5, -0.1], np.nan, "half", [], [[0.5]]):
        with pytest.raises(ValueError, match="q "):
            fit.predict_quantile(X, q)
    with pytest.raises(ValueError, match="2 values for 200 rows"):
        fit.predict_cdf(X, [1, 2])
    with pytest.raises(ValueError, match="missing value"):
        fit.predict_cdf(X, np.nan)
    with pytest.raises(ValueError, match="noise"):
        penalized_splines(X, y, noise="uneven")
    with pytest.warns(FitWarning, match="only 2 row"):
        penalized_splines(X, y, censored=np.arange(200) > 1)


@pytest.mark.parametrize("data", [True, False])
def test_the_distribution_survives_a_model_file(data, tmp_path):
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (1000, 3))
    t = X[:, 0] * X[:, 1] + np.exp(X[:, 2]) * rng.normal(size=1000) / 3
    fit = penalized_splines(X, t.clip(-0.5, 1), censored=t > 1, interactions=[(0, 1)])
    assert fit.noise_ratios[2] > 3
    fit.save(tmp_path / "model.json", data=data)
    loaded, new, most = acereg.load(tmp_path / "model.json"), 1.2 * X, 0 if data else 0.02
    close(loaded.predict(new, True), fit.predict(new, True), most)
    close(loaded.predict_quantile(new, [0.1, 0.9]), fit.predict_quantile(new, [0.1, 0.9]), most)
    close(loaded.predict_cdf(new, 0), fit.predict_cdf(new, 0), most)
    assert (loaded.summary(), loaded.pairs) == (fit.summary(), fit.pairs)
    loaded.plot(tmp_path / "fit.png")
