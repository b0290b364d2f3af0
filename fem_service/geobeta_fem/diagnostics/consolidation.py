"""Warns where undrained strength rises at once under new fill."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from geobeta import Notice
from geobeta_fem.arrays import Floats
from geobeta_fem.discretisation.meshed_stage import MeshedStage
from geobeta_fem.model.stages import Stage
from geobeta_fem.soil.sample import StageSample

_NOTICEABLE = 0.02  # a rise, as a share of the strength before


class UndrainedStrength(NamedTuple):
    """A stage's undrained strength at the means: (elements of the whole mesh, 3), and 0 in all other soil."""

    stage: Stage
    strength: Floats

    @classmethod
    def of(cls, meshed_stage: MeshedStage, sample: StageSample) -> Self:
        undrained = (sample.drained == 0) | (sample.envelope.friction_angle == 0)
        return cls(meshed_stage.stage, meshed_stage.extend(sample.envelope.cohesion * undrained))


def consolidation_notices(
    before: UndrainedStrength, after: UndrainedStrength, meshed_stage: MeshedStage
) -> Iterator[Notice]:
    """Warn of each material whose undrained strength rises under new fill.

    Only soil under a region that the stage adds or gives another material counts. A flood is no fill.
    """
    stage, mesh = after.stage, meshed_stage.domain.mesh
    new = [index for index, material in stage.regions.items() if before.stage.regions.get(index) != material]
    old = meshed_stage.restrict(before.strength)
    now = meshed_stage.restrict(after.strength)
    x, y = np.moveaxis(mesh.points, 2, 0)
    covered = np.zeros(x.shape, bool)
    for left, _, right, top in (stage.section.shapes[index].bounds for index in new):
        covered |= (left < x) & (x < right) & (y < top)
    covered &= (old > 0) & ~np.isin(mesh.regions, new)[:, None]
    rises = (covered & (now > (1 + _NOTICEABLE) * old)).any(1)
    for material in dict.fromkeys(stage.regions[index] for index in np.unique(mesh.regions[rises]).tolist()):
        own = rises & meshed_stage.domain.of_material([material])
        element, point = np.unravel_index(((now - old) * covered * own[:, None]).argmax(), x.shape)
        yield Notice(
            code="consolidation_assumed",
            message=f"The undrained strength of model.materials.{material} follows sigma_v_eff, and so rises at once "
            f"under the new weight in stage {stage.name}: from {old[element, point]:.3g} to {now[element, point]:.3g} "
            f"at {stage.section.frame.name(mesh.points[element, point])}. That holds only after consolidation. For the "
            "day of filling, write the strength with initial_sigma_v_eff.",
        )
