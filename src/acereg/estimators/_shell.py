"""What the estimators share: scikit-learn's conventions for input, around one of our functions."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, RegressorMixin, TransformerMixin
from sklearn.utils import get_tags
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d, validate_data

from acereg._base.limits import LEAST_ROWS
from acereg._base.types import Floats, TableLike

Self = TypeVar("Self", bound="Shell")


class Shell(BaseEstimator):
    """An estimator whose parameters are a function's options."""

    #: The function's result, with its `summary()` and `plot()`.
    result_: Any
    missing: str

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.allow_nan = self.missing == "score"
        return tags

    def _fit(
        self: Self,
        method: Callable[..., Any],
        X: TableLike,
        y: TableLike,
        sample_weight: TableLike | None = None,
    ) -> Self:
        self.__dict__.pop("result_", None)  # a fit that fails must not leave the last one in force
        X = _table(self, X, LEAST_ROWS)
        validate_data(self, X, y, skip_check_array=True)
        weights = {} if sample_weight is None else {"weights": sample_weight}
        self.result_ = method(X, self._target(y), **weights, **self._options())
        return self

    def _options(self) -> dict[str, Any]:
        return self.get_params(deep=False)

    def _target(self, y: TableLike) -> TableLike:
        if np.asarray(y).ndim == 2 and not get_tags(self).target_tags.multi_output:
            return column_or_1d(y, warn=True)
        return y

    def _new_rows(self, X: TableLike) -> TableLike:
        check_is_fitted(self, "result_")
        return validate_data(self, _table(self, X, 1), reset=False, skip_check_array=True)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "result_")


class Regressor(RegressorMixin, Shell):
    def predict(self, X: TableLike) -> np.ndarray:
        """Predict the response, on its own scale."""
        X = self._new_rows(X)
        return self.result_.predict(X)


class AdditiveRegressor(OneToOneFeatureMixin, TransformerMixin, Regressor):
    """A regressor that is also a transformer, from the predictors to their transformations."""

    def transform(self, X: TableLike) -> Floats:
        """Each predictor's transformation, as an (n, p) array."""
        X = self._new_rows(X)
        return self.result_.transform(X)


def _table(estimator: Shell, X: TableLike, least_rows: int) -> TableLike:
    """A frame as it is, with its names and types; anything else as a 2-D array."""
    if hasattr(X, "columns"):
        return X
    array = check_array(
        X, dtype=None, ensure_all_finite=False, ensure_min_samples=least_rows, estimator=estimator
    )
    if array.dtype.kind in "US":  # NumPy turns a list of numbers and text into text alone
        return np.array(X, dtype=object)
    if array.dtype == object and {dict, list, set} & set(map(type, array.flat)):
        raise TypeError(
            "each value of the X argument must be a string or a number, not a container"
        )
    return X if isinstance(X, np.ma.MaskedArray) else array
