"""All that can be found wrong with a case without solving it."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import shapely

from geobeta import InputError, Notice
from geobeta.spec.repeats import WarningKey, keyed_warnings
from geobeta_fem.body import support_kinds
from geobeta_fem.case import Case, SampleError, names_in
from geobeta_fem.consolidation import Undrained, consolidation_notices
from geobeta_fem.guides import plan_of, x_range
from geobeta_fem.mesh import first_mesh
from geobeta_fem.responses import SAFETY, wanted
from geobeta_fem.seepage.lines import when
from geobeta_fem.seepage.notices import seepage_notices
from geobeta_fem.situation import Situation
from geobeta_fem.soil.properties import RANGES
from geobeta_fem.soil.sample import Sample
from geobeta_fem.soil.surface import spread_notices
from geobeta_fem.soil.water_notices import water_notices
from geobeta_fem.stages import Stage, timeline
from geobeta_fem.structures.checks import check_structures


def check(case: Case, checkpoint: Callable[[], None] = lambda: None) -> list[Notice]:
    """Raises InputError, or returns warnings. `checkpoint` may raise, to end a check that nobody waits for."""
    _ = case.elements
    (initial, stages), asked = timeline(case), wanted(case).values()
    last_factor = max((item.stage for item in asked if item.name == SAFETY), default=-1)
    last_deformed = max((item.stage for item in asked if item.deforms), default=-2)
    notices: dict[Stage, list[Notice]] = {}
    try:
        for stage in (initial, *stages):
            checkpoint()
            _check_supports(stage)
            _check_numbers(stage)
            notices[stage] = check_structures(stage) + spread_notices(stage) + water_notices(stage)
        mesh, before = first_mesh(plan_of(case)), None
        first = Situation(initial, mesh)
        overburden = cache(lambda: first.widen(first.sample({}, None, set()).effective_overburden))
        for index, stage in enumerate([initial, *stages], -1):
            checkpoint()
            situation = first if index < 0 else Situation(stage, mesh)
            bears = 0 <= index <= last_factor or index <= last_deformed
            sample = situation.sample({}, overburden if case.model.stages else None, set())
            _check_sample(situation, sample, index <= last_deformed)
            if stage.water.seepage and (index >= 0 or case.model.stages):
                notices[stage] += seepage_notices(situation.soil, bears)
            if 0 <= index <= last_factor:
                _check_stability(situation)
            undrained = Undrained.of(situation, sample)
            if before and bears:
                notices[stage] += consolidation_notices(before, undrained, situation)
            before = undrained
    except SampleError as error:
        path, _, message = str(error).partition(": ")
        raise InputError(path, message) from None
    return [*case.section.notices, *_merged(notices)]


def _merged(by_stage: dict[Stage, list[Notice]]) -> Iterator[Notice]:
    """A warning that later stages repeat, with their own names and numbers, is given once."""
    kinds: dict[WarningKey, dict[str, tuple[Stage, Notice]]] = {}
    for stage, notices in by_stage.items():
        for kind, notice in keyed_warnings(
            notices, without=(stage.water_path, when(stage), f"in stage {stage.name}")
        ).items():
            kinds.setdefault(kind, {}).setdefault(notice.message, (stage, notice))
    for (_, first), *others in (found.values() for found in kinds.values()):
        names = [str(stage.name) for stage, _ in others]
        later = f"stage {names[0]}" if len(names) == 1 else f"{len(names)} later stages"
        yield Notice(code=first.code, message=f"{first.message} Likewise in {later}.") if names else first


def _check_supports(stage: Stage) -> None:
    if not stage.regions:
        raise InputError(stage.path, "leaves no soil" if stage.name else "has no soil before the first stage")
    section, kinds = stage.section, support_kinds(stage.case.model.supports)
    for part in shapely.get_parts(section.whole):
        shapely.prepare(part)
        held, own = (
            [np.zeros(3)],
            shapely.dwithin(part, shapely.points(section.outline.mean(1)), section.frame.tolerance),
        )
        for ends, side in zip(section.outline[own] / section.frame.size, section.sides[own], strict=True):
            dx, dy = (ends[1] - ends[0]) / np.hypot(*(ends[1] - ends[0]))
            directions = {"fixed": [(1, 0), (0, 1)], "roller": [(-dy, dx)], "free": []}[kinds[side]]
            held += [np.array([nx, ny, x * ny - y * nx]) for nx, ny in directions for x, y in ends]
        if np.linalg.matrix_rank(np.array(held), tol=1e-3) == 3:
            continue
        if section is stage.case.section:
            raise InputError(
                "model.supports", "leave the section free to slide or turn as a whole; fix the base or a side"
            )
        place = section.frame.name(part.representative_point().coords[0])
        raise InputError(stage.path, f"leaves the soil near {place} without support")


def _check_numbers(stage: Stage) -> None:
    """A number that is out of range everywhere and at the means is a mistake, and not a rare sample to be clipped."""
    known = stage.case.parameters.keys() | stage.case.means.keys()
    for name, material in stage.materials.items():
        for key, (low, high) in RANGES.items():
            path, quantity = f"model.materials.{name}.{key}", getattr(material, key, None)
            if isinstance(quantity, str) and names_in(quantity) <= known:
                value = stage.number(quantity, path)
                if not low <= value <= high:
                    span = f"at least {low:g}" if np.isinf(high) else f"from {low:g} to {high:g}"
                    raise InputError(path, f"must be {span}, but comes to {value:g} at the means")
    path = f"{stage.water_path}.unit_weight"
    if stage.water.unit_weight is not None and stage.number(stage.water.unit_weight, path) <= 0:
        raise InputError(path, "must be above 0 at the means")


def _check_sample(situation: Situation, sample: Sample, deforms: bool) -> None:
    """Evaluates every expression, at the means."""
    with np.errstate(all="ignore"):
        situation.state(sample)
        if not deforms:
            return
        for name, material in situation.stage.materials.items():
            for key in ("youngs_modulus", "poissons_ratio"):
                if getattr(material, key) is None:
                    raise InputError(f"model.materials.{name}.{key}", "is needed for displacements and forces")
                sample.property(key)
        for family in situation.framework.families:
            family.compliance(sample)


def _check_stability(situation: Situation) -> None:
    case, frame = situation.stage.case, situation.stage.section.frame
    for name, material in situation.stage.materials.items():
        if not (material.elastic or material.cohesion or material.friction_angle):
            raise InputError(
                f"model.materials.{name}", "has no strength; give it a cohesion or a friction_angle, or `elastic: true`"
            )
    limits = x_range(case)
    if limits and min(limits[1], frame.extent[0]) - max(limits[0], 0.0) <= 2 * frame.tolerance:
        span = f"{frame.origin[0]:.12g} to {frame.origin[0] + frame.extent[0]:.12g}"
        raise InputError("model.stability.x_range", f"holds no soil: the section runs from x = {span}")
    least, deepest = situation.least_depth, situation.depths.max()
    if not 0 <= least < deepest:
        raise InputError("model.stability.min_depth", f"must be from 0 to the section's depth, about {deepest:.3g}")
