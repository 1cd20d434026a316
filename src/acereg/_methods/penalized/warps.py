"""The simple function of y, such as a logarithm, that θ starts from and is drawn toward."""

import numpy as np

from acereg._base.types import Floats
from acereg._methods.penalized.nodes import Nodes
from acereg._methods.penalized.smoothness import LEAST_NOISE, Posterior

_WARP_COST = 1.5  # in log likelihood, for each number that a warp chooses


def _warps(nodes: Nodes) -> tuple[Floats, Floats]:
    """Simple rising functions of y at the nodes, as columns, and how many numbers each chooses.

    They are logarithms and powers of the distance from a point, logits, and inverse hyperbolic
    sines. None depends on y's origin or units.
    """
    y, span = nodes.values[:, None], np.ptp(nodes.values)
    up, down = (y - y[0]) / span, (y[-1] - y) / span

    def shifts(least: float, count: int) -> Floats:
        return 3 * (max(least, 1e-40) / 30) ** (np.arange(count)[::-1] / (count - 1))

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


def best_warp(
    nodes: Nodes, cross: Floats, rows: float, posterior: Posterior
) -> tuple[Floats, Floats]:
    """The likeliest warp, from 0 to 1; then its coefficient and the atoms'."""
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
