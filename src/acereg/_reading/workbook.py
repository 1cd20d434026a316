"""The rows of a worksheet (xlsx, xlsb, xls or ods), as text that reads back exactly."""

import io
import re
import struct
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

from acereg._base.checks import listing, offer, require
from acereg._base.errors import TooLargeError, warn
from acereg._base.limits import MOST_SHEET_ROWS, check_memory
from acereg._base.messages import Argument, Message
from acereg._reading.labels import label_key
from acereg._reading.options import ReadOptions
from acereg._reading.rows import Origin, Row, as_text, filled, take_head
from acereg._reading.shapes import is_value
from acereg._reading.sources import as_damage

_MEMORY_PER_XML_BYTE = 3
_MEMORY_PER_CELL = 48
_JUDGED_ROWS = 5
_UNCALCULATED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")
_FILLED_CELL = re.compile(rb"""c (?:[^<>]* )?r=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)><(?!/)""")
_PERCENT_STYLE = re.compile(rb'xf [^>]*numFmtId="(9|10)"|formatCode="[^"]*%')
_LITERAL = re.compile(r'"[^"]*"|\\.')
_THREE_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def sheet_rows(
    content: bytes, options: ReadOptions, name: str, expected: Sequence[str]
) -> tuple[Iterator[Row], Origin]:
    require("python_calamine", "excel", "workbooks")
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    fault = f"{name} is a damaged workbook, or has a password; save it again, as xlsx or CSV"
    with as_damage(fault):
        has_percentages = content.startswith(b"PK") and _inspect_archive(content, name)
        repack = content.startswith(b"PK") and _records_differ(content)
        book = CalamineWorkbook.from_filelike(_repacked(content) if repack else io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]

    @cache
    def values(title: str) -> list[list[Any]]:
        with as_damage(fault):
            return _values(book.get_sheet_by_name(title), name)

    origin = Origin(name)
    if options.sheet is not None:
        title = _find_sheet(options.sheet, [sheet.name for sheet in sheets], name)
    else:
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        heads = {title: take_head(_rows(values(title), ".")) for title in visible}
        titles = [title for title, head in heads.items() if any(cells for _, cells in head)]
        if not titles:
            return iter(()), origin
        title = max(titles, key=lambda title: _merit(heads[title], expected))
        if others := [other for other in titles if other != title]:
            doubt = f"of the sheets of {name}, {title!r} was read and not {listing(others, 8)}; "
            choice = Message(doubt, "choose another as in ", Argument("sheet", others[0]))
            origin.doubt(choice, aloud=True)
    if has_percentages:
        require("openpyxl", "excel", "workbooks with percentages")
        with as_damage(fault):
            _show_percentages(values(title), content, title, options.decimal or ".")
    return _rows(values(title), options.decimal or "."), origin


def _records_differ(content: bytes) -> bool:
    """calamine refuses a part whose two records in the zip differ, if only in their time stamps."""
    for part in zipfile.ZipFile(io.BytesIO(content)).infolist():
        year, month, day, hour, minute, second = part.date_time
        time, date = hour << 11 | minute << 5 | second // 2, (year - 1980) << 9 | month << 5 | day
        central = part.extract_version, part.flag_bits, part.compress_type, time, date, part.CRC
        if struct.unpack_from("<4xBx4HL", content, part.header_offset) != central:
            return True
    return False


def _repacked(content: bytes) -> io.BytesIO:
    source, stream = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(stream, "w") as copy:
        for part in source.namelist():
            copy.writestr(part, source.read(part))
    stream.seek(0)
    return stream


def _merit(head: list[Row], expected: Sequence[str]) -> tuple[int, int, bool]:
    """First comes a sheet with the expected names in one row, and values below them.

    A list of codes has the names too, but down a column. Then a table comes before notes.
    """
    wanted, rows = set(map(label_key, expected)), [cells for _, cells in head]
    named, above_values = 0, 0
    for i, cells in enumerate(rows if wanted else ()):
        places = {key: j for j, key in enumerate(map(label_key, cells)) if key in wanted}
        below = [
            [row[j] for row in rows[i + 1 :][:_JUDGED_ROWS] if j < len(row)]
            for j in places.values()
        ]
        count = sum(2 * sum(map(is_value, column)) > len(filled(column)) for column in below)
        named, above_values = max((named, above_values), (len(places), count))
    return named, above_values, sum(len(filled(cells)) > 1 for cells in rows) > 2


def _inspect_archive(content: bytes, name: str) -> bool:
    """Refuse what is too large; and tell whether any cell may be shown as a percentage."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = archive.infolist()
    check_memory(_MEMORY_PER_XML_BYTE * sum(part.file_size for part in parts), f"reading {name}")
    uncalculated = False
    for sheet in (archive.read(part) for part in parts if "worksheets/" in part.filename):
        uncalculated = uncalculated or bool(_UNCALCULATED.search(sheet))
        # calamine makes room for the whole rectangle, and ends the process if there is none.
        rows, columns = 0, {b"A"}
        for cell in _FILLED_CELL.finditer(sheet):
            columns.add(cell[1])
            rows = max(rows, int(cell[2]))
        if rows > MOST_SHEET_ROWS:
            raise TooLargeError(f"{name} has {rows:,} rows; the limit is {MOST_SHEET_ROWS:,} rows")
        _check_rectangle(rows, max(map(_column_number, columns)), name)
    if uncalculated:
        warn(
            f"{name} has formulas with no stored result, which count as missing; "
            "to calculate them, open it in a spreadsheet program and save it"
        )
    styles = (archive.read(part) for part in parts if part.filename.endswith("styles.xml"))
    return any(map(_PERCENT_STYLE.search, styles))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(letters.upper()[:-9:-1]))


def _check_rectangle(rows: int, columns: int, name: str) -> None:
    job = f"reading {name}, whose cells reach row {rows:,} and column {columns:,},"
    check_memory(rows * columns * _MEMORY_PER_CELL, job)


def _values(sheet: Any, name: str) -> list[list[Any]]:
    """A value that is merged down several rows belongs to each, in its first column."""
    last_row, last_column = sheet.end or (0, 0)
    _check_rectangle(last_row + 1, last_column + 1, name)
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1] if left <= last_column else ():
            row[left] = rows[top][left]
    return rows


def _show_percentages(rows: list[list[Any]], content: bytes, title: str, decimal: str) -> None:
    """Write them as the sheet shows them, so that it agrees with its CSV export."""
    from openpyxl import load_workbook  # calamine does not tell a cell's format

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        sheet = load_workbook(io.BytesIO(content), read_only=True, data_only=True)[title]
        sheet.reset_dimensions()  # some programs state a wrong size
        for row, cells in zip(rows, sheet.iter_rows(), strict=False):
            for i, (value, cell) in enumerate(zip(row, cells, strict=False)):
                style = cell.number_format or ""
                if type(value) in (int, float) and "%" in style and "%" in _LITERAL.sub("", style):
                    row[i] = f"{Decimal(repr(value)).scaleb(2):f}%".replace(".", decimal)


def _find_sheet(wanted: str | int, titles: list[str], name: str) -> str:
    for title in titles:
        if label_key(title) == label_key(str(wanted)) and not isinstance(wanted, int):
            return title
    if str(wanted) in map(str, range(1, len(titles) + 1)):
        return titles[int(wanted) - 1]
    raise ValueError(
        f"{name} has no sheet {wanted!r}{offer(wanted, titles)}, or numbers from 1 to {len(titles)}"
    )


def _rows(values: list[list[Any]], decimal: str) -> Iterator[Row]:
    for line, cells in enumerate(values, start=1):
        texts = [_cell_text(cell, decimal) for cell in cells]
        while texts and not texts[-1]:
            texts.pop()
        yield line, texts


def _cell_text(value: Any, decimal: str) -> str:
    text = as_text(value)
    if type(value) is not float:
        return text
    # A fourth decimal shows that the point of 1.234 is no thousands separator.
    return (f"{text}0" if _THREE_DECIMALS.fullmatch(text) else text).replace(".", decimal)
