"""Projection pursuit as a regressor and as a classifier."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from acereg._base.errors import FitError
from acereg._base.types import Floats, TableLike
from acereg._inputs.kinds import Kinds
from acereg._methods.pursuit import projection_pursuit, projection_pursuit_classifier
from acereg.estimators._shell import Regressor, Shell

_CONSTANT_RESPONSE = 2  # its `FitError.ierr`


class ProjectionPursuitRegressor(Regressor):
    """A sum or a product of smooth functions of projections.

    The parameters are the options of `acereg.projection_pursuit`.
    """

    def __init__(
        self,
        *,
        model: str = "offset",
        terms: int | None = None,
        span: float = 0.3,
        refine: bool = True,
        min_span: float | None = None,
        kinds: Kinds | None = None,
        missing: str = "error",
        progress: bool | None = None,
    ) -> None:
        self.model = model
        self.terms = terms
        self.span = span
        self.refine = refine
        self.min_span = min_span
        self.kinds = kinds
        self.missing = missing
        self.progress = progress

    def fit(
        self, X: TableLike, y: TableLike, sample_weight: TableLike | None = None
    ) -> "ProjectionPursuitRegressor":
        """Find the directions and their functions."""
        return self._fit(projection_pursuit, X, y, sample_weight)


class ProjectionPursuitClassifier(ClassifierMixin, Shell):
    """Class probabilities from smooth functions of projections.

    The parameters are the options of `acereg.projection_pursuit_classifier`.

    Attributes:
        classes_: The sorted labels, in the order of the columns of `predict_proba`.
    """

    def __init__(
        self,
        *,
        model: str = "multiplicative",
        terms: int | None = None,
        span: float = 0.3,
        start: str | None = None,
        priors: Any = None,
        losses: Any = None,
        refine: bool = False,
        min_span: float | None = None,
        kinds: Kinds | None = None,
        missing: str = "error",
        progress: bool | None = None,
    ) -> None:
        self.model = model
        self.terms = terms
        self.span = span
        self.start = start
        self.priors = priors
        self.losses = losses
        self.refine = refine
        self.min_span = min_span
        self.kinds = kinds
        self.missing = missing
        self.progress = progress

    def fit(
        self, X: TableLike, y: TableLike, sample_weight: TableLike | None = None
    ) -> "ProjectionPursuitClassifier":
        """Find the directions and each class's functions."""
        try:
            self._fit(projection_pursuit_classifier, X, y, sample_weight)
        except FitError as error:
            if error.ierr != _CONSTANT_RESPONSE:
                raise
            raise FitError(f"y has only one class: {error}", error.ierr) from None
        self.classes_ = self.result_.classes.astype(np.asarray(y).dtype)
        return self

    def predict(self, X: TableLike) -> np.ndarray:
        """The class of least expected loss: with no `losses`, the likeliest."""
        X = self._new_rows(X)
        return self.result_.predict(X).astype(self.classes_.dtype)

    def predict_proba(self, X: TableLike) -> Floats:
        """The probability of each of `classes_`, as an (n, classes) array."""
        X = self._new_rows(X)
        return self.result_.predict_proba(X)

    def _target(self, y: TableLike) -> TableLike:
        """Plain labels, since scikit-learn's scorers need classes sorted, whatever their order."""
        labels = column_or_1d(np.asarray(y), warn=True)
        present = np.isfinite(labels) if labels.dtype.kind == "f" else ~pd.isna(labels)
        check_classification_targets(labels[present])  # the rest is up to `missing`
        return pd.Series(labels, name=getattr(y, "name", None))
