"""Which responses are only limits: from <0.5 in a cell, or from a column that marks the rows."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acereg._base.censoring import look_like_non_detects
from acereg._base.checks import listing
from acereg._base.errors import warn
from acereg._base.types import Floats, Mask
from acereg._cli.inputs import absent
from acereg._cli.labels import match_labels
from acereg._cli.wording import flag, quoted
from acereg._reading.cells import ColumnReader
from acereg._reading.numbers import is_number
from acereg._reading.rows import Coded

#: The flags that name a column of marks, as COL or as COL=LABEL.
MARKING_FLAGS = ("event", "censored", "left_censored")
#: For each sign: the side of the limit that the true value is on, and whether the limit is left out
#: (1) or taken in (−1).
_SIGNS = {
    "<": (-1, 1), "<=": (-1, -1), "≤": (-1, -1), ">": (1, 1), ">=": (1, -1), "≥": (1, -1),
    "=": (0, 0),
}  # fmt: skip
_LIMIT = re.compile(r"\s*([<>]=?|[≤≥])=?\s*")
#: Of the gap to the nearest value: more than rounding error, and too little to change an estimate.
_NUDGE = 1e-5


class Marks(NamedTuple):
    """What a column says of each row's true response."""

    #: 1 if it is above y, −1 if it is below, 0 if it is y, and NaN if that is not known.
    sides: Floats
    #: 1 if it cannot be y itself, −1 if it can, and 0 if the file does not say.
    strictness: Floats

    def at(self, rows: Mask) -> "Marks":
        return Marks(self.sides[rows], self.strictness[rows])


def read_limits(reader: ColumnReader) -> tuple[np.ndarray, Marks] | None:
    """A column of numbers in which some are limits, as <0.5 is.

    None for any other column, such as one of the classes <5, 5-10 and >10.
    """
    column = reader.column
    if column.values is not None or column.labelled:
        return None
    coded = column.load()
    signs, texts = np.zeros((len(coded.texts), 2)), list(coded.texts)
    for k, text in enumerate(coded.texts):
        mark = None if text.strip() in reader.grid.options.na_values else _LIMIT.match(text)
        if mark and is_number(text[mark.end() :], with_words=True):
            signs[k], texts[k] = _SIGNS[mark[1]], text[mark.end() :]
    plain = (text for text, side in zip(texts, signs[:, 0], strict=True) if not side)
    if not signs.any() or not any(is_number(text.strip(), with_words=True) for text in plain):
        return None
    reader.column = replace(column, load=lambda: Coded(coded.codes, texts))
    return reader.measurements(), Marks(*signs[coded.codes].T)


def read_marks(reader: ColumnReader, key: str, label: str | None) -> Marks:
    """The column of one of `MARKING_FLAGS`, with the label that the flag gave."""
    texts = reader.texts()
    blank = absent(texts)
    counts = Counter(texts[~blank].tolist())
    codes = _codes(reader, sorted(counts), key, label)
    rows = np.array([codes.get(text, (0, 0)) for text in texts.tolist()], dtype=float)
    marked, strictness = rows.reshape(-1, 2).T
    # A column of remarks is blank where there is nothing to remark. One of statuses seldom is.
    unmarked = max((count for text, count in counts.items() if not codes[text][0]), default=0)
    if unmarked and (unmarked >= blank.sum() or all(map(is_number, counts))):
        marked[blank] = np.nan
    elif blank.any():
        meaning = "had no event" if key == "event" else "are not censored"
        others = [text for text in counts if not codes[text][0]]
        warn(
            f"the {blank.sum():,} rows in which {reader.name!r} is blank {meaning}"
            + f", like those that have {listing(others, 5)}" * bool(others)
        )
    if key == "event":
        return Marks(1 - marked, 1 - marked)
    return Marks(-np.abs(marked) if key == "left_censored" else marked, strictness)


def _codes(
    reader: ColumnReader, texts: list[str], key: str, label: str | None
) -> dict[str, tuple[int, int]]:
    """For each text of the column: its mark, and the strictness of that."""
    sides = {"event": [], "left_censored": [0, -1], "censored": [1, 0, -1]}[key]
    if label is None:
        numbers = match_labels(texts, sides if key == "censored" else [1, 0])
        codes = {sign: code for sign, code in _SIGNS.items() if code[0] in sides}
        codes |= {t: (n, 0) for t, n in zip(texts, numbers, strict=True) if isinstance(n, int)}
        if texts and all(text in codes for text in texts):
            return codes
    elif chosen := _spellings(label, texts, reader.grid.options.keep_case):
        codes = dict.fromkeys(texts, (0, 0))
        for text in chosen:
            sign = _LIMIT.match(text)  # which keeps its meaning, as in <LOD
            codes[text] = _SIGNS[sign[1]] if sign and sides else (1, 0)
        return codes
    numbers_wanted = "1, 0 and -1" if key == "censored" else "1 and 0"
    rows = "rows with the event" if key == "event" else "censored rows"
    raise ValueError(
        f"{flag(key)} needs a column of {numbers_wanted}, or the label of the {rows}, as in "
        f"{quoted(reader.name + '=LABEL')}; that column has {listing(texts, 5) or 'no values'}"
    )


def _spellings(label: str, texts: list[str], keep_case: bool) -> list[str]:
    """The texts that stand for a label, or for a list of labels that all occur."""
    for words in ([label], [word.strip() for word in label.split(",")]):
        meanings = texts if keep_case else match_labels(texts, words)
        if set(words) <= set(meanings):
            return [text for text, meaning in zip(texts, meanings, strict=True) if meaning in words]
    return []


def censoring_arguments(
    y: np.ndarray, marks: Mapping[str, Marks]
) -> tuple[np.ndarray, dict[str, Floats]]:
    """The response, and `event` or `censored`. Of several marks on a row, the last holds."""
    if list(marks) == ["event"]:
        return y, {"event": 1 - marks["event"].sides}
    combined = np.zeros((2, y.size))
    for each in marks.values():
        combined = np.where(each.sides, each, combined)
    if y.dtype.kind in "iuf":
        y = _nudged(y.astype(float), Marks(*combined))
    return y, {"censored": combined[0]}


def _nudged(y: Floats, marks: Marks) -> Floats:
    """Move a limit just past its value, or just short, where the response may equal that value."""
    values, observed = np.unique(y), y[marks.sides == 0]
    discrete = _are_whole(observed) or 2 * np.unique(observed).size < observed.size
    matters = np.isin(y, observed) | (discrete & (marks.strictness > 0))
    if values.size < 2:
        return y
    gaps = np.diff(values, prepend=-np.inf, append=np.inf)
    nearest = np.minimum(gaps[:-1], gaps[1:])[values.searchsorted(y)]
    return y + matters * marks.sides * marks.strictness * _NUDGE * nearest


def check_meaning_of_censored(word: str, labelled: bool, y: np.ndarray, marks: Marks) -> None:
    """--censored WORD is easily taken for a mark of non-detects, or of events."""
    at_least = (marks.sides > 0) & (marks.strictness == 0)
    if y.dtype.kind not in "iuf" or not at_least.any() or (marks.sides < 0).any():
        return
    count, others = at_least.sum(), y[~at_least]
    if look_like_non_detects(y, at_least):
        raise ValueError(
            f"--censored says that {count:,} rows are at least their response, but the marked rows "
            "are the least of all, as non-detects are\n"
            f"to mark them as below their limit, use --left-censored {quoted(word)}; "
            "for survival times, use --event"
        )
    remarks = []
    if _are_whole(y):
        remarks.append(
            f"So a row at {y[at_least][0]:.15g} may be exactly that; if those subjects outlived "
            "their time, mark the other rows with --event"
        )
    if not labelled:
        remarks.append(f"If 1 marks an event, such as a death, use --event {quoted(word)}")
    if others.size and np.median(y[at_least]) < np.quantile(others, 0.25):
        remarks.append(f"If they are non-detects, use --left-censored {quoted(word)}")
    if remarks:
        warn(". ".join([f"--censored marks {count:,} rows as at least their response", *remarks]))


def _are_whole(values: np.ndarray) -> bool:
    return bool((values % 1 == 0).all())
