"""The Fortran that projects rows, and smooths on a projection."""

import numpy as np

from acereg._base.types import Floats
from acereg._core import LARGEST_LOAN, kernels

_DOUBLES_PER_ROW = 12


def project(X: Floats, direction: Floats) -> Floats:
    """`X @ direction`, rounded in the same way for every row."""
    return kernels.project_rows(X, direction) if len(X) else np.empty(0)


class RidgeSmoother:
    """A running line that is cut off at the ends, with the memory to smooth up to n rows."""

    def __init__(self, n: int) -> None:
        self._loan = np.empty(min(_DOUBLES_PER_ROW * n + 32, LARGEST_LOAN))

    def __call__(
        self, z: Floats, values: Floats, weights: Floats | None, span: float
    ) -> tuple[Floats, Floats]:
        """The smooth of each row of `values`, (k, n), on `z`, and its slope.

        `weights` are positive, and (n,) or (k, n). A window holds `span` of the rows.
        """
        w = np.empty((0, z.size)) if weights is None else np.atleast_2d(weights)
        half_width = max(1, int(span * z.size / 2))
        smoothed, slopes = kernels.smooth_projection(z, half_width, values.T, w.T, self._loan)
        return smoothed.T, slopes.T
