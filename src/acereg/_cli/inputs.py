"""The data file: its flags, its columns by name, and its incomplete rows."""

import argparse
import dataclasses
import re
import sys
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from acereg._base.types import Mask
from acereg._cli.parsing import UsageError, number, text, whole_number
from acereg._reading.grid import Grid, read_grid
from acereg._reading.labels import matching_names
from acereg._reading.options import ReadOptions

STANDARD_STREAM = "-"
_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "w": 604_800, "y": 31_557_600}
_MOST_COUNTED = 5


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", metavar="DATA",
        help="a CSV or other text file, a workbook, or a Parquet, Feather, Stata, SPSS, SAS or "
        "LAS file; - is standard input",
    )  # fmt: skip
    add = parser.add_argument_group("reading the file (all found from the file by default)")
    for name, metavar, about in [
        ("--sheet", "NAME", "the worksheet, by name or by number from 1"),
        ("--encoding", "NAME", "such as utf-8 or cp1252"),
        ("--separator", "MARK", "one character, or comma, semicolon, tab, pipe or space"),
        ("--decimal", "MARK", "the decimal mark: . or ,"),
        ("--date-order", "ORDER", "dmy, mdy or ymd, for dates such as 01/02/03"),
        ("--short-times", "UNIT", "hours or minutes, for the first part of a time such as 59:25"),
    ]:
        add.add_argument(name, metavar=metavar, type=text, help=about)
    for name, metavar, about in [
        ("--header-row", "LINE", "the line of the column names, from 1; 0 for none"),
        ("--skip-lines", "N", "how many lines to ignore at the top"),
        ("--skip-under-header", "N", "how many rows of units or descriptions follow the header"),
        ("--skip-footer", "N", "how many of the last rows to leave out; 0 keeps totals and notes"),
        ("--last-year", "YEAR", "the latest year that two digits can stand for"),
    ]:
        add.add_argument(name, metavar=metavar, type=whole_number, help=about)
    for name, about in [
        ("--names", "the names of the columns, for a file that has none or in place of its own"),
        ("--na-values", "further spellings of a missing value, such as -999"),
        ("--not-na", "usual spellings of a missing value that are labels here, such as NA"),
    ]:
        add.add_argument(name, metavar="A,B", type=text, action="append", default=[], help=about)
    add.add_argument(
        "--keep-case", action="store_true", help="tell apart labels that differ in letter case"
    )


def open_data(
    arguments: argparse.Namespace, expected: Sequence[str], keep_empty: bool = False
) -> Grid:
    given = {
        field.name: getattr(arguments, field.name) for field in dataclasses.fields(ReadOptions)
    }
    for name in ("na_values", "not_na"):
        given[name] = [part for word in given[name] for part in {word, *_parts(word)}]
    given["names"] = [name for word in given["names"] for name in word.split(",")]
    options, source = ReadOptions(**given), arguments.data
    if source == STANDARD_STREAM:
        if sys.stdin is None or sys.stdin.isatty():
            raise UsageError("- stands for standard input, but nothing is piped in; name a file")
        source = getattr(sys.stdin, "buffer", sys.stdin)
    expected = [name for word in expected for name in word.split(",")]
    return read_grid(source, options, expected, keep_empty)


def _parts(word: str) -> list[str]:
    """Split a list at its commas; but 99,9 may be one number."""
    return [] if re.fullmatch(r"-?\d+,\d\d?", word) else word.split(",")


def find_columns(grid: Grid, words: Sequence[str]) -> list[str]:
    """The columns in lists such as A,B. A name that itself holds commas is kept whole."""
    names, with_commas = [], [name for name in grid.names if "," in name]
    for word in words:
        parts = word.split(",")
        while parts:
            joined = (",".join(parts[:count]) for count in range(min(len(parts), 4), 1, -1))
            name = next((name for name in joined if matching_names(name, with_commas)), parts[0])
            del parts[: name.count(",") + 1]
            if name.strip():
                names.append(grid.find(name.strip()))
    return list(dict.fromkeys(names))


def period_of(name: str, word: str, values: np.ndarray) -> float:
    """A period in a column's units. Dates and times are counted in seconds."""
    match = re.fullmatch(rf"(.*?)({'|'.join(_SECONDS)})?", word, re.DOTALL)
    assert match is not None
    amount, unit = match.groups()
    if values.dtype.kind in "Mm" and unit is None:
        raise ValueError(
            f"column {name!r} holds dates or times, so its period needs a unit: "
            "24h, 7d or 1y, for example"
        )
    try:
        period = number(word if values.dtype.kind not in "Mm" else amount)
    except argparse.ArgumentTypeError:
        raise ValueError(
            f"the period of {name!r} must be a number in that column's units, not {word!r}"
        ) from None
    return period * _SECONDS.get(unit, 1)


def absent(values: np.ndarray) -> Mask:
    return ~np.isfinite(values) if values.dtype.kind == "f" else pd.isna(values)


def complete_rows(columns: Mapping[str, np.ndarray], rows: int) -> tuple[Mask, str]:
    """Which rows have every value, and a count of the others by column."""
    complete, counts = np.ones(rows, dtype=bool), {}
    for name, values in columns.items():
        if (gaps := absent(values)).any():
            complete &= ~gaps
            counts[name] = int(gaps.sum())
    worst = sorted(counts, key=lambda name: -counts[name])
    where = ", ".join(f"{counts[name]:,} in {name!r}" for name in worst[:_MOST_COUNTED])
    where += ", ..." if len(worst) > _MOST_COUNTED else ""
    infinite = any(v.dtype.kind == "f" and np.isinf(v).any() for v in columns.values())
    what = "missing or infinite" if infinite else "missing"
    return complete, f"{rows - complete.sum():,} of {rows:,} rows have {what} values ({where})"
