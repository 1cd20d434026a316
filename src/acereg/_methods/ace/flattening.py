"""Noticing a curve that the smoother has flattened, by what it leaves in the residuals."""

from typing import NamedTuple

import numpy as np

from acereg._base.types import Floats
from acereg._fits.curves import wrap
from acereg._inputs.variables import Variable

_LEAST_BINS, _MOST_BINS, _ROWS_PER_BIN = 5, 20, 20
_MOST_ROWS = 200_000  # beyond which more would not change the answer
# In standard errors: that a curve bends; that its bends then go further; and any other evidence.
_BENT, _FURTHER, _BEYOND_CHANCE = 7, 2, 3.5
# What is missed must matter: as a share of the curve's strength, and of θ's.
_LEAST_SHARE, _LEAST_SIZE = 0.05, 0.02
# An effect with smaller bends, as a share of its strength, is straight but for θ's bias.
_STRAIGHT = 0.2


class _Bins(NamedTuple):
    """The rows, cut into bins by x. If φ is right, the residuals' mean in each is noise."""

    shares: Floats
    x: Floats
    phi: Floats
    residuals: Floats
    #: Of each mean of the residuals, which may be heteroscedastic.
    variances: Floats

    def size(self, means: Floats) -> float:
        return float(np.sqrt(self.shares @ means**2))

    def bends(self, means: Floats) -> Floats:
        """Less their straight trend, which no smoother flattens."""
        return means - np.polyval(np.polyfit(self.x, means, 1, w=np.sqrt(self.shares)), self.x)


def is_flattened(
    x: Floats, phi: Floats, residuals: Floats, w: Floats | None, variable: Variable
) -> bool:
    """Whether φ misses curvature that is significant, and large enough to matter."""
    bins = _binned(wrap(x, variable.period) if variable.period else x, phi, residuals, w)
    if bins is None or (variable.kind == "monotone" and _data_turn(bins)):
        return False
    strength = bins.size(bins.phi)
    if bins.size(bins.bends(bins.phi + bins.residuals)) < _STRAIGHT * strength:
        return False
    # A poor θ leaves other shapes in the residuals too, so those must be larger.
    missed = max(_missed_of_fitted_shape(bins), _missed_of_any_shape(bins) / 2)
    return missed > max(_LEAST_SHARE * strength, _LEAST_SIZE)


def _binned(x: Floats, phi: Floats, residuals: Floats, w: Floats | None) -> _Bins | None:
    """None if there are too few rows, or too few values, to tell."""
    rows = np.flatnonzero(~np.isnan(x))[:: 1 + x.size // _MOST_ROWS]
    if rows.size < 2 * _ROWS_PER_BIN:
        return None
    x, count = x[rows], np.clip(rows.size // _ROWS_PER_BIN, _LEAST_BINS, _MOST_BINS)
    edges = np.unique(np.sort(x)[np.arange(count) * rows.size // count])
    if edges.size < 3:
        return None
    bins = np.searchsorted(edges, x, "right") - 1
    weights = np.ones(rows.size) if w is None else w[rows]
    totals = np.bincount(bins, weights)
    weights = weights / totals[bins]
    columns = (x - edges[0]) / np.ptp(x), phi[rows], residuals[rows]
    means = np.array([np.bincount(bins, weights * column) for column in columns])
    variances = np.bincount(bins, (weights * residuals[rows]) ** 2).clip(1e-30)
    return _Bins(totals / totals.sum(), means[0], means[1], means[2], variances)


def _data_turn(bins: _Bins) -> bool:
    """Whether a monotone φ misses a turn, for which its constraint is to blame."""
    levels = (bins.phi + bins.residuals) * np.sign(bins.phi[-1] - bins.phi[0])
    falls = np.triu(levels[:, None] - levels)
    return bool(np.any(falls > _BEYOND_CHANCE * np.sqrt(bins.variances[:, None] + bins.variances)))


def _missed_of_fitted_shape(bins: _Bins) -> float:
    """The size of the residuals' part that has the shape of φ's bends, if that is not chance."""
    bends = bins.bends(bins.phi)
    size = bins.size(bends)
    contrast = bins.shares * bends / max(size, 1e-30)
    missed, error = contrast @ bins.residuals, np.sqrt(contrast**2 @ bins.variances)
    return float(missed) if size > _BENT * error and missed > _FURTHER * error else 0.0


def _missed_of_any_shape(bins: _Bins) -> float:
    """The size of the residuals' bends, if a χ² test finds any. A fast wave may leave φ none."""
    bends, freedom = bins.bends(bins.residuals), bins.x.size - 2
    spread = 2 / (9 * freedom)  # of the cube root of χ² over its freedom, which is nearly normal
    root = np.cbrt(np.sum(bends**2 / bins.variances) / freedom)
    evident = root > 1 - spread + _BEYOND_CHANCE * np.sqrt(spread)
    return float(np.sqrt((bins.shares @ (bends**2 - bins.variances)).clip(0))) if evident else 0.0
