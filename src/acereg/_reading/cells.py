"""Deciding what a column holds, and converting it."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from acereg._base.checks import listing
from acereg._base.errors import warn
from acereg._base.messages import Argument, Message, joined
from acereg._base.types import Integers, Mask
from acereg._reading.conventions import Convention, magnitude_of
from acereg._reading.dates import is_date, parse_dates, parse_times
from acereg._reading.doubts import doubt_labels, doubt_numbers, doubt_values
from acereg._reading.grid import Grid
from acereg._reading.labels import NOTHING, is_common, missing_among, spellings, tidied
from acereg._reading.numbers import (
    MARKS,
    Numbers,
    is_number,
    is_symbol,
    lossless_numbers,
    number_in,
    parse_numbers,
)
from acereg._reading.options import DATE_ORDERS, ReadOptions

_JUDGED_TEXTS = 200
_MANY_VALUES = 12  # more than a set of categories such as "2 door" and "4 door" tends to have
_CODE = re.compile(r"\d+[A-Za-z]")
#: A mark that cannot be a thousands separator.
_SURELY_DECIMAL = re.compile(r"[.,](?!\d{3}( *\0|$))|(^|\0) *-?(0|\d{4,})[.,]")
_BARE = re.compile(r"-?[1-9]\d*([.,]\d+)?")
_SHORT_DATE = re.compile(r"\D*(\d\d?)([-/.])\d\d?[-/.](\d+)")
_SUBTOTAL = re.compile(r"(?i)(grand |sub[- ]?)?totals?:?|(zwischen)?summe:?")
_SEASON = re.compile(r"\d\d(\d\d)-(\d\d)")
_PER_WHOLE = {"%": 100, "‰": 1000}
_EXACT_WHOLE = 2**53


class MixedColumnError(ValueError):
    """A column is numbers or dates but for some cells."""

    def __init__(self, fault: str, column: str, stray: str) -> None:
        self.fault = fault
        self.fix = Message("correct it, or count it as missing with ", Argument("na_values", stray))
        self.fixes = Message(
            self.fix, "; or if the column holds categories, use ", Argument("categorical", column)
        )
        super().__init__(Message(fault, "\n", self.fixes))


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

    def without(self, unwanted: set[str]) -> "_Distinct":
        if not unwanted:
            return self
        kept = np.array([text not in unwanted for text in self.texts])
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
    #: By column, how a model's own file was read.
    remembered: Mapping[str, Convention] = field(default_factory=dict)
    #: Whether labels come as pandas holds text, which saves it converting each cell.
    for_pandas: bool = False
    _seen: dict[str, Convention] = field(default_factory=dict, init=False)

    def values(self, name: str) -> np.ndarray:
        """Numbers, dates, times, booleans or labels, whichever the column holds."""
        if self.grid.columns[name].labelled:
            return self.texts(name)
        return self._converted(name, wants_numbers=bool(self.options.decimal))

    def measurements(self, name: str) -> np.ndarray:
        """Numbers, dates or times, for a column that may not hold categories."""
        try:
            values = self._converted(name, wants_numbers=True)
        except MixedColumnError as error:
            raise ValueError(Message(error.fault, "\n", error.fix)) from None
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
        return {name: self._convention(name).as_json() for name in names}

    def _convention(self, name: str) -> Convention:
        """The record of a column's reading, which starts with the missing codes that apply."""
        if name not in self._seen:
            before = self.remembered.get(name, Convention())
            codes = [*self.options.na_values, *self.grid.columns[name].na_values, *before.na_values]
            self._seen[name] = Convention(
                na_values=sorted({*codes} - {*self.options.not_na}),
                not_na=sorted({*self.options.not_na, *before.not_na}),
            )
        return self._seen[name]

    def _converted(self, name: str, wants_numbers: bool) -> np.ndarray:
        values = self._parsed(name)
        if values is None:
            values = self._from_texts(name, wants_numbers)
        if values.dtype.kind not in "iuf":
            return values
        seen = self._convention(name)
        codes = [code for code in map(number_in, seen.na_values) if not np.isnan(code)]
        with np.errstate(over="ignore"):
            exact = np.array(codes, dtype=values.dtype if values.dtype.kind == "f" else float)
        if codes and (coded := np.isin(values, exact)).any():
            values = np.where(coded, np.nan, values)
        doubt_values(name, values, self.grid.place)
        seen.magnitude = magnitude_of(values)
        return self._in_remembered_unit(name, values, seen.unit)

    def _parsed(self, name: str) -> np.ndarray | None:
        """The quick way: values that the file stores, or bare numbers that have one reading."""
        column = self.grid.columns[name]
        if column.values is None or column.stored:
            return column.values
        sample, mark = "\0".join(column.sample), column.mark
        is_sure = (
            column.values.dtype.kind == "i"
            or self.options.decimal
            or _SURELY_DECIMAL.search(re.sub(r"(?<![^\0])[^\0\d]*(?![^\0])", "", sample))
            or (mark == "." and name not in self.remembered and self._points_are_decimal)
        )
        if not is_sure:
            return None
        if re.search(rf"\d[{mark}]|[{mark}]\d", sample):
            self._convention(name).decimal = mark
        else:
            doubt_numbers(name, [text for text in tidied(column.sample) if text[:1].isdigit()])
        return column.values

    def _from_texts(self, name: str, wants_numbers: bool) -> np.ndarray:
        column = labels = self._distinct(name)
        if stored := self.grid.columns[name].stored:
            column = labels.without(missing_among(labels.texts))
        nothing = missing_among(column.texts, NOTHING) - {*self._convention(name).not_na}
        measured = column.without(nothing)
        if not labels.texts:
            return np.full(column.codes.size, np.nan)
        judged = measured.texts[:: 1 + len(measured.texts) // _JUDGED_TEXTS]
        converted = self._dates(measured) if any(map(is_date, judged)) else None
        # A file that knows numbers from text means the text 007, though hardly the text 2.75.
        fractions = len(judged) > _MANY_VALUES and all(map(is_number, judged))
        numeric = wants_numbers or not stored or (fractions and re.search("[.,]", "".join(judged)))
        if converted is None and numeric and any(is_number(t, with_words=True) for t in judged):
            converted = self._numbers(measured)
            if stored and converted is not None:
                doubt_labels(name, f"the text {judged[0]!r} was read as a number")
        if converted is None:
            return self._labels(labels)
        if nothing:
            warn(f"in column {name!r}, {min(nothing)!r} counts as missing, not as 0")
        return measured.spread(converted)

    def _distinct(self, name: str) -> _Distinct:
        column, seen = self.grid.columns[name], self._convention(name)
        coded = column.load()
        texts = tidied(coded.texts)
        missing = {""}.intersection(texts) if column.stored else missing_among(texts)
        missing -= {*seen.not_na, *(["-", "--"] if "+" in texts else [])}
        if stated := {text.casefold() for text in seen.na_values}:
            codes = set(map(number_in, stated)) if len(texts) <= _JUDGED_TEXTS else set()
            missing.update(
                text
                for text in texts
                if text.casefold() in stated
                or (codes and _BARE.fullmatch(text) and number_in(text) in codes)
            )
        return _Distinct(name, texts, coded.codes).without(missing)

    def _labels(self, column: _Distinct) -> np.ndarray:
        labels = column.texts
        if labels and all(text.lower() in ("true", "false") for text in labels):
            return column.spread(np.array([text.lower() == "true" for text in labels]))
        if self.options.skip_footer is None and len(labels) <= 10 * _JUDGED_TEXTS:
            for at in [at for at, label in enumerate(labels) if _SUBTOTAL.fullmatch(label)][:1]:
                warn(f"{self._place(column, at)} has {labels[at]!r}, but was read as data")
        if not self.options.keep_case and (chosen := self._merged(column)):
            labels = [chosen.get(label, label) for label in labels]
        if self.for_pandas and labels:
            return cast(np.ndarray, pd.Index(labels).array.take(column.codes, allow_fill=True))
        return column.spread(np.array(labels, dtype=object))

    def _merged(self, column: _Distinct) -> dict[str, str]:
        """The rare spellings, each with the one that it is a slip for."""
        groups = spellings(column.texts, column.counts)
        for group in groups:
            if is_common(group[1][1], group[0][1]):  # so letter case has a meaning in this column
                warn(
                    f"in column {column.name!r}, {listing((label for label, _ in group), 5)} were "
                    "kept apart, as more than one of them is common; if they are one category, "
                    "spell them alike"
                )
                return {}
        chosen = {label: group[0][0] for group in groups for label, _ in group[1:]}
        for label in list(chosen)[:1]:
            others = f", and {len(chosen) - 1} more alike" if len(chosen) > 1 else ""
            warn(
                Message(
                    f"in column {column.name!r}, {label!r} was read as {chosen[label]!r}{others}; "
                    "to tell them apart, use ", Argument("keep_case", True),
                )
            )  # fmt: skip
        return chosen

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
        if not self.options.decimal and len(readings) > 1:
            mark = self._settle_mark(column, readings, mark)
        values, written = readings[mark].values, "".join(column.texts)
        seen, other = self._convention(column.name), "," if mark == "." else "."
        seen.decimal = mark if mark in written else None
        seen.thousands = other if other in written else None
        seen.unit = unit or None
        if unit in _PER_WHOLE or unit in words:
            warn(f"in column {column.name!r}, {column.texts[0]!r} was read as {values[0]:g}")
        elif not unit:
            doubt_numbers(column.name, column.texts)
        whole = (np.abs(values) < _EXACT_WHOLE).all() and (values == values.round()).all()
        return values.astype(np.int64) if whole else values

    def _in_remembered_unit(self, name: str, values: np.ndarray, unit: str | None) -> np.ndarray:
        before = self.remembered.get(name, Convention())
        if before.magnitude is None or unit == before.unit or magnitude_of(values) is None:
            return values
        if before.unit in _PER_WHOLE or unit in _PER_WHOLE:
            # Bare numbers may be fractions, or percentages that lack their sign.
            up, down = _PER_WHOLE.get(before.unit or "", 1), _PER_WHOLE.get(unit or "", 1)
            scaled = values.astype(float) * up / down
            if (unit and before.unit) or before.distance(scaled) < before.distance(values):
                values, how = scaled, f"multiplied by {up / down:g}"
            else:
                how = "taken as they stand"
        elif unit and before.unit:
            how = "not converted"
        else:
            return values
        now, then = (f"in {u}" if u else "as bare numbers" for u in (unit, before.unit))
        warn(f"column {name!r} is given {now}, but was fitted {then}; its values were {how}")
        return values

    def _readings(self, texts: list[str]) -> dict[str, Numbers]:
        """The numbers under each decimal mark; under one, if that is seen to be the only one."""
        likely = _only_mark(texts[:_JUDGED_TEXTS])
        if likely is None and not re.search("[.,]", "".join(texts)):
            likely = self.options.decimal or "."
        marks = [likely] if likely and self.options.decimal in (None, likely) else MARKS
        return {mark: parse_numbers(texts, mark) for mark in marks}

    def _settle_mark(self, column: _Distinct, readings: dict[str, Numbers], best: str) -> str:
        """Choose between 1.234 and 1234, by the model, the other columns or the separator."""
        point, comma = readings["."].values, readings[","].values
        if np.isnan(point).any() or np.isnan(comma).any() or (point == comma).all():
            return best
        differ = point != comma
        at = int(differ.argmax())
        text, separator = column.texts[at], self.grid.origin.separator
        shown = next(iter(self._file_marks)) if len(self._file_marks) == 1 else None
        where = f"{text!r} in column {column.name!r} ({self._place(column, at)})"
        before = self.remembered.get(column.name, Convention())
        if before.magnitude is not None:
            fitted = before.decimal or {".": ",", ",": "."}.get(before.thousands or "")
            known = ("." if "." in text else ",") in (before.decimal, before.thousands)
            if fitted and known and shown in (None, fitted):
                return fitted
            mark = min(MARKS, key=lambda mark: before.distance(readings[mark].values[differ]))
            is_sure = mark == (shown or (fitted != "," and self._points_are_decimal and "."))
            is_sure = is_sure and mark in text and fitted in (None, mark)
        elif "." in text and self._points_are_decimal:
            return "."
        elif usual := shown or _usual_mark(text, separator):
            mark, is_sure = usual, bool(shown) and not (usual == "," and "." in text)
        else:
            raise ValueError(
                Message(
                    f"{where} could be {point[at]:.15g} or {comma[at]:.15g}; state the decimal "
                    "mark, with ", Argument("decimal", "."), " or ", Argument("decimal", ","),
                )
            )  # fmt: skip
        if not is_sure:
            reading = (
                f"{where} was read as {readings[mark].values[at]:.15g}; if that is wrong, use "
            )
            warn(Message(reading, Argument("decimal", "," if mark == "." else ".")))
        return mark

    @cached_property
    def _file_marks(self) -> set[str]:
        """The decimal marks of the columns that leave no doubt."""
        samples = (column.sample[:_JUDGED_TEXTS] for column in self.grid.columns.values())
        marked = (tidied(cells) for cells in samples if re.search("[.,]", "".join(cells)))
        return {mark for mark in map(_only_mark, marked) if mark}

    @cached_property
    def _points_are_decimal(self) -> bool:
        commas = any("," in "".join(column.sample) for column in self.grid.columns.values())
        return self.grid.origin.separator != ";" and not (commas and "," in self._file_marks)

    def _dates(self, column: _Distinct) -> np.ndarray | None:
        texts, stated = column.texts, self.options.date_order
        seasons = (_SEASON.fullmatch(text) for text in texts)
        if len(texts) > 1 and all(s and (int(s[1]) + 1) % 100 == int(s[2]) for s in seasons):
            return None  # 2009-10 and 2010-11
        dates = parse_dates(texts, stated or "dmy")
        is_iso = texts[0][:4].isdigit() and len(set(map(len, texts))) == 1
        if not is_iso and (short := list(filter(None, map(_SHORT_DATE.match, texts)))):
            if not stated:
                dates = self._settle_order(column, dates, short)
            else:
                self._convention(column.name).date_order = stated
        if np.isnat(dates).all():
            dates = parse_times(texts)
        shaped = ~np.isnat(dates)
        shaped[~shaped] = [is_date(texts[i]) for i in np.flatnonzero(~shaped)]
        if not column.is_mostly(shaped) or (np.isnat(dates).all() and not stated):
            return None
        self._refuse_strays(column, np.isnat(dates), "dates")
        may_be_ratios = all(re.fullmatch(r"[1-9]\d*:\d\d", text) for text in texts)
        if may_be_ratios and column.name not in self.remembered:
            doubt_labels(column.name, f"{texts[0]!r} was read as hours and minutes")
        return dates

    def _settle_order(
        self, column: _Distinct, day_first: np.ndarray, short: list[re.Match[str]]
    ) -> np.ndarray:
        """Choose among the orders that make the most dates."""
        year_may_lead = all(len(date[1]) == len(date[3]) == 2 for date in short)
        readings = {"dmy": day_first}
        for order in DATE_ORDERS[1 : 3 if year_may_lead else 2]:
            readings[order] = parse_dates(column.texts, order)
        failures = {order: np.isnat(dates).sum() for order, dates in readings.items()}
        orders = [order for order in readings if failures[order] == min(failures.values())]
        before = self.remembered.get(column.name, Convention()).date_order
        if short[0][2] == "." and "dmy" in orders and before not in orders:
            orders = [order for order in orders if order != "mdy"]
        chosen = before if before in orders else orders[0]
        dates = readings[chosen]
        differ = np.any([~np.isnat(dates) & (readings[o] != dates) for o in orders], axis=0)
        at = int(differ.argmax())
        where = f"{column.texts[at]!r} in column {column.name!r} ({self._place(column, at)})"
        if chosen != before and differ.any():
            if orders != ["dmy", "ymd"] or not _is_day_first(short[0][2], dates, readings["ymd"]):
                parts = " or the ".join(
                    {"d": "day", "m": "month", "y": "year"}[o[0]] for o in orders
                )
                choices = joined(" or ", (Argument("date_order", order) for order in orders))
                raise ValueError(Message(f"{where} could have the {parts} first; use ", choices))
            reading = f"{where} was read with the day first; if the year is first, use "
            warn(Message(reading, Argument("date_order", "ymd")))
        elif before and chosen != before:
            warn(f"column {column.name!r} has its dates as {chosen}; the fit had {before}")
        if len(orders) == 1 or differ.any():
            self._convention(column.name).date_order = chosen
        return dates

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


def _is_day_first(mark: str, day_first: np.ndarray, year_first: np.ndarray) -> bool:
    """Points go with the day first; and so do slashes, if the dates then lie much closer."""
    spans = [
        np.ptp(dates[~np.isnat(dates)].astype("datetime64[D]")) for dates in (day_first, year_first)
    ]
    return mark == "." or (mark == "/" and day_first.size >= 5 and 3 * spans[0] < spans[1])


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
