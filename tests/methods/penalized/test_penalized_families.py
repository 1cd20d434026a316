"""The families of penalised splines: against R, their derivatives, and how one is chosen."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit
from support import cases, close, quietly, rms

import acereg
from acereg import penalized_splines
from acereg._methods.penalized import fitting
from acereg._methods.penalized.estimation.newton import State
from acereg._methods.penalized.response.errors import ERROR_FAMILIES
from acereg.estimators import PenalizedSplineRegressor

pytestmark = quietly
FAMILIES = ["normal", "logistic", "hazards", "poisson", "negative-binomial"]
UNIT = {0: (0, 1), 1: (0, 1), 2: (0, 1)}


def of_case(case):
    rows = {name: getattr(case, name, None) for name in ("event", "exposure")}
    return penalized_splines(case.x, case.y, kinds="linear", family=case.family, **rows)


def counted(n=400, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.uniform(-1, 1, (n, 2)), columns=["a", "b"])
    return X, rng.poisson(rng.gamma(4, np.exp(1 + np.sin(3 * X.a) + X.b / 2) / 4))


@cases("parametric", lambda case: hasattr(case, "family"))
def test_with_linear_terms_each_family_is_rs(case):
    fit = of_case(case)
    assert fit.family == case.family
    ratios = fit.ratios(UNIT)[["estimate", "lower", "upper"]].to_numpy()
    close(ratios / case.ratios, np.ones((3, 3)), 0.02)
    if hasattr(case, "means"):
        close(fit.predict(case.x, exposure=case.exposure) / case.means, np.ones(400), 0.002)
        close(fit.fitted, fit.predict(case.x, exposure=case.exposure), 1e-12)
    else:
        cuts = getattr(case, "times", range(case.cdf.shape[1]))
        tolerance = {"binary": 0.001, "levels": 0.001, "lifetimes": 0.02}[case.name]
        close(np.transpose([fit.predict_cdf(case.x, cut) for cut in cuts]), case.cdf, tolerance)
    if hasattr(case, "loglik"):
        close(fit.loglik, case.loglik, 0.01)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [("normal", stats.norm), ("logistic", stats.logistic), ("hazards", stats.gumbel_l)],
)
def test_each_error_is_scipys(name, theirs):
    ours, z = ERROR_FAMILIES[name], np.linspace(-15, 3.5, 38)
    close(ours.log_density(z), theirs.logpdf(z), 1e-9)
    close([ours.log_tail(z, 1), ours.log_tail(z, -1)], [theirs.logsf(z), theirs.logcdf(z)], 1e-9)
    close(ours.quantile(theirs.cdf(z[:-2])), z[:-2], 1e-8)
    close([ours.mean, ours.deviation], [theirs.mean(), theirs.std()], 1e-12)
    partial = [theirs.expect(lb=start, ub=40) for start in z[20::4]]
    close(ours.partial_mean(z[20::4]), partial, 1e-7)
    step, (first, second) = 1e-4, ours.derivatives(z)
    around = [-ours.log_density(z + k * step) for k in (-1, 0, 1)]
    close(first, (around[2] - around[0]) / (2 * step), 1e-6)
    close(second, np.diff(around, 2, axis=0)[0] / step**2, 1e-4)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("rows", ["levels", "censored", "weighted", "uneven", "series"])
def test_the_gradient_is_that_of_the_objective(family, rows, monkeypatch):
    """So the objective that the package states is the one that is maximised."""
    (X, y), rng, solutions = counted(), np.random.default_rng(1), []
    options = {"weighted": {"weights": 1 + np.arange(400) % 3}, "series": {"time": np.arange(400)}}
    options = options.get(rows, {})
    if family in ERROR_FAMILIES and rows != "levels":
        y = X.a + np.exp(X.b * 1.5 * (rows == "uneven")) * rng.normal(size=400)
        options |= {"censored": rng.choice([-1, 0, 0, 1], 400)} if rows == "censored" else {}
    monkeypatch.setattr(fitting, "_warn_of_doubts", lambda _, c: solutions.append(c.solution))
    fit = penalized_splines(X, y, family=family, **options)
    assert (fit.noise_ratios.max() > 1) == ((family, rows) == ("normal", "uneven"))
    state, posterior = solutions[0].state, solutions[0].posterior
    start = state.parameters + posterior.root @ rng.normal(size=posterior.kept.size)

    def at(parameters):
        return State(state.likelihood, state.theta, parameters)

    for direction in (posterior.root @ rng.normal(size=(posterior.kept.size, 3))).T:
        low, high = (at(start + k * direction).objective(posterior) for k in (-1e-3, 1e-3))
        slope = at(start).slope(posterior) @ direction
        assert (high - low) / 2e-3 == pytest.approx(slope, rel=1e-4, abs=1e-4)
        # The information is an expectation, so it is only near the curvature.
        change = at(start - 1e-3 * direction).gradient - at(start + 1e-3 * direction).gradient
        claimed = direction @ at(start).information @ direction
        assert change @ direction / 2e-3 == pytest.approx(claimed, rel=0.3)


@pytest.mark.parametrize(
    ("family", "respond"),
    [
        ("normal", lambda s, rng: np.exp(s + rng.normal(size=s.size) / 2)),
        ("logistic", lambda s, rng: np.exp(s + rng.logistic(size=s.size) / 4)),
        ("hazards", lambda s, rng: rng.exponential(np.exp(s))),
        ("poisson", lambda s, rng: rng.poisson(np.exp(s - 1))),
        ("negative-binomial", lambda s, rng: rng.poisson(rng.gamma(2, np.exp(s) / 2))),
        ("normal", lambda s, rng: s + rng.normal(size=s.size) > 0),
    ],
)
def test_auto_finds_the_family_and_no_heteroscedasticity(family, respond):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(4000, 2))
    fit = penalized_splines(X, respond(X @ [1, 0.5], rng))
    assert (fit.family, fit.noise_ratios.max(), fit.check().failed) == (family, 1, [])
    assert f"{family}" in fit.summary().splitlines()[3]


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_takes_every_argument_and_keeps_every_member(family, tmp_path):
    X, y = counted()
    more = {"weights": 1 + np.arange(400) % 2, "interactions": [("a", "b")], "family": family}
    for dependence in ({"groups": np.arange(400) // 10}, {"time": np.arange(400)}):
        fit = penalized_splines(X, y, **more, **dependence)
        assert (fit.converged, fit.family) == (True, family)
        assert fit.pvalues.max() < 0.01
        assert abs(np.average(fit.fitted - y, weights=more["weights"])) < 0.05 * y.std()
    fit = penalized_splines(X, y, family=family)
    close([fit.ty.mean(), fit.ty.std(), fit.residuals.mean()], [0, 1, 0], 0.07)
    close(fit.inverse_y(fit.transform_y(y)), y, 1e-9)
    assert 0.35 < fit.rsq < 0.7
    assert rms(fit.formulas().predict(X) - fit.fitted) < 0.1 * y.std()
    close(fit.log_score(X, y).sum(), fit.loglik, 1)
    assert 2 * fit.edf.sum() < fit.aic + 2 * fit.loglik < 80
    estimator = PenalizedSplineRegressor(family=family).fit(X, y)
    close(estimator.predict(X), fit.fitted, 1e-12)
    for data in (True, False):
        fit.save(tmp_path / "fit.json", data=data)
        loaded = acereg.load(tmp_path / "fit.json")
        close(loaded.predict_cdf(X, 3), fit.predict_cdf(X, 3), 0.003)
        assert (loaded.family, loaded.aic) == (family, fit.aic)
        loaded.plot(tmp_path / "fit.png")


@pytest.mark.parametrize("family", FAMILIES)
def test_a_count_has_one_distribution_within_the_data_and_beyond(family):
    X, y = counted(150)
    fit, counts = penalized_splines(X, y, family=family), np.arange(400)
    new = pd.DataFrame({"a": [0.0, 0.5, 1.2], "b": [0.0, -0.5, 1.3]})
    for extrapolate in (False, True):
        cdf = fit.predict_cdf(pd.concat([new] * 401), np.arange(-1, 400).repeat(3), extrapolate)
        chances = np.diff(cdf.reshape(401, 3), axis=0)
        assert chances[: y.max() + 2, 1].min() > 0
        np.testing.assert_allclose(counts @ chances, fit.predict(new, extrapolate), rtol=0.01)
        median = (chances.cumsum(axis=0) < 0.5).sum(axis=0)
        close(fit.predict_quantile(new, 0.5, extrapolate), median, 0)


def test_a_probability_is_the_same_beyond_the_data():
    rng = np.random.default_rng(0)
    fit = penalized_splines(x := rng.random(300), 1 * (rng.random(300) < 0.5 - 0.3 * x))
    for extrapolate in (False, True):
        close(fit.predict([3], extrapolate), 1 - fit.predict_cdf([3], 0, extrapolate), 1e-12)


def test_an_exposure_multiplies_the_mean():
    rng = np.random.default_rng(0)
    x, exposure = rng.normal(size=3000), rng.lognormal(size=3000)
    fit = penalized_splines(x, rng.poisson(exposure * np.exp(x / 2)), exposure=exposure)
    assert fit.family == "poisson"
    close(np.log(fit.predict([0, 1])), [0, 0.5], 0.08)
    close(fit.predict([0, 1], exposure=100), 100 * fit.predict([0, 1]), 1e-9)
    mean = fit.predict([0], exposure=[40])
    close(fit.predict_cdf([0], 38, exposure=40), stats.poisson.cdf(38, mean), 1e-9)
    close(fit.predict_interval([0], exposure=40), stats.poisson.interval(0.9, mean), 0)


def test_a_subject_outlives_the_time_at_which_it_is_censored():
    rng = np.random.default_rng(0)
    x, watched = rng.normal(size=3000), rng.integers(1, 6, 3000)
    years = rng.geometric(0.3, 3000)
    fit = penalized_splines(np.c_[x, watched], np.minimum(years, watched), event=years <= watched)
    assert fit.pvalues.min() > 0.01
    close(fit.predict_cdf([[0, 3]], 3), [1 - 0.7**3], 0.02)
    assert f"Events    {np.count_nonzero(years <= watched):,}" in fit.summary()


def test_the_check_says_when_ratios_do_not_hold():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"arm": rng.integers(2, size=800), "age": rng.normal(size=800)})
    for shape, failed in ((1, []), (2, ["noise"])):
        life = rng.weibull(np.where(X.arm, shape, 1)) * np.exp(X.age / 3)
        fit = penalized_splines(X, life.clip(upper=1.5), event=life < 1.5, family="hazards")
        assert (fit.check().failed, fit.noise_ratios.max()) == (failed, 1)
    assert "hazards are not proportional: σ varies by a factor of" in fit.notices[-1]
    grades = np.digitize(X.age + (1 + X.arm) * rng.logistic(size=800), [-2, 0, 2])
    assert "odds are not proportional" in penalized_splines(X, grades, family="logistic").notices[0]
    assert "overdispersion" in penalized_splines(*counted(), family="poisson").notices[0]


@pytest.mark.parametrize(
    ("y", "options", "cause"),
    [
        (0.5, {"family": "poisson"}, "whole numbers from 0 up, but 'y' has 0.5 in row 0"),
        (-1, {"exposure": np.ones(20)}, "exposure needs a response of counts"),
        (0, {"exposure": np.arange(20)}, "exposure must hold numbers above 0, but row 0 .* has 0"),
        (0, {"exposure": np.ones(20), "family": "normal"}, "exposure is for a count"),
        (0, {"event": np.ones(20), "censored": np.zeros(20)}, "event or censored, but not both"),
        (0, {"event": 1 + np.arange(20) % 2}, "event must hold 1 or True .* row 1 .* has 2"),
        (0, {"event": np.zeros(20)}, "event is 0 in every row"),
        (0, {"event": np.ones(20), "family": "poisson"}, "not with event"),
        (0, {"y_kind": "linear", "family": "poisson"}, 'cannot go with y_kind="linear"'),
        (0, {"family": "gamma"}, "family cannot be 'gamma'.*'negative-binomial'"),
    ],
)
def test_bad_arguments(y, options, cause):
    with pytest.raises(ValueError, match=cause):
        penalized_splines(np.sin(np.arange(20)), y + np.arange(20), **options)


def test_a_treatment_is_not_shrunk():
    arm, outcome = np.repeat([[0, 0, 1, 1], [0, 1, 0, 1]], [255, 52, 268, 27], axis=1)
    for given in (arm, np.array(["placebo", "drug"])[arm]):
        risks = penalized_splines(given, outcome).predict(given[[0, -1]])
        close(risks, [52 / 307, 27 / 295], 1e-4)
    rng = np.random.default_rng(0)
    site, y = np.arange(120) % 30, rng.normal(size=120)
    means = np.bincount(site, y) / 4
    close(
        penalized_splines(site, y, kinds="fixed", y_kind="linear").predict(site[:30]), means, 0.01
    )
    assert penalized_splines(site, y, kinds="categorical").fitted.std() < means.std() / 2


def test_a_category_with_no_events_stays_finite():
    rng = np.random.default_rng(0)
    arm = np.arange(200) % 2
    fit = penalized_splines(arm, arm * (rng.random(200) < expit(0)), family="logistic")
    assert 0 < fit.predict([0])[0] < 0.005
    assert fit.pvalues[0] < 1e-6
