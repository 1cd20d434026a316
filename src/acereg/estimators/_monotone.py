"""Monotone splines as an estimator."""

from collections.abc import Sequence
from typing import Any

from acereg._base.types import TableLike
from acereg._inputs.kinds import Kinds
from acereg._methods.monotone import monotone_splines
from acereg.estimators._shell import AdditiveRegressor, documented


@documented(monotone_splines)
class MonotoneSplineRegressor(AdditiveRegressor):
    """Monotone splines by maximum likelihood, as a regressor and a transformer.

    Examples:
        >>> from acereg.datasets import cars93
        >>> from acereg.estimators import MonotoneSplineRegressor
        >>> X, y = cars93()[["Weight", "Horsepower"]], cars93()["MPG.city"]
        >>> model = MonotoneSplineRegressor(knots=1, y_knots=1).fit(X, y)
        >>> model.score(X, y) > 0.7
        True
    """

    def __init__(
        self,
        *,
        order: int = 2,
        knots: Any = 3,
        y_knots: Any = 3,
        signs: Any = None,
        kinds: Kinds | None = None,
        y_kind: str = "monotone",
        shared: Sequence[Any] | None = None,
        improve_knots: bool = False,
        missing: str = "error",
        progress: bool | None = None,
        extrapolate: bool = False,
    ) -> None:
        self.order = order
        self.knots = knots
        self.y_knots = y_knots
        self.signs = signs
        self.kinds = kinds
        self.y_kind = y_kind
        self.shared = shared
        self.improve_knots = improve_knots
        self.missing = missing
        self.progress = progress
        self.extrapolate = extrapolate

    def fit(
        self, X: TableLike, y: TableLike, sample_weight: TableLike | None = None
    ) -> "MonotoneSplineRegressor":
        """Find the transformations.

        Args:
            X: The predictors, (n, p): an array or any data frame.
            y: The response.
            sample_weight: A weight for each row, none negative.
        """
        return self._fit(monotone_splines, X, y, sample_weight)
