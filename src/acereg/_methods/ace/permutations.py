"""The permutation test of independence, which the everyday and the R interface share."""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from acereg._base.progress import progress_bar
from acereg._base.tasks import Workers, generator_for, map_tasks
from acereg._base.types import Floats
from acereg._core.model import CoreModel, Stopping
from acereg._core.smoothing import Smoothing
from acereg._inputs.kinds import FLAGS
from acereg._methods.ace.restart import OnMiss, Solver

_ROUNDING = 1e-10  # two statistics this close are equal
_ROWS_PER_BATCH = 200_000
_FEWEST_PER_BATCH, _MOST_PER_BATCH = 10, 125
_MOST_ROWS_ENUMERATED = 12  # 13! is more permutations than may be asked for


def correlation(transformed: Floats, w: Floats | None = None) -> float:
    """The correlation of two centred columns, or 0 if the first is flat."""
    weighted = transformed if w is None else transformed * np.sqrt(w)[:, None]
    (xx, xy), (_, yy) = np.einsum("ij,ik->jk", weighted, weighted).tolist()
    return max(-1.0, min(1.0, xy / math.sqrt(xx * yy))) if xx > _ROUNDING**2 * yy else 0.0


@dataclass(frozen=True)
class Pairing:
    """ACE of one variable on another, to be fitted for many permutations of the first."""

    x: Floats
    y: Floats
    flags: list[int]
    smoothing: Smoothing
    stopping: Stopping
    #: Whether this is R's test, whose statistic has a sign, and whose first start stands if it can.
    as_in_r: bool = False
    #: Measures the correlation of the two transformed columns.
    measure: Callable[[Floats], float] = correlation

    def is_exhaustive(self, permutations: int) -> bool:
        """Whether there are so few rows that every permutation is used."""
        return self.x.size <= _MOST_ROWS_ENUMERATED and math.factorial(self.x.size) <= permutations

    def test(
        self, permutations: int, root: int, workers: Workers, progress: bool | None
    ) -> tuple[float, float, Floats]:
        """The statistic, its p-value, and the permuted statistics.

        Departure: acepack counts only larger statistics, which is too liberal on tied data.
        """
        n = self.x.size
        observed = float(self._statistics([self.x], "warn")[0])
        exhaustive = self.is_exhaustive(permutations)
        total = math.factorial(n) if exhaustive else permutations
        size = max(_FEWEST_PER_BATCH, min(_MOST_PER_BATCH, _ROWS_PER_BATCH // n))
        batches = (
            (None if exhaustive else root, first, min(total, first + size))
            for first in range(0, total, size)
        )
        parts = []
        with progress_bar(progress, "Permutations", total, " fits") as tick:
            for part in map_tasks(self._batch, batches, workers):
                parts.append(part)
                tick(part.size)
        null = np.concatenate(parts)
        as_large = int(np.count_nonzero(null >= observed - _ROUNDING))
        return observed, as_large / total if exhaustive else (1 + as_large) / (total + 1), null

    def _batch(self, batch: tuple[int | None, int, int]) -> Floats:
        """Permutations `first` to `last`: random ones or, with no root seed, those of a list."""
        root, first, last = batch
        if root is None:
            orders = (_nth_permutation(self.x.size, k) for k in range(first, last))
            return self._statistics(self.x[order] for order in orders)
        draw = generator_for(root, first).permutation
        return self._statistics(map(draw, itertools.repeat(self.x, last - first)))

    def _statistics(self, arrangements: Iterable[Floats], in_r: OnMiss = "ignore") -> Floats:
        """Every arrangement gets the same choice of starts, so that the test keeps its size."""
        on_miss = in_r if self.as_in_r else "replace"
        model = CoreModel.ace(keep_old_response=True)
        model.plan([self.x, self.y], self.flags, None, self.smoothing, self.stopping)
        must_move, statistics = [self.flags[0] == FLAGS["periodic"]], []
        with progress_bar(False, "") as tick:
            for x in arrangements:
                model.permute(0, x)
                solver = Solver(
                    model, [x, self.y], self.flags, must_move=must_move, tick=tick,
                    on_miss=on_miss,
                )  # fmt: skip
                statistics.append(self.measure(solver.solve()[0]))
        return np.array(statistics) if self.as_in_r else np.abs(statistics)


def _nth_permutation(n: int, number: int) -> list[int]:
    left, order = list(range(n)), []
    for base in range(n, 0, -1):
        number, digit = divmod(number, base)
        order.append(left.pop(digit))
    return order
