"""Projection pursuit, for regression and classification."""

from acereg._methods.pursuit.classification import (
    PursuitClassifierFit,
    projection_pursuit_classifier,
)
from acereg._methods.pursuit.regression import PursuitFit, projection_pursuit

__all__ = [
    "PursuitClassifierFit",
    "PursuitFit",
    "projection_pursuit",
    "projection_pursuit_classifier",
]
