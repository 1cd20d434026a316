"""A published figure beside ours, and the rules that judge the pair."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from acereg._base.types import Floats
from acereg._display.panels import Panel

CLOSE = 0.10  # of the published value

T = TypeVar("T")
Basis = Literal["exact", "draw", "mean", "sd", "claim"]
Kind = Literal["result", "comparison"]


@dataclass(frozen=True)
class Ours:
    """What an experiment gives for one of a paper's results."""

    #: The result's label in the paper's CSV file.
    result: str
    #: Our value, or one a seed.
    values: ArrayLike = ()
    #: For a claim: whether our results bear it out.
    holds: bool | np.bool_ | None = None
    #: The values under the other reading that the result's notes give.
    inferred: ArrayLike | None = None
    #: For the names in braces in its notes.
    details: Mapping[str, object] = field(default_factory=dict)
    #: Where the paper prints several figures, makes of them the one that ours stands beside.
    sum_up: Callable[[str], str] = str


@dataclass(frozen=True)
class Finding:
    """One figure from a paper.

    How it is judged depends on what the paper's figure is:

    - "exact": computed from fixed data. Reproduced if ours is within one unit of its last digit.
    - "draw": one run of a simulation. Ours is the median over seeds. Reproduced if the paper's
      value lies within the range of our seeds.
    - "mean": a mean over simulated sets. Reproduced if the two means differ by at most two
      standard errors of their difference, taking the paper's to be as large as ours.
    - "sd": a standard deviation over simulated sets. It is judged as a mean is, with the standard
      error that it has in a normal sample.

    All but the first also allow half a unit of the last digit, for rounding. A figure that is not
    reproduced is "close" if ours is within 10% of it. A "claim", made in words or in a picture, is
    reproduced if it `holds`.
    """

    result: str
    #: The figure as printed, such as ".9558", so that its precision is known; or a claim.
    published: str
    #: Our value, or one a seed. Empty where the data are not available.
    values: Sequence[float] | Floats = ()
    basis: Basis = "exact"
    #: For a claim: whether our results bear it out.
    holds: bool | np.bool_ | None = None
    #: A misprint, or the reason for a miss.
    note: str = ""
    #: A comparison sets the paper's figure beside a method that the paper did not use.
    kind: Kind = "result"
    #: The same figure under another reading of the paper, which is its `result`.
    inference: "Finding | None" = None

    def inferring(self, reading: str, values: Sequence[float] | Floats, **rule: Any) -> "Finding":
        """This finding, with its status unchanged, and beside it what another reading gives."""
        return replace(self, inference=replace(self, result=reading, values=values, **rule))

    @property
    def ours(self) -> float | None:
        if len(self.values) == 0:
            return None
        if self.basis == "sd":
            return float(np.std(self.values, ddof=1))
        return float(np.mean(self.values) if self.basis == "mean" else np.median(self.values))

    @property
    def spread(self) -> float | None:
        """The standard deviation over seeds, unless that is the figure itself."""
        if len(self.values) < 2 or self.basis == "sd":
            return None
        return float(np.std(self.values, ddof=1))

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
        elif self.basis in ("mean", "sd"):
            sets = len(self.values)
            share = 2 / sets if self.basis == "mean" else 1 / (sets - 1)
            standard_error = np.std(self.values, ddof=1) * np.sqrt(share)
            agrees = abs(self.ours - published) <= 2 * standard_error + unit / 2
        else:
            agrees = abs(self.ours - published) <= unit * (1 + 1e-9)
        if agrees:
            return "reproduced"
        return "close" if abs(self.ours - published) <= CLOSE * abs(published) else "not reproduced"


@dataclass(frozen=True)
class Paper:
    """A paper's experiments and figures."""

    #: Its name on the command line.
    key: str
    citation: str
    experiments: Sequence[Callable[..., Iterator[Ours]]]
    #: By file name, less the ending. A figure with no panels lacks its data, and is left out.
    figures: dict[str, Callable[..., list[Panel]]]
    #: Those of both that take the folder of outside data. The others take nothing.
    reading_data: Collection[Callable[[Path | None], object]] = ()

    def run(self, step: Callable[..., T], data: Path | None) -> T:
        """Call an experiment or a figure."""
        return step(data) if step in self.reading_data else step()


def inferring(rows: Iterable[Ours], under_another_reading: Iterable[Ours]) -> Iterator[Ours]:
    """Each row, with what the same experiment gives if the paper is read otherwise."""
    for ours, other in zip(rows, under_another_reading, strict=True):
        yield replace(ours, inferred=other.values)


def least_squares(X: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The rival of most papers: its intercept and slopes, and its fitted values."""
    design = np.column_stack([np.ones(len(X)), X])
    coef = np.linalg.lstsq(design, y, rcond=None)[0]
    return coef, design @ coef
