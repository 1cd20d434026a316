"""A second start for ACE, where the first is orthogonal to the answer.

ACE is a power iteration, so it never finds a θ in which its start has no share. On symmetric grids
and in designed experiments the linear start is odd and the answer may be even: y = v against
x = |v|. Departure: the originals fail there, or recover only by magnifying rounding error.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from acereg._base.errors import FitError, warn
from acereg._base.types import Floats
from acereg._core import EQUAL_WEIGHTS, kernels
from acereg._core.categories import category_means
from acereg._core.model import CONSTANT_TY, CoreModel, Outcome
from acereg._inputs.kinds import FLAGS
from acereg._inputs.screening import is_constant
from acereg._methods.ace.start import centred, start_of

OnMiss: TypeAlias = Literal["replace", "warn", "ignore"]

# Balance is a correlation times √n, which is about 1 by chance and near 0 by design.
_BALANCED = 1e-3
_NEARLY_BALANCED = 0.05  # shared among the predictors; it counts only against a weak fit
_WEAK = 0.5  # an R²
_LEAST_GAIN = 0.02  # in R²
_LEAST_EVIDENCE = 40  # n log of the ratio of the errors; two fits of noise differ by less
_ORTHOGONAL = 0.25  # a correlation
_HARMONICS = np.arange(2.0, 9)
_AMPLITUDES = (_HARMONICS - 1) ** -1.5


@dataclass
class Solver:
    """Runs a planned model of ACE from the start of 1985 and, if that is degenerate, another."""

    model: CoreModel
    #: As they were planned: the predictors, and then the responses.
    columns: Sequence[Floats]
    flags: Sequence[int]
    w: Floats | None = None
    responses: int = 1
    must_move: Sequence[bool] | None = None
    tick: Callable[[int], object] = int
    #: Makes the first start, in place of `start_of`.
    start: Callable[[], Floats] | None = None
    #: What to do if the first start gives a result, but misses a better one. R's numbers need
    #: "warn", or "ignore", which does not look. A failure is always followed by a second start.
    on_miss: OnMiss = "replace"

    def solutions(self, count: int) -> list[tuple[Floats, Outcome]]:
        """Solutions whose θ are uncorrelated, in the order found."""
        runs: list[tuple[Floats, Outcome]] = []
        for solved in range(count):
            if solved:
                self.model.exclude_solution()
            runs.append(self.solve(later=solved > 0, more=solved + 1 < count))
            if solved and runs[-1][1].status == CONSTANT_TY:
                raise FitError(
                    f"{count} were asked for, but these data have only {solved} solution(s): "
                    "no further transformation of the response has any variance",
                    ierr=CONSTANT_TY,
                )
        return runs

    def solve(self, *, later: bool = False, more: bool = False) -> tuple[Floats, Outcome]:
        """The transformed columns, and how their run ended.

        Args:
            later: Whether earlier solutions have been excluded.
            more: Whether the model must be left at this solution, so that it can be excluded.
        """
        first = self._first_start()
        balance = None if self.on_miss == "ignore" else _Balance(first, self.w, self.responses)
        outcome = self._run(first)
        failed = outcome.status == CONSTANT_TY
        if not failed and (balance is None or not self._in_doubt(balance, first, outcome, later)):
            return first, outcome
        second = self._second_start()
        if second is None:
            return first, outcome
        other = self._run(second)
        if other.status != CONSTANT_TY and (
            failed or (balance is not None and _missed(balance, outcome, second, other))
        ):
            if failed or self.on_miss == "replace":
                return second, other
            warn(
                f"R² is {outcome.history[-1]:.3f} from acepack's start, but these data are so "
                f"symmetric that it misses a solution with {other.history[-1]:.3f}; acereg.ace "
                "finds it"
            )
        if more:
            self._run(self._first_start())
        return first, outcome

    def _run(self, start: Floats) -> Outcome:
        return self.model.run(start, self.must_move, self.tick)

    def _in_doubt(self, balance: "_Balance", fit: Floats, outcome: Outcome, later: bool) -> bool:
        """Whether the data are too balanced for chance, and the fit leaves room for a better."""
        rsq = outcome.history[-1]
        if rsq > 1 - _LEAST_GAIN:
            return False
        p = len(self.columns) - self.responses
        limit = _BALANCED if later or rsq > _WEAK else max(_BALANCED, _NEARLY_BALANCED / p)
        for i, (with_theta, with_square) in enumerate(balance.of_predictors()):
            if (with_theta < limit or with_square < limit) and not is_constant(self.columns[i]):
                return True
        # A symmetric response whose θ has stayed odd.
        return balance.of_theta() < limit and balance.of_theta(fit) < limit

    def _first_start(self) -> Floats:
        if self.start is not None:
            return self.start()
        return start_of(self.columns, self.flags, self.w, self.responses)

    def _second_start(self) -> Floats | None:
        """Each φ is 0, and θ has no symmetry. None if θ has no freedom."""
        p, w = len(self.columns) - self.responses, self.w
        kinds = list(zip(self.columns, self.flags, strict=True))
        if all(flag == FLAGS["linear"] or _is_binary(y) for y, flag in kinds[p:]):
            return None
        thetas = []
        for y, flag in kinds[p:]:
            if flag == FLAGS["categorical"]:  # scored by the predictors, so labels do not matter
                waves = np.zeros(y.size)
                for i, (x, x_flag) in enumerate(kinds[:p], start=1):
                    if x_flag != FLAGS["categorical"]:
                        waves += _wave(x, w) / math.sqrt(i)
                codes = np.unique(y, return_inverse=True)[1].astype(float)  # R's may be any numbers
                with np.errstate(invalid="ignore"):  # and a category may have no weight
                    thetas.append(np.nan_to_num(category_means(codes, waves, w)))
            else:
                thetas.append(_wave(y, w))
        ty = centred(thetas, w)
        deviation = math.sqrt(np.average(ty.sum(axis=1) ** 2, weights=w))
        if deviation < 1e-10:
            return None
        start = np.zeros((len(ty), len(self.columns)), order="F")
        start[:, p:] = ty / deviation
        return start


class _Balance:
    """How nearly the first start's predictors are orthogonal to its θ, and to θ²."""

    def __init__(self, start: Floats, w: Floats | None, responses: int) -> None:
        self.n, self._p = len(start), start.shape[1] - responses
        self._total = self.n if w is None else float(w.sum())
        self._theta, self._w = self._theta_of(start).copy(), w
        #: For each column, its sums of products with θ, with θ² and with itself.
        self._sums = kernels.balance_sums(
            start, self._theta, EQUAL_WEIGHTS if w is None else w
        ).tolist()

    def of_predictors(self) -> Iterator[tuple[float, float]]:
        """Each predictor's balance against θ, and against θ²."""
        for with_theta, with_square, squares in self._sums[: self._p]:
            scale = math.sqrt(self.n / self._total / squares) if squares > 1e-250 else 0.0
            yield abs(with_theta) * scale, abs(with_square) * scale

    def of_theta(self, fit: Floats | None = None) -> float:
        """The balance against the start's θ² of a fit's θ, or else of the start's own."""
        if fit is None:
            total = sum(with_square for _, with_square, _ in self._sums[self._p :])
        else:
            total = self._with_theta_of(fit, self._theta**2)
        return abs(total) * math.sqrt(self.n) / self._total

    def correlation_with(self, fit: Floats) -> float:
        """The size of the correlation of a fit's θ with the start's."""
        return abs(self._with_theta_of(fit, self._theta)) / self._total

    def _with_theta_of(self, fit: Floats, other: Floats) -> float:
        return float(self._theta_of(fit).dot(other if self._w is None else other * self._w))

    def _theta_of(self, fit: Floats) -> Floats:
        return fit[:, -1] if fit.shape[1] == self._p + 1 else fit[:, self._p :].sum(axis=1)


def _missed(balance: _Balance, first: Outcome, second_fit: Floats, second: Outcome) -> bool:
    """Whether the second run found a better solution, to which the first start was blind."""
    old, new = first.history[-1], second.history[-1]
    if new < old + _LEAST_GAIN:
        return False
    if all(with_theta < _BALANCED for with_theta, _ in balance.of_predictors()):
        return True  # there was no linear fit to start from
    evident = 1 - new < (1 - old) * math.exp(-_LEAST_EVIDENCE / balance.n)
    return evident and balance.correlation_with(second_fit) < _ORTHOGONAL


def _wave(values: Floats, w: Floats | None) -> Floats:
    """A smooth function of the ranks that is neither odd nor even, and is most like a parabola."""
    groups = np.unique(values, return_inverse=True)[1]
    totals = np.bincount(groups, w)
    angles = np.pi * (totals.cumsum() - totals / 2) / totals.sum()
    phases = angles[:, None] * _HARMONICS
    return np.cos(phases, out=phases).dot(_AMPLITUDES)[groups]


def _is_binary(values: Floats) -> bool:
    others = values[values != values[0]]
    return others.size == 0 or is_constant(others)
