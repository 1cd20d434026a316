"""Deciding what a column of text holds, and converting it."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.errors import warn
from acereg._base.types import Floats, Integers, Mask
from acereg._reading.dates import is_date, parse_dates, parse_times
from acereg._reading.grid import Grid
from acereg._reading.labels import NOTHING, commonest_spellings, is_missing, tidy
from acereg._reading.numbers import (
    MARKS,
    Numbers,
    is_number,
    is_symbol,
    lossless_numbers,
    parse_number,
    parse_numbers,
    plain_numbers,
)
from acereg._reading.options import ReadOptions

_JUDGED_TEXTS = 200
_JUDGED_CHARACTERS = 20_000
_MANY_VALUES = 12  # more than a set of categories such as "2 door" and "4 door" tends to have
_CODE = re.compile(r"\d+[A-Za-z]")
#: A mark that cannot be a thousands separator.
_SURELY_DECIMAL = re.compile(r"[.,](?!\d{3}( *\0|$))|(^|\0) *-?(0|\d{4,})[.,]")
_EXACT_WHOLE = 2**53


class MixedColumnError(ValueError):
    """A column is numbers or dates but for some cells."""

    def __init__(self, fault: str, column: str, stray: str) -> None:
        self.fault = fault
        self.fix = f'correct it, or count it as missing with na_values="{stray}"'
        super().__init__(
            f'{fault}\n{self.fix}; or if the column holds categories, use categorical="{column}"'
        )


@dataclass(frozen=True)
class _Distinct:
    """A column's different texts, so that each is converted once."""

    name: str
    texts: list[str]
    #: For each row, the position of its text, or -1 if it is missing.
    codes: Integers

    @cached_property
    def counts(self) -> Integers:
        return np.bincount(self.codes[self.codes >= 0], minlength=len(self.texts))

    def without(self, unwanted: list[bool] | Mask) -> "_Distinct":
        kept = ~np.array(unwanted, dtype=bool)
        if kept.all():
            return self
        codes = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[self.codes]
        texts = [text for text, keep in zip(self.texts, kept.tolist(), strict=True) if keep]
        return replace(self, texts=texts, codes=codes)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """For each row, the value of its text."""
        return np.asarray(pd.api.extensions.take(values, self.codes, allow_fill=True))

    def is_mostly(self, good: Mask) -> bool:
        """By rows, or by different texts: one word such as "<LOD" may fill most rows."""
        by_rows = 2 * self.counts[good].sum() >= self.counts.sum()
        return bool(good.any() and (by_rows or good.mean() > 0.75))


@dataclass
class CellReader:
    """Converts the columns of a grid, one at a time, so that an unused one cannot object."""

    grid: Grid
    options: ReadOptions

    def values(self, name: str) -> np.ndarray:
        """Numbers, dates, times, booleans or labels, whichever the column holds."""
        if (numbers := self._plain(name)) is not None:
            return numbers
        column = self._distinct(name)
        nothing = [len(text) <= 4 and self._means_nothing(text) for text in column.texts]
        measured = column.without(nothing)
        if not column.texts:
            return np.full(column.codes.size, np.nan)
        judged = measured.texts[:: 1 + len(measured.texts) // _JUDGED_TEXTS]
        converted = self._dates(measured) if any(map(is_date, judged)) else None
        if converted is None and any(is_number(text, with_words=True) for text in judged):
            converted = self._numbers(measured)
        if converted is None:
            return self._labels(column)
        if any(nothing):
            word = column.texts[nothing.index(True)]
            warn(f"in column {name!r}, {word!r} counts as missing, not as 0")
        return measured.spread(converted)

    def measurements(self, name: str) -> np.ndarray:
        """Numbers, dates or times, for a column that may not hold categories."""
        try:
            values = self.values(name)
        except MixedColumnError as error:
            raise ValueError(f"{error.fault}\n{error.fix}") from None
        if values.dtype.kind not in "Ob":
            return values
        words = (row for row, cell in enumerate(values) if isinstance(cell, str))
        row = next((row for row in words if not is_number(values[row])), None)
        if row is not None:
            raise ValueError(
                f"column {name!r} must hold numbers or dates, but {self.grid.place(row)} has "
                f"{values[row][:60]!r}"
            )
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
        codes = {"na_values": self.options.na_values, "not_na": self.options.not_na}
        return {name: {key: list(texts) for key, texts in codes.items() if texts} for name in names}

    def _plain(self, name: str) -> np.ndarray | None:
        """The quick way, where the cells are bare numbers that can be read in one way only."""
        joined = self.grid.joined(name)
        mark, stated = "," if "," in joined else ".", self.options.decimal
        if self.options.na_values or self.options.not_na or (mark == "," and "." in joined):
            return None
        if mark in joined and not (mark == stated if stated else _SURELY_DECIMAL.search(joined)):
            return None
        return plain_numbers(joined.replace(mark, "."), gaps=True)

    def _distinct(self, name: str) -> _Distinct:
        codes, cells = pd.factorize(np.array(self.grid.cells(name), dtype=object))
        texts = [tidy(cell) for cell in cells]
        stated = {text.casefold() for text in self.options.na_values}
        kept = {*self.options.not_na, *(["-", "--"] if "+" in texts else [])}
        return _Distinct(name, texts, codes).without(
            [text.casefold() in stated or (is_missing(text) and text not in kept) for text in texts]
        )

    def _means_nothing(self, text: str) -> bool:
        return text.lower() in NOTHING and text not in self.options.not_na

    def _labels(self, column: _Distinct) -> np.ndarray:
        lowered = [text.lower() for text in column.texts]
        if lowered and set(lowered) <= {"true", "false"}:
            return column.spread(np.array([text == "true" for text in lowered]))
        labels = column.texts
        if not self.options.keep_case:
            chosen = commonest_spellings(labels, column.counts.tolist())
            if changed := [label for label in chosen if chosen[label] != label]:
                others = f", and {len(changed) - 1} more alike" if len(changed) > 1 else ""
                warn(
                    f"in column {column.name!r}, {changed[0]!r} was read as {chosen[changed[0]]!r}"
                    f"{others}; to tell them apart, use keep_case=True"
                )
            labels = [chosen[label] for label in labels]
        return column.spread(np.array(labels, dtype=object))

    def _numbers(self, column: _Distinct) -> np.ndarray | None:
        readings = self._readings(column.texts)
        numeric = np.any([~np.isnan(reading.values) for reading in readings.values()], axis=0)
        mark = self.options.decimal or max(readings, key=lambda mark: readings[mark].count)
        numbers = readings[mark]
        units = Counter(
            unit for unit, known in zip(numbers.units, numeric.tolist(), strict=True) if known
        )
        words = [unit for unit in units if unit and not is_symbol(unit)]
        few = words and len(column.texts) <= _MANY_VALUES
        if few and (len(units) > 1 or all(map(_CODE.fullmatch, column.texts))):
            numeric &= [unit not in words for unit in numbers.units]  # "1st" and "2nd"; "2D", "3D"
        if not column.is_mostly(numeric):
            return None
        unit = units.most_common(1)[0][0]
        self._refuse_strays(column, np.isnan(numbers.values) | _in_other_units(numbers, unit))
        values = numbers.values
        if not self.options.decimal and len(readings) > 1:
            values = self._settle_mark(column, readings, mark)
        if unit in ("%", "‰") or unit in words:
            warn(f"in column {column.name!r}, {column.texts[0]!r} was read as {values[0]:g}")
        codes = [parse_number(text, ".")[0] for text in self.options.na_values]
        values = np.where(np.isin(values, codes), np.nan, values)
        whole = (np.abs(values) < _EXACT_WHOLE).all() and (values == values.round()).all()
        return values.astype(np.int64) if whole else values

    def _readings(self, texts: list[str]) -> dict[str, Numbers]:
        """The numbers under each decimal mark; under one, if that is seen to be the only one."""
        likely = _only_mark(texts[:_JUDGED_TEXTS])
        if likely is None and not re.search("[.,]", "".join(texts)):
            likely = self.options.decimal or "."
        marks = [likely] if likely and self.options.decimal in (None, likely) else MARKS
        return {mark: parse_numbers(texts, mark) for mark in marks}

    def _settle_mark(self, column: _Distinct, readings: dict[str, Numbers], best: str) -> Floats:
        """Choose between 1.234 and 1234, by the other columns or else by the separator."""
        point, comma = readings["."].values, readings[","].values
        if np.isnan(point).any() or np.isnan(comma).any() or (point == comma).all():
            return readings[best].values
        at = int((point != comma).argmax())
        text, separator = column.texts[at], self.grid.origin.separator
        if "." in text and separator != ";" and "," not in self._file_marks:
            return point
        where = f"{text!r} in column {column.name!r} ({self._place(column, at)})"
        shown = next(iter(self._file_marks)) if len(self._file_marks) == 1 else None
        mark = shown or _usual_mark(text, separator)
        if mark is None:
            raise ValueError(
                f"{where} could be {point[at]:.15g} or {comma[at]:.15g}; "
                'state the decimal mark, with decimal="." or decimal=","'
            )
        if not shown or (mark == "," and "." in text):
            other = "," if mark == "." else "."
            value = readings[mark].values[at]
            warn(f'{where} was read as {value:.15g}; if that is wrong, use decimal="{other}"')
        return readings[mark].values

    @cached_property
    def _file_marks(self) -> set[str]:
        """The decimal marks of the columns that leave no doubt."""
        starts = (column[:_JUDGED_CHARACTERS].split("\0") for column in self.grid.columns)
        marks = (_only_mark([tidy(cell) for cell in cells[:_JUDGED_TEXTS]]) for cells in starts)
        return {mark for mark in marks if mark}

    def _dates(self, column: _Distinct) -> np.ndarray | None:
        dates = parse_dates(column.texts, self.options.date_order or "dmy")
        short = [text for text in column.texts if re.match(r"\D*\d\d?[-/.]\d\d?[-/.]", text)]
        if short and not self.options.date_order:
            dates = self._settle_order(column, dates, dotted="." in short[0][:3])
        if np.isnat(dates).all():
            dates = parse_times(column.texts)
        shaped = ~np.isnat(dates)
        shaped[~shaped] = [is_date(column.texts[i]) for i in np.flatnonzero(~shaped)]
        if not column.is_mostly(shaped) or (np.isnat(dates).all() and not self.options.date_order):
            return None
        self._refuse_strays(column, np.isnat(dates), "dates")
        return dates

    def _settle_order(self, column: _Distinct, day_first: np.ndarray, dotted: bool) -> np.ndarray:
        month_first = parse_dates(column.texts, "mdy")
        lead = np.isnat(month_first).sum() - np.isnat(day_first).sum()
        differ = ~np.isnat(day_first) & (day_first != month_first)
        if lead == 0 and differ.any() and not dotted:
            at = int(differ.argmax())
            raise ValueError(
                f"{column.texts[at]!r} in column {column.name!r} ({self._place(column, at)}) "
                'could have the day or the month first; use date_order="dmy" or date_order="mdy"'
            )
        return month_first if lead < 0 else day_first

    def _refuse_strays(self, column: _Distinct, stray: Mask, kind: str = "numbers") -> None:
        if not stray.any():
            return
        at, rows = int(stray.argmax()), int(column.counts[stray].sum())
        text = column.texts[at]
        fault = f"column {column.name!r} holds {kind}, but {self._place(column, at)} has "
        fault += repr(text[:60])
        if rows > 1:
            fault += f", the first of {rows:,} cells that do not fit"
        if kind == "numbers" and is_number(text, with_words=True):
            fault += " (another decimal mark or unit)"
        raise MixedColumnError(fault, column.name, text[:60])

    def _place(self, column: _Distinct, position: int) -> str:
        return self.grid.place(int((column.codes == position).argmax()))


def _only_mark(texts: list[str]) -> str | None:
    """The decimal mark, if more of the texts are numbers under it than under the other."""
    point, comma = (parse_numbers(texts, mark).count for mark in MARKS)
    return None if point == comma else "." if point > comma else ","


def _usual_mark(text: str, separator: str | None) -> str | None:
    """The decimal mark that those who write this text, with this separator, nearly always mean."""
    if separator == "," or text.lstrip("-(")[0] in "$£":
        return "."
    return "," if separator == ";" and "," in text else None


def _in_other_units(numbers: Numbers, unit: str) -> Mask:
    """A currency sign may be left off, and 0 is the same in any unit."""
    found = dict.fromkeys(numbers.units)
    currencies = [name for name in found if name not in ("%", "‰") and is_symbol(name)]
    allowed = {unit}
    if currencies and unit in ("", *currencies):
        allowed = {"", unit or currencies[0]}
    return np.array([name not in allowed for name in numbers.units]) & (numbers.values != 0)
