"""The ground and the water of one stage."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely

from geobeta.stix._calculation import Stage
from geobeta.stix._format import WaterMesh
from geobeta.stix._geometry import Layers, layers_of
from geobeta.stix._lines import top_of
from geobeta.stix._notes import Notes
from geobeta.stix._water import Water, of_lines
from geobeta.stix._water_mesh import of_mesh


@dataclass(frozen=True)
class Section:
    stage: Stage
    layers: Layers
    water: Water

    @classmethod
    def of(cls, stage: Stage, notes: Notes) -> Self:
        layers = layers_of(stage, notes)
        if isinstance(stage.water, WaterMesh):
            return cls(stage, layers, of_mesh(stage.water, list(layers.values()), stage.title, notes))
        return cls(stage, layers, of_lines(stage.water, stage.title, notes))

    @cached_property
    def whole(self) -> shapely.Geometry:
        return shapely.union_all(list(self.layers.values()))

    def effective_stress(self, x: float, y: float) -> float:
        """σ′v at a point, from the column of soil and free water, and from the uniform loads straight above it."""
        ground, level = float(top_of(self.whole, x)), self.water.level(x)
        if not y < ground:
            return 0.0
        wet = min(max(level, y), ground)
        above, below = shapely.LineString([(x, wet), (x, ground)]), shapely.LineString([(x, y), (x, wet)])
        total, layer = self.water.unit_weight * max(level - ground, 0.0), None
        # A point on the vertical side of two layers would count both.
        above, below = (
            shapely.transform(line, lambda points: points + np.array([1e-7, 0.0])) for line in (above, below)
        )
        for id, area in self.layers.items():
            soil = self.stage.soils[id]
            total += (soil.volumetric_weight_above_phreatic_level or 0.0) * area.intersection(above).length
            total += (soil.volumetric_weight_below_phreatic_level or 0.0) * area.intersection(below).length
            layer = id if shapely.intersects_xy(area, x, y) else layer
        for load in self.stage.loads.uniform_loads:
            degree = next((one.degree for one in load.consolidations if one.layer_id == layer and y < level), 100.0)
            total += load.magnitude * degree / 100 * (min(load.start, load.end) <= x <= max(load.start, load.end))
        return max(total - float(self.water.pressure(x, np.array(y), ground)), 0.0)
