"""Where a spline's knots go, for ROSE and for monotone splines."""

from numbers import Real
from typing import Any

import numpy as np

from acereg._base.checks import check_count
from acereg._base.messages import Argument, Message
from acereg._base.types import Floats
from acereg._inputs.tables import single_column
from acereg._methods.shared.slicing import quantile_cuts

MOST_KNOTS = 200


def check_knots(argument: str, knots: Any) -> int | Floats:
    """Return a count, or positions in ascending order."""
    name = Message(Argument(argument) if argument.isidentifier() else argument)
    if isinstance(knots, np.ndarray) and knots.ndim == 0:
        knots = knots.item()
    if isinstance(knots, Real) and not isinstance(knots, int | np.integer):
        raise ValueError(
            name + f" cannot be {knots!r}: a count is an integer, and positions go in a list, "
            f"as in [{knots}]"
        )
    if isinstance(knots, str) or not hasattr(knots, "__len__"):
        return check_count("unless it is a list of positions, " + name, knots, 0, MOST_KNOTS)
    positions = np.sort(single_column(knots, argument).as_numbers().values)
    if positions.size > MOST_KNOTS:
        raise ValueError(name + f" has {positions.size:,} positions; the limit is {MOST_KNOTS}")
    if not np.isfinite(positions).all():
        raise ValueError(name + " must be finite, but one is NaN or infinite")
    if (repeated := positions[1:][np.diff(positions) == 0]).size:
        raise ValueError(name + f" must all differ, but {repeated[0]:g} is given twice")
    return positions


def few_values(values: Floats, most: int) -> Floats | None:
    """The distinct values in order, or None if there are more than `most`."""
    if np.unique(values[: 2 * most + 2]).size > most:  # as a rule this saves sorting them all
        return None
    distinct = np.unique(values)
    return distinct if distinct.size <= most else None


def breaks_for(name: str, values: Floats, knots: int | Floats, weights: Floats) -> Floats:
    """The least value, the interior knots and the greatest value.

    A count gives fewer knots where ties make quantiles equal, and never more than one for each
    interior value.
    """
    low, high = values.min(), values.max()
    if isinstance(knots, np.ndarray):
        if (outside := knots[(knots <= low) | (knots >= high)]).size:
            raise ValueError(
                f"the knots of {name!r} must lie strictly between its least and greatest values, "
                f"{low:.10g} and {high:.10g}, but one is {outside[0]:.10g}"
            )
        return np.r_[low, knots, high]
    if (distinct := few_values(values, knots + 2)) is not None:
        return distinct
    return np.unique(np.r_[low, quantile_cuts(values, knots + 1, weights) if knots else [], high])
