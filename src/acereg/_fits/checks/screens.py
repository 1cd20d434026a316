"""The screens for interactions and heteroscedasticity, which `check` and a fit's search share."""

from collections.abc import Sequence

import numpy as np

from acereg._base.types import Floats, Integers, Mask
from acereg._core.sorting import sort_rows
from acereg._fits.checks.scores import Score, contrasts, polynomials, score_test
from acereg._inputs.variables import Variable

#: So many rows show anything that is large enough to matter.
MOST_ROWS = 2000
_MOST_CONTRASTS = 9  # of one column in a pair


def sample_rows(residuals: Floats, counts: Floats | None, most: int = MOST_ROWS) -> Integers:
    """Rows evenly spaced by residual, whatever their order, and repeated by their counts."""
    rows = sort_rows(residuals)[1]
    total = rows.size if counts is None else int(counts.sum())
    places = ((np.arange(min(total, most)) + 0.5) * (total / min(total, most))).astype(np.int64)
    return rows[places if counts is None else counts[rows].cumsum().searchsorted(places, "right")]


class Screen:
    """A few smooth functions of each predictor, at a sample of the rows.

    Where rows differ in their information, its root is their `loadings`, and a residual is a score
    over that root. `clusters` labels the rows that may depend on each other.
    """

    def __init__(self, x: Floats, variables: Sequence[Variable]) -> None:
        """`x` has a predictor in each row."""
        self.numeric = np.array([variable.kind != "categorical" for variable in variables])
        self.x = np.array(
            [v % p.period if p.period else v for v, p in zip(x, variables, strict=True)]
        )
        curves = iter(polynomials(self.x[self.numeric]))
        self.bases = [
            next(curves) if numeric else contrasts(values)
            for values, numeric in zip(self.x, self.numeric, strict=True)
        ]

    def ranked_pairs(self, scores: Floats, candidates: Mask) -> Integers:
        """The pairs, as rows, with the likeliest first. It takes the products to be orthogonal."""
        bases = [basis[:_MOST_CONTRASTS] for basis in self.bases]
        B, edges = np.vstack(bases), np.cumsum([0, *map(len, bases[:-1])])
        weighted = B * (scores - scores.mean())
        variances = (weighted * weighted) @ (B * B).T
        squares = (weighted @ B.T) ** 2 / np.where(variances > 0, variances, np.inf)
        chi2, df = (
            np.add.reduceat(np.add.reduceat(table, edges), edges, axis=1)[candidates]
            for table in (squares, (variances > 0) * 1.0)
        )
        return np.argwhere(candidates)[np.argsort(np.sqrt(df) - np.sqrt(chi2), kind="stable")]

    def pair(
        self, r: Floats, j: int, k: int, clusters: Integers | None, loadings: Floats | float = 1.0
    ) -> Score:
        """Whether the products of two predictors' functions explain the residuals."""
        first, second = (self._smoothest_first(i)[:_MOST_CONTRASTS] for i in (j, k))
        products = (first[:, None] * second).reshape(-1, r.size)
        curved = 1 if self.numeric[[j, k]].any() else None
        return score_test(r, products, np.vstack([first, second]), clusters, curved, loadings)

    def ranked_spreads(self, sizes: Floats, rows: Mask | slice = slice(None)) -> Integers:
        """The predictors, with the likeliest to explain the sizes of these rows' errors first."""
        deviations = (sizes - sizes.mean()) / (sizes.std() * np.sqrt(sizes.size) or 1)
        excess = [np.linalg.norm(B[:, rows] @ deviations) - np.sqrt(len(B)) for B in self.bases]
        return np.argsort(np.negative(excess), kind="stable")

    def spread(
        self,
        sizes: Floats,
        j: int,
        clusters: Integers | None,
        known: Floats,
        rows: Mask | slice = slice(None),
    ) -> Score:
        """Whether a predictor explains those sizes, beyond a constant and the `known` functions."""
        if clusters is not None:
            clusters = clusters[rows]
        known = known.reshape(-1, sizes.size)
        curved = 1 if self.numeric[j] else None
        return score_test(sizes, self._smoothest_first(j)[:, rows], known, clusters, curved)

    def _smoothest_first(self, j: int) -> Floats:
        """Its functions, scaled so that a test looks at a slope before curvature."""
        basis = self.bases[j]
        return basis / np.arange(1, len(basis) + 1)[:, None] if self.numeric[j] else basis
