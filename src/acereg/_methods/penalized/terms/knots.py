"""Where a curve's knots go, and the scale on which it is to be smooth."""

from dataclasses import dataclass

import numpy as np

from acereg._base.types import Floats, Integers

#: So few distinct values are joined by straight lines.
MOST_VALUES_JOINED = 4
_PROBES = 101  # quantiles that decide whether a column has long tails
_LONG_TAILS = 0.1  # the log likelihood that asinh must gain, for each row
_WIDTHS = np.array([0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 0.75])  # of its straight part, in rows


@dataclass(frozen=True)
class Axis:
    """u = (x − origin) / scale; or its asinh, which is like a logarithm, if x has long tails."""

    origin: float
    scale: float
    long_tailed: bool = False

    @classmethod
    def of(cls, values: Floats) -> "Axis":
        """The axis on which these distinct values are most nearly normal."""
        plain = cls(values[0], values[-1] - values[0])
        if values.size <= MOST_VALUES_JOINED:
            return plain
        count = min(values.size, _PROBES)
        probes = values[_even_ranks(values.size, count)]
        origins = probes[[0, count // 2, -1]]
        offsets = probes - origins[:, None]
        places = np.ceil((count - 1) * _WIDTHS).astype(int)
        scales = np.maximum(np.sort(np.abs(offsets))[:, places], 1e-100 * plain.scale)
        ratios = offsets[:, None] / scales[..., None]
        spreads = np.log(np.arcsinh(ratios).std(axis=2) * (scales / plain.scale))
        losses = spreads + np.log(1 + ratios**2).mean(axis=2) / 2
        # Rounded, so that of two equal axes the same one is chosen in any units.
        i, j = divmod(int(losses.round(5).argmin()), _WIDTHS.size)
        if np.log(plain(probes - plain.origin).std()) - losses[i, j] < _LONG_TAILS:
            return plain
        return cls(float(origins[i]), float(scales[i, j]), True)

    def __call__(self, offsets: Floats) -> Floats:
        """u at `origin + offsets`."""
        return np.arcsinh(offsets / self.scale) if self.long_tailed else offsets / self.scale

    def knots(self, values: Floats, intervals: int) -> Floats:
        """Halfway between quantiles and even steps of u, so that crowds and tails both get some."""
        if values.size <= intervals + 1:
            return values
        count = min(values.size, 4 * intervals)
        u = self(values[_even_ranks(values.size, count)] - self.origin)
        ranks = _even_ranks(values.size, count)
        progress = ranks / ranks[-1] + (u - u[0]) / (u[-1] - u[0])
        u = np.interp(np.arange(1, intervals) * (2 / intervals), progress, u)
        inner = self.origin + self.scale * (np.sinh(u) if self.long_tailed else u)
        return np.unique(np.append(inner.clip(values[0], values[-1]), values[[0, -1]]))


def _even_ranks(size: int, count: int) -> Integers:
    return (np.arange(count) * ((size - 1) / (count - 1))).round().astype(int)
