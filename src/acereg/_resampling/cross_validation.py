"""Honest error, from predicting rows that a fit has not seen."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from acereg._base.checks import check_count
from acereg._base.errors import collected_warnings
from acereg._base.messages import Argument, Message
from acereg._base.progress import progress_bar
from acereg._base.tasks import Seed, Workers, check_workers, generator_for, map_tasks, root_seed
from acereg._base.types import Floats, Integers, TableLike
from acereg._display.report import Fixed, Reportable, Summary
from acereg._fits.fit import Fit
from acereg._inputs.tables import is_one_value, open_table, single_column, take_rows
from acereg._resampling.refitting import (
    Recipe,
    first_fit,
    fit_of,
    misaligned_with,
    of_fitted_rows,
    renumbered,
    tally,
)
from acereg._resampling.scores import scores
from acereg._resampling.units import Units, deal_counted

_CENSORED = (
    "censored rows have no observed response, so only the concordance counts them; "
    "the other scores are of the uncensored rows, which are not a fair sample"
)


@dataclass(frozen=True, repr=False, eq=False)
class CrossValidation(Reportable):
    """The result of `cross_validate`. Its arrays have one entry for each of `fit.rows`.

    The copies of a row with `counts` are dealt into several folds. The arrays give its first copy,
    and the scores are of all. Only `concordance` scores the censored rows.

    Attributes:
        fit: The fit to all rows.
        predictions: Each row's prediction by the fit that left its fold out.
        folds: Each row's fold, counting from 0.
        rsq: 1 − Σ w (y − prediction)² / Σ w (y − mean)², on the scale of y. For several responses
            it is their mean; for a categorical response, None.
        rmse: The root mean squared error, for one numeric response; otherwise None.
        error_rate: The share of wrong classes, for a categorical response; otherwise None.
        notices: The warnings of the folds.
        concordance: If rows are censored, Harrell's C: of the pairs of rows whose responses are in
            a known order, the share whose predictions are in that order. Otherwise None.
        fold_count: The number of folds.
    """

    fit: Fit
    predictions: np.ndarray
    folds: Integers
    rsq: float | None
    rmse: float | None
    error_rate: float | None
    notices: list[str]
    concordance: float | None = None
    fold_count: int = 0
    #: What a fold holds, if not rows at random.
    _scheme: str = ""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"fold_count": int(state["folds"].max()) + 1} | state)

    def summary(self) -> Summary:
        facts: list[tuple[str, object]] = [("Rows", self.fit.n)]
        if self._scheme:
            facts.append(("Left out", self._scheme))
        if self.rsq is not None:
            facts.append(("R²", f"{self.rsq:.4f} (original response, held-out rows)"))
        if self.rmse is not None:
            facts.append(("Root mean squared error", self.rmse))
        if self.error_rate is not None:
            facts.append(("Error rate", Fixed(self.error_rate, 4)))
        if self.concordance is not None:
            facts.append(("Concordance", Fixed(self.concordance, 4)))
        title = f"{self.fold_count}-fold cross-validation: {self.fit.heading}"
        return Summary.of(title, facts, notes=self.notices)


def cross_validate(
    method: Callable[..., Any],
    X: TableLike,
    y: TableLike,
    *,
    folds: int | TableLike = 10,
    groups: TableLike | None = None,
    time: TableLike | None = None,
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
        groups: A label for each row. Whole groups are left out, in no more folds than there are
            groups. A method that takes `groups` or `time` is given them too.
        time: Each row's place in a series, such as a date. Unless there are several groups, each
            fold is a block of time.
        seed: One seed gives one answer, whatever the workers.
        workers: A number of threads, -1 for one a core, or a `concurrent.futures.Executor`.
        progress: Whether to show a bar. None shows one on a terminal, after two seconds.
        **options: Passed to `method`. `weights` and `counts` also weight the score.

    Examples:
        >>> import acereg
        >>> X = acereg.datasets.boston()
        >>> y = X.pop("medv")
        >>> acereg.cross_validate(acereg.ace, X, y, seed=0).rsq > 0.8
        True
    """
    workers, root = check_workers(workers), root_seed(seed)
    call, model, *dependence = first_fit(method, X, y, options | {"groups": groups, "time": time})
    fit = fit_of(model)
    fit.predict_coded(fit.data.X[:1])  # one that cannot predict says so now
    if call.function is not fit.record.function:
        _check_same_columns(fit, call.X)
    data, rng, dealt, scheme, notices = fit.data, generator_for(root, 0), None, "", []
    if not is_one_value(folds):
        folds = open_table(folds, "folds")
        notices = misaligned_with(call.X, call.y, folds=folds)
        fold_of = _given_folds(folds, fit, open_table(call.y, "y").rows)
    elif (units := Units.of(fit.n, *dependence)).kind == "rows":
        most = fit.n if data.counts is None else int(data.counts.sum())
        count = check_count(f"with {most} rows, folds", folds, least=2, most=most)
        fold_of = units.folds(count, rng)
        dealt = None if data.counts is None else deal_counted(data.counts, fold_of, count, rng)
    else:
        fold_of = units.folds(min(check_count("folds", folds, least=2), units.count), rng)
        scheme = "whole groups" if units.kind == "groups" else "blocks of time"
        scheme += f", of {units.count:,} {units.kind} in all"
    count = int(fold_of.max()) + 1 if dealt is None else len(dealt)

    task = partial(_predict_fold, Recipe.of(call, model, False), fold_of, dealt, data.weights)
    outcomes = []
    with progress_bar(progress, "Cross-validation", count, " folds") as tick:
        for outcome in map_tasks(task, range(count), workers):
            outcomes.append(outcome)
            tick(1)
    own, predicted, messages = zip(*outcomes, strict=True)
    rows = np.concatenate(own)
    labelled = any(response.labels for response in data.responses)
    predictions = np.concatenate(predicted, dtype=object if labelled else float)
    w = np.ones(rows.size) if data.weights is None else data.weights[rows]
    if data.counts is not None:
        w = w * (data.counts[rows] if dealt is None else dealt[dealt > 0])
    first = np.flatnonzero(fold_of[rows] == np.arange(count).repeat(list(map(len, own))))
    notices += [_CENSORED] * (data.censored is not None)
    notices += tally(messages, fit.notices, count, "folds")
    return CrossValidation(
        fit, predictions[first[rows[first].argsort()]], fold_of, notices=notices,
        **scores(data, rows, predictions, w), fold_count=count, _scheme=scheme,
    )  # fmt: skip


def _check_same_columns(fit: Fit, X: TableLike) -> None:
    """Held-out rows go to `predict` as they are, so the method must have fitted them so."""
    with collected_warnings():
        coded, used = fit.data.encode(take_rows(X, fit.rows)), fit.data.used
    if not np.array_equal(coded[:, used], fit.data.X[:, used], equal_nan=True):
        raise ValueError(
            "method changes the predictors before it fits them, so its fits cannot predict the "
            "held-out rows; transform X first, or cross-validate a scikit-learn Pipeline"
        )


def _given_folds(folds: TableLike, fit: Fit, given_rows: int) -> Integers:
    column = single_column(folds, "folds")
    if len(column) != given_rows:
        raise ValueError(
            Message(Argument("folds"), f" has {len(column)} labels for {given_rows} rows")
        )
    of_fitted_rows("folds", column.values, fit, "every row needs a fold")
    fold_of = column.take(fit.rows).as_categories().values.astype(np.intp)
    if fold_of.max() == 0:
        raise ValueError(Message(Argument("folds"), " must hold at least two different labels"))
    return fold_of


def _predict_fold(
    recipe: Recipe, fold_of: Integers, dealt: Floats | None, weights: Floats | None, fold: int
) -> tuple[Integers, np.ndarray, list[str]]:
    """The fold's rows, their predictions and the warnings. `dealt` is from `deal_counted`."""
    inside = fold_of == fold if dealt is None else dealt[fold]
    outside = fold_of != fold if dealt is None else dealt.sum(axis=0) - inside
    if dealt is not None and weights is not None:  # a weight of 0 may have been a count of 0
        outside = outside * (weights > 0)
    own, others, call = np.flatnonzero(inside), np.flatnonzero(outside), recipe.call
    with collected_warnings() as messages:
        try:
            fit = recipe.fit_rows(others, counts=None if dealt is None else outside[others])
        except ValueError as error:
            failure = f"with fold {fold} left out, the fit failed: "
            raise ValueError(failure + renumbered(error, call.rows[others])) from error
        return own, fit.predict(take_rows(call.X, call.rows[own])), messages
