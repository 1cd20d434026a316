"""The result of ACE or AVAS."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from acereg._base.checks import check_choice, listing
from acereg._base.errors import collected_warnings
from acereg._base.messages import Argument, Feature, Message
from acereg._base.types import ADDED, WITHOUT_ROWS, Floats, Member, TableLike
from acereg._core import kernels
from acereg._core.categories import category_means
from acereg._core.model import linear_parts
from acereg._core.smoothing import Smoothing, smooth
from acereg._display.report import Fixed, Section, Summary
from acereg._fits.additive import row_sums
from acereg._fits.curves import Curve
from acereg._fits.method import METHODS
from acereg._formulas.fit import SmoothFit
from acereg._inputs.data import Data
from acereg._inputs.kinds import FLAGS
from acereg._methods.ace.flattening import is_flattened

_FLAT = 1e-9  # a change in a transformation that is only rounding
_RIPPLES = 0.02, 0.1  # a setback in θ below the first is a ripple, and above the second a turn
_SAME_SOLUTION = 0.5  # a correlation of two θ


@dataclass(kw_only=True, repr=False, eq=False)
class ACEFit(SmoothFit):
    """The transformations that ACE found: θ(y) ≈ Σ φ(x), where θ has mean 0 and variance 1.

    Attributes:
        tx: Each φ at the fitted rows, (n, p).
        ty: θ at the fitted rows, (n,); or (n, q) for several responses.
        rsq: 1 less the mean squared residual, on the scale of θ and on the training rows.
        history: `rsq` after each outer iteration.
        converged: Whether the fit converged within `max_iter` iterations.
        span: The smoother's span, which prediction uses too; 0 if it is chosen row by row.
        bass: How far that choice leans toward wide spans.
    """

    title: ClassVar[str] = "ACE"
    sign_is_free: ClassVar[bool] = True
    members: ClassVar = {
        "_curves": WITHOUT_ROWS,
        "_lines": WITHOUT_ROWS,
        "_predictors_of_y": Member(),
        "_revision": ADDED,
    }

    history: Floats
    span: float
    bass: float

    # A fit that was saved without a revision goes on predicting as it did: by a free smooth of y
    # on Σ φ, whatever the kinds.
    _revision: int = 1
    #: Its place among the solutions that were sought, and their number.
    _among = 0, 1

    def __post_init__(self) -> None:
        self._revision = 2

    def inverse_y(self, t: TableLike, extrapolate: bool = False) -> Floats:
        """The response whose θ is `t`. θ must be monotone, but for the smoother's ripples.

        Args:
            t: Values of θ, in any shape.
            extrapolate: Whether to continue θ beyond the data. Otherwise the result is within the
                range of the fitted response.
        """
        extrapolate = check_choice("extrapolate", extrapolate, [False, True])
        response, theta = self.data.responses[0], self._curves[-1]
        if len(self.data.responses) > 1:
            raise ValueError("with several responses θ has no inverse; use predict")
        if response.kind == "categorical" or _setback(theta) > self._ripple:
            raise ValueError(
                f"the transformation of {response.name!r} is not monotone, so it has no inverse; "
                + Message("fit with ", Argument("y_kind", "monotone"), ", or use predict")
            )
        return theta.invert(t, extrapolate)

    @property
    def _ripple(self) -> float:
        """The largest setback in θ that is put down to noise."""
        odds = max(1 - self.rsq, 0) / max(self.rsq, _FLAT)
        return float(np.clip(3 * np.sqrt(odds / self.data.effective_rows), *_RIPPLES))

    def report(self) -> Summary:
        variables, p = self.data.variables, len(self.data.predictors)
        shapes = [_shape(curve) for curve in self._curves]
        predictors = [
            [variables[i].name, variables[i].kind, Fixed(self.importance[i]), shapes[i]]
            for i in self._as_reported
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
            [
                "strength is the standard deviation of a transformation; the response's is 1",
                *self._flattening_notes(),
            ],
        )

    def _settings(self) -> list[tuple[str, object]]:
        return [("Span", self.span or f"chosen locally, with bass {self.bass:g}")]

    def _flattening_notes(self) -> list[str]:
        rows, w = self.data.fitted_rows, self.data.fitted_weights
        residuals = self.residuals[rows]
        flattened = [
            variable.name
            for i, variable in enumerate(self.data.predictors)
            if variable.kind in ("ordered", "monotone", "periodic")
            and is_flattened(self.data.X[rows, i], self.tx[rows, i], residuals, w, variable)
        ]
        if not flattened:
            return []
        return [
            f"the smoother has flattened the curve of {listing(flattened, 5)}, and left some of "
            "the curvature in the residuals; "
            + Message(Feature("penalized_splines"), " follows curvature more closely")
        ]

    def for_bands(self) -> "ACEFit":
        if self.span or not self.bass:
            return self
        (tx, ty), w = self._without_bass, self.data.weights
        products = (ty if ty.ndim == 1 else ty.sum(axis=1)) * self._total_ty
        agreement = products.mean() if w is None else products.dot(w) / np.count_nonzero(w)
        if abs(agreement) < _SAME_SOLUTION:  # this is one of the further solutions
            return self
        return replace(self, tx=tx, ty=ty) if agreement > 0 else replace(self, tx=-tx, ty=-ty)

    @cached_property
    def _without_bass(self) -> tuple[Floats, Floats]:
        """`tx` and `ty` of the same fit with a bass of 0."""
        data, p = self.data, len(self.data.predictors)
        kinds = [variable.stated_kind for variable in data.variables]
        options = {"kinds": kinds[:p], "y_kind": kinds[p:], "weights": data.weights}
        with collected_warnings():  # this fit gave them
            other = self.refit(data.X, data.Y, **options, bass=0, progress=False)
        return other.tx, other.ty

    def bootstrap_notes(self) -> list[str]:
        notes = ["R² and weak predictors' strengths run high in resamples, so their intervals do"]
        if self.span:
            notes.append(
                "the bands do not allow for the bias of a fixed span, which flattens peaks"
            )
        elif self.bass and self._revision > 1:
            notes.append(
                Message("the bands come from refits with ", Argument("bass", 0))
                + ", which allow for the smoother's bias; the fit's own curve may leave them"
            )
        elif self.bass:
            notes.append(f"the bands ignore bias, and bass {self.bass:g} flattens peaks")
        return notes

    def effect(self, column: int, values: Floats) -> Floats:
        return self._curves[column](values)

    def effects(self, columns: list[int], grids: Floats) -> Floats:
        data = self.data
        if not data.has_rows or data.predictors[0].scores_missing or np.any(data.weights == 0):
            return super().effects(columns, grids)
        # In one call, and without making the curves.
        x, values = [*data.X.T, *data.Y.T], [*self.tx.T, *self.ty.reshape(self.n, -1).T]
        chosen = (np.array([table[i] for i in columns]).T for table in (x, values))
        return kernels.interpolate_columns(*chosen, grids.T).T

    def continued_effect(self, column: int, values: Floats) -> Floats:
        return self._curves[column](values, extrapolate=True)

    def evaluate(self, X: Floats, extrapolate: bool = False) -> np.ndarray:
        if self._lines:
            parts = [line(x, True) for line, x in zip(self._lines, X.T, strict=True)]
            total = row_sums(np.transpose(parts))
        else:
            total = row_sums(self._transform(X, extrapolate=extrapolate))
        predicted = [
            response.decode(curve.nearest(total) if response.labels else curve(total, extrapolate))
            for response, curve in zip(self.data.responses, self._predictors_of_y, strict=True)
        ]
        if len(predicted) == 1:
            return predicted[0]
        labelled = any(response.labels for response in self.data.responses)
        return np.array(predicted, dtype=object if labelled else float).T

    def on_raw_columns(self, data: Data, invertible: bool, parent: Any = None) -> "ACEFit":
        fit = replace(self, data=data)
        fit.options, fit._lines = self.options, []
        if invertible:
            rows = self.data.fitted_rows
            fit._predictors_of_y = [Curve.through(self.ty[rows], data.y[rows])]
        return fit

    @cached_property
    def _curves(self) -> list[Curve]:
        """One for each predictor, and then for each response."""
        rows, transformed = self.data.fitted_rows, [*self.tx.T, *self.ty.reshape(self.n, -1).T]
        return [
            Curve.through(self.data.values(i)[rows], transformed[i][rows], variable)
            for i, variable in enumerate(self.data.variables)
        ]

    @cached_property
    def _lines(self) -> list[Curve]:
        """If every variable is linear, each predictor's part of the least-squares fit to θ.

        These predict in place of the φ, which only approach them, and stop at the data's ends.
        """
        data, rows = self.data, self.data.fitted_rows
        straight = all(v.kind in ("linear", "categorical", "unused") for v in data.predictors)
        if not (straight and self._revision > 1 and [v.kind for v in data.responses] == ["linear"]):
            return []
        columns = [x[rows] for x in data.X.T]
        flags = [FLAGS[variable.kind] for variable in data.predictors]
        terms = linear_parts(columns, flags, self.ty[rows], self.data.fitted_weights)
        curves = map(Curve.through, columns, terms.T, data.predictors)
        return [curve.thinned(_FLAT) for curve in curves]

    @cached_property
    def _predictors_of_y(self) -> list[Curve]:
        """Each response as a function of Σ φ, of the response's own kind."""
        rows, w = self.data.fitted_rows, self.data.fitted_weights
        total, curves = row_sums(self.tx)[rows], []
        smoothing = Smoothing(self.span, self.bass, pool_ties=True)
        for response, y in zip(self.data.responses, self.data.Y[rows].T, strict=True):
            kind = response.kind if self._revision > 1 else "ordered"
            if response.labels is not None:  # a knot for each class
                scores = self.ty[rows] if self.ty.ndim == 1 else category_means(y, total, w)
                curves.append(Curve.through(scores, y))
            elif kind == "linear" and self.ty.ndim == 1:
                ends = [y.argmin(), y.argmax()]
                curves.append(Curve.through(self.ty[rows][ends], y[ends]))
            else:
                curve = Curve.through(total, smooth(total, y, w, smoothing))
                if kind in ("monotone", "linear"):
                    # Not the core's monotone smoother, whose tilt moves tied rows off their mean.
                    guide = self.ty[rows] if self.ty.ndim == 1 else total
                    rising = np.average(guide * (y - y[0]), weights=w) >= 0
                    curve = curve.monotone(bool(rising), total, w)
                curves.append(curve)
        return curves


@dataclass(kw_only=True, repr=False, eq=False)
class AVASFit(ACEFit):
    """The transformations that AVAS found. It offers all that an `ACEFit` does.

    Attributes:
        y_span: The span of the variance smoother, as given or chosen; 0 for a linear response.
    """

    title: ClassVar[str] = "AVAS"
    sign_is_free: ClassVar[bool] = False

    y_span: float

    def refit(self, X: TableLike, y: TableLike, **changes: Any) -> ACEFit:
        if changes.get("y_kind") != ["linear"]:
            return super().refit(X, y, **changes)
        # With θ given there is no variance left to stabilise, and ACE is AVAS.
        options = {name: value for name, value in self.options.items() if name != "y_span"}
        return METHODS[ACEFit.method].function(X, y, **options | changes)

    def _settings(self) -> list[tuple[str, object]]:
        return [*super()._settings(), *([("Variance span", self.y_span)] if self.y_span else [])]


def _shape(curve: Curve) -> str:
    if curve.categorical:
        return f"{curve.knots.size:,} categories"
    if curve.knots.size < 2 or np.ptp(curve.values) <= _FLAT:
        return "flat"
    direction = "rising" if curve.values[-1] > curve.values[0] else "falling"
    if (setback := _setback(curve)) <= _FLAT:
        return direction
    return f"mostly {direction}" if setback < 0.15 * np.ptp(curve.values) else "not monotone"


def _setback(curve: Curve) -> float:
    """The furthest that a curve turns back from the way that it goes overall."""
    values = curve.values if curve.values[-1] > curve.values[0] else -curve.values
    return float((np.maximum.accumulate(values) - values).max())
