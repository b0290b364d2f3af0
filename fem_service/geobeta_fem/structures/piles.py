"""Couples a row of piles to the soil. The row lies over the mesh, which is not cut, and is held to it up to the force
at which soil flows past.

Lateral limit (Broms 1964): 9 c D below a depth of 1.5 D, plus 3 Kp σ'v D. Skin friction: the interface's share of c +
(1 − sin φ) σ'v tan φ. Tip resistance: (9 c + (Nq − 1) σ'v) on its area.
"""

import autograd.numpy as anp
import numpy as np
import shapely

from geobeta import PileRow
from geobeta_fem.autodiff import Traced, bounded, choose
from geobeta_fem.geometry.rays import ground_level
from geobeta_fem.model.members import Member, left_of
from geobeta_fem.model.supports import support_kinds
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.structures.adjacent_soil import AdjacentSoil
from geobeta_fem.structures.contacts import interface_share
from geobeta_fem.structures.nodes import Nodes
from geobeta_fem.structures.point_group import RIGID_COMPLIANCE, Bounds, PointGroup, build_kinematics

# In plane strain a force on a point would punch through, so the tip bears along this many diameters of the shaft.
_TIP_ZONE = 5.0
# The numbers in the formulas above. The depth is in diameters.
_COHESIVE_FACTOR, _PASSIVE_FACTOR, _UNCONFINED_DEPTH = 9, 3, 1.5


class _PileCoupling(PointGroup):
    """What the lateral and the axial coupling share: points along the piles that join them to the soil.

    Their bounds are per unit area of the row's plane.
    """

    adjacent_soil: AdjacentSoil

    def __init__(self, nodes: Nodes, member: Member) -> None:
        assert isinstance(member.spec, PileRow)
        domain, self.member, self.pile = nodes.domain, member, member.spec
        self.diameter = domain.stage.number(self.pile.diameter, f"{member.path}.diameter")

        on_pile = domain.edges_on([member.corners]) & ~domain.covered  # along a beam, that beam's interface holds it
        own_numbers = np.arange(on_pile.size).reshape(on_pile.shape)
        edges = domain.edges(on_pile & (domain.mesh.across < own_numbers))  # each edge once
        self.adjacent_soil = soil = AdjacentSoil(domain, edges)
        segments, self.joins, shares = soil.on(member, nodes.translations[member.name])
        self.acts_on, self.shares = (member.name, segments), shares * soil.weights[:, None]
        self.tangents, self.in_soil = member.tangents[segments], ~domain.elastic[soil.elements]
        self.slips = np.flatnonzero(self.in_soil)

        free = [side for side, kind in support_kinds(domain.stage.case.model.supports).items() if kind == "free"]
        on_ground = np.zeros_like(on_pile)
        on_ground[domain.outline.which] = np.isin(domain.outline.sides, free)
        self.exposed = np.repeat(on_ground[edges.which], 3)  # with soil on one side only

        # A key names the edge and not its element, which may be dug away while the soil on the other side stays.
        corners = np.sort(domain.mesh.triangles[edges.elements[:, None], edges.places[:, ::2]])
        places = np.round(soil.places / domain.plan.section.frame.size, 9)
        self.keys = list(zip(map(tuple, np.repeat(corners, 3, 0).tolist()), map(tuple, places.tolist()), strict=True))

    def _overburden(self, sample: StageSample) -> Traced:
        """σ'v at the points."""
        return bounded(self.adjacent_soil.extended(sample.effective_overburden()), 0.0, np.inf)

    def _springs(self, sample: StageSample) -> Traced:
        """The compliance of the coupling at each point.

        A line load in an elastic solid moves more than its plane does: by ln(s / πD) / 2πG along the line.
        """
        spacing, soil = self.member.spacing, self.adjacent_soil
        near_field = max(np.log(spacing / (np.pi * self.diameter)), 0.0) * spacing / (2 * np.pi) * self.in_soil
        return (near_field + RIGID_COMPLIANCE * self.diameter) * soil.weights / soil.nearest(sample.shear_modulus)


class PileLateral(_PileCoupling):
    """The lateral coupling. Its first stress acts across the row, per unit area of the row's plane.

    On the face of a cut it carries no tension.
    """

    def __init__(self, nodes: Nodes, member: Member) -> None:
        super().__init__(nodes, member)
        stresses = [list(self.shares * left_of(self.tangents))]
        self.kinematics = build_kinematics(self.joins, stresses, [(member.name, "across", key) for key in self.keys])
        self.cone_points = self.slips, self.slips
        inward = np.repeat(self.adjacent_soil.edges.inward, 3, 0)
        self.pulls = np.sign((inward * left_of(self.tangents)).sum(1)) * self.exposed  # the stress's sign in tension
        places = self.adjacent_soil.places
        reach = np.array([3 * nodes.domain.plan.section.frame.tolerance, 0.0])
        ground = np.maximum(*(ground_level(nodes.domain.outline.ends, places + side * reach) for side in (-1, 1)))
        # Each node stands for its share of an edge, and counts for as much of that as lies deep enough.
        depths = (ground - places[:, 1]).reshape(-1, 3)
        cuts = depths[:, :1] + (depths[:, 2:] - depths[:, :1]) * np.array([0, 1, 5, 6]) / 6
        cuts = cuts - _UNCONFINED_DEPTH * self.diameter
        below, whole = np.diff(np.maximum(cuts, 0.0)), np.diff(cuts)
        self.confined = np.divide(below, whole, out=1.0 * (cuts[:, 1:] > 0), where=whole != 0).ravel()

    def bounds(self, sample: StageSample) -> list[Bounds]:
        cohesion, friction, dilation = map(self.adjacent_soil.nearest, sample.strength[:3])
        width, overburden = self.diameter / self.member.spacing, self._overburden(sample)
        reduced = _COHESIVE_FACTOR * width * cohesion * self.confined
        passive = _PASSIVE_FACTOR * width * overburden
        both = Bounds(friction=friction, dilation=dilation)
        return [
            both._replace(reduced=reduced * resists, passive=passive * resists, steep=-sign).at(self.slips)
            for sign, resists in ((1.0, self.pulls <= 0), (-1.0, self.pulls >= 0))
        ]

    def compliance(self, sample: StageSample) -> tuple[Traced, Traced]:
        poisson = self.adjacent_soil.nearest(sample.property("poissons_ratio"))
        return (self._springs(sample) * (3 - 4 * poisson) / (4 - 4 * poisson),) * 2


class PileAxial(_PileCoupling):
    """The axial coupling. Its first stress is the soil's drag towards the tip. The tip resists only the other way."""

    def __init__(self, nodes: Nodes, member: Member) -> None:
        super().__init__(nodes, member)
        stresses = [list(self.shares * self.tangents)]
        self.kinematics = build_kinematics(self.joins, stresses, [(member.name, "along", key) for key in self.keys])
        self.cone_points = self.slips, self.slips
        to_tip = member.line.length - shapely.line_locate_point(member.line, shapely.points(self.adjacent_soil.places))
        zone = np.clip(1 - to_tip / min(_TIP_ZONE * self.diameter, member.line.length / 2), 0.0, None) * self.in_soil
        self.tip = int(to_tip.argmin()) if len(to_tip) else 0
        bears = zone.any() and to_tip[self.tip] <= nodes.snap_distance
        self.tip_share = zone / (zone @ self.adjacent_soil.weights) if bears else np.zeros(len(to_tip))

    def bounds(self, sample: StageSample) -> list[Bounds]:
        cohesion, friction, dilation = map(self.adjacent_soil.nearest, sample.strength[:3])
        overburden, path = self._overburden(sample), self.member.path
        if self.pile.skin_friction is None:
            at_rest = 1 - friction / anp.sqrt(1 + friction**2)
            strength = cohesion + at_rest * overburden * friction
            skin = interface_share(self.pile.interface, path, self.adjacent_soil, sample) * strength
        else:
            skin = sample.clip(self.pile.skin_friction, f"{path}.skin_friction", 0.0, np.inf)
        perimeter = np.pi * self.diameter * np.where(self.exposed, 0.5, 1.0)
        skin = skin * perimeter / self.member.spacing
        share = self.tip_share / self.member.spacing
        area = np.pi * self.diameter**2 / 4
        tip = _COHESIVE_FACTOR * area * cohesion[self.tip]
        bearing = area * overburden[self.tip]
        if self.pile.tip_resistance is not None:
            tip = sample.clip(self.pile.tip_resistance, f"{path}.tip_resistance", 0.0, np.inf)
            bearing = 0.0
        pulled = Bounds(reduced=skin, steep=-1.0, friction=friction, dilation=dilation)
        pushed = pulled._replace(reduced=skin + share * tip, bearing=share * bearing, steep=1.0)
        at_tip = {
            key: choose(share > 0, value[self.tip], value)
            for key, value in (("friction", friction), ("dilation", dilation))
        }
        return [pulled.at(self.slips), pushed._replace(**at_tip).at(self.slips)]

    def compliance(self, sample: StageSample) -> tuple[Traced, Traced]:
        return (self._springs(sample),) * 2
