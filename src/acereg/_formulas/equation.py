"""The response in closed form: the inverse of its formula, at the sum of the predictors'."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from acereg._base.types import Floats
from acereg._fits.additive import AdditiveFit
from acereg._fits.curves import Curve
from acereg._formulas.formula import Formula, scores_text
from acereg._formulas.inverse import Inverse, SplineInverse
from acereg._formulas.languages import Language
from acereg._formulas.numbers import number_text, rounded_to
from acereg._formulas.profile import Profile
from acereg._formulas.restricted import RestrictedSpline
from acereg._inputs.data import Data

_ROUNDING = 1e-4  # of the response's standard deviation, in the printed equation
_THINNING = 2e-3  # of the range of a curve that has no form
_NIL = 1e-9  # where θ's standard deviation is 1
_DIGITS = range(4, 17)
_CHECKED_ROWS = 5000
#: The error allowed to a spline that back-transforms, as a share of its standard deviation: where
#: it follows a model's own curve, and where it follows a smooth of y.
_MODEL_TOLERANCE, _SMOOTH_TOLERANCE = 0.002, 0.03


@dataclass(frozen=True)
class Equation:
    """y = outer(intercept + Σ terms)."""

    intercept: float
    #: By the position of their predictors.
    terms: dict[int, Formula]
    #: A curve only in a pickle from before every equation had a closed form.
    outer: Inverse | SplineInverse | Curve
    #: The totals that give the ends of the response's range.
    ends: tuple[float, float]

    @classmethod
    def of(
        cls, refit: AdditiveFit, formulas: list[Formula], *, median: bool, closed: bool
    ) -> "Equation":
        """From the refit on the raw columns, whose curves are multiples of the formulas.

        If θ has no inverse in closed form, `outer` follows the refit's prediction, or for the
        `median`, θ's inverse. An old pickle is not `closed`, and keeps the answers that it gave.
        """
        data, rows = refit.data, refit.data.fitted_rows
        X, y, total = data.X[rows], data.y[rows], refit.tx[rows].sum(axis=1)
        outer: Inverse | SplineInverse | Curve | None = Inverse.of(formulas[-1], y)
        level, scale, ends = 0.0, 1.0, (-np.inf, np.inf)
        if isinstance(outer, Inverse):
            level, scale = _line(refit.ty[rows], reach := outer.forward(y))
            total, ends = level + scale * total, (float(reach.min()), float(reach.max()))
            outer = outer.held(ends, total)
            if not closed and outer.bounds and (total.clip(*outer.bounds) != total).any():
                outer = replace(outer, bounds=ends)
        else:
            predict = refit.evaluate if closed else refit.predict_coded
            total, wanted = (refit.ty[rows], y) if median else (total, predict(X))
            if not closed:
                outer = Curve.through(total, wanted).thinned(_THINNING)
            elif formulas[-1].form == "none" and (link := _link(total, wanted)):
                outer, level, scale = link
            else:
                is_smooth = not median and formulas[-1].form != "none"
                tolerance = _SMOOTH_TOLERANCE if is_smooth else _MODEL_TOLERANCE
                y_range = data.ranges[-1] if data.exposure is None else np.r_[0, 2 * wanted.max()]
                profile = Profile.through(total, wanted, data)
                outer = SplineInverse.following(profile, y_range, tolerance)
        level += scale * refit._median_error * median  # type: ignore[attr-defined]
        terms = {}
        # A term that has shrunk to 0 is left out, unless all have.
        for i in [i for i in data.used if np.abs(refit.tx[rows, i]).max() > _NIL] or data.used[:1]:
            constant, terms[i] = _term(formulas[i], X[:, i], scale * refit.tx[rows, i], closed)
            level += constant
        return cls(level, terms, outer, ends)

    def __call__(self, X: Floats, extrapolate: bool = True) -> Floats:
        total = np.full(len(X), self.intercept)
        for i, term in self.terms.items():
            total += term._at_coded(X[:, i])
        y = self.outer(total if extrapolate else total.clip(*self.ends))
        if not (finite := np.isfinite(y)).all():
            raise ValueError(
                f"in {np.count_nonzero(~finite):,} row(s) the formulas add up to a value that "
                "gives no finite response, so they cannot be extrapolated"
            )
        return y

    def where_defined(self, X: Floats) -> Floats:
        """Its values, which are NaN where a term is undefined."""
        total = self._total(X)
        return np.where(np.isfinite(total), self.outer(np.nan_to_num(total)), np.nan)

    def text(self, language: Language) -> str:
        return self.around([term._text(language) for term in self.terms.values()], language)

    def around(self, terms: list[str], language: Language) -> str:
        """The response, given the texts of the terms or of sums of them."""
        total = joined([number_text(self.intercept), *terms], language)
        if isinstance(self.outer, Curve):
            return language.broken_line(total, self.outer)
        return self.outer.text(total, language)

    def describe(self, position: int, formula: Formula, *, response: bool) -> str:
        """A variable's part in the equation, with the same constants; a long one, in words."""
        language = Language()
        if response:
            if not isinstance(self.outer, Inverse):
                what = "mean" if formula.form == "none" else "back-transformation"
                return f"the {what} is a monotone curve in s, the sum of the terms"
            name = language.column(formula.name)
            if formula.form == "none":
                return f"{self.outer.form}(mean of {name}) is the sum"
            theta = replace(self.outer.forward, power=rounded_to(self.outer.power, 6))
            return theta.text(name, language).removeprefix("1 * ") + " is the sum"
        if (term := self.terms.get(position)) is None:
            return "left out"
        if isinstance(term._function, RestrictedSpline):
            return (
                f"the terms in {language.column(term.name)}, on {len(term._function.knots)} knots"
            )
        if labels := term._variable.labels:
            scores = dict(zip(labels, term._coded(np.arange(float(len(labels)))), strict=True))
            gap = "" if term.missing is None else f"; {number_text(term.missing)} if missing"
            return scores_text(scores, number_text) + gap
        return term._text(language)

    def rounded(self, X: Floats) -> "Equation":
        """With the fewest digits that leave its values at these rows as they are, nearly."""
        X = X[:: 1 + len(X) // _CHECKED_ROWS]
        exact = self(X)
        unit = np.ptp(exact) or 1.0
        # A spline's cubes need more digits than the other terms, which should not pay for that.
        total = self._total(X)
        needed = {i: _digits_needed(t._with_digits, X[:, i], total) for i, t in self.terms.items()}
        outer = self.outer
        needed[-1] = (
            0 if isinstance(outer, Curve) else _digits_needed(outer.with_digits, total, exact)
        )
        for digits in _DIGITS:
            terms = {i: t._with_digits(max(digits, needed[i])) for i, t in self.terms.items()}
            if not isinstance(self.outer, Curve):
                outer = self.outer.with_digits(max(digits, needed[-1]))
            short = Equation(rounded_to(self.intercept, digits), terms, outer, self.ends)
            try:
                error = np.abs(short(X) - exact).max() / unit
            except ValueError:
                continue
            if error <= _ROUNDING * (exact / unit).std():
                return short
        return self

    def _total(self, X: Floats) -> Floats:
        terms = (term._coded(X[:, i]) for i, term in self.terms.items())
        return sum(terms, np.full(len(X), self.intercept))


def _digits_needed(with_digits: Callable[[int], Any], x: Floats, whole: Floats) -> int:
    """The fewest that move one part's values at `x` by little of the spread of the `whole`."""

    def values(digits: int) -> Floats:
        part = with_digits(digits)
        return part._coded(x) if isinstance(part, Formula) else part(x)

    exact, unit = values(17), np.ptp(whole) or 1.0
    allowed = _ROUNDING / 2 * (whole / unit).std()
    return next((d for d in _DIGITS if np.abs(values(d) - exact).max() / unit <= allowed), 17)


def prediction_limits(data: Data) -> tuple[float, float]:
    """The range of the response. With an exposure the equation gives a rate, which may pass it."""
    least, greatest = data.ranges[-1].tolist()
    return (least, greatest) if data.exposure is None else (0.0, np.inf)


def joined(terms: list[str], language: Language) -> str:
    """The text of their sum."""
    plus, minus = language.arithmetic(" + "), language.arithmetic(" - ")
    return terms[0] + "".join(minus + t[1:] if t[0] == "-" else plus + t for t in terms[1:])


def _link(total: Floats, mean: Floats) -> tuple[Inverse, float, float] | None:
    """If the mean's log or logit is a line in the total: the inverse link, and that line."""
    with np.errstate(all="ignore"):
        links = {"log": np.log(mean), "logit": np.log(mean / (1 - mean))}
    for form, linked in links.items():
        if np.isfinite(linked).all():
            level, scale = _line(total, linked)
            if np.abs(level + scale * total - linked).max() < _MODEL_TOLERANCE * linked.std():
                return Inverse(form), level, scale
    return None


def _line(x: Floats, y: Floats) -> tuple[float, float]:
    """The intercept and slope of points that lie on a line."""
    low, high = x.argmin(), x.argmax()
    slope = float((y[high] - y[low]) / (x[high] - x[low])) if x[high] > x[low] else 0.0
    return float(y[low] - slope * x[low]), slope


def _term(formula: Formula, x: Floats, values: Floats, closed: bool) -> tuple[float, Formula]:
    """A constant, and a formula of the same form, whose sum has these values."""
    absent = np.isnan(x)
    missing = float(values[absent][0]) if absent.any() else None
    if formula.form == "constant" and closed:
        constant = float(values[~absent].mean())
        missing = None if missing is None else missing - constant
        flat = Curve(np.zeros(1), np.zeros(1))
        return constant, replace(formula, missing=missing, _function=flat)
    if isinstance(formula._function, Curve):
        curve = Curve.through(x, values, formula._variable)
        curve = curve if formula._variable.labels is not None else curve.thinned(_THINNING)
        return 0.0, replace(formula, missing=missing, _function=curve)
    shape = replace(formula, _function=formula._function.with_line(0.0, 1.0))
    constant, slope = _line(shape._at_coded(x[~absent]), values[~absent])
    function = formula._function.with_line(0.0, slope)
    missing = None if missing is None else missing - constant
    return constant, replace(formula, missing=missing, _function=function)
