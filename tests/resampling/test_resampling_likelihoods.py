"""Log scores, events and exposures in resampling, and comparisons by AIC."""

from functools import partial

import numpy as np
import pytest
from scipy import stats
from support import close, quietly

from acereg import FitWarning, bootstrap, compare, cross_validate, datasets
from acereg import penalized_splines as penalized

pytestmark = quietly

RNG = np.random.default_rng(0)
X = RNG.uniform(-1, 1, (800, 2))
LIFE, END = np.exp(X[:, 0] + RNG.normal(size=800) / 2), RNG.exponential(3, 800)
EXPOSURE = RNG.uniform(0.5, 20, 800)
RATE = np.exp(X[:, 0])
COUNT = RNG.poisson(RATE * EXPOSURE)
validate = partial(cross_validate, penalized, folds=2, seed=0)


def test_the_log_score_is_nearly_that_of_the_true_distribution():
    truth = stats.lognorm(0.5, scale=RATE)
    close(validate(X, LIFE).scores["log_score"], truth.logpdf(LIFE).mean(), 0.04)
    y, event = np.minimum(LIFE, END), LIFE <= END
    by_event, by_censoring = validate(X, y, event=event), validate(X, y, censored=~event)
    expected = np.where(event, truth.logpdf(y), truth.logsf(y)).mean()
    close(by_event.scores["log_score"], expected, 0.04)
    assert by_event.scores == pytest.approx(by_censoring.scores, abs=1e-3)
    assert "R²" not in by_event.summary()


def test_each_row_is_predicted_and_scored_at_its_own_exposure():
    result = validate(X, COUNT, exposure=EXPOSURE)
    close(np.median(result.predictions / (RATE * EXPOSURE)), 1, 0.05)
    close(result.scores["log_score"], stats.poisson.logpmf(COUNT, RATE * EXPOSURE).mean(), 0.03)
    wrapped = cross_validate(
        lambda X, y: penalized(X, y, exposure=EXPOSURE), X, COUNT, folds=result.folds
    )
    assert wrapped.scores == pytest.approx(result.scores, abs=1e-6)


def test_exposures_follow_their_rows_into_a_resample():
    def rate(fit):
        return fit.predict([[0, 0]])[0]

    result = bootstrap(penalized, X, COUNT, exposure=EXPOSURE, statistic=rate, samples=4, seed=0)
    close(result.interval("statistic"), [1, 1], 0.1)


SURVIVAL = np.minimum(LIFE, END), {"event": LIFE <= END}


@pytest.mark.parametrize(
    ("family", "y", "options"),
    [
        *[(family, *SURVIVAL) for family in ("normal", "logistic", "hazards")],
        *[(family, COUNT, {"exposure": EXPOSURE}) for family in ("poisson", "negative-binomial")],
    ],
)
def test_every_family_is_resampled_and_compared(family, y, options):
    def ratio(fit):
        return fit.contrasts({0: (0, 0.5)}, ratio=True, **asked).estimate[0]

    asked = {"quantile": 0.5} if "event" in options else {}
    options = options | {"family": family, "kinds": "linear"}
    result = bootstrap(penalized, X, y, statistic=ratio, samples=4, seed=0, **options)
    assert result.fit.family == family
    close(result.interval("statistic"), np.exp([0.5, 0.5]), 0.2)
    models = {name: validate(X[:, k], y, **options) for k, name in enumerate(["right", "wrong"])}
    assert models["right"].scores["log_score"] > models["wrong"].scores["log_score"] + 0.1
    assert "log_score" in set(compare(models).score)
    table = compare({name: each.fit for name, each in models.items()}).set_index("model")
    assert table.difference["wrong"] > 100


def test_concordance_does_not_rest_on_extrapolated_means():
    patients = datasets.colon().dropna()
    time, status = patients.pop("time"), patients.pop("status")
    result = validate(patients, time, event=status, family="normal", folds=5)
    # survival::concordance of coxph, with these predictors as lines, on the training rows
    close(result.scores["concordance"], 0.66, 0.015)
    assert not result.notices


def test_aic_prefers_the_model_with_the_predictor_that_matters():
    options = {"exposure": EXPOSURE, "family": "poisson", "kinds": "linear"}
    fits = {name: penalized(X[:, k], COUNT, **options) for k, name in enumerate(["right", "wrong"])}
    table = compare(fits).set_index("model")
    assert table.aic.to_dict() == {name: fit.aic for name, fit in fits.items()}
    assert table.difference["right"] == 0 < table.difference["wrong"]
    close(table.loglik["right"], stats.poisson.logpmf(COUNT, RATE * EXPOSURE).sum(), 5)
    close(table.edf["right"], 2, 0.1)


def test_likelihoods_that_do_not_compare_are_refused():
    y = COUNT + np.arange(800) % 400  # too many values to be taken for levels
    counts, numbers = {"family": "poisson"}, {"family": "normal", "y_kind": "linear"}
    with pytest.raises(ValueError, match="'a' is of probabilities and that of 'b' is of densities"):
        compare({"a": penalized(X, y, **counts), "b": penalized(X, y, **numbers)})
    with pytest.warns(FitWarning, match="the log score is left out"):
        table = compare({"a": validate(X, y, **counts), "b": validate(X, y, **numbers)})
    assert set(table.score) == {"rsq", "rmse", "quantile_skill"}
    with pytest.raises(ValueError, match="different responses"):
        compare({"a": penalized(X, LIFE), "b": penalized(X, np.log(LIFE))})
    with pytest.raises(ValueError, match="differ in `censored`"):
        compare({"a": penalized(X, LIFE), "b": penalized(X, LIFE, event=LIFE < END)})
