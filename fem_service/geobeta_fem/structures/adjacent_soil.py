"""The soil beside a structure, at the points where the two are coupled."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, linear_map, take
from geobeta_fem.elements.quadratic_triangle import SIMPSON
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.mesh.edges import Edges
from geobeta_fem.model.members import Member

_HALVES = np.array([0.5, 0.5])
_EXTENDING = np.array([1, 1, -1 / 3, -1 / 3, -1 / 3])  # twice the mean of the nearest two, less that of the element


@dataclass(frozen=True)
class AdjacentSoil:
    """Some edges of soil elements, with a point at each of an edge's three nodes, for Simpson's rule."""

    domain: Domain
    edges: Edges

    @cached_property
    def nodes(self) -> Ints:
        """The soil's node at each point."""
        return self.domain.numbers(self.edges).ravel()

    @cached_property
    def places(self) -> Floats:
        """(points, 2): their coordinates."""
        return self.edges.nodes.reshape(-1, 2)

    @cached_property
    def normals(self) -> Floats:
        """(points, 2): unit normals into the soil."""
        return np.repeat(self.edges.inward / self.edges.lengths[:, None], 3, 0)

    @cached_property
    def weights(self) -> Floats:
        """The length that each point stands for."""
        return (self.edges.lengths[:, None] * SIMPSON).ravel()

    @cached_property
    def elements(self) -> Ints:
        """The element of each point."""
        return np.repeat(self.edges.elements, 3)

    def keys(self, *owner: Hashable) -> list[Hashable]:
        """A key for each point that is the same in every stage."""
        places = zip(
            self.domain.elements[self.elements].tolist(), np.repeat(self.edges.places[:, 1], 3).tolist(), strict=True
        )
        return [(*owner, *place, index % 3) for index, place in enumerate(places)]

    @cached_property
    def _neighbours(self) -> Ints:
        return (3 * self.edges.elements[:, None, None] + self.edges.places[:, [[0, 0], [0, 2], [2, 2]]]).reshape(-1, 2)

    @cached_property
    def _with_own_element(self) -> Ints:
        return np.hstack([self._neighbours, 3 * self.elements[:, None] + np.arange(3)])

    def nearest(self, at_points: Traced) -> Traced:
        """Values at the points, from the mean of the one or two stress points next to each."""
        return _weighted(at_points, self._neighbours, _HALVES)

    def extended(self, at_points: Traced) -> Traced:
        """Values at the points, from the linear function through the element's three stress points."""
        return _weighted(at_points, self._with_own_element, _EXTENDING)

    def on(self, member: Member, translations: Ints) -> tuple[Ints, list[Ints], Floats]:
        """Couple the points to a member, whose stations have the nodes `translations`.

        Returns each point's segment, its three nodes, and their shares, (3, points, 1), in the slip past the member.
        """
        segments, share = member.locate(self.places)
        shares = np.stack([np.ones_like(share), share - 1, -share])[..., None]
        return segments, [self.nodes, translations[segments], translations[segments + 1]], shares


def _weighted(values: Traced, places: Ints, weights: Floats) -> Traced:
    """For each row of `places`, the weighted sum of the flattened values there."""
    return linear_map(take(values, places), lambda x: x @ weights, lambda g: g[:, None] * weights)
