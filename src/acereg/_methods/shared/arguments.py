"""The handling of arguments and columns that ROSE and monotone splines have in common."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from numbers import Real
from statistics import NormalDist
from typing import Any

import numpy as np

from acereg._base.checks import check_number
from acereg._base.errors import FitError, TooLargeError
from acereg._base.types import Floats, Integers, TableLike
from acereg._core.row_order import canonical_order
from acereg._inputs.data import Data, prepare
from acereg._inputs.design import Design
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
) -> tuple[Data, Sequence[Hashable], list[int]]:
    """The data, the keys by which options may name its predictors, and their signs.

    The first of `allowed_kinds` is the default for numbers.
    """
    data = prepare(
        X, y, weights=weights, kinds=kinds, y_kind="monotone", missing=missing,
        allowed_kinds=allowed_kinds, cell_bytes=cell_bytes, row_bytes=row_bytes,
    )  # fmt: skip
    data.predictors = [
        replace(v, kind=allowed_kinds[0]) if v.kind == "ordered" else v for v in data.predictors
    ]
    keys = data.keys[: len(data.predictors)]
    return data, keys, _read_signs(signs, keys, data)


def canonical_rows(data: Data) -> Integers:
    """The rows of positive weight, in an order that makes rounding, and so any choice among equal
    optima, the same however they came."""
    positions, w = [*data.used, len(data.predictors)], data.weights
    flags = [FLAGS[data.variables[i].kind] for i in positions]
    if w is None:
        return canonical_order([data.values(i) for i in positions], flags, None)
    rows = np.flatnonzero(w)
    return rows[canonical_order([data.values(i)[rows] for i in positions], flags, w[rows])]


def design_and_weights(
    data: Data, rows: Integers, cell_bytes: float
) -> tuple[Design, Floats | None]:
    """For these rows. The weights add up to as many rows of equal weight as would be as precise,
    so that their units change no test."""
    design = Design.of(data, cell_bytes)
    if data.weights is None:
        return design, None
    weights = data.weights[rows] * (data.effective_rows / data.weights.sum())
    return weighted_design(design, design.matrix(data.X[rows]), weights), weights


def weighted_design(design: Design, matrix: Floats, weights: Floats) -> Design:
    """The design as it would be without the rows of weight 0, which `matrix` lacks."""
    used = [term.used for term in design.terms] & (np.ptp(matrix, axis=0) > 0)
    for column in {term.column for term in design.terms if term.role == "category"}:
        indicators = [k for k, term in enumerate(design.terms) if term.column == column and used[k]]
        if matrix[:, indicators].any(axis=1).all():  # the first category is gone: use the next
            used[indicators[0]] = False
    if not used.any():
        raise FitError("no predictor is left: each one is constant or unused", ierr=5)
    means = np.average(matrix, axis=0, weights=weights)
    return Design(
        [
            replace(term, used=bool(varies), fill=term.fill if term.role == "value" else mean)
            for term, varies, mean in zip(design.terms, used, means.tolist(), strict=True)
        ]
    )


def check_coefficients(count: int) -> None:
    """Refuse a model that would take too long to fit."""
    if count > MOST_COEFFICIENTS:
        raise TooLargeError(
            f"the model would have {count:,} coefficients, and the limit is "
            f"{MOST_COEFFICIENTS:,}; use fewer columns, categories or knots"
        )


def _read_signs(signs: Any, keys: Sequence[Hashable], data: Data) -> list[int]:
    """-1, 0 or 1 for each predictor."""
    checked = []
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


def column_terms(design: Design, column: int, values: Floats) -> Floats:
    """The part of the design that one predictor gives, at coded values of it."""
    own = Design([term for term in design.terms if term.column == column])
    return own.matrix(np.broadcast_to(values[:, None], (values.size, column + 1)))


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
