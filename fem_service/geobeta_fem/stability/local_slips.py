"""Decides whether a slip is local, or one of a slope or wall.

A local slip leaves those standing: a thin surface layer (a skin) on a sand slope, the edge of a load, the floor of a
ditch. What moves in its mechanism decides, by the first of these rules that applies:

1. A slip that moves a wall, piles or concrete is not local, unless that structure is small. Nor is one that passes
   under it, since a flood wall is then breached though it stands. Reinforcement counts as soil.
2. A skin is local.
3. A slip is not local if the ground that moves spans the height of a slope. The banks of a ditch are none.
4. Any other is local if there is a slope or a structure for it to hide.

In doubt a slip is not local, since the user is advised to leave local ones out.
"""

from functools import cached_property

import numpy as np

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.geometry import Side
from geobeta_fem.model.zones import x_range
from geobeta_fem.stability.limit_analysis import Collapse
from geobeta_fem.stability.mechanism import Mechanism
from geobeta_fem.structures.assembly import Assembly

_MOVING = 0.1  # of the mean speed in the slip surface; the optimiser leaves far less in soil that stands
_LEVEL = 0.05  # ground with a smaller gradient is no slope
_THINNEST_SKIN = 0.02  # of the section's height, for level ground
_THIN = 0.08  # of its width: a slip less deep is a skin too, which coarse elements cannot make thinner
# Each is a share of the height of the section's slopes, and at most so many metres: a hill beside a dike does not make
# the dike small.
_SKIN, _DEEPEST_SKIN = 0.15, 1.5
_SMALL, _LARGEST_SMALL = 0.25, 2.0  # the size of a structure, or the height of the ground that moves
# In metres.
_LOWEST_SLOPE = 1.0
_DITCH_DEPTH, _DITCH_REACH = 3.0, 10.0  # a ditch is at most this deep, and has both its banks within this distance


class LocalSlips:
    """Applies these rules to one stage on one mesh. Ground outside `x_range` does not count."""

    def __init__(self, assembly: Assembly) -> None:
        self._assembly, domain = assembly, assembly.domain
        frame, metre = domain.stage.section.frame, domain.stage.units.metre
        edges = domain.numbers(domain.outline)[domain.outline.sides == Side.GROUND]
        x = domain.places[:, 0]
        levels = _with_ditches_filled(domain.places, np.unique(edges), metre)
        if limits := x_range(domain.stage.case):
            edges = edges[(limits[0] < x[edges[:, 1]]) & (x[edges[:, 1]] < limits[1])]
        self._ground = np.unique(edges)
        self._levels = levels[self._ground]
        rise, run = (np.abs(values[edges[:, 2]] - values[edges[:, 0]]) for values in (levels, x))
        height = min(rise[rise > _LEVEL * run].sum(), np.ptp(self._levels)) if len(edges) else 0.0
        self._has_slope = height >= _LOWEST_SLOPE * metre
        self._small = min(_SMALL * height, _LARGEST_SMALL * metre)
        self.skin_depth = float(min(max(_SKIN * height, _THINNEST_SKIN * frame.extent[1]), _DEEPEST_SKIN * metre))

    def is_local(self, collapse: Collapse, soil_work: Floats, mechanism: Mechanism, *, skins: bool) -> bool:
        """Whether a slip is local. `soil_work` is its work at the stress points of the soil.

        Without `skins` it is never local for its depth alone, since the user has given a least depth.
        """
        assert collapse.velocity is not None
        domain, velocity = self._assembly.domain, collapse.velocity

        def speeds(nodes: Ints) -> Floats:
            return np.linalg.norm(self._assembly.velocities(velocity, nodes), axis=-1)

        work = np.maximum(soil_work, 0.0).reshape(-1, 3).sum(1)
        if work.sum() < 0.5:  # most of what resists is in structures and their interfaces
            return False
        element_speeds = speeds(domain.cells).mean(1)
        moving_speed = _MOVING * np.average(element_speeds, weights=work)
        lowest = domain.mesh.corners[element_speeds > moving_speed, :, 1].min()
        for nodes, places in self._structures:
            passes_under = mechanism.x_from < places[:, 0].mean() < mechanism.x_to and lowest < places[:, 1].min()
            if speeds(nodes).max() > moving_speed or (passes_under and mechanism.depth >= self.skin_depth):
                return False
        thin = min(_THIN * (mechanism.x_to - mechanism.x_from), _DEEPEST_SKIN * domain.stage.units.metre)
        if skins and mechanism.depth < max(self.skin_depth, thin):
            return True
        moved = self._levels[speeds(self._ground) > moving_speed]
        if self._has_slope and len(moved) and np.ptp(moved) >= self._small:
            return False
        return bool(self._has_slope or self._assembly.nodes.members)

    @cached_property
    def _structures(self) -> list[tuple[Ints, Floats]]:
        """The nodes and places of each beam, pile row and elastic region that is not small."""
        nodes, domain = self._assembly.nodes, self._assembly.domain
        found: list[tuple[Ints, Floats]] = [
            (nodes.translations[name], item.stations) for name, item in nodes.members.items()
        ]
        for region in np.unique(domain.mesh.regions[domain.elastic]):
            own = np.unique(domain.cells[domain.mesh.regions == region])
            found.append((own, domain.places[own]))
        return [(own, places) for own, places in found if np.ptp(places, axis=0).max() >= self._small]


def _with_ditches_filled(places: Floats, ground: Ints, metre: float) -> Floats:
    """Each node's y. A node of the ground that lies in a ditch takes that of the lower bank."""
    levels = places[:, 1].copy()
    order = ground[np.argsort(places[ground, 0], kind="stable")]
    (x, y), reach = places[order].T, _DITCH_REACH * metre

    def highest(start: Floats, end: Floats) -> Floats:
        """Of the ground between each start and end; −inf where there is none."""
        first, last = np.searchsorted(x, start, "left"), np.searchsorted(x, end, "right")
        found = np.maximum.reduceat(np.append(y, -np.inf), np.stack([first, last], 1).ravel())[::2]
        return np.where(first < last, found, -np.inf)

    offset = 1e-6 * metre  # or the face of a vertical cut would be its own bank
    banks = np.minimum(highest(x - reach, x - offset), highest(x + offset, x + reach))
    levels[order] = np.where((y < banks) & (banks - y <= _DITCH_DEPTH * metre), banks, y)
    return levels
