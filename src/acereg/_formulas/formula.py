"""One transformation as a formula."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from acereg._base.checks import and_more
from acereg._base.types import Floats, Label, TableLike
from acereg._display.report import Fixed, Reportable, Summary, shorten
from acereg._fits.curves import Curve
from acereg._formulas.choice import Judge
from acereg._formulas.forms import Form, scaled
from acereg._formulas.languages import DAY, Language
from acereg._formulas.numbers import rounded_to
from acereg._formulas.profile import Profile
from acereg._inputs.variables import Variable, encode_table

_ROUNDING = 0.005  # of a transformation's standard deviation, in its printed equation
_MOST_SCORES = 8  # in a summary
_LARGE = 1000  # whose cube fits in 32 bits
_LEAST_SPAN = 1e-290  # below this, a rate overflows


@dataclass(frozen=True, repr=False, eq=False)
class Formula(Reportable):
    """A transformation in closed form. Call it on values of the variable to evaluate it.

    Attributes:
        form: "linear", "log", "square root", "reciprocal", "square", "cube", "power",
            "exponential", "quadratic", "absolute value" or "sine"; "spline" for a restricted cubic
            spline; "scores" for categories; "constant" for a flat curve; or "none" for a response
            that is fitted as levels, when calling gives its curve.
        constants: Those of intercept + coefficient · f(rate · (x − shift)) that the form uses,
            with "power" for that form. For "scores", each label's score. For "spline", the
            intercept, the slopes of its tails, its knots, and the weights of their cubes.
        equation: The formula as a Python expression in NumPy's functions, with its constants
            rounded. A column whose name is not a plain word appears as `data["its name"]`.
            A closing comment may say how a date is counted, and what a missing value scores.
        rsq: The share of the smooth's variance that the form can reproduce.
        missing: The score of a missing value, if the fit gave one.
    """

    form: str
    constants: dict[Label, float]
    equation: str
    rsq: float
    missing: float | None
    _variable: Variable
    _function: Form | Curve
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
        if isinstance(function, Form):
            text = language.arithmetic(function.text(value, language, self._large))
        elif variable.unit == "date":
            days = replace(
                function, knots=function.knots / DAY, period=(function.period or 0) / DAY or None
            )
            text = language.broken_line(value, days)
        else:
            text = language.broken_line(value, function)
        if self.missing is None:
            return text
        return language.unless_missing(variable, value, self.missing, text)

    def _with_digits(self, digits: int) -> "Formula":
        def short(values: Floats) -> Floats:
            return np.array([rounded_to(value, digits) for value in values.tolist()])

        function, missing = self._function, self.missing and rounded_to(self.missing, digits)
        if isinstance(function, Form):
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


def find_formula(
    profile: Profile, judge: Judge, allowed: tuple[str, ...], *, response: bool
) -> Formula:
    """The simplest of the allowed forms that fits nearly as well as the smooth."""
    variable = profile.variable
    if variable.labels is not None and variable.kind != "unused":
        return _plain(
            profile, "scores", profile.scores, scores_text(profile.scores, "{:.3f}".format)
        )
    if profile.spread == 0:
        return _constant(profile)
    if np.ptp(profile.x) < _LEAST_SPAN:
        raise ValueError(f"column {variable.name!r} is too small for a formula; change its units")
    first_day = float(np.floor(profile.x[0] / DAY) * DAY) if variable.unit == "date" else None
    shape = judge.best_form(_in_days(profile, first_day).thinned(), allowed, response=response)
    return _written(shape, profile, first_day)


def with_constants_of(formula: Formula, refitted: Profile) -> Formula:
    """A formula of the same shape and match, which gives the refit's transformation."""
    assert isinstance(formula._function, Form)
    return replace(_written(formula._function, refitted, formula._first_day), rsq=formula.rsq)


def without_form(profile: Profile, reason: str) -> Formula:
    """The curve itself."""
    return _plain(profile, "none", {}, reason)


def scores_text(scores: dict[Label, float], style: Callable[[float], str]) -> str:
    listed = [f"{shorten(str(label), 24)}: {style(score)}" for label, score in scores.items()]
    return ", ".join(listed[:_MOST_SCORES]) + and_more(len(listed) - _MOST_SCORES)


def _written(shape: Form, profile: Profile, first_day: float | None) -> Formula:
    """The multiple of the shape that is nearest to the profile's curve."""
    variable, counted = profile.variable, _in_days(profile, first_day)
    function = scaled(shape, counted)
    if profile.spread == 0 or function.coefficient == 0:
        return _constant(profile)
    name, remarks = Language().column(variable.name), []
    if first_day is not None:
        name, remarks = "t", [f"t is days since {np.datetime64(int(first_day / DAY), 'D')}"]
    elif variable.unit == "duration":
        remarks = [f"{name} is in seconds"]
    remarks += [] if profile.missing is None else [f"{profile.missing:.3f} if missing"]
    short = function.rounded(counted.thinned().x, _ROUNDING * profile.spread)
    large = bool(np.abs(counted.x).max() > _LARGE)
    equation = short.text(name, Language(), large) + ("  # " + "; ".join(remarks)) * bool(remarks)
    constants: dict[Label, float] = dict(function.constants.items())
    return Formula(
        function.form, constants, equation, counted.match(function(counted.x)), profile.missing,
        variable, function, first_day, _large=large,
    )  # fmt: skip


def _constant(profile: Profile) -> Formula:
    level = float(np.average(profile.values, weights=profile.weights)) if profile.x.size else 0.0
    flat = replace(profile, values=np.full(profile.x.size, level))
    formula = _plain(flat, "constant", {"intercept": level}, f"{round(level, 9) + 0.0:.3g}")
    return replace(formula, rsq=float(profile.spread == 0))


def _in_days(profile: Profile, first_day: float | None) -> Profile:
    if first_day is None:
        return profile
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
