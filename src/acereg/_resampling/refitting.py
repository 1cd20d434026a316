"""Fitting a method again, to some of its rows."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from acereg._base.types import Integers, TableLike
from acereg._fits.fit import Fit
from acereg._inputs.tables import take_rows

_MOST_NOTICES = 5


@dataclass(frozen=True)
class Recipe:
    """A method with its arguments, as the user gave them."""

    method: Callable[..., Any]
    X: TableLike
    y: TableLike
    options: dict[str, Any]

    def fit_all(self) -> Fit:
        """Fit every row. This checks the arguments, and gives the warnings, once."""
        if not callable(self.method):
            raise ValueError(
                f"method must be a function such as acereg.ace, not {self.method!r:.60}"
            )
        fit = self.method(self.X, self.y, **self.options)
        if not isinstance(fit, Fit):
            raise ValueError(
                f"method must return one fit, as acereg.ace does, not a {type(fit).__name__}"
            )
        return fit

    def fit_rows(self, rows: Integers) -> Fit:
        return self._fit(rows, self._weights(rows))

    def fit_resample(self, rows: Integers, counts: Integers) -> Fit:
        """Fit each row `counts` times over.

        Where it can, that is by weights. Repeated rows would predict each other when a smoother
        leaves one out, and so make it choose narrow spans.
        """
        if "weights" not in inspect.signature(self.method).parameters:
            return self.fit_rows(np.repeat(rows, counts))
        rows, counts = rows[counts > 0], counts[counts > 0]
        given = self._weights(rows)
        return self._fit(rows, counts if given is None else counts * given)

    def _weights(self, rows: Integers) -> np.ndarray | None:
        given = self.options.get("weights")
        return None if given is None else np.asarray(take_rows(given, rows), dtype=float).ravel()

    def _fit(self, rows: Integers, weights: np.ndarray | None) -> Fit:
        options = self.options if weights is None else self.options | {"weights": weights}
        return self.method(take_rows(self.X, rows), take_rows(self.y, rows), **options)


def tally(messages: Iterable[Iterable[str]], known: list[str], total: int, unit: str) -> list[str]:
    """The commonest warnings of the refits, but for the `known` ones, with how often each came."""
    counts = Counter(
        text for refit in messages for text in dict.fromkeys(refit) if text not in known
    )
    notices = [f"in {k} of {total} {unit}: {text}" for text, k in counts.most_common(_MOST_NOTICES)]
    if len(counts) > _MOST_NOTICES:
        notices.append(f"the {unit} gave {len(counts) - _MOST_NOTICES} other warning(s)")
    return notices
