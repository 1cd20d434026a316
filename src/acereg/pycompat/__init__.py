"""The calls of PyPI's `ace` and `ace_cream`, on acereg's core.

Write `acereg.pycompat` where an import names either package. docs/from-python.md says how far the
numbers differ.
"""

from acereg.pycompat import ace, model, smoother, supersmoother
from acereg.pycompat._cream import ace_cream, f_mapping
from acereg.pycompat.ace import ACESolver, plot_input, plot_transforms
from acereg.pycompat.model import Model, read_column_data_from_txt

__all__ = [
    "ACESolver",
    "Model",
    "ace",
    "ace_cream",
    "f_mapping",
    "model",
    "plot_input",
    "plot_transforms",
    "read_column_data_from_txt",
    "smoother",
    "supersmoother",
]
