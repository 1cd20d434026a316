"""Recompute the results of the five papers, beside the published values.

Each gets a status: reproduced, close, not reproduced, or data not available.
Comparisons with other methods are counted apart, and an inference changes no status.
"""

import argparse

import acereg
from acereg._cli.console import Console, print_json

EXAMPLES = """\
examples:
  acereg reproduce
  acereg reproduce ace --figures figures
  acereg reproduce sir --json"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "paper", nargs="?", metavar="PAPER",
        help="ace, rose, monotone-splines, sir or projection-pursuit (default: all five)",
    )  # fmt: skip
    add("--json", action="store_true", help="print a list of JSON objects, in place of the table")
    add("--figures", metavar="DIR", help="redraw the papers' main figures in this folder")
    add("--data", metavar="DIR", help="a folder with spirits.csv, which acereg may not ship")


def run(arguments: argparse.Namespace, console: Console) -> None:
    result = acereg.reproduce(arguments.paper, data=arguments.data, figures=arguments.figures)
    console.tell()
    if arguments.json:
        print_json(result.records())
    else:
        print(result)
