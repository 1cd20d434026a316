"""Predict from a saved model, for each row of a file.

The result is CSV: the file's own columns, and last, `predicted`. A row that lacks a value which
the model needs is kept, with an empty prediction.
"""

import argparse

import numpy as np
import pandas as pd

from acereg._base.errors import warn
from acereg._cli.console import Console
from acereg._cli.destinations import check_destinations
from acereg._cli.inputs import (
    STANDARD_STREAM,
    add_data_argument,
    add_reading_flags,
    complete_rows,
)
from acereg._cli.new_rows import read_new_rows
from acereg._cli.parsing import UsageError
from acereg._cli.results import predicted_columns, spread_over
from acereg._cli.tables import add_output_flag, copied_columns, write_table
from acereg._cli.wording import rows_as_lines
from acereg._fits.fit import Fit
from acereg._fits.model_file import load

EXAMPLES = """\
examples:
  acereg fit homes.csv --response price --save homes.json
  acereg predict homes.json new.csv > predicted.csv
  acereg predict homes.json new.xlsx --output predicted.xlsx"""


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
    grid, columns = read_new_rows(arguments, fit)
    total = grid.lines.size
    needed = [fit.data.predictors[i] for i in fit.data.used]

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
