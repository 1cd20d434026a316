"""Predict from a saved model, for each row of a file.

The result is CSV: the file's own columns, and last, `predicted`. A row that lacks a value which
the model needs is kept, with an empty prediction.
"""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.errors import warn
from acereg._base.types import Floats
from acereg._cli.console import Console
from acereg._cli.destinations import check_destinations
from acereg._cli.inputs import STANDARD_STREAM, add_data_arguments, complete_rows
from acereg._cli.methods import require, require_answers, takes
from acereg._cli.new_rows import read_exposure, read_new_rows
from acereg._cli.parsing import UsageError, number, numbers, share, text
from acereg._cli.results import predicted_columns
from acereg._cli.tables import add_output_flag, in_units_of, write_rows
from acereg._cli.values import Domain
from acereg._cli.wording import flag, rows_as_lines
from acereg._fits.fit import Fit
from acereg._inputs.row_arguments import read_row_argument
from acereg._methods.catalogue import load
from acereg._methods.penalized.response.counts import COUNT_FAMILIES

EXAMPLES = """\
examples:
  acereg fit homes.csv --response price --save homes.json
  acereg predict homes.json new.csv > predicted.csv
  acereg predict homes.json new.xlsx --output predicted.xlsx
  acereg predict trial.json patients.csv --above 5 --quantiles 0.5 --confidence 0.95"""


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
        "--quantiles", "--quantile", metavar="P,Q", type=numbers, default=[],
        help="add these quantiles of the response, such as 0.1,0.5,0.9",
    )  # fmt: skip
    values: dict[str, Any] = {"type": text, "action": "append", "default": [], "metavar": "Y,Z"}
    parser.add_argument("--above", **values, help="add the probability of a response above each")
    parser.add_argument("--up-to", **values, help="add the mean restricted to each")
    parser.add_argument(
        "--confidence", metavar="LEVEL", type=share,
        help="add confidence limits for the mean and for each of those, at a level such as 0.95",
    )  # fmt: skip
    parser.add_argument(
        "--exposure", metavar="COL", type=text,
        help="for a count: the column of exposures, or one number (default: the fitted column)",
    )  # fmt: skip
    add_data_arguments(parser)


def run(arguments: argparse.Namespace, console: Console) -> None:
    if arguments.model == STANDARD_STREAM:
        raise UsageError("the model comes first, and must be a file: acereg predict MODEL DATA")
    inputs = {"the model": arguments.model, "the data": arguments.data}
    check_destinations(inputs, {"--output": arguments.output})
    fit = _load(arguments.model)
    _check_requests(arguments, fit)
    grid, columns = read_new_rows(arguments, fit)
    total = grid.lines.size
    needed = [fit.data.predictors[i] for i in fit.data.used]

    required = {v.name: columns[v.name] for v in needed if not v.scores_missing}
    exposures = read_exposure(arguments.exposure, fit, grid)
    complete, tally = complete_rows(required | dict([exposures] if exposures else []), total)
    if not complete.all():
        warn(f"{tally}, so their predictions are empty")
    rows = np.flatnonzero(complete)
    X = pd.DataFrame({name: columns.get(name, np.zeros(total))[rows] for name in fit.names})
    with rows_as_lines(lambda row: grid.place(rows[row])):
        coded, exposure = fit.data.encode(X), None
        if exposures:
            given = exposures[1][rows]
            exposure = read_row_argument("exposure", given, rows.size, allow_missing=False)
        usual = predicted_columns(fit, coded, arguments.extrapolate, exposure)
        predicted = _distribution_columns(fit, X, exposure, arguments)
        if arguments.confidence is not None:
            predicted |= _limits_of_mean(fit, X, exposure, arguments.confidence)
    if not fit.predicts:
        warn("this method fits no model of the response, so its variates stand for predictions")
    _warn_of_extrapolation(fit, coded)
    console.tell()
    write_rows(grid, rows, predicted | usual, arguments.output)


def _check_requests(arguments: argparse.Namespace, fit: Any) -> None:
    if arguments.extrapolate:
        require(fit.record, "--extrapolate", lambda method: method.result.predicts)
    if arguments.interval is not None:
        require(fit.record, "--interval", lambda method: method.gives_intervals)
        if not 0 < arguments.interval < 1:
            raise UsageError("--interval is a share between 0 and 1, such as 0.9")
    if arguments.quantiles:
        require(fit.record, "--quantiles", lambda method: method.gives_intervals)
        if not all(0 < level < 1 for level in arguments.quantiles):
            raise UsageError("--quantiles are shares between 0 and 1, such as 0.1,0.5,0.9")
    for name in (name for name in ("above", "up_to", "confidence") if getattr(arguments, name)):
        require_answers(fit.record, flag(name))
        if arguments.extrapolate and name != "above":
            raise UsageError(f"{flag(name)} holds only within the data; leave out --extrapolate")
    if arguments.exposure is not None:
        require(fit.record, "--exposure", takes("exposure"))
        if fit.family not in COUNT_FAMILIES:
            raise UsageError(f"--exposure is for a count, and this model's family is {fit.family}")


def _distribution_columns(
    fit: Any, X: pd.DataFrame, exposure: Floats | None, arguments: argparse.Namespace
) -> dict[str, np.ndarray]:
    """The interval, quantiles, probabilities and restricted means, with any confidence limits."""
    response, level = fit.data.responses[0], arguments.confidence
    options = {"extrapolate": arguments.extrapolate, "exposure": exposure}
    columns = {}
    if arguments.interval is not None:
        bounds = fit.predict_interval(X, arguments.interval, **options)
        columns["lower"], columns["upper"] = (in_units_of(response, each) for each in bounds)
    for name, question, value in _questions(arguments, Domain.of_variable(response)):
        # The plain predictions can extrapolate, and need no covariance, which an old model lacks.
        if level is None and question == "quantile":
            answers = {name: fit.predict_quantile(X, value, **options)}
        elif level is None and question == "above" and (arguments.extrapolate or not fit._model):
            answers = {name: 1 - fit.predict_cdf(X, [value], **options)}
        else:
            asked = {question: value, "exposure": exposure} | ({"level": level} if level else {})
            answers = _named(name, fit.predict_confidence(X, **asked), with_limits=bool(level))
        for heading, values in answers.items():
            columns[heading] = values if question == "above" else in_units_of(response, values)
    return columns


def _questions(arguments: argparse.Namespace, response: Domain) -> Iterator[tuple[str, str, Any]]:
    """Each column's name, with the argument and the value that ask for it."""
    for level in arguments.quantiles:
        yield f"quantile_{level}", "quantile", level
    for question in ("above", "up_to"):
        for given in getattr(arguments, question):
            for word in [given] if given in (response.labels or ()) else given.split(","):
                yield f"{question}_{word.strip()}", question, response.read(flag(question), word)


def _limits_of_mean(
    fit: Any, X: pd.DataFrame, exposure: Floats | None, level: float
) -> dict[str, np.ndarray]:
    """For labels, the mean is a probability or a rank, and not what is `predicted`."""
    response, frame = (
        fit.data.responses[0],
        fit.predict_confidence(X, level=level, exposure=exposure),
    )
    if (labels := response.labels) is not None:
        return _named(f"probability_{labels[1]}" if len(labels) == 2 else "mean_rank", frame)
    limits = ("lower", "upper")
    return {f"predicted_{end}": in_units_of(response, frame[end].to_numpy()) for end in limits}


def _named(name: str, frame: pd.DataFrame, with_limits: bool = True) -> dict[str, np.ndarray]:
    ends = ("lower", "upper") if with_limits else ()
    return {name: frame["estimate"].to_numpy()} | {f"{name}_{e}": frame[e].to_numpy() for e in ends}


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
