"""Warns where water is taken to drain at once: under new weight, after an earlier excess, or at the water table."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from geobeta import Notice
from geobeta_fem.arrays import Floats
from geobeta_fem.discretisation.meshed_stage import MeshedStage
from geobeta_fem.model.stages import Stage
from geobeta_fem.soil.sample import StageSample

_NOTICEABLE = 0.02  # a rise, as a share of the strength before
_NOTICEABLE_EXCESS = 0.02  # of the total vertical stress, plus a tenth of its mean
_NOTICEABLE_AREA = 0.02  # of a material's, which the water table passes


class UndrainedStrength(NamedTuple):
    """A stage's undrained strength at the means: (elements of the whole mesh, 3), and 0 in all other soil."""

    stage: Stage
    strength: Floats
    loading: Floats  # the vertical stress from loads, in SHANSEP soil

    @classmethod
    def of(cls, meshed_stage: MeshedStage, sample: StageSample) -> Self:
        undrained = (sample.drained == 0) | (sample.envelope.friction_angle == 0)
        feels_loads = sample.zones.has("shansep")[:, None]
        loading = sample.soil.load_stress.at({}).reshape(-1, 3) * feels_loads if feels_loads.any() else 0 * undrained
        return cls(meshed_stage.stage, *map(meshed_stage.extend, (sample.envelope.cohesion * undrained, loading)))


def consolidation_notices(
    before: UndrainedStrength, after: UndrainedStrength, meshed_stage: MeshedStage
) -> Iterator[Notice]:
    """Warn of each material whose undrained strength rises under new fill.

    Only soil under a region that the stage adds or gives another material counts, and SHANSEP soil under a new load. A
    flood is no fill.
    """
    stage, mesh = after.stage, meshed_stage.domain.mesh
    if stage.days is not None or stage.consolidation is not None:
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
    rises = (covered & (now > (1 + _NOTICEABLE) * old)).any(1)
    for material in dict.fromkeys(stage.regions[index] for index in np.unique(mesh.regions[rises]).tolist()):
        own = rises & meshed_stage.domain.of_material([material])
        element, point = np.unravel_index(((now - old) * covered * own[:, None]).argmax(), x.shape)
        follows, advice = "sigma_v_eff", "write the strength with initial_sigma_v_eff"
        if stage.materials[material].shansep:
            follows, advice = "shansep", "add the weight in a stage with `consolidation` or `days`"
        weight = f"the new weight in stage {stage.name}" if stage.name else "the loads"
        yield Notice(
            code="consolidation_assumed",
            message=f"The undrained strength of model.materials.{material} follows {follows}, and so rises at once "
            f"under {weight}: from {old[element, point]:.3g} to {now[element, point]:.3g} "
            f"at {stage.section.frame.name(mesh.points[element, point])}. That holds only after consolidation. For the "
            f"day of filling, {advice}.",
        )


def drained_excess_notices(before: StageSample, stage: Stage) -> Iterator[Notice]:
    """Warn if a stage with neither `days` nor `consolidation` follows one that leaves an excess pore pressure."""
    if stage.days is not None or stage.consolidation is not None or not before.stage.has_memory:
        return
    water, points = before.water, before.zones.mesh.points
    excess = before.geostatic.pointwise_pressure - (water.course.drained() if water.course else water).pressure(True)
    excess = excess * ~before.zones.has("ru")[:, None]
    if (excess > _NOTICEABLE_EXCESS * (water.overburden + water.overburden.mean() / 10)).any():
        place = stage.section.frame.name(points.reshape(-1, 2)[excess.argmax()])
        key = "days" if water.course else "consolidation"
        yield Notice(
            code="consolidation_assumed",
            message=f"{stage.path} has no `{key}`, so the excess pore pressure that stage {before.stage.name} leaves, "
            f"up to {excess.max():.3g} at {place}, drains at once. Unless that is meant, give it `{key}`.",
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
