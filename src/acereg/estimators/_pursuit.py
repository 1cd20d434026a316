"""Projection pursuit as a regressor and as a classifier."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets

from acereg._base.errors import FitError
from acereg._base.types import Floats, TableLike
from acereg._inputs.frames import in_memory
from acereg._inputs.kinds import Kinds
from acereg._inputs.tables import Table
from acereg._methods.pursuit import projection_pursuit, projection_pursuit_classifier
from acereg.estimators._shell import Regressor, Shell, wrapping

_CONSTANT_RESPONSE = 2  # its `FitError.ierr`


@wrapping(projection_pursuit)
@dataclass(kw_only=True, repr=False, eq=False)
class ProjectionPursuitRegressor(Regressor):
    """A sum or a product of smooth functions of projections.

    Examples:
        >>> from acereg.datasets import cars93
        >>> from acereg.estimators import ProjectionPursuitRegressor
        >>> X, y = cars93()[["Weight", "Horsepower"]], cars93()["MPG.city"]
        >>> model = ProjectionPursuitRegressor(terms=1).fit(X, y)
        >>> model.score(X, y) > 0.7
        True
    """

    model: str = "offset"
    terms: int | None = None
    span: float = 0.3
    refine: bool = True
    min_span: float | None = None
    kinds: Kinds | None = None
    missing: str = "error"
    progress: bool | None = None
    extrapolate: bool = False


@wrapping(projection_pursuit_classifier, projection_pursuit)
@dataclass(kw_only=True, repr=False, eq=False)
class ProjectionPursuitClassifier(ClassifierMixin, Shell):
    """Class probabilities from smooth functions of projections.

    Attributes:
        classes_: The sorted labels, in the order of the columns of `predict_proba`.

    Examples:
        >>> from acereg.datasets import cars93
        >>> from acereg.estimators import ProjectionPursuitClassifier
        >>> X, y = cars93()[["Weight", "Horsepower"]], cars93()["Origin"]
        >>> model = ProjectionPursuitClassifier(terms=1).fit(X, y)
        >>> model.classes_.tolist()
        ['USA', 'non-USA']
        >>> model.predict_proba(X).shape
        (93, 2)
    """

    model: str = "multiplicative"
    terms: int | None = None
    span: float = 0.3
    start: str | None = None
    priors: Any = None
    losses: Any = None
    refine: bool = False
    min_span: float | None = None
    kinds: Kinds | None = None
    missing: str = "error"
    progress: bool | None = None

    def fit(
        self, X: TableLike, y: TableLike, sample_weight: TableLike | None = None
    ) -> "ProjectionPursuitClassifier":
        """Find the directions and each class's functions.

        Args:
            X: The predictors, (n, p): an array or any data frame.
            y: The class of each row.
            sample_weight: A weight for each row, none negative.
        """
        y = in_memory(y)
        try:
            self._fit(X, y, sample_weight)
        except FitError as error:
            if error.ierr != _CONSTANT_RESPONSE:
                raise
            raise FitError(f"y has only one class: {error}", error.ierr) from None
        self.classes_ = self.result_.classes.astype(np.asarray(y).dtype)
        return self

    def predict(self, X: TableLike) -> np.ndarray:
        """The class of least expected loss: with no `losses`, the likeliest.

        Args:
            X: New rows, with the fitted columns in the fitted order.
        """
        X = self._new_rows(X)
        return self.result_.predict(X).astype(self.classes_.dtype)

    def predict_proba(self, X: TableLike) -> Floats:
        """The probability of each of `classes_`, as an (n, classes) array.

        Args:
            X: New rows, with the fitted columns in the fitted order.
        """
        X = self._new_rows(X)
        return self.result_.predict_proba(X)

    def _target(self, y: TableLike) -> Table:
        """Plain labels, since scikit-learn's scorers need classes sorted, whatever their order."""
        table, labels = super()._target(y), np.asarray(y).ravel()
        present = np.isfinite(labels) if labels.dtype.kind == "f" else ~pd.isna(labels)
        check_classification_targets(labels[present])  # the rest is up to `missing`
        return replace(table, sources=[labels])
