"""Confidence bands for the transformations and their slopes, from the joint covariance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acereg._base.checks import check_choice
from acereg._base.messages import ColumnName, Message
from acereg._base.types import Floats
from acereg._display.panels import grid_over, named_band
from acereg._methods.penalized.results.predictions import DistributionalFit
from acereg._methods.penalized.results.settings import usual_values
from acereg._methods.shared.arguments import normal_quantile

BAND_POINTS = 600  # enough for a fast wave
_DRAWS = 4000  # of a whole curve's error, for a simultaneous band


@dataclass(kw_only=True, repr=False, eq=False)
class BandedFit(DistributionalFit):
    """A fit with confidence bands.

    Attributes:
        residual_df: The degrees of freedom of the bands and the tests.
    """

    residual_df: float

    def band(
        self, column: str | int, level: float = 0.95, simultaneous: bool = False
    ) -> tuple[np.ndarray, Floats, Floats]:
        """A confidence band for one transformation, as (grid, lower, upper).

        It allows for the bias of smoothing and for θ's being estimated, and takes no resampling.
        A pointwise band holds on average along the curve: less often at a sharp peak, and more
        often elsewhere.

        Args:
            column: A predictor's name or position, or the response's name ("y" if it has none).
            level: The confidence.
            simultaneous: Whether that is for the whole curve at once, and not for each point.
        """
        pointwise = named_band(self, self.data, column, level)
        if not check_choice("simultaneous", simultaneous, [False, True]):
            return pointwise
        _, centre, errors = self._curve_errors(self.data.position(column))
        return pointwise[0], *limits(centre, errors, self._joint_reach(errors, level))

    def slope(self, column: str | int, level: float = 0.95) -> tuple[Floats, ...]:
        """The derivative of a predictor's φ, as (grid, slope, lower, upper). It is pointwise.

        It is in standard deviations of θ(y), for each unit of the predictor.

        Args:
            column: A numeric predictor's name or position.
            level: The confidence at each point.
        """
        position, reach = self.data.position(column), self._reach(level)
        variable = self.data.variables[position]
        if variable.kind in ("categorical", "unused") or position >= len(self.names):
            raise ValueError(
                Message(ColumnName(variable.name), " has no slope, since it is not a numeric ")
                + "predictor that the fit uses"
            )
        grid, centre, errors = self._curve_errors(position)
        if grid.size < 2:
            raise ValueError(Message(ColumnName(variable.name), " has only one value, so no slope"))
        slope, errors = (np.gradient(part, grid, axis=0) for part in (centre, errors))
        return grid, slope, *limits(slope, errors, reach)

    def coded_band(self, column: int, level: float = 0.95) -> tuple[Floats, Floats, Floats] | None:
        """Like `band`, with categories as their codes; None if the column has no band.

        Args:
            column: A position in `data.variables`.
            level: The confidence at each point.
        """
        reach = self._reach(level)
        if self.data.variables[column].kind == "unused":
            return None
        grid, centre, errors = self._curve_errors(column)
        return grid, *limits(centre, errors, reach)

    def _curve_errors(self, column: int) -> tuple[Floats, Floats, Floats]:
        """A grid, a variable's curve there, and its rows of the model's `uncertainty`."""
        model, grid = self._kept_model, self._grid(column, BAND_POINTS)
        if column < len(self.names):
            return grid, *model.of_term(column, grid)
        theta, transformed = self.effect(column, grid), model.transformed
        if transformed is None or (
            self.data.responses[0].kind == "linear" and not self._censored_sides
        ):
            return grid, theta, np.zeros((grid.size, 2))  # θ is known
        nodes = (transformed.nodes - model.centre) / model.scale
        errors = np.transpose([np.interp(theta, nodes, each) for each in model.of_shape.T])
        errors = (errors - model.uncertainty[-2]) / model.scale
        errors -= np.outer(theta.clip(*nodes[[0, -1]]), model.uncertainty[-1])
        # No test goes with θ, so its band stays about the estimate, and counts the step as error.
        return grid, theta, np.c_[np.zeros(grid.size), errors]

    def _grid(self, column: int, points: int) -> Floats:
        grid, ends = grid_over(self.data, column, points), self.data.ranges[column]
        if self.data.has_rows or column >= len(self.names):
            return grid
        return ends if np.array_equal(self._usual[column], ends) else grid  # as for two values

    @cached_property
    def _usual(self) -> Floats:
        return usual_values(self.data)

    def _reach(self, level: float) -> float:
        """How many standard errors an interval reaches."""
        from scipy.special import ndtr, stdtrit

        return float(-stdtrit(self.residual_df, ndtr(-normal_quantile(level))))

    def _joint_reach(self, errors: Floats, level: float) -> float:
        """That quantile of the greatest standardised error along the curve, by simulation."""
        rng, root = np.random.default_rng(0), errors[:, 1:]
        root = root / (np.linalg.norm(root, axis=1, keepdims=True) + 1e-300)
        greatest = np.abs(root @ rng.normal(size=(root.shape[1], _DRAWS))).max(axis=0)
        greatest /= np.sqrt(rng.chisquare(self.residual_df, _DRAWS) / self.residual_df)
        return max(float(np.quantile(greatest, level)), self._reach(level))


def limits(estimate: Floats, uncertainty: Floats, reach: float) -> tuple[Floats, Floats]:
    """An interval about the less biased centre, which is stretched to hold the estimate."""
    step, margin = uncertainty[..., 0], reach * np.linalg.norm(uncertainty[..., 1:], axis=-1)
    return estimate + np.minimum(step - margin, 0), estimate + np.maximum(step + margin, 0)
