"""A fit's transformations as formulas."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from acereg._base.checks import check_choice, check_number
from acereg._base.types import FilePath, TableLike
from acereg._display.report import Fixed, Reportable, Section, Summary
from acereg._formulas.by_variable import ByVariable
from acereg._formulas.comparison import draw_beside_smooths, report_order
from acereg._formulas.equation import Equation
from acereg._formulas.formula import Formula, find_formula, without_form
from acereg._formulas.languages import Language
from acereg._formulas.profile import Profile
from acereg._formulas.refit import (
    RefittableFit,
    errors_of,
    has_levels,
    has_likelihood,
    on_raw_columns,
    refitted,
    warn_of_pairs,
)
from acereg._formulas.search import Judge

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONGEST_SHOWN = 400  # characters of the equation, in a summary


class Formulas(Reportable, ByVariable[Formula]):
    """A `Formula` for each variable, by name or position; the responses follow the predictors.

    Attributes:
        refit: The fit of the same rows, with the same options, in which each formula is a linear
            term. Categories, and curves with no form, are fitted afresh. Like any fit, it takes
            the raw columns and predicts y.
    """

    _notes: Sequence[str] = ()  # which an old pickle lacks

    def __init__(self, fit: RefittableFit, tolerance: float) -> None:
        tolerance = check_number("tolerance", tolerance, 0, 1)
        data, residuals, p = fit.data, errors_of(fit), len(fit.data.predictors)
        noise = float(np.average(residuals**2, weights=data.frequencies))
        rows = getattr(fit, "independent_rows", None) or data.effective_rows
        judge = Judge(noise, rows, tolerance)
        formulas = {
            i: find_formula(Profile.of(fit, i, residuals), judge, response=i >= p)
            for i in range(len(data.variables))
        }
        if has_likelihood(fit) and formulas[p].form != "scores":
            theta = Profile.of(fit, p, residuals)
            if has_levels(fit):
                formulas[p] = without_form(theta, "levels have none; the equation gives the mean")
            elif (np.diff(formulas[p]._coded(theta.x)) < 0).any():
                formulas[p] = without_form(theta, "no familiar form that rises fits")
        self._notes = warn_of_pairs(fit, "formulas, their refit and its equation")
        super().__init__(data.keys, p, formulas)
        self._fit = fit
        self.refit = refitted(fit, list(formulas.values()), tolerance=tolerance)

    @property
    def rsq(self) -> float:
        """The R² of `refit`."""
        return self.refit.rsq

    @property
    def rsq_lost(self) -> float:
        """The R² of the smooths less that of the formulas; negative if the formulas fit better."""
        return self._fit.rsq - self.rsq

    @cached_property
    def equation(self) -> str:
        """The response as a Python expression in the raw columns and NumPy's functions.

        It gives what `predict` does with `extrapolate=True`, but for its rounded constants.
        """
        data = self.refit.data
        return self._equation.rounded(data.X[data.fitted_rows]).text(Language())

    def code(self, language: str = "python") -> str:
        """The source of a function `predict_y(data)` that evaluates the equation, unrounded.

        Args:
            language: "python", which needs only NumPy; or "r", which needs no package.
        """
        writer = Language(check_choice("language", language, ["python", "r"]), from_data=True)
        variables = [self.refit.data.predictors[i] for i in self._equation.terms]
        return writer.program(self._equation.text(writer), variables)

    def predict(self, X: TableLike, extrapolate: bool = False) -> np.ndarray:
        """Predict the response, on its own scale, from the formulas.

        Args:
            X: New rows of the raw columns. A frame's are matched by name.
            extrapolate: Whether predictions may pass the range of the fitted response. The
                predictors' formulas go on beyond their data in either case.

        Raises:
            ValueError: A formula is undefined at one of the rows.
        """
        extrapolate = check_choice("extrapolate", extrapolate, [False, True])
        if not self._has_equation:
            return self.refit.predict(X, extrapolate)
        data = self.refit.data
        predicted = self._equation(data.encode(X), extrapolate)
        return predicted if extrapolate else predicted.clip(*data.ranges[-1])

    @property
    def _has_equation(self) -> bool:
        return [response.labels for response in self.refit.data.responses] == [None]

    @cached_property
    def _equation(self) -> Equation:
        if not self._has_equation:
            raise ValueError("an equation needs one response that is a number; use predict")
        median = has_likelihood(self.refit) and not has_levels(self._fit)
        return Equation.of(self.refit, list(self._items.values()), median)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "options" not in vars(self.refit):  # an old pickle's took the formulas' values
            self.refit = on_raw_columns(self.refit, self._fit, list(self._items.values()))

    def summary(self) -> Summary:
        formulas = [self._items[i] for i in report_order(self._fit)]
        rows = [[f.name, f.form, Fixed(f.rsq), f.description] for f in formulas]
        facts: list[tuple[str, object]] = [
            ("R² with smooths", Fixed(self._fit.rsq, 4)),
            ("R² with formulas", Fixed(self.rsq, 4)),
            ("R² lost", Fixed(self.rsq_lost, 4)),
        ]
        notes = ["match is the share of a transformation's variance that its formula reproduces"]
        if any(formula.form == "none" for formula in formulas):
            notes.append("a variable with no form is still smoothed in the refit")
        if any(formula.form != "none" and formula.rsq < 0.8 for formula in formulas):
            notes.append("a formula can match poorly where the smooth's bends are within the noise")
        if not self.refit.converged:
            notes.append("the refit had not converged, so its R² may be too low")
        if self._has_equation and len(self.equation) <= _LONGEST_SHOWN:
            facts.append((self._names[-1] + " =", self.equation))
        table = Section(["Variable", "Form", "Match", "Equation"], rows)
        return Summary.of(f"Formulas: {self._fit.heading}", facts, [table], [*notes, *self._notes])

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw each formula, dashed, over its smooth.

        Args:
            path: A file to save the picture in.
        """
        curves = {i: (f.form, f._coded) for i, f in self._items.items() if f.form != "none"}
        return draw_beside_smooths(self._fit, curves, "Formulas", path)
