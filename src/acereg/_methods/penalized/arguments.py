"""Checking the arguments of `penalized_splines`, and warning of those that it cannot honour."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from acereg._base.checks import check_choice
from acereg._base.errors import TooLargeError
from acereg._base.messages import Argument, ColumnName, Feature, Message
from acereg._inputs.data import Data, prepare, read_weights
from acereg._inputs.kinds import find_column
from acereg._inputs.tables import open_table
from acereg._methods.penalized.rows import Rows
from acereg._methods.penalized.search import MOST_PAIRS_TRIED

_CELL_BYTES, _ROW_BYTES = 50, 400
_FEWEST_CLUSTERS = 5  # that say anything of the variance between them
_FEWEST_OBSERVED = 5  # rows that are not censored
_ROWS_FOR_RATES = 300  # enough to tell that a response is a rate
_WHOLE = 0.02  # how far from a whole number a count may be, once its rate has been rounded


def read_data(X: Any, y: Any, y_kind: Any, **options: Any) -> Data:
    if isinstance(y_kind, list | tuple) and len(y_kind) == 1:
        y_kind = y_kind[0]
    y_kind = check_choice(
        "y_kind", "monotone" if y_kind is None else y_kind, ["monotone", "linear"]
    )
    table = open_table(y, "y")
    column = table.column(0) if len(table.keys) == 1 else None
    unordered = column is not None and not column.ranked and np.isnan(column.label_numbers()).all()
    stated = "categorical" if column is not None and column.labels and unordered else y_kind
    data = prepare(X, y, y_kind=stated, cell_bytes=_CELL_BYTES, row_bytes=_ROW_BYTES, **options)
    response = data.responses[0]
    if response.kind == "categorical" and len(response.labels or ()) > 2:
        raise ValueError(
            Message("the response ", ColumnName(response.name), " has more than two categories, ")
            + "in no order, so θ cannot rise with it; make it an ordered category, or use "
            + Message(Feature("acereg.ace"))
        )
    data.responses[0] = replace(response, kind=y_kind)
    if (
        y_kind == "monotone"
        and options["weights"] is not None
        and _is_rate(data, options["weights"])
    ):
        data.warn(
            Message(ColumnName(response.name), " looks like a count over its ", Argument("weights"))
            + ". Its distribution then depends on the weight, and so seems to depend on whatever "
            "goes with the weight. Fit the count itself, with the exposure as a predictor; or, for "
            "a share of trials, fit the outcomes 0 and 1 with " + Message(Argument("counts"))
        )
    if data.censored is not None:
        observed = (
            np.count_nonzero(data.censored == 0)
            if data.counts is None
            else data.counts @ (data.censored == 0)
        )
        if observed < _FEWEST_OBSERVED:
            data.warn(
                Message(f"only {observed:g} row(s) are not ", Argument("censored"), ", too few to ")
                + "fix the scale of the response, so its predictions cannot be trusted"
            )
    return data


def read_pairs(interactions: Any, data: Data) -> list[tuple[int, int]] | None:
    """Each pair as positions among the used predictors; None for a search."""
    name, used = Argument("interactions"), data.used
    if isinstance(interactions, str) and interactions == "auto":
        if (count := len(used) * (len(used) - 1) // 2) > MOST_PAIRS_TRIED:
            raise TooLargeError(
                Message(Argument("interactions", "auto"), f" would try {count:,} pairs, and the ")
                + f"limit is {MOST_PAIRS_TRIED:,}; name the pairs, or use fewer predictors"
            )
        return None

    def several(value: Any) -> bool:
        return isinstance(value, Iterable) and not isinstance(value, str | bytes)

    given = [] if interactions is None else interactions
    pairs = [tuple(p) if several(p) else () for p in given] if several(given) else [()]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError(
            Message(name, " must be 'auto' or a list of pairs of columns, such as [('a', 'b')], ")
            + f"not {interactions!r:.80}"
        )
    found: dict[frozenset[int], tuple[int, int]] = {}
    keys = data.keys[: len(data.predictors)]
    for pair in pairs:
        a, b = (find_column(column, keys) for column in pair)
        kinds = {data.predictors[i].kind: ColumnName(data.predictors[i].name) for i in (a, b)}
        if a == b:
            raise ValueError(Message(name, " cannot pair ", *kinds.values(), " with itself"))
        if "monotone" in kinds:
            raise ValueError(
                Message(name, " cannot pair ", kinds["monotone"], ", which is monotone: a pair ")
                + "could make its effect turn. Make it 'ordered', or leave the pair out"
            )
        if "unused" in kinds:
            data.warn(Message(kinds["unused"], " is constant or unused, so its pair is left out"))
        else:
            found.setdefault(frozenset((a, b)), (used.index(a), used.index(b)))
    return list(found.values())


def warn_of_few_clusters(data: Data, rows: Rows) -> None:
    if data.groups is None and data.time is None:
        return
    count = 1 if rows.clusters is None else rows.clusters.size - 1
    if data.groups is not None and (groups := np.unique(data.groups).size) < _FEWEST_CLUSTERS:
        if rows.group_predictor is None and (groups > 1 or data.time is None):
            data.warn(
                Message(Argument("groups"), f" has only {groups} label(s), too few to tell how ")
                + "groups differ, so the bands, p-values and intervals cannot be trusted for a new "
                "one. To describe these groups, make the group a categorical predictor"
            )
    elif data.groups is None and count < _FEWEST_CLUSTERS and rows.n > 2 * _FEWEST_CLUSTERS:
        data.warn(
            Message(Argument("time"), " has too few distinct values to tell how the rows depend ")
            + "on each other, so the bands, p-values and intervals cannot be trusted"
        )


def _is_rate(data: Data, given: Any) -> bool:
    """Whether y times its weight is a count, in some unit, and y times another row's is not."""
    weights = read_weights(given, open_table(given, "weights").rows, allow_missing=True)
    assert weights is not None
    weights = weights if data.rows is None else weights[data.rows]
    rows = np.flatnonzero((data.y > 0) & (weights > 0))[:_ROWS_FOR_RATES]
    if rows.size < 10 or data.y.min() < 0 or np.ptp(data.y[rows]) == 0:
        return False
    y, weights = data.y[rows], weights[rows]
    units = np.append(10.0 ** np.arange(7), (y * weights).min())[:, None]

    def whole(products: np.ndarray) -> np.ndarray:
        counts = products / units
        return np.mean((np.abs(counts - counts.round()) < _WHOLE) & (counts > 0.5), axis=1)

    others = np.roll(weights, rows.size // 2)
    return bool(((whole(y * weights) > 0.9) & (whole(y * others) < 0.7)).any())
