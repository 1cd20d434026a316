"""Find the transformations that make a regression work."""

from importlib.metadata import version

from acereg import datasets, legacy, rcompat
from acereg._base.errors import (
    ConvergenceWarning,
    FitError,
    FitWarning,
    ModelFileError,
    TooLargeError,
)
from acereg._fits.fit import AdditiveFit, Fit
from acereg._fits.model_file import load
from acereg._formulas import Formula, Formulas, Splines
from acereg._inputs.kinds import Periodic
from acereg._methods.ace.dependence import IndependenceTest, independence_test, maximal_correlation
from acereg._methods.ace.fitting import ace, ace_solutions, avas
from acereg._methods.ace.result import ACEFit, AVASFit
from acereg._methods.monotone import MonotoneSplineFit, monotone_splines
from acereg._methods.pursuit import (
    PursuitClassifierFit,
    PursuitFit,
    projection_pursuit,
    projection_pursuit_classifier,
)
from acereg._methods.rose import ROSEFit, rose
from acereg._methods.sir import LinearityCheck, SIRFit, sir
from acereg._methods.supsmu import supsmu
from acereg._reading import read_table
from acereg._reproduce.running import Reproduction, reproduce
from acereg._resampling.bootstrap import Bootstrap, bootstrap
from acereg._resampling.cross_validation import CrossValidation, cross_validate

__version__ = version("acereg")

__all__ = [
    "ACEFit",
    "AVASFit",
    "AdditiveFit",
    "Bootstrap",
    "ConvergenceWarning",
    "CrossValidation",
    "Fit",
    "FitError",
    "FitWarning",
    "Formula",
    "Formulas",
    "IndependenceTest",
    "LinearityCheck",
    "ModelFileError",
    "MonotoneSplineFit",
    "Periodic",
    "PursuitClassifierFit",
    "PursuitFit",
    "ROSEFit",
    "Reproduction",
    "SIRFit",
    "Splines",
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
    "monotone_splines",
    "projection_pursuit",
    "projection_pursuit_classifier",
    "rcompat",
    "read_table",
    "reproduce",
    "rose",
    "sir",
    "supsmu",
]
