"""Moving the interior knots to raise the likelihood."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from acereg._base.types import Floats
from acereg._methods.monotone.model import Block, SplineModel
from acereg._methods.shared.knots import few_values

_REACH = 0.45  # of the way to each neighbour; knots that met could make the likelihood infinite
_PROBE = 0.01  # of a knot's room: wide enough to bridge the jumps that order 1 has at each row
_MOST_FITS = 40


def improve(model: SplineModel, tick: Callable[[int], object]) -> tuple[SplineModel, int]:
    """The best model that a short search finds, and how many knots were free to move.

    Departure: the paper suggests steepest descent. L-BFGS-B uses the same gradients, and can keep
    the knots apart.
    """
    from scipy.optimize import minimize

    movable = [
        (b, k)
        for b, block in enumerate(model.blocks)
        if block.basis.breaks.size > 2 and _has_room(block, model.table)
        for k in range(1, block.basis.breaks.size - 1)
    ]
    if not movable:
        return model, 0
    before, here, after = np.array(
        [model.blocks[b].basis.breaks[k - 1 : k + 2] for b, k in movable]
    ).T
    room, best = _REACH * (after - before), model

    def loss(shifts: Floats) -> tuple[float, Floats]:
        nonlocal best
        blocks, knots = list(model.blocks), here + shifts * room
        for (b, k), knot in zip(movable, knots, strict=True):
            blocks[b] = _moved(blocks[b], k, knot)
        trial = SplineModel(model.table, model.weights, blocks, tick)
        if trial.loglik > best.loglik and not trial.is_exact:
            best = trial
        return model.loglik - trial.loglik, -_gradient(trial, movable, room)

    bounds = np.c_[before - here, after - here] * (_REACH / room[:, None])
    options = {"maxfun": _MOST_FITS, "maxls": 5, "ftol": 1e-4}
    minimize(loss, np.zeros(here.size), jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return best, len(movable)


def _has_room(block: Block, table: Floats) -> bool:
    """Whether the data have more distinct values than the curves can already fit."""
    return few_values(table[:, list(block.members)].ravel(), block.basis.size + 1) is None


def _moved(block: Block, k: int, knot: float) -> Block:
    breaks = block.basis.breaks.copy()
    breaks[k] = knot
    return replace(block, basis=replace(block.basis, breaks=breaks))


def _gradient(model: SplineModel, movable: list[tuple[int, int]], room: Floats) -> Floats:
    """The rise of the log likelihood with each knot. The coefficients are optimal, so to first
    order they can be held still."""
    table, coefs, residuals = model.table, model.coefs, model.residuals * model.weights

    def loglik(b: int, k: int, shift: float) -> float:
        """The terms that depend on the knot, to first order."""
        block = _moved(model.blocks[b], k, model.blocks[b].basis.breaks[k] + shift)
        value = -float(residuals @ block.total(table, coefs[b]))
        if b == 0:
            slopes = block.basis.slopes(table[:, -1], coefs[b])
            value += float(np.log(slopes.clip(min=1e-9 * slopes.max())) @ model.weights)
        return value

    gradient = np.empty(room.size)
    for i, (b, k) in enumerate(movable):
        nearest = np.diff(model.blocks[b].basis.breaks[k - 1 : k + 2]).min()
        probe = min(_PROBE * room[i], 0.1 * nearest)
        gradient[i] = (loglik(b, k, probe) - loglik(b, k, -probe)) * (room[i] / probe) / 2
    return gradient
