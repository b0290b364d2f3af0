"""Solves the water balance for its heads, by Newton's method.

The first steps have their full length, and between them come Gauss-Seidel sweeps from the top down. A sweep balances
each node exactly, given its neighbours, and so routes falling water all the way down at once. Nearly every balance
converges then.

The others oscillate among the sills, so later steps are damped whenever they turn back. Pipes with T < 0 that still go
on opening and closing lie at the free surface, where they carry only a part of their flow anyway, and are shut in the
end.
"""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.jit import kernel
from geobeta_fem.linalg.sparse_lu import LuFactors
from geobeta_fem.model.case import SampleError
from geobeta_fem.water.seepage.balance import BACKFLOW_LIMIT, WaterBalance

_TOLERANCE = 1e-9  # the last step, as a share of the section's size or of the heads
_SWEEPS = 3  # before each full step
_SETTLED = 1e-3  # of the tolerance: sweeps pass over nodes whose heads are this close to their balance
_USUAL_STEPS = 4  # in which most balances converge
_FULL_STEPS = 5  # and more on a larger mesh
_DAMPED_STEPS = 30  # before oscillating pipes are shut
_WATCHED_STEPS = 10  # over which a pipe must oscillate for that
_MAX_STEPS = 400


@dataclass(frozen=True)
class BalanceSolution:
    """The heads that satisfy a balance. `balance` may differ from the given one, by pipes that were shut or limited."""

    balance: WaterBalance
    head: Floats
    held: Bools  # the nodes whose head is held at its ceiling or its floor
    factors: LuFactors  # of the Jacobian, whose rows for held nodes are the identity's
    steps: int


def solve_balance(balance: WaterBalance, start: Floats | None = None) -> BalanceSolution:
    """Find the heads, or raise SampleError.

    It starts from saturated soil, unless it is given heads to `start` from and converges from those.
    """
    if start is not None:
        head = np.where(balance.fixed, balance.ceiling, np.maximum(start, balance.floor))
        if solution := _iterate(balance, head, _DAMPED_STEPS, None):
            return solution
    saturated = balance.factorise(balance.conductance, balance.conductance, balance.fixed, None)
    # Measured from one of the levels, still water comes out to the last digit.
    datum = balance.level[balance.fixed].max()
    rise = saturated.solve((balance.level - datum) * np.where(balance.fixed, 1.0, balance.intake))
    head = np.where(balance.fixed, balance.ceiling, np.maximum(datum + rise, balance.floor))
    if (solution := _iterate(balance, head, _MAX_STEPS, saturated)) is None:
        raise SampleError("the free surface was not found; try permeabilities that are less far apart")
    return solution


def solve_with_lifted_limits(before: BalanceSolution, unlimited: Floats) -> BalanceSolution | None:
    """Solve again with these shares of the pipes unlimited. None if that does not converge.

    A pipe gets its limits back where lifting them keeps a node dry, or makes it oscillate.
    """
    balance = before.balance.with_unlimited(unlimited)
    after = _iterate(balance, before.head.copy(), _DAMPED_STEPS, before.factors.copy())
    return after and replace(after, steps=before.steps + after.steps)


def _iterate(balance: WaterBalance, head: Floats, most: int, factors: LuFactors | None) -> BalanceSolution | None:
    """Newton's method from these heads, which it overwrites. None if it has not converged after `most` steps.

    `factors` are those of a similar Jacobian, if there is one, and are overwritten too.
    """
    network, floor, ceiling = balance.network, balance.floor, balance.ceiling
    tolerance = _TOLERANCE * max(network.size, np.abs(head).max())
    damping = 1.0
    last_change = np.zeros(len(head))
    # The free surface may have to cross the mesh a few nodes at a time.
    full_steps = _FULL_STEPS + int(np.sqrt(network.count) / 5)
    highest = balance.level[balance.fixed].max()
    highest_head = np.minimum(np.maximum(highest + (highest - network.y.min()) / 2, network.y), ceiling)
    recent = deque[tuple[Floats, Floats]](maxlen=_WATCHED_STEPS)
    for step in range(1, most + 1):
        damped_steps = (step - 1) % (full_steps + 2 * _DAMPED_STEPS) - full_steps  # steps since the last full one
        if is_full := damped_steps < 0:
            _relax(balance, head, _SETTLED * tolerance)
        excess, at_start, at_end = balance.linearised(head)
        drained = (head <= floor) & (excess > 0) & ~balance.fixed
        held = balance.fixed | drained | ((head >= ceiling) & (excess < 0))
        factors = balance.factorise(at_start, at_end, held, factors)
        new = np.where(held, head, np.maximum(head - factors.solve(np.where(held, 0.0, excess)), floor))
        if np.isnan(change := np.abs(new - head).max()):
            break
        troubled = drained if change <= tolerance else _oscillating(head, new, network.y) & (step > _USUAL_STEPS)
        if (limits := balance.unlimited * (troubled[network.start] | troubled[network.end])).any():
            balance = balance.with_unlimited(balance.unlimited - limits)
        elif change <= tolerance:
            return BalanceSolution(balance, np.minimum(new, ceiling), held, factors, step)
        new = np.minimum(new, highest_head)
        if is_full:
            # A node without pressure drains through few pipes, and so would overshoot.
            head, last_change, damping = np.minimum(new, np.where(head < network.y, network.y, np.inf)), new - head, 1.0
            continue
        damping = damping / 3 if (new - head) @ last_change < 0 else min(1.5 * damping, 1.0)
        head, last_change = head + damping * (new - head), new - head
        recent.append((at_start, at_end))
        if damped_steps >= _DAMPED_STEPS and not damped_steps % _WATCHED_STEPS:
            oscillating = (np.ptp(recent, axis=0) > 0).any(0) & (balance.conductance < 0)
            balance = replace(balance, conductance=np.where(oscillating, 0.0, balance.conductance))
    return None


def _oscillating(head: Floats, new: Floats, y: Floats) -> Bools:
    """The nodes at or above the free surface whose heads change most."""
    moves = np.abs(new - head) * (np.minimum(head, new) < y)
    return moves > moves.max() / 4


def _relax(balance: WaterBalance, head: Floats, settled: float) -> None:
    """Sweep over the nodes that are out of balance. After a full step, those are few."""
    excess = balance.linearised(head)[0]
    excess[((head >= balance.ceiling) & (excess < 0)) | ((head <= balance.floor) & (excess > 0))] = 0.0
    pending = (np.abs(excess) > settled * balance.diagonal) | (head > balance.ceiling)
    outside = balance.fixed, balance.intake, balance.level
    _sweep(*balance.by_node, *outside, balance.floor, balance.ceiling, settled, pending, head)


@kernel
def _sweep(
    order: Ints, starts: Ints, neighbours: Ints, conductance: Floats, unlimited: Floats, sills: Floats, fixed: Bools,
    intake: Floats, level: Floats, floor: Floats, ceiling: Floats, settled: float, pending: Bools, head: Floats,
) -> None:  # fmt: skip
    """Gauss-Seidel sweeps: set each node's head in turn so that its excess is zero, given its neighbours' heads.

    The excess rises with the head, and is piecewise linear. Newton's method on it ends when a step stays on its piece,
    from `below` to `above`. Bisection keeps it inside the bracket from `low` to `high`.

    Only `pending` nodes have a turn. One that moves by more than `settled` makes its neighbours pending.
    """
    for turn in range(_SWEEPS * len(order)):
        i = order[np.uint32(turn) % np.uint32(len(order))]
        if not pending[i]:
            continue
        pending[i], before = False, head[i]
        low, high, head[i] = floor[i], ceiling[i], min(head[i], ceiling[i])
        for _ in range(12):
            own = head[i]
            excess = intake[i] * (head[i] - level[i])
            slope = intake[i]
            below = -np.inf
            above = np.inf
            for q in range(starts[i], starts[i + 1]):
                sill, pipe, other = sills[q], conductance[q], max(head[neighbours[q]] - sills[q], 0.0)
                first, last = sill, np.inf  # between these heads the pipe's flow follows the difference
                excess = excess + unlimited[q] * (own - head[neighbours[q]])
                slope = slope + unlimited[q]
                if pipe == 0:
                    continue
                if pipe < 0:
                    first += other / (1 + BACKFLOW_LIMIT)
                    last = np.inf if fixed[neighbours[q]] else sill + other * (1 + BACKFLOW_LIMIT)
                if own < sill:
                    excess, above = excess - max(pipe, 0.0) * other, min(above, sill)
                elif own < first:
                    excess = excess - pipe * BACKFLOW_LIMIT * (own - sill)
                    slope = slope - pipe * BACKFLOW_LIMIT
                    below, above = max(below, sill), min(above, first)
                elif own < last:
                    excess, slope = excess + pipe * (own - sill - other), slope + pipe
                    below, above = max(below, first), min(above, last)
                else:
                    excess, below = excess + pipe * BACKFLOW_LIMIT * other, max(below, last)
            if slope <= 0:
                break
            head[i] = min(max(own - excess / slope, floor[i]), ceiling[i])
            if below <= head[i] <= above:
                break
            low, high = (low, below) if excess > 0 else (above, high)
            if not low <= head[i] <= high and high < np.inf:
                head[i] = (low + high) / 2
        if abs(head[i] - before) > settled:
            for q in range(starts[i], starts[i + 1]):
                pending[neighbours[q]] = True
