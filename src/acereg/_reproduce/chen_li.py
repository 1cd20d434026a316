"""Chen and Li (1998): sliced inverse regression on simulations and on the Boston data."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import acereg
from acereg._base.types import Floats
from acereg._display.panels import Panel
from acereg._methods.sir import SIRFit, sir
from acereg._reproduce.findings import Finding, Paper, least_squares

_SEEDS = range(50)
_SLICES, _BOSTON_SLICES = 20, 15
_CUTS = "The paper does not say where it cuts the slices, or how it divides tied prices."
_EQUAL_SLICES = (
    "The paper's slices were of equal size, and divided tied prices in some order. We set its "
    "figure against the range over 50 random orders."
)
_PARTS = {"directions": "", "stderr": ", standard error", "t_ratios": ", t-ratio"}
#: For each direction: its coefficients, their standard errors, and their ratios. Our scan drops
#: some minus signs of the coefficients, which we take from the ratios.
_TABLE_5_6 = [
    (
        "-.022 .002 -.001 .27 -27 .25 -.004 -.77 .28 -.001 -.10 1.3 -7.6",
        ".003 .001 .006 .087 3.991 .042 .001 .089 .050 .0003 .013 .271 .512",
        "-6.8 1.6 -0.2 3.1 -6.7 6.0 -2.7 -8.7 5.5 -4.0 -7.7 4.6 -15.0",
    ),
    (
        ".05 .01 -.05 .07 -10.8 1.04 -.007 -1.47 .05 .0003 -.05 -1.3 5.9",
        ".007 .003 .014 .190 8.70 .091 .003 .193 .110 .0007 .028 .592 1.12",
        "6.6 4.3 -3.8 0.4 -1.2 11 -2.3 -7.6 0.5 0.4 -1.9 -2.2 5.3",
    ),
    (
        "-.09 .01 -.009 -.12 29 .55 .03 .18 -.09 .0005 .08 -.36 1.58",
        ".013 .006 .026 .364 16.7 .174 .006 .370 .211 .001 .054 1.13 2.14",
        "-6.8 2.0 -0.4 -0.3 1.7 3.1 5.3 0.5 -0.5 0.4 1.5 -0.3 0.8",
    ),
]
_TABLE_5_7 = [
    (".08 1.30 -3.14", ".045 .053 .633", "1.72 24.6 -4.95"),
    (".64 1.38 18.3", ".111 .131 1.57", "5.81 10.6 11.7"),
]
#: For each simulation's directions: the predictors that truly enter it, the sizes of its printed
#: coefficients, the median printed standard error, and the least printed ratio of those that enter.
_VECTORS = {
    "5.1": [
        (range(9, 15), ".05 .03 .01 .03 .01 .03 .01 .03 .01 .39 .41 .44 .45 .42 .43", ".02", "18"),
        (range(9), ".35 .39 .35 .24 .28 .30 .32 .27 .33 .00 .01 .03 .02 .04 .11", ".05", "4.8"),
    ],
    "5.2": [
        (range(9, 15), ".01 .06 .01 .01 .02 .01 .01 .05 .01 .46 .46 .44 .43 .39 .38", ".03", "11"),
        (range(9), ".33 .31 .34 .27 .33 .32 .39 .22 .34 .02 .17 .09 .06 .05 .14", ".05", "3.7"),
    ],
    "5.3": [(range(4, 6), ".05 .04 .18 .06 .71 .79", ".135", "5.4")],
    "5.4": [
        (range(1), "1.64 .10 .02 .03 .01", ".04", "23"),
        (range(1, 2), ".16 2.1 .06 .01 .02", ".09", "11"),
    ],
}


def curves_and_clusters(seed: int, noise: float, shift: float = 5) -> tuple[Floats, Floats]:
    """Model (5.1). The first index sums nine of the 15 predictors, and the second the other six."""
    rng = np.random.default_rng(seed)
    X, errors = rng.normal(size=(300, 15)), noise * rng.normal(size=(2, 300))
    sign = np.sign(X[:, :9].sum(axis=1) + errors[0])
    return X, sign * np.log(np.abs(X[:, 9:].sum(axis=1) + shift + errors[1]))


def heteroscedastic(seed: int) -> tuple[Floats, Floats, Floats]:
    """Model (5.2): the predictors, and the residuals and fitted values of least squares."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(100, 6))
    y = X[:, :4].sum(axis=1) + rng.normal(size=100) * 0.2 * (3 + X[:, 4:].sum(axis=1))
    fitted = least_squares(X, y)[1]
    return X, y - fitted, fitted


def helix(seed: int) -> tuple[Floats, Floats]:
    """Model (5.3) and (5.4): y is linear in x1, and x2 is near the square of x1."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(1000, 5))
    X = X[np.abs(X[:, 1] - X[:, 0] ** 2) < 0.5]
    return X, X[:, 0] + 0.5 * rng.normal(size=len(X))


def boston_fit() -> SIRFit:
    X = acereg.datasets.boston()
    y = np.log(X.pop("medv"))
    X = X.assign(
        nox=X["nox"] / 10,
        dis=np.log(X["dis"]),
        rad=np.log(X["rad"]),
        black=X["black"] / 1000,
        lstat=X["lstat"] / 100,
    )
    return sir(X, y, slices=_BOSTON_SLICES)


def boston_subset_fit() -> SIRFit:
    """Three predictors, on the 374 tracts outside the group with high crime."""
    tracts = acereg.datasets.boston().query("rad != 24")
    X = tracts[["crim", "rm"]].assign(lstat=tracts["lstat"] / 100)
    return sir(X, np.log(tracts["medv"]), slices=_BOSTON_SLICES)


def simulations(_: Path | None = None) -> list[Finding]:
    """Tables 5.1 to 5.4."""
    short_vectors = "The text gives β1 and β2 only 14 entries; each needs a ninth one or zero."
    no_slices = "The paper gives no number of slices here; we use 20."
    tables: list[tuple[str, Callable[[int], tuple[Floats, ...]], str, str]] = [
        (
            "5.1, no noise",
            partial(curves_and_clusters, noise=0),
            ".88 .61 .16 .13 .12 .08 .07 .05 .04 .02 .02 .01 .01 .00 .00",
            short_vectors,
        ),
        (
            "5.2, with noise",
            partial(curves_and_clusters, noise=1),
            ".78 .55 .17 .12 .11 .10 .07 .05 .04 .03 .02 .01 .01 .01 .00",
            short_vectors,
        ),
        ("5.3, residuals", heteroscedastic, ".37 .23 .13 .07 .03 .01", no_slices),
        ("5.4, helix", helix, ".66 .30 .056 .023 .01", no_slices),
    ]
    findings = []
    for table, simulate, eigenvalues, note in tables:
        samples = [simulate(seed)[:2] for seed in _SEEDS]
        rows = _simulated_table(table, eigenvalues, samples, _SLICES)
        if note == no_slices:
            rows = [
                row.if_missed(note).inferring("The paper used 10 slices here.", other.values)
                for row, other in zip(
                    rows, _simulated_table(table, eigenvalues, samples, 10), strict=True
                )
            ]
        findings += [replace(rows[0], note=note), *rows[1:]]
    return findings


def _simulated_table(
    table: str, eigenvalues: str, samples: list[tuple[Floats, ...]], slices: int
) -> list[Finding]:
    fits = [sir(X, y, slices=slices) for X, y in samples]
    findings = [
        Finding(
            f"Table {table}: eigenvalue {k + 1}", value, [f.eigenvalues[k] for f in fits], "draw"
        )
        for k, value in enumerate(eigenvalues.split())
    ]
    for k, printed in enumerate(_VECTORS[table[:3]]):
        findings += _simulated_direction(f"Table {table}: direction {k + 1}", fits, k, *printed)
    return findings


def _cosine(direction: Floats, entering: range) -> float:
    """With the true direction, whose entries that are not 0 are equal."""
    return float(abs(direction[entering].sum()) / np.linalg.norm(direction) / len(entering) ** 0.5)


def _simulated_direction(
    label: str, fits: list[SIRFit], k: int, entering: range, sizes: str, error: str, ratio: str
) -> list[Finding]:
    note = (
        "Single entries of a simulated direction are noise, so three rows sum up the printed ones: "
        "the cosine with the true direction, the median standard error, and the least absolute "
        "t-ratio of the predictors that truly enter."
    )
    cosine = f"{_cosine(np.array(sizes.split(), dtype=float), entering):.3f}".lstrip("0")
    rows = [
        ("cosine", cosine, [_cosine(fit.directions[k], entering) for fit in fits]),
        ("standard error", error, [np.median(fit.stderr[k]) for fit in fits]),
        ("least t-ratio", ratio, [np.abs(fit.t_ratios[k, entering]).min() for fit in fits]),
    ]
    return [
        Finding(f"{label}, {name}", value, ours, "draw", note=note) for name, value, ours in rows
    ]


def remarks(_: Path | None = None) -> list[Finding]:
    """The figures in the text of section 5.1."""
    missed, linear = [], []
    for seed in _SEEDS:
        symmetric = sir(*curves_and_clusters(seed, 0, shift=0), slices=_SLICES)
        missed.append(
            max(_cosine(direction, range(9, 15)) for direction in symmetric.directions[:2])
        )
        X, y = curves_and_clusters(seed, 0)
        linear.append(100 * least_squares(X, y)[1].var() / y.var())
    return [
        Finding(
            "Section 5.1: with α = 0, SIR misses β2",
            "Remark 5.1",
            missed,
            "draw",
            bool(np.median(missed) < 0.5),
            "Ours is the larger cosine of the first two directions with β2. We take a median "
            "under .5 as a miss.",
        ),
        Finding("Section 5.1: R² of least squares on (5.1), %", "60", linear, "draw"),
        Finding(
            "Section 5.1: rows of the 1000 that (5.3) keeps",
            "288",
            [len(helix(seed)[1]) for seed in _SEEDS],
            "draw",
        ),
    ]


def boston(_: Path | None = None) -> list[Finding]:
    """Table 5.6."""
    notes = {
        "eigenvalue 1": "The paper gives no units; ours are nox/10, log dis, log rad, black/1000 "
        "and lstat/100.",
        "direction 1, nox, standard error": "Our scan reads .991, which the ratio of -6.7 "
        "contradicts.",
    }
    eigenvalues = ".82 .48 .20 .08 .05 .04 .03 .02 .01 .00 .00 .00 .00"
    return _boston_table("5.6", boston_fit(), eigenvalues, _TABLE_5_6, notes)


def boston_subset(_: Path | None = None) -> list[Finding]:
    """Table 5.7, and the figures in the text around it."""
    fit, notes = boston_subset_fit(), {"eigenvalue 1": "We divide lstat by 100."}
    tracts, whole = acereg.datasets.boston(), boston_fit()
    alike = tracts.groupby(["zn", "indus", "rad", "tax", "ptratio"]).size().max()
    likeness = tracts[whole.names].corrwith(pd.Series(whole.variates[:, 0])).abs()
    crime, _rooms, poverty = fit.directions[1]
    return [
        *_boston_table("5.7", fit, ".80 .40 .03", _TABLE_5_7, notes),
        Finding("Section 5.2: tracts outside the high-crime group", "374", [len(tracts) - alike]),
        Finding(
            "Section 5.2: the main contributor to direction 1",
            "lstat",
            holds=likeness.idxmax() == "lstat",
        ),
        Finding(
            "Section 5.2: lstat's weight against crim's in direction 2",
            "30, rounded",
            [poverty / crime],
            holds=bool(round(poverty / crime, -1) == 30),
        ),
    ]


def _entries(fit: SIRFit, names: list[str], directions: int) -> dict[str, float]:
    """A fit's numbers, by their labels. Each direction is turned so that rm's entry is positive."""
    entries = {f"eigenvalue {k + 1}": value for k, value in enumerate(fit.eigenvalues)}
    for k in range(directions):
        sign = np.sign(fit.directions[k, names.index("rm")])
        for part, suffix in _PARTS.items():
            values = getattr(fit, part)[k] * (1 if part == "stderr" else sign)
            for name, value in zip(names, values, strict=True):
                entries[f"direction {k + 1}, {name}{suffix}"] = value
    return entries


def _in_equal_slices(fit: SIRFit, seed: int) -> SIRFit:
    """The fit again, on slices whose sizes differ by at most 1, with ties in a random order."""
    rng, (size, extra) = np.random.default_rng(seed), divmod(fit.n, _BOSTON_SLICES)
    sizes = size + (rng.permutation(_BOSTON_SLICES) < extra)
    order = np.lexsort([rng.random(fit.n), fit.data.y])
    return sir(fit.data.X[order], np.repeat(np.arange(_BOSTON_SLICES), sizes), y_kind="categorical")


def _boston_table(
    table: str,
    fit: SIRFit,
    eigenvalues: str,
    directions: list[tuple[str, str, str]],
    notes: dict[str, str],
) -> list[Finding]:
    printed = " ".join([eigenvalues, *(line for lines in directions for line in lines)]).split()
    ours, *others = (
        _entries(one, fit.names, len(directions))
        for one in [fit, *(_in_equal_slices(fit, seed) for seed in _SEEDS)]
    )
    findings = []
    for (label, value), figure in zip(ours.items(), printed, strict=True):
        finding = Finding(f"Table {table}: {label}", figure, [value], note=notes.get(label, ""))
        if finding.status != "reproduced":
            finding = finding.noting(_CUTS).inferring(
                _EQUAL_SLICES, [other[label] for other in others], basis="draw"
            )
        findings.append(finding)
    return findings


def _views(fit: SIRFit, response: str, y: Floats) -> list[Panel]:
    """The three faces of the paper's rotating plot of y and the first two variates."""
    first, second = fit.variates[:, :2].T
    return [
        Panel("SIR 1", response, points=(first, y)),
        Panel("SIR 2", response, points=(second, y)),
        Panel("SIR 1", "SIR 2", points=(first, second)),
    ]


def _simulation_figure(X: Floats, y: Floats) -> list[Panel]:
    return _views(sir(X, y, slices=_SLICES), "y", y)


def _residual_figure(_: Path | None) -> list[Panel]:
    X, residuals, fitted = heteroscedastic(_SEEDS[0])
    first = sir(X, residuals, slices=_SLICES).variates[:, 0]
    return [
        Panel("least-squares fit", "residual", points=(fitted, residuals)),
        Panel("SIR 1", "residual", points=(first, residuals)),
    ]


def _boston_figure(fit: SIRFit) -> list[Panel]:
    return _views(fit, "log medv", fit.data.y)


PAPER = Paper(
    key="sir",
    citation=(
        "Chen and Li (1998), Can SIR be as popular as multiple linear regression? "
        "Statistica Sinica 8, 289-316"
    ),
    experiments=[simulations, remarks, boston, boston_subset],
    figures={
        "sir-5.1-curves": lambda _: _simulation_figure(*curves_and_clusters(_SEEDS[0], 0)),
        "sir-5.2-noisy-curves": lambda _: _simulation_figure(*curves_and_clusters(_SEEDS[0], 1)),
        "sir-5.3-residuals": _residual_figure,
        "sir-5.4-helix": lambda _: _simulation_figure(*helix(_SEEDS[0])),
        "sir-5.5-boston": lambda _: _boston_figure(boston_fit()),
        "sir-5.6-boston-subset": lambda _: _boston_figure(boston_subset_fit()),
    },
)
