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

from dataclasses import dataclass, replace
from functools import cached_property

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.autodiff import Traced, bounded, choose, product, with_adjoints
from geobeta_fem.jit import kernel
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

    def with_unlimited(self, unlimited: Floats) -> "WaterBalance":
        """The same balance with other shares. It keeps what does not depend on them."""
        other = replace(self, unlimited=unlimited)
        vars(other).update(diagonal=self.diagonal, sills=self.sills, floor=self.floor, ceiling=self.ceiling)
        return other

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
        return _pieces(self.network.start, self.network.end, self.conductance, self.sills, self.fixed, head)

    def drops(self, head: Floats) -> Floats:
        """Each pipe's flow over its conductance."""
        limited, unlimited = self._drops(head)
        return limited + self.unlimited * (unlimited - limited)

    def _drops(self, head: Floats) -> tuple[Floats, Floats]:
        """The same with each pipe's limits, and without them."""
        (a, b), start, end = self.pieces(head), head[self.network.start], head[self.network.end]
        return a * (start - self.sills) - b * (end - self.sills), start - end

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
        sides = np.where(self.conductance < 0, network.facing, network.count)
        return product(anp.append(wet, 1.0), np.vstack([network.start, network.end, sides]))

    def given(self, head: Traced, conductance: Traced = None, unlimited: Traced = None) -> Traced:
        """The net flow from each node into its pipes.

        `conductance` and `unlimited` are the balance's own, traced, for the derivatives by them.
        """
        network, plain = self.network, getval(head)
        given, at_start, at_end = self._linearised(plain)

        def by_head(g: Floats) -> Traced:
            across = network.across(g)
            at_starts = np.bincount(network.start, at_start * across, network.count)
            return at_starts - np.bincount(network.end, at_end * across, network.count)

        return with_adjoints(
            given,
            (head, by_head),
            (conductance, lambda g: network.across(g) * self.drops(plain)),
            (unlimited, lambda g: -network.across(g) * self.conductance * np.subtract(*self._drops(plain))),
        )

    @cached_property
    def ceiling(self) -> Floats:
        """The highest head of each node: the level outside where it is fixed, and its elevation on a seepage face."""
        return np.where(self.fixed, self.level, np.where(self.open, self.network.y, np.inf))

    def linearised(self, head: Floats) -> tuple[Floats, Floats, Floats]:
        """The excess of each node, and the slopes of each pipe at its start and at its end.

        The excess is the node's flow into the pipes, less its inflow from the water outside. The slopes are the
        derivatives of the pipe's flow by the head at its start, and by minus that at its end.
        """
        given, at_start, at_end = self._linearised(head)
        return given + self.intake * (head - self.level), at_start, at_end

    def _linearised(self, head: Floats) -> tuple[Floats, Floats, Floats]:
        pipes = self.network.start, self.network.end, self.conductance, self.sills, self.unlimited
        return _linearised(*pipes, *self.pieces(head), head)

    def factorise(self, at_start: Floats, at_end: Floats, held: Bools, like: LuFactors | None) -> LuFactors:
        """Factorise the Jacobian with these slopes. The rows of held nodes are those of the identity."""
        network = self.network
        # The last term decides for a hollow in the base that water neither enters nor leaves.
        diagonal = self.intake + 1e-14 * self.diagonal
        upper, lower = _jacobian(network.start, network.end, at_start, at_end, held, diagonal)
        return network.lu_pattern.factorise(diagonal, upper, lower, like)


@kernel
def _pieces(
    start: Ints, end: Ints, conductance: Floats, sills: Floats, fixed: Bools, head: Floats
) -> tuple[Floats, Floats]:
    a, b = np.empty(len(start)), np.empty(len(start))
    for p in range(len(start)):
        i, j = np.uint64(start[p]), np.uint64(end[p])
        over_start, over_end = head[i] - sills[p], head[j] - sills[p]
        a[p], b[p] = over_start >= 0, over_end >= 0
        if conductance[p] < 0:
            over_start, over_end = max(over_start, 0.0), max(over_end, 0.0)
            from_start = not fixed[i] and over_end >= (1 + BACKFLOW_LIMIT) * over_start
            from_end = not fixed[j] and over_start >= (1 + BACKFLOW_LIMIT) * over_end
            a[p] *= 0.0 if from_end else -BACKFLOW_LIMIT if from_start else 1.0
            b[p] *= 0.0 if from_start else -BACKFLOW_LIMIT if from_end else 1.0
    return a, b


@kernel
def _linearised(
    start: Ints, end: Ints, conductance: Floats, sills: Floats, unlimited: Floats, a: Floats, b: Floats, head: Floats
) -> tuple[Floats, Floats, Floats]:
    """`given`, and the slopes, which overwrite the pieces a and b."""
    given = np.zeros(len(head))
    for p in range(len(start)):
        i, j = np.uint64(start[p]), np.uint64(end[p])
        limited = a[p] * (head[i] - sills[p]) - b[p] * (head[j] - sills[p])
        flow = conductance[p] * (limited + unlimited[p] * (head[i] - head[j] - limited))
        given[i] += flow
        given[j] -= flow
        a[p] = conductance[p] * (a[p] + unlimited[p] * (1 - a[p]))
        b[p] = conductance[p] * (b[p] + unlimited[p] * (1 - b[p]))
    return given, a, b


@kernel
def _jacobian(
    start: Ints, end: Ints, at_start: Floats, at_end: Floats, held: Bools, diagonal: Floats
) -> tuple[Floats, Floats]:
    """The entries (start, end) and (end, start) of each pipe. It adds the pipes' own to `diagonal`."""
    upper, lower = np.empty(len(start)), np.empty(len(start))
    for p in range(len(start)):
        i, j = np.uint64(start[p]), np.uint64(end[p])
        diagonal[i] += at_start[p]
        diagonal[j] += at_end[p]
        upper[p], lower[p] = 0.0 if held[i] else -at_end[p], 0.0 if held[j] else -at_start[p]
    for node in np.flatnonzero(held):
        diagonal[node] = 1.0
    return upper, lower
