"""Score tests: whether residuals r still depend on some functions Z of the predictors.

With Z orthonormal and r of unit variance, s = Z′r has the statistic s′s, which is χ² if the rows
are independent and equally noisy. Otherwise s has a covariance D, estimated from each cluster's
part of s, and s′s / tr D is taken as F on (tr D)² / tr D² degrees of freedom: Rao and Scott (1981),
JASA 76, 221-230. Arrays here hold one function in each row.
"""

from typing import NamedTuple

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._inputs.screening import centred_ranks

_DEGREE = 3
_MOST_CATEGORIES, _LEAST_IN_CATEGORY = 60, 3  # the others are pooled
_NEGLIGIBLE = 1e-9  # a mean square, where 1 is usual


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


def score_test(r: Floats, Z: Floats, known: Floats, clusters: Integers | None) -> Score:
    """Test whether `r` depends on `Z`, beyond a constant and the `known` functions."""
    known = _orthonormal(np.vstack([np.ones(r.size), known]))
    r, Z = r - known @ r @ known, _orthonormal(Z - Z @ known.T @ known)
    df, spare = len(Z), r.size - len(known) - len(Z)
    if df == 0 or spare < df or (total := r @ r) < _NEGLIGIBLE * r.size:
        return Score(1.0, 0.0, np.zeros(r.size))
    s, parts = Z @ r, Z * r
    noise = max(total - s @ s, _NEGLIGIBLE * total) / spare
    # The plain test must agree, since D is unreliable where residuals are skewed and Z is sparse.
    pvalue = f_tail(s @ s / (df * noise), df, spare)
    if clusters is not None:
        parts = np.array([np.bincount(clusters, part) for part in parts])
    count = parts.shape[1]
    parts -= parts.mean(axis=1, keepdims=True)
    D = parts @ parts.T * count / max(count - 1, 1)
    if count == 1:
        pvalue = 1.0
    elif D.any():
        scale, freedom = rao_scott(D)
        pvalue = max(pvalue, f_tail(float(s @ s) / (df * scale), freedom, freedom * (count - 1)))
    return Score(pvalue, max(0.0, float((s @ s - df * noise) / total)), s @ Z)


def rao_scott(D: Floats) -> tuple[float, float]:
    """The mean variance of scores with this covariance, and their degrees of freedom."""
    trace = max(float(D.trace()), 1e-150)
    return trace / len(D), max(trace**2 / float(np.vdot(D, D) + 1e-300), 1)


def f_tail(statistic: float, df: float, error_df: float) -> float:
    from scipy.special import fdtrc

    return float(fdtrc(df, error_df, statistic))


def _orthonormal(functions: Floats) -> Floats:
    squares, axes = np.linalg.eigh(functions @ functions.T)
    kept = squares > _NEGLIGIBLE * functions.shape[1]
    return (axes[:, kept] / np.sqrt(squares[kept])).T @ functions
