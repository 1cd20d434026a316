"""Henry (1983): projection pursuit on simulations, and on the growth of the states."""

from dataclasses import replace
from functools import partial
from pathlib import Path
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
from acereg._reproduce.findings import Finding, Paper
from acereg._reproduce.henry_problems import (
    SEEDS,
    STATES_PREDICTORS,
    Gaussians,
    Problem,
    classification_scores,
    mixed_surface,
    regression_errors,
    sphere_and_annulus,
    states_criteria,
    states_fit,
    states_log_odds,
)

#: Table 3.2: by shift and variance, the additive and the multiplicative model's criterion.
TABLE_3_2: dict[tuple[float, float], tuple[str, str]] = {
    (0.5, 2): (".222", ".229"),
    (1.0, 2): (".184", ".192"),
    (1.0, 4): (".146", ".131"),
    (1.5, 4): (".123", ".122"),
    (1.5, 9): (".105", ".090"),
    (2.0, 9): (".086", ".071"),
    (2.0, 16): (".078", ".054"),
    (2.5, 16): (".061", ".041"),
    (2.5, 25): (".059", ".028"),
    (3.0, 25): (".043", ".021"),
}
_LOWER = "our error is lower than the paper's, whose search it does not describe in full"
_HIGHER = "the paper's one sample did better than any of ours, and we have not found why"
_RADIUS = "the paper's value did not reproduce; we draw both groups uniformly by volume"
_FIFTY_ROWS = (
    "with 50 rows the criterion has many local minima, and ours is not the paper's; "
    "its Figure 2.6 and its text also disagree on the sign of coastline"
)
_MISPRINTS = "in (2.12) f₂ is f₀, in (3.7) the product runs to M, and (A.3) lacks a factor H"


def discriminants(_: Path | None = None) -> list[Finding]:
    """Table 2.1's parametric rows, and section 3.2."""
    problem = Gaussians()
    added = classification_scores(problem, start="qda")[2]
    return [
        *_classified("Table 2.1: LDA", problem, ".156", start="lda", terms=0),
        *_classified("Table 2.1: QDA", problem, ".100", start="qda", terms=0),
        *_classified("Table 3.1: LDA and 3 terms", problem, ".110", start="lda", terms=3),
        Finding(
            "Section 3.2: terms added to QDA", "none", added, holds=bool(np.mean(added == 0) > 0.5)
        ),
    ]


def gaussians(_: Path | None = None) -> list[Finding]:
    """Table 2.1's projection pursuit."""
    findings = []
    for terms, published in enumerate([[".155"], [".136"], [".122"], [".110", "15.5"]], start=1):
        label = f"Table 2.1: multiplicative, {terms} term(s)"
        findings += _classified(label, Gaussians(), *published, terms=terms)
    findings[0] = replace(findings[0], note=_MISPRINTS)
    label = "Table 2.1: additive, 4 terms"
    findings += _classified(label, Gaussians(), ".123", model="additive", terms=4)
    rule = "the text measures a gain against the initial criterion, which would stop sooner"
    chosen = classification_scores(Gaussians())[2]
    return [*findings, Finding("Section 2.2: terms chosen", "4", chosen, "draw", note=rule)]


def states(_: Path | None = None) -> list[Finding]:
    """Tables 2.2 and 2.4."""
    printed = ["-7.62", "1.86", "3.06", "1.33", "-0.26", "-5.96"]
    log_odds = states_log_odds()
    findings = [
        Finding(f"Table 2.2: states, LDA log odds, {name}", value, [log_odds[name]])
        for name, value in zip(["constant", *STATES_PREDICTORS], printed, strict=True)
    ]
    training, validated = states_criteria(terms=2)
    label = "Table 2.4: states, multiplicative, 2 terms"
    return [
        *findings,
        Finding(f"{label}, training", ".112", [training], note=_FIFTY_ROWS),
        Finding(f"{label}, cross-validated", ".151", [validated], note=_FIFTY_ROWS),
    ]


def separation(shift: float, variance: float, _: Path | None = None) -> list[Finding]:
    """One row of Table 3.2."""
    findings = []
    for model, value in zip(
        ["additive", "multiplicative"], TABLE_3_2[shift, variance], strict=True
    ):
        label = f"Table 3.2: α = {shift:g}, λ = {variance:g}, {model}"
        findings += _classified(label, Gaussians(shift, variance), value, model=model, terms=4)
    if (shift, variance) == next(iter(TABLE_3_2)):
        notes = [findings[0].note, "the first variance is printed as α, and is 1"]
        findings[0] = replace(findings[0], note="; ".join(filter(None, notes)))
    return findings


def sphere(terms: int, criterion: str, percentage: str, _: Path | None = None) -> list[Finding]:
    """One row of Table 3.3."""
    label = f"Table 3.3: multiplicative, {terms} terms"
    findings = _classified(label, sphere_and_annulus, criterion, percentage, terms=terms)
    return [f if f.status == "reproduced" else replace(f, note=_RADIUS) for f in findings]


def regression(model: str, published: str, _: Path | None = None) -> list[Finding]:
    """One column of Table 4.2."""
    errors = regression_errors(model=model, terms=5, refine=False)
    finding = _drawn(f"Table 4.2: {model}, 5 terms", published, errors)
    if model == "offset" and not finding.note:
        finding = replace(finding, note="the weights printed after (4.13) lack their square")
    return [finding]


def beyond_the_paper(_: Path | None = None) -> list[Finding]:
    """What refinement adds to Table 4.2; and Table 4.3."""
    errors = regression_errors(terms=5)
    return [
        Finding(
            "Table 4.2: offset, 5 terms, with refine=True",
            "below 8.62",
            errors,
            "draw",
            holds=bool(np.median(errors) < 8.62),
            note="refinement is ours, not the paper's; the noise alone gives 4",
        ),
        Finding("Table 4.3: semiconductors, offset, 3 terms, cross-validated", "4.49"),
    ]


def _classified(label: str, problem: Problem, *published: str, **options: Any) -> list[Finding]:
    """The validated criterion and, if a second figure is given, the percentage misclassified."""
    scores = classification_scores(problem, **options)
    rows = zip([label, f"{label}, % wrong"], published, scores, strict=False)
    return [_drawn(*row) for row in rows]


def _drawn(label: str, published: str, errors: Floats) -> Finding:
    finding = Finding(label, published, errors, "draw")
    if finding.status == "reproduced":
        return finding
    return replace(finding, note=_LOWER if np.median(errors) < float(published) else _HIGHER)


def _curves(fit: PursuitFit | PursuitClassifierFit) -> list[Panel]:
    """The panels of `fit.plot()` that show its terms."""
    return fit._panels(None)[: fit.terms]


def _gaussian_figure(_: Path | None, **options: Any) -> list[Panel]:
    X, group = Gaussians()(np.random.default_rng(SEEDS[0]), 500)
    return _curves(projection_pursuit_classifier(X, group, **options))


def _regression_figure(_: Path | None) -> list[Panel]:
    X, y = mixed_surface(np.random.default_rng(SEEDS[0]), 600)
    return _curves(projection_pursuit(X, y, terms=5, refine=False))


PAPER = Paper(
    key="projection-pursuit",
    citation="Henry (1983), Multiplicative Models in Projection Pursuit, SLAC Report 261",
    experiments=[
        discriminants,
        gaussians,
        states,
        *(partial(separation, *row) for row in TABLE_3_2),
        partial(sphere, 4, ".022", "2.2"),
        partial(sphere, 7, ".014", "1.5"),
        partial(regression, "offset", "8.62"),
        partial(regression, "additive", "46.39"),
        partial(regression, "multiplicative", "31.98"),
        beyond_the_paper,
    ],
    figures={
        "pursuit-2.1-gaussians": partial(_gaussian_figure, terms=4),
        "pursuit-2.5-states": lambda _: _curves(states_fit(terms=2)),
        "pursuit-3.1-after-lda": partial(_gaussian_figure, start="lda", terms=3),
        "pursuit-4.1-regression": _regression_figure,
    },
)
