"""What may be taken as independent, and so be drawn or left out: rows, groups or blocks of time."""

import math
from dataclasses import dataclass

import numpy as np

from acereg._base.errors import FitError
from acereg._base.limits import check_memory
from acereg._base.messages import Argument, Message
from acereg._base.types import Floats, Integers
from acereg._inputs.row_arguments import by_first_row

_LEAST_BLOCKS = 5  # in a resample, however long the series' memory is


@dataclass(frozen=True)
class Units:
    """Groups if there are several, since each holds its own series; or else times; or rows."""

    #: "rows", "groups" or "times".
    kind: str
    #: Each row's unit, counting from 0. Times are in order.
    of_row: Integers

    @classmethod
    def of(cls, n: int, groups: np.ndarray | None, time: Floats | None) -> "Units":
        if groups is not None and np.ptp(groups) > 0:
            return cls("groups", by_first_row(groups))
        if time is not None and np.ptp(time) > 0:
            return cls("times", np.unique(time, return_inverse=True)[1])
        if groups is None and time is None:
            return cls("rows", np.arange(n))
        name = Argument("groups" if time is None else "time")
        raise FitError(Message(name, " is the same in every row, so it cannot divide them"))

    @property
    def count(self) -> int:
        return int(self.of_row.max()) + 1

    def folds(self, count: int, rng: np.random.Generator) -> Integers:
        """Each row's fold. Times are cut into runs, and the others are dealt at random."""
        if self.kind == "times":
            return self.of_row * count // self.count
        return (rng.permutation(self.count) % count)[self.of_row]

    def block_length(self, residuals: Floats) -> int:
        """How many neighbouring units to draw together, if they are times.

        The length that best estimates the variance of a mean of n values is
        (3n/2)^⅓ (Σ |k| R(k) / Σ R(k))^⅔, where R is their autocovariance at lag k: Politis and
        White (2004), Econometric Reviews 23, 53-70. The sums here stop where R first reaches 0.
        """
        n, series = self.count, np.bincount(self.of_row, residuals - residuals.mean())
        spectrum = np.abs(np.fft.rfft(series / (np.ptp(series) or 1), 2 * n)) ** 2
        covariances = np.fft.irfft(spectrum)[:n]
        if not (lags := np.arange(int((covariances <= 0).argmax()))).size:
            return 1
        reach = 2 * lags @ covariances[lags] / (2 * covariances[lags].sum() - covariances[0])
        return max(1, min(math.ceil(np.cbrt(1.5 * n * reach**2)), n // _LEAST_BLOCKS))

    def draw(self, length: int, rng: np.random.Generator) -> Integers:
        """How often each row is in one resample. A block that passes the end goes on at the start,
        so that every time is equally likely: Politis and Romano's (1992) circular bootstrap."""
        n = self.count
        drawn = rng.integers(n, size=-(-n // length))
        if length > 1:
            drawn = (drawn[:, None] + np.arange(length)).ravel()[:n] % n
        return np.bincount(drawn, minlength=n)[self.of_row]


def draw_counted(counts: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A resample of the rows that `counts` stand for, as each row's new weight and count.

    If d draws fall on a row's c copies, some are drawn twice, and d c / (c + d − 1) copies of
    equal weight are as precise. So a copy that is drawn twice does not pass for two.
    """
    drawn = rng.multinomial(int(counts.sum()), counts / counts.sum())
    copies = np.maximum(1, np.round(drawn * counts / np.maximum(1, counts + drawn - 1)))
    return drawn / copies, copies


def deal_counted(counts: Floats, fold_of: Integers, folds: int, rng: np.random.Generator) -> Floats:
    """Each row's copies in each fold that has any, (folds, n). The first stays in `fold_of`."""
    check_memory(24 * folds * counts.size, f"dealing {counts.size:,} counts into {folds:,} folds")
    dealt = rng.multinomial(counts.astype(np.int64) - 1, np.full(folds, 1 / folds)).T
    dealt[fold_of, np.arange(counts.size)] += 1
    return dealt[dealt.any(axis=1)].astype(float)
