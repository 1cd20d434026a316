"""What a fit keeps of its model: the coefficients, their joint covariance, and the distribution."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from acereg._base.types import Floats
from acereg._fits.curves import Curve
from acereg._inputs.variables import UNSEEN
from acereg._methods.penalized.response.counted import Counted
from acereg._methods.penalized.response.counts import COUNT_FAMILIES
from acereg._methods.penalized.response.distribution import Gradient, Predictive
from acereg._methods.penalized.response.errors import ERROR_FAMILIES
from acereg._methods.penalized.response.family import Family
from acereg._methods.penalized.response.tables import RisingTable
from acereg._methods.penalized.response.transformed import Transformed
from acereg._methods.penalized.terms.bases import RUN, LocalBasis
from acereg._methods.shared.matrices import slices

FAMILIES: dict[str, Family] = {**ERROR_FAMILIES, **COUNT_FAMILIES}
_NEGLIGIBLE = 1e-3  # the share of any coefficient's standard error that a smaller file may lose
_MOST_SEGMENTS = 1024


@dataclass(frozen=True, eq=False)
class Factor:
    """One predictor's basis, by the arguments that make it."""

    #: The predictor's position.
    column: int
    knots: Floats
    segments: int
    width: int
    categorical: bool
    period: float | None
    has_missing: bool
    #: What is made of the predictor first, in the refit of a formula.
    formula: Curve | None = None

    @classmethod
    def of(cls, column: int, basis: LocalBasis) -> "Factor":
        about = basis.segments, basis.width, basis.categorical, basis.period, basis.has_missing
        return cls(column, basis.knots, *about)

    @cached_property
    def basis(self) -> LocalBasis:
        if not (0 < self.segments <= _MOST_SEGMENTS and (np.diff(self.knots) > 0).all()):
            raise ValueError("a basis has impossible knots")
        if self.categorical:
            basis = LocalBasis.indicators(self.knots.size)
        elif self.width == RUN:
            basis = LocalBasis.cubics(self.knots, self.period)
        else:
            basis = LocalBasis.broken_lines(self.knots, self.segments)
        return basis.with_missing() if self.has_missing else basis

    def local(self, x: Floats, extrapolate: bool = False) -> tuple[Floats, np.ndarray]:
        """The values of the columns that are not 0 at each x, and which they are.

        `extrapolate` continues a straight line, and nothing else.
        """
        basis = self.basis
        if self.formula is not None:
            x = np.where(np.isnan(x), np.nan, self.formula(x))
        unknown = (np.isnan(x) & (not self.has_missing)) | ((x == UNSEEN) & self.categorical)
        x = np.where(unknown, self.knots[0], x)
        positions = basis.positions(x)
        points = positions.astype(np.intp).clip(0, basis.first.size - 1)
        table = basis.table[points]
        values = (table[:, :RUN] + table[:, RUN:] * (positions - points)[:, None])[:, : basis.width]
        if extrapolate and self.width == self.knots.size == 2:
            past = np.nan_to_num(x - x.clip(*self.knots)) / np.ptp(self.knots)
            values += np.outer(past, [-1, 1])
        return values * ~unknown[:, None], basis.first[points, None] + np.arange(basis.width)


@dataclass(frozen=True, eq=False)
class KeptTerm:
    """One term: the intercept, a main effect or a pair, by its number of factors; or a ψ."""

    factors: tuple[Factor, ...]
    of_noise: bool
    coefficients: Floats
    #: One for each of its penalties: the reciprocal of a variance.
    smoothing_parameters: Floats

    @property
    def columns(self) -> list[int]:
        return [factor.column for factor in self.factors]

    def design(self, X: Floats, extrapolate: bool = False) -> Any:
        """Its basis at coded rows, as a sparse matrix."""
        from scipy.sparse import csr_matrix

        n = len(X)
        values, places = np.ones((n, 1)), np.zeros((n, 1), np.intp)
        for factor in self.factors:
            more, columns = factor.local(X[:, factor.column], extrapolate)
            width = values.shape[1] * more.shape[1]
            values = (values[:, :, None] * more[:, None]).reshape(n, width)
            places = (places[:, :, None] * factor.basis.size + columns[:, None]).reshape(n, width)
        starts = values.shape[1] * np.arange(n + 1)
        return csr_matrix((values.ravel(), places.ravel(), starts), (n, self.coefficients.size))


@dataclass(frozen=True, eq=False)
class Model:
    """Its parameters are the blocks' coefficients; then θ at the nodes, or the log dispersion; and
    then θ's mean and the logarithm of its standard deviation. All are in units of the error."""

    family: str
    blocks: list[KeptTerm]
    #: Column 0 is the step to the centre of the intervals. The others are a root of the covariance.
    uncertainty: Floats
    #: The mean and the standard deviation of θ(y), which the fit's curves have as 0 and 1.
    centre: float
    scale: float
    loglik: float
    #: The effective degrees of freedom in all.
    degrees: float
    #: For a transformation model: its distribution, and θ⁻¹ if it is continued beyond the data.
    transformed: Transformed | None = None
    continued: RisingTable | None = None
    #: What a prediction adds to η, to offset the effect of that distribution's spread on the mean.
    shift: float = 0.0
    #: For a count: its dispersion, and the mean log exposure of the rows if they had one.
    dispersion: float = 0.0
    log_exposure: float | None = None

    def distribution(self, extrapolate: bool = False) -> Predictive:
        if self.transformed is None or self.continued is None:
            return Counted(self.dispersion)
        return (
            replace(self.transformed, inverse=self.continued) if extrapolate else self.transformed
        )

    @property
    def intercept(self) -> float:
        return float(self.blocks[0].coefficients[0]) + self.shift

    @cached_property
    def places(self) -> list[slice]:
        """Where each block's coefficients are among the parameters."""
        return slices([block.coefficients.size for block in self.blocks])

    @property
    def of_shape(self) -> Floats:
        """The `uncertainty` of θ at the nodes, or of the log dispersion."""
        return self.uncertainty[self.places[-1].stop : -2]

    def of_term(self, column: int, values: Floats) -> tuple[Floats, Floats]:
        """A main effect at coded values, for a θ of variance 1; and its `uncertainty` there."""
        k = next(k for k, block in enumerate(self.blocks) if block.columns == [column])
        design = self.blocks[k].design(np.broadcast_to(values[:, None], (values.size, column + 1)))
        effect = design @ self.blocks[k].coefficients
        errors = design @ self.uncertainty[self.places[k]] - np.outer(effect, self.uncertainty[-1])
        return effect / self.scale, errors / self.scale

    def of_rows(self, X: Floats, gradient: Gradient, shares: Floats | None = None) -> Floats:
        """The `uncertainty` of an answer at each row, as an equivalent change in η; or their sum,
        with these shares."""
        shape = gradient.by_shape if shares is None else shares @ gradient.by_shape
        total = shape @ self.of_shape
        for block, place in zip(self.blocks, self.places, strict=True):
            design, factors = block.design(X), gradient.by_log_sigma if block.of_noise else 1.0
            if shares is None:
                total += np.reshape(factors, (-1, 1)) * (design @ self.uncertainty[place])
            else:
                total += design.T @ (shares * factors) @ self.uncertainty[place]
        return total

    def through(self, formulas: Mapping[int, Curve]) -> "Model":
        """The same model, of the columns from which these curves made its own."""

        def of_raw(block: KeptTerm) -> KeptTerm:
            factors = (replace(f, formula=formulas.get(f.column)) for f in block.factors)
            return replace(block, factors=tuple(factors))

        return replace(self, blocks=[of_raw(block) for block in self.blocks])

    def with_theta(self, theta: Curve, parent: "Model | None") -> "Model":
        """With this standardised θ within the data. Beyond, θ⁻¹ goes on as the parent's does."""
        assert self.transformed is not None
        within = RisingTable(np.maximum.accumulate(theta.values), theta.knots)

        def table(of_parent: RisingTable, scale: float) -> RisingTable:
            inside = of_parent.values.clip(*theta.knots[[0, -1]])
            beyond = of_parent.thetas - np.interp(inside, of_parent.values, of_parent.thetas)
            thetas = theta(inside) + beyond / scale * (inside != of_parent.values)
            thetas = np.maximum.accumulate(self.centre + self.scale * thetas)
            return RisingTable(thetas, of_parent.values)

        if parent is None or parent.transformed is None or parent.continued is None:
            inverse = continued = table(within, 1.0)
        else:
            inverse, continued = (
                table(t, parent.scale) for t in (parent.transformed.inverse, parent.continued)
            )
        transformed = replace(self.transformed, inverse=inverse, bounds=(-np.inf, np.inf))
        return replace(self, transformed=transformed, continued=continued)

    def thinned(self, share: float) -> "Model":
        """With a root of the covariance that has fewer columns, if `share` allows any loss."""
        root = self.uncertainty[:, 1:]
        if not share:
            return self
        scaled = root / (np.linalg.norm(root, axis=1, keepdims=True) + 1e-300)
        left, sizes, right = np.linalg.svd(scaled, full_matrices=False)
        lost = np.cumsum(((left * sizes) ** 2)[:, ::-1], axis=1).max(axis=0)[::-1]
        smaller = root @ right[lost > _NEGLIGIBLE**2].T
        # Seven digits are plenty, and the other bytes then compress.
        fractions, exponents = np.frexp(np.c_[self.uncertainty[:, 0], smaller])
        return replace(self, uncertainty=np.ldexp(np.round(fractions * 2**21) / 2**21, exponents))

    def check(self, predictors: int) -> None:
        """Refuse a loaded model whose parts disagree."""
        transformed = self.transformed
        shape = 1 if transformed is None else transformed.nodes.size
        factors = [factor for block in self.blocks for factor in block.factors]
        sizes = [prod(factor.basis.size for factor in block.factors) for block in self.blocks]
        numbers: list[Any] = [
            self.uncertainty,
            self.centre,
            self.shift,
            *(block.coefficients for block in self.blocks),
        ]
        positive = [self.scale, *([transformed.scale, transformed.spread] if transformed else [])]
        if (
            self.family not in (COUNT_FAMILIES if transformed is None else ERROR_FAMILIES)
            or (transformed and (transformed.family != self.family or not transformed.step >= 0))
            or (transformed is None) != (self.continued is None)
            or not all(0 <= factor.column < predictors for factor in factors)
            or sizes != [block.coefficients.size for block in self.blocks]
            or self.uncertainty.shape[:-1] != (sum(sizes) + shape + 2,)
            or not all(np.isfinite(part).all() for part in numbers)
            or not all(0 < value < np.inf for value in positive)
            or not 0 <= self.dispersion < np.inf
        ):
            raise ValueError("the parts of its model do not match")
