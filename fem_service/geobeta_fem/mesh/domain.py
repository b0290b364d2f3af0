"""The elements that are present in one stage, with their nodes, supports and interfaces."""

from functools import cached_property

import numpy as np
import shapely

from geobeta import Beam, Geogrid, InputError
from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.elements.quadratic_triangle import EDGE_ENDS, EDGE_NODES, STRESS_POINTS
from geobeta_fem.mesh.edges import Edges, Outline
from geobeta_fem.mesh.places import Place, locate
from geobeta_fem.mesh.plan import MeshPlan
from geobeta_fem.mesh.triangles import Mesh
from geobeta_fem.model.layers import layers_of
from geobeta_fem.model.stages import Stage
from geobeta_fem.model.supports import free_directions, support_projections


class Domain:
    """The soil and concrete of one stage, as six-node triangles. `mesh` holds only these elements."""

    def __init__(self, stage: Stage, plan: MeshPlan, whole: Mesh) -> None:
        self.stage, self.plan = stage, plan
        self.elements = np.flatnonzero(np.isin(whole.regions, list(stage.regions)))  # their indices in the whole mesh
        self.mesh = whole if len(self.elements) == len(whole) else whole.part(self.elements)
        self._gauges: dict[tuple[str, bool], tuple[Place, float]] = {}

    def gauge(self, name: str, *, reads_water: bool) -> Place:
        """Where a gauge is. Raises InputError if that is outside the soil.

        One that `reads_water` cannot stand in watertight material.
        """
        stage, (place, distance) = self.stage, self.nearest_to_gauge(name, reads_water=reads_water)
        if distance > stage.section.frame.snap_distance:
            when = f" in stage {stage.name}" if stage.name else ""
            advice = f"move it to {stage.section.frame.name(place.point)} or further in"
            raise InputError(f"model.gauges.{name}", f"lies {distance:.3g} outside the soil{when}; {advice}")
        return place

    def nearest_to_gauge(self, name: str, *, reads_water: bool) -> tuple[Place, float]:
        """The place in the soil that is nearest to a gauge, and its distance from it."""
        if (name, reads_water) not in self._gauges:
            stage, path = self.stage, f"model.gauges.{name}"
            (point,) = stage.case.line([stage.case.model.gauges[name]], path)
            among = ~self.watertight if reads_water else np.ones(len(self.mesh), bool)
            self._gauges[name, reads_water] = locate(self.mesh, point, among)
        return self._gauges[name, reads_water]

    @cached_property
    def watertight(self) -> Bools:
        """(elements): whether seepage leaves each out, as it does concrete. None is in a stage without seepage."""
        solids = [name for name, item in self.stage.materials.items() if item.elastic and item.permeability is None]
        return self.of_material(solids if self.stage.water.seepage else [])

    def edges(self, chosen: Bools) -> Edges:
        """The edges that a mask of shape (elements, 3) marks."""
        elements, edges = np.nonzero(chosen)
        return Edges(elements, EDGE_NODES[edges], self.mesh.corners[elements[:, None], EDGE_ENDS[edges]])

    @cached_property
    def outline(self) -> Outline:
        edges, section = self.edges(self.mesh.across < 0), self.stage.section
        return Outline(
            edges.elements, edges.places, edges.ends, section.sides[section.nearest_edge(edges.ends.mean(1))]
        )

    def edges_on(self, lines: list[Floats]) -> Bools:
        """(elements, 3): the edges that lie on these lines, which must be among the plan's constraints."""
        segments = self.plan.following(lines)
        if not len(segments):
            return np.zeros((len(self.mesh), 3), bool)
        path = shapely.multilinestrings(shapely.linestrings(segments))
        shapely.prepare(path)
        ends = self.mesh.corners[:, EDGE_ENDS]
        reach = 1e-9 * self.plan.section.frame.size + 4e-9
        found = shapely.dwithin(path, shapely.points(self.mesh.nodes), reach)[self.mesh.triangles[:, EDGE_ENDS]].all(2)
        found[found] = shapely.dwithin(path, shapely.points(ends[found].mean(1)), reach)
        return found

    @cached_property
    def on_beam(self) -> dict[str, Bools]:
        """By the name of a beam, (elements, 3): the edges that lie on it."""
        case = self.stage.case
        beams = {k: v for k, v in self.stage.structures.items() if isinstance(v, Beam)}
        return {
            name: self.edges_on([case.line(beam.line, f"model.structures.{name}.line")]) for name, beam in beams.items()
        }

    def _any(self, flags: list[Bools]) -> Bools:
        return np.any([np.zeros((len(self.mesh), 3), bool), *flags], axis=0)

    @cached_property
    def barriers(self) -> Bools:
        """(elements, 3): edges on impermeable beams."""
        return self._any(
            [on for name, on in self.on_beam.items() if getattr(self.stage.structures[name], "impermeable", False)]
        )

    @cached_property
    def covered(self) -> Bools:
        """(elements, 3): edges on any beam."""
        return self._any(list(self.on_beam.values()))

    def of_material(self, chosen: list[str]) -> Bools:
        """(elements): whether each is of one of these materials."""
        return np.isin(self.mesh.regions, [index for index, name in self.stage.regions.items() if name in chosen])

    @cached_property
    def elastic(self) -> Bools:
        """(elements): whether each is of an elastic material, such as concrete."""
        return self.of_material([name for name, material in self.stage.materials.items() if material.elastic])

    @cached_property
    def against_concrete(self) -> Bools:
        """(elements, 3): soil's edges that can slip on an elastic region, because either material has `interface`."""
        slips = self.of_material([name for name, item in self.stage.materials.items() if item.interface is not None])
        beyond = self.mesh.across // 3
        meets = (beyond >= 0) & ~self.elastic[:, None] & self.elastic[beyond] & ~self.covered
        return meets & (slips[:, None] | slips[beyond])

    @cached_property
    def reinforced(self) -> dict[str, Bools]:
        """By the name of a geogrid or nail, (elements, 3): its edges that have soil on both sides, and no beam."""
        layers = {name: lines for name, lines in layers_of(self.stage.case).items() if name in self.stage.structures}
        if not layers:
            return {}
        beyond = self.mesh.across // 3
        buried = (beyond >= 0) & ~self.elastic[:, None] & ~self.elastic[beyond] & ~self.covered
        return {name: self.edges_on(list(lines)) & buried for name, lines in layers.items()}

    @cached_property
    def _on_geogrids(self) -> list[Bools]:
        return [on for name, on in self.reinforced.items() if isinstance(self.stage.structures[name], Geogrid)]

    @cached_property
    def cells(self) -> Ints:
        """(elements, 6): the numbers of each element's nodes.

        Nodes are doubled where soil can slip on a beam, a geogrid or concrete. Concrete is bonded to the beams in it.
        """
        return self._split(self._on_geogrids)

    @cached_property
    def cells_across_geogrids(self) -> Ints:
        """Like `cells`, but with the soil on both faces of a geogrid joined."""
        return self._split([]) if self._on_geogrids else self.cells

    def _split(self, further_cuts: list[Bools]) -> Ints:
        cut = self._any([self.covered, self.against_concrete, *further_cuts]).ravel()
        cut[self.mesh.across[self.against_concrete]] = True
        within_concrete = self.elastic[:, None] & self.elastic[self.mesh.across // 3]
        return self.mesh.split(cut.reshape(-1, 3) & ~within_concrete)

    def numbers(self, edges: Edges) -> Ints:
        """(edges, 3): the numbers of these edges' nodes."""
        return self.cells[edges.elements[:, None], edges.places]

    @cached_property
    def places(self) -> Floats:
        """(nodes, 2): the coordinates of the nodes."""
        places, corners = np.empty((int(self.cells.max()) + 1, 2)), self.mesh.corners
        places[self.cells] = np.concatenate([corners, corners[:, EDGE_ENDS].mean(2)], 1)
        return places

    @cached_property
    def free_directions(self) -> Floats:
        """(nodes, 2, 2): the directions of each node's two unknowns, as columns. A held one is zero."""
        held, outline = np.zeros((len(self.places), 2, 2)), self.outline
        np.add.at(
            held,
            self.numbers(outline),
            support_projections(self.stage.case.model.supports, outline.sides, outline.inward)[:, None],
        )
        return free_directions(held)

    @cached_property
    def _patches(self) -> tuple[Ints, Ints]:
        """The numbers of the elements' corners for smoothing, and how often each occurs, at least once.

        A corner has separate numbers where stresses jump: between regions, and across structures.
        """
        regions = self.mesh.regions
        jumps = self.edges_on(self.plan.constraints.members) | (regions[:, None] != regions[self.mesh.across // 3])
        corners = self.mesh.split(jumps)[:, :3].ravel()
        return corners, np.maximum(np.bincount(corners), 1)

    def smooth(self, at_points: Floats) -> Floats:
        """Average values at the stress points, (elements, 3), at the corners, and interpolate them back."""
        corners, counts = self._patches
        return (np.bincount(corners, at_points.ravel()) / counts)[corners].reshape(-1, 3) @ STRESS_POINTS
