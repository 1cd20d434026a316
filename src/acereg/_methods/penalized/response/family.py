"""What a family gives: each row's log likelihood ℓ, with two derivatives.

A row says that its standardised error lies from a to b. With d = b − a, and a share f that takes
out their cross derivative, the place r = a + f d and the width d give

    δℓ ≈ −score δr − information δr² / 2 + width_score δlog d − width_information δlog d² / 2.

A point is the limit as d shrinks, and its likelihood is a density. A count has r = −η, and no d.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from acereg._base.types import Floats
from acereg._methods.penalized.response.cells import Response


@dataclass(frozen=True, eq=False)
class Scores:
    """The terms of that expansion, for each row."""

    #: Σ weights ℓ, without the points' Jacobians θ′(y) / σ.
    loglik: float
    score: Floats
    information: Floats
    #: r, and its position among the nodes.
    place: Floats
    position: Floats
    width_score: Floats
    width_information: Floats

    @property
    def noise_score(self) -> Floats:
        """∂ℓ / ∂log σ."""
        return self.score * self.place - self.width_score


class Family(ABC):
    """A distribution of the response, given η."""

    name: ClassVar[str]
    #: What exp(`ratio_sign` × a difference in η) is, if it has a name.
    ratio: ClassVar[str] = ""
    ratio_sign: ClassVar[int] = 1

    @abstractmethod
    def scores(
        self, response: Response, weights: Floats, place: Floats, widths: Floats, sigma: Floats
    ) -> Scores:
        """`place` is the standardised error at each row's own position, and `widths` the cells'."""

    @abstractmethod
    def residuals(
        self, response: Response, place: Floats, widths: Floats, sigma: Floats
    ) -> tuple[Floats, Floats]:
        """Residuals of mean 0; and the share of a point's variance of 1 that each row hides."""
