"""Monotone splines as an estimator."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from acereg._inputs.kinds import Kinds
from acereg._methods.monotone import monotone_splines
from acereg.estimators._shell import AdditiveRegressor, wrapping


@wrapping(monotone_splines)
@dataclass(kw_only=True, repr=False, eq=False)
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

    order: int = 2
    knots: Any = 3
    y_knots: Any = 3
    signs: Any = None
    kinds: Kinds | None = None
    y_kind: str = "monotone"
    shared: Sequence[Any] | None = None
    improve_knots: bool = False
    missing: str = "error"
    progress: bool | None = None
    extrapolate: bool = False
