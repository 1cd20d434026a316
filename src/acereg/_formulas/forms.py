"""The familiar forms: how each is computed, and how it is written."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from acereg._base.types import Floats
from acereg._formulas.languages import Language
from acereg._formulas.numbers import number_text, rounded_to, signed_text, sum_text
from acereg._formulas.profile import Profile

#: For each form, its function of u = rate · (x − shift) and of the power, and its text.
FORMS: dict[str, tuple[Callable[[Floats, float], Floats], str]] = {
    "linear": (lambda u, _: u, " * {factor}"),
    "log": (lambda u, _: np.log(u), " * log({u})"),
    "square root": (lambda u, _: np.sqrt(u), " * sqrt({u})"),
    "reciprocal": (lambda u, _: 1 / u, " / {factor}"),
    "square": (lambda u, _: u * u, " * {factor}**2"),
    "cube": (lambda u, _: u * u * u, " * {factor}**3"),
    "power": (lambda u, power: u**power, " * {factor}**{power}"),
    "exponential": (lambda u, _: np.exp(u), " * exp({u})"),
    "quadratic": (lambda u, _: u * u, " * {factor}**2"),
    "absolute value": (lambda u, _: np.abs(u), " * abs({u})"),
    "sine": (lambda u, _: np.sin(u), " * sin({u})"),
}
_LEAST_DIGITS, _MOST_DIGITS = 3, 17
F = TypeVar("F", bound="Form")


class Form(ABC):
    """intercept + coefficient · (some function of x). Each kind is a frozen dataclass."""

    form: Any
    intercept: float
    coefficient: float

    @abstractmethod
    def __call__(self, x: Floats) -> Floats:
        """Its values, which are not finite where it is undefined."""

    @property
    @abstractmethod
    def constants(self) -> dict[str, float]:
        """Those that its text shows."""

    @abstractmethod
    def with_digits(self: F, digits: int) -> F: ...

    @abstractmethod
    def text(self, name: str, language: Language, large: bool = False) -> str:
        """An expression in `name`, for `language.arithmetic`.

        NumPy refuses a negative whole power of integers, and lets one of `large` integers overflow.
        """

    def with_line(self: F, intercept: float, coefficient: float) -> F:
        return replace(self, intercept=intercept, coefficient=coefficient)  # type: ignore[type-var]

    def rounded(self: F, x: Floats, allowed: float) -> F:
        """With the fewest digits that keep its values at `x` within `allowed`."""
        exact = self(x)
        for digits in range(_LEAST_DIGITS, _MOST_DIGITS):
            short = self.with_digits(digits)
            if (np.abs(short(x) - exact) <= allowed).all():
                negligible = abs(short.intercept) < allowed / 100
                return short.with_line(0.0, short.coefficient) if negligible else short
        return self


@dataclass(frozen=True)
class Expression(Form):
    """intercept + coefficient · f(rate · (x − shift)), where f is the form's function."""

    form: str
    intercept: float = 0.0
    coefficient: float = 1.0
    rate: float = 1.0
    shift: float = 0.0
    power: float = 1.0
    #: If 1, x is held at the shift or above it; if −1, at or below. So a parabola does not turn.
    side: int = 0

    def __call__(self, x: Floats) -> Floats:
        x = x.clip(*self._bounds) if self.side else x
        with np.errstate(all="ignore"):
            shape = FORMS[self.form][0](self.rate * (x - self.shift), self.power)
            return self.intercept + self.coefficient * shape

    @property
    def constants(self) -> dict[str, float]:
        shown = ["intercept", "coefficient"]
        shown += ["rate"] * (self.rate != 1 or self.form in ("exponential", "sine"))
        shown += ["shift"] * (self.shift != 0 or self.form in ("quadratic", "sine"))
        shown += ["power"] * (self.form == "power")
        return {name: getattr(self, name) for name in shown}

    def with_digits(self, digits: int) -> "Expression":
        short: dict[str, Any] = {k: rounded_to(v, digits) for k, v in self.constants.items()}
        return replace(self, **short)

    def text(self, name: str, language: Language, large: bool = False) -> str:
        name = language.clip(name, *self._bounds) if self.side else name
        u = name if self.shift == 0 else name + signed_text(-self.shift)
        factor = u if self.shift == 0 else f"({u})"
        if self.rate != 1:
            u = f"-{factor}" if self.rate == -1 else f"{number_text(self.rate)} * {factor}"
            factor = f"({u})"
        tail = FORMS[self.form][1].format(u=u, factor=factor, power=repr(self.power))
        tail += ".0" * (large and self.form in ("square", "cube", "quadratic"))
        return sum_text(self.intercept, signed_text(self.coefficient) + tail)

    @property
    def _bounds(self) -> tuple[float, float]:
        return (self.shift, np.inf) if self.side > 0 else (-np.inf, self.shift)


def scaled(shape: F, profile: Profile) -> F:
    """The shape, with the intercept and coefficient that bring it nearest to the curve."""
    values, w = shape.with_line(0.0, 1.0)(profile.x), profile.weights
    mean, size = np.average(values, weights=w), np.ptp(values)
    coefficient = 0.0
    if size > 0:
        centred = (values - mean) / size
        coefficient = float((centred * w) @ profile.values / (centred**2 @ w) / size)
    intercept = float(np.average(profile.values, weights=w) - coefficient * mean)
    return shape.with_line(intercept, coefficient)


def tame(size: float) -> float:
    """1, or for an extreme size the power of ten that keeps its powers from overflowing."""
    return 1.0 if 1e-30 < size < 1e30 else float(f"1e{-round(math.log10(size))}")
