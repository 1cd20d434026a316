"""The familiar forms: how each is computed, and how it is written."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np

from acereg._base.types import Floats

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


@dataclass(frozen=True)
class Expression:
    """intercept + coefficient · f(rate · (x − shift)), where f is the form's function."""

    form: str
    intercept: float = 0.0
    coefficient: float = 1.0
    rate: float = 1.0
    shift: float = 0.0
    power: float = 1.0

    def __call__(self, x: Floats) -> Floats:
        """Its values, which are not finite where it is undefined."""
        with np.errstate(all="ignore"):
            shape = FORMS[self.form][0](self.rate * (x - self.shift), self.power)
            return self.intercept + self.coefficient * shape

    @property
    def constants(self) -> dict[str, float]:
        """Those that its text shows."""
        shown = ["intercept", "coefficient"]
        shown += ["rate"] * (self.rate != 1 or self.form in ("exponential", "sine"))
        shown += ["shift"] * (self.shift != 0 or self.form in ("quadratic", "sine"))
        shown += ["power"] * (self.form == "power")
        return {name: getattr(self, name) for name in shown}

    def rounded(self, x: Floats, allowed: float) -> "Expression":
        """With the fewest digits that keep its values at `x` within `allowed`."""
        exact = self(x)
        for digits in range(_LEAST_DIGITS, _MOST_DIGITS):
            short = self.with_digits(digits)
            if (np.abs(short(x) - exact) <= allowed).all():
                negligible = abs(short.intercept) < allowed / 100
                return replace(short, intercept=0.0) if negligible else short
        return self

    def with_digits(self, digits: int) -> "Expression":
        names = [field.name for field in fields(self)[1:]]
        return Expression(self.form, *(rounded_to(getattr(self, name), digits) for name in names))

    def text(self, name: str, large: bool = False) -> str:
        """An expression that both Python and R read, given log, sqrt, exp, abs and sin.

        NumPy refuses a negative whole power of integers, and lets one of `large` integers overflow.
        """
        u = name if self.shift == 0 else name + signed_text(-self.shift)
        factor = u if self.shift == 0 else f"({u})"
        if self.rate != 1:
            u = f"-{factor}" if self.rate == -1 else f"{number_text(self.rate)} * {factor}"
            factor = f"({u})"
        tail = FORMS[self.form][1].format(u=u, factor=factor, power=repr(self.power))
        tail += ".0" * (large and self.form in ("square", "cube", "quadratic"))
        if self.intercept == 0:
            return number_text(self.coefficient) + tail
        return number_text(self.intercept) + signed_text(self.coefficient) + tail


def rounded_to(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def number_text(value: float) -> str:
    """The shortest text that reads back as `value`."""
    if value == 0 or 1e-4 <= abs(value) < 1e7:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-")


def signed_text(value: float) -> str:
    return f" {'-' if value < 0 else '+'} {number_text(abs(value))}"
