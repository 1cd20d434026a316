"""Score tests: whether residuals r still depend on some functions Z of the predictors.

With the scores s = Z′r in coordinates in which the model gives them the variance I, s′s is χ². If
their variance is really D, s′s / tr D is taken as F on (tr D)² / tr D² degrees of freedom: Rao and
Scott (1981), JASA 76, 221-230. Arrays here hold one function in each row.
"""

from typing import NamedTuple

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._inputs.screening import centred_ranks

_DEGREE = 3
_MOST_CATEGORIES, _LEAST_IN_CATEGORY = 60, 3  # the others are pooled
_NEGLIGIBLE = 1e-9  # a mean square, where 1 is usual
_MOST_DIRECTIONS = 32  # of a curve, that its test looks in
_TAILS = (1e-300, 1 - 1e-9)  # p-values whose cotangents are finite


class Score(NamedTuple):
    pvalue: float
    #: The share of the residuals' variance that Z explains, beyond what chance would.
    share: float
    #: What Z explains, at each row.
    fitted: Floats


def polynomials(columns: Floats) -> Floats:
    """For each row of `columns`, three orthonormal polynomials in its ranks; 0 if too tied."""
    ranks = centred_ranks(columns)
    basis = [np.ones_like(ranks)]
    for _ in range(_DEGREE):
        power = ranks * basis[-1]
        for lower in basis[-2:]:  # Stieltjes's three-term recurrence
            power -= lower * (np.einsum("ij,ij->i", power, lower) / ranks.shape[1])[:, None]
        squares = np.einsum("ij,ij->i", power, power) / ranks.shape[1]
        basis.append(power / np.sqrt(np.where(squares > _NEGLIGIBLE, squares, np.inf))[:, None])
    return np.stack(basis[1:], axis=1)


def contrasts(codes: Floats) -> Floats:
    """Orthonormal contrasts of each category with all rarer ones, the commonest first."""
    _, first, groups, sizes = np.unique(codes, True, True, True)
    order = np.lexsort([first, -sizes])
    count = min(sizes.size - 1, _MOST_CATEGORIES, int((sizes >= _LEAST_IN_CATEGORY).sum()))
    if count == 0:
        return np.zeros((1, codes.size))
    shares, places, k = sizes[order] / codes.size, order.argsort(), np.arange(count)[:, None]
    within = shares[k] / shares[::-1].cumsum()[::-1][k]
    table = ((places == k) - within * (places >= k)) / np.sqrt(shares[k] * (1 - within))
    return table[:, groups]


def score_test(
    r: Floats,
    Z: Floats,
    known: Floats,
    clusters: Integers | None,
    first: int | None = None,
    loadings: Floats | float = 1.0,
) -> Score:
    """Test whether `r` depends on `Z`, beyond a constant and the `known` functions.

    Each function is multiplied by the `loadings`. `first` is as in `score_pvalue`.
    """
    Z, known = Z * loadings, _orthonormal(np.vstack([np.ones(r.size), known]) * loadings)
    r, Z = r - known @ r @ known, Z - Z @ known.T @ known
    basis = _orthonormal(Z)
    df, spare = len(basis), r.size - len(known) - len(basis)
    if df == 0 or spare < df or (total := r @ r) < _NEGLIGIBLE * r.size:
        return Score(1.0, 0.0, np.zeros(r.size))
    s, parts = basis @ r, Z * r
    noise = float(max(total - s @ s, _NEGLIGIBLE * total) / spare)
    if clusters is not None:
        clusters = np.unique(clusters, return_inverse=True)[1]  # so that none is empty
        parts = np.array([np.bincount(clusters, part) for part in parts])
    count, scores, information = parts.shape[1], parts.sum(axis=1), noise * Z @ Z.T
    parts -= parts.mean(axis=1, keepdims=True)
    D, negligible = parts @ parts.T * count / max(count - 1, 1), _NEGLIGIBLE * r.size * noise
    # The plain test must agree, since D is unreliable where residuals are skewed and Z is sparse.
    pvalue = score_pvalue(scores, information, spare, first, None, negligible)
    if count == 1:
        pvalue = 1.0
    elif D.any():
        robust = score_pvalue(scores, information, count - 1, first, D, negligible, pooled=True)
        pvalue = max(pvalue, robust)
    return Score(pvalue, max(0.0, float((s @ s - df * noise) / total)), s @ basis)


def score_pvalue(
    scores: Floats,
    information: Floats,
    freedom: float,
    first: int | None,
    variance: Floats | None,
    negligible: float,
    pooled: bool = False,
) -> float:
    """The p-value for several effects' all being 0.

    Args:
        scores: The derivatives of the log likelihood at 0, for effects of equal prior variance.
        information: The second derivatives, negated.
        freedom: The degrees of freedom of the scores' variance.
        first: None for one F test. For a curve, F tests in its smoothest `first`, 2 `first`, 4
            `first`, ... directions are combined as by Liu and Xie (2020), JASA 115, 393-402.
        variance: That of the scores, if it is not the information.
        negligible: The information below which a direction is not known at all.
        pooled: Whether each direction has that `freedom`, as where `variance` is wholly empirical.
    """
    sizes, directions = np.linalg.eigh(information)
    known = np.flatnonzero(sizes > negligible)[::-1]
    if not known.size:
        return 1.0
    counts = np.array([known.size])
    if first is not None:
        counts = first << np.arange((_MOST_DIRECTIONS // first).bit_length())
        counts = np.unique(np.minimum(counts, known.size))
    known = known[: counts[-1]]
    directions = directions[:, known] / np.sqrt(sizes[known])
    ratios = np.eye(known.size) if variance is None else directions.T @ variance @ directions
    squares, tails = np.cumsum((scores @ directions) ** 2), []
    for count in counts:
        D = ratios[:count, :count]
        trace = max(float(D.trace()), 1e-150)
        df = max(trace**2 / float(np.vdot(D, D) + 1e-300), 1)
        tails.append(f_tail(squares[count - 1] / trace, df, freedom * (df if pooled else 1)))
    if len(tails) == 1:
        return tails[0]
    return float(np.arctan2(1, np.mean(1 / np.tan(np.pi * np.clip(tails, *_TAILS)))) / np.pi)


def f_tail(statistic: float, df: float, error_df: float) -> float:
    from scipy.special import fdtrc

    return float(fdtrc(df, error_df, statistic))


def _orthonormal(functions: Floats) -> Floats:
    squares, axes = np.linalg.eigh(functions @ functions.T)
    kept = squares > _NEGLIGIBLE * functions.shape[1]
    return (axes[:, kept] / np.sqrt(squares[kept])).T @ functions
