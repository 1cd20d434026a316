"""A file's table as named columns of text, with whatever surrounds it left out."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, dropwhile, islice

import numpy as np

from acereg._base.checks import listing, offer
from acereg._base.errors import warn
from acereg._base.limits import MOST_COLUMNS, check_size
from acereg._base.types import Integers
from acereg._reading import workbook
from acereg._reading.dates import is_date
from acereg._reading.decoding import decode
from acereg._reading.delimited import text_rows
from acereg._reading.footer import MOST_FOOTER_ROWS, without_footer
from acereg._reading.header import Header, find_header, is_decoration
from acereg._reading.labels import is_missing, matching_names, tidy
from acereg._reading.options import WHITESPACE, ReadOptions
from acereg._reading.rows import Origin, Row, filled, take_head
from acereg._reading.sources import Source, name_of, read_content

_CHUNK_CELLS = 20_000
_CELL_BYTES, _ROW_BYTES = 16, 200
_FRACTION = re.compile(r"[-+ ]*\d*[.,]\d")
_PANDAS_NO_NAME = re.compile(r"Unnamed: \d+")


@dataclass(frozen=True)
class Grid:
    origin: Origin
    names: list[str]
    #: Each column's cells, joined by NUL: a fraction of the memory of a string for each cell.
    columns: list[str]
    #: The line of the file on which each row starts.
    lines: Integers
    row_names: list[str] | None
    #: The names that we made up, for columns that the header leaves blank.
    unnamed: list[str]

    def cells(self, name: str) -> list[str]:
        return self.joined(name).split("\0")

    def joined(self, name: str) -> str:
        return self.columns[self.names.index(name)]

    def place(self, row: int) -> str:
        return self.origin.place(int(self.lines[row]))

    def find(self, wanted: str) -> str:
        """The file's own spelling of a column's name."""
        if wanted in self.names:
            return wanted
        matches = [self.names[i] for i in matching_names(wanted, self.names)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise ValueError(f"{wanted!r} could be any of {listing(matches)}; spell it exactly")
        doubts = self.origin.doubts[-1:]
        if len(self.names) == 1 and not doubts and self.origin.separator is not None:
            doubts = ['only one column was found; state the separator, as in separator=";"']
        fault = f"{self.origin.name} has no column {wanted!r}{offer(wanted, self.names)}"
        raise ValueError("\n".join([fault, *doubts]))


def read_grid(
    source: Source, options: ReadOptions, expected: Sequence[str] = (), keep_empty: bool = False
) -> Grid:
    """`expected` names help to find the header. `keep_empty` keeps inner rows of empty cells."""
    rows, origin = _open_rows(source, options, expected)
    if options.header_row:
        first = options.header_row
        rows = dropwhile(lambda row: row[0] < first, rows)
    check_size(origin.most_rows, 1, _CELL_BYTES, _ROW_BYTES)
    head = take_head(rows)
    if options.header_row and not head:
        raise ValueError(f"{origin.name} ends before line {options.header_row}, the header_row")
    check_size(origin.most_rows, max((len(filled(cells)) for _, cells in head), default=0), 0)
    header = find_header(head, origin, options.header_row, expected)
    head = [row for row in head if row[0] >= header.first_line]
    names = _header_cells(header, head, origin)
    if len(names) > MOST_COLUMNS:  # a spreadsheet may export thousands of empty columns
        del names[max(map(_extent, [names, *(cells for _, cells in head)])) :]
    check_size(origin.most_rows, len(names), _CELL_BYTES, _ROW_BYTES)
    body = _data_rows(chain(head, rows), names, origin, keep_empty)
    columns, lines = _collect(body, len(names), origin)
    return _named(names, columns, lines, origin, header)


def _open_rows(
    source: Source, options: ReadOptions, expected: Sequence[str]
) -> tuple[Iterator[Row], Origin]:
    name, content = name_of(source), read_content(source)
    if isinstance(content, bytes) and content.startswith(workbook.SIGNATURE):
        return workbook.sheet_rows(content, options, name, expected)
    if options.sheet is not None:
        raise ValueError(f"{name} is not a workbook, so it has no sheet {options.sheet!r}")
    text, guessed = decode(content, options.encoding, name)
    del content
    rows, origin = text_rows(text, options.separator, name)
    if guessed:
        origin.doubts.append(
            f'its encoding was taken to be {guessed}; state another as in encoding="cp1250"'
        )
    return rows, origin


def _header_cells(header: Header, head: list[Row], origin: Origin) -> list[str]:
    """One for each column, blank where it has no name."""
    rows = [cells for _, cells in head if filled(cells) and not _is_comment(cells, origin)]
    widest = max(map(len, rows), default=0)
    if header.cells is None:
        return [""] * (widest if origin.separator is None or not rows else len(rows[0]))
    names = ["" if _PANDAS_NO_NAME.fullmatch(cell) else cell for cell in header.cells]
    if origin.separator is None:
        return names + [""] * (widest - len(names))
    if rows and all(len(cells) == len(names) + 1 for cells in rows):
        firsts = [cells[0] for cells in rows]
        if any(cells[-1].strip() for cells in rows) and _are_row_names(firsts, rows, origin):
            return ["", *names]  # R's write.table leaves out the first cell
    return names


def _extent(cells: list[str]) -> int:
    return max((position for position, cell in enumerate(cells, 1) if cell.strip()), default=1)


def _are_row_names(firsts: list[str], rows: list[list[str]], origin: Origin) -> bool:
    """Rather than the start of a number with a decimal comma, or data that lack a name."""
    if len(set(firsts)) < len(rows) or any(map(_FRACTION.match, firsts)):
        return False
    if origin.separator != "," or not all(re.fullmatch(r"-?\d{1,18}", cell) for cell in firsts):
        return True
    return firsts == sorted(firsts, key=int) and int(firsts[0]) > 0


def _is_comment(cells: list[str], origin: Origin) -> bool:
    if origin.separator == WHITESPACE:
        return cells[0].startswith("#") and not is_missing(cells[0]) and not cells[0][1:].isdigit()
    return cells[0].startswith("# ") or (cells[0].startswith("#") and len(cells) == 1)


def _data_rows(
    rows: Iterator[Row], names: list[str], origin: Origin, keep_empty: bool
) -> Iterator[Row]:
    """Leave out empty rows, comments, ruled lines, and the headers of joined files."""
    held: list[Row] = []
    one_column, repeats = len(names) == 1, 0
    for row in rows:
        line, cells = row
        if cells and cells[0][:1].isalnum() and cells[0] != names[0] and not held:
            yield row  # nearly every row, so it skips the other tests
            continue
        if not "".join(cells).strip():
            if one_column or (keep_empty and (len(cells) > 1 or origin.separator is None)):
                held.append((line, [""] * len(names)))
            continue
        suspect = cells[0][:1] in "#-=:+`" and not cells[0][1:2].isdigit()
        if suspect and (is_decoration(cells) or (not one_column and _is_comment(cells, origin))):
            continue
        if cells[0] == names[0] and not one_column and list(map(tidy, cells)) == names:
            repeats += 1
            continue
        if held:
            yield from held
            held.clear()
        yield row
    if repeats:
        warn(f"{origin.name} repeats its header {repeats:,} time(s); the repeats were left out")


def _collect(rows: Iterator[Row], width: int, origin: Origin) -> tuple[list[str], Integers]:
    pieces: list[list[str]] = [[] for _ in range(width)]
    lines: list[Integers] = []
    short_lines: list[int] = []
    count = 0

    def add(chunk: list[Row]) -> None:
        nonlocal count
        even = [row[1] if len(row[1]) == width else to_width(*row) for row in chunk]
        for piece, cells in zip(pieces, zip(*even, strict=True), strict=False):
            piece.append("\0".join(cells))
        lines.append(np.array([row[0] for row in chunk], dtype=np.int64))
        count += len(chunk)
        if count > origin.most_rows:
            check_size(count, width, _CELL_BYTES, _ROW_BYTES)

    def to_width(line: int, cells: list[str]) -> list[str]:
        if filled(cells[width:]) or origin.separator == WHITESPACE:
            raise ValueError(_uneven(origin, line, len(cells), width))
        if len(cells) < width and origin.separator is not None:
            short_lines.append(line)
        return cells[:width] + [""] * (width - len(cells))

    # The last rows are held back, since they may turn out to be a footer.
    tail: list[Row] = []
    while chunk := list(islice(rows, _CHUNK_CELLS // width + MOST_FOOTER_ROWS)):
        tail += chunk
        if len(tail) > 2 * MOST_FOOTER_ROWS:
            add(tail[: -2 * MOST_FOOTER_ROWS])
            del tail[: -2 * MOST_FOOTER_ROWS]
    if tail := without_footer(tail, width, origin):
        add(tail)
    if not count:
        raise ValueError(f"{origin.name} has no rows of data, only a header")
    if short_lines:
        warn(
            f"{len(short_lines):,} row(s) have fewer than {width} cells, first on "
            f"{origin.place(short_lines[0])}; their last columns count as missing"
        )
    columns = []
    while pieces:
        columns.append("\0".join(pieces.pop()))
    return columns[::-1], np.concatenate(lines)


def _uneven(origin: Origin, line: int, cells: int, width: int) -> str:
    if origin.separator is None:
        fix = "name every column, or clear the cells beside the table"
    elif origin.separator == WHITESPACE:
        fix = "write NA for an empty cell, and put text that has spaces in double quotes"
    else:
        fix = f"put a cell that holds {origin.separator!r} in double quotes"
    return (
        f"{origin.place(line)} has {cells} cell(s), but the table has {width} column(s); {fix}\n"
        "if the file was misread, state its separator or its header_row"
    )


def _is_measured(column: str) -> bool:
    """Row names are labels or whole numbers; fractions and dates are data that lack a name."""
    first = column[:100].partition("\0")[0].strip()
    return bool(_FRACTION.match(first)) or is_date(first)


def _named(
    cells: list[str], columns: list[str], lines: Integers, origin: Origin, header: Header
) -> Grid:
    kept = [
        (name, column)
        for name, column in zip(cells, columns, strict=True)
        if name or re.search(r"[^\0\s]", column)
    ]
    row_names = None
    if header.cells and len(kept) > 1 and not kept[0][0] and not _is_measured(kept[0][1]):
        row_names = [tidy(cell) for cell in kept.pop(0)[1].split("\0")]
    taken = {name for name, _ in kept}
    names: dict[str, None] = {}
    copies: Counter[str] = Counter()
    unnamed, renamed = [], []
    for position, (given, _) in enumerate(kept, start=1):
        name = base = given or f"V{position}"
        while name in names or (name != given and name in taken):
            copies[base] += 1
            name = f"{base}.{copies[base]}"
        names[name] = None
        if given and name != given:
            renamed.append(name)
        elif header.cells and not given:
            unnamed.append(name)
    if renamed:
        warn(f"{origin.name} repeats column names, so the repeats are called {listing(renamed, 5)}")
    return Grid(origin, list(names), [column for _, column in kept], lines, row_names, unnamed)
