"""Finds all that can be found wrong with a case without solving it."""

from collections.abc import Callable, Iterator

import numpy as np
import shapely

from geobeta import InputError, Notice
from geobeta.spec.repeats import WarningKey, keyed_warnings
from geobeta_fem.diagnostics.consolidation import (
    UndrainedStrength,
    b_bar_notices,
    consolidation_notices,
    drained_excess_notices,
    initial_load_notices,
    water_table_notices,
)
from geobeta_fem.discretisation.mesh_plan import mesh_plan
from geobeta_fem.discretisation.meshed_stage import MeshedStage
from geobeta_fem.loads.surface import spread_notices
from geobeta_fem.materials.models import can_yield
from geobeta_fem.materials.properties import RANGES
from geobeta_fem.mesh import first_mesh
from geobeta_fem.model.case import Case, SampleError, names_in
from geobeta_fem.model.stages import Stage, in_stage, timeline
from geobeta_fem.model.supports import support_kinds
from geobeta_fem.model.zones import limit, range_of, within, x_range
from geobeta_fem.responses.evaluator import evaluators_of
from geobeta_fem.slices.given_circle import arcs_of
from geobeta_fem.slices.profile import Profile
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.solver.prepared_stages import PreparedStages
from geobeta_fem.solver.stage_samples import StageSamples
from geobeta_fem.structures.checks import check_structures
from geobeta_fem.water.lines.notices import water_notices
from geobeta_fem.water.seepage.notices import seepage_notices


def check(case: Case, checkpoint: Callable[[], None] = lambda: None) -> list[Notice]:
    """Raise InputError for a case that cannot be solved, or return the warnings about it.

    `checkpoint` may raise, to end a check that nobody waits for.
    """
    _ = case.elements  # refuses a count that is out of range
    evaluators = evaluators_of(case).values()
    last_factor = max((item.stage.index for item in evaluators if item.slips), default=-1)
    last_deformed = max((item.stage.index for item in evaluators if item.deforms), default=-1)
    notices: dict[Stage, list[Notice]] = {}
    try:
        for stage in timeline(case):
            checkpoint()
            _check_supports(stage)
            _check_numbers(stage)
            notices[stage] = check_structures(stage) + spread_notices(stage) + water_notices(stage)
        before, earlier = None, None
        for meshed_stage, sample in _samples_at_means(case, checkpoint):
            stage = meshed_stage.stage
            needs_factor, deforms = 0 < stage.index <= last_factor, stage.index <= last_deformed
            needs_stresses = needs_factor or deforms
            _check_sample(meshed_stage, sample, deforms)
            for item in evaluators:
                if item.stage is stage:
                    if item.zone:
                        _check_range(stage, item.zone)
                    notices[stage] += item.check(sample)
            # Without stages, the initial state has the water of the one stage, whose warnings are enough.
            if sample.water.flow and (stage.index > 0 or case.model.stages):
                notices[stage] += seepage_notices(sample.water.flow, sample.water.uplift if needs_stresses else None)
            if needs_factor and (case.zone is None or stage.index == last_factor):
                _check_stability(meshed_stage)
            if (asked := case.model.cross_check) and asked.circle and stage is timeline(case)[-1]:
                arcs_of(asked.circle, stage, Profile(sample))
            undrained = UndrainedStrength.of(meshed_stage, sample)
            if before and needs_stresses:
                notices[stage] += consolidation_notices(before, undrained, meshed_stage)
            if earlier and needs_stresses:
                notices[stage] += b_bar_notices(earlier, sample)
            if stage.index == 0 and max(last_factor, last_deformed) >= 0:
                notices[stage] += initial_load_notices(sample)
            if earlier and stage.index <= max(item.stage.index for item in evaluators):
                notices[stage] += [*drained_excess_notices(earlier, stage), *water_table_notices(sample)]
            before, earlier = undrained, sample
    except SampleError as error:
        path, _, message = str(error).partition(": ")
        raise InputError(path, message) from None
    return [*case.section.notices, *_vanished_notices(case), *_merged(notices)]


def _vanished_notices(case: Case) -> Iterator[Notice]:
    """Name each region that is left out because its parameters leave it no area."""
    for index in sorted(case.vanished):
        region = case.model.regions[index]
        name = f" ({region.name})" if region.name else ""
        yield Notice(
            code="region_without_area",
            message=f"model.regions[{index}]{name} has no area with these values of "
            f"{', '.join(sorted(names_in(region.polygon)))}, and is left out. If it should be there, check its shape.",
        )


def _samples_at_means(case: Case, checkpoint: Callable[[], None]) -> Iterator[tuple[MeshedStage, StageSample]]:
    """Each stage in turn on a first mesh, with its sample at the means."""
    prepared = PreparedStages(case, first_mesh(mesh_plan(case)))
    prepared.stages = timeline(case)  # those that no response needs are checked too
    samples = StageSamples(prepared, {})
    for stage in prepared.stages:
        checkpoint()
        yield samples[stage.index].meshed_stage, samples[stage.index].sample


def _merged(by_stage: dict[Stage, list[Notice]]) -> Iterator[Notice]:
    """The warnings of all stages. One that later stages repeat, with their own names and numbers, is given once."""
    kinds: dict[WarningKey, dict[str, tuple[Stage, Notice]]] = {}
    for stage, notices in by_stage.items():
        own_words = stage.water_path, in_stage(stage), f"in stage {stage.name}"
        for kind, notice in keyed_warnings(notices, without=own_words).items():
            kinds.setdefault(kind, {}).setdefault(notice.message, (stage, notice))
    for by_message in kinds.values():
        (_, first), *repeats = by_message.values()
        if not repeats:
            yield first
            continue
        later = f"stage {repeats[0][0].name}" if len(repeats) == 1 else f"{len(repeats)} later stages"
        yield Notice(code=first.code, message=f"{first.message} Likewise in {later}.")


def _check_supports(stage: Stage) -> None:
    """Refuse a stage in which some part of the soil can move as a rigid body."""
    if not stage.regions:
        raise InputError(stage.path, "leaves no soil" if stage.name else "has no soil before the first stage")
    section, kinds = stage.section, support_kinds(stage.case.model.supports)
    for part in shapely.get_parts(section.whole):
        shapely.prepare(part)
        own = shapely.dwithin(part, shapely.points(section.outline.mean(1)), section.frame.tolerance)
        held = [np.zeros(3)]  # each restraint's force along x and y, and its moment
        for ends, side in zip(section.outline[own] / section.frame.size, section.sides[own], strict=True):
            dx, dy = (ends[1] - ends[0]) / np.hypot(*(ends[1] - ends[0]))
            directions = {"fixed": [(1, 0), (0, 1)], "roller": [(-dy, dx)], "free": []}[kinds[side]]
            held += [np.array([nx, ny, x * ny - y * nx]) for nx, ny in directions for x, y in ends]
        if np.linalg.matrix_rank(np.array(held), tol=1e-3) == 3:  # no rigid-body motion is left
            continue
        if section is stage.case.section:
            raise InputError(
                "model.supports", "leave the section free to slide or turn as a whole; fix the base or a side"
            )
        place = section.frame.name(part.representative_point().coords[0])
        raise InputError(stage.path, f"leaves the soil near {place} without support")


def _check_numbers(stage: Stage) -> None:
    """Refuse a property that is out of range everywhere at the means. That is a mistake, not a rare sample to clip."""
    known = stage.case.parameters.keys() | stage.case.means.keys()
    for name, material in stage.materials.items():
        for key, (low, high) in RANGES.items():
            path, quantity = f"model.materials.{name}.{key}", getattr(material, key, None)
            if isinstance(quantity, str) and names_in(quantity) <= known:
                value = stage.number(quantity, path)
                if not low <= value <= high:
                    span = f"at least {low:g}" if np.isinf(high) else f"from {low:g} to {high:g}"
                    raise InputError(path, f"must be {span}, but comes to {value:g} at the means")
    timing = {f"{stage.path}.days": (stage.days, np.inf)}
    timing |= {
        f"{stage.path}.consolidation.{name}": (degree, 1) for name, degree in (stage.consolidation or {}).items()
    }
    for path, (quantity, most) in timing.items():
        if quantity is not None and not 0 <= (value := stage.number(quantity, path)) <= most:
            raise InputError(
                path, f"must be {'from 0 to 1' if most == 1 else 'at least 0'}, but comes to {value:g} at the means"
            )
    path = f"{stage.water_path}.unit_weight"
    if stage.water.unit_weight is not None and stage.number(stage.water.unit_weight, path) <= 0:
        raise InputError(path, "must be above 0 at the means")


def _check_sample(meshed_stage: MeshedStage, sample: StageSample, deforms: bool) -> None:
    """Evaluate every expression at the means, so that a faulty one raises its error now."""
    with np.errstate(all="ignore"):
        meshed_stage.state(sample)
        if not deforms:
            return
        for name, material in meshed_stage.stage.materials.items():
            for key in ("youngs_modulus", "poissons_ratio"):
                if getattr(material, key) is None:
                    raise InputError(f"model.materials.{name}.{key}", "is needed for displacements and forces")
                sample.property(key)
        for group in meshed_stage.assembly.groups:
            group.compliance(sample)


def _check_stability(meshed_stage: MeshedStage) -> None:
    """Refuse materials without strength, and an `x_range` or `min_depth` that leaves no slip."""
    case = meshed_stage.stage.case
    for name, material in meshed_stage.stage.materials.items():
        if not (material.elastic or can_yield(material)):
            raise InputError(
                f"model.materials.{name}", "has no strength; give it a cohesion or a friction_angle, or `elastic: true`"
            )
    _check_range(meshed_stage.stage, case.zone)
    least, depths = meshed_stage.stability.min_depth, meshed_stage.stability.depths
    if case.zone:
        depths = depths[within(meshed_stage.domain.mesh.points[..., 0].ravel(), x_range(case))]
    if not 0 <= least < depths.max():
        owner = f"the depth of zone {case.zone!r}" if case.zone else "the section's depth"
        raise InputError(limit(case, case.zone, "min_depth")[1], f"must be from 0 to {owner}, about {depths.max():.3g}")


def _check_range(stage: Stage, zone: str | None) -> None:
    """Refuse a range of x that holds no soil: that of a zone, or for None that of `model.stability`."""
    ends, frame = range_of(stage.case, zone), stage.section.frame
    if not ends:
        return
    soil = stage.section.whole if zone else shapely.box(0, 0, *frame.extent)
    held = shapely.intersection(soil, shapely.box(ends[0], -1, ends[1], frame.extent[1] + 1))
    if held.is_empty or held.bounds[2] - held.bounds[0] <= 2 * frame.tolerance:
        left, right = np.array(soil.bounds[::2]) + frame.origin[0]
        when = f" in stage {stage.name}" if zone and stage.name else ""
        cause = f"holds no soil{when}: the section runs from x = {left:.12g} to {right:.12g}"
        raise InputError(limit(stage.case, zone, "x_range")[1], cause)
