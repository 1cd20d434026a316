"""`sir`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from acereg._base.checks import check_choice, check_count, listing
from acereg._base.errors import FitError
from acereg._base.limits import check_memory
from acereg._base.messages import Argument, Message
from acereg._base.types import Floats, TableLike
from acereg._fits.method import Option, method
from acereg._inputs.data import Data, prepare
from acereg._inputs.design import Design
from acereg._inputs.kinds import Kinds
from acereg._inputs.tables import single_column
from acereg._methods.shared.matrices import standardise
from acereg._methods.shared.slicing import occupied_cuts, quantile_cuts, slice_means, slice_of
from acereg._methods.sir import algebra
from acereg._methods.sir.result import SIRFit

_KINDS = ("ordered", "linear", "categorical", "unused")
_Y_KINDS = ("ordered", "monotone", "linear", "categorical")
_ROWS_PER_SLICE = 2  # the fewest: a slice of one row is its own mean
_ROWS_PER_TERM = 5  # below this, noise alone gives large eigenvalues
_CELL_BYTES = 32
_SQUARE_BYTES = 80  # for each entry of the covariance matrix


@method(
    SIRFit,
    options={"slices": Option("cuts", "a count, or cuts as in 15,30")},
    figures=(
        "coef_names", "eigenvalues", "directions", "stderr", "t_ratios", "chi2", "df", "pvalues",
        "dimension", "slices",
    ),
    resamples_by_weight=True,
)  # fmt: skip
def sir(
    X: TableLike,
    y: TableLike,
    *,
    slices: int | Sequence[float] = 10,
    weights: TableLike | None = None,
    kinds: Kinds | None = None,
    y_kind: Kinds | None = None,
    missing: str = "error",
) -> SIRFit:
    """Find the linear combinations of the predictors on which `y` depends, in whatever way.

    This is sliced inverse regression, with the standard errors of Chen and Li. The directions v
    solve Cov(E(x | slice of y)) v = λ Cov(x) v. Each is the slope of a linear regression of the
    best transformation of y, and λ is that regression's R².

    Args:
        X: The predictors, (n, p) or 1-D: an array, a list, or a pandas or Polars frame.
        y: The response. Only its order matters. If it is categorical, each class is a slice.
        slices: How many slices, cut at the quantiles of `y`; or the cuts themselves. A value that
            equals a cut goes in the lower slice, and ties are never split.
        weights: One for each row, none negative. Rows of weight 0 are left out.
        kinds: One kind for each column, or a mapping from a column's name or position: "linear"
            or "ordered" (the same here), "categorical" or "unused". Text, boolean and category
            columns default to "categorical", which is an indicator for each category but the first.
        y_kind: "categorical", for classes that are coded as numbers; or "ordered".
        missing: "error"; "drop" the incomplete rows; or "score", which adds an indicator for a
            predictor's missing values, and drops only the rows that lack a response.

    Raises:
        FitError: The predictors' covariance is singular; the message names the columns.
        ValueError: The input is bad; the message names the cause.

    References:
        Li, K.-C. (1991). Sliced inverse regression for dimension reduction. Journal of the
        American Statistical Association 86, 316-327.

        Chen, C.-H. and Li, K.-C. (1998). Can SIR be as popular as multiple linear regression?
        Statistica Sinica 8, 289-316.

    Examples:
        >>> import numpy as np, acereg
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(5000, 3))
        >>> y = np.exp(0.6 * X[:, 0] + 0.8 * X[:, 1] + rng.normal(size=5000) / 4)
        >>> acereg.sir(X, y).directions[0, :2].round(1).tolist()
        [0.6, 0.8]
    """
    data = prepare(
        X, y, weights=weights, kinds=kinds, y_kind=y_kind, missing=missing, allowed_kinds=_KINDS,
        cell_bytes=_CELL_BYTES,
    )  # fmt: skip
    response = data.responses[0]
    check_choice(f"in SIR the kind of the response {response.name!r}", response.kind, _Y_KINDS)
    design = Design.of(data, _CELL_BYTES)
    check_memory(_SQUARE_BYTES * len(design.terms) ** 2, f"{len(design.terms):,} columns")
    rows, w = data.fitted_rows, data.fitted_weights
    matrix, values = design.matrix(data.X[rows]), data.y[rows]
    used, names = design.used, design.names
    if len(used) < len(names):
        matrix = matrix[:, used]
    cuts = _cuts(data, values, slices)

    centre, deviations = standardise(matrix, w)
    whitener = algebra.whitener(matrix, w, [names[k] for k in used])
    means, shares = slice_means(matrix, slice_of(values, cuts), w, cuts.size + 1)
    means = means @ whitener
    eigenvalues, axes = algebra.principal_axes(means, shares)
    axes *= _signs(axes, means @ axes, shares, ordered=response.kind != "categorical")

    if len(matrix) < _ROWS_PER_TERM * len(used):
        data.warn(
            f"with {len(matrix)} rows for {len(used)} column(s), fewer than {_ROWS_PER_TERM} each, "
            "even noise gives large eigenvalues, and the tests mean little"
        )
    if too_fine := [names[k] for k, sd in zip(used, deviations, strict=True) if sd < 1e-280]:
        raise FitError(f"the coefficients of {listing(too_fine)} overflow; change their units")

    def for_all_terms(array: Floats) -> Floats:
        full = np.zeros((*array.shape[:-1], len(names)))
        full[..., used] = array
        return full

    return SIRFit(
        data=data,
        design=design,
        eigenvalues=eigenvalues,
        directions=for_all_terms((whitener @ axes).T / deviations),
        centre=for_all_terms(centre),
        cuts=cuts,
        slice_means=means @ axes,
        _unit_errors=for_all_terms(np.linalg.norm(whitener, axis=1) / deviations),
    )


def _cuts(data: Data, y: Floats, slices: int | Sequence[float]) -> Floats:
    """Where to cut the response. Classes are coded 0, 1, ..., and are cut apart like numbers."""
    response = data.responses[0]
    if np.ndim(slices) > 0:
        if response.labels is not None:
            raise ValueError(f"{response.name!r} has categories, so slices cannot be its cuts")
        given = single_column(slices, "slices")
        cuts = occupied_cuts(np.sort(replace(response, name="slices").encode(given)), y)
        if cuts.size == 0:
            raise ValueError(
                Message(Argument("slices"))
                + f" must cut the response {response.name!r} at least once, "
                f"but it runs from {y.min():g} to {y.max():g}"
            )
        return cuts
    count = check_count("slices", slices, least=2)
    if response.kind == "categorical":
        return np.arange(0.5, len(response.labels or ()) - 1, dtype=np.float64)
    most = max(2, y.size // _ROWS_PER_SLICE)
    if count > most:
        data.warn(f"{y.size} rows are too few for {count} slices, so {most} are used")
    return quantile_cuts(y, min(count, most))


def _signs(axes: Floats, means: Floats, shares: Floats, ordered: bool) -> Floats:
    """Make each variate rise with an ordered y or, failing that, with its main predictor."""
    trends = (shares * shares.cumsum()) @ means if ordered else np.zeros(len(axes))
    return np.where(np.abs(trends) > 1e-9, np.sign(trends), algebra.largest_signs(axes))
