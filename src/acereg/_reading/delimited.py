"""Splitting text into rows and cells.

The `csv` module splits the first and last rows of a file, and all of an irregular one. Unlike
pandas it tells each row's line and length, without which a message cannot say where to look.
"""

import csv
import io
import re
from collections.abc import Iterator

from acereg._base.errors import TooLargeError
from acereg._reading.options import WHITESPACE, ReadOptions
from acereg._reading.rows import Origin, Row, count_byte
from acereg._reading.separators import detect_separator

_EXCEL_HINT = re.compile(rb'"?sep=([^\w"\n\x80-\xff])"?[^\w\n]*(?=\n)', re.IGNORECASE)
_JUDGED_ROWS, _JUDGED_BYTES = 20, 2**16


def open_text(text: bytes, options: ReadOptions, name: str) -> tuple[bytes, Origin]:
    """The text to split. Lines to skip are emptied, so that the rest keep their numbers."""
    separator = options.separator
    if hint := _EXCEL_HINT.match(text):
        separator, text = separator or hint[1].decode(), text[hint.end() :]
    if start := line_start(text, options.first_line):
        text = b"\n" * text.count(b"\n", 0, start) + text[start:]
    if _is_quoted_whole(text):
        text = re.sub(rb'(?m)^"(.*)"$', lambda line: line[1].replace(b'""', b'"'), text)
    most_rows = count_byte(memoryview(text)[:-1], "\n")
    return text, Origin(name, separator or detect_separator(text, name), most_rows)


def line_start(text: bytes, line: int) -> int:
    start = 0
    for _ in range(line - 1):
        if not (start := text.find(b"\n", start) + 1):
            return len(text)
    return start


def split_rows(content: bytes, origin: Origin, first_line: int = 1) -> Iterator[Row]:
    latest = ""

    def lines() -> Iterator[str]:
        nonlocal latest
        for latest in io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="\n"):
            if origin.separator == WHITESPACE:
                latest = latest.replace("\t", " ").strip() + "\n"
            yield latest

    delimiter = origin.separator or ""
    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = first_line
    while True:
        try:
            for cells in reader:
                # Ditto marks pair up as quotes, and would swallow the rows between them.
                end = reader.line_num + first_line
                if end > line + 1 and any(c[:1] == delimiter and "\n" in c for c in cells):
                    raise csv.Error
                yield line, cells
                line = end
            return
        except csv.Error as error:
            spans_lines = reader.line_num + first_line > line + 1
            if not spans_lines and "limit" in str(error):
                raise _too_long(origin.place(line)) from None
            if spans_lines or "end of data" in str(error):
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
