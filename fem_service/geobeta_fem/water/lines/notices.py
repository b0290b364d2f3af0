"""Warns of lines of water, and of suction, that may not do what the user means."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely import affinity

from geobeta import Beam, Notice
from geobeta_fem.materials.models import soil_model
from geobeta_fem.model.members import members_of
from geobeta_fem.model.stages import Stage
from geobeta_fem.water.lines.reference_lines import head_lines, reference_lines
from geobeta_fem.water.lines.water_line import WaterLine

_NOTICEABLE_HEAD = 0.1  # metres
_VERTICALS = 500  # on which reference lines are checked
_DRY_BLANKET = 1.5  # metres; ditches keep the water table less deep than this


def water_notices(stage: Stage) -> list[Notice]:
    """The warnings about a stage's piezometric line and suction, at the means."""
    if stage.water.piezometric_line is None:
        return [*_no_suction(stage)]
    path = f"{stage.water_path}.piezometric_line"
    line = WaterLine.of(stage.water.piezometric_line, path, stage, {})
    frame = stage.section.frame
    notices = []
    if line.x[0] > frame.tolerance or line.x[-1] < frame.extent[0] - frame.tolerance:
        message = f"{path} does not span the section; it is taken as level beyond its ends."
        notices.append(Notice(code="short_water_line", message=message))
    return [
        *notices,
        *_blankets(stage, line, path),
        *_steps(stage, line, path),
        *_dry_references(stage, line),
        *_no_suction(stage),
    ]


def _no_suction(stage: Stage) -> Iterator[Notice]:
    """Warn of materials that give data for suction, but get none."""
    water = stage.water
    for name, material in stage.materials.items():
        path, own = f"model.materials.{name}", water.heads.get(name)
        if material.retention is None:
            cause = material.water_content is not None and "has a water_content but no `retention`"
        elif material.drainage == "total_stress":
            cause = "is in total stress"
        elif own == "interpolate":
            cause = f"is a saturated blanket in {stage.water_path}"
        else:
            known = material.water_content is not None or own or water.piezometric_line or water.seepage
            cause = not known and f"has no water_content, and {stage.water_path} gives it no water table"
        if cause:
            yield Notice(code="no_suction", message=f"{path} {cause}, so its suction is ignored.")


def _shapes(stage: Stage, materials: list[str]) -> shapely.Geometry:
    return shapely.union_all(
        [stage.section.shapes[index] for index, name in stage.regions.items() if name in materials]
    )


def _blankets(stage: Stage, line: WaterLine, path: str) -> Iterator[Notice]:
    """Warn if the piezometric line runs deep through a blanket, whose pressure does not follow it.

    A water table a little below the top of the blanket is the rule behind a dike, and does no harm.
    """
    frame, least = stage.section.frame, _DRY_BLANKET * stage.units.metre
    drawn = shapely.LineString(np.stack([line.x, line.y], 1))
    for name, head in stage.water.heads.items():
        if head != "interpolate":
            continue
        blanket = _shapes(stage, [name]).buffer(-10 * frame.tolerance)
        if drawn.intersection(blanket).intersects(affinity.translate(blanket, yoff=-least)):
            yield Notice(
                code="line_in_blanket",
                message=f"{path} runs through {name}, more than {least:.2g} {stage.units.length} below its top. Its "
                "pressure is interpolated between its top and its bottom, and does not follow the line there. For it "
                "to do so, make that part another material.",
            )


def _dry_references(stage: Stage, piezometric: WaterLine) -> Iterator[Notice]:
    """Warn of a reference line that would put soil under pressure, but lies above the piezometric line."""
    heads = dict(zip(stage.water.head_lines or (), head_lines(stage, {}), strict=True))
    x = np.linspace(0, stage.section.frame.extent[0], _VERTICALS)
    for index, (given, line) in enumerate(zip(stage.water.reference_lines or (), reference_lines(stage), strict=True)):
        y, head = line.level(x), heads.get(given.head_below or given.head, piezometric).level(x)
        lost = (piezometric.level(x) <= y) & shapely.contains_xy(stage.section.whole, x, y)
        if (lost := lost & (head > y + _NOTICEABLE_HEAD * stage.units.metre)).any():
            yield Notice(
                code="reference_line_dry",
                message=f"{stage.water_path}.reference_lines[{index}] lies above the piezometric line at "
                f"{stage.section.frame.name([x[lost][0], y[lost][0]])}, so its head puts no pressure on the soil "
                "there. If that soil is saturated, raise the piezometric line.",
            )


def _steps(stage: Stage, line: WaterLine, path: str) -> Iterator[Notice]:
    """Warn of vertical steps in the line above frictional soil that no wall divides."""
    frame = stage.section.frame
    feel_water = [
        name
        for name, material in stage.materials.items()
        if soil_model(material).is_frictional(material) and material.drainage == "drained" and not material.elastic
        if material.ru is None and name not in stage.water.heads
    ]
    members = members_of(stage.case)
    walls = [
        members[name].line for name, item in stage.structures.items() if isinstance(item, Beam) and item.impermeable
    ]
    exposed = _shapes(stage, feel_water).difference(shapely.union_all(walls).buffer(2 * frame.tolerance))
    for x, _, high in line.steps(frame.tolerance):
        cut = exposed.intersection(shapely.LineString([(x, high), (x, -1.0)]))
        if 0 < x < frame.extent[0] and cut.length > 10 * frame.tolerance:
            yield Notice(
                code="water_step",
                message=f"{path} steps at {frame.name([x, high])}, above frictional soil that no wall divides. Pore "
                "pressure jumps there, which no real flow does, and that can govern the result. Slope the line, or use "
                "`seepage`.",
            )
