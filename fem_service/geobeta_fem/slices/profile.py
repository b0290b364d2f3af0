"""What the method of slices reads of one sample at one stage: its ground, weights, strengths and pore pressures."""

from typing import NamedTuple

import numpy as np
import shapely

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.elements.quadratic_triangle import STRESS_POINTS
from geobeta_fem.slices.ground import Ground
from geobeta_fem.soil.sample import StageSample

_TO_CORNERS = np.linalg.inv(STRESS_POINTS)
_ON_EDGE = -1e-9  # the least area coordinate of a point in an element


class Soil(NamedTuple):
    """The soil at some points. Each array has their shape."""

    inside: Bools  # of the section
    elastic: Bools
    cohesion: Floats  # with what suction adds
    friction: Floats  # tan φ
    pressure: Floats  # of the pore water; 0 in soil that is in total stress


class Profile:
    """Properties are linear within each element, so the sample's mesh should be fine."""

    def __init__(self, sample: StageSample) -> None:
        domain, mesh = sample.soil.domain, sample.soil.domain.mesh
        self.frame = sample.stage.section.frame
        self.ground = Ground.of(domain.outline, sample.edge_forces)
        self.kh, self.kv = map(float, sample.accelerations)
        self._water, self._elastic = sample.water, domain.elastic
        fields = (
            sample.strength.cohesion,
            sample.strength.friction,
            sample.geostatic.pointwise_pressure * sample.drained,
        )
        self._at_corners = np.stack([np.reshape(field, (-1, 3)) @ _TO_CORNERS for field in fields])
        self._tree = shapely.STRtree(shapely.polygons(mesh.corners))
        self._to_area_coordinates = np.linalg.inv(np.concatenate([mesh.corners, np.ones((len(mesh), 3, 1))], 2))

    def soil(self, x: Floats, y: Floats) -> Soil:
        elements, coordinates = self._locate(np.column_stack([x.ravel(), y.ravel()]))
        cohesion, friction, pressure = (self._at_corners[:, elements] * coordinates).sum(2).reshape(3, *x.shape)
        elements = elements.reshape(x.shape)
        inside = elements >= 0
        return Soil(inside, inside & self._elastic[elements], cohesion.clip(0.0), friction.clip(0.0), pressure)

    def overburden(self, x: Floats, y: Floats) -> Floats:
        """The weight per unit area of the soil and the free water above these points."""
        x, y = np.broadcast_arrays(x, y)
        return np.reshape(self._water.overburden_at(np.column_stack([x.ravel(), y.ravel()])), x.shape)

    def _locate(self, points: Floats) -> tuple[Ints, Floats]:
        """Each point's element, or −1 if it has none, and its area coordinates there, (points, 3)."""
        rows, near = self._tree.query(shapely.points(points))
        matrices = self._to_area_coordinates[near]
        found = np.einsum("pi,pij->pj", points[rows], matrices[:, :2]) + matrices[:, 2]
        within = found.min(1, initial=1.0) >= _ON_EDGE
        elements, coordinates = np.full(len(points), -1), np.zeros((len(points), 3))
        elements[rows[within]], coordinates[rows[within]] = near[within], found[within]
        return elements, coordinates
