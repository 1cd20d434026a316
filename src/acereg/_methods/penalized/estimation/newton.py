"""Maximising ℓ(b, γ) − Σ effect² / (2 variance), while the variances are chosen.

Each step is Newton's in b and γ together, and is followed by an update of the variances.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from acereg._base.types import Floats
from acereg._methods.penalized.estimation.likelihood import Evaluation, Likelihood
from acereg._methods.penalized.estimation.smoothness import Posterior, Smoothness
from acereg._methods.penalized.response.counts import NegativeBinomial
from acereg._methods.penalized.response.errors import ErrorFamily
from acereg._methods.penalized.response.theta import Theta
from acereg._methods.penalized.terms.kinds import Penalty, Term

MOST_STEPS = 200
CONVERGED = 1e-2  # twice the gain in log likelihood that a last step may promise
_BASE_CHOSEN = (2, 7)  # after so many updates: once the φ are roughly right, and again once θ is
_UPDATES = 5  # of the variances, for each step that needs a pass over the rows
#: Twice the gain within which the expansion is good enough for that: in all, or for each row.
_NEAR, _NEAR_BY_ROW = 3.0, 1e-3
_LONGEST_STEP = 2.0  # in the logarithm of a cell's width
_HALVINGS = 20
_BASE_COST = 1  # the degrees of freedom that choosing θ's base takes, at least
_FIRST_VARIANCES = {"mean": 0.5, "noise": 0.03, "theta": 0.1}

Tick = Callable[[int], object]


@dataclass(frozen=True, eq=False)
class State:
    """A value of b and γ, with the derivatives there."""

    likelihood: Likelihood
    theta: Theta
    #: b, and then γ.
    parameters: Floats

    @classmethod
    def first(cls, likelihood: Likelihood, theta: Theta) -> "State":
        return cls(likelihood, theta, np.zeros(likelihood.effects[-1].stop + theta.shapes.shape[1]))

    def moved_to(self, likelihood: Likelihood) -> "State":
        """The same θ in another model, and the same function for each term that both have, or
        that only has more knots."""
        moved = State.first(likelihood, self.theta)
        moved.parameters[moved.size :] = self.parameters[self.size :]
        known = dict(zip(self.likelihood.terms, self.likelihood.effects, strict=True))
        fewer = {term.predictors: term for term in known if term not in likelihood.terms}
        for term, part in zip(likelihood.terms, likelihood.effects, strict=True):
            if term in known:
                moved.parameters[part] = self.parameters[known[term]]
            elif not likelihood.quadratic and (old := fewer.get(term.predictors)):
                # From 0 the errors could be far in a tail, where Newton's method is lost.
                values = old.matrix.times(old.prior @ self.parameters[known[old]])
                moved.parameters[part] = term.nearest(values)
        return moved

    @property
    def size(self) -> int:
        """That of b."""
        return self.likelihood.effects[-1].stop

    @cached_property
    def at(self) -> Evaluation:
        log_widths = self.theta.log_widths(self.parameters[self.size :])
        nodes = self.theta.at_nodes(np.exp(log_widths))
        return Evaluation(self.likelihood, self.parameters[: self.size], nodes, log_widths)

    @cached_property
    def jacobian(self) -> Floats:
        """∂t / ∂γ."""
        return self.theta.at_nodes(np.exp(self.at.log_widths)[:, None] * self.theta.shapes)

    @cached_property
    def gradient(self) -> Floats:
        expansion, size = self.at.expansion, self.size
        by_gamma = (
            expansion.gradient[size:] @ self.jacobian + expansion.width_gradient @ self.theta.shapes
        )
        by_gamma[:1] -= self.likelihood.restriction  # θ's scale is first, if θ has any cells
        return np.concatenate([expansion.gradient[:size], by_gamma])

    def objective(self, posterior: Posterior) -> float:
        """ℓ, less its restriction and the penalties."""
        values = self.parameters
        restricted = self.likelihood.restriction * values[self.size :][:1].sum()
        return self.at.value - float(restricted + posterior.precisions @ values**2 / 2)

    def slope(self, posterior: Posterior) -> Floats:
        """The gradient of the objective."""
        return self.gradient - posterior.precisions * self.parameters

    @cached_property
    def information(self) -> Floats:
        expansion, size, shapes = self.at.expansion, self.size, self.theta.shapes
        crossed = expansion.information[:, size:] @ self.jacobian
        if expansion.coupling is not None:
            crossed[:size] += expansion.coupling @ shapes
        # A cell that is wider than its rows call for curves ℓ more than its expectation does.
        pushes = (
            expansion.gradient[size:] - expansion.gradient[size:].sum() * self.theta.shares
        ).cumsum()
        excess = np.maximum(pushes[:-1] * np.exp(self.at.log_widths) - expansion.width_gradient, 0)
        of_gamma = self.jacobian.T @ crossed[size:]
        of_gamma += (shapes.T * (expansion.width_information + excess)) @ shapes
        return np.block(
            [[expansion.information[:size, :size], crossed[:size]], [crossed[:size].T, of_gamma]]
        )

    def following(self, other: "State", posterior: Posterior, length: float) -> "State":
        """With the other's θ, and the b that the expansion finds best for it. `length` is the share
        that b takes of its own step."""
        expansion, size, at = self.at.expansion, self.size, self.at
        log_widths = other.theta.log_widths(other.parameters[size:])
        change = other.theta.at_nodes(np.exp(log_widths)) - at.nodes
        push = length * self.slope(posterior)[:size]
        push -= expansion.information[:size, size:] @ change
        if expansion.coupling is not None:
            push -= expansion.coupling @ (log_widths - at.log_widths)
        dropped = length * np.where(posterior.precisions[:size], 0, at.effects)
        push += expansion.information[:size, :size] @ dropped
        effects = at.effects - dropped + posterior.given_rest(size).solve(push)
        parameters = np.concatenate([effects, other.parameters[size:]])
        return State(self.likelihood, other.theta, parameters)


@dataclass(frozen=True, eq=False)
class Solution:
    """The end of a search."""

    state: State
    smoothness: Smoothness
    posterior: Posterior
    converged: bool
    #: For each term that is monotone, by its position: 1 if it rises, and −1 if it falls.
    signs: dict[int, int] = field(default_factory=dict)
    #: The combinations of the effects that those constraints hold at 0, as rows.
    binding: Floats | None = None

    @property
    def likelihood(self) -> Likelihood:
        return self.state.likelihood

    def coefficients(self, term: Term) -> Floats:
        """Those of the term, on its basis."""
        likelihood = self.likelihood
        return term.prior @ self.state.parameters[likelihood.effects[likelihood.terms.index(term)]]

    @cached_property
    def root(self) -> Floats:
        """A root of the covariance of the mean's effects, given θ, ψ and the constraints."""
        root = self.posterior.given_rest(self.likelihood.mean_effects).root
        if self.binding is None or not self.binding.size:
            return root
        held = self.binding[:, : len(root)] @ root
        held /= np.linalg.norm(held, axis=1, keepdims=True) + 1e-300
        _, sizes, fixed = np.linalg.svd(held, full_matrices=False)
        return root - root @ fixed[sizes > 1e-8].T @ fixed[sizes > 1e-8]

    @cached_property
    def edf(self) -> Floats:
        """The effective degrees of freedom of each term of the mean."""
        likelihood, size = self.likelihood, len(self.root)
        information = self.state.at.expansion.information[:size, :size]
        each = np.einsum("ij,ij->i", information @ self.root, self.root)
        return np.array(
            [max(each[part].sum(), 0) for part in likelihood.effects[: likelihood.of_mean]]
        )

    @cached_property
    def choices(self) -> float:
        """The degrees of freedom spent on choosing the variances and θ's parametric base."""
        candidates, choice = self.state.theta.candidates, self.state.theta.choice
        of_base = 0.0 if candidates is None else max(float(candidates[1][choice]), _BASE_COST)
        return self.smoothness.cost(self.posterior) + of_base

    @property
    def degrees(self) -> float:
        """The effective degrees of freedom of the whole model, as its AIC counts them."""
        dispersed = isinstance(self.likelihood.family, NegativeBinomial)
        return float(self.posterior.edf.sum() + self.choices + dispersed)

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation of θ(y); the model's, if some rows are not exact."""
        likelihood, at = self.likelihood, self.state.at
        rows, family, values, noise = likelihood.rows, likelihood.family, at.mean, 0.0
        if not isinstance(family, ErrorFamily):
            return rows.mean(values), 1.0
        if likelihood.response.sides.any():
            values = values + family.mean * at.sigma
            noise = family.deviation**2 * rows.mean(at.sigma**2)
        else:
            values = at.theta
        centre = rows.mean(values)
        return centre, float(np.sqrt(rows.mean((values - centre) ** 2) + noise)) or 1.0

    @property
    def scale(self) -> float:
        return self.moments[1]


def maximise(state: State, tick: Tick, smoothness: Smoothness | None = None) -> Solution:
    """Fit the model, from this start; and from these variances, if they are nearly right."""
    likelihood, choices, updates = state.likelihood, list(_BASE_CHOSEN), 0
    choices = choices[bool(smoothness) :] if state.theta.candidates else []
    smoothness = smoothness or _first_variances(likelihood, state.theta)
    near = max(_NEAR, _NEAR_BY_ROW * likelihood.independent_rows)
    for _ in range(MOST_STEPS):
        tick(1)
        state, moved = _with_likeliest_family(state, smoothness.penalised_edf)
        due = bool(choices) and updates >= choices[0]
        for update in range(1 if likelihood.quadratic else _UPDATES):
            posterior = Posterior.of(state.information, smoothness.variances)
            # An effect whose variance has become 0 goes there too.
            dropped = np.where(posterior.precisions, 0, state.parameters)
            slope = state.slope(posterior) + state.information @ dropped
            change = posterior.solve(slope)
            gain, settled, change = slope @ change, smoothness.settled(posterior), change - dropped
            if settled and gain < CONVERGED and not (update or choices or moved):
                state = advance(state, change, posterior)
                if likelihood.quadratic and state.theta.base.size == 1:
                    state = _at_best_scale(state, posterior)
                return Solution(state, smoothness, posterior, True)
            smoothness.update(posterior, state.parameters + change)
            updates += 1
            if settled or (not update and gain > near):
                break
        if (
            due
            and choices.pop(0)
            and (chosen := _with_likeliest_base(state, posterior)) is not state
        ):
            state, first = chosen, smoothness.owners[state.size]
            restarted = first + np.flatnonzero(smoothness.penalties[first:] == Penalty.RIDGE)
            smoothness.levels[restarted] = _FIRST_VARIANCES["theta"]
        else:
            state = advance(state, change, posterior)
    return Solution(state, smoothness, posterior, False)


def maximise_in_family(solution: Solution, family: ErrorFamily, tick: Tick) -> Solution:
    """Fit the same terms with another error, from a normal fit whose σ is constant."""
    state, smoothness = solution.state, copy.deepcopy(solution.smoothness)
    parameters = state.parameters.copy()
    parameters[: state.size] *= family.deviation
    parameters[0] -= family.mean
    parameters[state.size :][:1] += np.log(family.deviation)
    start = State(state.likelihood.changed(family=family), state.theta, parameters)
    return maximise(start, tick, smoothness)


def advance(state: State, change: Floats, posterior: Posterior, bent: bool = True) -> State:
    """Take as much of a step as raises the objective.

    θ is not linear in γ, and if the noise is small b must follow it closely, along a `bent` path.
    """
    reach = np.abs(state.theta.shapes @ change[state.size :]).max(initial=0)
    length, now = _LONGEST_STEP / max(reach, _LONGEST_STEP), state.objective(posterior)
    promised = change @ state.slope(posterior)
    # What it costs to drop the effects that have no variance is owed in any case.
    dropped = np.where(posterior.precisions, 0, state.parameters)
    now -= float(abs(state.gradient @ dropped) + dropped @ state.information @ dropped)
    for _ in range(_HALVINGS):
        trial = replace(state, parameters=state.parameters + length * change)
        trial = state.following(trial, posterior, length) if bent else trial
        with np.errstate(all="ignore"):
            # A short step needs no check, which rounding could fail.
            if trial.objective(posterior) > (now if length * promised > CONVERGED else -np.inf):
                return trial
        length /= 2
    return state


def _at_best_scale(state: State, posterior: Posterior) -> State:
    """For a linear θ, the exact maximum as θ and b grow together. It gives least squares' σ."""
    rows = state.likelihood.point_masses.sum() - state.likelihood.restriction
    squares = posterior.precisions[: state.size] @ state.at.effects**2
    squares -= np.r_[state.at.effects, state.at.nodes] @ state.at.expansion.gradient
    if not squares > 0:
        return state
    factor = np.sqrt(rows / squares)
    gamma = state.parameters[state.size :] + np.log(factor)
    return replace(state, parameters=np.r_[state.at.effects * factor, gamma])


def _with_likeliest_family(state: State, edf: float) -> tuple[State, bool]:
    """Update a family's own parameter, which is orthogonal to b. Say whether it moved."""
    likelihood = state.likelihood
    if not isinstance(family := likelihood.family, NegativeBinomial):
        return state, False
    leverage = min(edf / likelihood.independent_rows, 1)
    better = family.refitted(likelihood.response, likelihood.weights, -state.at.mean, leverage)
    if better is family:
        return state, False
    return replace(state, likelihood=likelihood.changed(family=better)), True


def _first_variances(likelihood: Likelihood, theta: Theta) -> Smoothness:
    parts = [(term.components, "noise" if term.of_noise else "mean") for term in likelihood.terms]
    parts.append((theta.components, "theta"))
    components = [component for group, _ in parts for component in group]
    starts = np.array([_FIRST_VARIANCES[role] for group, role in parts for _ in group])
    return Smoothness(components, starts, likelihood.independent_rows)


def _with_likeliest_base(state: State, posterior: Posterior) -> State:
    """Choose θ's parametric base, with the effects of the mean at their best for each."""
    likelihood, expansion, at = state.likelihood, state.at.expansion, state.at
    size, means = state.size, likelihood.mean_effects
    root = posterior.given_rest(means).root
    explained = root.T @ expansion.information[:means, size:]
    left = expansion.information[size:, size:] - explained.T @ explained
    pending = state.slope(posterior)[:means] @ root
    slope = expansion.gradient[size:] - pending @ explained + left @ at.nodes
    theta = state.theta.likeliest(np.exp(at.log_widths), expansion.width_gradient, slope, left)
    return (
        state
        if theta is state.theta
        else state.following(State.first(likelihood, theta), posterior, 1)
    )
