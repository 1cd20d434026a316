"""Sliced inverse regression."""

from acereg._methods.sir.fitting import sir
from acereg._methods.sir.linearity import LinearityCheck
from acereg._methods.sir.result import SIRFit

__all__ = ["LinearityCheck", "SIRFit", "sir"]
