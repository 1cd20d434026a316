"""Checking the arguments of `penalized_splines`, and warning of those that it cannot honour."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from acereg._base.censoring import look_like_non_detects
from acereg._base.checks import check_choice
from acereg._base.errors import TooLargeError
from acereg._base.messages import Argument, ColumnName, Feature, Message, Row, joined
from acereg._inputs.data import Data, prepare, read_weights
from acereg._inputs.kinds import find_column
from acereg._inputs.tables import open_table
from acereg._methods.penalized.response.counts import COUNT_FAMILIES
from acereg._methods.penalized.response.errors import NORMAL, ErrorFamily
from acereg._methods.penalized.response.family import Family
from acereg._methods.penalized.results.model import FAMILIES
from acereg._methods.penalized.sample.rows import Rows
from acereg._methods.penalized.sample.ties import merge_ties, round_whole
from acereg._methods.penalized.selection.search import MOST_PAIRS_TRIED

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
    for i in [*data.used, len(data.predictors)]:
        if data.variables[i].labels is None:
            merge_ties(data.values(i))
    round_whole(data.y)
    if (
        y_kind == "monotone"
        and options["weights"] is not None
        and _is_rate(data, options["weights"])
    ):
        data.warn(
            Message(ColumnName(response.name), " looks like a count over its ", Argument("weights"))
            + ". Its distribution then depends on the weight, and so seems to depend on whatever "
            "goes with the weight. Fit the count itself, with "
            + Message(Argument("exposure"))
            + "; or, for a share of trials, fit the outcomes 0 and 1 with "
            + Message(Argument("counts"))
        )
    if data.censored is not None:
        observed = (
            np.count_nonzero(data.censored == 0)
            if data.counts is None
            else data.counts @ (data.censored == 0)
        )
        if observed < _FEWEST_OBSERVED:
            data.warn(
                f"only {observed:g} row(s) are not censored, too few to "
                "fix the scale of the response, so its predictions cannot be trusted"
            )
        if data.event is None and look_like_non_detects(data.y, data.censored > 0):
            data.warn(
                Message("the rows that ", Argument("censored"), " marks as at least y are the ")
                + "least of all, as non-detects are. If they are below their limit, mark them with "
                + Message(Argument("censored", -1))
            )
    return data


def read_family(name: Any, data: Data) -> Family:
    """The family to fit first."""
    name = check_choice("family", name, ["auto", *FAMILIES])
    if name == "auto" and data.exposure is None:
        return NORMAL
    family = FAMILIES["negative-binomial" if name == "auto" else name]
    stated = Argument("exposure") if name == "auto" else Argument("family", name)
    if isinstance(family, ErrorFamily):
        if data.exposure is not None:
            counted = (Argument("family", word) for word in COUNT_FAMILIES)
            raise ValueError(
                Message(Argument("exposure"), " is for a count, so it cannot go with ", stated)
                + "; use " + joined(" or ", counted)
            )  # fmt: skip
        return family
    response, y = data.responses[0], data.y
    if data.censored is not None or data.event is not None:
        limits = Argument("censored" if data.event is None else "event")
        raise ValueError(
            Message(stated, " is for counts that were all observed, not with ", limits)
        )
    if response.kind == "linear":
        raise ValueError(
            Message(stated, " makes the log mean of a count additive, so it cannot go with ")
            + Message(Argument("y_kind", "linear"))
        )
    wrong = (y < 0) | (y != y.round())
    if response.labels not in (None, (False, True)) or response.unit or wrong.any():
        row = int(wrong.argmax())
        fault = Message(f"has {y[row]:.15g} ", Row(data.given_row(row), within=True))
        raise ValueError(
            Message(stated, " needs a response of counts, which are whole numbers from 0 up, but ")
            + Message(ColumnName(response.name), " ")
            + ("holds labels or dates" if response.labels or response.unit else fault)
        )
    return family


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
    checked: dict[frozenset[int], tuple[int, int]] = {}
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
            checked.setdefault(frozenset((a, b)), (used.index(a), used.index(b)))
    return list(checked.values())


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
