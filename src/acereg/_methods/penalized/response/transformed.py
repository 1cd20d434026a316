"""The distribution of y = θ⁻¹(η + σ e)."""

from dataclasses import dataclass

import numpy as np

from acereg._base.types import Floats
from acereg._methods.penalized.response.distribution import (
    LEAST_LOG_CHANCE,
    Gradient,
    Predictive,
    Question,
)
from acereg._methods.penalized.response.errors import ERROR_FAMILIES, ErrorFamily
from acereg._methods.penalized.response.tables import RisingTable

#: The lattice on which a mean is computed, so that many rows cost little. Its step in η is a share
#: of the error's deviation, held between two shares of θ's; and its step in log σ is fixed.
_STEP, _STEP_BOUNDS, _SIGMA_STEP = 0.05, (0.002, 0.015), 0.04
_FEW_POINTS = 24  # of a table, whose mean is then computed at each row
_HALVINGS = 32
_ON_LATTICE = 1e-7  # of a step
END_SHARE = 0.1  # of θ's range, over which its slope at an end is measured


@dataclass(frozen=True, eq=False)
class Transformed(Predictive):
    """θ is in units of the error."""

    family: str
    #: θ⁻¹, and θ at the nodes.
    inverse: RisingTable
    nodes: Floats
    #: The standard deviation of θ(y); and the factor on σ for the error of the fit itself.
    scale: float
    spread: float
    #: Whether every value is a level; and the lattice of values, if the step is not 0.
    discrete: bool
    origin: float
    step: float
    #: What a quantile may not pass: 0, for a linear θ and a response of one sign.
    bounds: tuple[float, float]

    @property
    def errors(self) -> ErrorFamily:
        return ERROR_FAMILIES[self.family]

    def sigma(self, log_factor: Floats, unseen: Floats) -> Floats:
        return np.sqrt(self.spread**2 * np.exp(2 * log_factor) + unseen / self.errors.deviation**2)

    def widened(
        self, eta: Floats, sigma: Floats, doubt: Floats, ends: Floats
    ) -> tuple[Floats, Floats]:
        if self.nodes.size == 1 or not eta.size:  # the mean of two levels is their distribution
            return eta, sigma
        corners = np.meshgrid([eta.min(), eta.max()], [sigma.min(), sigma.max()])
        extremes = self.inverse.mean(self.errors, *(corner.ravel() for corner in corners))
        rows = np.flatnonzero((doubt > 0) | (extremes != extremes.clip(*ends)).any())
        target = (mean := self.mean(eta[rows], sigma[rows])).clip(*ends)
        moved = (doubt[rows] > 0) | (target != mean)
        rows, target = rows[moved], target[moved]
        if not rows.size:
            return eta, sigma
        eta, sigma = eta.copy(), np.sqrt(sigma**2 + doubt / self.errors.deviation**2)
        reach = np.abs(eta[rows] - self.nodes.mean()) + np.ptp(self.nodes) + 20 * sigma[rows]
        for _ in range(_HALVINGS):
            reach /= 2
            eta[rows] += reach * np.sign(target - self.mean(eta[rows], sigma[rows]))
        return eta, sigma

    def mean(self, eta: Floats, sigma: Floats, up_to: float | None = None) -> Floats:
        table = self.inverse if up_to is None else self.inverse.capped(up_to)
        if table.thetas.size <= _FEW_POINTS or not eta.size:
            return table.mean(self.errors, eta, sigma)
        step = np.clip(_STEP * self.errors.deviation, *np.multiply(_STEP_BOUNDS, self.scale))
        across, up = np.clip(eta / step, -1e12, 1e12), np.log(sigma / self.spread) / _SIGMA_STEP
        left, low = np.floor(across), np.floor(up)
        levels, means = np.union1d(low, np.ceil(up)) if up.any() else low[:1], np.zeros(eta.size)
        for level in levels:
            shares = 1 - np.abs(up - level)
            rows = np.flatnonzero(shares > 0) if levels.size > 1 else slice(None)
            if not (starts := left[rows]).size:
                continue
            dense = np.ptp(starts) < starts.size
            points = (
                np.arange(starts.min(), starts.max() + 2)
                if dense
                else np.union1d(starts, starts + 1)
            )
            places = (starts - points[0]).astype(np.intp) if dense else points.searchsorted(starts)
            sigmas = np.full(points.size, self.spread * np.exp(_SIGMA_STEP * level))
            values = table.mean(self.errors, step * points, sigmas)
            rises = np.diff(values)[places] * (across[rows] - starts)
            means[rows] += shares[rows] * (values[places] + rises)
        return means

    def quantile(self, eta: Floats, sigma: Floats, level: float) -> Floats:
        y = self.inverse(eta + sigma * self.errors.quantile(np.array(level))).clip(*self.bounds)
        if not self.step:
            return y
        rounded = self.origin + self.step * np.round((y - self.origin) / self.step)
        # A level keeps the very digits that it had in the data.
        values = np.unique(self.inverse.values)
        level = values[
            values.searchsorted(rounded - _ON_LATTICE * self.step).clip(max=values.size - 1)
        ]
        return np.where(np.abs(rounded - level) < _ON_LATTICE * self.step, level, rounded)

    def tail(self, eta: Floats, sigma: Floats, y: Floats, side: int) -> Floats:
        cut = self._cut_above(y)
        chances = self.errors.tail((cut - eta) / sigma, side)
        return np.where(np.isinf(cut), side * cut < 0, chances)

    def log_score(
        self, eta: Floats, sigma: Floats, y: Floats, censored: Floats, outlived: bool
    ) -> Floats:
        # A level stands for its whole cell, so a new measurement there is scored as that level.
        y = y if self.step else np.where(censored == 0, self.inverse.nearest(y), y)
        errors, above = self.errors, self._cut_above(y)
        if self.step:
            below = self._cut_above(y - self.step * (1 - 2 * _ON_LATTICE))
        else:
            below = self.inverse.first_at(y - 8 * np.spacing(np.abs(y)))
        a, b = (((cut - eta) / sigma).clip(*errors.reach) for cut in (below, above))
        slope = self.inverse.slope_at((below.clip(-1e300, 1e300) + above.clip(-1e300, 1e300)) / 2)
        densities = errors.log_density(b) - np.log(sigma * np.where(slope > 0, slope, np.inf))
        exact = errors.log_between(a, b)
        exact = exact if self.step else np.where(slope > 0, densities, exact)
        limited = np.where(
            censored > 0, errors.log_tail(b if outlived else a, 1), errors.log_tail(b, -1)
        )
        return np.maximum(np.where(censored == 0, exact, limited), LEAST_LOG_CHANCE)

    def gradient(self, question: Question, eta: Floats, sigma: Floats) -> Gradient:
        if question.quantile is not None:
            places = (eta + sigma * self.errors.quantile(np.array(question.quantile)))[:, None]
            by_eta = self.secant(question, eta, sigma, sigma * (0.5 if self.step else 0.05))
            shares = np.ones(places.shape)
        else:
            table = self.inverse if question.up_to is None else self.inverse.capped(question.up_to)
            if question.above is not None:
                table = RisingTable.step_at(float(self._cut_above(np.array(question.above))))
            parts, places = table.sensitivity(self.errors, eta, sigma)
            by_eta = parts.sum(axis=1)
            shares = parts / np.maximum(by_eta, 1e-300)[:, None]
        by_log_sigma = np.sum(shares * (places - eta[:, None]), axis=1)
        return Gradient(by_eta, by_log_sigma, -self._on_nodes(places, shares))

    def _cut_above(self, y: Floats) -> Floats:
        """The θ that parts the values up to y from those above."""
        if self.step:
            steps = np.floor((y - self.origin) / self.step + _ON_LATTICE)
            cut = self.inverse.last_at(self.origin + (steps + 0.5) * self.step)
        else:
            cut = self.inverse.last_at(y + 8 * np.spacing(np.abs(y)))
        return np.where(y < self.bounds[0], -np.inf, np.where(y >= self.bounds[1], np.inf, cut))

    def _on_nodes(self, places: Floats, shares: Floats) -> Floats:
        """Each row's shares at these values of θ, divided between the nodes on either side.

        Beyond an end, θ moves as does its chord over the outer part.
        """
        nodes, count = self.nodes, self.nodes.size
        if count == 1:
            return shares.sum(axis=1, keepdims=True)
        low = np.searchsorted(nodes[1:-1], places)
        inner = nodes[[0, -1]] + np.array([1, -1]) * END_SHARE * np.ptp(nodes)
        first, last = (np.searchsorted(nodes, inner) - [0, 1]).clip([1, 0], [count - 1, count - 2])
        high = np.where(places < nodes[0], first, low + 1)
        low = np.where(places > nodes[-1], last, low)
        upper = shares * (places - nodes[low]) / np.maximum(nodes[high] - nodes[low], 1e-12)
        starts, size = count * np.arange(len(places))[:, None], count * len(places)
        parts = (low, shares - upper), (high, upper)
        totals = sum(np.bincount((starts + k).ravel(), part.ravel(), size) for k, part in parts)
        return np.reshape(totals, (-1, count))
