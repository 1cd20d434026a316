"""Reading a new file as a saved model needs it."""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from acereg._base.checks import listing
from acereg._base.errors import warn
from acereg._cli.inputs import absent, open_data
from acereg._cli.labels import match_labels
from acereg._cli.parsing import UsageError
from acereg._fits.fit import Fit
from acereg._inputs.variables import Variable
from acereg._methods.penalized.results.fit import PenalizedSplineFit
from acereg._reading.cells import ColumnReader
from acereg._reading.conventions import Convention, convention_of
from acereg._reading.footer import is_statistic
from acereg._reading.grid import Grid
from acereg._reading.labels import is_missing, matching_names
from acereg._reading.numbers import is_number, number_in

_CONTENTS = {None: "numbers", "date": "dates", "duration": "times"}


def read_new_rows(arguments: argparse.Namespace, fit: Fit) -> tuple[Grid, dict[str, np.ndarray]]:
    """The file, and the values of each predictor that the model uses."""
    needed = [fit.data.predictors[i] for i in fit.data.used]
    labels = (str(label) for variable in needed for label in variable.labels or ())
    if arguments.skip_footer is None and any(map(is_statistic, labels)):
        arguments.skip_footer = 0  # "Average" is a category here, in the last row too
    grid = open_data(arguments, fit.names, keep_empty=True)
    sources = _sources(fit, grid)
    readers = {v: ColumnReader(grid, sources[v.name], _convention(fit, v)) for v in needed}
    return grid, {v.name: _read_like(v, reader) for v, reader in readers.items()}


def read_exposure(word: str | None, fit: Fit, grid: Grid) -> tuple[str, np.ndarray] | None:
    """The name and the values of the column that --exposure gives, or that the model had."""
    entries = fit.reading.items()
    fitted = next(
        (n for n, e in entries if isinstance(e, dict) and e.get("role") == "exposure"), ""
    )
    if word is not None and not matching_names(word, grid.names) and is_number(word):
        if not (value := number_in(word)) > 0:
            raise UsageError(f"--exposure is a column or a number above 0, not {word}")
        return word, np.full(grid.lines.size, value)
    if word is not None or (fitted and matching_names(fitted, grid.names)):
        name = grid.find(fitted if word is None else word)
        reader = ColumnReader(grid, name, convention_of(fit.reading, fitted))
        return name, _read_like(Variable(name, "ordered"), reader)
    if isinstance(fit, PenalizedSplineFit) and fit._model and fit._model.log_exposure is not None:
        lack = f"{grid.origin.name} has no column {fitted!r}, so " * bool(fitted)
        warn(f"{lack}the predictions are per unit of exposure; --exposure names a column of it")
    return None


def _convention(fit: Fit, variable: Variable) -> Convention:
    """How the fit read a column. A category of the fit is no missing value, however it is spelt."""
    convention = convention_of(fit.reading, variable.name)
    real = [label for label in map(str, variable.labels or ()) if label and is_missing(label)]
    return replace(convention, not_na=[*convention.not_na, *real])


def _sources(fit: Fit, grid: Grid) -> dict[str, str]:
    """For each predictor that the model uses, the file's column."""
    needed = [fit.names[i] for i in fit.data.used]
    lacking = [n for n in needed if n not in grid.names and not matching_names(n, grid.names)]
    nameless = not fit.data.named or grid.names == [f"V{i + 1}" for i in range(len(grid.names))]
    if lacking and nameless and len(grid.names) == len(fit.names):
        warn(f"for want of names, the columns were taken in order as {listing(fit.names, 8)}")
        return dict(zip(fit.names, grid.names, strict=True))
    if lacking:
        fault = f"lacks {listing(lacking)}, which the model needs"
        raise grid.lacks(f"{fault}; its columns are {listing(grid.names)}")
    sources = {name: grid.find(name) for name in needed}
    for name, source in sources.items():
        if source != name and source in sources:
            raise ValueError(f"{grid.origin.name} lacks {name!r}, which is not {source!r}")
    return sources


def _read_like(variable: Variable, reader: ColumnReader) -> np.ndarray:
    """A column as the model's variable needs it, whatever the column looks like by itself."""
    if variable.labels is not None:
        codes, texts = pd.factorize(reader.texts())
        labels = [*map(str, match_labels(list(texts), variable.labels)), np.nan]
        return np.array(labels, dtype=object)[codes]
    values = reader.measurements()
    unit = {"M": "date", "m": "duration"}.get(values.dtype.kind)
    gaps = absent(values)
    if unit != variable.unit and not gaps.all():
        row = int(gaps.argmin())
        raise ValueError(
            f"the model needs {_CONTENTS[variable.unit]} in column {reader.name!r}, but "
            f"{reader.grid.place(row)} has {reader.column.cells()[row]!r}"
            + ("; write dates like 2024-01-31" if variable.unit == "date" else "")
        )
    return np.where(gaps, np.nan, values) if values.dtype.kind == "f" else values
