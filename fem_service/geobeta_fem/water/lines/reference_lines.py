"""Pore pressure from reference lines, on which the head is known.

On a vertical, the head is linear between neighbouring lines, and constant below the lowest. The top line is the
piezometric line, or the ground where that is lower, with the head of the piezometric line. Lines above it do not count.
"""

from functools import cached_property

import autograd.numpy as anp
import numpy as np
import shapely
from autograd.tracer import getval

from geobeta.spec.document import PIEZOMETRIC_LINE
from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, bounded, choose, scatter, take
from geobeta_fem.geometry.rays import ground_level
from geobeta_fem.mesh.places import Place
from geobeta_fem.model.case import Values, names_in
from geobeta_fem.model.stages import Stage
from geobeta_fem.model.zones import inner_ends
from geobeta_fem.water.interface import PreviousWater, UnitWeights
from geobeta_fem.water.lines.pore_pressure import LineWater, WaterLines
from geobeta_fem.water.lines.water_line import WaterLine
from geobeta_fem.water.uplift import LIFT_OFF, Uplift, where_water_rises


def reference_lines(stage: Stage) -> list[WaterLine]:
    """Where the stage's reference lines lie."""
    lines = enumerate(stage.water.reference_lines or ())
    return [WaterLine.of(one.line, f"{stage.water_path}.reference_lines[{i}].line", stage, {}) for i, one in lines]


def head_lines(stage: Stage, values: Values) -> list[WaterLine]:
    """The stage's head lines in one sample."""
    lines = (stage.water.head_lines or {}).items()
    return [WaterLine.of(line, f"{stage.water_path}.head_lines.{name}", stage, values) for name, line in lines]


class _Between:
    """The reference lines just above and just below some points. Arrays are (points)."""

    def __init__(self, model: "ReferenceLines", points: Floats) -> None:
        self.x, self.y = points.T
        self.ground = ground_level(model.domain.outline.ends, points)
        levels = np.array([line.level(self.x) for line in model.lines])
        over, under = np.where(levels > self.y, levels, np.inf), np.where(levels > self.y, -np.inf, levels)
        # Of lines that coincide, the first that is listed counts as the upper one.
        upper, lower = len(levels) - 1 - over[::-1].argmin(0), under.argmax(0)
        self.upper_y, self.lower_y = over.min(0), under.max(0)
        self.upper_head, self.lower_head = model.heads[upper, 1], model.heads[lower, 0]


class ReferenceLines(WaterLines):
    """The model of a stage with `reference_lines`. The piezometric line still sets what is wet, and what ponds."""

    @staticmethod
    def applies(stage: Stage) -> bool:
        return bool(stage.water.reference_lines)

    def at(self, values: Values, weights: UnitWeights, previous: PreviousWater | None) -> "ReferenceWater":
        return ReferenceWater(self, values, weights)

    @cached_property
    def names(self) -> frozenset[str]:
        water = self.stage.water
        return names_in(water.unit_weight, water.piezometric_line, list((water.head_lines or {}).values()))

    @cached_property
    def lines(self) -> list[WaterLine]:
        return reference_lines(self.stage)

    @cached_property
    def heads(self) -> Ints:
        """(lines, 2): the head line just above and just below each. The piezometric line is 0."""
        water = self.stage.water
        index = [PIEZOMETRIC_LINE, *(water.head_lines or ())].index
        return np.array([[index(one.head), index(one.head_below or one.head)] for one in water.reference_lines or ()])

    @cached_property
    def around_stress_points(self) -> _Between:
        return _Between(self, self.points)

    @cached_property
    def on_lines(self) -> tuple[Floats, Ints]:
        """Points of the reference lines under every corner of the section and the lines, and the line of each."""
        section, tolerance = self.stage.section, self.stage.section.frame.tolerance
        kinks = [line.x for line in (*self.lines, *head_lines(self.stage, {}))]
        x = np.unique(np.concatenate([section.vertices[:, 0], *kinks]))
        x = np.concatenate([x - 1e-3 * tolerance, x + 1e-3 * tolerance, inner_ends(self.stage.case)])
        points = np.concatenate([np.stack([x, line.level(x)], 1) for line in self.lines])
        covered = shapely.contains_xy(section.whole, points[:, 0], points[:, 1] + tolerance)
        return points[covered], np.repeat(np.arange(len(self.lines)), len(x))[covered]


class ReferenceWater(LineWater):
    """The water of one sample: that of the piezometric line, and what the other heads add to it.

    So still water stays in exact equilibrium.
    """

    tables: ReferenceLines

    def __init__(self, tables: ReferenceLines, values: Values, weights: UnitWeights) -> None:
        super().__init__(tables, values, weights)
        self._head_lines = head_lines(tables.stage, values)

    def _surplus(self, x: Floats, level: Traced) -> Traced:
        """(head lines, points): each head above the piezometric `level`, whose own row is the first."""
        rows = [(row, line.level(x) - level) for row, line in enumerate(self._head_lines, 1)]
        return scatter((1 + len(rows), len(x)), rows)

    def _added_head(self, at: _Between) -> tuple[Traced, Traced]:
        """(points): the head above the piezometric line, and the depth below that line."""
        level, columns = self._piezometric_level(at.x), np.arange(len(at.x))
        top, surplus = bounded(level, -np.inf, at.ground), self._surplus(at.x, level)
        is_wet, has_upper, has_lower = at.y < getval(top), at.upper_y < getval(top), np.isfinite(at.lower_y)
        upper = take(surplus, at.upper_head * len(columns) + columns) * has_upper
        lower = take(surplus, at.lower_head * len(columns) + columns)
        upper_y, sloped = choose(has_upper, at.upper_y, top), is_wet & has_lower
        share = sloped * (upper_y - at.y) / choose(sloped, upper_y - np.where(sloped, at.lower_y, 0.0), 1.0)
        return is_wet * (upper + share * (lower - upper)), bounded(level - at.y, 0.0, np.inf)

    def pressure(self, pointwise: bool) -> Traced:
        return super().pressure(pointwise) + self._added_pressure

    @cached_property
    def _added_pressure(self) -> Traced:
        """It leaves the pore pressure between 0 and what lifts the soil above."""
        at, tables = self.tables.around_stress_points, self.tables
        added, depth = self._added_head(at)
        soil, pond = self._column(tables.stress_points, self._levels_at_points)
        still = self.unit_weight * depth
        most = bounded(pond + LIFT_OFF * soil - still, 0.0, np.inf)
        return anp.reshape(bounded(self.unit_weight * added, -still, most), (-1, 3))

    def pressure_head_at(self, place: Place) -> Traced:
        return bounded(sum(self._added_head(_Between(self.tables, place.point[None]))), 0.0, np.inf)[0]

    @cached_property
    def uplift(self) -> Uplift:
        """Along the reference lines, from the head just below each. Under a line at the ground, there is no cover."""
        points, lines = self.tables.on_lines
        if not len(points):
            return Uplift(np.zeros(0), points, points[:, 0])
        (x, y), verticals = points.T, self.tables.verticals(points)
        level = self._piezometric_level(x)
        head = level + take(self._surplus(x, level), self.tables.heads[lines, 1] * len(x) + np.arange(len(x)))
        pressure = bounded(self.unit_weight * (head - y), 1e-100, np.inf)
        ratios = sum(self._column(verticals, self.levels(x))) / pressure
        factors = where_water_rises(ratios, getval(head), getval(level), verticals.ground, self.tables.stage)
        return Uplift(factors, points, x)
