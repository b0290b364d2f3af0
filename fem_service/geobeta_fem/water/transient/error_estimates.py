"""Error indicators for a result of flow in time, by the dual-weighted residual method.

Each element's six nodes give a quadratic function too. Its difference from the linear one stands for the error of the
heads, and of the result's influence function, which the adjoint gives at every step. No finer mesh is solved.
"""

import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.elements.quadratic_triangle import EDGE_ENDS
from geobeta_fem.water.seepage.network import QUARTERS
from geobeta_fem.water.transient.kernels import SATURATED
from geobeta_fem.water.transient.march import March
from geobeta_fem.water.transient.network import StorageNetwork

# Of the difference between the elements and their quarters: ⅓ remains where the heads are smooth, and all of it at a
# singular point.
_REMAINING = 0.5
_ACROSS = np.eye(6)[QUARTERS[:, EDGE_ENDS[:, 0]].ravel()] - np.eye(6)[QUARTERS[:, EDGE_ENDS[:, 1]].ravel()]  # (12, 6)
_BULGES = np.eye(6)[3:] - np.eye(6)[EDGE_ENDS].mean(1)  # (3, 6): each middle node less the mean of its edge's ends


def _bulges(by_node: Floats, cells: Ints) -> Floats:
    return by_node[cells] @ _BULGES.T


def of_steps(march: March, influences: Floats) -> Floats:
    """(elements): the error that the steps add, from conduction and from lumping the storage at the nodes."""
    network, pipes = march.network, march.network.problem.network
    cells, coefficients = pipes.cells, march.coefficients
    conductances = np.einsum(
        "eqx,ex->eq", pipes.unit_conductances.reshape(-1, 12, 2), getval(coefficients.permeability)
    )
    lumping = getval(coefficients.storage) * network.problem.domain.mesh.areas / 48
    rates = march.speed * march.two_step @ march.stored / march.elastic
    errors = np.zeros((2, len(cells)))
    for head, influence, rate in zip(march.heads[1:], influences[1:], rates[1:], strict=True):
        if influence.any():
            wet = np.where(network.laws == SATURATED, 1.0, (head >= network.y)[cells] @ np.full(6, 1 / 6))
            of_head, of_influence = (_bulges(part, cells) @ _ACROSS[:, 3:].T for part in (head, influence))
            errors[0] += wet * np.einsum("eq,eq,eq->e", conductances, of_head, of_influence)
            errors[1] += wet * lumping * np.einsum("eq,eq->e", rate[cells] @ _ACROSS.T, influence[cells] @ _ACROSS.T)
    return _REMAINING * np.abs(errors).sum(0)


def of_interpolation(network: StorageNetwork, head: Floats, by_head: Floats) -> Floats:
    """(elements): the error of a result with these derivatives by the heads, from reading those between the nodes."""
    cells, pressure = network.problem.network.cells, np.maximum(head - network.y, 0.0)
    bulges = np.minimum(np.abs(_bulges(head, cells)), np.abs(_bulges(pressure, cells))).mean(1)
    weights = network.lumping.T @ (np.abs(by_head) / np.ravel(network.lumping.sum(1)))
    return _REMAINING * bulges * weights
