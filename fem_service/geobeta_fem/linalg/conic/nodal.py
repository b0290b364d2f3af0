"""Applies B and Bᵀ for one batch of elements, to two vectors at once. The batch's own numbers pass through `local`."""

from geobeta_fem.arrays import Floats
from geobeta_fem.jit import inline
from geobeta_fem.linalg.conic.algebra import plus
from geobeta_fem.linalg.conic.workspace import Workspace
from geobeta_fem.linalg.element_batches import Triple, add_dot, from_blocks, get_row, put_row, to_blocks
from geobeta_fem.linalg.simd import add_halves, entry, load, load_halves, splat, store

_STRESSES = 8  # rows of `local`: the nodes' velocities come first, and from here on two stresses for each point


@inline
def load_velocities(workspace: Workspace, batch: int, x: Floats) -> None:
    """Read the velocities of a batch's nodes from x, for `strains`."""
    corners, local = workspace.corners, workspace.local
    for a in range(6):
        at = 48 * batch + 8 * a
        found = from_blocks(
            load_halves(x, entry(corners, at), entry(corners, at + 1)),
            load_halves(x, entry(corners, at + 2), entry(corners, at + 3)),
            load_halves(x, entry(corners, at + 4), entry(corners, at + 5)),
            load_halves(x, entry(corners, at + 6), entry(corners, at + 7)),
        )
        store(local, 32 * a, found[0])
        store(local, 32 * a + 8, found[1])
        store(local, 32 * a + 16, found[2])
        store(local, 32 * a + 24, found[3])


@inline
def strains(workspace: Workspace, row: int) -> tuple[Triple, Triple]:
    """Bv at one row of stress points, for both vectors that `load_velocities` has read."""
    first = second = splat(0.0), splat(0.0), splat(0.0)
    for j in range(12):
        column = get_row(workspace.operator, 12 * row + j)
        first = plus(first, load(workspace.local, 16 * j), column)
        second = plus(second, load(workspace.local, 16 * j + 8), column)
    return first, second


@inline
def set_stresses(workspace: Workspace, point: int, first: Triple, second: Triple) -> None:
    """Store the two stresses of one of the three points, for `add_forces`."""
    put_row(workspace.local, _STRESSES + 2 * point, first)
    put_row(workspace.local, _STRESSES + 2 * point + 1, second)


@inline
def add_forces(workspace: Workspace, batch: int, out: Floats) -> None:
    """Add Bᵀσ to the batch's nodes in `out`, for both stresses that `set_stresses` has stored."""
    corners, operator, local = workspace.corners, workspace.operator, workspace.local
    for a in range(6):
        x0 = x1 = y0 = y1 = splat(0.0)
        for point in range(3):
            first = get_row(local, _STRESSES + 2 * point)
            second = get_row(local, _STRESSES + 2 * point + 1)
            row = 36 * batch + 12 * point + 2 * a
            x, y = get_row(operator, row), get_row(operator, row + 1)
            x0 = add_dot(x0, x, first)
            x1 = add_dot(x1, x, second)
            y0 = add_dot(y0, y, first)
            y1 = add_dot(y1, y, second)
        at, found = 48 * batch + 8 * a, to_blocks(x0, x1, y0, y1)
        add_halves(out, entry(corners, at), entry(corners, at + 1), found[0])
        add_halves(out, entry(corners, at + 2), entry(corners, at + 3), found[1])
        add_halves(out, entry(corners, at + 4), entry(corners, at + 5), found[2])
        add_halves(out, entry(corners, at + 6), entry(corners, at + 7), found[3])
