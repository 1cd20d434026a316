"""`rose`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from acereg._base.checks import check_choice, listing
from acereg._base.errors import FitError
from acereg._base.limits import check_size
from acereg._base.messages import Argument, Message, Row
from acereg._base.progress import progress_bar
from acereg._base.types import Floats, Integers, TableLike
from acereg._fits.curves import Curve
from acereg._fits.method import Option, method
from acereg._inputs.data import Data
from acereg._inputs.design import Design
from acereg._inputs.kinds import Kinds
from acereg._inputs.tables import single_column
from acereg._methods.rose.collapse import has_collapsed, mend
from acereg._methods.rose.inference import median_error_scale
from acereg._methods.rose.program import MedianFit, Program
from acereg._methods.rose.result import ROSEFit
from acereg._methods.shared.arguments import canonical_rows, check_coefficients, read_data
from acereg._methods.shared.knots import breaks_for, check_knots
from acereg._methods.shared.matrices import independent_columns, standardise, triangle
from acereg._methods.shared.slicing import median

_AIC_KNOTS = (0, 1, 3, 5, 7)  # the paper's q = 2, 4, 6 and 8; and no transformation at all
_BENDS = {None: 0, "concave": -1, "convex": 1}
_KINDS = ("linear", "categorical", "unused")
_FARTHEST = 1e14  # typical distances from the median; h must tell the rows apart beside this
_MOST_DECADES = 290
_CELL_BYTES, _ROW_BYTES = 56, 350


@method(
    ROSEFit,
    options={
        "knots": Option("cuts or aic", "a count, positions such as 15,30.5, or aic"),
        "signs": Option("signs", "the direction of each predictor's effect"),
        "shape": Option("word", "concave or convex, for the response's transformation"),
        "repair": Option("switch off", "keep the paper's solution even if it collapses"),
    },
    figures=(
        "coef_names", "coef", "stderr", "intercept", "intercept_stderr", "knots", "objective",
        "r1", "tau", "loglik", "aic", "repaired",
    ),
)  # fmt: skip
def rose(
    X: TableLike,
    y: TableLike,
    *,
    knots: int | str | Sequence[float] | Floats = 1,
    signs: int | Sequence[int] | Mapping[Any, int] | None = None,
    shape: str | None = None,
    weights: TableLike | None = None,
    kinds: Kinds | None = None,
    repair: bool = True,
    missing: str = "error",
    progress: bool | None = None,
) -> ROSEFit:
    """Find a rising broken line h, and coefficients, that minimise Σ |h(y) − intercept − X coef|.

    This is Young and He's robust semiparametric estimation. h leaves the least and the greatest y
    where they are.

    Args:
        X: The predictors, (n, p) or 1-D: an array, a list, or a pandas or Polars frame.
        y: The response.
        knots: Those of h: a count, placed at quantiles of y; a list of positions; or "aic",
            which chooses among 0, 1, 3, 5 and 7. With 0 this is a plain median regression.
        signs: For each column -1 (its slope is at most 0), 1 (at least 0) or 0 (free); or a
            mapping from a column's name or position.
        shape: "concave" or "convex", to restrict h.
        weights: One for each row, none negative. Whole numbers give the fit to repeated rows, but
            only their ratios matter, to the tests too. Rows of weight 0 are left out.
        kinds: One kind for each column, or a mapping: "linear", "categorical" or "unused". Text,
            boolean and category columns default to "categorical".
        repair: The paper's program can collapse, to a flat h and slopes near 0. That always gives
            a warning. True then finds h another way, and False keeps the collapsed solution.
        missing: "error"; "drop" the incomplete rows; or "score", which fits a score for a
            predictor's missing values, and drops only the rows that lack a response.
        progress: Whether to show a bar. None shows one on a terminal, after two seconds.

    Raises:
        ValueError: The input is bad; the message names the cause.

    References:
        Young, M. R. and He, X. (1997). Robust estimation of semiparametric regression models.
        University of Michigan Business School, working paper 9712-03.

    Examples:
        >>> import numpy as np, acereg
        >>> X = acereg.datasets.boston()
        >>> y = X.pop("medv")
        >>> fit = acereg.rose(X, y)
        >>> fit.knots
        array([21.2])
        >>> bool(np.corrcoef(fit.ty, np.log(y))[0, 1] > 0.99)
        True
    """
    choices = _knot_choices(knots)
    bend = _BENDS[check_choice("shape", shape, list(_BENDS))]
    repair = check_choice("repair", repair, [True, False])
    data, column_signs = read_data(
        X, y, weights, signs, kinds, _KINDS, missing, _CELL_BYTES, _ROW_BYTES
    )
    rows, w = canonical_rows(data)
    design, values = Design.of(data, _CELL_BYTES), data.y[rows]
    candidates = [breaks_for(data.responses[0].name, values, choice, w) for choice in choices]
    coefficients = len(design.terms) + candidates[-1].size
    check_coefficients(coefficients)
    check_size(data.n, coefficients, _CELL_BYTES, _ROW_BYTES)

    matrix = design.matrix(data.X[rows])
    means, deviations = standardise(matrix, w)
    term_signs = np.array([column_signs[t.column] * (t.role != "missing") for t in design.terms])
    factor = triangle(matrix, w**-0.5)
    kept = _identifiable(data, design, factor, term_signs)
    centre, unit = _centre_and_unit(data, rows, w)
    _check_units(design, unit, deviations)

    with progress_bar(progress, "ROSE", unit=" steps") as tick:
        program = Program(
            matrix[:, kept], (values - centre) / unit, w, term_signs[kept], bend, tick
        )
        del matrix
        trials = [_solve(program, (breaks - centre) / unit, repair) for breaks in candidates]
    best = min(range(len(trials)), key=lambda k: trials[k][0].aic)
    solution, collapse = trials[best]
    breaks = candidates[best] if solution.breaks.size > 2 else candidates[best][[0, -1]]
    tau = median_error_scale(solution.residuals, solution.parameters)
    if len(choices) > 1:
        data.notices.append(f"AIC chose {breaks.size - 2} knot(s)")
    elif isinstance(choices[0], int) and (placed := candidates[0].size - 2) < choices[0]:
        data.notices.append(f"ties in the response left room for {placed} of {choices[0]} knot(s)")
    _warn(data, solution, collapse, tau)

    offset = breaks[0] - unit * solution.h.values[0]
    heights = np.r_[breaks[0], offset + unit * solution.h.values[1:-1], breaks[-1]]
    root = tau * _covariance_root(program, factor[:, kept])
    coef, stderr = np.zeros((2, len(design.terms)))
    coef[kept] = solution.slopes * (unit / deviations[kept])
    stderr[kept] = np.linalg.norm(root[1:], axis=1) * (unit / deviations[kept])
    at_origin = root[0] - (means / deviations)[kept] @ root[1:]
    level = float(offset + unit * solution.level)
    loglik = solution.loglik - data.effective_rows * float(np.log(unit))
    return ROSEFit(
        data=data,
        coef=coef,
        intercept=level - float(means @ coef),
        stderr=stderr,
        intercept_stderr=float(unit * np.linalg.norm(at_origin)),
        tau=float(unit * tau),
        objective=float(unit * solution.objective * _weight_unit(weights, data)),
        r1=solution.r1,
        loglik=loglik,
        aic=2 * solution.parameters - 2 * loglik,
        repaired=repair and collapse is not None,
        _h=Curve(breaks, heights),
        _design=design,
        _means=means,
        _level=level,
    )


def _knot_choices(knots: Any) -> list[int | Floats]:
    if isinstance(knots, str):
        name = Message("unless it is a count or a list of positions, ", Argument("knots"))
        check_choice(name, knots, ["aic"])
        return list(_AIC_KNOTS)
    return [check_knots("knots", knots)]


def _covariance_root(program: Program, factor: Floats) -> Floats:
    """Of the level and the slopes, for τ = 1. With weights W it is the sandwich for
    homoscedastic errors: (X′WX)⁻¹ X′W²X (X′WX)⁻¹."""
    w = program.weights
    inverse = np.linalg.inv(triangle(factor))
    return np.vstack([w / w.sum(), inverse @ (inverse.T @ program.X.T * w)])


def _weight_unit(weights: TableLike | None, data: Data) -> float:
    """What one of the effective rows weighs, in the caller's units."""
    if weights is None:
        return 1.0
    given = single_column(weights, "weights").as_numbers().values
    return float(given[slice(None) if data.rows is None else data.rows].sum() / data.effective_rows)


def _centre_and_unit(data: Data, rows: Integers, w: Floats) -> tuple[float, float]:
    """The response's median, and a typical distance from it."""
    centre = median(data.y[rows], w)
    distances = np.abs(data.y[rows] - centre)
    unit = median(distances[distances > 0], w[distances > 0])
    farthest = int(rows[distances.argmax()])
    if distances.max() > _FARTHEST * unit:
        raise FitError(
            f"the response {data.responses[0].name!r} has {data.y[farthest]:g} "
            + Message(Row(data.given_row(farthest), within=True))
            + f", over {_FARTHEST:g} times as far from the median as is typical, "
            "and rounding would swamp the other rows; remove it, or take logarithms first"
        )
    return centre, unit


def _check_units(design: Design, unit: float, deviations: Floats) -> None:
    decades = np.abs(np.log10(unit) - np.log10(deviations))
    if decades.max() > _MOST_DECADES:
        raise FitError(
            f"the slope of {design.names[decades.argmax()]!r} would not fit in a floating-point "
            "number; change its units, or those of the response"
        )


def _identifiable(data: Data, design: Design, factor: Floats, signs: Floats) -> list[int]:
    """The terms to fit. Of collinear ones the free are kept first, since they can do the most."""
    order = sorted(design.used, key=lambda k: signs[k] != 0)
    kept = sorted(order[k] for k in independent_columns(factor[:, order]))
    if left_out := sorted(set(design.used) - set(kept)):
        data.warn(
            f"the slope is set to 0 for {listing((design.names[k] for k in left_out), 10)}, "
            "which a linear combination of the other columns reproduces"
        )
    return kept


def _solve(program: Program, breaks: Floats, repair: bool) -> tuple[MedianFit, str | None]:
    """The solution and, if program (8) collapsed, what was done about it."""
    # The way into a collapse is long, and there is no need to finish one that will be mended.
    solution = program.pinned(breaks, partial(has_collapsed, program) if repair else None)
    if not has_collapsed(program, solution):
        return solution, None
    if repair:
        return mend(program, breaks)
    return solution, Message(
        "this is no usable fit; leave out ", Argument("repair", False), ", or use fewer knots"
    )


def _warn(data: Data, solution: MedianFit, collapse: str | None, tau: float) -> None:
    if collapse is not None:
        data.warn(
            "with its ends pinned h collapsed, going flat or nearly so over part of "
            f"{data.responses[0].name!r}; " + collapse
        )
    if not solution.slopes.any():
        data.warn(
            "every slope is 0: the predictors, with any signs that were set, do not move the "
            "median of the response"
        )
    if tau == 0:
        data.warn(
            f"the fit is exact, with {solution.parameters} parameters for {data.n} rows, so its "
            "standard errors are 0 and its AIC means nothing"
        )
