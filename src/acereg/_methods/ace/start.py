"""Where ACE starts: the least-squares fit of 1985, and the codes that it needs for categories."""

import math
from collections.abc import Sequence

import numpy as np

from acereg._base.types import Floats
from acereg._core import EQUAL_WEIGHTS, kernels
from acereg._core.categories import category_means, groups_of
from acereg._inputs.kinds import FLAGS

_NEGLIGIBLE = 1e-13  # an eigenvalue of a correlation matrix, relative to the largest
_MOST_INDICATORS = 1000  # on one side of a canonical analysis
# Up to here NumPy's calls take longer than their work, so the core is tried first.
_FEW_ROWS, _FEW_COLUMNS = 5000, 30


def start_of(
    columns: Sequence[Floats], flags: Sequence[int], w: Floats | None, responses: int = 1
) -> Floats:
    """The start of 1985, with categories coded so that their labels do not matter."""
    coded = code_categories(columns, flags, w, responses)
    if responses == 1 and len(coded) <= _FEW_COLUMNS and coded[0].size <= _FEW_ROWS:
        matrix = np.array(coded, order="C").T
        if kernels.regular_start(matrix, EQUAL_WEIGHTS if w is None else w):
            return matrix
    matrix = centred(coded, w)
    least_squares_start(matrix, w, responses)
    return matrix


def centred(columns: Sequence[Floats], w: Floats | None) -> Floats:
    """A column-major matrix of the columns, less their means. A missing value becomes 0."""
    matrix = np.empty((columns[0].size, len(columns)), order="F")
    anchor = 0 if w is None else w.argmax()
    for i, column in enumerate(columns):
        # Taking off one of its own values first keeps the digits of a timestamp.
        np.subtract(column, column[anchor], out=matrix[:, i])
    means = _means(matrix, w)
    for i in np.isnan(means).nonzero()[0].tolist():
        seen = ~np.isnan(columns[i])
        observed = centred([columns[i][seen]], None if w is None else w[seen])
        matrix[seen, i], matrix[~seen, i], means[i] = observed[:, 0], 0.0, 0.0
    matrix -= means
    return matrix


def standardise(matrix: Floats, w: Floats | None) -> None:
    """Scale centred columns to unit variance, in place. A constant one stays 0."""
    _bring_into_range(matrix)
    variances = _means(matrix * matrix, w)
    matrix /= np.sqrt(np.where(variances > 0, variances, np.inf))


def least_squares_start(matrix: Floats, w: Floats | None, responses: int = 1) -> None:
    """Turn centred columns into the start of 1985, in place.

    The responses, which come last, are scaled so that their sum has unit variance. Each predictor
    is multiplied by its coefficient, of least norm where the predictors are collinear.
    Departure: the coefficients are exact, where acepack takes a few conjugate-gradient steps.
    """
    p = matrix.shape[1] - responses
    products = _cross_products(matrix, w)
    if not all(1e-200 < square < 1e200 for square in products.diagonal().tolist()):
        _bring_into_range(matrix[:, : p + (responses == 1)])
        products = _cross_products(matrix, w)
    if matrix.shape[1] == 2:  # in plain floats, as a permutation test does this thousands of times
        (xx, xy), (_, yy) = products.tolist()
        scale, y_scale = 1 / math.sqrt(xx) if xx > 0 else 0.0, 1 / math.sqrt(yy)
        matrix *= xy * scale * y_scale * scale, y_scale
        return
    deviations = np.sqrt(products.diagonal()[:p])
    scales = 1 / np.where(deviations > 0, deviations, np.inf)
    y_scale = 1 / np.sqrt(products[p:, p:].sum())
    correlations = products[:p, :p] * scales * scales[:, None]
    with_y = products[:p, p:].sum(axis=1) * scales * y_scale
    if p == 1:
        coefficients = with_y
    elif p <= len(matrix):
        coefficients = np.linalg.lstsq(correlations, with_y, rcond=_NEGLIGIBLE)[0]
    else:
        root_w = np.ones(len(matrix)) if w is None else np.sqrt(w)
        design, y = matrix[:, :p] * scales * root_w[:, None], matrix[:, p:].sum(axis=1) * root_w
        coefficients = np.linalg.lstsq(design, y * y_scale, rcond=_NEGLIGIBLE**0.5)[0]
    matrix[:, :p] *= coefficients * scales
    matrix[:, p:] *= y_scale


def code_categories(
    columns: Sequence[Floats], flags: Sequence[int], w: Floats | None, responses: int = 1
) -> Sequence[Floats]:
    """Give categories numbers that do not depend on their labels.

    A categorical response, or several responses, become the first canonical variate against the
    predictors. A categorical predictor becomes each category's mean of the response.
    """
    if responses == 1 and FLAGS["categorical"] not in flags:
        return columns
    categorical = [flag == FLAGS["categorical"] for flag in flags]
    p = len(columns) - responses
    if responses > 1 or categorical[-1]:
        ty = _canonical_responses(columns, categorical, w, p)
    else:
        ty = centred(columns[p:], w)
        standardise(ty, w)
    total = ty.sum(axis=1)
    coded = [
        category_means(columns[i], total, w) if categorical[i] else columns[i] for i in range(p)
    ]
    # Means that differ by rounding alone must not be blown up to unit variance.
    return [x * (not categorical[i] or np.ptp(x) > 1e-12) for i, x in enumerate(coded)] + [*ty.T]


def _canonical_responses(
    columns: Sequence[Floats], categorical: Sequence[bool], w: Floats | None, p: int
) -> Floats:
    """The responses' parts of their first canonical variate against the predictors."""
    from scipy import sparse

    n = columns[0].size
    numeric = centred(columns, w)
    standardise(numeric, w)
    guide = numeric[:, ~np.array(categorical)].sum(axis=1) if not all(categorical) else None
    blocks, room = [], [_MOST_INDICATORS, _MOST_INDICATORS]
    for i, column in enumerate(columns):
        groups = groups_of(column) if categorical[i] else None
        if groups is not None and groups.max() <= room[i >= p]:
            room[i >= p] -= groups.max()
            blocks.append(sparse.csc_array((np.ones(n), (np.arange(n), groups))))
            continue
        if categorical[i] and guide is not None:  # too many categories for one indicator each
            means = category_means(column, guide, w)
            numeric[:, i] = means if np.ptp(means) > 1e-6 else numeric[:, i]
        blocks.append(sparse.csc_array(numeric[:, [i]]))
    design = sparse.hstack(blocks, format="csr")
    shares = np.full(n, 1 / n) if w is None else w / w.sum()
    means = design.T @ shares
    covariance = (design.T @ design.multiply(shares[:, None])).toarray() - np.outer(means, means)

    edges = np.cumsum([0, *(block.shape[1] for block in blocks)])
    x, y = slice(0, edges[p]), slice(edges[p], None)
    x_whitener, y_whitener = _whitener(covariance[x, x]), _whitener(covariance[y, y])
    direction = np.linalg.svd(y_whitener.T @ covariance[y, x] @ x_whitener)[0][:, 0]
    loadings = np.split(y_whitener @ direction, edges[p + 1 : -1] - edges[p])
    ty = centred([block @ part for block, part in zip(blocks[p:], loadings, strict=True)], w)
    rises_with_first = _means((ty.sum(axis=1) * numeric[:, p])[:, None], w)[0] >= 0
    return ty if rises_with_first else -ty


def _whitener(covariance: Floats) -> Floats:
    variances, axes = np.linalg.eigh(covariance)
    kept = variances > 1e-11 * variances[-1]
    return axes[:, kept] / np.sqrt(variances[kept])


def _means(matrix: Floats, w: Floats | None) -> Floats:
    # einsum, unlike BLAS, starts no threads of its own.
    return matrix.sum(axis=0) / len(matrix) if w is None else np.einsum("ij,i", matrix, w) / w.sum()


def _cross_products(matrix: Floats, w: Floats | None) -> Floats:
    weighted = matrix if w is None else matrix * np.sqrt(w)[:, None]
    with np.errstate(over="ignore", invalid="ignore"):
        return weighted.T @ weighted / (len(matrix) if w is None else w.sum())


def _bring_into_range(matrix: Floats) -> None:
    """Scale each column to a largest size of 1, so that its squares are finite and not 0."""
    largest = np.maximum(matrix.max(axis=0), -matrix.min(axis=0))
    matrix /= np.where(largest > 0, largest, 1.0)
