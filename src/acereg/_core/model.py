"""A fit of ACE or AVAS in the Fortran core: planned once, and run as often as needed."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acereg._base.tasks import map_tasks, usable_cores
from acereg._base.types import Floats
from acereg._core import EQUAL_WEIGHTS, LARGEST_LOAN, kernels
from acereg._core.linear import LinearModel
from acereg._core.smoothing import Smoothing, plan_doubles

#: The status of a fit whose new response had no variance.
CONSTANT_TY = 3
_ROWS_PER_CALL = 2_000_000  # smoothed between two chances to see Ctrl-C
_LEAST_ROWS_FOR_THREADS = 5000
_LEAST_ROWS_TO_SHARE = 20_000  # of one smooth, between two threads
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


class CoreModel:
    """Make one with `ace` or `avas`, then `plan` it.

    The Fortran's memory is freed with this object, and not before: after Ctrl-C a thread may
    still be working in it.
    """

    _handle = 0  # until the model is open, which fails if memory runs out

    def __init__(self, handle: int) -> None:
        # Held here, since the module's names may be gone when the interpreter ends.
        self._handle, self._close = handle, kernels.close_model

    def __del__(self) -> None:
        if self._handle:
            self._close(self._handle)

    @classmethod
    def ace(cls, *, keep_old_response: bool) -> "CoreModel":
        return cls(kernels.open_ace(keep_old_response))

    @classmethod
    def avas(cls, *, spread_span: float, linear_response: bool) -> "CoreModel":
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
    ) -> "CoreModel":
        """Sort each column and plan its smoother. The last columns are the responses."""
        n, terms = columns[0].size, len(columns)
        self._n, self._p, self._smoothing = n, terms - responses, smoothing
        self._assisted = workers > 1 and n >= _LEAST_ROWS_TO_SHARE and usable_cores() > 1
        room = min(n + max(plan_doubles(n, f, w is not None) for f in set(flags)), LARGEST_LOAN)
        scratch = min(_SCRATCH_PER_ROW * n + 64, LARGEST_LOAN)
        self._memory = memory = np.empty(scratch + room * terms)  # lent to the Fortran
        loans = memory[scratch : scratch + room * terms].reshape(terms, room)
        weights = EQUAL_WEIGHTS if w is None else w
        kernels.prepare_model(
            self._handle, n, self._p, responses, weights, *stopping, memory[:scratch]
        )

        def plan_terms(first: int, x: Floats) -> None:
            some = slice(first, first + len(x))
            kernels.plan_terms(self._handle, first, x.T, flags[some], *smoothing, loans[some].T)

        if n < _LEAST_ROWS_FOR_THREADS:
            at_once = _ROWS_PER_CALL // n
            for first in range(0, terms, at_once):
                plan_terms(first, np.asarray(columns[first : first + at_once]))
        else:
            for _ in map_tasks(lambda i: plan_terms(i, columns[i][None]), range(terms), workers):
                tick(0)
        return self

    def set_bass(self, bass: float) -> None:
        """Change the bass, which the plans do not depend on."""
        kernels.set_bass(self._handle, bass)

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
        if not self._assisted:
            return self._run(transformed, must_move, tick)
        assistant = threading.Thread(target=self._assist, name="acereg", daemon=True)
        kernels.expect_assistant(self._handle)
        try:
            assistant.start()
            return self._run(transformed, must_move, tick)
        finally:
            kernels.dismiss_assistant(self._handle)
            if assistant.is_alive():
                assistant.join()

    def _assist(self) -> None:
        """Do half of each smooth. A method, so that its thread keeps the model alive."""
        kernels.assist_model(self._handle)

    def _run(
        self, transformed: Floats, must_move: Sequence[bool] | None, tick: Callable[[int], object]
    ) -> Outcome:
        history: list[float] = []
        must_move, steps = must_move or [False] * self._p, max(1, _ROWS_PER_CALL // self._n)
        fresh, finished = True, False
        while not finished:
            taken, ended, rsq, finished, converged, status, spread_span = kernels.run_model(
                self._handle, fresh, transformed, must_move, steps
            )
            history += rsq[:ended].tolist()
            fresh = False
            tick(taken)
        return Outcome(history, bool(converged), status, spread_span)

    def exclude_solution(self) -> None:
        """Keep later runs of ACE orthogonal to the last one."""
        kernels.exclude_solution(self._handle)


class Backfitter(CoreModel):
    """Fits the predictors to a fixed response, never worse than least squares would.

    Plan the response with flag 0, and then `add_lines`. See `straightened_backfit.f90`.
    """

    def __init__(self) -> None:
        super().__init__(kernels.open_straightened())
        self._lent: list[Floats] = []

    def add_lines(self, lines: LinearModel) -> None:
        """The first linear model starts each backfit, and the last straightens it."""
        self._lent.append(lines.x)
        kernels.add_lines(self._handle, *lines)

    def backfit(
        self, transformed: Floats, tick: Callable[[int], object] = int
    ) -> tuple[float, float]:
        """`run`, which gives the mean squared error, and the last sweep's gain in likelihood."""
        self.run(transformed, tick=tick)
        return kernels.describe_backfit(self._handle)

    def steadied(self, fitted: Floats, theta: Floats, span: float) -> tuple[Floats, float]:
        """Tibshirani's new θ for rows in the order of θ, and `span`, or for 0 the one chosen."""
        return kernels.steady_response(self._handle, fitted, theta, span)


def linear_parts(
    columns: Sequence[Floats], flags: Sequence[int], theta: Floats, w: Floats | None
) -> Floats:
    """Each predictor's part of the least-squares fit of a standardised θ."""
    model, unsmoothed = Backfitter(), [0] * (len(flags) + 1)
    model.plan([*columns, theta], unsmoothed, w, Smoothing(0, 0, True), Stopping(0, 0))
    model.add_lines(LinearModel.of(columns, flags, w))
    transformed = np.zeros((theta.size, len(unsmoothed)), order="F")
    transformed[:, -1] = theta
    model.run(transformed)
    return transformed[:, :-1]
