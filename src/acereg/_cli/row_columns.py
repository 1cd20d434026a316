"""The columns that say something of each row, and so are not predictors: weights, groups, ..."""

import argparse
import re
from dataclasses import replace

import numpy as np

from acereg._base.checks import listing
from acereg._base.types import Floats
from acereg._cli.inputs import absent
from acereg._cli.labels import match_labels
from acereg._inputs.row_arguments import ROW_ARGUMENTS
from acereg._reading.cells import ColumnReader
from acereg._reading.grid import Grid
from acereg._reading.numbers import is_number
from acereg._reading.rows import Coded

_LIMIT = re.compile(r"\s*(?:([<≤])|[>≥])=?\s*")


def named_columns(arguments: argparse.Namespace, grid: Grid) -> dict[str, str]:
    """By argument, the column that its flag names."""
    words = {name: getattr(arguments, name) for name in ROW_ARGUMENTS}
    words["censored"] = _name_and_label(arguments.censored, grid)[0]
    return {name: grid.find(word) for name, word in words.items() if word is not None}


def read_row_column(arguments: argparse.Namespace, reader: ColumnReader, key: str) -> np.ndarray:
    """The values of one of `ROW_ARGUMENTS`."""
    if key == "groups":
        return reader.categories()
    if key == "censored":
        return _read_censored(reader, _name_and_label(arguments.censored, reader.grid)[1])
    values = reader.measurements()
    if (key, values.dtype.kind) in [("weights", "M"), ("counts", "M"), ("counts", "m")]:
        raise ValueError(f"--{key} needs numbers, but column {reader.name!r} holds dates or times")
    return values


def _read_censored(reader: ColumnReader, label: str) -> np.ndarray:
    if not label and (flags := reader.values()).dtype.kind in "biuf":
        return flags.astype(float)
    texts = reader.texts()
    labels = sorted(set(texts[~absent(texts)]))
    if (found := match_labels([label], labels)[0]) not in labels:
        raise ValueError(
            "--censored needs a column of 1, 0 and -1, or the label of the censored rows, as in "
            f"{reader.name}=LABEL; that column has {listing(labels, 5)}"
        )
    return np.where(absent(texts), np.nan, texts == found)


def read_limits(reader: ColumnReader) -> tuple[np.ndarray, Floats] | None:
    """A column of numbers in which some are limits, as <0.5 is: its values, and which are censored.

    None for any other column, such as one of the classes <5, 5-10 and >10.
    """
    column = reader.column
    if column.values is not None or column.labelled:
        return None
    coded = column.load()
    flags, texts = np.zeros(len(coded.texts)), list(coded.texts)
    for k, text in enumerate(coded.texts):
        mark = None if text.strip() in reader.grid.options.na_values else _LIMIT.match(text)
        if mark and is_number(text[mark.end() :], with_words=True):
            flags[k], texts[k] = -1 if mark[1] else 1, text[mark.end() :]
    plain = (text for text, flag in zip(texts, flags, strict=True) if not flag)
    if not flags.any() or not any(is_number(text.strip(), with_words=True) for text in plain):
        return None
    reader.column = replace(column, load=lambda: Coded(coded.codes, texts))
    return reader.measurements(), flags[coded.codes]


def _name_and_label(word: str | None, grid: Grid) -> tuple[str | None, str]:
    """The parts of --censored status=0. A column's own name may hold the sign."""
    if word is None or word in grid.names or "=" not in word:
        return word, ""
    name, _, label = word.rpartition("=")
    return name, label
