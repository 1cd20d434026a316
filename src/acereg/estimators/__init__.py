"""scikit-learn estimators, as thin shells over acereg's functions.

Each takes its function's options as parameters, and keeps that function's result as `result_`.
"""

try:
    from sklearn.utils.validation import validate_data  # noqa: F401 (new in 1.6)
except ImportError as error:
    raise ImportError(
        "acereg.estimators needs scikit-learn 1.6 or later, which is the 'sklearn' extra of "
        "acereg: pip install --upgrade scikit-learn"
    ) from error

from acereg.estimators._ace import ACERegressor, AVASRegressor
from acereg.estimators._monotone import MonotoneSplineRegressor
from acereg.estimators._penalized import PenalizedSplineRegressor
from acereg.estimators._pursuit import ProjectionPursuitClassifier, ProjectionPursuitRegressor
from acereg.estimators._rose import ROSERegressor
from acereg.estimators._sir import SlicedInverseRegression
from acereg.estimators._smoother import SuperSmoother

__all__ = [
    "ACERegressor",
    "AVASRegressor",
    "MonotoneSplineRegressor",
    "PenalizedSplineRegressor",
    "ProjectionPursuitClassifier",
    "ProjectionPursuitRegressor",
    "ROSERegressor",
    "SlicedInverseRegression",
    "SuperSmoother",
]
