"""The distribution of a new response, from which every prediction comes.

A row is known by η and one positive number, its `sigma`: the scale of the error, or the dispersion
of a count.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acereg._base.types import Floats

LEAST_LOG_CHANCE = -700.0


class Question(NamedTuple):
    """What is asked of a distribution: at most one of these, or else its mean."""

    #: A level between 0 and 1.
    quantile: float | None = None
    #: A coded y: for P(Y > y), and for E min(Y, y).
    above: float | None = None
    up_to: float | None = None


MEAN = Question()


class Gradient(NamedTuple):
    """The derivatives of an answer at some rows. The last two are as equivalent changes in η."""

    by_eta: Floats
    by_log_sigma: Floats
    #: (rows, parameters): by θ at each node, or by the log dispersion.
    by_shape: Floats


@dataclass(frozen=True, eq=False)
class Predictive(ABC):
    """The contract of the two kinds: a transformed error, and a count."""

    @abstractmethod
    def sigma(self, log_factor: Floats, unseen: Floats) -> Floats:
        """For Σ ψ, and the variance of the scores of the rows' unseen categories."""

    @abstractmethod
    def widened(
        self, eta: Floats, sigma: Floats, doubt: Floats, ends: Floats
    ) -> tuple[Floats, Floats]:
        """η and σ for an η with this further variance. The mean stays, held between the ends."""

    @abstractmethod
    def mean(self, eta: Floats, sigma: Floats, up_to: float | None = None) -> Floats: ...

    @abstractmethod
    def quantile(self, eta: Floats, sigma: Floats, level: float) -> Floats: ...

    @abstractmethod
    def tail(self, eta: Floats, sigma: Floats, y: Floats, side: int) -> Floats:
        """P(Y > y) for a side of 1, and P(Y ≤ y) for −1."""

    @abstractmethod
    def log_score(
        self, eta: Floats, sigma: Floats, y: Floats, censored: Floats, outlived: bool
    ) -> Floats:
        """The logarithm of each row's probability, or density."""

    @abstractmethod
    def gradient(self, question: Question, eta: Floats, sigma: Floats) -> Gradient: ...

    def answer(self, question: Question, eta: Floats, sigma: Floats) -> Floats:
        if question.quantile is not None:
            return self.quantile(eta, sigma, question.quantile)
        if question.above is not None:
            return self.tail(eta, sigma, np.array([question.above]), 1)
        return self.mean(eta, sigma, question.up_to)

    def secant(self, question: Question, eta: Floats, sigma: Floats, reach: Floats) -> Floats:
        """∂answer/∂η across this reach on each side, which also serves a quantile that jumps."""
        low, high = (self.answer(question, eta + side * reach, sigma) for side in (-1, 1))
        return (high - low) / (2 * reach)
