"""An additive fit whose curves are free, and so are worth putting in closed form."""

from acereg._formulas.formulas import Formulas
from acereg._formulas.refit import RefittableFit
from acereg._formulas.splines import Splines


class SmoothFit(RefittableFit):
    """A fit that offers `formulas` and `splines`."""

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
        return Formulas(self, tolerance)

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
