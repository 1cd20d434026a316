"""A flag's word as a value of a column: one of its labels, a number, a date or a duration."""

import argparse
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from acereg._base.checks import listing
from acereg._base.types import Label
from acereg._cli.labels import match_labels
from acereg._cli.parsing import number
from acereg._inputs.variables import Variable


class Domain(NamedTuple):
    """The values that a column can hold."""

    name: str
    labels: Sequence[Label] | None
    unit: str | None

    @classmethod
    def of_variable(cls, variable: Variable) -> "Domain":
        return cls(variable.name, variable.labels, variable.unit)

    @classmethod
    def of_column(cls, column: pd.Series, categorical: bool = False) -> "Domain":
        name, kind = str(column.name), column.dtype.kind
        if categorical or kind not in "iufMm":
            return cls(name, sorted(column.dropna().unique().tolist()), None)
        return cls(name, None, {"M": "date", "m": "duration"}.get(kind))

    def read(self, flag: str, word: str) -> Any:
        word = word.strip()
        if self.labels is not None:
            if (label := match_labels([word], self.labels)[0]) in self.labels:
                return label
            wanted = f"one of {listing(self.labels, 8)}"
        else:
            wanted, parse = _PARSERS[self.unit]
            try:
                return parse(word)
            except (ValueError, argparse.ArgumentTypeError):
                pass
        raise ValueError(f"{flag}: a value of {self.name!r} is {wanted}, not {word!r}")


def _date(word: str) -> pd.Timestamp:
    return pd.Timestamp(pd.Timestamp.fromisoformat(word))


def _duration(word: str) -> pd.Timedelta:
    if not word[:1].isdigit() or word.replace(".", "").isdigit():  # pandas would take nanoseconds
        raise ValueError(word)
    return pd.Timedelta(word)


_PARSERS: dict[str | None, tuple[str, Any]] = {
    None: ("a number", number),
    "date": ("a date such as 2024-01-31", _date),
    "duration": ("a time such as 90min or 1:30:00", _duration),
}
