"""A rising function of θ, such as y itself, and its mean when θ = η + σ e."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acereg._base.types import Floats, Mask
from acereg._methods.penalized.response.errors import ErrorFamily

_STEEP = 1e-7  # a run of θ so short is a jump, since its slope would cost the mean its digits
_CHUNK_CELLS = 2**18


@dataclass(frozen=True, eq=False)
class RisingTable:
    """It is straight between its points, and goes on from each end as it came.

    It is flat across a level of y, and has two values at a cut between levels.
    """

    thetas: Floats
    values: Floats

    def __post_init__(self) -> None:
        parts = self.thetas, self.values
        if self.thetas.shape != self.values.shape or self.thetas.ndim != 1 or self.thetas.size < 2:
            raise ValueError("a table needs one value for each of two points or more")
        if not all(np.isfinite(part).all() and (np.diff(part) >= 0).all() for part in parts):
            raise ValueError("a table must be finite, and never fall")

    @classmethod
    def step_at(cls, theta: float) -> "RisingTable":
        """0 up to this θ, and 1 beyond."""
        if not np.isfinite(theta):
            return cls(np.arange(2.0), np.full(2, float(theta < 0)))
        return cls(theta + np.array([-1.0, 0, 0, 1]), np.array([0.0, 0, 1, 1]))

    def __call__(self, theta: Floats) -> Floats:
        past = theta - theta.clip(self.thetas[0], self.thetas[-1])
        beyond = past * np.where(past < 0, self.slopes[0], self.slopes[-1])
        return np.interp(theta, self.thetas, self.values) + beyond

    def last_at(self, y: Floats) -> Floats:
        """The greatest θ at which it is at most y; or an infinity."""
        past = y - y.clip(self.values[0], self.values[-1])
        slope = np.where(y < self.values[-1], self.slopes[0], self.slopes[-1])
        theta = np.interp(y, self.values, self.thetas) + past / np.where(slope > 0, slope, np.inf)
        theta = np.where((slope == 0) & (past < 0), -np.inf, theta)
        return np.where((slope == 0) & (y >= self.values[-1]), np.inf, theta)

    def first_at(self, y: Floats) -> Floats:
        """The least θ at which it is at least y; or an infinity."""
        return -RisingTable(-self.thetas[::-1], -self.values[::-1]).last_at(-y)

    def nearest(self, y: Floats) -> Floats:
        """y itself; but for one that it jumps over, the nearer level beside the jump."""
        k = np.searchsorted(self.values[1:-1], y)
        low, high = self.values[k], self.values[k + 1]
        skipped = self._jumps[k] & (low < y) & (y < high)
        flat = np.r_[False, np.diff(self.values) == 0, False]
        lower = flat[k] & (~flat[k + 2] | (y - low < high - y))
        return np.where(skipped, np.where(lower, low, high), y)

    def slope_at(self, theta: Floats) -> Floats:
        return self.slopes[np.searchsorted(self.thetas[1:-1], theta, side="right")]

    def capped(self, most: float) -> "RisingTable":
        """The lesser of it and `most`."""
        if not np.isfinite(theta := float(self.last_at(np.array(most)))):
            return self if theta > 0 else RisingTable(np.arange(2.0), np.full(2, most))
        first, kept = np.array([min(theta, self.thetas[0]) - 1]), self.values <= most
        thetas = np.r_[first, self.thetas[kept], theta, theta + 1]
        return RisingTable(
            thetas, np.r_[np.minimum(self(first), most), self.values[kept], most, most]
        )

    @cached_property
    def slopes(self) -> Floats:
        """Those of its pieces; 0 for a jump."""
        return np.diff(self.values) / np.where(self._jumps, np.inf, np.diff(self.thetas))

    def mean(self, family: ErrorFamily, eta: Floats, sigma: Floats) -> Floats:
        """It is a line through θ = η, plus a hinge at each kink and a step at each jump:

        y(η) + y′(η) σ E e + Σ kink σ overshoot(z) + Σ jump P(e > z),    z = (θⱼ − η) / σ.
        """
        rises, kinks = np.diff(self.values) * self._jumps, np.diff(self.slopes)
        continuous = self.values - np.append(0, rises.cumsum())
        past = eta - eta.clip(self.thetas[0], self.thetas[-1])
        means = np.interp(eta, self.thetas, continuous)
        means += self.slope_at(eta) * (past + sigma * family.mean)
        bends, cuts = self.thetas[1:-1][kinks != 0], self.thetas[1:][rises > 0]
        for rows in self._chunks(eta.size):
            centre, spread = eta[rows, None], sigma[rows, None]
            hinges = family.overshoot((bends - centre) / spread) * kinks[kinks != 0]
            steps = family.tail((cuts - centre) / spread) * rises[rises > 0]
            means[rows] += sigma[rows] * hinges.sum(axis=1) + steps.sum(axis=1)
        return means.clip(
            *np.where(self.slopes[[0, -1]] > 0, [-np.inf, np.inf], self.values[[0, -1]])
        )

    def sensitivity(self, family: ErrorFamily, eta: Floats, sigma: Floats) -> tuple[Floats, Floats]:
        """Each piece's part in ∂mean/∂η, and the mean θ at which it acts; (rows, pieces) each."""
        rises = np.diff(self.values)
        pieces, centre, spread = np.flatnonzero(rises), eta[:, None], sigma[:, None]
        edges = np.r_[-np.inf, self.thetas[1:-1], np.inf]
        used, which = np.unique(np.r_[pieces, pieces + 1], return_inverse=True)
        z, (low, high) = ((edges[used] - centre) / spread).clip(*family.reach), which.reshape(2, -1)
        tails, partial = family.tail(z), family.partial_mean(z)
        chances = np.maximum(tails[:, low] - tails[:, high], 0)
        errors = (partial[:, low] - partial[:, high]) / np.maximum(chances, 1e-14)
        places = (centre + spread * errors).clip(edges[pieces], edges[pieces + 1])
        parts, jumps = chances * self.slopes[pieces], self._jumps[pieces]
        densities = np.exp(family.log_density(z[:, low[jumps]])) / spread
        parts[:, jumps] = densities * rises[pieces[jumps]]
        return parts, places

    @cached_property
    def _jumps(self) -> Mask:
        return np.diff(self.thetas) < _STEEP

    def _chunks(self, count: int) -> list[slice]:
        size = max(_CHUNK_CELLS // self.thetas.size, 1)
        return [slice(start, start + size) for start in range(0, count, size)]
