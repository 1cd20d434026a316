"""Rows of text, as a delimited file or a worksheet yields them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

#: A row's line number, counting from 1, and its cells.
Row: TypeAlias = tuple[int, list[str]]
HEAD_ROWS = 500  # the layout of a file is judged by this many
HEAD_CELLS = 50_000  # or by fewer, if they hold this many cells


@dataclass
class Origin:
    """Where rows came from."""

    name: str
    #: None for a worksheet.
    separator: str | None = None
    #: The lines below the first, where they can be counted before reading.
    most_rows: int = 0
    #: Guesses that could explain a column which is not found.
    doubts: list[str] = field(default_factory=list)

    def place(self, line: int) -> str:
        return f"{'row' if self.separator is None else 'line'} {line} of {self.name}"


def take_head(rows: Iterator[Row]) -> list[Row]:
    """Consume the first rows."""
    head, cells, filled_rows = [], 0, 0
    for row in rows:
        head.append(row)
        cells += len(row[1])
        filled_rows += any(row[1])
        if filled_rows >= HEAD_ROWS or (cells > HEAD_CELLS and filled_rows >= 10):
            break
    return head


def filled(cells: list[str]) -> list[str]:
    """The cells that hold something, without the space around it."""
    return [text for cell in cells if (text := cell.strip())]
