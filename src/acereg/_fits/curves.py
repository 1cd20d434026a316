"""A fitted transformation of one variable."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from acereg._base.types import ADDED, Floats, Mask, TableLike
from acereg._core.sorting import sort_rows
from acereg._inputs.variables import Variable, check_values


@dataclass(frozen=True, eq=False)
class Curve:
    """Knots and values, joined by straight lines and constant beyond the ends.

    With `extrapolate` it goes on from each end in a straight line, at the slope of the chord over
    the outer quarter of its knots, or the outer tenth of their range if that is longer. The last
    few knots alone would give a slope that is mostly noise.

    For a categorical variable the knots are the categories' codes, and any other code gives 0.
    """

    members: ClassVar = {"slopes": ADDED}

    knots: Floats
    values: Floats
    categorical: bool = False
    #: If set, the curve repeats, and is interpolated across the wrap.
    period: float | None = None
    #: The value at NaN.
    missing: float = 0.0
    #: The slopes beyond the first knot and the last, where the knots are not to give them.
    slopes: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.knots.ndim != 1 or self.knots.shape != self.values.shape:
            raise ValueError("a curve needs one value for each knot")

    def stored_fault(self) -> str | None:
        numbers = np.r_[self.knots, self.values, self.missing, self.slopes or ()]
        if not np.isfinite(numbers).all() or len(self.slopes or (0, 0)) != 2:
            return "a value that is not a finite number"
        if self.period is not None and not 0 < self.period < np.inf:
            return f"a period of {self.period}"
        return "knots out of order" if (np.diff(self.knots) < 0).any() else None

    @classmethod
    def through(cls, x: Floats, values: Floats, variable: Variable | None = None) -> "Curve":
        """The curve through unsorted points, among which equal x have equal values."""
        period = variable.period if variable else None
        knots, order = sort_rows(x if period is None else wrap(x, period))
        missing = float(values[order[-1]]) if knots.size < x.size else 0.0
        distinct = np.ones(knots.size, dtype=bool)
        distinct[1:] = knots[1:] > knots[:-1]
        rows = order[: knots.size]
        if not distinct.all():
            knots, rows = knots[distinct], rows[distinct]
        categorical = variable is not None and variable.kind == "categorical"
        return cls(knots, values.take(rows), categorical, period, missing)

    def __call__(self, x: Floats, extrapolate: bool = False) -> Floats:
        absent = np.isnan(x)
        if self.knots.size == 0:
            result = np.zeros(x.shape)
        elif self.categorical:
            nearest = np.searchsorted(self.knots, x).clip(max=self.knots.size - 1)
            result = np.where(self.knots[nearest] == x, self.values[nearest], 0.0)
        elif self.period is None:
            result = _interpolate(x, self.knots, self.values)
            result = result + self.beyond(x) if extrapolate else result
        else:
            knots = np.r_[self.knots[-1] - self.period, self.knots, self.knots[0] + self.period]
            values = np.r_[self.values[-1], self.values, self.values[0]]
            result = _interpolate(wrap(x, self.period), knots, values)
        return np.where(absent, self.missing, result) if absent.any() else result

    def beyond(self, x: Floats) -> Floats:
        """What continuing the curve adds to its value at the nearer end; 0 between the ends."""
        past = x - x.clip(self.knots[0], self.knots[-1])
        return past * np.where(past < 0, *self.end_slopes())

    def end_slopes(self) -> tuple[float, float]:
        """The slopes at which it is continued, before the first knot and after the last."""
        if self.slopes is not None or self.knots.size < 2:
            return self.slopes or (0.0, 0.0)
        ends = self.knots[[0, -1]]
        tenth = (ends[1] - ends[0]) / 10  # since the outer knots may be all but equal
        # Knots that differ only by rounding count as one.
        knots = self.knots[np.diff(self.knots, prepend=-np.inf) > 1e-11 * tenth]
        reach = max(1, knots.size // 4)
        inner = np.array(
            [max(knots[reach], ends[0] + tenth), min(knots[-1 - reach], ends[1] - tenth)]
        )
        with np.errstate(all="ignore"):
            rise = (self(inner) - self.values[[0, -1]]) / (inner - ends)
        first, last = np.where(np.isfinite(rise), rise, 0.0).tolist()
        return first, last

    def monotone(self, rising: bool, x: Floats, w: Floats | None) -> "Curve":
        """The nearest monotone curve, in least squares over rows whose `x` are its knots."""
        if (np.diff(self.values) * (1 if rising else -1) >= 0).all():
            return self
        from scipy.optimize import isotonic_regression

        weights = np.bincount(np.searchsorted(self.knots, x), w)
        fitted = isotonic_regression(self.values, weights=weights, increasing=rising)
        return replace(self, values=fitted.x)

    def thinned(self, share: float) -> "Curve":
        """The curve on few of its knots, which keep it within `share` of its range."""
        if self.categorical:
            return self
        kept = needed_knots(self.knots, self.values, share)
        knots, values = self.knots[kept], self.values[kept]
        return replace(self, knots=knots, values=values, slopes=self.end_slopes())

    def nearest(self, x: Floats) -> Floats:
        """The value at the nearest knot."""
        return self.values[np.searchsorted((self.knots[1:] + self.knots[:-1]) / 2, x)]

    def invert(self, t: TableLike, extrapolate: bool = False) -> Floats:
        """Where a monotone curve has the values `t`, in their shape."""
        targets = np.asarray(t, dtype=float)
        check_values("t", targets.ravel(), "leave such values out")
        step = 1 if self.values[-1] >= self.values[0] else -1
        rising = np.maximum.accumulate(self.values[::step])  # in spite of rounding
        inverse = _interpolate(targets, rising, self.knots[::step])
        if not extrapolate:
            return inverse
        past = targets - targets.clip(rising[0], rising[-1])
        slopes = np.where(past < 0, *self.end_slopes()[::step])
        return inverse + past / np.where(step * slopes > 0, slopes, np.inf)


def needed_knots(knots: Floats, values: Floats, share: float) -> Mask:
    """Douglas and Peucker's choice: split each piece at its worst knot, until none is far off."""
    if knots.size < 3 or share == 0:
        return np.ones(knots.size, dtype=bool)
    kept, tolerance = np.zeros(knots.size, dtype=bool), share * np.ptp(values)
    kept[[0, -1]] = True
    while True:
        errors = np.where(
            kept, 0.0, np.abs(_interpolate(knots, knots[kept], values[kept]) - values)
        )
        worst = np.maximum.reduceat(errors, np.flatnonzero(kept))[kept.cumsum() - 1]
        if not (splits := (errors == worst) & (errors > tolerance)).any():
            return kept
        kept |= splits


def wrap(x: Floats, period: float) -> Floats:
    """`x` within [0, period)."""
    wrapped = x % period
    return np.where(wrapped == period, 0.0, wrapped)  # a tiny negative x rounds up to the period


def _interpolate(x: Floats, knots: Floats, values: Floats) -> Floats:
    if x.ndim != 1 or min(x.size, knots.size) < 10_000:
        result = np.interp(x, knots, values)
    else:  # np.interp searches from its last place, so sorting first pays for itself
        ordered, order = sort_rows(x.clip(knots[0], knots[-1]))
        result = np.full(x.size, np.nan)
        result[order[: ordered.size]] = np.interp(ordered, knots, values)
    overflowed = ~np.isfinite(result) & ~np.isnan(x)
    if overflowed.any():  # a slope did, between two very close knots
        result, at = np.array(result), x[overflowed]
        right = np.searchsorted(knots, at, side="right").clip(1, knots.size - 1)
        share = (at - knots[right - 1]) / (knots[right] - knots[right - 1])
        result[overflowed] = (1 - share) * values[right - 1] + share * values[right]
    return result
