"""Flow in time as a model of pore pressure."""

from functools import cached_property

from autograd.tracer import getval

from geobeta.spec.stages import b_bar
from geobeta_fem.arrays import Floats
from geobeta_fem.materials.properties import MaterialZones
from geobeta_fem.materials.suction import numbers_of
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.model.case import SampleError, Values, names_in
from geobeta_fem.model.stages import Stage
from geobeta_fem.water.interface import PreviousWater, UnitWeights
from geobeta_fem.water.seepage.pore_pressure import SeepageWater, SteadySeepage
from geobeta_fem.water.transient.changes import StageChanges
from geobeta_fem.water.transient.course import TransientCourse, steady_state
from geobeta_fem.water.transient.instant import FlowAtTime, WaterAtTime
from geobeta_fem.water.transient.march import March
from geobeta_fem.water.transient.network import Coefficients, StorageNetwork

_BYTES = 14_000  # by element: both networks, and the verticals above the nodes


class TransientSeepage(SteadySeepage):
    """The model of a stage with `days`."""

    uses_previous = True

    def __init__(self, domain: Domain, zones: MaterialZones) -> None:
        super().__init__(domain, zones)
        self.network = StorageNetwork(self.problem)
        self._changes: StageChanges | None = None
        self._course_at_means: TransientCourse | None = None

    @staticmethod
    def applies(stage: Stage) -> bool:
        return stage.days is not None

    @cached_property
    def names(self) -> frozenset[str]:
        """With those of the stages that it follows from, back to a steady one."""
        stages = [self.stage]
        while stages[-1].days is not None:
            stages.append(stages[-1].previous)
        return frozenset().union(*map(_names, stages))

    @property
    def bytes_per_element(self) -> int:
        return _BYTES

    def at(self, values: Values, weights: UnitWeights, previous: PreviousWater | None) -> WaterAtTime:
        assert previous
        is_shared = self.names.isdisjoint(values)
        if not (is_shared and (course := self._course_at_means)):
            before = previous()
            assert isinstance(before, SeepageWater)
            course = self._course({} if is_shared else values, weights, before)
            if is_shared:
                self._course_at_means = course
        water = course.water(course.last, True)
        water.course = course
        return water

    def _course(self, values: Values, weights: UnitWeights, before: SeepageWater) -> TransientCourse:
        changes = self._changes = self._changes or StageChanges(before.model, self)
        origin: TransientCourse | March
        if isinstance(before, WaterAtTime):
            assert isinstance(before.course, TransientCourse)
            origin = before.course
        else:
            origin, before = self._steady_start(before)
        is_same = changes.keeps_nodes and self.stage.regions == before.model.stage.regions
        known = origin.coefficients if is_same else None
        return TransientCourse(changes, self.network, values, weights, before, origin, known)

    def _steady_start(self, before: SeepageWater) -> tuple[March, WaterAtTime]:
        """The steady state of the stage before, by the equations of flow in time."""
        network, values, clipped = self._earlier_network, before.values, set[str]()
        coefficients, heads = network.coefficients(values, clipped), network.problem.heads(values)
        guess = self._steady_at_means if network.problem.head_names.isdisjoint(values) and values else None
        march = steady_state(network, coefficients, heads, guess)
        flow = FlowAtTime(network.problem, coefficients.permeability, heads, march.results[1], march.inflows[1])
        water = WaterAtTime(before.model, values, before.weights, flow, None)
        water.own_clipped = clipped
        return march, water

    @cached_property
    def _earlier_network(self) -> StorageNetwork:
        assert self._changes
        return StorageNetwork(self._changes.before.problem)

    @cached_property
    def _steady_at_means(self) -> Floats | None:
        """Heads to start from, or None if the means have no answer, which must not fail a sample that has one."""
        network = self._earlier_network
        try:
            coefficients: Coefficients = network.coefficients({}, set())
            return steady_state(network, coefficients, getval(network.problem.heads({})), None).heads[1]
        except SampleError:
            return None


def _names(stage: Stage) -> frozenset[str]:
    """The names that a stage's flow and weights use."""
    assert stage.water.seepage
    keys = "permeability", "specific_storage", "specific_yield", "unit_weight", "saturated_unit_weight"
    of_soil = [
        [b_bar(stage.case.model, name), *(getattr(item, key) for key in keys)]
        + [number for _, number, _ in (numbers_of(item) if item.retention else ())]
        for name, item in stage.materials.items()
    ]
    heads, loads = [head.head for head in stage.water.seepage.heads], [load.value for load in stage.loads.values()]
    return names_in(of_soil, heads, loads, stage.days, stage.water.unit_weight)
