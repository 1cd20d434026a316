"""Out-of-sample error, from predicting rows that a fit has not seen."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from acereg._base.checks import check_count
from acereg._base.errors import collected_warnings
from acereg._base.messages import Argument, Message
from acereg._base.progress import progress_bar
from acereg._base.tasks import Seed, Workers, check_workers, generator_for, map_tasks, root_seed
from acereg._base.types import FilePath, Floats, Integers, TableLike
from acereg._display.panels import Panel
from acereg._display.plots import draw
from acereg._display.report import Reportable, Summary
from acereg._fits.fit import Fit
from acereg._formulas import Formulas
from acereg._inputs.tables import is_one_value, open_table, single_column, take_rows
from acereg._resampling.calibration import calibration_panels
from acereg._resampling.forecasts import Forecaster, Forecasts
from acereg._resampling.refitting import (
    Recipe,
    first_fit,
    fit_behind,
    fit_of,
    misaligned_with,
    of_fitted_rows,
    renumbered,
    tally,
)
from acereg._resampling.scores import (
    LABELS,
    HeldOutRows,
    concordance_index,
    point_scores,
    suitable_scores,
)
from acereg._resampling.units import Units, deal_counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GLOSSES = {
    "rsq": "original response, held-out rows",
    "concordance": "guessing scores 0.5",
    "auc": "guessing scores 0.5",
    "brier_score": "lower is better",
    "brier_skill": "ignoring the predictors scores 0",
    "quantile_skill": "ignoring the predictors scores 0",
    "log_score": "mean log likelihood; higher is better",
}


@dataclass(frozen=True, repr=False, eq=False)
class CrossValidation(Reportable):
    """The result of `cross_validate`. Its arrays have one entry for each of `fit.rows`.

    The copies of a row with `counts` are dealt into several folds. The arrays give its first copy,
    and the scores are of all. `rsq`, `rmse` and `error_rate` leave out any censored rows, which
    biases them; `scores` has those that suit the response.

    Attributes:
        fit: The fit to all rows; if the method gives formulas, their `refit`.
        predictions: Each row's prediction by the fit that left its fold out.
        folds: Each row's fold, counting from 0.
        rsq: 1 − Σ w (y − prediction)² / Σ w (y − mean)², on the scale of y. For several responses
            it is their mean; for a categorical response, None.
        rmse: The root mean squared error, for one numeric response; otherwise None.
        error_rate: The share of wrong classes, for a categorical response; otherwise None.
        notices: The warnings of the folds.
        concordance: If rows are censored, Harrell's C: of the pairs of rows whose responses are in
            a known order, the share whose predictions are in that order. Otherwise None. That in
            `scores` ranks the rows by their predicted survival, which needs no extrapolation.
        fold_count: The number of folds.
        formulas: The formulas from all rows, if the method gives formulas; otherwise None.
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
    formulas: Formulas | None = None
    _held_out: HeldOutRows | None = None
    #: The fitted rows' groups and times.
    _dependence: tuple[Any, ...] = None, None

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"fold_count": int(state["folds"].max()) + 1} | state)

    @cached_property
    def scores(self) -> dict[str, float]:
        """The held-out scores that suit the response, by name, as far as the method can give them.

        A number has "rsq", "rmse" and "quantile_skill". Classes have "error_rate", "brier_score"
        and "brier_skill", and two classes "auc". A censored response has "concordance",
        "brier_score" and "brier_skill". Any of them may have "log_score", the mean log likelihood.
        """
        return {name: score.value for name, score in suitable_scores(self._scored_rows).items()}

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the calibration of the held-out predictions, and return the matplotlib figure.

        Args:
            path: A file to save the picture in.
        """
        return draw(self._panels(), f"Held-out calibration: {self._heading}", path)

    def summary(self) -> Summary:
        facts: list[tuple[str, object]] = [("Rows", self.fit.n)]
        if self._scheme:
            facts.append(("Left out", self._scheme))
        for name, value in self.scores.items():
            gloss = f" ({_GLOSSES[name]})" if name in _GLOSSES else ""
            facts.append((LABELS[name], value if name == "rmse" else f"{value:.4f}{gloss}"))
        title = f"{self.fold_count}-fold cross-validation: {self._heading}"
        return Summary.of(title, facts, notes=self.notices)

    def _panels(self) -> list[Panel]:
        return calibration_panels(self._scored_rows)

    @property
    def _heading(self) -> str:
        return self.fit.heading + ("" if self.formulas is None else ", as an equation")

    @property
    def _scored_rows(self) -> HeldOutRows:
        """An old pickle has only `predictions`."""
        if self._held_out is not None:
            return self._held_out
        n, counts = self.fit.n, self.fit.data.counts
        copies = np.ones(n) if counts is None else counts
        return HeldOutRows.of(self.fit, np.arange(n), copies, Forecasts(self.predictions))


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
        method: A function that fits and can predict, such as `acereg.ace`. If it returns a fit's
            `formulas()`, their equation is validated, with its forms chosen afresh in each fold.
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
    with collected_warnings():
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

    recipe, forecaster = Recipe.of(call, model, False), Forecaster.of(fit_behind(model))
    task = partial(_predict_fold, recipe, forecaster, fold_of, dealt, data.weights)
    outcomes = []
    with progress_bar(progress, "Cross-validation", count, " folds") as tick:
        for outcome in map_tasks(task, range(count), workers):
            outcomes.append(outcome)
            tick(1)
    left_out, by_fold, messages = zip(*outcomes, strict=True)
    rows, forecasts = np.concatenate(left_out), Forecasts.joined(by_fold)
    copies = np.ones(rows.size)
    if data.counts is not None:
        copies = data.counts[rows] if dealt is None else dealt[dealt > 0]
    held = HeldOutRows.of(fit, rows, copies, forecasts)
    first = np.flatnonzero(fold_of[rows] == np.arange(count).repeat(list(map(len, left_out))))
    notices += _log_score_notices(held) + tally(messages, fit.notices, count, "folds")
    return CrossValidation(
        fit, forecasts.predictions[first[rows[first].argsort()]], fold_of, notices=notices,
        **_score_attributes(held), fold_count=count, _scheme=scheme, _held_out=held,
        formulas=model if isinstance(model, Formulas) else None, _dependence=tuple(dependence),
    )  # fmt: skip


def _score_attributes(held: HeldOutRows) -> dict[str, Any]:
    scores, predicted = point_scores(held) | {"concordance": None}, held.forecasts.predictions
    if held.fit.data.censored is not None and predicted.dtype != object:
        scores["concordance"] = concordance_index(held.y, held.censored, predicted, held.mass)
    return {name: score and score.value for name, score in scores.items()}


def _log_score_notices(held: HeldOutRows) -> list[str]:
    if held.mixes_likelihoods:
        return ["there is no log score, since some folds gave probabilities and others densities"]
    log_scores = held.forecasts.log_scores
    if log_scores is not None and (impossible := np.isneginf(log_scores).sum()):
        return [f"the log score is -inf, since {impossible:,} held-out row(s) were given no chance"]
    return []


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
    recipe: Recipe,
    forecaster: Forecaster,
    fold_of: Integers,
    dealt: Floats | None,
    weights: Floats | None,
    fold: int,
) -> tuple[Integers, Forecasts, list[str]]:
    """The fold's rows, their forecasts and the warnings. `dealt` is from `deal_counted`."""
    inside = fold_of == fold if dealt is None else dealt[fold]
    outside = fold_of != fold if dealt is None else dealt.sum(axis=0) - inside
    if dealt is not None and weights is not None:  # a weight of 0 may have been a count of 0
        outside = outside * (weights > 0)
    left_out, others, call = np.flatnonzero(inside), np.flatnonzero(outside), recipe.call
    with collected_warnings() as messages:
        try:
            model = recipe.fit_rows(others, counts=None if dealt is None else outside[others])
        except ValueError as error:
            failure = f"with fold {fold} left out, the fit failed: "
            raise ValueError(failure + renumbered(error, call.rows[others])) from error
        X = take_rows(call.X, call.rows[left_out])
        return left_out, forecaster(model, X, left_out), messages
