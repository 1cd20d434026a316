"""Sliced inverse regression as a transformer."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin

from acereg._base.checks import check_choice, check_count
from acereg._base.types import Floats, TableLike
from acereg._inputs.kinds import Kinds
from acereg._methods.sir import sir
from acereg.estimators._shell import Shell, wrapping


@wrapping(sir)
@dataclass(repr=False, eq=False)
class SlicedInverseRegression(ClassNamePrefixFeaturesOutMixin, TransformerMixin, Shell):
    """Reduces the predictors to the combinations on which the response depends.

    Args:
        n_components: How many variates to keep. None keeps all that the slices determine, and
            "auto" as many as the χ² tests find, but at least one.

    Attributes:
        n_components_: How many were kept.
        components_: Their directions, one a row.
        eigenvalues_: Their eigenvalues.

    Examples:
        >>> from acereg.datasets import cars93
        >>> from acereg.estimators import SlicedInverseRegression
        >>> X, y = cars93()[["Weight", "Horsepower"]], cars93()["MPG.city"]
        >>> model = SlicedInverseRegression(n_components=1).fit(X, y)
        >>> model.transform(X).shape
        (93, 1)
    """

    n_components: int | str | None = None
    _: KW_ONLY
    slices: int | Sequence[float] = 10
    kinds: Kinds | None = None
    y_kind: Kinds | None = None
    missing: str = "error"

    def fit(
        self, X: TableLike, y: TableLike, sample_weight: TableLike | None = None
    ) -> "SlicedInverseRegression":
        """Find the directions.

        Args:
            X: The predictors, (n, p): an array or any data frame.
            y: The response.
            sample_weight: A weight for each row, none negative.
        """
        result = self._fit(X, y, sample_weight).result_
        if self.n_components is None:
            count = min(result.eigenvalues.size, result.slices - 1)
        elif isinstance(self.n_components, str):
            check_choice("n_components", self.n_components, ["auto"])
            count = max(1, result.dimension)
        else:
            count = check_count("n_components", self.n_components, most=result.eigenvalues.size)
        self.n_components_ = self._n_features_out = count
        self.components_, self.eigenvalues_ = result.directions[:count], result.eigenvalues[:count]
        return self

    def transform(self, X: TableLike) -> Floats:
        """The variates, one a column.

        Args:
            X: New rows, with the fitted columns in the fitted order.
        """
        X = self._new_rows(X)
        return self.result_.transform(X, self.n_components_)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "n_components_")
