"""Maximising ℓ(b, γ) − Σ effect² / (2 variance), while the variances are chosen.

Each step is Newton's in b and γ together, and is followed by an update of the variances.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from acereg._base.types import Floats
from acereg._methods.penalized.likelihood import Evaluation, Likelihood
from acereg._methods.penalized.smoothness import Posterior, Smoothness
from acereg._methods.penalized.terms import Term
from acereg._methods.penalized.theta import Theta

MOST_STEPS = 200
CONVERGED = 1e-2  # twice the gain in log likelihood that a last step may promise
_BASE_CHOSEN = (2, 7)  # after so many updates: once the φ are roughly right, and again once θ is
_UPDATES = 5  # of the variances, for each step that needs a pass over the rows
#: Twice the gain within which the expansion is good enough for that: in all, or for each row.
_NEAR, _NEAR_BY_ROW = 3.0, 1e-3
_LONGEST_STEP = 2.0  # in the logarithm of a cell's width
_HALVINGS = 20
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
        """The same θ in another model, and the same function for each term that both have."""
        found = State.first(likelihood, self.theta)
        found.parameters[found.size :] = self.parameters[self.size :]
        known = dict(zip(self.likelihood.terms, self.likelihood.effects, strict=True))
        for term, own in zip(likelihood.terms, likelihood.effects, strict=True):
            if term in known:
                found.parameters[own] = self.parameters[known[term]]
        return found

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
        found, size = self.at.expansion, self.size
        by_gamma = found.gradient[size:] @ self.jacobian + found.width_gradient @ self.theta.shapes
        by_gamma[:1] -= self.likelihood.restriction  # θ's scale is first, if θ has any cells
        return np.concatenate([found.gradient[:size], by_gamma])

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
        found, size, shapes = self.at.expansion, self.size, self.theta.shapes
        crossed = found.information[:, size:] @ self.jacobian
        if found.coupling is not None:
            crossed[:size] += found.coupling @ shapes
        # A cell that is wider than its rows call for curves ℓ more than its expectation does.
        pushes = (found.gradient[size:] - found.gradient[size:].sum() * self.theta.shares).cumsum()
        excess = np.maximum(pushes[:-1] * np.exp(self.at.log_widths) - found.width_gradient, 0)
        own = self.jacobian.T @ crossed[size:]
        own += (shapes.T * (found.width_information + excess)) @ shapes
        return np.block(
            [[found.information[:size, :size], crossed[:size]], [crossed[:size].T, own]]
        )

    def following(self, other: "State", posterior: Posterior, length: float) -> "State":
        """With the other's θ, and the b that the expansion finds best for it. `length` is the share
        that b takes of its own step."""
        found, size, ours = self.at.expansion, self.size, self.at
        log_widths = other.theta.log_widths(other.parameters[size:])
        change = other.theta.at_nodes(np.exp(log_widths)) - ours.nodes
        push = length * self.slope(posterior)[:size]
        push -= found.information[:size, size:] @ change
        if found.coupling is not None:
            push -= found.coupling @ (log_widths - ours.log_widths)
        dropped = length * np.where(posterior.precisions[:size], 0, ours.effects)
        push += found.information[:size, :size] @ dropped
        effects = ours.effects - dropped + posterior.given_rest(size).solve(push)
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
        own = self.likelihood
        return term.prior @ self.state.parameters[own.effects[own.terms.index(term)]]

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
        own, size = self.likelihood, len(self.root)
        information = self.state.at.expansion.information[:size, :size]
        each = np.einsum("ij,ij->i", information @ self.root, self.root)
        return np.array([max(each[part].sum(), 0) for part in own.effects[: own.of_mean]])


def maximise(state: State, tick: Tick) -> Solution:
    """Fit the model, from this start."""
    likelihood, smoothness = state.likelihood, _first_variances(state.likelihood, state.theta)
    choices, updates = list(_BASE_CHOSEN) if state.theta.candidates else [], 0
    near = max(_NEAR, _NEAR_BY_ROW * likelihood.independent_rows)
    for _ in range(MOST_STEPS):
        tick(1)
        due = bool(choices) and updates >= choices[0]
        for update in range(1 if likelihood.quadratic else _UPDATES):
            posterior = Posterior.of(state.information, smoothness.variances)
            # An effect whose variance has become 0 goes there too.
            dropped = np.where(posterior.precisions, 0, state.parameters)
            slope = state.slope(posterior) + state.information @ dropped
            change = posterior.solve(slope)
            gain, settled, change = slope @ change, smoothness.settled(posterior), change - dropped
            if settled and gain < CONVERGED and not (update or choices):
                state = advance(state, change, posterior)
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
            state, count = chosen, len(state.theta.components) - 1
            smoothness.levels[len(smoothness.levels) - count :] = _FIRST_VARIANCES["theta"]
        else:
            state = advance(state, change, posterior)
    return Solution(state, smoothness, posterior, False)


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
        found = replace(state, parameters=state.parameters + length * change)
        found = state.following(found, posterior, length) if bent else found
        with np.errstate(all="ignore"):
            # A short step needs no check, which rounding could fail.
            if found.objective(posterior) > (now if length * promised > CONVERGED else -np.inf):
                return found
        length /= 2
    return state


def _first_variances(likelihood: Likelihood, theta: Theta) -> Smoothness:
    parts = [(term.components, "noise" if term.of_noise else "mean") for term in likelihood.terms]
    parts.append((theta.components, "theta"))
    components = [component for own, _ in parts for component in own]
    starts = np.array([_FIRST_VARIANCES[role] for own, role in parts for _ in own])
    return Smoothness(components, starts, likelihood.independent_rows)


def _with_likeliest_base(state: State, posterior: Posterior) -> State:
    """Choose θ's parametric base, with the effects of the mean at their best for each."""
    own, found, at = state.likelihood, state.at.expansion, state.at
    size, means = state.size, own.mean_effects
    root = posterior.given_rest(means).root
    explained = root.T @ found.information[:means, size:]
    left = found.information[size:, size:] - explained.T @ explained
    pending = state.slope(posterior)[:means] @ root
    slope = found.gradient[size:] - pending @ explained + left @ at.nodes
    theta = state.theta.likeliest(np.exp(at.log_widths), found.width_gradient, slope, left)
    return state if theta is state.theta else state.following(State.first(own, theta), posterior, 1)
