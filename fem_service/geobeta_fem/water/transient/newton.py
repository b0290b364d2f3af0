"""Solves the balance of one time step, or of a steady state, by Newton's method."""

from dataclasses import dataclass, replace

import numpy as np

from geobeta_fem.arrays import Bools, Floats
from geobeta_fem.linalg.sparse_lu import LuFactors
from geobeta_fem.water.transient import kernels
from geobeta_fem.water.transient.network import StorageNetwork

_TOLERANCE = 1e-5  # the last step, as a share of the section's height. What that step leaves is far smaller
_FULL_STEPS = 8  # after these, a node's steps are damped whenever they turn back
_MAX_STEPS = 60  # and more on a larger mesh, which a wetting front crosses a few nodes at a time
_MAX_RELAXATIONS = 60


@dataclass(frozen=True)
class StepBalance:
    """Each node's excess is its flow into the links + linear · head + rate · drained volume − supply."""

    network: StorageNetwork
    soil: kernels.Arrays
    around: Floats  # the sum of the conductances at each node
    linear: Floats
    rate: float
    supply: Floats
    fixed: Bools
    level: Floats  # the head of the fixed nodes

    def pore_volumes(self, head: Floats) -> Floats:
        """(2, nodes): the volume that has drained, as a negative number, and its slope by the head."""
        found = np.empty((2, len(head)))
        kernels.pore_volumes(self.network.nodes, self.soil, self.network.metre, head, found[0], found[1])
        return found

    def linearised(self, head: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The excess, and its Jacobian: the diagonal, and each pipe's entries (start, end) and (end, start)."""
        network, (volume, capacity) = self.network, self.pore_volumes(head)
        excess = self.linear * head + self.rate * volume - self.supply
        # The last term decides for a hollow that water neither enters nor leaves.
        diagonal = self.linear + self.rate * capacity + 1e-14 * self.around
        upper, lower = np.zeros((2, len(network.problem.network.start)))
        kernels.add_flows(
            network.links, network.foot, self.soil, network.metre, self.fixed, head, excess, diagonal, upper, lower
        )
        return excess, diagonal, upper, lower

    def factorise(self, jacobian: list[Floats], held: Bools, like: LuFactors | None) -> LuFactors:
        """Factorise a Jacobian, which is overwritten. The rows of held nodes are those of the identity."""
        pipes, (diagonal, upper, lower) = self.network.problem.network, jacobian
        diagonal[held], upper[held[pipes.start]], lower[held[pipes.end]] = 1.0, 0.0, 0.0
        return pipes.lu_pattern.factorise(diagonal, upper, lower, like)


@dataclass(frozen=True)
class StepSolution:
    head: Floats
    held: Bools  # the nodes that are fixed, or held at their ceiling or their floor
    factors: LuFactors | None  # of the Jacobian; None once they have been dropped to save memory
    iterations: int


def solve_step(balance: StepBalance, guess: Floats) -> StepSolution | None:
    """The heads that satisfy a balance, or None if they are not found.

    If Newton's method fails, each node is tied to its last head, ever more loosely (pseudo-transient continuation).
    """
    if solution := _iterate(balance, guess):
        return solution
    tightness = 0.1
    for _ in range(_MAX_RELAXATIONS):
        tie = tightness * balance.around
        tied = _iterate(replace(balance, linear=balance.linear + tie, supply=balance.supply + tie * guess), guess)
        guess, tightness = (tied.head, tightness / 5) if tied else (guess, 3 * tightness)
        if tied and tightness < 1e-3 and (solution := _iterate(balance, guess)):
            return solution
    return None


def _iterate(balance: StepBalance, guess: Floats) -> StepSolution | None:
    network, fixed = balance.network, balance.fixed
    floor, ceiling = np.where(fixed, balance.level, network.floor), np.where(fixed, balance.level, network.ceiling)
    tolerance = _TOLERANCE * network.problem.stage.section.frame.extent[1]
    head, factors = np.minimum(np.maximum(guess, floor), ceiling), None
    damping, last = np.ones(len(head)), np.zeros(len(head))
    for iteration in range(1, _MAX_STEPS + int(np.sqrt(network.count))):
        excess, *jacobian = balance.linearised(head)
        held = fixed | ((head <= floor) & (excess > 1e-12 * balance.around)) | ((head >= ceiling) & (excess < 0))
        factors, excess[held] = balance.factorise(jacobian, held, factors), 0.0
        step = -factors.solve(excess)
        new = np.minimum(np.maximum(head + step, floor), ceiling)
        if np.isnan(change := np.abs(new - head).max()):
            return None
        # Storage changes by orders of magnitude at saturation, and so does the step that a node needs.
        if (
            change <= tolerance
            and np.abs(step[(new < network.y) != (head < network.y)]).max(initial=0) <= tolerance / 100
        ):
            return StepSolution(new, held, factors, iteration)
        terms = network.links, network.nodes, balance.soil, network.metre, balance.linear, balance.rate
        kernels.shorten(*terms, tolerance / 100, head, new)
        if iteration > _FULL_STEPS:
            damping = np.where((new - head) * last < 0, damping / 2, np.minimum(1.5 * damping, 1.0))
            new = np.where(damping < 1, head + damping * (new - head), new)
        head, last = new, new - head
    return None
