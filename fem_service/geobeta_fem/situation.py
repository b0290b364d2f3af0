"""One stage on one mesh, ready for any sample."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem._jit import Floats
from geobeta_fem.body import Body
from geobeta_fem.case import Quantity, SampleError, Values
from geobeta_fem.guides import plan_of, x_range
from geobeta_fem.mesh import Mesh
from geobeta_fem.soil.columns import ground_level
from geobeta_fem.soil.gravity import Soil
from geobeta_fem.soil.sample import Sample
from geobeta_fem.soil.surface import place_all
from geobeta_fem.soil.tracing import Traced, linear
from geobeta_fem.stability.collapse import CAP, Collapse, Problem, stress_scale
from geobeta_fem.stability.error import indicators, slip_errors
from geobeta_fem.stability.exclusion import Remedies, exclude
from geobeta_fem.stability.local import LocalSlips
from geobeta_fem.stability.mechanism import Mechanism, Ranking, mechanism_of
from geobeta_fem.stability.reduction import State, Yielding
from geobeta_fem.stages import Stage
from geobeta_fem.structures.beside import Beside
from geobeta_fem.structures.framework import Framework

_CLEAR_OF_COLLAPSE = 1.1  # an F at which a shallow slip no longer governs the displacements
# By element, as tracemalloc counts them on 3,000 elements.
_PREPARED_BYTES, _ROOM_BYTES, _SEEPAGE_BYTES, _FINER_FLOW_BYTES = 3_700, 3_600, 6_000, 21_000


@dataclass(frozen=True, kw_only=True)
class Options:
    gradients: bool = False
    indicators: bool = False
    flow_errors_up_to: float = np.inf  # elements: on larger meshes, F's indicators leave out the error of seepage
    tolerance: float = 1e-4  # of ln F
    trial_factor: float = 0.0  # if positive, only ask whether the section stands at this factor
    main_only: bool = False  # leave local slips out of F
    checkpoint: Callable[[], None] = lambda: None  # called at every step; it may raise to end the solve


class Situation:
    def __init__(self, stage: Stage, whole: Mesh) -> None:
        self.stage, self.size, self.body = stage, len(whole), Body(stage, plan_of(stage.case), whole)
        self.soil, self.width = Soil(self.body), float(stage.section.frame.extent[0])

    @property
    def nbytes(self) -> int:
        """An estimate of what it holds now."""
        each = _PREPARED_BYTES + _SEEPAGE_BYTES * bool(self.stage.water.seepage)
        return len(self.body.mesh) * each + self._work_bytes()

    def release_work_arrays(self) -> int:
        """Free what the solver and the error estimate of seepage keep for the next sample, and return its bytes."""
        freed = self._work_bytes()
        self._spare_rooms().clear()
        self.soil.release_finer_flow()
        return freed

    def _work_bytes(self) -> int:
        rooms = sum(map(len, self._spare_rooms().values()))
        return len(self.body.mesh) * (_ROOM_BYTES * rooms + _FINER_FLOW_BYTES * self.soil.has_finer_flow)

    def _spare_rooms(self) -> dict[bytes, list[Any]]:
        prepared = "framework" in vars(self) and "equilibrium" in vars(self.framework)
        return self.framework.equilibrium.spare_rooms if prepared else {}

    @cached_property
    def framework(self) -> Framework:
        return Framework(self.body)

    @cached_property
    def yielding(self) -> Yielding:
        """A material with no strength at all is elastic too; that is allowed where no factor of safety is asked for."""
        zones, materials = self.soil.zones, self.stage.materials.items()
        yields = zones.where(
            {name: not item.elastic and bool(item.cohesion or item.friction_angle) for name, item in materials}
        )
        if limits := x_range(self.stage.case):
            centres = self.body.mesh.corners[..., 0].mean(1)
            yields &= (limits[0] < centres) & (centres < limits[1])
        by_tension, dilates = yields & zones.has("tensile_strength"), bool(zones.has("dilation_angle").any())
        return Yielding(np.repeat(yields, 3), np.repeat(by_tension, 3), self.framework.cone_points, dilates)

    @cached_property
    def depths(self) -> Floats:
        """Of the soil's stress points below the ground."""
        points = self.body.mesh.points.reshape(-1, 2)
        return ground_level(self.body.outline.ends, points) - points[:, 1]

    @cached_property
    def _rankings(self) -> tuple[Ranking, Ranking]:
        return Ranking(self.body.mesh.points[..., 0].ravel()), Ranking(self.depths)

    @cached_property
    def least_depth(self) -> float:
        return self.stage.number(self.stage.case.model.stability.min_depth or 0.0, "model.stability.min_depth")

    @cached_property
    def _loads(self) -> list[tuple[Quantity, Floats]]:
        outline = self.body.outline
        bare = ~self.body.covered[outline.which]
        return [
            pair
            for load in place_all(self.stage)
            for pair in zip(load.numbers, load.unit_forces(outline, bare), strict=True)
        ]

    def narrow(self, by_element: Traced) -> Traced:
        """From the whole mesh to the elements that stand."""
        elements = self.body.elements
        return by_element if len(elements) == self.size else linear(by_element, lambda x: x[elements], self._spread)

    def widen(self, by_element: Traced) -> Traced:
        """The other way, with zeros for the rest."""
        elements = self.body.elements
        return by_element if len(elements) == self.size else linear(by_element, self._spread, lambda g: g[elements])

    def _spread(self, rows: Floats) -> Floats:
        out = np.zeros((self.size, *rows.shape[1:]))
        out[self.body.elements] = rows
        return out

    def sample(self, values: Values, initial_overburden: Callable[[], Traced] | None, clipped: set[str]) -> Sample:
        own = {name: self.narrow(value) if np.ndim(getval(value)) else value for name, value in values.items()}
        earlier = initial_overburden and (lambda: anp.maximum(self.narrow(initial_overburden()), 1e-9))
        return Sample(self.soil, own, self._loads, earlier, clipped)

    def state(self, sample: Sample) -> State:
        state = State(self.framework.load(sample), sample.strength, self.framework.bounds(sample))
        if not np.isfinite(getval(state.load)).all():
            raise SampleError("model: a load, an acceleration or the water's unit weight is not a finite number")
        return state

    def problem(self, state: State, options: Options, yielding: Yielding | None = None) -> Problem:
        return Problem(self.framework.equilibrium, yielding or self.yielding, state, self.width, options.checkpoint)

    def collapse(self, state: State, options: Options, yielding: Yielding | None = None) -> Collapse:
        if self.excludes_slips(options):
            remedies = self._remedies(state)
            remedy = (
                remedies.against_local(self._local_slips.skin_depth) if options.main_only else remedies.against_shallow
            )
            found = exclude(partial(self._plain_collapse, options, yielding=yielding), state, remedy).collapse
            return Collapse(CAP * (found.factor > options.trial_factor), 0) if options.trial_factor else found
        if options.trial_factor:
            return Collapse(CAP * self.problem(state, options).stands(options.trial_factor, options.tolerance), 0)
        return self._plain_collapse(options, state, yielding)

    def excludes_slips(self, options: Options) -> bool:
        return self.least_depth > 0 or options.main_only

    def skin_cohesion(self, state: State, options: Options) -> Floats | None:
        """By stress point, the extra cohesion that keeps slips above `min_depth` from collapsing at full strength.

        None if a deeper slip collapses. That is judged as for F, without what this cohesion adds to it.
        """
        if not self.least_depth or self.problem(state, options).stands(_CLEAR_OF_COLLAPSE, options.tolerance):
            return np.zeros(len(self.depths))
        solve, remedy = partial(self._plain_collapse, options), self._remedies(state).against_shallow
        as_for_factor = exclude(solve, state, remedy)
        if not as_for_factor.extra.any():
            return as_for_factor.extra
        if as_for_factor.collapse.factor < 1:
            return None
        # Only where it is needed if that will do, since cohesion near the ground also stiffens a wall's support.
        sparing = exclude(solve, state, partial(remedy, everywhere=False), enough=_CLEAR_OF_COLLAPSE)
        return sparing.extra if sparing.collapse.factor > 1 else as_for_factor.extra

    def _plain_collapse(self, options: Options, state: State, yielding: Yielding | None = None) -> Collapse:
        return self.problem(state, options, yielding).collapse(options.tolerance)

    def _remedies(self, state: State) -> Remedies:
        mesh = self.body.mesh
        unit_weight = stress_scale(state.load, mesh.areas.sum())
        return Remedies(mesh.points[..., 0].ravel(), self.depths, self.least_depth, unit_weight, self.mechanism)

    @cached_property
    def _local_slips(self) -> LocalSlips:
        return LocalSlips(self.framework)

    def errors(self, collapse: Collapse) -> Floats:
        """By element that stands. Their sum estimates the relative error of F."""
        errors = indicators(self.body, collapse)
        for beside, work in self._slip(collapse):
            np.add.at(errors, beside.edges.elements, slip_errors(work.reshape(-1, 3).sum(1), beside.edges.lengths))
        return errors

    def _slip(self, collapse: Collapse) -> list[tuple[Beside, Floats]]:
        """The work that is done between soil and structures."""
        places = self.framework.places.items()
        work = collapse.work
        return [(family.beside, work[at]) for family, at in places if family.beside and work is not None]

    def mechanism(self, collapse: Collapse) -> Mechanism | None:
        if collapse.work is None:
            return None
        work = collapse.work[: len(self.depths)].copy()
        for beside, slip in self._slip(collapse):  # it counts as that of the soil beside it
            np.add.at(work, 3 * beside.elements + beside.edges.places[:, [0, 0, 2]].ravel(), slip)
        found = mechanism_of(work + 1e-300, *self._rankings)
        return replace(found, local=self._local_slips.is_local(collapse, found, skins=not self.least_depth))
