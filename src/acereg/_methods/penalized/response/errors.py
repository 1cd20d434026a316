"""The families of the model P(Y ≤ y | x) = F((θ(y) − η) / σ). Each f is log-concave."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
from scipy import special

from acereg._base.types import Floats
from acereg._methods.penalized.response.cells import Response
from acereg._methods.penalized.response.family import Family, Scores

_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)
_STEEPEST = 4.0  # a log cumulative hazard, which one subject in 10²³ outlives
_OF_CHORD = 0.3
_UNDERFLOW = -30.0
_NARROW = 1e-3  # an interval so narrow is a point, and its formulas would lose their digits


class ErrorFamily(Family):
    """A family defines F by the abstract methods, and has the rest."""

    #: The mean and the standard deviation of the error e.
    mean: ClassVar[float] = 0.0
    deviation: ClassVar[float]
    #: How far into each tail the formulas keep their digits.
    reach: ClassVar[tuple[float, float]] = (-1e3, 1e3)

    @abstractmethod
    def log_density(self, z: Floats) -> Floats: ...

    @abstractmethod
    def derivatives(self, z: Floats) -> tuple[Floats, Floats]:
        """The first and second derivatives of −log f."""

    @abstractmethod
    def log_tail(self, z: Floats, side: np.ndarray | int) -> Floats:
        """log P(e > z) where the side is 1, and log P(e < z) where it is −1."""

    @abstractmethod
    def quantile(self, share: Floats) -> Floats: ...

    @abstractmethod
    def overshoot(self, z: Floats) -> Floats:
        """E(e − z)₊ where z > 0, and otherwise E(z − e)₊."""

    def tail(self, z: Floats, side: np.ndarray | int = 1) -> Floats:
        return np.exp(self.log_tail(np.clip(z, *self.reach), side))

    def log_between(self, a: Floats, b: Floats) -> Floats:
        """log P(a < e < b), from the nearer tail, which keeps its digits."""
        upper = a > -b
        side = np.where(upper, 1, -1)
        near, far = (self.log_tail(z, side) for z in np.where(upper, [a, b], [b, a]))
        return near + np.log(np.maximum(-np.expm1(far - near), 1e-300))

    def partial_mean(self, z: Floats) -> Floats:
        """E(e; e > z)."""
        side = np.where(z > 0, 1, -1)
        return self.overshoot(z) + side * z * self.tail(z, side) + self.mean * (side < 0)

    def normal_score(self, z: Floats) -> Floats:
        """Φ⁻¹(F(z))."""
        side = np.where(z > 0, 1, -1)
        return -side * special.ndtri_exp(self.log_tail(np.clip(z, *self.reach), side))

    def scores(
        self, response: Response, weights: Floats, place: Floats, widths: Floats, sigma: Floats
    ) -> Scores:
        fixed = response.positions, response.bounded, response.bounded
        if response.all_points:
            loglik = float(weights @ self.log_density(place))
            return Scores(loglik, *self.derivatives(place), place, *fixed)
        z = place.clip(*self.reach)
        each, (score, information) = self.log_density(z), map(np.array, self.derivatives(z))
        opened = response.open_rows
        side = response.sides[opened].astype(float)
        chance = self.log_tail(z[opened], side)
        pull = side * np.exp(each[opened] - chance)
        information[opened] = np.maximum(pull * (pull - score[opened]), 0)
        each[opened], score[opened] = chance, pull
        if not response.closed.any():
            return Scores(float(weights @ each), score, information, place, *fixed)

        position, width_score, width_information = (part.copy() for part in fixed)
        rows = np.flatnonzero(response.closed)
        d = widths[response.cells[rows]] / sigma[rows]
        each[rows] += np.log(d)
        rows, d = rows[d > _NARROW], d[d > _NARROW]
        a = np.minimum(place[rows] - d / 2, self.reach[1] - 1)
        b = np.maximum(place[rows] + d / 2, self.reach[0] + 1)
        a, b = np.maximum(a, self.reach[0]), np.minimum(b, self.reach[1])
        each[rows] = chance = self.log_between(a, b)
        at_a, at_b = (np.exp(self.log_density(end) - chance) for end in (a, b))
        score[rows] = pull = at_a - at_b
        from_a = np.maximum(at_a * (pull - self.derivatives(a)[0]), 0)
        from_b = np.maximum(at_b * (self.derivatives(b)[0] - pull), 0)
        share = from_b / (from_a + from_b + 1e-300)
        information[rows] = from_a + from_b
        place[rows] += (share - 0.5) * d
        position[rows] += share - 0.5
        width_score[rows] = d * (at_a * share + at_b * (1 - share))
        width_information[rows] = d**2 * (at_a * at_b + from_b * (1 - share))
        of_width = width_score, width_information
        return Scores(float(weights @ each), score, information, place, position, *of_width)

    def residuals(
        self, response: Response, place: Floats, widths: Floats, sigma: Floats
    ) -> tuple[Floats, Floats]:
        """Each row's normal score Φ⁻¹(F(e)); for an interval, its mean and its variance there."""
        middle, rows = self.normal_score(place), np.flatnonzero(response.closed)
        if response.all_points:
            return middle, np.zeros(place.size)
        half, middle = widths[response.cells[rows]] / (2 * sigma[rows]), middle.copy()
        a, b = (self.normal_score(place[rows] + side * half) for side in (-1, 1))
        middle[rows], stretch = (a + b) / 2, np.ones(place.size)
        stretch[rows] = 2 * half * sigma[rows] / np.maximum(b - a, 1e-9)
        normal = NORMAL.scores(response, stretch, middle, widths, stretch)
        return normal.score, (1 - normal.information).clip(0, 1)


class Normal(ErrorFamily):
    """Φ."""

    name, deviation = "normal", 1.0

    def log_density(self, z: Floats) -> Floats:
        return -0.5 * z**2 - _LOG_ROOT_2PI

    def derivatives(self, z: Floats) -> tuple[Floats, Floats]:
        return z, np.ones(z.shape)

    def log_tail(self, z: Floats, side: np.ndarray | int) -> Floats:
        flipped = np.asarray(-side * z)
        with np.errstate(divide="ignore"):  # Φ is the quicker, until it underflows
            logs = np.asarray(np.log(special.ndtr(flipped)))
        far = flipped < _UNDERFLOW
        logs[far] = special.log_ndtr(flipped[far])
        return logs

    def quantile(self, share: Floats) -> Floats:
        return special.ndtri(share)

    def overshoot(self, z: Floats) -> Floats:
        return np.exp(self.log_density(z)) - np.abs(z) * special.ndtr(-np.abs(z))

    def normal_score(self, z: Floats) -> Floats:
        return z


class Logistic(ErrorFamily):
    """1 / (1 + e⁻ᶻ), which makes the odds proportional."""

    name, ratio, deviation = "logistic", "odds ratio", np.pi / 3**0.5

    def log_density(self, z: Floats) -> Floats:
        return -np.abs(z) - 2 * self.overshoot(z)

    def derivatives(self, z: Floats) -> tuple[Floats, Floats]:
        slope = np.tanh(z / 2)
        return slope, (1 - slope**2) / 2

    def log_tail(self, z: Floats, side: np.ndarray | int) -> Floats:
        return -np.maximum(side * z, 0) - self.overshoot(z)

    def quantile(self, share: Floats) -> Floats:
        return special.logit(share)

    def scores(
        self, response: Response, weights: Floats, place: Floats, widths: Floats, sigma: Floats
    ) -> Scores:
        """ℓ is straight far in a tail, where Newton's step would have no end. So the information of
        a measurement or a level is at least a share of the chord's, score / r."""
        scores = super().scores(response, weights, place, widths, sigma)
        least = _OF_CHORD * response.bounded * np.abs(scores.score) / (np.abs(scores.place) + 1)
        np.maximum(scores.information, least, out=scores.information)
        return scores

    def overshoot(self, z: Floats) -> Floats:
        return np.log1p(np.exp(-np.abs(z)))


class Hazards(ErrorFamily):
    """1 − exp(−eᶻ), which makes the hazards proportional: θ is the log cumulative hazard."""

    name, ratio, ratio_sign = "hazards", "hazard ratio", -1
    mean, deviation, reach = -np.euler_gamma, np.pi / 6**0.5, (-600.0, 1e3)

    def log_density(self, z: Floats) -> Floats:
        hazard, past = self._cumulative(z)
        return z - past + np.log1p(past) - hazard

    def derivatives(self, z: Floats) -> tuple[Floats, Floats]:
        hazard, past = np.exp(np.clip(z, self.reach[0], _STEEPEST)), np.maximum(z - _STEEPEST, 0)
        return hazard * (1 + past) - 1 / (1 + past), hazard

    def log_tail(self, z: Floats, side: np.ndarray | int) -> Floats:
        hazard = self._cumulative(z)[0]
        return np.where(np.greater(side, 0), -hazard, np.log(-np.expm1(-hazard)))

    def quantile(self, share: Floats) -> Floats:
        return np.log(-np.log1p(-share))

    def overshoot(self, z: Floats) -> Floats:
        hazard = self._cumulative(z)[0]
        # The sum would lose its digits far down, where it is the hazard to first order.
        return np.where(z < -12, hazard, special.exp1(hazard) + (z - self.mean) * (z <= 0))

    def _cumulative(self, z: Floats) -> tuple[Floats, Floats]:
        """eᶻ, which goes on as a parabola where Newton's method would crawl; and how far it is."""
        past = np.maximum(z - _STEEPEST, 0)
        return np.exp(np.clip(z, self.reach[0], _STEEPEST)) * (1 + past + past**2 / 2), past


NORMAL, LOGISTIC, HAZARDS = Normal(), Logistic(), Hazards()
ERROR_FAMILIES = {family.name: family for family in (NORMAL, LOGISTIC, HAZARDS)}
