"""The mesh error of a step of deformation."""

import numpy as np

from geobeta_fem.arrays import Floats
from geobeta_fem.deformation.state import DeformedStage


def energy_errors(deformed: DeformedStage) -> tuple[Floats, float]:
    """The error indicators of a stage's change of stress, by element of the whole mesh, and the energy of that change.

    An indicator is the energy of the difference between the change and its smoothed self (Zienkiewicz and Zhu 1987).
    """
    domain, change = deformed.meshed_stage.domain, deformed.change
    assert change is not None
    root_area = np.sqrt(domain.mesh.areas)[:, None]
    errors = sum((domain.smooth(change[..., i] / root_area) * root_area - change[..., i]) ** 2 for i in range(3))
    return deformed.meshed_stage.extend(np.sum(errors, axis=1)), float((change**2).sum())
