"""The correlation of the errors within a cluster: a shared part, and a first-order series.

    R = λ 11′ + (1 − λ) M,

where M is that of a Markov chain, in which a row's correlation with the one before depends on the
time between them. So R⁻¹ is tridiagonal, less a term of rank one for each cluster.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._methods.penalized.sample.rows import Rows

_MOST_CORRELATED = 0.995  # past which a slight misfit would outweigh everything else
_BORROWED_PAIRS = 5  # that the variogram at each gap takes from all the others
_OCTAVES = 8  # of gaps, on each side of the usual one, that the variogram tells apart


@dataclass(frozen=True, eq=False)
class Correlation:
    """R, for errors of variance 1."""

    clusters: Integers
    #: λ.
    share: float
    #: Each row's correlation with the one before, in M.
    serial: Floats

    @classmethod
    def of(cls, rows: Rows, errors: Floats) -> "Correlation":
        """The variogram gives the series for each λ, and λ maximises the likelihood."""
        from scipy.optimize import minimize_scalar

        assert rows.clusters is not None
        clusters, errors = rows.clusters, errors / (np.sqrt(np.mean(errors**2)) or 1.0)
        variogram = None if rows.gaps is None else _variogram(rows.gaps, errors)

        def given(share: float) -> Correlation:
            if variogram is None:
                return cls(clusters, share, np.zeros(errors.size))
            return cls(clusters, share, (1 - variogram / (1 - share)).clip(0, _MOST_CORRELATED))

        if rows.group_predictor is not None:  # which takes what the rows of a group share
            return given(0.0)
        best = minimize_scalar(
            lambda log_rest: given(-np.expm1(log_rest)).deviance(errors),
            bounds=(np.log1p(-_MOST_CORRELATED), 0),
            options={"xatol": 0.02},
        )
        return given(-np.expm1(best.x))

    @cached_property
    def _innovations(self) -> Floats:
        """The precision of each row of the chain, given the one before."""
        return 1 / ((1 - self.serial**2) * (1 - self.share))

    @cached_property
    def diagonal(self) -> Floats:
        """Of the tridiagonal part."""
        return self._innovations - np.append(self.lagged[1:] * self.serial[1:], 0)

    @property
    def lagged(self) -> Floats:
        """The entry of the tridiagonal part that joins each row to the one before."""
        return -self.serial * self._innovations

    @cached_property
    def loadings(self) -> Floats:
        """v, where each cluster's term of rank one is vv′."""
        sums = self.diagonal + self.lagged + np.append(self.lagged[1:], 0)
        return sums * self._spread(np.sqrt(self.share / (1 + self.share * self._totals(sums))))

    def solve(self, errors: Floats) -> Floats:
        """R⁻¹ times the errors."""
        solved = self.diagonal * errors
        if self.serial.any():
            lagged = self.lagged[1:]
            solved[1:] += lagged * errors[:-1]
            solved[:-1] += lagged * errors[1:]
        return solved - self.loadings * self._spread(self._totals(self.loadings * errors))

    def deviance(self, errors: Floats) -> float:
        """−2 log likelihood, at the likeliest scale."""
        precisions, rest = self._innovations, 1 - self.serial
        changes = errors.copy()
        changes[1:] -= self.serial[1:] * errors[:-1]
        shared = self._totals(precisions * rest * changes) ** 2 / self._sizes
        squares = max(precisions @ changes**2 - self.share * shared.sum(), 1e-300)
        return errors.size * np.log(squares) + self.log_determinant

    @property
    def log_determinant(self) -> float:
        return float(np.log(self._sizes).sum() - np.log(self._innovations).sum())

    @cached_property
    def _sizes(self) -> Floats:
        """The factor by which the shared part raises each cluster's determinant."""
        return 1 + self.share * self._totals(self._innovations * (1 - self.serial) ** 2)

    def _totals(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.clusters[:-1])

    def _spread(self, values: Floats) -> Floats:
        return values.repeat(np.diff(self.clusters))


def _variogram(gaps: Floats, errors: Floats) -> Floats:
    """Half the mean squared change over each row's gap, by octaves of the gap. It never falls."""
    from scipy.optimize import isotonic_regression

    linked = np.flatnonzero(np.isfinite(gaps))
    apart = gaps[linked]
    ratios = apart / (np.median(apart[apart > 0]) if apart.any() else 1.0)
    octaves = np.log2(ratios.clip(2.0**-_OCTAVES, 2.0**_OCTAVES)).round().astype(int) + _OCTAVES
    halves = (errors[linked] - errors[linked - 1]) ** 2 / 2
    pairs = np.bincount(octaves)
    means = (np.bincount(octaves, halves) + _BORROWED_PAIRS * halves.mean()) / (
        pairs + _BORROWED_PAIRS
    )
    variogram = np.ones(gaps.size)
    variogram[linked] = isotonic_regression(means, weights=pairs + 1e-9).x[octaves]
    return variogram
