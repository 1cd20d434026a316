"""Where ACE starts: the least-squares fit of 1985, and the codes that it needs for categories."""

from collections.abc import Sequence

import numpy as np

from acereg._base.types import Floats
from acereg._core.categories import category_means, groups_of
from acereg._core.linear import least_squares_start, standardised
from acereg._inputs.kinds import FLAGS

_MOST_INDICATORS = 1000  # on one side of a canonical analysis


def start_of(
    columns: Sequence[Floats], flags: Sequence[int], w: Floats | None, responses: int = 1
) -> Floats:
    """The start of 1985, with categories coded so that their labels do not matter."""
    return least_squares_start(code_categories(columns, flags, w, responses), w, responses)


def centred(columns: Sequence[Floats], w: Floats | None) -> Floats:
    """A column-major matrix of the columns, less their means."""
    matrix = np.array(columns, order="C").T
    matrix -= matrix[0 if w is None else w.argmax()].copy()  # which keeps a timestamp's digits
    return matrix - np.average(matrix, axis=0, weights=w)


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
        ty = standardised(columns[p:], w)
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
    numeric = standardised(columns, w)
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
    total = ty.sum(axis=1)
    sign = 1 if shares @ (total * numeric[:, p]) >= 0 else -1  # so that it rises with the first
    return ty * (sign / np.sqrt(shares @ total**2))


def _whitener(covariance: Floats) -> Floats:
    variances, axes = np.linalg.eigh(covariance)
    kept = variances > 1e-11 * variances[-1]
    return axes[:, kept] / np.sqrt(variances[kept])
