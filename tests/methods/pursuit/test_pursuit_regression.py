"""Projection pursuit regression, against closed forms and a direct running line."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import close, quietly

import acereg
from acereg import projection_pursuit
from acereg._methods.pursuit.smoothing import RidgeSmoother
from acereg._reproduce.henry_problems import mixed_surface

MODELS = ["additive", "multiplicative", "offset"]


def running_line(z, v, w, span):
    """Section 1.3, window by window, for a z without ties."""
    order, half_width = np.argsort(z), max(1, int(span * z.size / 2))
    fitted = np.empty(z.size)
    for place, row in enumerate(order):
        window = order[max(0, place - half_width) : place + half_width + 1]
        fitted[row] = np.polyfit(z[window] - z[row], v[window], 1, w=np.sqrt(w[window]))[1]
    return fitted


def surface(n=600, seed=0):
    return mixed_surface(np.random.default_rng(seed), n)


@given(
    st.integers(3, 60),
    st.floats(0.01, 1),
    st.sampled_from([1e-3, 1, 1e5]),
    st.sampled_from([0, 1, 2]),
    st.integers(0, 1000),
)
def test_the_smoother_is_a_running_line_cut_at_the_ends(n, span, spread, weight_rows, seed):
    rng = np.random.default_rng(seed)
    z, values = (
        spread * rng.permutation(np.arange(n) - n / 3 + rng.random(n) / 2),
        rng.random((2, n)),
    )
    weights = rng.uniform(0.1, 2, (weight_rows, n)) if weight_rows else None
    smoothed, _ = RidgeSmoother(n)(z, values, weights, span)
    each = np.broadcast_to(1.0 if weights is None else weights, values.shape)
    close(smoothed, [running_line(z, v, w, span) for v, w in zip(values, each, strict=True)], 1e-7)


def test_the_smoother_pools_ties_and_gives_slopes():
    rng = np.random.default_rng(0)
    z, w = rng.integers(-3, 4, 200).astype(float), rng.uniform(0.1, 2, 200)
    values, rows = rng.normal(size=(1, 200)), rng.permutation(200)
    smoothed, _ = RidgeSmoother(200)(z, values, w, 0.4)
    close(RidgeSmoother(200)(z[rows], values[:, rows], w[rows], 0.4)[0], smoothed[:, rows], 1e-12)
    assert np.unique(smoothed).size == 7
    z = rng.normal(size=200)
    close(RidgeSmoother(200)(z, 1 + 3 * z[None], w, 0.4)[1], np.full((1, 200), 3), 1e-9)


@pytest.mark.parametrize("model", MODELS)
def test_two_terms_follow_the_papers_equations(model):
    X, y = surface(200)
    y, ones = y + 30, np.ones(200)
    fit = projection_pursuit(X, y, model=model, terms=2, refine=False)
    first, second = fit.project(X).T
    f1, c = running_line(first, y, ones, 0.3), fit.offset
    if model == "additive":
        expected = f1 + running_line(second, y - f1, ones, 0.3)
    else:
        expected = c + (f1 - c) * running_line(second, (y - c) / (f1 - c), (f1 - c) ** 2, 0.3)
    close(fit.predict(X), expected.clip(y.min(), y.max()), 1e-5)
    close(fit.history, [y.var(), np.mean((y - f1) ** 2), np.mean((y - expected) ** 2)], 1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_the_reported_parts_make_up_the_prediction(model):
    X, y = surface()
    fit = projection_pursuit(X, y, model=model)
    f = fit.transform(X)
    combined = f.sum(axis=1) if model == "additive" else fit.scale * f.prod(axis=1)
    close(fit.fitted, (fit.offset + combined).clip(y.min(), y.max()), 1e-9)
    close(fit.history[-1], np.mean(fit.residuals**2), 1e-6)
    close(fit.rsq, 1 - np.mean(fit.residuals**2) / y.var(), 1e-8)
    assert fit.history.size == fit.terms + 1
    assert (fit.history[1:] <= 0.95 * fit.history[:-1]).all()


def test_a_direction_is_in_the_users_units_with_its_idle_parts_removed():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(500, 4)) * [1, 1000, 1, 1], columns=[*"abcd"])
    y = np.tanh(X["a"] - X["b"] / 500) + rng.normal(size=500) / 20
    fit = projection_pursuit(X, y, terms=1)
    direction = fit.to_frame().loc[1]
    assert direction["b"] / direction["a"] == pytest.approx(-1 / 500, rel=0.03)
    assert direction[["c", "d"]].tolist() == [0, 0]
    close(np.linalg.norm(fit.directions, axis=1), [1], 1e-12)
    scaled = direction * (X.quantile(0.75) - X.quantile(0.25))
    close(fit.standardised_directions, [scaled / np.linalg.norm(scaled)], 0.01)


@pytest.mark.parametrize("seed", range(5))
def test_an_interaction_that_no_axis_shows_is_found(seed):
    rng = np.random.default_rng(seed)
    X, new = rng.uniform(-1, 1, (2, 500, 8))
    fit = projection_pursuit(X, X[:, 2] * X[:, 5] + rng.normal(size=500) / 20, model="additive")
    assert (
        np.mean((fit.predict(new) - new[:, 2] * new[:, 5]) ** 2) < 0.05 / 9
    )  # its variance is 1/9


def test_a_linear_response_is_fitted_exactly_by_one_term():
    X = np.random.default_rng(0).normal(size=(100, 4))
    fit = projection_pursuit(X, 5 + X @ [3, -4, 0, 0])
    close(fit.directions, [[-0.6, 0.8, 0, 0]], 1e-7)
    close(fit.residuals, np.zeros(100), 1e-6)


def test_noise_gets_no_term_and_predicts_the_mean():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(1000, 3)), rng.normal(size=1000)
    fit = projection_pursuit(X, y)
    assert fit.directions.shape == (0, 3)
    close(fit.predict(X[:5]), np.full(5, y.mean()), 1e-12)
    assert projection_pursuit(X, y, terms=3).terms == 3


def test_a_small_sample_is_not_given_term_after_term_of_noise():
    counts = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(80, 4))
        counts.append(projection_pursuit(X, X[:, 0] + rng.normal(size=80) / 2).terms)
    assert np.median(counts) == 1


@pytest.mark.parametrize("seed", range(3))
def test_the_offset_is_bounded_until_refinement_frees_it(seed):
    X, y = surface(seed=seed)
    stepwise, refined = (projection_pursuit(X, y, terms=4, refine=r) for r in (False, True))
    assert stepwise.offset < y.min() < refined.offset
    assert refined.history[-1] < stepwise.history[-1]


def test_the_default_finds_the_two_factors_and_the_offset_of_a_product():
    found = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        X = rng.uniform(size=(600, 4))
        y = 12 + np.exp(5 * X[:, 1]) * np.sin(np.pi * X[:, 0]) + 2 * rng.normal(size=600)
        fit = projection_pursuit(X, y)
        found.append([fit.terms, fit.offset, fit.directions[0, 1], fit.directions[1, 0]])
    terms, offset, *alignments = np.median(found, axis=0)
    assert terms == 2
    assert offset == pytest.approx(12, abs=1)
    assert min(alignments) > 0.999


def test_a_freed_offset_may_lie_above_the_response():
    rng = np.random.default_rng(0)
    X = rng.uniform(size=(900, 2))
    y = 50 - np.exp(X[:, 0]) * (1 + X[:, 1]) + rng.normal(size=900) / 50
    bounded, freed = (projection_pursuit(X, y, terms=2, refine=r) for r in (False, True))
    assert bounded.offset < y.min() < y.max() < freed.offset
    assert freed.history[-1] < bounded.history[-1]


@pytest.mark.parametrize("model", ["additive", "offset"])
def test_the_fit_follows_the_location_and_scale_of_y(model):
    X, y = surface(300)
    fit, moved = (projection_pursuit(X, v, model=model) for v in (y, 1e-9 * (y - 500)))
    close(moved.predict(X) * 1e9 + 500, fit.predict(X), 1e-6)


def test_the_strict_model_needs_a_positive_response_and_predicts_one():
    X, y = surface()
    with pytest.raises(ValueError, match=r'positive.* is -1 in row 7 .*model="offset"'):
        projection_pursuit(X, np.where(np.arange(600) == 7, -1, y), model="multiplicative")
    fit = projection_pursuit(X, np.exp(-12 * X["x1"] - 9 * X["x2"] ** 2), model="multiplicative")
    assert fit.offset == 0
    assert fit.predict(np.random.default_rng(1).uniform(-1, 2, (2000, 4))).min() > 0


@pytest.mark.parametrize("model", MODELS)
def test_many_rows_narrow_the_span_and_reach_the_noise(model):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(10_000, 4))
    y = 5 + np.sin(2 * (X[:, 0] + X[:, 1])) + rng.normal(size=10_000) / 2
    fit = projection_pursuit(X, y, model=model)
    assert fit.terms == 1
    assert 0.3 * 200 / 10_000 <= fit.spans[0] < 0.3
    assert fit.history[-1] == pytest.approx(0.25, rel=0.05)
    assert "narrowed" in fit.summary()
    assert projection_pursuit(X, y, model=model, terms=1, min_span=0.3).spans.tolist() == [0.3]


def test_weights_make_the_fit_follow_the_heavy_rows():
    X = np.random.default_rng(0).normal(size=(400, 2))
    heavy = np.arange(400) % 2 == 0
    y = np.where(heavy, X[:, 0], X[:, 1])
    close(projection_pursuit(X, y, weights=1e-6 + heavy, terms=1).directions, [[1, 0]], 1e-3)


def test_categories_are_indicators_beside_the_commonest():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": rng.normal(size=600), "g": rng.choice([*"abbbc"], 600)})
    fit = projection_pursuit(X, X["x"] + X["g"].map({"a": 2.0, "b": 1.0, "c": 0.5}))
    direction = fit.to_frame().loc[1]
    close((direction / direction["x"])[["x", "g=a", "g=c"]], [1, 1, -0.5], 1e-6)


@quietly
def test_resampling():
    X, y = surface(300)
    assert acereg.cross_validate(projection_pursuit, X, y, folds=3, seed=0, terms=3).rsq > 0.97
    resampled = acereg.bootstrap(projection_pursuit, X, y, samples=8, seed=0, terms=3)
    lower, upper = resampled.interval("offset")
    assert 8 < lower < upper < 17  # the product vanishes where y is 13 to 17
    with pytest.raises(ValueError, match="no band"):
        resampled.band("x1")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "ofset"}, "did you mean 'offset'"),
        ({"terms": -1}, "terms must be a whole number from 0 to 100"),
        ({"terms": 1.5}, "terms must be a whole number"),
        ({"span": 0}, "span must be a number above 0 and at most 1"),
        ({"span": 30}, "span must be a number above 0 and at most 1"),
        ({"min_span": 0.5}, "min_span must be a number above 0 and at most 0.3"),
        ({"refine": "no"}, "refine cannot be 'no'"),
        ({"kinds": {"x1": "monotone"}}, "the choices are 'ordered', 'categorical', 'unused'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        projection_pursuit(*surface(50), **options)


def test_a_text_response_is_pointed_to_the_classifier():
    with pytest.raises(ValueError, match="use projection_pursuit_classifier"):
        projection_pursuit(np.arange(40), ["a", "b"] * 20)


@pytest.mark.parametrize("seed", range(3))
def test_no_term_is_spent_on_a_few_extreme_rows(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(3000, 8))
    y = np.exp(X[:, 0] / 2 + 2 * rng.normal(size=3000))
    fit = acereg.projection_pursuit(X[:1500], y[:1500])
    assert fit.terms <= 1
    assert np.mean((y[1500:] - fit.predict(X[1500:])) ** 2) < 1.25 * y[1500:].var()
