"""Format 3's distribution of a new response: y = θ⁻¹(total + offset + σ r), for an error r.

Every prediction comes from it: the mean, the quantiles and the probabilities.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acereg._base.types import Floats

#: The normal scores at which the quantiles of the error are kept.
SCORES = np.linspace(-4, 4, 81)
_DENSITY = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()
_FAR = 1e6  # where a table's straight continuation ends
_TOTAL_STEPS, _SIGMA_STEP = (0.002, 0.02), 0.05  # of the lattice on which the mean is computed
_CHUNK = 2000  # points of that lattice


@dataclass(frozen=True, eq=False)
class Distribution:
    """θ⁻¹ and the error, as tables that are straight between their points and beyond them."""

    #: θ⁻¹. It is flat across a level of y, and has two values at a cut between levels.
    thetas: Floats
    values: Floats
    #: The quantiles of r at `SCORES`. Their mean is 0.
    errors: Floats
    offset: float
    #: 1 or −1 if the response keeps that sign, and otherwise 0; and how near to 0 it may come
    #: before it only approaches it.
    sign: int
    nearest: float
    #: Whether y is a straight function of θ, so that its mean is not held to that sign.
    linear: bool

    @cached_property
    def deviation(self) -> float:
        """That of r."""
        return float(np.sqrt(_DENSITY @ self.errors**2))

    def quantile(self, total: Floats, sigmas: tuple[Floats, Floats], score: float) -> Floats:
        """The quantile with this normal score. `sigmas` are for errors below 0, and above."""
        error = float(_continued(np.array(score), SCORES, self.errors))
        theta = total + self.offset + sigmas[error > 0] * error
        return self._signed(_continued(theta, self.thetas, self.values))

    def probability(self, total: Floats, sigmas: tuple[Floats, Floats], y: Floats) -> Floats:
        """P(Y ≤ y)."""
        from scipy.special import ndtr

        unsigned = self._unsigned(y)
        thetas, values = _extended(self.thetas, self.values)
        error = np.interp(unsigned, values, thetas) - total - self.offset
        result = ndtr(_continued(error / np.where(error > 0, *sigmas[::-1]), self.errors, SCORES))
        return np.where(unsigned < values[0], 0.0, np.where(unsigned >= values[-1], 1.0, result))

    def mean(self, total: Floats, sigma: Floats) -> Floats:
        """It is interpolated on a fixed lattice, so that many rows cost little."""
        step = float(np.clip(self.deviation / 20, *_TOTAL_STEPS))
        across, up = np.clip(total / step, -1e15, 1e15), np.log(sigma) / _SIGMA_STEP
        left, low = np.floor(across), np.floor(up)
        corners, which = np.unique(left + 1j * low, return_inverse=True)
        result = np.zeros(total.size)
        for right, share in ((0, 1 - (across - left)), (1, across - left)):
            for high, part in ((0, 1 - (up - low)), (1, up - low))[: 1 + bool(up.any())]:
                at = step * (corners.real + right), np.exp(_SIGMA_STEP * (corners.imag + high))
                result += share * part * self._means(*at)[which]
        return result

    def _means(self, total: Floats, sigma: Floats) -> Floats:
        """θ⁻¹ is a continuous function, which is averaged over the errors, plus jumps."""
        from scipy.special import ndtr

        values = self.values if self.linear else self._signed(self.values)
        rises, jumps = np.diff(values), np.diff(self.thetas) == 0
        continuous = values - np.append(0, np.cumsum(rises * jumps))
        ends = _extended(self.thetas, continuous)
        cuts, result = self.thetas[1:][jumps & (rises > 0)], np.empty(total.size)
        for start in range(0, total.size, _CHUNK):
            rows = slice(start, start + _CHUNK)
            centre, spread = total[rows, None] + self.offset, sigma[rows, None]
            result[rows] = (np.interp(centre + spread * self.errors, *ends) * _DENSITY).sum(axis=1)
            beyond = ndtr(-_continued((cuts - centre) / spread, self.errors, SCORES))
            result[rows] += (beyond * rises[jumps & (rises > 0)]).sum(axis=1)
        return result if self.linear else np.where(self.sign * result < 0, 0.0, result)

    def _signed(self, y: Floats) -> Floats:
        size = self.sign * y
        if not self.sign or not self.nearest:
            return np.where(size < 0, 0.0, y)
        approach = self.nearest * np.exp(np.minimum(size, self.nearest) / self.nearest - 1)
        return np.where(size < self.nearest, self.sign * approach, y)

    def _unsigned(self, y: Floats) -> Floats:
        """The greatest value that `_signed` takes to y or less."""
        size = self.sign * y
        result = np.where((size < 0) | ((y == 0) & (self.sign < 0)), -self.sign * 1e300, y)
        if not self.sign or not self.nearest:
            return result
        back = self.nearest * (1 + np.log(np.maximum(size / self.nearest, 1e-300)))
        return np.where((size >= 0) & (size < self.nearest), self.sign * back, result)


def _extended(knots: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The table with a far point at each end, in line with the two points there."""
    runs = knots[[0, -1]] - knots[[1, -2]]
    slopes = (values[[0, -1]] - values[[1, -2]]) / np.where(runs == 0, np.inf, runs)
    far = _FAR * (knots[-1] - knots[0]) * np.array([-1, 1])
    ends = values[[0, -1]] + slopes * far
    return np.r_[knots[0] + far[0], knots, knots[-1] + far[1]], np.r_[ends[0], values, ends[1]]


def _continued(x: Floats, knots: Floats, values: Floats) -> Floats:
    return np.interp(x, *_extended(knots, values))
