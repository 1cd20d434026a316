"""Least squares with coefficients that cannot be negative, which keeps a spline monotone."""

from contextlib import suppress

import numpy as np

from acereg._base.types import Floats, Mask
from acereg._methods.shared.matrices import triangle


def bounded_least_squares(matrix: Floats, target: Floats, bounded: Mask) -> Floats:
    """The θ that minimises |matrix θ − target|, with no negative entry where it is `bounded`."""
    from scipy.linalg import solve_triangular

    # With the free columns first, the triangle's last rows concern the bounded ones alone.
    order, free = np.argsort(bounded, kind="stable"), np.count_nonzero(~bounded)
    lengths = np.linalg.norm(matrix, axis=0)[order]
    factor = triangle(np.c_[matrix[:, order] / lengths, target])[:-1]
    solution = np.empty(order.size)
    solution[free:] = _nonnegative_least_squares(factor[free:, free:-1], factor[free:, -1])
    if free:
        rest = factor[:free, -1] - factor[:free, free:-1] @ solution[free:]
        solution[:free] = solve_triangular(factor[:free, :free], rest)
    return (solution / lengths)[np.argsort(order)]


def _nonnegative_least_squares(matrix: Floats, target: Floats) -> Floats:
    import scipy.optimize

    most_steps = 50 * target.size
    # The `nnls` of these releases solves normal equations, which fail when a fit is nearly exact.
    if not scipy.__version__.startswith(("1.12.", "1.13.", "1.14.")):
        with suppress(RuntimeError):  # it ran out of steps
            return scipy.optimize.nnls(matrix, target, maxiter=most_steps)[0]
    solution = scipy.optimize.lsq_linear(
        matrix, target, (0, np.inf), method="bvls", tol=1e-15, max_iter=most_steps
    )
    return solution.x.clip(min=0)
