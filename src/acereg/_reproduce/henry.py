"""Henry (1983): projection pursuit on simulations, and on the growth of the states."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from acereg._base.types import Floats
from acereg._display.panels import Panel
from acereg._methods.pursuit import (
    PursuitClassifierFit,
    PursuitFit,
    projection_pursuit,
    projection_pursuit_classifier,
)
from acereg._reproduce.findings import Ours, Paper, inferring
from acereg._reproduce.henry_problems import (
    SEEDS,
    STATES_PREDICTORS,
    STATES_SPAN,
    Gaussians,
    Learner,
    Problem,
    Pursuit,
    along_printed_directions,
    bayes,
    logistic,
    logistic_coefficients,
    mixed_surface,
    regressions,
    simulated_scores,
    sphere_and_annulus,
    states_log_odds,
    states_sample,
    states_scores,
)

_LDA = Pursuit(start="lda", terms=3)
_QDA = Pursuit(start="qda", terms=1)
_ADDITIVE, _MULTIPLICATIVE = Pursuit("additive"), Pursuit()
_ON_STATES = Pursuit(terms=2, span=STATES_SPAN)
#: The shifts and variances of Table 3.2.
_SEPARATIONS = [
    (0.5, 2),
    (1, 2),
    (1, 4),
    (1.5, 4),
    (1.5, 9),
    (2, 9),
    (2, 16),
    (2.5, 16),
    (2.5, 25),
    (3, 25),
]


def _terms(count: int) -> str:
    return f"{count} term{'s' * (count != 1)}"


def _validated(label: str, problem: Problem, learner: Learner, terms: int) -> Iterator[Ours]:
    """A simulation's two figures on new data. A sum is also scored without clipping."""
    scores = simulated_scores(problem, learner)
    unclipped = scores[terms, False].validated if (terms, False) in scores else None
    yield Ours(label, scores[terms, True].validated, inferred=unclipped)
    yield Ours(f"{label}, % wrong", scores[terms, True].validated_wrong)


def gaussians() -> Iterator[Ours]:
    """Tables 2.1 and 3.1."""
    rows: list[tuple[str, Learner, int]] = [
        ("Table 2.1: LDA", _LDA, 0),
        ("Table 2.1: logistic", logistic, 0),
        ("Table 2.1: QDA", _QDA, 0),
        *((f"Table 2.1: additive, {k} terms", _ADDITIVE, k) for k in (2, 3, 4)),
        *((f"Table 2.1: multiplicative, {k} term(s)", _MULTIPLICATIVE, k) for k in (1, 2, 3, 4)),
        *((f"Table 3.1: LDA and {_terms(k)}", _LDA, k) for k in (1, 2, 3)),
        ("Table 3.1: QDA and 1 term", _QDA, 1),
    ]
    for label, learner, terms in rows:
        scores = simulated_scores(Gaussians(), learner)[terms, True]
        yield Ours(f"{label}, training", scores.training)
        yield Ours(f"{label}, training, % wrong", scores.training_wrong)
        yield from _validated(label, Gaussians(), learner, terms)


def gaussian_remarks() -> Iterator[Ours]:
    """The figures in the text of sections 2.2 and 3.2."""
    samples = [Gaussians()(np.random.default_rng(seed), 500) for seed in SEEDS]
    yield from _validated("Section 2.2: the Bayes rule", Gaussians(), bayes, 0)
    slopes = -np.transpose([logistic_coefficients(*sample)[1:] for sample in samples])
    for k, values in enumerate(slopes):
        yield Ours(f"Section 2.2: logistic slope of x{k + 1}", values)
    fits = [projection_pursuit_classifier(*sample) for sample in samples]
    shares = [abs(fit.directions[0, 0]) for fit in fits]
    yield Ours("Section 2.2: x1 in the first direction", shares)
    yield Ours("Section 2.2: terms chosen", [fit.terms for fit in fits])
    ours = simulated_scores(Gaussians(), _MULTIPLICATIVE)[4, True]
    for name, learner, terms in [("additive", _ADDITIVE, 4), ("QDA", _QDA, 0)]:
        rival = simulated_scores(Gaussians(), learner)[terms, True]
        gaps = np.subtract(ours[2:], rival[2:])[:, :10]  # the paper drew ten samples
        for unit, gap in zip(["", ", % wrong"], gaps, strict=True):
            yield Ours(f"Section 2.2: multiplicative less {name}{unit}, mean", gap)
            yield Ours(f"Section 2.2: multiplicative less {name}{unit}, sd", gap)
    added = [projection_pursuit_classifier(*sample, start="qda").terms for sample in samples]
    yield Ours("Section 3.2: terms added to QDA", added, added.count(0) > len(added) / 2)


def states_estimates() -> Iterator[Ours]:
    """Tables 2.2 and 2.3."""
    X, growth = states_sample()
    log_odds = {"logistic": logistic_coefficients(X, growth), "LDA": states_log_odds()}
    for method, coef in log_odds.items():
        for name, value in zip(["constant", *X], coef, strict=True):
            yield Ours(f"Table 2.2: states, {method} log odds, {name}", value)
    for group, rows in [("low", X[growth == 0]), ("high", X[growth == 1])]:
        for name in X:
            yield Ours(f"Table 2.3: {group} growth, mean of {name}", rows[name].mean())
        for a, b in combinations_with_replacement(STATES_PREDICTORS, 2):
            moment = f"variance of {a}" if a == b else f"covariance of {a} and {b}"
            yield Ours(f"Table 2.3: {group} growth, {moment}", rows[a].cov(rows[b]))


def states() -> Iterator[Ours]:
    """Table 2.4."""
    rows: list[tuple[str, Learner, int]] = [
        ("LDA", replace(_LDA, terms=0), 0),
        ("logistic", logistic, 0),
        ("QDA", replace(_QDA, terms=0), 0),
        ("additive, 2 terms", replace(_ON_STATES, model="additive"), 2),
        ("multiplicative, 1 term", _ON_STATES, 1),
        ("multiplicative, 2 terms", _ON_STATES, 2),
    ]
    along_printed = along_printed_directions()
    for method, learner, terms in rows:
        scores = states_scores(learner)[terms, True]
        criterion, wrong = along_printed[terms] if learner is _ON_STATES else (None, None)
        yield Ours(f"Table 2.4: states, {method}, training", scores.training, inferred=criterion)
        yield Ours(f"Table 2.4: {method}, training, % wrong", scores.training_wrong, inferred=wrong)
        yield Ours(f"Table 2.4: states, {method}, cross-validated", scores.validated)
        yield Ours(f"Table 2.4: {method}, cross-validated, % wrong", scores.validated_wrong)


def separation() -> Iterator[Ours]:
    """Table 3.2."""
    for shift, variance in _SEPARATIONS:
        for learner in (_ADDITIVE, _MULTIPLICATIVE):
            label = f"Table 3.2: α = {shift}, λ = {variance}, {learner.model}"
            yield from _validated(label, Gaussians(shift, variance), learner, 4)


def sphere() -> Iterator[Ours]:
    """Table 3.3."""
    additive, multiplicative = Pursuit("additive", terms=7), Pursuit(terms=7)
    for terms in range(2, 8):
        label = f"Table 3.3: additive, {terms} terms"
        yield from _validated(label, sphere_and_annulus, additive, terms)
    for terms in range(1, 8):
        label = f"Table 3.3: multiplicative, {_terms(terms)}"
        yield from inferring(
            _validated(label, sphere_and_annulus, multiplicative, terms),
            _validated(label, sphere_and_annulus, replace(multiplicative, span=0.1), terms),
        )


def _stepwise(model: str, terms: int, x3_slope: float) -> tuple[list[PursuitFit], list[Floats]]:
    """Fits whose first terms are the model of that size. Each new term moves the offset."""
    size = terms if model == "offset" else 5
    return regressions(x3_slope, model=model, terms=size, refine=False)


def _regression_tables(x3_slope: float) -> Iterator[Ours]:
    """Tables 4.1 and 4.2, and the figures in the text of section 4.2."""
    for model, fewest in [("additive", 0), ("offset", 2), ("multiplicative", 2)]:
        for terms in range(fewest, 6):
            fits, validated = _stepwise(model, terms, x3_slope)
            label = f"{model}, {_terms(terms)}"
            yield Ours(f"Table 4.1: {label}", [fit.history[terms] for fit in fits])
            if terms:
                yield Ours(f"Table 4.2: {label}", [errors[terms - 1] for errors in validated])
    two, three = (_stepwise("offset", terms, x3_slope)[0] for terms in (2, 3))
    sizes = np.abs([fit.directions for fit in three])
    yield Ours("Section 4.2: x2 in the first direction", sizes[:, 0, 1])
    yield Ours("Section 4.2: x1 in the second direction", sizes[:, 1, 0])
    yield Ours("Section 4.2: x3 in the third direction", sizes[:, 2, 2])
    yield Ours("Section 4.2: the least y", [fit.data.y.min() for fit in two])
    yield Ours("Section 4.2: the offset with 2 terms", [fit.offset for fit in two])
    yield Ours("Section 4.2: the offset with 3 terms", [fit.offset for fit in three])


def regression() -> Iterator[Ours]:
    """Example 4, as it is printed and with a steeper x3; and what refinement adds."""
    yield from inferring(_regression_tables(x3_slope=1), _regression_tables(x3_slope=10))
    refined = [errors[-1] for errors in regressions(terms=5)[1]]
    yield Ours("Table 4.2: offset, 5 terms, with refine=True", refined, np.median(refined) < 8.62)


def _curves(fit: PursuitFit | PursuitClassifierFit) -> list[Panel]:
    """The panels of `fit.plot()` that show its terms."""
    return fit.panels(None)[: fit.terms]


def _gaussian_figure(**options: Any) -> list[Panel]:
    X, group = Gaussians()(np.random.default_rng(SEEDS[0]), 500)
    return _curves(projection_pursuit_classifier(X, group, **options))


def _regression_figure() -> list[Panel]:
    X, y = mixed_surface(np.random.default_rng(SEEDS[0]), 600)
    return _curves(projection_pursuit(X, y, terms=5, refine=False))


PAPER = Paper(
    key="projection-pursuit",
    citation="Henry (1983), Multiplicative Models in Projection Pursuit, SLAC Report 261",
    experiments=[
        gaussians,
        gaussian_remarks,
        states_estimates,
        states,
        separation,
        sphere,
        regression,
    ],
    figures={
        "pursuit-2.1-gaussians": partial(_gaussian_figure, terms=4),
        "pursuit-2.5-states": lambda: _curves(
            projection_pursuit_classifier(*states_sample(), terms=2, span=STATES_SPAN)
        ),
        "pursuit-3.1-after-lda": partial(_gaussian_figure, start="lda", terms=3),
        "pursuit-4.1-regression": _regression_figure,
    },
)
