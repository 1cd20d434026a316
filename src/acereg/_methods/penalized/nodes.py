"""The response, reduced to a few hundred nodes between which θ is straight.

Once the rows' cross-products with the nodes are known, fitting θ needs the rows no more.

A tied value has no density. Its rows count as spread evenly over its cell, which reaches halfway to
its neighbours. An atom, such as the 0 of a response that is mostly 0, has a cell of any width.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._methods.penalized.design import sparse_rows

_LEAST_ATOM_ROWS, _LEAST_ATOM_SHARE = 4, 0.02


@dataclass(frozen=True, eq=False)
class Nodes:
    """Values of y, close enough for any θ to be nearly straight between them."""

    values: Floats
    #: Which of them are atoms.
    atoms: Integers
    #: The sparse matrix that interpolates from the nodes to the rows.
    hats: Any
    #: Whether the least value, and the greatest, has so many rows that it must be a bound on y.
    walls: tuple[bool, bool]
    #: The share of the weight that is interpolated from each node.
    shares: Floats
    #: The weighted cross-products of the centred columns of `hats`.
    gram: Floats
    #: The share of the weight at each node, and then strictly between each pair of nodes.
    masses: Floats
    #: For each node, the weighted squares that its ties add, for a cell of width 1.
    ties: Floats

    @classmethod
    def of(cls, y: Floats, weights: Floats) -> "Nodes":
        from scipy.special import ndtr, ndtri

        distinct, counts = np.unique(y, return_counts=True)
        atoms, last = _atoms(counts), distinct.size - 1
        others = np.where(np.isin(np.arange(last + 1), atoms), 0, counts).cumsum()
        reach = -ndtri(0.5 / others[-1])
        scores = np.linspace(-reach, reach, int(np.clip(2 * y.size**0.5, 100, 400)))
        chosen = np.searchsorted(others, ndtr(scores) * others[-1] + 1e-6)
        chosen = np.unique(np.r_[0, chosen, atoms - 1, atoms, atoms + 1, last].clip(0, last))
        values, size = distinct[chosen], chosen.size

        below = (np.searchsorted(values, y, side="right") - 1).clip(max=size - 2)
        part = (y - values[below]) / np.diff(values)[below]
        hats = sparse_rows(np.c_[1 - part, part], np.c_[below, below + 1], size)
        sums = hats.T @ weights
        beside = np.bincount(below, weights * part * (1 - part), size - 1)
        gram = (np.diag(beside, 1) + np.diag(beside, -1)).astype(float)
        gram += np.diag(sums - gram.sum(axis=1)) - np.outer(sums, sums / y.size)
        place = np.where(part == 0, below, np.where(part == 1, below + 1, below + size))
        masses = np.bincount(place, weights, 2 * size - 1)
        ties = masses[:size] * (1 - 1 / counts[chosen] ** 2.0) / 12
        atoms = np.searchsorted(chosen, atoms)
        walls = bool(counts[0] >= _LEAST_ATOM_ROWS), bool(counts[-1] >= _LEAST_ATOM_ROWS)
        return cls(values, atoms, hats, walls, sums / y.size, gram, masses / y.size, ties)

    @property
    def straight(self) -> Floats:
        """y itself, standardised."""
        return self.standardised((self.values - self.values[0]) / np.ptp(self.values))

    @property
    def normal_scores(self) -> Floats:
        from scipy.special import ndtri

        return ndtri((self.shares.cumsum() - self.shares / 2).clip(1e-9, 1 - 1e-9))

    def standardised(self, theta: Floats) -> Floats:
        """θ with mean 0 and variance 1 over the rows."""
        theta = theta - self.shares @ theta
        return theta / np.sqrt(theta @ self.gram @ theta / self.hats.shape[0])

    def columns(self, rises: Floats) -> tuple[Floats, Floats]:
        """For curves with these rises from node to node, and then for each atom's step: their
        centred values at the nodes, and the widths that they give to the cells of `masses`."""
        size, count = self.values.size, self.atoms.size
        cells = (np.r_[rises[:1], rises] + np.r_[rises, rises[-1:]]) / 2
        cells[self.atoms] = 0
        place = np.arange(size)[:, None] - self.atoms
        # Half of a rise next to an atom lies in the atom's cell, for which its step stands.
        touches = ((place == 0) | (place == -1)).any(axis=1)[:-1, None]
        values = np.r_[np.zeros_like(rises[:1]), np.where(touches, rises / 2, rises).cumsum(axis=0)]
        values = np.c_[values, np.sign(place) / 2]
        widths = np.block([[cells, place == 0], [rises, np.zeros((size - 1, count))]])
        return values - self.shares @ values, widths


def _atoms(counts: Integers) -> Integers:
    """The distinct values that have many rows, and far more than their neighbours.

    At either end, where a floor or a ceiling gathers rows, any more will do.
    """
    needed = 3 * np.maximum(np.r_[0, counts[:-1]], np.r_[counts[1:], 0])
    needed[[0, -1]] //= 3
    least = max(_LEAST_ATOM_ROWS, _LEAST_ATOM_SHARE * counts.sum())
    return np.flatnonzero((counts > needed) & (counts >= least))
