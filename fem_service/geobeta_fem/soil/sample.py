"""The properties, strengths and loads of one sample at one stage."""

import copy
from collections.abc import Callable, Mapping
from functools import cached_property

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced, bounded, choose, scatter, take
from geobeta_fem.loads.surface import PlacedLoad
from geobeta_fem.materials.interface import Envelope, StressHistory
from geobeta_fem.materials.models import blended, envelope_of
from geobeta_fem.materials.mohr_coulomb import Strength
from geobeta_fem.materials.suction import with_suction
from geobeta_fem.model.case import Quantity, SampleError, Values, names_in
from geobeta_fem.soil.geostatic import GeostaticState
from geobeta_fem.soil.stage_soil import StageSoil
from geobeta_fem.water.interface import PoreWater, PreviousWater

_LEAST_SHARE = 1e-6  # of its mean: the least that a sampled stiffness or capacity can be


class StageSample:
    """One sample at one stage. Each value is worked out when it is first needed.

    Arrays are (elements, 3), at the stress points, unless they say otherwise.
    """

    def __init__(
        self,
        soil: StageSoil,
        values: Values,
        loads: list[tuple[PlacedLoad, Quantity, Floats]],
        initial_overburden: Callable[[], Traced] | None,
        clipped: set[str],
        previous_water: PreviousWater | None,
        previous_history: Callable[[], StressHistory] | None,
    ) -> None:
        """`loads` lists each load with each of its numbers, and the forces on the outline for a unit of it.

        The functions for earlier stages are None if no stage comes before this one. `clipped` collects the
        paths of the numbers that left their physical range.
        """
        self.soil, self.stage, self.zones = soil, soil.stage, soil.zones
        self.values, self.clipped = values, clipped
        self._loads = loads
        self._initial_overburden = initial_overburden
        self._previous_water = previous_water
        self._previous_history = previous_history
        self._properties: dict[str, Traced] = {}
        self.elapsed = 1.0  # the share of the stage's time that has passed
        self._is_end = True

    def with_water(self, water: PoreWater, elapsed: float, traced: bool) -> "StageSample":
        """This sample at one time of a stage with `days`, with or without derivatives."""
        own: Callable[[Traced], Traced] = (lambda x: x) if traced else getval
        values, end = {name: own(value) for name, value in self.values.items()}, self.geostatic
        initial, history = self._initial_overburden, self._previous_history
        assert initial and history
        other = StageSample(
            self.soil, values, self._loads, lambda: own(initial()), self.clipped, None, lambda: history().mapped(own)
        )
        unit_weight = own(end.unit_weight)
        if elapsed < 1:
            unit_weight = unit_weight + (water.weights.dry - own(end.water.weights.dry))[:, None]
        other.geostatic = GeostaticState(self.zones, values, unit_weight, water, end.clipped)
        other.elapsed, other._is_end = elapsed, False
        return other

    def shaken(self, kh: float) -> "StageSample":
        """This sample with another horizontal acceleration. It shares the water and the strength."""
        _ = self.geostatic, self.strength
        other = copy.copy(self)
        other.accelerations, other.has_mean_loads = (kh, self.accelerations[1]), False
        vars(other).pop("body_forces", None)
        return other

    def errors_in_time(self, step: int | None, result: Callable[["StageSample"], Traced]) -> Floats:
        """In a stage with `days`: indicators by element, whose sum estimates the error that the mesh of the flow causes
        in a result at one time step, or at the end.
        """
        course = self.water.course
        assert course
        at = course.last if step is None else step
        return course.errors(at, lambda water: result(self.with_water(water, course.shares[at], traced=False)))

    @cached_property
    def geostatic(self) -> GeostaticState:
        return self.soil.geostatic(self.values, self._previous_water)

    @property
    def has_geostatic(self) -> bool:
        """Whether anything has needed the weights and the water so far."""
        return "geostatic" in vars(self)

    @property
    def has_water(self) -> bool:
        """Whether the water has also been solved. Flow in time reads a steady stage without that."""
        return self.has_geostatic and self.water.is_solved

    @property
    def water(self) -> PoreWater:
        return self.geostatic.water

    @cached_property
    def has_mean_loads(self) -> bool:
        """Whether the soil's own loads are those at the means."""
        seismic, water = self.stage.seismic, self.stage.water
        names = names_in(seismic.kh, seismic.kv, water.unit_weight, [number for _, number, _ in self._loads])
        return self._is_end and not self.geostatic.values and names.isdisjoint(self.values)

    def evaluate(self, quantity: Quantity) -> Traced:
        """The value of a number or an expression in this sample."""
        return self.stage.evaluate(quantity, self.values, anp)

    def clip(self, quantity: Quantity, path: str, low: float, high: float) -> Traced:
        """The value of a quantity, clipped to a range. If it is clipped, its path is noted."""
        value = self.evaluate(quantity)
        if not np.isfinite(getval(value)):
            raise SampleError(f"{path}: is not a finite number")
        if not low <= getval(value) <= high:
            self.clipped.add(path)
        return bounded(value, low, high)

    def positive(self, quantity: Quantity | None, path: str) -> Traced:
        """The value of a stiffness or a capacity, which must be given and is kept above 0."""
        if quantity is None or not (mean := self.stage.number(quantity, path)) > 0:
            raise SampleError(f"{path}: is needed, and must be above 0 at the means")
        return self.clip(quantity, path, _LEAST_SHARE * mean, np.inf)

    def property(self, key: str) -> Traced:
        """The materials' value of this key, whose expressions may use the stresses of the soil column."""
        if key not in self._properties:
            self._properties[key] = self.zones.property(key, self._scope(self.zones.names(key)), self.clipped)
        return self._properties[key]

    def _scope(self, names: frozenset[str]) -> Values:
        """The sample's values, with those of the stresses that are among these names."""
        scope = dict(self.values)
        if names & {"sigma_v_eff", "pore_pressure"}:
            scope |= self.geostatic.stresses
        if "initial_sigma_v_eff" in names:
            scope["initial_sigma_v_eff"] = self.initial_effective_overburden()
        return scope

    def effective_overburden(self) -> Traced:
        """σ'v, from the weight of the soil column."""
        return self.geostatic.stresses["sigma_v_eff"]

    def initial_effective_overburden(self) -> Traced:
        """σ'v in the initial state. In a model without stages, that is the present one."""
        return self._initial_overburden() if self._initial_overburden else self.effective_overburden()

    def numbers(self, key: str, given: Mapping[str, Quantity], limits: tuple[float, float]) -> Traced:
        scope = {**self._scope(names_in(list(given.values()))), "sigma_v_eff": self.stress_history().present}
        return self.zones.numbers(key, given, scope, limits, self.clipped)

    def stress_history(self) -> StressHistory:
        return self._history

    @cached_property
    def _history(self) -> StressHistory:
        loading = anp.reshape(self.soil.load_stress.at(self.values, self.elapsed), (-1, 3))
        present = self.geostatic.stress_with_loads(loading)
        if self._previous_history is None:  # without stages, the initial state lacks the loads
            first = self.geostatic.stress_with_loads(0.0) if self.stage.index else present
            return StressHistory(present, first, bounded(first, present, np.inf))
        before = self._previous_history()
        stood = np.isin(self.zones.mesh.regions[:, None], self.stage.remembered_regions)  # whatever its material was
        first = choose(stood, before.first, present)
        return StressHistory(present, first, bounded(choose(stood, before.greatest, first), present, np.inf))

    @cached_property
    def envelope(self) -> Envelope:
        """The failure envelope that the soil models give, without suction."""
        below, has_two = envelope_of(self), self.zones.has("above_water")
        if not has_two.any():
            return below
        wet_share = anp.sum(self.water.wet.shares, axis=1, keepdims=True)
        above = copy.copy(self)  # with the water and the stress history that are known by now
        above.zones, above._properties = self.zones.above_water, {}
        return blended(below, envelope_of(above), wet_share)

    @cached_property
    def strength(self) -> Strength:
        return Strength.of(self.envelope, self.geostatic.suction if with_suction(self.stage) else None)

    def drying(self, before: "StageSample") -> Traced:
        """The suction stress that the soil has gained since an earlier stage, and under which it shrinks.

        New soil brings its own suction along, and so has gained none.
        """
        if not with_suction(self.stage):
            return 0.0
        domain, earlier = self.soil.domain, before.soil.domain
        same = [index for index, name in self.stage.regions.items() if before.stage.regions.get(index) == name]
        places = np.minimum(np.searchsorted(earlier.elements, domain.elements), len(earlier.elements) - 1)
        then = take(before.geostatic.suction, 3 * places[:, None] + np.arange(3))
        return (self.geostatic.suction - then) * np.isin(domain.mesh.regions, same)[:, None]

    @cached_property
    def shear_modulus(self) -> Traced:
        return self.property("youngs_modulus") / (2 + 2 * self.property("poissons_ratio"))

    @cached_property
    def drained(self) -> Floats:
        """(elements, 1): 1 where stresses are effective, 0 where they are total."""
        drained = {name: material.drainage == "drained" for name, material in self.stage.materials.items()}
        return self.zones.where(drained)[:, None].astype(float)

    @cached_property
    def drained_pressure(self) -> Traced:
        """The pore pressure in drained soil, and 0 in soil that is in total stress."""
        return self.geostatic.pressure * self.drained

    @cached_property
    def water_weight(self) -> Traced:
        return self.evaluate(self.stage.water.unit_weight or self.stage.units.water_weight)

    @cached_property
    def accelerations(self) -> tuple[Traced, Traced]:
        """The seismic coefficients kh and kv."""
        return self.evaluate(self.stage.seismic.kh), self.evaluate(self.stage.seismic.kv)

    @cached_property
    def body_forces(self) -> Traced:
        """(elements, 6 nodes, 2): the nodal forces of the soil's weight and of an earthquake."""
        kh, kv = self.accelerations
        weights = self.geostatic.weights
        return scatter((len(weights), 6, 2), [((..., 0), kh * weights), ((..., 1), -(1 + kv) * weights)])

    @cached_property
    def edge_forces(self) -> Traced:
        """(edges of the outline, 3 nodes, 2): the nodal forces of loads and of free water."""
        parts = (load.at(self.elapsed, self.evaluate(number)) * forces for load, number, forces in self._loads)
        return sum(parts, self.geostatic.pond_forces)
