"""Standardised columns, and the linear models that the core fits by least squares."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._core import EQUAL_WEIGHTS, kernels
from acereg._core.categories import groups_of
from acereg._inputs.kinds import FLAGS

_NEGLIGIBLE = 1e-14  # an eigenvalue of a correlation matrix, relative to the largest
_NARROW = 0.02  # an eigenvalue of a correlation matrix


def standardised(columns: Sequence[Floats], w: Floats | None) -> Floats:
    """A column-major matrix of them at unit variance. A constant, or a missing value, becomes 0."""
    matrix = np.array(columns, order="C").T
    kernels.standardise_columns(matrix, EQUAL_WEIGHTS if w is None else w)
    return matrix


def least_squares_start(columns: Sequence[Floats], w: Floats | None, responses: int = 1) -> Floats:
    """The start of 1985: each predictor's part of the least-squares fit, and then the responses.

    One response is standardised here. Several must have a standardised sum already.
    """
    matrix = np.array(columns, order="C").T
    kernels.linear_start(matrix, len(columns) - responses, EQUAL_WEIGHTS if w is None else w)
    return matrix


class LinearModel(NamedTuple):
    """Lines, and scores for categories and for missing values, as `least_squares.f90` takes them.

    A periodic predictor cannot be a line, and is left out, like one whose flag is 0.
    """

    x: Floats
    #: Which predictors have a column in `x`.
    sloped: list[bool]
    #: The principal axes of `x`, one after another, each divided by its standard deviation.
    whitener: Floats
    axes: int
    #: How many of the last axes are small differences of nearly collinear columns.
    narrow: int
    groups: Integers
    #: Which predictors have a column in `groups`.
    grouped: list[bool]

    @classmethod
    def of(cls, columns: Sequence[Floats], flags: Sequence[int], w: Floats | None) -> "LinearModel":
        n, categorical = columns[0].size, FLAGS["categorical"]
        sloped = [flag not in (0, FLAGS["periodic"], categorical) for flag in flags]
        grouped = [
            flag == categorical or (line and bool(np.isnan(column).any()))
            for column, flag, line in zip(columns, flags, sloped, strict=True)
        ]
        groups, last = np.empty((n, sum(grouped)), np.int32, order="F"), 0
        for numbers, i in zip(groups.T, compress(range(len(flags)), grouped), strict=True):
            numbers[:] = last + 1 + (np.isnan(columns[i]) if sloped[i] else groups_of(columns[i]))
            last = numbers.max()
        x = standardised([*compress(columns, sloped)], w) if any(sloped) else np.empty((n, 0))
        axes, variances = _principal_axes(x * np.sqrt(1 / n if w is None else w[:, None] / w.sum()))
        whitener, narrow = (axes / np.sqrt(variances)).T.ravel(), sum(variances < _NARROW)
        return cls(x, sloped, whitener, variances.size, narrow, groups, grouped)


def _principal_axes(x: Floats) -> tuple[Floats, Floats]:
    """The directions in which the columns vary, and their variance in each, the largest first."""
    if x.shape[1] <= len(x):
        variances, axes = np.linalg.eigh(x.T @ x)
        variances, axes = variances[::-1], axes[:, ::-1]
    else:
        axes, deviations, _ = np.linalg.svd(x.T, full_matrices=False)
        variances = deviations**2
    kept = variances > _NEGLIGIBLE * variances.max(initial=0)
    return axes[:, kept], variances[kept]
