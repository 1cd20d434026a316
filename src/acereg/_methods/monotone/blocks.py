"""From the caller's options to the transformations that are fitted."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from acereg._base.checks import listing
from acereg._base.types import Floats
from acereg._inputs.data import Data
from acereg._inputs.design import Design
from acereg._inputs.kinds import find_column, per_column
from acereg._methods.monotone.model import Block
from acereg._methods.shared.knots import check_knots
from acereg._methods.shared.splines import Basis

DEFAULT_KNOTS = 3
_INDICATOR = Basis(np.array([0.0, 1.0]), 1)


def blocks_of(
    data: Data, design: Design, signs: list[int], order: int, knots: Any, y_knots: Any, shared: Any
) -> list[Block]:
    """The blocks, on a table of the design's terms and then the response."""
    each = [*_knots_by_column(knots, data), check_knots("y_knots", y_knots)]
    signs = [*signs, 1]
    place = {term.column: k for k, term in enumerate(design.terms) if term.role == "value"}
    place[len(data.predictors)] = len(design.terms)
    blocks: list[Block] = []
    for group in _groups(shared, data):
        if len(group) > 1:
            names = listing(data.variables[i].name for i in group)
            data.notices.append(f"{names} share one transformation")
        if present := [i for i in group if i in place]:
            stated = next((signs[i] for i in present if signs[i]), 0)
            members = {place[i]: -(signs[i] or stated or 1) for i in present}
            if not blocks:
                members[len(design.terms)] = 1
            blocks.append(Block(_basis(data, present, each, order), members, bool(stated)))
    for k, term in enumerate(design.terms):
        if term.role != "value":
            sign = signs[term.column] if term.role == "category" else 0
            blocks.append(Block(_INDICATOR, {k: -(sign or 1)}, bool(sign)))
    return blocks


def _basis(data: Data, group: list[int], knots: list[int | Floats], order: int) -> Basis:
    values = np.concatenate([data.values(i) for i in group])
    weights = np.ones(values.size) if data.weights is None else np.tile(data.weights, len(group))
    counted = ~np.isnan(values) & (weights > 0)
    values, weights = values[counted], weights[counted]
    first = data.variables[group[0]]
    if first.kind == "linear":
        return Basis(np.array([values.min(), values.max()]), 1)
    asked = [knots[i] for i in group]
    asked = [k for k in asked if not (isinstance(k, int) and k == DEFAULT_KNOTS)] or asked
    if any(type(k) is not type(asked[0]) or not np.array_equal(k, asked[0]) for k in asked):
        raise ValueError(
            f"{listing(data.variables[i].name for i in group)} share a transformation, "
            "so they cannot have different knots"
        )
    return Basis.of(first.name, values, weights, asked[0], order)


def _knots_by_column(knots: Any, data: Data) -> list[int | Floats]:
    keys = data.keys[:-1]
    if isinstance(knots, np.ndarray):
        knots = knots.tolist()
    if len(keys) == 1 and isinstance(knots, list | tuple) and all(map(np.isscalar, knots)):
        knots = [knots]  # with one predictor, a flat list is its positions
    return [
        DEFAULT_KNOTS if given is None else check_knots(f"knots for {variable.name!r}", given)
        for variable, given in zip(data.predictors, per_column("knots", knots, keys), strict=True)
    ]


def _groups(shared: Any, data: Data) -> list[list[int]]:
    """The variables that have each transformation. The response comes first in the first group."""
    p, variables, keys = len(data.predictors), data.variables, data.keys
    groups = [[find_column(key, keys) for key in group] for group in _as_groups(shared)]
    named = [i for group in groups for i in group]
    if repeated := sorted({variables[i].name for i in named if named.count(i) > 1}):
        raise ValueError(f"shared names {listing(repeated)} more than once")
    for group in groups:
        kinds = {variables[i].kind for i in group} - {"unused"}
        if len(group) < 2 or len(kinds) > 1 or any(variables[i].labels for i in group):
            raise ValueError(
                f"{listing(variables[i].name for i in group)} cannot share a transformation: that "
                'takes two or more numeric columns, all "monotone" or all "linear"'
            )
    groups += [[i] for i in range(p + 1) if i not in named]
    groups = [sorted(group, key=lambda i: i != p) for group in groups]
    return sorted(groups, key=lambda group: group[0] != p)


def _as_groups(shared: Any) -> list[Sequence[Any]]:
    """A list of groups, from that or from one group alone."""
    if shared is None:
        return []
    if not isinstance(shared, str | Mapping) and hasattr(shared, "__len__"):
        nested = [not isinstance(item, str) and hasattr(item, "__len__") for item in shared]
        if all(nested):
            return list(shared)
        if not any(nested):
            return [shared]
    raise ValueError(f'shared must be groups of columns, such as [["a", "b"]], not {shared!r:.60}')
