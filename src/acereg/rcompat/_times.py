"""Dates count days, as R's Date does. Time stamps and durations count seconds."""

import datetime
import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from acereg._inputs.columns import Column

DAY = 86_400.0
_DATE_TYPE = re.compile(r"date$|date(32|64)|datetime64\[[dwy]\]")


@dataclass(frozen=True)
class Times:
    """A vector that remembers what it counts, for when it meets one that counts otherwise."""

    values: Any
    kind: Literal["dates", "stamps", "durations"]


def read_times(column: Column, source: Any) -> Times:
    """`column` holds `source` in seconds."""
    seconds = np.ma.masked_invalid(column.values)
    if column.unit == "duration":
        return Times(seconds, "durations")
    if source.dtype == object:
        items = np.asarray(source)[~np.ma.getmaskarray(seconds)]
        dates = not any(isinstance(item, datetime.datetime | np.datetime64) for item in items)
    else:
        dates = bool(_DATE_TYPE.match(str(source.dtype).lower()))
    return Times(seconds / DAY, "dates") if dates else Times(seconds, "stamps")


def in_one_unit(values: list[Any]) -> tuple[list[Any], Any]:
    """The values, and the kind of their sum. Dates yield to time stamps, and durations to both."""
    kinds = {value.kind for value in values if isinstance(value, Times)}
    kind = next((each for each in ("stamps", "dates", "durations") if each in kinds), None)

    def converted(times: Times) -> Any:
        if (times.kind, kind) == ("dates", "stamps"):
            return times.values * DAY
        return times.values / DAY if (times.kind, kind) == ("durations", "dates") else times.values

    return [converted(each) if isinstance(each, Times) else each for each in values], kind
