"""The user's own function of a fit, which the bootstrap evaluates on each resample."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from acereg._base.types import Floats
from acereg._fits.fit import Estimate
from acereg._resampling.refitting import Model


@dataclass(frozen=True)
class Statistic:
    function: Callable[[Any], Any]
    #: What it gives for the fit to all rows, and that as an array.
    value: Any
    numbers: Floats

    @classmethod
    def of(cls, function: Any, model: Model) -> "Statistic":
        if not callable(function):
            raise ValueError(f"statistic must be a function of a fit, not {function!r:.60}")
        value = function(model)
        return cls(function, value, _numbers(value))

    def __call__(self, model: Model) -> Floats:
        """Its numbers for a resample. A ValueError says why there are none."""
        try:
            value = self.function(model)
        except (ValueError, LookupError, ArithmeticError) as error:  # as for a category not drawn
            raise ValueError(f"statistic raised {error!r}") from error
        numbers = _numbers(value)
        if numbers.shape != self.numbers.shape or _names(value) != _names(self.value):
            raise ValueError("statistic gave other elements than it did for all the rows")
        return numbers


def elements(value: Any) -> list[Estimate]:
    """Each number of a statistic's value, with its name. A value of None has none."""
    if value is None:
        return []
    numbers = _numbers(value)
    names = _names(value) or [", ".join(map(str, place)) for place in np.ndindex(numbers.shape)]
    keys = [f"statistic[{name}]" for name in names] if numbers.ndim else ["statistic"]
    return [Estimate(key, key, float(x)) for key, x in zip(keys, numbers.flat, strict=True)]


def _names(value: Any) -> list[str] | None:
    """The keys of a dict, or the index of a series."""
    is_series = hasattr(value, "iloc") and value.ndim == 1
    return list(map(str, value.keys())) if is_series or isinstance(value, Mapping) else None


def _numbers(value: Any) -> Floats:
    try:
        numbers = np.array(list(value.values()) if isinstance(value, Mapping) else value)
        if isinstance(value, Mapping):
            numbers = numbers.reshape(len(value))
    except ValueError:
        numbers = np.empty(0)
    if numbers.dtype.kind not in "biuf" or not numbers.size:
        raise ValueError(
            f"statistic must give a number, or an array or a dict of numbers, not {value!r:.60}"
        )
    if not np.isfinite(numbers).all():
        raise ValueError("statistic gave a number that is not finite")
    return numbers.astype(float)
