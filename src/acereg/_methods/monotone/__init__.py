"""Monotone splines: transformations of both sides by maximum likelihood."""

from acereg._methods.monotone.fitting import monotone_splines
from acereg._methods.monotone.result import MonotoneSplineFit

__all__ = ["MonotoneSplineFit", "monotone_splines"]
