"""The predictions of a fit from version 2 of the model format, which stay as they were.

Its mean is `link`(Σ φ) + Σ `direct`. Its quantiles are θ⁻¹ at Σ φ plus a quantile of the residuals.
"""

from dataclasses import dataclass

import numpy as np

from acereg._base.types import Floats
from acereg._fits.additive import row_sums
from acereg._fits.curves import Curve
from acereg._methods.penalized.earlier_formats.distribution import SCORES


@dataclass(frozen=True, eq=False)
class Intervals:
    """The distribution of y for each Σ φ."""

    #: Σ φ in the middle of each group of rows.
    centres: Floats
    #: For each group, its residuals' quantiles at `SCORES`.
    residuals: Floats
    #: θ⁻¹.
    inverse: Curve

    def quantile(self, held: Floats, continued: Floats, score: float) -> Floats:
        """The quantile with this normal score, from each φ as it is held and as it is continued."""
        total = row_sums((np.minimum if score < 0 else np.maximum)(held, continued))
        offsets = [Curve(SCORES, row)(np.array([score]), True)[0] for row in self.residuals]
        quantiles = self.inverse(total + np.interp(total, self.centres, offsets), extrapolate=True)
        # A response that has had one sign keeps it, and only nears 0.
        for sign, end in ((1, self.inverse.values[0]), (-1, -self.inverse.values[-1])):
            if end >= 0:
                past = sign * quantiles < end
                quantiles[past] = (
                    sign * end * np.exp(sign * quantiles[past] / end - 1) if end else 0.0
                )
        return quantiles
