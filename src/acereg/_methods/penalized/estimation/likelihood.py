"""The log likelihood ℓ of all the rows, and its quadratic expansion.

Its arguments are b, the effects of the terms, and t, the values of θ at the nodes.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from acereg._base.types import Floats
from acereg._methods.penalized.response.cells import Response
from acereg._methods.penalized.response.errors import NORMAL
from acereg._methods.penalized.response.family import Family, Scores
from acereg._methods.penalized.sample.dependence import Correlation
from acereg._methods.penalized.sample.rows import Rows
from acereg._methods.penalized.terms.bases import LocalBasis
from acereg._methods.penalized.terms.kinds import Penalty, Term
from acereg._methods.penalized.terms.matrix import Margin, ModelMatrix
from acereg._methods.shared.matrices import slices

#: ε, the least share of θ's variance that counts as noise; the rest would be rounding.
LEAST_NOISE = 1e-10
_WILDEST = 30.0  # log σ, which a trial step must not overflow
#: κ, of the prior κ cosh(2 log σ) at each row. Rows with no error at all get a σ of √κ, not 0.
_SIGMA_PRIOR = 0.01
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
    """The terms are the intercept, the main effects, the pairs and then those of log σ."""

    rows: Rows
    response: Response
    family: Family
    terms: list[Term]
    #: The share of the rows that is interpolated from each node.
    shares: Floats
    #: How many rows are as informative as one independent row. ℓ is divided by it.
    design_effect: float = 1.0
    #: That of the errors, for generalised least squares in the normal family.
    correlation: Correlation | None = None
    #: h, for the leverage correction to the score of log σ.
    leverages: Floats | float = 0.0

    @cached_property
    def effects(self) -> list[slice]:
        """Where each term's effects are in b."""
        return slices([term.prior.shape[1] for term in self.terms])

    @cached_property
    def of_mean(self) -> int:
        """How many of the terms make η."""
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
        return self.family is NORMAL and self.response.all_points and not self.varying_noise

    @property
    def independent_rows(self) -> float:
        """The effective sample size."""
        return self.rows.n / self.design_effect

    @property
    def telling_rows(self) -> int:
        """How many rows can show that the model is wrong. Copies of one measurement cannot."""
        rows = self.rows
        return int(rows.n if self.response.discrete else rows.distinct)

    @cached_property
    def matrix(self) -> ModelMatrix:
        """The terms' bases, and then θ's. Those of log σ need a factor, which is 1 here."""
        blocks = [*(term.margins for term in self.terms), [self.response.margin]]
        matrix = ModelMatrix(blocks, [*(term.of_noise for term in self.terms), False])
        return matrix.varied(self.response.ones) if self.varying_noise else matrix

    @cached_property
    def weights(self) -> Floats:
        frequencies = self.rows.frequencies
        return frequencies if self.design_effect == 1 else frequencies / self.design_effect

    def coefficients(self, effects: Floats) -> Floats:
        """The coefficients on the bases, for effects or columns of them, as far as those go."""
        pairs = zip(self.terms, self.effects, strict=True)
        return np.concatenate(
            [term.prior @ effects[part] for term, part in pairs if part.stop <= len(effects)]
        )

    def by_effects(self, products: Floats) -> Floats:
        """Products with the matrix's columns, as products with the derivatives in b and t."""
        parts = zip(self.terms, self.matrix.columns, strict=False)
        of_terms = [term.prior.T @ products[columns] for term, columns in parts]
        return np.concatenate([*of_terms, -products[self.matrix.columns[-1]]])

    def changed(self, **changes: Any) -> "Likelihood":
        other = replace(self, **changes)
        if other.terms == self.terms:
            vars(other)["matrix"] = self.matrix
        return other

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
        """ρ, which restricted likelihood takes from the gradient in the logarithm of θ's scale: a
        row for each effect that is not shrunk. So least squares divides by n − p."""
        parts = (part for term in self.terms for part in term.components)
        free = sum(part.shapes.shape[1] for part in parts if part.penalty <= Penalty.WEAK)
        share = min(free / self.independent_rows, _MOST_RESTRICTED)
        return share * self.point_masses.sum() if self.family is NORMAL else 0.0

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
        likelihood = self.likelihood
        if not self.effects.any():
            return np.zeros(likelihood.weights.size)
        coefficients = likelihood.coefficients(self.effects[: likelihood.mean_effects])
        return likelihood.matrix.times(coefficients)

    @cached_property
    def log_sigma(self) -> Floats:
        likelihood = self.likelihood
        if not likelihood.varying_noise:
            return np.zeros(likelihood.weights.size)
        first = likelihood.matrix.columns[likelihood.of_mean].start
        total = likelihood.noise_matrix.times(likelihood.coefficients(self.effects)[first:])
        return total.clip(-_WILDEST, _WILDEST, out=total)

    @cached_property
    def sigma(self) -> Floats:
        likelihood = self.likelihood
        return np.exp(self.log_sigma) if likelihood.varying_noise else likelihood.response.ones

    @property
    def theta(self) -> Floats:
        """θ at each row's position."""
        return self.likelihood.response.matrix.times(self.nodes)

    def places(self, mean: Floats) -> Floats:
        """The standardised error at each row's position, if η were this."""
        place = self.theta
        place -= mean
        place /= self.sigma
        return place

    @cached_property
    def scores(self) -> Scores:
        return self.scores_about(self.mean)

    def scores_about(self, mean: Floats) -> Scores:
        likelihood, widths = self.likelihood, np.exp(self.log_widths)
        parts = likelihood.weights, self.places(mean), widths, self.sigma
        return likelihood.family.scores(likelihood.response, *parts)

    @cached_property
    def residuals(self) -> tuple[Floats, Floats]:
        """As `Family.residuals` gives them."""
        if self.likelihood.family is NORMAL:  # whose scores are those already
            return self.scores.score, (1 - self.scores.information).clip(0, 1)
        return self.residuals_about(self.mean)

    def residuals_about(self, mean: Floats) -> tuple[Floats, Floats]:
        parts = self.places(mean), np.exp(self.log_widths), self.sigma
        return self.likelihood.family.residuals(self.likelihood.response, *parts)

    def pull(self, scores: Scores) -> Floats:
        """∂ℓ / ∂η at each row. With a correlation, ℓ loses e′(R⁻¹ − I)e / 2 for the residuals e."""
        weights, correlation = self.likelihood.weights, self.likelihood.correlation
        pull = weights * scores.score
        if correlation is not None:
            root = np.sqrt(weights)
            errors = root * scores.score
            pull += root * scores.information * (correlation.solve(errors) - errors)
        return pull / self.sigma

    @cached_property
    def value(self) -> float:
        """ℓ, with the priors on the noise, and up to a constant."""
        likelihood = self.likelihood
        if likelihood.quadratic:
            jacobian = likelihood.point_masses @ self.log_widths
            return float(jacobian + self._arguments @ self.expansion.gradient / 2)
        total = self._of_rows - likelihood.floor @ self.nodes**2 / 2
        if likelihood.varying_noise:
            total -= _SIGMA_PRIOR * likelihood.weights @ np.cosh(2 * self.log_sigma)
            total += np.sum(likelihood.leverages * self.log_sigma)
        return float(total)

    @property
    def loglik(self) -> float:
        """ℓ alone, for y in its own units, with every row counted in full."""
        likelihood, correlation = self.likelihood, self.likelihood.correlation
        total = self._of_rows - likelihood.point_masses @ np.log(np.diff(likelihood.response.nodes))
        of_correlation = 0.0 if correlation is None else correlation.log_determinant / 2
        return float(total * likelihood.design_effect - of_correlation)

    @cached_property
    def expansion(self) -> Expansion:
        if not self.likelihood.quadratic:
            return self.expand_rows()
        fixed = self.likelihood.constant_expansion
        gradient = -fixed.information @ self._arguments
        return Expansion(gradient, fixed.information, fixed.width_gradient, fixed.width_information)

    def expand_rows(self) -> Expansion:
        """Fisher scoring: a term whose expectation is 0 is left out of the information."""
        likelihood, scores, response = self.likelihood, self.scores, self.likelihood.response
        size, count, weights = self.effects.size, self.log_widths.size, likelihood.weights
        matrix = self.derivatives()
        products = self.gram(matrix, self.precision)
        information = likelihood.by_effects(likelihood.by_effects(products).T)
        gradient = np.zeros(len(information))
        if scores.score.any():
            gradient = likelihood.by_effects(matrix.cross(self.pull(scores)))
        nodes = range(size, size + count + 1)
        information[nodes, nodes] += likelihood.floor
        gradient[size:] -= likelihood.floor * self.nodes
        masses = likelihood.point_masses
        if response.closed.any():
            masses = masses + response.by_cell(weights * scores.width_score * response.closed)
        curvature, coupling = weights * scores.width_information, None
        # A point on a node counts in one cell here, but pulls on the other too.
        by_cell = np.maximum(response.by_cell(curvature), masses)
        if likelihood.varying_noise:  # σ narrows every interval as a narrower cell would
            from scipy.linalg import block_diag

            prior = block_diag(*(term.prior for term in likelihood.terms[likelihood.of_mean :]))
            psi, columns = slice(size - prior.shape[1], size), slice(len(prior))
            bases, twice = likelihood.noise_matrix, 2 * self.log_sigma
            pushes = -weights * (2 * _SIGMA_PRIOR * np.sinh(twice) + scores.width_score)
            gradient[psi] += prior.T @ bases.cross(pushes + likelihood.leverages)[columns]
            products = prior.T @ bases.gram(curvature)[columns]
            of_prior = prior.T @ bases.gram(4 * _SIGMA_PRIOR * weights * np.cosh(twice))[columns]
            information[psi, psi] += (products + of_prior)[:, columns] @ prior
            coupling = np.zeros((size, count))
            coupling[psi] = -products[:, len(prior) :]
        return Expansion(gradient, information, masses, by_cell, coupling)

    def derivatives(self) -> ModelMatrix:
        """The model matrix, whose rows are now −σ ∂r for each row's place r, but for t's sign."""
        likelihood = self.likelihood
        return likelihood.matrix.varied(
            self.scores.place * self.sigma if likelihood.varying_noise else None,
            self.scores.position if likelihood.response.closed.any() else None,
        )

    def gram(
        self, matrix: ModelMatrix, precision: tuple[Floats, ...], rows: slice | None = None
    ) -> Floats:
        """The information that these rows' places give, on the columns of the `derivatives`."""
        diagonal, lagged, loadings = precision
        products = matrix.gram(diagonal, lagged, rows)
        if (correlation := self.likelihood.correlation) is not None:
            bounds = correlation.clusters
            if rows is not None:
                bounds = bounds[(bounds >= rows.start) & (bounds <= rows.stop)]
            products -= matrix.outer_sums(loadings, bounds)
        return products

    @property
    def precision(self) -> tuple[Floats, Floats, Floats]:
        """That of η at the rows: its diagonal, the next diagonal, and the clusters' loadings."""
        weights, information = self.likelihood.weights, self.scores.information
        diagonal = weights * information / self.sigma**2
        if (correlation := self.likelihood.correlation) is None:
            return diagonal, diagonal[:0], diagonal[:0]
        root = np.sqrt(weights) * information / self.sigma
        diagonal += root**2 * (correlation.diagonal - 1)
        lagged = (
            correlation.lagged * root * np.roll(root, 1) if correlation.serial.any() else root[:0]
        )
        return diagonal, lagged, root * correlation.loadings

    @cached_property
    def _of_rows(self) -> float:
        """Σ w ℓ, with θ's slope in place of the points' Jacobians."""
        likelihood = self.likelihood
        total = likelihood.point_masses @ self.log_widths + self.scores.loglik
        if likelihood.varying_noise:
            total -= likelihood.weights @ (self.log_sigma * likelihood.response.points)
        if likelihood.correlation is not None:
            errors = np.sqrt(likelihood.weights) * self.scores.score
            total -= errors @ (likelihood.correlation.solve(errors) - errors) / 2
        return float(total)

    @cached_property
    def _arguments(self) -> Floats:
        return np.concatenate([self.effects, self.nodes])
