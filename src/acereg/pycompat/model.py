"""The module `ace.model` of PyPI's `ace`: a fit that can be evaluated between the data."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from acereg._base.errors import warn
from acereg._base.types import FilePath, Floats, TableLike
from acereg._inputs.numbers import FINITE, read_vector
from acereg._inputs.variables import check_values
from acereg.pycompat import ace

_LARGEST_RIPPLE = 0.15  # a setback in θ, as a share of its range


class Model:
    """ACE's transformations, joined by straight lines so that they predict.

    Attributes:
        ace: The `ACESolver`.
        phi_continuous: Once built, a function for each predictor.
        inverse_theta_continuous: Once built, the function from Σ φ to the response.

    Examples:
        >>> import numpy as np
        >>> from acereg.pycompat import Model
        >>> a, b = np.random.default_rng(0).uniform(-1, 1, (2, 500))
        >>> model = Model()
        >>> model.build_model_from_xy([a, b], np.exp(a**2 + b))
        >>> print(round(model.eval([0.5, 0.25]), 1))
        1.6
    """

    def __init__(self) -> None:
        self.ace = ace.ACESolver()
        self.phi_continuous: list[Callable[[Any], Any]] | None = None
        self.inverse_theta_continuous: Callable[[Any], Any] | None = None
        self._theta_turns = False

    def build_model_from_txt(self, fname: FilePath) -> None:
        """Fit the data in a file.

        Args:
            fname: A file that `read_column_data_from_txt` can read.
        """
        self.init_ace([], None)  # a failure must not leave the last model
        self.build_model_from_xy(*read_column_data_from_txt(fname))

    def build_model_from_xy(self, x_values: Iterable[TableLike], y_values: TableLike) -> None:
        """Fit, and build the interpolators.

        Args:
            x_values: One sequence for each predictor.
            y_values: The response.
        """
        self.init_ace(x_values, y_values)
        self.run_ace()
        self.build_interpolators()

    def init_ace(self, x_values: Iterable[TableLike], y_values: TableLike) -> None:
        """Give the solver its data.

        Args:
            x_values: One sequence for each predictor.
            y_values: The response.
        """
        self.ace.specify_data_set(x_values, y_values)
        self.phi_continuous = self.inverse_theta_continuous = None

    def run_ace(self) -> None:
        """Solve."""
        self.ace.solve()

    def build_interpolators(self) -> None:
        """Set `phi_continuous` and `inverse_theta_continuous` from the solver's result."""
        *tx, ty = self.ace._transforms()
        *x, y = self.ace._inputs()
        self.phi_continuous = list(map(linear_interpolator, x, tx))
        self.inverse_theta_continuous = linear_interpolator(ty, y)
        theta = ty[np.argsort(read_vector(y, "y"))]
        theta = theta if theta[-1] > theta[0] else -theta
        setback = (np.maximum.accumulate(theta) - theta).max()
        self._theta_turns = bool(setback > _LARGEST_RIPPLE * np.ptp(theta))

    def eval(self, x_values: Sequence[Any]) -> Any:
        """Predict the response. Each function is constant beyond the data.

        Args:
            x_values: A number for each predictor; or an array for each, to predict many rows.
        """
        if self.phi_continuous is None or self.inverse_theta_continuous is None:
            raise ValueError("there is no model yet; call build_model_from_xy")
        x = list(x_values) if np.iterable(x_values) else [x_values]
        if len(x) != len(self.phi_continuous):
            raise ValueError(
                f"x_values has {len(x)} entries, but there are {len(self.phi_continuous)} "
                "predictors"
            )
        for i, values in enumerate(x):
            check_values(f"x{i}", np.asarray(values, dtype=float).ravel(), FINITE)
        if self._theta_turns:
            warn(
                "the transformation of y is not monotone, so inverting it gives erratic "
                "predictions; acereg.ace(X, y).predict does not invert it"
            )
        total = sum(phi(values) for phi, values in zip(self.phi_continuous, x, strict=True))
        return self.inverse_theta_continuous(total)


def linear_interpolator(x_values: TableLike, y_values: TableLike) -> Callable[[Any], Any]:
    """The function that joins points by straight lines, and is constant beyond them.

    Args:
        x_values: Where the points are, in any order.
        y_values: The value at each.

    Examples:
        >>> linear_interpolator([2, 0], [4, 0])([1, 9]).tolist()
        [2.0, 4.0]
    """
    x = read_vector(x_values, "x_values")
    y = read_vector(y_values, "y_values", x.size)
    order = np.lexsort([y, x])
    return partial(np.interp, xp=x[order], fp=y[order])


def read_column_data_from_txt(fname: FilePath) -> tuple[list[tuple[float, ...]], tuple[float, ...]]:
    """Read numbers that spaces separate. The first column is the response.

    Args:
        fname: The file.

    Returns:
        A list of the predictors, and the response.

    Examples:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = (path := pathlib.Path(folder, "data.txt")).write_text("1 2\\n3 4\\n")
        ...     read_column_data_from_txt(path)
        ([(2.0, 4.0)], (1.0, 3.0))
    """
    with open(fname, encoding="utf-8-sig") as stream:
        lines = [line for line in stream if line.partition("#")[0].strip()]
    try:
        table: Floats = np.loadtxt(lines, ndmin=2) if lines else np.empty((0, 0))
    except ValueError as error:
        raise ValueError(f"{fname} must hold only numbers, in columns: {error}") from None
    if table.shape[1] < 2:
        raise ValueError(f"{fname} must have a column for the response, and one or more after it")
    y, *x = map(tuple, table.T.tolist())
    return x, y
