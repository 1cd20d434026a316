"""`read_table`."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from acereg._base.errors import warn
from acereg._reading.cells import ColumnReader, MixedColumnError
from acereg._reading.conventions import Reading
from acereg._reading.grid import read_grid
from acereg._reading.labels import tidied
from acereg._reading.numbers import lossless_numbers
from acereg._reading.options import ReadOptions, as_texts
from acereg._reading.rows import RawColumn
from acereg._reading.sources import Source


def read_table(
    source: Source,
    *,
    columns: str | Iterable[str] | None = None,
    categorical: str | Iterable[str] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    na_values: str | float | Iterable[str | float] | None = None,
    not_na: str | Iterable[str] | None = None,
    keep_case: bool = False,
    skip_lines: int | None = None,
    skip_footer: int | None = None,
    names: str | Iterable[str] | None = None,
    skip_under_header: int | None = None,
    last_year: int | None = None,
    short_times: str | None = None,
) -> pd.DataFrame:
    """Read a table from a file, as people really save it.

    The file may be delimited or GSLIB text, a workbook (xlsx, xls, ods), Parquet, Feather, a Stata,
    SPSS or SAS file, or a LAS well log. Its format is told from its content.

    The encoding, separator, header, decimal mark and order of dates are found from the file.
    Whatever is guessed or left out gets a warning, and what cannot be told is an error that names
    the argument which settles it. A column of numbers with a stray word stays text, with a warning.

    Args:
        source: A path or an open file, which may be compressed by gzip, bzip2 or xz, or be a zip
            or tar archive that holds one table.
        columns: The columns to read, in this order; letter case and spacing need not match.
        categorical: Columns that hold labels, even if they look like numbers or dates.
        sheet: A worksheet's name, or its number from 1. The default is the first table.
        encoding: Such as "cp1252".
        separator: One character, or "tab", or "space" for any run of white space.
        header_row: The line of the column names, from 1; or 0 for none, which gives V1, V2, ...
        decimal: "." or ",".
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/03.
        na_values: Further spellings of a missing value, such as -999.
        not_na: Usual spellings of a missing value that are labels here, such as "NA".
        keep_case: Whether a label that differs from a common one only in letter case is a
            category of its own, however rare it is.
        skip_lines: How many lines to ignore at the top of the file.
        skip_footer: How many of the last rows to leave out. The default is the totals, summaries
            and notes that are recognised; 0 keeps every row.
        names: The names of the columns, for a file that has none, or in place of its own.
        skip_under_header: How many rows to leave out between the header and the data. The default
            is the units and descriptions that are recognised; 0 keeps every row.
        last_year: The latest year that two digits can stand for: with 2025, 30 is 1930.
        short_times: "hours" or "minutes", for the first part of a time such as 59:25.

    Returns:
        A data frame. A first column with no name, as R writes, is its index. Its
        `attrs["acereg.reading"]` says how each column was read, and a fit of the frame keeps that.

    Raises:
        ValueError: The file is no table, or can be read in two ways.
        ImportError: Its format needs a library that is not installed.

    Examples:
        >>> import io, acereg
        >>> acereg.read_table(io.StringIO("town;price\\nUlm;1.250,50 €\\nJena;n/a\\n"))
           town   price
        0   Ulm  1250.5
        1  Jena     NaN
    """
    options = ReadOptions(
        sheet, encoding, separator, header_row, decimal, date_order, na_values, not_na, keep_case,
        skip_lines, skip_footer, names, skip_under_header, last_year, short_times,
    )  # fmt: skip
    wanted, labelled = as_texts(columns), as_texts(categorical)
    grid = read_grid(source, options, expected=wanted + labelled)
    labelled = [grid.find(name) for name in labelled]
    chosen = grid.names if columns is None else [grid.find(name) for name in wanted]
    readers = {name: ColumnReader(grid, name) for name in chosen}
    values = {
        name: reader.categories() if name in labelled else _values_or_text(reader)
        for name, reader in readers.items()
    }
    index = None if grid.row_names is None else _index(grid.row_names)
    frame = pd.DataFrame(values, index=index, copy=False)
    frame.attrs["acereg.reading"] = Reading({name: readers[name].seen.as_json() for name in chosen})
    return frame


def _index(row_names: RawColumn) -> pd.Index:
    values, is_exact = row_names.values, lossless_numbers(tidied(row_names.sample)) is not None
    if values is not None and values.dtype.kind == "i" and (row_names.stored or is_exact):
        return pd.Index(values)
    texts = tidied(row_names.cells().tolist())
    numbers = lossless_numbers(texts)
    return pd.Index(texts if numbers is None else numbers)


def _values_or_text(reader: ColumnReader) -> np.ndarray:
    try:
        return reader.values()
    except MixedColumnError as error:
        warn(f"{error.fault}, so it was kept as text; " + error.fixes)
        return reader.texts()
