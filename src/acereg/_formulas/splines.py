"""A fit's transformations as cubic splines, as Breiman and Friedman (1982), section 4, suggest."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from acereg._base.checks import check_count, check_number, listing
from acereg._base.types import FilePath, Label
from acereg._display.plots import draw
from acereg._display.report import Fixed, Reportable, Section, Summary
from acereg._fits.additive import AdditiveFit
from acereg._formulas.by_variable import ByVariable
from acereg._formulas.comparison import beside_smooths, report_order
from acereg._formulas.knots import few_knot_spline
from acereg._formulas.profile import Profile
from acereg._formulas.refit import warn_of_pairs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_KNOTS = 50


class Splines(Reportable, ByVariable[Any]):
    """A cubic `scipy.interpolate.BSpline` for each numeric variable, by name or position.

    The responses follow the predictors. Dates and durations are in seconds, dates since 1970.
    Beyond the data a spline extrapolates, unless it is periodic. The attributes are looked up
    in the same way as the splines.

    Attributes:
        errors: Each spline's root mean squared distance from its transformation, over the rows.
        largest_errors: Its largest distance at any row.
        scores: For each variable with categories, which has no spline, each label's score.
        missing: For each variable that had missing values, their score.
    """

    _notes: Sequence[str] = ()  # which an old pickle lacks

    def __init__(self, fit: AdditiveFit, tolerance: float, max_knots: int) -> None:
        self._tolerance = check_number("tolerance", tolerance, 0, 1)
        max_knots = check_count("max_knots", max_knots, least=0, most=_MOST_KNOTS)
        self._fit, residuals = fit, fit.residuals
        self._notes = warn_of_pairs(fit, "splines")
        splines, errors, largest, missing = {}, {}, {}, {}
        scores: dict[int, dict[Label, float]] = {}
        self._relative_errors: dict[int, float] = {}
        for i, variable in enumerate(fit.data.variables):
            profile = Profile.of(fit, i, residuals)
            if profile.missing is not None:
                missing[i] = profile.missing
            if variable.labels is not None and variable.kind != "unused":
                scores[i] = profile.scores
                continue
            splines[i] = few_knot_spline(profile, self._tolerance, max_knots)
            values = splines[i](profile.x)
            errors[i] = profile.distance(values) if values.size else 0.0
            largest[i] = float(np.abs(values - profile.values).max(initial=0))
            self._relative_errors[i] = errors[i] / (profile.spread or np.inf)
        layout = fit.data.keys, len(fit.data.predictors)
        super().__init__(*layout, splines)
        self.errors = ByVariable(*layout, errors)
        self.largest_errors = ByVariable(*layout, largest)
        self.scores = ByVariable(*layout, scores)
        self.missing = ByVariable(*layout, missing)

    def summary(self) -> Summary:
        rows = [
            [
                self._names[i],
                self._items[i].t.size - 8,
                Fixed(self.errors._items[i], 4),
                Fixed(self._relative_errors[i]),
                Fixed(self.largest_errors._items[i], 4),
            ]
            for i in report_order(self._fit)
            if i in self._items
        ]
        header = ["Variable", "Inner knots", "Error", "Relative error", "Largest error"]
        notes = [
            "error is the root mean squared distance from the transformation; "
            "relative error divides it by that transformation's standard deviation"
        ]
        relative = self._relative_errors
        if rough := [self._names[i] for i in relative if relative[i] > 1.05 * self._tolerance]:
            notes.append(
                f"the relative error of {listing(rough, 5)} is above the tolerance of "
                f"{self._tolerance:g}; a higher max_knots may lower it"
            )
        if self.scores:
            notes.append(f"categories have no spline: see .scores for {listing(self.scores, 5)}")
        if self.missing:
            notes.append(
                f"missing values have a score: see .missing for {listing(self.missing, 5)}"
            )
        sections = [Section(header, rows)] if rows else []
        return Summary.of(
            f"Cubic splines: {self._fit.heading}", [], sections, [*notes, *self._notes]
        )

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw each spline, dashed, over its smooth.

        Args:
            path: A file to save the picture in.
        """
        curves = {i: (f"{s.t.size - 8} inner knots", s) for i, s in self._items.items()}
        return draw(beside_smooths(self._fit, curves), f"Cubic splines: {self._fit.heading}", path)

    def __getstate__(self) -> dict[str, Any]:
        """One release of SciPy cannot open the pickled splines of another."""
        parts = {i: (*spline.tck, spline.extrapolate) for i, spline in self._items.items()}
        return vars(self) | {"_items": parts}

    def __setstate__(self, state: dict[str, Any]) -> None:
        from scipy.interpolate import BSpline

        vars(self).update(state)
        self._items = {
            i: BSpline(*item) if isinstance(item, tuple) else item
            for i, item in self._items.items()
        }

    def _why_absent(self, name: str) -> str:
        return f"{name!r} has categories, so it has no spline; its values are in .scores[{name!r}]"
