"""Turning the rows of a table into columns, with pandas' parser, a block of rows at a time."""

import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial, reduce
from itertools import chain
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from acereg._reading.labels import missing_among
from acereg._reading.options import WHITESPACE, ReadOptions
from acereg._reading.rows import Coded, RawColumn, Row, count_byte

BLOCK_BYTES = 2**23
_MOST_THREADS = 4
_USUAL_MISSING = ("", "NA", "NaN", "nan", "N/A", "n/a", "NULL", "null", "#N/A", ".", "?")
_PLAIN = {
    mark: re.compile(rf"[+-]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][+-]?\d+)?", re.ASCII)
    for mark in ".,"
}
#: In the first column, these may show a comment or a ruled line.
_NO_DATA = ("\0#", "---", "===", "```")
_PANDAS = tuple(map(int, re.findall(r"\d+", pd.__version__)[:2]))
#: Before 3.1, pandas gets the last digit of a float wrong unless it is asked not to.
_EXACTLY = {} if _PANDAS >= (3, 1) else {"float_precision": "round_trip"}
_Part: TypeAlias = np.ndarray | Coded
T = TypeVar("T")


@dataclass(frozen=True)
class TextBlock:
    """Whole rows of delimited text."""

    content: bytes | memoryview
    separator: str

    @classmethod
    def of(cls, rows: Iterable[list[str]]) -> "TextBlock":
        text = io.StringIO()
        csv.writer(text, delimiter="\t").writerows(rows)
        return cls(text.getvalue().encode(errors="replace"), "\t")

    def read(self, **options: Any) -> pd.DataFrame:
        content = bytes(self.content)
        # To skip spaces, pandas takes a slower way through the text.
        padded = b" " in content
        return pd.read_csv(
            io.BytesIO(content), header=None, skipinitialspace=padded, skip_blank_lines=False,
            sep=r"\s+" if self.separator == WHITESPACE else self.separator,
            keep_default_na=False, low_memory=False, **options,
        )  # fmt: skip


class Columns:
    """Gathers blocks. A column whose sample is all bare numbers never becomes Python strings."""

    def __init__(self, sample: list[Row], width: int, options: ReadOptions) -> None:
        self._samples = [[r[i] if i < len(r) else "" for _, r in sample] for i in range(width)]
        self._cells = [{cell.strip() for cell in cells} for cells in self._samples]
        # Only these, since pandas takes time over each; any other sends its file the slow way.
        seen = missing_among([cell for cells in self._cells for cell in cells])
        self._missing = {*_USUAL_MISSING, *seen, *options.na_values} - {*options.not_na}
        self._mark = options.decimal or "."
        self._plain = self._plain_under(self._mark)
        if not options.decimal and len(plain := self._plain_under(",")) > len(self._plain):
            self._mark, self._plain = ",", plain
        self._blocks: list[TextBlock] = []
        self._parts: list[list[_Part]] = []
        self._texts: dict[int, Coded] = {}
        self._batch = 1

    def add(self, blocks: list[TextBlock]) -> None:
        self._blocks += blocks
        self._parts += _map(self._parse, blocks, len(blocks))

    def are_regular(self, first_name: str) -> bool:
        """Whether each line so far is one whole row of data. `first_name` is the header's."""
        blocks = len(self._blocks)
        return all(_map(partial(self._is_regular, first_name), range(blocks), blocks))

    def finish(self) -> list[RawColumn]:
        by_column: list[Any] = list(zip(*self._parts, strict=True))
        self._parts.clear()

        def joined(i: int) -> RawColumn:
            parts, by_column[i], numbers = by_column[i], None, None
            if i not in self._plain:
                self._texts[i] = _merged(parts)
            elif all(map(_is_numbers, parts)):
                numbers = np.concatenate(parts)
            return RawColumn(self._samples[i], partial(self._load, i), numbers, self._mark)

        return _map(joined, range(len(by_column)), len(self._blocks))

    def _plain_under(self, mark: str) -> set[int]:
        present = (cells - self._missing for cells in self._cells)
        is_plain = _PLAIN[mark].fullmatch
        return {i for i, texts in enumerate(present) if texts and all(map(is_plain, texts))}

    def _parse(self, block: TextBlock) -> list[_Part]:
        others = [i for i in range(len(self._samples)) if i not in self._plain]
        frame = block.read(
            dtype=dict.fromkeys(others, object), decimal=self._mark, **_EXACTLY,
            na_values=dict.fromkeys(self._plain, self._missing),
        )  # fmt: skip
        return [
            cells.to_numpy() if i in self._plain else Coded.of(cells)
            for i, (_, cells) in enumerate(frame.items())
        ]

    def _is_regular(self, first_name: str, position: int) -> bool:
        block, parts = self._blocks[position], self._parts[position]
        texts = [part for part in parts if isinstance(part, Coded)]
        numbers = [part for part in parts if not isinstance(part, Coded)]
        rows = count_byte(block.content, "\n")
        if len(parts) != len(self._samples) or not all(map(_is_numbers, numbers)):
            return False
        empty = reduce(np.logical_and, map(_gaps, parts))
        if empty.size != rows or empty.any():
            return False
        if any(max(map(len, part.texts)) > csv.field_size_limit() for part in texts):
            return False
        if isinstance(parts[0], Coded):
            firsts = "\0".join(["", *parts[0].texts, ""])
            if any(mark in firsts for mark in (*_NO_DATA, f"\0{first_name}\0")):
                return False
        # pandas fills a short row in silence.
        return not _gaps(parts[-1]).any() or _count_cells(block, texts, rows) == rows * len(parts)

    def _load(self, position: int) -> Coded:
        """A column of numbers as text. Each pass takes more columns, in case all are wanted."""
        if position not in self._texts:
            waiting = [i for i in sorted(self._plain) if i > position and i not in self._texts]
            wanted = [position, *waiting[: self._batch - 1]]
            self._batch *= 3

            def read(block: TextBlock) -> list[Coded]:
                frame = block.read(usecols=wanted, dtype=object, na_filter=False)
                return [Coded.of(frame[i]) for i in wanted]

            by_column = zip(*_map(read, self._blocks, len(self._blocks)), strict=True)
            self._texts |= dict(zip(wanted, map(_merged, by_column), strict=True))
        return self._texts[position]


def _map(job: Callable[[Any], T], items: Iterable[Any], blocks: int) -> list[T]:
    """On threads, as `pandas.read_csv` works, if the table has enough blocks to repay them."""
    if blocks < 3:
        return list(map(job, items))
    with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as pool:
        return list(pool.map(job, items))


def _is_numbers(part: np.ndarray) -> bool:
    return part.dtype.kind in "if"


def _merged(parts: Sequence[Coded]) -> Coded:
    if len(parts) == 1:
        return parts[0]
    texts = list(chain.from_iterable(part.texts for part in parts))
    are_identifiers = len(texts) == sum(part.codes.size for part in parts)
    merged = Coded(np.arange(len(texts)), texts) if are_identifiers else Coded.of(texts)
    starts = np.cumsum([0, *(len(part.texts) for part in parts)])
    codes = [merged.codes[start:][part.codes] for part, start in zip(parts, starts, strict=False)]
    return Coded(np.concatenate(codes), merged.texts)


def _gaps(part: _Part) -> np.ndarray:
    if isinstance(part, Coded):
        return part.codes == (part.texts.index("") if "" in part.texts else -1)
    return np.isnan(part)


def _count_cells(block: TextBlock, texts: list[Coded], rows: int) -> int:
    if separator := block.separator.strip(WHITESPACE) or None:
        cell_count = count_byte(block.content, separator) + rows
    else:
        space = np.frombuffer(block.content, np.uint8) <= ord(" ")
        cell_count = int(np.count_nonzero(space[1:] > space[:-1]))
    for part in texts if count_byte(block.content, '"') else ():
        quoted = [max(len(text.split(separator)) - 1, 0) for text in part.texts]
        cell_count -= int(np.array(quoted)[part.codes].sum())
    return cell_count
