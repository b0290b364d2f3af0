"""Error indicators for the factor of safety: where the mesh makes it too high, and by how much.

A mechanism overstates ln F by the work that it dissipates beyond what the true stresses do on it (Ciria, Peraire and
Bonet 2008). The true stresses are not known, so the computed ones, as shares of the strength, are averaged at the nodes
and stand in for them, as in Zienkiewicz and Zhu's estimate.
"""

import numpy as np

from geobeta_fem.arrays import Floats
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.stability.limit_analysis import Collapse

_SLIP_ERROR = 0.15  # empirical; it errs on the high side for Broms's piles


def indicators(domain: Domain, collapse: Collapse) -> Floats:
    """The indicators of the soil, by element. Their sum estimates the relative error of F."""
    mesh, soil = domain.mesh, slice(3 * len(domain.mesh))
    if collapse.stress is None or collapse.work is None or collapse.reserve is None:
        return np.zeros(len(mesh))
    deviator = np.ascontiguousarray(collapse.stress[soil, 1:].T).reshape(2, -1, 3)
    direction = deviator / np.maximum(np.sqrt(deviator[0] ** 2 + deviator[1] ** 2), 1e-300)
    used = 1 - collapse.reserve[soil].reshape(-1, 3)
    work = np.maximum(collapse.work[soil].reshape(-1, 3), 0.0)
    agreement = sum(domain.smooth(part * used) * part for part in direction)
    excess, ones = work * np.maximum(1 - agreement, 0.0), np.ones(3)
    # Alone, the excess is noisy from one element to the next. Blended with the work, it refines better.
    blend = np.sqrt((excess @ ones) * (work @ ones))
    return blend * excess.sum() / max(blend.sum(), 1e-300)


def slip_errors(work: Floats, lengths: Floats) -> Floats:
    """The indicators of an interface, by edge.

    Slip is summed at the nodes alone, with an error that grows as the square of an edge's share of the length that does
    work.
    """
    work = np.maximum(work, 0.0)
    active = work.sum() ** 2 / max((work**2 / lengths).sum(), 1e-300)
    return _SLIP_ERROR * work * (lengths / max(active, 1e-300)) ** 2 if active > 0 else work
