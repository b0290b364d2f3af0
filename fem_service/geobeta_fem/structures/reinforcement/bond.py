"""The bond between reinforcement and the soil, which limits how fast its tension can change along it.

Per unit length, and divided by F, it is `bond` if that is given. Otherwise, with α the interface's share:

    geogrid   α (c + σ'v tan φ) on each face
    nail      π D times `skin_friction`, or times α (c + (1 − sin φ) σ'v tan φ), as on a pile

σ'v is from the weight of the soil column and the loads on top of it, as in design codes. The stress that acts is no
safe limit by itself: with associated flow, a sheet that slips dilates against the soil around it, and so raises it.
"""

from functools import cached_property

import autograd.numpy as anp
import numpy as np

from geobeta import Geogrid
from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, bounded, linear_map
from geobeta_fem.elements.quadratic_triangle import SIMPSON
from geobeta_fem.loads.surface import PlacedLoad, changing_loads
from geobeta_fem.model.case import Quantity
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.structures.contacts import interface_share
from geobeta_fem.structures.point_group import RIGID_COMPLIANCE, Bounds, PointGroup, build_kinematics
from geobeta_fem.structures.reinforcement.layout import Layout
from geobeta_fem.structures.reinforcement.tension import AXIAL

_CUTS = np.concatenate([[0.0], np.cumsum(SIMPSON)])  # of an edge: the stretches that its three points stand for


class Bond(PointGroup):
    """A point at each coupling. Its second stress is the force along the bar, per unit area of the layer's plane."""

    counts_as_soil = True

    def __init__(self, layout: Layout, bar_nodes: Ints, hosts: Ints) -> None:
        """`hosts` has the node that the bar slips past at each coupling: the sheet's, or the soil's."""
        self.layout, self.adjacent_soil = layout, layout.soil
        weights, bar = layout.weights[:, None], bar_nodes[layout.station_of]
        self.kinematics = build_kinematics(
            [hosts, bar, bar], [[], [weights * layout.tangent, -weights * AXIAL]], [(k, "bond") for k in layout.keys]
        )
        self.cone_points = (np.arange(len(hosts)),)

    def _mean(self, at_points: Traced) -> Traced:
        """By coupling: the mean over both sides."""
        on_faces = self.layout.on_faces(at_points)
        return linear_map(on_faces, lambda x: (x[::2] + x[1::2]) / 2, lambda g: np.repeat(g / 2, 2))

    def bounds(self, sample: StageSample) -> list[Bounds]:
        cohesion, friction, dilation = map(self.layout.soil.nearest, sample.strength[:3])
        bond = self._mean(self._resistance(sample, cohesion, friction)) / self.layout.spacing
        return [Bounds(reduced=bond, friction=self._mean(friction), dilation=self._mean(dilation))]

    def _resistance(self, sample: StageSample, cohesion: Traced, friction: Traced) -> Traced:
        """The bond per unit length, if both sides had the soil of each of the adjacent points."""
        spec, path, soil = self.layout.spec, self.layout.path, self.layout.soil
        if spec.bond is not None:
            return sample.positive(spec.bond, f"{path}.bond")
        if isinstance(spec, Geogrid):
            perimeter, normal_share = 2.0, 1.0
        else:
            perimeter = np.pi * sample.positive(spec.diameter, f"{path}.diameter")
            if spec.skin_friction is not None:
                return perimeter * sample.positive(spec.skin_friction, f"{path}.skin_friction")
            normal_share = 1 - friction / anp.sqrt(1 + friction**2)
        # The pore pressure may have an excess from the loads, so only the sum is kept from falling below zero.
        vertical = soil.extended(sample.water.overburden - sample.geostatic.pointwise_pressure)
        for load, number, stress in self._surcharges:
            vertical = vertical + load.at(sample.elapsed, sample.evaluate(number)) * stress
        strength = cohesion + normal_share * bounded(vertical, 0.0, np.inf) * friction
        return perimeter * interface_share(spec.interface, path, soil, sample) * strength

    @cached_property
    def _surcharges(self) -> list[tuple[PlacedLoad, Quantity, Floats]]:
        """Each load with each of its numbers, and the pressure of a unit of it on the ground above each point."""
        domain, soil = self.layout.domain, self.layout.soil
        outline, tolerance = domain.outline, domain.plan.section.frame.tolerance
        start, end = soil.edges.ends[:, :, :1].transpose(1, 0, 2)
        cuts = start + (end - start) * _CUTS
        # A stretch is given some width, so that one of a vertical bar has a mean pressure too.
        low = np.minimum(cuts[:, :-1], cuts[:, 1:]).reshape(-1, 1)
        high = np.maximum(np.maximum(cuts[:, :-1], cuts[:, 1:]).reshape(-1, 1), low + 1e-3 * tolerance)
        found = []
        for load in changing_loads(domain.stage):
            weights = -load.unit_forces(outline, ~domain.covered[outline.which])[..., 1].sum(2)  # (2 numbers, edges)
            loaded = weights.any(0) & (outline.inward[:, 1] < -1e-3 * outline.lengths)
            left, right = np.sort(outline.ends[loaded, :, 0]).T
            overlap = np.maximum(np.minimum(high, right) - np.maximum(low, left), 0.0)
            overlap *= soil.places[:, 1:] <= outline.ends[loaded, :, 1].max(1) + tolerance
            pressures = weights[:, loaded] / (right - left) @ (overlap / (high - low)).T
            found += [(load, *pair) for pair in zip(load.numbers, pressures, strict=True) if pair[1].any()]
        return found

    def compliance(self, sample: StageSample) -> tuple[Traced, Traced]:
        modulus = self._mean(self.layout.soil.nearest(sample.shear_modulus))
        return (RIGID_COMPLIANCE * self.layout.weights**2 / modulus,) * 2

    def work_beside(self, work: Floats) -> Floats:
        return self.layout.shared_out(np.repeat(work / 2, 2))
