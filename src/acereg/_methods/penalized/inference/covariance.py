"""The joint covariance V of η, log σ and θ. Every band, test and contrast uses it.

V is the inverse of the information A plus the penalty Λ, with three changes.

1. Λ is relaxed, since a variance estimated as 0 would give a band of no width, and let a neighbour
   take the credit for the term. Slopes are not penalised (Marra and Wood, 2012, Scandinavian
   Journal of Statistics 39, 53-74), and no other variance is 0. Intervals are centred on the
   estimate that the relaxed penalty gives, which has less bias.
2. V gains Σ (∂b/∂ρ)(∂b/∂ρ)′ var ρ, over the log smoothing parameters ρ (Wood, Pya and Säfken, 2016,
   JASA 111, 1548-1563).
3. Where the model may misstate the variance of the scores, A gives way to an estimate M of it, so
   that, given θ, V = (A + Λ)⁻¹ (M + Λ) (A + Λ)⁻¹.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._methods.penalized.estimation.held_out import HeldOut
from acereg._methods.penalized.estimation.newton import Solution
from acereg._methods.penalized.estimation.smoothness import Posterior
from acereg._methods.penalized.response.errors import NORMAL
from acereg._methods.penalized.terms.kinds import FEW_LEVELS, Penalty

#: With no more degrees of freedom than this, the noise is not known at all.
LEAST_FREEDOM = 0.9
#: Added to each variance, in variances of the intercept. It is about one more degree of freedom.
_SLACK = 3.0
_AS_NORMAL = 1e6  # degrees of freedom
_WIDEST = 1e8  # a slope's variance over the intercept's, past which the tests would lose digits


@dataclass(frozen=True, eq=False)
class Covariance:
    """V, for the effects b and then θ's parameters γ."""

    held_out: HeldOut
    #: Whether to distrust the family or its σ, even for independent rows of equal weight.
    robust: bool = False

    @property
    def solution(self) -> Solution:
        return self.held_out.solution

    @cached_property
    def posterior(self) -> Posterior:
        """That under the relaxed penalty."""
        state, smoothness = self.solution.state, self.solution.smoothness
        owners, least = smoothness.owners, 1 / (state.information[0, 0] + 1e-12)
        slopes = (smoothness.penalties == Penalty.RIDGE) & (np.bincount(owners) <= FEW_LEVELS + 1)
        slopes = slopes[owners] & (np.arange(owners.size) < state.likelihood.mean_effects)
        # A slope may be as large as θ itself.
        free = min(max(self.solution.scale**2, 1), _WIDEST * least)
        slack = np.where(slopes, free, _SLACK * max(least, 1 / state.likelihood.independent_rows))
        return Posterior.of(state.information, smoothness.variances + slack)

    @cached_property
    def step(self) -> Floats:
        """From the fit's parameters to those that the relaxed penalty gives."""
        return self.posterior.solve(self.solution.state.slope(self.posterior))

    @cached_property
    def root(self) -> Floats:
        """V = root root′."""
        root, size = self.posterior.root, self.solution.state.size
        given_theta = root[:, :size] if self.sandwich is None else root[:, :size] @ self.sandwich
        return np.c_[given_theta, root[:, size:], self.smoothing[0]]

    @cached_property
    def smoothing(self) -> tuple[Floats, Integers]:
        """∂b/∂ρ times the standard error of ρ, as columns; and each one's component's first effect.

        ∂b/∂ρ = V Λ b over the component, and ρ has the information Σ edf² / 2 of a log variance.
        """
        smoothness, posterior = self.solution.smoothness, self.posterior
        chosen = np.flatnonzero((smoothness.penalties > Penalty.WEAK) & (smoothness.levels > 0))
        members = smoothness.owners[:, None] == chosen
        errors = np.sqrt(2 / np.maximum(posterior.edf**2 @ members, 0.5))
        pushes = (posterior.precisions * self.solution.state.parameters)[:, None] * members
        return posterior.root @ (posterior.root.T @ pushes) * errors, members.argmax(axis=0)

    @cached_property
    def sandwich(self) -> Floats | None:
        """A root of M + Λ, in the coordinates in which A + Λ is I; None if M is A."""
        likelihood, size = self.solution.likelihood, self.solution.state.size
        root = likelihood.coefficients(self.posterior.root[:size, :size])
        if (meat := self._meat(root)) is None:
            return None
        factor = self.posterior.factor[:size, :size]
        sizes, directions = np.linalg.eigh(meat + factor.T @ factor)
        return directions * np.sqrt(np.maximum(sizes, 0))

    @cached_property
    def freedom(self) -> float:
        """The degrees of freedom of the noise: the trace of (I − H)², for the hat matrix H."""
        likelihood = self.solution.likelihood
        factor = self.posterior.given_rest(self.solution.state.size).factor
        taken = len(factor) - np.sum((factor @ factor.T) ** 2)
        # Rows that depend on each other still show the noise.
        shown = (likelihood.rows.n - taken) / (2 * likelihood.design_effect)
        return max(float(likelihood.independent_rows - taken), float(shown), LEAST_FREEDOM)

    @property
    def test_freedom(self) -> float:
        """That of the standard errors. A sandwich knows no more than its clusters do."""
        likelihood = self.solution.likelihood
        bounds = likelihood.rows.clusters
        if bounds is not None and self.sandwich is not None and likelihood.rows.clustered:
            return min(bounds.size - 2, self.freedom * likelihood.design_effect)
        # The other families are customarily tested by z, not by t.
        by_t = likelihood.family is NORMAL or self.sandwich is not None
        return self.freedom if by_t or self.freedom == LEAST_FREEDOM else _AS_NORMAL

    def _meat(self, root: Floats) -> Floats | None:
        """M, in the coordinates of this root; None where the model's own information will do."""
        likelihood, at = self.solution.likelihood, self.solution.state.at
        rows, used = likelihood.rows, slice(len(root))
        series = rows.clustered and not rows.grouped
        if series and likelihood.correlation is not None:
            return None
        if not (rows.clustered or rows.weighted or self.robust):
            return None
        pull, factor = at.pull(at.scores) if series else self.held_out.pull, None
        if likelihood.varying_noise:  # so that the scores of ψ come from the same products
            with np.errstate(all="ignore"):
                factor = likelihood.weights * at.scores.noise_score / pull
            factor = np.where(np.abs(factor) < 1e100, factor, 0)
        matrix = likelihood.matrix.varied(factor)
        if not rows.clustered:
            return root.T @ matrix.gram(pull**2 / rows.counts)[used, used] @ root
        assert rows.clusters is not None
        meat = root.T @ matrix.outer_sums(pull, rows.clusters)[used, used] @ root
        if series:
            # A block's scores say nothing of what it alone decides, such as an indicator within it.
            # That part of their variance, Aₖ V Aₖ for the block's information Aₖ, is the model's.
            matrix, precision = at.derivatives(), at.precision
            for block in pairwise(rows.clusters.tolist()):
                share = root.T @ at.gram(matrix, precision, slice(*block))[used, used] @ root
                meat += share @ share
        return meat
