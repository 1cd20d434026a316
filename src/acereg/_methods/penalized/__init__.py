"""Penalised splines: an additive model and the response's transformation, by maximum likelihood."""

from acereg._methods.penalized.fitting import penalized_splines
from acereg._methods.penalized.result import PenalizedSplineFit

__all__ = ["PenalizedSplineFit", "penalized_splines"]
