"""How a column was read, which a model keeps so as to read a new file in the same way."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from acereg._base.errors import ModelFileError
from acereg._reading.numbers import MARKS
from acereg._reading.options import DATE_ORDERS, SHORT_TIMES

_JUDGED_VALUES = 1000


@dataclass
class Convention:
    #: The decimal mark and the thousands separator, each only if the column used it.
    decimal: str | None = None
    thousands: str | None = None
    #: What stood beside the numbers, such as "%" or "kg".
    unit: str | None = None
    #: The power of 10 of a typical value. It tells 3.5 from 3500, and 0.28 from 28%.
    magnitude: float | None = None
    date_order: str | None = None
    last_year: int | None = None
    short_times: str | None = None
    na_values: list[str] = field(default_factory=list)
    not_na: list[str] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value not in (None, [])}

    def distance(self, values: np.ndarray) -> float:
        """How many powers of 10 these values are from the column's own."""
        theirs = magnitude_of(values)
        return 0.0 if theirs is None or self.magnitude is None else abs(theirs - self.magnitude)


class Reading(dict[str, Any]):
    """The conventions of a frame's columns, for its `attrs`."""

    def __deepcopy__(self, memo: Any) -> "Reading":
        return self  # pandas would copy it for every column that is taken from the frame

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # so that a pickled frame opens without this package


def magnitude_of(values: np.ndarray) -> float | None:
    sizes = np.abs(values[:: 1 + values.size // _JUDGED_VALUES].astype(float))
    sizes = np.sort(sizes[(sizes > 0) & np.isfinite(sizes)])
    return round(math.log10(sizes[sizes.size // 2]), 1) if sizes.size else None


def _are_texts(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(text, str) for text in value)


_IS_VALID = {
    "decimal": MARKS.__contains__,
    "thousands": MARKS.__contains__,
    "unit": lambda value: isinstance(value, str),
    "magnitude": lambda value: isinstance(value, int | float) and abs(value) < 400,
    "date_order": DATE_ORDERS.__contains__,
    "last_year": lambda value: isinstance(value, int) and 0 < value < 10_000,
    "short_times": SHORT_TIMES.__contains__,
    "na_values": _are_texts,
    "not_na": _are_texts,
}


def convention_of(reading: Any, name: str) -> Convention:
    """A column's entry in a model's record, which comes from a file."""
    entry = reading.get(name, {}) if isinstance(reading, Mapping) else None
    if isinstance(entry, Mapping):
        known = {key: value for key, value in entry.items() if key in _IS_VALID}
        if all(_IS_VALID[key](value) for key, value in known.items()):
            return Convention(**known)
    raise ModelFileError(f"the model's record of how column {name!r} was read is damaged")
