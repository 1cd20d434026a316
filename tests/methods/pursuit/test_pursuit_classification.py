"""Projection pursuit classification, against Bayes rules and Gaussian densities."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal
from support import close, quietly

import acereg
from acereg import projection_pursuit_classifier as classifier
from acereg._methods.pursuit.model import probabilities
from acereg._reproduce.henry_problems import sphere_and_annulus

LABELS = np.array(["high", "low", "wide"])
DENSITIES = [
    multivariate_normal([1.5, 0, 0]),
    multivariate_normal([-1, 1, 0], [1, 0.5, 1]),
    multivariate_normal([0, 0, 0], [1, 6, 1]),
]
PRIORS = np.array([0.6, 0.1, 0.3])
LOSSES = np.array([[0, 8, 1], [1, 0, 1], [2, 4, 0]])


def three_classes(sizes=(300, 300, 300), seed=0):
    rng = np.random.default_rng(seed)
    X = np.vstack([d.rvs(size, rng) for d, size in zip(DENSITIES, sizes, strict=True)])
    return X, np.repeat(LABELS, sizes)


def posterior(densities, priors, X):
    joint = np.transpose([density.pdf(X) for density in densities]) * priors
    return joint / joint.sum(axis=1, keepdims=True)


def against_the_bayes_rule(**options):
    """Medians over seeds: the risk over the least possible, and the share of equal decisions."""
    new, _ = three_classes((10_000 * PRIORS).astype(int), seed=100)
    risks, scores = posterior(DENSITIES, PRIORS, new) @ LOSSES.T, []
    for seed in range(10):
        decisions = np.searchsorted(
            LABELS, classifier(*three_classes(seed=seed), **options).predict(new)
        )
        risk = risks[np.arange(len(new)), decisions].mean()
        scores.append([risk / risks.min(axis=1).mean(), np.mean(decisions == risks.argmin(axis=1))])
    return np.median(scores, axis=0)


@pytest.mark.parametrize("start", [None, "lda", "qda"])
def test_decisions_come_close_to_the_bayes_rule(start):
    ratio, agreement = against_the_bayes_rule(start=start, priors=PRIORS, losses=LOSSES)
    assert ratio < 1.1
    assert agreement > 0.9


def test_the_additive_model_gains_from_both_priors_and_losses():
    def ratio(**options):
        return against_the_bayes_rule(model="additive", **options)[0]

    assert ratio(priors=PRIORS, losses=LOSSES) < min(ratio(priors=PRIORS), ratio(losses=LOSSES))


def test_refinement_sharpens_a_boundary_when_there_are_many_rows():
    rng = np.random.default_rng(0)
    (X, y), (new, truth) = (sphere_and_annulus(rng, 5000) for _ in range(2))
    fits = (classifier(X, y, terms=4, refine=refine) for refine in (False, True))
    plain, refined = (np.mean((fit.predict_proba(new)[:, 1] - truth) ** 2) for fit in fits)
    assert refined < plain


@pytest.mark.parametrize("start", ["lda", "qda"])
def test_the_starts_are_the_gaussian_posteriors(start):
    X, y = three_classes((50, 80, 120))
    groups = [X[y == label] for label in LABELS]
    covariances = [np.cov(group.T) for group in groups]
    if start == "lda":
        covariances = [np.average(covariances, axis=0, weights=[49, 79, 119])] * 3
    densities = map(multivariate_normal, [group.mean(axis=0) for group in groups], covariances)
    fit = classifier(X, y, start=start, terms=0, priors=PRIORS)
    close(fit.predict_proba(X), posterior(densities, PRIORS, X), 1e-7)


@pytest.mark.parametrize("model", ["multiplicative", "additive"])
def test_a_binary_predictor_gives_bayes_theorem(model):
    x = np.repeat([0, 1, 0, 1], [80, 20, 30, 70])
    fit = classifier(x, np.repeat(["a", "b"], 100), model=model, priors={"b": 0.2, "a": 0.8})
    joint = np.array([[0.8 * 0.8, 0.2 * 0.3], [0.8 * 0.2, 0.2 * 0.7]])
    close(fit.predict_proba([[0], [1]]), joint / joint.sum(axis=1, keepdims=True), 1e-8)
    close(fit.error_rate, 0.2, 1e-12)


def test_the_history_is_criterion_3_6_and_the_risk_is_the_mean_loss():
    X, y = three_classes()
    fit = classifier(X, y, priors=PRIORS, losses=LOSSES)
    codes = np.searchsorted(LABELS, y)
    weights = PRIORS[codes] / 300
    close(fit.history[0], np.mean(PRIORS * (1 - PRIORS)), 1e-9)
    errors = np.eye(3)[codes] - fit.predict_proba(X)
    close(fit.history[-1], weights @ (errors**2).mean(axis=1), 1e-8)
    close(fit.risk, weights @ LOSSES[np.searchsorted(LABELS, fit.predict(X)), codes], 1e-12)


def test_losses_change_the_decisions_and_not_the_probabilities():
    X, y = three_classes()
    frame = pd.DataFrame(LOSSES, LABELS, LABELS).iloc[::-1, [1, 2, 0]]
    plain, costed = classifier(X, y), classifier(X, y, losses=frame)
    chances = plain.predict_proba(X)
    close(costed.predict_proba(X), chances, 0)
    assert plain.predict(X).tolist() == LABELS[chances.argmax(axis=1)].tolist()
    assert costed.predict(X).tolist() == LABELS[(chances @ LOSSES.T).argmin(axis=1)].tolist()


@pytest.mark.parametrize("labels", [["z", "m", "a"], [7, -1, 3], [0.5, 2.5, 1.5]])
@pytest.mark.parametrize("start", [None, "qda"])
def test_renaming_the_classes_changes_nothing(labels, start):
    X, y = three_classes((100, 100, 100))
    fit = classifier(X, y, start=start, terms=3)
    renamed = classifier(X, np.repeat(labels, 100), start=start, terms=3)
    assert renamed.classes.tolist() == sorted(labels)
    close(renamed.predict_proba(X), fit.predict_proba(X)[:, np.argsort(labels)], 1e-9)


def test_where_every_product_is_0_the_probabilities_are_the_priors():
    outputs = np.array([[0.0, 3.0, -1.0], [0.0, 1.0, 0.5]])
    close(probabilities(outputs, np.array([[0.7], [0.3]])), [[0.7, 0.75, 0], [0.3, 0.25, 1]], 0)


def test_a_class_too_small_for_qda_is_named():
    X, y = three_classes((100, 2, 100))
    with pytest.warns(acereg.FitWarning, match="singular in class 'low'"):
        fit = classifier(X, y, start="qda")
    close(fit.predict_proba(X).sum(axis=1), np.ones(202), 1e-12)


@quietly
def test_resampling():
    X, y = three_classes((100, 100, 100))
    new, truth = three_classes((3000, 3000, 3000), seed=1)
    bayes = np.mean(LABELS[posterior(DENSITIES, 1, new).argmax(axis=1)] != truth)
    assert acereg.cross_validate(classifier, X, y, folds=5, seed=0).error_rate < bayes + 0.1
    lower, upper = acereg.bootstrap(classifier, X, y, samples=10, seed=0).interval("error rate")
    assert 0 < lower < upper < bayes + 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "offset"}, "the choices are 'multiplicative', 'additive'"),
        ({"start": "LDA"}, "did you mean 'lda'"),
        ({"priors": [0.5, 0.5]}, r"shape \(3,\), for the classes 'high', 'low', 'wide'"),
        ({"priors": [0.5, 0.5, 0.5]}, "sum to 1"),
        ({"priors": [1.5, -0.25, -0.25]}, "must be positive"),
        ({"priors": [0.5, 0.5, np.nan]}, "one is nan"),
        ({"priors": "equal"}, "not 'equal'"),
        ({"priors": {"high": 0.5, "low": 0.5}}, r"lack the class\(es\) 'wide'"),
        ({"priors": {"high": 0.5, "low": 0.2, "wid": 0.3}}, "did you mean 'wide'"),
        ({"losses": np.eye(2)}, r"their shape is \(2, 2\)"),
        ({"losses": -LOSSES}, "cannot be negative"),
        ({"losses": np.ones((3, 3))}, "the same whatever class is assigned"),
        ({"weights": np.repeat([1, 0, 1], 20)}, "class 'low' has a weight of 0"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        classifier(*three_classes((20, 20, 20)), **options)


@quietly
def test_a_continuous_response_is_pointed_to_regression():
    X, _ = three_classes()
    with pytest.raises(ValueError, match=r"900 classes in 900 rows.*use projection_pursuit$"):
        classifier(X, X[:, 0])
