"""The boundary conditions that follow from the levels of the water outside the soil."""

import numpy as np
from autograd.tracer import getval

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.autodiff import Traced, choose, take
from geobeta_fem.water.seepage.problem import SeepageProblem

_SUBMERGED = 1e-9  # of the section's size: a node this far above the water is under it


def boundary_conditions(problem: SeepageProblem, heads: Traced) -> tuple[Traced, Bools, Traced]:
    """Those of steady flow: by node, the level outside, whether it is fixed, and its tie as in `conditions`."""
    nodes = problem.head_nodes[0]
    level, fixed, tie = conditions(problem, heads)
    for part in np.setdiff1d(problem.parts[nodes], problem.parts[fixed]):
        level, fixed = _fix_still_water(problem, problem.parts == part, nodes, level, fixed)
    return choose(problem.in_solid, -problem.network.size, level), fixed | problem.in_solid, tie


def conditions(problem: SeepageProblem, heads: Traced) -> tuple[Traced, Bools, Traced]:
    """(..., nodes): the level outside, whether a node is under that water, and its tie to water that is just below it.

    `heads` is (heads), or (times, heads). A tie is a conductance, as a share of the sum of those at the node.
    """
    plain = getval(heads)
    source, foot = _sources(problem, plain.reshape(-1, plain.shape[-1])[-1])
    level = take(heads, np.arange(plain.size).reshape(plain.shape)[..., source])
    gap = problem.network.y - level
    fixed = np.isfinite(foot) & (getval(gap) <= _SUBMERGED * problem.stage.section.frame.size)
    # A node is tied ever more tightly to water that climbs its pipe, so that no response jumps as it arrives.
    shore = ~fixed & (getval(level) > foot)
    return level, fixed, shore * (level - np.where(shore, foot, 0.0)) / choose(shore, gap, 1.0)


def _sources(problem: SeepageProblem, heads: Floats) -> tuple[Ints, Floats]:
    """By node: its head, and the foot of its pipe on that head's line, which is infinite off the lines."""
    count, (nodes, which, lowest) = problem.network.count, problem.head_nodes
    # Where lines meet, the highest water wins, and then the pipe that reaches deepest.
    order = np.lexsort((-lowest, heads[which]))
    source, foot = np.zeros(count, np.int64), np.full(count, np.inf)
    source[nodes[order]], foot[nodes[order]] = which[order], lowest[order]
    return source, foot


def _fix_still_water(
    problem: SeepageProblem, part: Bools, head_nodes: Ints, level: Traced, fixed: Bools
) -> tuple[Traced, Bools]:
    """Fix one node of a part of the soil in which no head reaches its line.

    The water then stands still in that part, at the highest head or else at the lowest outlet.
    """
    y, head_nodes = problem.network.y, head_nodes[part[head_nodes]]
    highest = level[head_nodes[getval(level)[head_nodes].argmax()]]
    outlet = y[part & problem.open].min()
    deepest = np.arange(len(y)) == np.where(part, y, np.inf).argmin()
    return choose(deepest, highest if getval(highest) < outlet else outlet, level), fixed | deepest
