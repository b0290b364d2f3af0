"""One stage on one mesh, prepared for any sample."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced, linear_map
from geobeta_fem.discretisation.mesh_plan import mesh_plan
from geobeta_fem.loads.surface import PlacedLoad, changing_loads
from geobeta_fem.materials.interface import StressHistory
from geobeta_fem.mesh import Mesh
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.model.case import Quantity, SampleError, Values
from geobeta_fem.model.stages import Stage
from geobeta_fem.soil.geostatic import LEAST_EFFECTIVE_STRESS
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.soil.stage_soil import StageSoil
from geobeta_fem.stability.reduction import MechanicalState
from geobeta_fem.stability.stage_stability import StageStability
from geobeta_fem.structures.assembly import Assembly
from geobeta_fem.water.interface import PreviousWater

# Memory by element, as tracemalloc counts it on 3,000 elements: of a prepared stage, and of one conic workspace.
_PREPARED_BYTES, _WORKSPACE_BYTES = 3_700, 3_600


class MeshedStage:
    """The elements, soil and structures of one stage. Each part is prepared when it is first needed.

    All stages share the whole mesh of the section, of which `domain` holds the elements that are present in this one.
    """

    def __init__(self, stage: Stage, whole: Mesh) -> None:
        self.stage = stage
        self.size = len(whole)  # the number of elements of the whole mesh
        self.domain = Domain(stage, mesh_plan(stage.case), whole)
        self.soil = StageSoil(self.domain)

    @cached_property
    def assembly(self) -> Assembly:
        return Assembly(self.domain)

    @cached_property
    def stability(self) -> StageStability:
        return StageStability(self.soil.zones, self.assembly)

    def sample(
        self,
        values: Values,
        initial_overburden: Callable[[], Traced] | None,
        clipped: set[str],
        previous_water: PreviousWater | None = None,
        previous_history: Callable[[], StressHistory] | None = None,
    ) -> StageSample:
        """One sample at this stage. Fields in `values`, and earlier stresses, are by element of the whole mesh."""
        own = {name: self.restrict(value) if np.ndim(getval(value)) else value for name, value in values.items()}
        initial = initial_overburden and (
            lambda: anp.maximum(self.restrict(initial_overburden()), LEAST_EFFECTIVE_STRESS)
        )
        history = previous_history and (lambda: previous_history().mapped(self.restrict))
        return StageSample(self.soil, own, self._loads, initial, clipped, previous_water, history)

    def state(self, sample: StageSample) -> MechanicalState:
        """The sample's load vector and strengths."""
        state = MechanicalState(self.assembly.load(sample), sample.strength, self.assembly.bounds(sample))
        if not np.isfinite(getval(state.load)).all():
            raise SampleError("model: a load, an acceleration or the water's unit weight is not a finite number")
        return state

    def restrict(self, by_element: Traced) -> Traced:
        """From an array over the whole mesh, take the rows of the elements that are present."""
        elements = self.domain.elements
        if len(elements) == self.size:
            return by_element
        return linear_map(by_element, lambda x: x[elements], self._with_zeros)

    def extend(self, by_element: Traced) -> Traced:
        """Extend an array over the elements that are present to the whole mesh, with zeros for the others."""
        elements = self.domain.elements
        if len(elements) == self.size:
            return by_element
        return linear_map(by_element, self._with_zeros, lambda g: g[elements])

    @property
    def nbytes(self) -> int:
        """An estimate of the memory that it holds now."""
        workspaces = sum(map(len, self._spare_workspaces().values()))
        of_water = self.soil.pore_pressure.bytes_per_element if self.soil.has_pore_pressure else 0
        return len(self.domain.mesh) * (_PREPARED_BYTES + _WORKSPACE_BYTES * workspaces + of_water)

    def release_work_arrays(self) -> int:
        """Free what the conic solver and the pore pressure model keep for the next sample, and return its bytes."""
        before = self.nbytes
        self._spare_workspaces().clear()
        if self.soil.has_pore_pressure:
            self.soil.pore_pressure.release_work_arrays()
        return before - self.nbytes

    def _spare_workspaces(self) -> dict[bytes, list[Any]]:
        prepared = "assembly" in vars(self) and "equilibrium" in vars(self.assembly)
        return self.assembly.equilibrium.spare_workspaces if prepared else {}

    def _with_zeros(self, rows: Floats) -> Floats:
        whole = np.zeros((self.size, *rows.shape[1:]))
        whole[self.domain.elements] = rows
        return whole

    @cached_property
    def _loads(self) -> list[tuple[PlacedLoad, Quantity, Floats]]:
        """Each load with each of its numbers, and the forces on the outline for a unit of it."""
        outline = self.domain.outline
        bare = ~self.domain.covered[outline.which]
        return [
            (load, *pair)
            for load in changing_loads(self.stage)
            for pair in zip(load.numbers, load.unit_forces(outline, bare), strict=True)
        ]
