"""The handling of arguments and columns that ROSE and monotone splines have in common."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from statistics import NormalDist
from typing import Any

import numpy as np

from acereg._base.checks import check_number
from acereg._base.errors import TooLargeError
from acereg._base.types import Floats, Integers, TableLike
from acereg._core.row_order import canonical_order
from acereg._inputs.data import Data, prepare
from acereg._inputs.kinds import FLAGS, Kinds, per_column

MOST_COEFFICIENTS = 2000  # the work grows as their cube


def read_data(
    X: TableLike,
    y: TableLike,
    weights: TableLike | None,
    signs: Any,
    kinds: Kinds | None,
    allowed_kinds: Sequence[str],
    missing: str,
    cell_bytes: float,
    row_bytes: float,
) -> tuple[Data, list[int]]:
    """The data, and the signs of its predictors.

    The first of `allowed_kinds` is the default for numbers.
    """
    data = prepare(
        X, y, weights=weights, kinds=kinds, y_kind="monotone", missing=missing,
        allowed_kinds=allowed_kinds, cell_bytes=cell_bytes, row_bytes=row_bytes,
    )  # fmt: skip
    data.predictors = [
        replace(v, kind=allowed_kinds[0]) if v.kind == "ordered" else v for v in data.predictors
    ]
    return data, _read_signs(signs, data)


def canonical_rows(data: Data) -> tuple[Integers, Floats]:
    """The rows of positive weight, and their weights.

    Their order makes rounding, and so any choice among equal optima, the same however they came.
    The weights add up to the effective sample size, so that their units change no test.
    """
    positions, fitted = [*data.used, len(data.predictors)], data.fitted_rows
    flags = [FLAGS[data.variables[i].kind] for i in positions]
    order = canonical_order([data.values(i)[fitted] for i in positions], flags, data.fitted_weights)
    rows = np.arange(data.n)[fitted][order]
    weights = np.ones(rows.size) if data.weights is None else data.weights[rows]
    return rows, weights * (data.effective_rows / weights.sum())


def check_coefficients(count: int) -> None:
    """Refuse a model that would take too long to fit."""
    if count > MOST_COEFFICIENTS:
        raise TooLargeError(
            f"the model would have {count:,} coefficients, and the limit is "
            f"{MOST_COEFFICIENTS:,}; use fewer columns, categories or knots"
        )


def _read_signs(signs: Any, data: Data) -> list[int]:
    """-1, 0 or 1 for each predictor."""
    checked, keys = [], data.keys[:-1]
    for variable, sign in zip(data.predictors, per_column("signs", signs, keys), strict=True):
        sign = 0 if sign is None else sign
        if isinstance(sign, bool) or not isinstance(sign, Real) or sign not in (-1, 0, 1):
            raise ValueError(
                f"the sign of {variable.name!r} cannot be {sign!r}; the choices are -1, 0, 1"
            )
        if sign and variable.kind == "categorical" and len(variable.labels or ()) > 2:
            raise ValueError(
                f"column {variable.name!r} has more than two categories, so it cannot have a sign; "
                "give it 0"
            )
        checked.append(int(float(sign)))
    return checked


def decode_response(data: Data, values: Floats) -> np.ndarray:
    """Predictions in the caller's terms: for ordered labels, the nearest one."""
    response = data.responses[0]
    if response.labels is None:
        return values
    return response.decode(values.round().clip(0, len(response.labels) - 1))


def normal_quantile(level: float) -> float:
    """How many standard errors a two-sided interval reaches."""
    if check_number("level", level, 0, 1, above=True) == 1:
        raise ValueError("level must be below 1")
    return -NormalDist().inv_cdf((1 - level) / 2)
