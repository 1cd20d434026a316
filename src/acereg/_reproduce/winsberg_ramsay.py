"""Winsberg and Ramsay (1980), through `acereg.monotone_splines`."""

from collections.abc import Callable
from functools import cache, partial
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
_SLOPES = (
    "Ours is the rise of the curve over the high half of the range, divided by the low half's."
)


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


def _steeper_when_high(fit: MonotoneSplineFit, name: str) -> tuple[list[float], bool]:
    highest, middle, lowest = np.interp([0, 0.5, 1], *_curve(fit, name))  # it was negated
    ratio = float((middle - highest) / (lowest - middle))
    return [ratio], ratio > 1


def _plateau(fit: MonotoneSplineFit) -> tuple[list[float], bool]:
    """The year whose consumption lies where its curve is flattest. The rows begin in 1870."""
    grid, curve = _curve(fit, "consumption")
    year = 1870 + int(np.interp(fit.data.y, grid, np.gradient(curve, grid)).argmin())
    return [year], 1909 <= year <= 1918


def spirits(data: Path | None = None) -> list[Finding]:
    fit = spirits_fit(data)
    figures = [
        ("linear R²", ".9558", "linear_rsq", ""),
        ("linear log likelihood", "86.5", "linear_loglik", _LINEAR),
        ("spline R²", ".9838", "rsq", _HIGHER),
        ("spline log likelihood", "119.9", "loglik", _HIGHER),
        ("χ²", "66.8", "chi2", _HIGHER),
        ("degrees of freedom", "12", "df", ""),
    ]
    war = "Ours is the year at whose consumption the curve is flattest. We accept 1909 to 1918."
    claims: list[tuple[str, str, Callable[[MonotoneSplineFit], tuple[list[float], bool]], str]] = [
        ("the χ² test", "p < .001", lambda fit: ([fit.pvalue], bool(fit.pvalue < 0.001)), ""),
        ("a plateau just before and in the First World War", "Figure 2", _plateau, war),
        *(
            (
                f"{name} matters more when it is high",
                "Figure 2",
                partial(_steeper_when_high, name=name),
                _SLOPES,
            )
            for name in _SPIRITS[1:]
        ),
    ]
    if fit is None:
        return [Finding(f"Spirits: {row[0]}", row[1], note=_ABSENT) for row in [*figures, *claims]]
    findings = [
        Finding(f"Spirits: {result}", printed, [getattr(fit, attribute)], note=note)
        for result, printed, attribute, note in figures
    ]
    for result, printed, check, note in claims:
        values, holds = check(fit)
        findings.append(Finding(f"Spirits: {result}", printed, values, holds=holds, note=note))
    return findings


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
    for name, found in zip(_TRUTH, [fit.ty, *fit.tx.T], strict=True):
        (x, true), (grid, lower, upper) = _true_curve(table, name), fit.band(name)
        correlations.append(np.corrcoef(np.sort(found), true)[0, 1])
        inside.append((np.interp(x, grid, lower) <= true) & (true <= np.interp(x, grid, upper)))
    return correlations, 100 * float(np.mean(inside))


def artificial(_data: Path | None = None) -> list[Finding]:
    def each(attribute: str) -> list[float]:
        return [getattr(_artificial(seed)[1], attribute) for seed in range(SEEDS)]

    findings = [
        Finding(f"Example 1: {result}", printed, each(attribute), "draw", note=note)
        for result, printed, attribute, note in [
            ("R²", ".9952", "rsq", _NOISE),
            ("spline log likelihood", "83.1", "loglik", ""),
            ("linear log likelihood", "39.1", "linear_loglik", ""),
            ("χ²", "88.0", "chi2", _ODD_DRAW),
        ]
    ]
    correlations, inside = zip(
        *(_recovery(*_artificial(seed)) for seed in range(SEEDS)), strict=True
    )
    least, pvalue = np.median(correlations, axis=0).min(), np.median(each("pvalue"))
    return [
        *findings,
        Finding("Example 1: degrees of freedom", "12", each("df"), "draw"),
        Finding("Example 1: the χ² test", "p < .001", [pvalue], holds=bool(pvalue < 0.001)),
        Finding(
            "Example 1: the transformations are recovered",
            "Figure 1",
            [least],
            holds=bool(least > 0.98),
            note="Ours is the least of the three median correlations with the truth. "
            "We take over .98 as agreeing.",
        ),
        Finding(
            "Example 1: % of the true curves within the 95% bands",
            "100",
            inside,
            "draw",
            note="The paper says that all three lie within their bands. It pins each curve at the "
            "origin, whereas ours are centred and allow for the bias of too few knots.",
        ),
    ]


def _band_panel(fit: MonotoneSplineFit, name: str) -> Panel:
    symbol = "φ" if name in fit.names else "θ"
    return Panel(name, symbol, curve=_curve(fit, name), band=fit.band(name))


def _figure_1(_data: Path | None) -> list[Panel]:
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
)
