"""The Fortran that projects rows, and smooths on a projection."""

import numpy as np

from acereg._core import LARGEST_LOAN, kernels
from acereg._core.sorting import sort_rows
from acereg._types import Floats

_DOUBLES_PER_ROW = 12


def project(X: Floats, direction: Floats) -> Floats:
    """`X @ direction`, rounded in the same way for every row."""
    return kernels.project_rows(X, direction) if len(X) else np.empty(0)


class Smoother:
    """A running line whose window holds `span` of the n rows, and is cut off at the ends."""

    def __init__(self, n: int, span: float) -> None:
        self._half_width = max(1, int(span * n / 2))
        self._loan = np.empty(min(_DOUBLES_PER_ROW * n + 32, LARGEST_LOAN))

    def __call__(self, z: Floats, values: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
        """The smooth of each row of `values`, (k, n), on `z`, and its slope.

        `weights` are positive, and (n,) or (k, n).
        """
        w = np.empty((0, z.size)) if weights is None else np.atleast_2d(weights)
        smoothed, slopes = kernels.smooth_projection(
            *sort_rows(z), self._half_width, values.T, w.T, self._loan
        )
        return smoothed.T, slopes.T
