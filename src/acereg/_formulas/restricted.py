"""A restricted cubic spline, written out, that rises and falls only where its curve does."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from acereg._base.types import Floats
from acereg._fits.curves import wrap
from acereg._formulas.forms import Form, tame
from acereg._formulas.languages import Language
from acereg._formulas.numbers import number_text, rounded_to, signed_text, sum_text
from acereg._formulas.profile import GUIDE_WEIGHT, Profile
from acereg._formulas.turns import turning_points, turns_with

_RIPPLE = 0.02  # of a curve's range: a smaller setback is not followed
_PLACES = 24  # for a knot: so many quantiles, and half as many even steps
_MOST_TURNS = 20  # that are places too
_RECHECKED = 4  # knots, of those that were cheapest to remove when they were last tried
_LEAST_GAP = 2e-3  # between knots, over their range; closer ones have huge cubes that cancel
_LEAST_SLOPE = 1e-4  # of a monotone spline, over its mean slope, so that rounding cannot turn it
_CLOSURE_WEIGHT = 1e7  # of the equations that join a periodic spline's ends


@dataclass(frozen=True)
class RestrictedSpline(Form):
    """A cubic spline that is straight beyond its outer knots, k₀ and K.

    It is intercept + coefficient · Σ weight · (rate · (clip(x, low, high) − knot))^power. The
    pieces are a line up to K, a cube from each other knot up to K, and a line from K on. Since
    the cubes stop at K, nothing has to cancel far from the data.
    """

    form = "spline"

    knots: tuple[float, ...]
    weights: tuple[float, ...]
    intercept: float = 0.0
    coefficient: float = 1.0
    rate: float = 1.0
    #: If set, x − shift is first wrapped into [0, period), whose ends are the outer knots.
    period: float | None = None
    shift: float = 0.0

    def __call__(self, x: Floats) -> Floats:
        x = x if self.period is None else wrap(x - self.shift, self.period)
        total = np.full(x.shape, self.intercept)
        for weight, low, high, knot, power in self._pieces():
            total += weight * (self.rate * (x.clip(low, high) - knot)) ** power
        return total

    @property
    def constants(self) -> dict[str, float]:
        first, *cubes, last = (self.coefficient * weight for weight in self.weights)
        constants = {"intercept": self.intercept, "first slope": first, "last slope": last}
        constants |= {"rate": self.rate} if self.rate != 1 else {}
        constants |= {"shift": self.shift} if self.period else {}
        constants |= {f"knot {j}": knot for j, knot in enumerate(self.knots, 1)}
        return constants | {f"cube {j}": cube for j, cube in enumerate(cubes, 1)}

    def with_digits(self, digits: int) -> "RestrictedSpline":
        return replace(
            self,
            knots=tuple(rounded_to(knot, digits) for knot in self.knots),
            weights=tuple(rounded_to(self.coefficient * w, digits) for w in self.weights),
            intercept=rounded_to(self.intercept, digits),
            coefficient=1.0,
            shift=rounded_to(self.shift, digits),
        )

    def text(self, name: str, language: Language, large: bool = False) -> str:
        if self.period is not None:
            name = language.wrapped(f"({name}{signed_text(-self.shift)})", self.period)
        text = ""
        for weight, low, high, knot, power in self._pieces():
            u = language.clip(name, low, high)
            u = u if knot == 0 else f"({u}{signed_text(-knot)})"
            u = u if self.rate == 1 else f"({number_text(self.rate)} * {u})"
            text += f"{signed_text(weight)} * {u}" + ("**3" + ".0" * large) * (power == 3)
        return sum_text(self.intercept, text)

    def as_distances(self) -> tuple[float, float, Floats]:
        """a, b and c, such that it is a + b u₀ + Σ c |u|³, with u = rate · (x − knot).

        That needs no clip, so it suits an x that is itself a long expression.
        """
        cubes = self.coefficient * np.array(self.weights[1:-1])
        cubes, u = np.r_[cubes, -cubes.sum()], self.rate * (np.array(self.knots) - self.knots[0])
        # max(u, 0)³ = (|u|³ + u³) / 2, and Σ c u³ is linear, since the tails are.
        slope = self.coefficient * self.weights[0] + 1.5 * cubes @ u**2
        return float(self.intercept - cubes @ u**3 / 2), float(slope), cubes / 2

    def _pieces(self) -> Iterator[tuple[float, float, float, float, int]]:
        first, last = self.knots[0], self.knots[-1]
        pieces = [(-np.inf, last, first, 1), *((k, last, k, 3) for k in self.knots[:-1])]
        pieces += [(last, np.inf, last, 1)] * (self.period is None)
        for weight, piece in zip(self.weights, pieces, strict=False):
            if self.coefficient * weight:
                yield self.coefficient * weight, *piece


class SplineTrial(NamedTuple):
    spline: RestrictedSpline
    #: The weighted sum of squares that it leaves at the profile's points.
    error: float


def best_spline(
    profile: Profile,
    target: Floats,
    choose: Callable[[list[tuple[int, float]]], int],
    most_knots: int,
) -> SplineTrial:
    """A least-squares spline for the `target` at the profile's x, with the shape of its curve.

    `choose` picks from a list of counts of knots, with their errors. The search starts with a knot
    at every place and removes the idlest, since adding them singly stalls where a wave needs two.
    Then the chosen knots are moved to their best places, which may spare some more.
    """
    problem = _ShapedProblem(profile, target)
    tried = [inner for inner in problem.thinnings(problem.places) if len(inner) + 2 <= most_knots]

    def chosen() -> list[float]:
        return tried[choose([(len(inner) + 2, problem.error(inner)) for inner in tried])]

    tried.append(problem.polished(chosen()))
    while (best := chosen()) and best == tried[-1]:
        tried.append(problem.polished(list(islice(problem.thinnings(best), 2))[-1]))
    return SplineTrial(problem.spline(best), problem.error(best))


class _ShapedProblem:
    """Least squares for a natural cubic spline on [0, 1], whose slope has the curve's signs.

    The slope is a quadratic spline, Σ dⱼ Bⱼ, and each dⱼ must have the sign of the curve's slope
    at the middle of Bⱼ. A spline changes sign no more often than its coefficients do, so it has
    no turn that the curve lacks. The tails are straight if the outer two dⱼ at each end are equal.
    """

    def __init__(self, profile: Profile, target: Floats) -> None:
        self._period, self._count = profile.variable.period, profile.x.size
        x, guides = profile.x, profile.guides
        self._start, end = _from_mid_slope(profile) if self._period else _without_outliers(profile)
        self._span, self._unit = self._period or end - self._start, float(np.ptp(profile.values))
        self._first_x, offsets = x[:1], np.r_[x, guides] - self._start
        self._u = (wrap(offsets, self._period) if self._period else offsets) / self._span
        curve = np.r_[profile.values, profile.curve(guides)] / self._unit
        self._target = np.r_[target / self._unit, curve[x.size :]]
        guide_weight = GUIDE_WEIGHT * profile.weights.sum() / guides.size
        self._weights = np.r_[profile.weights, np.full(guides.size, guide_weight)]

        self._order = self._u.argsort(kind="stable")
        self._curve = curve[self._order]
        turns = turning_points(
            self._curve, np.inf if profile.variable.kind == "monotone" else _RIPPLE
        )
        self._turns = self._u[self._order][turns[1:-1]]
        self._signs = np.where(np.diff(self._curve[turns]) < 0, -1.0, 1.0)
        if turns.size == 2:  # the ends alone may mislead
            moments = np.cov(np.arange(self._u.size), self._curve)
            self._signs[:] = -1.0 if moments[0, 1] < 0 else 1.0
        shares = (np.arange(_PLACES) + 0.5) / _PLACES
        quantiles = (profile.weights.cumsum() / profile.weights.sum()).searchsorted(shares)
        even = np.linspace(0, 1, _PLACES // 2 + 1)
        sharpest = np.abs(np.diff(self._curve[turns]))[1:].argsort()[::-1][:_MOST_TURNS]
        self.places: list[float] = []
        for place in np.r_[self._turns[sharpest], self._u[quantiles], even].tolist():
            apart = all(abs(place - other) >= _LEAST_GAP for other in self.places)
            self.places += [place] * (apart and _LEAST_GAP <= place <= 1 - _LEAST_GAP)
        self._solved: dict[frozenset[float], tuple[bool, float, Floats, Floats]] = {}

    def thinnings(self, inner: list[float]) -> Iterator[list[float]]:
        """These inner knots, and what is left each time that the idlest is removed."""

        def without(knot: float) -> tuple[bool, float]:
            return self._solve([other for other in inner if other != knot])[:2]

        yield inner
        costs = {knot: without(knot)[1] - self._solve(inner)[1] for knot in inner}
        while inner:
            likely = sorted(inner, key=costs.__getitem__)[:_RECHECKED]
            costs |= {knot: without(knot)[1] - self._solve(inner)[1] for knot in likely}
            idlest = min(likely, key=without)
            yield (inner := [knot for knot in inner if knot != idlest])

    def polished(self, inner: list[float]) -> list[float]:
        """With each knot in turn moved to its best place."""
        for knot in inner:
            others = [other for other in inner if other != knot]
            moves = ([*others, place] for place in [knot, *self.places] if place not in others)
            inner = min(moves, key=lambda knots: self._solve(knots)[:2])
        return inner

    def error(self, inner: list[float]) -> float:
        """At the profile's points; infinite for a spline whose turns are far from the curve's."""
        strays, _, _, values = self._solve(inner)
        misses = (self._weights * (values - self._target) ** 2)[: self._count]
        return np.inf if strays else float(misses.sum()) * self._unit**2

    def spline(self, inner: list[float]) -> RestrictedSpline:
        from scipy.interpolate import BSpline

        _, _, slopes, values = self._solve(inner)
        knots, rate = np.r_[0.0, np.sort(inner), 1.0], tame(self._span)
        slope = BSpline(np.r_[0, 0, knots, 1, 1], slopes, 2)
        # A cube's weight is a sixth of the jump in the third derivative at its knot.
        cubes = np.diff(slope((knots[1:] + knots[:-1]) / 2, nu=2), prepend=0.0) / 6
        cubes[np.abs(cubes) < 1e-10] = 0.0
        width = rate * self._span
        weights = self._unit * np.r_[slopes[0] / width, cubes / width**3, slopes[-1] / width]
        shift = self._start if self._period else 0.0
        places = tuple((self._start - shift + self._span * knots).tolist())
        spline = RestrictedSpline(
            places, tuple(weights.tolist()), 0.0, 1.0, rate, self._period, shift
        )
        return spline.with_line(float(self._unit * values[0] - spline(self._first_x)[0]), 1.0)

    def _solve(self, inner: list[float]) -> tuple[bool, float, Floats, Floats]:
        """Whether it turns away from the curve; its error; the dⱼ; and its values."""
        if (key := frozenset(inner)) not in self._solved:
            slopes, values = self._least_squares(np.array([0.0, *sorted(inner), 1.0]))
            strays = self._turns.size > 0 and not turns_with(values[self._order], self._curve)
            error = float(self._weights @ (values - self._target) ** 2)
            self._solved[key] = strays, error, slopes, values
        return self._solved[key]

    def _least_squares(self, knots: Floats) -> tuple[Floats, Floats]:
        from scipy.interpolate import BSpline
        from scipy.optimize import lsq_linear

        count, padded = knots.size - 1, np.r_[0.0, 0.0, knots, 1.0, 1.0]
        shared = np.eye(count)[np.r_[0, np.arange(count), count - 1]]
        # ∫ Bⱼ is a sum of the cubic B-splines from j + 1 on.
        areas = shared * ((padded[3:] - padded[:-3]) / 3)[:, None]
        sums = np.vstack([np.zeros(count), areas.cumsum(axis=0)])
        inside = self._u.clip(0, 1)
        design = BSpline.construct_fast(np.r_[0.0, padded, 1.0], sums, 3)(inside)
        beyond = self._u - inside
        design[:, 0] += beyond.clip(max=0)
        design[:, -1] += beyond.clip(min=0)

        w, root = self._weights / self._weights.sum(), np.sqrt(self._weights)
        design -= w @ design
        matrix, wanted = design * root[:, None], (self._target - w @ self._target) * root
        if self._period:
            closure = _CLOSURE_WEIGHT * np.array([sums[-1], shared[0] - shared[-1]])
            matrix, wanted = np.vstack([closure, matrix]), np.r_[0.0, 0.0, wanted]
        signs = self._signs[self._turns.searchsorted((knots[1:] + knots[:-1]) / 2)]
        least = 0.0 if self._turns.size or self._period else _LEAST_SLOPE / np.ptp(self._u)
        triangle = np.asarray(np.linalg.qr(np.c_[matrix * signs, wanted], mode="r"))[:count]
        sizes = lsq_linear(triangle[:, :-1], triangle[:, -1], (least, np.inf), "bvls").x
        free = signs * sizes.clip(min=least)
        return shared @ free, design @ free + w @ self._target


def _from_mid_slope(profile: Profile) -> tuple[float, float]:
    """One period, from the middle of the curve's longest rise or fall, where it bends least."""
    guides = profile.guides
    turns = guides[turning_points(profile.curve(guides), _RIPPLE)]
    longest = int(np.diff(turns).argmax())
    start = rounded_to(float(turns[longest : longest + 2].mean()), 3)
    return start, start + guides[-1]


def _without_outliers(profile: Profile) -> tuple[float, float]:
    """The range of x, but no further from the middle 96% than that is wide."""
    shares = profile.weights.cumsum() / profile.weights.sum()
    low, high = profile.x[shares.searchsorted([0.02, 0.98])]
    reach = high - low if high - low > _LEAST_GAP**3 * np.ptp(profile.x) else np.inf
    return float(max(profile.x[0], low - reach)), float(min(profile.x[-1], high + reach))
