"""The module `ace.ace` of PyPI's `ace`: the solver, and its plots."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from acereg._base.checks import check_count, check_number
from acereg._base.files import atomic_write
from acereg._base.types import FilePath, Floats, TableLike
from acereg._core.model import Stopping
from acereg._core.smoothing import Smoothing
from acereg._display.panels import Panel, shown_rows
from acereg._display.plots import draw
from acereg.rcompat._arguments import read_arguments
from acereg.rcompat._fitting import fit_ace

DEFAULT_DELRSQ, DEFAULT_MAXIT, DEFAULT_NTERM = 0.01, 20, 3
DEFAULT_SPANS = (0.05, 0.2, 0.5)


class ACESolver:
    """Finds ACE's transformations, with a supersmoother that has no bass.

    Args:
        delrsq: The fit ends when `nterm` values of R² in a row lie within this.
        maxit: The most outer iterations, and the most backfitting sweeps in each.
        nterm: How many values of R² must agree, up to 10.

    Attributes:
        delrsq: As given.
        maxit: As given.
        nterm: As given.
        x: The predictors, with one sequence for each.
        y: The response.
        x_transforms: After `solve`, an array for each predictor.
        y_transform: After `solve`, the transformed response, with mean 0 and variance 1.
        rsq: After `solve`, R² for the transformed values.

    Examples:
        >>> import numpy as np
        >>> from acereg.pycompat import ACESolver
        >>> x = np.linspace(0, 1, 100)
        >>> solver = ACESolver()
        >>> solver.specify_data_set([x], np.exp(3 * x))
        >>> solver.solve()
        >>> round(solver.rsq, 2)
        1.0
    """

    def __init__(
        self, delrsq: float = DEFAULT_DELRSQ, maxit: int = DEFAULT_MAXIT, nterm: int = DEFAULT_NTERM
    ) -> None:
        self.delrsq, self.maxit, self.nterm = delrsq, maxit, nterm
        self.specify_data_set([], None)

    def specify_data_set(self, x_input: Iterable[TableLike], y_input: TableLike | None) -> None:
        """Give the data, and forget any earlier solution.

        Args:
            x_input: One sequence for each predictor.
            y_input: The response.
        """
        self.x: Any = list(x_input) if isinstance(x_input, Iterator) else x_input
        self.y: Any = y_input
        self.x_transforms: list[Floats] | None = None
        self.y_transform: Floats | None = None
        self.rsq = 0.0

    def solve(self) -> None:
        """Fit, and set `x_transforms`, `y_transform` and `rsq`."""
        self.specify_data_set(self.x, self.y)  # a failure must not leave the last solution
        stopping = Stopping(
            check_number("delrsq", self.delrsq, 0),
            check_count("maxit", self.maxit),
            check_count("nterm", self.nterm, most=10),
        )
        *x, y = self._inputs()
        given = read_arguments({f"x{i}": column for i, column in enumerate(x)}, y, None, {})
        smoothing = Smoothing(0.0, 0.0, pool_ties=True, spans=DEFAULT_SPANS)
        [(transformed, outcome)] = fit_ace(given, smoothing, stopping)
        *self.x_transforms, self.y_transform = transformed.T
        self.rsq = outcome.history[-1]

    def write_input_to_file(self, fname: FilePath = "ace_input.txt") -> None:
        """Write a line for each row, with the response and then each predictor.

        Args:
            fname: The file.
        """
        _write(fname, self._inputs())

    def write_transforms_to_file(self, fname: FilePath = "ace_transforms.txt") -> None:
        """Write a line for each row, with the transformed response and then each predictor.

        Args:
            fname: The file.
        """
        _write(fname, self._transforms())

    def _inputs(self) -> list[Any]:
        """The predictors, and then the response."""
        if self.y is None:
            raise ValueError("there are no data; call specify_data_set")
        x = list(self.x) if np.iterable(self.x) else []
        if not x or any(np.shape(column)[:1] != np.shape(self.y)[:1] for column in x):
            given = f"{len(x)} of shape {np.shape(x[0])}" if x else "none"
            raise ValueError(
                "x must be a list with one sequence for each predictor, each as long as y, whose "
                f"shape is {np.shape(self.y)}; it has {given}. Pass a table X as np.asarray(X).T"
            )
        return [*x, self.y]

    def _transforms(self) -> list[Floats]:
        if self.x_transforms is None or self.y_transform is None:
            raise ValueError("there are no transformations yet; call solve")
        return [*self.x_transforms, self.y_transform]


def plot_transforms(
    ace_model: ACESolver, fname: FilePath | None = "ace_transforms.png"
) -> ModuleType | None:
    """Plot each transformation against its variable.

    Args:
        ace_model: A solver that has solved, such as a `Model`'s `ace`.
        fname: Where to save the picture. With None it is left open, and pyplot is returned.

    Examples:
        >>> from acereg.pycompat import Model, plot_transforms
        >>> model = Model()
        >>> model.build_model_from_xy([range(50)], [v**2 for v in range(50)])
        >>> plot_transforms(model.ace, None).close()
    """
    *x, y = _solver(ace_model)._inputs()
    *tx, ty = _solver(ace_model)._transforms()
    panels = [_scatter(f"x{i}", f"phi{i}", x[i], tx[i]) for i in range(len(x))]
    return _show([*panels, _scatter("y", "theta", y, ty)], fname)


def plot_input(ace_model: ACESolver, fname: FilePath | None = "ace_input.png") -> ModuleType | None:
    """Plot the response against each predictor.

    Args:
        ace_model: A solver that has its data, such as a `Model`'s `ace`.
        fname: Where to save the picture. With None it is left open, and pyplot is returned.

    Examples:
        >>> from acereg.pycompat import ACESolver, plot_input
        >>> solver = ACESolver()
        >>> solver.specify_data_set([[1, 2, 3]], [1, 4, 9])
        >>> plot_input(solver, None).close()
    """
    *x, y = _solver(ace_model)._inputs()
    return _show([_scatter(f"x{i}", "y", column, y) for i, column in enumerate(x)], fname)


def sort_vector(data: TableLike, indices_of_increasing: Sequence[int]) -> np.ndarray:
    """Put values in a given order.

    Args:
        data: The values.
        indices_of_increasing: For each place, the position of its value.

    Examples:
        >>> sort_vector([5, 6, 7], [2, 0, 1]).tolist()
        [7, 5, 6]
    """
    return np.asarray(data)[np.asarray(indices_of_increasing)]


def unsort_vector(data: TableLike, indices_of_increasing: Sequence[int]) -> np.ndarray:
    """Undo `sort_vector`.

    Args:
        data: The sorted values.
        indices_of_increasing: The order that sorted them.

    Examples:
        >>> unsort_vector([7, 5, 6], [2, 0, 1]).tolist()
        [5, 6, 7]
    """
    return np.asarray(data)[np.argsort(indices_of_increasing)]


def _write(fname: FilePath, columns: list[Any]) -> None:
    rows = np.column_stack([columns[-1], *columns[:-1]]).astype(float)
    with atomic_write(fname) as stream:
        np.savetxt(stream, rows, fmt="% .9E")


def _solver(given: Any) -> ACESolver:
    """A `Model` stands for its solver."""
    return getattr(given, "ace", given)


def _scatter(x_label: str, y_label: str, x: Any, y: Any) -> Panel:
    rows = shown_rows(len(y))
    return Panel(x_label, y_label, points=(np.ravel(x)[rows], np.ravel(y)[rows]))


def _show(panels: list[Panel], fname: FilePath | None) -> ModuleType | None:
    if fname:
        draw(panels, path=fname if Path(fname).suffix else f"{fname}.png")
        return None
    draw(panels)
    from matplotlib import pyplot

    return pyplot
