"""Find the transformations that make a regression work."""

from . import datasets as datasets
from . import legacy as legacy
from . import rcompat as rcompat
from ._base.errors import ConvergenceWarning as ConvergenceWarning
from ._base.errors import FitError as FitError
from ._base.errors import FitWarning as FitWarning
from ._base.errors import MissingRowsError as MissingRowsError
from ._base.errors import ModelFileError as ModelFileError
from ._base.errors import TooLargeError as TooLargeError
from ._fits.additive import AdditiveFit as AdditiveFit
from ._fits.fit import Fit as Fit
from ._formulas import Formula as Formula
from ._formulas import Formulas as Formulas
from ._formulas import Splines as Splines
from ._inputs.kinds import Periodic as Periodic
from ._methods.ace import ACEFit as ACEFit
from ._methods.ace import AVASFit as AVASFit
from ._methods.ace import ace as ace
from ._methods.ace import ace_solutions as ace_solutions
from ._methods.ace import avas as avas
from ._methods.ace.dependence import IndependenceTest as IndependenceTest
from ._methods.ace.dependence import independence_test as independence_test
from ._methods.ace.dependence import maximal_correlation as maximal_correlation
from ._methods.catalogue import load as load
from ._methods.monotone import MonotoneSplineFit as MonotoneSplineFit
from ._methods.monotone import monotone_splines as monotone_splines
from ._methods.pursuit import PursuitClassifierFit as PursuitClassifierFit
from ._methods.pursuit import PursuitFit as PursuitFit
from ._methods.pursuit import projection_pursuit as projection_pursuit
from ._methods.pursuit import projection_pursuit_classifier as projection_pursuit_classifier
from ._methods.rose import ROSEFit as ROSEFit
from ._methods.rose import rose as rose
from ._methods.sir import LinearityCheck as LinearityCheck
from ._methods.sir import SIRFit as SIRFit
from ._methods.sir import sir as sir
from ._methods.supsmu import supsmu as supsmu
from ._reading import read_table as read_table
from ._reproduce.running import Reproduction as Reproduction
from ._reproduce.running import reproduce as reproduce
from ._resampling.bootstrap import Bootstrap as Bootstrap
from ._resampling.bootstrap import bootstrap as bootstrap
from ._resampling.cross_validation import CrossValidation as CrossValidation
from ._resampling.cross_validation import cross_validate as cross_validate

__version__: str
