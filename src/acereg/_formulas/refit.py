"""Fitting the data again with formulas for curves, as in Breiman and Friedman (1982), section 4."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from acereg._base.errors import collected_warnings, warn
from acereg._base.types import Floats, TableLike
from acereg._fits.additive import AdditiveFit
from acereg._formulas.formula import Formula
from acereg._formulas.inverse import Inverse
from acereg._inputs.data import Data
from acereg._inputs.kinds import Kind

_SHARE_OF_LEVELS = 0.1  # of the rows, below which a few that share a cap pass for measurements


class RefitOrigin(NamedTuple):
    """How a refit was made, so that resampling can make it again from other rows."""

    fit: "RefittableFit"
    #: What `fit.formulas` was given.
    arguments: dict[str, Any]


class RefittableFit(AdditiveFit):
    """What formulas ask of a fit. Its method takes `kinds`, `y_kind`, `weights` and `missing`."""

    #: Set if this is the `refit` of some formulas.
    _origin: RefitOrigin | None = None

    @property
    def _median_error(self) -> float:
        """The median of θ(y) − Σ φ, which is not 0 if the errors are skewed."""
        return 0.0

    def refit(self, X: TableLike, y: TableLike, **changes: Any) -> Any:
        """Fit other data by the same method, with the same options but for `changes`.

        Args:
            X: The predictors.
            y: The response.
            **changes: Options that are to differ. `weights` must, unless the rows are the same.
        """
        return self.record.function(X, y, **self.options | changes)

    @abstractmethod
    def on_raw_columns(self, data: Data, invertible: bool, parent: Any = None) -> "RefittableFit":
        """The same transformed rows, as a fit to the columns from which this one's were computed.

        It is asked of what `refit` gives.

        Args:
            data: Those columns, with the same rows.
            invertible: Whether θ is a monotone formula, so that its inverse should predict.
            parent: The fit whose formulas were refitted.
        """


def has_likelihood(fit: AdditiveFit) -> bool:
    """Whether the method tells censored rows and levels from measurements. Its θ always rises."""
    return "censored" in fit.record.defaults


def has_levels(fit: AdditiveFit) -> bool:
    """Whether the fit takes many responses as levels, such as counts, where θ has no formula."""
    data = fit.data
    if not has_likelihood(fit) or data.responses[0].kind == "linear":
        return False
    levels = ~fit.exact_rows() & (True if data.censored is None else data.censored == 0)
    return bool(np.average(levels, weights=data.frequencies) > _SHARE_OF_LEVELS)


def errors_of(fit: RefittableFit) -> Floats:
    """The residuals; but where a row gives only an interval for θ, its expected error."""
    if has_likelihood(fit) and not fit.exact_rows().all():
        return fit.standardised_residuals() * np.sqrt(1 - fit.rsq)
    return fit.residuals


def warn_of_pairs(fit: AdditiveFit, what: str) -> list[str]:
    """Say that the fit's interactions are not among its formulas or its splines."""
    if not (pairs := getattr(fit, "interactions", None)):
        return []
    notice = f"the {what} are of the main effects alone, and leave out the interaction of "
    warn(notice := notice + ", and of ".join(f"{a!r} with {b!r}" for a, b in pairs))
    return [notice]


def refitted(fit: RefittableFit, formulas: list[Formula], **arguments: Any) -> RefittableFit:
    """The fit of the same rows in which each formula is a linear term.

    `arguments` are all those of the call `fit.formulas(...)` that chose the formulas.
    """
    data, p = fit.data, len(fit.data.predictors)
    terms = [_term(formula, data.values(i), data.weights) for i, formula in enumerate(formulas)]
    columns = [(formula.name, term[0]) for formula, term in zip(formulas, terms, strict=True)]
    kinds = [term[1] for term in terms]
    flat = [i for i in range(p) if formulas[i].form == "constant" and formulas[i].missing is None]
    if len(flat) < p:  # smoothed afresh, they could gain turns that their curves lack
        kinds = ["unused" if i in flat else kind for i, kind in enumerate(kinds)]
    options: dict[str, Any] = {
        "kinds": kinds[:p],
        "y_kind": kinds[p:],
        "missing": "score" if data.predictors[0].scores_missing else "error",
        "progress": False,
    }
    options |= {k: v for k, v in data.row_arguments().items() if k in fit.record.defaults}
    if has_likelihood(fit):
        options |= {"interactions": None, "family": fit.family}  # type: ignore[attr-defined]
    if has_levels(fit) and data.responses[0].labels is None:
        options["noise"] = "even"  # so that the mean depends on the total alone, as in an equation
    with collected_warnings():  # the fit itself gave them
        refit = fit.refit(dict(columns[:p]), dict(columns[p:]), **options)
    refit = on_raw_columns(refit, fit, formulas)
    refit._origin = RefitOrigin(fit, arguments)
    return refit


def on_raw_columns(refit: Any, fit: RefittableFit, formulas: list[Formula]) -> RefittableFit:
    """The refit's transformations, as functions of the columns that the formulas were given."""
    data = fit.data
    inverse = Inverse.of(formulas[-1], data.ranges[-1]) if len(data.responses) == 1 else None
    return refit.on_raw_columns(replace(data, notices=refit.notices), bool(inverse), fit)


def _term(formula: Formula, values: Floats, weights: Floats | None) -> tuple[Any, Kind]:
    """A variable's column in the refit, and its kind."""
    variable = formula._variable
    if variable.kind == "unused":
        return values, "unused"
    if variable.labels is not None:
        import pandas as pd

        codes = np.nan_to_num(values, nan=-1).astype(np.intp)
        return pd.Categorical.from_codes(
            codes, pd.Index(variable.labels), True
        ), variable.stated_kind
    if formula.form in ("none", "constant"):
        return values, variable.stated_kind
    column = formula._coded(values)
    if weights is not None:  # a row of weight 0 may lie where the formula is undefined
        kept = column[weights > 0]
        column = np.nan_to_num(column).clip(kept.min(), kept.max())
    return np.where(np.isnan(values), np.nan, column), "linear"
