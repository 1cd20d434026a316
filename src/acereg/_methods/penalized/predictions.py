"""What a fit of penalised splines says of new rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acereg._base.checks import check_choice, check_number
from acereg._base.types import Floats, TableLike
from acereg._fits.additive import row_sums
from acereg._fits.curves import Curve
from acereg._formulas.fit import SmoothFit
from acereg._inputs.variables import UNSEEN
from acereg._methods.penalized.distribution import Distribution
from acereg._methods.penalized.surfaces import Surface
from acereg._methods.penalized.version_2 import Intervals
from acereg._methods.shared.arguments import decode_response, normal_quantile

#: The error in θ's slope beyond the data, as a share. A logarithm's shift is seldom well known.
_THETA_DOUBT = 0.1


@dataclass(kw_only=True, repr=False, eq=False)
class DistributionalFit(SmoothFit):
    """A fit whose mean, quantiles and probabilities all come from one distribution."""

    #: For each predictor and then the response: its transformation, and that one's standard error.
    _curves: list[Curve]
    _errors: list[Curve]
    #: Each predictor's ψ, or none if the noise is even.
    _noise: Sequence[Curve] = ()
    _surfaces: Sequence[Surface] = ()
    #: For each predictor, the variance of the score of a category that was not seen.
    _unseen: Floats | None = None
    _distribution: Distribution | None = None
    #: −1 if some rows are censored from below, and 1 if some are from above.
    _censored_sides: tuple[int, ...] = ()
    #: The curve of the terms' sum that predictions use for η, if they do not use the sum itself.
    _link: Curve | None = None
    #: What a fit from version 2 of the format has in place of `_distribution`.
    _direct: Sequence[Curve] = ()
    _intervals: Intervals | None = None

    @property
    def link_bends(self) -> bool:
        """Whether the effects do not quite add up, so that predictions use a curve of their sum."""
        return self._link is not None and self._distribution is not None

    def transform_pairs(self, X: TableLike, extrapolate: bool = False) -> Floats:
        """Each pair's term at new rows, as a column, in the order of `interactions`.

        Args:
            X: New rows. A frame's columns are matched by name.
            extrapolate: As in `transform`.
        """
        extrapolate = check_choice("extrapolate", extrapolate, [False, True])
        return self._pair_effects(self.data.encode(X), extrapolate)

    def predict_interval(
        self, X: TableLike, level: float = 0.9, extrapolate: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Bounds that hold a new row's response, as (lower, upper). They are two of its quantiles.

        Args:
            X: New rows. A frame's columns are matched by name.
            level: The share of new responses that are to lie within their bounds.
            extrapolate: As in `predict_quantile`.

        Examples:
            >>> import acereg
            >>> data = acereg.datasets.boston()
            >>> X, y = data[["rm", "lstat", "crim"]], data["medv"]
            >>> lower, upper = acereg.penalized_splines(X[::2], y[::2]).predict_interval(X[1::2])
            >>> bool(0.85 < y[1::2].between(lower, upper).mean() < 0.95)
            True
        """
        reach, coded = normal_quantile(level), self.data.encode(X)
        lower, upper = self._quantiles(coded, [-reach, reach], extrapolate).T
        if self._distribution is None:  # version 2 made them hold the prediction
            mean = self._mean(coded, extrapolate)
            mean = mean if extrapolate else mean.clip(*self.data.ranges[-1])
            lower, upper = np.minimum(lower, mean), np.maximum(upper, mean)
        return decode_response(self.data, lower), decode_response(self.data, upper)

    def predict_quantile(
        self, X: TableLike, q: float | Sequence[float], extrapolate: bool = False
    ) -> np.ndarray:
        """Quantiles of a new row's response: (n,) for one `q`, and (n, len(q)) for several.

        They may pass the range of the fitted response, as a new value may.

        Args:
            X: New rows. A frame's columns are matched by name.
            q: The share of new responses that are to be at most the quantile, between 0 and 1.
            extrapolate: Whether to trust the curves' continuations beyond the data. Otherwise the
                distribution there allows for a curve's going on, and for its levelling off.
        """
        from scipy.special import ndtri

        shares = np.asarray(q, dtype=object)
        if shares.ndim > 1 or not shares.size:
            raise ValueError(f"q must be one number or a list of them, not of shape {shares.shape}")
        checked = [check_number("q", share, -np.inf, np.inf) for share in shares.ravel()]
        if outside := [share for share in checked if not 0 < share < 1]:
            raise ValueError(f"a quantile's level q must lie between 0 and 1, not {outside[0]:g}")
        found = self._quantiles(self.data.encode(X), ndtri(checked).tolist(), extrapolate)
        return decode_response(self.data, found if shares.ndim else found[:, 0])

    def predict_cdf(self, X: TableLike, y: TableLike, extrapolate: bool = False) -> Floats:
        """P(Y ≤ y), for each new row.

        Args:
            X: New rows. A frame's columns are matched by name.
            y: One value of the response, or one for each row.
            extrapolate: As in `predict_quantile`.
        """
        if self._distribution is None:
            raise ValueError("this model was saved before fits had a distribution; fit it again")
        coded, values = self.data.encode(X), self.data.encode_y(y)[:, 0]
        if values.size not in (1, len(coded)):
            raise ValueError(
                f"y has {values.size} values for {len(coded)} rows; give one, or one each"
            )
        return self._distribution.probability(*self._spread(coded, extrapolate), values)

    def evaluate(self, X: Floats, extrapolate: bool = False) -> np.ndarray:
        return decode_response(self.data, self._mean(X, extrapolate))

    def predict_coded(self, X: Floats, extrapolate: bool = False) -> np.ndarray:
        if extrapolate or not self._censored_sides or self.data.responses[0].labels:
            return super().predict_coded(X, extrapolate)
        # The range of the response is not known on a side where it is censored.
        unknown = np.isin([-1, 1], self._censored_sides)
        return self.evaluate(X).clip(*np.where(unknown, [-np.inf, np.inf], self.data.ranges[-1]))

    def _pair_effects(self, X: Floats, extrapolate: bool = False) -> Floats:
        found = np.empty((len(X), len(self._surfaces)), order="F")
        for k, surface in enumerate(self._surfaces):
            found[:, k] = surface(X[:, surface.columns[0]], X[:, surface.columns[1]], extrapolate)
        return found

    def _terms(self, X: Floats, extrapolate: bool) -> Floats:
        return np.c_[
            self._transform(X, extrapolate=extrapolate), self._pair_effects(X, extrapolate)
        ]

    def _sigma(self, X: Floats) -> Floats:
        """σ at these rows, in units of the error r. An unseen category's score is more noise."""
        assert self._distribution is not None
        log_sigma = sum(
            (psi(x) for psi, x in zip(self._noise, X.T, strict=False)), np.zeros(len(X))
        )
        unknown = row_sums((X == UNSEEN) * np.asarray(self._unseen))
        return np.sqrt(np.exp(2 * log_sigma) + unknown / self._distribution.deviation**2)

    def _spread(self, X: Floats, extrapolate: bool) -> tuple[Floats, tuple[Floats, Floats]]:
        """The total at these rows, and σ below it and above it, which are wider beyond the data."""
        assert self._distribution is not None
        terms, sigma = self._terms(X, extrapolate), self._sigma(X)
        total = self._linked(terms)
        if extrapolate:  # by what the standard errors gain there
            parts = zip(self._errors, X.T, strict=False)
            gains = sum(np.maximum(error(x, True) ** 2 - error(x) ** 2, 0) for error, x in parts)
            past = total - total.clip(*self._curves[-1].values[[0, -1]])
            below = above = np.sqrt(
                gains + (_THETA_DOUBT * past * (not self._distribution.linear)) ** 2
            )
        else:  # on the side to which the curves were going
            ignored = self._terms(X, True) - terms
            below, above = (row_sums(side(ignored, 0)) for side in (np.minimum, np.maximum))
        unit = self._distribution.deviation
        return total, (np.hypot(sigma, below / unit), np.hypot(sigma, above / unit))

    def _quantiles(self, X: Floats, scores: list[float], extrapolate: bool) -> Floats:
        """Those with these normal scores, as columns."""
        if self._distribution is not None:
            spread = self._spread(X, extrapolate)
            return np.array([self._distribution.quantile(*spread, score) for score in scores]).T
        assert self._intervals is not None
        terms = self._terms(X, extrapolate), self._terms(X, True)
        return np.array([self._intervals.quantile(*terms, score) for score in scores]).T

    def _mean(self, X: Floats, extrapolate: bool) -> Floats:
        total = self._linked(self._terms(X, extrapolate))
        if self._distribution is not None:
            return self._distribution.mean(total, self._sigma(X))
        for curve, values in zip(self._direct, X.T, strict=False):
            total += curve(values, extrapolate)
        return total

    def _linked(self, terms: Floats) -> Floats:
        return row_sums(terms) if self._link is None else self._link(row_sums(terms), True)
