"""The sizes of the elements of a first mesh: small enough to resolve every slope, step, load and structure."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from geobeta_fem.arrays import Floats
from geobeta_fem.geometry import Frame
from geobeta_fem.geometry.surveys import is_surveyed, noise_band, whole_slopes
from geobeta_fem.jit import non_allocating_kernel
from geobeta_fem.mesh.plan import MeshPlan

_GROWTH = 0.35  # of size with distance
_SIMPLIFY = 0.004  # of the section's smaller extent: details of the ground below this get no small elements
_ROUGHEST = 0.04  # of that extent: larger details are never taken for the noise of a survey
_BUMP_HEIGHT, _BUMP_GRADIENT = 0.02, 0.3  # surveyed ground below both this share of it and this gradient is no feature
_LEVEL = 0.02  # ground with a smaller gradient is no feature
_ALONG_FEATURE = 4  # elements along a slope, a load, a member or the whole section, at least
_OUTSIDE_FOCUS = 3  # times the size, for features where no soil can slip; the flow's errors refine them if need be
_MIN_SQUARES = 30  # so many squares of the largest size fit in the section's area


@dataclass(frozen=True)
class ElementSizes:
    """A size field that is small on some features, and grows with the distance from them."""

    features: Floats  # (features, 2, 2): straight lines
    wanted: Floats  # (features): the size on each
    largest: float

    @classmethod
    def of(cls, plan: MeshPlan) -> Self:
        """The sizes for a plan. Its features are the slopes of the ground, and its loads and members."""
        section, frame = plan.section, plan.section.frame
        merged = [
            shapely.line_merge(shapely.multilinestrings(shapely.linestrings(edges)))
            for edges in plan.constraints.grounds
        ]
        grounds = [shapely.get_coordinates(line) for line in shapely.get_parts(merged)]
        slopes = [_slopes(line, frame) for line in grounds]
        loaded = plan.constraints.loaded
        if details := [_detail(line, frame) for line in grounds if is_surveyed(line, frame.size)]:
            loaded = [_simplified(line, max(details)) for line in loaded]  # they have the ground's points
        loads = _pieces(loaded + plan.constraints.members)
        features = np.concatenate([*(faces for faces, _ in slopes), loads])
        on_loads = np.hypot(*(loads[:, 1] - loads[:, 0]).T) / _ALONG_FEATURE
        wanted = np.concatenate([*(sizes for _, sizes in slopes), on_loads])
        if plan.focus:
            outside = (features[..., 0].max(1) < plan.focus[0]) | (features[..., 0].min(1) > plan.focus[1])
            wanted = np.where(outside, _OUTSIDE_FOCUS * wanted, wanted)
        largest = min(float(np.sqrt(section.whole.area / _MIN_SQUARES)), frame.size / _ALONG_FEATURE)
        return cls(features, np.maximum(wanted, 2 * frame.tolerance), largest)

    def at(self, points: Floats) -> Floats:
        """The wanted length of an element's edges at each point."""
        sizes = np.full(len(points), float(self.largest))
        _limit_sizes(sizes, np.ascontiguousarray(points), self.features, self.wanted)
        return sizes


def _slopes(ground: Floats, frame: Frame) -> tuple[Floats, Floats]:
    """The sloping faces in the overall shape of a line of ground, and the size that each needs."""
    shape = _simplified(ground, _detail(ground, frame))
    faces = np.stack([shape[:-1], shape[1:]], 1)
    run, rise = np.abs(faces[:, 1] - faces[:, 0]).T
    steep, length, height = rise > _LEVEL * run, np.hypot(run, rise), rise
    if is_surveyed(ground, frame.size):
        length, height = whole_slopes(shape).T
        steep &= (height > _BUMP_HEIGHT * frame.extent.min()) | (rise > _BUMP_GRADIENT * run)
    return faces[steep], np.minimum(length / _ALONG_FEATURE, height)[steep]


def _detail(ground: Floats, frame: Frame) -> float:
    """The size below which a detail of this ground gets no small elements."""
    noise = noise_band(ground) if is_surveyed(ground, frame.size) else 0.0
    return float(np.clip(noise, _SIMPLIFY * frame.extent.min(), _ROUGHEST * frame.extent.min()))


def _simplified(line: Floats, tolerance: float) -> Floats:
    return shapely.get_coordinates(shapely.simplify(shapely.linestrings(line), tolerance)) if len(line) > 2 else line


def _pieces(lines: list[Floats]) -> Floats:
    pieces = np.concatenate([np.empty((0, 2, 2)), *(np.stack([line[:-1], line[1:]], 1) for line in lines)])
    return pieces[(pieces[:, 0] != pieces[:, 1]).any(1)]


@non_allocating_kernel
def _limit_sizes(sizes: Floats, points: Floats, features: Floats, wanted: Floats) -> None:
    """Lower each point's size to wanted + growth · distance, for every feature."""
    for k in range(len(features)):
        x, y = features[k, 0, 0], features[k, 0, 1]
        dx, dy = features[k, 1, 0] - x, features[k, 1, 1] - y
        for p in range(len(points)):
            px, py = points[p, 0] - x, points[p, 1] - y
            share = min(max((px * dx + py * dy) / (dx * dx + dy * dy), 0.0), 1.0)
            sizes[p] = min(sizes[p], wanted[k] + _GROWTH * np.sqrt((px - share * dx) ** 2 + (py - share * dy) ** 2))
