"""The response's transformation θ, by maximum likelihood with the φ integrated out.

θ is a broken line through a few hundred nodes, so once the rows' cross-products with the nodes are
known, nothing here depends on the number of rows. It is a monotone spline in the best of many
simple warps of y, such as a logarithm, with a penalty toward that warp.

A tied value has no density. Its rows count as spread evenly over its cell, which reaches halfway to
its neighbours. An atom, such as the 0 of a response that is mostly 0, has a cell of any width.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._methods.penalized.design import sparse_rows
from acereg._methods.penalized.smoothness import LEAST_NOISE, Posterior
from acereg._methods.shared.spline_bounds import bounded_least_squares
from acereg._methods.shared.splines import Basis

_LEAST_ATOM_ROWS, _LEAST_ATOM_SHARE = 4, 0.02
_WARP_COST = 1.5  # in log likelihood, for each number that a warp chooses
_STIFFEST = 1e4  # a penalty on the spline, over the rows, that leaves only the warp
_LOOSE = 30.0  # and one that lets its slope change by a fifth from knot to knot
_NEWTON_STEPS = 6  # for each step of the smoothness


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
        gram = np.diag(beside, 1) + np.diag(beside, -1)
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


class Response:
    """θ, and the state of the search for it. Its coefficients are in units of the noise."""

    def __init__(self, nodes: Nodes, cross: Floats, rows: float, posterior: Posterior) -> None:
        """`cross` has the products of the effects' curves with the nodes' columns."""
        self._nodes, self._rows = nodes, rows
        #: The warp at the nodes.
        self.warp, start = _best_warp(nodes, cross, rows, posterior)
        basis = Basis(_knots(nodes, self.warp, rows), 2)
        # Each curve's coefficient is then the slope of θ, against the warp, in one stretch.
        rises = np.diff(basis(self.warp), axis=0).clip(min=0) * basis.straight
        self.values, widths = nodes.columns(rises)
        self.cross = cross @ self.values
        occupied = (nodes.masses > 0) & widths.any(axis=1)
        self._widths, self._masses = widths[occupied], rows * nodes.masses[occupied]
        self._squares = self.values.T @ nodes.gram @ self.values
        cells = widths[: nodes.values.size]
        self._ties = (cells.T * nodes.ties) @ cells
        self._coef = np.r_[np.full(basis.size, start[0]), start[1:]]
        self._changes = np.diff(np.eye(self._coef.size)[: basis.size], axis=0)
        self._penalty = 10 / start[0] ** 2
        self._stiffest = _STIFFEST * rows / start[0] ** 2
        self._information = np.eye(self._coef.size)

    @property
    def theta(self) -> Floats:
        """θ at the nodes, with mean 0 and variance 1."""
        return self.values @ self._coef / self._scale

    def step(self, posterior: Posterior) -> float:
        """Improve θ and its penalty, and return the root mean square of the change in θ."""
        before, explained = self.theta, posterior.explained(self.cross)
        left = (1 + LEAST_NOISE) * self._squares - explained.T @ explained + self._ties
        roughness = self._changes.T @ self._changes
        for _ in range(_NEWTON_STEPS):
            gain = self._newton(left + self._penalty * roughness)
            edf = len(self._changes) - self._penalty * np.trace(
                np.linalg.solve(self._information, roughness)
            )
            found = self._penalty * np.sum((self._changes @ self._coef) ** 2)
            factor = ((max(edf, 0) + 1e-9) / (found + 1e-12)) ** (1 + 1 / (max(edf, 0) + 0.3))
            self._penalty = min(self._penalty * np.clip(factor, 0.1, 10), self._stiffest)
            if gain < 1e-3:
                break
        return float(np.sqrt(self._nodes.shares @ (self.theta - before) ** 2))

    def root(self) -> Floats:
        """A root of the covariance of the coefficients of `theta`, which has a fixed variance."""
        # The penalty is uncertain too, so even a θ that is just the warp is allowed some bends.
        slope = self._coef[: len(self._changes) + 1].mean()
        penalty = min(self._penalty, _LOOSE / slope**2)
        relaxed = self._information + (penalty - self._penalty) * self._changes.T @ self._changes
        root = np.linalg.inv(_triangle(relaxed)) / self._scale
        pull = self._squares @ self._coef
        return root - np.outer(self._coef, pull @ root) / (pull @ self._coef)

    @property
    def _scale(self) -> float:
        return float(np.sqrt(self._coef @ self._squares @ self._coef / self._nodes.hats.shape[0]))

    def _newton(self, quadratic: Floats) -> float:
        """One step up Σ mass log width − ½ coef′ quadratic coef. Return about twice its gain."""

        def value(coef: Floats) -> float:
            widths = self._widths @ coef
            if widths.min() <= 0:
                return -np.inf
            return self._masses @ np.log(widths) - coef @ quadratic @ coef / 2

        coef = self._coef
        relative = self._widths / (self._widths @ coef)[:, None]
        self._information = (relative.T * self._masses) @ relative + quadratic
        self._information.flat[:: coef.size + 1] *= 1 + 1e-12
        gradient = self._masses @ relative - quadratic @ coef
        step = np.linalg.solve(self._information, gradient)
        if (coef + step < 0).any():
            root = _triangle(self._information)
            step = (
                bounded_least_squares(root, root @ (coef + step), np.ones(coef.size, bool)) - coef
            )
        promised, now = float(gradient @ step), value(coef)
        for length in 0.5 ** np.arange(20):
            reached = value(coef + length * step)
            # A short step needs no check, which rounding could fail.
            if reached > (now if length * promised > 0.01 else -np.inf):
                self._coef = coef + length * step
                break
        return promised


def _triangle(matrix: Floats) -> Floats:
    """A matrix whose cross-product is `matrix`, even if rounding has left that indefinite."""
    lengths = np.sqrt(np.abs(matrix.diagonal()))
    values, vectors = np.linalg.eigh(matrix / lengths / lengths[:, None])
    return np.sqrt(values.clip(min=1e-14))[:, None] * vectors.T * lengths


def _atoms(counts: Integers) -> Integers:
    """The distinct values that have many rows, and far more than their neighbours.

    At either end, where a floor or a ceiling gathers rows, any more will do.
    """
    needed = 3 * np.maximum(np.r_[0, counts[:-1]], np.r_[counts[1:], 0])
    needed[[0, -1]] //= 3
    least = max(_LEAST_ATOM_ROWS, _LEAST_ATOM_SHARE * counts.sum())
    return np.flatnonzero((counts > needed) & (counts >= least))


def _knots(nodes: Nodes, warp: Floats, rows: float) -> Floats:
    """Knots at even steps of the normal scores, so that the tails get some."""
    from scipy.special import ndtri

    count = int(np.clip(1.2 * rows ** (1 / 3), 5, 30))
    shares = nodes.shares.copy()
    shares[nodes.atoms] = 0
    scores = ndtri(((shares.cumsum() - shares / 2) / shares.sum()).clip(0.5 / rows, 1 - 0.5 / rows))
    places = np.searchsorted(scores, np.linspace(scores[0], scores[-1], count + 2)[1:-1] + 1e-7)
    return np.unique(np.r_[warp[0], warp[places.clip(max=warp.size - 1)], warp[-1]])


def _warps(nodes: Nodes) -> tuple[Floats, Floats]:
    """Simple rising functions of y at the nodes, as columns, and how many numbers each chooses.

    They are logarithms and powers of the distance from a point, logits, and inverse hyperbolic
    sines. None depends on y's origin or units.
    """
    y, span = nodes.values[:, None], np.ptp(nodes.values)
    up, down = (y - y[0]) / span, (y[-1] - y) / span

    def shifts(least: float, count: int) -> Floats:
        return np.geomspace(max(least, 1e-40) / 10, 3, count)

    found = [(up, 0.0)]
    for side, sign, gap in ((up, 1, up[1, 0]), (down, -1, down[-2, 0])):
        found.append((sign * np.log(side + shifts(gap, 48)), 1.0))
        found += [(sign * (side + shifts(gap, 12)) ** p / p, 2.0) for p in (-1, 1 / 3, 0.5, 2)]
    low, high = np.log(up + shifts(up[1, 0], 8)), np.log(down + shifts(down[-2, 0], 8))
    found.append(((low[:, :, None] - high[:, None]).reshape(y.size, -1), 2.0))
    # The densest node is where θ is steepest, if y is something like a cube.
    densest = (
        1
        + np.log((up[2:] - up[:-2])[:, 0] / nodes.shares[1:-1] + 1e-300)
        .round(4)
        .argsort(kind="stable")[:3]
    )
    for place in [*np.searchsorted(nodes.shares.cumsum(), np.arange(0.1, 1, 0.1) + 1e-7), *densest]:
        offsets = (y - y[place]) / span
        nearest = np.abs(np.delete(offsets, place)).min()
        found.append((np.arcsinh(offsets / shifts(10 * nearest, 10)), 2.0))
        found.append((np.sign(offsets) * np.abs(offsets) ** np.array([1 / 3, 0.5]), 2.0))
    warps = np.hstack([columns for columns, _ in found])
    costs = np.concatenate([np.full(columns.shape[1], cost) for columns, cost in found])
    return (warps - warps[0]) / (warps[-1] - warps[0]), costs


def _best_warp(
    nodes: Nodes, cross: Floats, rows: float, posterior: Posterior
) -> tuple[Floats, Floats]:
    """The likeliest warp, from 0 to 1; and its coefficient, followed by the atoms'."""
    warps, costs = _warps(nodes)
    count, size = costs.size, nodes.values.size
    values, widths = nodes.columns(np.diff(warps, axis=0).clip(min=1e-100))
    explained = posterior.explained(cross)
    left = ((1 + LEAST_NOISE) * nodes.gram - explained.T @ explained) @ values
    own = np.sum(values * left, axis=0) + nodes.ties @ widths[:size] ** 2
    own = np.maximum(own, LEAST_NOISE * rows * (nodes.shares @ values**2))

    # For each warp, the quadratic form in its coefficient and the atoms'.
    masses = rows * nodes.masses
    counts = np.r_[rows - masses[nodes.atoms].sum(), masses[nodes.atoms]].clip(min=1e-9)
    forms = np.empty((count, counts.size, counts.size))
    forms[:, 1:, 1:] = values[:, count:].T @ left[:, count:]
    forms[:, 0, 1:] = forms[:, 1:, 0] = values[:, :count].T @ left[:, count:]
    forms[:, 0, 0] = own[:count]
    forms[:, range(1, counts.size), range(1, counts.size)] = own[count:]
    coef = np.zeros((count, counts.size))
    for j in list(range(counts.size)) * (10 if nodes.atoms.size else 1):
        coef[:, j] = 0
        rest, diagonal = np.sum(forms[:, j] * coef, axis=1), forms[:, j, j]
        coef[:, j] = (np.sqrt(rest**2 + 4 * diagonal * counts[j]) - rest) / (2 * diagonal)
    coef = coef.clip(min=1e-12)

    masses[nodes.atoms] = 0
    likelihoods = masses[masses > 0] @ np.log(widths[masses > 0, :count]) + np.log(coef) @ counts
    likelihoods -= np.einsum("ci,cij,cj->c", coef, forms, coef) / 2 + _WARP_COST * costs
    best = int((likelihoods - likelihoods.max()).round(4).argmax())
    return warps[:, best], coef[best]
