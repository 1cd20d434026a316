"""Smooth one column against another, with the supersmoother.

The result is CSV: x, y and `smoothed`, in the order of the rows.
"""

import argparse

import numpy as np
import pandas as pd

from acereg._base.checks import check_smoothing
from acereg._base.errors import warn
from acereg._base.limits import LEAST_ROWS
from acereg._base.types import Floats
from acereg._cli import parsing
from acereg._cli.console import Console
from acereg._cli.destinations import check_destinations
from acereg._cli.inputs import add_data_arguments, complete_rows, open_data, period_of
from acereg._cli.row_columns import read_row_column
from acereg._cli.tables import add_output_flag, in_units_of, write_table
from acereg._cli.wording import rows_as_lines
from acereg._display.panels import Panel, shown_rows
from acereg._display.plots import draw
from acereg._inputs.columns import Column, read_column
from acereg._inputs.variables import Variable
from acereg._methods.supsmu import supsmu
from acereg._reading.cells import ColumnReader

EXAMPLES = """\
examples:
  acereg smooth boston.csv --x lstat --y medv --plot smooth.png > smooth.csv
  acereg smooth rides.csv --x hour --y count --period 24 --bass 5"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "acereg smooth DATA --x COL --y COL [options]"
    add = parser.add_argument
    add("--x", type=parsing.text, metavar="COL", required=True, help="numbers or dates")
    add("--y", type=parsing.text, metavar="COL", required=True, help="the column to smooth")
    add("--weights", type=parsing.text, metavar="COL", help="the column of the rows' weights")
    add(
        "--span", type=parsing.span, metavar="SHARE",
        help="the share of the rows in each window (default: chosen locally)",
    )  # fmt: skip
    add(
        "--bass", type=parsing.number, default=0, metavar="0-10",
        help="the higher, the smoother (default: 0)",
    )  # fmt: skip
    add("--period", help="of an x that wraps around: 24, or for dates and times 24h, 7d or 1y")
    add("--plot", metavar="FILE", help="draw the points and the smooth, as .png, .pdf or .svg")
    add_output_flag(parser)
    add_data_arguments(parser)


def run(arguments: argparse.Namespace, console: Console) -> None:
    check_smoothing(arguments.span, arguments.bass)
    outputs = {"--plot": arguments.plot, "--output": arguments.output}
    check_destinations({"the data": arguments.data}, outputs)
    wanted = [name for name in (arguments.x, arguments.y, arguments.weights) if name is not None]
    grid = open_data(arguments, wanted)
    names = [grid.find(name) for name in wanted]
    columns = {name: ColumnReader(grid, name).measurements() for name in names[:2]}
    for name in names[2:]:
        columns[name] = read_row_column(ColumnReader(grid, name), "weights")
    complete, tally = complete_rows(columns, grid.lines.size)
    if not complete.all():
        if complete.sum() < LEAST_ROWS:
            raise ValueError(f"{tally}, which leaves too few to smooth")
        warn(f"{tally}, and were dropped")
    columns = {name: values[complete] for name, values in columns.items()}
    x, y, *weights = (pd.Series(columns[name], name=name) for name in names)
    period = None
    if arguments.period is not None:
        period = period_of(names[0], arguments.period, columns[names[0]])
    with rows_as_lines(lambda row: grid.place(np.flatnonzero(complete)[row])):
        smoothed = supsmu(
            x, y, weights=weights[0] if weights else None, span=arguments.span,
            bass=arguments.bass, period=period,
        )  # fmt: skip
    x_column, y_column = read_column(names[0], x), read_column(names[1], y)
    if arguments.plot:
        draw([_panel(x_column, y_column, smoothed)], path=arguments.plot)
    console.tell()
    write_table(columns, {"smoothed": in_units_of(_variable(y_column), smoothed)}, arguments.output)


def _variable(column: Column) -> Variable:
    return Variable(column.name, "ordered", unit=column.unit)


def _panel(x: Column, y: Column, smoothed: Floats) -> Panel:
    rows = shown_rows(smoothed.size)
    grid, first = np.unique(x.values, return_index=True)
    return Panel(
        x.name, y.name, "supersmoother", _variable(x), curve=(grid, smoothed[first]),
        points=(x.values[rows], y.values[rows]),
    )  # fmt: skip
