"""The simulated problem that the ACE benchmarks share."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


def five_predictors(n: int, columns: int = 5, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """y = log(4 + sin 4x₁ + |x₂| + x₃² + x₄³ + x₅ + 0.1e). Any further columns are noise."""
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (n, columns))
    signal = np.sin(4 * X[:, 0]) + np.abs(X[:, 1]) + X[:, 2] ** 2 + X[:, 3] ** 3 + X[:, 4]
    return X, np.log(4 + signal + 0.1 * rng.normal(size=n))


def five_predictor_frame(n: int) -> tuple["pd.DataFrame", "pd.Series"]:
    """The same problem, as most users hold their data."""
    import pandas as pd  # here, so that the memory benchmark does not count it

    X, y = five_predictors(n)
    return pd.DataFrame(X, columns=["x1", "x2", "x3", "x4", "x5"]), pd.Series(y, name="y")
