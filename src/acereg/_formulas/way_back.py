"""Whether undoing a form of the response gives good predictions.

A form can match θ closely and still have an unstable inverse: a + b / y, say, whose asymptote lies
among the fitted sums. So a response's form is judged on the scale of y as well.
"""

from collections.abc import Callable

import numpy as np

from acereg._fits.additive import AdditiveFit
from acereg._formulas.forms import Expression, scaled
from acereg._formulas.profile import Profile
from acereg._formulas.turns import is_monotone

#: The shares of y's variance that a form may lose: to θ's own inverse, and to the mean, to which
#: a lognormal response's true median loses up to 0.092.
_LOST_TO_INVERSE, _LOST_TO_MEAN = 0.03, 0.1
_STANDARD_ERRORS = 1.5  # by which a loss must stand out, so that one far row cannot make it


def way_back_test(fit: AdditiveFit, theta: Profile, median: bool) -> Callable[[Expression], bool]:
    """A test of θ's forms against its inverse and, unless the `median` is wanted, the mean."""
    data = fit.data
    w = np.ones(data.n) if data.frequencies is None else data.frequencies
    rows = (w > 0) & (True if data.censored is None else data.censored == 0)
    if not rows.any():
        return lambda _: True
    w, y, total = w[rows] / w[rows].sum(), data.y[rows], fit.tx[rows].sum(axis=1)
    unit, thin = np.ptp(theta.x), theta.thinned()  # so that no square overflows
    grid, variance = np.union1d(thin.x, theta.guides), w @ ((y - w @ y) / unit) ** 2
    rivals = [(theta.curve.invert(total), _LOST_TO_INVERSE)]
    rivals += [] if median else [(fit.fitted[rows], _LOST_TO_MEAN)]

    def predicts(shape: Expression) -> bool:
        # A lognormal tail alone can fail the true logarithm, whose inverse has no asymptote.
        if shape.form == "log":
            return True
        if not is_monotone(values := scaled(shape, thin)(grid)):
            return True  # it will not be undone
        order = values.argsort()
        errors = ((y - np.interp(total, values[order], grid[order])) / unit) ** 2
        for rival, share in rivals:
            losses = errors - ((y - rival) / unit) ** 2
            spread = np.sqrt(w @ (losses - w @ losses) ** 2 / data.effective_rows)
            if w @ losses > max(share * variance, _STANDARD_ERRORS * spread):
                return False
        return True

    return predicts
