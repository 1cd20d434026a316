"""The columns that say something of each row, and so are not predictors: weights, groups, ..."""

import argparse

import numpy as np

from acereg._cli.censoring import MARKING_FLAGS
from acereg._inputs.row_arguments import ROW_ARGUMENTS
from acereg._reading.cells import ColumnReader
from acereg._reading.grid import Grid
from acereg._reading.labels import matching_names

#: Each flag that names such a column, with the argument of a method that it needs.
ROW_FLAGS = {name: name for name in ROW_ARGUMENTS} | {"left_censored": "censored"}


def named_columns(arguments: argparse.Namespace, grid: Grid) -> dict[str, str]:
    """By flag, the column that it names."""
    words = {key: word for key in ROW_FLAGS if (word := getattr(arguments, key)) is not None}
    return {
        key: grid.find(name_and_label(word, grid)[0] if key in MARKING_FLAGS else word)
        for key, word in words.items()
    }


def read_row_column(reader: ColumnReader, key: str) -> np.ndarray:
    """The values of one of `ROW_FLAGS` that is not among `MARKING_FLAGS`."""
    if key == "groups":
        return reader.categories()
    values = reader.measurements()
    if (key, values.dtype.kind) in [("weights", "M"), ("counts", "M"), ("counts", "m")]:
        raise ValueError(f"--{key} needs numbers, but column {reader.name!r} holds dates or times")
    return values


def name_and_label(word: str, grid: Grid) -> tuple[str, str | None]:
    """The parts of status=0. The column's name may hold the sign, and so may the label."""
    if "=" not in word or matching_names(word, grid.names):
        return word, None
    cuts = [k for k, letter in enumerate(word) if letter == "="]
    cut = next((k for k in reversed(cuts) if matching_names(word[:k], grid.names)), cuts[0])
    return word[:cut], word[cut + 1 :] or None
