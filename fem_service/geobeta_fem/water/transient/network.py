"""The network of steady seepage with what flow in time adds to it: storage at nodes, and flow under suction.

A *link* is the part of a pipe that lies in soil of one law, and carries T (Φ(hᵢ − z) − Φ(hⱼ − z)) over its sill z.
Φ(ψ) is ψ in soil that stays saturated, max(ψ, 0) in soil with a specific yield, and Kirchhoff's potential in soil with
a retention curve. The sill is the pipe's lower end. A triangle in which T may be negative has one sill for all its
links, at its lowest corner, so that each node's outflow still rises with its own head.
"""

from dataclasses import dataclass
from functools import cached_property

import autograd.numpy as anp
import numpy as np
import scipy.sparse
from autograd.tracer import getval

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, bounded, choose, multiply, take
from geobeta_fem.materials.suction import numbers_of
from geobeta_fem.model.case import Values, names_in
from geobeta_fem.water.seepage.problem import SeepageProblem
from geobeta_fem.water.transient import curves
from geobeta_fem.water.transient.kernels import FREE_SURFACE, SATURATED

_WATER_STORAGE = 1e-6  # 1/m: that of the pore water's own compressibility, for soil that gives none
_LEAST_STORAGE = 1e-12
_NODE_SHARES = np.array([1, 1, 1, 3, 3, 3]) / 12  # of an element's area


@dataclass(frozen=True)
class Coefficients:
    """The numbers of one sample's balance."""

    permeability: Traced  # (elements, 2)
    storage: Traced  # (elements): Ss
    conductance: Traced  # (links)
    elastic: Traced  # (nodes): the volume that is stored per unit of head
    drainable: Traced  # (nodes): the volume that the specific yield gives as the head falls from the node to its foot
    tables: Traced  # (3, rows, knots), as in `curves.tables`


class StorageNetwork:
    """The links and the storage of one stage on one mesh."""

    def __init__(self, problem: SeepageProblem) -> None:
        self.problem, self.zones, self.count = problem, problem.zones, problem.network.count
        network, materials = problem.network, problem.stage.materials
        self.y, self.foot = network.y, network.least(network.low)
        self.knots, self.metre = curves.suction_heads(problem.stage.units.metre), problem.stage.units.metre
        self.laws = np.full(len(problem.solid), SATURATED)  # by element: a law, or else a row of the tables
        self._curves, rows = dict[str, bool](), 0  # by material: whether its curve may vary in space
        for name, elements in self.zones.elements.items():
            if materials[name].retention:
                names = names_in([number for _, number, _ in numbers_of(materials[name])])
                varies = not names <= problem.stage.case.parameters.keys()
                self._curves[name], self.laws[elements] = varies, rows + varies * np.arange(len(elements))
                rows += len(elements) if varies else 1
            elif materials[name].specific_yield is not None:
                self.laws[elements] = FREE_SURFACE
        self.laws[problem.solid] = SATURATED
        self.volumes = problem.domain.mesh.areas[:, None] * _NODE_SHARES
        # Soil with a specific yield holds no suction, so a node with no other soil around it is dry at its foot.
        self.floor = self.foot.copy()
        self.floor[network.cells[self.laws != FREE_SURFACE]] = -np.inf
        self.ceiling = np.where(problem.open, self.y, np.inf)
        self._connect()

    def _connect(self) -> None:
        problem, network = self.problem, self.problem.network
        pipes, unit = network.mesh.edge_numbers, network.unit_conductances
        laws = np.repeat(self.laws, 4)[:, None] + 0 * pipes
        # The sign of T must not depend on the sample, so all anisotropic soil counts as if it had obtuse angles.
        anisotropic = {name: isinstance(item.permeability, tuple) for name, item in problem.stage.materials.items()}
        obtuse = (unit.sum(2).min(1) < -1e-9) | np.repeat(self.zones.where(anisotropic), 4)
        sills = np.where(obtuse[:, None], network.low[pipes].min(1, keepdims=True), network.low[pipes])
        keys = np.stack([pipes, laws, sills * (laws != SATURATED)]).reshape(3, -1)
        order = np.lexsort(keys[::-1])
        is_first = np.append(True, (np.diff(keys[:, order]) != 0).any(0))
        links = np.empty(len(order), np.int64)
        links[order] = np.cumsum(is_first) - 1
        pipe, law, sill = (part.ravel()[order[is_first]] for part in (pipes, laws, sills))
        columns = 2 * (np.arange(len(links)) // 12)[:, None] + np.arange(2)
        self._by_permeability = _matrix(unit, links[:, None], columns.reshape(-1, 2), (len(pipe), 2 * len(self.laws)))
        ends = np.stack([network.start[pipe], network.end[pipe]])
        self.touching = _matrix(np.ones(ends.shape), ends, np.arange(len(pipe)), (self.count, len(pipe)))
        self.links = ends[0], ends[1], pipe, law, sill
        tabled = self.laws >= 0
        shape = self.count, max(self.laws.max() + 1, 1)
        held = _matrix(self.volumes[tabled], network.cells[tabled], self.laws[tabled, None], shape)
        # By node: its y and its foot, the links at it, and the rows and volumes of its soil with a retention curve.
        lists = self.touching.indptr, self.touching.indices, held.indptr, held.indices
        self.nodes = self.y, self.foot, *(part.astype(np.int64) for part in lists), held.data

    @cached_property
    def lumping(self) -> scipy.sparse.csr_matrix:
        """(nodes, elements): each node's share of the area."""
        elements = np.arange(len(self.laws))[:, None]
        return _matrix(self.volumes, self.problem.network.cells, elements, (self.count, len(self.laws)))

    @cached_property
    def _draining(self) -> scipy.sparse.csr_matrix:
        """The same by height above each triangle's lowest corner, since a triangle drains as its upper nodes do."""
        mesh = self.problem.network.mesh
        heights = mesh.corners[..., 1] - mesh.corners[..., 1].min(1, keepdims=True)
        shares = mesh.areas[:, None] * heights / heights.sum(1, keepdims=True)
        return _matrix(shares, mesh.triangles, np.arange(len(mesh))[:, None] // 4, (self.count, len(self.laws)))

    def coefficients(self, values: Values, clipped: set[str]) -> Coefficients:
        zones, materials = self.zones, self.problem.stage.materials

        def by_element(key: str, default: float, limits: tuple[float, float]) -> Traced:
            given = {name: getattr(item, key) or default for name, item in materials.items()}
            return anp.dot(zones.numbers(key, given, values, limits, clipped), np.full(3, 1 / 3))

        permeability = self.problem.permeability(values, clipped)
        storage = by_element("specific_storage", _WATER_STORAGE / self.metre, (_LEAST_STORAGE, np.inf))
        drainable = multiply(self._draining, by_element("specific_yield", 0.0, (0.0, 1.0)))
        parts = [curves.tables(zones, name, varies, values, clipped) for name, varies in self._curves.items()]
        tables = anp.concatenate(parts, axis=1) if parts else np.zeros((3, 1, curves.KNOTS))
        conductance = multiply(self._by_permeability, permeability)
        return Coefficients(permeability, storage, conductance, multiply(self.lumping, storage), drainable, tables)

    def saturation(self, head: Traced, tables: Traced) -> Traced:
        """(elements, 6): from 0 where a node is dry to 1 where it is saturated, in the soil of each element."""
        cells, laws = self.problem.network.cells, self.laws[:, None] + np.zeros(6, np.int64)
        span = np.maximum(self.y - self.foot, 1e-6 * self.metre)
        found = choose(laws == FREE_SURFACE, take(bounded(1 + (head - self.y) / span, 0.0, 1.0), cells), 1.0)
        if not self._curves:
            return found
        suction = take(bounded(self.y - head, 0.0, self.knots[-1]), cells)
        knot = np.clip(np.searchsorted(self.knots, getval(suction)) - 1, 0, curves.KNOTS - 2)
        wetter, drier = (take(tables, curves.KNOTS * np.maximum(laws, 0) + knot + step) for step in (0, 1))
        share = (suction - self.knots[knot]) / np.diff(self.knots)[knot]
        return choose(laws >= 0, wetter + (drier - wetter) * share, found)


def _matrix(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> scipy.sparse.csr_matrix:
    """A sparse matrix from places that broadcast. Values at the same place add up."""
    rows, columns = np.broadcast_arrays(rows, columns)
    return scipy.sparse.csr_matrix((values.ravel(), (rows.ravel(), columns.ravel())), shape)
