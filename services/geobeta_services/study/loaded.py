"""A formula or a finite-element problem in many load states, as the fragility estimator sees it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geobeta_services.reliability.core.cached import cached_property
from geobeta_services.reliability.core.problem import Array, Mask, Values
from geobeta_services.reliability.fragility import LoadedProblem

from .finite_element import FiniteElementProblem
from .formula import FormulaProblem
from .load_states import LoadStates
from .responses import deforms
from .section import FINE_TOLERANCE
from .variables import Variables


class _InStates(LoadedProblem):
    """What the two share."""

    def __init__(self, states: LoadStates, usual: float) -> None:
        self.states, self.usual, self.survived_state = states, usual, states.survived_state
        super().__init__(self.at(usual))

    @cached_property
    def redrawn_yearly(self) -> Mask:
        mask = np.zeros(self.traits.dimension, dtype=bool)
        for name, block in self.traits.variables.items():
            mask[block] = bool(self.states.base.analysis.variables[name].varies_in_time)
        return mask

    def admits(self, state: float) -> bool:
        return self.states.admits(state)

    def parameters(self, states: Array) -> Values:
        return self.states.parameters(states)

    def at(self, state: float) -> FormulaProblem | FiniteElementProblem:
        raise NotImplementedError

    def realise(self, u: Array, states: Array) -> dict[str, Array]:
        """The variables and the varying parameters of each sample in its own state."""
        groups = states if self.states.change_variables else np.full(len(u), self.usual)
        values: dict[str, Array] = {}
        for state in np.unique(groups).tolist():
            for name, value in self.at(state).variables.realise(u[groups == state]).items():
                values.setdefault(name, np.empty((len(u), *value.shape[1:])))[groups == state] = value
        return values | self.states.parameters(states)


class LoadedFormula(_InStates):
    """Limit states that need no solve."""

    def __init__(self, states: LoadStates) -> None:
        super().__init__(states, states.base.parameters.get(states.load or "", 0.0))

    def at(self, state: float) -> FormulaProblem:
        case, base = self.states.case(state), self.states.base
        space = (case if self.states.change_variables else base).space_without_fields
        return FormulaProblem(Variables(space), replace(base.limit_states, constants=case.parameters))

    def margins(self, u: Array, states: Array) -> Array:
        return self.states.base.limit_states.margins(self.realise(u, states))

    def across(self, u: Array) -> Callable[[float], Array]:
        if self.states.change_variables:
            return super().across(u)
        values = self.at(self.usual).variables.realise(u)
        return lambda state: self.at(state).limit_states.margins(values)


class LoadedSection(_InStates):
    """Limit states that need a solve. All states share the mesh of the `usual` one, unless they change the geometry."""

    def __init__(self, states: LoadStates, meshed: Callable[[float], FiniteElementProblem], usual: float) -> None:
        """`meshed` gives the problem on a mesh that was chosen for a state."""
        self.mesh_per_state, self._meshed = states.change_geometry, meshed
        self.shared, self._problems = meshed(usual), dict[float, FiniteElementProblem]()
        super().__init__(states, usual)

    def at(self, state: float) -> FiniteElementProblem:
        if state not in self._problems:
            self._problems[state] = self._in_state(state)
        return self._problems[state]

    def collapse(self, state: float) -> tuple[FiniteElementProblem, Mask] | None:
        problem = self.at(state)
        if not (factors := problem.collapse_factors):
            return None
        affected = np.array([any(map(deforms, problem.responses_in(name))) for name in problem.traits.limit_states])
        return replace(problem.of_collapse(factors), tolerance=FINE_TOLERANCE), affected

    def margins(self, u: Array, states: Array) -> Array:
        if self.mesh_per_state:
            return super().margins(u, states)
        problem, values = self.at(self.usual), self.realise(u, states)
        return problem.evaluation(None, values, problem.solve(values)).g

    def across(self, u: Array) -> Callable[[float], Array]:
        """This is called only if neither a variable nor the load reaches the solver, so one solve serves all."""
        problem = self.at(self.usual)
        responses = problem.solve(problem.realise(u)).responses
        return lambda state: problem.limit_states.margins(self.realise(u, np.full(len(u), state)) | responses)

    def _in_state(self, state: float) -> FiniteElementProblem:
        case = self.states.case(state)
        problem = self._meshed(state) if self.mesh_per_state and state != self.usual else self.shared
        if self.states.change_variables or self.mesh_per_state:
            # Each state has its own map from u to the soil. A linear field map for each would not pay.
            problem = replace(problem, variables=Variables(case.space, problem.mesh), mechanisms=False)
        if self.mesh_per_state:
            return replace(problem, own_mesh=True)
        load, section = {name: case.parameters[name] for name in sorted(self.states.varied)}, problem.section
        means = {**section.means, **{name: section.parameters[name] for name in load if name in section.parameters}}
        parameters = {name: value for name, value in section.parameters.items() if name not in load}
        return replace(problem, section=replace(section, parameters=parameters, means=means), load=load)
