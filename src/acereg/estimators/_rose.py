"""ROSE as an estimator."""

from typing import Any

from acereg._base.types import Floats, TableLike
from acereg._inputs.kinds import Kinds
from acereg._methods.rose import rose
from acereg.estimators._shell import Regressor, documented


@documented(rose)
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

    def __init__(
        self,
        *,
        knots: Any = 1,
        signs: Any = None,
        shape: str | None = None,
        kinds: Kinds | None = None,
        repair: bool = True,
        missing: str = "error",
        progress: bool | None = None,
        extrapolate: bool = False,
    ) -> None:
        self.knots = knots
        self.signs = signs
        self.shape = shape
        self.kinds = kinds
        self.repair = repair
        self.missing = missing
        self.progress = progress
        self.extrapolate = extrapolate

    def fit(
        self, X: TableLike, y: TableLike, sample_weight: TableLike | None = None
    ) -> "ROSERegressor":
        """Find the transformation h of the response, and the coefficients.

        Args:
            X: The predictors, (n, p): an array or any data frame.
            y: The response.
            sample_weight: A weight for each row, none negative.
        """
        return self._fit(rose, X, y, sample_weight)

    @property
    def coef_(self) -> Floats:
        """The coefficients on the scale of h, one for each of `result_.coef_names`."""
        return self.result_.coef

    @property
    def intercept_(self) -> float:
        """The intercept on the scale of h."""
        return self.result_.intercept
