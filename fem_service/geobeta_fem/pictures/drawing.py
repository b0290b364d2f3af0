"""Describes what is present at each stage. A section that is refused is still drawn, since that is how its fault is
found.
"""

import contextlib
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from geobeta import Anchor, InputError, PointLoad, PressureLoad
from geobeta.details import Drawing, DrawnLoad, DrawnRegion, DrawnStructure, DrawnWater, Line
from geobeta_fem.arrays import Floats
from geobeta_fem.geometry import SectionGeometry
from geobeta_fem.model.case import LARGEST_NUMBER, Case, Values
from geobeta_fem.model.layers import layers_of
from geobeta_fem.model.stages import Stage, timeline
from geobeta_fem.model.supports import support_kinds
from geobeta_fem.model.zones import limit
from geobeta_fem.pictures.rounding import to_document
from geobeta_fem.structures.anchors import anchor_ends


def drawings(case: Case) -> list[Drawing]:
    """The drawing of each stage at the means. Raises InputError if a coordinate is not a number."""
    stages = timeline(case)
    return [draw(stage, {}, None) for stage in (stages if case.model.stages else stages[1:])]


def draw(stage: Stage, values: Values, zone: str | None) -> Drawing:
    """The drawing of one stage, with the loads and water of this sample, and the limits of this zone's slips."""
    section, (limits, _) = _section(stage), limit(stage.case, zone, "x_range")
    return Drawing(
        name=stage.name,
        regions=[_region(stage, index) for index in stage.regions],
        structures={name: _structure(stage, section, name) for name in stage.structures},
        loads=[_load(stage, section, index, values) for index in stage.loads],
        water=_water(stage, section, values),
        supports=_supports(stage, section) if section else {},
        x_range=_at(stage, limits, values) if limits else None,
        zones=_zones(stage),
        gauges={name: _at(stage, point, {}) for name, point in stage.case.model.gauges.items()},
        kh=_at(stage, stage.seismic.kh, values),
        kv=_at(stage, stage.seismic.kv, values),
    )


def _zones(stage: Stage) -> dict[str, Any]:
    """The range of x of each zone that belongs to this stage, or None for one without limits."""
    case = stage.case
    is_last = stage is timeline(case)[-1]
    own = [name for name, zone in case.model.zones.items() if (zone.stage == stage.name if zone.stage else is_last)]
    ranges = {name: limit(case, name, "x_range")[0] for name in own}
    return {name: ends and _at(stage, ends, {}) for name, ends in ranges.items()}


def _section(stage: Stage) -> SectionGeometry | None:
    """The stage's geometry, or None if it is refused."""
    try:
        return stage.section
    except InputError:
        return None


def _at(stage: Stage, given: Any, values: Values) -> Any:
    """The value of a quantity in this sample, or nested lists of values for nested tuples."""
    if isinstance(given, tuple):
        return [_at(stage, part, values) for part in given]
    with np.errstate(all="ignore"):
        return float(np.clip(np.nan_to_num(stage.evaluate(given, values)), -LARGEST_NUMBER, LARGEST_NUMBER))


def _region(stage: Stage, index: int) -> DrawnRegion:
    region = stage.case.model.regions[index]
    polygon = stage.points(region.polygon, f"model.regions[{index}].polygon")
    inside = shapely.get_coordinates(shapely.make_valid(shapely.Polygon(polygon)).representative_point())
    return DrawnRegion(
        index=index,
        name=region.name,
        material=stage.regions[index],
        polygon=polygon.tolist(),
        inside=next(iter(inside.tolist()), None),
    )


def _structure(stage: Stage, section: SectionGeometry | None, name: str) -> DrawnStructure:
    spec, grout, layers = stage.structures[name], [], []
    with contextlib.suppress(InputError):
        if section and name in layers_of(stage.case):
            layers = to_document(layers_of(stage.case)[name], section.frame)
        if section and isinstance(spec, Anchor):
            grout = [
                to_document(end.lines[0], section.frame) for end in anchor_ends(stage, name) if end.kind == "grout"
            ]
    line = stage.points(spec.line, f"model.structures.{name}.line")
    return DrawnStructure(type=spec.type, line=line.tolist(), grout=grout, layers=layers)


def _load(stage: Stage, section: SectionGeometry | None, index: int, values: Values) -> DrawnLoad:
    load: PressureLoad | PointLoad = stage.loads[index]
    value = _at(stage, load.value if isinstance(load.value, tuple) else (load.value, load.value), values)
    line = stage.points([load.at] if isinstance(load, PointLoad) else load.line, f"model.loads[{index}]")
    if len(line) > 1 and not _presses_left(line, section):
        line, value = line[::-1], value[::-1]
    return DrawnLoad(index=index, name=load.name, type=load.type, line=line.tolist(), value=value)


def _presses_left(line: Floats, section: SectionGeometry | None) -> bool:
    """Whether the soil lies to the left of a pressure's line."""
    if section is None:
        return bool(line[0, 0] >= line[-1, 0])
    along = np.diff(line, axis=0)
    longest = np.hypot(*along.T).argmax()
    middle = line[longest] + along[longest] / 2 - section.frame.origin
    aside = np.array([-along[longest, 1], along[longest, 0]]) * section.frame.tolerance
    aside /= max(np.hypot(*along[longest]), 1e-300)
    # A line may lie a little off the ground, so look further than that may be.
    left, right = shapely.intersects_xy(section.whole, middle + np.outer([30, -30], aside))
    return bool(left or not right)


def _supports(stage: Stage, section: SectionGeometry) -> dict[str, list[Line]]:
    kinds = support_kinds(stage.case.model.supports)
    of_edge = np.array([kinds[side] for side in section.sides])
    return {kind: to_document(section.outline[of_edge == kind], section.frame) for kind in ("fixed", "roller")}


def _water(stage: Stage, section: SectionGeometry | None, values: Values) -> DrawnWater:
    water, seepage = stage.water, stage.water.seepage
    line = _at(stage, water.piezometric_line or (), values)
    heads = [_at(stage, (head.head, head.line), values) for head in seepage.heads] if seepage else []
    aquifers = {name: own for name, own in water.heads.items() if own != "interpolate" and name in stage.materials}
    return DrawnWater(
        piezometric_line=line,
        aquifers={name: _at(stage, own, values) for name, own in (water.head_lines or aquifers).items()},
        reference_lines=[_at(stage, one.line, values) for one in water.reference_lines or ()],
        heads=heads,
        seepage_faces=_at(stage, seepage.seepage_faces, values) if seepage else [],
        cutoffs=_at(stage, seepage.cutoffs, values) if seepage else [],
        ponds=list(_ponds(section, line, heads)) if section else [],
    )


def _ponds(section: SectionGeometry, line: Line, heads: list[tuple[float, Line]]) -> Iterator[Line]:
    """The outlines of the free water that stands on the ground."""
    frame = section.frame
    width, flooded = frame.extent[0], []
    if line:
        points = (np.array(line) - frame.origin)[:: 1 if line[0][0] <= line[-1][0] else -1]
        left, right = min(points[0, 0], 0.0) - 1, max(points[-1, 0], width) + 1
        low = min(points[:, 1].min(), 0.0) - 1
        ring = [(left, low), (left, points[0, 1]), *points, (right, points[-1, 1]), (right, low)]
        flooded.append(shapely.make_valid(shapely.Polygon(ring)) & shapely.box(0, 0, width, points[:, 1].max() + 1))
    for head, wetted in heads:
        level = head - frame.origin[1]
        for a, b in itertools.pairwise(np.array(wetted) - frame.origin):
            column = shapely.MultiPoint([a, b, (a[0], max(a[1], level)), (b[0], max(b[1], level))]).convex_hull
            flooded.append(column & shapely.box(0, -1, width, level))
    ground = shapely.multilinestrings(shapely.linestrings(section.ground)).buffer(frame.tolerance, quad_segs=1)
    for pond in shapely.get_parts(shapely.union_all(flooded).buffer(0) - section.whole):
        # What lies under the section, or is a sliver between two lines that are meant to be one, is no pond.
        if pond.area > frame.tolerance * pond.length and (pond.exterior & ground).length > 5 * frame.tolerance:
            yield to_document(shapely.get_coordinates(pond.exterior), frame)
