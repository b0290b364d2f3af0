"""The first mesh of a case: a graded constrained Delaunay triangulation.

No least angle is enforced: a thin layer gets flat triangles, which suit its shear, not thousands of small ones.
"""

import numpy as np
import pythoncdt
import shapely

from geobeta import InputError
from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.geometry import SectionGeometry
from geobeta_fem.mesh.plan import MeshPlan
from geobeta_fem.mesh.sizes import ElementSizes
from geobeta_fem.mesh.triangles import Mesh

_MAX_NODES = 100_000  # four times those of the largest mesh that can be asked for
_LATTICE = np.array([[1.0, 0.0], [0.5, np.sqrt(0.75)]])
_NEIGHBOURS = np.array([[1, 0], [0, 1], [-1, 1], [-1, 0], [0, -1], [1, -1]])
_ATTEMPTS = 8  # meshes that are made to reach a count of elements
_CLOSE_ENOUGH = 0.02  # of that count
_MAX_SCALE = 100.0  # of the usual sizes


def first_mesh(plan: MeshPlan, elements: int | None = None, scale: float = 1.0) -> Mesh:
    """A mesh with about that many elements, if the section's corners allow it.

    Without a count, the elements have their usual sizes times `scale`.
    """
    section, (vertices, segments), sizes = plan.section, plan.graph, ElementSizes.of(plan)

    def meshed(scale: float) -> Mesh:
        nodes, edges = _divide(vertices, segments, sizes, scale)
        return _triangulate(section, np.concatenate([nodes, _inner_nodes(section, nodes[edges], sizes, scale)]), edges)

    best = mesh = meshed(scale)
    for attempt in range(_ATTEMPTS):
        if elements is None or abs(len(best) / elements - 1) < _CLOSE_ENOUGH:
            break
        # The count falls as the square of the scale. Later attempts take shorter steps.
        exponent = 0.5 if attempt < _ATTEMPTS // 2 else 0.3
        scale = min(scale * (len(mesh) / elements) ** exponent, _MAX_SCALE)
        mesh = meshed(scale)
        best = min(best, mesh, key=lambda candidate: abs(len(candidate) - elements))
    return best


def _refuse_excess(nodes: int) -> None:
    if nodes > _MAX_NODES:
        cause = f"need a mesh of more than {_MAX_NODES:,} corners; smooth the ground, or leave out small details"
        raise InputError("model.regions", cause)


def _divide(vertices: Floats, segments: Ints, sizes: ElementSizes, scale: float) -> tuple[Floats, Ints]:
    """Divide each segment into edges of the wanted sizes. Returns the nodes, and the edges as pairs of nodes."""
    nodes, edges, count = [vertices], [], len(vertices)
    for first, last in segments:
        start, along = vertices[first], vertices[last] - vertices[first]
        length = float(np.hypot(*along))
        shares = np.linspace(0, 1, 3 + min(int(length / sizes.wanted.min(initial=sizes.largest)), 4000))
        density = length / (scale * sizes.at(start + (shares[1:] + shares[:-1])[:, None] / 2 * along))
        passed = np.concatenate([[0.0], np.cumsum(density * np.diff(shares))])
        inner = np.interp(np.linspace(0, passed[-1], max(1, round(passed[-1])) + 1)[1:-1], passed, shares)
        chain = np.concatenate([[first], count + np.arange(len(inner)), [last]])
        nodes.append(start + inner[:, None] * along)
        edges.append(np.stack([chain[:-1], chain[1:]], 1))
        count += len(inner)
        _refuse_excess(count)
    return np.concatenate(nodes), np.concatenate(edges)


def _inner_nodes(section: SectionGeometry, edges: Floats, sizes: ElementSizes, scale: float) -> Floats:
    """The nodes inside the regions: points of nested triangular lattices, each as fine as its place needs.

    Points that are close to one of the `edges` are left out.
    """
    spacing, (width, height) = scale * sizes.largest, section.frame.extent
    rows, columns = np.mgrid[-1 : int(height / spacing / _LATTICE[1, 1]) + 3, -1 : int(width / spacing) + 3]
    candidates = np.stack([(columns - rows // 2).ravel(), rows.ravel()], 1)
    found = [spacing * candidates @ _LATTICE]
    while len(candidates):
        near = sizes.at(spacing * candidates @ _LATTICE) < 0.7 * spacing / scale + 0.25 * spacing
        kept = 2 * candidates[near & (spacing > section.frame.tolerance)]
        fresh = np.unique((kept[:, None] + _NEIGHBOURS).reshape(-1, 2), axis=0)
        candidates, spacing = np.concatenate([kept, fresh]), spacing / 2
        points = spacing * fresh @ _LATTICE
        found.append(points[scale * sizes.at(points) < 1.4 * spacing])
    points = np.concatenate(found)
    points = points[shapely.contains_xy(section.whole, points)]
    tree = shapely.STRtree(shapely.linestrings(edges))
    clearance = tree.query_nearest(shapely.points(points), return_distance=True, all_matches=False)[1]
    return points[clearance > 0.5 * scale * sizes.at(points)]


def _triangulate(section: SectionGeometry, nodes: Floats, edges: Ints) -> Mesh:
    """The Delaunay triangulation of the nodes that keeps these edges, with its elements sorted by x."""
    _refuse_excess(len(nodes))
    points = shapely.points(nodes)
    if shapely.STRtree(points).query(points, "dwithin", distance=1e-9 * section.frame.size).shape[1] > len(nodes):
        raise ArithmeticError("two nodes of the mesh coincide")
    result = pythoncdt.Triangulation(
        pythoncdt.VertexInsertionOrder.AS_PROVIDED, pythoncdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    result.insert_vertices(np.ascontiguousarray(nodes))
    result.insert_edges(np.ascontiguousarray(edges, np.uintc))
    result.erase_outer_triangles()
    triangles = result.triangles_array()["vertices"].astype(np.int64)
    centres = nodes[triangles].mean(1)
    order = np.lexsort(centres.T[::-1])
    regions = section.regions_at(centres[order])
    used, triangles = np.unique(triangles[order][regions >= 0], return_inverse=True)
    mesh = Mesh(nodes[used], triangles.reshape(-1, 3), regions[regions >= 0])
    if not (mesh.areas.min() > 0 and np.isclose(mesh.areas.sum(), section.whole.area, rtol=1e-7, atol=0)):
        raise ArithmeticError("the mesh does not fill the section")
    return mesh
