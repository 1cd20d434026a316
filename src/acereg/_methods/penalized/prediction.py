"""Predicting the mean of y, which is not θ⁻¹(Σ φ).

There are three ways to do it, and the error on rows left out weights them: averaging θ⁻¹ over the
residuals (Duan's smearing), a monotone spline of y on Σ φ, and a second additive model of y itself.
Each is monotone in every monotone predictor, and so is their average.
"""

from dataclasses import dataclass, replace

import numpy as np

from acereg._base.types import Floats
from acereg._fits.curves import Curve
from acereg._inputs.variables import Variable
from acereg._methods.penalized.design import Design
from acereg._methods.penalized.estimate import Estimate
from acereg._methods.penalized.intervals import quantiles
from acereg._methods.penalized.nodes import Nodes
from acereg._methods.penalized.search import Solution, Tick, solve
from acereg._methods.penalized.terms import Term
from acereg._methods.shared.spline_bounds import bounded_least_squares

_SMEARED = 200  # quantiles of the residuals
_LINK_POINTS, _LINK_INTERVALS = 100, 20
_DIGITS = 9  # of Σ φ, so that rounding cannot part two values that are equal
_PULL = 25.0  # toward equal weights, in squared standard errors


@dataclass(frozen=True, eq=False)
class Mean:
    """The prediction is `link`(Σ φ) + Σ `direct`."""

    link: Curve
    #: A curve for each term, in y's units; or none, if θ is linear.
    direct: list[Curve]

    @classmethod
    def of(
        cls, solution: Solution, estimate: Estimate, nodes: Nodes, residuals: Floats, tick: Tick
    ) -> "Mean":
        """`residuals` are those of θ, each with its row left out."""
        straight, design, rows = nodes.straight, estimate.design, solution.smoothness.rows
        scale = np.ptp(nodes.values) / np.ptp(straight)
        if solution.response is None:
            return cls(Curve(straight[[0, -1]], nodes.values[[0, -1]]), [])

        y, total = nodes.hats @ straight, nodes.hats @ solution.theta - residuals
        grid = np.linspace(solution.theta[0], solution.theta[-1], _LINK_POINTS)
        grid = np.unique(np.r_[grid, solution.theta])
        draws = quantiles(residuals, design.weights, (np.arange(_SMEARED) + 0.5) / _SMEARED)
        inverse = with_end_slopes(solution.theta, straight, nodes.walls)
        links = [inverse(grid[:, None] + draws, extrapolate=True).mean(axis=1)]
        errors = [y - np.interp(total, grid, links[0])]

        # It sees Σ φ as it would be for a new row, with its error.
        count = int(np.clip(1.5 * rows ** (1 / 3), 5, _LINK_INTERVALS))
        term = Term.of(Variable("Σ φ", "monotone"), total.round(_DIGITS), count)
        own = Design.of([term], [total], design.weights, tick)
        spline = Estimate.of(solve(own, nodes, rows, True, tick), [1])
        curve = spline.curves()[0]
        links.append(with_end_slopes(curve.knots, curve.values)(grid, extrapolate=True))
        errors.append(spline.held_out(y))

        direct = Estimate.of(solve(design, nodes, rows, True, tick), estimate.signs)
        errors.append(direct.held_out(y))
        clipped = y - (y - np.array(errors)).clip(straight[0], straight[-1])
        shares = _shares(clipped.T * np.sqrt(design.weights)[:, None])
        link = nodes.values[0] + scale * (np.maximum.accumulate(shares[:2] @ links) - straight[0])
        return cls(Curve(grid, link), direct.curves(scale * shares[2]))


def with_end_slopes(
    knots: Floats, values: Floats, flat: tuple[bool, bool] = (False, False)
) -> Curve:
    """A smooth curve, which goes on beyond each end as it was going there, or else is `flat`."""
    curve, reach = Curve(knots, values), np.ptp(knots) / 50
    if not reach:
        return curve
    rises = np.diff(curve(np.array([[0, reach], [-reach, 0]]) + knots[[0, -1], None]))[:, 0]
    first, last = np.where(flat, 0.0, rises / reach).tolist()
    return replace(curve, slopes=(first, last))


def _shares(errors: Floats) -> Floats:
    """The average of these columns that has least error, drawn toward the plain one as far as the
    noise in that choice calls for. A few large errors make it very noisy."""
    count = errors.shape[1]
    errors = errors / (np.sqrt(np.mean(errors**2)) or 1.0)

    def best(pull: float) -> Floats:
        total = 1e4 * np.sqrt(len(errors) + pull)  # a row so heavy that the shares add up to 1
        matrix = np.vstack([np.full(count, total), errors, np.sqrt(pull) * np.eye(count)])
        target = np.r_[total, np.zeros(len(errors) + count)]
        shares = bounded_least_squares(matrix, target, np.ones(count, bool))
        return shares / shares.sum()

    disagreement = errors.var(axis=1) + 1e-12
    return best(_PULL * np.average((errors @ best(1e-6)) ** 2, weights=disagreement) + 1e-6)
