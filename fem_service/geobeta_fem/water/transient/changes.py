"""How a stage with `days` differs from the one before: its nodes, its heads, and its total vertical stress."""

from functools import cached_property

import autograd.numpy as anp
import numpy as np
import scipy.sparse
import shapely

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.autodiff import Traced, bounded, choose, multiply, take
from geobeta_fem.loads.spreading import LoadStress
from geobeta_fem.model.case import Values
from geobeta_fem.water.seepage import boundaries
from geobeta_fem.water.seepage.pore_pressure import SeepageWater, SteadySeepage


class StageChanges:
    """What all samples share of the step from one stage to the next, on one mesh."""

    def __init__(self, before: SteadySeepage, now: SteadySeepage) -> None:
        self.before, self.now, self.stage = before, now, now.stage
        old, new = before.problem, now.problem
        _, *self.common = np.intersect1d(before.domain.elements, now.domain.elements, return_indices=True)
        flowing = ~old.solid[self.common[0]] & ~new.solid[self.common[1]]
        columns, rows = (
            one.network.cells[own[flowing]].ravel() for one, own in zip((old, new), self.common, strict=True)
        )
        counts = np.bincount(rows, minlength=new.network.count)
        self.existed: Bools = counts > 0
        # (nodes, earlier nodes). A node that a wall had split takes the mean of its sides.
        self.carry = scipy.sparse.csr_matrix((1 / counts[rows], (rows, columns)), (len(counts), old.network.count))
        self.keeps_nodes = np.array_equal(old.network.cells, new.network.cells) and self.stage.keeps_section

    @cached_property
    def _new_nodes(self) -> tuple[Floats, Ints]:
        """The places of the nodes of new soil, and for each the nearest earlier node."""
        old, places = self.before.problem, self.now.problem.network.mesh.nodes[~self.existed]
        wet = np.flatnonzero(~old.in_solid)
        return places, wet[shapely.STRtree(shapely.points(old.network.mesh.nodes[wet])).nearest(shapely.points(places))]

    def heads(self, before: SeepageWater, foot: Floats) -> Traced:
        """(nodes): the heads at the start. New soil is dry, except under the free water that stood there."""
        if self.keeps_nodes and np.array_equal(self.before.problem.solid, self.now.problem.solid):
            return before.flow.head
        carried = multiply(self.carry, before.flow.head)
        if self.existed.all():
            return carried
        places, nearest = self._new_nodes
        dry = bounded(take(before.flow.head, nearest), -np.inf, foot[~self.existed])
        new = bounded(dry, before.free_water_level(places), np.inf)
        return choose(self.existed, carried, take(new, np.maximum(np.cumsum(~self.existed) - 1, 0)))

    @cached_property
    def _earlier_heads(self) -> tuple[Ints, Floats]:
        """For each head: the earlier one whose line overlaps its own most, or −1, and the lowest y of its line."""
        reach, lines = self.stage.section.frame.snap_distance, []
        for model in self.before, self.now:
            given = list(boundaries.open_boundaries(model.stage).values())[: len(model.problem.seepage.heads)]
            lines.append(np.array([shapely.LineString(line) for line in given]))
        strips = shapely.buffer(lines[0], reach, cap_style="flat")
        overlaps = shapely.length(shapely.intersection(lines[1][:, None], strips))
        return np.where(overlaps.max(1) > 3 * reach, overlaps.argmax(1), -1), shapely.bounds(lines[1])[:, 1]

    def levels(self, earlier: Traced, final: Traced, shares: Floats) -> Traced:
        """(times, heads): the levels of the water outside. A head that is new rises from the foot of its line."""
        which, lowest = self._earlier_heads
        first = choose(which >= 0, take(earlier, np.maximum(which, 0)), bounded(final, -np.inf, lowest))
        return anp.outer(1 - shares, first) + anp.outer(shares, final)

    @cached_property
    def _points(self) -> tuple[Floats, Bools]:
        """The nodes, moved just inside an element, and then the probes; and whether each was there before."""
        network, mesh = self.now.problem.network, self.now.domain.mesh
        centres = np.empty((network.count, 2))
        centres[network.cells] = mesh.corners.mean(1)[:, None]
        nodes = network.mesh.nodes + 1e-6 * (centres - network.mesh.nodes)
        existed = np.concatenate([self.existed, self.now.probes.among(self.before.probes)[1]])
        return np.concatenate([nodes, self.now.probes.points]), existed

    @cached_property
    def _load_stresses(self) -> tuple[LoadStress, LoadStress]:
        return LoadStress(self.before.stage, self._points[0]), LoadStress(self.stage, self._points[0])

    def stresses(
        self, before: SeepageWater, start: SeepageWater, levels: Traced, shares: Floats, values: Values
    ) -> Traced:
        """(times, nodes + probes): the change of the total vertical stress since the stage before.

        `start` has this stage's soil at its full weight, and the heads and the first `levels` of its start.
        """
        (points, existed), earlier = self._points, self.before.stage
        ponds = self._ponds(self.now, levels, start.unit_weight)
        gradual = np.zeros(len(points))
        if earlier.regions == self.stage.regions:
            change = ponds - self._ponds(self.before, before.flow.heads[None], before.unit_weight)
        else:
            change, old = ponds - ponds[0], before.overburden_at(points)
            if not existed.all():  # new soil takes the place of any water
                depths = bounded(before.free_water_level(points[~existed]) - points[~existed, 1], 0.0, np.inf)
                old = choose(existed, old, before.unit_weight * take(depths, np.maximum(np.cumsum(~existed) - 1, 0)))
            gradual = start.overburden_at(points) - old
        if earlier.loads.keys() != self.stage.loads.keys() or not existed.all():
            old_loads, new_loads = self._load_stresses
            gradual = gradual + new_loads.at(values) - existed * old_loads.at(values)
        return change + anp.outer(shares, gradual)

    def _ponds(self, model: SteadySeepage, levels: Traced, unit_weight: Traced) -> Traced:
        """(times, points): the pressure of the free water on the ground above each point."""
        ground, pond, _ = model.verticals(self._points[0])
        times, count = np.shape(levels)
        depths = take(levels, count * np.arange(times)[:, None] + np.maximum(pond, 0)) - ground
        return bounded(depths, 0.0, np.inf) * (unit_weight * (pond >= 0))
