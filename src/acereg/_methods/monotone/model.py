"""An additive model of monotone splines, and its fit by maximum likelihood."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acereg._base.types import Floats
from acereg._methods.monotone.likelihood import Likelihood
from acereg._methods.shared.matrices import independent_columns, squared_correlation, triangle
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


@dataclass(frozen=True, eq=False)
class Model:
    """Blocks fitted to a table whose last column is the response. The first block holds that."""

    table: Floats
    blocks: list[Block]
    likelihood: Likelihood
    #: The coefficients of the standardised curves, divided by σ.
    theta: Floats
    #: The standard deviation of each curve.
    deviations: Floats
    converged: bool

    @classmethod
    def fit(
        cls,
        table: Floats,
        weights: Floats | None,
        blocks: list[Block],
        tick: Callable[[int], object],
    ) -> "Model":
        places, response = _places(blocks), blocks[0].basis
        factor = _centred_factor(table, weights, blocks, tick)
        deviations = np.linalg.norm(factor, axis=0) / np.sqrt(
            len(table) if weights is None else weights.sum()
        )
        # The members of a shared transformation can cancel, and leave only rounding.
        constant = deviations < _ROUNDING
        factor[:, constant], deviations[constant] = 0.0, 1.0
        likelihood = Likelihood(
            factor / deviations,
            response.slopes(table[:, -1]) / deviations[places[0]],
            np.concatenate([np.full(block.basis.size, block.bounded) for block in blocks]),
            weights,
        )
        start = np.zeros(deviations.size)
        start[places[0]] = response.straight * deviations[places[0]]
        theta, converged = likelihood.maximise(start, tick)
        return cls(table, blocks, likelihood, theta, deviations, converged)

    @property
    def weights(self) -> Floats | None:
        return self.likelihood.weights

    @property
    def places(self) -> list[slice]:
        """Where each block lies in `theta`."""
        return _places(self.blocks)

    @property
    def coefs(self) -> list[Floats]:
        """Each block's coefficients, on the scale that gives the residuals a variance of 1."""
        return [self.theta[place] / self.deviations[place] for place in self.places]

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


def _centred_factor(
    table: Floats, weights: Floats | None, blocks: list[Block], tick: Callable[[int], object]
) -> Floats:
    """The triangle of all the curves less their means, without holding all their rows at once."""
    size = 1 + sum(block.basis.size for block in blocks)
    factor = np.zeros((0, size))
    for start in range(0, len(table), _ROWS_AT_ONCE):
        part = table[start : start + _ROWS_AT_ONCE]
        curves = np.column_stack([np.ones(len(part)), *(block.total(part) for block in blocks)])
        if weights is not None:
            curves *= np.sqrt(weights[start : start + _ROWS_AT_ONCE, None])
        factor = triangle(np.vstack([factor, curves]))
        tick(1)
    return factor[1:, 1:]


def _places(blocks: list[Block]) -> list[slice]:
    ends = np.cumsum([block.basis.size for block in blocks]).tolist()
    return [slice(end - block.basis.size, end) for block, end in zip(blocks, ends, strict=True)]
