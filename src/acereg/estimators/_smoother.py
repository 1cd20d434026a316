"""The supersmoother as a regressor."""

from dataclasses import dataclass
from typing import Any

from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from acereg._base.checks import check_choice
from acereg._base.types import Floats, TableLike
from acereg._fits.curves import Curve
from acereg._inputs.numbers import FINITE
from acereg._inputs.tables import open_table, single_column
from acereg._inputs.variables import Variable, check_values
from acereg._methods.supsmu import supsmu
from acereg.estimators._shell import check_features, forget_fit, wrapping


@wrapping(supsmu)
@dataclass(kw_only=True, repr=False, eq=False)
class SuperSmoother(RegressorMixin, BaseEstimator):
    """Friedman's smoother of y on one column.

    Args:
        extrapolate: Whether to continue the smooth beyond the data, along straight lines.

    Attributes:
        result_: The smooth at the fitted rows.

    Examples:
        >>> from acereg.estimators import SuperSmoother
        >>> model = SuperSmoother(extrapolate=True).fit([1, 2, 3, 4, 5], [3, 5, 7, 9, 11])
        >>> model.predict([2.5, 10]).round(6).tolist()
        [6.0, 21.0]
    """

    span: float | None = None
    bass: float = 0
    period: float | None = None
    extrapolate: bool = False

    _variable = None  # which an old pickle lacks

    def fit(
        self, X: TableLike, y: TableLike, sample_weight: TableLike | None = None
    ) -> "SuperSmoother":
        """Smooth `y` on `X`.

        Args:
            X: One column, of shape (n,) or (n, 1).
            y: The response.
            sample_weight: A weight for each row, none negative.
        """
        forget_fit(self)
        table = open_table(X, "X")
        smoothed = supsmu(
            table, y, weights=sample_weight, span=self.span, bass=self.bass, period=self.period
        )
        x = table.column(0).as_ordered()
        kind, period = (
            ("ordered", None) if self.period is None else ("periodic", float(self.period))
        )
        self._variable = Variable(x.name, kind, period, x.labels, x.unit, scores_missing=True)
        self._curve = Curve.through(x.values, smoothed, self._variable)
        check_features(self, table, y=y)
        self.result_ = smoothed
        return self

    def predict(self, X: TableLike) -> Floats:
        """The smooth, joined by straight lines.

        Args:
            X: New values of the column.
        """
        check_is_fitted(self, "result_")
        table = open_table(X, "X")
        column = single_column(table, "X")
        if len(table.shape) == 2:
            check_features(self, table, reset=False)
        variable = self._variable
        x = variable.encode(column, seconds=False) if variable else column.as_numbers().values
        check_values(column.name, x, FINITE)
        return self._curve(x, check_choice("extrapolate", self.extrapolate, [False, True]))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.one_d_array, tags.input_tags.two_d_array = True, False
        return tags
