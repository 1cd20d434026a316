"""An additive fit whose curves are free, and so are worth putting in closed form."""

from collections.abc import Iterable, Mapping
from typing import Any

from acereg._formulas.formulas import Formulas
from acereg._formulas.refit import RefittableFit
from acereg._formulas.splines import Splines


class SmoothFit(RefittableFit):
    """A fit that offers `formulas` and `splines`."""

    def formulas(
        self,
        forms: str | Iterable[str] | Mapping[Any, str | Iterable[str]] | None = None,
        *,
        tolerance: float = 0.05,
    ) -> Formulas:
        """Give each transformation the simplest closed form that fits nearly as well.

        The data are then refitted with those forms as linear terms, which gives their coefficients
        and an equation for the response.

        Args:
            forms: The names of those allowed, such as `["linear", "log"]`; or a mapping from some
                of the columns to theirs. None allows all that `Formula` lists.
            tolerance: The share of a transformation's variance that a familiar form may miss,
                beyond what noise accounts for. If none fits so well, a spline is written out.

        Examples:
            >>> import numpy as np, acereg
            >>> rng = np.random.default_rng(0)
            >>> x = rng.uniform(0, 2 * np.pi, 1000)
            >>> formulas = acereg.ace(x, np.exp(np.sin(x) + rng.normal(size=1000) / 2)).formulas()
            >>> formulas["y"].form, formulas["x"].form
            ('log', 'sine')
        """
        return Formulas(self, forms, tolerance)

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
