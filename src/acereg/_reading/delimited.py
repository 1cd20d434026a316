"""Splitting text into rows and cells.

The `csv` module does the splitting, since unlike pandas' parser it tells each row's line and
length: without them a short row passes unnoticed, and a message cannot say where to look.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from acereg._base.errors import TooLargeError
from acereg._base.limits import MOST_COLUMNS
from acereg._reading.numbers import is_number
from acereg._reading.options import WHITESPACE
from acereg._reading.rows import Origin, Row, filled, take_head

_SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)  # the first wins a tie
_NO_SEPARATOR = "\x1f"
_EXCEL_HINT = re.compile(r'"?sep=([^\w"\n])"?[^\w\n]*(?=\n)', re.IGNORECASE)
_JUDGED_ROWS, _JUDGED_LINES, _JUDGED_BYTES = 20, 10_000, 2**16


def text_rows(text: str, separator: str | None, name: str) -> tuple[Iterator[Row], Origin]:
    if hint := _EXCEL_HINT.match(text):
        separator, text = separator or hint[1], text[hint.end() :]
    content = text.encode(errors="replace")  # a StringIO would take four bytes a character
    if _is_quoted_whole(content):
        text = re.sub(r'(?m)^"(.*)"$', lambda line: line[1].replace('""', '"'), text)
        content = text.encode(errors="replace")
    separator = separator or _detect_separator(content)
    origin = Origin(name, separator, text.count("\n", 0, -1))
    return _split(content, origin), origin


def _split(content: bytes, origin: Origin) -> Iterator[Row]:
    latest = ""

    def lines() -> Iterator[str]:
        nonlocal latest
        for latest in io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="\n"):
            if origin.separator == WHITESPACE:
                latest = latest.replace("\t", " ").strip() + "\n"
            yield latest

    delimiter = origin.separator or _NO_SEPARATOR
    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    while True:
        try:
            for cells in reader:
                # Ditto marks pair up as quotes, and would swallow the rows between them.
                if reader.line_num > line and any(c[:1] == delimiter and "\n" in c for c in cells):
                    raise csv.Error
                yield line, cells
                line = reader.line_num + 1
            return
        except csv.Error as error:
            if reader.line_num == line and "limit" in str(error):
                raise _too_long(origin.place(line)) from None
            if reader.line_num > line or "end of data" in str(error):
                raise ValueError(
                    f'{origin.place(line)} opens a quotation mark (") that is not closed; '
                    "close it or remove it"
                ) from None
        # Text after a closing quotation mark harms no other row, so it is kept.
        try:
            yield line, next(csv.reader([latest], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            raise _too_long(origin.place(line)) from None
        line += 1


def _too_long(place: str) -> TooLargeError:
    return TooLargeError(
        f"{place} has a cell of more than {csv.field_size_limit():,} characters, which is the "
        "limit; is the file a table?"
    )


def _is_quoted_whole(content: bytes) -> bool:
    """A spreadsheet that opens a file with the wrong separator saves each row as one cell."""
    lines = content[:_JUDGED_BYTES].split(b"\n")[:-1][:_JUDGED_ROWS]
    return len(lines) > 1 and all(
        re.fullmatch(rb'"(?:[^"]|"")*"', line) and re.search(rb"[,;\t]", line) for line in lines
    )


def _detect_separator(content: bytes) -> str:
    whole = [cells[0] for cells in _first_rows(content, _NO_SEPARATOR) if len(cells) == 1]
    if len(whole) > 1 and not re.search("[,;|\t]", whole[0]) and _is_one_column(whole):
        return _NO_SEPARATOR
    scores = {separator: _score(content, separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else _NO_SEPARATOR


def _is_one_column(lines: list[str]) -> bool:
    """Whether the commas below a lone name belong to numbers."""
    with_commas = [line for line in lines if "," in line]
    return bool(with_commas) and all(is_number(line) and " " not in line for line in with_commas)


def _first_rows(content: bytes, separator: str) -> list[list[str]]:
    rows = []

    def until_error() -> Iterator[Row]:
        with suppress(ValueError):
            yield from islice(_split(content, Origin("", separator)), _JUDGED_LINES)

    for _, cells in take_head(until_error()):
        if filled(cells):
            rows.append(cells)
    return rows


def _score(content: bytes, separator: str) -> float:
    """High if the separator cuts the rows to one width, and into numbers; 0 if it cuts nothing."""
    rows = _first_rows(content, separator)
    rows = [cells for cells in rows if not cells[0].startswith("#")] or rows
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda width: (widths[width] * width, width), default=1)
    if width == 1:
        return 0.0
    judged = [cells[:MOST_COLUMNS] for cells in rows[1:] or rows if len(cells) == width]
    judged = judged[-_JUDGED_ROWS:]
    texts = [text for cells in judged for text in filled(cells)]
    numeric = sum(map(is_number, texts)) / max(len(texts), 1)
    regular = widths[width] / len(rows)
    if separator == WHITESPACE:
        # Spaces also occur within cells, so they separate only where nothing else can.
        glued = sum(not is_number(text) and bool(re.search("[,;|]", text)) for text in texts)
        if glued >= len(judged) or widths[1] > len(rows) / 2 or (not numeric and regular < 1):
            return 0.0
    return regular + numeric
