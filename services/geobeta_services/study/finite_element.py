"""Limit states that need a solve, as a problem for the estimators and a model for the mechanism surrogate."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from geobeta_proto.v1.common_pb2 import Mesh
from geobeta_services.reliability import Evaluation, Findings, Run, Traits
from geobeta_services.reliability.mechanisms import Solved, Values, estimate_by_mechanisms
from geobeta_services.reliability.problem import Array

from .formula import FormulaProblem
from .limit_states import LimitState, LimitStates
from .point import Point
from .probes import probes
from .responses import FACTOR, deforms, is_factor, is_safety_factor
from .section import SAMPLING_TOLERANCE, Section, Solves, areas
from .sketcher import Sketcher
from .space import Space
from .tally import Tally
from .usage import Usage


@dataclass(frozen=True)
class FiniteElementProblem:
    formula: FormulaProblem
    section: Section
    usage: Usage
    mesh: Mesh
    tolerance: float = SAMPLING_TOLERANCE
    mesh_error: float = 0.0  # by how much ln F is too high on this mesh; it is taken off every solve
    tally: Tally = field(default_factory=Tally)
    cliffs: tuple[Array, ...] = ()  # see `Traits`
    suspects: Mapping[str, Array] = field(default_factory=dict)  # likewise

    @classmethod
    def at(cls, point: Point, mesh: Mesh | None = None) -> Self:
        """By default on the section's first mesh, before any adaptation."""
        assert point.section
        formula = FormulaProblem(point.space, point.limit_states, point.analysis.system)
        return cls(formula, point.section, point.usage, mesh or point.section.first_mesh())

    def on(self, mesh: Mesh) -> Self:
        return replace(self, mesh=mesh)

    def sketched(self, wanted: bool = True) -> Self:
        """With values from a sketch, which pays once a mesh gets more than a few dozen samples, or without."""
        space = replace(self.formula.space, sketcher=Sketcher(self.usage.reach) if wanted else None)
        return replace(self, formula=replace(self.formula, space=space))

    def narrowed(self, states: Mapping[str, LimitState], responses: Iterable[str]) -> Self:
        """With other limit states, and solving for these responses alone."""
        formula = replace(self.formula, limit_states=LimitStates(states, self.formula.limit_states.constants))
        return replace(self, formula=formula, section=self.section.asked_for(responses))

    def standing(self, factors: Sequence[str]) -> Self:
        """With the limit states that these factors of safety are above 1, under names that no document can have."""
        states = {f" {name}": LimitState.above_one(name) for name in factors}
        return replace(self, formula=replace(self.formula, system="series")).narrowed(states, factors)

    @cached_property
    def used(self) -> tuple[str, ...]:
        """The responses that limit states use."""
        states = self.formula.limit_states.states.values()
        return tuple(name for name in self.responses if any(name in state.names for state in states))

    @cached_property
    def space(self) -> Space:
        return self.formula.space.on(self.mesh)

    @cached_property
    def traits(self) -> Traits:
        traits = replace(self.formula.traits, gradient_cost=0, noise=self.tolerance, costly=bool(self.inputs))
        return replace(traits, cliffs=self.cliffs, suspects=self.suspects)

    def evaluate(self, u: Array, *, gradient: bool = False) -> Evaluation:
        values = self.realise(u)
        solves = self.solve_values(values, gradients=gradient)
        scope = {**values, **solves.responses}
        by_u = None
        if gradient:
            by_u = np.stack([self._chain(u, scope, solves, i) for i in range(len(self.traits.limit_states))], axis=1)
        return Evaluation(self.margins(scope), by_u, solves.responses)

    def evaluate_shifted(self, steps: Array) -> Evaluation:
        return self.evaluate_values(self.space.shifted(steps))

    def evaluate_values(self, values: Values) -> Evaluation:
        responses = self.solve_values(values).responses
        scope = {**values, **responses}
        return Evaluation(self.margins(scope), responses=responses, ratio=self.formula.limit_states.ratios(scope))

    @cached_property
    def trial(self) -> Callable[[Array], Array] | None:
        factor = self.formula.limit_states.trial_factor()
        return None if factor is None or self.responses != (FACTOR,) else partial(self._trial, factor)

    @property
    def shortcut(self) -> Callable[[Run], Findings | None] | None:
        if not self.inputs or not all(map(is_factor, self.responses)):
            return None
        return partial(estimate_by_mechanisms, model=self)

    def physical(self, u: Array) -> Values:
        """One value of each variable for each row of u. A field's is its mean where it matters, as along a slip."""
        values = self.realise(u)
        if self.space.fields:
            aside = replace(self, tally=Tally())
            gradients = aside.solve_values(values, gradients=True).gradients
            for name in self.space.fields:
                weight = np.zeros_like(values[name])
                for response in (r for r in self.used if name in gradients.get(r, ())):
                    effect = np.nan_to_num(np.abs(gradients[response][name]))
                    weight += effect / np.maximum(effect.sum(axis=1, keepdims=True), 1e-300)
                weight[~weight.any(axis=1)] = areas(self.mesh) * self.usage.reach(name, self.mesh)
                values[name] = np.average(values[name], axis=1, weights=weight)
        return values

    def solve_values(
        self,
        values: Values,
        *,
        gradients: bool = False,
        indicators: bool = False,
        trial_factor: float = 0.0,
        sampled: bool = True,
    ) -> Solves:
        solves = self._solved_section.solve(
            self.mesh,
            values,
            tolerance=self.tolerance,
            gradients=gradients,
            indicators=indicators,
            trial_factor=trial_factor,
        )
        if self.mesh_error:
            solves = solves.lowered(self.mesh_error).fallen(self.section.stages).only(self.responses)
        self.tally.add(solves, sampled=sampled)
        return solves

    @cached_property
    def collapse_factors(self) -> list[str]:
        """The factors of safety below 1 in which a displacement or force that a limit state uses has no value."""
        return sorted({self.section.stages.factor_beside(name) for name in self.used if deforms(name)})

    @cached_property
    def _solved_section(self) -> Section:
        """A sample collapses when its corrected F is below 1, so that F is needed whether or not it was asked for."""
        stages = self.section.stages
        known = {stages.place(name) for name in self.responses if is_safety_factor(name)}
        missing = [name for name in self.collapse_factors if stages.place(name) not in known]
        return self.section.asked_for([*self.responses, *missing]) if self.mesh_error and missing else self.section

    # What the mechanism surrogate asks for.

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(name for name in self.space.blocks if name in self.section.case.means)

    @property
    def angles(self) -> frozenset[str]:
        return self.usage.angles

    @property
    def strengths(self) -> frozenset[str]:
        return self.usage.plain_strengths

    @property
    def responses(self) -> tuple[str, ...]:
        return tuple(self.section.case.responses)

    def uses(self, limit_state: int) -> frozenset[str]:
        return self.formula.limit_states[limit_state].names

    def realise(self, u: Array) -> dict[str, Array]:
        return self.space.realise(u)

    def pull_back(self, u: Array, gradients: Values) -> Array:
        return self.space.pull_back(u, gradients)

    def solve(self, u: Array, *, sampled: bool) -> Solved:
        values = self.realise(u)
        return self.solve_values(values, gradients=True, sampled=sampled).of(values)

    def margins(self, scope: Values) -> Array:
        return self.formula.limit_states.margins(scope)

    def slopes(self, scope: Values, limit_state: int) -> Values:
        return self.formula.limit_states.slopes(scope, limit_state)

    def probes(self) -> Values:
        return probes(self.usage, self.mesh, self.space.moments()[1])

    def _chain(self, u: Array, scope: Values, solves: Solves, limit_state: int) -> Array:
        """∂g/∂u, through the responses and through the variables that g names itself."""
        slopes = self.slopes(scope, limit_state)
        by_value = {name: slope for name, slope in slopes.items() if name not in solves.responses}
        for response in (name for name in solves.responses if name in slopes):
            if response not in solves.gradients:
                return np.full(u.shape, np.nan)
            for name, by in solves.gradients[response].items():
                with np.errstate(invalid="ignore"):
                    by_value[name] = by_value.get(name, 0.0) + (slopes[response] * by.T).T
        return self.pull_back(u, by_value)

    def _trial(self, factor: float, u: Array) -> Array:
        verdict = self.solve_values(self.realise(u), trial_factor=factor * np.exp(self.mesh_error)).responses[FACTOR]
        return np.repeat(np.sign(verdict - factor)[:, None], len(self.traits.limit_states), axis=1)
