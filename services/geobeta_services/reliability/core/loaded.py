"""One problem in many load states, with the same standard normals u in each."""

from collections.abc import Callable

import numpy as np

from .cached import cached_property
from .problem import Array, Mask, Problem, Traits, Values

# A state is a value of the load. This one is the state that was survived, if that differs in more than the load.
SURVIVED_STATE = -np.inf


class LoadedProblem:
    """A problem under a load that can vary. This base class has a single load: it is the same in every state."""

    survived_state: float | None = None
    mesh_per_state = False  # each state needs a mesh of its own, so that only a few can be solved

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @property
    def traits(self) -> Traits:
        return self._problem.traits

    @cached_property
    def redrawn_yearly(self) -> Mask:
        """The columns of u that are drawn anew for each year's load."""
        return np.zeros(self.traits.dimension, dtype=bool)

    def admits(self, state: float) -> bool:
        """False if the geometry or a distribution makes no sense in that state."""
        return True

    def at(self, state: float) -> Problem:
        return self._problem

    def parameters(self, states: Array) -> Values:
        """The parameters that differ between states, in each of these."""
        return {}

    def collapse(self, state: float) -> tuple[Problem, Mask] | None:
        """The problem that the section stands at all, and the limit states that fail if it does not."""
        return None

    def margins(self, u: Array, states: Array) -> Array:
        """g, (samples, limit states), of each sample in its own state."""
        g = np.empty((len(u), len(self.traits.limit_states)))
        for state in np.unique(states).tolist():
            g[states == state] = self.at(state).evaluate(u[states == state]).g
        return g

    def across(self, u: Array) -> Callable[[float], Array]:
        """g of all these samples, as a function of the state."""
        return lambda state: self.at(state).evaluate(u).g


def in_survived_event(x: Array, redrawn: Mask) -> Array:
    """u in the event that was survived. A row of x is u, and then that event's own values of the redrawn columns."""
    u = x[:, : len(redrawn)].copy()
    u[:, redrawn] = x[:, len(redrawn) :]
    return u
