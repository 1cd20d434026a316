"""One variable's fitted transformation, with its standard errors."""

from dataclasses import dataclass

import numpy as np

from acereg._base.types import Floats
from acereg._methods.monotone.model import SplineModel
from acereg._methods.shared.splines import Basis

_SINGULAR = 1e-9  # relative to the best determined combination of the coefficients


@dataclass(frozen=True, eq=False)
class Transformation:
    """A sum of splines, one for each of a variable's terms in the design. Its mean is 0."""

    bases: list[Basis]
    #: The coefficients of all the bases' curves, and those curves' means.
    coef: Floats
    means: Floats
    covariance: Floats

    def __call__(self, terms: Floats) -> Floats:
        total, start = np.full(len(terms), -self.offset), 0
        for basis, values in zip(self.bases, terms.T, strict=True):
            total += basis(values, self.coef[start : start + basis.size])
            start += basis.size
        return total

    @property
    def offset(self) -> float:
        return float(self.means @ self.coef)

    def stderr(self, terms: Floats) -> Floats:
        """Departure: the paper's variance differentiates by x, where the coefficients are meant."""
        curves = _curves(self.bases, terms) - self.means
        return np.sqrt(((curves @ self.covariance) * curves).sum(axis=1).clip(min=0))


def transformations(model: SplineModel, variable_of: list[int], count: int) -> list[Transformation]:
    """Each variable's transformation, on the scale that gives the response's a variance of 1.

    `variable_of` is the variable that each column of the model's table comes from.
    """
    table, of_theta, w = model.table, model.places[0], model.weights
    coef = np.concatenate(model.coefs)
    curves = model.blocks[0].basis(table[:, -1])
    curves -= np.average(curves, axis=0, weights=w)
    scale = np.sqrt(np.average((curves @ coef[of_theta]) ** 2, weights=w))
    coef /= scale

    # A root of the covariance, by the paper's Moore-Penrose inverse; then the delta method, since
    # the scale is estimated too.
    root = np.linalg.pinv(model.likelihood.information_root(model.theta), _SINGULAR).astype(float)
    root /= model.deviations[:, None] * scale
    root -= np.outer(coef, (w * (curves @ coef[of_theta])) @ curves / w.sum() @ root[of_theta])

    # The blocks come in the order of each variable's terms: its value, and then its indicators.
    parts: list[list[tuple[Basis, Floats, Floats, Floats]]] = [[] for _ in range(count)]
    for block, at in zip(model.blocks, model.places, strict=True):
        for k, factor in block.members.items():
            sign = 1 if k == table.shape[1] - 1 else -factor
            means = np.average(block.basis(table[:, k]), axis=0, weights=w)
            parts[variable_of[k]].append((block.basis, sign * coef[at], means, sign * root[at]))
    return [_gather(part) for part in parts]


def _gather(parts: list[tuple[Basis, Floats, Floats, Floats]]) -> Transformation:
    """From each term's basis, coefficients and means, and its rows of the covariance's root."""
    if not parts:
        return Transformation([], np.zeros(0), np.zeros(0), np.zeros((0, 0)))
    bases, coefs, means, roots = zip(*parts, strict=True)
    root = np.vstack(roots)
    return Transformation(list(bases), np.concatenate(coefs), np.concatenate(means), root @ root.T)


def _curves(bases: list[Basis], terms: Floats) -> Floats:
    return np.hstack([basis(values) for basis, values in zip(bases, terms.T, strict=True)])
