"""Chen and Li (1998): sliced inverse regression on simulations and on the Boston data."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

import acereg
from acereg._base.types import Floats
from acereg._display.panels import Panel
from acereg._methods.sir import SIRFit, sir
from acereg._reproduce.findings import Ours, Paper, inferring, least_squares

_SEEDS = range(50)
_SLICES, _BOSTON_SLICES = 20, 15
_PARTS = {"directions": "", "stderr": ", standard error", "t_ratios": ", t-ratio"}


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


def simulations() -> Iterator[Ours]:
    """Tables 5.1 to 5.4."""
    for table, noise in [("5.1, no noise", 0), ("5.2, with noise", 1)]:
        simulate = partial(curves_and_clusters, noise=noise)
        yield from _simulated_table(table, simulate, [range(9, 15), range(9)], _SLICES)
    for rows in [
        partial(_simulated_table, "5.3, residuals", heteroscedastic, [range(4, 6)]),
        partial(_simulated_table, "5.4, helix", helix, [range(1), range(1, 2)]),
    ]:
        yield from inferring(rows(slices=_SLICES), rows(slices=10))


def _simulated_table(
    table: str, simulate: Callable[[int], tuple[Floats, ...]], truth: list[range], slices: int
) -> Iterator[Ours]:
    """`truth` has, for each direction, the predictors that truly enter it."""
    fits = [sir(*simulate(seed)[:2], slices=slices) for seed in _SEEDS]
    for k, values in enumerate(np.transpose([fit.eigenvalues for fit in fits])):
        yield Ours(f"Table {table}: eigenvalue {k + 1}", values)
    for k, entering in enumerate(truth):
        label = f"Table {table}: direction {k + 1}"
        cosines = [_cosine(fit.directions[k], entering) for fit in fits]
        ratios = [np.abs(fit.t_ratios[k, entering]).min() for fit in fits]
        yield Ours(f"{label}, cosine", cosines, sum_up=partial(_printed_cosine, entering))
        yield Ours(f"{label}, standard error", [np.median(fit.stderr[k]) for fit in fits])
        yield Ours(f"{label}, least t-ratio", ratios)


def _cosine(direction: Floats, entering: range) -> float:
    """With the true direction, whose entries that are not 0 are equal."""
    return float(abs(direction[entering].sum()) / np.linalg.norm(direction) / len(entering) ** 0.5)


def _printed_cosine(entering: range, sizes: str) -> str:
    return f"{_cosine(np.array(sizes.split(), dtype=float), entering):.3f}".lstrip("0")


def remarks() -> Iterator[Ours]:
    """The figures in the text of section 5.1."""
    missed, linear = [], []
    for seed in _SEEDS:
        symmetric = sir(*curves_and_clusters(seed, 0, shift=0), slices=_SLICES)
        missed.append(
            max(_cosine(direction, range(9, 15)) for direction in symmetric.directions[:2])
        )
        X, y = curves_and_clusters(seed, 0)
        linear.append(100 * least_squares(X, y)[1].var() / y.var())
    yield Ours("Section 5.1: with α = 0, SIR misses β2", missed, np.median(missed) < 0.5)
    yield Ours("Section 5.1: R² of least squares on (5.1), %", linear)
    kept = [len(helix(seed)[1]) for seed in _SEEDS]
    yield Ours("Section 5.1: rows of the 1000 that (5.3) keeps", kept)


def boston() -> Iterator[Ours]:
    """Table 5.6."""
    return _boston_table("5.6", boston_fit(), directions=3)


def boston_subset() -> Iterator[Ours]:
    """Table 5.7, and the figures in the text around it."""
    tracts, whole, fit = acereg.datasets.boston(), boston_fit(), boston_subset_fit()
    yield from _boston_table("5.7", fit, directions=2)
    alike = tracts.groupby(["zn", "indus", "rad", "tax", "ptratio"]).size().max()
    yield Ours("Section 5.2: tracts outside the high-crime group", len(tracts) - alike)
    main = tracts[whole.names].corrwith(pd.Series(whole.variates[:, 0])).abs().idxmax()
    yield Ours("Section 5.2: the main contributor to direction 1", holds=main == "lstat")
    crime, _rooms, poverty = fit.directions[1]
    yield Ours(
        "Section 5.2: lstat's weight against crim's in direction 2",
        poverty / crime,
        holds=round(poverty / crime, -1) == 30,
    )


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


def _boston_table(table: str, fit: SIRFit, directions: int) -> Iterator[Ours]:
    others = [_entries(_in_equal_slices(fit, seed), fit.names, directions) for seed in _SEEDS]
    for label, value in _entries(fit, fit.names, directions).items():
        yield Ours(f"Table {table}: {label}", value, inferred=[other[label] for other in others])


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


def _residual_figure() -> list[Panel]:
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
        "sir-5.1-curves": lambda: _simulation_figure(*curves_and_clusters(_SEEDS[0], 0)),
        "sir-5.2-noisy-curves": lambda: _simulation_figure(*curves_and_clusters(_SEEDS[0], 1)),
        "sir-5.3-residuals": _residual_figure,
        "sir-5.4-helix": lambda: _simulation_figure(*helix(_SEEDS[0])),
        "sir-5.5-boston": lambda: _boston_figure(boston_fit()),
        "sir-5.6-boston-subset": lambda: _boston_figure(boston_subset_fit()),
    },
)
