"""Chen and Li (1998): sliced inverse regression on simulations and on the Boston data."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

import acereg
from acereg._base.types import Floats
from acereg._display.panels import Panel
from acereg._methods.sir import SIRFit, sir
from acereg._reproduce.findings import Finding, Paper

_SEEDS = range(50)
_SLICES, _BOSTON_SLICES = 20, 15
_BOSTON_NOTE = (
    "the paper gives no units; ours are nox/10, log dis, log rad, black/1000 and lstat/100"
)


def curves_and_clusters(seed: int, noise: float) -> tuple[Floats, Floats]:
    """Model (5.1). The first index sums nine of the 15 predictors, and the second the other six."""
    rng = np.random.default_rng(seed)
    X, errors = rng.normal(size=(300, 15)), noise * rng.normal(size=(2, 300))
    sign = np.sign(X[:, :9].sum(axis=1) + errors[0])
    return X, sign * np.log(np.abs(X[:, 9:].sum(axis=1) + 5 + errors[1]))


def heteroscedastic(seed: int) -> tuple[Floats, Floats, Floats]:
    """Model (5.2): the predictors, and the residuals and fitted values of least squares."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(100, 6))
    y = X[:, :4].sum(axis=1) + rng.normal(size=100) * 0.2 * (3 + X[:, 4:].sum(axis=1))
    design = np.column_stack([np.ones(100), X])
    fitted = design @ np.linalg.lstsq(design, y, rcond=None)[0]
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
    short_vectors = "the text gives β1 and β2 only 14 entries; each needs a ninth one or zero"
    no_slices = "the paper gives no number of slices here; we use 20"
    tables: list[tuple[str, Callable[[int], tuple[Floats, ...]], list[str], str]] = [
        ("5.1, no noise", lambda seed: curves_and_clusters(seed, 0), [".88", ".61"], short_vectors),
        ("5.2, with noise", lambda seed: curves_and_clusters(seed, 1), [".78", ".55"], ""),
        ("5.3, residuals", heteroscedastic, [".37"], no_slices),
        ("5.4, helix", helix, [".66", ".30"], no_slices),
    ]
    findings = []
    for table, simulate, published, note in tables:
        ours = np.array([sir(*simulate(seed)[:2], slices=_SLICES).eigenvalues for seed in _SEEDS])
        findings += [
            Finding(
                f"Table {table}: eigenvalue {k + 1}", value, ours[:, k], "draw", note=note * (not k)
            )
            for k, value in enumerate(published)
        ]
    return findings


def boston(_: Path | None = None) -> list[Finding]:
    """Table 5.6."""
    fit = boston_fit()
    findings = _eigenvalues("5.6", fit, [".82", ".48", ".20", ".08", ".05"], _BOSTON_NOTE)
    sign = np.sign(fit.directions[0, fit.names.index("rm")])
    for name, coefficient, error in [
        ("nox", "-27", "3.991"),
        ("rm", ".25", ".042"),
        ("dis", "-.77", ".089"),
        ("lstat", "-7.6", ".512"),
    ]:
        j, label = fit.names.index(name), f"Table 5.6: direction 1, {name}"
        note = "printed as .991, which its ratio of -6.7 contradicts" if name == "nox" else ""
        findings += [
            Finding(label, coefficient, [sign * fit.directions[0, j]]),
            Finding(f"{label}, standard error", error, [fit.stderr[0, j]], note=note),
        ]
    return _with_reasons(findings)


def boston_subset(_: Path | None = None) -> list[Finding]:
    """Table 5.7."""
    fit = boston_subset_fit()
    findings = _eigenvalues("5.7", fit, [".80", ".40", ".03"], "lstat is divided by 100")
    for k, published in enumerate([["1.72", "24.6", "-4.95"], ["5.81", "10.6", "11.7"]]):
        ratios = fit.t_ratios[k] * np.sign(fit.t_ratios[k, fit.names.index("rm")])
        findings += [
            Finding(f"Table 5.7: direction {k + 1}, {name}, t-ratio", value, [ratio])
            for name, value, ratio in zip(fit.names, published, ratios, strict=True)
        ]
    return _with_reasons(findings)


def _eigenvalues(table: str, fit: SIRFit, published: list[str], note: str) -> list[Finding]:
    return [
        Finding(
            f"Table {table}: eigenvalue {k + 1}", value, [fit.eigenvalues[k]], note=note * (not k)
        )
        for k, value in enumerate(published)
    ]


def _with_reasons(findings: list[Finding]) -> list[Finding]:
    reason = "the paper does not say where it cuts the slices, or how it divides tied prices"
    return [
        finding
        if finding.status == "reproduced"
        else replace(finding, note="; ".join(filter(None, [finding.note, reason])))
        for finding in findings
    ]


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
    experiments=[simulations, boston, boston_subset],
    figures={
        "sir-5.1-curves": lambda _: _simulation_figure(*curves_and_clusters(_SEEDS[0], 0)),
        "sir-5.2-noisy-curves": lambda _: _simulation_figure(*curves_and_clusters(_SEEDS[0], 1)),
        "sir-5.3-residuals": _residual_figure,
        "sir-5.4-helix": lambda _: _simulation_figure(*helix(_SEEDS[0])),
        "sir-5.5-boston": lambda _: _boston_figure(boston_fit()),
        "sir-5.6-boston-subset": lambda _: _boston_figure(boston_subset_fit()),
    },
)
