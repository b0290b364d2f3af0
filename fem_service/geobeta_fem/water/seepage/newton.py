"""The heads that balance, by Newton's method.

Between its first, bold steps come sweeps from the top down. A sweep balances each node exactly, given its neighbours,
and so routes falling water all the way down at once. Nearly every balance settles then.

The rest circle among the sills, so the steps are shortened whenever they turn back. Pipes with T < 0 that still go on
opening and closing lie at the free surface, where they carry only a part of their flow anyway, and are shut in the end.
"""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.jit import kernel
from geobeta_fem.linalg.sparse_lu import LuFactors
from geobeta_fem.model.case import SampleError
from geobeta_fem.water.seepage.balance import BACKFLOW_LIMIT, WaterBalance

_SETTLED = 1e-9  # the last step, as a share of the section's size or of the heads
_SWEEPS = 3
_QUICK = 4  # steps, in which most balances settle
_BOLD_STEPS = 5
_PATIENCE = 30  # shortened steps, before restless pipes are shut
_ROUND = 10  # steps, over which they are watched
_MAX_STEPS = 400


@dataclass(frozen=True)
class BalanceSolution:
    balance: WaterBalance
    head: Floats
    held: Bools  # at the ceiling, or at the floor
    factors: LuFactors  # of the Jacobian, whose rows for held nodes are the identity's
    steps: int


def solve_balance(balance: WaterBalance) -> BalanceSolution:
    """It starts from saturated soil every time, so that no answer depends on the samples before it."""
    saturated = balance.factorise(balance.conductance, balance.conductance, balance.fixed)
    # Measured from one of the levels, still water comes out to the last digit.
    datum = balance.level[balance.fixed].max()
    rise = saturated.solve((balance.level - datum) * np.where(balance.fixed, 1.0, balance.intake))
    head = np.where(balance.fixed, balance.ceiling, np.maximum(datum + rise, balance.floor))
    if (solution := _iterate(balance, head, _MAX_STEPS)) is None:
        raise SampleError("the free surface was not found; try permeabilities that are less far apart")
    return solution


def solve_with_lifted_limits(before: BalanceSolution, unlimited: Floats) -> BalanceSolution | None:
    """With these shares of the pipes unlimited, but none where they keep a node dry or restless. None if that fails."""
    after = _iterate(replace(before.balance, unlimited=unlimited), before.head.copy(), _PATIENCE)
    return after and replace(after, steps=before.steps + after.steps)


def _iterate(balance: WaterBalance, head: Floats, most: int) -> BalanceSolution | None:
    network, floor, ceiling = balance.network, balance.floor, balance.ceiling
    tolerance, share, last = _SETTLED * max(network.size, np.abs(head).max()), 1.0, np.zeros(len(head))
    # The free surface may have to cross the mesh a few nodes at a time.
    boldness, highest = _BOLD_STEPS + int(np.sqrt(network.count) / 5), balance.level[balance.fixed].max()
    limit = np.minimum(np.maximum(highest + (highest - network.y.min()) / 2, network.y), ceiling)
    recent = deque[tuple[Floats, Floats]](maxlen=_ROUND)
    for step in range(1, most + 1):
        late = (step - 1) % (boldness + 2 * _PATIENCE) - boldness  # steps since the last bold one
        if bold := late < 0:
            _sweep(*balance.by_node, balance.fixed, balance.intake, balance.level, floor, ceiling, head)
        excess, slopes = balance.excess(head), balance.slopes(head)
        drained = (head <= floor) & (excess > 0) & ~balance.fixed
        held = balance.fixed | drained | ((head >= ceiling) & (excess < 0))
        factors = balance.factorise(*slopes, held)
        new = np.where(held, head, np.maximum(head - factors.solve(np.where(held, 0.0, excess)), floor))
        if np.isnan(change := np.abs(new - head).max()):
            break
        troubled = drained if change <= tolerance else _oscillating(head, new, network.y) & (step > _QUICK)
        if (limits := balance.unlimited * (troubled[network.start] | troubled[network.end])).any():
            balance = replace(balance, unlimited=balance.unlimited - limits)
        elif change <= tolerance:
            return BalanceSolution(balance, np.minimum(new, ceiling), held, factors, step)
        new = np.minimum(new, limit)
        if bold:
            # A node without pressure drains through few pipes, and so would overshoot.
            head, last, share = np.minimum(new, np.where(head < network.y, network.y, np.inf)), new - head, 1.0
            continue
        share = share / 3 if (new - head) @ last < 0 else min(1.5 * share, 1.0)
        head, last = head + share * (new - head), new - head
        recent.append(slopes)
        if late >= _PATIENCE and not late % _ROUND:
            oscillating = (np.ptp(recent, axis=0) > 0).any(0) & (balance.conductance < 0)
            balance = replace(balance, conductance=np.where(oscillating, 0.0, balance.conductance))
    return None


def _oscillating(head: Floats, new: Floats, y: Floats) -> Bools:
    moves = np.abs(new - head) * (np.minimum(head, new) < y)
    return moves > moves.max() / 4


@kernel
def _sweep(
    order: Ints, starts: Ints, neighbours: Ints, conductance: Floats, unlimited: Floats, sills: Floats, fixed: Bools,
    intake: Floats, level: Floats, floor: Floats, ceiling: Floats, head: Floats,
) -> None:  # fmt: skip
    """A node's excess rises with its head, and is linear from `below` to `above`."""
    for turn in range(_SWEEPS * len(order)):
        i = order[turn % len(order)]
        low, high, head[i] = floor[i], ceiling[i], min(head[i], ceiling[i])
        for _ in range(12):
            own, excess, slope, below, above = head[i], intake[i] * (head[i] - level[i]), intake[i], -np.inf, np.inf
            for q in range(starts[i], starts[i + 1]):
                sill, pipe, other = sills[q], conductance[q], max(head[neighbours[q]] - sills[q], 0.0)
                first, last = sill, np.inf  # between these heads the pipe's flow follows the difference
                excess, slope = excess + unlimited[q] * (own - head[neighbours[q]]), slope + unlimited[q]
                if pipe == 0:
                    continue
                if pipe < 0:
                    first += other / (1 + BACKFLOW_LIMIT)
                    last = np.inf if fixed[neighbours[q]] else sill + other * (1 + BACKFLOW_LIMIT)
                if own < sill:
                    excess, above = excess - max(pipe, 0.0) * other, min(above, sill)
                elif own < first:
                    excess, slope = excess - pipe * BACKFLOW_LIMIT * (own - sill), slope - pipe * BACKFLOW_LIMIT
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
