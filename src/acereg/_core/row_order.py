"""An order of the rows that makes rounding, and any choice that it decides, the same however
they came."""

from collections.abc import Sequence

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._core.categories import category_means
from acereg._core.sorting import sort_rows
from acereg._inputs.kinds import FLAGS


def canonical_order(columns: Sequence[Floats], flags: list[int], w: Floats | None) -> Integers:
    """Sort by the last column, then by the weights, then by the other columns."""
    y = columns[-1]
    ordered, order = sort_rows(y)
    order = order.astype(np.intp)
    if not np.count_nonzero(ordered[1:] == ordered[:-1]):
        return order
    keys = [y] if w is None else [y, w]
    for column, flag in zip(columns[:-1], flags, strict=False):
        if flag == FLAGS["categorical"]:  # by its mean of y, since labels must not matter
            keys.append(np.empty(y.size))
            keys[-1][order] = category_means(column[order], ordered, None)
        else:
            keys.append(column)
    return np.lexsort([*keys, *columns[:-1]][::-1] if FLAGS["categorical"] in flags else keys[::-1])
