"""The result of penalised splines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from acereg._base.checks import check_choice
from acereg._base.messages import Argument, Message, joined
from acereg._base.types import (
    ADDED,
    WITH_ROWS,
    FilePath,
    Floats,
    Integers,
    Mask,
    Member,
    TableLike,
)
from acereg._display.panels import Bands, Panel
from acereg._display.plots import draw
from acereg._display.report import Fixed, Section, Summary
from acereg._fits.additive import row_sums
from acereg._fits.checks.examination import Examination
from acereg._fits.checks.fit import evened_by_weights
from acereg._fits.checks.result import Verdict
from acereg._fits.curves import Curve
from acereg._fits.fit import Fit
from acereg._inputs.data import Data
from acereg._methods.penalized.results.answers import AnsweringFit, Population
from acereg._methods.penalized.results.dispersion import overdispersion, proportionality
from acereg._methods.penalized.results.panels import calibration, noise_panel, response_panels
from acereg._methods.penalized.results.summary import facts_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(kw_only=True, repr=False, eq=False)
class PenalizedSplineFit(AnsweringFit):
    """The model θ(y) = Σ φ(x) + pairs + σ(x) error. θ rises, and has mean 0 and variance 1.

    Where a row says only that θ(y) is beyond a limit, those moments are of the value that it hides.
    For a count family, θ is log(y + c) for a small c, and the φ are the terms of the log mean in
    the same units.

    Attributes:
        tx: Each φ at the fitted rows, (n, p). Each has mean 0.
        ty: θ at the fitted rows.
        rsq: 1 less the mean squared error, on the scale of θ and on the training rows. For a
            count family, the share of the deviance that is explained.
        sigma: The root mean square of σ(x).
        residual_df: The degrees of freedom of the bands and the tests.
        edf: Each φ's effective degrees of freedom: about 1 for a straight line, more for a curve,
            and 0 for a term that has shrunk away.
        pvalues: For each predictor, the p-value for its having no effect, given the others: on the
            mean, in a pair, or on σ. It is 1 for one that is constant or unused.
        converged: Whether θ and the smoothness of every term settled.
        group_share: With `groups`, the share of the errors' variance that lies between them.
        serial_correlation: With `time`, the correlation of neighbouring errors within a group.
        independent_rows: The effective sample size: how many independent rows of equal weight
            would give as precise a mean.
    """

    title: ClassVar[str] = "Penalised splines"
    members: ClassVar = {
        "_standardised": WITH_ROWS,
        "_inexact": WITH_ROWS,
        "_spread_scores": WITH_ROWS,
        "_usual": Member(with_rows=False),
        "_beyond": Member(exact=True, added=True),
        "_surfaces": Member(key="pairs", added=True),
        **dict.fromkeys(["group_share", "serial_correlation", "independent_rows"], ADDED),
        **dict.fromkeys(["_noise", "_unseen", "_model", "_censored_sides"], ADDED),
    }

    sigma: float
    edf: Floats
    pvalues: Floats
    group_share: float | None = None
    serial_correlation: float | None = None
    independent_rows: float | None = None
    #: For `check`: the standardised residuals, and the rows that are not measurements.
    _standardised: Floats | None = None
    _inexact: Integers | None = None
    #: And the scores of log σ, where the family's ratios need it to be constant.
    _spread_scores: Floats | None = None

    @property
    def loglik(self) -> float | None:
        """The log likelihood, for y in its own units; None for a fit from an earlier release."""
        return None if self._model is None else self._model.loglik

    @property
    def aic(self) -> float | None:
        """−2 `loglik`, plus twice the effective degrees of freedom, with those of the smoothing."""
        return None if self._model is None else 2 * (self._model.degrees - self._model.loglik)

    @property
    def coefficients(self) -> "pd.Series":
        """The model's parameters, indexed by term and number, in units of the error or of log μ.

        They are those of each term's basis; then θ at its nodes, or the log dispersion.
        """
        import pandas as pd

        model = self._kept_model
        parts = {self._term_name(block): block.coefficients for block in model.blocks}
        if model.transformed is not None:
            parts["θ"] = model.transformed.nodes
        elif model.dispersion:
            parts["log dispersion"] = np.log([model.dispersion])
        return pd.concat({name: pd.Series(values) for name, values in parts.items()})

    @property
    def covariance(self) -> "pd.DataFrame":
        """The joint covariance of the `coefficients`. Bands, tests and contrasts come from it."""
        import pandas as pd

        index = self.coefficients.index
        root = self._kept_model.uncertainty[: index.size, 1:]
        return pd.DataFrame(root @ root.T, index, index)

    @property
    def smoothing_parameters(self) -> dict[str, list[float]]:
        """Each term's penalties, as of a slope and its bends. Infinity removes a part."""
        blocks = self._kept_model.blocks[1:]
        return {self._term_name(block): block.smoothing_parameters.tolist() for block in blocks}

    @property
    def link_bends(self) -> bool:
        """Whether predictions use a curve of the terms' sum, as only a fit from format 3 may."""
        return False

    @property
    def interactions(self) -> list[tuple[str, str]]:
        """The pairs of predictors that have a term of their own, by name."""
        return [(self.names[s.columns[0]], self.names[s.columns[1]]) for s in self._surfaces]

    @property
    def pairs(self) -> list[dict[str, Any]]:
        """For each of `interactions`: its columns, strength, edf and p-value."""
        return [
            {"columns": pair, "strength": s.strength, "edf": s.edf, "pvalue": s.pvalue}
            for pair, s in zip(self.interactions, self._surfaces, strict=True)
        ]

    @property
    def noise_ratios(self) -> Floats:
        """For each predictor, the greatest σ over the least as it alone varies; or 1."""
        spans = [np.ptp(np.append(psi.values, psi.missing)) for psi in self._noise]
        return np.exp(spans or np.zeros(len(self.names)))

    @property
    def residuals(self) -> Floats:
        """θ(y), less Σ φ(x) and the pairs, for each fitted row."""
        return self.ty - self.total_effect(slice(None))

    def inverse_y(self, t: TableLike, extrapolate: bool = False) -> Floats:
        """The response whose θ is `t`.

        Args:
            t: Values of θ, in any shape.
            extrapolate: Whether to continue θ beyond the data. Otherwise its inverse is constant
                there.
        """
        return self._curves[-1].invert(t, check_choice("extrapolate", extrapolate, [False, True]))

    def plot(
        self,
        path: FilePath | None = None,
        *,
        bands: Bands | None = None,
        scale: str = "transformed",
        quantile: float | None = None,
        above: Any = None,
        up_to: Any = None,
        rows: TableLike | None = None,
    ) -> "Figure":
        """Draw the fit with its 95% bands, and return the matplotlib figure.

        Args:
            path: A file to save the picture in. Without one, `matplotlib.pyplot.show()` shows it.
            bands: The result of `bootstrap` with the same data and options, to draw its bands.
            scale: "transformed" draws θ and each φ. "response" draws the average prediction as each
                predictor alone is set, in the response's own units.
            quantile: As in `contrasts`, for the response's scale.
            above: Likewise.
            up_to: Likewise.
            rows: Likewise.
        """
        scale = check_choice("scale", scale, ["transformed", "response"])
        asked = {"quantile": quantile, "above": above, "up_to": up_to, "rows": rows}
        given = [name for name, value in asked.items() if value is not None]
        if misplaced := (["bands"] * (bands is not None) if scale == "response" else given):
            wanted = Argument("scale", "response" if given else "transformed")
            raise ValueError(joined(" and ", map(Argument, misplaced)) + Message(" needs ", wanted))
        if scale == "transformed":
            return super().plot(path, bands=bands)
        question, population = self._question(quantile, above, up_to), Population(self, rows)
        if quantile is above is up_to is None:
            self._warn_of_unseen_tail(population.X)
        return draw(response_panels(population, question, self._by_strength), self.heading, path)

    def to_frame(self) -> "pd.DataFrame":
        """Each predictor's kind, strength, degrees of freedom and p-value; then each pair's."""
        import pandas as pd

        frame = super().to_frame().assign(edf=self.edf, pvalue=self.pvalues)
        if not self._surfaces:
            return frame
        rows = [["pair", s.strength, s.edf, s.pvalue] for s in self._surfaces]
        names = pd.Index([":".join(pair) for pair in self.interactions], name="predictor")
        return pd.concat([frame, pd.DataFrame(rows, names, frame.columns)])

    def report(self) -> Summary:
        predictors, frame = self.data.predictors, self.to_frame()
        order = [*self._as_reported, *range(len(predictors), len(frame))]
        rows: list[list[object]] = [
            [name, kind, Fixed(strength), Fixed(edf, 1), "< 0.0001" if p < 1e-4 else Fixed(p, 4)]
            for name, kind, strength, edf, p in frame.iloc[order].itertuples()
        ]
        header = ["Predictor", "Kind", "Strength", "edf", "p-value"]
        notes = [
            "strength is the standard deviation of a transformation; the response's is 1",
            "edf is the effective degrees of freedom: 1 for a line, 0 for no effect",
        ]
        if self._noise:
            header.append("σ varies")
            for i, row in zip(order, rows, strict=True):
                ratio = self.noise_ratios[i] if i < len(predictors) else 1
                row.append(f"{ratio:.2g}-fold" if ratio > 1 else "")
            notes.append(
                "heteroscedasticity: σ, the error's standard deviation, varies by these factors"
            )
        if self._noise or self._surfaces:
            notes.append("a predictor's p-value is for any effect: alone, in a pair or on σ")
        if self.link_bends:
            notes.append("the effects do not quite add up, so predictions use a curve of their sum")
        if isinstance(self.options.get("interactions"), str):
            searched = "the pairs' p-values follow a search, and so are too small"
            notes.append(searched if self._surfaces else "the search for pairs found none")
        sections = [Section(header, rows), *self._category_sections()]
        return self.lay_out(facts_of(self), sections, notes)

    def total_effect(self, rows: Integers | slice) -> Floats:
        total, model = self.tx[rows].sum(axis=1), self._model
        if model is not None and self.data.exposure is not None:
            total += (np.log(self.data.exposure[rows]) - (model.log_exposure or 0)) / model.scale
        return total + row_sums(self._pair_effects(self.data.X[rows])) if self._surfaces else total

    def standardised_residuals(self) -> Floats:
        return (
            super().standardised_residuals() if self._standardised is None else self._standardised
        )

    def exact_rows(self) -> Mask:
        exact = super().exact_rows()
        if self._inexact is not None:
            exact[self._inexact] = False
        return exact

    def panels(self, bands: Bands | None) -> list[Panel]:
        panels, more = super().panels(bands or self), [s.panel(self.data) for s in self._surfaces]
        for i in np.flatnonzero(self.noise_ratios > 1).tolist():
            more.append(noise_panel(self.data, i, self._noise[i], self.noise_ratios[i]))
        if not self.data.has_rows:
            return panels + more
        return [*panels[:-1], *more, (calibration(self) if self._model else None) or panels[-1]]

    def on_raw_columns(
        self, data: Data, invertible: bool, parent: Any = None
    ) -> "PenalizedSplineFit":
        rows, formulas = data.fitted_rows, {}
        for i, variable in enumerate(data.variables):
            made, raw = self.data.values(i)[rows], data.values(i)[rows]
            if not np.array_equal(made, raw, equal_nan=True):
                formulas[i] = raw, made, variable

        def by_raw(curves: Sequence[Curve]) -> list[Curve]:
            return [
                Curve.through(formulas[i][0], curve(formulas[i][1]), formulas[i][2])
                if i in formulas
                else curve
                for i, curve in enumerate(curves)
            ]

        fit = replace(self, data=data, _curves=by_raw(self._curves), _noise=by_raw(self._noise))
        fit.options, fit._beyond = self.options, ()
        model = self._kept_model.through({i: Curve.through(*f) for i, f in formulas.items()})
        if len(data.predictors) in formulas:
            model = model.with_theta(fit._curves[-1], parent and parent._model)
        fit._model = model
        return fit

    def check_parts(self) -> None:
        p = len(self.data.predictors)
        counts = {len(self._curves) - 1, self.edf.size, self.pvalues.size}
        counts |= {len(part) for part in (self._noise, self._beyond) if part}
        paired = [i for s in self._surfaces for i in s.columns]
        if counts != {p} or not all(0 <= i < p for i in paired):
            raise ValueError("its curves do not match its variables")
        self._check_model()
        super().check_parts()
        self._quantiles(self.data.ranges[:p].T, [0.5], False, None)

    @classmethod
    def from_stored(cls, model: dict[str, Any]) -> Fit:
        if cls is PenalizedSplineFit and model.get("model") is None:
            return _earlier_class().from_stored(model)
        return super().from_stored(model)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if state.get("_model") is None:
            self.__class__ = _earlier_class()

    @property
    def _median_error(self) -> float:
        if self._model is None or (transformed := self._model.transformed) is None:
            return 0.0
        median = float(transformed.errors.quantile(np.array(0.5)))
        return (median - transformed.errors.mean) / self._model.scale

    def _check_model(self) -> None:
        self._kept_model.check(len(self.data.predictors))

    def _noise_verdict(self, examination: Examination) -> Verdict:
        if self.family == "poisson":
            mean = np.maximum(self.fitted, 1e-300)
            freedom = self.data.effective_rows - self._kept_model.degrees
            return overdispersion(examination, (self.data.y - mean) / np.sqrt(mean), freedom)
        if self._spread_scores is not None:
            return proportionality(examination, self._spread_scores, self.family)
        return super()._noise_verdict(examination)

    def _outlying_errors(self, residuals: Floats) -> Floats:
        """Outliers make the logistic family win, and its normal scores would hide them."""
        if self.family != "logistic" or not self.exact_rows().any():
            return residuals
        errors = self.residuals / np.exp(self._sums(self.data.X, False, fitted=True)[1])
        return errors if self.data.weights is None else evened_by_weights(errors, self.data.weights)

    def _term_name(self, block: Any) -> str:
        name = ":".join(self.names[i] for i in block.columns)
        return f"log σ({name})" if block.of_noise else f"φ({name})" if name else "intercept"


def _earlier_class() -> Any:
    """It is a subclass, and so cannot be imported first."""
    return next(c for c in PenalizedSplineFit.__subclasses__() if c.__name__.startswith("Earlier"))
