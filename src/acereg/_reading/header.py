"""Finding the row of column names among titles, export details and units."""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from acereg._base.errors import warn
from acereg._base.messages import Argument, Message
from acereg._reading.labels import label_key, tidy
from acereg._reading.numbers import number_in
from acereg._reading.options import WHITESPACE, ReadOptions
from acereg._reading.rows import Origin, Row, extent, filled
from acereg._reading.shapes import Shape, form_of, is_decoration, is_value, is_word

_MOST_UNIT_ROWS = 4
_DETAIL = re.compile(r"(?i).*:.*|(sample|operator|user|instrument|method|mode|project)( \w+)?")


def find_header(
    head: list[Row], origin: Origin, options: ReadOptions, expected: Sequence[str]
) -> tuple[list[str] | None, int, Shape]:
    """The names, if any, and the line where the data may begin. `expected` names are preferred."""
    rows = [(line, [tidy(cell) for cell in cells]) for line, cells in head]
    rows = [row for row in rows if any(row[1]) and not is_decoration(row[1])]
    stated, given = options.header_row, _keys(options.names)
    if not head and (first := options.first_line) > 1:
        argument = Argument("header_row" if first == stated else "skip_lines")
        raise ValueError(Message(f"{origin.name} ends before line {first}; check ", argument))
    if not rows:
        raise ValueError(f"{origin.name} is empty")
    if stated and rows[0][0] != stated:
        fault = f"{origin.place(stated)} is empty or skipped, so it cannot be the "
        raise ValueError(Message(fault, Argument("header_row")))
    shape = Shape.of([cells for _, cells in rows])
    if stated == 0:
        return None, rows[0][0], shape
    position = 0 if stated else _choose(rows, shape, origin, given or _keys(expected))
    if position is not None and given and not stated:  # the file may have names all the same
        are_same = 2 * len(_keys(rows[position][1]) & given) > len(given) and not shape.numeric
        position = position if are_same or shape.is_names(rows[position][1]) else None

    data = (i for i, (_, cells) in enumerate(rows) if _may_be_data(cells, shape))
    start = next(data, 0) if position is None else position
    titles, (line, cells) = [row for row in rows[:start] if row[1][0][:1] != "#"], rows[start]
    origin.leave_out(titles, "is above the table")
    if position is None:
        doubt = f"{origin.place(line)} holds data, not names, so the columns are called V1, V2, ..."
        fixes = Argument("names"), ", or if it is the header, use ", Argument("header_row", line)
        origin.doubt(Message(doubt, "; give others in ", *fixes), aloud=not given)
        return None, line, shape
    doubt = f"the column names {'were replaced, on' if given else 'were taken from'} "
    doubt += f"{origin.place(line)}; if that is wrong, give their line as "
    values, words = shape.count(cells)
    is_doubtful = not stated and bool(titles or given or values >= max(words, 1))
    origin.doubt(Message(doubt, Argument("header_row"), ", or 0 for none"), aloud=is_doubtful)
    below = rows[position + 1 :]
    units = below[: options.skip_under_header]
    if options.skip_under_header is None:
        units = list(takewhile(lambda row: shape.is_units(row[1], cells), below[:-1]))
        units = units if len(units) <= _MOST_UNIT_ROWS else []
        origin.leave_out(units, "holds units or descriptions", Argument("skip_under_header", 0))
    if cells[0].startswith("#") and units and units[0][1][0].startswith("#"):  # both are comments
        cells = [cells[0][1:].strip() or "#", *cells[1:]]
    return _uncommented(cells, origin), (units[-1][0] if units else line) + 1, shape


def _keys(names: Sequence[str]) -> set[str]:
    return set(map(label_key, names)) - {""}


def _may_be_data(cells: list[str], shape: Shape) -> bool:
    values, words = shape.count(cells)
    return shape.is_data(cells) or (len(cells) >= shape.width and values > 0 and not words)


def _choose(rows: list[Row], shape: Shape, origin: Origin, wanted: set[str]) -> int | None:
    """The position of the header, or None if the table has none."""
    table = [cells for _, cells in rows]
    first = next((i for i, cells in enumerate(table[:-1]) if not cells[0].startswith("#")), None)
    if first is not None and shape.is_formats(table[first + 1]):
        return first
    start = _below_details(rows, shape, wanted)
    end = next((i for i in range(start, len(rows)) if shape.is_data(table[i])), len(rows))

    def merit(position: int) -> tuple[int, bool, int, bool]:
        cells = filled(_uncommented(table[position], origin))
        fits = len(cells) <= shape.used or origin.separator != WHITESPACE
        names = {cell for cell in cells if is_word(cell) or is_value(cell)}  # MM is not mm
        named = len(_keys(cells) & wanted)
        return named, fits, min(len(names), shape.used), not any(map(is_value, cells))

    full = [i for i in range(start, end) if shape.is_full(table[i])]
    if not shape.numeric:
        best = max(full, key=lambda i: len(wanted and _keys(table[i]) & wanted), default=0)
        rest = [cells for cells in table[best + 1 :] if cells != table[best]]
        recurs = all(text in _column(rest, i) for i, text in enumerate(table[best]))
        recurs |= table[best] in table[best + 1 : best + 2]
        return None if recurs and shape.used > 1 and not merit(best)[0] else best
    if end == 1 < len(rows) and _has_row_names(rows):
        if table[1][0] != "1":
            warn(f"{origin.place(rows[0][0])} has one name, so the first column names the rows")
        return 0
    if end < len(rows) and not shape.has_label(table[end]):  # names such as 2019 look like data
        if merit(end)[0] > max((merit(i)[0] for i in full), default=0):
            return end
        if not full and _are_numbered_names(table[end], table[end + 1 :], shape):
            return end
    if not full:  # with too few names for the data, the rows will be refused as too long
        above = table[end - 1] if end and not table[end - 1][0].startswith("#") else []
        return end - 1 if sum(map(is_word, above)) > 1 or _keys(above) & wanted else None
    most = max(map(merit, full))
    tied = [i for i in full if merit(i) == most]
    best = tied[_count_details([table[i] for i in tied], shape)]
    return None if table[best][0].startswith("#") and not most[1] else best


def _count_details(rows: list[list[str]], shape: Shape) -> int:
    """Of rows that could each be the header, how many precede it. Those below it are units."""
    first, *below = rows
    are_names = [shape.is_names(row) and not shape.is_annotation(row, first) for row in below]
    # Beside a label, or alone, a word could be a stray one in a row of data.
    are_sure = first[0].startswith("#") or (0 in shape.numeric and len(shape.numeric) > 1)
    if are_sure and all(are_names) and (len(below) > 1 or shape.used == 2 or first[0][:1] == "#"):
        return len(below)
    keyed = len(list(takewhile(lambda row: _DETAIL.fullmatch(row[0]), rows[:-1])))
    return keyed if keyed > 1 or (are_sure and any(are_names[:1])) else 0


def _below_details(rows: list[Row], shape: Shape, wanted: set[str]) -> int:
    """Where the table starts, below details such as "Site,12", which may look like data."""
    start, is_double_spaced = 0, rows[-1][0] - rows[0][0] >= 2 * (len(rows) - 1)
    for i, (line, cells) in enumerate(rows[1:-1], start=1):
        texts = filled(cells)
        are_names = all(map(is_word, texts)) and shape.is_names(cells)
        if not are_names or len(set(texts)) < len(texts) or shape.has_label(cells):
            continue
        above = [cells for _, cells in rows[start:i]]
        if len(_keys(cells) & wanted) > max(len(_keys(row) & wanted) for row in above):
            start = i
            continue
        data = list(filter(shape.is_data, above))
        if _keys(cells) in map(_keys, above) or (data and cells[0].startswith("#")):
            break
        is_apart = line > rows[i - 1][0] + 1 and not is_double_spaced
        records = [r for r in data if not (shape.count(r)[1] or extent(r) > shape.width + 1)]
        is_headed = any(shape.is_names(row) and not row[0].endswith(":") for row in above)
        if is_headed or (len(shape.numeric) == 1 and not is_apart):
            most_details = int(is_apart)
        else:  # under no header, they may be a list of keys and values
            records = [row for row in records if len(filled(row)) >= shape.used]
            most_details = len(rows) - i if is_apart and 0 not in shape.numeric else 1
        if len(records) > most_details:
            break
        if data or is_apart:
            start = i
    return start


def _has_row_names(rows: list[Row]) -> bool:
    """Whether this is one column as R's write.table saves it, with no name above the row names."""
    (line, names), *below = rows
    firsts = {cells[0] for _, cells in below if len(cells) == 2}
    is_name = len(names) == 1 and " " not in names[0] and below[0][0] == line + 1
    whole = all(first.isdigit() or not is_value(first) for first in firsts)
    return is_name and whole and len(firsts) == len(below)


def _are_numbered_names(first: list[str], below: list[list[str]], shape: Shape) -> bool:
    """Whether a first row such as "mouse, 0, 3, 7" is in order, and unlike the rows below it."""
    if first == list(map(str, range(len(first)))) or shape.count(first)[1]:
        return True
    places = [i for i in shape.numeric if i < extent(first) and is_value(first[i])]
    steps = np.diff([number_in(first[i]) for i in places])
    if not below or ((steps <= 0).any() and (steps >= 0).any()):
        return False
    far = whole = 0
    for i in places:
        number, others = number_in(first[i]), np.array([*map(number_in, _column(below, i)), np.nan])
        low, high = np.fmin.reduce(others), np.fmax.reduce(others)
        reach = (high - low) * (0.5 if 1800 <= number <= 2200 and number % 1 == 0 else 3)
        far += low <= high and not low - reach <= number <= high + reach  # as a date is
        whole += first[i].isdigit() and 2 * sum(others % 1 > 0) > len(below)
    is_even = len(set(steps.round(6))) == 1 and (steps.size > 1 or steps[0] == 1)
    if 0 in shape.numeric and first[0]:  # with no label, only the numbers can tell
        return len(places) > 2 and far > (len(places) / 2 if is_even else len(places) - 1)
    is_odd_label = len(set(map(form_of, _column(below, 0)))) == 1 and len(places) > 2
    return bool(is_even or is_odd_label or whole == len(places) > 1 or 2 * far > len(places))


def _column(rows: list[list[str]], position: int) -> list[str]:
    return [cells[position] for cells in rows if position < len(cells)]


def _uncommented(cells: list[str], origin: Origin) -> list[str]:
    """NumPy and gnuplot write the names as a comment; but "# of wells" is a name."""
    if origin.separator == WHITESPACE and cells[0] == "#":
        return cells[1:] or cells
    return [re.sub(r"(?i)^# (?!of )", "", cells[0]), *cells[1:]]
