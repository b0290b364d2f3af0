"""The mesh error of a step of deformation."""

import numpy as np

from geobeta_fem.arrays import Floats
from geobeta_fem.deformation.state import DeformedStage


def energy_errors(deformed_stage: DeformedStage) -> tuple[Floats, float]:
    """By element, the energy of the difference between the stage's change of stress and its smoothed self, which
    measures the mesh's error (Zienkiewicz and Zhu 1987); and the energy of the change."""
    domain, change = deformed_stage.meshed_stage.domain, deformed_stage.change
    assert change is not None
    root = np.sqrt(domain.mesh.areas)[:, None]
    errors = sum((domain.smooth(change[..., i] / root) * root - change[..., i]) ** 2 for i in range(3))
    return deformed_stage.meshed_stage.extend(np.sum(errors, axis=1)), float((change**2).sum())
