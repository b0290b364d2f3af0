"""How large the elements of a first mesh are: small enough to see every slope, step, load and structure."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from geobeta_fem.arrays import Floats
from geobeta_fem.jit import non_allocating_kernel
from geobeta_fem.mesh.plan import MeshPlan

_GROWTH = 0.35  # of size with distance


@dataclass(frozen=True)
class ElementSizes:
    features: Floats  # (features, 2, 2): straight lines
    wanted: Floats  # (features): the size on each
    largest: float

    @classmethod
    def of(cls, plan: MeshPlan) -> Self:
        section, frame = plan.section, plan.section.frame
        # A surveyed surface has hundreds of short edges, of which only the overall shape can fail.
        merged = [
            shapely.line_merge(shapely.multilinestrings(shapely.linestrings(edges)))
            for edges in plan.constraints.grounds
        ]
        lines = shapely.get_parts(merged)
        lines = [shapely.get_coordinates(line) for line in shapely.simplify(lines, 0.004 * frame.extent.min())]
        faces = _pieces(lines)
        run, rise = np.abs(faces[:, 1] - faces[:, 0]).T
        steep, length = rise > 0.02 * run, np.hypot(run, rise)
        loads = _pieces(plan.constraints.loaded + plan.constraints.members)
        features = np.concatenate([faces[steep], loads])
        wanted = np.concatenate(
            [np.minimum(length / 4, rise)[steep], np.hypot(*(loads[:, 1] - loads[:, 0]).T) / 4],
        )
        largest = min(float(np.sqrt(section.whole.area / 30)), frame.size / 4)
        return cls(features, np.maximum(wanted, 2 * frame.tolerance), largest)

    def at(self, points: Floats) -> Floats:
        sizes = np.full(len(points), float(self.largest))
        _lower(sizes, np.ascontiguousarray(points), self.features, self.wanted)
        return sizes


def _pieces(lines: list[Floats]) -> Floats:
    pieces = np.concatenate([np.empty((0, 2, 2)), *(np.stack([line[:-1], line[1:]], 1) for line in lines)])
    return pieces[(pieces[:, 0] != pieces[:, 1]).any(1)]


@non_allocating_kernel
def _lower(sizes: Floats, points: Floats, features: Floats, wanted: Floats) -> None:
    for k in range(len(features)):
        x, y = features[k, 0, 0], features[k, 0, 1]
        dx, dy = features[k, 1, 0] - x, features[k, 1, 1] - y
        for p in range(len(points)):
            px, py = points[p, 0] - x, points[p, 1] - y
            share = min(max((px * dx + py * dy) / (dx * dx + dy * dy), 0.0), 1.0)
            sizes[p] = min(sizes[p], wanted[k] + _GROWTH * np.sqrt((px - share * dx) ** 2 + (py - share * dy) ** 2))
