"""Noticing that program (8) has collapsed, and mending it.

With only its ends pinned, h can spend its whole rise on a few extreme rows and lie flat over the
rest, which any predictors then fit with slopes of 0. Departure: the paper does not treat this.
"""

import numpy as np

from acereg._base.types import Floats
from acereg._methods.rose.program import ROUNDING, MedianFit, Program
from acereg._methods.shared.slicing import median

_SAGGING = 0.5  # a gradient of h below this is suspect; a straight h has 1
_OUTLYING = 6  # in typical residuals: 4 standard deviations of a normal error
_TOLERATED = 0.25  # how much worse than the plain median regression a fit may predict


def has_collapsed(program: Program, solution: MedianFit) -> bool:
    """Whether h is flat somewhere, or sags and does worse than no transformation would."""
    least, greatest = solution.gradients.min(), solution.gradients.max()
    if solution.is_flat or (least < _SAGGING and solution.r1 < program.straight.r1):
        return True
    # An outlier stretches its segment, which then need not sag to be flat beside the others.
    return least < _SAGGING * greatest and not _predicts_well(program, solution)


def mend(program: Program, breaks: Floats) -> tuple[MedianFit, str]:
    """A sound solution, and how it was found."""
    plain = program.straight
    how = "h was fitted again, holding its spread about the median in place of its ends"
    if _predicts_well(program, solution := program.spread(breaks)):
        return solution, how
    # Outliers in y pull their segment down to the floor, where the inverse of h is unstable.
    distances, reach = np.abs(plain.residuals), _reach(plain)
    if distances.max() > reach:
        trust = (reach / distances.clip(min=reach)) ** 3
        if _predicts_well(program, solution := program.spread(breaks, trust)):
            return solution, f"{how}, and giving outliers less weight"
    return plain, "no refit of h predicted well, so h was left straight: a plain median regression"


def _reach(plain: MedianFit) -> float:
    """The size of residual past which a row is an outlier."""
    distances = np.abs(plain.residuals)
    if not (missed := distances > ROUNDING).any():
        return ROUNDING
    return _OUTLYING * median(distances[missed], plain.weights[missed])


def _predicts_well(program: Program, solution: MedianFit) -> bool:
    """Whether the absolute error on the scale of y is near the plain median regression's, or less.

    An outlier adds the same to both, and so cannot hide a difference.
    """
    plain = program.straight
    distances = np.abs(plain.residuals)
    excess = np.abs(solution.h.invert(solution.fitted) - program.y) - distances
    usual = distances.clip(ROUNDING, _reach(plain))
    return bool(excess @ program.weights <= _TOLERATED * (usual @ program.weights))
