"""A file's table as named columns, with whatever surrounds it left out."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, dropwhile

import pandas as pd

from acereg._base.checks import listing, offer
from acereg._base.errors import warn
from acereg._base.limits import MOST_COLUMNS, check_size
from acereg._base.messages import Argument, Message, joined
from acereg._base.types import Integers
from acereg._reading.body import CELL_BYTES, ROW_BYTES, Body, may_be_comment
from acereg._reading.dates import is_date
from acereg._reading.decoding import as_utf8
from acereg._reading.delimited import open_text, split_rows
from acereg._reading.footer import doubt_summaries
from acereg._reading.header import find_header
from acereg._reading.labels import matching_names, tidied
from acereg._reading.neighbours import end_of_table
from acereg._reading.numbers import only_mark
from acereg._reading.options import ReadOptions, advise
from acereg._reading.preambles import with_preamble
from acereg._reading.rows import (
    JUDGED_TEXTS,
    Origin,
    RawColumn,
    RawTable,
    Row,
    extent,
    filled,
    take_head,
)
from acereg._reading.sources import Source, format_of, name_of, read_content
from acereg._reading.stored import is_well_log, read_stored, read_well_log
from acereg._reading.workbook import sheet_rows

_FRACTION = re.compile(r"[-+ ]*\d*[.,]\d")
_PANDAS_NO_NAME = re.compile(r"Unnamed: \d+")


@dataclass(frozen=True)
class Grid:
    origin: Origin
    options: ReadOptions
    names: list[str]
    columns: dict[str, RawColumn]
    #: The line of the file on which each row starts.
    lines: Integers
    row_names: RawColumn | None
    #: The names that we made up, for columns that the header leaves blank.
    unnamed: list[str]

    def place(self, row: int) -> str:
        return self.origin.place(int(self.lines[row]))

    def find(self, wanted: str) -> str:
        """The file's own spelling of a column's name."""
        if wanted in self.columns:
            return wanted
        matches = [self.names[i] for i in matching_names(wanted, self.names)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise ValueError(f"{wanted!r} could be any of {listing(matches)}; spell it exactly")
        raise self.lacks(f"has no column {wanted!r}{offer(wanted, self.names)}")

    def lacks(self, fault: str) -> ValueError:
        """The error for a column that is not found, with the guesses that could explain it."""
        lines = [f"{self.origin.name} {fault}", *self.origin.doubts]
        if len(self.names) == 1 and self.origin.separator is not None:
            doubt = "only one column was found; state the separator, as in "
            lines.append(Message(doubt, Argument("separator", ";")))
        return ValueError(joined("\n", lines))

    @cached_property
    def decimal_marks(self) -> set[str]:
        """Those of the columns that leave no doubt, which tell of the other columns' marks."""
        samples = (column.sample[:JUDGED_TEXTS] for column in self.columns.values())
        marked = (tidied(cells) for cells in samples if re.search("[.,]", "".join(cells)))
        return {mark for mark in map(only_mark, marked) if mark}

    @cached_property
    def points_are_decimal(self) -> bool:
        commas = any("," in "".join(column.sample) for column in self.columns.values())
        return self.origin.separator != ";" and not (commas and "," in self.decimal_marks)


def read_grid(
    source: Source, options: ReadOptions, expected: Sequence[str] = (), keep_empty: bool = False
) -> Grid:
    """`expected` names help to find the header. `keep_empty` keeps inner rows of empty cells."""
    name, content = name_of(source), read_content(source)
    kind = format_of(content, name) if isinstance(content, bytes) else None
    if kind != "workbook" and options.sheet is not None:
        raise ValueError(f"{name} is not a workbook, so it has no sheet {options.sheet!r}")
    text = None
    if isinstance(content, bytes) and kind == "workbook":
        rows, origin = sheet_rows(content, options, name, expected)
    elif isinstance(content, bytes) and kind is not None:
        return _from_stored(read_stored(content, kind, name, options.encoding), options)
    else:
        text = as_utf8(content, options.encoding, name)
        del content
        if is_well_log(text) and options.first_line == 1:
            return _from_stored(read_well_log(text, name), options)
        options = with_preamble(text, options, name)
        text, origin = open_text(text, options, name)
        rows = split_rows(text, origin)
    rows = dropwhile(lambda row: row[0] < options.first_line, rows)
    head = _head(rows, origin)
    end = end_of_table(head, expected)
    head, rows = head[:end], chain(head[end:], rows)
    header, data_line, shape = find_header(head, origin, options, expected)
    head = [row for row in head if row[0] >= data_line]
    names = _header_cells(header, head, origin)
    if len(names) > MOST_COLUMNS:  # a spreadsheet may export thousands of empty columns
        del names[max(map(extent, [names, *(cells for _, cells in head)])) :]
    check_size(origin.most_rows, len(names), CELL_BYTES, ROW_BYTES)
    columns, lines = Body(origin, names, head, shape, options, keep_empty).read(rows, text)
    if options.skip_footer is None:
        doubt_summaries(columns, lines, origin)
    return _named(RawTable(origin, names if header else [], columns, lines), options)


def _from_stored(table: RawTable, options: ReadOptions) -> Grid:
    name = table.origin.name
    for argument in ("header_row", "skip_lines", "skip_footer", "skip_under_header"):
        if getattr(options, argument):
            fault = f"{name} states where its table is, so it takes no "
            raise ValueError(Message(fault, Argument(argument)))
    if not table.lines.size or not table.columns:
        raise ValueError(f"{name} has no rows of data")
    check_size(table.lines.size, len(table.columns), 0)
    return _named(table, options)


def _head(rows: Iterator[Row], origin: Origin) -> list[Row]:
    """The first rows, of a table that is not too large to judge."""
    check_size(origin.most_rows, 1, CELL_BYTES, ROW_BYTES)
    head = take_head(rows)
    check_size(origin.most_rows, max((len(filled(cells)) for _, cells in head), default=0), 0)
    return head


def _header_cells(header: list[str] | None, head: list[Row], origin: Origin) -> list[str]:
    """One for each column, blank where it has no name."""
    rows = [cells for _, cells in head if filled(cells)]
    rows = [cells for cells in rows if not may_be_comment(cells, origin)] or rows
    widest = max(map(len, rows), default=0)
    if header is None:
        return [""] * (widest if origin.separator is None or not rows else len(rows[0]))
    names = ["" if _PANDAS_NO_NAME.fullmatch(cell) else cell for cell in header]
    if origin.separator is None:
        return names + [""] * (widest - len(names))
    if rows and all(len(cells) == len(names) + 1 for cells in rows):
        firsts = [cells[0] for cells in rows]
        if any(cells[-1].strip() for cells in rows) and _are_row_names(firsts, rows, origin):
            return ["", *names]  # R's write.table leaves out the first cell
    return names


def _are_row_names(firsts: list[str], rows: list[list[str]], origin: Origin) -> bool:
    """Rather than the start of a number with a decimal comma, or data that lack a name."""
    if len(set(firsts)) < len(rows) or any(map(_FRACTION.match, firsts)):
        return False
    if origin.separator != "," or not all(re.fullmatch(r"-?\d{1,18}", cell) for cell in firsts):
        return True
    return firsts == sorted(firsts, key=int) and int(firsts[0]) > 0


def _names_rows(column: RawColumn, origin: Origin) -> bool:
    """Whether a first column with no name does so. Fractions, dates and categories are data."""
    first = (column.sample or column.load().texts)[0].strip()
    if _FRACTION.match(first) or is_date(first):
        return False
    if column.values is None:
        return len(set(column.load().texts)) == column.load().codes.size
    if not pd.Index(column.values).is_unique:  # as where pandas has joined two frames
        doubt = f"the first column of {origin.name} has no name, so it names the rows"
        advise(f"{doubt}, though it repeats; if it holds data", "names")
    return True


def _is_empty(column: RawColumn) -> bool:
    return column.values is None and not filled(column.sample) and not filled(column.load().texts)


def _named(table: RawTable, options: ReadOptions) -> Grid:
    (origin, header, columns, lines), stated = table, options.names
    kept = list(zip(header or [""] * len(columns), columns, strict=True))
    if len(stated) != len(kept):
        kept = [(name, column) for name, column in kept if name or not _is_empty(column)]
    row_names = None
    unnamed_first = header and len(kept) > 1 and not kept[0][0] and len(stated) != len(kept)
    if unnamed_first and _names_rows(kept[0][1], origin):
        row_names = kept.pop(0)[1]
    if stated:
        if len(stated) != len(kept):
            fault = f"{origin.name} has {len(kept)} column(s), but there are {len(stated)} names"
            checks = joined(" and ", [Argument("names"), Argument("skip_lines")])
            raise ValueError(Message(fault, "; check ", checks))
        kept = [(name, column) for name, (_, column) in zip(stated, kept, strict=True)]
    taken = {name for name, _ in kept}
    names: dict[str, RawColumn] = {}
    copies: Counter[str] = Counter()
    unnamed, renamed = [], []
    for position, (given, column) in enumerate(kept, start=1):
        name = base = given or f"V{position}"
        while name in names or (name != given and name in taken):
            copies[base] += 1
            name = f"{base}.{copies[base]}"
        names[name] = column
        if given and name != given:
            renamed.append(name)
        elif header and not given:
            unnamed.append(name)
    if renamed:
        warn(f"{origin.name} repeats column names, so the repeats are called {listing(renamed, 5)}")
    return Grid(origin, options, list(names), names, lines, row_names, unnamed)
