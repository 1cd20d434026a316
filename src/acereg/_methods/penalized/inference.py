"""Standard errors for the curves, and a test for each term.

Both take the variances to be larger than their estimates, which are uncertain: at a variance
estimated as 0, a band would have no width, and a neighbour would take the credit for the term.

With weights, clusters or uneven noise, the information A that the model claims gives way to M, the
variance of the held-out rows' scores. The covariance V then gains V(M − A)V, as in a sandwich.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from acereg._base.types import Floats
from acereg._fits.curves import Curve
from acereg._methods.penalized.held_out import HeldOut
from acereg._methods.penalized.likelihood import LEAST_NOISE
from acereg._methods.penalized.newton import Solution
from acereg._methods.penalized.significance import score_test
from acereg._methods.penalized.smoothness import Posterior
from acereg._methods.penalized.terms import Category, Penalty

#: With no more degrees of freedom than this, the noise is not known at all.
LEAST_FREEDOM = 0.9
_WIDER = 1.2  # the factor on a curve's estimated roughness
_SLACK = 3.0  # added to it, in variances of the mean of the noise
_WIDEST = 1e8  # a slope's variance times the rows, past which the tests would lose their digits
_CHANCE_EXCESS = 0.15  # the share by which a sandwich's variance may pass the model's by chance
_MANY = 10  # categories, whose scores then show their own variance
_LOOSE = 1 / 30  # the variance of a step of θ's log slope: a fifth, from knot to knot
_SLOPES_FIRST = 3.0  # the factor on a slope's prior deviation that makes a test look at it first


class _Link(NamedTuple):
    """What terms in η² and η³ would add to the root of the effects' covariance, and to them."""

    root: Floats
    shift: Floats
    statistic: float


@dataclass(frozen=True, eq=False)
class Inference:
    """The posterior under the larger variances."""

    held_out: HeldOut
    #: Whether to use the sandwich.
    robust: bool

    @property
    def solution(self) -> Solution:
        return self.held_out.solution

    @cached_property
    def centre(self) -> float:
        """The mean of θ(y) over the rows."""
        return self.solution.likelihood.rows.mean(self.latent)

    @cached_property
    def scale(self) -> float:
        """The standard deviation of θ(y). That of an open interval is the model's."""
        return float(np.sqrt(self.mean_square_about(self.centre))) or 1.0

    def mean_square_about(self, centre: Floats | float) -> float:
        """The mean of (θ(y) − centre)², with the model's variance within each open interval."""
        own, at = self.solution.likelihood, self.solution.state.at
        squares = (self.latent - centre) ** 2
        if own.response.sides.any():
            squares += at.sigma**2 * (1 - at.scores.information) * (own.response.sides != 0)
        return own.rows.mean(squares)

    @cached_property
    def latent(self) -> Floats:
        """θ(y) at each row; or its mean, where the row's interval is open."""
        sides, at = self.solution.likelihood.response.sides, self.solution.state.at
        if not sides.any():
            return at.theta
        return np.where(sides, at.mean + at.sigma * at.scores.residual, at.theta)

    @cached_property
    def freedom(self) -> float:
        """The degrees of freedom of the noise: the trace of (I − H)², for the hat matrix H."""
        factor = self._given_theta.factor
        taken, own = len(factor) - np.sum((factor @ factor.T) ** 2), self.solution.likelihood
        # Rows that are worth less than their number still show the noise.
        shown = (own.rows.n - taken) / (2 * own.design_effect)
        return max(float(self._rows - taken), float(shown), LEAST_FREEDOM)

    @property
    def test_freedom(self) -> float:
        """That of the standard errors, which know no more than the clusters do."""
        own = self.solution.likelihood
        if own.rows.clusters is None:
            return self.freedom
        # The sandwich does not count the rows by their design effect.
        return min(own.rows.clusters.size - 2, self.freedom * own.design_effect)

    @cached_property
    def dispersion(self) -> float:
        """The variance of the standardised errors, which is about 1."""
        own, at = self.solution.likelihood, self.solution.state.at
        scores, step, size = at.scores, self._step, self.solution.state.size
        left = (at.pull(scores) * at.sigma) @ scores.place + own.weights @ (1 - scores.width_score)
        found = at.expansion
        left -= step @ (2 * found.gradient[:size] - found.information[:size, :size] @ step)
        return max(float(left), LEAST_NOISE * self._rows) / self.freedom

    @property
    def link_statistic(self) -> float:
        """A χ² on 2 degrees of freedom, for the terms' not adding up; 0 if it is below 2."""
        return self._link.statistic

    def pvalue(self, k: int) -> float:
        """The p-value for term k's having no effect, given the others.

        It uses nothing that was estimated for the term itself.
        """
        if self.freedom == LEAST_FREEDOM:
            return 1.0
        own, posterior = self.solution.likelihood, self._given_theta
        part, term = own.effects[k], own.terms[k]
        root, deviations = posterior.factor[part], posterior.deviations[part]
        # Taking the term's own prior out of its posterior leaves what the data say of it.
        spread, shift = (values[part] for values in (self._link.root, self._link.shift))
        root = np.c_[root, spread / deviations[:, None]]
        precision = np.linalg.inv(root @ root.T)
        curved = self._penalties[part] > Penalty.RIDGE
        scales = np.where(curved, 1.0, _SLOPES_FIRST) / deviations
        information = (precision - np.eye(scales.size)) * scales * scales[:, None]
        # The other terms are random here, so the noise is estimated as that model would have it.
        noise = self.dispersion * self.freedom / max(self._rows - posterior.edf.sum(), self.freedom)
        to_score = scales[:, None] * precision / deviations
        effects = self.solution.state.parameters[part] + self._step[part] + shift
        score = to_score @ effects / np.sqrt(noise)
        variance = None
        if self.robust:
            variance = information + to_score @ self._excess[part, part] @ to_score.T / noise
        first = None
        if curved.any():  # a sine goes with its cosine
            first = 2 if any(margin.basis.period for margin in term.margins) else 1
        least = 1.0 if own.rows.clusters is None else 1 / own.design_effect
        return score_test(
            score, information, self.test_freedom, first, variance, least, 1e-8 * self._rows
        )

    def errors(self, k: int) -> Curve:
        """The root mean squared error of the curve of term k, on the scale of a standardised θ."""
        own = self.solution.likelihood
        part, term = own.effects[k], own.terms[k]
        root = self._root[part] - np.outer(self.solution.state.parameters[part], self._log_scale)
        root = term.prior @ np.c_[root, self._step[part] + self._link.shift[part]]
        covariance, basis = root @ root.T, term.margins[0].basis
        variances = basis.variances(covariance)
        if self.robust:
            excess = term.prior @ self._excess[part, part] @ term.prior.T
            variances += np.maximum(basis.variances(excess) - _CHANCE_EXCESS * variances, 0)
        return basis.through(np.sqrt(np.maximum(variances, 0)) / self.scale)

    def theta_errors(self) -> Floats:
        """That of θ at the nodes, once it is standardised."""
        state, own = self.solution.state, self.solution.likelihood
        root = state.jacobian @ self._root[state.size :]
        if own.response.sides.any():
            root = root - self._root[0]
        root = root - np.outer(state.at.nodes - self.centre, self._log_scale)
        known = own.response.linear and own.response.all_points
        return np.linalg.norm(root, axis=1) * (0 if known else 1 / self.scale)

    @property
    def _rows(self) -> float:
        return self.solution.likelihood.independent_rows

    @cached_property
    def _penalties(self) -> np.ndarray:
        return self.solution.smoothness.penalties[self.solution.smoothness.owners]

    @cached_property
    def _posterior(self) -> Posterior:
        state, own = self.solution.state, self.solution.likelihood
        # A slope or a score may be as large as θ itself. A curve gets about one more degree of
        # freedom than it took, however straight it came out.
        slack = np.full(self._penalties.size, _SLACK / self._rows)
        slopes = self._penalties[: own.mean_effects] == Penalty.RIDGE
        slack[: own.mean_effects][slopes] = min(self.scale**2, _WIDEST / self._rows)
        for term, part in zip(own.terms[: own.of_mean], own.effects, strict=False):
            if isinstance(term, Category) and term.basis.size > _MANY:
                slack[part] /= term.basis.size
        variances = self.solution.smoothness.variances
        variances = np.where(self._penalties == Penalty.NONE, variances, _WIDER * variances + slack)
        variances[state.size :] = np.maximum(variances[state.size :], _LOOSE)
        return Posterior.of(state.information, variances)

    @cached_property
    def _given_theta(self) -> Posterior:
        return self._posterior.given_rest(self.solution.state.size)

    @cached_property
    def _step(self) -> Floats:
        """From the fit's effects to those that the larger variances give."""
        state = self.solution.state
        return self._given_theta.solve(state.slope(self._posterior)[: state.size])

    @cached_property
    def _link(self) -> _Link:
        """Pregibon's (1980) link test.

        Where the terms do not quite add up, as for a count, any stand-in for their sum would seem
        to have an effect. So the tests allow for such a bend.
        """
        state, own = self.solution.state, self.solution.likelihood
        at, nothing = state.at, _Link(np.zeros((state.size, 0)), np.zeros(state.size), 0.0)
        slopes = at.scores.information / at.sigma
        weights = own.weights * slopes / at.sigma + 1e-300
        z = (at.mean - weights @ at.mean / weights.sum()) / self.scale
        if own.response.linear or len(own.rows.variables) < 2 or not z.any():
            return nothing
        bends = np.empty((2, z.size))
        np.multiply(np.multiply(z, z, out=bends[0]), z, out=bends[1])
        # Free of η itself, so that they take nothing from the terms that make it.
        bends -= np.outer(bends @ (weights * z) / (bends[0] @ weights + 1e-300), z)
        pulls = [at.pull(replace(at.scores, residual=slopes * bend)) for bend in bends]
        crossed = np.array([own.by_effects(at.derivatives().cross(v))[: state.size] for v in pulls])
        explained = np.array([self._given_theta.solve(row) for row in crossed])
        whole = np.array([bends @ pull for pull in pulls])
        sizes, directions = np.linalg.eigh(whole - crossed @ explained.T)
        whitening = directions[:, (known := sizes > 1e-6 * whole.trace())] / np.sqrt(sizes[known])
        scores = (bends @ at.pull(at.scores) - crossed @ self._step) @ whitening
        if scores @ scores <= self.dispersion * scores.size:  # no more than chance would give
            return nothing
        root = explained.T @ whitening
        return _Link(root, -root @ scores, float(scores @ scores) / self.dispersion)

    @cached_property
    def _root(self) -> Floats:
        return np.sqrt(self.dispersion) * self._posterior.root

    @cached_property
    def _log_scale(self) -> Floats:
        """How the logarithm of `scale` moves with each column of `_root`."""
        state, own = self.solution.state, self.solution.likelihood
        at, size = state.at, state.size
        if own.response.sides.any():  # the variance is that of η, plus the noise's
            spread = own.rows.frequencies * (at.mean - self.centre)
            slope = own.by_effects(at.derivatives().cross(spread))[: own.mean_effects]
            return slope @ self._root[: own.mean_effects] / (own.rows.n * self.scale**2)
        slope = own.response.matrix.cross(own.rows.frequencies * at.theta) @ state.jacobian
        return slope @ self._root[size:] / (own.rows.n * self.scale**2)

    @cached_property
    def _excess(self) -> Floats:
        """V(M − A)V, for b."""
        own, state = self.solution.likelihood, self.solution.state
        at, size, held = state.at, state.size, self.held_out
        matrix, pull = at.derivatives(), held.pull
        # With this factor, the scores of ψ's effects come from the same products.
        with np.errstate(all="ignore"):
            factor = own.weights * at.scores.noise_score / pull
        matrix.factor = np.where(np.abs(factor) < 1e100, factor, 0)
        if own.rows.clusters is None:
            meat = matrix.gram(pull**2 / own.rows.counts)
        else:
            meat = matrix.outer_sums(pull, own.rows.clusters)
        meat = own.by_effects(own.by_effects(meat).T)[:size, :size]
        covariance = self._given_theta.root @ self._given_theta.root.T
        claimed = self.dispersion * at.expansion.information[:size, :size]
        return covariance @ (meat - claimed) @ covariance
