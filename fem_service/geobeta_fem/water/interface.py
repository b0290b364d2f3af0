"""What a model of pore pressure must give. `models.py` lists the models.

A `PorePressure` belongs to one stage on one mesh, and holds what all samples share. Its method `at` gives the
`PoreWater` of one sample. Pressures are positive in compression, and elevations are in the section's frame.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import ClassVar, NamedTuple, Protocol

import autograd.numpy as anp
import numpy as np

from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced, bounded
from geobeta_fem.elements.wet_integrals import WetIntegrals
from geobeta_fem.materials.properties import MaterialZones
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.mesh.places import Place
from geobeta_fem.model.case import Values
from geobeta_fem.model.stages import Stage
from geobeta_fem.water.probes import Probes
from geobeta_fem.water.seepage.flow import Flow, FlowField
from geobeta_fem.water.uplift import Uplift


class UnitWeights(NamedTuple):
    """The soil's unit weights, by element."""

    dry: Traced  # above the water table
    extra: Traced  # what is added below it


class PoreWater(ABC):
    """The water of one sample at one stage.

    Arrays are (elements, 3), at the stress points, unless they say otherwise.
    """

    course: "Course | None" = None  # how it came about, at the end of a stage with `days`
    # (probes): the pore pressure beyond that which `pressure` gives, where not all has drained. It may be a suction.
    excess: Traced | None = None
    # (probes): what stages with `days` have left of B̄ Δσv above the water table. Only SHANSEP's σ'v feels it.
    excess_above_table: Traced | None = None

    def __init__(self, model: "PorePressure", values: Values, weights: UnitWeights) -> None:
        stage, self.domain, self.weights = model.stage, model.domain, weights
        self.source, self.values, self.own_clipped = model, values, set[str]()
        self.unit_weight = stage.evaluate(stage.water.unit_weight or stage.units.water_weight, values, anp)

    @property
    def flow(self) -> FlowField | None:
        """The seepage solution, if the pressures come from one."""
        return None

    @property
    def steady_flow(self) -> Flow:
        """The same, in a stage with steady seepage."""
        assert isinstance(self.flow, Flow)
        return self.flow

    @property
    def flow_for_errors(self) -> Flow:
        """With steady seepage: the flow from which to estimate the mesh's error in its pore pressure."""
        return self.steady_flow

    @property
    def is_solved(self) -> bool:
        """False while nothing has needed a flow that is solved on demand."""
        return True

    @property
    def clipped(self) -> set[str]:
        """The paths of its numbers that left their physical range."""
        return self.own_clipped

    @cached_property
    def steady_at_probes(self) -> Traced:
        """(probes): the pore pressure without `excess`."""
        heads = [self.pressure_head_at(place) for place in self.source.probes.gauges.values()]
        return anp.concatenate([anp.ravel(self.pressure(pointwise=True)), self.unit_weight * anp.array(heads)])

    @cached_property
    def acting_excess(self) -> Traced:
        """(probes): what `excess` adds to the pressure on the soil and on gauges, which does not fall below 0."""
        return bounded(self.excess, -self.steady_at_probes, np.inf)

    @abstractmethod
    def pressure(self, pointwise: bool) -> Traced:
        """The pore pressure.

        If `pointwise`, these are its values at the stress points. Otherwise they are those of the linear function in
        each element that loads the soil in the same way.
        """

    @abstractmethod
    def pressure_head_at(self, place: Place) -> Traced:
        """The pressure head at one place, at least 0. It is not limited to what lifts the soil above."""

    @abstractmethod
    def overburden_at(self, points: Floats) -> Traced:
        """(points): the weight of the column of soil and of free water above any points."""

    @property
    @abstractmethod
    def wet(self) -> WetIntegrals:
        """The part of each element that lies below the water table."""

    @property
    @abstractmethod
    def heights(self) -> Traced:
        """The height of each stress point above its water table, which sets its suction."""

    @property
    @abstractmethod
    def overburden(self) -> Traced:
        """The total vertical stress, from the column of soil and of free water above each stress point."""

    @property
    @abstractmethod
    def uplift(self) -> Uplift:
        """The uplift factors along the tops of the aquifers."""

    @abstractmethod
    def free_water_level(self, points: Floats) -> Traced:
        """(points): the level of the free water beside each point; far below the section where there is none."""

    @abstractmethod
    def pond_forces(self) -> Traced:
        """(edges of the outline, 3 nodes, 2): the forces of the free water that stands on the soil."""


class Course(Protocol):
    """The water of one sample through a stage with `days`. Its steps count from 0, the start, to `last`, the end."""

    last: int
    shares: Floats  # (steps): of the stage's time that has passed
    days: float

    @property
    def fall(self) -> float:
        """The range of the heads in saturated soil, over all its time."""

    @property
    def stress_change(self) -> Floats:
        """(elements, 3): the change of the total vertical stress over the stage, on which `b_bar` acts."""

    @property
    def fastest_outflow(self) -> int:
        """The step at which most water leaves the soil."""

    def water(self, step: int, traced: bool) -> PoreWater:
        """The water at one step, with or without derivatives."""

    def drained(self) -> PoreWater:
        """The water that it would come to if the stage's end held for ever."""

    def errors(self, step: int, result: Callable[[PoreWater], Traced]) -> Floats:
        """Indicators by element, whose sum estimates the mesh's error in a result of the water at one step."""


# Gives the same sample's water at the stage before. It is worked out only when this is called.
PreviousWater = Callable[[], PoreWater]


class PorePressure(ABC):
    """A model of pore pressure, prepared for one stage on one mesh."""

    # Whether `at` reads the stage before. If so, samples never share its result, even where `names` would allow it.
    uses_previous: ClassVar[bool] = False

    def __init__(self, domain: Domain, zones: MaterialZones) -> None:
        self.stage, self.domain, self.zones = domain.stage, domain, zones

    @cached_property
    def probes(self) -> Probes:
        return Probes(self.domain, self.zones)

    @staticmethod
    @abstractmethod
    def applies(stage: Stage) -> bool:
        """Whether the stage's `water` asks for this model."""

    @property
    @abstractmethod
    def names(self) -> frozenset[str]:
        """The variables that the water depends on. Samples that give none of them share the water at the means."""

    @abstractmethod
    def at(self, values: Values, weights: UnitWeights, previous: PreviousWater | None) -> PoreWater:
        """The water of one sample. `previous` is None in the initial state, and in a model without stages."""

    @property
    def bytes_per_element(self) -> int:
        """An estimate of the memory that it holds now, beyond that of a stage without water."""
        return 0

    def release_work_arrays(self) -> None:  # noqa: B027
        """Free what is kept only to make the next sample faster."""
