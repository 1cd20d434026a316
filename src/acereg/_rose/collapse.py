"""Noticing that program (8) has collapsed, and mending it.

With only its ends pinned, h can spend its whole rise on a few extreme rows and lie flat over the
rest, which any predictors then fit with slopes of 0. Departure: the paper does not treat this.
"""

import numpy as np

from acereg._rose.program import ROUNDING, Program, Solution
from acereg._types import Floats

_SAGGING = 0.5  # a gradient of h below this is suspect; a straight h has 1
_OUTLYING = 6  # in typical residuals: 4 standard deviations of a normal error
_TOLERATED = 0.25  # how much worse than the plain median regression a remedy may predict


def has_collapsed(program: Program, solution: Solution) -> bool:
    """Whether h is flat somewhere, or sags and explains less than no transformation would."""
    if solution.is_flat:
        return True
    return solution.gradients.min() < _SAGGING and solution.r1 < program.straight.r1 - ROUNDING


def mend(program: Program, breaks: Floats) -> tuple[Solution, str]:
    """A sound solution, and how it was found."""
    plain = program.straight
    distances = np.abs(plain.residuals)
    if not (misses := distances[distances > ROUNDING]).size:
        return plain, "h was left straight, which fits exactly"
    reach = _OUTLYING * np.median(misses)
    most_error = plain.objective + _TOLERATED * distances.clip(max=reach).sum()

    def predicts_well(solution: Solution) -> bool:
        return bool(np.abs(solution.h.invert(solution.fitted) - program.y).sum() <= most_error)

    how = "h was fitted again, holding its spread about the median in place of its ends"
    if predicts_well(solution := program.spread(breaks)):
        return solution, how
    # Outliers in y pull their segment down to the floor, where the inverse of h is wild.
    if distances.max() > reach:
        weights = (reach / distances.clip(min=reach)) ** 3
        if predicts_well(solution := program.spread(breaks, weights)):
            return solution, f"{how}, and giving outliers less weight"
    return plain, "no refit of h predicted well, so h was left straight: a plain median regression"
