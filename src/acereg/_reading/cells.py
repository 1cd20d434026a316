"""Deciding what a column holds, and converting it."""

import re
from collections import Counter, defaultdict
from typing import cast

import numpy as np
import pandas as pd

from acereg._base.checks import listing
from acereg._base.errors import warn
from acereg._base.messages import Message
from acereg._base.types import Mask
from acereg._reading.conventions import Convention, magnitude_of
from acereg._reading.date_columns import as_dates
from acereg._reading.dates import parse_dates
from acereg._reading.distinct import Distinct, MixedColumnError
from acereg._reading.doubts import doubt_labels, doubt_values
from acereg._reading.grid import Grid
from acereg._reading.labels import NOTHING, label_key, missing_among, tidied
from acereg._reading.number_columns import as_numbers, as_parsed, in_unit_of
from acereg._reading.numbers import is_number, lossless_numbers, number_in
from acereg._reading.options import advise
from acereg._reading.rows import JUDGED_TEXTS, filled

_BARE = re.compile(r"-?[1-9]\d*([.,]\d+)?")
#: A spelling this frequent, beside the commonest, is no slip; and more labels are identifiers.
_COMMON_SHARE, _MOST_MERGED = 0.15, 10_000
_PLACE_CODE = re.compile(r"[A-Z]{2}|EMEA|APAC|APJ|ASIA|LATAM|MEA|ROW")


class ColumnReader:
    """Converts one column of a grid, on demand, so that an unused one cannot object."""

    def __init__(self, grid: Grid, name: str, before: Convention | None = None) -> None:
        self.grid, self.name, self.column = grid, name, grid.columns[name]
        #: How a model's own file was read.
        self.before = before or Convention()
        codes = {*grid.options.na_values, *self.column.na_values, *self.before.na_values}
        #: The record of this reading, which starts with the missing codes that apply.
        self.seen = Convention(
            na_values=sorted(codes - {*grid.options.not_na}),
            not_na=sorted({*grid.options.not_na, *self.before.not_na}),
        )

    def values(self) -> np.ndarray:
        """Numbers, dates, times, booleans or labels, whichever the column holds."""
        column = self.column
        if column.typed is not None:
            return self._typed()
        if column.labelled:
            return self.texts()
        is_stated = self.grid.options.decimal or self.grid.options.date_order
        if column.stored and column.values is None and not is_stated:
            return self._labels(self._distinct())  # the file says that it is text
        return self._converted(is_wanted=False)

    def measurements(self) -> np.ndarray:
        """Numbers, dates or times, for a column that may not hold categories."""
        column = self.column
        if column.typed is not None and not all(map(is_number, filled(column.load().texts))):
            return self._typed()
        try:
            values = self._converted(is_wanted=True)
        except MixedColumnError as error:
            raise ValueError(Message(error.fault, "\n", error.fix)) from None
        if values.dtype.kind not in "Ob":
            return values
        for row, cell in enumerate(values):
            if isinstance(cell, str) and not is_number(cell):
                fault = f"{self.grid.place(row)} has {cell[:60]!r}"
                raise ValueError(f"column {self.name!r} must hold numbers or dates, but {fault}")
        return values.astype(float)

    def categories(self) -> np.ndarray:
        """Labels; as numbers where that loses nothing, so that 10 sorts after 9."""
        column = self._distinct()
        numbers = lossless_numbers(column.texts)
        return self._labels(column) if numbers is None else column.spread(numbers)

    def texts(self) -> np.ndarray:
        """Each cell as it is written, but for stray space; NaN where it is missing."""
        column = self._distinct()
        return column.spread(np.array(column.texts, dtype=object))

    def _typed(self) -> np.ndarray:
        """An array of pandas, which serves where one of NumPy would."""
        typed = self.column.typed.copy()
        typed[self._distinct().codes < 0] = None
        return typed

    def _converted(self, is_wanted: bool) -> np.ndarray:
        name, column, seen, before = self.name, self.column, self.seen, self.before
        values = column.values if column.stored else as_parsed(self.grid, name, seen, before)
        if values is None:
            values = self._from_texts(is_wanted)
        if values.dtype.kind == "M" and seen.na_values:
            codes = parse_dates(seen.na_values, before.date_order or seen.date_order or "dmy")
            return np.where(np.isin(values, codes), np.datetime64("NaT", "s"), values)
        if values.dtype.kind not in "iuf":
            return values
        if seen.na_values and (coded := _are_codes(values, seen.na_values)).any():
            values = np.where(coded, np.nan, values)
        doubt_values(name, values, self.grid.place)
        if not column.stored and not seen.thousands:
            seen.decimal = seen.decimal or self.grid.options.decimal
        seen.magnitude = magnitude_of(values)
        return in_unit_of(before, name, values, seen.unit)

    def _from_texts(self, is_wanted: bool) -> np.ndarray:
        column = labels = self._distinct()
        if stored := self.column.stored:
            column = labels.without(missing_among(labels.texts))
        nothing = missing_among(column.texts, NOTHING) - {*self.seen.not_na}
        measured = column.without(nothing)
        if not labels.texts:
            return np.full(column.codes.size, np.nan)
        judged = measured.texts[:: 1 + len(measured.texts) // JUDGED_TEXTS]
        converted = as_dates(measured, is_wanted) if judged else None
        if converted is None and any(is_number(text, with_words=True) for text in judged):
            converted = as_numbers(measured)
            if stored and converted is not None:
                doubt_labels(self.name, f"the text {judged[0]!r} was read as a number")
        if converted is None:
            return self._labels(labels)
        if nothing:
            warn(f"in column {self.name!r}, {min(nothing)!r} counts as missing, not as 0")
        return measured.spread(converted)

    def _distinct(self) -> Distinct:
        column, seen = self.column, self.seen
        coded = column.load()
        texts = tidied(coded.texts)
        missing = {""}.intersection(texts) if column.stored else missing_among(texts)
        missing -= {*seen.not_na, *(["-", "--"] if "+" in texts else [])}
        if stated := {text.casefold() for text in seen.na_values}:
            codes = set(map(number_in, stated)) if len(texts) <= JUDGED_TEXTS else set()
            missing.update(
                text
                for text in texts
                if text.casefold() in stated
                or (codes and _BARE.fullmatch(text) and number_in(text) in codes)
            )
            if column.labelled and column.values is not None:  # a code stands for its label
                positions = np.unique(coded.codes[_are_codes(column.values, seen.na_values)])
                missing.update(texts[at] for at in positions)
        distinct = Distinct(self.name, texts, coded.codes, self.grid, seen, self.before)
        return distinct.without(missing)

    def _labels(self, column: Distinct) -> np.ndarray:
        labels = column.texts
        is_text = self.column.stored
        if labels and not is_text and all(text.lower() in ("true", "false") for text in labels):
            return column.spread(np.array([text.lower() == "true" for text in labels]))
        if len(labels) <= JUDGED_TEXTS:
            _doubt_na(column)
        if not self.grid.options.keep_case and len(labels) <= _MOST_MERGED:
            chosen = _merged(column)
            labels = [chosen.get(label, label) for label in labels]
        # As pandas holds text, which saves it converting each cell.
        return cast(np.ndarray, pd.Index(labels).array.take(column.codes, allow_fill=True))


def _doubt_na(column: Distinct) -> None:
    """Among codes of regions or countries, NA may be North America or Namibia."""
    labels, cells = column.texts, column.grid.columns[column.name]
    if cells.stored or "NA" in (*labels, *column.seen.na_values) or len(labels) < 2:
        return
    if all(map(_PLACE_CODE.fullmatch, labels)) and "NA" in cells.load().texts:
        doubt = f"in column {column.name!r}, 'NA' counts as missing"
        advise(f"{doubt}; if it is a label like {labels[0]!r}", "not_na", "NA")


def _merged(column: Distinct) -> dict[str, str]:
    """The rare spellings, each with the one that it is a slip for."""
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for label, count in sorted(zip(column.texts, column.counts.tolist(), strict=True)):
        spellings[label_key(label)][label] += count
    chosen: dict[str, str] = {}
    for group in (group for group in spellings.values() if len(group) > 1):
        (usual, most), (_, second) = group.most_common(2)
        if second >= max(3, _COMMON_SHARE * most) or (second == 2 and most <= 4):
            warn(
                f"in column {column.name!r}, {listing(group, 5)} were kept apart, as more than one "
                "of them is common; if they are one category, spell them alike"
            )
            return {}
        chosen |= {label: usual for label in group if label != usual}
    for label in list(chosen)[:1]:
        others = f", and {len(chosen) - 1} more alike" if len(chosen) > 1 else ""
        doubt = f"in column {column.name!r}, {label!r} was read as {chosen[label]!r}{others}"
        advise(f"{doubt}; to tell them apart", "keep_case", True)
    return chosen


def _are_codes(values: np.ndarray, na_values: list[str]) -> Mask:
    codes = [code for code in map(number_in, na_values) if not np.isnan(code)]
    with np.errstate(over="ignore"):  # in the column's own precision, or -999.9 would differ
        return np.isin(values, np.array(codes, values.dtype if values.dtype.kind == "f" else float))
