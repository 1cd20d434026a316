"""What the command gives of a fit, whatever its method: columns for each row, and JSON."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.types import Floats
from acereg._cli.tables import in_units_of
from acereg._cli.wording import in_command_terms
from acereg._fits.additive import AdditiveFit
from acereg._fits.checks.result import ModelCheck
from acereg._fits.fit import Fit
from acereg._formulas import Formulas
from acereg._resampling.bootstrap import Bootstrap
from acereg._resampling.cross_validation import CrossValidation


def predicted_columns(fit: Fit, X: Floats, extrapolate: bool = False) -> dict[str, np.ndarray]:
    """For coded rows, the predictions, after whatever else the method gives."""
    columns = fit.further_answers(X)
    if fit.predicts:
        columns |= by_response(fit, "predicted", fit.predict_coded(X, extrapolate))
    return columns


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


def transformed_columns(fit: Fit) -> dict[str, np.ndarray]:
    """Each variable's transformation at the fitted rows, where the method has one."""
    variables, p = fit.data.variables, len(fit.data.predictors)
    wanted = [*(fit.data.used if isinstance(fit, AdditiveFit) else []), *range(p, len(variables))]
    effects = {i: fit.effect(i, fit.data.values(i)) for i in wanted}
    return {f"transformed_{variables[i].name}": e for i, e in effects.items() if e is not None}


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
        "rsq": getattr(fit, "rsq", None),
        "response": responses[0] if len(responses) == 1 else responses,
        "predictors": fit.names,
        "options": {name: fit.options[name] for name in fit.record.options},
        "kinds": {variable.name: variable.kind for variable in fit.data.variables},
        "categories": fit.category_scores() if isinstance(fit, AdditiveFit) else {},
    } | {name: getattr(fit, name) for name in fit.record.figures}


def check_document(check: ModelCheck, lines: np.ndarray) -> dict[str, Any]:
    """`lines` has the place in the file of each row that the fit was given."""
    return {"failed": check.failed} | {
        name: {"failed": failed, "size": size, "pvalue": pvalue, "columns": columns}
        | {"lines": lines[list(rows)], "message": in_command_terms(message)}
        for name, message, failed, size, pvalue, columns, rows in check.findings
    }


def formulas_document(formulas: Formulas) -> dict[str, Any]:
    parts = ("form", "equation", "constants", "rsq")
    variables = {
        formula.name: {part: getattr(formula, part) for part in parts}
        for formula in formulas.values()
    }
    document = {"rsq": formulas.rsq, "rsq_lost": formulas.rsq_lost, "variables": variables}
    with suppress(ValueError):  # only one numeric response has an equation
        document["equation"] = formulas.equation
    return document


def validation_document(result: CrossValidation) -> dict[str, Any]:
    return {
        "folds": result.fold_count,
        "rsq": result.rsq,
        "rmse": result.rmse,
        "error_rate": result.error_rate,
        "concordance": result.concordance,
    }


def bootstrap_document(result: Bootstrap) -> dict[str, Any]:
    return {
        "samples": result.samples,
        "level": 0.95,
        "stderr": {name: values.std() for name, values in result.estimates.items()},
        "intervals": {name: result.interval(name) for name in result.estimates},
        "figures": {
            key: {"label": label, "estimate": value, "interval": result.interval(key)}
            for key, label, value in result.fit.estimates()
            if label in result.estimates
        },
    }
