"""The rows as the search sees them.

The criterion is rough, so a search can magnify a rounding error into a different fit. The rows are
therefore put in a form that does not depend, to the last bit, on their order, on the units of the
columns or on the names of the categories.
"""

from dataclasses import dataclass, replace

import numpy as np

from acereg._base.types import Floats, Integers, TableLike
from acereg._core.sorting import sort_rows
from acereg._inputs.data import Data, prepare
from acereg._inputs.design import Design, DesignColumn
from acereg._inputs.kinds import Kinds

_GRAIN = 2.0**-32  # of a standardised value
_FARTHEST = 1e30  # the largest standardised value, whose fourth power is still finite
_LEAST_SCALE = 1e-305  # a coefficient over it must be finite
_COLLINEAR = 1e-12  # a ratio of variances
_CELL_BYTES, _ROW_BYTES = 48, 400


def read_data(
    X: TableLike,
    y: TableLike,
    weights: TableLike | None,
    kinds: Kinds | None,
    missing: str,
    y_kind: Kinds | None = None,
) -> Data:
    return prepare(
        X, y, weights=weights, kinds=kinds, y_kind=y_kind, missing=missing,
        allowed_kinds=["ordered", "categorical", "unused"],
        cell_bytes=_CELL_BYTES, row_bytes=_ROW_BYTES,
    )  # fmt: skip


def rounded(standardised: Floats) -> Floats:
    """Without the last digits, which a change of units disturbs."""
    return np.rint(standardised / _GRAIN) * _GRAIN


def whitener_of(X: Floats) -> Floats:
    """W such that X W has the identity as its covariance. It drops what does not vary."""
    covariance = np.atleast_2d(np.cov(X.T))
    spreads = np.sqrt(np.maximum(covariance.diagonal(), _GRAIN**2))
    variances, axes = np.linalg.eigh(covariance / np.outer(spreads, spreads))
    varying = variances > _COLLINEAR * variances[-1]
    return axes[:, varying] / np.sqrt(variances[varying]) / spreads[:, None]


@dataclass(frozen=True, eq=False)
class Basis:
    """Turns coded predictors into columns of median 0 and interquartile range 1 (section 2.2)."""

    design: Design
    #: These have one entry for each of `design.used`.
    centres: Floats
    scales: Floats

    def standardise(self, X: Floats) -> Floats:
        matrix = self.design.matrix(X)
        for k, column in enumerate(self.design.used):
            matrix[:, k] = _standardised(matrix[:, column], self.centres[k], self.scales[k])
        return matrix[:, : self.scales.size]


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows of positive weight, in an order of their own."""

    basis: Basis
    #: Standardised, (n, columns) and column-major.
    X: Floats
    #: As in `Data`: numbers, or the codes of classes.
    y: Floats
    weights: Floats | None
    #: The codes of the classes, commonest first; empty for a numeric response.
    classes: Integers

    @classmethod
    def of(cls, data: Data) -> "Sample":
        if data.weights is not None and not data.weights.all():
            kept = data.weights > 0
            data = replace(data, X=data.X[kept], Y=data.Y[kept], weights=data.weights[kept])
        weights = None if data.weights is None else _leading_digits(data.weights)
        key, rankings = _row_key(data, weights)
        rows = sort_rows(key)[1]
        data = replace(data, X=data.X[rows], Y=data.Y[rows])

        design = _design(data, rankings)
        matrix = design.matrix(data.X)
        centres, scales = np.transpose([_centre_and_scale(matrix[:, k]) for k in design.used])
        del matrix
        basis = Basis(design, centres, scales)
        classes = rankings.get(len(data.predictors), np.empty(0, dtype=int))
        weights = None if weights is None else weights[rows] / weights[rows].mean()
        return cls(basis, basis.standardise(data.X), data.y, weights, classes)


def _centre_and_scale(values: Floats) -> tuple[float, float]:
    # Values of the column itself, since interpolating between two timestamps would lose digits.
    lower, median, upper = np.quantile(values, [0.25, 0.5, 0.75], method="nearest")
    distances = np.abs(values - median)
    if distances.max() == 0:
        return median, 1.0
    # Departure: where the quartiles agree, as for a rare category, the other values set the scale.
    scale = upper - lower or np.median(distances[distances > 0])
    return median, max(scale, distances.max() / _FARTHEST, _LEAST_SCALE)


def _standardised(values: Floats, centre: float, scale: float) -> Floats:
    return rounded(np.clip(values - centre, -_FARTHEST * scale, _FARTHEST * scale) / scale)


def _leading_digits(weights: Floats) -> Floats:
    fractions, exponents = np.frexp(np.maximum(weights, 1 / _FARTHEST))
    return np.ldexp(rounded(fractions), exponents)


def _row_key(data: Data, weights: Floats | None) -> tuple[Floats, dict[int, Integers]]:
    """A number that tells unequal rows apart; and each categorical variable's codes, commonest
    first, by its position in `data.variables`."""
    positions = [len(data.predictors), *data.used]
    categorical = [i for i in positions if data.variables[i].kind == "categorical"]
    mixture = dict(
        zip(positions, np.random.default_rng(0).uniform(1, 2, len(positions)), strict=True)
    )
    key = np.zeros(data.n) if weights is None else np.log(weights)
    for i in positions:
        values = data.values(i)
        seen = ~np.isnan(values)
        if i not in categorical and seen.any():
            standardised = _standardised(values[seen], *_centre_and_scale(values[seen]))
            key[seen] += mixture[i] * (np.arcsinh(standardised) + np.pi)
    rankings: dict[int, Integers] = {}
    for i in categorical:
        seen = ~np.isnan(data.values(i))
        codes, count = data.values(i)[seen].astype(np.intp), len(data.variables[i].labels or ())
        sizes = np.bincount(codes, minlength=count)
        rankings[i] = np.lexsort([np.bincount(codes, np.sin(key[seen]), count), -sizes])
        key[seen] += mixture[i] * (1 + np.argsort(rankings[i])[codes])
    return key, rankings


def _design(data: Data, rankings: dict[int, Integers]) -> Design:
    """`Design.of`, but with each predictor's commonest category as the one left out."""
    terms = []
    for term in Design.of(data, _CELL_BYTES).terms:
        if term.role == "category":
            variable = data.predictors[term.column]
            assert variable.labels is not None
            code = int(rankings[term.column][term.code])
            share = float(np.mean(data.X[:, term.column] == code))
            name = f"{variable.name}={variable.labels[code]}"
            term = DesignColumn(name, term.column, "category", code, share, used=share > 0)
        terms.append(term)
    return Design(terms)
