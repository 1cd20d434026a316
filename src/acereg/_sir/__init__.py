"""Sliced inverse regression."""

from acereg._sir.fitting import sir
from acereg._sir.linearity import LinearityCheck
from acereg._sir.result import SIRFit

__all__ = ["LinearityCheck", "SIRFit", "sir"]
