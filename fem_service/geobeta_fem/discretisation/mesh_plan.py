"""Collects all that the mesh of a case must follow, over all its stages."""

from functools import lru_cache
from typing import Any

import numpy as np

from geobeta import Anchor
from geobeta_fem.loads.surface import placed_loads
from geobeta_fem.mesh import MeshConstraints, MeshPlan
from geobeta_fem.model.case import Case
from geobeta_fem.model.layers import layers_of, reinforcement_of
from geobeta_fem.model.members import members_of
from geobeta_fem.model.stages import Stage, timeline
from geobeta_fem.model.zones import x_range
from geobeta_fem.structures.anchors import anchor_ends
from geobeta_fem.structures.reinforcement.ends import plates
from geobeta_fem.water.lines.reference_lines import reference_lines
from geobeta_fem.water.lines.water_line import WaterLine
from geobeta_fem.water.seepage.boundaries import seepage_constraints


@lru_cache(maxsize=32)
def mesh_plan(case: Case) -> MeshPlan:
    """The plan that every mesh of the case follows."""
    layers = [line for lines in layers_of(case).values() for line in lines]
    constraints = MeshConstraints(
        members=[member.corners for member in members_of(case).values()] + layers, lines=_verticals(case, x_range(case))
    )
    focus = x_range(case) if case.zone else []
    return MeshPlan(case.section, sum(map(_of_stage, timeline(case)), constraints), focus)


def _verticals(case: Case, places: list[float]) -> list[Any]:
    """Vertical lines through the whole section at these x."""
    return [np.array([[x, -1.0], [x, case.section.frame.extent[1] + 1]]) for x in places]


def _jumps_of_head(stage: Stage) -> list[Any]:
    """The reference lines across which the head jumps, through the whole section."""
    jumps, width = [], stage.section.frame.extent[0]
    for given, line in zip(stage.water.reference_lines or (), reference_lines(stage), strict=True):
        if given.head_below not in (None, given.head):
            x, y = np.r_[min(line.x[0], 0) - 1, line.x, max(line.x[-1], width) + 1], np.pad(line.y, 1, "edge")
            jumps.append(np.stack([x, y], 1))
    return jumps


def _of_stage(stage: Stage) -> MeshConstraints:
    """The constraints of one stage: its seepage lines, loads, anchor ends, steps in lines of water, and ground."""
    lines: dict[str, Any] = {"piezometric_line": stage.water.piezometric_line}
    lines |= {f"head_lines.{name}": line for name, line in (stage.water.head_lines or {}).items()}
    lines |= {f"heads.{name}": line for name, line in stage.water.heads.items()}
    steps = [
        float(x)
        for key, line in lines.items()
        if line and line != "interpolate"
        for x in WaterLine.of(line, f"{stage.water_path}.{key}", stage, {}).steps(stage.section.frame.tolerance)[:, 0]
    ]
    loaded = [line for load in placed_loads(stage) if not load.member for line in load.lines]
    loaded += [line for name in reinforcement_of(stage.structures) for line in plates(stage, name)]
    ends = [
        end for name, item in stage.structures.items() if isinstance(item, Anchor) for end in anchor_ends(stage, name)
    ]
    return seepage_constraints(stage) + MeshConstraints(
        loaded=loaded + [line for end in ends if end.kind == "plate" for line in end.lines],
        lines=_verticals(stage.case, steps) + _jumps_of_head(stage),
        members=[line for end in ends if end.kind != "plate" for line in end.lines],
        grounds=[stage.section.ground],
    )
