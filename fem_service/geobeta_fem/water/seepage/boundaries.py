"""Places a stage's head lines, seepage faces and cut-offs in the section, and checks them."""

import numpy as np
import shapely

from geobeta import Beam, InputError, Seepage
from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.geometry.section import CHECKED_POINTS, MIN_ADVANCE
from geobeta_fem.mesh import MeshConstraints
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.model.stages import Stage, in_stage


def seepage_of(stage: Stage) -> Seepage:
    assert stage.water.seepage
    return stage.water.seepage


def path_of(stage: Stage) -> str:
    """Where in the document the stage's seepage is given."""
    return f"{stage.water_path}.seepage"


def open_boundaries(stage: Stage) -> dict[str, Floats]:
    """By path: the lines of the heads, and then the seepage faces, in the section's frame."""
    seepage, path = seepage_of(stage), path_of(stage)
    lines = {f"{path}.heads[{index}].line": head.line for index, head in enumerate(seepage.heads)}
    lines |= {f"{path}.seepage_faces[{index}]": line for index, line in enumerate(seepage.seepage_faces)}
    return {path: stage.case.line(line, path) for path, line in lines.items()}


def cutoffs(stage: Stage) -> dict[str, Floats]:
    """By path: the lines of the cut-offs, in the section's frame."""
    lines = {f"{path_of(stage)}.cutoffs[{index}]": line for index, line in enumerate(seepage_of(stage).cutoffs)}
    return {path: stage.case.line(line, path) for path, line in lines.items()}


def walls(stage: Stage) -> list[Floats]:
    """The lines of the impermeable beams."""
    beams = {name: item for name, item in stage.structures.items() if isinstance(item, Beam) and item.impermeable}
    return [stage.case.line(beam.line, f"model.structures.{name}.line") for name, beam in beams.items()]


def seepage_constraints(stage: Stage) -> MeshConstraints:
    """What the mesh must follow for a stage's seepage. Raises InputError for a line that is out of place."""
    if stage.water.seepage is None:
        return MeshConstraints()
    section, frame = stage.section, stage.section.frame
    for path, line in (open_boundaries(stage) | cutoffs(stage)).items():
        if shapely.LineString(line).length < 3 * frame.tolerance:
            raise InputError(path, f"is shorter than {3 * frame.tolerance:.3g}, which is a point in this section")
    # A head's line may go on up the wall that holds its water.
    wetted = shapely.GeometryCollection([section.whole.boundary, *map(shapely.LineString, walls(stage))])
    for path, line in open_boundaries(stage).items():
        drawn = shapely.LineString(line)
        dense = shapely.get_coordinates(drawn.segmentize(drawn.length / CHECKED_POINTS))
        for points, advice in (line, "water enters and leaves only there"), (dense, "give it a point at each corner"):
            distance = shapely.distance(wetted, shapely.points(points))
            if distance.max() > frame.snap_distance:
                place = frame.name(points[distance.argmax()])
                remedy = "give that stage its own water" if in_stage(stage) else advice
                raise InputError(
                    path, f"is {distance.max():.3g} from the outline at {place}{in_stage(stage)}; {remedy}"
                )
    for path, line in cutoffs(stage).items():
        if not shapely.LineString(line).is_simple:
            raise InputError(path, "crosses itself or runs back; give each branch as a cut-off of its own")
        if shapely.LineString(line).intersection(stage.case.section.whole).length < 3 * frame.tolerance:
            raise InputError(path, "does not run through the soil, so it stops no water")
    # Only the ends are given: a surveyed line needs no small elements between its many points.
    ends = [line[[end, end]] for line in open_boundaries(stage).values() for end in (0, -1)]
    return MeshConstraints(loaded=ends, members=list(cutoffs(stage).values()))


def boundary_of_edges(domain: Domain) -> Ints:
    """For each edge of the outline, the index of its line among the `open_boundaries`, or −1 if it is closed.

    A head's line takes precedence over a seepage face.
    """
    stage, (vertices, segments) = domain.stage, domain.plan.graph
    frame, ends = stage.section.frame, vertices[segments]
    ends = ends[shapely.dwithin(stage.section.whole.boundary, shapely.points(ends.mean(1)), frame.tolerance / 2)]
    points = shapely.points(np.stack([ends[:, 0], ends.mean(1), ends[:, 1]], 1))
    lengths = np.hypot(*(ends[:, 1] - ends[:, 0]).T)
    # The choice is made among the plan's segments, since a refined edge can be shorter than the snap distance.
    chosen, heads = np.full(len(ends), -1), seepage_of(stage).heads
    for index, (path, line) in enumerate(open_boundaries(stage).items()):
        drawn = shapely.LineString(line)
        along = shapely.line_locate_point(drawn, points)
        on_line = shapely.dwithin(drawn, points, frame.snap_distance).all(1)
        on_line &= np.abs(np.diff(along)).min(1) > MIN_ADVANCE * lengths
        if not on_line.any():
            raise InputError(path, f"runs along no edge of the outline{in_stage(stage)}")
        for segment in np.flatnonzero(on_line & (chosen >= 0) & (index < len(heads))):
            if heads[chosen[segment]].head != heads[index].head:
                place = frame.name(ends[segment].mean(0))
                raise InputError(
                    path, f"overlaps heads[{chosen[segment]}] near {place}; an edge can have only one head"
                )
        chosen[on_line & (chosen < 0)] = index
    return chosen[shapely.STRtree(shapely.linestrings(ends)).nearest(shapely.points(domain.outline.ends.mean(1)))]
