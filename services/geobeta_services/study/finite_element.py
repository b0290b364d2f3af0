"""Limit states that need a solve, as a problem for the estimators."""

import contextlib
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np

from geobeta.spec.responses import FACTOR_OF_SAFETY
from geobeta_services.reliability import Evaluation, Traits
from geobeta_services.reliability.core.cached import cached_property
from geobeta_services.reliability.core.rounds import largest_round
from geobeta_services.reliability.core.section_model import Array, Rows, SectionModel, Solved, Values

from .formula import traits_of
from .limit_states import LimitState, LimitStates
from .mesh import Mesh, Part
from .probes import probes
from .responses import deforms, is_acceleration, is_factor, is_safety_factor
from .section import SAMPLING_TOLERANCE, Section, SolveOptions, Solves
from .services import SectionSolver
from .solve_counts import SolveCounts
from .sweep_case import SweepCase
from .usage import Usage
from .variables import Variables

_FAR = 0.7  # of the way to a design point of collapse


@dataclass(frozen=True)
class FiniteElementProblem:
    """Takes a sample from standard normals u to soil, through the solver, to the limit states g. All share one mesh."""

    variables: Variables
    limit_states: LimitStates
    section: Section
    solver: SectionSolver
    usage: Usage
    tolerance: float = SAMPLING_TOLERANCE
    # By how much ln F is too high on each part's mesh, where that is known. It is taken off every solve.
    mesh_bias: Mapping[Part, float] = field(default_factory=dict)
    counts: SolveCounts = field(default_factory=SolveCounts)
    collapse_points: tuple[Array, ...] = ()  # see `Traits`
    start_points: Mapping[str, Array] = field(default_factory=dict)  # likewise
    collapses_beyond: bool = False  # seen from the medians, the section collapses only beyond `collapse_points`
    # Parameters that reach the solver as variables do, so that all their values share its work on the mesh.
    load: Mapping[str, float] = field(default_factory=dict)
    own_mesh: bool = False  # the load moves the geometry. Each load then needs a solve, even with no random input
    mechanisms: bool = True  # whether the mechanism surrogate may be used
    observer: Callable[[Array, Array], None] = lambda u, g: None  # sees each sample that an estimator evaluates

    @classmethod
    def at(cls, case: SweepCase, mesh: Mesh | None = None) -> Self:
        """By default it is on the section's first mesh, before any adaptation."""
        assert case.section
        variables = Variables(case.space, mesh or case.solver.first_mesh(case.section))
        return cls(variables, case.limit_states, case.section, case.solver, case.usage)

    def on(self, mesh: Mesh) -> Self:
        return self if mesh is self.mesh else replace(self, variables=replace(self.variables, mesh=mesh))

    def with_linear_map(self, wanted: bool = True) -> Self:
        """With or without a linear field map; see `Variables`."""
        return replace(self, variables=replace(self.variables, used_in=self.usage.elements_of if wanted else None))

    def narrowed(self, states: Mapping[str, LimitState], responses: Iterable[str]) -> Self:
        """With other limit states, and solving for these responses alone."""
        section = replace(self.section, responses=tuple(responses))
        return replace(self, limit_states=replace(self.limit_states, states=states), section=section)

    def of_collapse(self, factors: Sequence[str]) -> Self:
        """The series system of these factors of safety being above 1, under names that no document can have."""
        states = {f" {name}": LimitState.above_one(name) for name in factors}
        return replace(self, limit_states=replace(self.limit_states, system="series")).narrowed(states, factors)

    @property
    def mesh(self) -> Mesh:
        assert self.variables.mesh
        return self.variables.mesh

    @property
    def responses(self) -> tuple[str, ...]:
        return self.section.responses

    @property
    def inputs(self) -> tuple[str, ...]:
        """The variables and the parameters of the load that the solver uses."""
        return tuple(name for name in (*self.variables.layout.blocks, *self.load) if name in self.section.means)

    def responses_in(self, *limit_states: str) -> list[str]:
        """The responses that these limit states use; by default, that any does."""
        states = [self.limit_states.states[name] for name in limit_states or self.limit_states.states]
        return [name for name in self.responses if any(name in state.names for state in states)]

    @cached_property
    def collapse_factors(self) -> list[str]:
        """The factors of safety below 1 in which a displacement or force that a limit state uses has no value."""
        return sorted({self.section.stages.factor_beside(name) for name in self.responses_in() if deforms(name)})

    # What the estimators ask for; see `Problem` and `Streaming`.

    @cached_property
    def traits(self) -> Traits:
        return replace(
            traits_of(self.variables, self.limit_states),
            gradient_cost=0,
            noise=self.tolerance,
            costly=bool(self.inputs) or self.own_mesh,
            collapse_points=self.collapse_points,
            start_points=self.start_points,
        )

    def evaluate(self, u: Array, *, gradient: bool = False) -> Evaluation:
        values = self.realise(u)
        evaluation = self.evaluation(u if gradient else None, values, self.solve(values, gradients=gradient))
        self.observer(u, evaluation.g)
        return evaluation

    def evaluate_some(self, columns: Sequence[int], u: Array, *, gradient: bool) -> Evaluation:
        names = [self.traits.limit_states[column] for column in columns]
        part = self.narrowed({name: self.limit_states.states[name] for name in names}, self.responses_in(*names))
        if not any(map(is_safety_factor, part.responses)) and self._far_from_collapse(u):
            part = replace(part, mesh_bias={})  # which spares the solve for F
        values = part.realise(u)
        solves = part.solve(values, gradients=gradient) if part.responses else Solves.none()
        evaluation = part.evaluation(u if gradient else None, values, solves)
        g = np.full((len(u), len(self.traits.limit_states)), np.inf)
        g[:, columns] = evaluation.g
        self.observer(u, g)
        return evaluation

    def evaluate_shifted(self, steps: Array) -> Evaluation:
        values = self.variables.shifted(steps) | self._load_values(len(steps))
        responses = self.solve(values).responses
        scope = values | responses
        return Evaluation(self.limit_states.margins(scope), responses=responses, ratio=self.limit_states.ratios(scope))

    def stream(self, batches: Iterable[Array], *, sure: bool) -> Generator[Evaluation, None, None]:
        # Deformations take so long that several in one call would keep other analyses waiting for their turn.
        bulk = all(map(is_factor, self.responses))

        def evaluate(u: Array) -> tuple[Array, Evaluation, SolveCounts]:
            aside, values = replace(self, counts=SolveCounts()), self.realise(u)
            return u, self.evaluation(None, values, aside.solve(values, bulk=bulk)), aside.counts

        evaluated = self.solver.prefetch(evaluate, batches, self.mesh, largest_round(self.traits), bulk, sure)
        with contextlib.closing(evaluated):
            for u, evaluation, counts in evaluated:
                self.counts.merge(counts)
                self.observer(u, evaluation.g)
                yield evaluation

    @cached_property
    def trial(self) -> Callable[[Array], Array] | None:
        factor = self.limit_states.trial_factor()
        return None if factor is None or self.responses != (FACTOR_OF_SAFETY,) else partial(self._trial, factor)

    @cached_property
    def model(self) -> SectionModel | None:
        used = self.responses_in()
        if not (self.mechanisms and self.inputs) or any(map(deforms, used)):
            return None
        predicted = [name for name in self.responses if is_factor(name) or name in used]
        if not (others := tuple(name for name in self.responses if name not in predicted)):
            return self.section_model
        model = self.narrowed(self.limit_states.states, predicted).section_model if used else None
        return model and replace(model, other_responses=others)

    @cached_property
    def section_model(self) -> SectionModel:
        """With a linear field map, it has each field only where a material uses it."""
        linear = self.variables.linear_map
        source = linear or self.variables

        def solve(u: Array, load: Values, sampled: bool) -> Solved:
            values = {**self.realise(u), **load}
            return self.solved(values, self.solve(values, gradients=True, sampled=sampled))

        return SectionModel(
            inputs=self.inputs,
            angles=self.usage.angles,
            strengths=self.usage.plain_strengths,
            logarithms=self.usage.permeabilities,
            responses=self.responses,
            uses=tuple(state.names for state in self.limit_states.states.values()),
            realise=lambda u: source.realise(u) | self._load_values(len(u)),
            pull_back=partial(self._pull_back, source.pull_back),
            solve=solve,
            solve_for=lambda u, events: self._solved_for(self.realise(u), events),
            margins=self.limit_states.margins,
            slopes=self.limit_states.slopes,
            probes=lambda: self._where_used(probes(self.usage, self.mesh, self.variables.stds)),
        )

    # The steps from u to g.

    def realise(self, u: Array) -> dict[str, Array]:
        return self.variables.realise(u) | self._load_values(len(u))

    def solve(self, values: Values, *, sampled: bool = True, **options: float) -> Solves:
        """Solve each row of the values, and correct for the mesh. The options are those of `SolveOptions`."""
        asked = SolveOptions(self.tolerance)._replace(**options)  # type: ignore[arg-type]
        solves = self.solver.solve(self._solved_section, self.mesh, values, asked)
        if self.mesh_bias:
            stages = self.section.stages
            solves = solves.lowered(lambda name: self.mesh_bias.get(stages.zone(name), 0.0))
            solves = solves.with_collapses(stages).only(self.responses)
        self.counts.add(solves, sampled=sampled)
        return solves

    def evaluation(self, u: Array | None, values: Values, solves: Solves) -> Evaluation:
        """The limit states of solved samples; with their gradients, if u is given."""
        scope, places = {**values, **solves.responses}, range(len(self.limit_states.states))
        gradient = None if u is None else np.stack([self._chain_rule(u, scope, solves, i) for i in places], axis=1)
        return Evaluation(self.limit_states.margins(scope), gradient, solves.responses)

    def solved(self, values: Values, solves: Solves) -> Solved:
        """Solved samples as the `section_model` gives them."""
        gradients = {name: self._where_used(by) for name, by in solves.gradients.items()}
        return Solved(self._where_used(values), solves.responses, gradients)

    def physical(self, u: Array) -> Values:
        """One value of each variable for each row of u. A field's is its mean where it matters, as along a slip."""
        values = self.realise(u)
        if fields := self.variables.layout.fields:
            gradients = replace(self, counts=SolveCounts()).solve(values, gradients=True).gradients
            for name in fields:
                weight = np.zeros_like(values[name])
                for response in (r for r in self.responses_in() if name in gradients.get(r, ())):
                    effect = np.nan_to_num(np.abs(gradients[response][name]))
                    weight += effect / np.maximum(effect.sum(axis=1, keepdims=True), 1e-300)
                weight[~weight.any(axis=1)] = self.mesh.areas * self.usage.elements_of(name, self.mesh)
                values[name] = np.average(values[name], axis=1, weights=weight)
        return values

    @cached_property
    def _solved_section(self) -> Section:
        """A sample collapses when its corrected F is below 1, so that F is needed whether or not it was asked for."""
        stages = self.section.stages
        known = {stages.place(name) for name in self.responses if is_safety_factor(name) and not stages.zone(name)}
        missing = [name for name in self.collapse_factors if stages.place(name) not in known]
        return replace(self.section, responses=(*self.responses, *missing)) if None in self.mesh_bias else self.section

    def _solved_for(self, values: Values, events: Rows) -> Solved:
        """See `SectionModel.solve_for`."""
        if len(self.section.parts) == 1:
            return self.solved(values, self.solve(values, gradients=True, sampled=False))
        states, responses, gradients = list(self.limit_states.states.values()), {}, {}
        for part in self.section.parts.values():
            users = [place for place, state in enumerate(states) if not state.names.isdisjoint(part.responses)]
            rows = np.isin(events, users) | (events < 0) | (events >= len(states))
            for name in part.responses:
                responses[name] = np.full(len(rows), np.nan)
                gradients[name] = {key: np.zeros(values[key].shape) for key in self.inputs}
            if not rows.any():
                continue
            own = {name: value[rows] for name, value in values.items()}
            solves = replace(self, section=part).solve(own, gradients=True, sampled=False)
            for name in part.responses:
                responses[name][rows] = solves.responses[name]
                for key, by in gradients[name].items():
                    by[rows] = solves.gradients.get(name, {}).get(key, np.nan)
        return self.solved(values, replace(Solves.none(), responses=responses, gradients=gradients))

    def _far_from_collapse(self, u: Array) -> bool:
        """Whether the points lie so far before each design point of collapse that the correction of F cannot matter."""
        return self.collapses_beyond and all((u @ x < _FAR * x @ x).all() for x in self.collapse_points)

    def _load_values(self, count: int) -> dict[str, Array]:
        return {name: np.full(count, value) for name, value in self.load.items()}

    def _where_used(self, values: Values) -> Values:
        linear = self.variables.linear_map
        return linear.narrowed(values) if linear else values

    def _pull_back(self, pull_back: Callable[[Array, Values], Array], u: Array, gradients: Values) -> Array:
        """The load is no function of u, so gradients by it are left out."""
        own = {name: by for name, by in gradients.items() if name not in self.load}
        return pull_back(u, own) if own else np.zeros((len(next(iter(gradients.values()), u)), u.shape[1]))

    def _chain_rule(self, u: Array, scope: Values, solves: Solves, limit_state: int) -> Array:
        """∂g/∂u, through the responses and through the variables that g names itself."""
        slopes = self.limit_states.slopes(scope, limit_state)
        by_value = {name: slope for name, slope in slopes.items() if name not in solves.responses}
        for response in (name for name in solves.responses if name in slopes):
            if response not in solves.gradients:
                return np.full(u.shape, np.nan)
            slope = slopes[response]
            if is_acceleration(response):  # at 0 it says nothing of the way back, so a search must retreat
                slope = np.where(solves.responses[response] > 0, slope, np.nan)
            for name, by in solves.gradients[response].items():
                with np.errstate(invalid="ignore"):
                    by_value[name] = by_value.get(name, 0.0) + (slope * by.T).T
        return self._pull_back(self.variables.pull_back, u, by_value)

    def _trial(self, factor: float, u: Array) -> Array:
        on_this_mesh = factor * np.exp(self.mesh_bias.get(None, 0.0))
        found = self.solve(self.realise(u), trial_factor=on_this_mesh).responses[FACTOR_OF_SAFETY]
        g = np.repeat(np.sign(found - factor)[:, None], len(self.limit_states.states), axis=1)
        self.observer(u, g)
        return g
