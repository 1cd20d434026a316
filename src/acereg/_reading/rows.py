"""Rows and columns, as a file yields them."""

import datetime
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from acereg._base.errors import warn
from acereg._base.messages import Argument, Message
from acereg._base.types import Integers
from acereg._reading.dates import clock_text

#: A row's line number, counting from 1, and its cells.
Row: TypeAlias = tuple[int, list[str]]
HEAD_ROWS = 500  # the layout of a file is judged by this many
HEAD_CELLS = 50_000  # or by fewer, if they hold this many cells
JUDGED_TEXTS = 200  # what a column holds is judged by this many
_MOST_LISTED_RUNS = 10


@dataclass
class Origin:
    """Where rows came from."""

    name: str
    #: None where the file is not text.
    separator: str | None = None
    #: The lines below the first, where they can be counted before reading.
    most_rows: int = 0
    #: Guesses that could explain a column which is not found.
    doubts: list[str] = field(default_factory=list)

    def place(self, line: int) -> str:
        return f"{'row' if self.separator is None else 'line'} {line} of {self.name}"

    def doubt(self, guess: str, aloud: bool) -> None:
        self.doubts.append(guess)
        if aloud:
            warn(guess)

    def leave_out(self, rows: list[Row], reason: str, keep: Argument | None = None) -> None:
        """The one notice of rows that are left out, which counts them and names their lines."""
        if not rows:
            return
        lines, place = np.array([line for line, _ in rows]), self.place(rows[0][0])
        runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1) + 1)
        spans = [f"{run[0]} to {run[-1]}" if run.size > 1 else f"{run[0]}" for run in runs]
        if len(spans) > _MOST_LISTED_RUNS:
            spans[_MOST_LISTED_RUNS - 1 : -1] = ["..."]
        s, first = "s" * (len(rows) > 1), ", ".join(filled(rows[0][1]))
        tally = f"{len(rows):,} row{s}, {place.split()[0]}{s} {', '.join(spans)}"
        notice = f"{place} ({first[:40]!r}) {reason}: left out {tally}"
        warn(Message(notice, "; to keep every row, use ", keep) if keep else notice)


@dataclass(frozen=True)
class Coded:
    """A column's texts, in the order in which they first occur, and seldom twice."""

    #: For each row, the position of its text.
    codes: Integers
    texts: list[str]

    @classmethod
    def of(cls, cells: list[str] | pd.Series) -> "Coded":
        codes, texts = pd.factorize(np.asarray(cells, dtype=object))
        if codes.min(initial=0) < 0:  # the end of a short row
            return cls(np.where(codes < 0, len(texts), codes), [*texts, ""])
        return cls(codes, texts.tolist())


@dataclass(frozen=True)
class RawColumn:
    #: The first cells, of a column that comes as text.
    sample: list[str]
    load: Callable[[], Coded]
    #: What the file stores; or of text, its bare numbers, with `mark` as the decimal mark.
    values: np.ndarray | None = None
    mark: str = "."
    #: Whether the file states the column's type; and whether that is categories.
    stored: bool = False
    labelled: bool = False
    #: What NumPy cannot hold: ordered categories, or large integers with gaps.
    typed: Any = None
    #: The file's own codes for a missing value.
    na_values: tuple[str, ...] = ()

    def cells(self) -> np.ndarray:
        coded = self.load()
        return np.array([text.strip() for text in coded.texts], dtype=object)[coded.codes]


class RawTable(NamedTuple):
    origin: Origin
    #: Blank for row names; none if there is no header.
    names: list[str]
    columns: list[RawColumn]
    #: Each row's line in a text file, or else its number.
    lines: Integers


def count_byte(content: bytes | memoryview, character: str) -> int:
    """Several times as quick as `bytes.count`, and it lets other threads run."""
    view, step = np.frombuffer(content, np.uint8), 2**18
    pieces = (view[start : start + step] for start in range(0, view.size, step))
    return sum(int(np.count_nonzero(piece == ord(character))) for piece in pieces)


def take_head(rows: Iterator[Row]) -> list[Row]:
    """Consume the first rows."""
    head, cells, filled_rows = [], 0, 0
    for row in rows:
        head.append(row)
        cells += len(row[1])
        filled_rows += any(row[1]) and (cells > HEAD_CELLS or not row[1][0].startswith("#"))
        if filled_rows >= HEAD_ROWS or (cells > HEAD_CELLS and filled_rows >= 10):
            break
    return head


def filled(cells: list[str]) -> list[str]:
    """The cells that hold something, without the space around it."""
    return [text for cell in cells if (text := cell.strip())]


def extent(cells: list[str]) -> int:
    """How many cells there are, up to the last that holds something."""
    return max((position for position, cell in enumerate(cells, 1) if cell.strip()), default=1)


def as_text(value: Any) -> str:
    """A stored value, as a text file would hold it."""
    if isinstance(value, float | np.floating):
        return str(value).removesuffix(".0")
    if isinstance(value, datetime.timedelta):
        return clock_text(value.total_seconds())
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text.replace("\0", "")
