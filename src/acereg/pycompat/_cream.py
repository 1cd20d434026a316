"""The functions of PyPI's `ace_cream`."""

from collections.abc import Sequence

import numpy as np

from acereg._base.checks import check_count, check_number
from acereg._base.limits import check_memory
from acereg._base.types import Floats, TableLike
from acereg._core.model import Stopping
from acereg._core.smoothing import Smoothing
from acereg._inputs.tables import open_table
from acereg.rcompat._arguments import read_arguments
from acereg.rcompat._control import DEFAULTS
from acereg.rcompat._fitting import fit_ace

_MOST_SOLUTIONS = 100


def ace_cream(
    x: TableLike,
    y: TableLike,
    wt: TableLike | None = None,
    delrsq: float = 0.01,
    ns: int = 1,
    cat: int | Sequence[int] | None = None,
) -> tuple[Floats, Floats]:
    """Find ACE's transformations, with acepack's numbers.

    Args:
        x: The predictors, (n, p) or 1-D.
        y: The response.
        wt: The weights.
        delrsq: The fit ends when three values of R² in a row lie within this.
        ns: The number of solutions. They come in the order found.
        cat: The categorical columns. Numbers count from 0, and -1 is the response.

    Returns:
        `tx`, which is (n, p) for one solution and (n, p, ns) for more; and `ty`, (n, ns).

    Examples:
        >>> import numpy as np
        >>> from acereg.pycompat import ace_cream
        >>> x = np.linspace(0, 1, 100)
        >>> tx, ty = ace_cream(x, np.exp(3 * x))
        >>> tx.shape, ty.shape
        ((100, 1), (100, 1))
    """
    ns = check_count("ns", ns, most=_MOST_SOLUTIONS)
    stopping = Stopping(check_number("delrsq", delrsq, 0), DEFAULTS["maxit"], DEFAULTS["nterm"])
    x = open_table(x, "x")
    p = len(x.keys)
    numbers = np.array([] if cat is None else cat, dtype=object).ravel()
    categorical = [check_count("cat", number, -1, p - 1) + 1 for number in numbers]
    given = read_arguments(x, y, wt, {"cat": categorical})
    check_memory(2 * ns * given.columns.nbytes, f"{ns} solutions")
    runs = fit_ace(given, Smoothing(0.0, DEFAULTS["alpha"], pool_ties=False), stopping, count=ns)
    solutions = np.stack([transformed for transformed, _ in runs], axis=-1)
    return solutions[:, :-1, 0] if ns == 1 else solutions[:, :-1], solutions[:, -1]


def f_mapping(x: TableLike, tx: TableLike, x_candidate: TableLike) -> Floats:
    """Look up the transformation of a discrete variable at some of its values.

    Args:
        x: The variable, as it was fitted.
        tx: Its transformation, with a row for each of `x`.
        x_candidate: Values that occur in `x`.

    Examples:
        >>> from acereg.pycompat import f_mapping
        >>> f_mapping([0, 1, 0], [-0.7, 1.4, -0.7], [1, 0]).tolist()
        [1.4, -0.7]
    """
    values, scores = np.ravel(x).tolist(), np.asarray(tx, dtype=float)
    if scores.shape[:1] != (len(values),):
        raise ValueError(f"tx has shape {scores.shape}, but x has {len(values)} values")
    rows = {value: row for row, value in reversed(list(enumerate(values)))}
    try:
        return scores[[rows[value] for value in np.ravel(x_candidate).tolist()]]
    except KeyError as error:
        raise ValueError(f"{error} does not occur in x") from None
