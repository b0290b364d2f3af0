"""Interfaces between soil and beams or concrete. They slip by Coulomb's law, and open instead of carrying tension."""

from dataclasses import dataclass

import autograd.numpy as anp
import numpy as np

from geobeta import Beam
from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.autodiff import Traced, bounded, take
from geobeta_fem.elements.quadratic_triangle import EDGE_NODES
from geobeta_fem.geometry import Side
from geobeta_fem.materials.models import is_cohesive
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.mesh.triangles import connected_components
from geobeta_fem.model.case import Quantity
from geobeta_fem.model.members import Member, left_of
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.structures.adjacent_soil import AdjacentSoil
from geobeta_fem.structures.nodes import Nodes
from geobeta_fem.structures.point_group import RIGID_COMPLIANCE, Bounds, PointGroup, build_kinematics

# Shear is at most this many times the contact pressure, so an open gap has no adhesion either.
_MAX_SHEAR_RATIO = 10.0


@dataclass(frozen=True)
class GapOpenings:
    """Where interfaces reach the ground, and so where water can get in."""

    places: Floats  # (openings, 2): on the ground, just beside the structure
    chains: Ints  # (openings): the unbroken stretch of interface that each belongs to
    chain_of: Ints  # (elements, 3): the stretch of each edge, or −1

    def nearest(self, adjacent_soil: AdjacentSoil) -> Ints:
        """For each point, the nearest opening on its own stretch of interface; −1 if that has none."""
        own = np.repeat(self.chain_of[adjacent_soil.edges.which], 3)[:, None] == self.chains
        distance = np.where(own, np.linalg.norm(adjacent_soil.places[:, None] - self.places, axis=2), np.inf)
        return np.where(own.any(1), distance.argmin(1), -1) if len(self.places) else np.full(len(own), -1)


def gap_openings(domain: Domain) -> GapOpenings:
    """The openings of all interfaces in a stage."""
    edges = domain.edges((domain.covered & ~domain.elastic[:, None]) | domain.against_concrete)
    cells = domain.cells_across_geogrids  # a geogrid that ends on a wall does not keep water out of the gap below it
    ends, numbers = cells[edges.elements[:, None], edges.places[:, ::2]], domain.mesh.edge_numbers[edges.which]
    # Edges that follow each other are one stretch, but water does not get round the tip of a wall.
    first, second = np.nonzero((ends[:, 1, None] == ends[:, 0]) & (numbers[:, None] != numbers))
    chains = connected_components(len(ends), first, second)
    chain_of_edge = np.full((len(domain.mesh), 3), -1)
    chain_of_edge[edges.which] = chains
    outline = domain.outline
    ground = (outline.sides == Side.GROUND) & ~domain.covered[outline.which]
    on_outline = cells[outline.elements[:, None], outline.places[:, ::2]]
    edge, end, touching, _ = np.nonzero(
        on_outline[:, :, None, None] == ends[None, None] if len(ends) else np.zeros((0,) * 4)
    )
    edge, end, touching = edge[ground[edge]], end[ground[edge]], touching[ground[edge]]
    away = (outline.ends[edge, 1 - end] - outline.ends[edge, end]) / outline.lengths[edge, None]
    return GapOpenings(
        outline.ends[edge, end] + 3 * domain.plan.section.frame.tolerance * away, chains[touching], chain_of_edge
    )


class Contact(PointGroup):
    """The points of an interface. Their stresses are the normal one, effective in drained soil, and the shear."""

    adjacent_soil: AdjacentSoil

    def __init__(self, nodes: Nodes, openings: GapOpenings, member: Member | None) -> None:
        """The interface on a beam, or with None that on all elastic regions."""
        domain, self.member = nodes.domain, member
        self.beam = member.spec if member and isinstance(member.spec, Beam) else None
        edges = domain.edges(domain.on_beam[member.name] if member else domain.against_concrete)
        self.adjacent_soil = soil = AdjacentSoil(domain, edges)
        if member:
            segments, joins, shares = soil.on(member, nodes.translations[member.name])
            self.acts_on = member.name, segments
        else:
            self.concrete, facing = np.divmod(domain.mesh.across[edges.which], 3)
            opposite = domain.cells[self.concrete[:, None], EDGE_NODES[facing, ::-1]].ravel()
            joins = [soil.nodes, opposite, opposite]
            shares = np.array([1.0, -1.0, 0.0])[:, None, None]

        self.smooth = self.beam is not None and self.beam.interface == 0
        # Both faces share the node at a wall's tip. They could squeeze it without limit, and so get any friction.
        bonded, tip = domain.elastic[soil.elements], _between_both_faces(soil)
        normal = soil.normals * soil.weights[:, None]
        along = left_of(normal) * (bonded | ~tip)[:, None]
        stresses = [list(shares * normal), [] if self.smooth else list(shares * along)]
        self.kinematics = build_kinematics(joins, stresses, soil.keys(member and member.name))

        self.gap = self.beam.gap if self.beam else None
        self.openings, self.opening = openings, openings.nearest(soil)
        self.slips = np.flatnonzero(~bonded & ~tip)
        kinds_of_cone = (not self.smooth) + (self.gap != "none")  # one for friction, and one for opening
        self.cone_points = (self.slips,) * kinds_of_cone
        materials = domain.stage.materials.items()
        cohesive = [name for name, material in materials if is_cohesive(material)]
        self.holds_gap: Bools = domain.of_material(cohesive)[soil.elements] & (self.opening >= 0)

    def bounds(self, sample: StageSample) -> list[Bounds]:
        kinds = []
        if not self.smooth:
            share = self._share(sample)
            cohesion, friction, dilation = map(self.adjacent_soil.nearest, sample.strength[:3])
            kinds.append(Bounds(reduced=share * cohesion, sliding=share, friction=friction, dilation=dilation))
        if self.gap != "none":
            excess = bounded(self._gap_pressure(sample) - self.pressure(sample), 0.0, np.inf)
            kinds.append(Bounds(fixed=-_MAX_SHEAR_RATIO * excess, steep=-_MAX_SHEAR_RATIO))
        return [kind.at(self.slips) for kind in kinds]

    def _share(self, sample: StageSample) -> Traced:
        """The interface's share of the soil's strength."""
        if self.member:
            return interface_share(self.member.spec.interface, self.member.path, self.adjacent_soil, sample)
        given, shares = sample.zones.has("interface"), sample.property("interface")
        of_concrete = take(anp.mean(shares, axis=1), np.repeat(self.concrete, 3))
        return anp.where(given[np.repeat(self.concrete, 3)], of_concrete, self.adjacent_soil.nearest(shares))

    def _gap_pressure(self, sample: StageSample) -> Traced:
        """The pressure of water in an open gap. Sand runs into a gap, so only soil with cohesion holds one open."""
        if self.gap == "dry" or not self.holds_gap.any():
            return 0.0
        levels = sample.water.free_water_level(self.openings.places)
        filled = self.holds_gap & (self.gap == "water" or (levels > self.openings.places[:, 1])[self.opening])
        depth = take(levels, np.maximum(self.opening, 0)) - self.adjacent_soil.places[:, 1]
        return sample.water_weight * bounded(depth, 0.0, np.inf) * filled

    def pressure(self, sample: StageSample) -> Traced:
        return self.adjacent_soil.extended(sample.drained_pressure)

    def compliance(self, sample: StageSample) -> tuple[Traced, Traced]:
        thickness = RIGID_COMPLIANCE * np.repeat(self.adjacent_soil.edges.lengths, 3)
        return (thickness * self.adjacent_soil.weights / self.adjacent_soil.nearest(sample.shear_modulus),) * 2


def _between_both_faces(soil: AdjacentSoil) -> Bools:
    """Whether each point's node is shared by both faces of a wall, as at its tip. The normals there cancel."""
    sums = [np.bincount(soil.nodes, soil.normals[:, axis])[soil.nodes] for axis in (0, 1)]
    return np.hypot(*sums) < 1e-3


def interface_share(given: Quantity | None, path: str, adjacent_soil: AdjacentSoil, sample: StageSample) -> Traced:
    """The share of the soil's strength on the structure at `path`: its own, else the material's, else 1."""
    if given is not None:
        return sample.clip(given, f"{path}.interface", 0.0, 1.0)
    return adjacent_soil.nearest(sample.property("interface") + ~sample.zones.has("interface")[:, None])
