"""A published figure beside ours, and the rules that judge the pair."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Literal

import numpy as np

from acereg._base.types import Floats
from acereg._display.panels import Panel

CLOSE = 0.10  # of the published value


@dataclass(frozen=True)
class Finding:
    """One figure from a paper.

    How it is judged depends on what the paper's figure is:

    - "exact": computed from fixed data. Reproduced if ours is within one unit of its last digit.
    - "draw": one run of a simulation. Ours is the median over seeds. Reproduced if the paper's
      value lies within the range of our seeds.
    - "mean": a mean over simulated sets. Reproduced if the two means differ by at most two
      standard errors of their difference, taking the paper's to be as large as ours.

    The last two also allow half a unit of the last digit, for rounding. A figure that is not
    reproduced is "close" if ours is within 10% of it. A claim made in words or in a picture is
    reproduced if it `holds`.
    """

    result: str
    #: The figure as printed, such as ".9558", so that its precision is known; or a claim.
    published: str
    #: Our value, or one a seed. Empty where the data are not available.
    values: Sequence[float] | Floats = ()
    basis: Literal["exact", "draw", "mean"] = "exact"
    #: For a claim: whether our results bear it out.
    holds: bool | None = None
    #: A misprint, or the reason for a miss.
    note: str = ""

    @property
    def ours(self) -> float | None:
        if len(self.values) == 0:
            return None
        return float(np.mean(self.values) if self.basis == "mean" else np.median(self.values))

    @property
    def spread(self) -> float | None:
        """The standard deviation over seeds."""
        return float(np.std(self.values, ddof=1)) if len(self.values) > 1 else None

    @property
    def shown(self) -> str:
        """Our value as text, with its spread in brackets."""
        if self.ours is None:
            return "" if self.holds is None else "yes" if self.holds else "no"
        return f"{self.ours:.4g}" + ("" if self.spread is None else f" ({self.spread:.2g})")

    @property
    def status(self) -> str:
        if self.holds is not None:
            return "reproduced" if self.holds else "not reproduced"
        if self.ours is None:
            return "data not available"
        published = float(self.published)
        unit = 10.0 ** int(Decimal(self.published).as_tuple().exponent)
        if self.basis == "draw":
            agrees = min(self.values) - unit / 2 <= published <= max(self.values) + unit / 2
        elif self.basis == "mean":
            standard_error = (self.spread or 0.0) * np.sqrt(2 / len(self.values))
            agrees = abs(self.ours - published) <= 2 * standard_error + unit / 2
        else:
            agrees = abs(self.ours - published) <= unit * (1 + 1e-9)
        if agrees:
            return "reproduced"
        return "close" if abs(self.ours - published) <= CLOSE * abs(published) else "not reproduced"


@dataclass(frozen=True)
class Paper:
    """A paper's experiments and figures. Each is given the folder of outside data, if any."""

    #: Its name on the command line.
    key: str
    citation: str
    experiments: Sequence[Callable[[Path | None], list[Finding]]]
    #: By file name, less the ending. A figure with no panels lacks its data, and is left out.
    figures: dict[str, Callable[[Path | None], list[Panel]]]
