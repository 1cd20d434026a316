"""Finding the columns that are legal, but cannot mean what the user hopes."""

import math
from collections.abc import Sequence

import numpy as np

from acereg._base.messages import ColumnName
from acereg._base.types import Floats
from acereg._inputs.columns import about

_SAMPLED = 64  # rows that decide which columns are worth comparing whole
_LONE_REACH, _LEAST_ROWS_FOR_LONE = 20, 10


def is_constant(values: Floats) -> bool:
    """Whether all values are the same; missing ones are the same as each other."""
    first = values[0]
    if math.isnan(first):
        return bool(np.isnan(values).all())
    return bool(first == values[-1] and (values == first).all())


def lone_value(values: Floats) -> float | None:
    """The one value, if any, that lies many times the range of all the others away from them."""
    if values.size < _LEAST_ROWS_FOR_LONE:
        return None
    low, second = np.partition(values, 1)[:2].tolist()
    last_but_one, high = np.partition(values, -2)[-2:].tolist()
    if high - last_but_one > _LONE_REACH * (last_but_one - low) > 0:
        return high
    return low if second - low > _LONE_REACH * (high - second) > 0 else None


def screen_predictors(
    names: Sequence[str], columns: Sequence[Floats]
) -> tuple[list[bool], list[str]]:
    """Which columns are constant, and a warning for each that is constant or a duplicate."""
    constant = [is_constant(column) for column in columns]
    notices: list[str] = []
    alike: dict[bytes, list[int]] = {}
    for i, (name, values) in enumerate(zip(names, columns, strict=True)):
        if constant[i]:
            notices.append(about(name, " is constant, and contributes 0"))
            continue
        earlier = alike.setdefault(values[:: 1 + values.size // _SAMPLED].tobytes(), [])
        for j in earlier:
            if np.array_equal(values, columns[j], equal_nan=True):
                fault = ", so their separate effects mean nothing"
                notices.append(about(name, " duplicates ", ColumnName(names[j]), fault))
                break
        earlier.append(i)
    return constant, notices
