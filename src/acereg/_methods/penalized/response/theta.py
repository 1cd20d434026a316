"""The response's transformation θ, which rises by exp(base + Sγ) across each cell.

`base` is a parametric transformation. γ holds its scale; a random walk of the log slope, at even
steps of the normal scores; and a departure for each level, whose share of the rows is its own.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acereg._base.types import Floats, Mask
from acereg._methods.penalized.response.cells import Response
from acereg._methods.penalized.response.errors import HAZARDS, ErrorFamily
from acereg._methods.penalized.response.family import Family
from acereg._methods.penalized.response.parametric import transformations
from acereg._methods.penalized.sample.rows import Rows
from acereg._methods.penalized.terms.kinds import FEW_LEVELS, Component, Penalty

_NARROWEST, _WIDEST = -300.0, 100.0  # the logarithm of a width, which must stay finite
_WELL_FILLED = 10  # rows
_EVENTS = 4  # in each piece of a baseline hazard
_STEPS, _FEWEST_STEPS, _MOST_STEPS = 1.2, 5, 30  # of the random walk; the first is over ∛n


@dataclass(frozen=True, eq=False)
class Theta:
    """The form of θ. Its values at the nodes have mean 0, and are in units of the noise."""

    #: The logarithm of each cell's width, at γ = 0.
    base: Floats
    #: The columns of S.
    components: list[Component]
    #: The share of the rows that is interpolated from each node.
    shares: Floats
    #: The cells of levels among measurements, whose widths owe nothing to `base`.
    heaps: Mask
    #: The parametric transformations, their costs, and which is `base`; −1 before one is chosen.
    candidates: tuple[Floats, Floats] | None
    choice: int = -1

    @classmethod
    def of(cls, response: Response, rows: Rows, family: Family) -> "Theta":
        """With the family's quantiles for a base, or y itself if θ is to be linear."""
        from scipy.special import ndtri

        count, w = response.nodes.size - 1, rows.frequencies / rows.n
        ones, cells = np.ones((count, 1)), response.cells
        if not count or not isinstance(family, ErrorFamily):
            return cls(np.zeros(0), [], np.ones(1), np.zeros(0, dtype=bool), None)
        upper = response.by_cell(w * (response.positions - cells))
        masses = response.by_cell(w)
        shares = np.append(masses - upper, 0) + np.append(0, upper)
        components = [Component(Penalty.NONE, ones)]
        if response.linear:
            spread = np.sqrt(rows.mean((response.positions - shares[1]) ** 2))
            return cls(-np.log([spread]), components, shares, ones[0] < 0, None)

        # Rows that are open at an end lie outside every cell.
        outside = [w @ ((response.sides == -1) & (response.positions == 0)),
                   w @ ((response.sides == 1) & (response.positions == count))]  # fmt: skip
        masses[0] -= outside[0]
        masses[-1] -= outside[1]
        least = 0.5 / rows.n
        totals = np.cumsum(np.maximum([outside[0], *masses, outside[1]], least))
        base = np.log(np.maximum(np.diff(family.quantile(totals[:-1] / totals[-1])), 1e-12))

        levels = ~np.isnan(response.levels[1:-1])
        heaps = levels & (not response.discrete)
        # Like a category's scores, the widths of a few well-filled levels are not shrunk.
        free = heaps | (levels & (count <= FEW_LEVELS) & (masses * rows.n > _WELL_FILLED - 0.5))
        masses = np.maximum(masses * ~heaps, least * 1e-3)
        masses /= masses.sum()
        if count > _FEWEST_STEPS:
            scores = ndtri((masses.cumsum() - masses / 2).clip(least, 1 - least))
            steps = int(np.clip(_STEPS * rows.n ** (1 / 3), _FEWEST_STEPS, _MOST_STEPS)) + 1
            places = steps * (scores - scores[0]) / (scores[-1] - scores[0] or 1.0)
            ramps = (places[:, None] - np.arange(steps)).clip(0, 1)
            components.append(Component(Penalty.RIDGE, (ramps - masses @ ramps) * ~heaps[:, None]))
        if family is HAZARDS and (pieces := _baseline_pieces(response, rows, heaps)).size:
            components.append(Component(Penalty.WEAK, pieces))
        for penalty, chosen in ((Penalty.RIDGE, levels & ~free), (Penalty.WEAK, free)):
            if count > 1 and chosen.any():
                components.append(Component(penalty, np.eye(count)[:, chosen]))
        candidates = transformations(response.nodes, masses) if (~heaps).sum() > 1 else None
        return cls(base, components, shares, heaps, candidates)

    @cached_property
    def shapes(self) -> Floats:
        """S."""
        return np.hstack([np.zeros((self.base.size, 0)), *(c.shapes for c in self.components)])

    def log_widths(self, gamma: Floats) -> Floats:
        return np.minimum(np.maximum(self.base + self.shapes @ gamma, _NARROWEST), _WIDEST)

    def at_nodes(self, widths: Floats) -> Floats:
        """θ, given the cells' widths; or several, given columns of them."""
        totals = np.zeros((self.shares.size, *widths.shape[1:]))
        np.cumsum(widths, axis=0, out=totals[1:])
        return totals - self.shares @ totals

    def likeliest(self, widths: Floats, masses: Floats, slope: Floats, left: Floats) -> "Theta":
        """With the base that maximises Σ masses log(width) + slope′t − t′ left t / 2, for t = θ at
        the nodes. The heaps keep these `widths`."""
        assert self.candidates is not None
        rises, costs = self.candidates
        fixed = self.at_nodes(widths * self.heaps)
        values, masses = self.at_nodes(rises * ~self.heaps[:, None]), masses * ~self.heaps
        linear = (slope - left @ fixed) @ values
        square = np.maximum(np.einsum("ij,ij->j", left @ values, values), 1e-300)
        scales = (linear + np.sqrt(linear**2 + 4 * square * masses.sum())) / (2 * square)
        scales = np.maximum(scales, 1e-300)
        gains = masses @ np.log(rises) + masses.sum() * np.log(scales) + linear * scales / 2 - costs
        # Rounded, so that of two equal transformations the same one is chosen in any units.
        best = int((gains - gains.max()).round(4).argmax())
        base = np.log(np.where(self.heaps, widths, scales[best] * rises[:, best]))
        return self if best == self.choice else replace(self, base=base, choice=best)


def _baseline_pieces(response: Response, rows: Rows, heaps: Mask) -> Floats:
    """Runs of cells with equal numbers of events, as columns, but for the first run.

    They are not shrunk, so the baseline hazard follows the events, as in Cox's model.
    """
    events = response.by_cell(rows.frequencies * (response.sides == 0)) * ~heaps
    count = max(min(int(events.sum() / _EVENTS), _MOST_STEPS, events.size // 2), 1)
    shares = (events.cumsum() - events / 2) / (events.sum() or 1.0)
    piece = np.minimum((count * shares).astype(int), count - 1)
    return 1.0 * (piece[:, None] == np.unique(piece)[1:]) * ~heaps[:, None]
