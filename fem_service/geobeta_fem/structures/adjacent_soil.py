"""The soil's numbers at the nodes of some edges: three points an edge, integrated by Simpson's rule."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import autograd.numpy as anp
import numpy as np

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, linear_map, take
from geobeta_fem.elements.quadratic_triangle import SIMPSON
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.mesh.edges import Edges
from geobeta_fem.model.members import Member

_HALVES = np.array([0.5, 0.5])


@dataclass(frozen=True)
class AdjacentSoil:
    domain: Domain
    edges: Edges

    @cached_property
    def nodes(self) -> Ints:
        return self.domain.numbers(self.edges).ravel()

    @cached_property
    def places(self) -> Floats:
        return self.edges.nodes.reshape(-1, 2)

    @cached_property
    def weights(self) -> Floats:
        return (self.edges.lengths[:, None] * SIMPSON).ravel()

    @cached_property
    def elements(self) -> Ints:
        return np.repeat(self.edges.elements, 3)

    def keys(self, *owner: Hashable) -> list[Hashable]:
        places = zip(
            self.domain.elements[self.elements].tolist(), np.repeat(self.edges.places[:, 1], 3).tolist(), strict=True
        )
        return [(*owner, *place, index % 3) for index, place in enumerate(places)]

    @cached_property
    def _neighbours(self) -> Ints:
        return (3 * self.edges.elements[:, None, None] + self.edges.places[:, [[0, 0], [0, 2], [2, 2]]]).reshape(-1, 2)

    def nearest(self, at_points: Traced) -> Traced:
        """From the stress points next to each node."""
        return linear_map(take(at_points, self._neighbours), lambda x: x @ _HALVES, lambda g: g[:, None] * _HALVES)

    def extended(self, at_points: Traced) -> Traced:
        """The linear function through an element's three stress points."""
        mean = take(anp.mean(anp.reshape(at_points, (-1, 3)), axis=1), self.elements)
        return 2 * self.nearest(at_points) - mean

    def on(self, member: Member, translations: Ints) -> tuple[Ints, list[Ints], Floats]:
        """Each point's segment, its three nodes, and their shares, (3, points, 1), in the slip past the member."""
        segments, share = member.locate(self.places)
        shares = np.stack([np.ones_like(share), share - 1, -share])[..., None]
        return segments, [self.nodes, translations[segments], translations[segments + 1]], shares
