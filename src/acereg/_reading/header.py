"""Finding the row of column names among titles, export details and units."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from acereg._base.errors import warn
from acereg._base.messages import Argument, Message
from acereg._reading.dates import is_date
from acereg._reading.labels import NOTHING, is_missing, label_key, tidy
from acereg._reading.numbers import is_number, number_in
from acereg._reading.options import WHITESPACE, ReadOptions
from acereg._reading.rows import Origin, Row, filled

_JUDGED_ROWS = 20
_FULL_SHARE = 0.6  # of the columns, which a row must fill to be more than a title
_RULE = re.compile(r"[-=:+| ]+|```\w*")
_BRACKETED = re.compile(r"[(\[].*[)\]]")


def is_value(text: str) -> bool:
    return is_number(text) or is_date(text)


def is_decoration(cells: list[str]) -> bool:
    """Whether a row is a ruled line or a code fence."""
    text = "".join(cells).strip()
    return bool(_RULE.fullmatch(text)) and any(
        mark in cell for cell in cells for mark in ("---", "===", "```")
    )


def find_header(
    head: list[Row], origin: Origin, options: ReadOptions, expected: Sequence[str]
) -> tuple[list[str] | None, int]:
    """The names, if any, and the line where the data may begin. `expected` names are preferred."""
    rows = [(line, [tidy(cell) for cell in cells]) for line, cells in head]
    rows = [row for row in rows if any(row[1]) and not is_decoration(row[1])]
    stated, names = options.header_row, options.names
    if not rows:
        raise ValueError(f"{origin.name} is empty")
    if stated == 0:
        return None, rows[0][0]
    if stated and rows[0][0] != stated:
        fault = f"{origin.place(stated)} is empty or skipped, so it cannot be the "
        raise ValueError(Message(fault, Argument("header_row")))
    columns = _Columns.of(rows)
    position = 0 if stated else _choose(rows, columns, origin, names or expected)
    if position is None or (
        names and not stated and not _is_renamed(rows[position][1], columns, names)
    ):
        return None, _start_without_header(rows, columns, origin, is_named=bool(names))

    line, cells = rows[position]
    if not stated and (position or columns.is_data(cells) or names):
        taken = "were replaced, on" if names else "were taken from"
        doubt = Message(
            f"the column names {taken} {origin.place(line)}; if that is wrong, give their line as ",
            Argument("header_row"), ", or 0 for none",
        )  # fmt: skip
        origin.doubts.append(doubt)
        if not position or not _are_comments(rows[:position]):
            warn(doubt)
    if position + 2 < len(rows) and columns.is_units(rows[position + 1][1]):
        line = rows[position + 1][0]
        warn(f"{origin.place(line)} holds units or descriptions, and was left out")
    return _uncommented(cells, origin), line + 1


def _start_without_header(
    rows: list[Row], columns: "_Columns", origin: Origin, is_named: bool
) -> int:
    start = next((i for i, (_, cells) in enumerate(rows) if columns.is_data(cells)), 0)
    line = rows[start][0]
    if not is_named:
        doubt = Message(
            f"{origin.place(line)} holds data, not names, so the columns are called V1, V2, ...; "
            "give others in ", Argument("names"), ", or if it is the header, use ",
            Argument("header_row", line),
        )  # fmt: skip
        origin.doubts.append(doubt)
        warn(doubt)
    if not _are_comments(rows[:start]):
        warn(f"what is above {origin.place(line)} is no part of the table: left out")
    return line


def _are_comments(rows: list[Row]) -> bool:
    return all(cells[0].startswith("#") for _, cells in rows)


@dataclass(frozen=True)
class _Columns:
    """What the rows well inside the table are like."""

    #: How many columns hold something.
    used: int
    #: The positions of those that hold numbers or dates.
    numeric: list[int]

    @classmethod
    def of(cls, rows: list[Row]) -> "_Columns":
        inside = [cells for _, cells in rows[len(rows) // 2 :]]
        inside = inside[:: 1 + len(inside) // _JUDGED_ROWS]
        used: Counter[int] = Counter()
        votes: Counter[int] = Counter()
        for cells in inside:
            used.update(i for i, text in enumerate(cells) if text)
            for i, text in enumerate(cells):
                votes[i] += 1 if is_value(text) else -_is_word(text)
        mostly_used = sum(count >= len(inside) / 2 for count in used.values())
        return cls(mostly_used, [i for i, vote in votes.items() if vote > 0])

    def is_full(self, cells: list[str]) -> bool:
        names = len(filled(cells))
        row_names_only = self.used == 2 and names == 1 and not cells[0]
        return names >= _FULL_SHARE * self.used or row_names_only

    def is_data(self, cells: list[str]) -> bool:
        texts = self._under_numbers(cells)
        return self.is_full(cells) and sum(map(is_value, texts)) > sum(map(_is_word, texts))

    def is_names(self, cells: list[str]) -> bool:
        texts = self._under_numbers(cells)
        return self.is_full(cells) and sum(map(_is_word, texts)) > len(self.numeric) / 2

    def is_units(self, cells: list[str]) -> bool:
        """One word beside labels is not enough: it could be a stray one in a row of data."""
        texts = self._under_numbers(cells)
        words = [text for text in texts if _is_word(text)]
        alone = self.used > 2 and len(words) == sum(map(_is_word, cells)) == 1
        no_units = set(filled(cells)) == {"-"} and len(texts) > 1 and "" in cells
        enough = len(words) > 1 or alone or no_units or any(map(_BRACKETED.fullmatch, words))
        return enough and not any(
            is_number(text, with_words=True) or is_date(text) for text in texts
        )

    def _under_numbers(self, cells: list[str]) -> list[str]:
        return [cells[i] for i in self.numeric if i < len(cells)]


def _choose(
    rows: list[Row], columns: _Columns, origin: Origin, expected: Sequence[str]
) -> int | None:
    """The position of the header, or None if the table has none."""
    wanted = set(map(label_key, expected))
    start = _after_preamble(rows, columns)
    end = next((i for i in range(start, len(rows)) if columns.is_data(rows[i][1])), len(rows))

    def merit(position: int) -> tuple[int, bool, int, bool]:
        cells = _uncommented(rows[position][1], origin)
        names = set(map(label_key, filled(cells)))
        fits = len(filled(cells)) <= columns.used or origin.separator != WHITESPACE
        return len(names & wanted), fits, min(len(names), columns.used), all(map(_is_word, names))

    full = [i for i in range(start, end) if columns.is_full(rows[i][1])]
    if not columns.numeric:
        best = max(full, key=lambda i: merit(i)[0], default=0)
        rest = [cells for _, cells in rows[best + 1 :] if cells != rows[best][1]]
        recurs = all(text in _column(rest, i) for i, text in enumerate(rows[best][1]))
        return None if recurs and columns.used > 1 and not merit(best)[0] else best
    if end == 1 < len(rows) and _has_row_names(rows):
        if rows[1][1][0] != "1":
            warn(f"{origin.place(rows[0][0])} has one name, so the first column names the rows")
        return 0
    if not full:
        # Export details such as "Site,12" look like data too, but names follow them.
        below = range(end, min(len(rows) // 2 + 1, end + _JUDGED_ROWS))
        for i in below:
            words = list(map(_is_word, filled(rows[i][1])))
            if len(columns.numeric) > 1 and all(words) and columns.is_names(rows[i][1]):
                return i
    if end < len(rows) and _could_be_names(rows[end][1]):
        # Names such as 2019 and 2020 look like data.
        named = len(wanted & set(map(label_key, rows[end][1])))
        if named > max((merit(i)[0] for i in full), default=0):
            return end
        if not full and not _is_like_the_rest(rows[end:], columns):
            return end
    if full:
        best = max(full, key=merit)
        is_comment = rows[best][1][0].startswith("#") and not merit(best)[1]
        return None if is_comment else best
    if end == 0 or rows[end - 1][1][0].startswith("#"):
        return None
    # Too few names for the data: the rows will then be refused as too long.
    return end - 1 if len(filled(rows[end - 1][1])) > 1 or merit(end - 1)[0] else None


def _after_preamble(rows: list[Row], columns: _Columns) -> int:
    """Where names follow an empty line near the top, what is above them is no part of the table."""
    for i in range(1, min(len(rows) // 2 + 1, _JUDGED_ROWS)):
        after_gap = rows[i][0] > rows[i - 1][0] + 1
        if after_gap and rows[i][1] != rows[0][1] and columns.is_names(rows[i][1]):
            double_spaced = i + 1 < len(rows) and rows[i + 1][0] > rows[i][0] + 1
            return 0 if double_spaced else i
    return 0


def _has_row_names(rows: list[Row]) -> bool:
    """Whether this is one column as R's write.table saves it, with no name above the row names."""
    (line, names), *below = rows
    firsts = {cells[0] for _, cells in below if len(cells) == 2}
    is_name = len(names) == 1 and " " not in names[0] and below[0][0] == line + 1
    whole = all(first.isdigit() or not is_value(first) for first in firsts)
    return is_name and whole and len(firsts) == len(below)


def _could_be_names(cells: list[str]) -> bool:
    texts = filled(cells)
    return any(map(_is_word, texts)) or texts == list(map(str, range(len(texts))))


def _is_like_the_rest(rows: list[Row], columns: _Columns) -> bool:
    """Whether the first row, of labels and numbers, is data rather than "land, 2019, 2020"."""
    first, below = rows[0][1], [cells for _, cells in rows[1:]]
    if any(_is_word(text) and text in _column(below, i) for i, text in enumerate(first)):
        return True
    numbers = {i: number_in(first[i]) for i in columns.numeric if i < len(first)}
    numbers = {i: number for i, number in numbers.items() if not math.isnan(number)}
    steps = {round(b - a, 6) for a, b in pairwise(numbers.values())}
    if len(steps) == 1 and 0 not in steps and (len(numbers) > 2 or steps == {1}):
        return False
    if any(_is_word(first[i]) for i in columns.numeric if i < len(first)):
        return False
    if all(1800 <= number <= 2200 and number % 1 == 0 for number in numbers.values()):
        return all(_is_near(number, _column(below, i), 0.5) for i, number in numbers.items())
    near = sum(_is_near(number, _column(below, i), 3) for i, number in numbers.items())
    return 2 * near >= len(numbers)


def _is_near(number: float, texts: list[str], ranges: float) -> bool:
    others = [other for other in map(number_in, texts) if not math.isnan(other)] or [number]
    margin = ranges * (max(others) - min(others))
    return min(others) - margin <= number <= max(others) + margin


def _column(rows: list[list[str]], position: int) -> list[str]:
    return [cells[position] for cells in rows if position < len(cells)]


def _is_renamed(cells: list[str], columns: _Columns, names: list[str]) -> bool:
    """Whether a file whose names the user gives has a header all the same."""
    same = set(map(label_key, cells)) & set(map(label_key, names))
    return columns.is_names(cells) or (2 * len(same) > len(names) and not columns.numeric)


def _is_word(text: str) -> bool:
    return not (is_missing(text) or text.lower() in NOTHING or is_value(text))


def _uncommented(cells: list[str], origin: Origin) -> list[str]:
    """NumPy and gnuplot write the names as a comment."""
    if origin.separator == WHITESPACE and cells[0] == "#":
        return cells[1:] or cells
    return [re.sub(r"(?i)^# (?!of )", "", cells[0]), *cells[1:]]  # but "# of wells" is a name
