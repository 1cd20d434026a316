"""A cubic spline that follows a transformation with as few knots as it can."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from acereg._base.types import Floats
from acereg._formulas.profile import GUIDE_WEIGHT, Profile

_RESOLUTION = 13  # decimals of the range, within which points count as one
_SPARE_KNOTS = 6  # added beyond the limit, so that there are some to choose from


def few_knot_spline(profile: Profile, tolerance: float, max_knots: int) -> Any:
    """A least-squares `BSpline`, with at most `max_knots` inner knots.

    Knots are added where the error is largest, until it is well within `tolerance` times the
    transformation's standard deviation. Then those that can be spared are taken out again.
    """
    from scipy.interpolate import BSpline

    spread, period = profile.spread, profile.variable.period
    if spread == 0:
        start, level = (profile.x[0], profile.values[0]) if profile.x.size else (0.0, 0.0)
        end = max(profile.x.max(initial=start), start + max(1.0, abs(start)))
        return BSpline(np.repeat([start, end], 4), np.full(4, level), 3)
    start, span = (0.0, period) if period else (profile.x[0], np.ptp(profile.x))
    target = _Target.of(profile, start, span)
    allowed = (max(tolerance, 1e-7) * spread) ** 2

    best = target.fit(np.empty(0))
    while best.error > allowed / 2 and best.inner.size < max_knots + _SPARE_KNOTS:
        if (knot := target.next_knot(best)) is None:
            break
        best = target.fit(np.sort(np.r_[best.inner, knot]))
    while best.inner.size:
        fewer = target.fit(np.delete(best.inner, best.idlest))
        if fewer.error > allowed and best.inner.size <= max_knots:
            break
        best = fewer

    spline = BSpline(
        start + span * best.knots, best.coefficients, 3, "periodic" if period else True
    )
    if not np.isfinite(spline(start + span * target.u)).all():
        name = profile.variable.name
        raise ValueError(f"the values of {name!r} are too close for a spline; change their units")
    return spline


@dataclass(frozen=True)
class _Trial:
    """A spline on [0, 1]."""

    knots: Floats
    coefficients: Floats
    #: Each point's weighted squared error.
    misses: Floats
    #: The inner knot whose removal would add least to the error.
    idlest: int

    @property
    def inner(self) -> Floats:
        return self.knots[4:-4]

    @property
    def error(self) -> float:
        return float(self.misses.sum())


@dataclass(frozen=True)
class _Target:
    """Distinct points from 0 to 1, with the transformation's values and their weights."""

    u: Floats
    values: Floats
    weights: Floats
    periodic: bool

    @classmethod
    def of(cls, profile: Profile, start: float, span: float) -> "_Target":
        # Guides are placed in x, so that a knot at one of them is a number that x can hold.
        thin, guides = profile.thinned(), profile.guides
        u = ((np.r_[thin.x, guides] - start) / span).round(_RESOLUTION)
        values = np.r_[thin.values, profile.curve(guides)]
        guide_weights = np.full(guides.size, GUIDE_WEIGHT / guides.size)
        weights = np.r_[thin.weights / thin.weights.sum(), guide_weights]
        u, groups = np.unique(u, return_inverse=True)
        totals = np.bincount(groups, weights).astype(np.float64)
        means = np.bincount(groups, weights * values) / totals
        return cls(u, means, totals, profile.variable.period is not None)

    def fit(self, inner: Floats) -> _Trial:
        """Least squares on these knots. `make_lsq_spline` has no periodic form, and `splrep`,
        which has, keeps its work arrays where threads would share them."""
        from scipy.interpolate import BSpline

        if self.periodic:
            count = inner.size + 1
            turns, places = np.divmod(np.arange(-3, count + 4), count)
            knots = turns + np.r_[0.0, inner][places]
        else:
            count, knots = inner.size + 4, np.r_[np.zeros(4), inner, np.ones(4)]
        sharing = np.eye(count)[np.arange(inner.size + 4) % count]  # a periodic one's last three
        root = np.sqrt(self.weights)
        basis = BSpline.construct_fast(knots, sharing, 3)
        design, wanted = basis(self.u) * root[:, None], self.values * root
        left, sizes, right = np.linalg.svd(design, full_matrices=False)
        inverse = right.T / np.where(sizes > 1e-12 * sizes[0], sizes, np.inf)
        rotated = wanted @ left
        free = inverse @ rotated
        # Removing a knot makes the third derivative's jump there 0: one linear constraint, whose
        # cost is its value squared over its variance.
        jumps = np.diff(basis((knots[3:-4] + knots[4:-3]) / 2, nu=3), axis=0) @ inverse
        costs = (jumps @ rotated) ** 2 / (jumps**2).sum(axis=1).clip(min=1e-300)
        idlest = int(costs.argmin()) if inner.size else 0
        return _Trial(knots, sharing @ free, (design @ free - wanted) ** 2, idlest)

    def next_knot(self, trial: _Trial) -> float | None:
        """The point that halves the error of the worst piece that can still be split."""
        edges = self.u.searchsorted(np.concatenate([[0.0], trial.inner, [1.0]]))
        before = trial.misses.cumsum()
        errors = np.where(np.diff(edges) > 1, np.diff(before[edges]), 0.0)
        worst = int(errors.argmax())
        if errors[worst] == 0:
            return None
        middle = int(np.searchsorted(before, before[edges[worst]] + errors[worst] / 2))
        return float(self.u[min(max(middle, edges[worst] + 1), edges[worst + 1] - 1)])
