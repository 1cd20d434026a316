"""Honest error, from predicting rows that a fit has not seen."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from acereg._base.checks import check_count
from acereg._base.errors import collected_warnings, warn
from acereg._base.messages import Argument, Message
from acereg._base.progress import progress_bar
from acereg._base.tasks import Seed, Workers, check_workers, generator_for, map_tasks, root_seed
from acereg._base.types import Integers, TableLike
from acereg._display.report import Fixed, Reportable, Summary
from acereg._fits.fit import Fit
from acereg._inputs.tables import (
    Table,
    is_one_value,
    misaligned,
    open_table,
    single_column,
    take_rows,
)
from acereg._inputs.variables import check_values
from acereg._resampling.refitting import Recipe, held, renumbered, tally


@dataclass(frozen=True, repr=False, eq=False)
class CrossValidation(Reportable):
    """The result of `cross_validate`. Its arrays have one entry for each of `fit.rows`.

    Attributes:
        fit: The fit to all rows.
        predictions: Each row's prediction by the fit that left its fold out.
        folds: Each row's fold, counting from 0.
        rsq: 1 − Σ w (y − prediction)² / Σ w (y − mean)², on the scale of y. For several responses
            it is their mean; for a categorical response, None.
        rmse: The root mean squared error, for one numeric response; otherwise None.
        error_rate: The share of wrong classes, for a categorical response; otherwise None.
        notices: The warnings of the folds.
    """

    fit: Fit
    predictions: np.ndarray
    folds: Integers
    rsq: float | None
    rmse: float | None
    error_rate: float | None
    notices: list[str]

    def summary(self) -> Summary:
        facts: list[tuple[str, object]] = [("Rows", self.fit.n)]
        if self.rsq is not None:
            facts.append(("R²", f"{self.rsq:.4f} (original response, held-out rows)"))
        if self.rmse is not None:
            facts.append(("Root mean squared error", self.rmse))
        if self.error_rate is not None:
            facts.append(("Error rate", Fixed(self.error_rate, 4)))
        title = f"{self.folds.max() + 1}-fold cross-validation: {self.fit.heading}"
        return Summary.of(title, facts, notes=self.notices)


def cross_validate(
    method: Callable[..., Any],
    X: TableLike,
    y: TableLike,
    *,
    folds: int | TableLike = 10,
    seed: Seed = None,
    workers: Workers = 1,
    progress: bool | None = None,
    **options: Any,
) -> CrossValidation:
    """Predict each fold of the rows from a fit to the others, and score on the scale of `y`.

    Args:
        method: A function that fits and can predict, such as `acereg.ace`.
        X: The predictors, as `method` takes them.
        y: The response.
        folds: How many random folds; or a label for each row, whose equal labels make a fold.
        seed: One seed gives one answer, whatever the workers.
        workers: A number of threads, -1 for one a core, or a `concurrent.futures.Executor`.
        progress: Whether to show a bar. None shows one on a terminal, after two seconds.
        **options: Passed to `method`. `weights` also weight the score.

    Examples:
        >>> import acereg
        >>> X = acereg.datasets.boston()
        >>> y = X.pop("medv")
        >>> acereg.cross_validate(acereg.ace, X, y, seed=0).rsq > 0.8
        True
    """
    workers, root = check_workers(workers), root_seed(seed)
    X, y = held(X), held(y)
    recipe, fit = Recipe.tried(method, X, y, options)
    fit.predict_coded(fit.data.X[:1])  # one that cannot predict says so now
    if method is not fit.record.function:
        _check_same_columns(fit, recipe.X)
    doubts = []
    if not is_one_value(folds):
        folds = open_table(folds, "folds")
        doubts = _misaligned_folds(X, y, folds)
    fold_of = _assign_folds(folds, fit, recipe.total, root)
    count = int(fold_of.max()) + 1
    labelled = any(response.labels for response in fit.data.responses)
    shape = fit.data.Y.shape if len(fit.data.responses) > 1 else (fit.n,)
    predictions, messages = np.empty(shape, dtype=object if labelled else float), []
    task = partial(_predict_fold, recipe, fit.rows, fold_of)
    with progress_bar(progress, "Cross-validation", count, " folds") as tick:
        for fold, (predicted, warned) in enumerate(map_tasks(task, range(count), workers)):
            predictions[fold_of == fold] = predicted
            messages.append(warned)
            tick(1)
    notices = doubts + tally(messages, fit.notices, count, "folds")
    return CrossValidation(fit, predictions, fold_of, *_scores(fit, predictions), notices)


def _check_same_columns(fit: Fit, X: TableLike) -> None:
    """Held-out rows go to `predict` as they are, so the method must have fitted them so."""
    with collected_warnings():
        coded, used = fit.data.encode(take_rows(X, fit.rows)), fit.data.used
    if not np.array_equal(coded[:, used], fit.data.X[:, used], equal_nan=True):
        raise ValueError(
            "method changes the predictors before it fits them, so its fits cannot predict the "
            "held-out rows; transform X first, or cross-validate a scikit-learn Pipeline"
        )


def _misaligned_folds(X: TableLike, y: TableLike, folds: Table) -> list[str]:
    """Warn of the folds' index alone: the fit has warned of the others."""
    if not folds.indexes:
        return []
    data = {"X": open_table(X, "X"), "y": open_table(y, "y")}
    doubts = misaligned(**data, folds=folds)[len(misaligned(**data)) :]
    for doubt in doubts:
        warn(doubt)
    return doubts


def _assign_folds(folds: int | TableLike, fit: Fit, given_rows: int, root: int) -> Integers:
    if not isinstance(folds, Table):
        count = check_count(f"with {fit.n} rows, folds", folds, least=2, most=fit.n)
        return generator_for(root, 0).permutation(fit.n) % count
    column = single_column(folds, "folds")
    labels = column.values
    if labels.size != given_rows:
        raise ValueError(
            Message(Argument("folds"), f" has {labels.size} labels for {given_rows} rows")
        )
    needed = np.zeros(given_rows)  # so that an error counts the rows as the caller does
    needed[fit.rows] = labels[fit.rows]
    check_values("folds", needed, "every row needs a fold")
    fold_of = column.take(fit.rows).as_categories().values.astype(np.intp)
    if fold_of.max() == 0:
        raise ValueError(Message(Argument("folds"), " must hold at least two different labels"))
    return fold_of


def _predict_fold(
    recipe: Recipe, rows: Integers, fold_of: Integers, fold: int
) -> tuple[np.ndarray, list[str]]:
    with collected_warnings() as messages:
        others, own = rows[fold_of != fold], rows[fold_of == fold]
        try:
            fit = recipe.fit_rows(others)
        except ValueError as error:
            failure = f"with fold {fold} left out, the fit failed: "
            raise ValueError(failure + renumbered(error, others)) from error
        return fit.predict(take_rows(recipe.X, own)), messages


def _scores(fit: Fit, predictions: np.ndarray) -> tuple[float | None, float | None, float | None]:
    """R², root mean squared error and error rate, where each applies."""
    w = fit.data.weights
    rsqs, errors, error_rates = [], [], []
    columns = predictions.reshape(fit.n, -1).T
    for response, y, predicted in zip(fit.data.responses, fit.data.Y.T, columns, strict=True):
        if response.labels is not None:
            error_rates.append(np.average(predicted != response.decode(y), weights=w))
            continue
        unit = np.ptp(y)  # so that no square overflows or vanishes
        error = np.average(((y - predicted.astype(float)) / unit) ** 2, weights=w)
        variance = np.average(((y - np.average(y, weights=w)) / unit) ** 2, weights=w)
        rsqs.append(1 - error / variance)
        errors.append(unit * np.sqrt(error))
    return (
        float(np.mean(rsqs)) if rsqs else None,
        float(errors[0]) if len(errors) == 1 else None,
        float(np.mean(error_rates)) if error_rates else None,
    )
