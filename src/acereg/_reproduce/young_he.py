"""Young and He (1997), through `acereg.rose`."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from acereg import datasets, rose
from acereg._base.types import Floats
from acereg._display.panels import Panel
from acereg._methods.rose import ROSEFit
from acereg._reproduce.findings import Finding, Paper, least_squares

SETS = 200
DESIGNS = 20
_TRUE_SLOPES = np.array([11.0, 21.0, 31.0])
#: The slopes of ROSE, of LAD on log y and of OLS on log y.
_TABLE_1 = {
    "crim": ("-.0198", "-.0239", "-.2693"),
    "zn": (".0020", ".0031", ".0907"),
    "indus": (".0065", ".0079", ".0498"),
    "chas": (".1586", ".1596", ".0806"),
    "nox": ("-.8490", "-.8203", "-.2478"),
    "rm": (".4889", ".5296", ".1932"),
    "age": ("-.0020", "-.0019", ".0067"),
    "dis": ("-.0799", "-.0940", "-.3002"),
    "rad": (".0192", ".0208", ".3728"),
    "tax": ("-.0012", "-.0014", "-.3233"),
    "ptratio": ("-.0752", "-.0900", "-.2574"),
    "black": (".0018", "-.0018", ".1144"),
    "lstat": ("-.0464", "-.0569", "-.6313"),
}
_TABLE_2 = {
    "ROSE": ["54.380", "-.915", "-.000", "-.595", "-.085", "-.000", "-13.618", "-.830"],
    "OLS": ["29.289", "-.241", ".888", ".655", ".251", "4.228", "-23.72", "-1.804"],
}
METHODS = ("ROSE", "LAD", "OLS")
#: By rows and σ: the mean errors of ROSE, LAD and OLS.
TABLE_3 = {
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
_ONE_DESIGN = (
    "The paper drew X once for each n, and only the errors afresh. Its figure is then one draw "
    "of the mean, and we set it against the range over 20 such designs."
)
_SLOW = (
    "The inference that is shown for OLS would take minutes for this method, so it is given only "
    "in the manual, on this paper's page."
)


def _unit(slopes: Floats) -> Floats:
    return slopes / np.linalg.norm(slopes)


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
    """Table 1."""
    (X, y), fit = boston_data(), boston_fit()
    standardised, log_y = ((X - X.mean()) / X.std()).to_numpy(), np.log(y.to_numpy())
    columns = {
        "ROSE": fit.coef,
        "LAD of log y": rose(X, log_y, knots=0).coef,
        "OLS of log y": least_squares(standardised, log_y)[0][1:],
    }
    findings = []
    for column, (method, slopes) in enumerate(columns.items()):
        for name, slope in zip(fit.names, _unit(slopes), strict=True):
            note = _MISPRINTS.get(name, "")
            if method.startswith("OLS"):
                note = "Unlike the others, this column of Table 1 is for standardised predictors."
            elif method.startswith("LAD") and name == "black":
                note = "The size agrees, so the printed sign is probably a misprint."
            label = f"Table 1, {method}: {name}"
            findings.append(Finding(label, _TABLE_1[name][column], [slope], note=note))
    likeness = np.corrcoef(fit.ty, log_y)[0, 1]
    return [*findings, Finding("Boston: correlation of h(y) with log y", ".993", [likeness])]


def _bend(fitted: Floats, residuals: Floats) -> float:
    """The share of the residuals' variance that a parabola in the fitted values explains."""
    parabola = least_squares(np.column_stack([fitted, fitted**2]), residuals)[1]
    return float(parabola.var() / residuals.var())


def cars(_data: Path | None = None) -> list[Finding]:
    """Table 2, and Figures 4 and 6."""
    (X, y), fit = cars_data(), cars_fit()
    mileage = np.asarray(y, dtype=np.float64)
    ordinary, fitted = least_squares(X.to_numpy(), mileage)
    names = ["intercept", *fit.names]
    findings = [
        Finding(f"Table 2, {method}: {name}", printed, [ours], note=_MISPRINTS.get(name, ""))
        for method, coef in [("ROSE", np.r_[fit.intercept, fit.coef]), ("OLS", ordinary)]
        for name, printed, ours in zip(names, _TABLE_2[method], coef, strict=True)
    ]
    ratio = _bend(fit.ty - fit.residuals, fit.residuals) / _bend(fitted, mileage - fitted)
    note = (
        "Ours is the share of the residuals' variance that a parabola in the fitted values "
        "explains, for ROSE divided by that for OLS."
    )
    claim = "Cars: ROSE's residuals bend less than those of OLS"
    return [*findings, Finding(claim, "Figures 4 and 6", [ratio], holds=ratio < 1, note=note)]


def _logistic_response(X: Floats, sigma: float, rng: np.random.Generator) -> Floats:
    """Models (13) and (14)."""
    latent = 1 + X @ _TRUE_SLOPES + rng.laplace(scale=sigma / np.sqrt(2), size=len(X))
    bent = 1 / (1 + np.exp(-(latent - 40) / 5))
    return latent.min() + np.ptp(latent) * (bent - bent.min()) / np.ptp(bent)


def _logistic_sample(n: int, sigma: float, seed: int) -> tuple[Floats, Floats]:
    rng = np.random.default_rng([n, int(sigma), seed])
    X = rng.uniform(size=(n, 3))
    return X, _logistic_response(X, sigma, rng)


def _error(method: str, X: Floats, y: Floats) -> float:
    """The distance between the unit slopes and the true ones."""
    if method == "OLS":
        slopes = least_squares(X, y)[0][1:]
    else:
        slopes = rose(X, y, knots=4 if method == "ROSE" else 0).coef
    return float(np.linalg.norm(_unit(slopes) - _unit(_TRUE_SLOPES)))


@cache
def _errors(n: int, sigma: float) -> Floats:
    """For each of the methods, each set's error."""
    samples = [_logistic_sample(n, sigma, seed) for seed in range(SETS)]
    return np.array([[_error(method, *sample) for sample in samples] for method in METHODS])


def design_means(method: str, n: int, sigma: float) -> Floats:
    """For each design, the mean error over sets that all have that X."""
    means = []
    for design in range(DESIGNS):
        rng = np.random.default_rng([n, design])
        X = rng.uniform(size=(n, 3))
        errors = [_error(method, X, _logistic_response(X, sigma, rng)) for _ in range(SETS)]
        means.append(np.mean(errors))
    return np.array(means)


def simulation(_data: Path | None = None) -> list[Finding]:
    """Table 3."""
    from scipy.stats import binomtest

    findings = []
    for (n, sigma), printed in TABLE_3.items():
        errors, setting = _errors(n, sigma), f"Table 3, n = {n}, σ = {sigma}"
        for method, figure, ours in zip(METHODS, printed, errors, strict=True):
            note = _KNOTS if method == "ROSE" else _RIVALS
            finding = Finding(f"{setting}: {method}", figure, ours, "mean", note=note)
            if method == "OLS":
                finding = finding.inferring(
                    _ONE_DESIGN, design_means(method, n, sigma), basis="draw"
                )
            else:  # 4,000 linear programs a row
                finding = finding.noting(_SLOW)
            findings.append(finding)
        semiparametric, lad, ols = errors.mean(axis=1)
        ranked = bool(semiparametric < ols < lad)
        findings.append(Finding(f"{setting}: ranking", "ROSE < OLS < LAD", holds=ranked))
        for rival, theirs in zip(METHODS[1:], errors[1:], strict=True):
            wins = int(np.sum(errors[0] < theirs))
            findings.append(
                Finding(
                    f"{setting}: sign test, ROSE against {rival}",
                    "p < .01",
                    [wins / SETS],
                    holds=bool(wins > SETS / 2 and binomtest(wins, SETS).pvalue < 0.01),
                    note="Ours is the share of the sets in which ROSE is the more accurate.",
                )
            )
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
    fitted = least_squares(X.to_numpy(), y)[1]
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
