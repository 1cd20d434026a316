"""The Fortran's products with a model matrix, against the matrix that SciPy writes out."""

import numpy as np
import pytest
from scipy.interpolate import BSpline
from support import close

from acereg._methods.penalized.terms.bases import LocalBasis
from acereg._methods.penalized.terms.matrix import Margin, ModelMatrix


@pytest.mark.parametrize("n", [1, 7, 500, 1301])
def test_every_product(n):
    rng = np.random.default_rng(n)
    x, z, code = rng.integers(65, size=n) / 16, rng.uniform(-1, 3, n), rng.integers(3, size=n)
    z[::5] = np.nan
    bases = (
        LocalBasis.cubics(np.arange(5.0)),
        LocalBasis.broken_lines(np.array([0.0, 0.5, 2]), 4).with_missing(),
        LocalBasis.indicators(3),
    )
    a, b, c = (Margin(s, s.positions(v)) for s, v in zip(bases, (x, z, 1.0 * code), strict=True))
    A = BSpline.design_matrix(x, np.pad(np.arange(5.0), 3, mode="edge"), 3).toarray()
    lines = [np.nan_to_num(np.interp(z, [0, 0.5, 2], values)) for values in np.eye(3)]
    B, C = np.column_stack([*lines, np.isnan(z)]), np.eye(3)[code]

    def products(first, second):
        return (first[:, :, None] * second[:, None]).reshape(n, -1)

    matrix = ModelMatrix([[c], [a], [b, a], [a, c], [b]], [False, False, False, True, False])
    factor, weights, lagged, v = rng.normal(size=(4, n))
    matrix = matrix.varied(factor)
    X = np.c_[C, A, products(B, A), factor[:, None] * products(A, C), B]
    W = np.diag(weights) + np.diag(lagged[1:], 1) + np.diag(lagged[1:], -1)
    some, root = slice(n // 3, n), rng.normal(size=(X.shape[1], 3))
    close(matrix.gram(weights), X.T * weights @ X, 1e-10)
    close(matrix.gram(weights, lagged, some), X[some].T @ W[some, some] @ X[some], 1e-10)
    close(matrix.cross(v, some), v[some] @ X[some], 1e-10)
    close(matrix.times(root[:, 0], some), X[some] @ root[:, 0], 1e-10)
    close(matrix.variances(root @ root.T), np.sum((X @ root) ** 2, axis=1), 1e-10)
    bounds = np.r_[np.arange(0, n, 3), n]
    sums = np.add.reduceat(v[:, None] * X, bounds[:-1])
    close(matrix.outer_sums(v, bounds), sums.T @ sums, 1e-10)
