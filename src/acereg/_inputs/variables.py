"""What a fit remembers of its columns, so that it can read new data in the same way."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from acereg._base.checks import MOST_LISTED, and_more, listing
from acereg._base.errors import warn
from acereg._base.limits import LARGEST_MAGNITUDE
from acereg._base.messages import Argument, ColumnName, Message, Row, joined
from acereg._base.types import ADDED, Floats, Label, TableLike
from acereg._inputs.columns import Column, about, is_pandas, read_column
from acereg._inputs.kinds import FLAGS, Kind, Periodic
from acereg._inputs.tables import Table, is_one_value, misaligned, open_table

#: The code of a category that the fit never saw.
UNSEEN = -1.0
MAY_DROP = Message("to fit anyway, pass ", Argument("missing", "drop"))
_CONTENTS = {None: "numbers", "date": "dates", "duration": "durations"}
_NEW_GAPS = Message("leave such rows out, or fit with ", Argument("missing", "score"))


@dataclass(frozen=True)
class Variable:
    """One column's name, kind and coding."""

    members: ClassVar = {"number": ADDED, "rounds_labels": ADDED, "fixed": ADDED}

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
    #: Whether a categorical variable's scores are never to be shrunk.
    fixed: bool = False

    def stored_fault(self) -> str | None:
        if self.kind not in FLAGS or self.unit not in _CONTENTS:
            return f"an unknown kind or unit: {self.kind!r:.40}, {self.unit!r:.40}"
        if self.period is not None and not 0 < self.period < np.inf:
            return f"a period of {self.period}"
        lacks = {"periodic": self.period is None, "categorical": self.labels is None}
        return f"too little for a {self.kind} column" if lacks.get(self.kind) else None

    @property
    def stated_kind(self) -> Kind:
        """Its kind, as `kinds` would state it."""
        if self.fixed and self.kind == "categorical":
            return "fixed"
        return Periodic(self.period) if self.period and self.kind != "unused" else self.kind

    def encode(self, column: Column, *, seconds: bool = True) -> Floats:
        """New values of this variable, coded as they were in the fit.

        Args:
            column: The new values.
            seconds: Whether plain numbers may stand for dates or durations, as they do in results.
        """
        if self.labels is not None:
            if column.unit == "date" and not any(isinstance(label, str) for label in self.labels):
                raise self._wrong_unit(column)
            values = self._codes(column)
        else:
            dated = self.unit == "date" and column.labels is not None
            column = _all_dates(column) if dated else column.as_numbers()
            values = column.values
            fits = column.unit == self.unit or (seconds and column.unit is None)
            if not fits and not np.isnan(values).all():
                raise self._wrong_unit(column)
        check_values(self.name, values, None if self.scores_missing else _NEW_GAPS)
        return values

    def decode(self, values: Floats) -> np.ndarray:
        """The labels that codes stand for; numbers stay as they are."""
        if self.labels is None:
            return values
        labels, types = np.array(self.labels), set(map(type, self.labels))
        if len(types) > 1 or (types == {int} and labels.dtype.kind == "f"):
            labels = np.array(self.labels, dtype=object)
        return labels[values.astype(np.intp)]

    def _wrong_unit(self, column: Column) -> ValueError:
        fitted, given = _CONTENTS[self.unit], _CONTENTS[column.unit]
        return ValueError(about(self.name, f" held {fitted} in the fit, but now holds {given}"))

    def _codes(self, column: Column) -> Floats:
        assert self.labels is not None
        if self.rounds_labels and all(_is_float(label) for label in self.labels):
            column = replace(column, exact=None)
        column = column.as_categories()
        assert column.labels is not None
        # A file may hold as text a label that was a number in the fit, or the reverse.
        known: dict[Label, int] = {str(label): code for code, label in enumerate(self.labels)}
        known |= {label: code for code, label in enumerate(self.labels)}
        codes = [known.get(label, known.get(str(label), UNSEEN)) for label in column.labels]
        unseen = [label for label, code in zip(column.labels, codes, strict=True) if code == UNSEEN]
        if unseen:
            message = about(self.name, f" has categories unseen in fitting: {listing(unseen, 5)}")
            if self.kind != "categorical":
                raise ValueError(message + "; they have no place in its order")
            warn(message + "; they contribute 0")
        return column.look_up(np.array(codes, dtype=float))


def _is_float(label: Label) -> bool:
    return not isinstance(label, str) and float(label) == label


def all_in_range(values: Floats) -> bool:
    """Whether every value is present, and small enough to compute with."""
    if values.size == 0:
        return True
    least, most = np.minimum.reduce(values, None), np.maximum.reduce(values, None)
    return bool(least >= -LARGEST_MAGNITUDE and most <= LARGEST_MAGNITUDE)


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
        raise ValueError(about(name, f" has {what} ", Row(row, within=True), remedy))


def encode_table(
    variables: Sequence[Variable],
    table: TableLike,
    argument: str,
    *,
    by_name: bool,
    seconds: bool = True,
) -> Floats:
    """New rows as a matrix. Unused columns are not read, and come out as 0.

    `seconds` is as in `Variable.encode`.
    """
    opened = open_rows(table, argument, variables)
    used = [i for i, variable in enumerate(variables) if variable.kind != "unused"]
    names = [variable.name for variable in variables]
    if by_name and opened.named and (len(opened.shape) == 2 or len(variables) > 1):
        offered = {str(key): position for position, key in enumerate(opened.keys)}
        if absent := [names[i] for i in used if names[i] not in offered]:
            raise ValueError(
                Message(f"{argument} lacks the fitted column(s) ", column_names(absent))
                + f"; it has {listing(offered)}"
            )
        positions = {i: offered[names[i]] for i in used}
    elif len(opened.keys) == len(variables):
        positions = {i: i for i in used}
    else:
        raise ValueError(
            f"{argument} has shape {opened.shape}, but the fit needs "
            f"(rows, {len(variables)}), for " + column_names(names)
        )
    if len(opened.indexes) > 1:
        for notice in misaligned(**{argument: opened}):
            warn(notice)
    matrix, numbers = np.zeros((opened.rows, len(variables)), order="F"), opened.numbers
    if numbers is not None and all(v.labels is None and v.unit is None for v in variables):
        for i, position in positions.items():
            matrix[:, i] = numbers[:, position]
        if all_in_range(matrix):  # otherwise each column says what is wrong with it
            return matrix
    for i, position in positions.items():
        matrix[:, i] = variables[i].encode(opened.column(position), seconds=seconds)
    return matrix


def column_names(names: Sequence[str]) -> Message:
    """`listing`, with each name kept as a part."""
    return joined(", ", map(ColumnName, names[:MOST_LISTED])) + and_more(len(names) - MOST_LISTED)


def open_rows(table: Any, argument: str, variables: Sequence[Variable]) -> Table:
    """Open a table, taking a lone value, or a flat list of one value a column, as one row."""
    if getattr(table, "ndim", None) == 0:
        table = np.reshape(table, 1)
    lone = table is not None and not isinstance(table, Table) and is_one_value(table)
    opened = open_table([table] if lone else table, argument)
    if len(opened.shape) == 1 and len(variables) > 1:
        if is_pandas(table, "Series") and {v.name for v in variables} & set(map(str, table.index)):
            return open_table(table.to_dict(), argument)
        if opened.rows == len(variables):
            return open_table(np.asarray(opened.sources[0]).reshape(1, -1), argument)
    return opened


def parse_dates(column: Column) -> Column:
    """A column of labels as dates. One that is not a date in ISO 8601's form becomes missing."""
    import pandas as pd

    texts = pd.Series([label if isinstance(label, str) else None for label in column.labels or ()])
    dates = pd.to_datetime(texts, utc=True, format="ISO8601", errors="coerce")
    return Column(column.name, column.look_up(read_column(column.name, dates).values), unit="date")


def _all_dates(column: Column) -> Column:
    dates = parse_dates(column)
    if np.isnan(dates.values).sum() > np.isnan(column.values).sum():
        raise ValueError(about(column.name, " must hold dates, such as 2024-01-31"))
    return dates
