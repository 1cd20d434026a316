"""Cross-validation's scores and plots, comparisons, and the bootstrap of a statistic."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.signal import lfilter
from sklearn import metrics
from support import additive_problem, cases, close, quietly

import acereg
from acereg import bootstrap, compare, cross_validate, penalized_splines
from acereg._base.censoring import status_at
from acereg._display.calibration import calibration_panel, censored_calibration_panel
from acereg._resampling.forecasts import Forecasts
from acereg._resampling.scores import HeldOutRows, concordance_index, suitable_scores

X, Y = additive_problem()
W = 1 + X[:, 0] ** 2
NOISY = np.log(Y) + np.random.default_rng(1).normal(size=200)
FOLDS = np.arange(200) % 2
LINES = {"kinds": "linear", "y_kind": "linear"}


def by_hand(method, y, ask, **row_arguments):
    """`ask(fit, rows)` for every row, of the fit that left its fold out."""
    answers = []
    for out in (FOLDS == 0, FOLDS == 1):
        fit = method(X[~out], y[~out], **{k: v[~out] for k, v in row_arguments.items()})
        answers.append(ask(fit, out))
    return np.stack(answers, axis=1).reshape(200, *answers[0].shape[1:])


def test_the_scores_of_a_number_are_scikit_learns():
    result = cross_validate(penalized_splines, X, Y, folds=FOLDS, weights=W)
    levels = np.arange(0.05, 1, 0.1)
    quantiles = by_hand(
        penalized_splines, Y, lambda fit, out: fit.predict_quantile(X[out], levels), weights=W
    )
    loss = partial(metrics.mean_pinball_loss, Y, sample_weight=W)
    ours = sum(loss(q, alpha=level) for q, level in zip(quantiles.T, levels, strict=True))
    errors = Y[:, None] - Y  # the best constant is one of the values
    marginal = sum((W @ np.maximum(a * errors, (a - 1) * errors)).min() / W.sum() for a in levels)
    close(result.scores["quantile_skill"], 1 - ours / marginal, 1e-9)
    close(result.scores["rsq"], metrics.r2_score(Y, result.predictions, sample_weight=W), 1e-12)
    assert (result.scores["rsq"], result.scores["rmse"]) == (result.rsq, result.rmse)
    assert list(cross_validate(acereg.ace, X, Y, folds=2).scores) == ["rsq", "rmse"]


@pytest.mark.parametrize("values", [(0, 1), (False, True), (-3.0, 7.5), ("no", "yes")], ids=str)
def test_the_scores_of_a_binary_response_are_scikit_learns(values):
    y = np.array(values)[(NOISY > 0.5).astype(int)]
    scores = cross_validate(penalized_splines, X, y, folds=FOLDS, weights=W).scores
    p = by_hand(
        penalized_splines, y, lambda fit, out: 1 - fit.predict_cdf(X[out], values[0]), weights=W
    )
    arguments = NOISY > 0.5, p
    close(scores["auc"], metrics.roc_auc_score(*arguments, sample_weight=W), 1e-4)
    close(scores["brier_score"], metrics.brier_score_loss(*arguments, sample_weight=W), 1e-4)
    close(scores["brier_skill"], metrics.r2_score(*arguments, sample_weight=W), 1e-4)
    close(scores["log_score"], -metrics.log_loss(*arguments, sample_weight=W), 1e-3)
    assert "rsq" not in scores


@quietly
def test_the_scores_of_classes_are_scikit_learns_though_a_fold_lacks_one():
    y = np.array(["b", "c", "d"])[np.digitize(NOISY, [-0.3, 1])]
    y[:12:2] = "a"
    method = partial(acereg.projection_pursuit_classifier, terms=1)

    def probabilities(fit, out):
        table = pd.DataFrame(fit.predict_proba(X[out]), columns=fit.classes)
        return table.reindex(columns=list("abcd"), fill_value=0).to_numpy()

    p, result = by_hand(method, y, probabilities), cross_validate(method, X, y, folds=FOLDS)
    brier = sum(metrics.brier_score_loss(y == k, p[:, i]) for i, k in enumerate("abcd"))
    close(result.scores["brier_score"], brier, 1e-12)
    close(result.scores["log_score"], -metrics.log_loss(y, p), 1e-9)
    assert result.scores["error_rate"] == result.error_rate == np.mean(result.predictions != y)


@cases("survival_scores")
def test_concordance_and_its_influence_are_rs(case):
    censored = 1 - case.event
    first, second = (concordance_index(case.y, censored, x, 1.0 * case.w) for x in case.x.T)
    close([first.value, second.value], case.concordance, 1e-9)
    difference = case.w * (first.influence - second.influence)
    close(np.linalg.norm(difference), case.stderr, 1e-9)
    close(np.linalg.norm(np.bincount(case.group, difference)), case.group_stderr, 1e-9)


@cases("survival_scores")
def test_censoring_weights_are_rs(case):
    censored, w = 1 - case.event, 1.0 * case.w
    for time, survival in zip(case.times, case.kaplan_meier, strict=True):
        reached, weights = status_at(time, case.y, censored, w)
        close(np.average(~reached, weights=w * weights), survival, 1e-9)
        close((w * weights)[reached], case.event_weights[reached], 1e-9)
        panel = censored_calibration_panel(0 * w, case.y, censored, time, "", w)
        close(panel.curve[1], [survival], 1e-9)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 1), st.integers(1, 3)), min_size=1))
def test_censoring_moves_weight_without_losing_any_and_is_the_same_mirrored(rows):
    y, censored, w = np.array(rows).T
    status, mirrored = status_at(2.5, y, censored, w), status_at(-2.5, -y, -censored, w)
    if status is None:
        assert mirrored is None
        assert y.max() < 2.5
    else:
        close(w @ status[1], w.sum(), 1e-9)
        close(mirrored[1], status[1], 1e-12)


@quietly
def test_the_brier_score_of_censored_rows_estimates_that_of_their_true_responses():
    rng = np.random.default_rng(0)
    x = rng.normal(size=3000)
    life, end = np.exp(x + rng.normal(size=3000)), rng.exponential(3, 3000)
    y, censored = np.minimum(life, end), end < life
    result = cross_validate(penalized_splines, x, y, censored=censored, folds=2, seed=0)
    times = np.quantile(y[~censored], [0.1, 0.3, 0.5, 0.7, 0.9])
    reached, risk = life[:, None] <= times, stats.norm.cdf(np.log(times) - x[:, None])
    brier = np.mean((reached - risk) ** 2)
    close(result.scores["brier_score"], brier, 0.004)
    close(result.scores["brier_skill"], 1 - brier / reached.var(axis=0).mean(), 0.02)
    assert not {"rsq", "rmse"} & result.scores.keys()
    for axes in result.plot().axes:
        close(*axes.lines[1].get_data(), 0.1)


@pytest.mark.parametrize("y", [Y, 1.0 * (NOISY > 0)], ids=["number", "binary"])
def test_an_influence_is_the_derivative_in_a_rows_weight(y):
    p = 1 / (1 + np.exp(-X[:, 2]))
    forecasts = Forecasts(p, quantiles=p[:, None] * np.arange(10))
    if y is not Y:
        forecasts = Forecasts(p, np.c_[1 - p, p], discrete=np.ones(200, bool))
    at = partial(HeldOutRows, acereg.ace(X, y), np.arange(200), forecasts=forecasts)
    scores, moved = (suitable_scores(at(W + step * (np.arange(200) == 7))) for step in (0, 1e-5))
    assert len(scores) >= 3
    for name, score in scores.items():
        close((moved[name].value - score.value) / 1e-5, score.influence[7], 1e-7)


def test_a_calibration_panel_has_wilsons_limits():
    predicted, observed = np.array([0.2, 0.2, 0.7, 0.7]), np.array([True, False] * 2)
    panel = calibration_panel(predicted, observed, "risk", counts=np.array([3.0, 17, 12, 8]))
    close(panel.curve, [[0.2, 0.7], [0.15, 0.6]], 1e-12)
    limits = [stats.binomtest(k, 20).proportion_ci(method="wilson") for k in (3, 12)]
    close(np.transpose(panel.band[1:]), limits, 1e-6)


GRADES = pd.cut(NOISY, [-9, 0, 1, 9], labels=["$low", "mid", "high"])


@quietly
@pytest.mark.parametrize(
    ("method", "y", "options", "panels"),
    [
        (acereg.rose, Y, {}, 1),
        (acereg.ace, {"y": Y, "grade": GRADES}, {}, 2),
        (penalized_splines, np.round(Y), {"weights": np.arange(200) % 5}, 2),
        (penalized_splines, GRADES, {}, 3),
        (penalized_splines, GRADES, {"censored": np.arange(200) % 5 == 0}, 2),
        (penalized_splines, Y.clip(0.5, 3), {"censored": 1 * (Y > 3) - (Y < 0.5)}, 3),
        (lambda X, y: penalized_splines(X, y, censored=y == 3).formulas(), Y.clip(0, 3), {}, 1),
    ],
)
def test_every_kind_of_response_is_scored_and_plotted(method, y, options, panels, tmp_path):
    result = pickle.loads(pickle.dumps(cross_validate(method, X, y, folds=2, seed=0, **options)))
    assert np.isfinite([*result.scores.values()]).all()
    assert result.scores
    assert len(result.plot(tmp_path / "calibration.png").axes) == panels


def test_the_equation_is_chosen_afresh_in_each_fold():
    def equation(X, y, **options):
        return acereg.ace(X, y, **options).formulas()

    expected = by_hand(equation, Y, lambda formulas, out: formulas.predict(X[out]), weights=W)
    for result in (
        cross_validate(equation, X, Y, folds=FOLDS, weights=W),
        cross_validate(lambda X, y: equation(X, y, weights=W), X, Y, folds=FOLDS),
    ):
        close(result.predictions, expected, 1e-6)
        assert result.formulas.equation == equation(X, Y, weights=W).equation
        assert "as an equation" in result.summary()


@quietly
def test_a_row_at_which_the_equation_is_undefined_is_still_scored():
    x = np.r_[-1, np.geomspace(0.01, 10, 199)]
    y = np.log(x.clip(0.01)) + X[:, 0] / 10
    result = cross_validate(
        lambda X, y: acereg.ace(X, y, y_kind="linear").formulas(), x, y, folds=FOLDS
    )
    assert "in 1 of 2 folds: the equation is undefined" in result.summary()
    formulas = acereg.ace(x[1::2], y[1::2], y_kind="linear").formulas()
    close(result.predictions[2::2], formulas.predict(x[2::2]), 1e-12)
    close(result.predictions[0], y[0], 0.3)


def compared(y, score, **options):
    """Two cross-validations, and the worse one's row of their comparison."""
    pair = {
        "all": cross_validate(acereg.ace, X, y, seed=0, folds=4, **options),
        "one": cross_validate(acereg.ace, X[:, 1], y, seed=0, folds=4, **options),
    }
    table = compare(pair).set_index(["score", "model"])
    assert table.loc[score, "all"].tolist() == [pair["all"].scores[score], 0, 0]
    return [result.predictions for result in pair.values()], table.loc[score, "one"]


@pytest.mark.parametrize("groups", [None, np.arange(200) // 10])
def test_a_difference_has_the_standard_error_of_a_paired_t_test(groups):
    y = 1.0 * (NOISY > 0.3)
    predictions, row = compared(y, "brier_score", groups=groups)
    losses = [((y - p) ** 2).reshape(20 if groups is not None else 200, -1) for p in predictions]
    test = stats.ttest_rel(losses[1].mean(axis=1), losses[0].mean(axis=1))
    close(row.difference / row.stderr, test.statistic, 1e-9)


def test_a_difference_of_aucs_has_delongs_standard_error():
    y = NOISY > 0.3
    predictions, row = compared(1.0 * y, "auc")
    first, second = (np.sign(p[y][:, None] - p[~y]) / 2 for p in predictions)
    variance = sum(stats.sem((first - second).mean(axis=axis)) ** 2 for axis in (0, 1))
    close(row.stderr / np.sqrt(variance), 1, 0.005)


@quietly
def test_a_series_has_wider_standard_errors_than_its_rows_would():
    x, noise = lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=(2, 2000)))

    def stderr(**time):
        validate = partial(cross_validate, acereg.ace, y=x + noise, **LINES, **time)
        folds = np.arange(2000) // 500
        pair = {"x": validate(x, folds=folds), "other": validate(x[::-1], folds=folds)}
        return compare(pair).stderr[1]

    # Products of two such series have serial correlation 0.81.
    close(stderr(time=np.arange(2000)) / stderr() / np.sqrt(1.81 / 0.19), 1, 0.25)


@quietly
def test_counted_rows_compare_as_their_copies_do():
    table = pd.DataFrame({"a": [0, 0, 1, 1] * 2, "b": [0, 1] * 4, "y": [0] * 4 + [1] * 4})
    counts = np.array([700, 600, 400, 200, 300, 400, 600, 800])

    def stderr(rows, **options):
        validate = partial(cross_validate, penalized_splines, y=rows.y, folds=3, seed=0, **options)
        return compare({k: validate(rows[[k]]) for k in "ab"}).query("model == 'b'").stderr

    ratios = stderr(table, counts=counts) / stderr(table.loc[table.index.repeat(counts)])
    close(ratios, np.ones(4), 0.1)


def test_what_does_not_compare_is_refused():
    validate = partial(cross_validate, acereg.ace, folds=2, seed=0)
    first = validate(X, Y)
    for other, message in [
        (validate(X, Y, seed=1), "'a' and 'b' have different folds"),
        (validate(X, np.log(Y)), "different responses"),
        (validate(X[1:], Y[1:]), r"different rows \(200 and 199\)"),
        (validate(X, Y, weights=W), "differ in `weights`"),
        (first.fit, "all cross-validations or all penalised fits"),
    ]:
        with pytest.raises(ValueError, match=message):
            compare({"a": first, "b": other})
    with pytest.raises(ValueError, match="'a' is not a penalised fit"):
        compare({"a": first.fit, "b": first.fit})
    for wrong in ([first, first], {"a": first}):
        with pytest.raises(ValueError, match="two or more results by name"):
            compare(wrong)


def slope(fit):
    return np.diff(fit.predict([[0, 0, -0.5], [0, 0, 0.5]]))[0]


def test_the_interval_of_a_contrast_is_that_of_least_squares():
    result = bootstrap(acereg.ace, X, NOISY, statistic=slope, samples=400, seed=0, **LINES)
    design = np.c_[X, np.ones(200)]
    solver = np.linalg.pinv(design)
    coef = solver @ NOISY
    stderr = np.linalg.norm(solver[2] * (NOISY - design @ coef))  # White's
    close(result.statistic, coef[2], 1e-6)
    close(result.interval("statistic"), coef[2] + np.array([-1.96, 1.96]) * stderr, 0.35 * stderr)
    assert "statistic" in result.summary()


@quietly
def test_a_contrast_without_bass_is_adjusted_for_a_curved_confounder():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 2000)
    treated = rng.random(2000) < 0.25 + x**2 / 2
    y = np.exp(x**2 + 0.4 * treated + 0.4 * rng.normal(size=2000))

    def contrast(fit):
        return np.mean(fit.predict(np.c_[x, 0 * x + 1]) - fit.predict(np.c_[x, 0 * x]))

    run = partial(bootstrap, acereg.ace, np.c_[x, treated], y, statistic=contrast, seed=0)
    lower, upper = run(bass=0, samples=60).interval("statistic")
    assert lower < np.exp(x**2 + 0.08).mean() * np.expm1(0.4) < upper < lower + 0.25
    assert "ignores the smoother's bias" in run(samples=2).summary()


@quietly
@pytest.mark.parametrize(
    "method",
    [
        acereg.avas,
        acereg.rose,
        acereg.monotone_splines,
        penalized_splines,
        partial(acereg.projection_pursuit, terms=1),
        lambda X, y: acereg.ace(X, y).formulas(),
    ],
)
def test_every_method_takes_a_statistic_of_the_columns_as_they_were_named(method):
    frame = pd.DataFrame(X, columns=list("abc")).assign(b=np.where(X[:, 1] > 0, "u", "v"))

    def contrast(fit):
        return np.mean(fit.predict(frame.assign(c=0.5)) - fit.predict(frame.assign(c=-0.5)))

    result = bootstrap(method, frame, np.log(Y), statistic=contrast, samples=3, seed=0)
    close(result.interval("statistic"), [1, 1], 0.35)


@pytest.mark.parametrize("kind", [dict, pd.Series, lambda named: list(named.values())])
def test_a_statistic_may_have_several_elements(kind):
    def statistic(fit):
        return kind({"0": fit.eigenvalues[0], "1": fit.eigenvalues[1]})

    result = bootstrap(acereg.sir, X, Y, statistic=statistic, samples=10, seed=0)
    expected = [result.interval(f"eigenvalue[{k}]") for k in (1, 2)]
    close(np.transpose(result.interval("statistic")), expected, 1e-12)
    assert result.interval("statistic[1]") == expected[1]


def test_a_statistic_that_fails_is_named():
    run = partial(bootstrap, acereg.ace, X, Y, samples=20, seed=0)
    for statistic, message in [
        (3, "must be a function of a fit"),
        (lambda fit: None, "must give a number"),
        (lambda fit: np.nan, "not finite"),
        (lambda fit: fit.fitted, "20 of 20 resamples .* other elements"),
    ]:
        with pytest.raises(ValueError, match=message):
            run(statistic=statistic)
    with pytest.warns(acereg.FitWarning, match="statistic raised KeyError.* are left out"):
        result = run(statistic=lambda fit: dict(zip(fit.data.y, fit.fitted, strict=True))[Y[0]])
    assert result.estimates["statistic"].size == result.samples < 20
