"""Base classes for the responses of a flow, of the deformed soil, and of structures."""

from abc import abstractmethod
from typing import ClassVar

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta import Anchor
from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced
from geobeta_fem.deformation.state import DeformedStage
from geobeta_fem.model.case import SampleError
from geobeta_fem.model.members import Member, members_of
from geobeta_fem.responses.evaluator import Evaluator, SampleSolution
from geobeta_fem.water.seepage.flow import Flow


def largest(values: Traced) -> Traced:
    """The maximum of an array. Where several entries share it, the gradient is that of the first."""
    return anp.ravel(values)[np.argmax(getval(values))]


class FlowEvaluator(Evaluator):
    """A response that needs a seepage solution."""

    def flow(self, solution: SampleSolution) -> Flow:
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
    """The largest value, over the nodes of soil and concrete, of some measure of displacement. It is at least 0."""

    @abstractmethod
    def measure(self, displacements: Traced) -> Traced:
        """(nodes), from the displacements along x and y, (nodes, 2)."""

    def value_in(self, deformed: DeformedStage) -> Traced:
        return anp.maximum(largest(self.measure(anp.reshape(deformed.displacement, (-1, 2)))), 0.0)

    def location_in(self, deformed: DeformedStage) -> Floats | None:
        domain = deformed.meshed_stage.domain
        sizes = self.measure(deformed.meshed_stage.restrict(deformed.displacement).reshape(-1, 2))
        return domain.places[domain.cells.ravel()[sizes.argmax()]] if sizes.max() > 0 else None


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
