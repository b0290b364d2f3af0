"""Warns of seepage that may not be what the user means, at the means."""

from collections.abc import Iterator

import numpy as np
import shapely

from geobeta import Notice
from geobeta_fem.geometry import Side
from geobeta_fem.model.stages import in_stage
from geobeta_fem.water.seepage import boundaries
from geobeta_fem.water.seepage.flow import FlowField
from geobeta_fem.water.uplift import Uplift

_NOTICEABLE = 0.01  # a head, as a share of the section's height


def seepage_notices(flow: FlowField, uplift: Uplift | None) -> list[Notice]:
    """The warnings about a flow at the means. Give `uplift` if stresses are wanted, and not only the flow."""
    least = _NOTICEABLE * flow.problem.stage.section.frame.extent[1]
    stage = flow.problem.stage
    flows = stage.days is None or stage.lasts  # an undrained stage still has the heads of the one before
    notices = [*(_jumps(flow, least) if flows else ()), *_dry_heads(flow)]
    if uplift:
        notices += [*_pond_ends(flow, least), *(_closed_ground(flow, least) if flows else ()), *_lifted(flow, uplift)]
    return notices


def _notice(flow: FlowField, code: str, node: int, message: str) -> Notice:
    """A warning about a node, whose place replaces `{place}` in the message."""
    stage = flow.problem.stage
    place = stage.section.frame.name(flow.network.mesh.nodes[node]) + in_stage(stage)
    return Notice(code=code, message=f"{flow.problem.path}: {message.format(place=place)}")


def _jumps(flow: FlowField, least: float) -> Iterator[Notice]:
    """Warn where two levels of water meet. Differences of head up to `least` are ignored, here and below."""
    problem = flow.problem
    ends = problem.edge_nodes[problem.pervious][:, ::2]
    ponds = problem.pond[problem.pervious, None]
    outside = np.maximum(np.where(ponds < 0, -np.inf, flow.heads[ponds]), flow.network.y[ends])
    if (jumps := flow.head[ends] - outside).max() > least:
        yield _notice(
            flow,
            "heads_meet",
            ends.flat[jumps.argmax()],
            "two levels of water meet at {place} with nothing between them, so the discharge and the gradient there "
            "grow without end as the mesh is refined. Leave a closed stretch between the lines, or add a cut-off.",
        )


def _dry_heads(flow: FlowField) -> Iterator[Notice]:
    """Warn of a head that is below all of its line."""
    nodes, which, _ = flow.problem.head_nodes
    for index, head in enumerate(flow.heads):
        own = nodes[which == index]
        if len(own) and head < flow.network.y[own].min() - flow.problem.stage.section.frame.snap_distance:
            yield _notice(
                flow,
                "head_below_line",
                own[flow.network.y[own].argmin()],
                f"heads[{index}] is below all of its line, whose lowest point is {{place}}, so the line only lets "
                "water out. A head is an elevation, not a depth of water.",
            )


def _pond_ends(flow: FlowField, least: float) -> Iterator[Notice]:
    """Warn where a head's line ends under water, with no wall to hold that water."""
    problem, outline = flow.problem, flow.problem.domain.outline
    corners = problem.domain.mesh.triangles[outline.elements[:, None], outline.places[:, ::2]]
    ponded = problem.pond >= 0
    bare = corners[~ponded & (outline.sides == Side.GROUND)]
    walls = shapely.MultiLineString(boundaries.walls(problem.stage))
    snap_distance = problem.stage.section.frame.snap_distance
    for edge, end in zip(*np.nonzero(np.isin(corners, bare) & ponded[:, None]), strict=True):
        point = outline.ends[edge, end]
        held = walls.intersection(shapely.Point(point).buffer(3 * snap_distance)).bounds[3] > point[1] + snap_distance
        if flow.heads[problem.pond[edge]] > point[1] + least and not held:
            yield _notice(
                flow,
                "pond_ends",
                problem.edge_nodes[edge, 2 * end],
                f"the line of heads[{problem.pond[edge]}] ends under water at {{place}}, where no wall holds it. Water "
                "presses on that line only, so carry it on over all that is wet, concrete and slabs too.",
            )


def _closed_ground(flow: FlowField, least: float) -> Iterator[Notice]:
    """Warn where water pushes up under ground that lets none out."""
    problem, outline = flow.problem, flow.problem.domain.outline
    closed = (outline.sides == Side.GROUND) & ~problem.pervious & ~problem.domain.covered[outline.which]
    nodes = problem.edge_nodes[closed & ~problem.domain.elastic[outline.elements] & (problem.pond < 0)].ravel()
    if len(nodes) and flow.pressure_heads[nodes].max() > least:
        yield _notice(
            flow,
            "closed_ground",
            nodes[flow.pressure_heads[nodes].argmax()],
            "water pushes up under the ground at {place}, which is closed because no line names it. If water can "
            "leave there, add it to `seepage_faces`.",
        )


def _lifted(flow: FlowField, uplift: Uplift) -> Iterator[Notice]:
    """Warn where the water lifts a blanket."""
    if uplift.least < 1 and uplift.nodes is not None:
        yield _notice(
            flow,
            "uplift",
            uplift.nodes[uplift.critical],
            "the water lifts the blanket at {place}. For stability, its pressure there is limited to the weight of "
            "that soil; ask for `uplift_factor` to judge the uplift itself.",
        )
