"""One fitted transformation, at each distinct value of its variable."""

from dataclasses import dataclass, replace

import numpy as np

from acereg._base.types import Floats, Label
from acereg._core.sorting import sort_rows
from acereg._fits.additive import AdditiveFit, weighted_sd
from acereg._fits.curves import Curve, wrap
from acereg._inputs.data import Data
from acereg._inputs.variables import Variable

#: Of all the `guides`, where the data have 1. They keep a spline from swinging in a gap.
GUIDE_WEIGHT = 0.02
_GUIDES = 200
_EVEN_BINS, _END_BINS = 400, 100
_FLAT = 1e-12  # a standard deviation that is only rounding, where θ's is 1


@dataclass(frozen=True, eq=False)
class Profile:
    """Rows of weight 0, and those where the variable is missing, take no part."""

    variable: Variable
    #: Rising; within one period, if there is one.
    x: Floats
    #: Each x's share of the weight of all the fit's rows.
    weights: Floats
    values: Floats
    #: The mean of the fit's residuals at each x.
    residuals: Floats
    #: The score of a missing value, if there were any.
    missing: float | None

    @classmethod
    def of(cls, fit: AdditiveFit, column: int, residuals: Floats) -> "Profile":
        """The profile of `fit.data.variables[column]`."""
        data, p = fit.data, len(fit.data.predictors)
        variable, x, w = data.variables[column], data.values(column), data.frequencies
        values = fit.tx[:, column] if column < p else fit.ty.reshape(fit.n, -1)[:, column - p]
        if w is not None:
            x, values, residuals, w = x[w > 0], values[w > 0], residuals[w > 0], w[w > 0]
        ordered, order = sort_rows(wrap(x, variable.period) if variable.period else x)
        missing = float(values[order[-1]]) if ordered.size < order.size else None
        rows = order[: ordered.size].astype(np.intp)
        starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf))
        shares = np.full(rows.size, 1 / x.size) if w is None else w[rows] / w.sum()
        weights, means = _pool(starts, shares, residuals[rows])
        return cls(variable, ordered[starts], weights, values[rows[starts]], means, missing)

    @classmethod
    def through(cls, x: Floats, values: Floats, data: Data) -> "Profile":
        """A monotone curve's profile, from its x and its values at the rows of positive weight."""
        w = np.ones(x.size) if data.frequencies is None else data.frequencies[data.fitted_rows]
        order = x.argsort(kind="stable")
        starts = np.flatnonzero(np.diff(x[order], prepend=-np.inf))
        weights, means = _pool(starts, w[order] / w.sum(), values[order])
        variable = Variable("total", "monotone")
        return cls(variable, x[order][starts], weights, means, np.zeros(starts.size), None)

    @property
    def curve(self) -> Curve:
        categorical = self.variable.kind == "categorical"
        return Curve(self.x, self.values, categorical, self.variable.period, self.missing or 0.0)

    @property
    def guides(self) -> Floats:
        """Evenly spaced x over the data, or over the period."""
        period = self.variable.period
        start, end = (0.0, period) if period else (self.x[0], self.x[-1])
        return np.linspace(start, end, _GUIDES)

    @property
    def scores(self) -> dict[Label, float]:
        """For a variable with labels, the value of each."""
        labels = self.variable.labels or ()
        return {labels[int(c)]: v for c, v in zip(self.x, self.values.tolist(), strict=True)}

    @property
    def spread(self) -> float:
        """The standard deviation of the transformation; 0 if it is flat."""
        spread = weighted_sd(self.values, self.weights) if self.x.size > 1 else 0.0
        return spread if spread > _FLAT else 0.0

    def distance(self, approximation: Floats) -> float:
        """The root mean squared error of an approximation to `values`."""
        return float(np.sqrt(np.average((approximation - self.values) ** 2, weights=self.weights)))

    def times(self, factor: float) -> "Profile":
        missing = None if self.missing is None else factor * self.missing
        return replace(self, values=factor * self.values, missing=missing)

    def match(self, approximation: Floats) -> float:
        """The share of the transformation's variance that an approximation reproduces."""
        return max(0.0, 1 - (self.distance(approximation) / self.spread) ** 2)

    def thinned(self) -> "Profile":
        """A few hundred means of neighbours, which a fit treats much as it would all the points."""
        count = self.x.size
        if count <= _EVEN_BINS + 2 * _END_BINS:
            return self
        # The ends are where x is sparse and a curve is steep, so the bins there are narrow.
        ends = np.geomspace(1, count / 10, _END_BINS)
        edges = np.r_[np.linspace(0, count, _EVEN_BINS, endpoint=False), ends, count - ends]
        starts = np.unique(edges.astype(np.intp))
        weights, x = _pool(starts, self.weights, self.x)
        return replace(
            self,
            x=x.clip(self.x[starts], self.x[np.r_[starts[1:], count] - 1]),
            weights=weights,
            values=_pool(starts, self.weights, self.values)[1],
            residuals=_pool(starts, self.weights, self.residuals)[1],
        )


def _pool(starts: np.ndarray, weights: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The total weight and the mean of each run of values."""
    if starts.size == values.size:
        return weights, values
    totals = np.add.reduceat(weights, starts)
    shares = weights / np.repeat(totals, np.diff(starts, append=values.size))
    return totals, np.add.reduceat(shares * values, starts)
