"""Prediction intervals: θ⁻¹ at Σ φ plus quantiles of the residuals of rows left out.

The quantiles are taken among rows of like Σ φ, since no θ gives even noise to counts, or to a
response that is mostly 0.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from acereg._base.types import Floats
from acereg._fits.curves import Curve
from acereg._methods.penalized.nodes import Nodes

#: The normal scores at which the quantiles are kept.
SCORES = np.linspace(-4, 4, 81)
_GROUP_ROWS, _MOST_GROUPS = 100, 25
_GOLDEN = (5**0.5 - 1) / 2


def quantiles(values: Floats, weights: Floats, shares: Floats) -> Floats:
    """Points that a new value falls below with these chances: the kth of n has k / (n + 1).

    Beyond the least and the greatest, the tails are normal.
    """
    from scipy.special import ndtri

    order = np.argsort(values, kind="stable")
    values, weights = values[order], weights[order] / weights.sum()
    unit = weights @ weights  # the share of a typical row
    known = ndtri((weights.cumsum() - weights / 2 + unit / 2) / (1 + unit))
    wanted, spread = ndtri(shares), np.sqrt(weights @ (values - weights @ values) ** 2)
    return np.interp(wanted, known, values) + spread * (wanted - wanted.clip(known[0], known[-1]))


@dataclass(frozen=True, eq=False)
class Intervals:
    """The distribution of y for each Σ φ."""

    #: Σ φ in the middle of each group of rows.
    centres: Floats
    #: For each group, its residuals' quantiles at `SCORES`.
    residuals: Floats
    #: θ⁻¹, with a level stretch for each atom.
    inverse: Curve

    @classmethod
    def of(
        cls, nodes: Nodes, theta: Floats, inverse: Curve, residuals: Floats, weights: Floats
    ) -> "Intervals":
        """`theta` is at the nodes, and each of its `residuals` is with that row left out."""
        from scipy.special import ndtr

        ty = nodes.hats @ theta
        total = (ty - residuals).round(9)
        order = np.argsort(total, kind="stable")
        ty, total, residuals, weights = ty[order], total[order], residuals[order], weights[order]

        # An atom is a whole stretch of the scale of θ, over which its rows are spread.
        atoms = nodes.atoms if theta.size > 2 else np.arange(2)
        outer = 2 * np.sqrt(np.average(residuals**2, weights=weights))
        gaps = np.r_[outer, np.diff(theta) * 0.499, outer]
        for atom in atoms:
            rows = np.flatnonzero(ty == theta[atom])
            places = (np.arange(rows.size) * _GOLDEN + 0.5) % 1
            residuals[rows] += places * gaps[atom + 1] - (1 - places) * gaps[atom]
        knots = np.r_[theta, theta[atoms] - gaps[atoms], theta[atoms] + gaps[atoms + 1]]
        values = np.r_[nodes.values, nodes.values[atoms], nodes.values[atoms]]
        inverse = Curve(np.sort(knots), np.sort(values), slopes=inverse.slopes)

        effective = weights.sum() ** 2 / (weights @ weights)
        count = int(np.clip(min(effective / _GROUP_ROWS, effective**0.5 / 5), 1, _MOST_GROUPS))
        cuts = np.searchsorted(weights.cumsum(), (np.arange(1, count) + 1e-7) / count * ty.size)
        cuts = np.unique(np.r_[0, np.searchsorted(total, total[cuts]), ty.size])
        groups = [slice(*ends) for ends in pairwise(cuts)]
        return cls(
            np.array([np.average(total[own], weights=weights[own]) for own in groups]),
            np.array([quantiles(residuals[own], weights[own], ndtr(SCORES)) for own in groups]),
            inverse,
        )

    def bound(self, total: Floats, score: float) -> Floats:
        """For each Σ φ, the quantile of y that has this normal score."""
        offsets = [Curve(SCORES, row)(np.array([score]), True)[0] for row in self.residuals]
        found = self.inverse(total + np.interp(total, self.centres, offsets), extrapolate=True)
        # A response that has had one sign keeps it, and only nears 0.
        for sign, end in ((1, self.inverse.values[0]), (-1, -self.inverse.values[-1])):
            if end >= 0:
                past = sign * found < end
                found[past] = sign * end * np.exp(sign * found[past] / end - 1) if end else 0.0
        return found
