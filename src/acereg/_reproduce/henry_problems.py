"""The problems of Henry (1983), and how a fit is scored on each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import acereg
from acereg._base.types import Floats, Integers
from acereg._methods.pursuit import (
    PursuitClassifierFit,
    projection_pursuit,
    projection_pursuit_classifier,
)

SEEDS = range(20)
VALIDATION_ROWS = 10_000
STATES_SPAN = 0.4
STATES_PREDICTORS = ["income", "births", "coast", "urban", "deaths"]
_NAMES = ["x1", "x2", "x3", "x4"]

Problem = Callable[[np.random.Generator, int], tuple[pd.DataFrame, Any]]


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


def mixed_surface(rng: np.random.Generator, n: int) -> tuple[pd.DataFrame, Floats]:
    """Example 4: a product, two smaller additive parts, and noise of variance 4."""
    X = rng.uniform(size=(n, 4))
    x1, x2, x3, x4 = X.T
    surface = 12 + np.exp(5 * x2) * np.sin(np.pi * x1) + x3 + (1 + x4) ** 2
    return pd.DataFrame(X, columns=_NAMES), surface + 2 * rng.normal(size=n)


@cache
def classification_scores(problem: Problem, **options: Any) -> tuple[Floats, Floats, Floats]:
    """For each seed: the validated criterion, the percentage wrong, and the number of terms."""
    scores = []
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        fit = projection_pursuit_classifier(*problem(rng, 500), **options)
        X, group = problem(rng, VALIDATION_ROWS)
        scores.append([*_scores(fit.predict_proba(X)[:, 1], group), fit.terms])
    criteria, percentages, terms = np.transpose(scores)
    return criteria, percentages, terms


@cache
def regression_errors(**options: Any) -> Floats:
    """For each seed, the validated mean squared error on example 4."""
    errors = []
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        fit = projection_pursuit(*mixed_surface(rng, 600), **options)
        X, y = mixed_surface(rng, VALIDATION_ROWS)
        errors.append(np.mean((y - fit.predict(X)) ** 2))
    return np.array(errors)


def states_fit(without_fold: int = 0, **options: Any) -> PursuitClassifierFit:
    """Example 2. The folds count from 1."""
    states = acereg.datasets.states()
    states = states[states["fold"] != without_fold]
    X, growth = states[STATES_PREDICTORS], states["growth"]
    return projection_pursuit_classifier(X, growth, span=STATES_SPAN, **options)


def states_log_odds() -> dict[str, float]:
    """The constant and the slopes of the linear discriminant's log odds of high growth."""
    steps = np.vstack([np.zeros(len(STATES_PREDICTORS)), np.eye(len(STATES_PREDICTORS))])
    low, high = states_fit(start="lda", terms=0).predict_proba(steps).T
    constant, *others = np.log(high / low)
    return {"constant": constant} | dict(zip(STATES_PREDICTORS, others - constant, strict=True))


def states_criteria(**options: Any) -> tuple[float, float]:
    """The criterion on the training rows, and cross-validated on the paper's folds."""
    states = acereg.datasets.states()
    held_out = np.empty(len(states))
    for fold in np.unique(states["fold"]):
        rows = (states["fold"] == fold).to_numpy()
        held_out[rows] = states_fit(fold, **options).predict_proba(states[rows])[:, 1]
    return states_fit(**options).history[-1], _scores(held_out, states["growth"].to_numpy())[0]


def _scores(chance_of_1: Floats, group: Integers) -> tuple[float, float]:
    wrong = (chance_of_1 > 0.5) != group
    return float(np.mean((group - chance_of_1) ** 2)), 100 * float(wrong.mean())
