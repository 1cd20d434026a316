"""What `check` returns."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from acereg._base.types import FilePath
from acereg._display.panels import Panel
from acereg._display.plots import draw
from acereg._display.report import Fixed, Reportable, Section, Summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

#: That of each test, over all the columns or pairs that it searches.
LEVEL = 0.005


class Verdict(NamedTuple):
    """The outcome of one check. `ModelCheck.to_frame` explains the fields."""

    check: str
    message: str = "not tested: it does not apply, or the rows are too few"
    failed: bool = False
    size: float = math.nan
    pvalue: float = math.nan
    columns: tuple[str, ...] = ()
    rows: tuple[int, ...] = ()


@dataclass(repr=False, eq=False)
class ModelCheck(Reportable):
    """Which of a fit's assumptions its data contradict.

    Attributes:
        heading: The title of its summary and its plot.
        findings: One named tuple for each check, with the columns of `to_frame`.
    """

    heading: str
    findings: list[Verdict]
    _panels: list[Panel] = field(default_factory=list)

    @property
    def failed(self) -> list[str]:
        """Those that failed, of "serial", "interaction", "noise", "outliers" and "collinear"."""
        return [finding.check for finding in self.findings if finding.failed]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each check: `failed`, `size`, `pvalue`, `columns`, `rows` and `message`.

        The sizes are a correlation, a share of the residuals' variance, a ratio of spreads, a
        count of rows and an R². Rows are positions among those given to the fit.
        """
        import pandas as pd

        frame = pd.DataFrame(self.findings).set_index("check")
        return frame.assign(message=frame.pop("message").map(str))

    def summary(self) -> Summary:
        rows: list[list[Any]] = []
        for check, message, failed, size, pvalue, *_ in self.findings:
            verdict = "FAILED" if failed else "" if math.isnan(size) else "passed"
            if verdict == "passed" and pvalue < LEVEL:
                message += ", which is significant but too small to matter"
            rows.append([check, verdict, "" if math.isnan(pvalue) else Fixed(pvalue, 4), message])
        return Summary.of(
            self.heading, sections=[Section(["Check", "Result", "p", "Finding"], rows)]
        )

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the residuals, and return the matplotlib figure.

        Args:
            path: A file to save the picture in. Without one, `matplotlib.pyplot.show()` shows it.
        """
        return draw(self._panels, self.heading, path)
