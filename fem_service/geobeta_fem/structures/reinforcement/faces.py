"""The two faces of a geogrid, on which soil slides by Coulomb's law under the stress that acts there."""

import numpy as np

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, take
from geobeta_fem.model.members import left_of
from geobeta_fem.model.zones import within, x_range
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.structures.contacts import interface_share
from geobeta_fem.structures.point_group import RIGID_COMPLIANCE, Bounds, PointGroup, build_kinematics
from geobeta_fem.structures.reinforcement.layout import Layout


class Faces(PointGroup):
    """Two points at each coupling where the soil is parted, from the soil on either side to a node of the sheet.

    Their stresses are the normal one, effective in drained soil, and the shear. Nothing else acts across the sheet, so
    both faces have the same total normal stress.
    """

    counts_as_soil = True

    def __init__(self, layout: Layout, parted: Ints, sheet_nodes: Ints) -> None:
        """`parted` lists the couplings, and `sheet_nodes` the sheet's node at each."""
        self.layout, self.adjacent_soil = layout, layout.soil
        self.faces = (2 * parted[:, None] + np.arange(2)).ravel()
        self.weights = np.repeat(layout.weights[parted], 2)
        normal = np.outer(np.tile([1.0, -1.0], len(parted)) * self.weights, left_of(layout.tangent))  # into the soil
        sheet = np.repeat(sheet_nodes, 2)
        self.kinematics = build_kinematics(
            [layout.soil_nodes[parted].ravel(), sheet, sheet],
            [[normal, -normal], [left_of(normal), -left_of(normal)]],
            [(layout.keys[face // 2], "face", face % 2) for face in self.faces.tolist()],
        )
        # Outside the range in which soil may slip it does not slide on the sheet either, but the bar can pull out.
        x = np.repeat(layout.places[layout.station_of[parted], 0], 2)
        ends, margin = x_range(layout.domain.stage.case), layout.domain.plan.section.frame.tolerance
        self.slides = np.flatnonzero(within(x, ends and [ends[0] - margin, ends[1] + margin]))
        self.cone_points = (self.slides,)

    def _at_faces(self, at_points: Traced) -> Traced:
        return take(self.layout.on_faces(at_points), self.faces)

    def bounds(self, sample: StageSample) -> list[Bounds]:
        layout, soil = self.layout, self.layout.soil
        cohesion, friction, dilation = (self._at_faces(soil.nearest(part)) for part in sample.strength[:3])
        share = self._at_faces(interface_share(layout.spec.interface, layout.path, soil, sample))
        return [Bounds(reduced=share * cohesion, sliding=share, friction=friction, dilation=dilation).at(self.slides)]

    def pressure(self, sample: StageSample) -> Traced:
        return self._at_faces(self.layout.soil.extended(sample.drained_pressure))

    def compliance(self, sample: StageSample) -> tuple[Traced, Traced]:
        return (
            RIGID_COMPLIANCE * self.weights**2 / self._at_faces(self.layout.soil.nearest(sample.shear_modulus)),
        ) * 2

    def work_beside(self, work: Floats) -> Floats:
        on_faces = np.zeros(2 * len(self.layout.weights))
        on_faces[self.faces] = work
        return self.layout.shared_out(on_faces)
