"""The search for a model: its design effect, knots, pairs, noise and correlation."""

from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any, TypeVar

import numpy as np

from acereg._base.errors import TooLargeError
from acereg._base.limits import LEAST_ROWS, check_memory
from acereg._base.messages import Argument, ColumnName, Feature, Message, joined
from acereg._base.types import Floats
from acereg._methods.penalized import selection
from acereg._methods.penalized.dependence import Correlation
from acereg._methods.penalized.held_out import HeldOut
from acereg._methods.penalized.inference import Inference
from acereg._methods.penalized.likelihood import Likelihood
from acereg._methods.penalized.monotone import with_monotone_terms
from acereg._methods.penalized.newton import Solution, State, Tick, maximise
from acereg._methods.penalized.response import Response
from acereg._methods.penalized.rows import Rows
from acereg._methods.penalized.terms import (
    Intercept,
    MainEffect,
    Noise,
    Pair,
    Spline,
    Term,
    main_effect,
)
from acereg._methods.penalized.theta import Theta

MOST_COEFFICIENTS = 5000
#: The most pairs that a search tries, which 100 predictors make; and the most that it keeps.
MOST_PAIRS_TRIED, MOST_PAIRS_FOUND = 4950, 10
_FEWEST_INTERVALS, _MOST_INTERVALS, _MOST_REFINED = 5, 40, 320  # of a curve
#: A curve's intervals, over ∛n; and those where a second pass would cost more than many knots.
_INTERVALS, _ON_MANY_ROWS = 3, 0.6
#: Intervals for all the curves together, at first and at most, since time grows with their cube.
_BUDGET, _REFINED_BUDGET = 1000, 1500
_ROUNDS = 3  # of estimating the design effect, and of searching for pairs
_CLOSE = 0.15  # the change in the logarithm of a design effect that calls for no new fit
_NOISE_LEVEL = 0.01  # that a ψ must keep, once it is fitted beside the others and θ
_PAIR_LEVEL = 0.03  # of the search, over all the pairs that it tries
#: Generalised least squares needs rows that are nearly points: this share of the information.
_NEARLY_POINTS = 0.85
#: And it may raise the error on new clusters by this share at most; or by a tenth of that, if the
#: rise is two standard errors.
_DISAGREEMENT = 0.05

T = TypeVar("T", bound=Term)


@dataclass
class Search:
    """The best fit so far. Each of its steps may replace that."""

    rows: Rows
    response: Response
    tick: Tick
    mains: list[MainEffect] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)
    #: Each term for which the noise is uneven, with its p-value.
    uneven: dict[Noise, float] = field(default_factory=dict)
    #: The fit that gives ψ, where the mean is fitted without it.
    noise_model: Solution | None = None

    def run(self, pairs: list[tuple[int, int]] | None, noise: bool) -> Inference:
        """`pairs` has positions among the predictors, and None calls for a search."""
        rows, count = self.rows, len(self.rows.variables)
        most = max(_MOST_INTERVALS, _ON_MANY_ROWS * rows.y.size ** (1 / 3))
        intervals = int(min(_INTERVALS * rows.n ** (1 / 3), most, _BUDGET / max(rows.curves, 1)))
        self.mains = [main_effect(rows, k, max(intervals, _FEWEST_INTERVALS)) for k in range(count)]
        self.pairs = [Pair(rows, pair) for pair in pairs or ()]
        self._intercept, self.theta = Intercept(rows), Theta.of(self.response, rows)
        _check_size(self._mean_terms)
        # Too few rows is the safe side to start from: a rough curve would hide the dependence.
        effect = self._kish
        if rows.clusters is not None and rows.group_predictor is None:
            ty = self.response.matrix.times(self.theta.at_nodes(np.exp(self.theta.base)))
            effect *= rows.design_effect(ty + self.response.sides)
        first = Likelihood(rows, self.response, self._mean_terms, self.theta.shares)
        first = replace(first, design_effect=min(effect, rows.n / LEAST_ROWS))
        self.held_out = HeldOut(maximise(State.first(first, self.theta), self.tick))
        self._count_rows()
        self._refine_knots()
        if pairs is None:
            self._find_pairs()
        self._fit_noise(noise)
        if rows.clusters is not None:
            self._fit_correlation()
        if (constrained := with_monotone_terms(self.solution)) is not self.solution:
            self.held_out = HeldOut(constrained)
        robust = rows.weighted or rows.clusters is not None or bool(self.uneven)
        return Inference(self.held_out, robust)

    @property
    def solution(self) -> Solution:
        return self.held_out.solution

    @property
    def _mean_terms(self) -> list[Term]:
        return [self._intercept, *self.mains, *self.pairs]

    @property
    def _kish(self) -> float:
        """The design effect of sampling weights."""
        return self.rows.mean(self.rows.weights)

    def _refit(self, **changes: Any) -> None:
        likelihood = self.solution.likelihood.changed(**changes)
        _check_size(likelihood.terms)
        start = self.solution.state.moved_to(likelihood)
        del self.held_out  # before its successor takes as much memory again
        self.held_out = HeldOut(maximise(start, self.tick))

    def _count_rows(self) -> None:
        """Find the design effect: the variance of the intercept's score, over its information.

        Weights that are precisions have none, and sampling weights have Kish's.
        """
        rows = self.rows
        for _ in range(_ROUNDS if rows.weighted or rows.clusters is not None else 0):
            own, at, held = self.solution.likelihood, self.solution.state.at, self.held_out
            pull = held.pull * own.design_effect
            if rows.clusters is None or rows.group_predictor is not None:
                squares = pull**2 / rows.counts
                effect = min(squares.sum() / np.sum(squares / rows.weights + 1e-300), self._kish)
            else:
                sums = rows.by_cluster(pull)
                dispersion = rows.mean(held.scores.residual**2) / rows.mean(at.scores.information)
                claimed = at.expansion.information[0, 0] * own.design_effect
                effect = sums @ sums / (claimed * dispersion + 1e-300)
            effect = float(min(max(effect, 1), rows.n / LEAST_ROWS))
            if abs(np.log(effect / own.design_effect)) < _CLOSE:
                return
            self._refit(design_effect=effect)

    def _refine_knots(self) -> None:
        """Double the knots of each curve, for as long as it has too few."""
        while True:
            spare = _REFINED_BUDGET - self.solution.state.size
            wanting = {
                k: term
                for k, term in enumerate(self.mains)
                if isinstance(term, Spline)
                and 2 * term.intervals <= min(_MOST_REFINED, self.rows.n / 2)
                and selection.needs_knots(self.solution, term)
            }
            if not wanting or sum(term.intervals for term in wanting.values()) > spare:
                return
            for k, term in wanting.items():
                self.mains[k] = main_effect(self.rows, k, 2 * term.intervals)
            self._refit(terms=self._mean_terms)

    def _find_pairs(self) -> None:
        """Add the pairs that the residuals call for, and keep those that the fit then supports."""
        free = [term for term in self.mains if term.variable.kind != "monotone"]
        untried = list(combinations(free, 2))
        level = _PAIR_LEVEL / max(len(untried), 1)
        for _ in range(_ROUNDS):
            screened = selection.pair_pvalues(self.solution, untried, self.tick)
            ranked = sorted(zip(screened, range(len(untried)), strict=True))
            best = [
                untried[i] for p, i in ranked[: MOST_PAIRS_FOUND - len(self.pairs)] if p < level
            ]
            room, before = MOST_COEFFICIENTS - _coefficients(self._mean_terms), len(self.pairs)
            for pair in (Pair(self.rows, a.predictors + b.predictors) for a, b in best):
                if (room := room - pair.size) >= 0:
                    self.pairs.append(pair)
            if len(self.pairs) == before:
                return
            untried = [pair for pair in untried if pair not in best]
            self.pairs = list(self._supported([self._intercept, *self.mains], self.pairs, level))
            self._count_rows()

    def _supported(
        self, others: list[Term], terms: list[T], level: float, **changes: Any
    ) -> dict[T, float]:
        """Fit these terms too, and drop the weakest until each has a p-value below the level.

        They go one at a time, since of two that stand in for each other one must stay.
        """
        while True:
            self._refit(terms=[*others, *terms], **changes)
            tests = Inference(self.held_out, True)
            found = {term: tests.pvalue(k) for k, term in enumerate(terms, len(others))}
            if max(found.values(), default=0) < level:
                return found
            terms = sorted(found, key=found.__getitem__)[:-1]

    def _fit_noise(self, wanted: bool) -> None:
        if self.response.nodes.size < 2:  # two levels say nothing of σ
            return
        self.uneven = selection.uneven_noise(self.held_out, self.mains)
        # With a curved θ, σ moves the mean of y, which must not turn with a monotone predictor.
        straight = self.response.linear
        terms = [t for t in self.uneven if straight or t.main.variable.kind != "monotone"]
        if not (wanted and terms) or _coefficients([*self._mean_terms, *terms]) > MOST_COEFFICIENTS:
            return
        even = self.held_out
        leverages = even.leverages * self.rows.counts
        kept = self._supported(self._mean_terms, terms, _NOISE_LEVEL, leverages=leverages)
        self.uneven |= {term: max(pvalue, self.uneven[term]) for term, pvalue in kept.items()}
        self.noise_model = self.solution if kept else None
        if straight and self.response.all_points:  # an ordinary additive model weights no row
            self.held_out = even

    def _fit_correlation(self) -> None:
        """Use the comparisons within clusters, if they predict new clusters as well.

        They are the more precise, but an effect within groups is often not that between them.
        """
        rows = self.rows
        if rows.mean(self.solution.state.at.scores.information) < _NEARLY_POINTS:
            return
        before = _cluster_errors(self.held_out)
        independent = replace(self.solution, state=replace(self.solution.state))  # without its rows
        for _ in range(2):
            found = Correlation.of(rows, np.sqrt(rows.weights) * self.held_out.scores.residual)
            last = self.solution.likelihood.correlation
            if last is None or abs(np.log(found.diagonal.sum() / last.diagonal.sum())) > _CLOSE:
                del last
                self._refit(correlation=found, design_effect=self._kish)
        del found
        self._count_rows()
        losses = (_cluster_errors(self.held_out) - before) / before.sum()
        allowed = min(
            _DISAGREEMENT, max(2 * losses.std() * np.sqrt(losses.size), _DISAGREEMENT / 10)
        )
        if rows.group_predictor is None and losses.sum() > allowed:
            self.held_out = HeldOut(independent)
        elif self.solution.likelihood.varying_noise:
            self.noise_model = self.solution


def _cluster_errors(held_out: HeldOut) -> Floats:
    """The sum of squared errors of each cluster as a new one, for a θ of variance 1."""
    rows, sigma = held_out.solution.likelihood.rows, held_out.solution.state.at.sigma
    errors = held_out.scores.residual * sigma / Inference(held_out, False).scale
    return rows.by_cluster(rows.frequencies * errors**2) + 1e-300


def _coefficients(terms: list[Term]) -> int:
    return sum(term.size for term in terms)


def _check_size(terms: list[Term]) -> None:
    count, widest = _coefficients(terms), max(terms, key=lambda term: term.size)
    if count > MOST_COEFFICIENTS:
        names = (ColumnName(widest.rows.variables[k].name) for k in widest.predictors)
        raise TooLargeError(
            f"the model would have {count:,} coefficients, {widest.size:,} of them for "
            + joined(" by ", names)
            + f", and the limit is {MOST_COEFFICIENTS:,}; use fewer columns, categories or "
            + Message(Argument("interactions"), ", or ", Feature("acereg.ace"))
        )
    check_memory(100 * count**2, f"a model with {count:,} coefficients")
