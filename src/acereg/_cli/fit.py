"""Fit a model to a file, and report on it.

Columns of text are taken as categories. Rows with missing values are dropped,
and counted in a notice.
"""

import argparse
import sys
from typing import Any

from acereg._base.checks import check_count
from acereg._base.errors import warn
from acereg._base.tasks import check_threads
from acereg._cli.console import Console, print_json
from acereg._cli.contrasts import add_contrast_flags, check_contrast_flags
from acereg._cli.destinations import check_destinations
from acereg._cli.inputs import STANDARD_STREAM, add_data_arguments, open_data
from acereg._cli.methods import (
    add_method_flags,
    check_method_flags,
    method_named,
    require,
    spelling,
    takes,
)
from acereg._cli.parsing import UsageError, text, whole_number
from acereg._cli.results import Analysis
from acereg._cli.row_columns import ROW_FLAGS
from acereg._cli.selection import select
from acereg._cli.tables import write_rows
from acereg._cli.wording import flag
from acereg._formulas.fit import SmoothFit
from acereg._methods.catalogue import methods

EXAMPLES = """\
examples:
  acereg fit boston.csv --response medv --plot boston.png
  acereg fit cars.xlsx --response MPG --predictors Weight,Type --monotone MPG --cv 10
  acereg fit rides.csv --response count --periodic hour=24 --categorical month --save rides.json
  acereg fit boston.csv --response medv --method rose --knots aic --json
  acereg fit wells.csv --response lead --method penalized-splines --groups well --time date
  acereg fit trial.csv --response years --method penalized-splines --event status=dead \\
      --family hazards --contrasts arm,age=50:60 --above 5
  cat boston.csv | acereg fit - --response medv --method avas --bootstrap 200 --plot bands.pdf"""
_MARKS = {
    "--event": "a column that is 1 where the event was seen, and 0 where the subject outlived the "
    "response; or as status=dead, the label of the events",
    "--censored": "a column that is 1 where the true response is at least the one given, -1 where "
    "it is at most that, and otherwise 0; or a column of < and >; or as note=runout, the label of "
    "the rows where it is at least that",
    "--left-censored": "a column that is 1 where the true response is at most the one given, as "
    "for a non-detect; or as remark=ND, the label of those rows",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "acereg fit DATA --response COL [options]"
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
    model("--fixed", **lists, help="columns of categories whose scores are never shrunk")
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
        ("--exposure", "the column that a count's mean is proportional to, such as years at risk"),
        ("--groups", "the column of each row's group, such as its well; --cv keeps groups whole"),
        ("--time", "the column of each row's place in a series; --cv leaves out blocks of it"),
    ]:
        model(name, type=text, metavar="COL", help=about)
    for name, about in _MARKS.items():
        model(name, type=text, metavar="COL[=LABEL]", help=about)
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
    outputs("--no-data", action="store_true", help="keep the rows out of --save and --workbook")
    outputs("--formulas", action="store_true", help="find a formula for each transformation")
    outputs("--report", metavar="FILE", help="write the results and figures as one .html page")
    outputs("--workbook", metavar="FILE", help="write an .xlsx workbook that computes the equation")
    outputs("--json", action="store_true", help="print one JSON object, in place of the report")
    add_contrast_flags(parser)
    add_method_flags(parser)
    add_data_arguments(parser)


def run(arguments: argparse.Namespace, console: Console) -> None:
    _check_requests(arguments)
    outputs = {"--plot": arguments.plot, "--output": arguments.output, "--save": arguments.save}
    outputs |= {"--report": arguments.report, "--workbook": arguments.workbook}
    check_destinations({"the data": arguments.data}, outputs)
    selection = select(arguments, open_data(arguments, arguments.response + arguments.predictors))
    rows = selection.rows
    if arguments.cv is not None and not {"counts", "groups", "time"} & selection.options.keys():
        check_count(f"with {rows.size:,} rows, --cv", arguments.cv, 2, rows.size)
    analysis = Analysis(arguments, selection)
    fit = analysis.fit
    if arguments.workbook:  # first, since a fit may prove to have no equation
        analysis.write_workbook(arguments.workbook, with_rows=not arguments.no_data)
    if arguments.report:
        analysis.write_page(arguments.report, arguments.command_line, console.so_far())
    if arguments.save:
        fit.save(arguments.save, data=not arguments.no_data)
    if arguments.plot:
        analysis.plot(arguments.plot)
    if arguments.output:
        write_rows(selection.grid, rows, analysis.columns(), arguments.output)
    if arguments.json:
        console.tell()
        print_json(analysis.document(console.notices))
    elif arguments.output != STANDARD_STREAM:
        # One screen need not show a notice twice.
        console.tell(but=fit.notices if sys.stdout.isatty() and sys.stderr.isatty() else ())
        print(analysis.report())


def _check_requests(arguments: argparse.Namespace) -> None:
    method = arguments.method
    check_method_flags(arguments)
    check_contrast_flags(arguments)
    for name in (name for name in ROW_FLAGS if getattr(arguments, name) is not None):
        if name not in ("groups", "time"):
            require(method, flag(name), takes(ROW_FLAGS[name]))
        elif arguments.cv is None and arguments.bootstrap is None:
            require(method, f"without --cv or --bootstrap, --{name}", takes(name))
        elif name not in method.defaults:
            warn(
                f"--{name} steers the resampling only; the fit by {spelling(method)} takes the "
                "rows to be independent"
            )
    if arguments.event is not None and arguments.censored is not None:
        raise UsageError(
            "give --event or --censored, but not both: --event marks the rows whose response was "
            "observed, and --censored marks the others"
        )
    if arguments.missing == "score":
        require(method, "--missing score", takes("missing"))
    for name in ("formulas", "workbook"):
        if getattr(arguments, name):
            require(method, f"--{name}", lambda other: issubclass(other.result, SmoothFit))
    if arguments.no_data and not (arguments.save or arguments.workbook):
        raise UsageError("--no-data is for a saved model or a workbook; add --save MODEL")
    if arguments.cv is not None:
        check_count("--cv", arguments.cv, least=2)
        require(method, "--cv", lambda other: other.result.predicts)
    if arguments.bootstrap is not None:
        check_count("--bootstrap", arguments.bootstrap, least=2)
    check_count("--seed", arguments.seed, least=0)
    check_threads(arguments.workers)
    if arguments.json and arguments.output == STANDARD_STREAM:
        raise UsageError("--json and --output - both need standard output; give --output a file")
