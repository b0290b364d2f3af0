"""Extends the head above the free surface, where the flow leaves it open, with the level of the water table below."""

from functools import cached_property

import numpy as np
import scipy.sparse
from autograd.tracer import getval

from geobeta_fem.arrays import Floats
from geobeta_fem.autodiff import Traced, bounded, choose, multiply
from geobeta_fem.linalg.sparse_lu import implicit_solution
from geobeta_fem.water.seepage.balance import WaterBalance
from geobeta_fem.water.seepage.network import FlowNetwork

_SIDEWAYS = 1e-3  # the weight of a neighbour that is not below, against 1 for one straight below


class WaterTable:
    """The level w = s h + (1 − s) · (a mean of w at the nodes below), where h is a node's head and s says how full it
    is.

    It is continuous in the sample's values, and in still water it is the water's level at every node.
    """

    def __init__(self, network: FlowNetwork, contrast: Floats) -> None:
        """`contrast` is the greatest permeability around each node over the least."""
        self.network, self.contrast = network, contrast

    @cached_property
    def _mean(self) -> tuple[scipy.sparse.csr_matrix, Floats, Floats]:
        """The mean over the nodes below: as a matrix, and as the weights of each pipe's end at its start and the
        reverse.
        """
        network = self.network
        along = network.mesh.nodes[network.end] - network.mesh.nodes[network.start]
        rise = along[:, 1] / np.hypot(*along.T)
        rows, columns = np.r_[network.start, network.end], np.r_[network.end, network.start]
        weights = np.maximum(np.r_[-rise, rise], 0.0) ** 8 + _SIDEWAYS
        weights /= np.bincount(rows, weights)[rows]
        return scipy.sparse.csr_matrix((weights, (rows, columns))), weights[: len(rise)], weights[len(rise) :]

    def levels(self, balance: WaterBalance, head: Traced) -> Traced:
        """(nodes): w."""
        network, plain = self.network, getval(head)
        if (balance.fixed | ((plain >= network.y) & (plain > balance.floor))).all():
            return head
        mean, upper, lower = self._mean
        height_above_floor = np.maximum(network.y - balance.floor, 1e-6 * network.size)
        # The trickle that wets the face of a core fills next to nothing of the shell's pipes.
        full = bounded(self.contrast * (head - balance.floor) / height_above_floor, 0.0, 1.0)
        full = choose(balance.fixed, 1.0, full)
        empty = 1 - getval(full)
        factors = network.lu_pattern.factorise(
            np.ones(network.count), -empty[network.start] * upper, -empty[network.end] * lower
        )
        levels = factors.solve(getval(full) * plain)
        levels = implicit_solution(levels, -full * head - (1 - full) * multiply(mean, levels), factors)
        return bounded(levels, -np.inf, head)

    def pressure_heads(self, head: Traced, levels: Traced) -> Traced:
        """(nodes): pressure heads to interpolate. A dry node far above the table must not dry its wet neighbours."""
        lowest = bounded(self.network.least(self.network.low), -np.inf, head)
        return bounded(levels, lowest, np.inf) - self.network.y
