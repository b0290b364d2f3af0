"""Warns where water is taken to drain at once: under new weight, after an earlier excess, or at the water table."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from geobeta import Notice
from geobeta.spec.stages import b_bar
from geobeta_fem.arrays import Floats
from geobeta_fem.discretisation.meshed_stage import MeshedStage
from geobeta_fem.model.stages import Stage
from geobeta_fem.soil.sample import StageSample

_NOTICEABLE = 0.02  # a rise, as a share of the strength before
_NOTICEABLE_EXCESS = 0.02  # of the total vertical stress, plus a tenth of its mean
_NOTICEABLE_AREA = 0.02  # of a material's, which the water table passes or whose stress changes
_DRAINED_TIME_FACTOR = 3.0  # cv t / H², from which a load that rises over the time t leaves about a tenth as excess
_CLAY_STORAGE = 1e-3  # 1/m: stands in for a missing `specific_storage`, to judge whether soil drains
_LEAST_SECONDS = 3600.0  # soil that drains in an hour counts as free-draining, even with `days: 0`
_DAY = 86_400.0  # s


class UndrainedStrength(NamedTuple):
    """A stage's undrained strength at the means: (elements of the whole mesh, 3), and 0 in all other soil."""

    stage: Stage
    strength: Floats
    loading: Floats  # the vertical stress from loads, in SHANSEP soil

    @classmethod
    def of(cls, meshed_stage: MeshedStage, sample: StageSample) -> Self:
        undrained = (sample.drained == 0) | (sample.envelope.friction_angle == 0)
        feels_loads = (sample.zones.has("shansep") | sample.zones.above_water.has("shansep"))[:, None]
        loading = sample.soil.load_stress.at({}).reshape(-1, 3) * feels_loads if feels_loads.any() else 0 * undrained
        return cls(meshed_stage.stage, *map(meshed_stage.extend, (sample.envelope.cohesion * undrained, loading)))


def _drained_by_default(stage: Stage) -> list[str]:
    """The materials that drain at once without the document saying so. An empty `consolidation` says it of all."""
    if stage.days is not None or stage.consolidation == {}:
        return []
    return [name for name in stage.materials if name not in (stage.consolidation or ())]


def initial_load_notices(initial: StageSample) -> Iterator[Notice]:
    """Warn of loads that are there before the first stage, and so have consolidated SHANSEP soil."""
    stage, mesh = initial.stage, initial.zones.mesh
    if not (stage.loads and stage.shansep_regions):
        return
    loading = initial.soil.load_stress.at({}).reshape(-1, 3) * np.isin(mesh.regions, stage.shansep_regions)[:, None]
    if (loading > _NOTICEABLE * initial.effective_overburden()).any():
        paths = ", ".join(f"model.loads[{index}]" for index in stage.loads)
        place = stage.section.frame.name(mesh.points.reshape(-1, 2)[loading.argmax()])
        yield Notice(
            code="consolidation_assumed",
            message=f"No stage adds {paths}, so soil with `shansep` has consolidated under that load before the first "
            f"stage, and is stronger for it: its effective stress gains up to {loading.max():.3g} at {place}. Give the "
            "load a `name`, and add it in a stage with `consolidation` or `days`. If it has long been there, add it in "
            "a first stage with `consolidation: {}`.",
        )


def consolidation_notices(
    before: UndrainedStrength, after: UndrainedStrength, meshed_stage: MeshedStage
) -> Iterator[Notice]:
    """Warn of each material whose undrained strength rises under new fill.

    Only soil under a region that the stage adds or gives another material counts, and SHANSEP soil under a new load. A
    flood is no fill.
    """
    stage, mesh = after.stage, meshed_stage.domain.mesh
    if not (unnamed := _drained_by_default(stage)):
        return
    new = [index for index, material in stage.regions.items() if before.stage.regions.get(index) != material]
    old = meshed_stage.restrict(before.strength)
    now = meshed_stage.restrict(after.strength)
    x, y = np.moveaxis(mesh.points, 2, 0)
    covered = np.zeros(x.shape, bool)
    for left, _, right, top in (stage.section.shapes[index].bounds for index in new):
        covered |= (left < x) & (x < right) & (y < top)
    covered |= meshed_stage.restrict(after.loading - before.loading) > _NOTICEABLE * old
    covered &= (old > 0) & ~np.isin(mesh.regions, new)[:, None]
    rises = (covered & (now > (1 + _NOTICEABLE) * old)).any(1) & meshed_stage.domain.of_material(unnamed)
    for material in dict.fromkeys(stage.regions[index] for index in np.unique(mesh.regions[rises]).tolist()):
        own = rises & meshed_stage.domain.of_material([material])
        element, point = np.unravel_index(((now - old) * covered * own[:, None]).argmax(), x.shape)
        follows, advice = "sigma_v_eff", "write the strength with initial_sigma_v_eff"
        if stage.materials[material].shansep:
            follows, advice = "shansep", "add the weight in a stage with `consolidation` or `days`"
        if stage.consolidation:
            advice = f"give it a degree in {stage.path}.consolidation"
        weight = f"the new weight in stage {stage.name}" if stage.name else "the loads"
        yield Notice(
            code="consolidation_assumed",
            message=f"The undrained strength of model.materials.{material} follows {follows}, and so rises at once "
            f"under {weight}: from {old[element, point]:.3g} to {now[element, point]:.3g} "
            f"at {stage.section.frame.name(mesh.points[element, point])}. That holds only after consolidation. For the "
            f"day of filling, {advice}.",
        )


def drained_excess_notices(before: StageSample, stage: Stage) -> Iterator[Notice]:
    """Warn if the stage before leaves an excess pore pressure in soil that this one drains by default."""
    if not ((unnamed := _drained_by_default(stage)) and before.stage.has_memory):
        return
    water, points = before.water, before.zones.mesh.points
    excess = before.geostatic.pointwise_pressure - (water.course.drained() if water.course else water).pressure(True)
    regions = before.zones.mesh.regions[:, None]
    if water.course and before.stage.shansep_regions:  # with the excess above the water table
        unseen = water.overburden - before.geostatic.pointwise_pressure - before.geostatic.stress_with_loads(0.0)
        excess = excess + np.maximum(unseen, 0.0) * np.isin(regions, before.stage.shansep_regions)
    drains = np.isin(regions, [index for index, name in stage.regions.items() if name in unnamed])
    excess = excess * (drains & ~before.zones.has("ru")[:, None])
    if (excess > _NOTICEABLE_EXCESS * (water.overburden + water.overburden.mean() / 10)).any():
        place = stage.section.frame.name(points.reshape(-1, 2)[excess.argmax()])
        key = "days" if water.course else "consolidation"
        lack, advice = f"{stage.path} has no `{key}`", f"give it `{key}`"
        if stage.consolidation:
            material = stage.regions[int(regions[excess.argmax() // 3, 0])]
            lack, advice = f"{stage.path}.consolidation does not name {material}", "give that material a degree"
        yield Notice(
            code="consolidation_assumed",
            message=f"{lack}, so the excess pore pressure that stage {before.stage.name} leaves, "
            f"up to {excess.max():.3g} at {place}, drains at once. Unless that is meant, {advice}.",
        )


def b_bar_notices(before: StageSample, sample: StageSample) -> Iterator[Notice]:
    """Warn of wet soil whose total stress changes faster than it can drain, while its `b_bar` is 0 by default."""
    stage, zones, water = sample.stage, sample.zones, sample.water
    names = [
        name
        for name, item in stage.materials.items()
        if item.b_bar is None and item.ru is None and not item.elastic and not b_bar(stage.case.model, name)
    ]
    if not (names and (course := water.course)):
        return
    change, mesh = np.abs(course.stress_change), zones.mesh
    changes = (change > _NOTICEABLE_EXCESS * (water.overburden + water.overburden.mean() / 10)).any(1)
    changes &= np.isin(mesh.regions, list(before.stage.regions))
    wet = course.water(0, False).wet.shares.sum(1)
    given = {name: item.specific_storage or _CLAY_STORAGE / stage.units.metre for name, item in stage.materials.items()}
    storage = sample.numbers("specific_storage", given, (0.0, np.inf)).mean(1)
    assert water.flow
    seconds, permeability = max(_DAY * course.days, _LEAST_SECONDS), water.flow.permeability[:, 1]
    for name in names:
        own = zones.elements[name]
        path = np.ptp(mesh.corners[own, :, 1]) / 2  # if it drains both ways
        is_slow = permeability[own] * seconds < _DRAINED_TIME_FACTOR * storage[own] * path**2
        affected = changes[own] * is_slow * wet[own]
        if np.average(affected, weights=mesh.areas[own]) > _NOTICEABLE_AREA:
            yield Notice(
                code="no_b_bar",
                message=f"The total stress in model.materials.{name} changes by up to "
                f"{change[own][affected > 0].max():.3g} in stage {stage.name}, faster than that soil can drain. It has "
                "no b_bar, so its pore water takes none of the change. Give it `b_bar: 1` and a specific_storage if it "
                "is saturated clay, or `b_bar: 0` if that is meant.",
            )


def water_table_notices(sample: StageSample) -> Iterator[Notice]:
    """Warn of soil that stays saturated although the water table moves through it in a stage with `days`."""
    if not (sample.stage.lasts and (course := sample.water.course)):
        return
    wet = [course.water(step, False).wet.shares.sum(1) for step in (0, course.last // 2, course.last)]
    passed, areas = np.ptp(wet, axis=0), sample.zones.mesh.areas
    for name, elements in sample.zones.elements.items():
        material = sample.stage.materials[name]
        drains = material.specific_yield is not None or material.retention is not None
        if not drains and np.average(passed[elements], weights=areas[elements]) > _NOTICEABLE_AREA:
            yield Notice(
                code="no_specific_yield",
                message=f"The water table moves through model.materials.{name} in stage {sample.stage.name}. That has "
                "no specific_yield or retention, so its pores neither fill nor drain, and the table moves too fast.",
            )
