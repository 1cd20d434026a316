"""Recognising a fit's categories in text that spells them another way."""

import math
from collections.abc import Callable, Hashable, Sequence

from acereg._base.types import Label
from acereg._reading.dates import iso_spelling
from acereg._reading.labels import label_key, tidy
from acereg._reading.numbers import MARKS, parse_number


def match_labels(texts: Sequence[str], labels: Sequence[Label]) -> list[Label]:
    """For each text, the one label that it stands for; or else the text itself."""
    matched: dict[str, Label] = {}
    keys: list[Callable[[str], Hashable]] = [tidy, label_key, _as_number, _as_date]
    for key in keys:
        if not (waiting := [text for text in texts if text not in matched]):
            break
        candidates: dict[Hashable, list[Label]] = {}
        for label in labels:
            candidates.setdefault(key(str(label)), []).append(label)
        candidates.pop(None, None)
        for text in waiting:
            if len(alike := candidates.get(key(text), [])) == 1:
                matched[text] = alike[0]
    return [matched.get(text, text) for text in texts]


def _as_number(text: str) -> float | None:
    """So that 4, 4.0 and 04 agree, and 1 with true."""
    text = {"true": "1", "false": "0"}.get(text.lower(), text)
    readings = (parse_number(text, mark) for mark in MARKS)
    return next((value for value, unit in readings if not (math.isnan(value) or unit)), None)


def _as_date(text: str) -> str | None:
    spellings = {iso_spelling(text, order) or "" for order in ("dmy", "mdy")}
    possible = {day for day in spellings if "00" < day[5:7] <= "12"}
    return possible.pop() if len(possible) == 1 else None
