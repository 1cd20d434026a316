"""Deciding what a column holds, and converting it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from acereg._base.checks import listing
from acereg._base.errors import warn
from acereg._base.messages import Message
from acereg._base.types import Mask
from acereg._reading.conventions import Convention, magnitude_of
from acereg._reading.date_columns import as_dates
from acereg._reading.dates import parse_dates
from acereg._reading.distinct import JUDGED_TEXTS, Distinct, MixedColumnError
from acereg._reading.doubts import doubt_labels, doubt_values
from acereg._reading.grid import Grid
from acereg._reading.labels import NOTHING, label_key, missing_among, tidied
from acereg._reading.number_columns import NumberReader, in_unit_of
from acereg._reading.numbers import is_number, lossless_numbers, number_in
from acereg._reading.options import ReadOptions, advise
from acereg._reading.rows import filled

_BARE = re.compile(r"-?[1-9]\d*([.,]\d+)?")
#: A spelling this frequent, beside the commonest, is no slip; and more labels are identifiers.
_COMMON_SHARE, _MOST_MERGED = 0.15, 10_000
_PLACE_CODE = re.compile(r"[A-Z]{2}|EMEA|APAC|APJ|ASIA|LATAM|MEA|ROW")


@dataclass
class CellReader:
    """Converts the columns of a grid, one at a time, so that an unused one cannot object."""

    grid: Grid
    options: ReadOptions
    #: By column, how a model's own file was read.
    remembered: Mapping[str, Convention] = field(default_factory=dict)
    #: Whether labels come as pandas holds text, which saves it converting each cell.
    for_pandas: bool = False
    _seen: dict[str, Convention] = field(default_factory=dict, init=False)

    def values(self, name: str) -> np.ndarray:
        """Numbers, dates, times, booleans or labels, whichever the column holds."""
        column = self.grid.columns[name]
        if column.typed is not None:
            return self._typed(name)
        if column.labelled:
            return self.texts(name)
        is_stated = self.options.decimal or self.options.date_order
        if column.stored and column.values is None and not is_stated:
            return self._labels(self._distinct(name))  # the file says that it is text
        return self._converted(name, is_wanted=False)

    def measurements(self, name: str) -> np.ndarray:
        """Numbers, dates or times, for a column that may not hold categories."""
        column = self.grid.columns[name]
        if column.typed is not None and not all(map(is_number, filled(column.load().texts))):
            return self._typed(name)
        try:
            values = self._converted(name, is_wanted=True)
        except MixedColumnError as error:
            raise ValueError(Message(error.fault, "\n", error.fix)) from None
        if values.dtype.kind not in "Ob":
            return values
        for row, cell in enumerate(values):
            if isinstance(cell, str) and not is_number(cell):
                fault = f"{self.grid.place(row)} has {cell[:60]!r}"
                raise ValueError(f"column {name!r} must hold numbers or dates, but {fault}")
        return values.astype(float)

    def categories(self, name: str) -> np.ndarray:
        """Labels; as numbers where that loses nothing, so that 10 sorts after 9."""
        column = self._distinct(name)
        numbers = lossless_numbers(column.texts)
        return self._labels(column) if numbers is None else column.spread(numbers)

    def texts(self, name: str) -> np.ndarray:
        """Each cell as it is written, but for stray space; NaN where it is missing."""
        column = self._distinct(name)
        return column.spread(np.array(column.texts, dtype=object))

    def conventions(self, names: Iterable[str]) -> dict[str, Any]:
        """How these columns were read, as JSON can hold it."""
        return {name: self._convention(name).as_json() for name in names}

    def _convention(self, name: str) -> Convention:
        """The record of a column's reading, which starts with the missing codes that apply."""
        if name not in self._seen:
            before = self._before(name)
            codes = [*self.options.na_values, *self.grid.columns[name].na_values, *before.na_values]
            self._seen[name] = Convention(
                na_values=sorted({*codes} - {*self.options.not_na}),
                not_na=sorted({*self.options.not_na, *before.not_na}),
            )
        return self._seen[name]

    def _before(self, name: str) -> Convention:
        return self.remembered.get(name, Convention())

    @cached_property
    def _numbers(self) -> NumberReader:
        return NumberReader(self.grid, self.options.decimal)

    def _typed(self, name: str) -> np.ndarray:
        """An array of pandas, which serves where one of NumPy would."""
        typed = self.grid.columns[name].typed.copy()
        typed[self._distinct(name).codes < 0] = None
        return typed

    def _converted(self, name: str, is_wanted: bool) -> np.ndarray:
        column, seen, before = self.grid.columns[name], self._convention(name), self._before(name)
        values = column.values if column.stored else self._numbers.parsed(name, seen, before)
        if values is None:
            values = self._from_texts(name, is_wanted)
        if values.dtype.kind == "M" and seen.na_values:
            codes = parse_dates(seen.na_values, before.date_order or seen.date_order or "dmy")
            return np.where(np.isin(values, codes), np.datetime64("NaT", "s"), values)
        if values.dtype.kind not in "iuf":
            return values
        if seen.na_values and (coded := _are_codes(values, seen.na_values)).any():
            values = np.where(coded, np.nan, values)
        doubt_values(name, values, self.grid.place)
        if not column.stored and not seen.thousands:
            seen.decimal = seen.decimal or self.options.decimal
        seen.magnitude = magnitude_of(values)
        return in_unit_of(before, name, values, seen.unit)

    def _from_texts(self, name: str, is_wanted: bool) -> np.ndarray:
        column = labels = self._distinct(name)
        if stored := self.grid.columns[name].stored:
            column = labels.without(missing_among(labels.texts))
        nothing = missing_among(column.texts, NOTHING) - {*self._convention(name).not_na}
        measured = column.without(nothing)
        if not labels.texts:
            return np.full(column.codes.size, np.nan)
        judged = measured.texts[:: 1 + len(measured.texts) // JUDGED_TEXTS]
        converted = as_dates(measured, self.options, is_wanted) if judged else None
        if converted is None and any(is_number(text, with_words=True) for text in judged):
            converted = self._numbers.read(measured)
            if stored and converted is not None:
                doubt_labels(name, f"the text {judged[0]!r} was read as a number")
        if converted is None:
            return self._labels(labels)
        if nothing:
            warn(f"in column {name!r}, {min(nothing)!r} counts as missing, not as 0")
        return measured.spread(converted)

    def _distinct(self, name: str) -> Distinct:
        column, seen = self.grid.columns[name], self._convention(name)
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
        distinct = Distinct(name, texts, coded.codes, self.grid, seen, self._before(name))
        return distinct.without(missing)

    def _labels(self, column: Distinct) -> np.ndarray:
        labels = column.texts
        is_text = self.grid.columns[column.name].stored
        if labels and not is_text and all(text.lower() in ("true", "false") for text in labels):
            return column.spread(np.array([text.lower() == "true" for text in labels]))
        if len(labels) <= JUDGED_TEXTS and column.name not in self.remembered:
            _doubt_na(column)
        if not self.options.keep_case and len(labels) <= _MOST_MERGED:
            chosen = _merged(column)
            labels = [chosen.get(label, label) for label in labels]
        if self.for_pandas and labels:
            return cast(np.ndarray, pd.Index(labels).array.take(column.codes, allow_fill=True))
        return column.spread(np.array(labels, dtype=object))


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
