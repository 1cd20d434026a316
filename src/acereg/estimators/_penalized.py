"""Penalised splines as an estimator."""

import numpy as np

from acereg._base.types import TableLike
from acereg._inputs.kinds import Kinds
from acereg._methods.penalized import penalized_splines
from acereg.estimators._shell import AdditiveRegressor, documented


@documented(penalized_splines)
class PenalizedSplineRegressor(AdditiveRegressor):
    """Penalised splines with a fitted transformation of y, as a regressor and a transformer.

    Examples:
        >>> from acereg.datasets import cars93
        >>> from acereg.estimators import PenalizedSplineRegressor
        >>> X, y = cars93()[["Weight", "Horsepower"]], cars93()["MPG.city"]
        >>> PenalizedSplineRegressor().fit(X, y).score(X, y) > 0.7
        True
    """

    def __init__(
        self,
        *,
        kinds: Kinds | None = None,
        y_kind: str | None = None,
        missing: str = "error",
        progress: bool | None = None,
        extrapolate: bool = False,
    ) -> None:
        self.kinds = kinds
        self.y_kind = y_kind
        self.missing = missing
        self.progress = progress
        self.extrapolate = extrapolate

    def fit(
        self, X: TableLike, y: TableLike, sample_weight: TableLike | None = None
    ) -> "PenalizedSplineRegressor":
        """Find the transformations.

        Args:
            X: The predictors, (n, p): an array or any data frame.
            y: The response.
            sample_weight: One for each row, none negative.
        """
        return self._fit(penalized_splines, X, y, sample_weight)

    def predict_interval(self, X: TableLike, level: float = 0.9) -> tuple[np.ndarray, np.ndarray]:
        """Bounds that hold a new row's response, as (lower, upper).

        Args:
            X: New rows.
            level: The share of new responses that are to lie within their bounds.
        """
        X = self._new_rows(X)
        return self.result_.predict_interval(X, level, extrapolate=self.extrapolate)
