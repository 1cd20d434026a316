"""How well the forecasts of held-out rows match the response."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acereg._base.censoring import status_at
from acereg._base.types import Floats, Integers
from acereg._fits.fit import Fit
from acereg._resampling.forecasts import (
    QUANTILE_LEVELS,
    Forecasts,
    classes_of,
    scored_times,
    weighted_quantiles,
)

#: Each score's name in a summary.
LABELS = {
    "rsq": "R²",
    "rmse": "Root mean squared error",
    "error_rate": "Error rate",
    "concordance": "Concordance",
    "auc": "AUC",
    "brier_score": "Brier score",
    "brier_skill": "Brier skill",
    "quantile_skill": "Quantile skill",
    "log_score": "Log score",
}
LOWER_IS_BETTER = ("rmse", "error_rate", "brier_score")
#: As in scikit-learn, so that one class that was given no chance leaves the log score finite.
_LEAST_PROBABILITY = np.finfo(float).eps


class ValidationScore(NamedTuple):
    value: float
    #: Its derivative in each row's weight, from which `compare` finds standard errors.
    influence: Floats


@dataclass(frozen=True)
class HeldOutRows:
    """The held-out rows of positive weight. One with a count has an entry for each of its folds."""

    fit: Fit
    #: Positions among the fitted rows.
    rows: Integers
    #: How many of the row's copies each entry stands for.
    copies: Floats
    forecasts: Forecasts

    @classmethod
    def of(cls, fit: Fit, rows: Integers, copies: Floats, forecasts: Forecasts) -> "HeldOutRows":
        kept = np.ones(rows.size, bool) if fit.data.weights is None else fit.data.weights[rows] > 0
        return cls(fit, rows[kept], copies[kept], forecasts.at(kept))

    @property
    def y(self) -> Floats:
        return self.fit.data.y[self.rows]

    @property
    def censored(self) -> Integers:
        flags = self.fit.data.censored
        return np.zeros(self.rows.size, np.intp) if flags is None else flags[self.rows]

    @property
    def weights(self) -> Floats:
        """Of one copy."""
        weights = self.fit.data.weights
        return np.ones(self.rows.size) if weights is None else weights[self.rows]

    @property
    def mass(self) -> Floats:
        return self.weights * self.copies

    @property
    def cdf(self) -> Floats | None:
        """The predicted P(Y ≤ t) at each of `scored_times`."""
        if (probabilities := self.forecasts.probabilities) is None:
            return self.forecasts.cdf
        codes = scored_times(self.fit.data).astype(np.intp)
        return probabilities.cumsum(axis=1)[:, codes] if codes.size else None

    @property
    def mixes_likelihoods(self) -> bool:
        """Whether some folds gave probabilities and others densities."""
        discrete = self.forecasts.discrete
        return discrete is not None and bool(discrete.any() != discrete.all())


def suitable_scores(held: HeldOutRows) -> dict[str, ValidationScore]:
    """The scores that suit the response, as far as the model's forecasts allow."""
    forecasts, w, scores = held.forecasts, held.mass, {}
    if held.fit.data.censored is not None:
        scores = _censored_scores(held)
    elif forecasts.probabilities is not None:
        scores = _class_scores(held, forecasts.probabilities)
    else:
        scores = point_scores(held)
    if forecasts.quantiles is not None:
        marginal = weighted_quantiles(held.y, w, QUANTILE_LEVELS)
        losses = (_pinball_loss(held.y, q) for q in (forecasts.quantiles, marginal))
        scores["quantile_skill"] = _skill(*losses, w=w)
    if forecasts.discrete is not None and not held.mixes_likelihoods:
        scores["log_score"] = _mean(_log_scores(held), w)
    return {name: score for name in LABELS if (score := scores.get(name)) is not None}


def point_scores(held: HeldOutRows) -> dict[str, ValidationScore | None]:
    """R², the root mean squared error and the error rate, of the uncensored rows."""
    data, w = held.fit.data, held.mass * (held.censored == 0)
    rsqs, errors, error_rates = [], [], []
    columns = held.forecasts.predictions.reshape(held.rows.size, -1).T
    for response, y, predicted in zip(data.responses, data.Y[held.rows].T, columns, strict=True):
        if response.labels is not None:
            error_rates.append(_mean(predicted != response.decode(y), w))
            continue
        unit = np.ptp(y)  # so that no square overflows or vanishes
        squares = ((y - predicted.astype(float)) / unit) ** 2
        mean_square, influence = _mean(squares, w)
        root = np.sqrt(mean_square)
        errors.append(ValidationScore(float(unit * root), unit * influence / (2 * root or 1)))
        if np.ptp(y[w > 0]):
            rsqs.append(_skill(squares, ((y - np.average(y, weights=w)) / unit) ** 2, w=w))
    return {
        "rsq": _average(rsqs),
        "rmse": errors[0] if len(errors) == 1 else None,
        "error_rate": _average(error_rates),
    }


def concordance_index(
    y: Floats, censored: Integers, predicted: Floats, w: Floats
) -> ValidationScore | None:
    """Harrell's C: of the pairs of rows whose order is known, the share predicted in that order.

    Equal predictions count a half, and a pair weighs the product of its rows' weights.
    """
    # A row enters once as the lesser of a pair and once as the greater, as far as its censoring
    # allows. In this order, a pair's order is known just if its lesser entry comes first.
    low, high = np.flatnonzero(censored <= 0), np.flatnonzero(censored >= 0)
    rows, is_low = np.r_[low, high], np.arange(low.size + high.size) < low.size
    order = np.lexsort((is_low, censored[rows], y[rows]))
    rows, is_low = rows[order], is_low[order]
    ranks = np.unique(predicted, return_inverse=True)[1][rows]

    def partners(first: np.ndarray, second: np.ndarray, key: Integers) -> np.ndarray:
        """Each row's partners' weight, in the pairs i < j of a `first` i and a `second` j that
        have the same key."""
        order = key.argsort(kind="stable")
        first, second, key, row = first[order], second[order], key[order], rows[order]
        firsts, seconds = (np.r_[0, (chosen * w[row]).cumsum()] for chosen in (first, second))
        before = firsts[:-1] - firsts[key.searchsorted(key)]
        after = seconds[key.searchsorted(key, "right")] - seconds[1:]
        return np.bincount(row, second * before + first * after, y.size)

    # Two ranks are in the order of the highest bit in which they differ.
    right = partners(is_low, ~is_low, ranks) / 2
    for bit in range(int(ranks.max()).bit_length()):
        is_set = (ranks >> bit) & 1 == 1
        right += partners(is_low & ~is_set, ~is_low & is_set, ranks >> bit + 1)
    known = partners(is_low, ~is_low, 0 * ranks)
    if not (pairs := w @ known / 2):
        return None
    share = float(w @ right / 2 / pairs)
    return ValidationScore(share, (right - share * known) / pairs)


def _class_scores(held: HeldOutRows, probabilities: Floats) -> dict[str, ValidationScore | None]:
    """The Brier score is summed over the classes, and halved if there are two, as is usual."""
    w, observed = held.mass, held.y[:, None] == classes_of(held.fit)
    binary = observed.shape[1] == 2
    loss, marginal_loss = (
        ((observed - p) ** 2).sum(axis=1) / (1 + binary)
        for p in (probabilities, np.average(observed, axis=0, weights=w))
    )
    return {
        "error_rate": point_scores(held)["error_rate"],
        "auc": concordance_index(held.y, held.censored, probabilities[:, 1], w) if binary else None,
        "brier_score": _mean(loss, w),
        "brier_skill": _skill(loss, marginal_loss, w=w),
    }


def _censored_scores(held: HeldOutRows) -> dict[str, ValidationScore | None]:
    """The Brier score is Graf and others' (1999), Statistics in Medicine 18, 2529-2545.

    Its influence takes the censoring weights as known.
    """
    y, censored, w, data = held.y, held.censored, held.mass, held.fit.data
    predicted, probabilities = held.forecasts.predictions, held.forecasts.probabilities
    if probabilities is not None:
        predicted = probabilities @ np.arange(probabilities.shape[1])
    elif held.cdf is not None:
        # Each fold continues θ past the follow-up in its own way, so their means do not compare.
        predicted = -held.cdf.mean(axis=1)
    elif (labels := data.responses[0].labels) is not None:
        predicted = np.array([labels.index(label) for label in predicted])
    scores = {"concordance": concordance_index(y, censored, predicted, w)}
    if (cdf := held.cdf) is None:
        return scores
    losses = []
    for time, risk in zip(scored_times(data), cdf.T, strict=True):
        if (status := status_at(time, y, censored, w)) is not None:
            reached, weights = status
            kaplan_meier = np.average(reached, weights=w * weights)
            losses.append([weights * (reached - p) ** 2 for p in (risk, kaplan_meier)])
    if losses:
        loss, marginal_loss = np.mean(losses, axis=0)
        scores |= {"brier_score": _mean(loss, w), "brier_skill": _skill(loss, marginal_loss, w=w)}
    return scores


def _log_scores(held: HeldOutRows) -> Floats:
    if held.forecasts.log_scores is not None:
        return held.forecasts.log_scores
    classes, probabilities = classes_of(held.fit), held.forecasts.probabilities
    assert classes is not None
    beyond = classes - held.y[:, None]
    outlived = (held.censored != 0) & (held.fit.options.get("event") is not None)
    possible = (beyond == 0) & ~outlived[:, None] | (held.censored[:, None] * beyond > 0)
    return np.log((probabilities * possible).sum(axis=1).clip(_LEAST_PROBABILITY))


def _pinball_loss(y: Floats, quantiles: Floats) -> Floats:
    excess = y[:, None] - quantiles
    return (excess * (QUANTILE_LEVELS - (excess < 0))).mean(axis=1)


def _mean(values: np.ndarray, w: Floats) -> ValidationScore:
    mean = float(np.average(values, weights=w))
    return ValidationScore(
        mean, (values - mean) / w.sum() if np.isfinite(mean) else np.full(w.size, np.nan)
    )


def _skill(loss: Floats, marginal_loss: Floats, *, w: Floats) -> ValidationScore | None:
    """1 − Σ w loss / Σ w marginal_loss, where the latter is of a forecast that ignores X."""
    if not (marginal := w @ marginal_loss):
        return None
    ratio = float(w @ loss / marginal)
    return ValidationScore(1 - ratio, (ratio * marginal_loss - loss) / marginal)


def _average(
    scores: list[ValidationScore | None] | list[ValidationScore],
) -> ValidationScore | None:
    if not (given := [score for score in scores if score is not None]):
        return None
    values, influences = zip(*given, strict=True)
    return ValidationScore(float(np.mean(values)), np.mean(influences, axis=0))
