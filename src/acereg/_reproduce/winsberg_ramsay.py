"""Winsberg and Ramsay (1980), through `acereg.monotone_splines`."""

from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from acereg import monotone_splines
from acereg._base.types import Floats
from acereg._display.panels import Panel
from acereg._methods.monotone import MonotoneSplineFit
from acereg._reproduce.findings import Ours, Paper

SEEDS = 50
_TRUTH: dict[str, Callable[[Floats], Floats]] = {
    "x0": lambda x: np.log(x / (1 - x)),
    "x1": lambda x: 3 * np.sin(np.pi * (x - 0.5)),
    "x2": lambda x: 6 * x**2 - 3,
}
_SPIRITS = ["consumption", "income", "price"]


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


def _curve(fit: MonotoneSplineFit, name: str) -> tuple[Floats, Floats]:
    grid = fit.band(name)[0]
    return grid, fit.effect(fit.data.position(name), grid)


def _flattest_year(fit: MonotoneSplineFit) -> int:
    """The year whose consumption lies where its curve is flattest. The rows begin in 1870."""
    grid, curve = _curve(fit, "consumption")
    return 1870 + int(np.interp(fit.data.y, grid, np.gradient(curve, grid)).argmin())


def spirits(data: Path | None) -> Iterator[Ours]:
    if (fit := spirits_fit(data)) is None:
        return
    yield Ours("Spirits: linear R²", fit.linear_rsq)
    yield Ours("Spirits: linear log likelihood", fit.linear_loglik)
    yield Ours("Spirits: spline R²", fit.rsq)
    yield Ours("Spirits: spline log likelihood", fit.loglik)
    yield Ours("Spirits: χ²", fit.chi2)
    yield Ours("Spirits: degrees of freedom", fit.df)
    yield Ours("Spirits: the χ² test", fit.pvalue, fit.pvalue < 0.001)
    year = _flattest_year(fit)
    in_the_war = 1909 <= year <= 1918
    yield Ours("Spirits: a plateau just before and in the First World War", year, in_the_war)
    for name in _SPIRITS[1:]:
        highest, middle, lowest = np.interp([0, 0.5, 1], *_curve(fit, name))  # it was negated
        ratio = (middle - highest) / (lowest - middle)
        yield Ours(f"Spirits: {name} matters more when it is high", ratio, ratio > 1)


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


def _true_curve(table: pd.DataFrame, name: str) -> tuple[Floats, Floats]:
    """A true transformation at the sorted rows, centred and scaled as the fitted ones are."""
    x = np.sort(table[name].to_numpy())
    true = _TRUTH[name](x)
    return x, (true - true.mean()) / _TRUTH["x0"](table["x0"].to_numpy()).std()


def _recovery(table: pd.DataFrame, fit: MonotoneSplineFit) -> tuple[list[float], float]:
    """Each curve's correlation with the truth, and the percentage of the truth in the bands."""
    correlations, inside = [], []
    for name, fitted in zip(_TRUTH, [fit.ty, *fit.tx.T], strict=True):
        (x, true), (grid, lower, upper) = _true_curve(table, name), fit.band(name)
        correlations.append(np.corrcoef(np.sort(fitted), true)[0, 1])
        inside.append((np.interp(x, grid, lower) <= true) & (true <= np.interp(x, grid, upper)))
    return correlations, 100 * float(np.mean(inside))


def artificial() -> Iterator[Ours]:
    tables, fits = zip(*map(_artificial, range(SEEDS)), strict=True)
    yield Ours("Example 1: R²", [fit.rsq for fit in fits])
    yield Ours("Example 1: spline log likelihood", [fit.loglik for fit in fits])
    yield Ours("Example 1: linear log likelihood", [fit.linear_loglik for fit in fits])
    yield Ours("Example 1: χ²", [fit.chi2 for fit in fits])
    yield Ours("Example 1: degrees of freedom", [fit.df for fit in fits])
    correlations, inside = zip(*map(_recovery, tables, fits), strict=True)
    least, pvalue = np.median(correlations, axis=0).min(), np.median([fit.pvalue for fit in fits])
    yield Ours("Example 1: the χ² test", pvalue, pvalue < 0.001)
    yield Ours("Example 1: the transformations are recovered", least, least > 0.98)
    yield Ours("Example 1: % of the true curves within the 95% bands", inside)


def _band_panel(fit: MonotoneSplineFit, name: str) -> Panel:
    symbol = "φ" if name in fit.names else "θ"
    return Panel(name, symbol, curve=_curve(fit, name), band=fit.band(name))


def _figure_1() -> list[Panel]:
    table, fit = _artificial(0)
    panels = [_band_panel(fit, name) for name in _TRUTH]
    for panel, name in zip(panels, _TRUTH, strict=True):
        panel.reference, panel.title = _true_curve(table, name), "truth dashed"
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
    reading_data=[spirits, _figure_2],
)
