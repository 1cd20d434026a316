"""The response's transformation θ, by maximum likelihood with the φ integrated out.

θ is a monotone spline in the likeliest warp of y, with a penalty toward that warp, and a step at
each atom. With its coefficients in units of the noise, the log likelihood is concave in them.
"""

import numpy as np

from acereg._base.types import Floats
from acereg._methods.penalized.nodes import Nodes
from acereg._methods.penalized.smoothness import LEAST_NOISE, Posterior
from acereg._methods.penalized.warps import best_warp
from acereg._methods.shared.spline_bounds import bounded_least_squares
from acereg._methods.shared.splines import Basis

_STIFFEST = 1e4  # a penalty on the spline, over the rows, that leaves only the warp
_LOOSE = 30.0  # and one that lets its slope change by a fifth from knot to knot
_NEWTON_STEPS = 6  # for each step of the smoothness


class Response:
    """θ, and the state of the search for it. Its coefficients are in units of the noise."""

    def __init__(self, nodes: Nodes, cross: Floats, rows: float, posterior: Posterior) -> None:
        """`cross` has the products of the effects' curves with the nodes' columns."""
        self._nodes, self._rows = nodes, rows
        #: The warp at the nodes.
        self.warp, start = best_warp(nodes, cross, rows, posterior)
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
        self._roughness = self._changes.T @ self._changes
        self._penalty = 10 / start[0] ** 2
        self._stiffest = _STIFFEST * rows / start[0] ** 2
        self._left = self._squares

    @property
    def theta(self) -> Floats:
        """θ at the nodes, with mean 0 and variance 1."""
        return self.values @ self._coef / self._scale

    def step(self, posterior: Posterior) -> float:
        """Improve θ and its penalty, and return the root mean square of the change in θ."""
        before, explained = self.theta, posterior.explained(self.cross)
        self._left = (1 + LEAST_NOISE) * self._squares - explained.T @ explained + self._ties
        for _ in range(_NEWTON_STEPS):
            information = self._information(self._penalty)
            gain = self._newton(information)
            shrunk = self._penalty * np.trace(np.linalg.solve(information, self._roughness))
            edf = max(len(self._changes) - shrunk, 0)
            found = self._penalty * np.sum((self._changes @ self._coef) ** 2)
            factor = ((edf + 1e-9) / (found + 1e-12)) ** (1 + 1 / (edf + 0.3))
            self._penalty = min(self._penalty * np.clip(factor, 0.1, 10), self._stiffest)
            if gain < 1e-3:
                break
        return float(np.sqrt(self._nodes.shares @ (self.theta - before) ** 2))

    def root(self) -> Floats:
        """A root of the covariance of the coefficients of `theta`, which has a fixed variance."""
        # The penalty is uncertain too, so even a θ that is just the warp is allowed some bends.
        slope = self._coef[: len(self._changes) + 1].mean()
        information = self._information(min(self._penalty, _LOOSE / slope**2))
        root = np.linalg.inv(_triangle(information)) / self._scale
        pull = self._squares @ self._coef
        return root - np.outer(self._coef, pull @ root) / (pull @ self._coef)

    @property
    def _scale(self) -> float:
        return float(np.sqrt(self._coef @ self._squares @ self._coef / self._nodes.hats.shape[0]))

    def _information(self, penalty: float) -> Floats:
        relative = self._widths / (self._widths @ self._coef)[:, None]
        information = (
            (relative.T * self._masses) @ relative + self._left + penalty * self._roughness
        )
        return information + 1e-12 * np.diag(information.diagonal())

    def _newton(self, information: Floats) -> float:
        """One step up Σ mass log width − ½ coef′ quadratic coef. Return about twice its gain."""
        quadratic = self._left + self._penalty * self._roughness

        def value(coef: Floats) -> float:
            widths = self._widths @ coef
            if widths.min() <= 0:
                return -np.inf
            return self._masses @ np.log(widths) - coef @ quadratic @ coef / 2

        coef = self._coef
        gradient = self._masses / (self._widths @ coef) @ self._widths - quadratic @ coef
        step = np.linalg.solve(information, gradient)
        if (coef + step < 0).any():
            root = _triangle(information)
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


def _knots(nodes: Nodes, warp: Floats, rows: float) -> Floats:
    """Knots at even steps of the normal scores, so that the tails get some."""
    from scipy.special import ndtri

    count = int(np.clip(1.2 * rows ** (1 / 3), 5, 30))
    shares = nodes.shares.copy()
    shares[nodes.atoms] = 0
    scores = ndtri(((shares.cumsum() - shares / 2) / shares.sum()).clip(0.5 / rows, 1 - 0.5 / rows))
    places = np.searchsorted(scores, np.linspace(scores[0], scores[-1], count + 2)[1:-1] + 1e-7)
    return np.unique(np.r_[warp[0], warp[places.clip(max=warp.size - 1)], warp[-1]])
