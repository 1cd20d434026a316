"""Finding the character that separates cells.

The sniffers of the `csv` module and of CleverCSV split a lone column at its spaces or its decimal
commas, and follow the commas of a title.
"""

import re
from collections import Counter

from acereg._reading.numbers import is_number
from acereg._reading.options import WHITESPACE, advise
from acereg._reading.rows import HEAD_ROWS, filled
from acereg._reading.shapes import is_decoration, is_value

NO_SEPARATOR = "\x1f"
_MARKS = ("\t", ";", "|", ",")  # the first wins a tie
_JUDGED_BYTES, _JUDGED_ROWS, _JUDGED_CELLS = 2**18, 20, 50
_QUOTED = re.compile(r'(?<![^\s,;|=])"(?:[^"]|""){0,5000}"(?![^\s,;|])')
_MASK = "\0"  # stands for a quoted cell
_DIGIT = re.compile(r"\d")
#: An empty line above one that has no number at its start.
_GAP = re.compile(r"\n[ \t,;|]*\n(?=[^\W\d]|\0)")
_WHOLE_CELL = re.compile(r"(?<=[\t,;|])-?\d[\d.]*(?=[\t,;|\n])")
_LEAST_NUMBERS = 10


def detect_separator(content: bytes, name: str) -> str:
    lines = _first_lines(content)
    if not lines or _is_one_column(lines):
        return NO_SEPARATOR
    scores = {mark: _score(lines, mark) for mark in _MARKS}
    best = max(scores, key=lambda mark: sum(scores[mark]))
    # Spaces also occur within cells, so they must do better, and numbers do not count for them.
    if _score(lines, WHITESPACE)[0] > scores[best][0]:
        widths = {len(filled(line.split("\t"))) for line in lines}
        if len(widths) == 1 and 1 < min(widths) < len(lines[0].split()):  # tabs would do too
            doubt = f"{name} was split at its spaces as well as its tabs; if that is wrong"
            advise(doubt, "separator", "tab")
        return WHITESPACE
    return best if scores[best][0] else NO_SEPARATOR


def _first_lines(content: bytes) -> list[str]:
    start = match.start() if (match := re.search(rb"[^\n]", content)) else 0
    end = content.find(b"\n", start + _JUDGED_BYTES)
    text = content[start : end if end > 0 else start + 16 * _JUDGED_BYTES].decode(errors="replace")
    text = _without_later_tables(_QUOTED.sub(_MASK, text))
    lines = [line for line in text.split("\n") if line.strip(" \t,;|")]
    lines = [line for line in lines[: 4 * HEAD_ROWS] if not is_decoration([line.replace(",", "")])]
    return ([line for line in lines if not line.startswith("#")] or lines)[:HEAD_ROWS]


def _without_later_tables(text: str) -> str:
    """Up to the first empty line that has most of the cells of numbers above it."""
    if not (gaps := [gap.start() for gap in _GAP.finditer(text)]):
        return text
    numbers = [number.start() for number in _WHOLE_CELL.finditer(text)]
    middle = numbers[len(numbers) // 2] if len(numbers) >= _LEAST_NUMBERS else len(text)
    return text[: next((gap for gap in gaps if gap > middle), None)]


def _is_one_column(lines: list[str]) -> bool:
    """Whether the commas or spaces below a lone name belong to the values."""
    name, *below = (line.strip() for line in lines)
    if not below or re.search("[,;|\t]", name):
        return False
    if with_commas := [line for line in below if "," in line]:
        return all(is_number(line) and " " not in line for line in with_commas)
    if len(name.split()) > 1 or any(re.search("[;|\t]", line) for line in below):
        return False
    pairs = [line.split() for line in below]
    if max(map(len, pairs)) != 2 or len({len(pair) for pair in pairs}) > 1:
        return False
    # R's write.table puts a row's name, quoted or a whole number, before each value.
    firsts = [first for first, _ in pairs]
    if set(firsts) == {_MASK} or firsts == [str(i + 1) for i in range(len(firsts))]:
        return False
    return len(set(firsts)) < len(firsts) or all(
        is_number(line, with_words=True) or is_value(line) for line in below
    )


def _score(lines: list[str], separator: str) -> tuple[float, float]:
    """How well it cuts a header and rows into whole cells, or 0; and a bonus for numbers."""
    rows = [line.split(None if separator == WHITESPACE else separator) or [""] for line in lines]
    widths = Counter(map(len, rows[len(rows) // 2 :]))  # the first half may be a preamble
    width = max(widths, key=lambda width: (widths[width] * width, width))
    if width == 1:
        return 0.0, 0.0
    even = [i for i, cells in enumerate(rows) if len(cells) == width]
    first = next((i for i in even[:_JUDGED_ROWS] if any(map(is_number, _judged(rows[i])))), None)
    headed = _is_header(rows[max((first or 0) - 1, 0)], width)
    if first is None:
        below = rows[1:] if headed and rows[-1][0] == _MASK and len(rows) > 1 else rows
    else:
        below = [rows[i] for i in range(first, len(rows)) if _DIGIT.search(lines[i])] or rows
    regular = sum(len(cells) == width for cells in below) / len(below)
    judged = (even[1:] or even)[-_JUDGED_ROWS:]
    texts = [text for i in judged for text in _judged(rows[i])]
    broken = sum(_is_broken(text, separator) for text in texts)
    if separator == WHITESPACE and (
        broken >= len(judged) or widths[1] > widths.total() / 2 or (first is None and regular < 1)
    ):
        return 0.0, 0.0
    whole = 1 - broken / len(texts)
    return regular + headed + 2 * whole, sum(map(is_number, texts)) / len(texts) / 2


def _judged(cells: list[str]) -> list[str]:
    return [cell.strip() for cell in cells[:_JUDGED_CELLS]]


def _is_header(cells: list[str], width: int) -> bool:
    """R gives no name to its column of row names."""
    one_short = len(cells) == width - 1 and not re.search(r"[\s,;|]", "".join(cells))
    return len(cells) == width or one_short


def _is_broken(text: str, separator: str) -> bool:
    """Whether a cell looks like several."""
    if is_value(text):
        return False
    if re.search(r"[\t;|]|[^=]\0|\0.", text) or (separator == WHITESPACE and "," in text):
        return True
    words = text.split()
    return sum(map(is_number, words[:_JUDGED_CELLS])) >= max(2, min(len(words), _JUDGED_CELLS) - 1)
