"""The supersmoother as a regressor."""

from typing import Any

from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from acereg._base.types import Floats, TableLike
from acereg._fits.curves import Curve
from acereg._inputs.numbers import read_vector
from acereg._inputs.variables import Variable
from acereg._methods.supsmu import supsmu


class SuperSmoother(RegressorMixin, BaseEstimator):
    """Friedman's smoother of y on one column. The parameters are the options of `acereg.supsmu`.

    Attributes:
        result_: The smooth at the fitted rows.
    """

    def __init__(
        self,
        *,
        span: float | None = None,
        bass: float = 0,
        period: float | None = None,
    ) -> None:
        self.span = span
        self.bass = bass
        self.period = period

    def fit(
        self, X: TableLike, y: TableLike, sample_weight: TableLike | None = None
    ) -> "SuperSmoother":
        """Smooth `y` on `X`, which has the shape (n,) or (n, 1)."""
        self.result_ = supsmu(X, y, weights=sample_weight, **self.get_params())
        variable = None if self.period is None else Variable("X", "periodic", float(self.period))
        self._curve = Curve.through(read_vector(X, "X"), self.result_, variable)
        self.n_features_in_ = 1
        return self

    def predict(self, X: TableLike) -> Floats:
        """The smooth, joined by straight lines. Unless periodic, it is constant beyond the data."""
        check_is_fitted(self)
        return self._curve(read_vector(X, "X"))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.one_d_array, tags.input_tags.two_d_array = True, False
        return tags
