"""Base classes for the responses of a flow, of the deformed soil, and of structures."""

from abc import abstractmethod
from typing import ClassVar

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta import Anchor, InputError, Notice
from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.deformation.state import DeformedStage
from geobeta_fem.elements.quadratic_triangle import shape_functions
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.mesh.places import Place, crossings
from geobeta_fem.model.case import SampleError
from geobeta_fem.model.members import Member, members_of
from geobeta_fem.model.zones import within
from geobeta_fem.responses.evaluator import Evaluator, SampleSolution
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.water.seepage import error_estimates
from geobeta_fem.water.seepage.flow import Flow, FlowField

_NO_FLOW = 1e-18  # a smaller discharge or gradient is rounding
# A gauge's error, as a share of the range of the heads, counts this many times, since its users take differences.
_GAUGE_WEIGHT = 2


def largest(values: Traced) -> Traced:
    """The maximum of an array. Where several entries share it, the gradient is that of the first."""
    return anp.ravel(values)[np.argmax(getval(values))]


class FlowEvaluator(Evaluator):
    """A response that needs a seepage solution."""

    @abstractmethod
    def value_in(self, flow: FlowField) -> Traced:
        """The response in a flow."""

    @abstractmethod
    def steady_errors(self, flow: Flow) -> Floats:
        """Its error indicators in a steady flow."""

    def value(self, solution: SampleSolution) -> Traced:
        return self.value_in(self.flow(solution))

    def flow_errors(self, solution: SampleSolution) -> Floats:
        sample = solution.sample(self.stage)
        if self.stage.days is None:
            return self.steady_errors(sample.water.steady_flow)
        size = getval(self.value(solution))
        if not size > _NO_FLOW:
            return np.zeros(len(sample.zones.mesh))
        return sample.errors_in_time(None, lambda one: self.value_in(one.water.flow) / size)  # type: ignore[arg-type]

    def check(self, sample: StageSample) -> list[Notice]:
        if self.stage.days is not None and not self.stage.lasts:
            cause = f"is 0, so no water flows and there is no {self.spec.name}; ask for that at another stage"
            raise InputError(f"{self.stage.path}.days", cause)
        return []

    def flow(self, solution: SampleSolution) -> FlowField:
        if (flow := solution.sample(self.stage).water.flow) is None:
            raise SampleError(f"{self.stage.water_path}: has no `seepage`, which {self.spec.name} needs")
        return flow


class DeformationEvaluator(Evaluator):
    """A displacement or a force at full strength. It is +inf in a sample that collapses."""

    # A force includes that of the initial state, so the mesh must be fine for that state too. A displacement does not.
    is_force: ClassVar[bool] = False
    # Whether soil that settles along a structure adds to it.
    includes_axial_force: ClassVar[bool] = False

    @abstractmethod
    def value_in(self, deformed: DeformedStage) -> Traced:
        """The response in a stage that has not collapsed."""

    @abstractmethod
    def location_in(self, deformed: DeformedStage) -> Floats | None:
        """Where it occurs."""

    def value(self, solution: SampleSolution) -> Traced:
        deformed = solution.deformation(self.stage)
        return self.value_in(deformed) if deformed else np.inf

    def location(self, solution: SampleSolution) -> Floats | None:
        deformed = solution.deformation(self.stage)
        return self.location_in(deformed) if deformed else None


class SoilDisplacementEvaluator(DeformationEvaluator):
    """The largest value, over the nodes of soil and concrete, of some measure of displacement. It is at least 0.

    In a zone, the points where its ends cut the elements count as nodes.
    """

    @abstractmethod
    def measure(self, displacements: Traced) -> Traced:
        """(nodes), from the displacements along x and y, (nodes, 2)."""

    def value_in(self, deformed: DeformedStage) -> Traced:
        return anp.maximum(largest(self.measure(self.displacements(deformed))), 0.0)

    def location_in(self, deformed: DeformedStage) -> Floats | None:
        domain = deformed.meshed_stage.domain
        sizes = self.measure(self._at_nodes(deformed.meshed_stage.restrict(deformed.displacement), domain))
        return self._at_nodes(domain.places[domain.cells], domain)[sizes.argmax()] if sizes.max() > 0 else None

    def displacements(self, deformed: DeformedStage) -> Traced:
        """(nodes, 2): those that count."""
        if not self.x_range:
            return anp.reshape(deformed.displacement, (-1, 2))
        return self._at_nodes(deformed.meshed_stage.restrict(deformed.displacement), deformed.meshed_stage.domain)

    def _at_nodes(self, vectors: Traced, domain: Domain) -> Traced:
        """From vectors at the nodes of the elements, (elements, 6, 2), to those at the nodes that count, (nodes, 2)."""
        at_nodes = anp.reshape(vectors, (-1, 2))
        if not (ends := self.x_range):
            return at_nodes
        margin = 1e-9 * self.stage.section.frame.size
        parts = [at_nodes[within(domain.places[domain.cells.ravel(), 0], [ends[0] - margin, ends[1] + margin])]]
        for elements, coordinates in (crossings(domain.mesh, x) for x in ends):
            parts.append(anp.sum(vectors[elements] * shape_functions(coordinates)[:, :, None], axis=1))
        return anp.concatenate(parts)


class PiezometerEvaluator(Evaluator):
    """What a gauge reads of the pore water."""

    def place(self, sample: StageSample) -> Place:
        return sample.soil.domain.gauge(self.gauge, reads_water=True)

    def check(self, sample: StageSample) -> list[Notice]:
        self.place(sample)
        return []

    def flow_errors(self, solution: SampleSolution) -> Floats:
        sample = solution.sample(self.stage)
        if course := sample.water.course:
            scale = course.fall * getval(sample.water.unit_weight) / _GAUGE_WEIGHT
            return sample.errors_in_time(None, lambda one: one.geostatic.pressure_at(self.gauge) / scale)
        return _GAUGE_WEIGHT * error_estimates.of_place(sample.water.flow_for_errors, self.place(sample))

    @property
    def depends_on_mesh(self) -> bool:
        """The pressure under lines of water is the same on any mesh."""
        return self.stage.water.seepage is not None


class StructureEvaluator(DeformationEvaluator):
    """The largest magnitude of something along a beam or pile, or its one value in an anchor."""

    @abstractmethod
    def along_member(self, deformed: DeformedStage) -> Traced:
        """(segments, 2 ends): the magnitude along a beam or pile."""

    def in_anchor(self, deformed: DeformedStage) -> Traced:
        """The magnitude in an anchor. An anchor does not bend, so by default there is none."""
        return 0.0

    def value_in(self, deformed: DeformedStage) -> Traced:
        return self.in_anchor(deformed) if self._is_anchor else largest(self.along_member(deformed))

    def location_in(self, deformed: DeformedStage) -> Floats | None:
        if self._is_anchor:  # it has one force and one change of length, and so no such place
            return None
        sizes = self.along_member(deformed)
        segment, end = np.unravel_index(sizes.argmax(), sizes.shape)
        return self.member.stations[segment + end] if sizes.max() > 0 else None

    @property
    def member(self) -> Member:
        """The beam or pile row."""
        return members_of(self.stage.case)[self.structure]

    @property
    def _is_anchor(self) -> bool:
        return isinstance(self.stage.structures[self.structure], Anchor)
