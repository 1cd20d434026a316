"""Winsberg and Ramsay (1980), through `acereg.monotone_splines`."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from acereg import monotone_splines
from acereg._base.types import Floats
from acereg._display.panels import Panel
from acereg._methods.monotone import MonotoneSplineFit
from acereg._reproduce.findings import Finding, Paper

SEEDS = 50
_TRUTH: dict[str, Callable[[Floats], Floats]] = {
    "x0": lambda x: np.log(x / (1 - x)),
    "x1": lambda x: 3 * np.sin(np.pi * (x - 0.5)),
    "x2": lambda x: 6 * x**2 - 3,
}
_SPIRITS = ["consumption", "income", "price"]
_ABSENT = "The spirits data may not be shipped; give a folder that holds spirits.csv."
_LINEAR = "The same R² on the same 69 rows fixes this figure, so the paper's is slightly off."
_HIGHER = (
    "Ours is the global maximum; the paper's penalty method ended 1.0 below it. "
    "The last knot of income is .50; the scanned Table 1 reads .20."
)
_NOISE = "With the stated noise, even the true transformations give an R² of only about .96."
_ODD_DRAW = "Ours is larger mainly because the linear model fits our samples worse."


def spirits_fit(data: Path | None) -> MonotoneSplineFit | None:
    """The second example, or None without its data."""
    if data is None or not (data / "spirits.csv").is_file():
        return None
    table = pd.read_csv(data / "spirits.csv")
    if absent := [name for name in _SPIRITS if name not in table]:
        raise ValueError(f"{data / 'spirits.csv'} lacks the column {absent[0]!r}")
    table = table[_SPIRITS] * np.array([1, -1, -1])
    table = (table - table.min()) / (table.max() - table.min())
    return monotone_splines(
        table[["income", "price"]],
        table["consumption"],
        knots=[[0.25, 0.32, 0.50], [0.25, 0.42, 0.60]],
        y_knots=[0.40, 0.60, 0.75],
        signs=1,
    )


def spirits(data: Path | None = None) -> list[Finding]:
    fit = spirits_fit(data)
    rows = [
        ("linear R²", ".9558", "linear_rsq", ""),
        ("linear log likelihood", "86.5", "linear_loglik", _LINEAR),
        ("spline R²", ".9838", "rsq", _HIGHER),
        ("spline log likelihood", "119.9", "loglik", _HIGHER),
        ("χ²", "66.8", "chi2", _HIGHER),
        ("degrees of freedom", "12", "df", ""),
    ]
    return [
        Finding(f"Spirits: {result}", printed, note=_ABSENT)
        if fit is None
        else Finding(f"Spirits: {result}", printed, [getattr(fit, attribute)], note=note)
        for result, printed, attribute, note in rows
    ]


@cache
def _artificial(seed: int) -> tuple[pd.DataFrame, MonotoneSplineFit]:
    """The first example: its data, and the fit."""
    rng = np.random.default_rng(seed)
    x1, x2 = rng.uniform(size=(2, 50))
    total = _TRUTH["x1"](x1) + _TRUTH["x2"](x2)
    x0 = 1 / (1 + np.exp(-total - rng.normal(scale=0.2 * total.std(), size=50)))
    table, knots = pd.DataFrame({"x0": x0, "x1": x1, "x2": x2}), [0.2, 0.5, 0.8]
    X, y = table[["x1", "x2"]], table["x0"]
    return table, monotone_splines(X, y, knots=[knots, knots], y_knots=knots, signs=1)


def recovery() -> Floats:
    """For each seed, the correlations of the three transformations with the true ones."""
    return np.array(
        [
            [
                np.corrcoef(found, true(table[name].to_numpy()))[0, 1]
                for (name, true), found in zip(_TRUTH.items(), [fit.ty, *fit.tx.T], strict=True)
            ]
            for table, fit in map(_artificial, range(SEEDS))
        ]
    )


def artificial(_data: Path | None = None) -> list[Finding]:
    fits = [_artificial(seed)[1] for seed in range(SEEDS)]
    correlations = np.median(recovery(), axis=0)
    return [
        Finding("Example 1: R²", ".9952", [fit.rsq for fit in fits], "draw", note=_NOISE),
        Finding("Example 1: spline log likelihood", "83.1", [fit.loglik for fit in fits], "draw"),
        Finding(
            "Example 1: linear log likelihood", "39.1", [fit.linear_loglik for fit in fits], "draw"
        ),
        Finding("Example 1: χ²", "88.0", [fit.chi2 for fit in fits], "draw", note=_ODD_DRAW),
        Finding(
            "Example 1: the transformations are recovered",
            "Figure 1",
            [correlations.min()],
            holds=bool(correlations.min() > 0.98),
            note="Ours is the least of the three median correlations with the truth.",
        ),
    ]


def _band_panel(fit: MonotoneSplineFit, name: str) -> Panel:
    grid, lower, upper = fit.band(name)
    symbol = "φ" if name in fit.names else "θ"
    return Panel(name, symbol, curve=(grid, (lower + upper) / 2), band=(grid, lower, upper))


def _figure_1(_data: Path | None) -> list[Panel]:
    table, fit = _artificial(seed=0)
    scale = _TRUTH["x0"](table["x0"].to_numpy()).std()
    panels = [_band_panel(fit, name) for name in _TRUTH]
    for panel, (name, true) in zip(panels, _TRUTH.items(), strict=True):
        x = np.sort(table[name].to_numpy())
        panel.reference, panel.title = (x, (true(x) - true(x).mean()) / scale), "truth dashed"
    return panels


def _figure_2(data: Path | None) -> list[Panel]:
    if (fit := spirits_fit(data)) is None:
        return []
    panels = [_band_panel(fit, name) for name in _SPIRITS]
    for panel in panels[1:]:
        panel.x_label += ", negated"
    return panels


PAPER = Paper(
    key="monotone-splines",
    citation="Winsberg and Ramsay (1980), Monotonic transformations to additivity using splines",
    experiments=[artificial, spirits],
    figures={"monotone-splines-figure-1": _figure_1, "monotone-splines-figure-2": _figure_2},
)
