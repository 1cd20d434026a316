"""ACE and AVAS as estimators."""

from dataclasses import dataclass
from typing import Any

from acereg._base.types import Floats
from acereg._inputs.kinds import Kinds
from acereg._methods.ace import ace, avas
from acereg.estimators._shell import AdditiveRegressor, wrapping


@dataclass(kw_only=True, repr=False, eq=False)
class _Backfitted(AdditiveRegressor):
    kinds: Kinds | None = None
    y_kind: Kinds | None = None
    span: float | None = None
    bass: float = 5
    tol: float = 0.01
    max_iter: int = 20
    missing: str = "error"
    workers: int = 1
    progress: bool | None = None
    extrapolate: bool = False

    @property
    def n_iter_(self) -> int:
        """The number of outer iterations."""
        return self.result_.history.size

    @property
    def feature_importances_(self) -> Floats:
        """The standard deviation of each predictor's transformation, as a share of their sum."""
        strengths = self.result_.importance
        return strengths / (strengths.sum() or 1.0)


@wrapping(ace)
class ACERegressor(_Backfitted):
    """Alternating conditional expectations, as a regressor and a transformer.

    Attributes:
        feature_importances_: Each predictor's share of the transformations' standard deviations.
        n_iter_: The number of outer iterations.

    Examples:
        >>> from acereg.datasets import cars93
        >>> from acereg.estimators import ACERegressor
        >>> X, y = cars93()[["Weight", "Horsepower"]], cars93()["MPG.city"]
        >>> model = ACERegressor(kinds="monotone").fit(X, y)
        >>> model.score(X, y) > 0.7
        True
        >>> model.transform(X).shape
        (93, 2)
    """

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


@wrapping(avas, ace)
@dataclass(kw_only=True, repr=False, eq=False)
class AVASRegressor(_Backfitted):
    """Additivity and variance stabilisation, as a regressor and a transformer.

    Attributes:
        feature_importances_: Each predictor's share of the transformations' standard deviations.
        n_iter_: The number of outer iterations.

    Examples:
        >>> from acereg.datasets import cars93
        >>> from acereg.estimators import AVASRegressor
        >>> X, y = cars93()[["Weight", "Horsepower"]], cars93()["MPG.city"]
        >>> model = AVASRegressor().fit(X, y)
        >>> model.score(X, y) > 0.7
        True
    """

    y_span: float | None = None
