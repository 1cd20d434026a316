"""What the fit would say of each row if it had not seen that row, or the row's cluster.

Each answer is one Newton step from the fit, with θ, ψ and the variances as they are.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from acereg._base.types import Floats
from acereg._methods.penalized.estimation.newton import Solution
from acereg._methods.penalized.response.family import Scores

_FOLDS = 10  # of clusters
_MOST_INFLATION = 3.0
_MOST_ROWS_LEVERED = 5000  # past which the mean leverage will do for every row
# A row with more lies far from the rest, and a new row there would meet a curve held level.
_MOST_LEVERAGE = 0.8


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The rows, as new ones."""

    solution: Solution

    @property
    def leverages(self) -> Floats:
        """The share of its own fitted mean that one occurrence of each row decides."""
        at = self.solution.state.at
        shares = self._weights * at.scores.information / at.sigma**2 * self._variances
        return np.minimum(shares, _MOST_LEVERAGE)

    @cached_property
    def mean(self) -> Floats:
        """η."""
        rows, at = self.solution.likelihood.rows, self.solution.state.at
        if rows.clusters is not None and rows.group_predictor is None:
            return at.mean + self._by_folds()
        pull = self._weights * at.scores.score / at.sigma
        return at.mean - self._variances * pull / (1 - self.leverages)

    @cached_property
    def scores(self) -> Scores:
        """To first order, which a steep tail cannot carry far."""
        at = self.solution.state.at
        change = (at.mean - self.mean) / at.sigma
        score = at.scores.score + at.scores.information * change
        return replace(at.scores, score=score, place=at.scores.place + change)

    @property
    def pull(self) -> Floats:
        """∂ℓ / ∂η at each row."""
        return self.solution.state.at.pull(self.scores)

    @cached_property
    def residuals(self) -> tuple[Floats, Floats]:
        """As `Family.residuals` gives them."""
        return self.solution.state.at.residuals_about(self.mean)

    @cached_property
    def inflation(self) -> float:
        """The factor on the errors for each row's part in choosing θ and the variances."""
        solution = self.solution
        of_theta = solution.posterior.edf[solution.state.size + 1 :].sum().clip(max=1)
        spare = max(solution.likelihood.independent_rows - solution.edf.sum(), 1)
        return 1 / max(1 - (solution.choices + of_theta) / spare, 1 / _MOST_INFLATION)

    @property
    def _weights(self) -> Floats:
        return self.solution.likelihood.rows.weights / self.solution.likelihood.design_effect

    @cached_property
    def _variances(self) -> Floats:
        """That of η at each row."""
        likelihood, at = self.solution.likelihood, self.solution.state.at
        if likelihood.rows.y.size > _MOST_ROWS_LEVERED and not likelihood.rows.weighted:
            usual = self.solution.edf.sum() / (likelihood.weights @ at.scores.information)
            return usual * at.sigma**2
        root = likelihood.coefficients(self.solution.root)
        return likelihood.matrix.variances(root @ root.T)

    def _by_folds(self) -> Floats:
        likelihood, at = self.solution.likelihood, self.solution.state.at
        clusters, root = likelihood.rows.clusters, likelihood.coefficients(self.solution.root)
        assert clusters is not None
        ends = np.unique(clusters[np.arange(_FOLDS + 1) * (clusters.size - 1) // _FOLDS]).tolist()
        matrix, pull, used = likelihood.matrix, at.pull(at.scores), slice(len(root))
        changes, precision = np.empty(pull.size), at.precision
        for fold in (slice(*pair) for pair in pairwise(ends)):
            information = root.T @ at.gram(matrix, precision, fold)[used, used] @ root
            # The ridge is for an effect with no penalty that only this fold knows of.
            rest = (1 + 1e-3) * np.eye(root.shape[1]) - information
            step = np.linalg.solve(rest, matrix.cross(pull, fold)[used] @ root)
            changes[fold] = matrix.times(-root @ step, fold)
        return changes
