"""A mesh of triangles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from geobeta_services.reliability.core.problem import Array, Rows, Values

# Which responses share a mesh: a zone's name for its factor of safety, and None for all others.
Part = str | None

_TINY = 1e-6  # of the section's size


@dataclass(frozen=True, eq=False)
class Mesh:
    """In the coordinates of the user's document. Its length is its count of elements."""

    nodes: Array  # (nodes, 2)
    triangles: Rows  # (elements, 3): corner nodes, anticlockwise
    regions: Rows  # (elements): index into `model.regions`

    @staticmethod
    def at_points(points: Array, bounds: Sequence[float]) -> "Mesh":
        """A tiny triangle about each point, in which a field has the value at that point. `bounds` are of the mesh."""
        left, bottom, right, top = bounds
        corners = points[:, None] + _TINY * max(right - left, top - bottom) * np.array([[-1, -1], [2, -1], [-1, 2]])
        return Mesh(corners.reshape(-1, 2), np.arange(3 * len(points)).reshape(-1, 3), np.zeros(len(points), dtype=int))

    def __len__(self) -> int:
        return len(self.triangles)

    @property
    def corners(self) -> Array:
        """(elements, 3, 2)."""
        return self.nodes[self.triangles]

    @property
    def areas(self) -> Array:
        (ax, ay), (bx, by) = np.diff(self.corners, axis=1).transpose(1, 2, 0)
        return (ax * by - ay * bx) / 2


@dataclass(frozen=True, eq=False)
class JoinedMesh(Mesh):
    """Several meshes of one section, with their elements numbered in turn. A random field has a value in each."""

    parts: Mapping[Part, Mesh]

    @classmethod
    def of(cls, parts: Mapping[Part, Mesh]) -> Mesh:
        """One mesh alone is returned as it is."""
        meshes = list(parts.values())
        if len(meshes) == 1:
            return meshes[0]
        starts = np.cumsum([0, *(len(mesh.nodes) for mesh in meshes)])
        return cls(
            np.vstack([mesh.nodes for mesh in meshes]),
            np.vstack([mesh.triangles + start for mesh, start in zip(meshes, starts, strict=False)]),
            np.concatenate([mesh.regions for mesh in meshes]),
            parts,
        )

    def elements(self, part: Part) -> slice:
        start = sum(len(self.parts[other]) for other in takewhile(lambda other: other != part, self.parts))
        return slice(start, start + len(self.parts[part]))

    def of_part(self, part: Part, values: Values) -> tuple[Mesh, Values]:
        """A part's mesh, and the values with each field on that alone."""
        own = self.elements(part)
        return self.parts[part], {name: x[:, own] if x.ndim == 2 else x for name, x in values.items()}
