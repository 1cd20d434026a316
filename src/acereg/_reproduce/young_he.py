"""Young and He (1997), through `acereg.rose`."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from acereg import datasets, rose
from acereg._base.types import Floats
from acereg._display.panels import Panel
from acereg._methods.rose import ROSEFit
from acereg._reproduce.findings import Ours, Paper, least_squares

SETS = 200
DESIGNS = 20
_TRUE_SLOPES = np.array([11.0, 21.0, 31.0])
METHODS = ("ROSE", "LAD", "OLS")
#: The rows and σ of Table 3.
SETTINGS = [(100, 2), (100, 4), (50, 2), (50, 4)]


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


def boston() -> Iterator[Ours]:
    """Table 1."""
    (X, y), fit = boston_data(), boston_fit()
    standardised, log_y = ((X - X.mean()) / X.std()).to_numpy(), np.log(y.to_numpy())
    columns = {
        "ROSE": fit.coef,
        "LAD of log y": rose(X, log_y, knots=0).coef,
        "OLS of log y": least_squares(standardised, log_y)[0][1:],
    }
    for method, slopes in columns.items():
        for name, slope in zip(fit.names, _unit(slopes), strict=True):
            yield Ours(f"Table 1, {method}: {name}", slope)
    yield Ours("Boston: correlation of h(y) with log y", np.corrcoef(fit.ty, log_y)[0, 1])


def _bend(fitted: Floats, residuals: Floats) -> float:
    """The share of the residuals' variance that a parabola in the fitted values explains."""
    parabola = least_squares(np.column_stack([fitted, fitted**2]), residuals)[1]
    return float(parabola.var() / residuals.var())


def cars() -> Iterator[Ours]:
    """Table 2, and Figures 4 and 6."""
    (X, y), fit = cars_data(), cars_fit()
    mileage = np.asarray(y, dtype=np.float64)
    ordinary, fitted = least_squares(X.to_numpy(), mileage)
    for method, coef in [("ROSE", np.r_[fit.intercept, fit.coef]), ("OLS", ordinary)]:
        for name, value in zip(["intercept", *fit.names], coef, strict=True):
            yield Ours(f"Table 2, {method}: {name}", value)
    ratio = _bend(fit.ty - fit.residuals, fit.residuals) / _bend(fitted, mileage - fitted)
    yield Ours("Cars: ROSE's residuals bend less than those of OLS", ratio, ratio < 1)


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


def simulation() -> Iterator[Ours]:
    """Table 3."""
    from scipy.stats import binomtest

    for n, sigma in SETTINGS:
        (semiparametric, lad, ols), setting = _errors(n, sigma), f"Table 3, n = {n}, σ = {sigma}"
        # The inference would take 4,000 linear programs a row for each of these two.
        yield Ours(f"{setting}: ROSE", semiparametric)
        yield Ours(f"{setting}: LAD", lad)
        yield Ours(f"{setting}: OLS", ols, inferred=design_means("OLS", n, sigma))
        yield Ours(f"{setting}: ranking", holds=semiparametric.mean() < ols.mean() < lad.mean())
        for rival, theirs in [("LAD", lad), ("OLS", ols)]:
            wins = int(np.sum(semiparametric < theirs))
            better = wins > SETS / 2 and binomtest(wins, SETS).pvalue < 0.01
            yield Ours(f"{setting}: sign test, ROSE against {rival}", wins / SETS, better)


def quarterly_sales(seed: int = 0) -> tuple[pd.DataFrame, Floats]:
    """Twenty simulated years, whose trend and seasons are additive in the logarithm."""
    time = np.arange(80)
    noise = np.random.default_rng(seed).laplace(scale=0.03, size=time.size)
    sales = 2000 * np.exp(0.025 * time + np.array([0.0, 0.1, -0.15, 0.05])[time % 4] + noise)
    return pd.DataFrame({"time": time, "quarter": [f"Q{t % 4 + 1}" for t in time]}), sales


def seasons() -> Iterator[Ours]:
    """Figures 1 to 3, whose data are not available."""
    yield Ours("Ford sales: h straightens the trend")


def _h_panel(fit: ROSEFit, name: str, y: Floats) -> Panel:
    breaks = np.r_[y.min(), fit.knots, y.max()]
    return Panel(name, "h", curve=(breaks, fit.transform_y(breaks)), rug=y)


def _residual_panel(title: str, fitted: Floats, residuals: Floats) -> Panel:
    zero = np.array([fitted.min(), fitted.max()]), np.zeros(2)
    return Panel("fitted", "residual", title, points=(fitted, residuals), reference=zero)


def _seasonal_figures() -> list[Panel]:
    X, sales = quarterly_sales()
    fit, time = rose(X, sales, knots=4), X["time"].to_numpy(dtype=float)
    return [
        Panel("quarter", "sales", "simulated", curve=(time, sales)),
        _h_panel(fit, "sales", sales),
        Panel("quarter", "h(sales)", "transformed", curve=(time, fit.ty)),
    ]


def _car_figures() -> list[Panel]:
    (X, mileage), fit = cars_data(), cars_fit()
    y = np.asarray(mileage, dtype=np.float64)
    fitted = least_squares(X.to_numpy(), y)[1]
    return [
        _residual_panel("least squares", fitted, y - fitted),
        _h_panel(fit, "MPG.city", y),
        _residual_panel("ROSE", fit.ty - fit.residuals, fit.residuals),
    ]


def _figure_7() -> list[Panel]:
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
