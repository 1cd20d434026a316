"""Penalised splines, against mgcv, closed forms, and curves that are known."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit
from support import additive_problem, cases, close, correlation, quietly, rms

import acereg
from acereg import penalized_splines

pytestmark = quietly


def simulate(curves, n=1000, seed=0, noise=0.5):
    """X; each centred curve; and t, with mean 0. Both are in standard deviations of t."""
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (n, len(curves)))
    effects = np.column_stack([curve(x) for curve, x in zip(curves, X.T, strict=True)])
    effects -= effects.mean(axis=0)
    t = effects.sum(axis=1) + noise * rng.normal(size=n)
    return X, effects / t.std(), (t - t.mean()) / t.std()


CURVES = [np.square, lambda x: np.sin(3 * x), lambda x: np.exp(-40 * x**2), np.zeros_like]


@cases("mgcv", lambda case: "curves" in case.name)
def test_an_additive_model_is_well_within_the_standard_errors_of_mgcvs(case):
    fit = penalized_splines(
        case.x, case.y, weights=case.w, kinds=case.kinds.tolist(), y_kind="linear"
    )
    assert rms((fit.predict(case.x, extrapolate=True) - case.fitted) / case.errors) < 0.3
    assert fit.edf.sum() == pytest.approx(case.edf, rel=0.2)


@cases("mgcv", lambda case: case.name == "random effects")
def test_a_categorys_scores_are_mgcvs_random_effects(case):
    fit = penalized_splines(case.x, case.y, kinds=case.kinds.tolist(), y_kind="linear")
    close(fit.fitted, case.fitted, 1e-3)
    close(fit.edf.sum(), case.edf, 0.03)


def test_with_every_variable_linear_it_is_least_squares():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(40, 3)) + rng.normal(size=(40, 1))
    y = X @ [1, 0.3, 0] + rng.normal(size=40)
    fit = penalized_splines(X, y, kinds="linear", y_kind="linear")
    design = np.c_[np.ones(40), X]
    coef, (squares,) = np.linalg.lstsq(design, y, rcond=None)[:2]
    errors = np.sqrt(squares / 36 * np.linalg.inv(design.T @ design).diagonal())[1:]
    close(fit.fitted, (design @ coef).clip(y.min(), y.max()), 1e-8)
    close(fit.predict(3 * X, extrapolate=True), coef[0] + 3 * X @ coef[1:], 1e-8)
    close(fit.edf, np.ones(3), 1e-8)
    close(fit.pvalues, 2 * stats.t.sf(np.abs(coef[1:]) / errors, 36), 1e-6)
    close(fit.sigma * y.std(), np.sqrt(squares / 36), 1e-8)
    grid, lower, upper = fit.band(1, 0.9)
    reach = stats.t.ppf(0.95, 36) * errors[1] * np.abs(grid - X[:, 1].mean()) / y.std()
    close((upper - lower) / 2, reach, 0.005)


def test_one_category_is_tested_by_the_analysis_of_variance():
    rng = np.random.default_rng(1)
    group = rng.integers(4, size=200)
    y = 0.3 * (group == 2) + rng.normal(size=200)
    fit = penalized_splines(group, y, kinds="categorical", y_kind="linear")
    expected = stats.f_oneway(*(y[group == k] for k in range(4))).pvalue
    assert fit.pvalues[0] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("n", "seeds", "most"), [(1000, 5, [0.045, 0.025]), (30_000, 1, [0.011, 0.006])]
)
def test_the_errors_fall_as_the_rows_grow(n, seeds, most):
    errors = []
    for seed in range(seeds):
        X, effects, t = simulate(CURVES, n, seed)
        fit = penalized_splines(X, np.exp(t))
        assert fit.converged
        close([fit.ty.mean(), fit.ty.std(), *fit.tx.mean(axis=0)], [0, 1, 0, 0, 0, 0], 1e-4)
        errors.append([rms(fit.tx - effects), rms(fit.ty - t)])
    assert (np.mean(errors, axis=0) < most).all()


@pytest.mark.parametrize(
    "inverse",
    [
        np.sinh,
        expit,
        lambda t: -np.exp(-t),
        lambda t: np.exp(t) - 3,
        lambda t: t + np.sin(2 * t) / 3,
    ],
)
def test_theta_is_recovered(inverse):
    X, _, t = simulate(CURVES[:2], 2000)
    fit = penalized_splines(X, inverse(t))
    assert rms(fit.ty - t) < 0.04
    close(fit.inverse_y(fit.ty), inverse(t), 1e-9)


@pytest.mark.parametrize("curve", [np.abs, np.sign, lambda x: np.sin(45 * x)])
def test_kinks_steps_and_fast_waves(curve):
    X, effects, t = simulate([curve, np.square], noise=0.2)
    assert correlation(penalized_splines(X, np.exp(t)).tx[:, 0], effects[:, 0]) > 0.99


def test_a_predictor_with_long_tails():
    rng = np.random.default_rng(0)
    x = np.r_[np.exp(3 * rng.normal(size=499)), 1e12]
    fit = penalized_splines(x, np.log(x) + rng.normal(size=500), y_kind="linear")
    # The least few values share one interval between knots, across which the logarithm plunges.
    assert rms((fit.fitted - np.log(x))[x > np.quantile(x, 0.01)]) < 0.2


def test_bands_hold_and_useless_terms_shrink_away():
    held, widths, useless = [], [], []
    for seed in range(10):
        X, effects, t = simulate(CURVES, 600, seed)
        fit = penalized_splines(X, np.exp(t))
        useless.append(fit.edf[3])
        pairs = zip([0, 1, 2, 3, "y"], [*X.T, np.exp(t)], [*effects.T, t], strict=True)
        for column, values, true in pairs:
            grid, *bounds = fit.band(column)
            lower, upper = (np.interp(values, grid, bound) for bound in bounds)
            held.append(np.mean((lower <= true) & (true <= upper)))
            widths.append(np.mean(upper - lower))
    assert np.reshape(held, (10, 5)).mean(axis=0).min() > 0.88
    assert np.mean(widths) < 0.2
    assert useless.count(0) >= 3  # by chance its slope or its bends stay in about half the time
    assert np.mean(useless) < 0.7


def test_pvalues_are_uniform_under_the_null_and_small_otherwise():
    found = []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(120, 3)) + rng.normal(size=(120, 1))
        y = np.sin(2 * X[:, 0]) + rng.normal(size=120) / 2
        found.append(penalized_splines(X, y, y_kind="linear").pvalues)
    found = np.array(found)
    assert found[:, 0].max() < 1e-4
    assert stats.kstest(found[:, 1:].ravel(), "uniform").statistic < 0.12
    assert 0.015 <= np.mean(found[:, 1:] < 0.05) <= 0.09


@pytest.mark.parametrize(
    ("respond", "most"),
    [
        (lambda s, rng: np.exp(s + rng.normal(size=s.size)), 0.92),
        (lambda s, rng: rng.gamma(0.5, np.exp(s)), 0.92),
        (lambda s, rng: rng.poisson(np.exp(s + 1)), 0.97),  # the true quantiles hold 95.4%
        (lambda s, rng: rng.binomial(1, expit(s - 1.5)) * rng.lognormal(s), 0.97),
        (lambda s, rng: np.maximum(s + rng.normal(size=s.size) / 4, 0), 0.97),
    ],
    ids=["lognormal", "gamma", "counts", "mostly 0", "censored"],
)
def test_prediction_intervals_hold_at_every_level_of_the_signal(respond, most):
    X, effects, _ = simulate(CURVES[:2], 10_000)
    signal = effects.sum(axis=1)
    y = respond(signal, np.random.default_rng(1))
    fit = penalized_splines(X[:2000], y[:2000])
    lower, upper = fit.predict_interval(X[2000:])
    held = ((lower <= y[2000:]) & (y[2000:] <= upper))[np.argsort(signal[2000:])]
    assert 0.88 < held.mean() < most
    assert held.reshape(4, -1).mean(axis=1).min() > 0.86
    assert lower.min() >= 0
    inner = fit.predict_interval(X[2000:], 0.5)
    assert (lower <= inner[0]).all()
    assert (inner[1] <= upper).all()


def test_the_prediction_is_the_mean_and_not_the_median():
    X, effects, t = simulate(CURVES[:2], 4000)
    signal = effects.sum(axis=1)
    mean = np.exp(signal + (t - signal).var() / 2)
    assert rms(np.log(penalized_splines(X, np.exp(t)).fitted / mean)) < 0.06


@pytest.mark.parametrize("y_kind", ["monotone", "linear"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_monotone_predictor_gives_monotone_predictions(y_kind, sign):
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 10, 1000)
    y = np.exp(sign * (x + 3 * np.sin(x) + rng.normal(size=1000) / 2) / 5)
    fit = penalized_splines(x, y, kinds="monotone", y_kind=y_kind)
    grid = np.linspace(-3, 13, 500)
    for values in fit.transform(grid)[:, 0], fit.predict(grid), fit.predict(grid, True):
        assert (sign * np.diff(values)).min() >= -1e-12
    # No monotone curve is nearer than isotonic regression, and a smooth one is not far behind.
    from sklearn.isotonic import IsotonicRegression

    best = IsotonicRegression(increasing=sign > 0).fit_transform(x, fit.ty)
    assert rms(fit.ty - best) <= rms(fit.residuals) < 1.05 * rms(fit.ty - best)


def test_beyond_the_data():
    x = np.linspace(0, 1, 200)
    y = 2 * x + np.sin(np.arange(200) ** 2) / 20
    fit = penalized_splines(x, y)
    close(fit.predict([-1, 2]), fit.predict([0, 1]), 0)
    close(fit.predict([-0.2, 1.2], extrapolate=True), [-0.4, 2.4], 0.1)
    lower, upper = fit.predict_interval([1.2])
    assert lower < 2 < 2.3 < upper
    assert fit.predict_interval([1.2], extrapolate=True)[0] > 2.2


def test_weights_as_precisions_and_as_shares():
    X, effects, t = simulate(CURVES[:2], 1000, noise=0.3)
    spoilt = np.arange(1000) % 2 == 0
    noisy = t + 10 * spoilt * np.random.default_rng(1).normal(size=1000)
    fit = penalized_splines(X, noisy, weights=np.where(spoilt, 1e-3, 1), y_kind="linear")
    assert rms(fit.fitted - effects.sum(axis=1)) < 0.08
    # Rows that count for nearly nothing must not make the others look more numerous.
    faint = penalized_splines(X, np.exp(t), weights=np.where(spoilt, 1e-9, 1))
    without = penalized_splines(X[~spoilt], np.exp(t[~spoilt]))
    widths = [np.median(each.band(1)[2] - each.band(1)[1]) for each in (faint, without)]
    assert widths[0] == pytest.approx(widths[1], rel=0.1)
    assert rms(faint.transform(X) - without.transform(X)) < 0.02


@pytest.mark.parametrize("data", [True, False])
def test_bands_and_intervals_survive_a_model_file(data, tmp_path):
    X, y = additive_problem()
    fit = penalized_splines(X, y)
    fit.save(tmp_path / "model.json", data=data)
    loaded = acereg.load(tmp_path / "model.json")
    close(loaded.predict_interval(X), fit.predict_interval(X), 0 if data else 0.02 * y.std())
    close([loaded.edf, loaded.pvalues], [fit.edf, fit.pvalues], 0)
    for column in (0, "y"):
        (grid, *bounds), (fine, *exact) = loaded.band(column), fit.band(column)
        reach = np.interp(grid, fine, np.diff(exact, axis=0)[0] / 2)
        centre = fit.effect(fit.data.position(column), grid)
        close(bounds, [centre - reach, centre + reach], 0.02)


def test_formulas_splines_and_resampling():
    X, y = additive_problem(500)
    fit = penalized_splines(X, y)
    formulas = fit.formulas()
    assert [formulas[name].form for name in ("y", 0, 1, 2)] == ["log", "sine", "square", "linear"]
    assert correlation(formulas.predict(X), y) > 0.9
    close(fit.splines()[0](X[:, 0]), fit.tx[:, 0], 0.05)
    assert acereg.cross_validate(penalized_splines, X, y, folds=3, seed=0).rsq > 0.85
    resampled = acereg.bootstrap(penalized_splines, X, y, samples=20, seed=0).band(0)
    assert np.mean(np.diff(resampled[1:], axis=0)) < 1.5 * np.mean(np.diff(fit.band(0)[1:], axis=0))
