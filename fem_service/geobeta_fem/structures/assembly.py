"""Assembles the soil and all structures of a stage into one equilibrium equation, Bᵀσ = f."""

from functools import cached_property

import autograd.numpy as anp
import numpy as np
import scipy.sparse

from geobeta import Anchor, Beam
from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, multiply, scatter, take
from geobeta_fem.elements.quadratic_triangle import strain_operator
from geobeta_fem.linalg.conic import Equilibrium
from geobeta_fem.loads.surface import changing_loads
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.structures.anchors import AnchorRod
from geobeta_fem.structures.bending import Bending
from geobeta_fem.structures.contacts import Contact, gap_openings
from geobeta_fem.structures.member_loads import MemberLoads
from geobeta_fem.structures.nodes import Nodes
from geobeta_fem.structures.piles import PileAxial, PileLateral
from geobeta_fem.structures.point_group import Bounds, PointGroup
from geobeta_fem.structures.reinforcement import Reinforced
from geobeta_fem.structures.rigid_links import end_links


class Assembly:
    """The structural points of a stage, the operator B and the load vector f.

    The solver takes blocks of six nodes and three stress points. The elements come first, and each later block holds
    two structural points.
    """

    def __init__(self, domain: Domain) -> None:
        self.domain, self.nodes = domain, Nodes(domain)
        self.bending = {name: Bending(member, self.nodes) for name, member in self.nodes.members.items()}
        anchors = [name for name, structure in domain.stage.structures.items() if isinstance(structure, Anchor)]
        self.rods = {name: AnchorRod(self.nodes, name) for name in anchors}
        self.reinforced = {name: Reinforced(self.nodes, name) for name, on in domain.reinforced.items() if on.any()}
        self.groups = [group for group in self._groups() if len(group.kinematics)]
        self.count = sum(len(group.kinematics) for group in self.groups)
        structural = np.arange(self.count)
        self.points = 3 * (len(domain.mesh) + structural // 2) + structural % 2  # of each structural point
        starts = np.cumsum([0, *(len(group.kinematics) for group in self.groups)])
        self.points_of = {
            group: self.points[start : start + len(group.kinematics)]
            for group, start in zip(self.groups, starts, strict=False)
        }
        self.free_directions = self.nodes.free_directions()
        self._load_at_means: Floats | None = None

    def _groups(self) -> list[PointGroup]:
        """All groups of structural points. A new kind of structure adds its groups here."""
        groups = [group for reinforced in self.reinforced.values() for group in reinforced.groups]
        groups += [*self.bending.values(), *self.rods.values()]
        groups += [rigid_links for rod in self.rods.values() for rigid_links in rod.rigid_links]
        if self.nodes.members or self.domain.against_concrete.any():
            openings = gap_openings(self.domain)
            groups.append(Contact(self.nodes, openings, None))
            for member in self.nodes.members.values():
                if isinstance(member.spec, Beam):
                    groups.append(Contact(self.nodes, openings, member))
                else:
                    groups += [PileLateral(self.nodes, member), PileAxial(self.nodes, member)]
                groups += end_links(self.nodes, member)
        return groups

    def _blocks(self) -> tuple[Ints, Floats]:
        """The nodes of all blocks, (blocks, 6), and B for each, along the directions that the supports leave free."""
        cells, operator = self.domain.cells, strain_operator(self.domain.mesh.edge_vectors)
        if self.count:
            filled = np.minimum(np.arange(self.count + self.count % 2), self.count - 1)
            nodes = np.concatenate([group.kinematics.nodes for group in self.groups])[filled]
            structural = np.concatenate([group.kinematics.operator for group in self.groups])
            blocks = np.zeros((len(nodes) // 2, 3, 3, 6, 2))
            blocks[:, 0, :, :3] = structural[::2]
            blocks[: self.count // 2, 1, :, 3:] = structural[1::2]
            cells = np.concatenate([cells, nodes.reshape(-1, 6)])
            operator = np.concatenate([operator, blocks])
        held = (self.free_directions != np.eye(2)).any((1, 2))[cells].any(1)
        free, before = self.free_directions[cells[held]][:, None, None], operator[held]
        operator[held] = before[..., :1] * free[..., 0, :] + before[..., 1:] * free[..., 1, :]
        return cells, operator

    @cached_property
    def equilibrium(self) -> Equilibrium:
        cells, operator = self._blocks()
        return Equilibrium.of(cells, self.nodes.centres(cells), operator.reshape(-1, 9, 12))

    def _force_matrix(self, nodes: Ints, shares: Floats | float = 1.0) -> scipy.sparse.csc_matrix:
        """The matrix that turns forces on these nodes, (..., 2) flattened, into f."""
        values = self.free_directions.take(nodes, 0) * shares
        slots = self.equilibrium.pattern.slots[nodes]
        indices = (2 * slots.reshape(-1, 1) + [0, 1, 0, 1]).astype(np.int32)
        starts = 2 * np.arange(2 * nodes.size + 1, dtype=np.int32)
        return scipy.sparse.csc_matrix(
            (values.ravel(), indices.ravel(), starts), (self.equilibrium.unknowns, 2 * nodes.size)
        )

    @cached_property
    def _by_node(self) -> scipy.sparse.csr_matrix:
        return self._force_matrix(np.arange(len(self.free_directions))).T

    def velocities(self, unknowns: Traced, nodes: Ints) -> Traced:
        """(..., 2): the velocities or displacements along x and y at these nodes, from a vector of the unknowns."""
        return take(multiply(self._by_node, unknowns), 2 * nodes[..., None] + np.arange(2))

    @cached_property
    def cone_points(self) -> Ints:
        """The stress point of each structural cone, in the order of `bounds`, which is not ascending."""
        points = [self.points_of[group][chosen] for group in self.groups for chosen in group.cone_points]
        return np.concatenate([np.zeros(0, np.int64), *points])

    def bounds(self, sample: StageSample) -> Traced:
        """(fields of `Bounds`, cones): the limits of all structural cones."""
        tables = [
            bounds.table(len(chosen))
            for group in self.groups
            for bounds, chosen in zip(group.bounds(sample), group.cone_points, strict=True)
        ]
        return anp.concatenate([np.zeros((len(Bounds._fields), 0)), *tables], axis=1)

    def by_point(self, soil: Traced, structural: list[Traced]) -> Traced:
        """One number for every stress point, from the soil's and each group's. Unused points get 0."""
        if not self.count:
            return anp.ravel(soil)
        parts = [(self.points_of[group], part) for part, group in zip(structural, self.groups, strict=True)]
        of_soil = slice(3 * len(self.domain.mesh)), anp.ravel(soil)
        return scatter((3 * len(self.equilibrium.slots),), [of_soil, *parts])

    @cached_property
    def member_loads(self) -> dict[str, MemberLoads]:
        loads = changing_loads(self.domain.stage)
        return {name: MemberLoads(self.domain.stage, member, loads) for name, member in self.nodes.members.items()}

    @cached_property
    def _of_members(self) -> dict[str, scipy.sparse.csc_matrix]:
        """By member: the force matrix of its segments' ends."""
        return {
            name: self._force_matrix(np.stack([at[:-1], at[1:]], 1)) for name, at in self.nodes.translations.items()
        }

    @cached_property
    def _of_soil(self) -> tuple[scipy.sparse.csc_matrix, scipy.sparse.csc_matrix]:
        """The force matrices of the elements' nodes, and of the nodes of the outline where no beam covers it."""
        domain = self.domain
        bare = np.where(domain.covered[domain.outline.which], 0.0, 1.0)
        of_outline = self._force_matrix(domain.numbers(domain.outline), bare[:, None, None, None])
        return self._force_matrix(domain.cells), of_outline

    def _soil_load(self, sample: StageSample) -> Traced:
        """The soil's part of f. Samples that have the loads of the means share it."""
        if sample.has_mean_loads and self._load_at_means is not None:
            return self._load_at_means
        pressure, (inside, outside) = sample.drained_pressure, self._of_soil
        load = multiply(self.equilibrium.dilation, self.by_point(pressure, [0.0] * len(self.groups)))
        load = load + multiply(inside, sample.body_forces) + multiply(outside, sample.edge_forces)
        if sample.has_mean_loads:
            self._load_at_means = load
        return load

    def load(self, sample: StageSample) -> Traced:
        """The load vector f. Pore pressure is a load, since the unknown stresses of drained soil are effective."""
        load = self._soil_load(sample)
        if self.count:
            pressure = self.by_point(0.0, [group.pressure(sample) for group in self.groups])
            load = load + multiply(self.equilibrium.dilation, pressure)
        for name, member_loads in self.member_loads.items():
            load = load + multiply(self._of_members[name], member_loads.forces(sample)[0])
        return load
