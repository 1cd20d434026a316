"""What the results of regression and classification share: directions, and curves along them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from acereg._core.sorting import sort_rows
from acereg._curves import Curve
from acereg._fit import Fit
from acereg._panels import Panel, shown_rows
from acereg._pursuit.model import Model
from acereg._pursuit.sample import Basis
from acereg._pursuit.smoothing import project
from acereg._report import Fixed, Section
from acereg._types import Floats, Integers, TableLike

_CURVE_POINTS = 600
_LABEL_LENGTH = 44


@dataclass(frozen=True, eq=False)
class Ridge:
    """A fitted term. Its curves join the knots by straight lines, and are constant beyond them."""

    #: Of unit length, for the standardised predictors. The knots are projections on it.
    direction: Floats
    span: float
    knots: Floats
    #: (outputs, knots). Each is added to its output, or multiplies it by 1 more than itself.
    effects: Floats

    def at(self, projection: Floats) -> Floats:
        return np.array([Curve(self.knots, effect)(projection) for effect in self.effects])


def ridges_of(model: Model) -> list[Ridge]:
    """The model's terms, each turned so that its largest coefficient is positive."""
    ridges = []
    for term in model.terms:
        sign = np.sign(term.direction[np.abs(term.direction).argmax()])
        knots, rows = sort_rows(sign * term.projection)
        distinct = np.diff(knots, prepend=-np.inf) > 0
        effects = term.effects[:, rows[distinct]]
        ridges.append(Ridge(sign * term.direction + 0.0, term.span, knots[distinct], effects))
    return ridges


@dataclass(kw_only=True, repr=False, eq=False)
class RidgeFit(Fit):
    """A fit made of smooth functions of projections of the predictors."""

    model: str
    span: float
    refined: bool
    history: Floats
    _basis: Basis
    _ridges: list[Ridge]

    @property
    def terms(self) -> int:
        """The number of terms."""
        return len(self._ridges)

    @property
    def spans(self) -> Floats:
        """Each term's span, which is `span` unless refinement narrowed it."""
        return np.array([ridge.span for ridge in self._ridges])

    @property
    def direction_names(self) -> list[str]:
        """What each column of `directions` multiplies: a predictor, or a category's indicator."""
        return self._basis.design.names

    @property
    def directions(self) -> Floats:
        """One row for each term, of unit length, for the predictors in their own units."""
        return self._in_own_units()[0]

    @property
    def standardised_directions(self) -> Floats:
        """`directions` for predictors of interquartile range 1, where sizes can be compared."""
        directions = np.zeros((self.terms, len(self.direction_names)))
        for row, ridge in zip(directions, self._ridges, strict=True):
            row[self._basis.design.used] = ridge.direction
        return directions

    def project(self, X: TableLike) -> Floats:
        """Each row's position along each of the `directions`, as an (n, terms) array."""
        return self._basis.design.matrix(self.data.encode(X)) @ self.directions.T

    @property
    def _multiplicative(self) -> bool:
        return self.model != "additive"

    def _term_effects(self, standardised: Floats) -> Iterator[Floats]:
        return (ridge.at(project(standardised, ridge.direction)) for ridge in self._ridges)

    def _effect(self, column: int, values: Floats) -> None:
        return None

    def _in_own_units(self) -> tuple[Floats, Floats]:
        """The directions, and the length of each before it was scaled to 1."""
        directions = self.standardised_directions
        directions[:, self._basis.design.used] /= self._basis.scales
        lengths = np.hypot.reduce(np.abs(directions), axis=1)
        return directions / lengths[:, None], lengths

    def _shown_rows(self) -> Integers:
        rows = shown_rows(self.n)
        return rows if self.data.weights is None else rows[self.data.weights[rows] > 0]

    def _term_panel(
        self, term: int, y_label: str, standardised: Floats
    ) -> tuple[Panel, Floats, Floats]:
        """A panel with the rows as its rug; and a grid along it, with the term's effects there."""
        ridge, (directions, lengths) = self._ridges[term], self._in_own_units()
        origin = directions[term, self._basis.design.used] @ self._basis.centres
        chosen = np.unique(np.linspace(0, ridge.knots.size - 1, _CURVE_POINTS).astype(np.intp))
        order = np.argsort(-np.abs(self.standardised_directions[term]), kind="stable")
        label = _formula(directions[term, order], [self.direction_names[k] for k in order])
        rug = origin + project(standardised, ridge.direction) / lengths[term]
        panel = Panel(label, y_label, f"term {term + 1}", rug=rug)
        return panel, origin + ridge.knots[chosen] / lengths[term], ridge.effects[:, chosen]

    def _term_facts(self) -> list[tuple[str, object]]:
        how = ", refined" if self.refined and self.terms else ""
        span = f"{self.span:g}"
        if (self.spans != self.span).any():
            span += ", narrowed by term to " + ", ".join(f"{s:.2g}" for s in self.spans)
        return [("Terms", f"{self.terms}{how}"), ("Span", span)]

    def _term_sections(self, criterion: str) -> list[Section]:
        if not self.terms:
            return []
        history, names = self.history.tolist(), self.direction_names
        steps: list[list[object]] = [[0, history[0], ""]]
        for m in range(1, self.terms + 1):
            gain = 1 - history[m] / history[m - 1] if history[m - 1] else 0.0
            steps.append([m, history[m], Fixed(100 * gain, 1)])
        coefficients: list[list[object]] = [
            [m + 1 if place == 0 else "", names[k], float(own[k]), Fixed(standardised[k])]
            for m, (own, standardised) in enumerate(
                zip(self.directions, self.standardised_directions, strict=True)
            )
            for place, k in enumerate(np.argsort(-np.abs(standardised), kind="stable"))
            if standardised[k]
        ]
        return [
            Section(["Terms", criterion, "Gain (%)"], steps),
            Section(["Term", "Predictor", "Coefficient", "Standardised"], coefficients),
        ]


def _formula(coefficients: Floats, names: Sequence[str]) -> str:
    """A direction in words, with as many of its parts as an axis has room for."""
    parts = [(value, name) for value, name in zip(coefficients, names, strict=True) if value]
    if len(parts) == 1:
        return parts[0][1]
    text = f"{parts[0][0]:.2g} {parts[0][1]}"
    for value, name in parts[1:]:
        part = f" {'−' if value < 0 else '+'} {abs(value):.2g} {name}"
        if len(text + part) > _LABEL_LENGTH - 4:
            return f"{text} + …"
        text += part
    return text
