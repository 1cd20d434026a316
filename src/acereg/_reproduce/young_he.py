"""Young and He (1997), through `acereg.rose`."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from acereg import datasets, rose
from acereg._base.types import Floats
from acereg._display.panels import Panel
from acereg._methods.rose import ROSEFit
from acereg._reproduce.findings import Finding, Paper

SETS = 200
_TRUE_SLOPES = np.array([11.0, 21.0, 31.0])
_TABLE_1 = {
    "crim": "-.0198", "zn": ".0020", "indus": ".0065", "chas": ".1586", "nox": "-.8490",
    "rm": ".4889", "age": "-.0020", "dis": "-.0799", "rad": ".0192", "tax": "-.0012",
    "ptratio": "-.0752", "black": ".0018", "lstat": "-.0464",
}  # fmt: skip
_TABLE_2 = ["54.380", "-.915", "-.000", "-.595", "-.085", "-.000", "-13.618", "-.830"]
#: By rows and σ: the mean errors of ROSE, LAD and OLS.
_TABLE_3 = {
    (100, 2): (".0263", ".0495", ".0360"),
    (100, 4): (".0397", ".0666", ".0521"),
    (50, 2): (".0402", ".0791", ".0621"),
    (50, 4): (".0665", ".1010", ".0856"),
}
_MISPRINTS = {
    "nox": "Table 1 has nox squared and rm as it is; the text says the reverse.",
    "Weight": "Table 2 has weight in units of 2,000 pounds; the text says 1,000.",
}
_MISPRINTS["rm"] = _MISPRINTS["nox"]
_KNOTS = "The paper does not give its knots. Ours are at the quintiles."
_RIVALS = (
    "LAD and OLS have no settings, yet err more than the paper reports, so its simulation "
    "differed from its description in some way."
)


def _unit(slopes: Floats) -> Floats:
    return slopes / np.linalg.norm(slopes)


def _least_squares(X: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The slopes, and the fitted values."""
    design = np.column_stack([np.ones(len(X)), X])
    coef = np.linalg.lstsq(design, y, rcond=None)[0]
    return coef[1:], design @ coef


def boston_data() -> tuple[pd.DataFrame, "pd.Series[float]"]:
    X = datasets.boston()
    y = X.pop("medv")
    return X.assign(nox=X["nox"] ** 2), y


def cars_data() -> tuple[pd.DataFrame, "pd.Series[float]"]:
    cars = datasets.cars93().dropna()
    units = {
        "Cylinders": 1, "EngineSize": 1, "Horsepower": 100, "Length": 12, "Width": 12,
        "Weight": 2000,
    }  # fmt: skip
    X = cars[list(units)].astype(float) / pd.Series(units)
    return X.assign(domestic=(cars["Origin"] == "USA").astype(float)), cars["MPG.city"]


def boston_fit() -> ROSEFit:
    return rose(*boston_data())


def cars_fit() -> ROSEFit:
    return rose(*cars_data(), signs=[-1] * 6 + [0])


def boston(_data: Path | None = None) -> list[Finding]:
    (X, y), fit = boston_data(), boston_fit()
    slopes = dict(zip(fit.names, _unit(fit.coef), strict=True))
    black = fit.names.index("black")
    standardised = ((X - X.mean()) / X.std()).to_numpy()
    return [
        *(
            Finding(
                f"Table 1, ROSE: {name}", printed, [slopes[name]], note=_MISPRINTS.get(name, "")
            )
            for name, printed in _TABLE_1.items()
        ),
        Finding(
            "Boston: correlation of h(y) with log y", ".993", [np.corrcoef(fit.ty, np.log(y))[0, 1]]
        ),
        Finding(
            "Table 1, LAD of log y: black",
            "-.0018",
            [_unit(rose(X, np.log(y), knots=0).coef)[black]],
            note="The printed sign is wrong.",
        ),
        Finding(
            "Table 1, OLS of log y: lstat",
            "-.6313",
            [_unit(_least_squares(standardised, np.log(y.to_numpy()))[0])[-1]],
            note="Unlike the others, this column of Table 1 is for standardised predictors.",
        ),
    ]


def cars(_data: Path | None = None) -> list[Finding]:
    fit = cars_fit()
    rows = zip(["intercept", *fit.names], _TABLE_2, [fit.intercept, *fit.coef], strict=True)
    return [
        Finding(f"Table 2, ROSE: {name}", printed, [ours], note=_MISPRINTS.get(name, ""))
        for name, printed, ours in rows
    ]


def _logistic_sample(n: int, sigma: float, seed: int) -> tuple[Floats, Floats]:
    """Models (13) and (14)."""
    rng = np.random.default_rng([n, int(sigma), seed])
    X = rng.uniform(size=(n, 3))
    latent = 1 + X @ _TRUE_SLOPES + rng.laplace(scale=sigma / np.sqrt(2), size=n)
    bent = 1 / (1 + np.exp(-(latent - 40) / 5))
    return X, latent.min() + np.ptp(latent) * (bent - bent.min()) / np.ptp(bent)


@cache
def _errors(n: int, sigma: float) -> Floats:
    """For ROSE, LAD and OLS, each set's distance between the unit slopes and the true ones."""
    errors = []
    for seed in range(SETS):
        X, y = _logistic_sample(n, sigma, seed)
        found = rose(X, y, knots=4).coef, rose(X, y, knots=0).coef, _least_squares(X, y)[0]
        errors.append([np.linalg.norm(_unit(slopes) - _unit(_TRUE_SLOPES)) for slopes in found])
    return np.array(errors).T


def simulation(_data: Path | None = None) -> list[Finding]:
    findings = []
    for (n, sigma), printed in _TABLE_3.items():
        errors, setting = _errors(n, sigma), f"Table 3, n = {n}, σ = {sigma}"
        rows = zip(["ROSE", "LAD", "OLS"], printed, errors, [_KNOTS, _RIVALS, _RIVALS], strict=True)
        findings += [
            Finding(f"{setting}: {name}", figure, ours, "mean", note=note)
            for name, figure, ours, note in rows
        ]
        semiparametric, lad, ols = errors.mean(axis=1)
        ranked = bool(semiparametric < ols < lad)
        findings.append(Finding(f"{setting}: ranking", "ROSE < OLS < LAD", holds=ranked))
    return findings


def quarterly_sales(seed: int = 0) -> tuple[pd.DataFrame, Floats]:
    """Twenty simulated years, whose trend and seasons are additive in the logarithm."""
    time = np.arange(80)
    noise = np.random.default_rng(seed).laplace(scale=0.03, size=time.size)
    sales = 2000 * np.exp(0.025 * time + np.array([0.0, 0.1, -0.15, 0.05])[time % 4] + noise)
    return pd.DataFrame({"time": time, "quarter": [f"Q{t % 4 + 1}" for t in time]}), sales


def seasons(_data: Path | None = None) -> list[Finding]:
    note = "The Ford sales are not available. The figures show the model on simulated quarters."
    return [Finding("Ford sales: h straightens the trend", "Figures 1 to 3", note=note)]


def _h_panel(fit: ROSEFit, name: str, y: Floats) -> Panel:
    breaks = np.r_[y.min(), fit.knots, y.max()]
    return Panel(name, "h", curve=(breaks, fit.transform_y(breaks)), rug=y)


def _residual_panel(title: str, fitted: Floats, residuals: Floats) -> Panel:
    zero = np.array([fitted.min(), fitted.max()]), np.zeros(2)
    return Panel("fitted", "residual", title, points=(fitted, residuals), reference=zero)


def _seasonal_figures(_data: Path | None) -> list[Panel]:
    X, sales = quarterly_sales()
    fit, time = rose(X, sales, knots=4), X["time"].to_numpy(dtype=float)
    return [
        Panel("quarter", "sales", "simulated", curve=(time, sales)),
        _h_panel(fit, "sales", sales),
        Panel("quarter", "h(sales)", "transformed", curve=(time, fit.ty)),
    ]


def _car_figures(_data: Path | None) -> list[Panel]:
    (X, mileage), fit = cars_data(), cars_fit()
    y = np.asarray(mileage, dtype=np.float64)
    fitted = _least_squares(X.to_numpy(), y)[1]
    return [
        _residual_panel("least squares", fitted, y - fitted),
        _h_panel(fit, "MPG.city", y),
        _residual_panel("ROSE", fit.ty - fit.residuals, fit.residuals),
    ]


def _figure_7(_data: Path | None) -> list[Panel]:
    X, y = _logistic_sample(100, 2, seed=0)
    sample = Panel("β′x", "y", "n = 100, σ = 2", points=(1 + X @ _TRUE_SLOPES, y))
    return [sample, _h_panel(rose(X, y, knots=4), "y", y)]


PAPER = Paper(
    key="rose",
    citation="Young and He (1997), Robust estimation of semiparametric regression models",
    experiments=[boston, cars, simulation, seasons],
    figures={
        "rose-figures-1-to-3": _seasonal_figures,
        "rose-figures-4-to-6": _car_figures,
        "rose-figure-7": _figure_7,
    },
)
