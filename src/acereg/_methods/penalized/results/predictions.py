"""What a fit of penalised splines says of new rows."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from acereg._base.checks import check_choice, check_number
from acereg._base.errors import warn
from acereg._base.messages import Argument, Diagnosis, Feature, Message
from acereg._base.types import Floats, TableLike
from acereg._fits.curves import Curve
from acereg._formulas.fit import SmoothFit
from acereg._inputs.row_arguments import read_row_argument
from acereg._inputs.tables import is_one_value
from acereg._inputs.variables import UNSEEN
from acereg._methods.penalized.response.distribution import MEAN, Predictive, Question
from acereg._methods.penalized.results.model import Model
from acereg._methods.penalized.results.settings import written
from acereg._methods.penalized.results.surfaces import Surface
from acereg._methods.shared.arguments import decode_response, normal_quantile

#: The error in θ's slope beyond the data, as a share. A logarithm's shift is seldom well known.
_THETA_DOUBT = 0.1
_ERROR_POINTS = 9  # at which a curve's standard error is taken, to continue it beyond the data


@dataclass(kw_only=True, repr=False, eq=False)
class DistributionalFit(SmoothFit):
    """A fit whose mean, quantiles and probabilities all come from one distribution."""

    #: Each predictor's φ, and then θ.
    _curves: list[Curve]
    #: What each φ gains beyond the data, if it is continued.
    _beyond: Sequence[Curve] = ()
    #: Each predictor's ψ, or none if σ is constant.
    _noise: Sequence[Curve] = ()
    _surfaces: Sequence[Surface] = ()
    #: For each predictor, the variance of the score of a category that was not seen.
    _unseen: Floats | None = None
    #: −1 if some rows are censored from below, and 1 if some are from above.
    _censored_sides: tuple[int, ...] = ()
    #: None in a fit from an earlier format.
    _model: Model | None = None

    @property
    def family(self) -> str:
        """The family that was fitted."""
        return "normal" if self._model is None else self._model.family

    @property
    def discrete(self) -> bool:
        """Whether the likelihood is made of probabilities, and not of densities."""
        transformed = self._kept_model.transformed
        return transformed is None or transformed.discrete or transformed.step == 1

    @property
    def fitted(self) -> np.ndarray:
        """What `predict` gives for each fitted row, at its own exposure."""
        exposure = self.data.exposure
        return super().fitted if exposure is None else super().fitted * exposure

    def predict(
        self, X: TableLike, extrapolate: bool = False, *, exposure: TableLike | None = None
    ) -> np.ndarray:
        """The mean of a new row's response; for ordered labels, the one nearest to the mean rank.

        Args:
            X: New rows. A frame's columns are matched by name.
            extrapolate: Whether to continue the curves and θ beyond the data. Otherwise the curves
                are constant there, and the mean is within the range of the fitted response, unless
                that is censored or has an exposure.
            exposure: For a fit that had one: one value, or one for each row. The default is 1.
        """
        extrapolate = check_choice("extrapolate", extrapolate, [False, True])
        coded = self.data.encode(X)
        log_exposure, means = (
            self._log_exposure(exposure, coded),
            self.predict_coded(coded, extrapolate),
        )
        self._warn_of_unseen_tail(coded)
        return means if exposure is None else means * np.exp(log_exposure)

    def predict_interval(
        self,
        X: TableLike,
        level: float = 0.9,
        extrapolate: bool = False,
        *,
        exposure: TableLike | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Bounds that hold a new row's response, as (lower, upper). They are two of its quantiles.

        Args:
            X: New rows. A frame's columns are matched by name.
            level: The share of new responses that are to lie within their bounds.
            extrapolate: As in `predict_quantile`.
            exposure: As in `predict`.

        Examples:
            >>> import acereg
            >>> data = acereg.datasets.boston()
            >>> X, y = data[["rm", "lstat", "crim"]], data["medv"]
            >>> lower, upper = acereg.penalized_splines(X[::2], y[::2]).predict_interval(X[1::2])
            >>> bool(0.85 < y[1::2].between(lower, upper).mean() < 0.95)
            True
        """
        normal_quantile(level)
        lower, upper = self._interval(self.data.encode(X), level, extrapolate, exposure)
        return decode_response(self.data, lower), decode_response(self.data, upper)

    def predict_quantile(
        self,
        X: TableLike,
        q: float | Sequence[float],
        extrapolate: bool = False,
        *,
        exposure: TableLike | None = None,
    ) -> np.ndarray:
        """Quantiles of a new row's response: (n,) for one `q`, and (n, len(q)) for several.

        They may pass the range of the fitted response, as a new value may.

        Args:
            X: New rows. A frame's columns are matched by name.
            q: The share of new responses that are to be at most the quantile, between 0 and 1.
            extrapolate: As in `predict`. Either way the distribution widens beyond the data.
            exposure: As in `predict`.
        """
        shares = np.asarray(q, dtype=object)
        if shares.ndim > 1 or not shares.size:
            raise ValueError(f"q must be one number or a list of them, not of shape {shares.shape}")
        levels = [check_level("q", share) for share in shares.ravel()]
        quantiles = self._quantiles(self.data.encode(X), levels, extrapolate, exposure)
        return decode_response(self.data, quantiles if shares.ndim else quantiles[:, 0])

    def predict_cdf(
        self,
        X: TableLike,
        y: TableLike,
        extrapolate: bool = False,
        *,
        exposure: TableLike | None = None,
    ) -> Floats:
        """P(Y ≤ y), for each new row.

        Args:
            X: New rows. A frame's columns are matched by name.
            y: One value of the response, or one for each row.
            extrapolate: As in `predict_quantile`.
            exposure: As in `predict`.
        """
        coded = self.data.encode(X)
        return self._cdf(coded, self._responses(y, coded), extrapolate, exposure)

    def log_score(
        self,
        X: TableLike,
        y: TableLike,
        *,
        censored: TableLike | None = None,
        event: TableLike | None = None,
        exposure: TableLike | None = None,
    ) -> Floats:
        """The logarithm of each new row's probability; or of its density, for a measurement.

        It is at least −700, even for a response that the model holds impossible.

        Args:
            X: New rows. A frame's columns are matched by name.
            y: Their responses.
            censored: As in `penalized_splines`.
            event: As in `penalized_splines`.
            exposure: As in `predict`.
        """
        coded = self.data.encode(X)
        n, flags = len(coded), np.zeros(len(coded))
        if event is not None:
            flags = 1 - read_row_argument("event", event, n, allow_missing=False)
        elif censored is not None:
            flags = read_row_argument("censored", censored, n, allow_missing=False)
        distribution, eta, sigma = self._located(coded, False, exposure)
        return distribution.log_score(
            eta, sigma, self._responses(y, coded), flags, event is not None
        )

    def transform_pairs(self, X: TableLike, extrapolate: bool = False) -> Floats:
        """Each pair's term at new rows, as a column, in the order of `interactions`.

        Args:
            X: New rows. A frame's columns are matched by name.
            extrapolate: As in `transform`.
        """
        extrapolate = check_choice("extrapolate", extrapolate, [False, True])
        return self._pair_effects(self.data.encode(X), extrapolate)

    def effect(self, column: int, values: Floats) -> Floats:
        return self._curves[column](values)

    def continued_effect(self, column: int, values: Floats) -> Floats:
        if column < len(self._beyond):
            return self.effect(column, values) + self._beyond[column](values, extrapolate=True)
        return self._curves[column](values, extrapolate=True)

    def evaluate(self, X: Floats, extrapolate: bool = False) -> np.ndarray:
        return self._decoded(self._mean(X, extrapolate))

    def predict_coded(self, X: Floats, extrapolate: bool = False) -> np.ndarray:
        means = self._mean(X, extrapolate)
        return self._decoded(means if extrapolate else means.clip(*self._ends))

    def further_answers(self, X: Floats) -> dict[str, Floats]:
        labels = self.data.responses[0].labels or ()
        if len(labels) != 2 or self.data.responses[0].kind == "linear":
            return {}
        return {f"probability_{labels[1]}": self._mean(X, False).clip(0, 1)}

    @property
    def _kept_model(self) -> Model:
        if self._model is None:
            raise ValueError(
                "this model was saved by an earlier release, which did not keep its coefficients "
                "and covariance, so it needs a refit: fit it again"
            )
        return self._model

    @property
    def _ends(self) -> Floats:
        """What holds the mean. The range of y is not known on a side where it is censored."""
        exposed = self._model is not None and self._model.log_exposure is not None
        unknown = np.isin([-1, 1], self._censored_sides) | exposed
        return np.where(unknown, [-np.inf, np.inf], self.data.ranges[-1])

    def _decoded(self, means: Floats) -> np.ndarray:
        """For labels, the nearest that some row had."""
        transformed = self._model.transformed if self._model else None
        if self.data.responses[0].labels and transformed and transformed.discrete:
            table = transformed.inverse
            levels = np.unique(
                table.values[1:][(np.diff(table.values) == 0) & (np.diff(table.thetas) > 0)]
            )
            means = Curve(levels, levels).nearest(means)
        return decode_response(self.data, means)

    def _mean(self, X: Floats, extrapolate: bool) -> Floats:
        distribution = self._kept_model.distribution(extrapolate)
        return distribution.mean(*self._place(self._sums(X, extrapolate)))

    def _quantiles(
        self, X: Floats, levels: list[float], extrapolate: bool, exposure: Any
    ) -> Floats:
        distribution, eta, sigma = self._located(X, extrapolate, exposure)
        return np.array([distribution.quantile(eta, sigma, level) for level in levels]).T

    def _interval(self, X: Floats, level: float, extrapolate: bool, exposure: Any) -> Floats:
        return self._quantiles(X, [(1 - level) / 2, (1 + level) / 2], extrapolate, exposure).T

    def _cdf(self, X: Floats, y: Floats, extrapolate: bool, exposure: Any) -> Floats:
        distribution, eta, sigma = self._located(X, extrapolate, exposure)
        return distribution.tail(eta, sigma, y, -1)

    def _located(
        self, X: Floats, extrapolate: bool, exposure: Any
    ) -> tuple[Predictive, Floats, Floats]:
        """The distribution, and each row's η and σ in it."""
        extrapolate = check_choice("extrapolate", extrapolate, [False, True])
        model, sums = self._kept_model, self._sums(X, extrapolate)
        if extrapolate and model.transformed and self.data.responses[0].kind != "linear":
            past = sums[0] - sums[0].clip(*self._curves[-1].values[[0, -1]])
            sums[3] += (_THETA_DOUBT * past) ** 2
        eta, sigma = self._widened(sums, extrapolate)
        return model.distribution(extrapolate), eta + self._log_exposure(exposure, X), sigma

    def _sums(
        self,
        X: Floats,
        extrapolate: bool,
        only: Collection[int] | None = None,
        fitted: bool = False,
    ) -> Floats:
        """Four rows: the terms' total; Σ ψ; the variance of unseen categories' scores; and the
        doubt, which is a further variance of the total beyond the data.

        `only` limits them to the terms that have one of some predictors. If the rows are the
        `fitted` ones, their terms are known.
        """
        sums, unseen = np.zeros((4, len(X))), np.asarray(self._unseen)
        for i in self.data.used if only is None else only:
            x = X[:, i]
            if fitted:
                sums[0] += self.tx[:, i]
            else:
                sums[0] += self.continued_effect(i, x) if extrapolate else self.effect(i, x)
            sums[1] += self._noise[i](x) if self._noise and self._noise[i].values.size > 1 else 0
            if self._curves[i].categorical:
                sums[2] += (x == UNSEEN) * unseen[i]
            elif (
                beyond := np.flatnonzero(
                    (x < self.data.ranges[i, 0]) | (x > self.data.ranges[i, 1])
                )
            ).size:
                sums[3, beyond] += self._doubt(i, x[beyond], extrapolate)
        for surface in self._surfaces:
            if only is None or set(only) & set(surface.columns):
                sums[0] += surface.at(X, extrapolate)
        return sums

    def _doubt(self, column: int, x: Floats, extrapolate: bool) -> Floats:
        """What the standard error gains there; or the square of the ignored continuation."""
        if not extrapolate:
            return (self.continued_effect(column, x) - self.effect(column, x)) ** 2
        if self._curves[column].period or self._curves[column].knots.size < 2:
            return np.zeros(x.size)
        knots = np.linspace(self.data.ranges[column, 0], self.data.ranges[column, 1], _ERROR_POINTS)
        errors = Curve(knots, np.linalg.norm(self._kept_model.of_term(column, knots)[1], axis=1))
        return np.maximum(errors(x, True) ** 2 - errors(x) ** 2, 0)

    def _place(self, sums: Floats) -> tuple[Floats, Floats]:
        """η and σ, in units of the error."""
        model = self._kept_model
        sigma = model.distribution().sigma(sums[1], model.scale**2 * sums[2])
        return model.intercept + model.scale * sums[0], sigma

    def _widened(self, sums: Floats, extrapolate: bool = False) -> tuple[Floats, Floats]:
        model, ends = self._kept_model, np.array([-np.inf, np.inf]) if extrapolate else self._ends
        doubt = model.scale**2 * sums[3]
        return model.distribution(extrapolate).widened(*self._place(sums), doubt, ends)

    def _answer(self, question: Question, sums: Floats) -> Floats:
        """As the predictions give it."""
        distribution = self._kept_model.distribution()
        if question == MEAN:
            return distribution.mean(*self._place(sums)).clip(*self._ends)
        return distribution.answer(question, *self._widened(sums))

    def _pair_effects(self, X: Floats, extrapolate: bool = False) -> Floats:
        effects = np.empty((len(X), len(self._surfaces)), order="F")
        for k, surface in enumerate(self._surfaces):
            effects[:, k] = surface.at(X, extrapolate)
        return effects

    def _responses(self, y: TableLike, X: Floats) -> Floats:
        values = self.data.encode_y(y)[:, 0]
        if values.size not in (1, len(X)):
            raise ValueError(f"y has {values.size} values for {len(X)} rows; give one, or one each")
        return values

    def _log_exposure(self, exposure: Any, X: Floats) -> Floats:
        if exposure is None:
            return np.zeros(len(X))
        if self._model is None or self._model.transformed is not None:
            raise ValueError(
                Message(Argument("exposure"), " is for a count family, and this fit's family is ")
                + repr(self.family)
            )
        given = (
            np.full(len(X), exposure)
            if np.ndim(exposure) == 0 and is_one_value(exposure)
            else exposure
        )
        return np.log(read_row_argument("exposure", given, len(X), allow_missing=False))

    def _warn_of_unseen_tail(self, X: Floats) -> None:
        if len(X) and (notice := self._unseen_tail(X)):
            warn(notice)

    def _unseen_tail(self, X: Floats) -> str:
        """A warning, if some of these rows' means rest mostly on θ beyond the last time seen."""
        if 1 not in self._censored_sides or self._model is None or self.data.responses[0].labels:
            return ""
        (first, last), sums = self.data.ranges[-1], self._sums(X, False)
        distribution, place = self._model.distribution(), self._place(sums)
        mean, restricted = (distribution.mean(*place, most) for most in (None, last))
        if not (count := np.count_nonzero(mean - restricted > np.abs(restricted - first))):
            return ""
        response = self.data.responses[0]
        horizon = written(response, last) if response.unit else float(f"{last:.3g}")
        return Diagnosis(
            f"the mean of {count:,} of {len(X):,} row(s) rests mostly on extrapolation beyond the ",
            f"data, which end at {written(response, last)}. Use the median, with ",
            Argument("quantile", 0.5),
            ", or the restricted mean, with ", Argument("up_to", horizon), ", in ",
            Feature("predict_confidence()"), " or ", Feature("contrasts()"),
        )  # fmt: skip


def check_level(name: str, level: Any) -> float:
    checked = check_number(name, level, -np.inf, np.inf)
    if not 0 < checked < 1:
        raise ValueError(f"a quantile's level {name} must lie between 0 and 1, not {checked:g}")
    return checked
