"""The log likelihood ℓ of all the rows, and its quadratic expansion.

Its arguments are b, the effects of the terms, and t, the values of θ at the nodes.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from acereg._base.types import Floats
from acereg._methods.penalized.bases import LocalBasis
from acereg._methods.penalized.dependence import Correlation
from acereg._methods.penalized.matrix import Margin, ModelMatrix
from acereg._methods.penalized.response import Response
from acereg._methods.penalized.rows import Rows
from acereg._methods.penalized.scores import Scores
from acereg._methods.penalized.terms import Penalty, Term
from acereg._methods.shared.matrices import slices

#: The least share of θ's variance that counts as noise; the rest would be rounding.
LEAST_NOISE = 1e-10
_WILDEST = 30.0  # log σ, which a trial step must not overflow
_LEAST_RELATIVE_NOISE = 1e-4  # a row's σ² over the usual one, so that equal rows cannot make it 0
_MOST_RESTRICTED = 0.9  # the share of the rows that effects with no penalty may take from θ


@dataclass(frozen=True, eq=False)
class Expansion:
    """ℓ to second order: in (b, t) together, and in the logarithms of the cells' widths."""

    gradient: Floats
    information: Floats
    width_gradient: Floats
    width_information: Floats
    #: The information between b and the log widths, which is 0 but for ψ's effects.
    coupling: Floats | None = None


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The terms are the intercept, the main effects, the pairs and then those of the noise."""

    rows: Rows
    response: Response
    terms: list[Term]
    #: The share of the rows that is interpolated from each node.
    shares: Floats
    #: How many rows it takes to be worth one. The likelihood is divided by it.
    design_effect: float = 1.0
    correlation: Correlation | None = None
    #: The share of each row's variance that the fitted mean takes, and ψ must not count as calm.
    leverages: Floats | float = 0.0

    @cached_property
    def effects(self) -> list[slice]:
        """Where each term's effects are in b."""
        return slices([term.prior.shape[1] for term in self.terms])

    @cached_property
    def of_mean(self) -> int:
        """How many of the terms make the mean."""
        return sum(not term.of_noise for term in self.terms)

    @property
    def mean_effects(self) -> int:
        """How many effects they have."""
        return self.effects[self.of_mean - 1].stop

    @property
    def varying_noise(self) -> bool:
        return self.of_mean < len(self.terms)

    @property
    def quadratic(self) -> bool:
        """Whether one pass over the rows gives ℓ everywhere."""
        return self.response.all_points and not self.varying_noise

    @property
    def independent_rows(self) -> float:
        """How many the rows are worth."""
        return self.rows.n / self.design_effect

    @cached_property
    def matrix(self) -> ModelMatrix:
        """The terms' bases, and then θ's."""
        blocks = [*(term.margins for term in self.terms), [self.response.margin]]
        return ModelMatrix(blocks, [*(term.of_noise for term in self.terms), False])

    @cached_property
    def weights(self) -> Floats:
        frequencies = self.rows.frequencies
        return frequencies if self.design_effect == 1 else frequencies / self.design_effect

    def coefficients(self, effects: Floats) -> Floats:
        """The coefficients on the bases, for effects or columns of them, as far as those go."""
        pairs = zip(self.terms, self.effects, strict=True)
        return np.concatenate(
            [t.prior @ effects[own] for t, own in pairs if own.stop <= len(effects)]
        )

    def by_effects(self, products: Floats) -> Floats:
        """Products with the matrix's columns, as products with the derivatives in b and t."""
        parts = zip(self.terms, self.matrix.columns, strict=False)
        found = [term.prior.T @ products[own] for term, own in parts]
        return np.concatenate([*found, -products[self.matrix.columns[-1]]])

    def changed(self, **changes: Any) -> "Likelihood":
        found = replace(self, **changes)
        if found.terms == self.terms:
            vars(found)["matrix"] = self.matrix
        return found

    @cached_property
    def point_masses(self) -> Floats:
        """The weight of the points in each cell. One on a node is half in the cell on each side."""
        response, weights = self.response, self.weights * self.response.points
        masses, on_nodes = response.by_cell(weights), response.positions == response.cells
        halves = response.by_cell(weights[on_nodes], on_nodes)[1:] / 2
        masses[1:] -= halves
        masses[:-1] += halves
        return masses

    @cached_property
    def restriction(self) -> float:
        """What restricted likelihood takes from the gradient in the logarithm of θ's scale: a row
        for each effect that has no penalty. So least squares divides by n − p."""
        free = sum(part.penalty == Penalty.NONE for term in self.terms for part in term.components)
        return min(free / self.independent_rows, _MOST_RESTRICTED) * self.point_masses.sum()

    @cached_property
    def floor(self) -> Floats:
        """The information on each node that keeps the noise from being 0."""
        return LEAST_NOISE * self.independent_rows * self.shares

    @cached_property
    def noise_matrix(self) -> ModelMatrix:
        """The bases of ψ, and then an indicator for each cell."""
        cells = Margin(
            LocalBasis.indicators(self.shares.size - 1), self.response.cells.astype(float)
        )
        return ModelMatrix([*(term.margins for term in self.terms[self.of_mean :]), [cells]])

    @cached_property
    def constant_expansion(self) -> Expansion:
        """That at 0, whose information holds everywhere if ℓ is `quadratic`."""
        size, nodes = self.effects[-1].stop, np.zeros(self.shares.size)
        return Evaluation(self, np.zeros(size), nodes, nodes[1:]).expand_rows()


@dataclass(frozen=True, eq=False)
class Evaluation:
    """ℓ at one point. Each part is computed when it is first needed."""

    likelihood: Likelihood
    effects: Floats
    nodes: Floats
    log_widths: Floats

    @cached_property
    def mean(self) -> Floats:
        """η at each row."""
        own = self.likelihood
        if not self.effects.any():
            return np.zeros(own.weights.size)
        own.matrix.factor = own.weights  # any will do, since ψ's coefficients are left out
        return own.matrix.times(own.coefficients(self.effects[: own.mean_effects]))

    @cached_property
    def log_sigma(self) -> Floats:
        own = self.likelihood
        if not own.varying_noise:
            return np.zeros(own.weights.size)
        first = own.matrix.columns[own.of_mean].start
        found = own.noise_matrix.times(own.coefficients(self.effects)[first:])
        return found.clip(-_WILDEST, _WILDEST, out=found)

    @cached_property
    def sigma(self) -> Floats:
        own = self.likelihood
        return np.exp(self.log_sigma) if own.varying_noise else own.response.ones

    @property
    def theta(self) -> Floats:
        """θ at each row's position."""
        return self.likelihood.response.matrix.times(self.nodes)

    @cached_property
    def scores(self) -> Scores:
        return self.scores_about(self.mean)

    def scores_about(self, mean: Floats) -> Scores:
        own, place = self.likelihood, self.theta
        place -= mean
        place /= self.sigma
        return Scores.of(own.response, own.weights, place, np.exp(self.log_widths), self.sigma)

    def pull(self, scores: Scores) -> Floats:
        """∂ℓ / ∂η at each row. With a correlation, ℓ loses e′(R⁻¹ − I)e / 2 for the residuals e."""
        own, found = self.likelihood, self.likelihood.weights * scores.residual
        if own.correlation is not None:
            root = np.sqrt(own.weights)
            errors = root * scores.residual
            found += root * scores.information * (own.correlation.solve(errors) - errors)
        return found / self.sigma

    @cached_property
    def value(self) -> float:
        own = self.likelihood
        jacobian = own.point_masses @ self.log_widths
        if own.quadratic:
            return float(jacobian + self._arguments @ self.expansion.gradient / 2)
        found = jacobian + self.scores.loglik - own.floor @ self.nodes**2 / 2
        if own.varying_noise:
            found -= own.weights @ (self.log_sigma * own.response.points + self._calm / 2)
            found += np.sum(own.leverages * self.log_sigma)
        if own.correlation is not None:
            errors = np.sqrt(own.weights) * self.scores.residual
            found -= errors @ (own.correlation.solve(errors) - errors) / 2
        return float(found)

    @cached_property
    def expansion(self) -> Expansion:
        if not self.likelihood.quadratic:
            return self.expand_rows()
        fixed = self.likelihood.constant_expansion
        gradient = -fixed.information @ self._arguments
        return Expansion(gradient, fixed.information, fixed.width_gradient, fixed.width_information)

    def expand_rows(self) -> Expansion:
        """Fisher scoring: a term whose expectation is 0 is left out of the information."""
        own, scores, response = self.likelihood, self.scores, self.likelihood.response
        size, count = self.effects.size, self.log_widths.size
        information = own.by_effects(own.by_effects(self.gram(self.precision)).T)
        gradient = np.zeros(len(information))
        if scores.residual.any():
            gradient = own.by_effects(self.derivatives().cross(self.pull(scores)))
        information[range(size, size + count + 1), range(size, size + count + 1)] += own.floor
        gradient[size:] -= own.floor * self.nodes
        masses = own.point_masses
        if response.closed.any():
            masses = masses + response.by_cell(own.weights * scores.width_score * response.closed)
        curvature, coupling = own.weights * scores.width_information, None
        if own.varying_noise:  # σ narrows every interval as a narrower cell would
            from scipy.linalg import block_diag

            prior = block_diag(*(term.prior for term in own.terms[own.of_mean :]))
            psi, columns = slice(size - prior.shape[1], size), slice(len(prior))
            pushes = own.weights * (self._calm - scores.width_score) + own.leverages
            gradient[psi] += prior.T @ own.noise_matrix.cross(pushes)[columns]
            curvature += 2 * own.weights * self._calm
            products = prior.T @ own.noise_matrix.gram(curvature)[columns]
            information[psi, psi] += products[:, columns] @ prior
            coupling = np.zeros((size, count))
            coupling[psi] = -products[:, len(prior) :]
        # A point on a node counts in one cell here, but pulls on the other too.
        by_cell = np.maximum(response.by_cell(curvature), masses)
        return Expansion(gradient, information, masses, by_cell, coupling)

    def derivatives(self) -> ModelMatrix:
        """The model matrix, whose rows are now −σ ∂r for each row's place r, but for t's sign."""
        matrix = self.likelihood.matrix
        if self.likelihood.response.closed.any():
            matrix.positions[:, -1] = self.scores.position
        if self.likelihood.varying_noise:
            matrix.factor = self.scores.place * self.sigma
        return matrix

    def gram(self, precision: tuple[Floats, Floats, Floats], rows: slice | None = None) -> Floats:
        """The information that these rows' places give, on the matrix's columns."""
        matrix, (diagonal, lagged, loadings) = self.derivatives(), precision
        found = matrix.gram(diagonal, lagged, rows)
        if (correlation := self.likelihood.correlation) is not None:
            bounds = correlation.clusters
            if rows is not None:
                bounds = bounds[(bounds >= rows.start) & (bounds <= rows.stop)]
            found -= matrix.outer_sums(loadings, bounds)
        return found

    @property
    def precision(self) -> tuple[Floats, Floats, Floats]:
        """That of η at the rows: its diagonal, the next diagonal, and the clusters' loadings."""
        own, information = self.likelihood, self.scores.information
        diagonal = own.weights * information / self.sigma**2
        if (correlation := own.correlation) is None:
            return diagonal, diagonal[:0], diagonal[:0]
        root = np.sqrt(own.weights) * information / self.sigma
        diagonal += root**2 * (correlation.diagonal - 1)
        lagged = (
            correlation.lagged * root * np.roll(root, 1) if correlation.serial.any() else root[:0]
        )
        return diagonal, lagged, root * correlation.loadings

    @cached_property
    def _calm(self) -> Floats:
        return _LEAST_RELATIVE_NOISE / self.sigma**2

    @cached_property
    def _arguments(self) -> Floats:
        return np.concatenate([self.effects, self.nodes])
