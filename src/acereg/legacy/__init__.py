"""The routines of Breiman and Friedman's 1982 report, and their COMMON block.

The Fortran is newly written, with the listing's names and calling sequences. We do not have the
1982 SUPSMU (Friedman and Stuetzle, *Smoothing of Scatterplots*, SLAC-PUB-3013), and the one here is
a reconstruction. `acereg.legacy.statlib` has the later routines that StatLib distributed.
"""

from acereg.legacy import statlib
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
    "statlib",
    "supsmu",
]
