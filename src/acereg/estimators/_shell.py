"""What the estimators share: scikit-learn's conventions for input, around one of our functions."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, RegressorMixin, TransformerMixin
from sklearn.utils import get_tags
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d, validate_data

from acereg._base.limits import LEAST_ROWS
from acereg._base.types import Floats, TableLike
from acereg._inputs.frames import in_memory, may_be_frame
from acereg._inputs.tables import Table, is_coerced, open_table
from acereg.estimators._docstrings import complete_docstring

Self = TypeVar("Self", bound="Shell")
Estimator = TypeVar("Estimator", bound=type[BaseEstimator])
#: What a fit leaves on an estimator. Any other attribute is a subclass's.
_FITTED = (
    "result_", "n_features_in_", "feature_names_in_", "classes_", "n_components_", "components_",
    "eigenvalues_",
)  # fmt: skip


def wrapping(*functions: Callable[..., Any]) -> Callable[[Estimator], Estimator]:
    """Make a class the shell of the first function. Any of them may describe its parameters."""

    def wrap(estimator: Estimator) -> Estimator:
        estimator._method = staticmethod(functions[0])
        complete_docstring(estimator, functions)
        return estimator

    return wrap


class Shell(BaseEstimator):
    """An estimator whose parameters are a function's options."""

    #: The function's result, with its `summary()` and `plot()`.
    result_: Any
    missing: str
    _method: ClassVar[Callable[..., Any]]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.allow_nan = self.missing == "score"
        return tags

    def _fit(
        self: Self, X: TableLike, y: TableLike, sample_weight: TableLike | None, **of_rows: Any
    ) -> Self:
        forget_fit(self)
        X = in_memory(X)
        table = _table(self, X, LEAST_ROWS)
        check_features(self, table, y=y)
        # A pandas frame may carry what `read_table` learned of its file.
        X = X if isinstance(X, pd.DataFrame) else table
        # Not get_params(), to which a subclass may add its own parameters, or leave some out.
        _, _, *accepted = inspect.signature(self._method).parameters
        names = [name for name in accepted if name not in ("weights", *of_rows)]
        options = {name: getattr(self, name) for name in names if hasattr(self, name)}
        self.result_ = self._method(X, self._target(y), weights=sample_weight, **of_rows, **options)
        return self

    def _target(self, y: TableLike) -> Table:
        table = open_table(y, "y")
        if len(table.shape) == 2 and not get_tags(self).target_tags.multi_output:
            column_or_1d(np.broadcast_to(0, table.shape), warn=True)  # for its warning, or error
        return table

    def _new_rows(self, X: TableLike) -> Table:
        """The columns go by position, once scikit-learn has checked any names that they have."""
        check_is_fitted(self)
        table = _table(self, X, 1)
        check_features(self, table, reset=False)
        return replace(table, named=False)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "result_")


class Regressor(RegressorMixin, Shell):
    extrapolate: bool

    def fit(self: Self, X: TableLike, y: TableLike, sample_weight: TableLike | None = None) -> Self:
        """Fit the model.

        Args:
            X: The predictors, (n, p): an array or any data frame.
            y: The response. For `ACERegressor`, a 2-D `y` is several responses.
            sample_weight: A weight for each row, none negative.
        """
        return self._fit(X, y, sample_weight)

    def predict(self, X: TableLike) -> np.ndarray:
        """Predict the response, on its own scale.

        Args:
            X: New rows, with the fitted columns in the fitted order.
        """
        X = self._new_rows(X)
        return self.result_.predict(X, extrapolate=self.extrapolate)


class AdditiveRegressor(OneToOneFeatureMixin, TransformerMixin, Regressor):
    """A regressor that is also a transformer, from the predictors to their transformations."""

    def transform(self, X: TableLike) -> Floats:
        """Each predictor's transformation, as an (n, p) array.

        Args:
            X: New rows, with the fitted columns in the fitted order.
        """
        X = self._new_rows(X)
        return self.result_.transform(X, extrapolate=self.extrapolate)


def forget_fit(estimator: BaseEstimator) -> None:
    """A fit that fails must not leave the last one in force."""
    for name in _FITTED:
        vars(estimator).pop(name, None)


def check_features(estimator: BaseEstimator, table: Table, **options: Any) -> None:
    """Have scikit-learn record or check the columns' names and number, for any library's frame."""
    is_frame = table.named and len(table.shape) == 2
    empty = np.empty((1, len(table.keys)))
    outline = (
        pd.DataFrame(empty, columns=pd.Index(list(table.keys), tupleize_cols=False))
        if is_frame
        else empty
    )
    validate_data(estimator, outline, skip_check_array=True, **options)


def _table(estimator: Shell, X: TableLike, least_rows: int) -> Table:
    """A frame with its names and types; anything else must be what scikit-learn calls 2-D."""
    if may_be_frame(X) and len((table := open_table(X, "X")).shape) == 2:
        return table
    array = check_array(
        X, dtype=None, ensure_all_finite=False, ensure_min_samples=least_rows, estimator=estimator
    )
    if array.dtype == object and {dict, list, set} & set(map(type, array.flat)):
        raise TypeError(
            "each value of the X argument must be a string or a number, not a container"
        )
    return open_table(X if is_coerced(X, array) or np.ma.isMaskedArray(X) else array, "X")
