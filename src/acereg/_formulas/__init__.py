"""Transformations as formulas and as splines."""

from acereg._formulas.formula import Formula
from acereg._formulas.formulas import Formulas
from acereg._formulas.splines import Splines

__all__ = ["Formula", "Formulas", "Splines"]
