"""Tells a local slip from one of the main slope or wall.

A local slip leaves those standing: a skin on a sand slope, the edge of a load, the floor of a ditch. It is told by what
moves in its mechanism, in this order:

1. A slip that moves a wall, piles or concrete is not local, unless that structure is small beside the slope.
2. A skin is local.
3. A slip is not local if the ground that moves spans much of a slope, and reaches its upper half.
4. Any other is local if there is a structure or a slope for it to hide.
"""

from functools import cached_property

import numpy as np

from geobeta_fem._jit import Bools, Floats
from geobeta_fem.geometry import Side
from geobeta_fem.guides import x_range
from geobeta_fem.stability.collapse import Collapse
from geobeta_fem.stability.mechanism import Mechanism
from geobeta_fem.structures.framework import Framework

_MOVING = 0.1  # of the mean speed in the slip surface; the optimiser leaves far less in soil that stands
# As shares of the relief, which is the height from the lowest ground to the highest:
_SKIN = 0.15  # the depth of a skin
_SMALL_STRUCTURE = 0.25
_LOW_SLOPE = 0.1  # ground that falls by less on one side of the crest is level there
_DEEP = 2.0  # beside a slip that is this deep, the ground is level
_SPAN = 0.25  # of a slope's own height
_THINNEST_SKIN = 0.02  # of the section's height, for level ground


class LocalSlips:
    """The rule for one stage on one mesh. Ground outside `x_range` does not count."""

    def __init__(self, framework: Framework) -> None:
        self._framework, body = framework, framework.body
        outline, frame = body.outline, body.stage.section.frame
        nodes = np.unique(body.numbers(outline)[outline.sides == Side.GROUND])
        if limits := x_range(body.stage.case):
            x = body.places[nodes, 0]
            nodes = nodes[(limits[0] - frame.tolerance <= x) & (x <= limits[1] + frame.tolerance)]
        self._ground_nodes, self._ground = nodes, body.places[nodes]
        self._relief = float(np.ptp(self._ground[:, 1])) if len(nodes) else 0.0
        self.skin_depth = max(_SKIN * self._relief, _THINNEST_SKIN * float(frame.extent[1]))

    def is_local(self, collapse: Collapse, mechanism: Mechanism, *, skins: bool) -> bool:
        """Without `skins` a slip is never local for its depth alone, since the user has given a least depth."""
        assert collapse.velocity is not None and collapse.work is not None
        body, velocity = self._framework.body, collapse.velocity

        def speeds(nodes: np.ndarray) -> Floats:
            return np.linalg.norm(self._framework.velocities(velocity, nodes), axis=-1)

        work = np.maximum(collapse.work[: 3 * len(body.mesh)], 0.0).reshape(-1, 3).sum(1)
        if work.sum() < 0.5:  # most of what resists is in structures and their interfaces
            return False
        least = _MOVING * np.average(speeds(body.cells).mean(1), weights=work)
        for nodes, size in self._structures:
            if size >= _SMALL_STRUCTURE * self._relief and speeds(nodes).max() > least:
                return False
        if skins and mechanism.depth < self.skin_depth:
            return True
        if self._spans_a_slope(speeds(self._ground_nodes) > least):
            return False
        return bool(self._framework.nodes.moving) or mechanism.depth < _DEEP * self._relief

    @cached_property
    def _structures(self) -> list[tuple[np.ndarray, float]]:
        """The nodes of each beam, pile row and elastic region, with its greater extent."""
        nodes, body = self._framework.nodes, self._framework.body
        found = [(nodes.moving[name], member.stations) for name, member in nodes.members.items()]
        for region in np.unique(body.mesh.regions[body.elastic]):
            own = np.unique(body.cells[body.mesh.regions == region])
            found.append((own, body.places[own]))
        return [(own, float(np.ptp(places, axis=0).max())) for own, places in found]

    def _spans_a_slope(self, moving: Bools) -> bool:
        """The ground on each side of the crest is a slope of its own, since a river may lie far below the land."""
        if not (moving.any() and self._relief):
            return False
        x, y = self._ground.T
        crest = y.argmax()
        for side in x <= x[crest], x >= x[crest]:
            height, moved = y[crest] - y[side].min(), y[side & moving]
            if height > _LOW_SLOPE * self._relief and len(moved):
                reaches_upper_half = moved.max() > y[crest] - height / 2
                if reaches_upper_half and np.ptp(moved) >= _SPAN * height:
                    return True
        return False
