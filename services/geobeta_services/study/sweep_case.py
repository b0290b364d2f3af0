"""An analysis with one value for each parameter: one point of its sweep."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from geobeta import Analysis, Fault, InputError, Notice, Variable
from geobeta.expressions import parse
from geobeta.spec.limits import LENGTH_OVER_ALONG
from geobeta.spec.methods import METHODS, MethodSpec
from geobeta.spec.repeats import at_point
from geobeta_services.reliability import Options
from geobeta_services.reliability.core.cached import cached_property

from .limit_states import LimitState, LimitStates
from .responses import Stages
from .section import Section
from .services import Checked, RandomSpace, SectionSolver, Services
from .usage import Usage
from .zones import ZonedSolver

_NOT_OF_A_SECTION = {
    "along",
    "characteristic",
    "unit",
    "description",
    "source",
}  # keys of a variable that the field service does without


@dataclass(frozen=True)
class SweepCase:
    """Its `space` and `section` raise `InputError` if a service refuses them."""

    analysis: Analysis
    usage: Usage
    parameters: Mapping[str, float]
    services: Services
    field_bounds: tuple[float, ...] = ()  # what fields cover, if not the section's `bounds`
    scenario: str | None = None  # the name of the one whose values `parameters` has

    @cached_property
    def limit_states(self) -> LimitStates:
        states = {name: LimitState(*sides) for name, sides in self.usage.sides.items()}
        sections = {name: 1 + 1 / min(own.values()) for name, own in self.relative_scales.items() if own}
        return LimitStates(states, self.parameters, self.analysis.system, sections)

    @cached_property
    def length(self) -> float | None:
        return None if self.analysis.length is None else parse(self.analysis.length).value(self.parameters)

    @cached_property
    def relative_scales(self) -> dict[str, dict[str, float]]:
        """By limit state: the variables that it depends on and that have `along`, each with that over the length."""
        if not (length := self.length):
            return {}
        given = {name: variable.along for name, variable in self.analysis.variables.items()}
        scales = {name: parse(along).value(self.parameters) / length for name, along in given.items() if along}
        return {
            state: {name: scale for name, scale in scales.items() if name in self.usage.behind(state)}
            for state in self.usage.sides
        }

    @property
    def solver(self) -> SectionSolver:
        return ZonedSolver(self.services.solver)

    @cached_property
    def section(self) -> Section | None:
        if (model := self.analysis.model) is None:
            return None
        # A field needs the section's bounds, and the section the variables' means: so take those without fields.
        means = self._space(self.analysis.variables, fields=False).layout.means
        return Section(
            model=json.dumps(model.to_dict()),
            stages=Stages(model),
            units=self.analysis.units,
            parameters=self._parameters_in(self.usage.in_model),
            means={name: mean for name, mean in means.items() if name in self.usage.in_model},
            responses=self.usage.responses,
        )

    @cached_property
    def space(self) -> RandomSpace:
        return self._space(self.analysis.variables)

    @cached_property
    def space_without_fields(self) -> RandomSpace:
        """The variables that limit states can use without a solve."""
        return self._space([name for name, variable in self.analysis.variables.items() if not variable.field])

    @property
    def bounds(self) -> tuple[float, ...]:
        """The section's least x and y, and its greatest."""
        return self._checked.bounds

    @property
    def needs_solves(self) -> bool:
        """Whether each sample needs a solve. If not, the model is solved at the means alone."""
        asked = self.usage.in_limit_states.union(self.analysis.responses).intersection(self.usage.responses)
        return self.analysis.model is not None and bool(asked or not self.analysis.limit_states)

    @property
    def options(self) -> Options:
        method = self.analysis.effective_method()
        return Options(
            method=method.type or "auto", seed=method.seed or 0, **method.model_dump(exclude={"type", "seed"})
        )

    @property
    def method(self) -> MethodSpec:
        return METHODS[self.options.method]

    def scenarios(self) -> list[Self]:
        """The same case in each of the document's scenarios. Without any, it is the only one."""
        given = self.analysis.scenarios
        return [
            replace(self, parameters={**self.parameters, **one.parameters}, scenario=one.name) for one in given
        ] or [self]

    def check(self) -> list[Notice]:
        """The warnings that need no solve. Raises `InputError`."""
        too_short = {n for own in self.relative_scales.values() for n, x in own.items() if x * LENGTH_OVER_ALONG < 1}
        cause = f"must be at least 1/{LENGTH_OVER_ALONG:,} of the length; assess a shorter stretch"
        self._refuse(Fault(f"variables.{name}.along", cause) for name in sorted(too_short))
        return [*self._checked.warnings, *self.space.layout.warnings]

    def notices(self, found: Iterable[Notice], index: int) -> list[Notice]:
        """The warnings as the whole analysis lists them, if this is that point of its sweep."""
        return [at_point(notice, index, self._swept) if self._swept else notice for notice in found]

    def _parameters_in(self, names: frozenset[str]) -> dict[str, float]:
        """Only these go to a service, whose caches then outlast a sweep over the others."""
        return {name: value for name, value in self.parameters.items() if name in names}

    @cached_property
    def _checked(self) -> Checked:
        checked = self.solver.check(self.section) if self.section else Checked()
        self._refuse(checked.faults)
        return checked

    def _space(self, names: Iterable[str], *, fields: bool = True) -> RandomSpace:
        variables = {name: _described(self.analysis.variables[name]) for name in names}
        pairs = [pair.to_dict() for pair in self.analysis.correlations if set(pair.between) <= variables.keys()]
        if not fields:
            variables, pairs = {name: {k: v for k, v in x.items() if k != "field"} for name, x in variables.items()}, []
        has_fields = any("field" in variable for variable in variables.values())
        space = self.services.random_space(
            {"variables": variables, "correlations": pairs},
            self._parameters_in(self.usage.in_variables),
            (self.field_bounds or self.bounds) if has_fields else (),
        )
        self._refuse(space.layout.faults)
        return space

    def _refuse(self, faults: Iterable[Fault]) -> None:
        varied = self._values_of(self.analysis.design.vary) if self.analysis.design else self._swept
        where = f" (in scenario {self.scenario})" * bool(self.scenario) + f" (with {varied})" * bool(varied)
        if found := [Fault(fault.path, fault.message + where) for fault in faults]:
            raise InputError.from_faults(found)

    @property
    def _swept(self) -> str:
        return self._values_of(self.analysis.sweep)

    def _values_of(self, names: Iterable[str]) -> str:
        return ", ".join(f"{name} = {self.parameters[name]:g}" for name in names)


def as_run(analysis: Analysis) -> Analysis:
    """With its definitions written out, and with the variables of its typed limit states beside its own.

    What survived a load is the structure as `parameters` give it, and not the one that a design would make of it.
    """
    analysis = analysis.without_definitions()
    changes: dict[str, Any] = {"variables": analysis.effective_variables()}
    if analysis.hazard or analysis.survived:
        changes["variables"] = in_time_last(changes["variables"])  # so that all loads can share a mesh
    if analysis.design and analysis.survived:
        changes["survived"] = {name: analysis.parameters[name] for name in analysis.design.vary} | analysis.survived
    return analysis.model_copy(update=changes)


def in_time_last(variables: Mapping[str, Variable]) -> dict[str, Variable]:
    """With those that vary in time last. Their normals then affect no other variable, and can be redrawn alone."""
    return dict(sorted(variables.items(), key=lambda item: bool(item[1].varies_in_time)))


def _described(variable: Variable) -> dict[str, Any]:
    return {key: value for key, value in variable.to_dict().items() if key not in _NOT_OF_A_SECTION}
