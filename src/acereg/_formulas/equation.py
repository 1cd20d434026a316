"""The response in closed form: the inverse of its formula, at the sum of the predictors'."""

from dataclasses import dataclass, replace

import numpy as np

from acereg._base.types import Floats
from acereg._fits.additive import AdditiveFit
from acereg._fits.curves import Curve
from acereg._formulas.forms import Expression, number_text, rounded_to, signed_text
from acereg._formulas.formula import Formula
from acereg._formulas.languages import Language

_ROUNDING = 1e-4  # of the response's standard deviation, in the printed equation
_THINNING = 2e-3  # of the range of a curve that has no form
_NIL = 1e-9  # where θ's standard deviation is 1
_CHECKED_ROWS = 5000


@dataclass(frozen=True)
class Inverse:
    """y = shift + g(total) / rate, where g undoes a form's function."""

    form: str
    rate: float
    shift: float
    power: float
    #: If set, the total is first held within these, where g is defined.
    bounds: tuple[float, float] | None = None

    @classmethod
    def of(cls, formula: Formula, y: Floats) -> "Inverse | None":
        """None unless the formula is monotone over these values of the response."""
        theta = formula._function
        if not isinstance(theta, Expression) or theta.form == "sine" or formula._first_day:
            return None
        u = theta.rate * (y - theta.shift)
        form, rate = theta.form, theta.rate
        if form in ("square", "quadratic", "absolute value", "reciprocal"):
            if u.min() < 0 < u.max():
                return None
            rate *= -1 if u.min() < 0 and form != "reciprocal" else 1
            form = {"quadratic": "square", "absolute value": "linear"}.get(form, form)
        return cls(form, rate, theta.shift, theta.power)

    def forward(self, y: Floats) -> Floats:
        return Expression(self.form, rate=self.rate, shift=self.shift, power=self.power)(y)

    def __call__(self, total: Floats) -> Floats:
        """NaN where no y has such a value."""
        total = total if self.bounds is None else total.clip(*self.bounds)
        with np.errstate(all="ignore"):
            u = _UNDO[self.form][0](total, self.power)
        return self.shift + u / self.rate

    def text(self, total: str) -> str:
        if self.bounds is not None:
            total = f"clip({total}, {', '.join(map(number_text, self.bounds))})"
        text = _UNDO[self.form][1].format(total, number_text(1 / self.power))
        if self.rate != 1:
            text = f"({text}) / {number_text(self.rate)}"
        return text if self.shift == 0 else text + signed_text(self.shift)


_UNDO = {
    "linear": (lambda t, _: t, "{}"),
    "log": (lambda t, _: np.exp(t), "exp({})"),
    "square root": (lambda t, _: np.where(t < 0, np.nan, t * t), "({})**2"),
    "reciprocal": (lambda t, _: 1 / t, "1 / ({})"),
    "square": (lambda t, _: np.sqrt(t), "sqrt({})"),
    "cube": (lambda t, _: np.cbrt(t), "cbrt({})"),
    "power": (lambda t, power: np.where(t < 0, np.nan, t) ** (1 / power), "({})**{}"),
    "exponential": (lambda t, _: np.log(t), "log({})"),
}


@dataclass(frozen=True)
class Equation:
    """y = outer(intercept + Σ terms). Where the response has no inverse, `outer` is a curve."""

    intercept: float
    #: By the position of their predictors.
    terms: dict[int, Formula]
    outer: Inverse | Curve
    #: The totals that give the ends of the response's range.
    ends: tuple[float, float]

    @classmethod
    def of(cls, refit: AdditiveFit, formulas: list[Formula], median: bool) -> "Equation":
        """From the refit on the raw columns, whose curves are multiples of the formulas.

        If θ has no inverse in closed form, `outer` is the refit's prediction, or for the `median`,
        θ's inverse as a curve.
        """
        data, rows = refit.data, refit.data.fitted_rows
        X, y, total = data.X[rows], data.y[rows], refit.tx[rows].sum(axis=1)
        outer: Inverse | Curve | None = Inverse.of(formulas[-1], y)
        level, scale = 0.0, 1.0
        if isinstance(outer, Inverse):
            level, scale = _line(refit.ty[rows], reach := outer.forward(y))
            total = level + scale * total
            ends = float(reach.min()), float(reach.max())
            beyond = np.array([total.min(), total.max()])
            if not np.allclose(outer.forward(outer(beyond)), beyond) or (
                outer.form == "reciprocal" and beyond[0] * beyond[1] <= 0
            ):
                outer = replace(outer, bounds=ends)
        else:
            points = (refit.ty[rows], y) if median else (total, refit.predict_coded(X))
            outer = Curve.through(*points).thinned(_THINNING)
            ends = -np.inf, np.inf
        terms = {}
        # A term that has shrunk to 0 is left out, unless all have.
        for i in [i for i in data.used if np.abs(refit.tx[rows, i]).max() > _NIL] or data.used[:1]:
            constant, terms[i] = _term(formulas[i], X[:, i], scale * refit.tx[rows, i])
            level += constant
        return cls(level, terms, outer, ends)

    def __call__(self, X: Floats, extrapolate: bool = True) -> Floats:
        total = np.full(len(X), self.intercept)
        for i, term in self.terms.items():
            total += term._at_coded(X[:, i])
        y = self.outer(total if extrapolate else total.clip(*self.ends))
        if not (finite := np.isfinite(y)).all():
            raise ValueError(
                f"in {np.count_nonzero(~finite):,} row(s) the formulas add up to a value that the "
                "response's formula never takes, so they cannot be extrapolated"
            )
        return y

    def text(self, language: Language) -> str:
        total = number_text(self.intercept)
        for term in self.terms.values():
            text = term._text(language)
            total += f" - {text[1:]}" if text[0] == "-" else f" + {text}"
        if isinstance(self.outer, Curve):
            return language.broken_line(total, self.outer)
        return self.outer.text(total)

    def rounded(self, X: Floats) -> "Equation":
        """With the fewest digits that leave its values at these rows as they are, nearly."""
        X = X[:: 1 + len(X) // _CHECKED_ROWS]
        exact = self(X)
        unit = np.ptp(exact) or 1.0
        for digits in range(4, 17):
            terms = {i: term._with_digits(digits) for i, term in self.terms.items()}
            short = replace(self, intercept=rounded_to(self.intercept, digits), terms=terms)
            try:
                error = np.abs(short(X) - exact).max() / unit
            except ValueError:
                continue
            if error <= _ROUNDING * (exact / unit).std():
                return short
        return self


def _line(x: Floats, y: Floats) -> tuple[float, float]:
    """The intercept and slope of points that lie on a line."""
    low, high = x.argmin(), x.argmax()
    slope = float((y[high] - y[low]) / (x[high] - x[low])) if x[high] > x[low] else 0.0
    return float(y[low] - slope * x[low]), slope


def _term(formula: Formula, x: Floats, values: Floats) -> tuple[float, Formula]:
    """A constant, and a formula of the same form, whose sum has these values."""
    absent = np.isnan(x)
    missing = float(values[absent][0]) if absent.any() else None
    if isinstance(formula._function, Curve):
        curve = Curve.through(x, values, formula._variable)
        curve = curve if formula._variable.labels is not None else curve.thinned(_THINNING)
        return 0.0, replace(formula, missing=missing, _function=curve)
    shape = replace(formula, _function=replace(formula._function, intercept=0.0, coefficient=1.0))
    constant, slope = _line(shape._at_coded(x[~absent]), values[~absent])
    function = replace(formula._function, intercept=0.0, coefficient=slope)
    missing = None if missing is None else missing - constant
    return constant, replace(formula, missing=missing, _function=function)
