"""What the results of regression and classification share: directions, and curves along them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from acereg._base.types import ADDED, Floats, TableLike
from acereg._core.sorting import sort_rows
from acereg._display.panels import Panel
from acereg._display.report import Fixed, Section
from acereg._fits.curves import Curve, needed_knots
from acereg._fits.fit import Fit
from acereg._fits.method import Option
from acereg._methods.pursuit.model import RidgeModel
from acereg._methods.pursuit.sample import Scaling
from acereg._methods.pursuit.smoothing import project

if TYPE_CHECKING:
    import pandas as pd

_CURVE_POINTS = 600
_LABEL_LENGTH, _LINE_LENGTH = 30, 60


@dataclass(frozen=True, eq=False)
class Ridge:
    """A fitted term. Its curves join the knots by straight lines, and are constant beyond them."""

    members: ClassVar = {"slopes": ADDED}

    #: Of unit length, for the standardised predictors. The knots are projections on it.
    direction: Floats
    span: float
    knots: Floats
    #: (outputs, knots). Each is added to its output, or multiplies it by 1 more than itself.
    effects: Floats
    #: (outputs, 2): where the knots have been thinned, the curves' slopes beyond them.
    slopes: Floats | None = None

    @property
    def curves(self) -> list[Curve]:
        slopes = [None] * len(self.effects) if self.slopes is None else map(tuple, self.slopes)
        pairs = zip(self.effects, slopes, strict=True)
        return [Curve(self.knots, effect, slopes=ends) for effect, ends in pairs]  # type: ignore[arg-type]

    def stored_fault(self) -> str | None:
        return next(filter(None, (curve.stored_fault() for curve in self.curves)), None)

    def thinned(self, share: float) -> "Ridge":
        kept = np.any([needed_knots(self.knots, effect, share) for effect in self.effects], axis=0)
        slopes = np.array([curve.end_slopes() for curve in self.curves])
        return replace(self, knots=self.knots[kept], effects=self.effects[:, kept], slopes=slopes)


#: What the command offers, and reports, of both methods.
OPTIONS = {
    "terms": Option("count", "how many terms (default: until one gains under 5%)"),
    "span": Option("span", "the share of the rows in a smoothing window"),
}
FIGURES = ("model", "span", "terms", "history", "coef_names", "directions")


def ridges_of(model: RidgeModel) -> list[Ridge]:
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
    """A fit made of smooth functions of projections of the predictors.

    Attributes:
        span: The share of the rows in a smoothing window, before any narrowing.
        refined: Whether the terms were improved after the stepwise fit.
    """

    model: str
    span: float
    refined: bool
    history: Floats
    _basis: Scaling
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
    def coef_names(self) -> list[str]:
        """What each column of `directions` multiplies: a predictor, or a category's indicator."""
        return self._basis.design.names

    @property
    def directions(self) -> Floats:
        """One row for each term, of unit length, for the predictors in their own units."""
        return self._in_original_units()[0]

    @property
    def standardised_directions(self) -> Floats:
        """`directions` for predictors of interquartile range 1, where sizes can be compared."""
        directions = np.zeros((self.terms, len(self.coef_names)))
        for row, ridge in zip(directions, self._ridges, strict=True):
            row[self._basis.design.used] = ridge.direction
        return directions

    def to_frame(self, *, standardised: bool = False) -> "pd.DataFrame":
        """The directions, with a row for each term, counting from 1, and named columns.

        Args:
            standardised: Whether to give `standardised_directions`.
        """
        import pandas as pd

        directions = self.standardised_directions if standardised else self.directions
        index = pd.RangeIndex(1, self.terms + 1, name="term")
        return pd.DataFrame(directions, index, self.coef_names)

    def project(self, X: TableLike) -> Floats:
        """Each row's position along each of the `directions`, as an (n, terms) array.

        Args:
            X: New rows. A frame's columns are matched by name.
        """
        return self._basis.design.matrix(self.data.encode(X)) @ self.directions.T

    @property
    def _multiplicative(self) -> bool:
        return self.model != "additive"

    def _term_effects(self, standardised: Floats, extrapolate: bool = False) -> Iterator[Floats]:
        for ridge in self._ridges:
            projection = project(standardised, ridge.direction)
            yield np.array([curve(projection, extrapolate) for curve in ridge.curves])

    def _in_original_units(self) -> tuple[Floats, Floats]:
        """The directions, and the length of each before it was scaled to 1."""
        directions = self.standardised_directions
        directions[:, self._basis.design.used] /= self._basis.scales
        lengths = np.hypot.reduce(np.abs(directions), axis=1)
        return directions / lengths[:, None], lengths

    def _term_panel(
        self, term: int, y_label: str, standardised: Floats
    ) -> tuple[Panel, Floats, Floats]:
        """A panel with the rows as its rug; and a grid along it, with the term's effects there."""
        ridge, (directions, lengths) = self._ridges[term], self._in_original_units()
        origin = directions[term, self._basis.design.used] @ self._basis.centres
        chosen = np.unique(np.linspace(0, ridge.knots.size - 1, _CURVE_POINTS).astype(np.intp))
        rug = origin + project(standardised, ridge.direction) / lengths[term]
        panel = Panel(self._formula(term, 2, _LABEL_LENGTH), y_label, f"term {term + 1}", rug=rug)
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
        history = self.history.tolist()
        rows: list[list[object]] = [[0, history[0], "", ""]]
        for m, (before, after) in enumerate(pairwise(history)):
            gain = Fixed(100 * (1 - after / before) if before else 0.0, 1)
            rows.append([m + 1, after, gain, self._formula(m, 3, _LINE_LENGTH)])
        return [Section(["Term", criterion, "Gain (%)", "Direction, strongest part first"], rows)]

    def _term_notes(self) -> list[str]:
        return ["the last gain includes refinement"] if self.refined and self.terms > 1 else []

    def _formula(self, term: int, digits: int, room: int) -> str:
        """A direction in words, with as many of its parts as there is room for."""
        sizes, names = np.abs(self.standardised_directions[term]), self.coef_names
        first, *others = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        if not others:
            return names[first]
        coefficients = self.directions[term]
        text = f"{coefficients[first]:.{digits}g} {names[first]}"
        for place, k in enumerate(others):
            sign = "−" if coefficients[k] < 0 else "+"
            part = f" {sign} {abs(coefficients[k]):.{digits}g} {names[k]}"
            if len(text + part) > room:
                return f"{text} + {len(others) - place} more"
            text += part
        return text
