"""Penalised splines as an estimator."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from acereg._base.types import Floats, TableLike
from acereg._inputs.kinds import Kinds
from acereg._methods.penalized import penalized_splines
from acereg.estimators._shell import AdditiveRegressor, wrapping


@wrapping(penalized_splines)
@dataclass(kw_only=True, repr=False, eq=False)
class PenalizedSplineRegressor(AdditiveRegressor):
    """Penalised splines with a fitted transformation of y, as a regressor and a transformer.

    Examples:
        >>> from acereg.datasets import cars93
        >>> from acereg.estimators import PenalizedSplineRegressor
        >>> X, y = cars93()[["Weight", "Horsepower"]], cars93()["MPG.city"]
        >>> PenalizedSplineRegressor().fit(X, y).score(X, y) > 0.7
        True
    """

    kinds: Kinds | None = None
    y_kind: str | None = None
    missing: str = "error"
    noise: str = "auto"
    interactions: Sequence[tuple[Hashable, Hashable]] | str | None = None
    family: str = "auto"
    progress: bool | None = None
    extrapolate: bool = False

    def fit(
        self,
        X: TableLike,
        y: TableLike,
        sample_weight: TableLike | None = None,
        *,
        censored: TableLike | None = None,
        counts: TableLike | None = None,
        groups: TableLike | None = None,
        time: TableLike | None = None,
        event: TableLike | None = None,
        exposure: TableLike | None = None,
    ) -> "PenalizedSplineRegressor":
        """Find the transformations.

        Args:
            X: The predictors, (n, p): an array or any data frame.
            y: The response.
            sample_weight: One for each row, none negative.
            censored: For each row, 1 if the true response is at least y, -1 if at most y, or 0.
            counts: How many times each row occurred.
            groups: A label for each row, where the rows of a group are not independent.
            time: Each row's place in a series, within its group.
            event: For each row, 1 if the event was seen at y, and 0 if the subject outlived y.
            exposure: For each row, what the mean of its count is proportional to.
        """
        of_rows = {"censored": censored, "counts": counts, "groups": groups, "time": time}
        return self._fit(X, y, sample_weight, **of_rows, event=event, exposure=exposure)

    def predict(self, X: TableLike, *, exposure: TableLike | None = None) -> np.ndarray:
        """Predict the mean of the response, on its own scale.

        Args:
            X: New rows, with the fitted columns in the fitted order.
            exposure: For a count family: one value, or one for each row. The default is 1.
        """
        X = self._new_rows(X)
        return self.result_.predict(X, self.extrapolate, exposure=exposure)

    def predict_interval(
        self, X: TableLike, level: float = 0.9, *, exposure: TableLike | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Bounds that hold a new row's response, as (lower, upper).

        Args:
            X: New rows.
            level: The share of new responses that are to lie within their bounds.
            exposure: As in `predict`.
        """
        X = self._new_rows(X)
        return self.result_.predict_interval(X, level, self.extrapolate, exposure=exposure)

    def predict_quantile(
        self, X: TableLike, q: float | Sequence[float], *, exposure: TableLike | None = None
    ) -> np.ndarray:
        """Quantiles of a new row's response, as (n,), or as (n, len(q)) for several.

        Args:
            X: New rows.
            q: One level or several, each between 0 and 1.
            exposure: As in `predict`.
        """
        X = self._new_rows(X)
        return self.result_.predict_quantile(X, q, self.extrapolate, exposure=exposure)

    def predict_cdf(
        self, X: TableLike, y: TableLike, *, exposure: TableLike | None = None
    ) -> Floats:
        """The probability that a new row's response is at most `y`.

        Args:
            X: New rows.
            y: One value, or one for each row.
            exposure: As in `predict`.
        """
        X = self._new_rows(X)
        return self.result_.predict_cdf(X, y, self.extrapolate, exposure=exposure)
