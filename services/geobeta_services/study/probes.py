"""Changes of soil and loads, each of which may bring out a failure mode that the median soil does not show."""

from collections.abc import Iterator

import numpy as np

from geobeta_services.reliability.core.problem import Array, Mask
from geobeta_services.reliability.core.section_model import Values

from .mesh import Mesh
from .usage import Usage


def probes(usage: Usage, mesh: Mesh, stds: Values) -> dict[str, Array]:
    """By variable, with one row for each probe: the direction of a change, such as a fall in a layer's strength."""
    area = mesh.areas

    def push(name: str, sign: float, where: Mask | bool = True) -> Array:
        """A change of one standard deviation, so that the variables of one probe count alike."""
        weight = area * where * usage.elements_of(name, mesh) if stds[name].ndim else np.ones(())
        return sign * weight / max(float(np.sum(weight * stds[name])), 1e-300)

    rows = [{name: push(name, -1.0) for name in names} for names in usage.strengths.values() if len(names) > 1]
    for name in (name for name in stds if name in usage.used):
        rows += [{name: push(name, sign)} for sign in ((-1.0,) if name in usage.plain_strengths else (-1.0, 1.0))]
    fields = [name for name in stds if stds[name].ndim and any(name in names for names in usage.strengths.values())]
    if fields:
        reach = np.any([usage.elements_of(name, mesh) for name in fields], axis=0)
        rows += [{name: push(name, -1.0, patch) for name in fields} for patch in _patches(mesh, reach)]
    return {name: np.array([row.get(name, np.zeros(stds[name].shape)) for row in rows]) for name in stds}


def _patches(mesh: Mesh, reach: Mask) -> Iterator[Mask]:
    """The left and the right half of these elements, each whole and in three bands of depth."""
    xy = mesh.corners[reach].reshape(-1, 2)
    across, up = ((mesh.corners.mean(axis=1) - xy.min(axis=0)) / np.ptp(xy, axis=0)).T
    for side in (across < 0.5, across >= 0.5):
        yield side
        yield from (side & (np.floor(3 * up) == level) for level in range(3))
