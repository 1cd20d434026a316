"""Choosing the variances of the effects, by restricted maximum likelihood.

The update is the Fellner-Schall one of Wood and Fasiolo (2017), Biometrics 73, 1071-1081: at the
optimum a component's squared effects, over their variance, add up to its degrees of freedom.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._methods.penalized.terms.kinds import Component, Penalty
from acereg._methods.shared.matrices import slices

_GREATEST = 1e12  # a variance times the rows, past which a Cholesky factor could fail
#: A weak prior's variance: at least, and over its effects' mean square. It moves a log odds ratio
#: with a standard error of a half by 0.1%.
_WEAK, _WEAKER = 100.0, 10.0
_GONE = 1e-4  # degrees of freedom, below which a shrinking component is set to 0
_SETTLED = 1e-2  # the change in a component's degrees of freedom that a last update may make
_LONGEST_STEP = 2.0  # in the logarithm of a variance
_FASTER, _SLOWER = 1.5, 0.4  # the factors on a step that keeps its direction, and one that turns
_LOCAL_REACH = 0.06  # of a curve's knots, over which its roughness is averaged
_LOCAL_PULL = 2.0  # degrees of freedom that pull local roughness toward the whole curve's
_FEWEST_ADAPTED = 6  # bends


@dataclass(frozen=True, eq=False)
class Posterior:
    """The covariance of the effects given the data: (information + 1 / variances)⁻¹."""

    #: The effects whose variances are not 0, and the roots of those variances.
    kept: Integers
    deviations: Floats
    #: The covariance, in units of `deviations`, is `factor @ factor.T`. It is upper triangular.
    factor: Floats
    size: int

    @classmethod
    def of(cls, information: Floats, variances: Floats) -> "Posterior":
        from scipy.linalg.lapack import dpotrf, dtrtri

        kept = np.flatnonzero(variances)
        deviations = np.sqrt(variances[kept])
        precision = information.take(kept, 0).take(kept, 1)
        precision *= deviations
        precision *= deviations[:, None]
        precision.flat[:: kept.size + 1] += 1
        triangle, failed = dpotrf(precision.T, overwrite_a=True)
        if failed:  # by rounding, in a fit with no noise
            return cls.of(information, np.minimum(variances, variances.max() / 10))
        return cls(kept, deviations, dtrtri(triangle, overwrite_c=True)[0], variances.size)

    def given_rest(self, size: int) -> "Posterior":
        """That of the first so many effects, if the others are known."""
        count = int(np.searchsorted(self.kept, size))
        return Posterior(
            self.kept[:count], self.deviations[:count], self.factor[:count, :count], size
        )

    def solve(self, gradient: Floats) -> Floats:
        """The covariance times a vector."""
        product = np.zeros(self.size)
        scaled = self.factor @ ((gradient[self.kept] * self.deviations) @ self.factor)
        product[self.kept] = scaled * self.deviations
        return product

    @cached_property
    def precisions(self) -> Floats:
        """Each effect's penalty; or 0 if its variance is, so that it is held at 0."""
        precisions = np.zeros(self.size)
        precisions[self.kept] = self.deviations**-2
        return precisions

    @cached_property
    def root(self) -> Floats:
        """A root of the covariance of all the effects."""
        root = np.zeros((self.size, self.kept.size))
        root[self.kept] = self.factor * self.deviations[:, None]
        return root

    @cached_property
    def edf(self) -> Floats:
        """Each effect's degrees of freedom."""
        edf = np.zeros(self.size)
        edf[self.kept] = np.maximum(1 - np.einsum("ij,ij->i", self.factor, self.factor), 0)
        return edf


class Smoothness:
    """The variances, in units of the noise's, and the state of the search for them."""

    def __init__(self, components: list[Component], starts: Floats, rows: float) -> None:
        """`starts` has a first variance for each component that is not of bends."""
        sizes = np.array([component.shapes.shape[1] for component in components])
        self.penalties = np.array([component.penalty for component in components])
        #: Each effect's component.
        self.owners = np.repeat(np.arange(sizes.size), sizes)
        self._free, self._curved = self.penalties == Penalty.NONE, self.penalties > Penalty.RIDGE
        self._greatest = _GREATEST / rows
        # A rough start: from a smooth one, a fast wave would pass for noise.
        rough = np.where(self.penalties == Penalty.ADAPTIVE, (sizes / 3) ** 4 / rows, 0)
        self._weak, self._sizes = self.penalties == Penalty.WEAK, sizes
        starts = np.where(self._weak, _WEAK, np.maximum(starts, rough))
        self.levels = np.where(self._free, self._greatest, starts)
        #: Each effect's variance as a multiple of its component's level.
        self.profile = np.ones(self.owners.size)
        self._speeds, self._last = np.ones(sizes.size), np.zeros(sizes.size)
        self._edf = np.full(sizes.size, np.inf)
        self._adapted = [
            (k, part)
            for k, part in enumerate(slices(sizes.tolist()))
            if self.penalties[k] == Penalty.ADAPTIVE and sizes[k] >= _FEWEST_ADAPTED
        ]

    @property
    def variances(self) -> Floats:
        return self.levels[self.owners] * self.profile

    @property
    def penalised_edf(self) -> float:
        """The degrees of freedom of the effects that are shrunk, as of the last update."""
        edf = self._edf[self.penalties > Penalty.WEAK].sum()
        return float(edf) if np.isfinite(edf) else 0.0

    def cost(self, posterior: Posterior) -> float:
        """The degrees of freedom spent on choosing the variances, by Stein's formula.

        A component costs up to 2 if it only just stands out from the noise, and 0 if far above.
        """
        edf = posterior.edf
        squares = np.bincount(self.owners, edf**2)
        return float(np.sum(2 * np.bincount(self.owners, edf**2 * (1 - edf)) / (squares + 1e-3)))

    def settled(self, posterior: Posterior) -> bool:
        """Whether the last update left every component's degrees of freedom as they were."""
        edf = np.bincount(self.owners, posterior.edf)
        allowed = _SETTLED * np.where(edf < 0.05, 5 * edf, np.maximum(1, edf / 5))
        return bool((np.abs(edf - self._edf) <= allowed + 1e-7).all())

    def update(self, posterior: Posterior, effects: Floats) -> None:
        squares = effects**2 * posterior.precisions
        self._edf = edf = np.bincount(self.owners, posterior.edf)
        moving = (self.levels > 0) & ~self._free & ~self._weak
        # Departure: the update is biased toward a straight line, by this factor. It is 2 for the
        # weakest bends, which outliers and heteroscedasticity often mimic, and nears 1 for strong.
        bias = 1 + self._curved / (1 + edf / 2)
        ratios = (np.bincount(self.owners, squares) + 1e-12) / (edf + 1e-9)
        slope = np.log(ratios / bias) * moving

        # The plain update crawls where a component is weak, so speed up while the way is the same.
        speeds = np.where(slope * self._last > 0, _FASTER, _SLOWER) * self._speeds
        self._speeds = np.minimum(np.maximum(speeds, 1), 1 + 2 / np.maximum(edf, 0.05))
        self._last = slope
        step = np.minimum(np.maximum(self._speeds * slope, -_LONGEST_STEP), _LONGEST_STEP)
        self.levels = np.minimum(self.levels * np.exp(step), self._greatest)
        self.levels[moving & (edf < _GONE) & (slope < 0)] = 0
        weak = _WEAKER * np.bincount(self.owners, effects**2) / np.maximum(self._sizes, 1)
        self.levels[self._weak] = np.minimum(np.maximum(weak, _WEAK), self._greatest)[self._weak]
        for k, part in self._adapted:
            if self.levels[k]:
                self._adapt(part, squares[part] / ratios[k], posterior.edf[part])

    def _adapt(self, part: slice, squares: Floats, edf: Floats) -> None:
        """Let a curve be rougher in some places than in others, as at a peak, kink or step.

        It is the same update within a window, pulled toward the level of the whole curve.
        """
        profile, window = self.profile[part], _window(edf.size)
        typical = np.exp(np.log(profile).sum() / edf.size)
        local = (window @ (squares * profile) + _LOCAL_PULL * typical) / (
            window @ edf + _LOCAL_PULL
        )
        # The level has had its own step, so this one must leave the degrees of freedom alone.
        self.profile[part] = local / np.exp(edf @ np.log(local / profile) / (edf.sum() + 1e-12))


@lru_cache(32)
def _window(size: int) -> Floats:
    places = np.arange(size)
    return np.exp(-np.abs(places - places[:, None]) / (_LOCAL_REACH * size))
