"""Find the transformations that make a regression work."""

from importlib.metadata import version

from acereg import datasets, legacy, rcompat
from acereg._ace.dependence import IndependenceTest, independence_test, maximal_correlation
from acereg._ace.fitting import ace, ace_solutions, avas
from acereg._ace.result import ACEFit, AVASFit
from acereg._errors import ConvergenceWarning, FitError, FitWarning, ModelFileError, TooLargeError
from acereg._fit import Fit
from acereg._formulas import *  # noqa: F403
from acereg._inputs.kinds import Periodic
from acereg._model_file import load
from acereg._monotone import *  # noqa: F403
from acereg._pursuit import *  # noqa: F403
from acereg._reading import *  # noqa: F403
from acereg._reproduce.running import Reproduction, reproduce
from acereg._resampling.bootstrap import Bootstrap, bootstrap
from acereg._resampling.cross_validation import CrossValidation, cross_validate
from acereg._rose import *  # noqa: F403
from acereg._sir import *  # noqa: F403
from acereg._supsmu import supsmu

__version__ = version("acereg")

__all__ = [
    "ACEFit",
    "AVASFit",
    "Bootstrap",
    "ConvergenceWarning",
    "CrossValidation",
    "Fit",
    "FitError",
    "FitWarning",
    "IndependenceTest",
    "ModelFileError",
    "Periodic",
    "Reproduction",
    "TooLargeError",
    "ace",
    "ace_solutions",
    "avas",
    "bootstrap",
    "cross_validate",
    "datasets",
    "independence_test",
    "legacy",
    "load",
    "maximal_correlation",
    "rcompat",
    "reproduce",
    "supsmu",
]
