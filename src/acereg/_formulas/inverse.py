"""The back-transformation, from the sum of the terms to the response. It is monotone everywhere."""

from dataclasses import dataclass, replace

import numpy as np

from acereg._base.types import Floats
from acereg._formulas.forms import Expression
from acereg._formulas.formula import Formula
from acereg._formulas.languages import Language
from acereg._formulas.numbers import number_text, rounded_to, signed_text
from acereg._formulas.profile import Profile
from acereg._formulas.restricted import RestrictedSpline, best_spline

_NEAR_POLE = 1e-3  # how near a total may come to a pole, as a share of the data's distance from it
_MOST_KNOTS = 8
_UNDO = {
    "linear": (lambda t, _: t, "{0}"),
    "log": (lambda t, _: np.exp(t), "exp({0})"),
    "square root": (lambda t, _: np.where(t < 0, np.nan, t * t), "({0})**2"),
    "reciprocal": (lambda t, _: 1 / t, "1 / ({0})"),
    "square": (lambda t, _: np.sqrt(t), "sqrt({0})"),
    "cube": (lambda t, _: np.cbrt(t), "cbrt({0})"),
    "power": (lambda t, power: np.where(t < 0, np.nan, t) ** (1 / power), "({0})**{1}"),
    "exponential": (lambda t, _: np.log(t), "log({0})"),
    "logit": (lambda t, _: 1 / (1 + np.exp(-t)), "1 / (1 + exp(-({0})))"),
}


@dataclass(frozen=True)
class Inverse:
    """y = shift + g(total) / rate, where g undoes a form's function."""

    form: str
    rate: float = 1.0
    shift: float = 0.0
    power: float = 1.0
    #: If set, the total is first held within these, where g is defined. One may be infinite.
    bounds: tuple[float, float] | None = None

    @classmethod
    def of(cls, formula: Formula, y: Floats) -> "Inverse | None":
        """None unless the formula is familiar, and monotone over these values of the response."""
        theta = formula._function
        if not isinstance(theta, Expression) or theta.form == "sine":
            return None
        if formula._first_day is not None:
            return None
        u = theta.rate * (y - theta.shift)
        form, rate = theta.form, theta.rate
        if form in ("square", "quadratic", "absolute value", "reciprocal"):
            if u.min() < 0 < u.max():
                return None
            rate *= -1 if u.min() < 0 and form != "reciprocal" else 1
            form = {"quadratic": "square", "absolute value": "linear"}.get(form, form)
        return cls(form, rate, theta.shift, theta.power)

    @property
    def forward(self) -> Expression:
        return Expression(self.form, rate=self.rate, shift=self.shift, power=self.power)

    def held(self, ends: tuple[float, float], totals: Floats) -> "Inverse":
        """With the bound that keeps any total on the data's side of 0, if g needs one.

        `ends` are the totals that give the ends of the response's range.
        """
        if self.form in ("linear", "log", "cube"):
            return self
        side, bound = 1 if sum(ends) > 0 else -1, 0.0
        if self.form in ("reciprocal", "exponential") or self.power < 0:
            nearest = min(map(abs, ends))
            crossed = (side * totals).min() < _NEAR_POLE * nearest
            bound = nearest if crossed else rounded_to(_NEAR_POLE * nearest, 1)
        return replace(self, bounds=(bound, np.inf) if side > 0 else (-np.inf, -bound))

    def __call__(self, total: Floats) -> Floats:
        total = total if self.bounds is None else total.clip(*self.bounds)
        with np.errstate(all="ignore"):
            return self.shift + _UNDO[self.form][0](total, self.power) / self.rate

    def with_digits(self, digits: int) -> "Inverse":
        rate, shift = rounded_to(self.rate, digits), rounded_to(self.shift, digits)
        bounds = self.bounds and _rounded_pair(self.bounds, digits)
        return Inverse(self.form, rate, shift, 1 / rounded_to(1 / self.power, digits), bounds)

    def text(self, total: str, language: Language) -> str:
        text = _UNDO[self.form][1]
        if self.bounds is not None:
            total, text = language.clip(total, *self.bounds), text.replace("({0})**", "{0}**")
        if self.rate != 1:
            text = f"({text}) / {number_text(self.rate)}"
        text += signed_text(self.shift) * (self.shift != 0)
        return language.arithmetic(text).format(total, number_text(rounded_to(1 / self.power, 15)))


@dataclass(frozen=True)
class SplineInverse:
    """A monotone restricted cubic spline: y = a + b (total − least) + Σ c |total − knot|³."""

    intercept: float
    slope: float
    knots: tuple[float, ...]
    cubes: tuple[float, ...]
    #: The least total and the greatest, which keep y within the range of the response.
    bounds: tuple[float, float]

    @classmethod
    def following(cls, profile: Profile, y_range: Floats, tolerance: float) -> "SplineInverse":
        """The spline with the fewest knots that misses `tolerance` of the curve's spread."""
        origin, unit = float(y_range[0]), float(np.ptp(y_range))  # so that no square overflows
        thin = replace(profile, values=(profile.values - origin) / unit).thinned()
        spline = RestrictedSpline((0.0, 1.0), (0.0, 0.0, 0.0), float(thin.values[0]))
        if thin.spread > 0:
            allowed = (tolerance * thin.spread) ** 2

            def fewest(scores: list[tuple[int, float]]) -> int:
                return scores.index(min(scores, key=lambda s: (max(s[1], allowed), s[0])))

            spline = best_spline(thin, thin.values, fewest, _MOST_KNOTS).spline
        spline = spline.with_line(origin + unit * spline.intercept, unit)
        reach = np.ptp(profile.x) or 1.0
        totals = np.linspace(profile.x[0] - reach, profile.x[-1] + reach, 6001)
        y = spline(totals)
        inside = totals[(y >= y_range[0]) & (y <= y_range[1])]
        bounds = (inside if inside.size else totals)[[0, -1]].tolist()
        intercept, slope, cubes = spline.as_distances()
        intercept += slope * (bounds[0] - spline.knots[0])
        return cls(intercept, slope, spline.knots, tuple(cubes.tolist()), tuple(bounds))

    def __call__(self, total: Floats) -> Floats:
        total = total.clip(*self.bounds)
        y = self.intercept + self.slope * (total - self.bounds[0])
        return sum((c * np.abs(total - k) ** 3 for k, c in self._cubes()), y)

    def with_digits(self, digits: int) -> "SplineInverse":
        knots, cubes = (tuple(rounded_to(v, digits) for v in vs) for vs in (self.knots, self.cubes))
        line = _rounded_pair((self.intercept, self.slope), digits)
        return SplineInverse(*line, knots, cubes, _rounded_pair(self.bounds, digits))

    def text(self, total: str, language: Language) -> str:
        terms = [(self.slope, self.bounds[0], 1), *((c, k, 3) for k, c in self._cubes())]
        return language.distances(language.clip(total, *self.bounds), self.intercept, terms)

    def _cubes(self) -> list[tuple[float, float]]:
        return [(knot, cube) for knot, cube in zip(self.knots, self.cubes, strict=True) if cube]


def _rounded_pair(pair: tuple[float, float], digits: int) -> tuple[float, float]:
    return rounded_to(pair[0], digits), rounded_to(pair[1], digits)
