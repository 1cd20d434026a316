"""The routines of Breiman and Friedman's 1982 report, and their COMMON block.

The Fortran is newly written, with the listing's names and calling sequences. The 1982 SUPSMU is
lost, and the one here is a reconstruction. docs/legacy.md lists every departure.
"""

from acereg.legacy._parms import Parms, parms
from acereg.legacy._routines import ACEResult, ace, acemod, library, montne, smothr, sort, supsmu

__all__ = [
    "ACEResult",
    "Parms",
    "ace",
    "acemod",
    "library",
    "montne",
    "parms",
    "smothr",
    "sort",
    "supsmu",
]
