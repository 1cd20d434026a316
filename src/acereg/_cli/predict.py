"""Predict from a saved model, for each row of a file.

The result is CSV: the file's own columns, and last, `predicted`. A row that lacks a value which
the model needs is kept, with an empty prediction.
"""

import argparse
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.errors import warn
from acereg._base.types import Floats
from acereg._cli.console import Console
from acereg._cli.destinations import check_destinations
from acereg._cli.inputs import STANDARD_STREAM, add_data_arguments, complete_rows
from acereg._cli.methods import require
from acereg._cli.new_rows import read_new_rows
from acereg._cli.parsing import UsageError, number, numbers
from acereg._cli.results import predicted_columns
from acereg._cli.tables import add_output_flag, in_units_of, write_rows
from acereg._cli.wording import rows_as_lines
from acereg._fits.fit import Fit
from acereg._methods.catalogue import load

EXAMPLES = """\
examples:
  acereg fit homes.csv --response price --save homes.json
  acereg predict homes.json new.csv > predicted.csv
  acereg predict homes.json new.xlsx --output predicted.xlsx"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "acereg predict MODEL DATA [options]"
    parser.add_argument("model", metavar="MODEL", help="a file that acereg fit --save wrote")
    add_output_flag(parser)
    parser.add_argument(
        "--extrapolate", action="store_true",
        help="continue the curves beyond the data, and let predictions pass the fitted range",
    )  # fmt: skip
    parser.add_argument(
        "--interval", metavar="LEVEL", type=number,
        help="add `lower` and `upper`, which hold this share of new responses, such as 0.9",
    )  # fmt: skip
    parser.add_argument(
        "--quantiles", metavar="P,Q", type=numbers, default=[],
        help="add these quantiles of the response, such as 0.1,0.5,0.9",
    )  # fmt: skip
    add_data_arguments(parser)


def run(arguments: argparse.Namespace, console: Console) -> None:
    if arguments.model == STANDARD_STREAM:
        raise UsageError("the model comes first, and must be a file: acereg predict MODEL DATA")
    inputs = {"the model": arguments.model, "the data": arguments.data}
    check_destinations(inputs, {"--output": arguments.output})
    fit = _load(arguments.model)
    if arguments.extrapolate:
        require(fit.record, "--extrapolate", lambda method: method.result.predicts)
    if arguments.interval is not None:
        require(fit.record, "--interval", lambda method: method.gives_intervals)
        if not 0 < arguments.interval < 1:
            raise UsageError("--interval is a share between 0 and 1, such as 0.9")
    if arguments.quantiles:
        require(fit.record, "--quantiles", lambda method: method.gives_intervals)
        if not all(0 < share < 1 for share in arguments.quantiles):
            raise UsageError("--quantiles are shares between 0 and 1, such as 0.1,0.5,0.9")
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
        coded = fit.data.encode(X)
        predicted = _bounds(fit, X, arguments)
        predicted |= predicted_columns(fit, coded, arguments.extrapolate)
    if not fit.predicts:
        warn("this method fits no model of the response, so its variates stand for predictions")
    _warn_of_extrapolation(fit, coded)
    console.tell()
    write_rows(grid, rows, predicted, arguments.output)


def _bounds(fit: Any, X: pd.DataFrame, arguments: argparse.Namespace) -> dict[str, np.ndarray]:
    bounds, reach = {}, {"extrapolate": arguments.extrapolate}
    if arguments.interval is not None:
        bounds["lower"], bounds["upper"] = fit.predict_interval(X, arguments.interval, **reach)
    if shares := arguments.quantiles:
        names = (f"quantile_{share}" for share in shares)
        bounds.update(zip(names, fit.predict_quantile(X, shares, **reach).T, strict=True))
    return {name: in_units_of(fit.data.responses[0], values) for name, values in bounds.items()}


def _load(path: str) -> Fit:
    try:
        return load(path)
    except ValueError as error:
        if path.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")):
            raise ValueError(f"{error}\nthe order is: acereg predict MODEL DATA") from None
        raise


def _warn_of_extrapolation(fit: Fit, X: Floats) -> None:
    """Far beyond the training data, the usual cause is other units."""
    for i in fit.data.used:
        variable, (low, high) = fit.data.predictors[i], fit.data.ranges[i]
        far = np.count_nonzero(np.abs(X[:, i] - (low + high) / 2) > high - low)
        if far and variable.labels is None and variable.period is None and variable.unit is None:
            warn(
                f"{far:,} row(s) have {variable.name!r} far outside its range in the fit, "
                f"{low:g} to {high:g}; the data say nothing about them"
            )
