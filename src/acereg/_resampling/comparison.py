"""Models side by side: by their paired held-out scores, or by AIC."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from acereg._base.errors import warn
from acereg._base.types import Floats
from acereg._fits.fit import Fit
from acereg._resampling.cross_validation import CrossValidation
from acereg._resampling.forecasts import LikelihoodFit
from acereg._resampling.scores import LOWER_IS_BETTER, HeldOutRows, suitable_scores
from acereg._resampling.units import Units

if TYPE_CHECKING:
    import pandas as pd

_INSTEAD = "compare their cross-validations instead, with one seed"
_FEW_UNITS = 10  # groups or blocks of time


def compare(results: Mapping[str, CrossValidation | Fit]) -> "pd.DataFrame":
    """Set models side by side: cross-validations by their scores, or penalised fits by AIC.

    Args:
        results: By name, either cross-validations on the same folds, which one `seed` gives; or
            fits of `penalized_splines` to the same rows.

    Returns:
        For cross-validations, a row for each score that all of them have and each model, with the
        columns score, model, estimate, difference and stderr. The difference is from the best
        model by that score. Its standard error is of the paired rows, and allows for `groups` or
        `time`. For fits, a row for each model, with the columns model, family, loglik, edf, aic
        and difference, which is from the lowest AIC.

    Raises:
        ValueError: The responses, the rows or the folds differ, or the likelihoods do not compare.

    Examples:
        >>> import acereg
        >>> X = acereg.datasets.boston()
        >>> y = X.pop("medv")
        >>> curves = acereg.cross_validate(acereg.ace, X, y, seed=0)
        >>> lines = acereg.cross_validate(acereg.ace, X, y, seed=0, kinds="linear", y_kind="linear")
        >>> table = acereg.compare({"curves": curves, "lines": lines}).set_index(["score", "model"])
        >>> bool(table.difference["rsq", "lines"] < -2 * table.stderr["rsq", "lines"])
        True
    """
    import pandas as pd

    if not isinstance(results, Mapping) or len(results) < 2:
        raise ValueError('compare takes two or more results by name, as in {"a": one, "b": other}')
    validations = {k: v for k, v in results.items() if isinstance(v, CrossValidation)}
    fits = {k: v for k, v in results.items() if isinstance(v, Fit)}
    if len(validations) == len(results):
        _check_same_rows({name: validation.fit for name, validation in validations.items()})
        columns = ["score", "model", "estimate", "difference", "stderr"]
        return pd.DataFrame(_by_scores(validations), columns=columns)
    if len(fits) == len(results):
        columns = ["model", "family", "loglik", "edf", "aic", "difference"]
        return pd.DataFrame(_by_aic(fits), columns=columns)
    kinds = ", ".join(f"{name!r} is a {type(result).__name__}" for name, result in results.items())
    raise ValueError(f"the results must be all cross-validations or all penalised fits; {kinds}")


def _by_scores(validations: dict[str, CrossValidation]) -> list[list[Any]]:
    held = {name: validation._scored_rows for name, validation in validations.items()}
    (first, rows), *others = held.items()
    for name, other in others:
        same_copies = np.array_equal(other.rows, rows.rows) and np.array_equal(
            other.copies, rows.copies
        )
        if not (same_copies and np.array_equal(validations[name].folds, validations[first].folds)):
            raise ValueError(
                f"{first!r} and {name!r} have different folds; give cross_validate the same seed, "
                "folds, groups and time for each"
            )
    scores = {name: suitable_scores(each) for name, each in held.items()}
    shared = [key for key in scores[first] if all(key in each for each in scores.values())]
    discrete = {bool(np.any(each.forecasts.discrete)) for each in held.values()}
    if "log_score" in shared and len(discrete) > 1:
        shared.remove("log_score")
        warn("the log score is left out, since some models give probabilities and others densities")
    units, table = _units(validations), []
    for key in shared:
        choose = min if key in LOWER_IS_BETTER else max
        best = choose((each[key] for each in scores.values()), key=lambda score: score.value)
        for name, each in scores.items():
            value, influence = each[key]
            stderr = _standard_error(influence - best.influence, rows, units)
            table.append([key, name, value, value - best.value, stderr])
    return table


def _units(validations: dict[str, CrossValidation]) -> Units:
    """The groups or times that any of them was given. Given folds may have needed neither."""
    dependence = [validation._dependence for validation in validations.values()]
    groups, time = (
        next((v for v in given if v is not None and np.ptp(v)), None)
        for given in zip(*dependence, strict=True)
    )
    units = Units.of(next(iter(validations.values())).fit.n, groups, time)
    if units.kind != "rows" and units.count < _FEW_UNITS:
        warn(f"there are only {units.count} {units.kind}, so the standard errors are rough")
    return units


def _standard_error(influence: Floats, held: HeldOutRows, units: Units) -> float:
    """The infinitesimal jackknife: √(m / (m − 1) Σ U²), over m independent units.

    U is the sum of weight times influence over a unit: a row's copy, a group or a block of time.
    """
    scale = np.abs(influence).max() or 1.0  # so that no square overflows or vanishes
    each = held.weights * influence / scale
    if units.kind == "rows":
        m, squares = held.copies.sum(), held.copies @ each**2
    else:
        unit = np.unique(units.of_row[held.rows], return_inverse=True)[1]
        if units.kind == "times" and np.isfinite(scale):
            unit //= Units("times", unit).block_length(held.copies * each)
        sums = np.bincount(unit, held.copies * each)
        m, squares = sums.size, sums @ sums
    return float(scale * np.sqrt(squares * m / max(m - 1, 1)))


def _by_aic(fits: dict[str, Fit]) -> list[list[Any]]:
    likelihoods: dict[str, LikelihoodFit] = {}
    for name, fit in fits.items():
        if not isinstance(fit, LikelihoodFit):
            raise ValueError(f"{name!r} is not a penalised fit with an AIC; {_INSTEAD}")
        likelihoods[name] = fit
    _check_same_rows(fits)
    if len(kinds := {fit.discrete: name for name, fit in likelihoods.items()}) > 1:
        raise ValueError(
            f"the likelihood of {kinds[True]!r} is of probabilities and that of {kinds[False]!r} "
            f"is of densities, so their AICs do not compare; {_INSTEAD}"
        )
    if any(fit.data.groups is not None or fit.data.time is not None for fit in fits.values()):
        warn(f"AIC takes the rows to be independent, but they have groups or times; {_INSTEAD}")
    least = min(fit.aic for fit in likelihoods.values())
    return [
        [name, fit.family, fit.loglik, fit.aic / 2 + fit.loglik, fit.aic, fit.aic - least]
        for name, fit in likelihoods.items()
    ]


def _check_same_rows(fits: dict[str, Fit]) -> None:
    (first, fit), *others = fits.items()
    for name, other in others:
        pair, ours, theirs = f"{first!r} and {name!r}", fit.data, other.data
        if fit.n != other.n:
            raise ValueError(
                f"{pair} are of different rows ({fit.n:,} and {other.n:,}); if rows were dropped "
                "for missing values, drop them for every model"
            )
        if not np.array_equal(_responses(fit), _responses(other)):
            raise ValueError(
                f"{pair} have different responses; give each the same rows of y, in the same "
                "order and on the same scale"
            )
        for part in ("censored", "counts", "weights"):
            a, b = getattr(ours, part), getattr(theirs, part)
            if (a is None) != (b is None) or (a is not None and not np.allclose(a, b)):
                raise ValueError(f"{pair} differ in `{part}`, so they are not of the same data")


def _responses(fit: Fit) -> np.ndarray:
    columns = zip(fit.data.responses, fit.data.Y.T, strict=True)
    return np.array([response.decode(y) for response, y in columns], dtype=object)
