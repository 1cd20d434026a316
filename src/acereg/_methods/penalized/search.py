"""The search for the knots, the smoothness of each φ, and θ."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from acereg._base.errors import TooLargeError
from acereg._base.limits import LEAST_ROWS, check_memory
from acereg._base.messages import ColumnName, Feature, Message
from acereg._base.types import Floats
from acereg._core.row_order import canonical_order
from acereg._inputs.data import Data
from acereg._inputs.kinds import FLAGS
from acereg._inputs.variables import Variable
from acereg._methods.penalized.design import Design
from acereg._methods.penalized.nodes import Nodes
from acereg._methods.penalized.response import Response
from acereg._methods.penalized.smoothness import Smoothness
from acereg._methods.penalized.terms import Term

MOST_STEPS = 200
MOST_COLUMNS = 5000
_LEAST_INTERVALS, _MOST_INTERVALS, _MOST_REFINED = 5, 60, 240
_BUDGET = 1000  # intervals for all the curves together, since time grows with its cube
_PATTERN = 4.0  # standard deviations, by which residuals must stray to call for more knots
_LARGE_GROUP = 50  # rows
# One order makes even the rounding the same however the rows came. On more it would cost time.
_MOST_ROWS_REORDERED = 20_000
_THETA_SETTLED = 2e-3  # of the noise in θ

Tick = Callable[[int], object]


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows of positive weight, with the used predictors."""

    variables: list[Variable]
    columns: list[Floats]
    y: Floats
    #: With mean 1.
    weights: Floats

    @classmethod
    def of(cls, data: Data) -> "Sample":
        variables = [data.predictors[i] for i in data.used]
        columns = [*(data.values(i) for i in data.used), data.y]
        weights = np.ones(data.n) if data.weights is None else data.weights
        if not weights.all():
            columns, weights = [column[weights > 0] for column in columns], weights[weights > 0]
        if weights.size <= _MOST_ROWS_REORDERED:
            order = canonical_order(columns, [*(FLAGS[v.kind] for v in variables), 0], weights)
            columns, weights = [column[order] for column in columns], weights[order]
        return cls(variables, columns[:-1], columns[-1], weights)

    @property
    def curves(self) -> int:
        """How many predictors are smoothed."""
        return sum(v.kind in ("ordered", "monotone", "periodic") for v in self.variables)


@dataclass(frozen=True, eq=False)
class Solution:
    """The end of a search. `smoothness` has the design."""

    smoothness: Smoothness
    #: None if θ is linear.
    response: Response | None
    #: θ at the nodes, with mean 0 and variance 1; and its products with the effects' curves.
    theta: Floats
    cross: Floats
    converged: bool


def search(sample: Sample, nodes: Nodes, linear: bool, tick: Tick) -> Solution:
    """Fit, and fit again with more knots for as long as some curve has too few."""
    n, weights = sample.y.size, sample.weights
    usual = min(3 * n ** (1 / 3), _MOST_INTERVALS, _BUDGET / max(sample.curves, 1))
    intervals = [max(_LEAST_INTERVALS, int(usual))] * len(sample.variables)
    terms = [
        Term.of(*each) for each in zip(sample.variables, sample.columns, intervals, strict=True)
    ]
    while True:
        _check_columns(terms)
        design = Design.of(terms, sample.columns, weights, tick)
        solution = solve(design, nodes, n, linear, tick)
        residuals = nodes.hats @ solution.theta
        residuals -= design.fitted(solution.smoothness.posterior.effects(solution.cross))
        if (rows := _effective_rows(weights, residuals)) < 0.98 * n:
            solution = solve(design, nodes, rows, linear, tick)
        edf = solution.smoothness.posterior.edf
        spare = 1.5 * _BUDGET - design.groups.size
        wanting = [
            k
            for k, term in enumerate(terms)
            if 2 * intervals[k] <= min(_MOST_REFINED, n / 2)
            and _needs_knots(
                term, sample.columns[k], weights * residuals, edf[design.effects[k]].sum()
            )
        ]
        if not wanting or sum(intervals[k] for k in wanting) > spare:
            return solution
        del design, solution  # before their successors take as much memory again
        for k in wanting:
            intervals[k] *= 2
            terms[k] = Term.of(sample.variables[k], sample.columns[k], intervals[k])


def solve(design: Design, nodes: Nodes, rows: float, linear: bool, tick: Tick) -> Solution:
    """Fit with these knots, counting the data as so many rows."""
    smoothness, response = Smoothness(design, rows), None
    theta = nodes.straight
    if linear:
        cross = design.cross(nodes.hats @ theta)
    else:
        products = design.cross(nodes.hats)
        theta = nodes.standardised(nodes.normal_scores)
        cross = products @ theta
    for step in range(MOST_STEPS):
        tick(1)
        # The warp is chosen once the φ are roughly right, and again once θ is.
        if not linear and step in (2, 7):
            response = Response(nodes, products, rows, smoothness.posterior)
        moved = 0.0
        if response is not None:
            moved, theta = response.step(smoothness.posterior), response.theta
            cross = products @ theta
        settled = smoothness.step(cross, design.rows)
        tolerance = _THETA_SETTLED * np.sqrt(smoothness.noise(cross, design.rows)) + 1e-6
        if settled and moved < tolerance and (linear or step > 7):
            return Solution(smoothness, response, theta, cross, True)
    return Solution(smoothness, response, theta, cross, False)


def _effective_rows(weights: Floats, residuals: Floats) -> float:
    """How many rows the data are worth.

    If the weights are precisions, it is all of them. If the noise is the same in every row, it is
    (Σw)² / Σw². The residuals tell which.
    """
    n, squares = weights.size, weights * residuals**2
    least = max(n**2 / float(weights @ weights), LEAST_ROWS)
    found = n * float(squares.sum() / (weights @ squares)) if squares.any() else n
    return min(max(found, least), n)


def _needs_knots(term: Term, x: Floats, residuals: Floats, edf: float) -> bool:
    """Whether a curve uses most of its knots, or leaves a pattern between them."""
    if term.basis is None or term.basis.order == 1 or term.distinct <= term.size:
        return False
    # A value that a few rows share often marks a group, such as a town, whose own effect would
    # pass for a wave.
    if term.distinct < 4 * term.size and 2 < x.size / term.distinct < _LARGE_GROUP:
        return False
    if edf > 0.6 * term.size:
        return True
    if (period := term.variable.period) is not None:
        x = x % period
    # Off the round fractions, where evenly spaced x would lie on an edge but for rounding.
    knots = term.knots
    edges = (knots[:-1, None] + np.diff(knots)[:, None] * [0.14159, 0.47492, 0.80826]).ravel()
    bins = np.searchsorted(edges, x)
    sums, squares = np.bincount(bins, residuals), np.bincount(bins, residuals**2)
    ratios = sums[squares > 0] ** 2 / squares[squares > 0]
    return bool(ratios.sum() - (ratios.size - edf) > _PATTERN * np.sqrt(2 * ratios.size + 1))


def _check_columns(terms: list[Term]) -> None:
    columns = sum(term.columns for term in terms)
    widest = max(terms, key=lambda term: term.columns)
    if columns > MOST_COLUMNS:
        raise TooLargeError(
            Message(
                f"the model would have {columns:,} coefficients, {widest.columns:,} of them for ",
                ColumnName(widest.variable.name),
                f", and the limit is {MOST_COLUMNS:,}; use fewer columns or categories, or ",
                Feature("acereg.ace"),
            )
        )
    check_memory(100 * columns**2, f"a model with {columns:,} coefficients")
