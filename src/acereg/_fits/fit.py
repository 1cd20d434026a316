"""What the results of all methods share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from acereg._base.checks import listing
from acereg._base.types import FilePath, Floats, Integers, TableLike
from acereg._core.categories import groups_of
from acereg._display.panels import Bands, Panel, grid_for, shown_rows
from acereg._display.plots import draw
from acereg._display.report import Fixed, Reportable, Section, Summary
from acereg._fits import model_file
from acereg._inputs.data import Data

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CURVE_POINTS = 600
_MOST_CATEGORIES_SHOWN = 20


@dataclass(kw_only=True, repr=False, eq=False)
class Fit(Reportable):
    """A fitted model of any method. It keeps its own copy of the training data."""

    #: The name of the function that makes it, which also marks its model files.
    method: ClassVar[str]
    #: The method's name in a report.
    title: ClassVar[str]
    #: Whether negating every effect gives the same model, so that resamples need aligning.
    sign_is_free: ClassVar[bool] = False

    data: Data

    def __init_subclass__(cls) -> None:
        if "method" in vars(cls):
            model_file.METHODS[cls.method] = cls

    @property
    def n(self) -> int:
        """The number of rows fitted."""
        return self.data.n

    @property
    def names(self) -> list[str]:
        """The predictors' names: a frame's own, or x0, x1, ..."""
        return [variable.name for variable in self.data.predictors]

    @property
    def rows(self) -> Integers:
        """The positions of the fitted rows among those given: all, unless some were dropped."""
        return np.arange(self.n) if self.data.rows is None else self.data.rows

    @property
    def notices(self) -> list[str]:
        """The warnings and remarks that the summary ends with."""
        return self.data.notices

    def predict(self, X: TableLike) -> np.ndarray:
        """Predict the response, on its own scale. A frame's columns are matched by name."""
        return self._predict(self.data.encode(X))

    def plot(self, path: FilePath | None = None, *, bands: Bands | None = None) -> "Figure":
        """Draw the fit, and return the matplotlib figure.

        Args:
            path: A file to save the picture in. Without one, `matplotlib.pyplot.show()` shows it.
            bands: The result of `bootstrap` on the same data, whose 95% bands are drawn too.
        """
        if bands is not None and not hasattr(bands, "coded_band"):
            raise ValueError("bands must be the result of acereg.bootstrap")
        return draw(self._panels(bands), self._heading, path)

    def save(self, path: FilePath) -> None:
        """Write the fit, with its training data, as JSON that `acereg.load` reads."""
        model_file.save(self, path)

    def _predict(self, X: Floats) -> np.ndarray:
        """`predict`, for coded predictors."""
        raise NotImplementedError

    def _panels(self, bands: Bands | None) -> list[Panel]:
        raise NotImplementedError

    def _effect(self, column: int, values: Floats) -> Floats | None:
        """What `bootstrap` puts a band on: the fitted effect of `data.variables[column]` at
        coded values, or None if that variable has none."""
        raise NotImplementedError

    def _estimates(self) -> dict[str, float]:
        """What `bootstrap` gives intervals for, by name."""
        return {}

    def _negated_estimates(self) -> dict[str, float]:
        """`_estimates` of the same fit with every effect negated, where `sign_is_free`."""
        return self._estimates()

    def _bootstrap_notes(self) -> list[str]:
        """What a reader of this method's bootstrap should know."""
        return []

    def _exercise(self) -> None:
        """Use a loaded model once, so that one whose parts disagree fails on loading."""
        self.summary()
        self._predict(self.data.X[:2])

    @property
    def _heading(self) -> str:
        return f"{self.title} of {listing((v.name for v in self.data.responses), 5)}"

    def _summary(
        self,
        facts: Sequence[tuple[str, object]],
        sections: Sequence[Section],
        notes: Sequence[str] = (),
    ) -> Summary:
        """The common frame of a summary: heading, row count, and notices at the end."""
        facts = [("Rows", self.n), *facts]
        return Summary.of(self._heading, facts, sections, [*notes, *self.notices])


@dataclass(kw_only=True, repr=False, eq=False)
class AdditiveFit(Fit):
    """A fit of the form θ(y) = Σ φ(x) + error. `_effect` gives θ and each φ."""

    #: The transformed predictors, (n, p).
    tx: Floats
    #: The transformed response, (n,); or (n, q) for several.
    ty: Floats

    @property
    def residuals(self) -> Floats:
        """θ(y) − Σ φ(x), for each fitted row."""
        return self._total_ty - self.tx.sum(axis=1)

    @cached_property
    def importance(self) -> Floats:
        """Each predictor's strength: the (weighted) standard deviation of its transformation."""
        return np.array([weighted_sd(column, self.data.weights) for column in self.tx.T])

    def transform(self, X: TableLike) -> Floats:
        """Each φ at new rows, as an (n, p) array. It is constant beyond the data."""
        return self._transform(self.data.encode(X))

    def transform_y(self, y: TableLike) -> Floats:
        """θ at new values of the response."""
        transformed = self._transform(self.data.encode_y(y), first=len(self.data.predictors))
        return transformed[:, 0] if self.ty.ndim == 1 else transformed

    def category_scores(self) -> dict[str, list[dict[str, Any]]]:
        """For each categorical variable, by name: each category's label, rows and score."""
        scores = {}
        for i, variable in enumerate(self.data.variables):
            if variable.kind == "categorical" and (labels := variable.labels):
                sizes = np.bincount(groups_of(self.data.values(i)), minlength=len(labels) + 1)[1:]
                effects = self._effect(i, np.arange(float(len(labels))))
                scores[variable.name] = [
                    {"category": label, "rows": size, "score": score}
                    for label, size, score in zip(
                        labels, sizes.tolist(), effects.tolist(), strict=True
                    )
                ]
        return scores

    def _category_sections(self) -> list[Section]:
        """The table of `category_scores`, for a summary."""
        rows: list[list[object]] = []
        for name, entries in self.category_scores().items():
            if len(entries) > _MOST_CATEGORIES_SHOWN:
                rows.append([name, f"{len(entries):,} in all", "", "see category_scores()"])
                continue
            for k, entry in enumerate(entries):
                label, size, score = entry.values()
                rows.append(["" if k else name, str(label), size, Fixed(score)])
        return [Section(["Column", "Category", "Rows", "Score"], rows)] if rows else []

    def _effect(self, column: int, values: Floats) -> Floats:
        raise NotImplementedError

    def _estimates(self) -> dict[str, float]:
        names = self.names
        return {f"strength of {names[i]}": float(self.importance[i]) for i in self._by_strength}

    def _transform(self, coded: Floats, first: int = 0) -> Floats:
        transformed = np.empty(coded.shape, order="F")
        for i in range(coded.shape[1]):
            transformed[:, i] = self._effect(first + i, coded[:, i])
        return transformed

    @property
    def _total_ty(self) -> Floats:
        return self.ty if self.ty.ndim == 1 else self.ty.sum(axis=1)

    @property
    def _by_strength(self) -> list[int]:
        return sorted(self.data.used, key=lambda i: -self.importance[i])

    def _panels(self, bands: Bands | None) -> list[Panel]:
        rows = shown_rows(self.n)
        if self.data.weights is not None:
            rows = rows[self.data.weights[rows] > 0]
        residuals, ty = self.residuals[rows], self._total_ty[rows]
        p, q = len(self.data.predictors), len(self.data.responses)
        panels = [self._effect_panel(p + k, rows, bands, "θ") for k in range(q)]
        for i in self._by_strength:
            panel = self._effect_panel(i, rows, bands, "φ")
            x = self.data.X[rows, i]
            panel.points = x[~np.isnan(x)], (self.tx[rows, i] + residuals)[~np.isnan(x)]
            panel.title, panel.common_scale = f"strength {self.importance[i]:.3g}", True
            panels.append(panel)
        total = ty - residuals
        ends = np.array([total.min(), total.max()]) if rows.size else total
        agreement = Panel("Σ φ", "θ" if q == 1 else "Σ θ", "fit", reference=(ends, ends))
        agreement.points = total, ty
        return [*panels, agreement]

    def _effect_panel(self, column: int, rows: Integers, bands: Bands | None, symbol: str) -> Panel:
        variable, values = self.data.variables[column], self.data.values(column)
        grid = grid_for(variable, values, _CURVE_POINTS)
        shown, absent = values[rows], np.isnan(values)
        return Panel(
            variable.name,
            symbol,
            "response",
            variable,
            curve=(grid, self._effect(column, grid)),
            band=bands.coded_band(column) if bands else None,
            rug=shown[~np.isnan(shown)],
            missing=float(self._effect(column, values[absent][:1])[0]) if absent.any() else None,
        )


def weighted_sd(values: Floats, weights: Floats | None) -> float:
    """The standard deviation, dividing by the total weight."""
    if weights is None:
        return float(values.std())
    total = weights.sum()
    centred = values - np.einsum("i,i", weights, values) / total
    return float(np.sqrt(np.einsum("i,i,i", weights, centred, centred) / total))
