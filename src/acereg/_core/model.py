"""A fit of ACE or AVAS in the Fortran core: planned once, and run as often as needed."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acereg._base.tasks import map_tasks
from acereg._base.types import Floats
from acereg._core import EQUAL_WEIGHTS, LARGEST_LOAN, kernels
from acereg._core.smoothing import Smoothing, plan_doubles

#: The status of a fit whose new response had no variance.
CONSTANT_TY = 3
_ROWS_PER_CALL = 2_000_000  # smoothed between two chances to see Ctrl-C
_LEAST_ROWS_FOR_THREADS = 5000
_SCRATCH_PER_ROW = 12


class Stopping(NamedTuple):
    """When a fit ends: DELRSQ, MAXIT and NTERM."""

    tolerance: float
    most_iterations: int
    steady_iterations: int = 3


@dataclass(frozen=True)
class Outcome:
    """How a run ended."""

    #: R² after each outer iteration.
    history: list[float]
    converged: bool
    #: 0, or `CONSTANT_TY`.
    status: int
    #: The span of AVAS's variance smoother.
    spread_span: float


class _SpareMemory(threading.local):
    """A thread's last block of memory, kept for its next fit: first touching a new one is slow."""

    most_bytes = 2**26
    block: Floats | None = None

    def take(self, size: int) -> Floats:
        block, self.block = self.block, None
        return block if block is not None and block.size >= size else np.empty(size)

    def keep(self, block: Floats) -> None:
        if block.nbytes <= self.most_bytes:
            self.block = block


_spare = _SpareMemory()


class Model:
    """Make one with `ace` or `avas`, then `plan` it.

    The Fortran's memory is freed with this object, and not before: after Ctrl-C a thread may
    still be planning in it.
    """

    def __init__(self, handle: int) -> None:
        # Held here, since the module's names may be gone when the interpreter ends.
        self._handle, self._close, self._spare = handle, kernels.close_model, _spare
        self._memory = np.empty(0)

    def __del__(self) -> None:
        self._close(self._handle)
        self._spare.keep(self._memory)

    @classmethod
    def ace(cls, *, keep_old_response: bool) -> "Model":
        return cls(kernels.open_ace(keep_old_response))

    @classmethod
    def avas(cls, *, spread_span: float, linear_response: bool) -> "Model":
        """Plan its response with flag 0, since that is not smoothed."""
        return cls(kernels.open_avas(spread_span, linear_response))

    def plan(
        self,
        columns: Sequence[Floats],
        flags: Sequence[int],
        w: Floats | None,
        smoothing: Smoothing,
        stopping: Stopping,
        *,
        responses: int = 1,
        workers: int = 1,
        tick: Callable[[int], object] = int,
    ) -> "Model":
        """Sort each column and plan its smoother. The last columns are the responses."""
        n, p = columns[0].size, len(columns) - responses
        self._n, self._p, self._smoothing = n, p, smoothing
        sizes = [n + plan_doubles(n, flag, w is not None) for flag in flags]
        sizes.append(_SCRATCH_PER_ROW * n + 4)
        self._memory = self._spare.take(sum(sizes))
        loans, used = [], 0
        for size in sizes:
            loans.append(self._memory[used : used + min(size, LARGEST_LOAN)])
            used += size
        weights = EQUAL_WEIGHTS if w is None else w
        kernels.prepare_model(self._handle, n, p, responses, weights, *stopping, loans[-1])

        def plan_term(i: int) -> None:
            kernels.plan_term(self._handle, i, columns[i], flags[i], *smoothing, loans[i])

        terms, small = range(len(columns)), n < _LEAST_ROWS_FOR_THREADS
        for _ in map(plan_term, terms) if small else map_tasks(plan_term, terms, workers):
            tick(0)
        return self

    def permute(self, position: int, values: Floats) -> None:
        """Give a column a permutation of its values, keeping its plan. Only for equal weights."""
        kernels.permute_term(self._handle, position, values, self._smoothing.pool_ties)

    def run(
        self,
        transformed: Floats,
        must_move: Sequence[bool] | None = None,
        tick: Callable[[int], object] = int,
    ) -> Outcome:
        """Fit from the start in `transformed`, and leave the result there.

        Args:
            transformed: Column-major, with one column for each that was planned.
            must_move: For each predictor, whether its first update is accepted whatever its score.
            tick: Told of each batch of smooths done.
        """
        handle, p = self._handle, self._p
        kernels.start_model(
            handle, transformed[:, :p], transformed[:, p:], must_move or [False] * p
        )
        history: list[float] = []
        steps, finished = max(1, _ROWS_PER_CALL // self._n), False
        while not finished:
            taken, iterations, rsq, finished = kernels.advance_model(handle, steps)
            if iterations > len(history):
                history.append(rsq)
            tick(taken)
        kernels.read_terms(handle, transformed)
        status, converged, spread_span = kernels.read_outcome(handle)
        return Outcome(history, bool(converged), status, spread_span)

    def exclude_solution(self) -> None:
        """Keep later runs of ACE orthogonal to the last one."""
        kernels.exclude_solution(self._handle)
