"""What a fit remembers of its columns, so that it can read new data in the same way."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.checks import listing
from acereg._base.errors import warn
from acereg._base.limits import LARGEST_MAGNITUDE
from acereg._base.messages import (
    Argument,
    ColumnName,
    Message,
    Row,
)
from acereg._base.types import Floats, Label, TableLike
from acereg._inputs.columns import Column, read_column
from acereg._inputs.tables import Table, open_table

#: The code of a category that the fit never saw.
UNSEEN = -1.0


@dataclass(frozen=True)
class Variable:
    """One column's name, kind and coding."""

    name: str
    #: A key of `kinds.FLAGS`. A constant column is "unused".
    kind: str
    period: float | None = None
    #: What the codes 0, 1, ... stand for: categories, or the ranks of ordered labels.
    labels: tuple[Label, ...] | None = None
    #: "date" or "duration", where the values are seconds.
    unit: str | None = None
    #: Whether a missing value has a score of its own, rather than being an error.
    scores_missing: bool = False
    #: The integer that was the column's label in the user's frame, if it was one.
    number: int | None = field(default=None, compare=False)
    #: True of a fit from before labels above 2⁵³ were kept exactly: it knows them as floats.
    rounds_labels: bool = field(default=True, compare=False)

    def encode(self, column: Column) -> Floats:
        """New values of this variable, coded as they were in the fit."""
        if self.labels is not None:
            values = self._codes(column.as_categories())
        elif self.unit == "date" and column.labels is not None:
            values = _parse_dates(column)
        else:
            values = column.as_numbers().values
        advice = Message("leave such rows out, or fit with ", Argument("missing", "score"))
        check_values(self.name, values, None if self.scores_missing else advice)
        return values

    def decode(self, values: Floats) -> np.ndarray:
        """The labels that codes stand for; numbers stay as they are."""
        if self.labels is None:
            return values
        uniform = len({type(label) for label in self.labels}) == 1
        return np.array(self.labels, dtype=None if uniform else object)[values.astype(np.intp)]

    def _codes(self, column: Column) -> Floats:
        assert self.labels is not None
        assert column.labels is not None
        # A file may hold as text a label that was a number in the fit, or the reverse.
        known: dict[Label, int] = {str(label): code for code, label in enumerate(self.labels)}
        known |= {label: code for code, label in enumerate(self.labels)}
        codes = [known.get(label, known.get(str(label), UNSEEN)) for label in column.labels]
        unseen = [label for label, code in zip(column.labels, codes, strict=True) if code == UNSEEN]
        if unseen:
            message = f"column {self.name!r} has categories unseen in fitting: {listing(unseen, 5)}"
            if self.kind != "categorical":
                raise ValueError(f"{message}; they have no place in its order")
            warn(f"{message}; they contribute 0")
        return column.look_up(np.array(codes, dtype=float))


def all_in_range(values: Floats) -> bool:
    """Whether every value is present, and small enough to compute with."""
    return values.size == 0 or bool(max(-values.min(), values.max()) <= LARGEST_MAGNITUDE)


def check_values(name: str, values: Floats, advice: str | None) -> None:
    """Refuse values that cannot be computed with. Missing ones pass if there is no `advice`."""
    if all_in_range(values):
        return
    bad = np.abs(values) > LARGEST_MAGNITUDE
    if advice is not None:
        bad |= np.isnan(values)
    if bad.any():
        row = int(bad.argmax())
        if np.isnan(values[row]):
            what, remedy = "a missing value (NaN)", "; " + (advice or "")
        elif np.isinf(values[row]):
            what, remedy = "an infinite value", "; " + (advice or "remove it")
        else:
            what = f"{values[row]:g}"
            remedy = f", beyond the limit of {LARGEST_MAGNITUDE:g}; change its units"
        place = Row(row, within=True)
        raise ValueError(Message("column ", ColumnName(name), f" has {what} ", place, remedy))


def encode_table(
    variables: Sequence[Variable], table: TableLike, argument: str, *, by_name: bool
) -> Floats:
    """New rows as a matrix. Unused columns are not read, and come out as 0."""
    opened = _open_rows(table, argument, variables)
    matrix = np.zeros((opened.rows, len(variables)), order="F")
    used = [i for i, variable in enumerate(variables) if variable.kind != "unused"]
    names = [variable.name for variable in variables]
    if by_name and opened.named and (len(opened.shape) == 2 or len(variables) > 1):
        offered = {str(key): position for position, key in enumerate(opened.keys)}
        if absent := [names[i] for i in used if names[i] not in offered]:
            raise ValueError(
                f"{argument} lacks the fitted column(s) {listing(absent)}; "
                f"it has {listing(offered)}"
            )
        positions = {i: offered[names[i]] for i in used}
    elif len(opened.keys) == len(variables):
        positions = {i: i for i in used}
    else:
        raise ValueError(
            f"{argument} has shape {opened.shape}, but the fit needs "
            f"(rows, {len(variables)}), for {listing(names)}"
        )
    for i, position in positions.items():
        matrix[:, i] = variables[i].encode(opened.column(position))
    return matrix


def _open_rows(table: Any, argument: str, variables: Sequence[Variable]) -> Table:
    """Open a table, taking a lone value, or a flat list of one value a column, as one row."""
    if np.isscalar(table) or getattr(table, "ndim", None) == 0:
        table = np.reshape(table, 1)
    opened = open_table(table, argument)
    if len(opened.shape) == 1 and len(variables) > 1:
        if isinstance(table, pd.Series) and variables[0].name in table.index.map(str):
            return open_table(table.to_dict(), argument)
        if opened.rows == len(variables):
            return open_table(np.asarray(opened.sources[0]).reshape(1, -1), argument)
    return opened


def _parse_dates(column: Column) -> Floats:
    try:
        dates = pd.to_datetime(pd.Series(column.labels), utc=True, format="ISO8601")
    except ValueError:
        raise ValueError(f"column {column.name!r} must hold dates, such as 2024-01-31") from None
    return column.look_up(read_column(column.name, dates).values)
