"""A fit with more knots, by which the bands allow for the bias of too few.

A few polynomial pieces cannot follow a curve that is steep at one end, as a log or a logit is. That
error does not shrink with the rows, though the standard errors do. Departure: the paper ignores it.
"""

from contextlib import suppress
from typing import ClassVar, Protocol

import numpy as np

from acereg._base.errors import collected_warnings
from acereg._base.types import Floats
from acereg._fits.method import Method
from acereg._inputs.data import Data
from acereg._methods.monotone.transformation import Transformation

_LEAST_VALUES = 4  # distinct ones, on each side of a new knot
_MOST_HALVINGS = 8
_MOST_PARAMETERS = 0.75  # for each row
_LEVEL = 0.1  # generous, since a bias that is missed costs more than a wider band


class _SplineFit(Protocol):
    record: ClassVar[Method]
    data: Data
    order: int
    signs: list[int]
    df: int
    loglik: float
    _transformations: list[Transformation]


def finer_transformations(fit: _SplineFit) -> list[Transformation]:
    """Those with more knots in each variable's basis; none unless they are clearly likelier."""
    from scipy.special import chdtrc

    data, p = fit.data, len(fit.data.predictors)
    kinds = [variable.kind for variable in data.variables]
    curved = {
        i: transformation.bases[0]
        for i, transformation in enumerate(fit._transformations)
        if kinds[i] == "monotone" and transformation.bases
    }
    if not curved:
        return []
    knots: list[int | Floats] = [0] * len(kinds)
    for i, basis in curved.items():
        if basis.order == fit.order:
            knots[i] = _halved(basis.breaks, np.unique(data.values(i)[data.fitted_rows]))
        else:  # a broken line through every value
            knots[i] = basis.breaks.size - 2
    with collected_warnings(), suppress(ValueError):  # it may be past the limits on size
        finer = fit.record.function(
            data.X, data.y, order=fit.order, knots=dict(enumerate(knots[:p])), y_knots=knots[p],
            signs=fit.signs, weights=data.weights, kinds=kinds[:p], y_kind=kinds[p],
            missing="score", progress=False,
        )  # fmt: skip
        added, gain = finer.df - fit.df, finer.loglik - fit.loglik
        supported = finer.df + p < _MOST_PARAMETERS * data.effective_rows
        if supported and chdtrc(max(added, 1), 2 * gain) < _LEVEL:
            return finer._transformations
    return []


def _halved(breaks: Floats, distinct: Floats) -> Floats:
    """The interior knots, with each interval split at its median, and the outer ones repeatedly."""
    for step in range(_MOST_HALVINGS):
        starts, ends = (
            distinct.searchsorted(breaks[:-1]),
            distinct.searchsorted(breaks[1:], "right"),
        )
        split = ends - starts >= 2 * _LEAST_VALUES
        split[1:-1] &= step == 0
        breaks = np.union1d(breaks, distinct[(starts + ends)[split] // 2])
    return breaks[1:-1]
