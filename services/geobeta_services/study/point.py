"""One point of a sweep, made ready for the services."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from geobeta import Analysis, Fault, InputError, Notice
from geobeta.expressions import parse
from geobeta.spec.repeats import at_point
from geobeta_proto.v1 import common_pb2, fem_pb2, field_pb2
from geobeta_services.reliability.cached import cached_property
from geobeta_services.runner.backends import Backends

from .limit_states import LimitState, LimitStates
from .section import MeshOptions, Section
from .space import Space
from .usage import Usage


@dataclass(frozen=True)
class Point:
    """Its `space` and `section` raise `InputError` if a service refuses them."""

    analysis: Analysis
    usage: Usage
    parameters: Mapping[str, float]
    backends: Backends
    frame: tuple[float, ...] = ()  # what fields cover, if not the section's `bounds`

    @cached_property
    def limit_states(self) -> LimitStates:
        states = {
            name: LimitState(parse(g)) if isinstance(g, str) else LimitState(parse(g.capacity), parse(g.demand))
            for name, g in self.analysis.effective_limit_states().items()
        }
        return LimitStates(states, self.parameters)

    @cached_property
    def section(self) -> Section | None:
        if self.analysis.model is None:
            return None
        # A field needs the section's bounds, and the section the variables' means: so take those without fields.
        means = self._describe(self.analysis.variables, fields=False).means
        return Section(
            self.backends,
            fem_pb2.Case(
                model=json.dumps(self.analysis.model.to_dict()),
                units=self.analysis.units,
                parameters=self.parameters_in(self.usage.in_model),
                means={name: mean for name, mean in means.items() if name in self.usage.in_model},
                responses=self.analysis.effective_responses(),
            ),
        )

    @cached_property
    def space(self) -> Space:
        return self._describe(self.analysis.variables)

    @property
    def space_without_fields(self) -> Space:
        """Enough for limit states that need no solve."""
        return self._describe([name for name, variable in self.analysis.variables.items() if not variable.field])

    @property
    def bounds(self) -> tuple[float, ...]:
        """The section's least x and y, and its greatest."""
        return tuple(self._checked.bounds)

    @property
    def needs_solves(self) -> bool:
        """Whether samples do, and not only the means."""
        analysis = self.analysis
        used = self.usage.in_limit_states.intersection(analysis.effective_responses())
        return analysis.model is not None and bool(analysis.responses or used or not analysis.limit_states)

    @property
    def mesh_options(self) -> MeshOptions:
        assert self.analysis.model
        options = self.analysis.model.mesh
        count = round(parse(options.elements).value(self.parameters)) if options.elements else None
        return MeshOptions(count, options.adapt)

    def check(self) -> list[Notice]:
        found = [*self._checked.warnings, *self.space.description.warnings]
        return [Notice(code=notice.code, message=notice.message) for notice in found]

    def parameters_in(self, names: frozenset[str]) -> dict[str, float]:
        """Only these go to a service, whose caches then outlast a sweep over the others."""
        return {name: value for name, value in self.parameters.items() if name in names}

    def notices(self, found: Iterable[Notice], index: int) -> list[Notice]:
        """As the analysis lists them, if this is that point of its sweep."""
        return [at_point(notice, index, self._swept) if self._swept else notice for notice in found]

    @cached_property
    def _checked(self) -> fem_pb2.CheckResponse:
        if self.section is None:
            return fem_pb2.CheckResponse()
        reply = self.backends.fem.Check(fem_pb2.CheckRequest(case=self.section.case))
        self._refuse(reply.faults)
        return reply

    def _describe(self, names: Iterable[str], *, fields: bool = True) -> Space:
        variables = {name: self.analysis.variables[name].to_dict() for name in names}
        if not variables:
            return Space(self.backends, field_pb2.Space(), field_pb2.DescribeResponse())
        pairs = [pair.to_dict() for pair in self.analysis.correlations if set(pair.between) <= variables.keys()]
        if not fields:
            variables, pairs = {name: {k: v for k, v in x.items() if k != "field"} for name, x in variables.items()}, []
        message = field_pb2.Space(
            document=json.dumps({"variables": variables, "correlations": pairs}),
            parameters=self.parameters_in(self.usage.in_variables),
            bounds=self.frame or self.bounds if any("field" in variable for variable in variables.values()) else (),
        )
        space = Space.describe(self.backends, message)
        self._refuse(space.description.faults)
        return space

    def _refuse(self, faults: Iterable[common_pb2.Fault]) -> None:
        if found := [Fault(fault.path, self._placed(fault.message)) for fault in faults]:
            raise InputError.from_faults(found)

    @property
    def _swept(self) -> str:
        return ", ".join(f"{name} = {self.parameters[name]:g}" for name in self.analysis.sweep)

    def _placed(self, message: str) -> str:
        return f"{message} (with {self._swept})" if self._swept else message
