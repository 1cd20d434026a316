"""Henry (1983): projection pursuit on simulations, and on the growth of the states."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import combinations_with_replacement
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
    STATES_SPAN,
    Gaussians,
    Key,
    Learner,
    Pursuit,
    Scores,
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
#: A row's label, learner and terms; and its figures, in the order of `Scores`. With one term the
#: two models are the same, and the paper's repeated rows are listed once.
_Row = tuple[str, Learner, int, str]
_EXAMPLE_1: list[_Row] = [
    ("Table 2.1: LDA", _LDA, 0, ".152 22.4 .156 22.9"),
    ("Table 2.1: logistic", logistic, 0, ".152 22.4 .156 22.9"),
    ("Table 2.1: QDA", _QDA, 0, ".096 13.2 .100 14.1"),
    ("Table 2.1: additive, 2 terms", _ADDITIVE, 2, ".133 19.8 .140 20.6"),
    ("Table 2.1: additive, 3 terms", _ADDITIVE, 3, ".118 18.0 .128 18.8"),
    ("Table 2.1: additive, 4 terms", _ADDITIVE, 4, ".110 17.4 .123 17.9"),
    ("Table 2.1: multiplicative, 1 term(s)", _MULTIPLICATIVE, 1, ".152 22.2 .155 22.7"),
    ("Table 2.1: multiplicative, 2 term(s)", _MULTIPLICATIVE, 2, ".130 19.0 .136 20.0"),
    ("Table 2.1: multiplicative, 3 term(s)", _MULTIPLICATIVE, 3, ".120 17.8 .122 17.7"),
    ("Table 2.1: multiplicative, 4 term(s)", _MULTIPLICATIVE, 4, ".105 14.8 .110 15.5"),
]
_TABLE_3_1: list[_Row] = [
    ("Table 3.1: LDA and 1 term", _LDA, 1, ".131 18.6 .138 22.9"),
    ("Table 3.1: LDA and 2 terms", _LDA, 2, ".120 17.4 .122 17.8"),
    ("Table 3.1: LDA and 3 terms", _LDA, 3, ".110 14.4 .110 15.5"),
    ("Table 3.1: QDA and 1 term", _QDA, 1, ".094 13.0 .100 14.2"),
]
_ON_STATES = Pursuit(terms=2, span=STATES_SPAN)
_TABLE_2_4: list[_Row] = [
    ("LDA", replace(_LDA, terms=0), 0, ".153 28 .210 34"),
    ("logistic", logistic, 0, ".148 20 .211 28"),
    ("QDA", replace(_QDA, terms=0), 0, ".120 14 .186 26"),
    ("additive, 2 terms", replace(_ON_STATES, model="additive"), 2, ".122 16 .166 22"),
    ("multiplicative, 1 term", _ON_STATES, 1, ".148 16 .238 36"),
    ("multiplicative, 2 terms", _ON_STATES, 2, ".112 16 .151 16"),
]
#: By growth: the means, and the upper triangle of the covariance matrix.
_TABLE_2_3 = {
    "low": (
        "3.52 1.83 .32 .28 .99",
        ".297 -.048 .029 .194 .009  .025 .003 -.025 -.008  .227 .073 .008  .210 .012  .011",
    ),
    "high": (
        "3.95 1.92 .64 .56 .88",
        ".268 -.056 .050 .129 -.029  .092 -.009 -.020 .006  .240 .017 .006  .257 -.032  .021",
    ),
}
#: By shift and variance: the additive and the multiplicative model's criterion and % wrong.
_TABLE_3_2: dict[tuple[float, float], tuple[str, str]] = {
    (0.5, 2): (".222 36.4", ".229 38.1"),
    (1.0, 2): (".184 28.1", ".192 30.0"),
    (1.0, 4): (".146 21.1", ".131 18.5"),
    (1.5, 4): (".123 17.9", ".122 15.5"),
    (1.5, 9): (".105 15.1", ".090 11.9"),
    (2.0, 9): (".086 12.2", ".071 9.6"),
    (2.0, 16): (".078 11.2", ".054 7.1"),
    (2.5, 16): (".061 8.2", ".041 5.0"),
    (2.5, 25): (".059 7.8", ".028 2.7"),
    (3.0, 25): (".043 5.4", ".021 1.7"),
}
#: By terms: the criterion and % wrong.
_TABLE_3_3 = {
    "additive": {
        2: ".12 18", 3: ".10 15", 4: ".082 12.4", 5: ".080 12.2", 6: ".082 12.2", 7: ".081 12.2",
    },
    "multiplicative": {
        1: ".16 23", 2: ".09 12", 3: ".04 5", 4: ".022 2.2", 5: ".019 2.0", 6: ".014 1.6",
        7: ".014 1.5",
    },
}  # fmt: skip
#: By terms: the mean squared errors of Table 4.1 (training) and Table 4.2 (validated).
_EXAMPLE_4 = {
    "additive": {
        0: ["804.37"], 1: ["204.75", "225.76"], 2: ["125.17", "148.87"], 3: ["59.14", "71.20"],
        4: ["52.29", "62.42"], 5: ["38.94", "46.39"],
    },
    "offset": {
        2: ["23.45", "29.68"], 3: ["14.34", "15.72"], 4: ["12.30", "14.21"], 5: ["8.30", "8.62"],
    },
    "multiplicative": {
        2: ["36.97", "45.08"], 3: ["31.30", "36.58"], 4: ["29.06", "35.15"], 5: ["26.92", "31.98"],
    },
}  # fmt: skip
_LOWER = "Our error is lower than the paper's, whose search it does not describe in full."
_HIGHER = "The paper's one sample did better than any of ours, and we have not found why."
_FIFTY_ROWS = "With 50 rows the criterion has many local minima, and ours is not the paper's."
_REASONS = {
    "Table 3.1: LDA and 1 term, % wrong": "This repeats the figure for LDA alone, although the "
    "criterion falls, so it is probably a misprint.",
}
_TEN_SAMPLES = "Both sides rest on ten samples. The paper does not describe its search in full."
_UNCLIPPED = (
    "The paper scored the additive model's sum as it is, though it says it clips to [0, 1]."
)
_NARROW = "The smoother's window held 10% of the rows. The paper gives no span for this example."
_STEEP = "In example 4, x3 has a coefficient of 10, and not 1."
_PRINTED = (
    "We fit along the paper's own directions, with coastline at +.49 in the second, as in the "
    "text. Its Figure 2.6 has -.49."
)


def _drawn(label: str, published: str, errors: Floats) -> Finding:
    reason = _LOWER if np.median(errors) < float(published) else _HIGHER
    return Finding(label, published, errors, "draw").if_missed(_REASONS.get(label, reason))


def _classified(label: str, published: str, scores: dict[Key, Scores], terms: int) -> list[Finding]:
    """A simulation's row: its four figures, or only the last two, which are the validated ones."""
    figures = published.split()
    labels = [f"{label}, training", f"{label}, training, % wrong", label, f"{label}, % wrong"]
    first = len(labels) - len(figures)
    findings = list(map(_drawn, labels[first:], figures, scores[terms, True][first:]))
    if (terms, False) in scores:
        findings[-2] = findings[-2].inferring(_UNCLIPPED, scores[terms, False].validated)
    return findings


def gaussians(rows: list[_Row], _: Path | None = None) -> list[Finding]:
    """Table 2.1 or Table 3.1."""
    return [
        finding
        for label, learner, terms, published in rows
        for finding in _classified(label, published, simulated_scores(Gaussians(), learner), terms)
    ]


def gaussian_remarks(_: Path | None = None) -> list[Finding]:
    """The figures in the text of sections 2.2 and 3.2."""
    samples = [Gaussians()(np.random.default_rng(seed), 500) for seed in SEEDS]
    chosen = [projection_pursuit_classifier(*sample) for sample in samples]
    added = np.array(
        [projection_pursuit_classifier(*sample, start="qda").terms for sample in samples]
    )
    slopes = -np.transpose([logistic_coefficients(*sample)[1:] for sample in samples])
    best = simulated_scores(Gaussians(), bayes)
    rule = "The text measures a gain against the initial criterion, which would stop sooner."
    findings = [
        *_classified("Section 2.2: the Bayes rule", ".101 14.3", best, 0),
        Finding("Section 2.2: logistic slope of x1", "1.59", slopes[0], "draw"),
        Finding(
            "Section 2.2: logistic slope of x2",
            "-0.4",
            slopes[1],
            "draw",
            note="The true slope is 0, so this may be a misprint for -.04.",
        ),
        Finding("Section 2.2: logistic slope of x3", ".03", slopes[2], "draw"),
        Finding("Section 2.2: logistic slope of x4", ".115", slopes[3], "draw"),
        Finding(
            "Section 2.2: x1 in the first direction",
            ".999",
            [abs(fit.directions[0, 0]) for fit in chosen],
            "draw",
        ),
        Finding("Section 2.2: terms chosen", "4", [fit.terms for fit in chosen], "draw", note=rule),
    ]
    ours = simulated_scores(Gaussians(), _MULTIPLICATIVE)[4, True]
    for name, learner, terms, printed in [
        ("additive", _ADDITIVE, 4, [("-.0061", ".0060"), ("-1.4", ".36")]),
        ("QDA", _QDA, 0, [(".014", ".005"), ("1.6", "1.1")]),
    ]:
        rival = simulated_scores(Gaussians(), learner)[terms, True]
        gaps = np.subtract(ours[2:], rival[2:])[:, :10]  # the paper drew ten samples
        for unit, (mean, sd), gap in zip(["", ", % wrong"], printed, gaps, strict=True):
            label = f"Section 2.2: multiplicative less {name}{unit}"
            findings += [
                Finding(f"{label}, mean", mean, gap, "mean").if_missed(_TEN_SAMPLES),
                Finding(f"{label}, sd", sd, gap, "sd").if_missed(_TEN_SAMPLES),
            ]
    untouched = bool(np.mean(added == 0) > 0.5)
    return [*findings, Finding("Section 3.2: terms added to QDA", "none", added, holds=untouched)]


def states_estimates(_: Path | None = None) -> list[Finding]:
    """Tables 2.2 and 2.3."""
    X, growth = states_sample()
    findings = [
        Finding(f"Table 2.2: states, {method} log odds, {name}", figure, [value])
        for method, printed, ours in [
            ("logistic", "-13.45 3.04 4.92 1.63 -1.03 -7.87", logistic_coefficients(X, growth)),
            ("LDA", "-7.62 1.86 3.06 1.33 -0.26 -5.96", states_log_odds()),
        ]
        for name, figure, value in zip(["constant", *X], printed.split(), ours, strict=True)
    ]
    for code, (group, printed) in enumerate(_TABLE_2_3.items()):
        rows = X[growth == code]
        moments = {f"mean of {name}": rows[name].mean() for name in X} | {
            f"variance of {a}" if a == b else f"covariance of {a} and {b}": rows[a].cov(rows[b])
            for a, b in combinations_with_replacement(STATES_PREDICTORS, 2)
        }
        findings += [
            Finding(f"Table 2.3: {group} growth, {name}", figure, [value]).if_missed(
                "The other entries agree, so this one is probably a misprint."
            )
            for (name, value), figure in zip(
                moments.items(), " ".join(printed).split(), strict=True
            )
        ]
    return findings


def states(_: Path | None = None) -> list[Finding]:
    """Table 2.4."""
    along_printed, findings = along_printed_directions(), []
    for method, learner, terms, printed in _TABLE_2_4:
        labels = [
            label
            for rows in ("training", "cross-validated")
            for label in (f"states, {method}, {rows}", f"{method}, {rows}, % wrong")
        ]
        scores = states_scores(learner)[terms, True]
        row = [
            Finding(f"Table 2.4: {label}", figure, values).if_missed(_FIFTY_ROWS * bool(terms))
            for label, figure, values in zip(labels, printed.split(), scores, strict=True)
        ]
        if learner is _ON_STATES:
            for k, value in enumerate(along_printed[terms]):
                row[k] = row[k].inferring(_PRINTED, [value])
        findings += row
    return findings


def separation(shift: float, variance: float, _: Path | None = None) -> list[Finding]:
    """One row of Table 3.2."""
    problem, findings = Gaussians(shift, variance), []
    for learner, printed in zip(
        [_ADDITIVE, _MULTIPLICATIVE], _TABLE_3_2[shift, variance], strict=True
    ):
        label = f"Table 3.2: α = {shift:g}, λ = {variance:g}, {learner.model}"
        scores = simulated_scores(problem, learner)
        findings += _classified(label, printed, scores, 4)
    if (shift, variance) == next(iter(_TABLE_3_2)):
        findings[0] = findings[0].noting("The first variance is printed as α, and is 1.")
    return findings


def sphere(model: str, _: Path | None = None) -> list[Finding]:
    """One model's columns of Table 3.3."""
    learner, findings = Pursuit(model, terms=7), []
    for terms, printed in _TABLE_3_3[model].items():
        label = f"Table 3.3: {model}, {terms} term{'s' * (terms != 1)}"
        row = _classified(label, printed, simulated_scores(sphere_and_annulus, learner), terms)
        if model == "multiplicative":
            narrow = simulated_scores(sphere_and_annulus, replace(learner, span=0.1))[terms, True]
            row = [f.inferring(_NARROW, values) for f, values in zip(row, narrow[2:], strict=True)]
        findings += row
    return [findings[0].noting("We draw both groups uniformly by volume."), *findings[1:]]


def _stepwise(model: str, terms: int, x3_slope: float) -> tuple[list[PursuitFit], list[Floats]]:
    """Fits whose first terms are the model of that size. Each new term moves the offset."""
    size = terms if model == "offset" else 5
    return regressions(x3_slope, model=model, terms=size, refine=False)


def regression(model: str, _: Path | None = None) -> list[Finding]:
    """One column of Tables 4.1 and 4.2."""

    def errors(table: str, terms: int, x3_slope: float) -> Floats:
        fits, validated = _stepwise(model, terms, x3_slope)
        if table == "4.1":
            return np.array([fit.history[terms] for fit in fits])
        return np.array(validated)[:, terms - 1]

    return [
        _drawn(
            f"Table {table}: {model}, {terms} term{'s' * (terms != 1)}",
            printed[k],
            errors(table, terms, 1),
        ).inferring(_STEEP, errors(table, terms, 10))
        for k, table in enumerate(["4.1", "4.2"])
        for terms, printed in _EXAMPLE_4[model].items()
        if k < len(printed)
    ]


def regression_remarks(_: Path | None = None) -> list[Finding]:
    """The figures in the text of section 4.2; Table 4.3; and what refinement adds."""
    rows: list[tuple[str, str, int, Callable[[PursuitFit], float]]] = [
        ("x2 in the first direction", "1.00", 3, lambda fit: abs(fit.directions[0, 1])),
        ("x1 in the second direction", "1.00", 3, lambda fit: abs(fit.directions[1, 0])),
        ("x3 in the third direction", ".96", 3, lambda fit: abs(fit.directions[2, 2])),
        ("the least y", "9.5", 2, lambda fit: fit.data.y.min()),
        ("the offset with 2 terms", "9.29", 2, lambda fit: fit.offset),
        ("the offset with 3 terms", "8.39", 3, lambda fit: fit.offset),
    ]
    findings = []
    for label, printed, terms, measure in rows:
        ours, steep = (
            list(map(measure, _stepwise("offset", terms, slope)[0])) for slope in (1, 10)
        )
        findings.append(
            Finding(f"Section 4.2: {label}", printed, ours, "draw").inferring(_STEEP, steep)
        )
    findings[2] = findings[2].noting("In most of our samples the third direction has little of x3.")
    refined = [errors[-1] for errors in regressions(terms=5)[1]]
    return [
        *findings,
        Finding(
            "Table 4.3: semiconductors, offset, 3 terms, cross-validated",
            "4.49",
            note="The semiconductor data are not available. This row stands for the whole table.",
        ),
        Finding(
            "Table 4.2: offset, 5 terms, with refine=True",
            "below 8.62",
            refined,
            "draw",
            holds=bool(np.median(refined) < 8.62),
            note="Refinement is ours, not the paper's. The noise alone gives 4.",
            kind="comparison",
        ),
    ]


def _curves(fit: PursuitFit | PursuitClassifierFit) -> list[Panel]:
    """The panels of `fit.plot()` that show its terms."""
    return fit.panels(None)[: fit.terms]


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
        partial(gaussians, _EXAMPLE_1),
        gaussian_remarks,
        states_estimates,
        states,
        partial(gaussians, _TABLE_3_1),
        *(partial(separation, *row) for row in _TABLE_3_2),
        *(partial(sphere, model) for model in _TABLE_3_3),
        *(partial(regression, model) for model in _EXAMPLE_4),
        regression_remarks,
    ],
    figures={
        "pursuit-2.1-gaussians": partial(_gaussian_figure, terms=4),
        "pursuit-2.5-states": lambda _: _curves(
            projection_pursuit_classifier(*states_sample(), terms=2, span=STATES_SPAN)
        ),
        "pursuit-3.1-after-lda": partial(_gaussian_figure, start="lda", terms=3),
        "pursuit-4.1-regression": _regression_figure,
    },
)
