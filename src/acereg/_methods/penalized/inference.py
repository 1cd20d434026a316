"""Standard errors for the curves, and a test for each term.

Both take the variances to be larger than their estimates, which are uncertain: at a variance
estimated as 0, a band would have no width, and a neighbour would take the credit for the term.
"""

from dataclasses import dataclass

import numpy as np

from acereg._base.types import Floats
from acereg._fits.curves import Curve
from acereg._methods.penalized.design import Design
from acereg._methods.penalized.search import Solution
from acereg._methods.penalized.smoothness import LEAST_NOISE, Posterior
from acereg._methods.penalized.terms import FREE, RIDGE

_WIDER = 1.2  # the factor on a curve's estimated roughness
_SLACK = 3.0  # added to it, in variances of the mean of the noise
_WIDEST = 1e8  # a slope's variance times the rows, past which the tests would lose their digits
#: With no more degrees of freedom than this, the noise is not known at all.
LEAST_FREEDOM = 0.9
_MOST_DIRECTIONS = 32  # of a curve, that its test looks in


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The posterior under the larger variances."""

    design: Design
    variances: Floats
    posterior: Posterior
    effects: Floats
    #: The variance of the noise, and its degrees of freedom.
    noise: float
    freedom: float
    #: How many rows the data are worth.
    rows: float
    #: A root of the covariance that the effects owe to θ's being estimated.
    through_theta: Floats

    @classmethod
    def of(cls, solution: Solution) -> "Uncertainty":
        smoothness, cross = solution.smoothness, solution.cross
        design, rows = smoothness.design, smoothness.rows
        noise, kinds = smoothness.noise(cross, design.rows), design.kinds[design.groups]
        # A slope or a score may be as large as θ itself. A curve gets about one more degree of
        # freedom than it took, however straight it came out.
        slack = np.where(kinds == RIDGE, min(rows / noise, _WIDEST), _SLACK) / design.rows
        variances = np.where(
            kinds == FREE, smoothness.variances, _WIDER * smoothness.variances + slack
        )
        posterior = Posterior.of(design.gram, variances)
        effects = posterior.effects(cross)
        left = float(design.rows - 2 * effects @ cross + effects @ design.gram @ effects)
        # The trace of (I − H)², for the hat matrix H: a rough fit takes up more than its edf.
        spare = rows - 1 - effects.size + np.sum((posterior.factor @ posterior.factor.T) ** 2)
        freedom = max(float(spare), LEAST_FREEDOM)
        noise = float(max(left, LEAST_NOISE * design.rows) / freedom)
        through = np.zeros((effects.size, 0))
        if (response := solution.response) is not None:
            through = posterior.effects(response.cross @ response.root())
        return cls(design, variances, posterior, effects, noise, freedom, rows, through)

    @property
    def sigma(self) -> float:
        """The standard deviation of the noise in a row."""
        return float(np.sqrt(self.noise * self.rows / self.design.rows))

    def errors(self, k: int, effects: Floats) -> Curve:
        """The root mean squared error of term k's curve with these effects."""
        term, own = self.design.terms[k], self.design.effects[k]
        root = (
            self.design.priors[k]
            @ np.c_[
                np.sqrt(self.noise) * self.posterior.root[own],
                self.through_theta[own],
                effects[own] - self.effects[own],
            ]
        )
        values, columns = term.table
        blocks = (root @ root.T)[columns[:, :, None], columns[:, None]]
        squares = np.einsum("ij,ijk,ik->i", values, blocks, values)
        return term.curve(np.sqrt(squares.clip(min=0)))

    def pvalue(self, k: int) -> float:
        """The p-value for term k's having no effect, given the others.

        It uses nothing that was estimated for the term itself. Scores and slopes get an F test. A
        curve gets F tests in its smoothest 1, 2, 4, ... directions, and Liu and Xie's (2020)
        combination of them, JASA 115, 393-402.
        """
        from scipy.special import fdtrc

        own, design = self.design.effects[k], self.design
        root, variances = self.posterior.factor[own], self.variances[own]
        # Taking the term's own prior out of its posterior leaves what the data say of it.
        precision = np.linalg.inv(root @ root.T)
        ridged = np.isin(design.kinds[design.groups[own]], (RIDGE, FREE))
        scales = np.where(ridged, 3.0, 1.0) / np.sqrt(variances)
        information = (precision - np.eye(scales.size)) * scales * scales[:, None]
        score = precision @ (self.effects[own] / np.sqrt(variances)) * scales
        sizes, directions = np.linalg.eigh(information)
        known = np.flatnonzero(sizes > 1e-8 * design.rows)[::-1]
        if not known.size or self.freedom == LEAST_FREEDOM:
            return 1.0
        # The other terms are random here, so the noise is estimated as that model would have it.
        noise = self.noise * self.freedom / max(self.rows - 1 - self.posterior.edf.sum(), 1)
        squares = np.cumsum((score @ directions[:, known]) ** 2 / sizes[known]) / noise
        counts = np.array([known.size])
        if not ridged.all():
            counts = 2 ** np.arange(_MOST_DIRECTIONS.bit_length())
            if design.terms[k].variable.period is not None:  # a sine goes with its cosine
                counts = counts[1:]
            counts = np.unique(counts.clip(max=known.size))
        tails = fdtrc(counts, self.freedom, squares[counts - 1] / counts).clip(1e-300, 1 - 1e-9)
        if counts.size == 1:
            return float(tails[0])
        return float(np.arctan2(1, np.mean(1 / np.tan(np.pi * tails))) / np.pi)
