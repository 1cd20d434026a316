"""The module `ace.smoother` of PyPI's `ace`: running lines of a fixed span."""

from typing import Any

import numpy as np

from acereg._base.checks import check_number
from acereg._base.types import FilePath, Floats, TableLike
from acereg._core import kernels
from acereg._core.smoothing import Smoothing, smooth_sorted
from acereg._inputs.data import check_rows
from acereg._inputs.numbers import read_vector
from acereg.pycompat.ace import DEFAULT_SPANS, _scatter, _show

TWEETER_SPAN, MID_SPAN, BASS_SPAN = DEFAULT_SPANS
VARIANCE_EPS = 0.001
_ENDS_SHIFTED, _LEAST_FREEDOM = 0, 1e-8  # as in running_lines.f90


class Smoother:
    """What the smoothers share.

    Attributes:
        x, y: The data.
        smooth_result: After `compute`, the smooth at each row.
        cross_validated_residual: After `compute`, the size of each row's leave-one-out residual.
        window_size: After `compute` with a fixed span, the rows in each window.
    """

    def __init__(self) -> None:
        self._span: float | None = None
        self.specify_data_set([], [])

    def specify_data_set(self, x_input: Any, y_input: Any, sort_data: bool = False) -> None:
        """Give the data. Departure: they may be in any order, even without `sort_data`."""
        self.x, self.y = x_input, y_input
        self.smooth_result: Any = []
        self.cross_validated_residual: Any = None
        self.window_size: int | None = None

    def add_data_point_xy(self, x: float, y: float) -> None:
        """Add one row."""
        self.specify_data_set([*self.x, x], [*self.y, y])

    def set_span(self, span: float | None) -> None:
        """Set the share of the rows in each window."""
        self._span = span

    def compute(self) -> None:
        """Smooth. The results are in the order of the rows, and ties are taken in that order."""
        self.specify_data_set(self.x, self.y)  # a failure must not leave the last results
        x = read_vector(self.x, "x")
        y = read_vector(self.y, "y", x.size)
        check_rows(x.size, x.size)
        order = np.argsort(x, kind="stable")
        results = np.array(self._smooth(x[order], y[order]))[:, np.argsort(order)]
        self.smooth_result, self.cross_validated_residual = results

    def plot(self, fname: FilePath | None = None) -> None:
        """Draw the data and the smooth. Without a file's name, the picture is shown."""
        panel, x = _scatter("x", "y", self.x, self.y), read_vector(self.x, "x")
        if len(self.smooth_result):
            panel.curve = np.sort(x), self.smooth_result[np.argsort(x)]
        if pyplot := _show([panel], fname):
            pyplot.show()

    def _smooth(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        raise NotImplementedError


class BasicFixedSpanSmoother(Smoother):
    """A least-squares line through each row's window, averaged over tied x."""

    def _smooth(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        n, span = x.size, min(check_number("span", self._span, 0), 1)
        half_width = max(2, int(0.5 * span * n + 0.5))
        self.window_size = min(2 * half_width + 1, n)
        steps = np.arange(n)  # outward from the quartiles, until they differ
        ranges = x.take(3 * (n // 4) - 1 + steps, mode="clip") - x.take(
            n // 4 - 1 - steps, mode="clip"
        )
        resolution = VARIANCE_EPS * ranges[np.argmax(ranges > 0)]
        fit, leverage = kernels.fit_lines(x, y, np.ones(n), half_width, _ENDS_SHIFTED, resolution)
        # |y - fit| / (1 - leverage); a row that decides its own fit takes the previous row's.
        free = 1 - leverage > _LEAST_FREEDOM
        residuals = np.r_[0, np.abs(y - fit[:, 0])[free] / (1 - leverage[free])][free.cumsum()]
        return smooth_sorted(x, y, None, Smoothing(2 * half_width / n, 0, False)), residuals


class BasicFixedSpanSmootherSlowUpdate(BasicFixedSpanSmoother):
    """The same smoother, which in the original sums each window afresh."""


DEFAULT_BASIC_SMOOTHER = BasicFixedSpanSmoother


def perform_smooth(
    x_values: TableLike,
    y_values: TableLike,
    span: float | None = None,
    smoother_cls: type[Smoother] | None = None,
) -> Smoother:
    """Make a smoother, by default of a fixed span, and return it once it has computed.

    Examples:
        >>> perform_smooth([3, 1, 2], [7, 3, 5], 0.5).smooth_result.round(6).tolist()
        [7.0, 3.0, 5.0]
    """
    smoother = (smoother_cls or DEFAULT_BASIC_SMOOTHER)()
    smoother.specify_data_set(x_values, y_values)
    smoother.set_span(span)
    smoother.compute()
    return smoother
