"""Takes the time steps of one stage, and differentiates them by their adjoint.

Elastic storage has the two-step backward differentiation formula (BDF2). Drained pores have backward Euler, since
extrapolating their volume would overdraw a node that has just emptied.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from autograd.tracer import getval, isbox

from geobeta_fem.arrays import Bools, Floats
from geobeta_fem.autodiff import Traced, multiply, with_adjoints
from geobeta_fem.model.case import SampleError
from geobeta_fem.water.transient import kernels
from geobeta_fem.water.transient.network import Coefficients, StorageNetwork
from geobeta_fem.water.transient.newton import StepBalance, StepSolution, solve_step

_MAX_KEPT_NODES = 200_000  # over all steps: beyond this, the adjoint factorises each step again to save memory
_MAX_IMBALANCE = 1e-3  # of the water that is stored and released in a step


@dataclass(frozen=True)
class Drive:
    """What drives the flow. Arrays are (steps, nodes), from the first step after the start."""

    shares: Floats  # (steps + 1): of the time that has passed, from 0 to 1
    speed: Traced  # 1 over the duration in seconds; 0 for a steady state
    level: Traced
    fixed: Bools
    tie: Traced
    squeezed: Traced  # the volume of water that loading has pressed out of the elastic storage since the start


class March:
    """Solves all steps as it is made. Raises SampleError if one has no answer, or if its water does not balance."""

    def __init__(self, network: StorageNetwork, coefficients: Coefficients, drive: Drive, start: Traced) -> None:
        self.network, self.coefficients, self.drive = network, coefficients, drive
        intake = drive.tie * multiply(network.touching, coefficients.conductance)
        given = coefficients.conductance, coefficients.drainable, coefficients.tables, coefficients.elastic
        self._arguments = (*given, drive.speed, drive.level, intake, drive.squeezed, start)
        conductance, drainable, tables, self.elastic, self.speed, *rest = map(getval, self._arguments)
        self._level, self._intake, self._squeezed, first = rest
        self._soil = conductance, drainable, tables[1].copy(), tables[2].copy(), network.knots
        self._around = network.touching @ conductance
        self.two_step, self._one_step = _formulas(drive.shares)
        count = len(drive.shares)
        # By step, from the start: heads, elastic storage, drained volumes and their slopes, and inflows.
        self.heads, self.stored, self._drained, self._capacity, self.inflows = np.zeros((5, count, network.count))
        self._steps: list[tuple[StepBalance, StepSolution]] = []
        self.imbalance, self.iterations = 0.0, 0  # the greatest share of water lost in a step; all of Newton's steps
        self.heads[0], self.stored[0] = first, self.elastic * first
        self._drained[0], self._capacity[0] = self._balance(1).pore_volumes(self.heads[0])
        for step in range(1, count):
            self._advance(step)

    def _balance(self, step: int) -> StepBalance:
        own, intake, level = self.speed * self.two_step[step, step], self._intake[step - 1], self._level[step - 1]
        rate = float(self.speed * self._one_step[step, step])
        earlier = self.speed * self.two_step[step, :step] @ self.stored[:step] - rate * self._drained[step - 1]
        supply = intake * level + own * self._squeezed[step - 1] - earlier
        linear, fixed = own * self.elastic + intake, self.drive.fixed[step - 1]
        return StepBalance(self.network, self._soil, self._around, linear, rate, supply, fixed, level)

    def _advance(self, step: int) -> None:
        network, balance, path = self.network, self._balance(step), self.network.problem.path
        if (solution := solve_step(balance, self.heads[step - 1])) is None:
            raise SampleError(f"{path}: the flow in time was not found; try permeabilities that are less far apart")
        self.heads[step] = head = solution.head
        self.stored[step] = self.elastic * head - self._squeezed[step - 1]
        self._drained[step], self._capacity[step] = balance.pore_volumes(head)
        excess, outlets = balance.linearised(head)[0], solution.held & (head > network.floor) | balance.fixed
        self.inflows[step] = excess * (outlets & network.problem.open) + self._intake[step - 1] * (balance.level - head)
        self._outlets = outlets & network.problem.open  # of the last step
        # What enters must be stored. Soil that has run dry takes in air instead, so its excess is no loss.
        lost = abs(excess[~solution.held].sum())
        moved = np.abs(self.inflows[step]).sum() + self.speed * np.abs(self.two_step[step] @ self.stored).sum()
        moved += balance.rate * np.abs(self._drained[step] - self._drained[step - 1]).sum()
        self.imbalance = max(
            self.imbalance, lost / (moved + 1e-9 * (self._around + balance.linear).sum() * network.metre)
        )
        if self.imbalance > _MAX_IMBALANCE:
            raise SampleError(f"{path}: the flow in time loses {self.imbalance:.1%} of the water that moves in a step")
        self.iterations += solution.iterations
        self._steps.append(
            (balance, solution if self.heads.size <= _MAX_KEPT_NODES else replace(solution, factors=None))
        )

    @cached_property
    def results(self) -> Traced:
        """(steps + 2, nodes): the heads from the start on, and then the inflow at the end, with derivatives."""
        latest: list[tuple[Floats, tuple[Floats, ...]]] = []

        def adjoints(g: Floats) -> tuple[Floats, ...]:
            if not latest or latest[0][0] is not g:  # one sweep serves all arguments
                latest[:] = [(g, self._by_arguments(g))]
            return latest[0][1]

        sources = [(part, lambda g, i=i: adjoints(g)[i]) for i, part in enumerate(self._arguments) if isbox(part)]
        return with_adjoints(np.vstack([self.heads, self.inflows[-1]]), *sources)

    def multipliers(self, seed: Floats) -> tuple[Floats, Floats]:
        """For derivatives by `results`: those by a supply at each node and step, and those by the held heads.

        Both are (steps + 1, nodes). Row 0 of the second is for the heads at the start.
        """
        by_supply, by_held = np.zeros((2, *self.heads.shape))
        pipes, last = self.network.problem.network, len(self._steps)
        for step in range(last, -1, -1):
            later = self.two_step[:, step] @ by_supply * self.elastic
            g = seed[step] - self.speed * (later + self._one_step[:, step] @ by_supply * self._capacity[step])
            if step == 0:
                by_held[0] = g
                break
            balance, solution = self._steps[step - 1]
            if step == last and seed[-1].any():
                on_excess, (_, diagonal, upper, lower) = seed[-1] * self._outlets, balance.linearised(solution.head)
                g += diagonal * on_excess - seed[-1] * self._intake[-1]
                g += np.bincount(pipes.end, upper * on_excess[pipes.start], len(g))
                g += np.bincount(pipes.start, lower * on_excess[pipes.end], len(g))
                by_supply[step] -= on_excess
            if g.any():
                factors = solution.factors or balance.factorise(
                    [*balance.linearised(solution.head)[1:]], solution.held, None
                )
                found = factors.solve(g, transposed=True)
                by_supply[step] += found * ~solution.held
                by_held[step] = found * balance.fixed
        return by_supply, by_held

    def _by_arguments(self, seed: Floats) -> tuple[Floats, ...]:
        network, (by_supply, by_held) = self.network, self.multipliers(seed)
        on_stored, on_drained = -self.two_step.T @ by_supply, -self._one_step.T @ by_supply
        sums = tuple(np.zeros_like(part) for part in self._soil[:4])
        for step, head in enumerate(self.heads):
            given = self.drive.fixed[max(step - 1, 0)], head, -by_supply[step], self.speed * on_drained[step]
            kernels.pull(network.links, network.nodes, self._soil, network.metre, *given, sums)
        on_shore = by_supply[1:].copy()
        on_shore[-1] += seed[-1]
        return (
            sums[0],
            sums[1],
            np.stack([0 * sums[2], sums[2], sums[3]]),
            self.speed * (on_stored * self.heads).sum(0),
            np.asarray(np.vdot(on_stored, self.stored) + np.vdot(on_drained, self._drained)),
            by_held[1:] + on_shore * self._intake,
            on_shore * (self._level - self.heads[1:]),
            -self.speed * on_stored[1:],
            by_held[0],
        )


def _formulas(shares: Floats) -> tuple[Floats, Floats]:
    """The matrices that give rates from the values at all steps: by BDF2, and by backward Euler. Row 0 is empty."""
    two_step, one_step = np.zeros((2, len(shares), len(shares)))
    lengths = np.diff(shares)
    for step, length in enumerate(lengths, 1):
        ratio = length / lengths[step - 2] if step > 1 else 0.0
        weights = np.array([ratio**2 / (1 + ratio), -1 - ratio, (1 + 2 * ratio) / (1 + ratio)]) / length
        two_step[step, max(step - 2, 0) : step + 1] = weights[step == 1 :]
        one_step[step, step - 1 : step + 1] = -1 / length, 1 / length
    return two_step, one_step
