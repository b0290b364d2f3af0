"""A solver that gives each zone's factor of safety a mesh of its own.

A slip needs fine elements only where it lies. On one mesh for all zones, each zone's solve would also carry the
elements of all the others, and one correction for the mesh would have to serve them all.
"""

from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from geobeta import CrossCheckResult, details
from geobeta_services.reliability.core.problem import Array, Values

from .mesh import JoinedMesh, Mesh, Part
from .section import AtMeans, Section, SolveOptions, Solves
from .services import Checked, SectionSolver

_Outcome = TypeVar("_Outcome")


@dataclass(frozen=True)
class ZonedSolver:
    """A `SectionSolver` for any responses. Where those have several `Section.parts`, its meshes are `JoinedMesh`es."""

    solver: SectionSolver

    def check(self, section: Section) -> Checked:
        found = [self.solver.check(part) for part in section.parts.values()]
        faults = dict.fromkeys(fault for one in found for fault in one.faults)
        warnings = dict.fromkeys(warning for one in found for warning in one.warnings)
        return Checked(list(faults), list(warnings), found[0].bounds)

    def first_mesh(self, section: Section) -> Mesh:
        return JoinedMesh.of({name: self.solver.first_mesh(part) for name, part in section.parts.items()})

    def at_means(self, section: Section, mean_fields: Values, *, advice: bool) -> AtMeans:
        found = {name: self.solver.at_means(part, mean_fields, advice=advice) for name, part in section.parts.items()}
        return _together(section, found) if any(found) else found[None]

    def cross_check(self, section: Section, mesh: Mesh | None, mean_fields: Values) -> CrossCheckResult | None:
        return self.solver.cross_check(replace(section, responses=()), mesh, mean_fields)

    def refine(self, section: Section, mesh: Mesh, indicator: Array, elements: int) -> Mesh:
        """Each part is refined on its own."""
        assert not isinstance(mesh, JoinedMesh)
        return self.solver.refine(section, mesh, indicator, elements)

    def solve(self, section: Section, mesh: Mesh, values: Values, options: SolveOptions) -> Solves:
        if not isinstance(mesh, JoinedMesh):
            return self.solver.solve(section, mesh, values, options)
        assert not options.indicators
        found = {
            name: self.solver.solve(part, *mesh.of_part(name, values), options) for name, part in section.parts.items()
        }
        return _joined(section, mesh, found)

    def prefetch(
        self,
        work: Callable[[Array], _Outcome],
        batches: Iterable[Array],
        mesh: Mesh,
        samples: int,
        bulk: bool,
        sure: bool,
    ) -> Generator[_Outcome, None, None]:
        largest = max(mesh.parts.values(), key=len) if isinstance(mesh, JoinedMesh) else mesh
        return self.solver.prefetch(work, batches, largest, samples, bulk, sure)

    def draw(self, section: Section) -> list[details.Drawing]:
        return self.solver.draw(next(iter(section.parts.values())) if len(section.parts) == 1 else _whole(section))

    def picture(self, section: Section, mesh: Mesh, values: Values) -> details.Solution:
        """Of one part."""
        assert not isinstance(mesh, JoinedMesh)
        return self.solver.picture(section, mesh, values)


def _whole(section: Section) -> Section:
    """Without the responses that belong to one zone's mesh."""
    return section.parts.get(None) or replace(section, responses=())


def _together(section: Section, parts: Mapping[Part, AtMeans]) -> AtMeans:
    """The slip is the weakest of all parts. The pictured solve is that of the whole section, if it has one."""

    def factor(name: Part) -> float:
        return parts[name].responses.get(section.parts[name].factor or "", np.inf)

    weakest, each = parts[min(parts, key=factor)], parts.values()
    responses = {name: value for part in each for name, value in part.responses.items()}
    return replace(
        weakest,
        responses={name: responses[name] for name in section.responses if name in responses},
        locations={name: place for part in each for name, place in part.locations.items()},
        times={name: day for part in each for name, day in part.times.items()},
        mesh=JoinedMesh.of({name: part.mesh for name, part in parts.items() if part.mesh}),
        error=max((part.error for part in each if part.error is not None), default=None),
        solves=sum(part.solves for part in each),
        notices=tuple(dict.fromkeys(notice for part in each for notice in part.notices)),
        solution=parts.get(None, weakest).solution,
        parts=parts,
    )


def _joined(section: Section, mesh: JoinedMesh, parts: Mapping[Part, Solves]) -> Solves:
    """A sample counts as one solve, however many parts it has. A field has no gradient in the other parts."""

    def widened(part: Part, gradient: Array) -> Array:
        if gradient.ndim == 1:
            return gradient
        whole = np.zeros((len(gradient), len(mesh)))
        whole[:, mesh.elements(part)] = gradient
        return whole

    each = list(parts.values())
    return Solves(
        responses={name: parts[section.stages.zone(name)].responses[name] for name in section.responses},
        gradients={
            response: {name: widened(part, gradient) for name, gradient in by.items()}
            for part, solves in parts.items()
            for response, by in solves.gradients.items()
        },
        indicators=each[0].indicators,
        clipped={path: max(one.clipped.get(path, 0) for one in each) for part in each for path in part.clipped},
        failures=max((one.failures for one in each), key=len),
        local=0,
        count=each[0].count,
    )
