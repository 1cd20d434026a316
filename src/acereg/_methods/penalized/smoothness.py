"""Choosing the effects' variances by restricted maximum likelihood.

The update is that of Wood and Fasiolo (2017), Biometrics 73, 1071-1081. Every variance is a
multiple of the noise's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acereg._base.types import Floats, Integers
from acereg._methods.penalized.design import Design
from acereg._methods.penalized.terms import BENDS, FREE, RIDGE, WAVES

#: The least share of the response's variance that counts as noise; the rest would be rounding.
LEAST_NOISE = 1e-12
_GREATEST = 1e12  # a variance times the rows, past which a Cholesky factor could fail
_GONE = 1e-4  # degrees of freedom, below which a shrinking group is set to 0
_SETTLED = 1e-2  # the change in any group's degrees of freedom that a last step may make
_LONGEST_STEP = 2.0  # in the logarithm of a variance
_LOCAL_REACH = 0.06  # of a curve's knots, over which its roughness is averaged
_LOCAL_PULL = 2.0  # degrees of freedom that pull local roughness toward the whole curve's


@dataclass(frozen=True, eq=False)
class Posterior:
    """The effects' distribution given the data, for fixed variances and a noise of variance 1."""

    #: The effects whose variances are not 0, and the roots of those variances.
    kept: Integers
    deviations: Floats
    #: A root of their covariance, in units of `deviations`: it is `factor @ factor.T`.
    factor: Floats
    size: int

    @classmethod
    def of(cls, gram: Floats, variances: Floats) -> "Posterior":
        from scipy.linalg.lapack import dpotrf, dtrtri

        kept = np.flatnonzero(variances)
        deviations = np.sqrt(variances[kept])
        if not kept.size:
            return cls(kept, deviations, np.zeros((0, 0)), variances.size)
        precision = gram.take(kept, 0).take(kept, 1)
        precision *= deviations
        precision *= deviations[:, None]
        precision.flat[:: kept.size + 1] += 1
        triangle, failed = dpotrf(precision.T, overwrite_a=True)
        if failed:  # rounding, in a fit with no noise
            return cls.of(gram, np.minimum(variances, variances.max() / 10))
        return cls(kept, deviations, dtrtri(triangle, overwrite_c=True)[0], variances.size)

    def explained(self, cross: Floats) -> Floats:
        """For responses with these cross-products: what the fit takes from their sums of squares
        and products is the cross-product of the result."""
        return self.factor.T @ (cross[self.kept].T * self.deviations).T

    def effects(self, cross: Floats) -> Floats:
        """The mean, for one response or for several."""
        effects = np.zeros(cross.shape)
        effects[self.kept] = ((self.factor @ self.explained(cross)).T * self.deviations).T
        return effects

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
        edf[self.kept] = (1 - np.einsum("ij,ij->i", self.factor, self.factor)).clip(min=0)
        return edf


class Smoothness:
    """The variances, and the state of the search for them."""

    def __init__(self, design: Design, rows: float) -> None:
        self.design, self.rows = design, rows
        self._free = design.kinds == FREE
        self._curved = np.isin(design.kinds, (BENDS, WAVES))
        self._greatest = _GREATEST / design.rows
        # A rough start: from a smooth one, a fast wave would pass for noise.
        sizes = np.bincount(design.groups)
        rough = np.maximum(0.3, (sizes / 3) ** 4 / design.rows)
        self.levels = np.where(
            self._free, self._greatest, np.where(design.kinds == RIDGE, 1, rough)
        )
        #: Each effect's variance as a multiple of its group's level.
        self.profile = np.ones(design.groups.size)
        self._strides, self._last = np.ones(sizes.size), np.zeros(sizes.size)
        self._windows = [
            (group, np.flatnonzero(design.groups == group), _window(sizes[group]))
            for group in np.flatnonzero((design.kinds == BENDS) & (sizes > 5))
        ]
        self.posterior = Posterior.of(design.gram, self.variances)

    @property
    def variances(self) -> Floats:
        return self.levels[self.design.groups] * self.profile

    def noise(self, cross: Floats, squares: float) -> float:
        """The variance of the noise, for a response with this weighted sum of squares."""
        left = squares - np.sum(self.posterior.explained(cross) ** 2)
        return max(left, LEAST_NOISE * squares) / max(self.rows - 1 - self._free.sum(), 1)

    @property
    def cost(self) -> float:
        """The degrees of freedom spent on choosing the variances, by Stein's formula.

        A group costs up to 2 if it only just stands out from the noise, and 0 if it is far above.
        """
        edf, groups = self.posterior.edf, self.design.groups
        squares = np.bincount(groups, edf**2)
        return float(np.sum(2 * np.bincount(groups, edf**2 * (1 - edf)) / (squares + 1e-3)))

    def step(self, cross: Floats, squares: float) -> bool:
        """Improve the variances, and say whether they had settled."""
        posterior, groups = self.posterior, self.design.groups
        # At the optimum each group's squared effects, over their variances, add up to its edf.
        found = np.zeros(groups.size)
        found[posterior.kept] = (posterior.factor @ posterior.explained(cross)) ** 2
        found /= self.noise(cross, squares)
        edf = np.bincount(groups, posterior.edf)
        moving = (self.levels > 0) & ~self._free
        # Departure: bends must clear a hurdle, of twice the likelihood's for the weakest and of two
        # degrees of freedom for the strongest. Outliers and uneven noise often pass for weak bends.
        hurdle = np.where(self._curved, 1 + 1 / (1 + edf / 2), 1)
        ratios = (np.bincount(groups, found) + 1e-12) / (edf + 1e-9)
        slope = np.log(ratios / hurdle) * moving

        # The plain update crawls where a group is weak, so stride out while the way stays the same.
        longest = 1 + 2 / edf.clip(min=0.05)
        self._strides = np.where(slope * self._last > 0, 1.5, 0.4) * self._strides
        self._strides, self._last = self._strides.clip(1, longest), slope
        step = (self._strides * slope).clip(-_LONGEST_STEP, _LONGEST_STEP)
        self.levels = np.minimum(self.levels * np.exp(step), self._greatest)
        self.levels[moving & (edf < _GONE) & (slope < 0)] = 0
        for group, own, window in self._windows:
            if self.levels[group]:
                self._adapt(own, window, found[own] / ratios[group], posterior.edf[own])

        self.posterior = Posterior.of(self.design.gram, self.variances)
        now = np.bincount(groups, self.posterior.edf)
        allowed = _SETTLED * np.where(now < 0.05, 5 * now, np.maximum(1, now / 5))
        return bool((np.abs(now - edf) <= allowed + 1e-7).all())

    def _adapt(self, own: Integers, window: Floats, found: Floats, edf: Floats) -> None:
        """Let a curve be rougher in some places than in others, as at a peak, kink or step.

        It is the same update within a window, pulled toward the level of the whole curve.
        """
        profile = self.profile[own]
        typical = np.exp(np.log(profile).mean())
        local = (window @ (found * profile) + _LOCAL_PULL * typical) / (window @ edf + _LOCAL_PULL)
        # The level has had its own step, so this one must leave the degrees of freedom alone.
        self.profile[own] = local / np.exp(edf @ np.log(local / profile) / (edf.sum() + 1e-12))


def _window(size: int) -> Floats:
    places = np.arange(size)
    return np.exp(-np.abs(places - places[:, None]) / (_LOCAL_REACH * size))
