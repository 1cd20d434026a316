"""A column of numbers: its decimal mark, and its unit."""

import re
from collections import Counter
from itertools import compress

import numpy as np

from acereg._base.errors import warn
from acereg._base.messages import Argument, Message, joined
from acereg._base.types import Mask
from acereg._inputs.columns import EXACT_LIMIT
from acereg._reading.conventions import Convention, magnitude_of
from acereg._reading.distinct import MANY_VALUES, Distinct
from acereg._reading.doubts import doubt_numbers
from acereg._reading.footer import MOST_TYPED_ROWS
from acereg._reading.grid import Grid
from acereg._reading.labels import tidied
from acereg._reading.numbers import MARKS, Numbers, is_symbol, only_mark, parse_numbers
from acereg._reading.options import advise
from acereg._reading.rows import JUDGED_TEXTS

_CODE = re.compile(r"\d+[A-Za-z]")
#: A mark that cannot be a thousands separator.
_SURELY_DECIMAL = re.compile(r"[.,](?!\d{3}( *\0|$))|(^|\0) *-?(0|\d{4,})[.,]")
_BARE = re.compile(r"-?[1-9]\d\d?")
_OTHER = {".": ",", ",": "."}
_DIGIT = re.compile(r"\d")
_PER_WHOLE = {"%": 100, "‰": 1000}


def as_parsed(grid: Grid, name: str, seen: Convention, before: Convention) -> np.ndarray | None:
    """The quick way: what the parser made of bare numbers, if they have one reading."""
    column = grid.columns[name]
    if column.values is None:
        return None
    texts, mark = [text for text in tidied(column.sample) if _DIGIT.search(text)], column.mark
    is_sure = (
        column.values.dtype.kind == "i"
        or grid.options.decimal
        or _SURELY_DECIMAL.search("\0".join(texts))
        or (mark == "." and before.magnitude is None and _is_plain(grid, texts, column.values))
    )
    if not is_sure:
        return None
    seen.decimal = mark if mark in "".join(texts) else None
    if not seen.decimal and column.values.size <= MOST_TYPED_ROWS:
        # Below a sample of whole numbers there may be a cell such as 2E3 or 01067.
        values, widths = column.values, set(map(len, texts))
        is_padded = len(widths) == 1 and len(str(values.min())) < min(widths)
        if (values == np.trunc(values)).all() if values.dtype.kind == "f" else is_padded:
            texts = tidied(column.load().texts)
    doubt_numbers(name, texts, column.values.dtype.kind == "f")
    return column.values


def _is_plain(grid: Grid, sample: list[str], values: np.ndarray) -> bool:
    """Whether any points are decimal; beside 919, that of 1.092 need not be."""
    has_points = "." in "".join(sample) or (values > np.floor(values)).any()
    return grid.points_are_decimal and not (has_points and any(map(_BARE.fullmatch, sample)))


def as_numbers(column: Distinct) -> np.ndarray | None:
    """A value for each text; None if they are not numbers."""
    stated = column.grid.options.decimal
    readings = _readings(column.texts, stated)
    numeric = np.any([~np.isnan(reading.values) for reading in readings.values()], axis=0)
    mark = stated or max(readings, key=lambda mark: readings[mark].count)
    numbers = readings[mark]
    units = Counter(compress(numbers.units, numeric.tolist()))
    words = [unit for unit in units if unit and not is_symbol(unit)]
    few = words and len(column.texts) <= MANY_VALUES
    if few and (len(units) > 1 or all(map(_CODE.fullmatch, column.texts))):
        numeric &= [unit not in words for unit in numbers.units]  # "1st" and "2nd"; "2D", "3D"
    if not column.is_mostly(numeric):
        return None
    unit = units.most_common(1)[0][0]
    column.refuse_strays(np.isnan(numbers.values) | _in_other_units(numbers, unit))
    if not stated and len(readings) > 1:
        mark = _settle_mark(column, readings, mark)
    values, written = readings[mark].values, "".join(column.texts)
    seen, other = column.seen, _OTHER[mark]
    seen.decimal = mark if mark in written else None
    seen.thousands = other if other in written else None
    seen.unit = unit or None
    if unit in _PER_WHOLE or unit in words:
        warn(f"in column {column.name!r}, {column.texts[0]!r} was read as {values[0]:g}")
    elif not unit:
        doubt_numbers(column.name, column.texts, are_floats=True)
    whole = (np.abs(values) < EXACT_LIMIT).all() and (values == values.round()).all()
    return values.astype(np.int64) if whole else values


def _readings(texts: list[str], stated: str | None) -> dict[str, Numbers]:
    """The numbers under each decimal mark; under one, if that is seen to be the only one."""
    likely = only_mark(texts[:JUDGED_TEXTS])
    if likely is None and not re.search("[.,]", "".join(texts)):
        likely = stated or "."
    marks = [likely] if likely and stated in (None, likely) else MARKS
    return {mark: parse_numbers(texts, mark) for mark in marks}


def _settle_mark(column: Distinct, readings: dict[str, Numbers], best: str) -> str:
    """Choose between 1.234 and 1234, by the model, the other columns or the separator."""
    point, comma = readings["."].values, readings[","].values
    if np.isnan(point).any() or np.isnan(comma).any() or (point == comma).all():
        return best
    grid, at = column.grid, int((differ := point != comma).argmax())
    text, separator, where = column.texts[at], grid.origin.separator, column.cite(at)
    shown = next(iter(grid.decimal_marks)) if len(grid.decimal_marks) == 1 else None
    before, written = column.before, "." if "." in text else ","
    fitted = before.decimal or _OTHER.get(before.thousands or "")
    is_plain = written == "." and grid.points_are_decimal
    if fitted and shown in (None, fitted) and written in (before.decimal, before.thousands):
        return fitted
    if is_plain and before.magnitude is None:  # the column's whole numbers tell its size
        bare = np.array(list(filter(_BARE.fullmatch, column.texts)), dtype=float)
        before = Convention(magnitude=magnitude_of(bare))
    nearer = min(MARKS, key=lambda mark: before.distance(readings[mark].values[differ]))
    if is_plain and fitted != "," and (before.magnitude is None or shown or separator == ","):
        mark, is_sure = ".", bool(shown) or nearer == "."
    elif before.magnitude is not None:
        mark = nearer
        is_sure = mark == written and (is_plain or mark == shown) and fitted in (None, mark)
    elif usual := shown or _usual_mark(text, separator):
        mark, is_sure = usual, bool(shown) and not (usual == "," and "." in text)
    else:
        fault = f"{where} could be {point[at]:.15g} or {comma[at]:.15g}; state the decimal mark"
        choices = joined(" or ", (Argument("decimal", mark) for mark in MARKS))
        raise ValueError(Message(fault, ", with ", choices))
    if not is_sure:
        value = readings[mark].values[at]
        advise(f"{where} was read as {value:.15g}; if that is wrong", "decimal", _OTHER[mark])
    return mark


def _usual_mark(text: str, separator: str | None) -> str | None:
    """The decimal mark that those who write this text, with this separator, nearly always mean."""
    if separator == "," or text.lstrip("-(")[0] in "$£":
        return "."
    return "," if separator == ";" and "," in text else None


def _in_other_units(numbers: Numbers, unit: str) -> Mask:
    """A currency sign may be left off, and 0 is the same in any unit."""
    unit_names = dict.fromkeys(numbers.units)
    currencies = [name for name in unit_names if name not in ("%", "‰") and is_symbol(name)]
    allowed = {unit}
    if currencies and unit in ("", *currencies):
        allowed = {"", unit or currencies[0]}
    return np.array([name not in allowed for name in numbers.units]) & (numbers.values != 0)


def in_unit_of(before: Convention, name: str, values: np.ndarray, unit: str | None) -> np.ndarray:
    """Percentages on the scale of the fit; and a notice of any other change of unit."""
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
