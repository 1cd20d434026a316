"""Finding the columns that are legal, but cannot mean what the user hopes."""

import math
from collections.abc import Sequence

import numpy as np

from acereg._base.messages import ColumnName, Message, joined
from acereg._base.types import Floats, Mask
from acereg._inputs.columns import about

_SAMPLED = 64  # rows that decide which columns are worth comparing whole
DETERMINED = 0.98  # the R² from which a predictor has almost nothing of its own
MOST_CITED = 5  # rows or pairs, in one message
_LEAST_ROWS_FOR_GROSS, _GROSS_SHARE = 10, 0.05
_WIDE_GAP, _VAST_GAP = 3, 20
_HANDFUL = 5  # for so few values, a gap of one range is wide; more may be a rare category
_TAIL, _UNLIKELY = 30, 1e-3


def is_constant(values: Floats) -> bool:
    """Whether all values are the same; missing ones are the same as each other."""
    first = values[0]
    if math.isnan(first):
        return bool(np.isnan(values).all())
    return bool(first == values[-1] and (values == first).all())


def gross_values(values: Floats) -> Mask | None:
    """The few values at either end, if any, that a wide gap parts from all the others.

    A gap is measured in ranges of the others. A skewed column has wide gaps by nature, so a gap
    of under `_VAST_GAP` must also be unlikely in a Pareto tail through the next values. In such a
    tail, k times the k-th gap between logarithms is exponential (Hill, 1975).
    """
    if values.size < _LEAST_ROWS_FOR_GROSS:
        return None
    ordered, most, gross = np.sort(values), max(1, int(_GROSS_SHARE * values.size)), None
    for sign, s in ((1, ordered[::-1]), (-1, ordered)):  # each from its own end
        if sign * (s[0] - s[most]) <= sign * (s[most] - s[-1 - most]):
            continue
        gaps = sign * (s[:most] - s[1 : most + 1])
        ranges = sign * (s[1 : most + 1] - s[-1 - most])
        wide = (gaps > ranges * np.where(np.arange(most) < _HANDFUL, 1, _WIDE_GAP)) & (ranges > 0)
        for k in (np.flatnonzero(wide)[::-1] + 1).tolist():
            tail = sign * (s[k - 1 : min(k + _TAIL, s.size // 4)] - s[s.size // 2])
            spacings = -np.diff(np.log(tail[tail > 0]))
            spacings *= np.arange(k, k + spacings.size)
            rest = spacings[1:].sum()
            chance = (rest / spacings.sum()) ** (spacings.size - 1) if rest > 0 else 1.0
            if gaps[k - 1] > _VAST_GAP * ranges[k - 1] or chance < _UNLIKELY:
                beyond = sign * values > sign * s[k]
                gross = beyond if gross is None else gross | beyond
                break
    return gross


def centred_ranks(columns: Floats) -> Floats:
    """Each row's mid-ranks, from -1 to 1. A missing value gets 0."""
    ranks = np.zeros(columns.shape)
    for x, out in zip(columns, ranks, strict=True):
        order = x.argsort()[: np.count_nonzero(x == x)]
        ordered = x[order]
        edges = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))
        if order.size:
            out[order] = ((edges[1:] + edges[:-1]) / order.size - 1).repeat(edges[1:] - edges[:-1])
    return ranks


def near_duplicates(columns: Floats) -> list[tuple[float, int, int]]:
    """The pairs of rows of `columns` whose ranks nearly agree: their R², and their positions."""
    half = columns.shape[1] // 2
    if len(columns) < 2 or half < _LEAST_ROWS_FOR_GROSS // 2:
        return []
    # A few comparisons show that most columns go their own ways, and so spare the sorting.
    step = 1 + half // _SAMPLED
    signs = np.fmax(np.sign(columns[:, :half:step] - columns[:, half : 2 * half : step]), -1)
    agreements = signs @ signs.T
    alike = np.abs(agreements) > agreements.diagonal() / 2
    if np.count_nonzero(alike) <= np.count_nonzero(alike.diagonal()):
        return []
    suspects = np.flatnonzero(alike.sum(axis=0) + alike.sum(axis=1) > 2)
    ranks = centred_ranks(columns[suspects])
    products = ranks @ ranks.T
    rsq = np.triu(products**2 / np.outer(*[products.diagonal().clip(1e-9)] * 2), 1)
    pairs = np.argwhere(rsq >= DETERMINED)
    duplicates = [(float(rsq[j, k]), int(suspects[j]), int(suspects[k])) for j, k in pairs]
    return sorted(duplicates, key=lambda pair: -round(pair[0], 9))


def duplication(pairs: Sequence[tuple[str, str]], verb: str = "nearly duplicates") -> Message:
    """The warning for pairs of columns, of which the second repeats the first."""
    named = [Message(ColumnName(b), f" {verb} ", ColumnName(a)) for a, b in pairs[:MOST_CITED]]
    more = f", and so do {len(pairs) - MOST_CITED:,} more pairs" * (len(pairs) > MOST_CITED)
    advice = ", so their separate effects mean little. Leave out one of each pair"
    return "column " + joined(", ", named) + more + advice


def screen_predictors(
    names: Sequence[str], columns: Sequence[Floats]
) -> tuple[list[bool], list[str]]:
    """Which columns are constant, and a warning for each that is constant or a duplicate."""
    constant = [is_constant(column) for column in columns]
    notices: list[str] = []
    alike: dict[bytes, list[int]] = {}
    for i, (name, values) in enumerate(zip(names, columns, strict=True)):
        if constant[i]:
            notices.append(about(name, " is constant, and contributes 0"))
            continue
        earlier = alike.setdefault(values[:: 1 + values.size // _SAMPLED].tobytes(), [])
        for j in earlier:
            if np.array_equal(values, columns[j], equal_nan=True):
                notices.append(duplication([(names[j], name)], "duplicates"))
                break
        earlier.append(i)
    return constant, notices
