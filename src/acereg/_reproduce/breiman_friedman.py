"""Breiman and Friedman (1982), through `acereg.legacy` at its defaults."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import cache, partial

import numpy as np
import pandas as pd

from acereg import datasets, legacy, rcompat
from acereg._base.types import Floats
from acereg._display.panels import Panel
from acereg._reproduce.findings import Ours, Paper, least_squares

SETS = 100
SEEDS = 20
_LIKE = 0.85  # a correlation, at which a transformation looks like the true one
_STRAIGHT = 0.9  # the R² of a line through a curve that is nearly straight
_CURVED = 1.1  # the ratio of the slopes at the two ends of a curve that is mildly convex


def _settings(smoother: int = 1982) -> AbstractContextManager[object]:
    """The listing's defaults, whatever the caller has put in `legacy.parms`."""
    return legacy.parms.override(
        itape=0,
        maxit=20,
        nterm=3,
        alpha=0.1,
        respan=0.25,
        ibin=1,
        smoother=smoother,
        span=0,
        bass=0,
    )


def _ace(
    x: Floats, y: Floats, flags: list[int] | None = None, smoother: int = 1982
) -> legacy.ACEResult:
    with _settings(smoother):
        return legacy.ace(x, y, l=flags)


_SMOOTHERS: dict[str, Callable[[Floats, Floats], legacy.ACEResult | rcompat.RList]] = {
    "1982": _ace,
    "1984": partial(_ace, smoother=1984),
    "acepack": rcompat.ace,
}


def _exp_sin(n: int, seed: int) -> tuple[Floats, Floats]:
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 2 * np.pi, n)
    return x, np.exp(np.sin(x) + rng.normal(size=n) / 2)


def _product(seed: int) -> tuple[Floats, Floats]:
    x = np.random.default_rng(seed).uniform(-1, 1, (2, 200))
    return x, x[0] * x[1]


def _correlation(a: Floats, b: Floats) -> float:
    return float(np.corrcoef(a, b)[0, 1])


@cache
def _estimates(n: int, smoother: str = "1982") -> dict[str, Floats]:
    """For each simulated set, ACE's correlation and R², and the known transformations'."""
    rows = []
    for seed in range(SETS):
        x, y = _exp_sin(n, seed)
        fit = _SMOOTHERS[smoother](x, y)
        rho, direct = _correlation(fit.ty, fit.tx[:, 0]), _correlation(np.log(y), np.sin(x))
        rows.append([rho, fit.rsq, direct, direct**2, rho - direct, fit.rsq - direct**2])
    names = ["rho", "R²", "direct rho", "direct R²", "rho less direct", "R² less direct"]
    return dict(zip(names, np.transpose(rows), strict=True))


def overfitting() -> Iterator[Ours]:
    """The four small tables of section 3."""
    for n, names in [(200, list(_estimates(200))), (100, ["rho less direct", "R² less direct"])]:
        for name in names:
            for figure in ("mean", "sd of"):
                yield Ours(f"exp(sin x + e/2), n = {n}: {figure} {name}", _estimates(n)[name])


def other_smoothers() -> Iterator[Ours]:
    for smoother, name in [("1984", "1984 smoother at bass 0"), ("acepack", "acepack's ACE")]:
        gaps = _estimates(200, smoother)["rho less direct"]
        yield Ours(f"n = 200: mean rho less direct, {name}", gaps)


def _canonical_correlation(joint: Floats) -> float:
    """The maximal correlation of a two-way table."""
    scaled = joint / np.sqrt(np.outer(joint.sum(axis=1), joint.sum(axis=0)))
    return float(np.linalg.svd(scaled, compute_uv=False)[1])


def population() -> Iterator[Ours]:
    """The first example's maximal correlation, from its density on a grid."""
    sine, log_y = np.sin(np.linspace(0, 2 * np.pi, 100, endpoint=False)), np.linspace(-5, 5, 201)
    best = _canonical_correlation(np.exp(-2 * (log_y - sine[:, None]) ** 2))
    direct = np.sqrt(sine.var() / (sine.var() + 1 / 4))
    yield Ours("exp(sin x + e/2): population rho", best, inferred=direct)
    yield Ours("exp(sin x + e/2): population R²", best**2, inferred=direct**2)


def _resemblances(
    problem: str, pairs: list[str], correlations: list[list[float]]
) -> Iterator[Ours]:
    for pair, values in zip(pairs, np.abs(correlations).T, strict=True):
        yield Ours(f"{problem}: correlation of {pair}", values, np.median(values) >= _LIKE)


def shapes() -> Iterator[Ours]:
    """Figure 1."""
    correlations, gains = [], []
    for x, y in (_exp_sin(200, seed) for seed in range(SEEDS)):
        fit = _ace(x, y)
        correlations.append(
            [_correlation(fit.ty, np.log(y)), _correlation(fit.tx[:, 0], np.sin(x))]
        )
        gains.append(_correlation(fit.ty, fit.tx[:, 0]) - abs(_correlation(x, y)))
    yield from _resemblances("exp(sin x + e/2)", ["ty with log y", "tx with sin x"], correlations)
    yield Ours("exp(sin x + e/2): more linear once transformed", gains, np.median(gains) > 0)


def product() -> Iterator[Ours]:
    """Figure 2."""
    correlations = []
    for x, y in map(_product, range(SEEDS)):
        fit = _ace(x, y)
        correlations.append(list(map(_correlation, [fit.ty, *fit.tx.T], np.log(np.abs([y, *x])))))
    pairs = ["ty with log|y|", "tx1 with log|x1|", "tx2 with log|x2|"]
    return _resemblances("y = x1 x2", pairs, correlations)


def _boston_ace(X: pd.DataFrame, y: Floats) -> legacy.ACEResult:
    return _ace(X.to_numpy().T, y, [5 if name == "chas" else 1 for name in [*X, "medv"]])


def _boston() -> tuple[pd.DataFrame, Floats, legacy.ACEResult]:
    """The variables as Harrison and Rubinfeld transform them, and ACE on those."""
    X = datasets.boston().astype(float)
    X[["medv", "dis", "rad", "lstat"]] = np.log(X[["medv", "dis", "rad", "lstat"]])
    X[["rm", "nox"]] **= 2
    y = X.pop("medv").to_numpy()
    return X, y, _boston_ace(X, y)


def boston() -> Iterator[Ours]:
    X, y, fit = _boston()
    residuals = y - least_squares(X.to_numpy(), y)[1]

    def ranking(fit: legacy.ACEResult) -> list[str]:
        return list(X.columns[np.argsort(-fit.tx.std(axis=0))])

    # The 1982 algorithm depends on the order of tied rows, and the paper's order is not known.
    orders = [np.random.default_rng(seed).permutation(len(X)) for seed in range(30)]
    with_nox = sum("nox" in ranking(_boston_ace(X.iloc[rows], y[rows]))[:5] for rows in orders)
    ranked = ranking(fit)
    yield Ours("Boston: 1 - R² of ACE", 1 - fit.rsq)
    yield Ours("Boston: 1 - R² of least squares", residuals.var() / y.var())
    yield Ours("Boston: the two strongest predictors", holds=set(ranked[:2]) == {"rm", "lstat"})
    yield Ours(
        "Boston: the third to fifth strongest",
        holds=ranked[2:5] == ["dis", "crim", "indus"],
        details={"names": ", ".join(ranked[2:5]), "with_nox": with_nox, "orders": len(orders)},
    )


def _slope(x: Floats, curve: Floats, rows: np.ndarray) -> float:
    return float(np.polyfit(x[rows], curve[rows], 1)[0])


def _end_slopes(x: Floats, curve: Floats) -> tuple[float, float]:
    """A curve's slope over the lowest third of the rows, and over the highest."""
    low, high = np.quantile(x, [1 / 3, 2 / 3])
    return _slope(x, curve, x <= low), _slope(x, curve, x >= high)


def boston_curves() -> Iterator[Ours]:
    """What the text says of the curves in Figure 3."""
    X, y, fit = _boston()
    curves = {name: (X[name].to_numpy(), tx) for name, tx in zip(X, fit.tx.T, strict=True)}
    raw = datasets.boston().astype(float)
    price = raw.pop("medv").to_numpy()

    def convex(claim: str, response: Floats, ty: Floats) -> Ours:
        low, high = _end_slopes(response, ty)
        return Ours(claim, high / low, high / low >= _CURVED, details={"least": _CURVED})

    def straight(name: str, label: str, claimed: bool) -> Ours:
        rsq = _correlation(*curves[name]) ** 2
        claim = f"Boston: the curve of {label} is {'nearly' if claimed else 'not'} straight"
        return Ours(claim, rsq, (rsq >= _STRAIGHT) == claimed, details={"least": _STRAIGHT})

    few = curves["rm"][0] < 6**2
    below, above = _slope(*curves["rm"], few), _slope(*curves["rm"], ~few)
    clean, polluted = _end_slopes(*curves["nox"])
    untransformed = _boston_ace(raw, price).ty
    yield convex("Boston: the curve of log medv is convex", y, fit.ty)
    yield convex("Boston, untransformed: medv's curve is mildly convex", price, untransformed)
    flat = abs(below) < above / 4
    yield Ours("Boston: the curve of rm² is flat below six rooms", below / above, flat)
    yield straight("dis", "log dis", claimed=False)
    yield straight("lstat", "log lstat", claimed=True)
    yield straight("crim", "crim", claimed=True)
    yield straight("indus", "indus", claimed=False)
    yield Ours("Boston: the curve of nox² rises and then falls", holds=clean > 0 > polluted)


def properties() -> Iterator[Ours]:
    """Sections 4 and 6.1."""
    cars = datasets.cars93()
    size, drive = (pd.factorize(cars[name])[0].astype(float) for name in ("Type", "DriveTrain"))
    fit = _ace(size, drive, [5, 5])
    exact = _canonical_correlation(pd.crosstab(size, drive).to_numpy())
    gap = abs(_correlation(fit.ty, fit.tx[:, 0]) - exact)
    growth, drift = [], []
    with _settings():
        for rng in map(np.random.default_rng, range(500)):
            x, y = np.sort(rng.lognormal(0, 2, 200)), rng.normal(size=200)
            growth.append(float(np.linalg.norm(legacy.supsmu(x, y)) / np.linalg.norm(y)))
            drift.append(np.abs(legacy.supsmu(x, np.ones(200)) - 1).max())
    yield Ours("Section 4: ACE on two categories is canonical analysis", gap, gap < 0.01)
    yield Ours("Section 6.1: the smoother preserves constants", holds=max(drift) < 1e-9)
    yield Ours(
        "Section 6.1: the smoother is bounded by 2",
        max(growth),
        holds=max(growth) <= 2,
        details={"count": np.sum(np.greater(growth, 2))},
    )


def _transformations(names: list[str], x: Floats, y: Floats, fit: legacy.ACEResult) -> list[Panel]:
    """The response's transformation, each predictor's, and the one against the others' sum."""
    panels = [Panel(names[-1], "θ", points=(y, fit.ty))]
    for name, values, tx in zip(names, np.atleast_2d(x), fit.tx.T, strict=False):
        panels.append(
            Panel(name, "φ", f"sd {tx.std():.2f}", points=(values, tx), common_scale=True)
        )
    return [*panels, Panel("Σ φ", "θ", points=(fit.tx.sum(axis=1), fit.ty))]


def _figure_1() -> list[Panel]:
    x, y = _exp_sin(200, seed=0)
    return [Panel("x", "y", points=(x, y)), *_transformations(["x", "y"], x, y, _ace(x, y))]


def _figure_2() -> list[Panel]:
    x, y = _product(seed=0)
    return _transformations(["x1", "x2", "y"], x, y, _ace(x, y))


def _figure_3() -> list[Panel]:
    X, y, fit = _boston()
    labels = {name: f"log {name}" for name in ("dis", "rad", "lstat")} | {
        "rm": "rm²",
        "nox": "nox²",
    }
    names = [*(labels.get(name, name) for name in X.columns), "log medv"]
    return _transformations(names, X.to_numpy().T, y, fit)


PAPER = Paper(
    key="ace",
    citation="Breiman and Friedman (1982), Estimating optimal transformations",
    experiments=[
        population,
        overfitting,
        shapes,
        product,
        boston,
        boston_curves,
        properties,
        other_smoothers,
    ],
    figures={"ace-figure-1": _figure_1, "ace-figure-2": _figure_2, "ace-figure-3": _figure_3},
)
