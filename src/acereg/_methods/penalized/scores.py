"""Each row's log likelihood, and its derivatives.

A row says that its standardised error lies from a to b, and ℓ = log(Φ(b) − Φ(a)). With d = b − a,
and a share f that takes out their cross derivative, the place r = a + f d and the width d give

    δℓ ≈ −residual δr − information δr² / 2 + width_score δlog d − width_information δlog d² / 2.

A point is the limit as d shrinks, and its likelihood is a density.
"""

from dataclasses import dataclass

import numpy as np

from acereg._base.types import Floats
from acereg._methods.penalized.response import Response

_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)
_NARROW = 1e-3  # an interval so narrow is a point, and its formulas would lose their digits
_FARTHEST = 1e3  # in the tail, where they would too


@dataclass(frozen=True, eq=False)
class Scores:
    """The terms of that expansion, for each row."""

    #: Σ weights ℓ, without the points' Jacobians θ′(y) / σ.
    loglik: float
    #: The mean of the error within the interval, and 1 less its variance there.
    residual: Floats
    information: Floats
    #: r, and its position among the nodes.
    place: Floats
    position: Floats
    width_score: Floats
    width_information: Floats

    @classmethod
    def of(
        cls, response: Response, weights: Floats, place: Floats, widths: Floats, sigma: Floats
    ) -> "Scores":
        """`place` is the standardised error at each row's own position, and `widths` the cells'."""
        loglik, fixed = -0.5 * place**2, (response.positions, response.bounded, response.bounded)
        if response.all_points:
            return cls(float(weights @ loglik), place, response.ones, place, *fixed)
        from scipy.special import log_ndtr

        residual, information = place.copy(), np.ones(place.size)
        rows = np.flatnonzero(response.sides != 0)
        side = response.sides[rows]
        b = np.maximum(-side * place[rows], -_FARTHEST)
        loglik[rows] = chance = log_ndtr(b)
        hazard = np.exp(-0.5 * b**2 - _LOG_ROOT_2PI - chance)
        residual[rows], information[rows] = side * hazard, hazard * (hazard + b)
        if not response.closed.any():
            return cls(float(weights @ loglik), residual, information, place, *fixed)

        position, width_score, width_information = (part.copy() for part in fixed)
        rows = np.flatnonzero(response.closed)
        d = widths[response.cells[rows]] / sigma[rows]
        loglik[rows] += np.log(d) - _LOG_ROOT_2PI
        rows, d = rows[d > _NARROW], d[d > _NARROW]
        # Reflected into the lower half, where Φ keeps its digits.
        sign, middle = np.where(place[rows] > 0, -1, 1), -np.abs(place[rows])
        b = np.maximum(middle + d / 2, -_FARTHEST)
        a, upper = b - d, log_ndtr(b)
        loglik[rows] = chance = upper + np.log(-np.expm1(log_ndtr(a) - upper))
        at_a, at_b = (np.exp(-0.5 * end**2 - _LOG_ROOT_2PI - chance) for end in (a, b))
        mean = at_a - at_b
        from_a, from_b = np.maximum(at_a * (mean - a), 0), np.maximum(at_b * (b - mean), 0)
        share = from_b / (from_a + from_b + 1e-300)
        residual[rows], information[rows] = sign * mean, np.minimum(from_a + from_b, 1)
        place[rows] = sign * (a + share * d)
        position[rows] += sign * (share - 0.5)
        width_score[rows] = d * (at_a * share + at_b * (1 - share))
        width_information[rows] = d**2 * (at_a * at_b + from_b * (1 - share))
        of_width = width_score, width_information
        return cls(float(weights @ loglik), residual, information, place, position, *of_width)

    @property
    def noise_score(self) -> Floats:
        """∂ℓ / ∂log σ, which is the mean squared error within the interval, less 1."""
        return self.residual * self.place - self.width_score
