"""The equations of steady seepage with a free surface: the balance of water at each node of the pipe network.

A pipe carries T (max(hᵢ, z) − max(hⱼ, z)), as over a weir whose sill z is the pipe's lower end. In saturated soil that
is the usual finite-element flow. Soil without pressure passes on what it receives, downwards, at up to its own
permeability, so water that leaves a clay core falls through the shell as it does in Alt's formulation. Still water
moves in no pipe. The balance is linear between the sills, so Newton's method ends on the exact answer.

A pipe with T < 0 draws water from the lower head to the higher. It has its upper end for a sill, and draws at most
BACKFLOW_LIMIT · |T| times the depth over that sill at the end that gives, so it takes no water from soil that has none.
Those limits would also bind just under a seepage face, and spoil the gradient there, on which cohesionless soil
depends. So the balance is solved again with them lifted wherever the last solution has found the soil saturated.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.autodiff import Traced, bounded, choose, take
from geobeta_fem.linalg.sparse_lu import LuFactors
from geobeta_fem.water.seepage.network import FlowNetwork

BACKFLOW_LIMIT = 4.0


@dataclass(frozen=True)
class WaterBalance:
    """The equations of one sample's flow. Arrays are by node, unless they say otherwise."""

    network: FlowNetwork
    conductance: Floats  # (pipes)
    unlimited: Floats  # (pipes): the share of each that carries T (hᵢ − hⱼ), whatever the pressure
    level: Floats  # the level of the water outside
    fixed: Bools  # the node is under that water, and has its level as its head
    intake: Floats  # the conductance to that water, of a node just above its shore
    open: Bools  # water may leave, so that the head cannot rise above the node

    @cached_property
    def diagonal(self) -> Floats:
        """The sum of the conductances at each node."""
        return self.network.around(self.conductance)

    @cached_property
    def forward(self) -> Bools:
        """(pipes): whether T is positive, by a margin, so that rounding does not decide it at right angles."""
        network = self.network
        return self.conductance > 1e-9 * np.minimum(self.diagonal[network.start], self.diagonal[network.end])

    @cached_property
    def sills(self) -> Floats:
        """(pipes): the elevation below which a head drives no flow."""
        return np.where(self.forward, self.network.low, self.network.high)

    @cached_property
    def floor(self) -> Floats:
        """The head of a node that holds no water: its lowest sill."""
        floor = self.network.least(self.sills)
        return np.where(self.fixed | (self.intake > 0), np.minimum(floor, self.level), floor)

    @cached_property
    def by_node(self) -> tuple[Ints, Ints, Ints, Floats, Floats, Floats]:
        """The pipes arranged for a sweep over the nodes.

        Returns the nodes that are not fixed, from the top down; the index at which each node's pipes start; and those
        pipes' other ends, limited and unlimited conductances, and sills.
        """
        network, pipes = self.network, self.network.touching.indices
        order = network.from_the_top[~self.fixed[network.from_the_top]]
        parts = (self.conductance * (1 - self.unlimited))[pipes], (self.conductance * self.unlimited)[pipes]
        return order, network.touching.indptr, network.neighbours, *parts, self.sills[pipes]

    def pieces(self, head: Floats) -> tuple[Floats, Floats]:
        """For each pipe, the coefficients a and b of its flow T (a (hᵢ − z) − b (hⱼ − z)) near these heads."""
        start, end = head[self.network.start] - self.sills, head[self.network.end] - self.sills
        a, b, back = 1.0 * (start >= 0), 1.0 * (end >= 0), self._backward
        start, end = np.maximum(start[back], 0.0), np.maximum(end[back], 0.0)
        from_start = ~self.fixed[self.network.start[back]] & (end >= (1 + BACKFLOW_LIMIT) * start)
        from_end = ~self.fixed[self.network.end[back]] & (start >= (1 + BACKFLOW_LIMIT) * end)
        a[back] *= np.where(from_end, 0.0, np.where(from_start, -BACKFLOW_LIMIT, 1.0))
        b[back] *= np.where(from_start, 0.0, np.where(from_end, -BACKFLOW_LIMIT, 1.0))
        return a, b

    @cached_property
    def _backward(self) -> Ints:
        return np.flatnonzero(self.conductance < 0)

    def drops(self, head: Traced, unlimited: Traced = None) -> Traced:
        """Each pipe's flow over its conductance. `unlimited` replaces the balance's own shares with traced ones."""
        a, b = self.pieces(getval(head))
        start = take(head, self.network.start)
        end = take(head, self.network.end)
        limited = a * (start - self.sills) - b * (end - self.sills)
        return limited + (self.unlimited if unlimited is None else unlimited) * (start - end - limited)

    def saturation(self, head: Traced, inflow: Traced, contrast: Floats) -> Traced:
        """(pipes): from 0 where an end is dry to 1 where both are safely saturated."""
        network = self.network
        # On a seepage face there is no pressure, but the node is full. One at the very foot is so if water leaves it.
        height_above_floor = np.maximum(network.y - self.floor, network.shortest / 50)
        # The thinnest film of water in gravel saturates the clay under it.
        film = network.shortest / (10 * contrast)
        foot = np.where(self.open, self.floor + height_above_floor / 4, network.y)
        span = np.where(self.open, height_above_floor / 4, film)
        wet = choose(self.fixed, 1.0, bounded((head - inflow / self.diagonal - foot) / span, 0.0, 1.0))
        # A pipe with T < 0 is stable only with the other sides of its triangles.
        sides = choose(self.conductance < 0, take(wet, network.facing[0]) * take(wet, network.facing[1]), 1.0)
        return take(wet, network.start) * take(wet, network.end) * sides

    def given(self, head: Floats) -> Floats:
        """The net flow from each node into its pipes."""
        return self.network.net(self.conductance * self.drops(head))

    def excess(self, head: Floats) -> Floats:
        """The residual of each node: its flow into the pipes, less its inflow from the water outside."""
        return self.given(head) + self.intake * (head - self.level)

    @cached_property
    def ceiling(self) -> Floats:
        """The highest head of each node: the level outside where it is fixed, and its elevation on a seepage face."""
        return np.where(self.fixed, self.level, np.where(self.open, self.network.y, np.inf))

    def slopes(self, head: Floats) -> tuple[Floats, Floats]:
        """The derivatives of each pipe's flow by the head at its start, and by minus that at its end."""
        a, b = self.pieces(head)
        return self.conductance * (a + self.unlimited * (1 - a)), self.conductance * (b + self.unlimited * (1 - b))

    def factorise(self, at_start: Floats, at_end: Floats, held: Bools) -> LuFactors:
        """Factorise the Jacobian with these `slopes`. The rows of held nodes are those of the identity."""
        network, free = self.network, ~held
        own = np.bincount(network.start, at_start, network.count) + np.bincount(network.end, at_end, network.count)
        # The last term decides for a hollow in the base that water neither enters nor leaves.
        diagonal = np.where(held, 1.0, own + self.intake + 1e-14 * self.diagonal)
        return network.lu_pattern.factorise(diagonal, -at_end * free[network.start], -at_start * free[network.end])
