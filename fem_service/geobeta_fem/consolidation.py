"""Warns where undrained strength rises at once under new fill."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from geobeta import Notice
from geobeta_fem._jit import Floats
from geobeta_fem.situation import Situation
from geobeta_fem.soil.sample import Sample
from geobeta_fem.stages import Stage

_NOTICEABLE = 0.02  # a rise, as a share of the strength before


class Undrained(NamedTuple):
    """A stage's undrained strength at the means: (elements of the whole mesh, 3), and 0 in all other soil."""

    stage: Stage
    strength: Floats

    @classmethod
    def of(cls, situation: Situation, sample: Sample) -> Self:
        undrained = (sample.drained == 0) | (sample.property("friction_angle") == 0)
        return cls(situation.stage, situation.widen(sample.property("cohesion") * undrained))


def consolidation_notices(before: Undrained, after: Undrained, situation: Situation) -> Iterator[Notice]:
    """Only soil under a region that the stage adds or gives another material counts. A flood is no fill."""
    stage, mesh = after.stage, situation.body.mesh
    new = [index for index, material in stage.regions.items() if before.stage.regions.get(index) != material]
    old, now = situation.narrow(before.strength), situation.narrow(after.strength)
    x, y = np.moveaxis(mesh.points, 2, 0)
    covered = np.zeros(x.shape, bool)
    for left, _, right, top in (stage.section.shapes[index].bounds for index in new):
        covered |= (left < x) & (x < right) & (y < top)
    covered &= (old > 0) & ~np.isin(mesh.regions, new)[:, None]
    rises = (covered & (now > (1 + _NOTICEABLE) * old)).any(1)
    for material in dict.fromkeys(stage.regions[index] for index in np.unique(mesh.regions[rises]).tolist()):
        own = rises & situation.body.of_material([material])
        element, point = np.unravel_index(((now - old) * covered * own[:, None]).argmax(), x.shape)
        yield Notice(
            code="consolidation_assumed",
            message=f"The undrained strength of model.materials.{material} follows sigma_v_eff, and so rises at once "
            f"under the new weight in stage {stage.name}: from {old[element, point]:.3g} to {now[element, point]:.3g} "
            f"at {stage.section.frame.name(mesh.points[element, point])}. That holds only after consolidation. For the "
            "day of filling, write the strength with initial_sigma_v_eff.",
        )
