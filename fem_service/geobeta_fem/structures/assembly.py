"""All structures of a stage, and the equilibrium that they share with the soil."""

from functools import cached_property

import autograd.numpy as anp
import numpy as np
import scipy.sparse

from geobeta import Anchor, Beam
from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, multiply, scatter, take
from geobeta_fem.elements.quadratic_triangle import strain_operator
from geobeta_fem.linalg.conic import Equilibrium
from geobeta_fem.loads.on_members import MemberLoads
from geobeta_fem.loads.surface import placed_loads
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.structures.anchors import AnchorRod
from geobeta_fem.structures.bending import Bending
from geobeta_fem.structures.contacts import Contact, gap_openings
from geobeta_fem.structures.nodes import Nodes
from geobeta_fem.structures.piles import PileAxial, PileLateral
from geobeta_fem.structures.point_group import Bounds, PointGroup
from geobeta_fem.structures.rigid_links import end_links


class Assembly:
    """The solver takes blocks of six nodes and three stress points. After the elements, each block holds two links."""

    def __init__(self, domain: Domain) -> None:
        self.domain, self.nodes = domain, Nodes(domain)
        self.bending = {name: Bending(member, self.nodes) for name, member in self.nodes.members.items()}
        anchors = [name for name, structure in domain.stage.structures.items() if isinstance(structure, Anchor)]
        self.rods = {name: AnchorRod(self.nodes, name) for name in anchors}
        self.groups = [group for group in self._groups() if len(group.kinematics)]
        self.count = sum(len(group.kinematics) for group in self.groups)
        links = np.arange(self.count)
        self.points = 3 * (len(domain.mesh) + links // 2) + links % 2  # each link's place among the stress points
        starts = np.cumsum([0, *(len(group.kinematics) for group in self.groups)])
        self.points_of = {
            group: self.points[start : start + len(group.kinematics)]
            for group, start in zip(self.groups, starts, strict=False)
        }
        self.free_directions = self.nodes.free_directions()
        self._load_at_means: Floats | None = None

    def _groups(self) -> list[PointGroup]:
        groups: list[PointGroup] = [*self.bending.values(), *self.rods.values()]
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
        cells, operator = self.domain.cells, strain_operator(self.domain.mesh.edge_vectors)
        if self.count:
            filled = np.minimum(np.arange(self.count + self.count % 2), self.count - 1)
            nodes = np.concatenate([group.kinematics.nodes for group in self.groups])[filled]
            links = np.concatenate([group.kinematics.operator for group in self.groups])
            blocks = np.zeros((len(nodes) // 2, 3, 3, 6, 2))
            blocks[:, 0, :, :3], blocks[: self.count // 2, 1, :, 3:] = links[::2], links[1::2]
            cells, operator = np.concatenate([cells, nodes.reshape(-1, 6)]), np.concatenate([operator, blocks])
        held = (self.free_directions != np.eye(2)).any((1, 2))[cells].any(1)
        free, before = self.free_directions[cells[held]][:, None, None], operator[held]
        operator[held] = before[..., :1] * free[..., 0, :] + before[..., 1:] * free[..., 1, :]
        return cells, operator

    @cached_property
    def equilibrium(self) -> Equilibrium:
        cells, operator = self._blocks()
        return Equilibrium.of(cells, self.nodes.centres(cells), operator.reshape(-1, 9, 12))

    def _force_matrix(self, nodes: Ints, shares: Floats | float = 1.0) -> scipy.sparse.csc_matrix:
        """Turns forces on these nodes, (..., 2) flattened, into f."""
        values, slots = self.free_directions.take(nodes, 0) * shares, self.equilibrium.pattern.slots[nodes]
        indices = (2 * slots.reshape(-1, 1) + [0, 1, 0, 1]).astype(np.int32)
        starts = 2 * np.arange(2 * nodes.size + 1, dtype=np.int32)
        return scipy.sparse.csc_matrix(
            (values.ravel(), indices.ravel(), starts), (self.equilibrium.unknowns, 2 * nodes.size)
        )

    @cached_property
    def _by_node(self) -> scipy.sparse.csr_matrix:
        return self._force_matrix(np.arange(len(self.free_directions))).T

    def velocities(self, unknowns: Traced, nodes: Ints) -> Traced:
        """(..., 2): along x and y, at these nodes."""
        return take(multiply(self._by_node, unknowns), 2 * nodes[..., None] + np.arange(2))

    @cached_property
    def cone_points(self) -> Ints:
        """In the order of `bounds`, which is not ascending."""
        points = [self.points_of[group][chosen] for group in self.groups for chosen in group.cone_points]
        return np.concatenate([np.zeros(0, np.int64), *points])

    def bounds(self, sample: StageSample) -> Traced:
        """(fields of Bounds, cones)."""
        tables = [
            bounds.table(len(chosen))
            for group in self.groups
            for bounds, chosen in zip(group.bounds(sample), group.cone_points, strict=True)
        ]
        return anp.concatenate([np.zeros((len(Bounds._fields), 0)), *tables], axis=1)

    def by_point(self, soil: Traced, links: list[Traced]) -> Traced:
        """One number for every stress point, from the soil's and each family's. Unused points get 0."""
        if not self.count:
            return anp.ravel(soil)
        parts = [(self.points_of[group], part) for part, group in zip(links, self.groups, strict=True)]
        return scatter(
            (3 * len(self.equilibrium.slots),), [(slice(3 * len(self.domain.mesh)), anp.ravel(soil)), *parts]
        )

    @cached_property
    def member_loads(self) -> dict[str, MemberLoads]:
        loads = placed_loads(self.domain.stage)
        return {name: MemberLoads(self.domain.stage, member, loads) for name, member in self.nodes.members.items()}

    @cached_property
    def _of_members(self) -> dict[str, scipy.sparse.csc_matrix]:
        return {
            name: self._force_matrix(np.stack([at[:-1], at[1:]], 1)) for name, at in self.nodes.translations.items()
        }

    @cached_property
    def _of_soil(self) -> tuple[scipy.sparse.csc_matrix, scipy.sparse.csc_matrix]:
        domain = self.domain
        bare = np.where(domain.covered[domain.outline.which], 0.0, 1.0)
        return self._force_matrix(domain.cells), self._force_matrix(
            domain.numbers(domain.outline), bare[:, None, None, None]
        )

    def _soil_load(self, sample: StageSample) -> Traced:
        if sample.has_mean_loads and self._load_at_means is not None:
            return self._load_at_means
        pressure, (inside, outside) = sample.drained_pressure, self._of_soil
        load = multiply(self.equilibrium.dilation, self.by_point(pressure, [0.0] * len(self.groups)))
        load = load + multiply(inside, sample.body_forces) + multiply(outside, sample.edge_forces)
        if sample.has_mean_loads:
            self._load_at_means = load
        return load

    def load(self, sample: StageSample) -> Traced:
        """f. Pore pressure is a load, since the unknown stresses of drained soil are effective."""
        load = self._soil_load(sample)
        if self.count:
            pressure = self.by_point(0.0, [group.pressure(sample) for group in self.groups])
            load = load + multiply(self.equilibrium.dilation, pressure)
        for name, member_loads in self.member_loads.items():
            load = load + multiply(self._of_members[name], member_loads.forces(sample)[0])
        return load
