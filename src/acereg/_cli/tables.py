"""Writing a table of results, in which the user's text stays text."""

import argparse
import io
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from acereg._base.checks import require
from acereg._base.files import atomic_write
from acereg._base.limits import MOST_SHEET_ROWS
from acereg._base.types import Integers
from acereg._cli.inputs import STANDARD_STREAM
from acereg._display.report import printable
from acereg._display.sheets import plain_cell
from acereg._inputs.variables import Variable
from acereg._reading.dates import clock_text
from acereg._reading.grid import Grid
from acereg._reading.numbers import is_number, lossless_numbers

_FORMULA = re.compile(r"\s*[=+\-@].", re.DOTALL)
_FOREIGN = (
    ".xls",
    ".ods",
    ".json",
    ".parquet",
    ".feather",
    ".dta",
    ".sav",
    ".las",
    ".png",
    ".pdf",
    ".svg",
    ".html",
    ".gz",
    ".zip",
)


def add_output_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output", metavar="FILE", help="write to a .csv, .tsv or .xlsx file, not standard output"
    )


def check_can_write_table(path: str) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        require("openpyxl", "excel", "xlsx files")
    elif suffix in _FOREIGN:
        raise ValueError(f"--output writes a table as .csv, .tsv or .xlsx, not as {suffix}")


def in_units_of(variable: Variable, values: np.ndarray) -> np.ndarray:
    """Dates and durations are fitted as seconds."""
    if variable.unit is None or variable.labels is not None:
        return values
    elapsed = (values.astype(float) * 1e3).round().astype("timedelta64[ms]")
    return np.datetime64(0, "ms") + elapsed if variable.unit == "date" else elapsed


def write_rows(
    grid: Grid, rows: Integers, results: Mapping[str, np.ndarray], path: str | None
) -> None:
    """Copy a file's cells, so that a code such as 007 loses nothing, with results for `rows`."""
    row_names = {} if grid.row_names is None else {"": grid.row_names}
    given = {name: column.cells() for name, column in (row_names | grid.columns).items()}
    positions, spread = np.full(grid.lines.size, -1), {}
    positions[rows] = np.arange(rows.size)
    for name, values in results.items():
        if values.dtype.kind not in "fMm":
            values = values.astype(object)  # so that a class called 1 does not become 1.0
        spread[name] = np.asarray(pd.api.extensions.take(values, positions, allow_fill=True))
    write_table(given, spread, path)


def write_table(
    given: Mapping[str, np.ndarray], results: Mapping[str, np.ndarray], path: str | None
) -> None:
    """Write columns of the input, and then results. No path means standard output."""
    columns = {}
    for name, values in given.items():
        free = name
        while free in results or (free != name and free in given):
            free += "_input"
        columns[free] = values
    columns |= results
    if path is None or path == STANDARD_STREAM:
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            # Data, so the locale must lose no letter, and Windows must add no carriage return.
            sys.stdout.reconfigure(encoding="utf-8", newline="\n")
        _write_delimited(columns, sys.stdout, ",", to_terminal=sys.stdout.isatty())
        return
    suffix = Path(path).suffix.lower()
    with atomic_write(path) as stream:
        if suffix == ".xlsx":
            _write_workbook(columns, stream)
        else:
            _write_delimited(columns, stream, "\t" if suffix == ".tsv" else ",")


def _write_delimited(
    columns: Mapping[str, np.ndarray], stream: Any, separator: str, to_terminal: bool = False
) -> None:
    def as_text(cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        # A spreadsheet would run it, and an apostrophe tells it not to.
        if _FORMULA.match(cell) and not is_number(cell):
            cell = f"'{cell}"
        return printable(cell) if to_terminal else cell

    def safe(values: np.ndarray) -> np.ndarray:
        if values.dtype.kind == "m":
            return np.array([clock_text(seconds) for seconds in values / np.timedelta64(1, "s")])
        if values.dtype.kind not in "OU":
            return values
        return np.array([as_text(cell) for cell in values.tolist()], dtype=object)

    frame = pd.DataFrame({name: safe(values) for name, values in columns.items()}, copy=False)
    header = [as_text(name) for name in columns]
    frame.to_csv(stream, sep=separator, header=header, index=False, lineterminator="\n")


def _write_workbook(columns: Mapping[str, np.ndarray], stream: BinaryIO) -> None:
    from openpyxl import Workbook

    frame = pd.DataFrame({name: _typed(values) for name, values in columns.items()}, copy=False)
    if len(frame) >= MOST_SHEET_ROWS:
        raise ValueError(f"a worksheet cannot hold {len(frame):,} rows; write a .csv file")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("acereg")
    sheet.append([plain_cell(sheet, name) for name in columns])
    for row in frame.itertuples(index=False, name=None):
        sheet.append([plain_cell(sheet, value) for value in row])
    book.save(stream)


def _typed(values: np.ndarray) -> np.ndarray:
    """Cells that were copied as text become numbers, where that loses nothing."""
    if values.dtype.kind != "O" or not all(isinstance(cell, str) for cell in values):
        return values
    present = values != ""
    numbers = lossless_numbers(values[present].tolist())
    if numbers is None:
        return values
    typed = np.full(values.size, np.nan)
    typed[present] = numbers
    return typed
