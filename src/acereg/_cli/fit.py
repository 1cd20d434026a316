"""Fit a model to a file, and report on it.

Columns of text are taken as categories. Rows with missing values are dropped,
and counted in a notice.
"""

import argparse
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from acereg._base.checks import check_count
from acereg._base.errors import warn
from acereg._base.tasks import check_threads
from acereg._cli import results
from acereg._cli.console import Console, print_json
from acereg._cli.destinations import check_destinations
from acereg._cli.inputs import STANDARD_STREAM, add_data_argument, add_reading_flags, open_data
from acereg._cli.methods import (
    add_method_flags,
    method_named,
    require,
    resolve_options,
    spelling,
    stated_options,
    takes,
)
from acereg._cli.parsing import UsageError, text, whole_number
from acereg._cli.selection import Selection, select
from acereg._cli.tables import copied_columns, write_table
from acereg._cli.wording import in_command_terms, rows_as_lines, word
from acereg._fits.checks.fit import CheckedFit
from acereg._fits.checks.result import ModelCheck
from acereg._fits.fit import Fit
from acereg._formulas import Formulas
from acereg._formulas.fit import SmoothFit
from acereg._inputs.row_arguments import ROW_ARGUMENTS
from acereg._methods.catalogue import methods
from acereg._reading.grid import Grid
from acereg._resampling.bootstrap import Bootstrap, bootstrap
from acereg._resampling.cross_validation import CrossValidation, cross_validate

EXAMPLES = """\
examples:
  acereg fit boston.csv --response medv --plot boston.png
  acereg fit cars.xlsx --response MPG --predictors Weight,Type --monotone MPG --cv 10
  acereg fit rides.csv --response count --periodic hour=24 --categorical month --save rides.json
  acereg fit boston.csv --response medv --method rose --knots aic --json
  acereg fit wells.csv --response lead --method penalized-splines --groups well --time date
  cat boston.csv | acereg fit - --response medv --method avas --bootstrap 200 --plot bands.pdf"""
_CENSORED = (
    "a column that is 1 where the true response is at least the one given, -1 where it is at most "
    "that, and otherwise 0; or as status=0, the label that marks the rows where it is at least that"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "acereg fit DATA --response COL [options]"
    add_data_argument(parser)
    model = parser.add_argument_group("the model").add_argument
    lists: dict[str, Any] = {"type": text, "action": "append", "default": [], "metavar": "A,B"}
    response: dict[str, Any] = lists | {"metavar": "COL", "required": True}
    model("--response", **response, help="the column to explain; ace takes several, as A,B")
    model(
        "--method", type=method_named, default="ace", metavar="NAME",
        help=f"{', '.join(map(spelling, methods().values()))} (default: ace)",
    )  # fmt: skip
    model("--predictors", **lists, help="the columns to explain it by (default: all the others)")
    model("--ignore", **lists, help="columns to leave out")
    model("--categorical", **lists, help="columns of categories, even if they are numbers")
    model("--monotone", **lists, help="columns whose transformation may only rise, or only fall")
    model("--linear", **lists, help="columns to leave untransformed")
    periods: dict[str, Any] = lists | {"metavar": "A=24"}
    model(
        "--periodic", **periods,
        help="columns that wrap around, with their periods; for dates and times, as 24h, 7d or 1y",
    )  # fmt: skip
    for name, about in [
        ("--weights", "the column of the rows' weights"),
        ("--counts", "the column that says how many times each row occurred"),
        ("--censored", _CENSORED),
        ("--groups", "the column of each row's group, such as its well; --cv keeps groups whole"),
        ("--time", "the column of each row's place in a series; --cv leaves out blocks of it"),
    ]:
        model(name, type=text, metavar="COL", help=about)
    model(
        "--missing", choices=["drop", "score", "error"], default="drop",
        help="drop incomplete rows (the default), fit a score for a predictor's gaps, or stop",
    )  # fmt: skip

    checks = parser.add_argument_group("checking the fit").add_argument
    counts: dict[str, Any] = {"type": whole_number, "metavar": "N"}
    checks("--cv", **counts, help="cross-validate, with N folds")
    checks("--bootstrap", **counts, help="intervals, and bands in the plot, from N resamples")
    checks("--seed", **counts, default=0, help="chooses the folds and resamples (default: 0)")
    checks("--workers", **counts, default=1, help="threads; -1 is one a core (default: 1)")

    outputs = parser.add_argument_group("results").add_argument
    outputs("--plot", metavar="FILE", help="draw the fit, as .png, .pdf or .svg")
    outputs(
        "--output", metavar="FILE",
        help="write the rows with their transformations and predictions, as .csv, .tsv or .xlsx",
    )  # fmt: skip
    outputs("--save", metavar="MODEL", help="save the model, with its data, for acereg predict")
    outputs("--no-data", action="store_true", help="leave the training rows out of the saved model")
    outputs("--formulas", action="store_true", help="find a formula for each transformation")
    outputs("--json", action="store_true", help="print one JSON object, in place of the report")
    add_method_flags(parser)
    add_reading_flags(parser)


@dataclass(frozen=True)
class _Analysis:
    fit: Fit
    validation: CrossValidation | None
    resampled: Bootstrap | None
    formulas: Formulas | None
    check: ModelCheck | None


def run(arguments: argparse.Namespace, console: Console) -> None:
    options = stated_options(arguments)
    _check_requests(arguments)
    outputs = {"--plot": arguments.plot, "--output": arguments.output, "--save": arguments.save}
    check_destinations({"the data": arguments.data}, outputs)
    reader = open_data(arguments, arguments.response + arguments.predictors)
    grid, selection = reader.grid, select(arguments, reader)
    options = (
        resolve_options(arguments.method, options, grid, selection.X, selection.y)
        | selection.options
    )
    if arguments.cv is not None and not {"counts", "groups", "time"} & options.keys():
        check_count(
            f"with {selection.rows.size:,} rows, --cv", arguments.cv, 2, selection.rows.size
        )
    with rows_as_lines(lambda row: grid.place(selection.rows[row])) as with_lines:
        analysis = _analyse(arguments, selection, options)
    fit = analysis.fit
    fit.notices[:] = [*selection.omissions, *map(with_lines, fit.notices)]
    if check := analysis.check:
        check.findings = [f._replace(message=with_lines(f.message)) for f in check.findings]
    fit.reading = reader.conventions([*selection.X, *selection.y])

    if arguments.save:
        fit.save(arguments.save, data=not arguments.no_data)
    if arguments.plot:
        fit.plot(arguments.plot, bands=analysis.resampled)
    if arguments.output:
        _write_rows(analysis, selection, grid, arguments.output)
    if arguments.json:
        console.tell()
        print_json(
            _document(analysis, arguments.seed, grid, grid.lines[selection.rows], console.notices)
        )
    elif arguments.output != STANDARD_STREAM:
        # One screen need not show a notice twice.
        console.tell(but=fit.notices if sys.stdout.isatty() and sys.stderr.isatty() else ())
        print(_report(analysis))


def _check_requests(arguments: argparse.Namespace) -> None:
    method = arguments.method
    for name in (name for name in ROW_ARGUMENTS if getattr(arguments, name) is not None):
        if name not in ("groups", "time"):
            require(method, f"--{name}", takes(name))
        elif arguments.cv is None and arguments.bootstrap is None:
            require(method, f"without --cv or --bootstrap, --{name}", takes(name))
        elif name not in method.defaults:
            warn(
                f"--{name} steers the resampling only; the fit by {spelling(method)} takes the "
                "rows to be independent"
            )
    if arguments.missing == "score":
        require(method, "--missing score", takes("missing"))
    if arguments.formulas:
        require(method, "--formulas", lambda other: issubclass(other.result, SmoothFit))
    if arguments.no_data and not arguments.save:
        raise UsageError("--no-data is for a saved model; add --save MODEL")
    if arguments.cv is not None:
        check_count("--cv", arguments.cv, least=2)
        require(method, "--cv", lambda other: other.result.predicts)
    if arguments.bootstrap is not None:
        check_count("--bootstrap", arguments.bootstrap, least=2)
    check_count("--seed", arguments.seed, least=0)
    check_threads(arguments.workers)
    if arguments.json and arguments.output == STANDARD_STREAM:
        raise UsageError("--json and --output - both need standard output; give --output a file")


def _analyse(
    arguments: argparse.Namespace, selection: Selection, options: dict[str, Any]
) -> _Analysis:
    method, X, y = arguments.method, selection.X, selection.y
    threads = {"workers": arguments.workers}
    refits = {"seed": arguments.seed, **threads, **options}
    validation = resampled = None
    if arguments.cv is not None:
        validation = cross_validate(method.function, X, y, folds=arguments.cv, **refits)
    if arguments.bootstrap is not None:
        resampled = bootstrap(method.function, X, y, samples=arguments.bootstrap, **refits)
    if (refitted := resampled or validation) is not None:
        fit: Any = refitted.fit
    else:
        fit = method.function(X, y, **options, **threads if "workers" in method.defaults else {})
    formulas = fit.formulas() if arguments.formulas else None
    check = fit.check() if isinstance(fit, CheckedFit) else None
    return _Analysis(fit, validation, resampled, formulas, check)


def _write_rows(analysis: _Analysis, selection: Selection, grid: Grid, path: str) -> None:
    fit = analysis.fit
    columns: dict[str, np.ndarray] = results.transformed_columns(fit)
    if analysis.validation:
        columns |= results.by_response(fit, "cv_predicted", analysis.validation.predictions)
    columns |= results.predicted_columns(fit, fit.data.X)
    spread = {
        name: results.spread_over(values, selection.rows, grid.lines.size)
        for name, values in columns.items()
    }
    write_table(copied_columns(grid), spread, path)


def _report(analysis: _Analysis) -> str:
    if check := analysis.check:
        findings = [
            f._replace(message="see the note above") if f.message in analysis.fit.notices else f
            for f in check.findings
        ]
        check = ModelCheck("Checks of the fit", findings)
    parts = [analysis.fit, check, analysis.formulas, analysis.validation, analysis.resampled]
    return "\n\n".join(part.summary().worded(word) for part in parts if part is not None)


def _document(
    analysis: _Analysis, seed: int, grid: Grid, lines: np.ndarray, notices: list[str]
) -> dict[str, Any]:
    document = results.fit_document(analysis.fit) | {"dropped": grid.lines.size - analysis.fit.n}
    if analysis.check:
        document["check"] = results.check_document(analysis.check, lines)
    if analysis.formulas is not None:
        document["formulas"] = results.formulas_document(analysis.formulas)
    if analysis.validation:
        document["cv"] = results.validation_document(analysis.validation) | {"seed": seed}
    if analysis.resampled:
        document["bootstrap"] = results.bootstrap_document(analysis.resampled) | {"seed": seed}
    refits = [part.notices for part in (analysis.validation, analysis.resampled) if part]
    remarks = [in_command_terms(text) for part in [analysis.fit.notices, *refits] for text in part]
    return document | {"notices": list(dict.fromkeys([*notices, *remarks]))}
