"""Find the transformations that make a regression work."""

from importlib.metadata import version

from acereg import datasets
from acereg._errors import ConvergenceWarning, FitError, FitWarning, ModelFileError, TooLargeError
from acereg._fit import Fit
from acereg._inputs.kinds import Periodic
from acereg._model_file import load

__version__ = version("acereg")

__all__ = [
    "ConvergenceWarning",
    "Fit",
    "FitError",
    "FitWarning",
    "ModelFileError",
    "Periodic",
    "TooLargeError",
    "datasets",
    "load",
]
