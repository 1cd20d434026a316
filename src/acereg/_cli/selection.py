"""From the flags that name columns, to the arguments of a method."""

import argparse
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from acereg._base.checks import listing
from acereg._base.errors import warn
from acereg._base.limits import LEAST_ROWS
from acereg._base.types import Integers, Mask
from acereg._cli.censoring import (
    MARKING_FLAGS,
    censoring_arguments,
    check_meaning_of_censored,
    read_limits,
    read_marks,
)
from acereg._cli.inputs import absent, complete_rows, find_columns, period_of
from acereg._cli.methods import method_options, require, takes
from acereg._cli.parsing import UsageError, assignments
from acereg._cli.row_columns import name_and_label, named_columns, read_row_column
from acereg._cli.wording import flag
from acereg._fits.method import Method
from acereg._inputs.kinds import Periodic
from acereg._reading.cells import ColumnReader
from acereg._reading.grid import Grid

_KIND_FLAGS = ("categorical", "fixed", "monotone", "linear")
_IDENTIFIER_SHARE = 0.8  # of rows with a label of their own
_LEAST_IDENTIFIERS = 10
#: By column: its kind, which is also the name of its flag; and its period as written, or None.
_Stated: TypeAlias = dict[str, tuple[str, str | None]]


@dataclass(frozen=True)
class Selection:
    """The columns and rows of a file that are fitted."""

    grid: Grid
    X: pd.DataFrame
    y: pd.DataFrame
    #: The method's other arguments: its own options, and kinds, weights and so on.
    options: dict[str, Any]
    #: The positions of these rows in the file's table.
    rows: Integers
    #: What was left out or read as censored, which the report should say too.
    omissions: list[str]
    #: How the columns were read, for a saved model.
    reading: dict[str, Any]
    #: By flag, the column of weights, of exposures, and so on.
    named: dict[str, str]


def select(arguments: argparse.Namespace, grid: Grid) -> Selection:
    method = arguments.method
    responses = find_columns(grid, arguments.response)
    if not responses:
        raise UsageError(f"--response needs a column's name, one of {listing(grid.names)}")
    if len(responses) > 1:
        require(method, "more than one response", lambda other: other.several_responses)
    named = named_columns(arguments, grid)
    stated = _stated_kinds(arguments, grid)
    predictors = _predictors(arguments, grid, responses, named, stated)

    readers = {name: ColumnReader(grid, name) for name in grid.names}
    labels = {
        k: name_and_label(getattr(arguments, k), grid)[1] for k in MARKING_FLAGS if k in named
    }
    marks = {key: read_marks(readers[named[key]], key, label) for key, label in labels.items()}
    of_rows = {k: read_row_column(readers[name], k) for k, name in named.items() if k not in marks}
    columns, omissions = {}, []
    for name in [*responses, *predictors]:
        may_have_limits = name in responses and "censored" in method.defaults
        is_categorical = stated.get(name) in [("categorical", None), ("fixed", None)]
        if is_categorical or (method.classifies and name in responses):
            columns[name] = readers[name].categories()
        elif may_have_limits and (limits := read_limits(readers[name])):
            columns[name], marks["limits"] = limits
            flags = marks["limits"].sides
            omissions.append(
                f"in column {name!r}, limits were read as censored values: "
                f"{(flags < 0).sum():,} with < and {(flags > 0).sum():,} with >"
            )
        elif name in stated:
            columns[name] = readers[name].measurements()
        else:
            columns[name] = readers[name].values()
    if not arguments.predictors:
        optional = {name: columns[name] for name in predictors if name not in stated}
        for reason, names in _unfit_to_predict(optional, grid, of_rows.get("counts")).items():
            omissions.append(f"left out {listing(names, 8)}: {reason}")
            predictors = [name for name in predictors if name not in names]
    if not predictors:
        raise ValueError(
            "; ".join([f"no column of {grid.origin.name} is left to be a predictor", *omissions])
        )

    required = [*responses, *(predictors if arguments.missing != "score" else ())]
    needed = {name: columns[name] for name in required}
    needed |= {name: marks[k].sides if k in marks else of_rows[k] for k, name in named.items()}
    complete, tally = complete_rows(needed, grid.lines.size)
    if not complete.all():
        if arguments.missing == "error":
            first = grid.place(int(complete.argmin()))
            raise ValueError(f"{tally}, first on {first}; fill them in, or use --missing drop")
        if complete.sum() < LEAST_ROWS:
            raise ValueError(f"{tally}, which leaves too few; leave such columns out of the fit")
        omissions.append(f"{tally}, and were dropped")
        for name in [*responses, *predictors]:
            if columns[name].dtype.kind == "O" and (lost := _lost(columns[name], complete)):
                omissions.append(f"that leaves no row whose {name!r} is {listing(lost, 5)}")
    for omission in omissions:
        warn(omission)

    X, y = (
        pd.DataFrame({name: columns[name][complete] for name in names}, copy=False)
        for names in (predictors, responses)
    )
    options = _kind_options(method, stated, columns, responses)
    options = method_options(arguments, grid, X, y) | options
    options |= {key: values[complete] for key, values in of_rows.items()}
    if marks := {key: each.at(complete) for key, each in marks.items()}:
        response = columns[responses[0]][complete]
        if "censored" in marks:
            labelled = labels["censored"] is not None
            check_meaning_of_censored(arguments.censored, labelled, response, marks["censored"])
        y[responses[0]], censoring = censoring_arguments(response, marks)
        options |= censoring
    if arguments.missing == "score":
        options["missing"] = "score"
    reading = {name: readers[name].seen.as_json() for name in predictors + responses}
    if (exposure := named.get("exposure")) is not None:
        reading[exposure] = readers[exposure].seen.as_json() | {"role": "exposure"}
    return Selection(grid, X, y, options, np.flatnonzero(complete), omissions, reading, named)


def _lost(labels: np.ndarray, kept: Mask) -> list[Any]:
    """The categories that occur only in dropped rows."""
    return sorted({*labels[~kept & ~absent(labels)].tolist()} - {*labels[kept].tolist()})


def _stated_kinds(arguments: argparse.Namespace, grid: Grid) -> _Stated:
    given: list[tuple[str, str, str | None]] = []
    for kind in _KIND_FLAGS:
        given += [(name, kind, None) for name in find_columns(grid, getattr(arguments, kind))]
    for name, word in assignments("--periodic", arguments.periodic, "hour=24"):
        given.append((grid.find(name), "periodic", word))
    stated: _Stated = {}
    for name, kind, period in given:
        if stated.setdefault(name, (kind, period)) != (kind, period):
            raise UsageError(
                f"column {name!r} is given two kinds, by --{stated[name][0]} and --{kind}; "
                "choose one"
            )
    return stated


def _predictors(
    arguments: argparse.Namespace,
    grid: Grid,
    responses: list[str],
    named: dict[str, str],
    stated: _Stated,
) -> list[str]:
    listed = find_columns(grid, arguments.predictors)
    ignored = find_columns(grid, arguments.ignore)
    if arguments.predictors and not listed:
        raise UsageError("--predictors names no column; without it, all the others are used")
    flags = {"--predictors": listed, "--ignore": ignored}
    flags |= {flag(key): [name] for key, name in named.items()}
    for name in responses:
        for given, names in flags.items():
            if name in names:
                raise UsageError(f"{name!r} is the response, so take it out of {given}")
    others = {*responses, *(name for name in named.values() if name not in stated)}
    candidates = listed or [name for name in grid.names if name not in others]
    predictors = [name for name in candidates if name not in ignored]
    for name, (kind, _) in stated.items():
        if name not in predictors + responses:
            raise UsageError(
                f"--{kind} names {name!r}, which is neither a predictor nor the response; "
                "check --predictors and --ignore"
            )
    return predictors


def _unfit_to_predict(
    columns: dict[str, np.ndarray], grid: Grid, counts: np.ndarray | None
) -> dict[str, list[str]]:
    """By reason, the columns that nobody means when they name no predictors."""
    unfit: dict[str, list[str]] = {}
    for name, values in columns.items():
        present = values[~absent(values)]
        distinct = pd.Series(present).nunique() if values.dtype.kind == "O" else 0
        rows = present.size if counts is None else np.nansum(counts[~absent(values)], dtype=float)
        if not present.size:
            reason = "there are no values"
        elif name in grid.unnamed:
            reason = "there is no name in the header; to use such a column, list it in --predictors"
        elif distinct >= _LEAST_IDENTIFIERS and distinct > _IDENTIFIER_SHARE * rows:
            reason = (
                "nearly every row has its own label, as in an identifier; "
                "to use such a column, list it in --categorical"
            )
        else:
            continue
        unfit.setdefault(reason, []).append(name)
    return unfit


def _kind_options(
    method: Method, stated: _Stated, columns: dict[str, np.ndarray], responses: list[str]
) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for name, (word, period) in stated.items():
        kind = word if period is None else Periodic(period_of(name, period, columns[name]))
        if name not in responses:
            require(method, f"--{word}", takes("kinds"))
            options.setdefault("kinds", {})[name] = kind
        elif kind == "fixed":
            raise UsageError(f"--fixed is for a predictor, and {name!r} is the response")
        elif not (method.classifies and kind == "categorical"):
            require(method, f"--{word} for the response", takes("y_kind"))
            several = len(responses) > 1
            options["y_kind"] = options.get("y_kind", {}) | {name: kind} if several else kind
    return options
