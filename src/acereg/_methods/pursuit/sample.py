"""The rows as the search sees them.

The criterion is rough, so a search can magnify a rounding error into a different fit. The rows are
therefore put in a form that does not depend, to the last bit, on their order, on the units of the
columns or on the names of the categories.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._core.sorting import sort_rows
from acereg._inputs.data import Data, prepare
from acereg._inputs.design import Design

_GRAIN = 2.0**-32  # of a standardised value
_FARTHEST = 1e30  # the largest standardised value, whose fourth power is still finite
_LEAST_SCALE = 1e-305  # a coefficient over it must be finite
_COLLINEAR = 1e-12  # a ratio of variances
_CELL_BYTES, _ROW_BYTES = 48, 400
_KINDS = ("ordered", "categorical", "unused")

read_data = partial(prepare, allowed_kinds=_KINDS, cell_bytes=_CELL_BYTES, row_bytes=_ROW_BYTES)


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
class Scaling:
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


Basis = Scaling  # its name in old pickles


class Sample:
    """The rows of positive weight, in an order of their own."""

    def __init__(self, data: Data) -> None:
        kept = data.fitted_rows
        data = replace(data, X=data.X[kept], Y=data.Y[kept], weights=data.fitted_weights)
        weights = None if data.weights is None else _leading_digits(data.weights)
        key, rankings = _row_key(data, weights)
        rows = sort_rows(key)[1]
        data = replace(data, X=data.X[rows], Y=data.Y[rows], weights=None)

        # Each predictor's commonest category is the one left out, and shares count rows.
        design = Design.of(data, _CELL_BYTES, rankings)
        matrix = design.matrix(data.X)
        centres, scales = np.transpose([_centre_and_scale(matrix[:, k]) for k in design.used])
        del matrix
        self.basis = Scaling(design, centres, scales)
        #: Standardised, (n, columns) and column-major.
        self.X = self.basis.standardise(data.X)
        #: As in `Data`: numbers, or the codes of classes.
        self.y = data.y
        self.weights = None if weights is None else weights[rows] / weights[rows].mean()
        #: The codes of the classes, commonest first; empty for a numeric response.
        self.classes = rankings.get(len(data.predictors), np.empty(0, dtype=int))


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
