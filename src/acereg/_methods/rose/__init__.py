"""ROSE: robust regression with a monotone transformation of the response."""

from acereg._methods.rose.fitting import rose
from acereg._methods.rose.result import ROSEFit

__all__ = ["ROSEFit", "rose"]
