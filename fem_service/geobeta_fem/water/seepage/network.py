"""The finite elements of seepage, as a network of pipes.

Each six-node element is divided into four linear triangles, its *quarters*. Their conductivity matrix is that of a
network with a *pipe* along each edge, which carries its conductance T times the difference of the heads at its ends.
"""

from functools import cached_property

import numpy as np
import scipy.sparse

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, multiply
from geobeta_fem.elements.quadratic_triangle import EDGE_ENDS
from geobeta_fem.linalg.sparse_lu import LuPattern
from geobeta_fem.mesh import Mesh
from geobeta_fem.mesh.places import Place

QUARTERS = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2], [3, 4, 5]])  # of an element's six nodes, anticlockwise
QUARTER_CORNERS = np.concatenate([np.eye(3), np.eye(3)[EDGE_ENDS].mean(1)])[QUARTERS]  # in its area coordinates
_TO_QUARTERS = np.linalg.inv(QUARTER_CORNERS)


def in_quarter(place: Place) -> Place:
    """The same place in the mesh of quarters."""
    coordinates = place.coordinates @ _TO_QUARTERS
    quarter = int(coordinates.min(1).argmax())
    return Place(4 * place.element + quarter, coordinates[quarter], place.point)


class FlowNetwork:
    """The nodes and pipes of one mesh. `mesh` holds the quarters, and each pipe runs from `start` to `end`."""

    def __init__(self, mesh: Mesh, cells: Ints) -> None:
        """`cells`, (elements, 6), are the elements' nodes. They are doubled wherever water cannot cross."""
        places = np.empty((int(cells.max()) + 1, 2))
        places[cells] = np.concatenate([mesh.corners, mesh.corners[:, EDGE_ENDS].mean(2)], 1)
        self.cells, self.count, self.y = cells, len(places), places[:, 1].copy()
        self.mesh = Mesh(places, cells[:, QUARTERS].reshape(-1, 3), np.repeat(mesh.regions, 4))
        self.start, self.end = np.ascontiguousarray(self.mesh.edges.T)
        self.size = float(max(np.ptp(places[:, 0]), np.ptp(self.y)))
        ends = self.y[self.start], self.y[self.end]
        self.low, self.high = np.minimum(*ends), np.maximum(*ends)

    def interpolation(self, place: Place) -> tuple[Ints, Floats]:
        """The three nodes around a place in an element, and their weights."""
        quarter = in_quarter(place)
        return self.mesh.triangles[quarter.element], quarter.coordinates

    @cached_property
    def lu_pattern(self) -> LuPattern:
        return LuPattern(self.count, self.mesh.edges)

    @cached_property
    def unit_conductances(self) -> Floats:
        """(triangles, 3, 2): −∫ k ∇Nᵢ·∇Nⱼ along each edge, for a unit of kx and of ky."""
        sides = self.mesh.edge_vectors[..., ::-1]
        return -sides[:, EDGE_ENDS[:, 0]] * sides[:, EDGE_ENDS[:, 1]] / (4 * self.mesh.areas[:, None, None])

    @cached_property
    def _by_permeability(self) -> scipy.sparse.csr_matrix:
        mesh, values = self.mesh, self.unit_conductances
        rows, columns = np.broadcast_arrays(
            mesh.edge_numbers[..., None], 2 * (np.arange(len(mesh)) // 4)[:, None, None] + np.arange(2)
        )
        return scipy.sparse.csr_matrix((values.ravel(), (rows.ravel(), columns.ravel())))

    def conductances(self, permeability: Traced) -> Traced:
        """(pipes): T, from kx and ky by element. A pipe that faces obtuse angles has a negative one."""
        return multiply(self._by_permeability, permeability)

    @cached_property
    def touching(self) -> scipy.sparse.csr_matrix:
        """(nodes, pipes): 1 where a pipe ends at a node."""
        ends = self.mesh.edges.ravel()
        return scipy.sparse.csc_matrix((np.ones(len(ends)), ends, np.arange(0, len(ends) + 1, 2))).tocsr()

    def across(self, by_node: Floats) -> Floats:
        """(pipes): the value at the start of each, less that at its end."""
        return by_node[self.start] - by_node[self.end]

    def around(self, by_pipe: Traced) -> Traced:
        """The sum over the pipes at each node."""
        return multiply(self.touching, by_pipe)

    def gradients_times_areas(self, at_corners: Floats) -> Floats:
        """(triangles, 2): the gradient of a linear function, times the area."""
        return np.einsum("te,tex->tx", at_corners, self.mesh.edge_vectors)[:, ::-1] * [-0.5, 0.5]

    def least(self, by_pipe: Floats) -> Floats:
        """The least over the pipes at each node."""
        return np.minimum.reduceat(by_pipe[self.touching.indices], self.touching.indptr[:-1])

    @cached_property
    def shortest(self) -> Floats:
        """The length of the shortest pipe at each node."""
        return self.least(np.hypot(*(self.mesh.nodes[self.end] - self.mesh.nodes[self.start]).T))

    @cached_property
    def facing(self) -> Ints:
        """(2, pipes): the third corner of the triangle on either side; the same one twice on the outline."""
        corners, facing = self.mesh.triangles.ravel(), np.empty((2, len(self.start)), np.int64)
        across = self.mesh.across.ravel()
        facing[:, self.mesh.edge_numbers.ravel()] = corners, np.where(across < 0, corners, corners[across])
        return facing

    @cached_property
    def owners(self) -> Ints:
        """The node of each entry of `touching`."""
        return np.repeat(np.arange(self.count), np.diff(self.touching.indptr))

    @cached_property
    def neighbours(self) -> Ints:
        """The node at the other end of each entry of `touching`."""
        return (self.start + self.end)[self.touching.indices] - self.owners

    @cached_property
    def from_the_top(self) -> Ints:
        """The nodes in order of falling elevation."""
        return np.argsort(-self.y, kind="stable")
