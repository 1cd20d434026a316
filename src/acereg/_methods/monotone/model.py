"""An additive model of monotone splines, and its fit by maximum likelihood."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acereg._base.types import Floats
from acereg._methods.monotone.likelihood import MonotoneLikelihood
from acereg._methods.shared.matrices import (
    independent_columns,
    slices,
    squared_correlation,
    triangle,
)
from acereg._methods.shared.splines import Basis

_ROWS_AT_ONCE = 8000
_ROUNDING = 1e-12  # beside curves that run from 0 to 1


@dataclass(frozen=True, eq=False)
class Block:
    """One transformation, and the columns of the table that it is applied to."""

    basis: Basis
    #: Each column's factor in the residual: 1 for the response, and minus a predictor's sign.
    members: dict[int, int]
    #: False for a straight line that may rise or fall.
    bounded: bool

    def straightened(self) -> "Block":
        return replace(self, basis=Basis(self.basis.breaks[[0, -1]], 1))

    def total(self, table: Floats, coef: Floats | None = None) -> Floats:
        """Its share of the residuals; or without `coef`, that of each of its curves."""
        first, *others = (sign * self.basis(table[:, k], coef) for k, sign in self.members.items())
        return sum(others, first)


class SplineModel:
    """Blocks fitted to a table whose last column is the response. The first block holds that."""

    def __init__(
        self, table: Floats, weights: Floats, blocks: list[Block], tick: Callable[[int], object]
    ) -> None:
        self.table, self.weights, self.blocks = table, weights, blocks
        sizes = [block.basis.size for block in blocks]
        #: Where each block lies in `theta`.
        self.places = slices(sizes)
        factor = self._centred_factor(tick)
        #: The standard deviation of each curve.
        self.deviations = np.linalg.norm(factor, axis=0) / np.sqrt(weights.sum())
        # The members of a shared transformation can cancel, and leave only rounding.
        constant = self.deviations < _ROUNDING
        factor[:, constant], self.deviations[constant] = 0.0, 1.0

        slopes = blocks[0].basis.slopes(table[:, -1]) / self.deviations[self.places[0]]
        bounded = np.repeat([block.bounded for block in blocks], sizes)
        self.likelihood = MonotoneLikelihood(factor / self.deviations, slopes, bounded, weights)
        #: The coefficients of the standardised curves, divided by σ.
        self.theta, self.converged = self.likelihood.maximise(tick)
        #: Each block's coefficients, on the scale that gives the residuals a variance of 1.
        self.coefs = [self.theta[place] / self.deviations[place] for place in self.places]

    @cached_property
    def loglik(self) -> float:
        """The Gaussian log likelihood of y in its own units."""
        per_row = np.log(np.ptp(self.blocks[0].basis.breaks)) + np.log(2 * np.pi) / 2
        return self.likelihood(self.theta) - self.likelihood.rows * float(per_row)

    @cached_property
    def residuals(self) -> Floats:
        """On the scale of `coefs`."""
        total = np.zeros(len(self.table))
        for block, coef in zip(self.blocks, self.coefs, strict=True):
            total += block.total(self.table, coef)
        return total - np.average(total, weights=self.weights)

    @property
    def rsq(self) -> float:
        ty = self.blocks[0].basis(self.table[:, -1], self.coefs[0])
        return squared_correlation(ty, ty - self.residuals, self.weights)

    @property
    def is_exact(self) -> bool:
        return self.likelihood.is_unbounded(self.theta)

    @property
    def parameters(self) -> int:
        """How many coefficients the data can tell apart, counting those that sit at a bound."""
        size = self.blocks[0].basis.size
        return size + len(independent_columns(self.likelihood.factor[:, size:]))

    def _centred_factor(self, tick: Callable[[int], object]) -> Floats:
        """The triangle of all the curves less their means, without holding all rows at once."""
        factor = np.zeros((0, 1 + self.places[-1].stop))
        for start in range(0, len(self.table), _ROWS_AT_ONCE):
            part = self.table[start : start + _ROWS_AT_ONCE]
            curves = np.column_stack([np.ones(len(part)), *(b.total(part) for b in self.blocks)])
            curves *= np.sqrt(self.weights[start : start + _ROWS_AT_ONCE, None])
            factor = triangle(np.vstack([factor, curves]))
            tick(1)
        return factor[1:, 1:]
