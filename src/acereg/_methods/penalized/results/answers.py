"""Answers in the response's own units, with intervals by the delta method."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from acereg._base.checks import check_choice
from acereg._base.errors import MissingRowsError, warn
from acereg._base.messages import Argument, ColumnName, Message, joined
from acereg._base.types import Floats, TableLike
from acereg._inputs.variables import column_names
from acereg._methods.penalized.response.distribution import MEAN, Question
from acereg._methods.penalized.results.bands import BandedFit, limits
from acereg._methods.penalized.results.model import FAMILIES
from acereg._methods.penalized.results.predictions import check_level
from acereg._methods.penalized.results.settings import (
    Setting,
    read_settings,
    shown,
    warn_if_far,
    written,
)
from acereg._methods.shared.arguments import decode_response

if TYPE_CHECKING:
    import pandas as pd

#: So many rows, evenly spaced by η, give the gradient of an average. All give the average itself.
_GRADIENT_ROWS = 400
_ROUNDED = 0.01  # of the range of y: a horizon so far past the last time is that time, rounded
_CHUNK = 2000  # rows


class Population:
    """The rows over which an answer is averaged, with one predictor set to one value."""

    def __init__(self, fit: "AnsweringFit", rows: TableLike | None) -> None:
        if rows is None and not fit.data.has_rows:
            raise MissingRowsError("without rows=, an average")
        self.fit, self.X = fit, fit.data.X if rows is None else fit.data.encode(rows)
        if not len(self.X):
            raise ValueError(Message(Argument("rows"), " is empty"))
        weights = fit.data.frequencies if rows is None else None
        self.shares = np.ones(len(self.X)) if weights is None else weights
        self.shares = self.shares / self.shares.sum()
        self._fitted = rows is None
        self.sums = fit._sums(self.X, False, fitted=self._fitted)
        self.sample, self.sample_shares = np.arange(len(self.X)), self.shares
        if len(self.X) > _GRADIENT_ROWS:
            order, places = self.sums[0].argsort(), np.arange(_GRADIENT_ROWS) + 0.5
            self.sample = order[self.shares[order].cumsum().searchsorted(places / places.size)]
            self.sample_shares = np.full(places.size, 1 / places.size)
        self._rest: tuple[int, Floats] | None = None

    def sums_at(self, column: int, value: float) -> Floats:
        """The fit's `_sums`, from only those terms that change."""
        fit = self.fit
        if self._rest is None or self._rest[0] != column:
            self._rest = column, self.sums - fit._sums(self.X, False, [column], self._fitted)
            self._rest[1][2:] = np.maximum(self._rest[1][2:], 0)  # variances, in spite of rounding
        paired = any(column in surface.columns for surface in fit._surfaces)
        X = self.X if paired else self.X[:1]
        return self._rest[1] + fit._sums(with_value(X, column, value), False, [column])

    def average(self, question: Question, column: int, value: float) -> tuple[float, Floats, float]:
        """The average answer; its row of the model's `uncertainty`; and its derivative by η."""
        fit, model, sums = self.fit, self.fit._kept_model, self.sums_at(column, value)
        gradient = model.distribution().gradient(question, *fit._place(sums[:, self.sample]))
        shares, X = (
            self.sample_shares * gradient.by_eta,
            with_value(self.X[self.sample], column, value),
        )
        average = float(self.shares @ fit._answer(question, sums))
        return average, model.of_rows(X, gradient, shares), float(shares.sum())


def with_value(X: Floats, column: int, value: float) -> Floats:
    changed = X.copy(order="F")
    changed[:, column] = value
    return changed


@dataclass(kw_only=True, repr=False, eq=False)
class AnsweringFit(BandedFit):
    """A fit that says how much a predictor changes the response, give or take what."""

    def predict_confidence(
        self,
        X: TableLike,
        *,
        quantile: float | None = None,
        above: Any = None,
        up_to: Any = None,
        level: float = 0.95,
        exposure: TableLike | None = None,
    ) -> "pd.DataFrame":
        """The mean at each new row, with a confidence interval: `estimate`, `lower` and `upper`.

        The interval is for the mean itself. `predict_interval` gives one for a new response.

        Args:
            X: New rows. A frame's columns are matched by name.
            quantile: A level between 0 and 1, for that quantile in place of the mean.
            above: A value of y, for P(Y > above).
            up_to: A value of y, for the restricted mean E min(Y, up_to).
            level: The confidence.
            exposure: As in `predict`.
        """
        import pandas as pd

        model, reach = self._kept_model, self._reach(level)
        question, coded = self._question(quantile, above, up_to), self.data.encode(X)
        self._warn_of_rows(question, coded)
        distribution, sums = model.distribution(), self._sums(coded, False)
        eta, sigma = self._place(sums) if question == MEAN else self._widened(sums)
        eta, uncertain = eta + self._log_exposure(exposure, coded), np.zeros((2, len(coded)))
        for start in range(0, len(coded), _CHUNK):
            rows = slice(start, start + _CHUNK)
            gradient = distribution.gradient(question, eta[rows], sigma[rows])
            uncertain[:, rows] = limits(eta[rows], model.of_rows(coded[rows], gradient), reach)
        # The interval is made on the scale of η, so that it keeps to the values that y can have.
        answers = [distribution.answer(question, each, sigma) for each in (eta, *uncertain)]
        if question == MEAN and exposure is None:
            estimate = answers[0].clip(*self._ends)
            answers = [estimate, np.minimum(answers[1], estimate), np.maximum(answers[2], estimate)]
        if question.quantile is not None and self.data.responses[0].labels:
            answers = [decode_response(self.data, each) for each in answers]
        index = X.index if isinstance(X, pd.DataFrame) else None
        return pd.DataFrame(dict(zip(["estimate", "lower", "upper"], answers, strict=True)), index)

    def contrasts(
        self,
        at: Any = None,
        *,
        quantile: float | None = None,
        above: Any = None,
        up_to: Any = None,
        ratio: bool = False,
        rows: TableLike | None = None,
        level: float = 0.95,
    ) -> "pd.DataFrame":
        """How the average prediction changes when a predictor goes from one value to another.

        The predictor is set to each value in all the rows, and the two averages are compared. The
        frame has the columns `predictor`, `before`, `after`, `estimate`, `lower`, `upper` and
        `pvalue`. With an exposure, the predictions are for an exposure of 1.

        Args:
            at: `{column: (before, after)}`. None takes every predictor, from its lower quartile to
                its upper, or from its commonest category to each other one. A list of columns, or
                None in place of two values, takes those for some predictors.
            quantile: As in `predict_confidence`.
            above: As in `predict_confidence`.
            up_to: As in `predict_confidence`.
            ratio: Whether to divide the averages, and not subtract them.
            rows: The predictors of the rows to average over. The default is the fitted rows, with
                their weights.
            level: The confidence.

        Examples:
            >>> import acereg
            >>> tracts = acereg.datasets.boston()
            >>> fit = acereg.penalized_splines(tracts[["rm", "lstat"]], tracts["medv"])
            >>> row = fit.contrasts({"rm": (6, 7)}).iloc[0]
            >>> bool(0 < row.lower < row.estimate < row.upper < 10)
            True
        """
        reach, ratio = self._reach(level), check_choice("ratio", ratio, [False, True])
        question = self._question(quantile, above, up_to)
        settings = read_settings(at, self.data, self._usual, lines_go_on=False)
        population = Population(self, rows)
        if question == MEAN:
            self._warn_of_unseen_tail(population.X)
        averages = {
            (column, value): population.average(question, column, value)
            for column, value in dict.fromkeys((s.column, v) for s in settings for v in s[1:])
        }
        results = []
        for column, *values in settings:
            (before, of_before, _), (after, of_after, _) = (averages[column, v] for v in values)
            if not ratio:
                results.append((after - before, of_after - of_before))
            elif min(before, after) > 0:
                results.append((np.log(after / before), of_after / after - of_before / before))
            else:
                raise ValueError(
                    Message(Argument("ratio"), " needs two positive averages, but those for ")
                    + Message(ColumnName(self.names[column]), f" are {before:.4g} and {after:.4g}")
                )
        return self._table(settings, results, reach, ratio)

    def ratios(self, at: Any = None, *, level: float = 0.95) -> "pd.DataFrame":
        """The family's odds, hazard or rate ratios, in a frame like that of `contrasts`.

        An odds ratio is that of a higher y. For a predictor in a pair, the ratio is the geometric
        mean over the fitted rows.

        Args:
            at: As in `contrasts`.
            level: The confidence.
        """
        model, reach, family = self._kept_model, self._reach(level), FAMILIES[self.family]
        if not family.ratio:
            named = (Argument("family", name) for name in FAMILIES if FAMILIES[name].ratio)
            raise ValueError(
                "a normal fit has no ratios. For odds, hazard or rate ratios, fit with one of "
                + joined(", ", named) + "; or compare averages with contrasts"
            )  # fmt: skip
        if self._noise:
            varying = [self.names[b.columns[0]] for b in model.blocks if b.of_noise]
            raise ValueError(
                Message("σ varies with ", column_names(varying), f", so no one {family.ratio} ")
                + Message("holds. To assume one, state ", Argument("family", self.family))
            )
        settings, results = read_settings(at, self.data, self._usual, lines_go_on=True), []
        for column, before, after in settings:
            X, shares = np.zeros((1, len(self.names))), np.ones(1)
            if any(column in surface.columns for surface in self._surfaces):
                population = Population(self, None)
                X, shares = population.X, population.shares
            estimate, errors, linear = 0.0, 0.0, self.data.predictors[column].kind == "linear"
            for block, place in zip(model.blocks, model.places, strict=True):
                if column in block.columns:
                    old, new = (
                        block.design(with_value(X, column, v), linear) for v in (before, after)
                    )
                    change = family.ratio_sign * ((new - old).T @ shares)
                    estimate += change @ block.coefficients
                    errors = errors + change @ model.uncertainty[place]
            results.append((estimate, np.asarray(errors)))
        return self._table(settings, results, reach, True)

    def _question(self, quantile: Any, above: Any, up_to: Any) -> Question:
        given = {"quantile": quantile, "above": above, "up_to": up_to}
        if len(names := [name for name, value in given.items() if value is not None]) > 1:
            raise ValueError("give only one of " + joined(" and ", map(Argument, names)))
        self._kept_model  # noqa: B018
        if not names or quantile is not None:
            return Question(None if quantile is None else check_level("quantile", quantile))
        if np.ndim(given[names[0]]):
            raise ValueError(Message(Argument(names[0]), " must be one value of the response"))
        value = float(self.data.encode_y(given[names[0]])[0, 0])
        first, last = self.data.ranges[-1]
        if 1 in self._censored_sides and value > last + _ROUNDED * (last - first):
            warn(
                Message(
                    Argument(names[0]),
                    f" is beyond the data, which end at {written(self.data.responses[0], last)}, ",
                    "so the answer is extrapolated",
                )
            )
        return Question(**{names[0]: value})

    def _warn_of_rows(self, question: Question, X: Floats) -> None:
        for column in self.data.used:
            warn_if_far(self.data, column, X[:, column])
        if question == MEAN:
            self._warn_of_unseen_tail(X)

    def _table(
        self, settings: list[Setting], results: list[tuple[Any, Floats]], reach: float, logs: bool
    ) -> "pd.DataFrame":
        """`results` has each estimate with its `uncertainty`; they are logarithms if `logs`."""
        import pandas as pd
        from scipy.special import stdtr

        rows = []
        for (column, *values), (estimate, errors) in zip(settings, results, strict=True):
            variable, figures = (
                self.data.predictors[column],
                [estimate, *limits(estimate, errors, reach)],
            )
            statistic = abs(estimate + errors[0]) / (np.linalg.norm(errors[1:]) + 1e-150)
            figures = np.exp(np.clip(figures, -700, 700)) if logs else figures
            pvalue = 2 * stdtr(self.residual_df, -statistic)
            rows.append(
                [variable.name, *(shown(variable, v) for v in values), *map(float, figures), pvalue]
            )
        columns = ["predictor", "before", "after", "estimate", "lower", "upper", "pvalue"]
        return pd.DataFrame(rows, columns=columns)
