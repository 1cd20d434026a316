"""The parametric transformations, such as logarithms, that θ is drawn toward."""

import numpy as np

from acereg._base.types import Floats

_COST = 1.5  # in log likelihood, for each number that a transformation chooses
_POWERS = (-1, 1 / 3, 0.5, 2)
_ROOTS = np.array([1 / 3, 0.5])
_FARTHEST = 3.0  # a shift, in ranges of y, past which every family is nearly straight


def transformations(nodes: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """The rises of many functions across each cell, as columns; and what each costs to choose.

    They are y itself; logarithms and powers of the distance from a point beyond either end; logits;
    and inverse hyperbolic sines and roots about a point within. None depends on y's origin or
    units. `masses` has the share of the rows in each cell.
    """
    y, span = nodes[:, None], nodes[-1] - nodes[0]
    up, down = (y - y[0]) / span, (y[-1] - y) / span

    def shifts(gap: Floats, count: int) -> Floats:
        """From a tenth of the gap to the nearest value, in even ratios."""
        least = np.maximum(gap, 1e-40) / 10
        return _FARTHEST * (least / _FARTHEST) ** (np.arange(count)[::-1] / (count - 1))

    groups = [(up, 0)]
    for side, sign, gap in ((up, 1, up[1]), (down, -1, down[-2])):
        groups.append((sign * np.log(side + shifts(gap, 48)), 1))
        shifted = side + shifts(gap, 12)
        groups += [(sign / power * shifted**power, 2) for power in _POWERS]
    low, high = np.log(up + shifts(up[1], 8)), np.log(down + shifts(down[-2], 8))
    groups.append(((low[:, :, None] - high[:, None]).reshape(y.size, -1), 2))
    if y.size > 2:
        # The densest node is where θ is steepest, if y is something like a cube.
        spacing = (up[2:] - up[:-2])[:, 0] / (masses[1:] + masses[:-1] + 1e-12)
        densest = 1 + np.log(spacing + 1e-300).round(4).argsort(kind="stable")[:3]
        deciles = np.searchsorted(masses.cumsum(), np.arange(0.1, 1, 0.1) + 1e-7)
        places = np.unique(np.append(deciles, densest).clip(1, y.size - 2))
        offsets = ((y - nodes[places]) / span)[:, :, None]
        gaps = np.minimum(nodes[places + 1] - nodes[places], nodes[places] - nodes[places - 1])
        sines = np.arcsinh(offsets / shifts(10 * gaps[:, None] / span, 10))
        roots = np.sign(offsets) * np.abs(offsets) ** _ROOTS
        groups += [(functions.reshape(y.size, -1), 2) for functions in (sines, roots)]
    functions = np.hstack([columns for columns, _ in groups])
    costs = np.repeat([cost for _, cost in groups], [columns.shape[1] for columns, _ in groups])
    rises = (functions[1:] - functions[:-1]) / (functions[-1] - functions[0])
    return np.maximum(rises, 1e-100), _COST * costs
