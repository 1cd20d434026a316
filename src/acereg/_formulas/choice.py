"""Which form a curve gets: the simplest that is allowed, has its shape, and fits well enough."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from acereg._base.checks import check_choice, listing
from acereg._formulas.forms import FORMS, Expression, Form, scaled
from acereg._formulas.profile import Profile
from acereg._formulas.restricted import best_spline
from acereg._formulas.search import Candidate, Points, candidates, line
from acereg._formulas.turns import is_monotone, run_count, turns_with
from acereg._inputs.data import Data

EVERY_FORM = (*FORMS, "spline")
_SLACK_OF_CURVE = 0.01  # a simpler form may miss this much more of the curve's variance,
_SLACK_OF_NOISE = 0.1  # if that adds no more than this share to the residual variance
_BEND_OF_NOISE = 0.2
_SMOOTHER_CONSTANTS = 10  # about how many constants' worth of noise a supersmooth follows
_MOST_KNOTS = 20
#: A sine spans this many cycles of the bulk of the data, or the fewer with a peak and a trough.
_WHOLE_CYCLE, _LEAST_CYCLES = 0.85, 0.55
_LEAST_SINE_MATCH = 0.8  # a search over frequencies finds weaker waves in the residuals' noise
_CLEAR_SINE_MATCH = (
    0.92  # which the true sine of Breiman and Friedman's example reaches at 200 rows
)


def allowed_forms(forms: Any, data: Data) -> list[tuple[str, ...]]:
    """For each variable, the forms that the argument `forms` allows it."""

    def checked(names: Any) -> tuple[str, ...]:
        if names is None:
            return EVERY_FORM
        names = [names] if isinstance(names, str) or not hasattr(names, "__iter__") else list(names)
        if not names:
            raise ValueError(f"forms must allow at least one of {listing(EVERY_FORM)}")
        given = {check_choice("a form", name, EVERY_FORM) for name in names}
        return tuple(form for form in EVERY_FORM if form in given)

    if not hasattr(forms, "items"):
        return [checked(forms)] * len(data.variables)
    chosen: dict[int, tuple[str, ...]] = {}
    for column, names in forms.items():
        variable = data.variables[position := data.position(column)]
        if position in chosen:
            raise ValueError(f"forms has two entries for column {variable.name!r}")
        chosen[position] = checked(names)
        if variable.labels is not None and chosen[position] != EVERY_FORM:
            raise ValueError(
                f"column {variable.name!r} has categories, which get scores, not forms"
            )
        if variable.kind == "linear" and "linear" not in chosen[position]:
            raise ValueError(f"column {variable.name!r} was fitted as linear, so its form is too")
    return [chosen.get(position, EVERY_FORM) for position in range(len(data.variables))]


def limits_by_column(allowed: list[tuple[str, ...]], data: Data) -> dict[str, tuple[str, ...]]:
    """`forms` again, as a copy that will serve for other rows of the same columns."""
    return {
        variable.name: forms
        for variable, forms in zip(data.variables, allowed, strict=True)
        if forms != EVERY_FORM and variable.labels is None and variable.kind != "linear"
    }


@dataclass(frozen=True)
class Judge:
    """The rule that picks a form. Its variances are on the scale of the candidates' errors."""

    #: Of the fit's residuals.
    noise: float
    #: The fit's effective sample size.
    rows: float
    #: The share of a curve's variance that a form may miss, beyond chance.
    tolerance: float
    #: Whether the response's form, once undone, predicts well; None if it is not to be undone.
    leads_back: Callable[[Expression], bool] | None

    def best_form(self, profile: Profile, allowed: tuple[str, ...], *, response: bool) -> Form:
        """Its shape. The intercept and the coefficient are still to be fitted."""
        variable = profile.variable
        # A smooth rounds off a kink and flattens a peak, so forms are judged by the partial
        # residuals that it smoothed. θ and a monotone curve are more than such a smooth.
        monotone = variable.kind == "monotone"
        residuals = profile.residuals * (not response and not monotone)
        points = Points(profile.x, target := profile.values + residuals, profile.weights)
        if variable.kind == "linear":
            return line(points)
        # Collinear curves can be huge, and cancel; what they miss must be small beside θ too.
        variance = min(profile.spread**2 * profile.weights.sum(), 1.0)
        smooth_error = float(residuals**2 @ profile.weights)
        limit = smooth_error + self.tolerance * variance
        by_chance = 2 * _SMOOTHER_CONSTANTS * self._chance

        def suitable(insist: bool) -> list[Candidate]:
            every = candidates(points, variable.period, variable.unit != "date", insist=insist)
            return [
                candidate
                for candidate in every
                if candidate.expression.form in allowed
                and ((insist and not monotone) or _has_shape(candidate, profile))
            ]

        shaped = suitable(insist=False)
        test = self.leads_back if response else None
        sound = [candidate for candidate in shaped if not test or test(candidate.expression)]
        close = [candidate for candidate in sound if candidate.error <= limit + by_chance]
        # Noise biases θ away from the transformation that made the data: for log y = sin x + e/2,
        # by an eighth of the residual variance. A fixed form that is so near needs no constants.
        bend = min(_BEND_OF_NOISE * self.noise, 2 * self.tolerance * variance)
        fixed = [candidate for candidate in sound if candidate.complexity <= 1]
        if response and any(candidate.error <= bend for candidate in fixed):
            close = fixed
        elif "spline" in allowed and all(candidate.error > limit for candidate in close):
            # A form that only chance could excuse must hold its own against a spline.
            simplest = partial(self._simplest, variance=variance)
            spline, error = best_spline(profile, target, simplest, _MOST_KNOTS)
            scores = [(len(spline.knots), error), *((c.complexity, c.error) for c in close)]
            if self._simplest(scores, variance) == 0:
                straight = len(spline.knots) == 2 and "linear" in allowed and not variable.period
                return line(points) if straight else spline
        if not (remaining := close or sound or shaped or suitable(insist=True)):
            raise ValueError(
                f"none of the forms {listing(allowed)} suits column {variable.name!r}, which is "
                f"{variable.kind} and runs from {profile.x[0]:g} to {profile.x[-1]:g}; "
                "allow it others, such as 'spline'"
            )
        scores = [(candidate.complexity, candidate.error) for candidate in remaining]
        expression = remaining[self._simplest(scores, variance)].expression
        return _held(expression, profile) if monotone and not response else expression

    @property
    def _chance(self) -> float:
        """The error that one constant removes from pure noise."""
        return self.noise / self.rows

    def _simplest(self, scores: list[tuple[int, float]], variance: float) -> int:
        """Of these complexities and errors, the simplest that fits nearly as well as the best."""
        step = math.log(max(self.rows, 8)) * self._chance  # as in the BIC
        slack = min(_SLACK_OF_CURVE * variance, _SLACK_OF_NOISE * self.noise) + 1e-12 * variance
        least = min(scores, key=lambda score: score[1] + step * score[0])[1]
        return scores.index(min(score for score in scores if score[1] <= least + slack))


def _has_shape(candidate: Candidate, profile: Profile) -> bool:
    """Whether it turns only where the curve does; and if it is a sine, whether there is a wave."""
    expression, variable = candidate.expression, profile.variable
    if variable.period and candidate.complexity == 1:  # the user has said that there is a cycle
        return True
    grid, nearest = np.union1d(profile.x, profile.guides), scaled(expression, profile)
    if not np.isfinite(values := nearest(grid)).all():
        return False
    if variable.kind == "monotone":
        return expression.form != "sine" and is_monotone(values)
    if expression.form == "sine":
        shares = profile.weights.cumsum() / profile.weights.sum()
        cycles = expression.rate * np.ptp(np.interp([0.025, 0.975], shares, profile.x)) / 2 / np.pi
        waves = cycles >= (_LEAST_CYCLES if run_count(values) >= 3 else _WHOLE_CYCLE)
        if not waves or (match := profile.match(nearest(profile.x))) < _LEAST_SINE_MATCH:
            return False
        clear = bool(cycles >= _WHOLE_CYCLE) and match >= _CLEAR_SINE_MATCH
        return turns_with(values, profile.curve(grid), wave=clear)
    return turns_with(values, profile.curve(grid))


def _held(expression: Expression, profile: Profile) -> Expression:
    """A monotone predictor's form must not turn back beyond the data either."""
    if expression.form not in ("square", "quadratic", "absolute value"):
        return expression
    return replace(expression, side=1 if profile.x.mean() > expression.shift else -1)
