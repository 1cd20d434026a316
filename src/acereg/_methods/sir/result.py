"""The result of sliced inverse regression."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from acereg._base.checks import check_count
from acereg._base.messages import Feature, Message
from acereg._base.types import WITHOUT_ROWS, Floats, Integers, TableLike
from acereg._display.panels import Bands, Panel, grid_for, shown_rows
from acereg._display.report import Fixed, Section, Summary
from acereg._fits.fit import Estimate, Fit
from acereg._inputs.design import Design
from acereg._inputs.variables import UNSEEN
from acereg._methods.shared.slicing import slice_of
from acereg._methods.sir.algebra import NEGLIGIBLE
from acereg._methods.sir.linearity import LinearityCheck, check_linearity

if TYPE_CHECKING:
    import pandas as pd

_LEVEL = 0.05  # of the tests that choose the dimension
_MOST_SHOWN = 3  # directions, in a summary or a plot


@dataclass(kw_only=True, repr=False, eq=False)
class SIRFit(Fit):
    """The directions that SIR found, the strongest first.

    There is one for each term that varies. H slices determine at most H − 1 of them; the rest
    have eigenvalue 0, and only complete the basis.

    Attributes:
        design: The terms: the numeric predictors, and the indicators of categories.
        eigenvalues: For each direction, the R² of its best transformation of y on the predictors.
        directions: One a row, with a coefficient for each of `coef_names`. The variates that they
            give are uncorrelated, with variance 1.
        centre: The mean of each term, which `transform` subtracts.
        cuts: The values of y that divide the slices; for classes, of their codes 0, 1, ...
        slice_means: The mean of each variate in each slice, (slices, directions).
    """

    title: ClassVar[str] = "Sliced inverse regression"
    predicts: ClassVar[bool] = False
    sign_is_free: ClassVar[bool] = True
    members: ClassVar = {"slices": WITHOUT_ROWS}

    design: Design
    eigenvalues: Floats
    directions: Floats
    centre: Floats
    cuts: Floats
    slice_means: Floats
    #: The square roots of the diagonal of the terms' inverse covariance.
    _unit_errors: Floats

    @property
    def coef_names(self) -> list[str]:
        """What the coefficients belong to: numeric predictors, and indicators of categories."""
        return self.design.names

    @property
    def rsq(self) -> float:
        """The first eigenvalue: the best R² of any function of the slices on the predictors."""
        return float(self.eigenvalues[0])

    @property
    def stderr(self) -> Floats:
        """The standard errors of `directions`: √((1 − λ) / λ · diag(Cov(x)⁻¹) / n).

        They serve to test that a predictor plays no part at all. For intervals, use `bootstrap`.
        """
        eigenvalues = self.eigenvalues.clip(NEGLIGIBLE, 1 - NEGLIGIBLE)
        noise = np.sqrt((1 - eigenvalues) / eigenvalues / self.data.effective_rows)
        return np.outer(noise, self._unit_errors)

    @property
    def t_ratios(self) -> Floats:
        """`directions` over `stderr`; 0 for a constant predictor, or where the eigenvalue is 0."""
        errors = self.stderr
        determined = (errors > 0) & (self.eigenvalues > 0)[:, None]
        return np.divide(self.directions, errors, out=np.zeros(errors.shape), where=determined)

    @cached_property
    def slices(self) -> int:
        """How many slices hold rows. Ties in y can make it fewer than were asked for."""
        if self._has_classes and self.data.weights is not None:
            return np.unique(self.data.y[self.data.fitted_rows]).size
        return self.cuts.size + 1

    @property
    def chi2(self) -> Floats:
        """Entry k tests that k directions are enough: n times the sum of the other eigenvalues."""
        return self.data.effective_rows * self.eigenvalues[::-1].cumsum()[::-1][: self._determined]

    @property
    def df(self) -> Integers:
        """The degrees of freedom of `chi2`: (p − k)(slices − k − 1)."""
        k = np.arange(self._determined)
        return (self.eigenvalues.size - k) * (self.slices - k - 1)

    @property
    def pvalues(self) -> Floats:
        """The p-values of `chi2`, which assume normal predictors."""
        from scipy.special import chdtrc

        return chdtrc(self.df, self.chi2)

    @property
    def dimension(self) -> int:
        """The fewest directions that the χ² tests accept as enough, at the 5% level."""
        return int(np.argmax(np.r_[self.pvalues, 1.0] >= _LEVEL))

    @property
    def variates(self) -> Floats:
        """`transform` at the fitted rows."""
        return self._transform(self.data.X)

    @property
    def ty(self) -> Floats:
        """`transform_y` at the fitted rows."""
        return self._transform_y(self.data.y)

    def transform(self, X: TableLike, dimension: int | None = None) -> Floats:
        """The variates at new rows, one a column: all of them, or the first `dimension`.

        Args:
            X: New rows. A frame's columns are matched by name.
            dimension: How many variates to give.
        """
        return self._transform(self.data.encode(X), self._checked(dimension))

    def transform_y(self, y: TableLike, dimension: int | None = None) -> Floats:
        """The optimal transformations of y, one a column: each variate's mean in y's slice.

        Regressing column k on the predictors gives R² = λₖ, and λₖ times direction k as slopes.

        Args:
            y: Values of the response.
            dimension: How many transformations to give. None gives all.
        """
        return self._transform_y(self.data.encode_y(y)[:, 0], self._checked(dimension))

    def check_linearity(self, dimension: int = 1, slices: int | None = None) -> LinearityCheck:
        """Look for a combination of the predictors whose mean curves with the first variates.

        SIR assumes that there is none. If there is, a later direction may only reflect that curve.

        Args:
            dimension: How many variates to slice.
            slices: How many slices of each; by default 10 for one variate, 5 for two, and then 3.
        """
        if self.eigenvalues.size == 1:
            raise ValueError("with one predictor the linear design condition always holds")
        dimension = check_count("dimension", dimension, most=self.eigenvalues.size - 1)
        variates = self.variates[self.data.fitted_rows]
        most = max(2, len(variates) // 2)
        if slices is None:
            slices = min(max(3, 10 // dimension), most)
        slices = check_count("slices", slices, least=2, most=most)
        return check_linearity(
            self.data, variates, self.directions, self.coef_names, dimension, slices
        )

    def to_frame(self) -> "pd.DataFrame":
        """Each coefficient with its standard error and t-ratio, by direction (from 1) and term."""
        import pandas as pd

        index = pd.MultiIndex.from_product(
            [range(1, self.eigenvalues.size + 1), self.coef_names], names=["direction", "term"]
        )
        columns = {"coefficient": self.directions, "stderr": self.stderr, "t_ratio": self.t_ratios}
        return pd.DataFrame({name: array.ravel() for name, array in columns.items()}, index)

    def report(self) -> Summary:
        dimension, errors, ratios = self.dimension, self.stderr, self.t_ratios
        tests = [
            [k + 1, Fixed(self.eigenvalues[k]), Fixed(chi2, 1), int(df), Fixed(pvalue, 4)]
            for k, (chi2, df, pvalue) in enumerate(
                zip(self.chi2, self.df, self.pvalues, strict=True)
            )
        ]
        header = ["Direction", "Eigenvalue", "χ²", "df", "p-value"]
        sections = [Section(header, tests[: max(dimension + 2, 5)])]
        for k in range(min(max(dimension, 1), _MOST_SHOWN)):
            rows = [
                [name, self.directions[k, j], errors[k, j], Fixed(ratios[k, j], 1)]
                for j, name in enumerate(self.coef_names)
            ]
            header = ["Term", "Coefficient", "Std. error", "t-ratio"]
            sections.append(Section(header, rows, f"Direction {k + 1}"))
        facts: list[tuple[str, object]] = [
            ("Slices", f"{self.slices}, one a class" if self._has_classes else self.slices),
            ("Dimension", f"{dimension}, by the χ² tests at the 5% level"),
        ]
        if self.eigenvalues.size > 1:
            check = self.check_linearity()
            curved = f"eigenvalue {check.eigenvalue:.3f}, p = {check.pvalue:.4f}"
            facts.append(("Nonlinear design", Message(curved, Feature("; see check_linearity()"))))
        notes = [
            "an eigenvalue is the R² of the best transformation of the response; "
            "χ² tests it together with all below it",
            "t-ratios reject too often, above all for a term of another direction; "
            + Message("for intervals use ", Feature("acereg.bootstrap")),
        ]
        if dimension > _MOST_SHOWN:
            notes.append(
                Message(
                    f"{_MOST_SHOWN} directions are shown; ", Feature("to_frame()"), " has them all"
                )
            )
        return self.lay_out(facts, sections, notes)

    @property
    def _has_classes(self) -> bool:
        return self.data.responses[0].kind == "categorical"

    @property
    def _determined(self) -> int:
        """How many directions the slices can determine."""
        return min(self.eigenvalues.size, self.slices - 1)

    def _checked(self, dimension: int | None) -> int | None:
        most = self.eigenvalues.size
        return None if dimension is None else check_count("dimension", dimension, 0, most)

    def _transform(self, X: Floats, dimension: int | None = None) -> Floats:
        matrix = self.design.matrix(X)
        matrix -= self.centre
        return matrix @ self.directions[:dimension].T

    def _transform_y(self, y: Floats, dimension: int | None = None) -> Floats:
        transformed = self.slice_means[:, :dimension][slice_of(y, self.cuts)]
        if self._has_classes:
            transformed[y == UNSEEN] = 0.0
        return transformed

    def evaluate(self, X: Floats, extrapolate: bool = False) -> np.ndarray:
        raise ValueError(
            "SIR finds directions and fits no model of y, so it cannot predict or be "
            "cross-validated; fit another method to its transform(X), as in a scikit-learn "
            "Pipeline that starts with acereg.estimators.SlicedInverseRegression"
        )

    def effect(self, column: int, values: Floats) -> Floats:
        """A predictor's part in the first variate, or the response's first transformation."""
        if column == len(self.data.predictors):
            return self._transform_y(values, 1)[:, 0]
        terms = self.design.positions_of(column)
        return (self.design.part(column, values) - self.centre[terms]) @ self.directions[0, terms]

    def further_answers(self, X: Floats) -> dict[str, Floats]:
        variates = self._transform(X, self._determined).T
        return {f"sir_{k}": variate for k, variate in enumerate(variates, start=1)}

    def estimates(self, negated: bool = False) -> list[Estimate]:
        eigenvalues = self.eigenvalues[: min(self._determined, _MOST_SHOWN)].tolist()
        names, first = self.coef_names, (self.directions[0] * (-1 if negated else 1)).tolist()
        return [
            Estimate(f"eigenvalue[{k}]", f"eigenvalue {k}", value)
            for k, value in enumerate(eigenvalues, start=1)
        ] + [
            Estimate(f"coef[{names[k]}]", f"coefficient of {names[k]}", first[k])
            for k in self.design.used
        ]

    def check_parts(self) -> None:
        super().check_parts()
        fills = [term.fill for term in self.design.terms]
        if np.isinf(np.r_[self.centre, self.directions.ravel(), fills]).any():
            raise ValueError("its directions or its means are infinite")
        if self.slice_means.shape != (self.cuts.size + 1, self.eigenvalues.size):
            raise ValueError("the slice means do not match the slices and the directions")

    def panels(self, bands: Bands | None) -> list[Panel]:
        """y against each leading variate; then each variate against y, with its slice means."""
        response, fitted = self.data.responses[0], np.arange(self.n)[self.data.fitted_rows]
        rows = fitted[shown_rows(fitted.size)]
        count = min(max(self.dimension, 2), self._determined, _MOST_SHOWN)
        y, variates = self.data.y[rows], self._transform(self.data.X[rows], count)
        grid = grid_for(response, self.data.y[fitted])
        if response.labels is None:  # both sides of each cut, so that the steps are upright
            grid = np.sort(np.r_[grid[[0, -1]], self.cuts, np.nextafter(self.cuts, np.inf)])
        steps = self._transform_y(grid, count)
        views, transformations = [], []
        for k in range(count):
            name, title = f"SIR {k + 1}", f"eigenvalue {self.eigenvalues[k]:.3f}"
            views.append(Panel(name, response.name, title, points=(variates[:, k], y)))
            panel = Panel(response.name, name, f"optimal transformation {k + 1}", response)
            panel.points, panel.curve = (y, variates[:, k]), (grid, steps[:, k])
            transformations.append(panel)
        if bands:
            transformations[0].band = bands.coded_band(len(self.data.predictors))
        if response.labels is None and response.unit != "date":
            return [*views, *transformations]
        if count == 1:
            return transformations
        pair = Panel("SIR 1", "SIR 2", points=(variates[:, 0], variates[:, 1]))
        pair.groups = response.decode(y) if response.labels else None
        return [pair, *transformations]
