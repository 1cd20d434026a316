"""Telling a method which rows it is being refitted to, through whatever wraps it.

`partial(ace, weights=w)`, or a lambda, hides the weights from the resampler, and has no argument
for a resample's counts. So the method itself looks here.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from acereg._base.types import Floats, Integers, TableLike
from acereg._inputs.tables import open_table, single_column


class Resample(NamedTuple):
    #: The positions of the rows, among the `total` that the user gave.
    rows: Integers
    total: int
    #: How many times each of them counts; None for once.
    counts: Floats | None
    #: Whether the resampler knew of the weights, and so has taken those of these rows.
    weights_taken: bool
    #: Whether the fit will be asked `for_bands`, which a method may answer sooner while it fits.
    for_bands: bool = False


_current: ContextVar[Resample | None] = ContextVar("resample", default=None)


@contextmanager
def refitting_to(resample: Resample) -> Iterator[None]:
    token = _current.set(resample)
    try:
        yield
    finally:
        _current.reset(token)


def bands_are_wanted() -> bool:
    resample = _current.get()
    return resample is not None and resample.for_bands


def weights_in_resample(weights: TableLike | None, y: TableLike) -> TableLike | None:
    """The weights for a fit to `y`: those given, unless `y` is the current resample."""
    resample = _current.get()
    if resample is None or open_table(y, "y").rows != resample.rows.size:
        return weights
    if weights is None:
        return resample.counts
    values = single_column(weights, "weights").as_numbers().values
    if values.size == resample.total and not resample.weights_taken:
        values = values[resample.rows]
    return values if resample.counts is None else values * resample.counts
