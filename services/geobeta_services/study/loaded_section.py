"""A finite-element problem in many states, as the risk estimator sees it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np

from geobeta_proto.v1 import fem_pb2
from geobeta_services.reliability import Evaluation, Traits
from geobeta_services.reliability.cached import cached_property
from geobeta_services.reliability.mechanisms import Solved, Values
from geobeta_services.reliability.problem import Array, Mask

from .finite_element import FiniteElementProblem
from .responses import deforms, is_factor
from .section import FINE_TOLERANCE
from .sketched import Sketched
from .states import States


@dataclass(frozen=True)
class _InState(FiniteElementProblem):
    """Some parameters reach the solver as variables do, so that all states share its work on the mesh."""

    state: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: FiniteElementProblem, state: Mapping[str, float]) -> Self:
        case = fem_pb2.Case()
        case.CopyFrom(problem.section.case)
        for name in [name for name in state if name in case.parameters]:
            case.means[name] = case.parameters.pop(name)
        parts = {part.name: getattr(problem, part.name) for part in fields(FiniteElementProblem)}
        parts["section"] = replace(problem.section, case=case)
        return cls(**parts, state=state)

    @property
    def inputs(self) -> tuple[str, ...]:
        return (*super().inputs, *(name for name in self.state if name in self.section.case.means))

    def realise(self, u: Array) -> dict[str, Array]:
        return super().realise(u) | self.constants(len(u))

    def pull_back(self, u: Array, gradients: Values) -> Array:
        return self.without_state(super().pull_back, u, gradients)

    def without_state(self, pull_back: Callable[[Array, Values], Array], u: Array, gradients: Values) -> Array:
        own = {name: by for name, by in gradients.items() if name not in self.state}
        if gradients and not own:
            return np.zeros((len(next(iter(gradients.values()))), u.shape[1]))
        return pull_back(u, own)

    def evaluate_shifted(self, steps: Array) -> Evaluation:
        return self.evaluate_values(self.space.shifted(steps) | self.constants(len(steps)))

    def constants(self, count: int) -> dict[str, Array]:
        return {name: np.full(count, value) for name, value in self.state.items()}


@dataclass(frozen=True)
class _SketchedInState(Sketched):
    problem: _InState

    def realise(self, u: Array) -> Values:
        return {**super().realise(u), **self.problem.constants(len(u))}

    def pull_back(self, u: Array, gradients: Values) -> Array:
        return self.problem.without_state(super().pull_back, u, gradients)


class _Stepped(_InState):
    """On a mesh of its own. The solver's answer depends on the state, even if on no variable."""

    @cached_property
    def traits(self) -> Traits:
        return replace(super().traits, costly=True)


@dataclass(frozen=True)
class LoadedSection:
    """`meshed` gives the problem on the mesh for a state. All states share the `usual` one's, if they can."""

    states: States
    meshed: Callable[[float], FiniteElementProblem]
    usual: float
    _problems: dict[float, _InState] = field(default_factory=dict, init=False)

    @property
    def traits(self) -> Traits:
        return self.at(self.usual).traits

    @cached_property
    def transient(self) -> Mask:
        return self.states.transient(self.traits)

    @property
    def then(self) -> float | None:
        return self.states.then

    @property
    def stepped(self) -> bool:
        return self.states.shape_mesh

    @property
    def mechanical(self) -> Self | None:
        usable = not (self.stepped or self.states.shift_variables) and all(map(is_factor, self._shared.responses))
        return self if usable else None

    def admits(self, state: float) -> bool:
        return self.states.admits(state)

    def at(self, state: float) -> _InState:
        if state not in self._problems:
            point = self.states.point(state)
            problem = self.meshed(state) if self.stepped else self._shared
            if self.states.shift_variables or self.stepped:  # a sketch for each state would not pay
                problem = replace(problem, formula=replace(problem.formula, space=point.space))
            own = {name: point.parameters[name] for name in sorted(self.states.varied)}
            self._problems[state] = _Stepped.of(problem, {}) if self.stepped else _InState.of(problem, own)
        return self._problems[state]

    def collapse(self, state: float) -> tuple[FiniteElementProblem, Mask] | None:
        problem = self.at(state)
        if not (factors := problem.collapse_factors):
            return None
        states = problem.formula.limit_states.states.values()
        affected = np.array([any(deforms(name) for name in state.names & set(problem.used)) for state in states])
        return replace(problem.standing(factors), tolerance=FINE_TOLERANCE), affected

    def margins(self, u: Array, states: Array) -> Array:
        if not self.stepped:
            return self.at(self.usual).evaluate_values(self.realise(u, states)).g
        g = np.empty((len(u), len(self.traits.limit_states)))
        for state in np.unique(states).tolist():
            g[states == state] = self.at(state).evaluate(u[states == state]).g
        return g

    def across(self, u: Array) -> Callable[[float], Array]:
        """It is asked only if neither a variable nor the state reaches the solver, whose one answer then serves."""
        problem = self.at(self.usual)
        responses = problem.solve_values(problem.realise(u)).responses
        return lambda state: problem.margins({**self.realise(u, np.full(len(u), state)), **responses})

    # What the mechanisms ask for.

    def model(self, state: float) -> Sketched:
        return _SketchedInState(self.at(state))

    def parameters(self, states: Array) -> Values:
        return self.states.parameters(states)

    def solve(self, u: Array, states: Array) -> Solved:
        values = self.realise(u, states)
        return self.model(self.usual).narrowed(self.at(self.usual).solve_values(values, gradients=True).of(values))

    @cached_property
    def _shared(self) -> FiniteElementProblem:
        return self.meshed(self.usual)

    def realise(self, u: Array, states: Array) -> dict[str, Array]:
        if not self.states.shift_variables:
            return self.states.realise(lambda _: self.at(self.usual).space, u, states)
        return self.states.realise(lambda state: self.states.point(state).space.on(self._shared.mesh), u, states)
