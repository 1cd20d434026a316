"""The rows below the header: which of them are data, and their columns."""

from array import array
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from acereg._base.errors import warn
from acereg._base.limits import check_size
from acereg._base.messages import Argument, joined
from acereg._base.types import Integers
from acereg._reading.blocks import BLOCK_BYTES, Columns, TextBlock
from acereg._reading.delimited import line_start, split_rows
from acereg._reading.footer import TAIL_ROWS, without_footer
from acereg._reading.labels import is_missing, tidy
from acereg._reading.neighbours import until_next_table
from acereg._reading.options import WHITESPACE, ReadOptions
from acereg._reading.rows import HEAD_ROWS, Origin, RawColumn, Row, filled
from acereg._reading.shapes import Shape, is_decoration, is_value, is_word

CELL_BYTES, ROW_BYTES = 16, 200
_CHUNK_CELLS = 200_000
#: The columns so far, their lines, and the rows that remain.
_Start = tuple[Columns, "array[int]", Iterator[Row]]


@dataclass
class Body:
    origin: Origin
    #: The header's cells, one for each column.
    names: list[str]
    #: The first rows.
    head: list[Row]
    shape: Shape
    options: ReadOptions
    #: Whether a row of empty cells between others is data.
    keep_empty: bool

    def __post_init__(self) -> None:
        self._width = len(self.names)
        #: The rows to tell of, by what is wrong with them.
        self._short: list[int] = []
        self._left_out: defaultdict[str, list[Row]] = defaultdict(list)

    def read(self, rest: Iterator[Row], text: bytes | None) -> tuple[list[RawColumn], Integers]:
        """The columns, and each row's line. `text` is the file that the rows come from."""
        columns, lines, rows = self._start_in_bulk(text) or self._start(chain(self.head, rest))
        blocks = []
        while chunk := list(islice(rows, _CHUNK_CELLS // self._width + HEAD_ROWS)):
            blocks.append(TextBlock.of(cells for _, cells in chunk))
            lines.extend(line for line, _ in chunk)
            if len(lines) > self.origin.most_rows:
                check_size(len(lines), self._width, CELL_BYTES, ROW_BYTES)
        columns.add(blocks)
        for reason, left_out in self._left_out.items():
            self.origin.leave_out(left_out, reason)
        if self._short:
            warn(
                f"{len(self._short):,} row(s) have fewer than {self._width} cells, first on "
                f"{self.origin.place(self._short[0])}; their last columns count as missing"
            )
        return columns.finish(), np.array(lines, dtype=np.int64)

    def _start_in_bulk(self, text: bytes | None) -> _Start | None:
        """Where every line but the last few is a plain row, no row need pass through Python."""
        tail_rows = TAIL_ROWS + (self.options.skip_footer or 0)
        last, separator = self.origin.most_rows + 1 - tail_rows, self.origin.separator or ""
        if not (text and self.head and last > self.head[-1][0] and separator.isascii()):
            return None
        start, end = line_start(text, first := self.head[0][0]), len(text) - 1
        for _ in range(tail_rows):
            end = text.rfind(b"\n", 0, end)
        middle, size = [], BLOCK_BYTES * (1 + self._width // 200)  # each column of a block costs
        while start <= end:
            stop = text.find(b"\n", min(start + size, end)) + 1
            middle.append(TextBlock(memoryview(text)[start:stop], separator))
            start = stop
        columns = Columns(self.head, self._width, self.options)
        try:
            columns.add(middle)
        except (ValueError, IndexError):  # a long row, an open quote, or too few columns
            return None
        if not columns.are_regular(self.names[0]):
            return None
        tail = self._table_rows(split_rows(text[end + 1 :], self.origin, last + 1))
        return columns, array("q", np.arange(first, last + 1, dtype=np.int64).tobytes()), tail

    def _start(self, rows: Iterable[Row]) -> _Start:
        rows = self._table_rows(rows)
        sample = list(islice(rows, max(len(self.head), 1)))
        if not sample:
            raise ValueError(f"{self.origin.name} has no rows of data, only a header")
        return Columns(sample, self._width, self.options), array("q"), chain(sample, rows)

    def _table_rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The rows of data above the footer, each with a cell for every column."""
        if self.options.skip_footer is None:
            rows = until_next_table(iter(rows), self.names, self.shape, self.origin)
        for line, cells in self._above_footer(self._data_rows(rows)):
            if len(cells) == self._width:
                yield line, cells
            elif len(cells) == 1 and 0 in self.shape.numeric and is_word(cells[0].strip()):
                self._left_out["is a heading among the rows"].append((line, cells))
            else:
                yield line, self._to_width(line, cells)

    def _above_footer(self, rows: Iterator[Row]) -> Iterator[Row]:
        stated = self.options.skip_footer
        if stated is None and self._width == 1:
            stated = 0  # a note looks like any other label
        held = deque(islice(rows, TAIL_ROWS if stated is None else stated))
        for row in rows:
            held.append(row)
            yield held.popleft()
        if stated is None:
            yield from without_footer(list(held), self._width, self.shape, self.origin)

    def _data_rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Leave out empty rows, comments, ruled lines, and the headers of joined files."""
        held: list[Row] = []
        names, one_column, is_sheet = self.names, self._width == 1, self.origin.separator is None
        header_line = -1  # of the last repeat, or of its units
        for row in rows:
            line, cells = row
            if line == header_line + 1 and cells and self.shape.is_units(cells, names):
                header_line = line
                self._left_out["is where the file repeats its header"].append(row)
            elif cells and cells[0][:1].isalnum() and cells[0] != names[0] and not held:
                yield row  # nearly every row, so it skips the other tests
            elif not "".join(cells).strip():
                if one_column or (self.keep_empty and (len(cells) > 1 or is_sheet)):
                    held.append((line, [""] * self._width))
            elif cells[0][:1] in "-=:+`" and not cells[0][1:2].isdigit() and is_decoration(cells):
                continue
            elif not one_column and may_be_comment(cells, self.origin) and self._is_prose(cells):
                if len(cells) > 1 and (is_value(cells[-1].strip()) or self.shape.has_label(cells)):
                    self._left_out["is a comment (#) that holds values"].append(row)
            elif not one_column and cells[0] == names[0] and list(map(tidy, cells)) == names:
                header_line = -1 if self.options.skip_under_header == 0 else line
                self._left_out["is where the file repeats its header"].append(row)
            else:
                yield from held
                held.clear()
                yield row

    def _is_prose(self, cells: list[str]) -> bool:
        """A label may begin with # too, and then its row is like the others."""
        is_label = (0 not in self.shape.numeric and cells[0] != "#") or cells[0][2:].isdigit()
        values, words = self.shape.count(["", *cells[1:]])
        is_whole = len(cells) == self._width or (self.origin.separator != WHITESPACE and values > 0)
        return not (is_label and is_whole and (values or not words))

    def _to_width(self, line: int, cells: list[str]) -> list[str]:
        separator, width = self.origin.separator, self._width
        if not filled(cells[width:]) and separator != WHITESPACE:
            if len(cells) < width and separator is not None:
                self._short.append(line)
            return cells[:width] + [""] * (width - len(cells))
        if separator is None:
            fix = "name every column, or clear the cells beside the table"
        elif separator == WHITESPACE:
            fix = "write NA for an empty cell, and put text that has spaces in double quotes"
        else:
            fix = f"put a cell that holds {separator!r} in double quotes"
        fault = f"{self.origin.place(line)} has {len(cells)} cell(s), but the table has {width} "
        state = joined(" or its ", [Argument("separator"), Argument("header_row")])
        use = joined(" and ", [Argument("skip_lines"), Argument("names")])
        advice = "if the file was misread, state its " + state + ", or use " + use
        raise ValueError(f"{fault}column(s); {fix}\n" + advice)


def may_be_comment(cells: list[str], origin: Origin) -> bool:
    if origin.separator == WHITESPACE:
        return cells[0].startswith("#") and not is_missing(cells[0]) and not cells[0][1:].isdigit()
    return cells[0].startswith("# ") or (cells[0].startswith("#") and len(cells) == 1)
