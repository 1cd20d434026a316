"""`monotone_splines`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from acereg._base.checks import check_choice, check_count
from acereg._base.errors import ConvergenceWarning
from acereg._base.limits import check_size
from acereg._base.messages import Argument, Message
from acereg._base.progress import progress_bar
from acereg._base.types import Floats, TableLike
from acereg._fits.method import Option, method
from acereg._inputs.data import Data
from acereg._inputs.design import Design
from acereg._inputs.kinds import Kinds
from acereg._methods.monotone import knot_search
from acereg._methods.monotone.blocks import DEFAULT_KNOTS, blocks_of
from acereg._methods.monotone.model import Block, SplineModel
from acereg._methods.monotone.result import MonotoneSplineFit
from acereg._methods.monotone.transformation import transformations
from acereg._methods.shared.arguments import canonical_rows, check_coefficients, read_data

_KINDS = ("monotone", "linear", "categorical", "unused")
_MOST_ORDER = 20
_MOST_TIED = 0.09  # the chance that two rows have equal y, as with 11 equally common values
_CELL_BYTES, _ROW_BYTES = 48, 350


@method(
    MonotoneSplineFit,
    options={
        "order": Option("count", "the degree of the curves, so that 2 is quadratic"),
        "knots": Option("cuts by column", "a count, or by column as in A=1,2.5,B=4"),
        "y_knots": Option("cuts", "the response's knots, as a count or positions"),
        "signs": Option("signs", "the direction of each predictor's effect"),
        "shared": Option("groups of columns", "columns with one transformation; repeat for more"),
        "improve_knots": Option("switch on", "move the knots to raise the likelihood"),
    },
    figures=(
        "converged", "importance", "order", "knots", "y_knots", "signs", "sigma", "loglik",
        "linear_rsq", "linear_loglik", "chi2", "df", "pvalue",
    ),
)  # fmt: skip
def monotone_splines(
    X: TableLike,
    y: TableLike,
    *,
    order: int = 2,
    knots: int | Sequence[Any] | Mapping[Any, Any] | Floats = DEFAULT_KNOTS,
    y_knots: int | Sequence[float] | Floats = DEFAULT_KNOTS,
    signs: int | Sequence[int] | Mapping[Any, int] | None = None,
    weights: TableLike | None = None,
    kinds: Kinds | None = None,
    y_kind: str = "monotone",
    shared: Sequence[Any] | None = None,
    improve_knots: bool = False,
    missing: str = "error",
    progress: bool | None = None,
) -> MonotoneSplineFit:
    """Find monotone splines θ and φ₁, …, φₚ such that θ(y) = Σ φᵢ(xᵢ) + a normal error.

    The fit maximises the likelihood, with the Jacobian of θ. For given knots and signs the maximum
    is global.

    Args:
        X: The predictors, (n, p) or 1-D: an array, a list, or a pandas or Polars frame.
        y: The response.
        order: That of the B-splines in each derivative: 1 gives broken lines, 2 quadratic curves
            and 3 cubic ones.
        knots: A count of interior knots, placed at quantiles. Or, for each column, a count or a
            list of positions in its own units; or a mapping from a column's name or position.
        y_knots: The response's count, or its positions.
        signs: For each column 1 (φ rises), -1 (it falls) or 0 (take the sign of its slope in
            least squares); or a mapping. None takes all from least squares.
        weights: One for each row, none negative. Whole numbers give the fit to repeated rows, but
            only their ratios matter, to the tests too. Rows of weight 0 are left out.
        kinds: One kind for each column, or a mapping: "monotone", "linear", "categorical" or
            "unused". Text, boolean and category columns default to "categorical".
        y_kind: "monotone", or "linear" to leave the response untransformed.
        shared: Groups of columns that have one transformation between them, such as
            `[["father", "mother"]]`. A group may name the response. Opposite `signs` make a
            difference of terms.
        improve_knots: Whether to move the knots a little, to raise the likelihood.
        missing: "error"; "drop" the incomplete rows; or "score", which fits a score for a
            predictor's missing values, and drops only the rows that lack a response.
        progress: Whether to show a bar. None shows one on a terminal, after two seconds.

    Raises:
        ValueError: The input is bad; the message names the cause.

    References:
        Winsberg, S. and Ramsay, J. O. (1980). Monotonic transformations to additivity using
        splines. Biometrika 67, 669-674.

    Examples:
        >>> import acereg
        >>> data = acereg.datasets.boston()
        >>> fit = acereg.monotone_splines(data[["rm", "lstat"]], data["medv"])
        >>> fit.signs, fit.df, fit.pvalue < 0.001
        ([1, -1], 12, True)
    """
    order = check_count("order", order, most=_MOST_ORDER)
    y_kind = check_choice("y_kind", y_kind, _KINDS[:2])
    improve_knots = check_choice("improve_knots", improve_knots, [True, False])
    data, stated = read_data(X, y, weights, signs, kinds, _KINDS, missing, _CELL_BYTES, _ROW_BYTES)
    data.responses[0] = replace(data.responses[0], kind=y_kind)
    design = Design([term for term in Design.of(data, _CELL_BYTES).terms if term.used])
    blocks = blocks_of(data, design, stated, order, knots, y_knots, shared)
    check_coefficients(sum(block.basis.size for block in blocks))
    check_size(data.n, len(design.terms) + max(b.basis.size for b in blocks), 40, _ROW_BYTES)

    rows, w = canonical_rows(data)
    table = np.empty((rows.size, len(design.terms) + 1), order="F")
    table[:, :-1], table[:, -1] = design.matrix(data.X[rows]), data.y[rows]
    with progress_bar(progress, "Monotone splines", unit=" steps") as tick:
        linear = SplineModel(table, w, [block.straightened() for block in blocks], tick)
        blocks = list(map(_directed, blocks, linear.coefs))
        # Nothing improves on straight lines that fit exactly.
        model, moved = linear if linear.is_exact else SplineModel(table, w, blocks, tick), 0
        if improve_knots and not model.is_exact:
            model, moved = knot_search.improve(model, tick)
            data.notices.append(f"{moved} knot(s) were free to move, and count as parameters")
    _warn(data, model, blocks)

    p = len(data.predictors)
    fitted = transformations(model, [*(term.column for term in design.terms), p], p + 1)
    tx = np.empty((data.n, p), order="F")
    for i in range(p):
        tx[:, i] = fitted[i](design.part(i, data.X[:, i]))
    return MonotoneSplineFit(
        data=data,
        tx=tx,
        ty=fitted[p](data.Y),
        rsq=model.rsq,
        loglik=model.loglik,
        linear_rsq=linear.rsq,
        linear_loglik=linear.loglik,
        df=max(0, model.parameters - linear.parameters) + moved,
        signs=_signs(design, model, stated),
        order=order,
        converged=model.converged,
        _is_linear=all(v.kind != "monotone" for v in data.variables),
        _design=design,
        _transformations=fitted,
    )


def _directed(block: Block, slope: Floats) -> Block:
    """The block with its direction settled, where none was given, by the sign of a fitted slope."""
    if block.bounded:
        return block
    sign = -1 if slope[0] < 0 else 1
    members = {k: sign * factor for k, factor in block.members.items()}
    return Block(block.basis, members, bounded=block.basis.size > 1)


def _signs(design: Design, model: SplineModel, stated: list[int]) -> list[int]:
    blocks = map(_directed, model.blocks, model.coefs)
    factors = {k: factor for block in blocks for k, factor in block.members.items()}
    signs = [0] * len(stated)
    for k, term in enumerate(design.terms):
        if term.role != "missing":
            signs[term.column] = -factors[k] if term.role == "value" else stated[term.column]
    return signs


def _warn(data: Data, model: SplineModel, blocks: list[Block]) -> None:
    data.warn_of_few_rows(sum(block.basis.size > 1 for block in blocks[1:]))
    _, counts = np.unique(model.table[:, -1], return_counts=True)
    if blocks[0].basis.size > 1 and (counts @ (counts - 1)) / len(model.table) ** 2 > _MOST_TIED:
        data.warn(
            f"the response has heavy ties ({counts.size:,} distinct values, the commonest in "
            f"{counts.max() / len(model.table):.0%} of the rows), but the likelihood takes it "
            "to be continuous, so the test and the bands mean little; consider "
            + Message(Argument("y_kind", "linear"))
        )
    if model.is_exact:
        data.warn(
            "some or all of the rows are fitted exactly, so the likelihood has no maximum, and the "
            "test and the bands mean nothing; unless the data are free of noise, use fewer knots"
        )
    if not model.converged:
        data.warn("the likelihood had not reached its maximum; use fewer knots", ConvergenceWarning)
