"""The ground and the water of one stage."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely

from geobeta.stix._calculation import Stage
from geobeta.stix._format import Consolidation, WaterMesh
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
        """σ′v at a point, from the soil, free water and uniform loads straight above it, as far as drained."""
        ground, level = float(top_of(self.whole, x)), self.water.level(x)
        if not y < ground:
            return 0.0
        wet = min(max(level, y), ground)
        beside = x + 1e-7  # a vertical along the side that two layers share would count both
        above, below = (shapely.LineString([(beside, low), (beside, high)]) for low, high in ((wet, ground), (y, wet)))
        total = self.water.unit_weight * max(level - ground, 0.0)
        layer = next((id for id, area in self.layers.items() if shapely.intersects_xy(area, x, y)), None)

        def drained(consolidations: list[Consolidation]) -> float:
            return next((one.degree / 100 for one in consolidations if one.layer_id == layer and y < level), 1.0)

        of_layers = {load.layer_id: drained(load.consolidations) for load in self.stage.loads.layer_loads}
        for id, area in self.layers.items():
            soil, submerged = self.stage.soils[id], area.intersection(below).length
            weight = (soil.volumetric_weight_above_phreatic_level or 0.0) * area.intersection(above).length
            weight += (soil.volumetric_weight_below_phreatic_level or 0.0) * submerged
            undrained = 0.0 if id == layer else 1 - of_layers.get(id, 1.0)
            total += weight - undrained * (weight - self.water.unit_weight * submerged)
        for load in self.stage.loads.uniform_loads:
            if min(load.start, load.end) <= x <= max(load.start, load.end):
                total += load.magnitude * drained(load.consolidations)
        return max(total - float(self.water.pressure(x, np.array(y), ground)), 0.0)
