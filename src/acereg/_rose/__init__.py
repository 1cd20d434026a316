"""ROSE: robust regression with a monotone transformation of the response."""

from acereg._rose.fitting import rose
from acereg._rose.result import ROSEFit

__all__ = ["ROSEFit", "rose"]
