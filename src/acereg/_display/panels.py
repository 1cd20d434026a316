"""What a plot shows, stated without matplotlib."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from acereg._base.messages import ColumnName, Message
from acereg._base.types import Floats, Integers
from acereg._inputs.data import Data
from acereg._inputs.variables import Variable

MOST_POINTS = 3000  # more would only hide the curve, and slow the drawing
_GRID_POINTS = 100


class Bands(Protocol):
    """What `bootstrap` returns, as far as a plot needs it."""

    def coded_band(self, column: int, level: float = 0.95) -> tuple[Floats, Floats, Floats] | None:
        """The grid, in codes where there are labels, and the bounds; None if there is no band."""


def named_band(
    bands: Bands, data: Data, column: str | int, level: float
) -> tuple[np.ndarray, Floats, Floats]:
    """The band of a column as the user names it, with categories as their labels."""
    position = data.position(column)
    variable, band = data.variables[position], bands.coded_band(position, level)
    if band is None:
        name = ColumnName(variable.name)
        raise ValueError(
            Message(name, " is constant or unused, or has no curve in this method: no band")
        )
    return variable.decode(band[0]), band[1], band[2]


@dataclass
class Panel:
    """One set of axes. All its text is drawn as it is, never as markup."""

    x_label: str
    y_label: str = ""
    title: str = ""
    #: Gives the x axis its categories or dates.
    variable: Variable | None = None
    #: The fitted curve; for a categorical variable, one marker a category.
    curve: tuple[Floats, Floats] | None = None
    #: A dashed line to compare with.
    reference: tuple[Floats, Floats] | None = None
    #: Further curves, by their names in the legend.
    named_curves: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    #: Grid, lower and upper bound.
    band: tuple[Floats, Floats, Floats] | None = None
    #: A scatter of the rows that `shown_rows` picks.
    points: tuple[Floats, Floats] | None = None
    #: A label for each point, to colour them by.
    groups: np.ndarray | None = None
    rug: Floats | None = None
    #: The score of a missing value, drawn beside the curve.
    missing: float | None = None
    #: A map: the grid across, the grid up, and the heights, which are NaN where it is blank.
    surface: tuple[Floats, Floats, Floats] | None = None
    #: Gives a map's y axis its dates.
    y_variable: Variable | None = None
    #: Whether the y axis is shared with the other panels that say so.
    common_scale: bool = False
    #: Whether that axis takes in 0.
    from_zero: bool = True
    #: Whether x has only two values, so that the curve is two points.
    two_valued: bool = False
    #: For each point: 1 if the true one is higher, −1 if it is lower, and otherwise 0.
    censored: Integers | None = None


def shown_rows(n: int) -> Integers:
    """The rows that a scatter shows: all, or the same random sample each time."""
    if n <= MOST_POINTS:
        return np.arange(n)
    return np.sort(np.random.default_rng(0).choice(n, MOST_POINTS, replace=False))


def grid_over(data: Data, column: int, points: int = _GRID_POINTS) -> Floats:
    """`grid_for` one of the data's variables; an even grid, if only its ends were saved."""
    variable = data.variables[column]
    if data.has_rows:
        return grid_for(variable, data.values(column), points)
    low, high = data.ranges[column]
    return np.linspace(low, high, points) if variable.labels is None else np.arange(low, high + 1)


def grid_for(variable: Variable, values: Floats, points: int = _GRID_POINTS) -> Floats:
    """Where to evaluate a variable's curve: at each value if few, else evenly and by quantile."""
    ordered = np.sort(values[~np.isnan(values)])
    distinct = ordered[np.diff(ordered, prepend=-np.inf) > 0]
    if variable.labels is not None or distinct.size <= points:
        return distinct
    quantiles = ordered[np.linspace(0, ordered.size - 1, points // 2).astype(np.intp)]
    return np.unique(np.r_[quantiles, np.linspace(ordered[0], ordered[-1], points // 2)])
