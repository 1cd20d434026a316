"""What the fit would say of each row if it had not seen that row, or the row's cluster.

Each answer is one Newton step from the fit, with θ, ψ and the variances as they are.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from acereg._base.types import Floats
from acereg._methods.penalized.newton import Solution
from acereg._methods.penalized.scores import Scores

_FOLDS = 10  # of clusters
_BASE_COST = 1  # the degrees of freedom that choosing θ's parametric base takes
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
        own, at = self.solution.likelihood, self.solution.state.at
        weights = own.rows.weights / own.design_effect
        return np.minimum(
            weights * at.scores.information / at.sigma**2 * self._variances, _MOST_LEVERAGE
        )

    @property
    def mean(self) -> Floats:
        """η."""
        own, at = self.solution.likelihood, self.solution.state.at
        if own.rows.clusters is not None and own.rows.group_predictor is None:
            return at.mean + self._by_folds()
        weights = own.rows.weights / own.design_effect
        pull = weights * at.scores.residual / at.sigma
        return at.mean - self._variances * pull / (1 - self.leverages)

    @cached_property
    def scores(self) -> Scores:
        return self.solution.state.at.scores_about(self.mean)

    @property
    def pull(self) -> Floats:
        """∂ℓ / ∂η at each row."""
        return self.solution.state.at.pull(self.scores)

    @cached_property
    def inflation(self) -> float:
        """The factor on the errors for each row's part in choosing θ and the variances."""
        found, own = self.solution, self.solution.likelihood
        cost = found.smoothness.cost(found.posterior)
        if found.state.theta.candidates is not None:
            cost += _BASE_COST + found.posterior.edf[found.state.size + 1 :].sum().clip(max=1)
        spare = max(own.independent_rows - found.edf.sum(), 1)
        return 1 / max(1 - cost / spare, 1 / _MOST_INFLATION)

    @cached_property
    def _variances(self) -> Floats:
        """That of η at each row."""
        own, at = self.solution.likelihood, self.solution.state.at
        if own.rows.y.size > _MOST_ROWS_LEVERED and not own.rows.weighted:
            usual = self.solution.edf.sum() / (own.weights @ at.scores.information)
            return usual * at.sigma**2
        root = own.coefficients(self.solution.root)
        return at.derivatives().variances(root @ root.T)

    def _by_folds(self) -> Floats:
        own, at = self.solution.likelihood, self.solution.state.at
        clusters, root = own.rows.clusters, own.coefficients(self.solution.root)
        assert clusters is not None
        ends = np.unique(clusters[np.arange(_FOLDS + 1) * (clusters.size - 1) // _FOLDS]).tolist()
        matrix, pull, used = at.derivatives(), at.pull(at.scores), slice(len(root))
        changes, precision = np.empty(pull.size), at.precision
        for fold in (slice(*pair) for pair in pairwise(ends)):
            # The ridge is for an effect with no penalty that only this fold knows of.
            rest = (1 + 1e-6) * np.eye(root.shape[1]) - root.T @ at.gram(precision, fold)[
                used, used
            ] @ root
            step = np.linalg.solve(rest, matrix.cross(pull, fold)[used] @ root)
            changes[fold] = matrix.times(-root @ step, fold)
        return changes
