"""The methods that put a fit's transformations into a form that can be written down."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

from acereg._fit import AdditiveFit
from acereg._formulas import Formulas, Splines

if TYPE_CHECKING:
    from acereg._ace.result import ACEFit


@dataclass(kw_only=True, repr=False, eq=False)
class ReadableFit(AdditiveFit):
    """A fit whose transformations are smooths."""

    rsq: float

    def formulas(self, *, tolerance: float = 0.05) -> Formulas:
        """Give each transformation the simplest familiar form that fits nearly as well, if any.

        The data are then refitted with those forms as linear terms, to show how much R² they lose.

        Args:
            tolerance: The share of a transformation's variance that a form may miss, beyond what
                noise accounts for. A variable that no form fits so well gets the form "none".

        Examples:
            >>> import numpy as np, acereg
            >>> rng = np.random.default_rng(0)
            >>> x = rng.uniform(0, 2 * np.pi, 1000)
            >>> formulas = acereg.ace(x, np.exp(np.sin(x) + rng.normal(size=1000) / 2)).formulas()
            >>> formulas["y"].form, formulas["x"].form
            ('log', 'sine')
        """
        return Formulas(cast("ACEFit", self), tolerance)

    def splines(self, *, tolerance: float = 0.02, max_knots: int = 10) -> Splines:
        """Give each numeric variable's transformation as a SciPy cubic spline with few knots.

        Args:
            tolerance: The root mean squared error to aim for, as a share of the transformation's
                standard deviation.
            max_knots: The most inner knots for one spline, up to 50.

        Examples:
            >>> import acereg
            >>> data = acereg.datasets.boston()
            >>> splines = acereg.ace(data[["rm", "lstat"]], data["medv"]).splines()
            >>> splines["rm"].k, splines.errors["rm"] < 0.01
            (3, True)
        """
        return Splines(self, tolerance, max_knots)
