"""The columns that say something of each row, and so are not predictors: weights, groups, ..."""

import argparse
import re
from dataclasses import replace

import numpy as np

from acereg._base.checks import listing
from acereg._base.types import Floats
from acereg._cli.inputs import absent, read_number_column
from acereg._cli.labels import match_labels
from acereg._inputs.row_arguments import ROW_ARGUMENTS
from acereg._reading.cells import CellReader
from acereg._reading.grid import Grid
from acereg._reading.numbers import is_number
from acereg._reading.rows import Coded

_LIMIT = re.compile(r"\s*(?:([<≤])|[>≥])=?\s*")


def named_columns(arguments: argparse.Namespace, grid: Grid) -> dict[str, str]:
    """By argument, the column that its flag names."""
    words = {name: getattr(arguments, name) for name in ROW_ARGUMENTS}
    words["censored"] = _name_and_label(arguments.censored, grid)[0]
    return {name: grid.find(word) for name, word in words.items() if word is not None}


def read_row_column(
    arguments: argparse.Namespace, reader: CellReader, argument: str, name: str
) -> np.ndarray:
    if argument == "groups":
        return reader.categories(name)
    if argument == "time":
        return reader.measurements(name)
    if argument != "censored":
        return read_number_column(reader, name, f"--{argument}")
    label = _name_and_label(arguments.censored, reader.grid)[1]
    if not label and (flags := reader.values(name)).dtype.kind in "biuf":
        return flags.astype(float)
    texts = reader.texts(name)
    labels = sorted(set(texts[~absent(texts)]))
    if (found := match_labels([label], labels)[0]) not in labels:
        raise ValueError(
            "--censored needs a column of 1, 0 and -1, or the label of the censored rows, as in "
            f"{name}=LABEL; that column has {listing(labels, 5)}"
        )
    return np.where(absent(texts), np.nan, texts == found)


def read_limits(reader: CellReader, name: str) -> tuple[np.ndarray, Floats] | None:
    """A column of numbers in which some are limits, as <0.5 is: its values, and which are censored.

    None for any other column, such as one of the classes <5, 5-10 and >10.
    """
    column = reader.grid.columns[name]
    if column.values is not None or column.labelled:
        return None
    coded = column.load()
    flags, texts = np.zeros(len(coded.texts)), list(coded.texts)
    for k, text in enumerate(coded.texts):
        mark = None if text.strip() in reader.options.na_values else _LIMIT.match(text)
        if mark and is_number(text[mark.end() :], with_words=True):
            flags[k], texts[k] = -1 if mark[1] else 1, text[mark.end() :]
    plain = (text for text, flag in zip(texts, flags, strict=True) if not flag)
    if not flags.any() or not any(is_number(text.strip(), with_words=True) for text in plain):
        return None
    bare = replace(column, load=lambda: Coded(coded.codes, texts))
    grid = replace(reader.grid, columns=reader.grid.columns | {name: bare})
    return replace(reader, grid=grid).measurements(name), flags[coded.codes]


def _name_and_label(word: str | None, grid: Grid) -> tuple[str | None, str]:
    """The parts of --censored status=0. A column's own name may hold the sign."""
    if word is None or word in grid.names or "=" not in word:
        return word, ""
    name, _, label = word.rpartition("=")
    return name, label
