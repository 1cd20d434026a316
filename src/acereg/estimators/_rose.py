"""ROSE as an estimator."""

from typing import Any

from acereg._base.types import Floats, TableLike
from acereg._inputs.kinds import Kinds
from acereg._methods.rose import rose
from acereg.estimators._shell import Regressor


class ROSERegressor(Regressor):
    """Median regression of a transformed y. The parameters are the options of `acereg.rose`."""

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
    ) -> None:
        self.knots = knots
        self.signs = signs
        self.shape = shape
        self.kinds = kinds
        self.repair = repair
        self.missing = missing
        self.progress = progress

    def fit(self, X: TableLike, y: TableLike) -> "ROSERegressor":
        """Find the transformation h of the response, and the coefficients."""
        return self._fit(rose, X, y)

    @property
    def coef_(self) -> Floats:
        """The coefficients on the scale of h, one for each of `result_.coef_names`."""
        return self.result_.coef

    @property
    def intercept_(self) -> float:
        """The intercept on the scale of h."""
        return self.result_.intercept
