"""Predict from a saved model, for each row of a file.

The result is CSV: the file's own columns, and last, `predicted`. A row that lacks a value which
the model needs is kept, with an empty prediction.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from acereg._cli.console import Console
from acereg._cli.destinations import check_destinations
from acereg._cli.inputs import (
    STANDARD_STREAM,
    absent,
    add_data_argument,
    add_reading_flags,
    complete_rows,
    open_data,
)
from acereg._cli.labels import match_labels
from acereg._cli.parsing import UsageError
from acereg._cli.results import predicted_columns, spread_over
from acereg._cli.tables import add_output_flag, copied_columns, write_table
from acereg._cli.wording import rows_as_lines
from acereg._errors import warn
from acereg._fit import Fit
from acereg._inputs.options import listing
from acereg._inputs.variables import Variable
from acereg._model_file import load
from acereg._reading.cells import CellReader
from acereg._reading.grid import Grid
from acereg._reading.labels import is_missing, matching_names

EXAMPLES = """\
examples:
  acereg fit homes.csv --response price --save homes.json
  acereg predict homes.json new.csv > predicted.csv
  acereg predict homes.json new.xlsx --output predicted.xlsx"""
_CONTENTS = {None: "numbers", "date": "dates", "duration": "times"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "acereg predict MODEL DATA [options]"
    parser.add_argument("model", metavar="MODEL", help="a file that acereg fit --save wrote")
    add_data_argument(parser)
    add_output_flag(parser)
    parser.add_argument(
        "--extrapolate", action="store_true",
        help="for a rose model: let predictions pass the range of the fitted response",
    )  # fmt: skip
    add_reading_flags(parser)


def run(arguments: argparse.Namespace, console: Console) -> None:
    if arguments.model == STANDARD_STREAM:
        raise UsageError("the model comes first, and must be a file: acereg predict MODEL DATA")
    inputs = {"the model": arguments.model, "the data": arguments.data}
    check_destinations(inputs, {"--output": arguments.output})
    fit = _load(arguments.model)
    if arguments.extrapolate and fit.method != "rose":
        raise UsageError(f"--extrapolate is for rose models, and this one is {fit.method}")
    options = {"extrapolate": True} if arguments.extrapolate else {}
    reader = open_data(arguments, fit.names, keep_empty=True)
    grid, total = reader.grid, reader.grid.lines.size
    needed = [fit.data.predictors[i] for i in fit.data.used]
    sources = _sources(fit, grid)
    columns = {v.name: _read_like(v, reader, sources[v.name]) for v in needed}

    required = {v.name: columns[v.name] for v in needed if not v.scores_missing}
    complete, tally = complete_rows(required, total)
    if not complete.all():
        warn(f"{tally}, so their predictions are empty")
    rows = np.flatnonzero(complete)
    X = pd.DataFrame({name: columns.get(name, np.zeros(total))[rows] for name in fit.names})
    with rows_as_lines(lambda row: grid.place(rows[row])):
        predicted = predicted_columns(fit, X, **options)
    if fit.method == "sir":
        warn("SIR fits no model of the response, so its variates stand in place of predictions")
    _warn_of_extrapolation(fit, X)
    console.tell()
    spread = {name: spread_over(values, rows, total) for name, values in predicted.items()}
    write_table(copied_columns(grid), spread, arguments.output)


def _load(path: str) -> Fit:
    try:
        return load(path)
    except ValueError as error:
        if path.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")):
            raise ValueError(f"{error}\nthe order is: acereg predict MODEL DATA") from None
        raise


def _sources(fit: Fit, grid: Grid) -> dict[str, str]:
    """For each predictor that the model uses, the file's column."""
    needed = [fit.names[i] for i in fit.data.used]
    lacking = [n for n in needed if n not in grid.names and not matching_names(n, grid.names)]
    nameless = not fit.data.named or grid.names == [f"V{i + 1}" for i in range(len(grid.names))]
    if lacking and nameless and len(grid.names) == len(fit.names):
        warn(f"for want of names, the columns were taken in order as {listing(fit.names, 8)}")
        return dict(zip(fit.names, grid.names, strict=True))
    if lacking:
        fault = (
            f"{grid.origin.name} lacks {listing(lacking)}, which the model needs; "
            f"its columns are {listing(grid.names)}"
        )
        raise ValueError("\n".join([fault, *grid.origin.doubts[-1:]]))
    sources = {name: grid.find(name) for name in needed}
    for name, source in sources.items():
        if source != name and source in sources:
            raise ValueError(f"{grid.origin.name} lacks {name!r}, which is not {source!r}")
    return sources


def _read_like(variable: Variable, reader: CellReader, name: str) -> np.ndarray:
    """A column as the model's variable needs it, whatever the column looks like by itself."""
    if variable.labels is not None:
        real = [label for label in map(str, variable.labels) if label and is_missing(label)]
        options = replace(reader.options, not_na=[*reader.options.not_na, *real])
        codes, texts = pd.factorize(CellReader(reader.grid, options).texts(name))
        labels = [*map(str, match_labels(list(texts), variable.labels)), np.nan]
        return np.array(labels, dtype=object)[codes]
    values = reader.measurements(name)
    unit = {"M": "date", "m": "duration"}.get(values.dtype.kind)
    gaps = absent(values)
    if unit != variable.unit and not gaps.all():
        row = int(gaps.argmin())
        raise ValueError(
            f"the model needs {_CONTENTS[variable.unit]} in column {name!r}, but "
            f"{reader.grid.place(row)} has {reader.grid.cells(name)[row].strip()!r}"
            + ("; write dates like 2024-01-31" if variable.unit == "date" else "")
        )
    return np.where(gaps, np.nan, values) if values.dtype.kind == "f" else values


def _warn_of_extrapolation(fit: Fit, X: pd.DataFrame) -> None:
    """Far beyond the training data, the usual cause is other units."""
    for i in fit.data.used:
        variable, fitted = fit.data.predictors[i], fit.data.X[:, i]
        if variable.labels is None and variable.period is None and variable.unit is None:
            low, high = np.nanmin(fitted), np.nanmax(fitted)
            values = X[variable.name].to_numpy(dtype=float)
            if far := np.count_nonzero(np.abs(values - (low + high) / 2) > high - low):
                warn(
                    f"{far:,} row(s) have {variable.name!r} far outside its range in the fit, "
                    f"{low:g} to {high:g}; the data say nothing about them"
                )
