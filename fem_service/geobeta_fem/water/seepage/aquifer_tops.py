"""Finds where a blanket lies on an aquifer, so that seeping water can lift it."""

from functools import cached_property

import numpy as np

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.autodiff import Traced, take
from geobeta_fem.geometry.rays import cast_vertical_rays
from geobeta_fem.model.zones import inner_ends
from geobeta_fem.water.seepage.problem import SeepageProblem

_BLANKET_CONTRAST = 10  # a blanket's ky is at most the aquifer's over this, at the means
_INSIDE = np.array([[1 - 1e-4, 1e-4], [1e-4, 1 - 1e-4]])  # so that a step in the ground is seen from both sides
_UPRIGHT = 0.02  # an edge whose run is less than this share of its rise is no aquifer's top


class AquiferTops:
    """The pipes along the top of the aquifers, each with a point at either end. Further points end the zones."""

    def __init__(self, problem: SeepageProblem) -> None:
        self.problem, mesh = problem, problem.domain.mesh
        beyond = mesh.across // 3
        leftwards = -mesh.edge_vectors[..., 0] > _UPRIGHT * np.abs(mesh.edge_vectors[..., 1])
        covered = (
            (beyond >= 0)
            & ~problem.barriers
            & ~problem.domain.elastic[beyond]
            & (mesh.regions[beyond] != mesh.regions[:, None])
        )
        under_blanket = problem.ky_at_means[:, None] >= 0.999 * _BLANKET_CONTRAST * problem.ky_at_means[beyond]
        edges = problem.domain.edges(covered & leftwards & under_blanket)
        nodes = problem.network.cells[edges.elements[:, None], edges.places]
        self._pipes = nodes[:, [[0, 1], [1, 2]]].reshape(-1, 2)
        self._ends = problem.network.mesh.nodes[self._pipes]
        start, end = self._ends[..., 0].T
        shares = (inner_ends(problem.stage.case)[:, None] - start) / (end - start)
        crossed = (shares >= 0) & (shares <= 1)
        cut, shares = np.nonzero(crossed)[1], shares[crossed]
        at_zones = self._ends[cut, 0] + shares[:, None] * (self._ends[cut, 1] - self._ends[cut, 0])
        self.points = np.concatenate([(_INSIDE @ self._ends).reshape(-1, 2), at_zones])
        self.places = np.concatenate([self._ends.reshape(-1, 2), at_zones])  # the same, for the user
        self.nodes = np.concatenate([self._pipes.ravel(), self._pipes[cut, shares.round().astype(np.int64)]])
        # For each point, the aquifer's stress point that is nearest.
        beside = (3 * edges.elements[:, None] + edges.places[:, ::2]).ravel()
        self.stress_points = np.concatenate([np.repeat(beside, 2), beside[cut]])
        self._between = np.concatenate([np.repeat(self._pipes, 2, 0), self._pipes[cut]]).T
        self._shares = np.concatenate([np.tile(_INSIDE[:, 1], len(self._pipes)), shares])

    def at_points(self, by_node: Traced) -> Traced:
        """Interpolate values by node at `points`."""
        start, end = (take(by_node, nodes) for nodes in self._between)
        return start + (end - start) * self._shares

    @cached_property
    def _met(self) -> dict[bool, tuple[Ints, Floats, Bools]]:
        """For each direction and each stress point: the nearest pipe, the share along it, and whether there is one."""
        points, met = self.problem.domain.mesh.points.reshape(-1, 2), {}
        for upwards in False, True:
            which = cast_vertical_rays(self._ends, points, upwards)[1]
            pipes = np.maximum(which, 0)
            start, end = self._ends[pipes, :, 0].T
            met[upwards] = pipes, (points[:, 0] - start) / (end - start), which >= 0
        return met

    def on_nearest_top(self, by_point: Traced, upwards: bool) -> Traced:
        """For each stress point, the value on the nearest aquifer's top above or below it; 0 if there is none."""
        pipes, share, found = self._met[upwards]
        return found * (take(by_point, 2 * pipes) * (1 - share) + take(by_point, 2 * pipes + 1) * share)
