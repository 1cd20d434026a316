"""Formats that store each column's name and type: Parquet, Feather, Stata, SPSS, SAS and LAS."""

import csv
import io
import json
import logging
import logging.handlers
import math
import os
import re
import tempfile
from collections import Counter
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.checks import listing, require
from acereg._base.errors import warn
from acereg._base.limits import check_memory, check_size
from acereg._inputs.columns import EXACT_LIMIT
from acereg._reading.body import CELL_BYTES, ROW_BYTES
from acereg._reading.options import WHITESPACE, advise
from acereg._reading.rows import Coded, Origin, RawColumn, RawTable, as_text
from acereg._reading.sources import MEMORY_PER_BYTE, as_damage

_READSTAT = {
    "Stata": "read_dta", "SPSS": "read_sav", "SPSS portable": "read_por",
    "SAS": "read_sas7bdat", "SAS transport": "read_xport",
}  # fmt: skip
_LAS = re.compile(rb"(?i)(?:[ \t]*(?:#[^\n]*)?\n)*[ \t]*~[VWCPA][^\n]*\n")
_LAS_VERSION = re.compile(rb"(?i)\n[ \t]*~V[^\n]*\n(?:#[^\n]*\n)*[ \t]*VERS[ \t]*\.")
_LAS_DATA = re.compile(r"(?i)\s*~(A|Log_Data)")
_LAS_COMMAS = re.compile(r"(?im)^([ \t]*DLM[ \t]*\.[ \t]*)COMMA")
_MOST_LISTED_CODES = 100
#: For each package, its formats of time: what they count from, unless durations, and in what.
#: pyreadstat knows only some of them, and wraps a duration round at 24 hours.
_TIME_FORMATS = {
    "Stata": [
        (r"%-?t[cC][Hh]+:MM(:SS[.s]*)?", None, "ms"), (r"%-?t[cC].*", "1960", "ms"),
        (r"%-?t?d.*", "1960", "D"), (r"%-?tm.*", "1960", "M"), (r"%-?tq.*", "1960", "3M"),
    ],
    "SPSS": [
        (r"[DM]?TIME[\d.]*", None, "s"),
        (r"([AEJS]?DATE|DATETIME|YMDHMS|(Q|MO|WK)YR)[\d.]*", "1582-10-14", "s"),
    ],
    "SAS": [
        (r"(TIME(AMPM)?|TOD|HHMM|HOUR|MMSS|(E|B|IS)8601TM)[\d.]*", None, "s"),
        (r"(DATETIME|(DATE|MDY)AMPM|DTDATE|NLDATM|(E|B|IS)8601D[TNZ])[\d.]*", "1960", "s"),
        (r"((NL)?DATE|(DDMMYY|MMDDYY|YYMMDD|YYMM|MMYY|YYQ)[BCDNPS]?|(WEEK|WORD)DAT[EX]|MONYY|YYMON|"
         r"JULIAN|(E|B|IS)8601DA)[\d.]*", "1960", "D"),
    ],
}  # fmt: skip


def read_stored(content: bytes, kind: str, name: str, encoding: str | None) -> RawTable:
    if kind in _READSTAT:
        return _read_statistical(content, kind, name, encoding)
    require("pyarrow", "parquet", f"{kind} files")
    with as_damage(f"{name} is a damaged {kind} file"):
        table = _parquet(content, name) if kind == "Parquet" else _feather(content, name)
        frame = _in_plain_types(table).to_pandas(date_as_object=False, integer_object_nulls=True)
    names = [str(column) for column in frame.columns]
    cells = [column for _, column in frame.items()]
    if frame.index.names != [None] or not frame.index.equals(pd.RangeIndex(len(frame))):
        names[:0] = ["" if level is None else str(level) for level in frame.index.names]
        cells[:0] = [pd.Series(frame.index.get_level_values(i)) for i in range(frame.index.nlevels)]
    return RawTable(Origin(name), names, list(map(_column, cells)), np.arange(len(frame)) + 1)


def _in_plain_types(table: Any) -> Any:
    """The table in types that every supported pyarrow turns into NumPy's, or into objects."""
    import pyarrow

    for i, column in enumerate(table.columns):
        field = table.field(i)
        if pyarrow.types.is_time64(field.type):  # Python's times have no nanoseconds
            column = column.cast(pyarrow.int64()).cast(pyarrow.duration(field.type.unit))
        elif len(column) and re.search("_view|indices=uint", str(field.type)):  # as polars writes
            column = pyarrow.chunked_array([_without_views(column.combine_chunks())])
        table = table.set_column(i, field.with_type(column.type), column)
    about = table.schema.pandas_metadata
    for entry in about["columns"] if about else ():
        if str(entry["numpy_type"]).endswith("[pyarrow]"):
            entry["numpy_type"] = "object"
    return table.replace_schema_metadata({"pandas": json.dumps(about)} if about else None)


def _without_views(array: Any) -> Any:
    import pyarrow

    if not pyarrow.types.is_dictionary(array.type):
        return pyarrow.array(array.to_pylist())
    codes, labels = array.indices.cast(pyarrow.int64()), _without_views(array.dictionary)
    return pyarrow.DictionaryArray.from_arrays(codes, labels, ordered=array.type.ordered)


def _parquet(content: bytes, name: str) -> Any:
    from pyarrow import BufferReader, parquet

    # In nanoseconds, the default, Spark's time stamps wrap round after 2262.
    file = parquet.ParquetFile(BufferReader(content), coerce_int96_timestamp_unit="us")
    about = file.metadata
    check_size(about.num_rows, about.num_columns, CELL_BYTES, ROW_BYTES)
    unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    check_memory(3 * unpacked, f"reading {name}")
    return file.read()


def _feather(content: bytes, name: str) -> Any:
    import pyarrow
    from pyarrow import BufferReader, feather, ipc

    if content.startswith(b"FEA1"):  # the first version, which is never compressed
        return feather.read_table(BufferReader(content))
    file = ipc.open_file(BufferReader(content))
    batches, rows, size = [], 0, 0
    for i in range(file.num_record_batches):  # the file does not state its unpacked size
        batches.append(file.get_batch(i))
        rows, size = rows + batches[-1].num_rows, size + batches[-1].get_total_buffer_size()
        check_size(rows, len(file.schema), CELL_BYTES, ROW_BYTES)
        check_memory(3 * size, f"reading {name}")
    table = pyarrow.Table.from_batches(batches, file.schema)
    table.validate(full=True)  # or a damaged offset would be followed
    return table


def _read_statistical(content: bytes, kind: str, name: str, encoding: str | None) -> RawTable:
    require("pyreadstat", "stats", f"{kind} files")
    import pyreadstat

    read = getattr(pyreadstat, _READSTAT[kind])
    if encoding and kind != "SPSS portable":
        read = partial(read, encoding=encoding)
    fault = f"{name} is a damaged {kind} file, or in another encoding"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        path.write_bytes(content)
        with as_damage(fault):
            asked = {"user_missing": True} if kind == "SPSS" else {}
            _, declared = read(str(path), metadataonly=True, **asked)
            rows = max(declared.number_rows or 0, 0)
            check_size(rows, declared.number_columns, 3 * CELL_BYTES, ROW_BYTES)
            frame, about = read(str(path), disable_datetime_conversion=True)
    labels = about.variable_value_labels
    if kind.startswith("SAS") and (catalog := _catalog_beside(name)):
        with as_damage(f"{catalog} is a damaged SAS catalog"):
            formats = pyreadstat.read_sas7bcat(str(catalog))[1].value_labels
        used = about.variable_to_label.items()
        labels = {column: formats[label] for column, label in used if label in formats}
    columns = []
    for title, cells in frame.items():
        cells = _as_formatted(cells, kind, about.original_variable_types.get(title) or "")
        column = _labelled(str(title), cells, labels.get(title, {}))
        ranges = declared.missing_ranges.get(title, [])
        codes = [code for span in ranges for code in _codes_within(span["lo"], span["hi"])]
        columns.append(replace(column, na_values=tuple(map(as_text, codes))))
    return RawTable(Origin(name), list(frame.columns), columns, np.arange(len(frame)) + 1)


def _as_formatted(cells: pd.Series, kind: str, form: str) -> pd.Series:
    """Numbers as the dates or durations that their format says they are."""
    for pattern, epoch, unit in _TIME_FORMATS[kind.split()[0]]:
        if re.fullmatch(pattern, form if kind == "Stata" else form.upper()):
            counts = pd.to_numeric(cells, errors="coerce").to_numpy(float)
            if unit == "s":  # which may have a fraction
                counts, unit = counts * 1e6, "us"
            counts = np.where(np.abs(counts) < 2**62, counts.round(), np.nan)
            elapsed = counts.astype(f"timedelta64[{unit}]")
            times = elapsed if epoch is None else np.datetime64(epoch) + elapsed
            return pd.Series(times.astype(f"{times.dtype.kind}8[us]"))
    return cells


def _catalog_beside(name: str) -> Path | None:
    """SAS keeps value labels in a file of their own."""
    path = Path(os.path.expanduser(name))
    if not path.is_file():
        return None
    catalogs = (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat"))
    return next((catalog for catalog in catalogs if catalog.is_file()), None)


def _codes_within(low: Any, high: Any) -> list[Any]:
    """The usual codes in a range of missing values: its ends, and whole numbers."""
    if low == high:
        return [low]
    ends = [end for end in (low, high) if abs(end) < 1e300]
    most = _MOST_LISTED_CODES
    first = math.ceil(low if low in ends else high - most) if ends else 0
    wholes = [code for code in range(first, first + most + 1) if low <= code <= high]
    return list(dict.fromkeys([*ends, *wholes]))


def _labelled(name: str, cells: pd.Series, labels: dict[Any, str]) -> RawColumn:
    """Value labels replace the codes, if every value has one."""
    column = _column(cells)
    present = [code for code in cells.dropna().unique().tolist() if code != ""] if labels else []
    named = {code: labels[code] for code in sorted(present) if labels.get(code)}
    if named and len(named) == len(present):
        uses = Counter(named.values())
        distinct = {
            code: label if uses[label] == 1 else f"{label} ({as_text(code)})"
            for code, label in named.items()
        }
        return replace(_column(cells.map(distinct).astype("category")), values=column.values)
    if named:
        examples = listing([f"{as_text(code)}: {label}" for code, label in named.items()], 4)
        doubt = f"only some values of column {name!r} have labels ({examples})"
        advise(f"{doubt}, so its codes were kept; if one means missing", "na_values")
    return column


def is_well_log(text: bytes) -> bool:
    """Some programs write a line of their own above the first section."""
    return bool(_LAS.match(text[: 2**16]) or _LAS_VERSION.search(text[: 2**12]))


def read_well_log(content: bytes, name: str) -> RawTable:
    require("lasio", "las", "LAS well logs")
    import lasio

    check_memory(4 * MEMORY_PER_BYTE * len(content), f"reading {name}")
    text = content.decode()
    complaints = logging.handlers.BufferingHandler(capacity=2**31)
    complaints.setLevel(logging.WARNING)
    logging.getLogger("lasio").addHandler(complaints)
    lines = _data_lines(text)
    if _LAS_COMMAS.search(text):
        lines = {number: _with_spaces(line) for number, line in lines.items()}
        rewritten = (lines.get(n, line) for n, line in enumerate(text.split("\n"), start=1))
        text = _LAS_COMMAS.sub(r"\1SPACE", "\n".join(rewritten))
    fault = _uneven(lines, name) or f"{name} is a damaged LAS file"
    try:
        with as_damage(fault):
            log = lasio.read(
                io.StringIO(text), mnemonic_case="preserve", ignore_header_errors=True,
                engine="normal",
            )  # fmt: skip
    finally:
        logging.getLogger("lasio").removeHandler(complaints)
    for complaint in dict.fromkeys(record.getMessage() for record in complaints.buffer):
        warn(f"in {name}: {complaint:.200}")
    items = {item.mnemonic.upper(): str(item.value) for item in [*log.version, *log.well]}
    rows = len(log.curves[0].data) if log.curves else 0
    origin, numbers = Origin(name, WHITESPACE), np.array(list(lines))
    if items.get("WRAP", "").upper() == "YES" and rows != len(lines):
        origin, numbers = Origin(name), np.arange(rows) + 1
    elif rows != len(lines):  # lasio pours the values into rows, wherever the lines end
        raise ValueError(fault)
    null = tuple(filter(None, [items.get("NULL")]))
    columns = [_column(pd.Series(curve.data)) for curve in log.curves]
    # A curve with a stray word comes as text, though the file did not say so.
    columns = [replace(c, na_values=null, stored=c.values is not None) for c in columns]
    return RawTable(origin, [curve.mnemonic for curve in log.curves], columns, numbers)


def _data_lines(text: str) -> dict[int, str]:
    lines, inside = {}, False
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if line.startswith("~"):
            inside = bool(_LAS_DATA.match(line))
        elif inside and line and not line.startswith("#"):
            lines[number] = line
    return lines


def _with_spaces(line: str) -> str:
    """lasio misreads LAS 3's commas. An empty cell between them is missing."""
    cells = (cell.strip() or "NaN" for cell in next(csv.reader([line], skipinitialspace=True)))
    return " ".join(f'"{cell}"' if " " in cell else cell for cell in cells)


def _uneven(lines: dict[int, str], name: str) -> str | None:
    widths = {number: len(line.split()) for number, line in lines.items()}
    usual = max(counts := Counter(widths.values()), key=counts.__getitem__, default=0)
    odd = next((number for number, width in widths.items() if width != usual), None)
    if odd is None or counts[usual] < 0.6 * len(lines):  # wrapped lines differ
        return None
    return f"line {odd} of {name} has {widths[odd]} value(s), where the others have {usual}"


def _whole_numbers(cells: pd.Series) -> Any:
    """Exactly, with their gaps: as integers of 64 bits if they fit, and else as Python's."""
    gaps = cells.isna().to_numpy()
    whole = [0 if gap else int(cell) for gap, cell in zip(gaps, cells.tolist(), strict=True)]
    for dtype in (np.int64, np.uint64):
        if np.iinfo(dtype).min <= min(whole) and max(whole) <= np.iinfo(dtype).max:
            return pd.arrays.IntegerArray(np.array(whole, dtype), gaps)
    return np.array([None if gap else each for gap, each in zip(gaps, whole, strict=True)], object)


def _column(cells: pd.Series) -> RawColumn:
    values = typed = None
    labelled, held = isinstance(cells.dtype, pd.CategoricalDtype), pd.api.types.infer_dtype(cells)
    if isinstance(cells.dtype, pd.DatetimeTZDtype):
        cells = cells.dt.tz_convert(None)
    elif isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.to_timestamp()
    elif held == "time":
        cells = pd.to_timedelta(cells.map(str, na_action="ignore"))
    if labelled and cells.cat.ordered:
        typed = cells.array
    elif cells.dtype.kind in "Mmbiuf" and isinstance(cells.dtype, np.dtype):
        values = cells.to_numpy(copy=True)
    elif held == "boolean":
        values = cells.to_numpy(object, na_value=np.nan) if cells.hasnans else cells.to_numpy(bool)
    elif held in ("decimal", "floating", "integer") or cells.isna().all():
        values = cells.to_numpy(float, copy=True, na_value=np.nan)
        if held != "floating" and (abs(values) >= EXACT_LIMIT).any() and not (values % 1 > 0).any():
            typed = _whole_numbers(cells)

    @cache
    def load() -> Coded:
        try:
            codes, distinct = pd.factorize(cells)
        except TypeError:  # lists or records
            codes, distinct = pd.factorize(cells.map(str, na_action="ignore"))
        texts = Coded.of([*map(as_text, distinct), *([""] if (codes < 0).any() else [])])
        return Coded(texts.codes[codes], texts.texts)

    return RawColumn([], load, values, stored=True, labelled=labelled, typed=typed)
