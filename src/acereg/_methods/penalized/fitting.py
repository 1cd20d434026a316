"""`penalized_splines`."""

from collections.abc import Sequence
from typing import Any

from acereg._base.checks import check_choice
from acereg._base.errors import ConvergenceWarning
from acereg._base.progress import progress_bar
from acereg._base.types import TableLike
from acereg._fits.checks.fit import warn_of_failed_checks
from acereg._fits.method import Option, method
from acereg._inputs.kinds import Kinds
from acereg._methods.penalized.arguments import (
    read_data,
    read_family,
    read_pairs,
    warn_of_few_clusters,
)
from acereg._methods.penalized.estimation.newton import MOST_STEPS
from acereg._methods.penalized.inference.covariance import LEAST_FREEDOM, Covariance
from acereg._methods.penalized.response.cells import Response
from acereg._methods.penalized.response.errors import NORMAL, ErrorFamily
from acereg._methods.penalized.results.assembly import fit_of
from acereg._methods.penalized.results.fit import PenalizedSplineFit
from acereg._methods.penalized.results.model import FAMILIES
from acereg._methods.penalized.sample.rows import Rows
from acereg._methods.penalized.selection.families import best_family
from acereg._methods.penalized.selection.search import Search

_SEPARATED, _FEW_CUTS = 0.995, 10  # an R², and a count of levels for which it is too good


@method(
    PenalizedSplineFit,
    options={
        "noise": Option("word", "auto allows heteroscedasticity; even keeps σ constant"),
        "family": Option("word", f"auto, or one of {', '.join(FAMILIES)}"),
        "interactions": Option("pairs or auto", "pairs of predictors that act together, or auto"),
    },
    figures=(
        *("converged", "importance", "sigma", "edf", "pvalues", "noise_ratios", "interactions"),
        *("pairs", "group_share", "serial_correlation", "independent_rows"),
        *("family", "loglik", "aic"),
    ),
    gives_intervals=True,
    resamples_by_weight=True,
)
def penalized_splines(
    X: TableLike,
    y: TableLike,
    *,
    weights: TableLike | None = None,
    kinds: Kinds | None = None,
    y_kind: str | None = None,
    missing: str = "error",
    progress: bool | None = None,
    censored: TableLike | None = None,
    counts: TableLike | None = None,
    noise: str = "auto",
    groups: TableLike | None = None,
    time: TableLike | None = None,
    interactions: Sequence[Sequence[Any]] | str | None = None,
    family: str = "auto",
    event: TableLike | None = None,
    exposure: TableLike | None = None,
) -> PenalizedSplineFit:
    """Fit P(Y ≤ y | x) = F((θ(y) − Σ φᵢ(xᵢ)) / σ(x)), for a rising θ and smooth φ₁, …, φₚ.

    This transformation model serves measurements, levels, 0 and 1, and responses with a floor, a
    cap or censoring. A count may have a Poisson or negative binomial model instead, whose log mean
    is Σ φᵢ(xᵢ). Each φ is a cubic spline whose smoothness is chosen from the data. The fit has
    bands, p-values and contrasts, and gives the distribution of a new response.

    Args:
        X: The predictors, (n, p) or 1-D: an array, a list or a data frame.
        y: The response: numbers, ordered categories, or two categories.
        weights: One for each row, none negative. Only their ratios matter. Rows of weight 0 are
            left out, then interpolated.
        kinds: One kind for each column, or a mapping from a column's name or position:
            "ordered", "monotone", "linear", "categorical", "periodic" (on [0, 1]),
            `Periodic(period)` or "unused". Text, boolean and category columns default to
            "categorical", and the rest to "ordered". A "linear" term is not penalised, and nor is
            a "fixed" one, which is categorical.
        y_kind: "monotone", the default, fits θ. "linear" leaves y as it is, which gives an ordinary
            additive model.
        missing: "error"; "drop" the incomplete rows; or "score", which fits a score for a
            predictor's missing values, and drops only the rows that lack a response.
        progress: Whether to show a bar. None shows one on a terminal, after two seconds.
        censored: For each row: 1 or True if the true value is at least y, -1 if it is at most y,
            and 0 if it is y.
        counts: How many times each row occurred.
        noise: "auto" lets σ vary with the predictors, where that predicts better. "even" keeps it
            constant, as does a stated logistic or hazards family.
        groups: A label for each row, where rows of one group depend on each other. Predictions are
            then for a new group, unless the group is also a categorical predictor.
        time: Each row's place in a series, such as a date or a depth, within its group.
        interactions: Pairs of columns, by name or position, that each get a term of their own; or
            "auto", to search for them.
        family: "normal", "logistic" (proportional odds), "hazards" (proportional hazards),
            "poisson" or "negative-binomial". "auto" stays normal unless another is clearly better.
        event: For each row: 1 or True if the event was seen at y, and 0 if the subject outlived y.
        exposure: For each row, what the mean of its count is proportional to.

    Raises:
        ValueError: The input is bad; the message names the cause.

    References:
        Winsberg, S. and Ramsay, J. O. (1980). Monotonic transformations to additivity using
        splines. Biometrika 67, 669-674.

        Hothorn, T., Möst, L. and Bühlmann, P. (2018). Most likely transformations. Scandinavian
        Journal of Statistics 45, 110-134.

        Wood, S. N. and Fasiolo, M. (2017). A generalized Fellner-Schall method for smoothing
        parameter optimization with application to Tweedie location, scale and shape models.
        Biometrics 73, 1071-1081.

    Examples:
        >>> import numpy as np, acereg
        >>> rng = np.random.default_rng(0)
        >>> X = rng.uniform(0, 2 * np.pi, (1000, 2))
        >>> y = np.exp(np.sin(X[:, 0]) + rng.normal(size=1000) / 2)
        >>> fit = acereg.penalized_splines(X, y)
        >>> bool(np.corrcoef(fit.ty, np.log(y))[0, 1] > 0.999)
        True
        >>> (fit.pvalues < 0.01).tolist()
        [True, False]
    """
    noise = check_choice("noise", noise, ["auto", "even"])
    data = read_data(
        X, y, y_kind, weights=weights, kinds=kinds, missing=missing, censored=censored,
        counts=counts, groups=groups, time=time, event=event, exposure=exposure,
    )  # fmt: skip
    first, pairs = read_family(family, data), read_pairs(interactions, data)
    rows = Rows.of(data, counted=not isinstance(first, ErrorFamily))
    data.warn_of_few_rows(rows.curves)
    warn_of_few_clusters(data, rows)
    linear, labelled = data.responses[0].kind == "linear", bool(data.responses[0].labels)
    response = Response.of_counts(rows) if rows.counted else Response.of(rows, linear, labelled)
    with progress_bar(progress, "Penalised splines", unit=" steps") as tick:
        search = Search(rows, response, first, tick, pairs, noise == "auto" and first is NORMAL)
        if family == "auto":
            search = best_family(search, labelled)
        else:
            search.fit_noise()
        covariance = search.finish()
        fit = fit_of(data, search, covariance)
    _warn_of_doubts(fit, covariance)
    del search, covariance, response, rows  # before the checks take memory of their own
    warn_of_failed_checks(fit)
    return fit


def _warn_of_doubts(fit: PenalizedSplineFit, covariance: Covariance) -> None:
    data, response = fit.data, covariance.solution.likelihood.response
    if not fit.converged:
        data.warn(f"the fit had not settled after {MOST_STEPS} steps", ConvergenceWarning)
    levels = response.discrete and response.nodes.size < _FEW_CUTS and not response.counts.size
    if covariance.freedom == LEAST_FREEDOM:
        data.warn(
            "the terms could fit every row exactly, so the noise is unknown: every p-value is 1, "
            "and the bands and prediction intervals cannot be trusted"
        )
    elif levels and fit.rsq > _SEPARATED:
        data.warn(
            "the predictors all but separate the values of the response, so the sizes of their "
            "effects are unknown, and the bands and probabilities cannot be trusted"
        )
