"""Fitting a method again, to some of its rows."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from acereg._base.messages import Diagnosis, Part, Row, message_of, reworded
from acereg._base.types import Integers, TableLike
from acereg._fits.fit import Fit
from acereg._fits.resample import Resample, refitting_to
from acereg._inputs.frames import in_memory
from acereg._inputs.tables import open_table, take_rows

_MOST_NOTICES = 5


@dataclass(frozen=True)
class Recipe:
    """A method with its arguments: as the user gave them, or already read if it is one of ours."""

    method: Callable[..., Any]
    X: TableLike
    y: TableLike
    options: dict[str, Any]
    #: How many rows were given.
    total: int
    by_weight: bool

    @classmethod
    def tried(
        cls, method: Callable[..., Any], X: TableLike, y: TableLike, options: dict[str, Any]
    ) -> tuple["Recipe", Fit]:
        """The recipe, and its fit to every row, which checks the arguments and warns once."""
        if not callable(method):
            raise ValueError(f"method must be a function such as acereg.ace, not {method!r:.60}")
        X, y, weights = held(X), held(y), held(options.get("weights"))
        options = options if weights is None else options | {"weights": weights}
        fit = method(X, y, **options)
        if not isinstance(fit, Fit):
            raise ValueError(
                f"method must return one fit, as acereg.ace does, not a {type(fit).__name__}"
            )
        y_table = open_table(y, "y")
        total = y_table.rows
        if fit.data.rows is None and fit.n != total:
            raise ValueError(
                f"method fitted {fit.n:,} rows when it was given {total:,}, so its rows cannot be "
                "told from each other; choose the rows first, and give it only those"
            )
        if _unwrapped(method) is fit.record.function:  # which needs no frames, as a wrapper may
            X, y = open_table(X, "X").converted(), y_table.converted()
            if weights is not None:
                options = options | {"weights": fit.options["weights"]}
        return cls(method, X, y, options, total, fit.record.resamples_by_weight), fit

    def fit_rows(self, rows: Integers, counts: Integers | None = None) -> Fit:
        """Fit these rows, each `counts` times over, as for the bootstrap's bands."""
        times = None
        if counts is not None and self.by_weight:
            drawn = counts.nonzero()[0]
            rows, times = rows[drawn], counts[drawn].astype(float)
        elif counts is not None:
            rows = rows.repeat(counts)
        options, known = self.options, self.options.get("weights") is not None
        if known:
            options = options | {"weights": take_rows(options["weights"], rows)}
        with refitting_to(Resample(rows, self.total, times, known, counts is not None)):
            return self.method(take_rows(self.X, rows), take_rows(self.y, rows), **options)


def held(table: TableLike) -> TableLike:
    """Lazy data are computed once, since they may not give their rows in the same order twice."""
    if isinstance(table, Mapping):
        return {key: in_memory(column) for key, column in table.items()}
    return in_memory(table)


def _unwrapped(method: Callable[..., Any]) -> Callable[..., Any]:
    return method.func if isinstance(method, partial) and not method.args else method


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
