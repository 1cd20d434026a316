"""The checked training data that every method starts from."""

import itertools
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from acereg._base.checks import and_more, check_choice, listing
from acereg._base.errors import FitError, FitWarning, MissingRowsError, warn
from acereg._base.limits import LEAST_ROWS, LEAST_WEIGHT_SHARE, check_size
from acereg._base.messages import Argument, ColumnName, Diagnosis, Feature, Message, Row, joined
from acereg._base.types import WITH_ROWS, WITHOUT_ROWS, Floats, Integers, Mask, TableLike
from acereg._inputs.columns import Column, about
from acereg._inputs.kinds import (
    FLAGS,
    Kind,
    Kinds,
    Periodic,
    check_kind,
    find_variable,
    integer_label,
    per_column,
)
from acereg._inputs.row_arguments import (
    ROW_ARGUMENTS,
    by_first_row,
    censoring,
    events,
    read_row_argument,
    split_counts,
)
from acereg._inputs.screening import (
    MOST_CITED,
    duplication,
    gross_values,
    is_constant,
    near_duplicates,
    screen_predictors,
)
from acereg._inputs.tables import Table, misaligned, open_table, single_column
from acereg._inputs.variables import Variable, all_in_range, check_values, encode_table, open_rows

ROWS_PER_CURVE = 10  # below this, noise alone gives an R² of about .5
_IDENTIFIER_SHARE = 0.8  # of rows with a category of their own, past which a column is suspect
_NUMERIC_SHARE = 0.8  # of rows that read as numbers, past which text is suspect
_MOST_REPEATS, _MOST_ROWS_COMPARED = 20, 4000  # enough to screen the columns by


@dataclass(eq=False)
class Data:
    """Our own copy of the rows that are fitted. Categories are coded 0, 1, ..."""

    members: ClassVar = {
        **dict.fromkeys(["X", "Y", "rows", *ROW_ARGUMENTS], WITH_ROWS),
        **dict.fromkeys(["n", "effective_rows", "ranges"], WITHOUT_ROWS),
    }

    predictors: list[Variable]
    responses: list[Variable]
    #: (n, p), column-major. NaN occurs only where a variable `scores_missing`.
    X: Floats
    #: (n, q), column-major.
    Y: Floats
    #: None if all are equal. Otherwise the positive ones have mean 1, and some may be 0.
    weights: Floats | None
    #: The positions of these rows among the caller's; None if no row was dropped.
    rows: Integers | None
    #: Whether the caller named the predictors, so that new data are matched by name.
    named: bool
    #: Every warning that the fit gave, and what else its summary should mention.
    notices: list[str] = field(default_factory=list)
    #: 1 where the true response is at least y, -1 where it is at most y, else 0; None if all are 0.
    censored: Integers | None = None
    #: How many times each row occurred, at least 1; None if all are 1. A count of 0 is a weight.
    counts: Floats | None = None
    #: Each row's group, numbered from 0 in the order in which they first occur.
    groups: Integers | None = None
    #: Each row's place in its group's series; dates and durations are in seconds. It may repeat.
    time: Floats | None = None
    #: 1 where the event was seen, and 0 where the subject outlived y, which `censored` marks too.
    event: Integers | None = None
    #: What the mean of a count is proportional to.
    exposure: Floats | None = None

    if not TYPE_CHECKING:  # which would let every misspelt attribute pass

        def __getattr__(self, name):
            if name in ("X", "Y", "y", "weights", "rows"):
                raise MissingRowsError("this")
            return object.__getattribute__(self, name)  # raises the usual error

    @property
    def has_rows(self) -> bool:
        """False for a model that was saved without them. It keeps what is cached below."""
        return "X" in vars(self)

    def stored_fault(self) -> str | None:
        for name, numbers in vars(self).items():
            if isinstance(numbers, np.ndarray) and np.isinf(numbers).any():
                return f"an infinite value in {name}"
        return None

    @cached_property
    def n(self) -> int:
        return self.X.shape[0]

    @cached_property
    def ranges(self) -> Floats:
        """Each variable's least and greatest value in the rows of positive weight, as a row."""
        rows = self.fitted_rows
        ends = [
            [extreme.reduce(table[rows]) for extreme in (np.fmin, np.fmax)]
            for table in (self.X, self.Y)
        ]
        return np.nan_to_num(np.hstack(ends).T)

    @property
    def fitted_rows(self) -> Mask | slice:
        """Chooses the rows of positive weight."""
        return slice(None) if self.weights is None or self.weights.all() else self.weights > 0

    @property
    def fitted_weights(self) -> Floats | None:
        return None if self.weights is None else self.weights[self.fitted_rows]

    def given_row(self, row: int) -> int:
        """Its position among the caller's rows."""
        return int(row if self.rows is None else self.rows[row])

    @property
    def y(self) -> Floats:
        """The first response, which for most methods is the only one."""
        return self.Y[:, 0]

    @property
    def variables(self) -> list[Variable]:
        """The predictors, then the responses: the numbering that `values` uses."""
        return self.predictors + self.responses

    @property
    def keys(self) -> list[Hashable]:
        """What each of `variables` is looked up by: its name, or a predictor's integer label."""
        return [v.name if v.number is None else v.number for v in self.variables]

    def position(self, column: Any) -> int:
        """The position in `variables` of the one that a user means by `column`.

        A string is a name, and "y" is the first response unless it is a name. An integer is the
        predictor that had that integer as its label, or failing that a position.
        """
        names = [variable.name for variable in self.variables]
        return find_variable(
            column, names if isinstance(column, str) else self.keys, len(self.predictors)
        )

    @property
    def used(self) -> list[int]:
        """The positions of the predictors that take part in the fit."""
        return [i for i, variable in enumerate(self.predictors) if variable.kind != "unused"]

    @cached_property
    def effective_rows(self) -> float:
        """Kish's effective sample size: (Σ w)² / Σ w²."""
        w, f = self.weights, self.frequencies
        return self.counted_rows if w is None or f is None else float(f.sum() ** 2 / (f @ w))

    @property
    def counted_rows(self) -> int:
        """How many rows of positive weight there are, each as often as it occurred."""
        if self.counts is None:
            return self.n if self.weights is None else int(np.count_nonzero(self.weights))
        return int(self.counts.sum(where=True if self.weights is None else self.weights > 0))

    @property
    def frequencies(self) -> Floats | None:
        """Each row's share in an average: its weight times its count. None if all are equal."""
        if self.weights is None or self.counts is None:
            return self.counts if self.weights is None else self.weights
        return self.weights * self.counts

    def row_arguments(self) -> dict[str, np.ndarray | None]:
        """Each of `ROW_ARGUMENTS`, as a fit of these same rows should be given it."""
        given = {name: getattr(self, name) for name in ROW_ARGUMENTS}
        return given if self.event is None else given | {"censored": None}

    def values(self, column: int) -> Floats:
        p = len(self.predictors)
        return self.X[:, column] if column < p else self.Y[:, column - p]

    def encode(self, X: TableLike) -> Floats:
        """New predictors, coded like `X`."""
        return encode_table(self.predictors, X, "X", by_name=self.named, seconds=False)

    def encode_y(self, y: TableLike) -> Floats:
        """New responses, coded like `Y`."""
        table = open_rows(y, "y", self.responses)
        by_name = {variable.name for variable in self.responses} <= set(map(str, table.keys))
        return encode_table(self.responses, table, "y", by_name=by_name)

    def warn(self, message: str, category: type[Warning] = FitWarning) -> None:
        """Warn now, and again in the summary."""
        self.notices.append(message)
        warn(message, category)

    def warn_of_few_rows(self, curves: int, noun: str = "smoothed predictor(s)") -> None:
        """Warn if the rows are too few for the curves that were fitted."""
        if (rows := self.counted_rows) < ROWS_PER_CURVE * curves:
            self.warn(
                f"with {rows} rows for {curves} {noun}, fewer than {ROWS_PER_CURVE} each, "
                "even noise fits well and R² means little; judge the fit with "
                + Message(Feature("acereg.cross_validate"))
            )

    def gross_responses(self) -> Iterator[tuple[str, Integers, Diagnosis]]:
        """Each response with values far beyond its others: its name, their rows, and a warning."""
        for response, y in zip(self.responses, self.Y.T, strict=True):
            rows = None
            if self.frequencies is not None:  # a value that occurred often is no mistake
                times = 1 if self.counts is None else np.minimum(self.counts, _MOST_REPEATS)
                rows = np.arange(self.n).repeat(((self.frequencies > 0) * times).astype(np.intp))
            if response.labels or (gross := gross_values(y if rows is None else y[rows])) is None:
                continue
            rows = np.flatnonzero(gross) if rows is None else np.unique(rows[gross])
            yield response.name, rows, Diagnosis(
                ColumnName(response.name), " has values far beyond all its others: ",
                self.cite(rows, y), ". Predictions estimate the mean, so such values pull them. "
                "Correct or leave out any that are mistakes",
            )  # fmt: skip

    def cite(self, rows: Integers, values: Floats | None = None) -> Message:
        """The first few of these rows as the caller numbers them, each with its value if given."""
        shown, parts = rows[:MOST_CITED].tolist(), []
        for i in shown:
            row = Row(self.given_row(i), within=values is not None, brief=i != shown[-1])
            parts.append(Message("" if values is None else f"{values[i]:g} ", row))
        return joined(", ", parts) + and_more(rows.size - len(shown))

    def warn_of_gross_responses(self) -> None:
        for *_, warning in self.gross_responses():
            self.warn(warning)

    def warn_of_near_duplicates(self) -> None:
        """Warn of numeric predictors whose ranks nearly agree. `prepare` tells of exact copies."""
        step, variables = 1 + self.n // _MOST_ROWS_COMPARED, self.predictors
        X = self.X[::step] if self.weights is None else self.X[::step][self.weights[::step] > 0]
        pairs = [
            (variables[j].name, variables[k].name)
            for _, j, k in near_duplicates(X.T)
            if not {variables[j].kind, variables[k].kind} & {"categorical", "unused"}
            and not np.array_equal(X[:, j], X[:, k], equal_nan=True)
        ]
        if pairs:
            self.warn(Diagnosis(duplication(pairs)))


def prepare(
    X: TableLike,
    y: TableLike,
    *,
    weights: TableLike | None = None,
    kinds: Kinds | None = None,
    y_kind: Kinds | None = None,
    missing: str = "error",
    censored: TableLike | None = None,
    counts: TableLike | None = None,
    groups: TableLike | None = None,
    time: TableLike | None = None,
    event: TableLike | None = None,
    exposure: TableLike | None = None,
    allowed_kinds: Sequence[str] = tuple(FLAGS),
    several_responses: bool = False,
    cell_bytes: float = 40,
    row_bytes: float = 100,
) -> Data:
    """Check and copy a method's arguments.

    Columns with no stated kind are "categorical" or "ordered", by their type. `allowed_kinds`
    is what the user may state for a predictor. `cell_bytes` and `row_bytes` are the method's
    memory for each value of X and each row, so that a job too large is refused before any copy.
    """
    check_choice("missing", missing, ["error", "drop", "score"])
    if event is not None and censored is not None:
        raise ValueError(
            Message("give ", Argument("event"), " or ", Argument("censored"), ", but not both: ")
            + "each says which responses were observed"
        )
    x_table, y_table = open_table(X, "X"), open_table(y, "y")
    check_shapes(x_table, y_table, several_responses)
    p = len(x_table.keys)
    check_size(x_table.rows, p + len(y_table.keys), cell_bytes, row_bytes)
    stated = _stated_kinds("kinds", kinds, x_table, allowed_kinds)
    stated += _stated_kinds("y_kind", y_kind, y_table, list(FLAGS)[1:])

    w_table = None if weights is None else open_table(weights, "weights")
    given = {"censored": censored, "counts": counts, "groups": groups, "time": time}
    given |= {"event": event, "exposure": exposure}
    tables = {name: open_table(value, name) for name, value in given.items() if value is not None}
    notices = misaligned(X=x_table, y=y_table, weights=w_table, **tables)
    matrix = np.empty((x_table.rows, len(stated)), order="F")
    variables = _copy_columns(x_table, stated[:p], matrix[:, :p], notices, missing == "score")
    variables += _copy_columns(y_table, stated[p:], matrix[:, p:], notices, response=True)

    checked_weights = read_weights(w_table, x_table.rows, allow_missing=missing != "error")
    of_rows = {
        name: read_row_argument(name, table, x_table.rows, allow_missing=missing != "error")
        for name, table in tables.items()
    }
    rows = _complete_rows(matrix, variables, p, [checked_weights, *of_rows.values()], missing)
    if rows is not None:
        matrix = _keep_rows(matrix, rows)
        checked_weights = None if checked_weights is None else checked_weights[rows]
        of_rows = {name: values[rows] for name, values in of_rows.items()}
    repeats, checked_weights = split_counts(of_rows.get("counts"), checked_weights)
    checked_weights = scale_weights(checked_weights)
    fitted = None if checked_weights is None or checked_weights.all() else checked_weights > 0

    for i, variable in enumerate(variables):
        if variable.kind == "categorical":
            variables[i] = _recode(variable, matrix[:, i])
        elif stated[i] == "periodic":
            _check_unit_period(variable.name, matrix[:, i])
    data = Data(
        variables[:p], variables[p:], matrix[:, :p], matrix[:, p:], checked_weights, rows,
        x_table.named, counts=repeats, time=of_rows.get("time"), exposure=of_rows.get("exposure"),
        groups=None if groups is None else by_first_row(of_rows["groups"]),
    )  # fmt: skip
    check_rows(data.counted_rows, x_table.rows)
    data.event = events(of_rows.get("event"), fitted)
    flags = of_rows.get("censored") if event is None else 1 - of_rows["event"]
    data.censored = censoring(flags, fitted)
    if rows is not None:
        dropped = x_table.rows - rows.size
        data.notices.append(f"{dropped:,} of {x_table.rows:,} rows had missing values: dropped")
    for notice in notices + _screen(data, matrix, fitted):
        data.warn(notice)
    return data


def read_weights(
    weights: TableLike | None, n: int, *, allow_missing: bool = False
) -> Floats | None:
    """Check that there is a weight for each row, and none negative. Negligible ones become 0."""
    if weights is None:
        return None
    values = single_column(weights, "weights").as_numbers().values
    if values.size != n:
        raise ValueError(f"there are {values.size} weights for {n} rows")
    check_values("weights", values, None if allow_missing else "every row needs a finite weight")
    if (values < 0).any():
        row = int((values < 0).argmax())
        raise ValueError(
            Message(
                Argument("weights"), " cannot be negative, but ", Row(row), f" has {values[row]:g}"
            )
        )
    negligible = (values > 0) & (values < LEAST_WEIGHT_SHARE * np.fmax.reduce(values, initial=0))
    return np.where(negligible, 0.0, values) if negligible.any() else values


def scale_weights(weights: Floats | None) -> Floats | None:
    """A copy whose positive weights have mean 1, or None if all are equal."""
    if weights is None or weights.size == 0:
        return None
    largest = weights.max()
    if largest == 0:
        raise FitError("the weights are all zero", ierr=1)
    if weights.min() == largest:
        return None
    scaled = weights / largest
    # Summed as integers, so that the order of the rows cannot change the last bit.
    unit = 2.0 ** (62 - scaled.size.bit_length())
    return scaled * (np.count_nonzero(scaled) * unit / (scaled * unit).astype(np.int64).sum())


def check_shapes(X: Table, y: Table, several_responses: bool = False) -> None:
    """Refuse predictors and responses that do not pair up."""
    if X.rows != y.rows:
        swapped = len(X.shape) == 2 and X.shape[1] == y.rows
        raise ValueError(
            f"X has shape {X.shape} and y has shape {y.shape}, but they need the same number "
            "of rows" + ("; the axes of X look swapped, so try X.T" if swapped else "")
        )
    if not X.keys:
        raise ValueError(f"X has no columns: its shape is {X.shape}")
    if not y.keys or (len(y.keys) > 1 and not several_responses):
        raise ValueError(f"y must be one column, but its shape is {y.shape}")


def check_rows(usable: int, given: int) -> None:
    """Refuse too few rows."""
    if usable < LEAST_ROWS:
        why = "" if usable == given else f" of the {given} are complete and have positive weight"
        raise ValueError(
            f"a fit needs at least {LEAST_ROWS} rows, but only {usable}{why or ' were given'}"
        )


def _stated_kinds(
    argument: str, kinds: Kinds | None, table: Table, allowed: Sequence[str]
) -> list[Kind | None]:
    stated = per_column(argument, kinds, table.keys)
    for key, kind in zip(table.keys, stated, strict=True):
        if kind is not None and not (isinstance(kind, str) and kind in allowed):
            check_kind(str(key), kind)
            word = "periodic" if isinstance(kind, Periodic) else _plain_kind(kind)
            check_choice(
                Message("for this method the kind of ", ColumnName(str(key))), word, allowed
            )
    return stated


def _plain_kind(kind: Any) -> Any:
    """A fixed category is a category in all but its penalty."""
    return "categorical" if kind == "fixed" else kind


def _copy_columns(
    table: Table,
    stated: list[Kind | None],
    matrix: Floats,
    notices: list[str],
    scores_missing: bool = False,
    *,
    response: bool = False,
) -> list[Variable]:
    """Fill `matrix` with the table's columns, as their kinds need them, and describe each."""
    numbers, variables = table.numbers, []
    if numbers is not None:
        matrix[:] = numbers
    for i, (key, kind) in enumerate(zip(table.keys, stated, strict=True)):
        labels = unit = period = None
        fixed, kind = kind == "fixed", _plain_kind(kind)
        if kind == "unused":
            matrix[:, i] = 0.0
        elif numbers is None or kind == "categorical":
            column = _typed(table.column(i), kind, notices)
            matrix[:, i], labels, unit = column.values, column.labels, column.unit
        if kind is None:
            word = "ordered" if labels is None else "categorical"
        elif isinstance(kind, Periodic):
            word, period = "periodic", float(kind.period)
        else:
            word, period = kind, 1.0 if kind == "periodic" else None
        number = None if response or isinstance(key, str) else integer_label(key)
        variables.append(
            Variable(str(key), word, period, labels, unit, scores_missing, number, False, fixed)
        )
    return variables


def _typed(column: Column, kind: Kind | None, notices: list[str]) -> Column:
    """The column as its kind needs it: with labels only if it is categorical or ranked."""
    if kind == "categorical" and column.labels is None:
        finite = np.where(np.isinf(column.values), np.nan, column.values)
        return replace(column, values=finite).as_categories()
    if column.labels is None or kind == "categorical":
        return column
    if kind is not None:
        return column.as_ordered()
    numeric = ~np.isnan(column.label_numbers())
    if not numeric.any() or not any(isinstance(label, str) for label in column.labels):
        return column
    share = np.count_nonzero(column.look_up(numeric.astype(float)) == 1) / max(1, len(column))
    if share >= _NUMERIC_SHARE:
        words = [label for label, ok in zip(column.labels, numeric, strict=True) if not ok]
        but = f" except for {listing(words, 3)}" if words else ""
        notices.append(
            about(column.name, f" is text that looks numeric{but}, and is treated as ")
            + "categorical; convert it to numbers, or state its kind"
        )
    return column


def _complete_rows(
    matrix: Floats, variables: list[Variable], p: int, others: list[Floats | None], missing: str
) -> Integers | None:
    """The rows to keep, or None for all. Unless it is an error, infinity counts as missing.

    `others` are the weights and the like, which have been checked.
    """
    gaps = [np.isnan(other) for other in others if other is not None and not all_in_range(other)]
    if all_in_range(matrix) and not gaps:
        return None
    if missing == "error":
        for i, variable in enumerate(variables):
            fixes = [Argument("missing", word) for word in ["drop", "score"][: 1 + (i < p)]]
            check_values(
                variable.name, matrix[:, i], "to fit anyway, pass " + joined(" or ", fixes)
            )
        return None
    dropped = np.any([np.zeros(len(matrix), dtype=bool), *gaps], axis=0)
    for i, variable in enumerate(variables):
        absent = ~np.isfinite(matrix[:, i])
        matrix[absent, i] = np.nan
        check_values(variable.name, matrix[:, i], None)
        if missing == "drop" or i >= p:
            dropped |= absent
    return np.flatnonzero(~dropped) if dropped.any() else None


def _keep_rows(matrix: Floats, rows: Integers) -> Floats:
    """These rows of a column-major matrix, closed up in its own memory."""
    kept = matrix.T.reshape(-1)[: rows.size * matrix.shape[1]].reshape(matrix.shape[1], rows.size)
    for i, column in enumerate(matrix.T):
        kept[i] = column[rows]
    return kept.T


def _recode(variable: Variable, values: Floats) -> Variable:
    """Renumber the categories in `values`, so that each code occurs."""
    recoded = Column(variable.name, values, variable.labels).as_categories()
    values[:] = recoded.values
    return replace(variable, labels=recoded.labels)


def _check_unit_period(name: str, values: Floats) -> None:
    if ((values < 0) | (values > 1)).any():
        raise ValueError(
            about(name, " is 'periodic', which means a period of 1 on [0, 1], but it runs from ")
            + f"{np.nanmin(values):g} to {np.nanmax(values):g}; give its period, as in Periodic(24)"
        )


def _screen(data: Data, matrix: Floats, fitted: Mask | None) -> list[str]:
    """Refuse a constant response, set constant predictors aside, and list what looks wrong."""
    variables = data.variables
    used, p, rows = data.used, len(data.predictors), data.counted_rows
    columns, notices = {}, []
    for i in [*used, *range(p, len(variables))]:
        variable = variables[i]
        values = matrix[:, i] if fitted is None else matrix[fitted, i]
        columns[i] = values if variable.period is None else values % variable.period
        if i >= p and is_constant(columns[i]):
            fault = " is constant, so it has no variance"
            raise FitError(Message("the response ", ColumnName(variable.name), fault), ierr=2)
        categories = len(variable.labels or ())
        if variable.kind == "categorical" and categories > _IDENTIFIER_SHARE * rows:
            notices.append(
                about(variable.name, f" has {categories:,} categories in {rows:,} rows, ")
                + "so it can fit anything and R² means little; is it an identifier?"
            )
    constant, more = screen_predictors(
        [variables[i].name for i in used], [columns[i] for i in used]
    )
    for i in itertools.compress(used, constant):
        data.predictors[i] = replace(variables[i], kind="unused")
    if all(constant):
        raise FitError("no predictor is left: each one is constant or unused", ierr=5)
    return more + notices
