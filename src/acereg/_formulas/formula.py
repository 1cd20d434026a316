"""One transformation as a formula."""

from dataclasses import dataclass, replace

import numpy as np

from acereg._base.checks import and_more
from acereg._base.types import Floats, Label, TableLike
from acereg._display.report import Fixed, Reportable, Summary, shorten
from acereg._fits.curves import Curve
from acereg._formulas.forms import Expression, number_text, rounded_to
from acereg._formulas.languages import DAY, Language
from acereg._formulas.profile import Profile
from acereg._formulas.search import Judge, Points, candidates, line
from acereg._inputs.variables import Variable, encode_table

_ROUNDING = 0.005  # of a transformation's standard deviation, in its printed equation
_MOST_SCORES = 8  # in a summary
_LARGE = 1000  # whose cube fits in 32 bits
_LEAST_SPAN = 1e-290  # below this, a rate overflows


@dataclass(frozen=True, repr=False, eq=False)
class Formula(Reportable):
    """A transformation in a familiar form. Call it on values of the variable to evaluate it.

    Attributes:
        form: "linear", "log", "square root", "reciprocal", "square", "cube", "power",
            "exponential", "quadratic", "absolute value" or "sine"; "scores" for categories;
            "constant" for a flat curve; or "none" if no form fits, when calling gives the smooth.
        constants: Those of intercept + coefficient · f(rate · (x − shift)) that the form uses,
            with "power" for that form. For "scores", each label's score.
        equation: The formula as a Python expression in NumPy's functions, with its constants
            rounded. A column whose name is not a plain word appears as `data["its name"]`.
            A closing comment may say how a date is counted, and what a missing value scores.
        rsq: The share of the transformation's variance that the formula reproduces. For "none",
            that of the form that came closest.
        missing: The score of a missing value, if the fit gave one.
    """

    form: str
    constants: dict[Label, float]
    equation: str
    rsq: float
    missing: float | None
    _variable: Variable
    _function: Expression | Curve
    #: For dates, the second from which the formula counts days.
    _first_day: float | None = None
    _words: str = ""
    #: Whether a power of the variable could overflow, if it is held as integers.
    _large: bool = False

    @property
    def name(self) -> str:
        """The variable's name."""
        return self._variable.name

    def __call__(self, values: TableLike) -> Floats:
        """The formula at one value or a column of them. Beyond the data it extrapolates.

        Args:
            values: Of its variable, as that was given.
        """
        result = self._at_coded(
            encode_table([self._variable], values, "values", by_name=False)[:, 0]
        )
        return result.reshape(()) if np.isscalar(values) else result

    def summary(self) -> Summary:
        facts = [("Equation", self.description), ("Match", Fixed(self.rsq))]
        return Summary.of(f"Formula for {self.name!r}: {self.form}", facts)

    @property
    def description(self) -> str:
        """What a summary shows: the equation or, where that is long, the same in words."""
        return self._words or self.equation

    def _at_coded(self, x: Floats) -> Floats:
        result = self._coded(x)
        if not (finite := np.isfinite(result)).all():
            raise ValueError(
                f"the formula for {self.name!r}, {self.description}, "
                f"has no finite value at {x[finite.argmin()]:g}"
            )
        return result

    def _text(self, language: Language) -> str:
        variable, function = self._variable, self._function
        if variable.labels is not None and variable.kind != "unused":
            assert isinstance(function, Curve)
            return language.scores(variable, function)
        value = language.value(variable, self._first_day or 0.0)
        if isinstance(function, Expression):
            text = function.text(value, self._large)
        elif variable.unit == "date":
            days = replace(
                function, knots=function.knots / DAY, period=(function.period or 0) / DAY or None
            )
            text = language.broken_line(value, days)
        else:
            text = language.broken_line(value, function)
        if self.missing is None:
            return text
        return f"where(isnan({value}), {number_text(self.missing)}, {text})"

    def _with_digits(self, digits: int) -> "Formula":
        def short(values: Floats) -> Floats:
            return np.array([rounded_to(value, digits) for value in values.tolist()])

        function, missing = self._function, self.missing and rounded_to(self.missing, digits)
        if isinstance(function, Expression):
            return replace(self, missing=missing, _function=function.with_digits(digits))
        knots = short(function.knots)
        if self._variable.labels or self._variable.unit or not (np.diff(knots) > 0).all():
            knots = function.knots
        curve = replace(
            function, knots=knots, values=short(function.values), missing=missing or 0.0
        )
        return replace(self, missing=missing, _function=curve)

    def _coded(self, x: Floats) -> Floats:
        """The formula at coded values; not finite where it is undefined."""
        result = self._function(x if self._first_day is None else (x - self._first_day) / DAY)
        return np.where(np.isnan(x), self.missing or 0.0, result)


def find_formula(profile: Profile, judge: Judge, *, response: bool) -> Formula:
    """The simplest form that fits nearly as well as the smooth."""
    variable, spread = profile.variable, profile.spread
    if variable.labels is not None and variable.kind != "unused":
        scores = profile.scores
        listed = [f"{shorten(str(label), 24)}: {score:.3f}" for label, score in scores.items()]
        rest = and_more(len(listed) - _MOST_SCORES)
        return _plain(profile, "scores", scores, ", ".join(listed[:_MOST_SCORES]) + rest)
    if spread == 0:
        level = float(profile.values[0]) if profile.x.size else 0.0
        return _plain(profile, "constant", {"intercept": level}, f"{round(level, 9) + 0.0:.3g}")
    if np.ptp(profile.x) < _LEAST_SPAN:
        raise ValueError(f"column {variable.name!r} is too small for a formula; change its units")

    name, remarks, first_day = Language().column(variable.name), [], None
    if variable.unit == "date":
        first_day = float(np.floor(profile.x[0] / DAY) * DAY)
        name, remarks = "t", [f"t is days since {np.datetime64(int(first_day / DAY), 'D')}"]
    elif variable.unit == "duration":
        remarks = [f"{name} is in seconds"]
    counted = profile if first_day is None else _in_days(profile, first_day)
    thin = counted.thinned()
    shape, fits = _best_shape(thin, judge, response)
    if shape is None:
        return replace(_plain(profile, "none", {}, "no familiar form fits"), rsq=0.0)
    expression = _scaled(shape, counted)
    rsq = max(0.0, 1 - (counted.distance(expression(counted.x)) / spread) ** 2)
    if not fits:
        verdict = f"no familiar form fits; the closest is {expression.form}"
        return replace(_plain(profile, "none", {}, verdict), rsq=rsq)
    short = expression.rounded(thin.x, _ROUNDING * spread)
    constants: dict[Label, float] = dict(expression.constants.items())
    large = bool(np.abs(counted.x).max() > _LARGE)
    remarks += [] if profile.missing is None else [f"{profile.missing:.3f} if missing"]
    equation = short.text(name, large) + ("  # " + "; ".join(remarks)) * bool(remarks)
    return Formula(
        expression.form, constants, equation, rsq, profile.missing, variable, expression,
        first_day, _large=large,
    )  # fmt: skip


def without_form(profile: Profile, reason: str) -> Formula:
    """The curve itself."""
    return _plain(profile, "none", {}, reason)


def _best_shape(profile: Profile, judge: Judge, response: bool) -> tuple[Expression | None, bool]:
    """The chosen shape and True; or else the closest one, if any suits these x, and False."""
    variable = profile.variable
    # A smooth rounds off a kink and flattens a peak, so forms are judged by the partial
    # residuals that it smoothed. θ and a monotone curve are more than such a smooth.
    residuals = profile.residuals * (not response and variable.kind != "monotone")
    points = Points(profile.x, profile.values + residuals, profile.weights)
    if variable.kind == "linear":
        return line(points), True
    found = candidates(points, variable.period, has_origin=variable.unit != "date")
    variance = profile.spread**2 * profile.weights.sum()
    smooth_error = float(residuals**2 @ profile.weights)
    if chosen := judge.choose(found, variance, smooth_error, response=response):
        return chosen.expression, True
    return min(found, key=lambda candidate: candidate.error).expression if found else None, False


def _in_days(profile: Profile, first_day: float) -> Profile:
    period = profile.variable.period
    variable = replace(profile.variable, period=period / DAY if period else None)
    return replace(profile, variable=variable, x=(profile.x - first_day) / DAY)


def _plain(profile: Profile, form: str, constants: dict[Label, float], words: str) -> Formula:
    """A formula that evaluates as the fitted curve itself."""
    if profile.missing is not None:
        words += f"; {profile.missing:.3f} if missing"
    variable, curve = profile.variable, profile.curve
    formula = Formula(form, constants, "", 1.0, profile.missing, variable, curve, None, words)
    thin = curve if variable.labels else curve.thinned(_ROUNDING / 4)
    if form == "constant":
        thin = Curve(np.zeros(1), np.array([round(constants["intercept"], 9)]))
    return replace(
        formula, equation=replace(formula, _function=thin)._with_digits(6)._text(Language())
    )


def _scaled(shape: Expression, profile: Profile) -> Expression:
    """The shape, with the intercept and coefficient that bring it nearest to the curve."""
    values, w = shape(profile.x), profile.weights
    mean, size = np.average(values, weights=w), np.ptp(values)
    centred = (values - mean) / size
    coefficient = float((centred * w) @ profile.values / (centred**2 @ w) / size)
    intercept = float(np.average(profile.values, weights=w) - coefficient * mean)
    return replace(shape, intercept=intercept, coefficient=coefficient)
