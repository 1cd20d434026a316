"""Results that read like R's lists."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from acereg._base.checks import check_count, offer
from acereg._base.types import FilePath, Floats
from acereg._display.panels import Panel, shown_rows
from acereg._display.plots import draw
from acereg._display.report import Fixed, Section, Summary
from acereg._inputs.kinds import FLAGS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = ("Min.", "1st Qu.", "Median", "Mean", "3rd Qu.", "Max.")
_TITLES = {
    "ACE": "Alternating conditional expectations",
    "AVAS": "Additivity and variance stabilisation",
}


class RList(dict[str, Any]):
    """Named fields: R's `result$tx` is `result.tx`, and `result[["tx"]]` is `result["tx"]`."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no field {name!r}{offer(name, list(self))}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def __repr__(self) -> str:
        def brief(value: object) -> object:
            if isinstance(value, np.ndarray) and (value.size > 8 or value.ndim > 1):
                return f"array of shape {value.shape}"
            return value

        width = max(map(len, self), default=0)
        return "\n".join(f"{name:>{width}}: {brief(value)}" for name, value in self.items())


class RFit(RList):
    """What `ace` and `avas` return.

    Attributes:
        p: The number of predictors.
        n: The number of rows.
        x: The predictors. As in R, they come back as (p, n).
        y: The response.
        l: The flag of each predictor, and then of the response: 1 is ordered, 2 periodic,
            3 monotone, 4 linear and 5 categorical.
        tx: The transformed predictors, (n, p).
        ty: The transformed response.
        rsq: R² for the transformed values.
        orig_rsq: R² of unweighted least squares on the raw values.
        names: The names of the predictors, and then of the response. R has them as `dimnames`.
        method: "ACE" or "AVAS", which R has as the class.
        m: From `ace`, the rows in the order of each predictor and then of the response, counting
            from 1, in one vector. From `avas`, zeros.
        w: From `ace`, the weights.
        delrsq: From `ace`, the argument.
        ns: From `ace`, the number of solutions, which is 1.
        ierr: From `ace`, 0; or after a failure 1 (no weight), 2 (`y` is constant) or 3 (`ty` is).
        z: From `ace`, zeros in the shape of R's scratch array, (n, 12).
        yspan: From `avas`, the span of the variance smoother, as given or chosen.
        iters: From `avas`, a row for each iteration, with its number and R².
        niters: From `avas`, the number of iterations.
    """

    def summary(self) -> Summary:
        """Both values of R², and the quartiles of each variable before and after."""
        facts = [
            ("Predictors", self.p),
            ("Rows", self.n),
            ("Raw multiple R²", Fixed(self.orig_rsq, 4)),
            ("Transformed multiple R²", Fixed(self.rsq, 4)),
        ]
        names, columns = self._in_rs_order()
        sections = []
        for k, title in enumerate(["Original", "Transformed"]):
            rows = [[name, *_figures(pair[k])] for name, pair in zip(names, columns, strict=True)]
            sections.append(Section([title, *_FIGURES], rows))
        return Summary.of(_TITLES[self.method], facts, sections)

    def plot(
        self,
        path: FilePath | None = None,
        *,
        which: int | Sequence[int] | None = None,
        caption: Sequence[str] | None = None,
        xlab: str = "Original",
        ylab: str = "Transformed",
    ) -> "Figure":
        """Draw each variable's transformation, in one figure.

        Args:
            path: Where to save the figure. Without one, it is left open in pyplot.
            which: The panels to draw. As in R, 1 is the response and 2 the first predictor.
            caption: A title for the response, and one for each predictor.
            xlab: The label of each horizontal axis.
            ylab: The label of each vertical axis.
        """
        if self.get("ierr"):
            raise ValueError(f"the fit failed with ierr {self.ierr}, so there is nothing to plot")
        names, columns = self._in_rs_order()
        titles = names if caption is None else [caption] if isinstance(caption, str) else caption
        numbers = range(1, self.p + 2) if which is None else np.ravel(which).tolist()
        chosen = [check_count("which", number, most=self.p + 1) - 1 for number in numbers]
        if not chosen or len(titles) <= max(chosen):
            raise ValueError(
                "which must choose a panel, and caption must have a title for each up to the last "
                "that is chosen"
            )
        panels = []
        for i in chosen:
            panel, (raw, transformed) = Panel(xlab, ylab, str(titles[i])), columns[i]
            rows = shown_rows(self.n)
            panel.points = raw[rows], transformed[rows]
            if self.l[i - 1] != FLAGS["categorical"]:
                order = np.argsort(raw)
                panel.curve = raw[order], transformed[order]
            panels.append(panel)
        return draw(panels, f"{self.method} transformations", path)

    def _in_rs_order(self) -> tuple[list[str], list[tuple[Floats, Floats]]]:
        """Each variable's name, and its raw and transformed values. The response is first."""
        columns = [(self.y, self.ty), *zip(self.x, self.tx.T, strict=True)]
        return [self.names[-1], *self.names[:-1]], columns


class RTest(RList):
    """What `acetest` returns.

    Attributes:
        ace: The correlation of the two transformations.
        pval: The chance of one at least as large, if the variables are independent.
        exact: Whether every permutation was used.
        n: The number of permutations.
        tp: The statistic for each permutation.
        xname: The name of the first column, or "x".
        yname: The name of the second column, or "y".
    """

    def summary(self) -> Summary:
        """The statistic and its p-value."""
        facts = [
            ("Alternative", f"{self.xname} and {self.yname} are dependent"),
            ("ACE correlation", Fixed(self.ace, 6)),
            ("Permutations", self.n),
            ("p-value", self.pval),
        ]
        kind = "exact" if self.exact else "approximate"
        return Summary.of(f"ACE {kind} permutation test of independence", facts)

    def plot(
        self,
        path: FilePath | None = None,
        *,
        breaks: int = 100,
        main: str = "ACE correlation under permutation",
        xlab: str | None = None,
    ) -> "Figure":
        """Draw a histogram of the permuted statistics, with a dashed line at the observed one.

        Args:
            path: Where to save the figure. Without one, it is left open in pyplot.
            breaks: The number of bins.
            main: The title.
            xlab: The label of the horizontal axis.
        """
        counts, edges = np.histogram(self.tp, check_count("breaks", breaks, most=10_000))
        panel = Panel(f"ρ({self.xname}, {self.yname})" if xlab is None else xlab, "Frequency", main)
        panel.curve = edges.repeat(2), np.r_[0.0, counts.repeat(2), 0]
        panel.reference = np.full(2, self.ace), np.array([0.0, counts.max()])
        return draw([panel], path=path)


def _figures(values: Floats) -> list[float]:
    """What R's `summary` gives. As there, a figure that is only rounding is shown as 0."""
    figures = np.insert(np.quantile(values, [0, 0.25, 0.5, 0.75, 1]), 3, values.mean())
    return np.where(np.abs(figures) < 1e-12 * np.abs(figures).max(), 0.0, figures).tolist()
