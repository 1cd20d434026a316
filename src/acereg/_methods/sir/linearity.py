"""The check of the linear design condition, from the end of section 2 of Chen and Li."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from acereg._base.types import FilePath, Floats, Integers
from acereg._display.panels import Panel, shown_rows
from acereg._display.plots import draw
from acereg._display.report import Fixed, Reportable, Section, Summary
from acereg._inputs.data import Data
from acereg._methods.shared.slicing import quantile_cuts, slice_means, slice_of
from acereg._methods.sir.algebra import largest_signs, principal_axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class LinearityCheck(Reportable):
    """The combination of the predictors that depends least linearly on SIR's first variates.

    Attributes:
        dimension: How many variates were sliced.
        eigenvalue: The share of that combination's variance that their slices explain, although
            it is uncorrelated with them. It is near 0 where the linear design condition holds.
        direction: Its coefficients, one for each of `coef_names`.
        pvalue: Of a χ² test that no combination depends on the slices. It is approximate.
        cells: How many slices of the variates hold rows.
        coef_names: What the coefficients belong to.
        variates: The sliced variates and then the combination, (rows, dimension + 1).
    """

    dimension: int
    eigenvalue: float
    direction: Floats
    pvalue: float
    cells: int
    coef_names: list[str]
    variates: Floats

    def summary(self) -> Summary:
        facts = [
            ("Variates sliced", f"{self.dimension}, into {self.cells} cells"),
            ("Eigenvalue", Fixed(self.eigenvalue)),
            ("p-value", f"{self.pvalue:.3g}"),
        ]
        rows = list(zip(self.coef_names, self.direction.tolist(), strict=True))
        return Summary.of(
            "Check of the linear design condition",
            facts,
            [Section(["Term", "Coefficient"], rows, "The most nonlinear direction")],
            ["the eigenvalue is the share of its variance that is a curve in the variates"],
        )

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the most nonlinear combination against each sliced variate.

        Args:
            path: A file to save the picture in.
        """
        shown = self.variates[shown_rows(len(self.variates))]
        panels = [
            Panel(f"SIR {k + 1}", "most nonlinear direction", points=(shown[:, k], shown[:, -1]))
            for k in range(self.dimension)
        ]
        return draw(panels, f"Linear design condition: eigenvalue {self.eigenvalue:.3f}", path)


def check_linearity(
    data: Data, variates: Floats, directions: Floats, names: list[str], dimension: int, slices: int
) -> LinearityCheck:
    """Slice the first `dimension` of the variates, which are uncorrelated, and run SIR on the rest.

    Departure: the paper takes eigenvector `dimension` + 1 among all directions. With coarse slices
    a strong curve can outrank a variate there, so only those uncorrelated with them are searched.
    """
    from scipy.special import chdtrc

    cells = _cells(variates[:, :dimension], slices)
    means, shares = slice_means(variates, cells, data.fitted_weights)
    eigenvalues, axes = principal_axes(means[:, dimension:], shares)
    axis = axes[:, 0] * largest_signs(axes)[0]
    # Being uncorrelated with the variates costs the cells what they explain of those.
    df = eigenvalues.size * (shares.size - 1 - shares @ (means[:, :dimension] ** 2).sum(axis=1))
    return LinearityCheck(
        dimension,
        float(eigenvalues[0]),
        axis @ directions[dimension:],
        float(chdtrc(df, data.effective_rows * eigenvalues.sum())) if df > 1e-6 else 1.0,
        shares.size,
        names,
        np.column_stack([variates[:, :dimension], variates[:, dimension:] @ axis]),
    )


def _cells(variates: Floats, slices: int) -> Integers:
    """Number the combinations of slices that occur."""
    cells = np.zeros(len(variates), dtype=np.intp)
    for variate in variates.T.round(9):  # so that rounding does not split equal rows
        cells = cells * slices + slice_of(variate, quantile_cuts(variate, slices))
        cells = np.unique(cells, return_inverse=True)[1]
    return cells
