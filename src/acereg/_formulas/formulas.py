"""A fit's transformations as formulas."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from acereg._base.checks import check_choice, check_number
from acereg._base.types import FilePath, TableLike
from acereg._display.panels import Panel
from acereg._display.plots import draw
from acereg._display.report import Fixed, Reportable, Section, Summary, shorten
from acereg._fits.report_page import check_validation
from acereg._formulas.accuracy import accuracy
from acereg._formulas.by_variable import ByVariable
from acereg._formulas.choice import Judge, allowed_forms, limits_by_column
from acereg._formulas.comparison import beside_smooths, report_order
from acereg._formulas.equation import Equation, prediction_limits
from acereg._formulas.excel import LONGEST_FORMULA, Excel
from acereg._formulas.forms import Form
from acereg._formulas.formula import Formula, find_formula, with_constants_of, without_form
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
from acereg._formulas.way_back import way_back_test
from acereg._formulas.workbook import check_can_write_workbook, middling_row, write_workbook

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONGEST_SHOWN = 20_000  # characters of the equation, in a summary: hundreds of categories
_WITHOUT_PAIRS = "formulas, their refit and its equation"
_LEVELS = "levels have none; the equation gives the mean"


class Formulas(Reportable, ByVariable[Formula]):
    """A `Formula` for each variable, by name or position; the responses follow the predictors.

    Attributes:
        refit: The fit of the same rows, with the same options, in which each formula is a linear
            term. Categories are scored afresh. The formulas have its coefficients. Like any fit,
            it takes the raw columns and predicts y.
    """

    # An old pickle lacks these.
    _notes: Sequence[str] = ()
    _closed = False

    def __init__(self, fit: RefittableFit, forms: Any, tolerance: float) -> None:
        tolerance = check_number("tolerance", tolerance, 0, 1)
        data, residuals, p = fit.data, errors_of(fit), len(fit.data.predictors)
        allowed = allowed_forms(forms, data)
        noise = float(np.average(residuals**2, weights=data.frequencies))
        rows = getattr(fit, "independent_rows", None) or data.effective_rows
        undone = [v.labels for v in data.responses] == [None] and not has_levels(fit)
        theta, median = Profile.of(fit, p, residuals), has_likelihood(fit)
        judge = Judge(noise, rows, tolerance, way_back_test(fit, theta, median) if undone else None)

        def chosen(i: int, profile: Profile) -> Formula:
            if i == p and profile.variable.labels is None and has_levels(fit):
                return without_form(profile, _LEVELS)
            return find_formula(profile, judge, allowed[i], response=i >= p)

        shapes = [chosen(i, Profile.of(fit, i, residuals)) for i in range(len(allowed))]
        self._notes, self._fit, self._closed = warn_of_pairs(fit, _WITHOUT_PAIRS), fit, True
        self.refit = refitted(
            fit, shapes, forms=limits_by_column(allowed, data), tolerance=tolerance
        )
        # Scores of classes may come out of the refit negated.
        sign = np.sign(np.average(fit._total_ty * self.refit._total_ty, weights=data.frequencies))
        sign = -1 if sign < 0 and fit.sign_is_free else 1
        formulas = {}
        for i, shape in enumerate(shapes):
            profile = Profile.of(self.refit, i, np.zeros(data.n)).times(sign)
            has_form = isinstance(shape._function, Form)
            formulas[i] = with_constants_of(shape, profile) if has_form else chosen(i, profile)
        super().__init__(data.keys, p, formulas)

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
        return self._printed.text(Language())

    def code(self, language: str = "python") -> str:
        """The equation, unrounded, as a function `predict_y(data)` or as a cell's formula.

        Args:
            language: "python", which needs only NumPy; "r", which needs no package; or "excel",
                for a sheet with the predictors in their order, in A2, B2 and so on.

        Raises:
            ValueError: The formula is too long for one cell. `to_excel` spreads it over several.
        """
        if check_choice("language", language, ["python", "r", "excel"]) == "excel":
            text = Excel.for_row(self.refit.data, "2").formula(self._equation)
            if len(text) > LONGEST_FORMULA:
                raise ValueError(
                    f"the formula has {len(text):,} characters, and a cell holds "
                    f"{LONGEST_FORMULA:,}; to_excel writes a workbook that computes it in parts"
                )
            return text
        writer = Language(language, from_data=True)
        variables = [self.refit.data.predictors[i] for i in self._equation.terms]
        return writer.program(self._equation.text(writer), variables)

    def to_excel(self, path: FilePath, *, data: bool = True, validation: Any = None) -> None:
        """Write a workbook whose live column `predicted` computes what `predict` does.

        The first sheet has the predictors of the fitted rows; type a new row, and fill down. The
        second says where the equation is valid, and how well it predicts.

        Args:
            path: The .xlsx file to write.
            data: False leaves out the fitted rows, and gives one row of middling values instead.
            validation: A result of `cross_validate`, whose scores go on the second sheet.
        """
        check_can_write_workbook(path)
        check_validation(self._fit, validation)
        equation, rows = self._equation, self.refit.data
        X = rows.X if check_choice("data", data, [True, False]) else middling_row(rows)
        reports = [accuracy(rows, equation.where_defined(rows.X).clip(*prediction_limits(rows)))]
        reports += [] if validation is None else [validation.summary()]
        text = [(self._names[-1], shorten(self.equation, _LONGEST_SHOWN))]
        reports.append(Summary.of("The equation, rounded, in Python", text, notes=self._notes))
        write_workbook(path, equation, rows, X, reports)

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
        return predicted if extrapolate else predicted.clip(*prediction_limits(data))

    @property
    def _has_equation(self) -> bool:
        return [response.labels for response in self.refit.data.responses] == [None]

    @cached_property
    def _equation(self) -> Equation:
        if not self._has_equation:
            raise ValueError("an equation needs one response that is a number; use predict")
        median = has_likelihood(self.refit) and not has_levels(self._fit)
        formulas = list(self._items.values())
        return Equation.of(self.refit, formulas, median=median, closed=self._closed)

    @cached_property
    def _printed(self) -> Equation:
        data = self.refit.data
        return self._equation.rounded(data.X[data.fitted_rows])

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "options" not in vars(self.refit):  # an old pickle's took the formulas' values
            self.refit = on_raw_columns(self.refit, self._fit, list(self._items.values()))

    def summary(self) -> Summary:
        order = report_order(self._fit)
        formulas = [self._items[i] for i in order]
        rows = [[f.name, f.form, Fixed(f.rsq), f.description] for f in formulas]
        facts: list[tuple[str, object]] = [
            ("R² with smooths", Fixed(self._fit.rsq, 4)),
            ("R² with formulas", Fixed(self.rsq, 4)),
            ("R² lost", Fixed(self.rsq_lost, 4)),
        ]
        notes = ["match is the share of a transformation's variance that its formula reproduces"]
        if any(formula.form != "none" and formula.rsq < 0.8 for formula in formulas):
            notes.append("a formula can match poorly where the smooth's curvature is mostly noise")
        if not self.refit.converged:
            notes.append("the refit had not converged, so its R² may be too low")
        if self._has_equation:
            for i, row in zip(order, rows, strict=True):
                row[-1] = self._printed.describe(i, self._items[i], response=i == order[0])
            fits = len(self.equation) <= _LONGEST_SHOWN
            if self.refit.data.exposure is not None:
                notes.append("the equation gives the rate, for an exposure of 1")
            facts.append((self._names[-1] + " =", self.equation if fits else "see .equation"))
        last = "In the equation" if self._has_equation else "Formula"
        table = Section(["Variable", "Form", "Match", last], rows)
        return Summary.of(f"Formulas: {self._fit.heading}", facts, [table], [*notes, *self._notes])

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw each formula, dashed, over its smooth.

        Args:
            path: A file to save the picture in.
        """
        return draw(self._panels(), f"Formulas: {self._fit.heading}", path)

    def _panels(self) -> list[Panel]:
        curves = {i: (f.form, f._coded) for i, f in self._items.items() if f.form != "none"}
        return beside_smooths(self._fit, curves)
