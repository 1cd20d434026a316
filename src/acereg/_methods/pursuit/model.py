"""A model in the making, and the problem of adding one term to it.

Every model has k outputs: one for a regression, and one for each class. A term has a direction and
k smooth effects g, which are added to the outputs, or which multiply them by 1 + g.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acereg._base.types import Floats
from acereg._methods.pursuit.smoothing import RidgeSmoother, project

#: Of the mean squared product. A row below it pulls a new factor towards 1. A class's product is
#: often 0 over a whole window, where its factor would otherwise be arbitrary.
_LEAST_WEIGHT, _LEAST_CLASS_WEIGHT = 1e-6, 1e-3
_ROUNDING = 1e-7  # a factor or a probability below this is taken to be 0
#: Enough rows to tell a good direction from a bad one: at least, and for each predictor.
_SCOUTING_ROWS, _SCOUTING_ROWS_EACH = 2000, 100


@dataclass(frozen=True, eq=False)
class TrialTerm:
    """One term, at the rows of the sample."""

    #: Of unit length, for the standardised predictors.
    direction: Floats
    span: float
    projection: Floats
    #: (k, n), as are the slopes.
    effects: Floats
    slopes: Floats
    #: The model's criterion when the term was fitted.
    criterion: float

    @property
    def freedom(self) -> float:
        """Its degrees of freedom, roughly: a running line has 1/span more than a constant."""
        return np.count_nonzero(self.direction) - 1 + 1 / self.span


@dataclass(frozen=True, eq=False)
class RidgeModel:
    """What is fitted, to what, and the terms so far."""

    X: Floats
    #: (k, n).
    targets: Floats
    #: With mean 1; None if all are equal.
    weights: Floats | None
    #: The outputs with no term, (k, n) or (k, 1).
    start: Floats
    multiplicative: bool
    #: Of the next term.
    span: float
    smoother: RidgeSmoother
    #: Called before each smooth.
    tick: Callable[[int], object]
    least_factor: float | None = None
    #: (k, 1) for a classifier, whose outputs are normalised to probabilities.
    priors: Floats | None = None
    terms: tuple[TrialTerm, ...] = ()

    @property
    def effective_rows(self) -> float:
        """Kish's effective sample size."""
        n = len(self.X)
        return n if self.weights is None else n * n / float(self.weights @ self.weights)

    @cached_property
    def outputs(self) -> Floats:
        start = np.broadcast_to(self.start, self.targets.shape)
        return combine(start, (term.effects for term in self.terms), self.multiplicative)

    @cached_property
    def criterion(self) -> float:
        return self.criterion_of(self.outputs)

    def criterion_of(self, outputs: Floats) -> float:
        """The mean squared error: (4.4), or (3.6) for a classifier."""
        fitted = outputs if self.priors is None else probabilities(outputs, self.priors)
        errors = self.targets - fitted
        weighted = errors if self.weights is None else errors * self.weights
        return float(np.vdot(weighted, errors)) / errors.size

    def clearly_beats(self, other: "RidgeModel") -> bool:
        """Whether its gain is twice the standard error of that gain over the rows.

        A gain that rests on a few extreme rows fails this, however large it is.
        """
        if self.priors is not None:  # a class has no extremes
            return True
        gains = ((other.targets - other.outputs) ** 2 - (self.targets - self.outputs) ** 2)[0]
        gains = gains if self.weights is None else gains * self.weights
        return bool(gains.mean() > 2 * gains.std() / np.sqrt(gains.size))

    def plus(self, term: TrialTerm) -> "RidgeModel":
        return replace(self, terms=(*self.terms, term))

    def without(self, position: int) -> "RidgeModel":
        """The model in which this term is to be fitted again."""
        others = self.terms[:position] + self.terms[position + 1 :]
        return replace(self, terms=others, span=self.terms[position].span)

    def thinned(self) -> "RidgeModel":
        """The model on some of the rows, if there are many."""
        enough = max(_SCOUTING_ROWS, _SCOUTING_ROWS_EACH * self.X.shape[1])
        stride = int(self.effective_rows / enough)
        if stride < 2:
            return self

        def some(values: Floats) -> Floats:
            return values[..., ::stride].copy()

        terms = tuple(
            replace(
                t, projection=some(t.projection), effects=some(t.effects), slopes=some(t.slopes)
            )
            for t in self.terms
        )
        weights = None if self.weights is None else some(self.weights) / some(self.weights).mean()
        X, targets, start = some(self.X.T).T, some(self.targets), some(self.start)
        return replace(self, X=X, targets=targets, weights=weights, start=start, terms=terms)


def combine(start: Floats, effects: Iterable[Floats], multiplicative: bool) -> Floats:
    outputs = start
    for effect in effects:
        outputs = outputs * (1 + effect) if multiplicative else outputs + effect
    return outputs


def probabilities(outputs: Floats, priors: Floats) -> Floats:
    """Outputs, (k, n), cut off at 0 and scaled to sum to 1: (3.10). All 0 gives the priors."""
    shares = np.maximum(outputs, 0)
    totals = shares.sum(axis=0)
    if not totals.all():
        shares[:, totals == 0] = priors
        totals = shares.sum(axis=0)
    return shares / totals


class Step:
    """The choice of a model's next term."""

    def __init__(self, model: RidgeModel) -> None:
        self.model = model
        self._base = model.outputs
        #: The criterion with no new term.
        self.before = model.criterion
        #: What is smoothed, (k, n), and with what weights.
        self.residuals, self.weights = model.targets - self._base, model.weights
        if model.multiplicative:
            # (3.8) and (4.9). Departure: the weights have a floor, so nothing is divided by 0.
            squares = self._base**2
            typical = np.maximum(squares.mean(axis=1, keepdims=True), 1e-200)
            least = _LEAST_WEIGHT if model.priors is None else _LEAST_CLASS_WEIGHT
            squares = np.maximum(squares, least * typical)
            self.residuals *= self._base / squares
            self.weights = squares / typical * (1 if model.weights is None else model.weights)

    def thinned(self) -> "Step":
        some = self.model.thinned()
        return self if some is self.model else Step(some)

    def along(self, direction: Floats) -> TrialTerm:
        """The term that has this direction."""
        model = self.model
        model.tick(1)
        direction = direction / np.linalg.norm(direction)
        projection = project(model.X, direction)
        effects, slopes = model.smoother(projection, self.residuals, self.weights, model.span)
        if model.least_factor is not None:
            clamped = effects < model.least_factor - 1 + _ROUNDING
            slopes[clamped], effects[clamped] = 0, model.least_factor - 1
        criterion = model.criterion_of(combine(self._base, [effects], model.multiplicative))
        return TrialTerm(direction, model.span, projection, effects, slopes, criterion)

    def flat(self, term: TrialTerm) -> TrialTerm:
        """A term with the same direction and no effect."""
        nothing = np.zeros_like(term.effects)
        return replace(term, effects=nothing, slopes=nothing, criterion=self.before)

    def derivatives(self, term: TrialTerm) -> tuple[Floats, Floats]:
        """Half the criterion's first and second derivative by each row's projection.

        As in (A.6), the curves are held still; and the second derivative is Gauss and Newton's.
        """
        model = self.model
        fitted = combine(self._base, [term.effects], model.multiplicative)
        rates = term.slopes * self._base if model.multiplicative else term.slopes
        if model.priors is not None:
            # Departure: the search lowers the normalised criterion (3.6), and not (A.4).
            rates = rates * (fitted > _ROUNDING)
            totals = np.maximum(np.maximum(fitted, 0).sum(axis=0), _LEAST_WEIGHT)
            fitted = probabilities(fitted, model.priors)
            rates = (rates - fitted * rates.sum(axis=0)) / totals
        weighted = rates * ((1 if model.weights is None else model.weights) / rates.size)
        first = np.einsum("kn,kn->n", weighted, fitted - model.targets)
        return first, np.einsum("kn,kn->n", weighted, rates)
