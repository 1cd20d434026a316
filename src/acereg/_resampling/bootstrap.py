"""Bands and intervals, from refitting to resamples of the rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from acereg._base.checks import check_count, check_number
from acereg._base.errors import FitError, TooLargeError, collected_warnings, warn
from acereg._base.limits import check_memory
from acereg._base.messages import Argument, Message, message_of
from acereg._base.progress import progress_bar
from acereg._base.tasks import Seed, Workers, check_workers, generator_for, map_tasks, root_seed
from acereg._base.types import FilePath, Floats, Integers, TableLike
from acereg._display.panels import grid_for, named_band
from acereg._display.report import Reportable, Section, Summary
from acereg._fits.additive import AdditiveFit
from acereg._fits.fit import Estimate, Fit
from acereg._inputs.columns import Column
from acereg._inputs.kinds import find_column
from acereg._inputs.variables import UNSEEN, Variable
from acereg._resampling.refitting import Recipe, first_fit, fit_of, tally
from acereg._resampling.statistic import Statistic, elements
from acereg._resampling.units import Units, draw_counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLAIN = ("ordered", "monotone", "linear")
_FEW_UNITS = 10  # groups or blocks of time


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Reportable):
    """The result of `bootstrap`.

    Attributes:
        fit: The fit to all rows.
        samples: How many resamples were fitted.
        estimates: For each of the method's figures, its value in each resample. They are listed
            by their labels in the summary, and are found by their plain keys too.
        notices: The warnings of the resamples.
        statistic: The value of `statistic` for the fit to all rows; None if none was given.
    """

    fit: Fit
    samples: int
    estimates: dict[str, Floats]
    notices: list[str]
    #: By position in `fit.data.variables`: a grid, and each resample's effect on it.
    _grids: dict[int, Floats]
    _effects: dict[int, Floats]
    #: What was drawn, if not rows; and how many of those make a resample.
    _scheme: str = ""
    _units: float | None = None
    statistic: Any = None

    def band(self, column: str | int, level: float = 0.95) -> tuple[np.ndarray, Floats, Floats]:
        """A pointwise percentile band for one transformation, as (grid, lower, upper).

        Args:
            column: A predictor's name or position, or the response's name ("y" if it has none).
            level: The share of the resamples that lie within the band at each point.
        """
        return named_band(self, self.fit.data, column, level)

    def coded_band(self, column: int, level: float = 0.95) -> tuple[Floats, Floats, Floats] | None:
        """Like `band`, by position and with categories as their codes; None if there is none.

        Args:
            column: A position in `fit.data.variables`.
            level: As in `band`.
        """
        if column not in self._grids:
            return None
        effects = self._effects[column]
        seen = ~np.isnan(effects).all(axis=0)
        lower, upper = self._bounds(effects[:, seen], level)
        return self._grids[column][seen], lower, upper

    def interval(self, name: str, level: float = 0.95) -> tuple[Any, Any]:
        """A percentile interval for one of the `estimates`, as (lower, upper).

        They are numbers, or arrays for a "statistic" that is an array.

        Args:
            name: A plain key, such as "rsq", "coef[age]" or "statistic"; or the figure's label
                in the summary, such as "R²".
            level: The share of the resamples that lie within it.
        """
        labels = list(self.estimates)
        label = _labels(self.fit.estimates()).get(name, name)
        values = self.estimates[labels[find_column(label, labels)]]
        lower, upper = self._bounds(values, level)
        if self._units and label.startswith(
            ("R²", "strength")
        ):  # which widening must keep in range
            lower, upper = max(lower, 0), min(upper, 1) if label == "R²" else upper
        return (lower, upper) if values.ndim > 1 else (float(lower), float(upper))

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the fit with its 95% bands, and return the matplotlib figure.

        Args:
            path: A file to save the picture in.
        """
        return self.fit.plot(path, bands=self)

    def summary(self) -> Summary:
        rows = [
            [label, value, float(self.estimates[label].std()), *self.interval(key)]
            for key, label, value in [*elements(self.statistic), *self.fit.estimates()]
            if label in self.estimates
        ]
        table = Section(["", "Estimate", "Std. error", "2.5%", "97.5%"], rows)
        facts = [("Rows", self.fit.n), ("Resamples", self.samples), ("Drawn", self._scheme)]
        notes = [*self.fit.bootstrap_notes(), *self.notices]
        title = f"Bootstrap: {self.fit.heading}"
        return Summary.of(
            title, facts if self._scheme else facts[:2], [table] if rows else [], notes
        )

    def _bounds(self, values: Floats, level: float) -> Floats:
        """Percentiles. Resamples of m units spread too little, so they are moved out from the
        median by √(m / (m − 1)) t / z, which makes them Student's interval in the case of a mean.
        """
        level = check_number("level", level, 0, 1, above=True)
        bounds = np.nanquantile(values, [(1 - level) / 2, (1 + level) / 2], axis=0)
        if (m := self._units) is None or level == 1:
            return bounds
        from scipy.special import ndtri, stdtrit

        median, tail = np.nanmedian(values, axis=0), (1 - level) / 2
        return median + (bounds - median) * np.sqrt(m / (m - 1)) * stdtrit(m - 1, tail) / ndtri(
            tail
        )


def bootstrap(
    method: Callable[..., Any],
    X: TableLike,
    y: TableLike,
    *,
    samples: int = 200,
    statistic: Callable[[Any], Any] | None = None,
    groups: TableLike | None = None,
    time: TableLike | None = None,
    seed: Seed = None,
    workers: Workers = 1,
    progress: bool | None = None,
    **options: Any,
) -> Bootstrap:
    """Refit to resamples of the rows, for a band around each transformation.

    Only each refit's curves on a short grid are kept, with their signs aligned to the full fit's.
    For ACE and AVAS the curves come from a second fit to each resample, with `bass=0`, so that the
    bands allow for the smoother's bias. The intervals for figures are of the fit as it was asked.

    Args:
        method: A function that fits, such as `acereg.ace`.
        X: The predictors, as `method` takes them.
        y: The response.
        samples: How many resamples.
        statistic: A function of a fit, such as the difference of two predictions, for
            `interval("statistic")`. It may give a number, an array, a series or a dict; each
            element is also "statistic[name]". Most refits hold each drawn row once, with a weight,
            so average over rows of your own, and not over the refit's `fitted` or `residuals`.
        groups: A label for each row. Whole groups are drawn. A method that takes `groups` or
            `time` is given them too.
        time: Each row's place in a series, such as a date. Unless there are several groups, blocks
            of time are drawn, whose length follows the serial correlation of the residuals.
        seed: One seed gives one answer, whatever the workers.
        workers: A number of threads, -1 for one a core, or a `concurrent.futures.Executor`.
        progress: Whether to show a bar. None shows one on a terminal, after two seconds.
        **options: Passed to `method`.

    Examples:
        >>> import acereg
        >>> data = acereg.datasets.boston()
        >>> result = acereg.bootstrap(acereg.ace, data[["rm", "lstat"]], data["medv"], seed=0)
        >>> grid, lower, upper = result.band("rm")
        >>> bool((lower < upper).all())
        True
    """
    samples = check_count("samples", samples, least=2)
    workers, root = check_workers(workers), root_seed(seed)
    call, model, *dependence = first_fit(method, X, y, options | {"groups": groups, "time": time})
    fit, measure = fit_of(model), None if statistic is None else Statistic.of(statistic, model)
    resampler = _Resampler.of(Recipe.of(call, model, True), fit, dependence, root, measure)
    numbers = resampler.points.size + (measure.numbers.size if measure else 0)
    check_memory(samples * (16 * numbers + 500), f"keeping {samples:,} resamples")
    refits, failures = [], []
    with progress_bar(progress, "Bootstrap", samples, " resamples") as tick:
        for outcome in map_tasks(resampler, range(samples), workers):
            if isinstance(outcome, _Refit):
                refits.append(outcome)
            else:
                failures.append(outcome)
            tick(1)

    notices = tally((refit.warnings for refit in refits), fit.notices, samples, "resamples")
    if failures:
        problem = f"{len(failures)} of {samples} resamples could not be fitted ("
        problem += failures[0] + ")"
        if len(refits) < max(2, samples / 2):
            raise FitError(problem)
        notices.insert(0, problem + ", and are left out")
        warn(notices[0])
    effects = {
        i: np.array([refit.effects[k, : grid.size] for refit in refits])
        for k, (i, grid) in enumerate(resampler.grids.items())
    }
    estimates = _Estimates(
        (label, np.array(figures))
        for key, label, _ in fit.estimates()
        if (figures := [refit.estimates[key] for refit in refits if key in refit.estimates])
    )
    estimates.labels = _labels(fit.estimates())
    if measure:
        values = np.array([refit.statistic for refit in refits])
        columns = zip(elements(measure.value), values.reshape(len(refits), -1).T, strict=True)
        estimates.update({element.key: column for element, column in columns}, statistic=values)
        notices += _statistic_notices(fit, refits)
    units, length, scheme, drawn = resampler.units, resampler.length, "", None
    if units.kind != "rows":
        drawn = units.count / length
        scheme = f"{drawn:,.0f} "
        scheme += "whole groups" if units.kind == "groups" else f"blocks of {length:,} time(s)"
        if drawn < _FEW_UNITS:
            notices.insert(0, f"a resample is only {scheme}, so the bands are rough")
            warn(notices[0])
    return Bootstrap(
        fit, len(refits), estimates, notices, resampler.grids, effects, scheme, drawn,
        measure and measure.value,
    )  # fmt: skip


def _statistic_notices(fit: Fit, refits: list["_Refit"]) -> list[str]:
    notices: list[str] = []
    if fit.options.get("bass") and not fit.options.get("span"):
        notices.append(
            "the statistic's interval ignores the smoother's bias, which can leave a contrast "
            + Message("confounded; ", Argument("bass", 0), " flattens the curves less")
        )
    if negated := sum(refit.negated for refit in refits):
        notices.append(
            f"{negated} of {len(refits)} resamples came out with the opposite sign, which matters "
            "to a statistic of the curves or coefficients, but not to one of the predictions"
        )
    return notices


class _Estimates(dict[str, Floats]):
    """By label, and answering to the plain keys too."""

    labels: dict[str, str]

    def __missing__(self, key: str) -> Floats:
        if self.labels.get(key, key) == key:
            raise KeyError(key)
        return self[self.labels[key]]

    def __contains__(self, key: Any) -> bool:
        return super().__contains__(self.labels.get(key, key))


def _labels(estimates: list[Estimate]) -> dict[str, str]:
    return {estimate.key: estimate.label for estimate in estimates}


@dataclass(frozen=True)
class _Refit:
    """The little that is kept of one resample's fit."""

    #: At the resampler's `points`; NaN at a category that the resample lacks.
    effects: Floats
    estimates: dict[str, float]
    warnings: list[str]
    statistic: Floats | None
    #: Whether its effects were negated, to agree with the full fit's.
    negated: bool


@dataclass(frozen=True)
class _Resampler:
    """Fits resample number k. It is what an executor sends to its workers."""

    recipe: Recipe
    #: The fitted rows of positive weight, and their counts.
    rows: Integers
    counts: Floats | None
    units: Units
    #: How many neighbouring units are drawn together.
    length: int
    root: int
    variables: list[Variable]
    grids: dict[int, Floats]
    #: A row for each grid, which repeats its last point to fill it.
    points: Floats
    #: The full fit's effects there, each over its grid's size; 0 at the repeats.
    guide: Floats
    statistic: Statistic | None

    @classmethod
    def of(
        cls, recipe: Recipe, fit: Fit, dependence: list[Any], root: int, statistic: Statistic | None
    ) -> "_Resampler":
        data, grids, effects = fit.data, {}, []
        weighted = data.fitted_rows
        for i, variable in enumerate(data.variables):
            grid = grid_for(variable, data.values(i)[weighted])
            if variable.kind != "unused" and (effect := fit.effect(i, grid)) is not None:
                grids[i] = grid
                effects.append(effect)
        points, guide = np.zeros((2, len(grids), max(map(len, effects), default=0)))
        for k, (grid, effect) in enumerate(zip(grids.values(), effects, strict=True)):
            points[k], points[k, : grid.size] = grid.max(initial=-np.inf), grid
            guide[k, : grid.size] = effect / (grid.size + 1)
        rows = np.arange(fit.n)[weighted]
        counts, groups, time = (v if v is None else v[rows] for v in (data.counts, *dependence))
        units = Units.of(rows.size, groups, time)
        length = units.block_length(_residuals(fit)[rows]) if units.kind == "times" else 1
        return cls(
            recipe,
            rows,
            counts,
            units,
            length,
            root,
            data.variables,
            grids,
            points,
            guide,
            statistic,
        )

    def __call__(self, sample: int) -> _Refit | str:
        """The refit, or why there is none."""
        rng, counts = generator_for(self.root, sample), None
        if self.counts is not None and self.units.kind == "rows":
            times, counts = draw_counted(self.counts, rng)
            counts = counts[times > 0]
        else:
            times = self.units.draw(self.length, rng).astype(float)
        drawn = times.nonzero()[0]
        with collected_warnings() as messages:
            try:
                model = self.recipe.fit_rows(self.rows[drawn], times[drawn], counts)
                fit = fit_of(model)
                curves = fit.for_bands() if isinstance(fit, AdditiveFit) else fit
                statistic = self.statistic(model) if self.statistic else None
            except TooLargeError:
                raise
            except ValueError as error:
                return message_of(error)
        effects = self._effects(curves)
        products = effects * self.guide
        if negated := bool(fit.sign_is_free and products.sum(where=products == products) < 0):
            effects = -effects
        estimates = {e.key: e.value for e in fit.estimates(negated)}
        return _Refit(effects, estimates, messages, statistic, negated)

    def _effects(self, fit: Fit) -> Floats:
        """Those of plain numbers are found together, which is quicker."""
        effects, variables = np.full(self.points.shape, np.nan), fit.data.variables
        plain: dict[int, int] = {}
        for k, (i, grid) in enumerate(self.grids.items()):
            if isinstance(fit, AdditiveFit) and _is_plain(variables[i]) and grid.size:
                plain[k] = i
            else:
                effects[k, : grid.size] = self._effect(fit, i)
        if plain and isinstance(fit, AdditiveFit):
            rows = list(plain)
            effects[rows] = fit.effects(list(plain.values()), self.points[rows])
        return effects

    def _effect(self, fit: Fit, column: int) -> Floats:
        grid, full, resampled = (
            self.grids[column],
            self.variables[column],
            fit.data.variables[column],
        )
        effect = np.full(grid.size, np.nan)
        known = np.ones(grid.size, dtype=bool)
        if full.labels is not None and full.labels != resampled.labels:
            with collected_warnings():
                grid = resampled.encode(Column(full.name, grid, full.labels))
            known = grid != UNSEEN
        if resampled.kind != "unused" and (values := fit.effect(column, grid[known])) is not None:
            effect[known] = values
        return effect


def _is_plain(variable: Variable) -> bool:
    return variable.kind in _PLAIN and variable.labels is None


def _residuals(fit: Fit) -> Floats:
    """A method that has none, such as a classifier, is taken to explain nothing."""
    return getattr(fit, "residuals", fit.data.y)
