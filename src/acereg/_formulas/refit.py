"""Fitting the data again with formulas for curves, as in Breiman and Friedman (1982), section 4."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from acereg._base.errors import collected_warnings
from acereg._base.types import Floats, TableLike
from acereg._fits.additive import AdditiveFit
from acereg._formulas.equation import Inverse
from acereg._formulas.formula import Formula
from acereg._inputs.data import Data
from acereg._inputs.kinds import Kind, Periodic


@dataclass(kw_only=True, repr=False, eq=False)
class RefittableFit(AdditiveFit):
    """What formulas ask of a fit. Its method takes `kinds`, `y_kind`, `weights` and `missing`."""

    rsq: float
    converged: bool

    def refit(self, X: TableLike, y: TableLike, **changes: Any) -> Any:
        """Fit other data by the same method, with the same options but for `changes`.

        Args:
            X: The predictors.
            y: The response.
            **changes: Options that are to differ. `weights` must, unless the rows are the same.
        """
        return self.record.function(X, y, **self.options | changes)

    def on_raw_columns(self, data: Data, invertible: bool) -> "RefittableFit":
        """The same transformed rows, as a fit to the columns from which this one's were computed.

        It is asked of what `refit` gives.

        Args:
            data: Those columns, with the same rows.
            invertible: Whether θ is a monotone formula, so that its inverse should predict.
        """
        raise TypeError(f"the refit of formulas must be a fit by ace or avas, not {self.method}")


def refitted(fit: RefittableFit, formulas: list[Formula]) -> RefittableFit:
    """The fit of the same rows in which each formula is a linear term."""
    data, p = fit.data, len(fit.data.predictors)
    terms = [_term(formula, data.values(i), data.weights) for i, formula in enumerate(formulas)]
    columns = [(formula.name, term[0]) for formula, term in zip(formulas, terms, strict=True)]
    kinds = [term[1] for term in terms]
    options: dict[str, Any] = {
        "weights": data.weights,
        "kinds": kinds[:p],
        "y_kind": kinds[p:],
        "missing": "score" if data.predictors[0].scores_missing else "error",
        "progress": False,
    }
    with collected_warnings():  # the fit itself gave them
        refit = fit.refit(dict(columns[:p]), dict(columns[p:]), **options)
    return on_raw_columns(refit, fit, formulas)


def on_raw_columns(refit: Any, fit: RefittableFit, formulas: list[Formula]) -> RefittableFit:
    """The refit's transformations, as functions of the columns that the formulas were given."""
    data = fit.data
    inverse = Inverse.of(formulas[-1], data.ranges[-1]) if len(data.responses) == 1 else None
    return refit.on_raw_columns(replace(data, notices=refit.notices), invertible=bool(inverse))


def _term(formula: Formula, values: Floats, weights: Floats | None) -> tuple[Any, Kind]:
    """A variable's column in the refit, and its kind."""
    variable = formula._variable
    if variable.kind == "unused":
        return values, "unused"
    if variable.labels is not None:
        import pandas as pd

        codes = np.nan_to_num(values, nan=-1).astype(np.intp)
        return pd.Categorical.from_codes(codes, pd.Index(variable.labels), True), variable.kind
    if formula.form in ("none", "constant"):
        return values, Periodic(variable.period) if variable.period else variable.kind
    column = formula._coded(values)
    if weights is not None:  # a row of weight 0 may lie where the formula is undefined
        kept = column[weights > 0]
        column = np.nan_to_num(column).clip(kept.min(), kept.max())
    return np.where(np.isnan(values), np.nan, column), "linear"
