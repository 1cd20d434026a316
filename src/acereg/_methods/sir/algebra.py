"""The eigenproblem (2.3) of Chen and Li, in coordinates where the predictors are uncorrelated."""

from collections.abc import Sequence

import numpy as np

from acereg._base.checks import listing
from acereg._base.errors import FitError
from acereg._base.types import Floats
from acereg._methods.shared.matrices import triangle

#: An eigenvalue below this is 0 but for rounding.
NEGLIGIBLE = 1e-14
_SINGULAR = 1e-7  # the spread of a unit combination of standardised columns, as in R's lm
_WELL_CONDITIONED = 1e-5  # the least eigenvalue of a correlation matrix that keeps 11 digits


def whitener(standardised: Floats, weights: Floats | None, names: Sequence[str]) -> Floats:
    """The symmetric root of the inverse correlation matrix.

    `standardised @ whitener` has the identity as its covariance.
    """
    n, p = standardised.shape
    if n <= p:
        raise FitError(
            f"SIR needs more rows than columns, but there are {n} rows for {listing(names)}, "
            "so their covariance is singular; leave some columns out"
        )
    weighted = standardised if weights is None else standardised * np.sqrt(weights)[:, None]
    variances, axes = np.linalg.eigh(weighted.T @ weighted / n)  # the weights have mean 1
    if variances[0] > _WELL_CONDITIONED:
        return (axes / np.sqrt(variances)) @ axes.T
    # The cross products have lost too many digits.
    _, spreads, transposed = np.linalg.svd(triangle(weighted) / np.sqrt(n))
    _refuse_singular(transposed[spreads < _SINGULAR], names)
    return (transposed.T / spreads) @ transposed


def principal_axes(means: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues of the covariance of whitened slice means, falling, and its eigenvectors."""
    eigenvalues, axes = np.linalg.eigh(means.T @ (means * shares[:, None]))
    eigenvalues, axes = eigenvalues[::-1].clip(0, 1), axes[:, ::-1].copy()
    null = eigenvalues < NEGLIGIBLE
    null[np.count_nonzero(shares) - 1 :] = True
    eigenvalues[null] = 0.0
    # Any basis would do for a repeated eigenvalue. Rounding must not be what picks it.
    for tied in (null, eigenvalues > 1 - 100 * NEGLIGIBLE):
        if tied.sum() > 1:
            basis, preference = axes[:, tied], np.sqrt(np.arange(len(axes)) + 2.0)
            axes[:, tied] = basis @ np.linalg.eigh(basis.T @ (basis * preference[:, None]))[1]
    return eigenvalues, axes


def largest_signs(axes: Floats) -> Floats:
    """The sign of each column's largest entry; of the first, if several are as large."""
    largest = np.abs(axes).round(9).argmax(axis=0)
    return np.sign(axes[largest, np.arange(axes.shape[1])])


def _refuse_singular(null_axes: Floats, names: Sequence[str]) -> None:
    if null_axes.size == 0:
        return
    involvement = np.linalg.norm(null_axes, axis=0)
    involved = [name for name, size in zip(names, involvement, strict=True) if size > 1e-5]
    raise FitError(
        f"the covariance of the predictors is singular, because {listing(involved)} are "
        f"collinear; leave out {len(null_axes)} of these columns"
    )
