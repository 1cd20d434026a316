"""The search for a model in one family: its design effect, knots, pairs, σ and correlation."""

import copy
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from acereg._base.errors import TooLargeError
from acereg._base.limits import LEAST_ROWS, check_memory
from acereg._base.messages import Argument, ColumnName, Feature, Message, joined
from acereg._base.types import Floats
from acereg._methods.penalized.estimation.held_out import HeldOut
from acereg._methods.penalized.estimation.likelihood import Likelihood
from acereg._methods.penalized.estimation.monotone import with_monotone_terms
from acereg._methods.penalized.estimation.newton import (
    Solution,
    State,
    Tick,
    maximise,
    maximise_in_family,
)
from acereg._methods.penalized.inference.covariance import Covariance
from acereg._methods.penalized.inference.pvalues import wald_pvalue
from acereg._methods.penalized.response.cells import Response
from acereg._methods.penalized.response.errors import NORMAL, ErrorFamily
from acereg._methods.penalized.response.family import Family
from acereg._methods.penalized.response.theta import Theta
from acereg._methods.penalized.sample.dependence import Correlation
from acereg._methods.penalized.sample.rows import Rows
from acereg._methods.penalized.selection.heteroscedasticity import (
    heteroscedastic_terms,
    predicts_better,
)
from acereg._methods.penalized.selection.screening import needs_knots, promising_pairs
from acereg._methods.penalized.terms.kinds import (
    Intercept,
    MainEffect,
    Noise,
    Pair,
    Spline,
    Term,
    main_effect,
)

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
    family: Family
    tick: Tick
    #: The pairs to fit, as positions among the predictors; None calls for a search.
    stated_pairs: list[tuple[int, int]] | None
    #: Whether σ may vary.
    noise: bool
    mains: list[MainEffect] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list, init=False)
    #: Each term of log σ for which there is evidence, with its p-value. Not all need be fitted.
    uneven: dict[Noise, float] = field(default_factory=dict, init=False)
    #: The fit that gives ψ, if σ varies. The mean may be fitted without it.
    noise_model: HeldOut | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        """Fit the model, and choose its terms."""
        rows = self.rows
        most = max(_MOST_INTERVALS, _ON_MANY_ROWS * rows.y.size ** (1 / 3))
        intervals = min(_INTERVALS * rows.distinct ** (1 / 3), most, _BUDGET / max(rows.curves, 1))
        self.mains = list(self.mains) or [
            main_effect(rows, k, max(int(intervals), _FEWEST_INTERVALS))
            for k in range(len(rows.variables))
        ]
        self.pairs = [Pair(rows, pair) for pair in self.stated_pairs or ()]
        self._intercept, theta = Intercept(rows), Theta.of(self.response, rows, self.family)
        _check_size(self._mean_terms)
        # Too few rows is the safe side to start from: a rough curve would hide the dependence.
        effect = self._kish
        if rows.clustered:
            ty = (
                self.response.matrix.times(theta.at_nodes(np.exp(theta.base))) + self.response.sides
            )
            effect *= rows.design_effect(np.log1p(rows.y) if self.response.counts.size else ty)
        first = Likelihood(rows, self.response, self.family, self._mean_terms, theta.shares)
        first = replace(first, design_effect=min(effect, rows.n / LEAST_ROWS))
        self.held_out = HeldOut(maximise(State.first(first, theta), self.tick))
        self._count_rows()
        self._refine_knots()
        if self.stated_pairs is None:
            self._find_pairs()

    def in_family(self, family: Family) -> "Search":
        """The same search in another family. It comes before `fit_noise`."""
        if not isinstance(family, ErrorFamily):
            counts = self.response if self.response.counts.size else Response.of_counts(self.rows)
            return replace(self, family=family, response=counts)
        other = copy.copy(self)
        other.family, other.mains, other.pairs = family, list(self.mains), list(self.pairs)
        other.held_out = HeldOut(maximise_in_family(self.solution, family, self.tick))
        if self.stated_pairs is None and self.pairs:  # which may only have made up for the family
            others = [self._intercept, *self.mains]
            other.pairs = list(other._supported(others, self.pairs, self._pair_level))
        return other

    def finish(self) -> Covariance:
        """Allow for the correlation of the errors, and make the monotone terms so."""
        if self.solution.likelihood.correlation is None:
            self.fit_correlation()
        if (constrained := with_monotone_terms(self.solution)) is not self.solution:
            self.held_out = HeldOut(constrained)
        if self.solution.likelihood.varying_noise:
            self.noise_model = self.held_out
        # A stated family is tested as its users expect, and `check` says if that is unsafe. A
        # chosen one is only the nearest of a few.
        chosen = self.noise and self.family is not NORMAL and self.response.nodes.size > 1
        return Covariance(self.held_out, robust=chosen or bool(self.uneven))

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
            at, held = self.solution.state.at, self.held_out
            before = self.solution.likelihood.design_effect
            pull = held.pull * before
            if rows.clustered:
                sums = rows.by_cluster(pull)
                dispersion = rows.mean(held.scores.score**2) / rows.mean(at.scores.information)
                claimed = at.expansion.information[0, 0] * before
                effect = sums @ sums / (claimed * dispersion + 1e-300)
            else:
                squares = pull**2 / rows.counts
                effect = min(squares.sum() / np.sum(squares / rows.weights + 1e-300), self._kish)
            effect = float(min(max(effect, 1), rows.n / LEAST_ROWS))
            if abs(np.log(effect / before)) < _CLOSE:
                return
            del at, held
            self._refit(design_effect=effect)

    def _refine_knots(self) -> None:
        """Double the knots of each curve, for as long as it has too few."""
        telling = self.solution.likelihood.telling_rows
        budget = _REFINED_BUDGET if 2 * telling > self.rows.n else min(_REFINED_BUDGET, telling / 4)
        while True:
            spare = budget - self.solution.state.size
            wanting = {
                k: term
                for k, term in enumerate(self.mains)
                if isinstance(term, Spline)
                and 2 * term.intervals <= min(_MOST_REFINED, self.rows.distinct / 2)
                and needs_knots(self.solution, term)
            }
            more = sum(term.intervals for term in wanting.values())
            if not (0 < more <= spare and self.solution.converged):
                return
            for k, term in wanting.items():
                self.mains[k] = main_effect(self.rows, k, 2 * term.intervals)
            self._refit(terms=self._mean_terms)

    def _find_pairs(self) -> None:
        """Add the pairs that the residuals call for, and keep those that the fit then supports."""
        free = np.array([term.variable.kind != "monotone" for term in self.mains])
        untried = np.triu(free & free[:, None], 1)
        level = self._pair_level = _PAIR_LEVEL / max(untried.sum(), 1)
        for _ in range(_ROUNDS):
            best = (
                promising_pairs(self.solution, untried, level, self.tick) if untried.any() else []
            )
            room, before = MOST_COEFFICIENTS - _coefficients(self._mean_terms), len(self.pairs)
            for predictors in best[: MOST_PAIRS_FOUND - before]:
                pair, untried[predictors] = Pair(self.rows, predictors), False
                if (room := room - pair.size) >= 0:
                    self.pairs.append(pair)
            if len(self.pairs) == before:
                return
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
            tests = Covariance(self.held_out, robust=True)
            pvalues = {term: wald_pvalue(tests, k) for k, term in enumerate(terms, len(others))}
            if max(pvalues.values(), default=0) < level:
                return pvalues
            terms = sorted(pvalues, key=pvalues.__getitem__)[:-1]

    def fit_noise(self) -> None:
        """Look for heteroscedasticity, and fit it if that is wanted and predicts better."""
        if self.response.nodes.size < 2:  # two levels say nothing of σ, and a count has none
            return
        if self.noise or self.family is NORMAL:
            self.uneven = heteroscedastic_terms(self.held_out, self.mains)
        # With a curved θ, σ moves the mean of y, which must not turn with a monotone predictor.
        straight = self.response.linear
        terms = [t for t in self.uneven if straight or t.main.variable.kind != "monotone"]
        size = _coefficients([*self._mean_terms, *terms])
        if not (self.noise and terms) or size > MOST_COEFFICIENTS:
            return
        even = self.held_out
        leverages = even.leverages * self.rows.counts
        kept = self._supported(self._mean_terms, terms, _NOISE_LEVEL, leverages=leverages)
        self.uneven |= {term: max(pvalue, self.uneven[term]) for term, pvalue in kept.items()}
        uneven, sigma = self.held_out, self.solution.state.at.sigma
        if straight and self.response.all_points:  # an ordinary additive model weights no row
            self.held_out = even
        if kept and uneven.solution.converged and predicts_better(self.held_out, sigma, even):
            self.noise_model = uneven
        else:
            self.held_out = even

    def fit_correlation(self) -> bool:
        """Fit by generalised least squares; but for groups, only if it predicts new ones as well.

        Comparisons within groups are the more precise, but an effect within them is often not that
        between them. Say whether it was done.
        """
        rows = self.rows
        if rows.clusters is None or self.family is not NORMAL:
            return False
        if rows.mean(self.solution.state.at.scores.information) < _NEARLY_POINTS:
            return False
        before = _cluster_errors(self.held_out)
        independent = replace(self.solution, state=replace(self.solution.state))  # without its rows
        for _ in range(2):
            fitted = Correlation.of(rows, np.sqrt(rows.weights) * self.held_out.scores.score)
            last = self.solution.likelihood.correlation
            if last is None or abs(np.log(fitted.diagonal.sum() / last.diagonal.sum())) > _CLOSE:
                del last
                self._refit(correlation=fitted, design_effect=self._kish)
        del fitted
        if not rows.grouped:
            return True
        self._count_rows()
        losses = (_cluster_errors(self.held_out) - before) / before.sum()
        allowed = min(
            _DISAGREEMENT, max(2 * losses.std() * np.sqrt(losses.size), _DISAGREEMENT / 10)
        )
        if rows.clustered and losses.sum() > allowed:
            self.held_out = HeldOut(independent)
        return self.solution.likelihood.correlation is not None


def _cluster_errors(held_out: HeldOut) -> Floats:
    """The sum of squared errors of each cluster as a new one, for a θ of variance 1."""
    solution, rows = held_out.solution, held_out.solution.likelihood.rows
    errors = held_out.scores.score * solution.state.at.sigma / solution.scale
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
