"""Running the core as acepack does. `acereg.pycompat` shares this."""

import numpy as np

from acereg._base.errors import ConvergenceWarning, FitError, warn
from acereg._base.progress import progress_bar
from acereg._base.types import Floats
from acereg._core.linear import least_squares_start, standardised
from acereg._core.model import CONSTANT_TY, CoreModel, Outcome, Stopping
from acereg._core.smoothing import Smoothing
from acereg._inputs.kinds import FLAGS
from acereg._methods.ace.restart import OnMiss, Solver
from acereg._methods.ace.start import centred
from acereg.rcompat._arguments import Arguments

_FARTHEST_START = 1e5  # from 0, in ranges of the column


def fit_ace(
    given: Arguments,
    smoothing: Smoothing,
    stopping: Stopping,
    *,
    count: int = 1,
    on_miss: OnMiss = "replace",
) -> list[tuple[Floats, Outcome]]:
    """`count` solutions of ACE."""
    given.screen()
    model, columns = CoreModel.ace(keep_old_response=False), list(given.columns)
    with progress_bar(None, "ACE", unit=" smooths") as tick:
        model.plan(columns, given.flags, given.w, smoothing, stopping, tick=tick)
        runs = Solver(
            model, columns, given.flags, given.w, tick=tick, on_miss=on_miss,
            start=lambda: least_squares_start(columns, given.w),
        ).solutions(count)  # fmt: skip
    for _, outcome in runs:
        _check(outcome)
    return runs


def fit_avas(
    given: Arguments, smoothing: Smoothing, stopping: Stopping, yspan: float
) -> tuple[Floats, Outcome]:
    """The transformed columns of AVAS, and how their run ended."""
    constant = given.screen()
    transformed = centred(list(given.columns), given.w)
    transformed[:, np.flatnonzero(constant)] = 0
    transformed[:, -1:] = standardised([given.columns[-1]], given.w)
    for start, column in zip(transformed.T[:-1], given.columns, strict=False):
        # Departure: acepack starts from x as it is, even where its mean takes all the digits.
        if abs(column[0]) < _FARTHEST_START * np.ptp(column):
            start[:] = column
    model = CoreModel.avas(spread_span=yspan, linear_response=given.flags[-1] == FLAGS["linear"])
    flags = [*given.flags[:-1], 0]
    with progress_bar(None, "AVAS", unit=" smooths") as tick:
        model.plan(list(given.columns), flags, given.w, smoothing, stopping, tick=tick)
        outcome = model.run(transformed, tick=tick)
    _check(outcome)
    return transformed, outcome


def _check(outcome: Outcome) -> None:
    if outcome.status == CONSTANT_TY:
        raise FitError(
            "the transformed response has no variance: the predictors explain none of it",
            ierr=CONSTANT_TY,
        )
    if not outcome.converged:
        message = f"R² had not converged after {len(outcome.history)} iteration(s)"
        warn(f"{message}; raise maxit, or delrsq", ConvergenceWarning)
