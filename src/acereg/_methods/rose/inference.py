"""Standard errors conditional on h: section 3 of Young and He."""

from statistics import NormalDist

import numpy as np

from acereg._base.types import Floats
from acereg._methods.rose.program import ROUNDING


def median_error_scale(residuals: Floats, parameters: int) -> float:
    """τ of (10), which estimates 1 / (2 f(0)) for errors of density f. It is 0 for an exact fit.

    The paper leaves the window open; this is Hall and Sheather's. Departure: the residuals that
    the fit itself forces to 0 are left out, since they would make the errors look dense there.
    """
    residuals = np.where(np.abs(residuals) <= ROUNDING, 0.0, residuals)
    ordered = np.sort(np.delete(residuals, np.flatnonzero(residuals == 0)[:parameters]))
    if not ordered.any():
        return 0.0
    if ordered[0] == ordered[-1]:
        ordered = np.sort(residuals)
    normal = NormalDist()
    half_width = (1.5 * (normal.inv_cdf(0.975) * normal.pdf(0)) ** 2 / ordered.size) ** (1 / 3)
    while True:  # ties can fill the window, which is then widened
        half_width = min(half_width, 0.5)
        lower, upper = np.quantile(ordered, [0.5 - half_width, 0.5 + half_width])
        if upper - lower > ROUNDING or half_width == 0.5:
            return float((upper - lower) / (4 * half_width))
        half_width *= 1.5
