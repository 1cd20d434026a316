"""What the command gives of a fit, whatever its method: columns for each row, and JSON."""

from typing import Any

import numpy as np
import pandas as pd

from acereg._cli.tables import in_units_of
from acereg._fits.fit import AdditiveFit, Fit
from acereg._formulas import Formulas
from acereg._methods.sir import SIRFit
from acereg._resampling.bootstrap import Bootstrap
from acereg._resampling.cross_validation import CrossValidation

#: The attributes that `--json` gives, of a fit that has them.
_FIGURES = (
    "converged", "history", "importance", "span", "bass", "y_span", "coef_names",
    "coef", "intercept_stderr", "aic", "repaired", "linear_rsq", "sigma", "order",
    "intercept", "stderr", "objective", "knots", "y_knots", "signs", "loglik", "linear_loglik",
    "chi2", "df", "pvalue", "pvalues", "eigenvalues", "directions", "t_ratios", "dimension",
    "slices", "model", "terms", "offset", "scale", "classes", "priors", "error_rate",
)  # fmt: skip


def predicted_columns(fit: Fit, X: pd.DataFrame, **options: Any) -> dict[str, np.ndarray]:
    """Predictions last, after any probabilities. SIR, which has none, gives its variates."""
    if isinstance(fit, SIRFit):
        variates = fit.transform(X, min(fit.eigenvalues.size, fit.slices - 1))
        return {f"sir_{k}": column for k, column in enumerate(variates.T, start=1)}
    columns = {}
    if hasattr(fit, "predict_proba"):
        classes = zip(fit.data.responses[0].labels or (), fit.predict_proba(X).T, strict=True)
        columns = {f"probability_{label}": chances for label, chances in classes}
    return columns | by_response(fit, "predicted", fit.predict(X, **options))


def by_response(fit: Fit, heading: str, values: np.ndarray) -> dict[str, np.ndarray]:
    responses = fit.data.responses
    return {
        heading if len(responses) == 1 else f"{heading}_{response.name}": in_units_of(
            response, part
        )
        for response, part in zip(
            responses, values.reshape(len(values), len(responses)).T, strict=True
        )
    }


def transformed_columns(fit: Fit, y: pd.DataFrame) -> dict[str, np.ndarray]:
    """Each variable's transformation at the fitted rows, where the method has one."""
    variables, p = fit.data.variables, len(fit.data.predictors)
    transformed = {}
    if isinstance(fit, AdditiveFit):
        transformed = {i: fit.tx[:, i] for i in fit.data.used}
        transformed |= dict(enumerate(fit.ty.reshape(fit.n, -1).T, start=p))
    elif hasattr(fit, "transform_y"):
        transformed = {p: fit.transform_y(y).reshape(fit.n, -1)[:, 0]}
    return {f"transformed_{variables[i].name}": values for i, values in transformed.items()}


def spread_over(values: np.ndarray, rows: np.ndarray, total: int) -> np.ndarray:
    """Values for some rows, with gaps at the others."""
    positions = np.full(total, -1)
    positions[rows] = np.arange(len(values))
    if values.dtype.kind not in "fMm":
        values = values.astype(object)  # so that a class called 1 does not become 1.0
    return np.asarray(pd.api.extensions.take(values, positions, allow_fill=True))


def fit_document(fit: Fit) -> dict[str, Any]:
    responses = [variable.name for variable in fit.data.responses]
    return {
        "method": fit.method,
        "n": fit.n,
        "rsq": _rsq(fit),
        "response": responses[0] if len(responses) == 1 else responses,
        "predictors": fit.names,
        "kinds": {variable.name: variable.kind for variable in fit.data.variables},
        "categories": fit.category_scores() if isinstance(fit, AdditiveFit) else {},
    } | {name: getattr(fit, name) for name in _FIGURES if hasattr(fit, name)}


def _rsq(fit: Any) -> float:
    if not hasattr(fit, "predict_proba"):
        return fit.rsq
    # A classifier's is the share of the variance of the class indicators that it explains.
    return 1 - fit.history[-1] / np.mean(fit.priors * (1 - fit.priors))


def formulas_document(formulas: Formulas) -> dict[str, Any]:
    parts = ("form", "equation", "constants", "rsq")
    variables = {
        formula.name: {part: getattr(formula, part) for part in parts}
        for formula in formulas.values()
    }
    return {"rsq": formulas.rsq, "rsq_lost": formulas.rsq_lost, "variables": variables}


def validation_document(result: CrossValidation) -> dict[str, Any]:
    return {
        "folds": result.folds.max() + 1,
        "rsq": result.rsq,
        "rmse": result.rmse,
        "error_rate": result.error_rate,
    }


def bootstrap_document(result: Bootstrap) -> dict[str, Any]:
    return {
        "samples": result.samples,
        "level": 0.95,
        "stderr": {name: values.std() for name, values in result.estimates.items()},
        "intervals": {name: result.interval(name) for name in result.estimates},
    }
