"""The result of ACE or AVAS."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from acereg._base.messages import (
    Argument,
    Message,
)
from acereg._base.types import Floats, Mask, TableLike
from acereg._core.categories import category_means
from acereg._core.smoothing import Smoothing, smooth
from acereg._display.report import Fixed, Section, Summary
from acereg._fits.curves import Curve
from acereg._fits.fit import Estimate
from acereg._fits.method import METHODS
from acereg._fits.records import CURVE
from acereg._fits.schema import (
    FLAG,
    FLOATS,
    NUMBER,
    Member,
    Several,
    Stored,
)
from acereg._formulas.fit import SmoothFit

_FLAT = 1e-9  # a change in a transformation that is only rounding


@dataclass(kw_only=True, repr=False, eq=False)
class ACEFit(SmoothFit):
    """The transformations that ACE found: θ(y) ≈ Σ φ(x), where θ has mean 0 and variance 1.

    Attributes:
        tx: Each φ at the fitted rows, (n, p).
        ty: θ at the fitted rows, (n,); or (n, q) for several responses.
        rsq: 1 less the mean squared residual, on the scale of θ and on the training rows.
        history: `rsq` after each outer iteration.
        converged: Whether `rsq` settled within `max_iter` iterations.
    """

    title: ClassVar[str] = "ACE"
    sign_is_free: ClassVar[bool] = True
    members: ClassVar[Mapping[str, Stored | Member]] = {
        **SmoothFit.members,
        "rsq": NUMBER,
        "history": FLOATS,
        "converged": FLAG,
        "span": NUMBER,
        "bass": NUMBER,
        "curves": Member(Several(CURVE), "_curves", with_rows=False),
        "predictors_of_y": Member(Several(CURVE), "_predictors_of_y"),
    }

    history: Floats
    #: The smoother's settings, which prediction uses too. A span of 0 is chosen row by row.
    span: float
    bass: float

    def inverse_y(self, t: TableLike) -> Floats:
        """The response whose θ is `t`, constant beyond the data. θ must be monotone."""
        response, theta = self.data.responses[0], self._curves[-1]
        if len(self.data.responses) > 1:
            raise ValueError("with several responses θ has no inverse; use predict")
        if response.kind == "categorical" or _shape(theta) not in ("rising", "falling"):
            raise ValueError(
                f"the transformation of {response.name!r} is not monotone, so it has no inverse; "
                + Message("fit with ", Argument("y_kind", "monotone"), ", or use predict")
            )
        return theta.invert(t)

    def report(self) -> Summary:
        variables, p = self.data.variables, len(self.data.predictors)
        order = self._by_strength
        order += [i for i in range(p) if variables[i].kind == "unused"]
        shapes = [_shape(curve) for curve in self._curves]
        predictors = [
            [variables[i].name, variables[i].kind, Fixed(self.importance[i]), shapes[i]]
            for i in order
        ]
        responses = [[v.name, v.kind, shapes[p + k]] for k, v in enumerate(self.data.responses)]
        ending = "converged" if self.converged else "not converged"
        return self.lay_out(
            [
                ("R²", f"{self.rsq:.4f} (transformed response, training rows)"),
                ("Iterations", f"{self.history.size}, {ending}"),
                *self._settings(),
            ],
            [
                Section(["Response", "Kind", "Shape"], responses),
                Section(["Predictor", "Kind", "Strength", "Shape"], predictors),
                *self._category_sections(),
            ],
            ["strength is the standard deviation of a transformation; the response's is 1"],
        )

    def _settings(self) -> list[tuple[str, object]]:
        return [("Span", self.span or f"chosen locally, with bass {self.bass:g}")]

    def estimates(self, negated: bool = False) -> list[Estimate]:
        return [Estimate("rsq", "R²", self.rsq), *super().estimates()]

    def bootstrap_notes(self) -> list[str]:
        notes = ["R² and weak predictors' strengths run high in resamples, so their intervals do"]
        if self.bass and not self.span:
            notes.append(
                f"the bands ignore bias, and bass {self.bass:g} flattens peaks; "
                + Message("with ", Argument("bass", 0))
                + " they cover a strongly curved transformation far more often"
            )
        return notes

    def effect(self, column: int, values: Floats) -> Floats:
        return self._curves[column](values)

    def continued_effect(self, column: int, values: Floats) -> Floats:
        return self._curves[column](values, extrapolate=True)

    def evaluate(self, X: Floats, extrapolate: bool = False) -> np.ndarray:
        total = _row_sums(self._transform(X, extrapolate=extrapolate))
        predicted = [
            response.decode(curve.nearest(total) if response.labels else curve(total, extrapolate))
            for response, curve in zip(self.data.responses, self._predictors_of_y, strict=True)
        ]
        if len(predicted) == 1:
            return predicted[0]
        labelled = any(response.labels for response in self.data.responses)
        return np.array(predicted, dtype=object if labelled else float).T

    @property
    def _fitted_rows(self) -> Mask | slice:
        return slice(None) if self.data.weights is None else self.data.weights > 0

    @cached_property
    def _curves(self) -> list[Curve]:
        """One for each predictor, and then for each response."""
        rows, transformed = self._fitted_rows, [*self.tx.T, *self.ty.reshape(self.n, -1).T]
        return [
            Curve.through(self.data.values(i)[rows], transformed[i][rows], variable)
            for i, variable in enumerate(self.data.variables)
        ]

    @cached_property
    def _predictors_of_y(self) -> list[Curve]:
        """Each response as a function of Σ φ: its smooth or, for labels, a knot for each class."""
        rows = self._fitted_rows
        total = _row_sums(self.tx)[rows]
        w = None if self.data.weights is None else self.data.weights[rows]
        curves = []
        for response, y in zip(self.data.responses, self.data.Y[rows].T, strict=True):
            if response.labels is None:
                smoothing = Smoothing(self.span, self.bass, pool_ties=True)
                curves.append(Curve.through(total, smooth(total, y, w, smoothing)))
            else:
                scores = self.ty[rows] if self.ty.ndim == 1 else category_means(y, total, w)
                curves.append(Curve.through(scores, y))
        return curves


@dataclass(kw_only=True, repr=False, eq=False)
class AVASFit(ACEFit):
    """The transformations that AVAS found. It offers all that an `ACEFit` does.

    Attributes:
        y_span: The span of the variance smoother, as given or chosen; 0 for a linear response.
    """

    title: ClassVar[str] = "AVAS"
    sign_is_free: ClassVar[bool] = False
    members: ClassVar[Mapping[str, Stored | Member]] = {**ACEFit.members, "y_span": NUMBER}

    y_span: float

    def refit(self, X: TableLike, y: TableLike, **changes: Any) -> ACEFit:
        if changes.get("y_kind") != ["linear"]:
            return super().refit(X, y, **changes)
        # With θ given there is no variance left to stabilise, and ACE is AVAS.
        options = {name: value for name, value in self.options.items() if name != "y_span"}
        return METHODS[ACEFit.method].function(X, y, **options | changes)

    def _settings(self) -> list[tuple[str, object]]:
        return [*super()._settings(), *([("Variance span", self.y_span)] if self.y_span else [])]


def _row_sums(tx: Floats) -> Floats:
    """Added in one fixed order, so that equal rows give equal sums whatever the layout."""
    total = np.zeros(len(tx))
    for column in tx.T:
        total += column
    return total


def _shape(curve: Curve) -> str:
    if curve.categorical:
        return f"{curve.knots.size:,} categories"
    if curve.knots.size < 2 or np.ptp(curve.values) <= _FLAT:
        return "flat"
    direction = "rising" if curve.values[-1] > curve.values[0] else "falling"
    values = curve.values if direction == "rising" else -curve.values
    setback = (np.maximum.accumulate(values) - values).max()
    if setback <= _FLAT:
        return direction
    return f"mostly {direction}" if setback < 0.15 * np.ptp(values) else "not monotone"
