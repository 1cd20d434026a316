"""The fitted curves, with the monotone terms kept monotone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acereg._base.types import Floats
from acereg._fits.curves import Curve
from acereg._methods.penalized.design import Design
from acereg._methods.penalized.search import Solution
from acereg._methods.penalized.smoothness import Posterior
from acereg._methods.shared.spline_bounds import bounded_least_squares

_THETA_COST = 2  # about what a warp and a stiff spline take
_MOST_ROWS_LEVERED = 5000  # past which the mean leverage will do for every row


@dataclass(frozen=True, eq=False)
class Estimate:
    """The likeliest effects under which each monotone term's coefficients go one way."""

    design: Design
    effects: Floats
    #: A root of their covariance, given the constraints that bind, for a noise of variance 1.
    root: Floats
    #: For each term: 1 if it must rise, -1 if it must fall, 0 if it is free.
    signs: list[int]
    #: The degrees of freedom that choosing the smoothness and θ took, beyond `edf`.
    cost: float

    @classmethod
    def of(cls, solution: Solution, signs: list[int] | None = None) -> "Estimate":
        """Without `signs`, each monotone term goes the way that fits better."""
        design, cross = solution.smoothness.design, solution.cross
        monotone = [k for k, term in enumerate(design.terms) if term.monotone]
        variances, posterior = solution.smoothness.variances, solution.smoothness.posterior
        for k in monotone:  # bends have no trend, so they cannot be monotone without a slope
            own = variances[design.effects[k]]
            own[0] = max(own[0], own @ design.gram.diagonal()[design.effects[k]] / design.rows)
        if monotone:
            posterior = Posterior.of(design.gram, variances)
        # In these coordinates the posterior is a sphere, and the constraints are a cone.
        root, centre = posterior.root, posterior.explained(cross)
        chosen, cone = [0] * len(design.terms), [np.zeros((0, centre.size))]
        for k in monotone:
            rises = (
                np.diff(design.priors[k][: design.terms[k].size], axis=0) @ root[design.effects[k]]
            )
            lengths = np.linalg.norm(rises, axis=1)
            rises = rises[lengths > 0] / lengths[lengths > 0, None]
            if signs is None:
                up, down = (np.linalg.norm(_project(centre, s * rises)[0]) for s in (1, -1))
                chosen[k] = 1 if up >= down * (1 - 1e-9) else -1
            else:
                chosen[k] = signs[k]
            cone.append(chosen[k] * rises)
        centre, binding = _project(centre, np.vstack(cone))
        effects = root @ centre
        if binding.size:
            _, sizes, fixed = np.linalg.svd(binding, full_matrices=False)
            fixed = fixed[sizes > 1e-8]
            root = root - root @ fixed.T @ fixed
        cost = solution.smoothness.cost + (0 if solution.response is None else _THETA_COST)
        return cls(design, effects, root, chosen, cost)

    def curves(self, scale: float = 1.0) -> list[Curve]:
        """Each term's curve, times a `scale` that is not negative."""
        coefficients, curves = self.design.coefficients(scale * self.effects), []
        for term, own, sign in zip(self.design.terms, self.design.columns, self.signs, strict=True):
            entries, columns = term.table
            curve = term.curve((entries * coefficients[own][columns]).sum(axis=1))
            if sign:  # in spite of rounding
                curve = replace(curve, values=sign * np.maximum.accumulate(sign * curve.values))
            curves.append(curve)
        return curves

    @cached_property
    def edf(self) -> Floats:
        """Each term's effective degrees of freedom."""
        each = np.einsum("ij,ij->i", self.design.gram @ self.root, self.root)
        return np.array([each[own].sum() for own in self.design.effects]).clip(min=0)

    def held_out(self, response: Floats) -> Floats:
        """The residual that each row would have if it were left out of the whole fit."""
        design = self.design
        if design.rows <= _MOST_ROWS_LEVERED:
            leverages = design.leverages(self.root)
        else:
            leverages = np.full(design.rows, (1 + self.edf.sum()) / design.rows)
        # Leverage allows for the effects alone, but the row also helped to choose the rest.
        kept = max(1 - self.cost / max(design.rows - leverages.sum(), 1), 1 / 3)
        return (response - design.fitted(self.effects)) / (kept * (1 - leverages)).clip(min=1e-6)


def _project(point: Floats, cone: Floats) -> tuple[Floats, Floats]:
    """The nearest point at which `cone @ point` is nowhere negative, and the rows that bind."""
    if (cone @ point >= 0).all():
        return point, cone[:0]
    # The dual problem. Its small ridge settles which of several equal constraints binds.
    count = len(cone)
    matrix, target = np.vstack([cone.T, 1e-7 * np.eye(count)]), np.r_[-point, np.zeros(count)]
    pushes = bounded_least_squares(matrix, target, np.ones(count, bool))
    return point + pushes @ cone, cone[pushes > 0]
