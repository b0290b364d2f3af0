"""The part of a stage's seepage that is the same for every sample."""

from functools import cached_property

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from geobeta import InputError, Material
from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, linear_map, scatter
from geobeta_fem.materials.properties import MaterialZones
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.mesh.triangles import connected_components
from geobeta_fem.model.case import LARGEST_NUMBER, SampleError, Values, names_in
from geobeta_fem.model.stages import in_stage
from geobeta_fem.water.seepage import boundaries
from geobeta_fem.water.seepage.exits import ExitBoundary
from geobeta_fem.water.seepage.network import FlowNetwork
from geobeta_fem.water.seepage.water_table import WaterTable

_EXIT_LENGTH = 0.5  # m
_THIRDS = np.full(3, 1 / 3)
_TIGHTEST = 1e-20  # a sampled permeability is clipped to this, far below any soil's in either system of units


class SeepageProblem:
    """The flow network of one stage on one mesh, with its barriers and its open boundaries."""

    def __init__(self, domain: Domain, zones: MaterialZones) -> None:
        self.domain, self.zones, self.stage = domain, zones, domain.stage
        self.seepage = boundaries.seepage_of(self.stage)
        self.path = boundaries.path_of(self.stage)
        # Concrete is in the network too, but cut off and dry.
        self.solid = domain.watertight
        across = domain.mesh.across
        self.barriers = domain.barriers | domain.edges_on(list(boundaries.cutoffs(self.stage).values()))
        self.barriers |= np.where(across < 0, self.solid[:, None], self.solid[:, None] != self.solid[across // 3])
        self.network = FlowNetwork(domain.mesh, domain.mesh.split(self.barriers))
        self.in_solid = np.isin(np.arange(self.network.count), self.network.cells[self.solid])
        outline, opening = domain.outline, boundaries.boundary_of_edges(domain)
        # By edge of the outline. Water ponds on a slab or on concrete, but does not pass through it.
        self.pond = np.where(opening < len(self.seepage.heads), opening, -1)
        self.pervious = (opening >= 0) & ~self.barriers[outline.which]
        self.edge_nodes = self.network.cells[outline.elements[:, None], outline.places]
        self.open = np.isin(np.arange(self.network.count), self.edge_nodes[self.pervious])
        self.parts = connected_components(self.network.count, self.network.start, self.network.end)
        self._refuse_parts_without_head()

    @cached_property
    def names(self) -> frozenset[str]:
        """The variables that the flow depends on."""
        return self.zones.names("permeability") | self.head_names

    @cached_property
    def head_names(self) -> frozenset[str]:
        """The variables that the levels of the water outside depend on."""
        return names_in([head.head for head in self.seepage.heads])

    @cached_property
    def head_nodes(self) -> tuple[Ints, Ints, Floats]:
        """For both ends of each pipe on a head's line: the node, the head's index, and the pipe's lowest y."""
        chosen = self.pervious & (self.pond >= 0)
        pipes = self.edge_nodes[chosen][:, [[0, 1], [1, 2]]]
        return pipes.ravel(), np.repeat(self.pond[chosen], 4), np.repeat(self.network.y[pipes].min(2).ravel(), 2)

    def _refuse_parts_without_head(self) -> None:
        """Raise InputError if barriers cut some soil off from every head."""
        if self.solid.all():
            raise InputError(self.path, "has no soil to flow through; give the elastic materials a `permeability`")
        lost = ~np.isin(self.parts, self.parts[self.head_nodes[0]]) & ~self.in_solid
        if lost.any():
            mesh = self.domain.mesh
            largest = np.where(lost[self.network.cells[:, 0]], mesh.areas, 0.0).argmax()
            raise InputError(
                f"{self.path}.heads",
                f"the soil near {self.stage.section.frame.name(mesh.corners[largest].mean(0))} is cut off from every "
                f"head{in_stage(self.stage)}, so its pore pressure is unknown; give it a head, or end a cut-off or "
                "an impermeable beam short of the outline",
            )

    def heads(self, values: Values) -> Traced:
        """(heads): the level of the water on each head's line, in the section's frame."""
        heads = anp.array([self.stage.evaluate(item.head, values, anp) * 1.0 for item in self.seepage.heads])
        if not (usable := np.abs(getval(heads)) < LARGEST_NUMBER).all():
            raise SampleError(f"{self.path}.heads[{usable.argmin()}].head: is not a finite number")
        return heads - self.stage.section.frame.origin[1]

    def permeability(self, values: Values, clipped: set[str]) -> Traced:
        """(elements, 2): kx and ky."""
        parts = []
        for name, material in self.stage.materials.items():
            given = _TIGHTEST if _solid(material) else material.permeability
            limits = (_TIGHTEST, np.inf)
            if given is None:
                raise InputError(f"model.materials.{name}.permeability", f"is required by {self.path}")
            by_axes = zip((0, 1), given, strict=True) if isinstance(given, tuple) else [(slice(None), given)]
            for axes, quantity in by_axes:
                at_points = self.zones.clipped(name, "permeability", quantity, values, limits, clipped)
                parts.append(((axes, self.zones.elements[name]), at_points))
        at_points = scatter((2, len(self.domain.mesh), 3), parts)
        return linear_map(at_points, lambda x: (x @ _THIRDS).T, lambda g: g.T[..., None] * _THIRDS)

    @cached_property
    def ky_at_means(self) -> Floats:
        """(elements): ky at the means."""
        return self.permeability({}, set())[:, 1]

    @cached_property
    def contrast(self) -> Floats:
        """(nodes): the greatest permeability around each over the least, at the means."""
        vertical, cells = self.ky_at_means[:, None], self.network.cells
        least, greatest = np.full(self.network.count, np.inf), np.zeros(self.network.count)
        np.minimum.at(least, cells, vertical)
        np.maximum.at(greatest, cells, vertical)
        return greatest / least

    @cached_property
    def water_table(self) -> WaterTable:
        return WaterTable(self.network, self.contrast)

    @cached_property
    def finer(self) -> "SeepageProblem":
        """The problem with each element in quarters, so that its elements are the triangles of this one's network."""
        mesh = self.domain.mesh
        quarters = FlowNetwork(mesh, mesh.split(np.zeros((len(mesh), 3), bool))).mesh
        return SeepageProblem(Domain(self.stage, self.domain.plan, quarters), MaterialZones(self.stage, quarters))

    @cached_property
    def exits(self) -> ExitBoundary:
        length = self.seepage.exit_length or _EXIT_LENGTH * self.stage.units.metre
        length = self.stage.number(length, f"{self.path}.exit_length")
        return ExitBoundary(
            self.domain.outline, self.edge_nodes, self.pervious, length, self.stage.section.frame.tolerance
        )


def _solid(material: Material) -> bool:
    """Whether no water flows through the material at all, as in concrete."""
    return material.elastic and material.permeability is None
