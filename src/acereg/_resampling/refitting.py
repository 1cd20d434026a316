"""Fitting a method again, to some of its rows.

A resample reaches a method as its arguments: the rows that were drawn, with `weights` that say how
often. A lambda may have no such argument. So it is given the rows alone, on which it makes its own
choices, and the fit that it returns is then made again from its `data` and `options`, with weights.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from acereg._base.errors import collected_warnings, warn
from acereg._base.messages import Diagnosis, Part, Row, message_of, reworded
from acereg._base.types import Floats, Integers, TableLike
from acereg._fits.fit import Fit
from acereg._formulas import Formulas
from acereg._inputs.columns import Column
from acereg._inputs.frames import in_memory
from acereg._inputs.row_arguments import ROW_ARGUMENTS, read_row_argument
from acereg._inputs.tables import Table, misaligned, open_table, take_rows
from acereg._inputs.variables import MAY_DROP, check_values

_MOST_NOTICES = 5

#: What a method may return.
Model: TypeAlias = Fit | Formulas


def fit_of(model: Model) -> Fit:
    return model.refit if isinstance(model, Formulas) else model


def fit_behind(model: Model) -> Fit:
    """The fit to the user's own arguments, from which any formulas were drawn."""
    origin = getattr(fit := fit_of(model), "_origin", None)
    return fit if origin is None else fit_behind(origin.fit)


@dataclass(frozen=True)
class Call:
    """A function that fits, and its arguments."""

    function: Callable[..., Any]
    X: TableLike
    y: TableLike
    options: dict[str, Any]
    #: The positions in these of the rows that were fitted.
    rows: Integers

    @classmethod
    def that_made(cls, model: Model, for_bands: bool) -> "Call":
        """The call that gives this model, from its own copy of the data."""
        fit = fit_of(model)
        if (origin := getattr(fit, "_origin", None)) is not None:
            call = cls.that_made(origin.fit, False)
            function = partial(_in_closed_form, call.function, origin.arguments, model is fit)
            return replace(call, function=function)
        data, p = fit.data, len(fit.data.predictors)
        columns = [
            Column(v.name, data.values(i), v.labels, v.kind != "categorical", v.unit)
            for i, v in enumerate(data.variables)
        ]
        X = Table(data.keys[:p], columns[:p], data.X.shape, data.named)
        y = Table(data.keys[p:], columns[p:], data.Y.shape, named=True)
        options = fit.options | _row_arguments(fit.options, fit.rows)
        return cls(fit.record.refitter(fit, for_bands), X, y, options, np.arange(fit.n))

    def on(
        self, rows: Integers, times: Floats | None = None, counts: Floats | None = None
    ) -> Model:
        """Fit some of the fitted rows, with their weights multiplied and their counts replaced."""
        rows = self.rows[rows]
        changes = _row_arguments(self.options, rows)
        if times is not None:
            changes["weights"] = times * changes.get("weights", 1.0)
        if counts is not None:
            changes["counts"] = counts
        X, y = take_rows(self.X, rows), take_rows(self.y, rows)
        return self.function(X, y, **self.options | changes)


@dataclass(frozen=True)
class Recipe:
    """How to fit the user's method to other rows."""

    call: Call
    for_bands: bool
    #: Whether a row that is drawn twice is given once, with twice the weight.
    by_weight: bool
    #: Whether `call` is of the user's own function, such as a lambda, and not one of our methods.
    wrapped: bool = False
    #: What is repeated instead, if that function holds weights or the like for all the rows.
    inner: Call | None = None

    @classmethod
    def of(cls, call: Call, model: Model, for_bands: bool) -> "Recipe":
        """From the user's call, and the model that it gave."""
        fit = fit_behind(model)
        by_weight = for_bands and fit.record.resamples_by_weight
        if call.function is fit.record.function:  # which needs no frames, as a wrapper may
            X, y = open_table(call.X, "X").converted(), open_table(call.y, "y").converted()
            function = fit.record.refitter(fit, for_bands)
            return cls(Call(function, X, y, fit.options, call.rows), for_bands, by_weight)
        hidden = [
            name
            for name in ROW_ARGUMENTS
            if fit.options.get(name) is not None and call.options.get(name) is None
        ]
        reweighs = by_weight or fit.data.counts is not None
        if (hidden or reweighs) and not _can_be_made_again(model):
            if hidden or fit.data.counts is not None:
                raise ValueError(
                    "method changes the fit after making it, so it cannot be resampled with its "
                    f"{(hidden or ['counts'])[0]}; resample the fit itself"
                )
            by_weight = False
        inner = Call.that_made(model, for_bands) if hidden else None
        return cls(call, for_bands, by_weight, True, inner)

    def fit_rows(
        self, rows: Integers, times: Floats | None = None, counts: Floats | None = None
    ) -> Model:
        """Fit these of the fitted rows, each drawn so many `times`, and with new `counts`."""
        call = self.call
        if self.wrapped and (self.inner or self.by_weight or counts is not None):
            try:
                model = call.on(rows)
            except ValueError:
                if self.inner is None:
                    raise
                call = self.inner
            else:
                if times is None and counts is None:
                    return model
                kept = fit_of(model).rows
                call, rows = Call.that_made(model, self.for_bands), np.arange(kept.size)
                times, counts = (v if v is None else v[kept] for v in (times, counts))
        if times is not None and not self.by_weight:
            rows, times = rows.repeat(times.astype(np.intp)), None
        return call.on(rows, times, counts)


def first_fit(
    method: Callable[..., Any], X: TableLike, y: TableLike, options: dict[str, Any]
) -> tuple[Call, Model, np.ndarray | None, Floats | None]:
    """Fit every row, which checks the arguments and warns once.

    Returns the call, its model, and the groups and the times of the fitted rows.
    """
    if not callable(method):
        raise ValueError(f"method must be a function such as acereg.ace, not {method!r:.60}")
    options = {k: v for k, v in options.items() if v is not None or k not in ("groups", "time")}
    if isinstance(method, partial) and not method.args:
        options, method = method.keywords | options, method.func
    X, y = held(X), held(y)
    total = open_table(y, "y").rows
    options = {name: held(v) if name in ROW_ARGUMENTS else v for name, v in options.items()}
    given = {name: v for name in ("groups", "time") if (v := options.pop(name, None)) is not None}
    drops = options.get("missing") in ("drop", "score")
    read = {k: read_row_argument(k, v, total, allow_missing=True) for k, v in given.items()}
    if drops and (gaps := np.isnan(sum(read.values()))).any():  # a row with no weight is dropped
        weights = np.ones(total) if options.get("weights") is None else options["weights"]
        weights = read_row_argument("weights", weights, total, allow_missing=True)
        options["weights"] = np.where(gaps, np.nan, weights)
    try:
        model = method(X, y, **options, **given)
        options |= given
    except TypeError as error:
        if not any(f"keyword argument '{name}'" in str(error) for name in given):
            raise
        model = method(X, y, **options)
        misaligned_with(X, y, **given)
    if not isinstance(model, Model):
        raise ValueError(
            "method must return one fit, as acereg.ace does, or its formulas, "
            f"not a {type(model).__name__}"
        )
    fit = fit_of(model)
    if fit.data.rows is None and fit.n != total:
        raise ValueError(
            f"method fitted {fit.n:,} rows when it was given {total:,}, so its rows cannot be "
            "told from each other; choose the rows first, and give it only those"
        )
    groups, time = (
        of_fitted_rows(name, read[name], fit, MAY_DROP) if name in read else getattr(fit.data, name)
        for name in ("groups", "time")
    )
    return Call(method, X, y, options, fit.rows), model, groups, time


def of_fitted_rows(name: str, values: Floats, fit: Fit, advice: str) -> Floats:
    """The values at the fitted rows, where none may be missing."""
    needed = np.zeros(values.size)  # so that an error counts the rows as the caller does
    needed[fit.rows] = values[fit.rows]
    check_values(name, needed, advice)
    return needed[fit.rows]


def misaligned_with(X: TableLike, y: TableLike, **others: TableLike) -> list[str]:
    """Warn of the indexes of arguments that the method has not seen."""
    data = {"X": open_table(X, "X"), "y": open_table(y, "y")}
    tables = {name: open_table(other, name) for name, other in others.items()}
    doubts = misaligned(**data, **tables)[len(misaligned(**data)) :]
    for doubt in doubts:
        warn(doubt)
    return doubts


def _row_arguments(options: dict[str, Any], rows: Integers) -> dict[str, Any]:
    given = (name for name in ROW_ARGUMENTS if options.get(name) is not None)
    return {name: take_rows(options[name], rows) for name in given}


def _in_closed_form(
    method: Callable[..., Any],
    arguments: dict[str, Any],
    as_refit: bool,
    /,
    *data: Any,
    **options: Any,
) -> Model:
    formulas = method(*data, **options).formulas(**arguments)
    return formulas.refit if as_refit else formulas


def _can_be_made_again(model: Model) -> bool:
    fit = fit_of(model)
    with collected_warnings(), suppress(ValueError):
        return fit._is_same_model(Call.that_made(fit, False).on(np.arange(fit.n)))
    return False


def held(table: TableLike) -> TableLike:
    """Lazy data are computed once, since they may not give their rows in the same order twice."""
    if isinstance(table, Mapping):
        return {key: in_memory(column) for key, column in table.items()}
    return in_memory(table)


def renumbered(error: Exception, rows: Integers) -> str:
    """The message of an error about some of the rows, in the numbering of all."""

    def original(part: Part) -> Part:
        return Row(int(rows[part.position]), part.within) if isinstance(part, Row) else part

    return reworded(message_of(error), original)


def tally(messages: Iterable[Iterable[str]], known: list[str], total: int, unit: str) -> list[str]:
    """The commonest warnings of the refits, but for the `known` ones, with how often each came."""
    counts = Counter(
        text
        for refit in messages
        for text in dict.fromkeys(refit)
        if text not in known and not isinstance(text, Diagnosis)
    )
    notices = [
        f"in {k} of {total} {unit}: " + text for text, k in counts.most_common(_MOST_NOTICES)
    ]
    if len(counts) > _MOST_NOTICES:
        notices.append(f"the {unit} gave {len(counts) - _MOST_NOTICES} other warning(s)")
    return notices
