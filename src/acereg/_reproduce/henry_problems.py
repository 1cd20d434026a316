"""The problems of Henry (1983), and how a fit is scored on each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import acereg
from acereg._base.types import Floats, Integers
from acereg._methods.pursuit import (
    PursuitClassifierFit,
    PursuitFit,
    projection_pursuit,
    projection_pursuit_classifier,
)
from acereg._methods.pursuit.model import combine, probabilities

SEEDS = range(20)
VALIDATION_ROWS = 10_000
STATES_SPAN = 0.4
STATES_PREDICTORS = ["income", "births", "coast", "urban", "deaths"]
_NAMES = ["x1", "x2", "x3", "x4"]

Problem = Callable[[np.random.Generator, int], tuple[pd.DataFrame, Any]]
#: A rule's number of terms, and whether an additive model's sum is clipped to [0, 1].
Key = tuple[int, bool]
#: The chance of group 1 at each row, by one or more rules.
Rules = Callable[[pd.DataFrame], dict[Key, Floats]]
#: Fits rules to a sample.
Learner = Callable[[pd.DataFrame, Integers], Rules]


@dataclass(frozen=True)
class Gaussians:
    """Example 1 and Table 3.2: group 1 is standard, and group 0 is shifted and more dispersed."""

    shift: float = 1.5
    variance: float = 4

    def __call__(self, rng: np.random.Generator, n: int) -> tuple[pd.DataFrame, Integers]:
        X, group = rng.normal(size=(n, 4)), np.arange(n) % 2
        X[group == 0, 0] += self.shift
        X[group == 0, 1:] *= np.sqrt(self.variance)
        return pd.DataFrame(X, columns=_NAMES), group


def sphere_and_annulus(rng: np.random.Generator, n: int) -> tuple[pd.DataFrame, Integers]:
    """Example 3: group 1 fills the unit ball, and group 0 the shell out to 3, evenly by volume."""
    X, group, volume = rng.normal(size=(n, 4)), np.arange(n) % 2, rng.uniform(size=n)
    radius = np.where(group == 1, volume, 1 + (3**4 - 1) * volume) ** (1 / 4)
    return pd.DataFrame(X * (radius / np.linalg.norm(X, axis=1))[:, None], columns=_NAMES), group


def mixed_surface(
    rng: np.random.Generator, n: int, x3_slope: float = 1
) -> tuple[pd.DataFrame, Floats]:
    """Example 4: a product, two smaller additive parts, and noise of variance 4."""
    X = rng.uniform(size=(n, 4))
    x1, x2, x3, x4 = X.T
    surface = 12 + np.exp(5 * x2) * np.sin(np.pi * x1) + x3_slope * x3 + (1 + x4) ** 2
    return pd.DataFrame(X, columns=_NAMES), surface + 2 * rng.normal(size=n)


@dataclass(frozen=True)
class Pursuit:
    """The `Learner` of classifiers with up to `terms` terms."""

    model: str = "multiplicative"
    terms: int = 4
    start: str | None = None
    span: float = 0.3

    def __call__(self, X: pd.DataFrame, group: Integers) -> Rules:
        return partial(_after_each_term, projection_pursuit_classifier(X, group, **vars(self)))


def _after_each_term(fit: PursuitClassifierFit, X: pd.DataFrame) -> dict[Key, Floats]:
    """A classifier never returns to a term, so one fit gives `predict_proba` at every size."""
    standardised = fit._basis.standardise(X.to_numpy(dtype=float))
    stages = accumulate(
        fit._term_effects(standardised),
        lambda outputs, effect: combine(outputs, [effect], fit.model != "additive"),
        initial=fit._discriminant.probabilities(standardised),
    )
    chances = {}
    for terms, outputs in enumerate(stages):
        chances[terms, True] = probabilities(outputs, fit.priors[:, None])[1]
        if fit.model == "additive":
            chances[terms, False] = outputs[1]
    return chances


def logistic_coefficients(X: pd.DataFrame, group: Integers) -> Floats:
    """The constant and the slopes of (1.7), by Newton's method."""
    design = np.column_stack([np.ones(len(X)), X])
    coef = np.zeros(design.shape[1])
    for _ in range(50):
        chance = 1 / (1 + np.exp(-design @ coef))
        step = np.linalg.solve(
            design.T * (chance * (1 - chance)) @ design, design.T @ (group - chance)
        )
        coef += step
        if np.abs(step).max() < 1e-9:
            return coef
    raise ArithmeticError("logistic regression did not converge")


def logistic(X: pd.DataFrame, group: Integers) -> Rules:
    coef = logistic_coefficients(X, group)
    return lambda new: {(0, True): 1 / (1 + np.exp(-coef[0] - new.to_numpy() @ coef[1:]))}


def bayes(_X: pd.DataFrame, _group: Integers) -> Rules:
    """The rule that knows the two densities of example 1."""
    truth = Gaussians()

    def chance(new: pd.DataFrame) -> dict[Key, Floats]:
        X = new.to_numpy()
        shifted = (X[:, 0] - truth.shift) ** 2 + (X[:, 1:] ** 2).sum(axis=1) / truth.variance
        odds_of_0 = np.exp(((X**2).sum(axis=1) - shifted) / 2) / truth.variance**1.5
        return {(0, True): 1 / (1 + odds_of_0)}

    return chance


def along_printed_directions() -> dict[int, tuple[float, float]]:
    """By terms, the states' training scores along the two directions that section 2.2 prints."""
    X, growth = states_sample()
    scaled = X / (X.quantile(0.75) - X.quantile(0.25))
    products, scores = np.ones((2, len(X))), {}
    for terms, direction in [(1, [-0.45, 0, -0.30, 0, 0.84]), (2, [0.86, 0.14, 0.49, 0, 0])]:
        z = scaled.to_numpy() @ direction
        for k, product in enumerate(products):  # (2.14)
            divisor = np.maximum(product, 1e-3)
            factor = projection_pursuit(
                z, (growth == k) / divisor, weights=divisor**2, model="additive", terms=1,
                span=STATES_SPAN, refine=False,
            )  # fmt: skip
            product *= np.maximum(_surfaces(factor, z)[-1], 0)
        scores[terms] = score(products[1] / products.sum(axis=0), growth)
    return scores


class ErrorRates(NamedTuple):
    """The criterion and the percentage misclassified: for each seed, or once for the states."""

    training: Floats
    training_wrong: Floats
    validated: Floats
    validated_wrong: Floats


def score(chance_of_1: Floats, group: Integers) -> tuple[float, float]:
    wrong = (chance_of_1 > 0.5) != group
    return float(np.mean((group - chance_of_1) ** 2)), 100 * float(wrong.mean())


@cache
def simulated_scores(problem: Problem, learner: Learner) -> dict[Key, ErrorRates]:
    rows: dict[Key, list[tuple[float, ...]]] = {}
    for rng in map(np.random.default_rng, SEEDS):
        (X, group), (fresh, truth) = problem(rng, 500), problem(rng, VALIDATION_ROWS)
        rules = learner(X, group)
        on_training = rules(X)
        for key, chance in rules(fresh).items():
            rows.setdefault(key, []).append(score(on_training[key], group) + score(chance, truth))
    return {key: ErrorRates(*np.transpose(values)) for key, values in rows.items()}


def states_sample() -> tuple[pd.DataFrame, Integers]:
    states = acereg.datasets.states()
    return states[STATES_PREDICTORS], states["growth"].to_numpy()


def states_scores(learner: Learner) -> dict[Key, ErrorRates]:
    """Example 2, cross-validated on the paper's folds."""
    (X, growth), folds = states_sample(), acereg.datasets.states()["fold"].to_numpy()
    on_training = learner(X, growth)(X)
    held_out = {key: np.empty(len(X)) for key in on_training}
    for rows in folds == np.unique(folds)[:, None]:
        for key, chance in learner(X[~rows], growth[~rows])(X[rows]).items():
            held_out[key][rows] = chance
    return {
        key: ErrorRates(*np.transpose([score(chance, growth) + score(held_out[key], growth)]))
        for key, chance in on_training.items()
    }


def states_log_odds() -> Floats:
    """The constant and the slopes of the linear discriminant's log odds of high growth."""
    steps = np.vstack([np.zeros(len(STATES_PREDICTORS)), np.eye(len(STATES_PREDICTORS))])
    fit = projection_pursuit_classifier(*states_sample(), start="lda", terms=0)
    low, high = fit.predict_proba(steps).T
    constant, *others = np.log(high / low)
    return np.r_[constant, others - constant]


def _surfaces(fit: PursuitFit, X: pd.DataFrame | Floats) -> Floats:
    """The paper's model after each term. Unlike `predict`, it may leave the range of y."""
    curves = fit.transform(X).T
    if fit.model == "additive":
        return fit.offset + curves.cumsum(axis=0)
    return fit.offset + fit.scale * curves.cumprod(axis=0)


@cache
def regressions(x3_slope: float = 1, **options: Any) -> tuple[list[PursuitFit], list[Floats]]:
    """For each seed, a fit to example 4, and its validated mean squared error after each term."""
    fits, errors = [], []
    for rng in map(np.random.default_rng, SEEDS):
        fits.append(projection_pursuit(*mixed_surface(rng, 600, x3_slope), **options))
        X, y = mixed_surface(rng, VALIDATION_ROWS, x3_slope)
        errors.append(np.mean((y - _surfaces(fits[-1], X)) ** 2, axis=1))
    return fits, errors
