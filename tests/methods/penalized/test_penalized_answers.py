"""Contrasts, ratios, confidence intervals, slopes and bands of penalised splines."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit
from support import ROOT, close, quietly, rms

import acereg
from acereg import FitWarning, penalized_splines

pytestmark = quietly
FAMILIES = ["normal", "logistic", "hazards", "poisson", "negative-binomial"]
QUESTIONS = [{}, {"quantile": 0.7}, {"above": 3}, {"up_to": 4}]
LIMITS = ["estimate", "lower", "upper"]


def trial(n=400, seed=0):
    """A treatment that is confounded with a curved predictor; the signal; and a generator."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"x": rng.uniform(-1, 1, n), "site": rng.choice(list("aabc"), n)})
    X["arm"] = 1 * (rng.random(n) < expit(1.5 * np.sin(3 * X.x)))
    return X, (np.sin(3 * X.x) + 0.4 * X.arm + (X.site == "b") / 3).to_numpy(), rng


def fit_in(family, n=400, **options):
    X, signal, rng = trial(n)
    y = rng.gamma(3, np.exp(1 + signal) / 3)
    y = rng.poisson(y) if family in FAMILIES[3:] else y
    return X, y, penalized_splines(X, y, family=family, **options)


def predicted(fit, X, question):
    if "quantile" in question:
        return fit.predict_quantile(X, question["quantile"])
    if "above" in question:
        return 1 - fit.predict_cdf(X, question["above"])
    if "up_to" in question:
        steps = (np.arange(200) + 0.5) * question["up_to"] / 200
        chances = fit.predict_cdf(X.loc[X.index.repeat(200)], np.tile(steps, len(X)))
        return question["up_to"] * (1 - chances.reshape(-1, 200).mean(axis=1))
    return fit.predict(X)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("question", QUESTIONS, ids=str)
def test_a_contrast_is_the_difference_of_the_averaged_predictions(family, question):
    X, _, fit = fit_in(family, 200, interactions=[("x", "site")])
    table, ratios = (fit.contrasts(ratio=ratio, **question) for ratio in (False, True))
    assert table.iloc[:, :3].values.tolist() == [
        ["x", *np.quantile(X.x, [0.25, 0.75])], ["site", "a", "b"], ["site", "a", "c"],
        ["arm", 0, 1],
    ]  # fmt: skip
    tolerance = 1e-3 if "up_to" in question else 1e-9
    for row, ratio in zip(table.itertuples(), ratios.estimate, strict=True):
        before, after = (predicted(fit, X.assign(**{row[1]: v}), question) for v in row[2:4])
        close(
            [row.estimate, ratio], [(after - before).mean(), after.sum() / before.sum()], tolerance
        )
    assert ((table.lower <= table.estimate) & (table.estimate <= table.upper)).all()
    assert ((table.pvalue < 0.05) == (table.lower * table.upper > 0)).all()
    each = fit.predict_confidence(X, **question)
    close(each.estimate, predicted(fit, X, question), tolerance)
    assert ((each.lower >= 0) & (each.lower <= each.estimate) & (each.estimate <= each.upper)).all()


def test_with_every_variable_linear_the_answers_are_those_of_least_squares():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(40, 2)) + rng.normal(size=(40, 1))
    y, design = X @ [1, 0.3] + rng.normal(size=40), np.c_[np.ones(40), X]
    coef, (squares,) = np.linalg.lstsq(design, y, rcond=None)[:2]
    covariance, t = squares / 37 * np.linalg.inv(design.T @ design), stats.t.ppf(0.975, 37)
    fit = penalized_splines(X, y, kinds="linear", y_kind="linear")
    row, error = fit.contrasts({1: (0, 1)}).iloc[0], np.sqrt(covariance[2, 2])
    close(row[LIMITS].astype(float), coef[2] + t * error * np.array([0, -1, 1]), 1e-4)
    close([row.pvalue, fit.pvalues[1]], [2 * stats.t.sf(abs(coef[2]) / error, 37)] * 2, 1e-4)
    reach = t * np.sqrt(np.sum(design @ covariance * design, axis=1))
    expected = (design @ coef)[:, None] + np.outer(reach, [0, -1, 1])
    close(fit.predict_confidence(X), expected, 1e-3)
    _, slope, lower, upper = fit.slope(1)
    close(np.array([slope, lower, upper])[:, 7] * y.std(), row[LIMITS].astype(float), 1e-3)
    # A quantile also has the error of σ, whose variance is σ² / 2(n − p).
    width = np.diff(fit.predict_confidence(X.mean(axis=0)[None], quantile=0.95).values[0, 1:])[0]
    expected = 2 * t * np.sqrt(squares / 37 * (1 / 40 + stats.norm.ppf(0.95) ** 2 / 74))
    assert width == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("family", FAMILIES)
def test_standard_errors_are_those_of_the_bootstrap(family):
    options = {"kinds": {"x": "unused", "arm": "linear"}, "noise": "even"}
    X, signal, rng = trial(600)
    y = rng.poisson(
        np.exp(1 + X.arm / 2) * (1 if family == "poisson" else rng.gamma(3, 1 / 3, 600))
    )
    if family in FAMILIES[:3]:
        errors = {"normal": rng.normal, "logistic": rng.logistic, "hazards": rng.gumbel}[family]
        y = np.exp(1 + X.arm / 2 - errors(size=signal.size) / 2)

    def answers(fit, column="estimate"):
        rows = [fit.contrasts(["arm"], rows=X[:20], **question) for question in QUESTIONS[::2]]
        rows += [fit.predict_confidence(X[:1], **question) for question in QUESTIONS[2:]]
        return np.array([row[column].iloc[0] for row in rows])

    fit = penalized_splines(X, y, family=family, **options)
    samples = rng.integers(600, size=(60, 600))
    again = [
        penalized_splines(X.iloc[i], np.array(y)[i], family=family, **options) for i in samples
    ]
    claimed = (answers(fit, "upper") - answers(fit, "lower")) / 3.92
    close(np.std([answers(each) for each in again], axis=0) / claimed, np.ones(4), 0.3)


def test_a_treatment_of_whole_groups_has_the_error_of_their_means():
    """The sandwich gives it, in a family that is fitted as if its rows were independent."""
    rng, group = np.random.default_rng(0), np.arange(1200) // 20
    X = pd.DataFrame({"arm": group % 2, "dose": rng.uniform(-1, 1, 1200)})
    y = 1 * (rng.random(1200) < expit(X.arm + X.dose + 1.5 * rng.normal(size=60)[group]))
    means = (np.bincount(group, y) / 20).reshape(30, 2)
    fit = penalized_splines(X, y, groups=group, kinds={"dose": "linear"}, family="logistic")
    row = fit.contrasts(["arm"]).iloc[0]
    assert row.upper - row.lower == pytest.approx(
        4 * np.sqrt(means.var(0, ddof=1).sum() / 30), 0.15
    )
    # A dose that varies within the groups loses nothing by their dependence.
    alone = penalized_splines(X, y, kinds={"dose": "linear"}, family="logistic")
    widths = [np.diff(each.band("dose")[1:], axis=0).mean() for each in (fit, alone)]
    assert widths[0] == pytest.approx(widths[1], rel=0.25)


def test_bands_are_robust_to_heteroscedasticity_that_is_not_fitted():
    rng = np.random.default_rng(0)
    arm = 1.0 * (np.arange(1000) < 100)
    y = (1 + 3 * arm) * rng.normal(size=1000)
    row = penalized_splines(arm, y, y_kind="linear", noise="even").contrasts().iloc[0]
    welch = stats.ttest_ind(y[:100], y[100:], equal_var=False).confidence_interval()
    close([row.lower, row.upper], welch, 0.02)


@pytest.mark.parametrize("family", ["normal", "negative-binomial"])
def test_an_indicator_within_one_block_of_a_series(family):
    from scipy.signal import lfilter

    rng, day = np.random.default_rng(0), np.arange(1100)
    storm = 1.0 * ((day >= 1000) & (day < 1030))
    y = rng.poisson(80 * np.exp(0.3 * storm + lfilter([0.03], [1, -0.7], rng.normal(size=1100))))
    fit = penalized_splines(storm, y, time=day, family=family)
    row = fit.contrasts(ratio=True).iloc[0]
    assert 1.15 < row.lower < np.exp(0.3) < row.upper < 1.6
    assert max(fit.pvalues[0], row.pvalue) < 1e-4
    assert fit.band(0)[1][1] > 0


def test_simultaneous_bands_and_slopes_hold():
    whole, slopes = [], []
    for seed in range(25):
        X, _, rng = trial(300, seed)
        t = np.sin(3 * X.x) + rng.normal(size=300) / 2
        fit = penalized_splines(X.x, np.exp(t))
        grid, lower, upper = fit.band(0, simultaneous=True)
        true = (np.sin(3 * grid) - np.sin(3 * X.x).mean()) / np.std(t)
        whole.append(((lower <= true) & (true <= upper)).all())
        assert 1.2 < np.mean(upper - lower) / np.diff(fit.band(0)[1:], axis=0).mean() < 1.7
        grid, slope, lower, upper = fit.slope(0)
        true = 3 * np.cos(3 * grid) / np.std(t)
        slopes.append([np.mean((lower <= true) & (true <= upper)), rms(slope - true)])
    assert np.mean(whole) >= 0.88
    assert np.mean(slopes, axis=0)[0] > 0.92
    assert np.mean(slopes, axis=0)[1] < 0.7


@pytest.mark.parametrize("family", FAMILIES)
def test_a_model_without_its_rows_answers_alike(family, tmp_path):
    X, _, fit = fit_in(family)
    fit.save(tmp_path / "model.json", data=False)
    loaded = acereg.load(tmp_path / "model.json")
    for call in (lambda f: f.contrasts(rows=X, above=3), lambda f: f.predict_confidence(X)):
        np.testing.assert_allclose(call(loaded)[LIMITS], call(fit)[LIMITS], rtol=0.01, atol=0.002)
    if family != "normal":
        np.testing.assert_allclose(loaded.ratios()[LIMITS], fit.ratios()[LIMITS], rtol=1e-4)
    with pytest.raises(acereg.MissingRowsError, match="rows="):
        loaded.contrasts()
    loaded.plot(tmp_path / "plot.png", scale="response", rows=X[:30])


def test_the_fit_keeps_its_model():
    X, _, fit = fit_in("logistic")
    row = fit.ratios(["arm"]).iloc[0]
    b, V = fit.coefficients["φ(arm)"], fit.covariance.loc["φ(arm)", "φ(arm)"].to_numpy()
    close(np.log(row.estimate), b[1] - b[0], 1e-9)
    close(np.log(row.upper / row.lower), 3.92 * np.sqrt(V[0, 0] + V[1, 1] - 2 * V[0, 1]), 1e-4)
    assert list(fit.smoothing_parameters) == [f"φ({name})" for name in X]


def test_plots(tmp_path):
    X, y, fit = fit_in("hazards", event=np.arange(400) % 3 > 0)
    figure = fit.plot(tmp_path / "plot.png", scale="response", above=3)
    assert [axes.get_ylabel() for axes in figure.axes] == ["P(y > 3)"] * 3
    line = next(axes for axes in figure.axes if axes.get_xlabel() == "arm").lines[-1]
    expected = [np.mean(1 - fit.predict_cdf(X.assign(arm=arm), 3)) for arm in (0, 1)]
    close(line.get_ydata(), expected, 1e-9)
    assert line.get_linestyle() == "None"
    panels = fit.panels(None)
    assert panels[1].censored.sum() == 134
    assert panels[-1].title.startswith("calibration of y > ")
    assert [panel.two_valued for panel in acereg.ace(X, y).panels(None)].count(True) == 1


def test_a_mean_far_beyond_the_follow_up_is_warned_of():
    X, signal, rng = trial()
    life = rng.exponential(10 * np.exp(signal))
    fit = penalized_splines(X, life.clip(max=5), event=life < 5)
    for call in (fit.predict, fit.predict_confidence, lambda _: fit.contrasts()):
        with pytest.warns(FitWarning, match="mostly on extrapolation.*median.*restricted mean"):
            call(X)
    with pytest.warns(FitWarning, match="above is beyond the data, which end at 5"):
        fit.contrasts(above=8)


def test_bad_questions():
    X, _, fit = fit_in("normal")
    for arguments, cause in [
        ({"at": {"dose": (0, 1)}}, "no column 'dose'"),
        ({"at": {"site": ("a", "z")}}, "'site' has no category 'z'; it has 'a', 'b', 'c'"),
        ({"at": {"x": 1}}, "'x' needs two values"),
        ({"at": {"x": (0, np.nan)}}, "missing value"),
        ({"above": 1, "up_to": 2}, "only one of above and up_to"),
        ({"quantile": 50}, "between 0 and 1"),
        ({"above": [1, 2]}, "one value"),
        ({"above": -1, "ratio": True, "level": 95}, "level"),
        ({"rows": X[:0]}, "empty|no rows"),
    ]:
        with pytest.raises(ValueError, match=cause):
            fit.contrasts(**arguments)
    with pytest.warns(FitWarning, match="'x' is 5, far outside the fitted data"):
        fit.contrasts({"x": (0, 5)})
    with pytest.raises(ValueError, match=r'no ratios.*"logistic".*"hazards".*"poisson"'):
        fit.ratios()
    with pytest.raises(ValueError, match="'site' has no slope"):
        fit.slope("site")
    with pytest.raises(ValueError, match='above needs scale="response"'):
        fit.plot(above=3)
    with pytest.raises(ValueError, match="exposure is for a count family"):
        fit.predict(X, exposure=2)
    earlier = acereg.load(ROOT / "tests/models/version-3/penalized_splines.json")
    for call in (earlier.contrasts, earlier.ratios, lambda: earlier.slope("dose")):
        with pytest.raises(ValueError, match="needs a refit"):
            call()


def test_the_quantile_of_censored_labels_is_a_label():
    X, signal, rng = trial(150)
    grades = pd.qcut(signal + rng.normal(size=150), 3, ["poor", "fair", "good"])
    fit = penalized_splines(X, grades, censored=rng.choice([0, 0, 1], 150))
    assert set(fit.predict_confidence(X, quantile=0.9).to_numpy().ravel()) <= set(grades)
