"""ACE and AVAS, and the measures of dependence that ACE gives."""

from acereg._methods.ace.avas import avas
from acereg._methods.ace.fitting import ace, ace_solutions
from acereg._methods.ace.result import ACEFit, AVASFit

__all__ = ["ACEFit", "AVASFit", "ace", "ace_solutions", "avas"]
