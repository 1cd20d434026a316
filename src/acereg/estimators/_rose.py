"""ROSE as an estimator."""

from dataclasses import dataclass
from typing import Any

from acereg._base.types import Floats
from acereg._inputs.kinds import Kinds
from acereg._methods.rose import rose
from acereg.estimators._shell import Regressor, wrapping


@wrapping(rose)
@dataclass(kw_only=True, repr=False, eq=False)
class ROSERegressor(Regressor):
    """Median regression of a transformed response, h(y).

    Attributes:
        coef_: The coefficients on the scale of h, one for each of `result_.coef_names`.
        intercept_: The intercept on the scale of h.

    Examples:
        >>> from acereg.datasets import cars93
        >>> from acereg.estimators import ROSERegressor
        >>> X, y = cars93()[["Weight", "Horsepower"]], cars93()["MPG.city"]
        >>> model = ROSERegressor().fit(X, y)
        >>> bool(model.coef_[0] < 0)  # a heavier car goes less far
        True
    """

    knots: Any = 1
    signs: Any = None
    shape: str | None = None
    kinds: Kinds | None = None
    repair: bool = True
    missing: str = "error"
    progress: bool | None = None
    extrapolate: bool = False

    @property
    def coef_(self) -> Floats:
        """The coefficients on the scale of h, one for each of `result_.coef_names`."""
        return self.result_.coef

    @property
    def intercept_(self) -> float:
        """The intercept on the scale of h."""
        return self.result_.intercept
