"""The rows of an xlsx worksheet, as text that reads back exactly."""

import datetime
import importlib.util
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from acereg._base.checks import listing, offer
from acereg._base.errors import warn
from acereg._base.limits import check_memory
from acereg._reading.dates import clock_text
from acereg._reading.labels import label_key
from acereg._reading.options import ReadOptions
from acereg._reading.rows import Origin, Row, filled, take_head

SIGNATURE = b"PK\x03\x04"
MOST_SHEET_ROWS = 2**20  # Excel's own limit
_MEMORY_PER_XML_BYTE = 3
_UNCALCULATED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")
_LITERAL = re.compile(r'"[^"]*"|\\.')


def check_has_excel() -> None:
    if importlib.util.find_spec("openpyxl") is None:
        raise ImportError(
            "xlsx files need openpyxl, which is the 'excel' extra of acereg: pip install openpyxl"
        )


def sheet_rows(
    content: bytes, options: ReadOptions, name: str, expected: Sequence[str]
) -> tuple[Iterator[Row], Origin]:
    _inspect_archive(content, name)
    check_has_excel()
    import openpyxl

    with _as_damage(name):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state a wrong size
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    origin = Origin(name)
    if options.sheet is not None:
        title = _find_sheet(options.sheet, list(sheets), name)
    else:
        heads = {
            title: take_head(_rows(sheet, ".", name))
            for title, sheet in sheets.items()
            if sheet.sheet_state == "visible"
        }
        titles = [title for title, head in heads.items() if any(cells for _, cells in head)]
        if not titles:
            return iter(()), origin
        title = max(titles, key=lambda title: _merit(heads[title], expected))
        if others := [other for other in titles if other != title]:
            origin.doubts.append(
                f"of the sheets of {name}, {title!r} was read and not {listing(others, 8)}; "
                f'choose another as in sheet="{others[0]}"'
            )
            warn(origin.doubts[0])
    return _rows(sheets[title], options.decimal or ".", name), origin


def _merit(head: list[Row], expected: Sequence[str]) -> tuple[int, bool]:
    """A sheet with the expected names comes first, and a table before a page of notes."""
    texts = {label_key(cell) for _, cells in head for cell in cells}
    is_table = sum(len(filled(cells)) > 1 for _, cells in head) > 2
    return len(texts & set(map(label_key, expected))), is_table


def _inspect_archive(content: bytes, name: str) -> None:
    with _as_damage(name):
        archive = zipfile.ZipFile(io.BytesIO(content))
    parts = archive.infolist()
    if not any(re.fullmatch(r"xl/workbook\w*\.xml", part.filename) for part in parts):
        raise ValueError(
            f"{name} is a zip archive, but no xlsx workbook; unpack it, or save it as CSV or xlsx"
        )
    check_memory(_MEMORY_PER_XML_BYTE * sum(part.file_size for part in parts), f"reading {name}")
    with _as_damage(name):
        sheets = (archive.read(part) for part in parts if "worksheets/" in part.filename)
        uncalculated = any(map(_UNCALCULATED.search, sheets))
    if uncalculated:
        warn(
            f"{name} has formulas with no stored result, which count as missing; "
            "to calculate them, open it in a spreadsheet program and save it"
        )


@contextmanager
def _as_damage(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            yield
    except MemoryError:
        raise
    except Exception as error:  # a broken archive can fail in any way
        raise ValueError(
            f"{name} is a damaged workbook ({error!s:.100}); save it again, as xlsx or CSV"
        ) from None


def _find_sheet(wanted: str | int, titles: list[str], name: str) -> str:
    for title in titles:
        if label_key(title) == label_key(str(wanted)) and not isinstance(wanted, int):
            return title
    if str(wanted) in map(str, range(1, len(titles) + 1)):
        return titles[int(wanted) - 1]
    raise ValueError(
        f"{name} has no sheet {wanted!r}{offer(wanted, titles)}, or numbers from 1 to {len(titles)}"
    )


def _rows(sheet: Any, decimal: str, name: str) -> Iterator[Row]:
    numbered = enumerate(sheet.iter_rows(), start=1)
    while True:
        with _as_damage(name):
            line, cells = next(numbered, (0, ()))
            if line > MOST_SHEET_ROWS:
                raise ValueError(f"it has more than {MOST_SHEET_ROWS:,} rows")
            texts = [_as_text(cell, decimal) for cell in cells]
        if not line:
            return
        while texts and not texts[-1]:
            texts.pop()
        yield line, texts


def _as_text(cell: Any, decimal: str) -> str:
    value = cell.value
    if value is None:
        return ""
    if type(value) in (int, float):
        # As the sheet shows it, so that a workbook and its CSV export agree.
        if "%" in cell.number_format and "%" in _LITERAL.sub("", cell.number_format):
            return f"{Decimal(repr(value)).scaleb(2):f}%".replace(".", decimal)
        # A fourth decimal shows that the point of 1.234 is no thousands separator.
        return re.sub(r"^-?[1-9]\d{0,2}\.\d{3}$", r"\g<0>0", repr(value)).replace(".", decimal)
    if isinstance(value, datetime.timedelta):
        return clock_text(value.total_seconds())
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value).replace("\0", "")
