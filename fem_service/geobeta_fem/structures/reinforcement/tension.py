"""The tension in reinforcement, which lies between zero and a capacity that strength reduction does not divide."""

from collections.abc import Hashable

import numpy as np

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, bounded, choose
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.structures.point_group import RIGID_COMPLIANCE, Bounds, PointGroup, build_kinematics
from geobeta_fem.structures.reinforcement.ends import HeldEnds
from geobeta_fem.structures.reinforcement.layout import Layout

AXIAL = np.array([1.0, 0.0])  # picks the one unknown of a bar's node: its velocity along the layer's tangent


class _Tension(PointGroup):
    """Points that each carry a tension between two nodes.

    Their first stress is minus the tension per unit length of wall, in units of the layout's `unit`. The solver starts
    from a first stress below zero, which is then a tension.
    """

    def __init__(
        self, layout: Layout, joins: list[Ints], stretching: list[Floats], lengths: Floats, keys: list[Hashable]
    ) -> None:
        """`stretching` has, for each of the two nodes, the vector that gives its part of the elongation."""
        self.layout, self.lengths = layout, lengths
        self.kinematics = build_kinematics([*joins, joins[1]], [[-layout.unit * part for part in stretching]], keys)
        self.cone_points = (np.arange(len(keys)),) * 2  # one against compression, and one against rupture

    def capacity(self, sample: StageSample) -> Traced:
        """The most tension: per unit width of a geogrid, or in one nail."""
        return sample.positive(self.layout.spec.capacity, f"{self.layout.path}.capacity")

    def bounds(self, sample: StageSample) -> list[Bounds]:
        most = self.capacity(sample) / (self.layout.spacing * self.layout.unit)
        return [Bounds(steep=-1.0), Bounds(fixed=most, steep=1.0)]

    def compliance(self, sample: StageSample) -> tuple[Traced, Traced]:
        layout = self.layout
        stiffness = sample.positive(layout.spec.axial_stiffness, f"{layout.path}.axial_stiffness")
        return (layout.unit**2 * layout.spacing * self.lengths / stiffness,) * 2

    def tension(self, stress: Traced) -> Traced:
        """Per unit width of a geogrid, or in one nail, from these points' stresses."""
        return bounded(-stress[:, 0] * self.layout.unit * self.layout.spacing, 0.0, np.inf)


class Segments(_Tension):
    """The bars themselves, with a point between every two stations: two for each edge."""

    def __init__(self, layout: Layout, bar_nodes: Ints) -> None:
        self.starts = layout.stations[:, :2].ravel()  # the station at which each starts; it ends at the next
        of_edges = layout.soil.keys(layout.name, "segment")
        keys = [of_edges[3 * edge + half] for edge in range(len(layout.stations)) for half in range(2)]
        joins = [bar_nodes[self.starts], bar_nodes[self.starts + 1]]
        super().__init__(layout, joins, [-AXIAL, AXIAL], np.repeat(layout.edges.lengths / 2, 2), keys)


class Connections(_Tension):
    """The joints between the ends of bars and what holds them."""

    def __init__(self, layout: Layout, bar_nodes: Ints, ends: HeldEnds) -> None:
        self.ends, outward = ends, ends.outward[:, None].astype(float)
        of_edges = layout.soil.keys(layout.name, "connection")
        keys = [of_edges[point] for point in 3 * ends.edges + 1 + ends.outward]
        stretching = [-outward * AXIAL, outward * np.where(ends.is_axial[:, None], AXIAL, layout.tangent)]
        lengths = RIGID_COMPLIANCE * layout.edges.lengths[ends.edges]
        super().__init__(layout, [bar_nodes[ends.stations], ends.holders], stretching, lengths, keys)

    def capacity(self, sample: StageSample) -> Traced:
        own, spec = super().capacity(sample), self.layout.spec
        if spec.connection is None:
            return own
        connection = sample.positive(spec.connection, f"{self.layout.path}.connection")
        return choose(self.ends.continues, own, bounded(connection, 0.0, own))
