"""Monotone splines as an estimator."""

from collections.abc import Sequence
from typing import Any

from acereg._base.types import TableLike
from acereg._inputs.kinds import Kinds
from acereg._methods.monotone import monotone_splines
from acereg.estimators._shell import AdditiveRegressor


class MonotoneSplineRegressor(AdditiveRegressor):
    """Monotone splines by maximum likelihood.

    The parameters are the options of `acereg.monotone_splines`.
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

    def fit(self, X: TableLike, y: TableLike) -> "MonotoneSplineRegressor":
        """Find the transformations."""
        return self._fit(monotone_splines, X, y)
