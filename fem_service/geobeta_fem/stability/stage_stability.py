"""The stability analysis of one stage on one mesh."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from geobeta_fem.arrays import Floats
from geobeta_fem.geometry.rays import ground_level
from geobeta_fem.materials.models import can_yield
from geobeta_fem.materials.properties import MaterialZones
from geobeta_fem.model.zones import limit, x_range
from geobeta_fem.options import Options
from geobeta_fem.stability.error_estimates import indicators, slip_errors
from geobeta_fem.stability.exclusion import CohesionRules, exclude_slips
from geobeta_fem.stability.limit_analysis import MAX_FACTOR, Collapse, LimitAnalysis, stress_scale
from geobeta_fem.stability.local_slips import LocalSlips
from geobeta_fem.stability.mechanism import Mechanism, SortedValues, mechanism_of
from geobeta_fem.stability.reduction import MechanicalState, YieldPoints
from geobeta_fem.structures.adjacent_soil import AdjacentSoil
from geobeta_fem.structures.assembly import Assembly

_CLEAR_OF_COLLAPSE = 1.1  # an F at which a shallow slip no longer governs the displacements


class StageStability:
    """Finds the factor of safety, the mechanism and the mesh error of any sample at one stage."""

    def __init__(self, zones: MaterialZones, assembly: Assembly) -> None:
        self.zones = zones
        self.assembly = assembly
        self.domain = assembly.domain
        self.stage = zones.stage
        self.width = float(self.stage.section.frame.extent[0])

    @cached_property
    def yield_points(self) -> YieldPoints:
        """The stress points that can yield. Soil outside the `x_range` cannot.

        A material with no strength at all is elastic too, which is allowed where no factor of safety is asked for.
        """
        zones = self.zones
        by_shear = zones.where({name: can_yield(material) for name, material in self.stage.materials.items()})
        if limits := x_range(self.stage.case):
            centres = self.domain.mesh.corners[..., 0].mean(1)
            by_shear &= (limits[0] < centres) & (centres < limits[1])
        by_tension = by_shear & zones.has("tensile_strength")
        dilates = bool(zones.has("dilation_angle").any())
        return YieldPoints(np.repeat(by_shear, 3), np.repeat(by_tension, 3), self.assembly.cone_points, dilates)

    @cached_property
    def depths(self) -> Floats:
        """The depth of each of the soil's stress points below the ground."""
        points = self.domain.mesh.points.reshape(-1, 2)
        return ground_level(self.domain.outline.ends, points) - points[:, 1]

    @cached_property
    def min_depth(self) -> float:
        depth, path = limit(self.stage.case, self.stage.case.zone, "min_depth")
        return self.stage.number(depth or 0.0, path)

    def excludes_slips(self, options: Options) -> bool:
        """Whether shallow or local slips are left out of F."""
        return self.min_depth > 0 or options.main_only

    def limit_analysis(
        self, state: MechanicalState, options: Options, yield_points: YieldPoints | None = None
    ) -> LimitAnalysis:
        """The analysis in which every slip counts. `yield_points` replaces the stage's own."""
        points = yield_points or self.yield_points
        return LimitAnalysis(self.assembly.equilibrium, points, state, self.width, options.checkpoint)

    def stands(self, state: MechanicalState, factor: float, options: Options) -> bool:
        """Whether no slip at all collapses with the strength divided by this factor."""
        return self.limit_analysis(state, options).stands(factor, options.tolerance)

    def collapse(self, state: MechanicalState, options: Options, yield_points: YieldPoints | None = None) -> Collapse:
        """The weakest slip that counts. With a trial factor, F is `MAX_FACTOR` if the section stands, and else 0."""
        if self.excludes_slips(options):
            rules = self._cohesion_rules(state)
            rule = rules.against_local(self._local_slips.skin_depth) if options.main_only else rules.against_shallow
            solve = partial(self._collapse_of_any_slip, options, yield_points=yield_points)
            found = exclude_slips(solve, state, rule).collapse
            return Collapse(MAX_FACTOR * (found.factor > options.trial_factor), 0) if options.trial_factor else found
        if options.trial_factor:
            return Collapse(MAX_FACTOR * self.stands(state, options.trial_factor, options), 0)
        return self._collapse_of_any_slip(options, state, yield_points)

    def skin_cohesion(self, state: MechanicalState, options: Options) -> Floats | None:
        """By stress point, the extra cohesion that keeps slips above `min_depth` from collapsing at full strength.

        None if a deeper slip collapses. That is judged as for F, without what this cohesion adds to it.
        """
        if not self.min_depth or self.stands(state, _CLEAR_OF_COLLAPSE, options):
            return np.zeros(len(self.depths))
        solve = partial(self._collapse_of_any_slip, options)
        rule = self._cohesion_rules(state).against_shallow
        as_for_factor = exclude_slips(solve, state, rule)
        if not as_for_factor.extra.any():
            return as_for_factor.extra
        if as_for_factor.collapse.factor < 1:
            return None
        # Try adding it only around the shallow slips, since cohesion near the ground also stiffens a wall's support.
        around_slips = exclude_slips(solve, state, partial(rule, everywhere=False), enough=_CLEAR_OF_COLLAPSE)
        return around_slips.extra if around_slips.collapse.factor > 1 else as_for_factor.extra

    def mechanism(self, collapse: Collapse) -> Mechanism | None:
        """Where the section fails. None if nothing can."""
        if collapse.work is None:
            return None
        found = mechanism_of(self.soil_work(collapse, all_interfaces=True) + 1e-300, *self._sorted_coordinates)
        local = self._local_slips.is_local(collapse, self.soil_work(collapse), found, skins=not self.min_depth)
        return replace(found, local=local)

    def soil_work(self, collapse: Collapse, *, all_interfaces: bool = False) -> Floats:
        """The work at the soil's stress points, with that of slip on reinforcement beside them, or on any structure."""
        assert collapse.work is not None
        work = collapse.work[: len(self.depths)].copy()
        for soil, interface_work in self._interface_work(collapse, all_interfaces):
            np.add.at(work, 3 * soil.elements + soil.edges.places[:, [0, 0, 2]].ravel(), interface_work)
        return work

    def errors(self, collapse: Collapse) -> Floats:
        """Error indicators, by element that is present. Their sum estimates the relative error of F."""
        errors = indicators(self.domain, collapse)
        for soil, work in self._interface_work(collapse):
            np.add.at(errors, soil.edges.elements, slip_errors(work.reshape(-1, 3).sum(1), soil.edges.lengths))
        return errors

    def _collapse_of_any_slip(
        self, options: Options, state: MechanicalState, yield_points: YieldPoints | None = None
    ) -> Collapse:
        return self.limit_analysis(state, options, yield_points).collapse(options.tolerance)

    def _cohesion_rules(self, state: MechanicalState) -> CohesionRules:
        mesh = self.domain.mesh
        unit_weight = stress_scale(state.load, mesh.areas.sum())
        return CohesionRules(
            mesh.points[..., 0].ravel(), self.depths, self.min_depth, unit_weight, self.mechanism, self.soil_work
        )

    def _interface_work(self, collapse: Collapse, all_interfaces: bool = True) -> list[tuple[AdjacentSoil, Floats]]:
        """For each group of points at which soil slips on a structure: that soil, and the work at each point."""
        if collapse.work is None:
            return []
        return [
            (group.adjacent_soil, group.work_beside(collapse.work[points]))
            for group, points in self.assembly.points_of.items()
            if group.adjacent_soil and (all_interfaces or group.counts_as_soil)
        ]

    @cached_property
    def _sorted_coordinates(self) -> tuple[SortedValues, SortedValues]:
        """The x and the depth of the soil's stress points."""
        return SortedValues(self.domain.mesh.points[..., 0].ravel()), SortedValues(self.depths)

    @cached_property
    def _local_slips(self) -> LocalSlips:
        return LocalSlips(self.assembly)
