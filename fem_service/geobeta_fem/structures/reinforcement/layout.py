"""Where a geogrid or nail lies in the mesh of one stage."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np
import scipy.sparse

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.autodiff import Traced, multiply
from geobeta_fem.elements.quadratic_triangle import EDGE_ENDS, EDGE_NODES
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.mesh.edges import Edges
from geobeta_fem.model.layers import direction, layers_of, reinforcement_of
from geobeta_fem.model.members import left_of
from geobeta_fem.structures.adjacent_soil import AdjacentSoil


class Layout:
    """The edges of the mesh along all layers of one structure, in order, where they have soil on both sides.

    An unbroken run of edges is a *bar*. Its *stations* are the ends and the middles of those edges. A *coupling* joins
    a station to the soil on its left and right. Each station has one, or two where it crosses a wall or a geogrid.
    """

    def __init__(self, domain: Domain, name: str) -> None:
        stage = domain.stage
        self.domain, self.name, self.path = domain, name, f"model.structures.{name}"
        self.spec, lines = reinforcement_of(stage.structures)[name], layers_of(stage.case)[name]
        self.spacing = stage.number(getattr(self.spec, "spacing", 1.0), f"{self.path}.spacing")
        self.tangent = direction(lines[0])
        self.unit = float(domain.plan.section.frame.extent[1]) / 10  # a force over this length is of a stress's size

        left, self.layer_of_edge = self._left_edges(lines)
        right = self._edges(*np.divmod(domain.mesh.across[left.which], 3))
        self.edges = left
        both = (
            np.concatenate([getattr(side, key) for side in (left, right)]) for key in ("elements", "places", "ends")
        )
        self.soil = AdjacentSoil(domain, Edges(*both))

        corners = domain.mesh.triangles[left.elements[:, None], left.places[:, ::2]]
        self.starts_bar = _differs(corners[:, :1], corners[:, 1:])  # by edge
        self.stations = _numbered(self.starts_bar)  # (edges, 3)
        self.places = np.empty((self.stations.max() + 1, 2))  # of the stations
        self.places[self.stations] = left.nodes

        nodes = np.stack([domain.numbers(left), domain.numbers(right)[:, ::-1]], 2)
        couplings = _numbered(_differs(nodes[:, 0], nodes[:, 2]))
        first = np.unique(couplings, return_index=True)[1]
        self.soil_nodes = nodes.reshape(-1, 2)[first]  # (couplings, 2): on the left and on the right
        self.station_of = self.stations.ravel()[first]  # by coupling, like the next
        self.weights = np.bincount(couplings.ravel(), self.soil.weights[: couplings.size])  # the length it stands for
        self._first_point = first
        # For each point of `soil`: twice its coupling, plus 1 on the right.
        self._face_of = np.concatenate([2 * couplings.ravel(), 2 * couplings[:, ::-1].ravel() + 1])

    def _edges(self, elements: Ints, edges: Ints) -> Edges:
        return Edges(elements, EDGE_NODES[edges], self.domain.mesh.corners[elements[:, None], EDGE_ENDS[edges]])

    def _left_edges(self, lines: Floats) -> tuple[Edges, Ints]:
        """The edges as the elements on their left see them, by layer and then along it; and the layer of each."""
        found, across = self.domain.edges(self.domain.reinforced[self.name]), left_of(self.tangent)
        middles = found.ends.mean(1)
        layers = np.abs((middles @ across)[:, None] - lines[:, 0] @ across).argmin(1)
        order = np.lexsort([middles @ self.tangent, layers])
        order = order[found.inward[order] @ across > 0]
        return self._edges(*(index[order] for index in found.which)), layers[order]

    @cached_property
    def keys(self) -> list[Hashable]:
        """A key for each coupling that is the same in every stage."""
        of_points = self.soil.keys(self.name)
        return [of_points[point] for point in self._first_point]

    @cached_property
    def _averaging(self) -> scipy.sparse.csr_matrix:
        shares = self.soil.weights / self.weights[self._face_of // 2]
        return scipy.sparse.csr_matrix((shares, (self._face_of, np.arange(len(shares)))))

    def on_faces(self, at_points: Traced) -> Traced:
        """(2 · couplings): values on the left and the right of each coupling, from those at the points of `soil`."""
        return multiply(self._averaging, at_points + np.zeros(len(self._face_of)))

    def shared_out(self, on_faces: Floats) -> Floats:
        """Share amounts on the left and the right of each coupling among the points of `soil`."""
        return self._averaging.T @ on_faces


def _differs(starts: Ints, ends: Ints) -> Bools:
    """Whether each edge starts on other nodes than those on which the edge before it ends."""
    return np.concatenate([[True], (starts[1:] != ends[:-1]).any(1)])


def _numbered(breaks: Bools) -> Ints:
    """(edges, 3): numbers for the start, middle and end. An edge starts at the last one's end, unless it `breaks`."""
    return (2 * np.arange(len(breaks)) + np.cumsum(breaks) - 1)[:, None] + np.arange(3)
