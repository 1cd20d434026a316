"""The terms' columns at the rows, and their cross-products, which are all that the search needs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._methods.penalized.terms import Term

_CHUNK_CELLS = 2**18  # of a chunk of rows, which should stay in the cache
_DENSE = 10  # with fewer columns than this for each one that a row touches, BLAS is quicker


def sparse_rows(values: Floats, columns: Integers, size: int) -> Any:
    """The sparse matrix of `size` columns whose rows have these values in these columns."""
    from scipy.sparse import csr_array

    kind = np.int32 if values.size < 2**31 else np.int64
    starts = np.arange(0, values.size + 1, values.shape[1], dtype=kind)
    return csr_array(
        (values.ravel(), columns.astype(kind, copy=False).ravel(), starts), (len(values), size)
    )


@dataclass(frozen=True, eq=False)
class Design:
    """The additive model, in terms of its effects. Every effect's curve has mean 0."""

    terms: list[Term]
    #: The bases at the rows, as sparse matrices of consecutive rows.
    chunks: list[tuple[slice, Any]]
    #: With mean 1.
    weights: Floats
    #: For each term: its columns, its effects, and the matrix that takes the latter to the former.
    columns: list[slice]
    effects: list[slice]
    priors: list[Floats]
    #: Each effect's group, and each group's kind.
    groups: Integers
    kinds: Integers
    #: The weighted cross-products of the effects' curves.
    gram: Floats

    @classmethod
    def of(
        cls, terms: list[Term], x: list[Floats], weights: Floats, tick: Callable[[int], object]
    ) -> "Design":
        columns = _slices([term.columns for term in terms])
        size, width = columns[-1].stop, sum(term.width for term in terms)
        gram, sums, chunks = np.zeros((size, size)), np.zeros(size), []
        step = max(_CHUNK_CELLS // width, 4 * size)
        for start in range(0, weights.size, step):
            tick(1)
            rows = slice(start, start + step)
            entries = [term.entries(values[rows]) for term, values in zip(terms, x, strict=True)]
            values = np.hstack([part for part, _ in entries])
            places = np.hstack(
                [at + own.start for (_, at), own in zip(entries, columns, strict=True)]
            )
            chunks.append((rows, sparse_rows(values, places, size)))
            sums += chunks[-1][1].T @ weights[rows]
            rooted = sparse_rows(values * np.sqrt(weights[rows, None]), places, size)
            if size <= _DENSE * width:
                rooted = rooted.toarray()
                gram += rooted.T @ rooted
            else:
                gram += (rooted.T @ rooted).toarray()

        parts = [t.prior(gram[own, own], sums[own]) for t, own in zip(terms, columns, strict=True)]
        priors = [np.hstack([block for _, block in part]) for part in parts]
        kinds = np.array([kind for part in parts for kind, _ in part])
        sizes = [block.shape[1] for part in parts for _, block in part]
        half = _to_effects(priors, columns, gram)
        return cls(
            terms, chunks, weights, columns, _slices([prior.shape[1] for prior in priors]), priors,
            np.repeat(np.arange(kinds.size), sizes), kinds, _to_effects(priors, columns, half.T),
        )  # fmt: skip

    @property
    def rows(self) -> int:
        return self.weights.size

    def cross(self, other: Any) -> Floats:
        """The weighted products of the effects' curves with a vector, or a sparse matrix."""
        if other.ndim == 1:
            total = sum(chunk.T @ (self.weights[rows] * other[rows]) for rows, chunk in self.chunks)
        else:
            total = sum(
                (other[rows].multiply(self.weights[rows, None]).T @ chunk).toarray().T
                for rows, chunk in self.chunks
            )
        return _to_effects(self.priors, self.columns, np.asarray(total))

    def coefficients(self, effects: Floats) -> Floats:
        """The bases' coefficients, for a vector of effects or for each column of a matrix."""
        pairs = zip(self.priors, self.effects, strict=True)
        return np.concatenate([prior @ effects[own] for prior, own in pairs])

    def fitted(self, effects: Floats) -> Floats:
        """Σ φ at the rows."""
        return np.concatenate(list(self._products(effects)))

    def leverages(self, root: Floats) -> Floats:
        """Each row's share in its own fitted value, given a root of the effects' covariance."""
        spreads = [np.einsum("ij,ij->i", part, part) for part in self._products(root)]
        return self.weights * (np.concatenate(spreads) + 1 / self.weights.size)

    def _products(self, effects: Floats) -> Iterator[Floats]:
        coefficients = self.coefficients(effects)
        return (chunk @ coefficients for _, chunk in self.chunks)


def _to_effects(priors: list[Floats], columns: list[slice], products: Floats) -> Floats:
    return np.concatenate([p.T @ products[own] for p, own in zip(priors, columns, strict=True)])


def _slices(sizes: list[int]) -> list[slice]:
    ends = np.cumsum(sizes).tolist()
    return [slice(end - size, end) for size, end in zip(sizes, ends, strict=True)]
