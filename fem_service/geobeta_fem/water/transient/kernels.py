"""The compiled loops over the links and nodes of a `StorageNetwork`.

`links` and `nodes` are its tuples of that name. `soil` holds a sample's conductances, drainable volumes, tables of
water content and of potential, and the tables' knots. The knots are even in ψ / (ψ + `metre`).
"""

from typing import Any

from geobeta_fem.arrays import Bools, Floats
from geobeta_fem.jit import inline, non_allocating_kernel
from geobeta_fem.water.seepage.balance import BACKFLOW_LIMIT

SATURATED, FREE_SURFACE = -2, -1  # the laws of soil that has no row in the tables
_HALVINGS = 12  # at most, of a node's step that overshoots
Arrays = tuple[Any, ...]


@inline
def _knot(knots: Floats, metre: float, suction: float) -> tuple[int, float]:
    """The knot on the wetter side of a suction head, and the share of the way to the next."""
    k = min(int(len(knots) * suction / (suction + metre)), len(knots) - 2) if suction > 0 else 0
    return k, (suction - knots[k]) / (knots[k + 1] - knots[k])


@inline
def _looked_up(table: Floats, row: int, knots: Floats, metre: float, over: float) -> tuple[float, float]:
    """A table's value at a pressure head below 0, and its slope."""
    k, share = _knot(knots, metre, -over)
    fall = table[row, k] - table[row, k + 1]
    return table[row, k] - fall * share, fall / (knots[k + 1] - knots[k])


@inline
def _spread(table: Floats, row: int, knots: Floats, metre: float, over: float, weight: float) -> None:
    """The adjoint of looking a value up."""
    k, share = _knot(knots, metre, max(-over, 0.0))
    table[row, k] += weight * (1 - share)
    table[row, k + 1] += weight * share


@inline
def _potential(table: Floats, law: int, knots: Floats, metre: float, over: float) -> tuple[float, float]:
    """Φ and its slope."""
    if law < 0:
        return (over, 1.0) if over >= 0 or law == SATURATED else (0.0, 0.0)
    return (table[law, 0] + over, 1.0) if over >= 0 else _looked_up(table, law, knots, metre, over)


@inline
def _drop(
    links: Arrays, foot: Floats, soil: Arrays, metre: float, fixed: Bools, head: Floats, q: int
) -> tuple[float, float, float, int]:
    """A link's flow over its conductance, its slopes by the head at its start and by minus that at its end, and the
    node that limits it, or −1.

    A link with T < 0 draws water from its lower head, but no more than that node's own depth of water allows.
    """
    i, j, law, sill = links[0][q], links[1][q], links[3][q], links[4][q]
    if law == SATURATED:
        return head[i] - head[j], 1.0, 1.0, -1
    start, a = _potential(soil[3], law, soil[4], metre, head[i] - sill)
    end, b = _potential(soil[3], law, soil[4], metre, head[j] - sill)
    drop = start - end
    if soil[0][q] < 0:
        giver = j if drop > 0 else i
        depth, slope = _potential(soil[3], law, soil[4], metre, head[giver] - foot[giver])
        if abs(drop) > BACKFLOW_LIMIT * depth and not fixed[giver]:
            if giver == j:
                return BACKFLOW_LIMIT * depth, 0.0, -BACKFLOW_LIMIT * slope, j
            return -BACKFLOW_LIMIT * depth, -BACKFLOW_LIMIT * slope, 0.0, i
    return drop, a, b, -1


@inline
def _drained(nodes: Arrays, soil: Arrays, metre: float, i: int, head: float) -> tuple[float, float]:
    """The volume that has drained from a node's pores, as a negative number, and its slope by the head."""
    over, span, volume, slope = head - nodes[0][i], nodes[0][i] - nodes[1][i], 0.0, 0.0
    if over >= 0:
        return volume, slope
    if span > 0:
        slope = soil[1][i] / span if head >= nodes[1][i] else 0.0
        volume = soil[1][i] * max(over / span, -1.0)
    for n in range(nodes[4][i], nodes[4][i + 1]):
        content, rate = _looked_up(soil[2], nodes[5][n], soil[4], metre, over)
        volume, slope = volume + nodes[6][n] * (content - soil[2][nodes[5][n], 0]), slope + nodes[6][n] * rate
    return volume, slope


@non_allocating_kernel
def pore_volumes(nodes: Arrays, soil: Arrays, metre: float, head: Floats, volume: Floats, slope: Floats) -> None:
    """Fill in the volume that has drained from each node, as a negative number, and its slope."""
    for i in range(len(head)):
        volume[i], slope[i] = _drained(nodes, soil, metre, i, head[i])


@non_allocating_kernel
def add_flows(
    links: Arrays, foot: Floats, soil: Arrays, metre: float, fixed: Bools, head: Floats, excess: Floats,
    diagonal: Floats, upper: Floats, lower: Floats,
) -> None:  # fmt: skip
    """Add each node's net flow into its links to `excess`, and the derivatives to the Jacobian's entries."""
    for q in range(len(links[0])):
        i, j, pipe, conductance = links[0][q], links[1][q], links[2][q], soil[0][q]
        drop, a, b, _ = _drop(links, foot, soil, metre, fixed, head, q)
        excess[i] += conductance * drop
        excess[j] -= conductance * drop
        diagonal[i] += conductance * a
        diagonal[j] += conductance * b
        upper[pipe] -= conductance * b
        lower[pipe] -= conductance * a


@inline
def _own_terms(
    links: Arrays, nodes: Arrays, soil: Arrays, metre: float, linear: float, rate: float, i: int, head: float
) -> tuple[float, float]:
    """The part of a node's excess that follows its own head, and its slope."""
    volume, capacity = _drained(nodes, soil, metre, i, head)
    value, slope = linear * head + rate * volume, linear + rate * capacity
    for n in range(nodes[2][i], nodes[2][i + 1]):
        q = nodes[3][n]
        potential, conductivity = _potential(soil[3], links[3][q], soil[4], metre, head - links[4][q])
        value, slope = value + soil[0][q] * potential, slope + soil[0][q] * conductivity
    return value, slope


@non_allocating_kernel
def shorten(
    links: Arrays, nodes: Arrays, soil: Arrays, metre: float, linear: Floats, rate: float, least: float, old: Floats,
    new: Floats,
) -> None:  # fmt: skip
    """Shorten each node's step until its own terms change by no more than Newton's linearisation predicted."""
    for i in range(len(old)):
        step = new[i] - old[i]
        if abs(step) <= least or min(old[i], new[i]) >= nodes[0][i]:
            continue
        start, slope = _own_terms(links, nodes, soil, metre, linear[i], rate, i, old[i])
        wanted, near, far, at = slope * step, old[i], new[i], new[i]
        for turn in range(_HALVINGS):
            value, slope = _own_terms(links, nodes, soil, metre, linear[i], rate, i, at)
            beyond = value - start - wanted
            if abs(beyond) <= 1e-3 * abs(wanted) or (turn == 0 and beyond * step < 0):
                break
            near, far = (near, at) if beyond * step > 0 else (at, far)
            at -= beyond / slope
            if not (at - near) * (far - at) > 0:  # most kinks lie at the node's own elevation
                at = nodes[0][i] - 1e-9 * metre
                if not (at - near) * (far - at) > 0:
                    at = (near + far) / 2
        new[i] = at


@non_allocating_kernel
def pull(
    links: Arrays, nodes: Arrays, soil: Arrays, metre: float, fixed: Bools, head: Floats, on_flow: Floats,
    on_volume: Floats, sums: Arrays,
) -> None:  # fmt: skip
    """Add the derivatives of on_flow · flows + on_volume · drained volumes by the first four parts of `soil`."""
    y, foot = nodes[0], nodes[1]
    for q in range(len(links[0])):
        i, j, law = links[0][q], links[1][q], links[3][q]
        drop, _, _, giver = _drop(links, foot, soil, metre, fixed, head, q)
        across = on_flow[i] - on_flow[j]
        sums[0][q] += across * drop
        if law >= 0 and giver < 0:
            _spread(sums[3], law, soil[4], metre, head[i] - links[4][q], across * soil[0][q])
            _spread(sums[3], law, soil[4], metre, head[j] - links[4][q], -across * soil[0][q])
        elif law >= 0:
            weight = across * soil[0][q] * (BACKFLOW_LIMIT if giver == j else -BACKFLOW_LIMIT)
            _spread(sums[3], law, soil[4], metre, head[giver] - foot[giver], weight)
    for i in range(len(head)):
        if head[i] < y[i]:
            if y[i] > foot[i]:
                sums[1][i] += on_volume[i] * max((head[i] - y[i]) / (y[i] - foot[i]), -1.0)
            for n in range(nodes[4][i], nodes[4][i + 1]):
                _spread(sums[2], nodes[5][n], soil[4], metre, head[i] - y[i], on_volume[i] * nodes[6][n])
                sums[2][nodes[5][n], 0] -= on_volume[i] * nodes[6][n]
