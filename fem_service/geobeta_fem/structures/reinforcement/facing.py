"""Passes the force in a connection to the ground, since soil cannot carry a force on a point.

A facing is rigid between neighbouring layers and hinged at them, like a wrap-around or panels, and runs on for one more
span past the first and the last. A plate belongs to one layer and does not turn. Both push on the soil along the
layers, and never pull.
"""

import numpy as np

from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.autodiff import Traced, take
from geobeta_fem.model.layers import typed_layers
from geobeta_fem.model.members import left_of
from geobeta_fem.model.supports import support_kinds
from geobeta_fem.soil.sample import StageSample
from geobeta_fem.structures.adjacent_soil import AdjacentSoil
from geobeta_fem.structures.point_group import RIGID_COMPLIANCE, Bounds, PointGroup, build_kinematics
from geobeta_fem.structures.reinforcement.ends import HeldEnds, plate_width
from geobeta_fem.structures.reinforcement.layout import Layout
from geobeta_fem.structures.reinforcement.tension import AXIAL

_SAME_FACE = np.cos(np.radians(25))  # ground that turns further from that at the end of a layer is a crest or a toe
_LONGEST_SPAN = 4  # times the gap between two layers: ends that are further apart lie on different faces


class Facing(PointGroup):
    """The facing or the plates at one end of a structure's layers, with a point at each node of the ground under them.

    The first stress acts along the layers, and is negative where it pushes on the soil.
    """

    def __init__(self, layout: Layout, ends: HeldEnds, outward: int) -> None:
        """`outward` is −1 for the starts of the layers, and 1 for their ends."""
        domain, own = layout.domain, ends.on_ground & (ends.outward == outward)
        heads, inward = layout.places[ends.stations[own]], -outward * layout.tangent
        offsets, width = heads @ left_of(layout.tangent), plate_width(domain.stage, layout.name)
        if width is None:
            neighbours = _neighbours(heads, offsets, layout.layer_of_edge[ends.edges[own]])
            spans = np.linalg.norm(heads[neighbours] - heads[:, None], axis=2).max(1)
            step = np.hypot(*np.diff(typed_layers(domain.stage.case, layout.name)[:2, 0], axis=0)[0])
            reach = np.where(spans > 0, spans, step)
        else:
            neighbours, reach = np.tile(np.arange(len(heads))[:, None], 2), np.full(len(heads), width / 2)

        ground = _bare_ground(layout)
        points, head, self.weights = _covered_nodes(ground, heads, inward, reach)
        self.elements = ground.elements[points]
        beyond = ground.places[points] @ left_of(layout.tangent) - offsets[head]
        # A node moves with the span that it lies in. Past the last head, it moves with the span before that.
        near, far = (neighbours[head, side.astype(int)] for side in (beyond > 0, beyond <= 0))
        other = np.where(near != head, near, far)
        share = np.divide(beyond, offsets[other] - offsets[head], out=np.zeros(len(head)), where=other != head)

        holders, weights, keys = ends.holders[own], self.weights[:, None], ground.keys(layout.name, "facing", outward)
        of_heads = [outward * weights * part[:, None] * AXIAL for part in (1 - share, share)]
        self.kinematics = build_kinematics(
            [ground.nodes[points], holders[head], holders[other]],
            [[weights * inward, *of_heads]],
            [keys[point] for point in points],
        )
        self.cone_points = (np.arange(len(points)),)

    def bounds(self, sample: StageSample) -> list[Bounds]:
        return [Bounds(steep=-1.0)]

    def compliance(self, sample: StageSample) -> tuple[Traced, Traced]:
        return (RIGID_COMPLIANCE * self.weights**2 / take(sample.shear_modulus, 3 * self.elements),) * 2


def _bare_ground(layout: Layout) -> AdjacentSoil:
    """The edges of the outline that have neither a support nor a beam."""
    domain = layout.domain
    free = [side for side, kind in support_kinds(domain.stage.case.model.supports).items() if kind == "free"]
    chosen = np.zeros_like(domain.covered)
    chosen[domain.outline.which] = np.isin(domain.outline.sides, free)
    return AdjacentSoil(domain, domain.edges(chosen & ~domain.covered))


def _neighbours(heads: Floats, offsets: Floats, layers: Ints) -> Ints:
    """(heads, 2): the head of the next layer to the right of each, and to its left; itself where there is none."""
    distances, gaps = np.linalg.norm(heads - heads[:, None], axis=2), offsets - offsets[:, None]
    joined = (np.abs(layers - layers[:, None]) == 1) & (distances < _LONGEST_SPAN * np.abs(gaps))
    by_side = [np.where(joined & (side * gaps > 0), distances, np.inf) for side in (-1, 1)]
    return np.stack([np.where(np.isfinite(d.min(1)), d.argmin(1), np.arange(len(heads))) for d in by_side], 1)


def _covered_nodes(ground: AdjacentSoil, heads: Floats, inward: Floats, reach: Floats) -> tuple[Ints, Ints, Floats]:
    """The nodes of the face within reach of a head: a point of `ground` at each, its nearest head, and its length."""
    tolerance = ground.domain.plan.section.frame.tolerance
    distances = np.linalg.norm(ground.places[:, None] - heads, axis=2)
    at_head = distances <= distances.min(0) + tolerance
    normals = ground.normals[np.where(at_head, (ground.normals @ inward)[:, None], -np.inf).argmax(0)]  # of the face
    covers = (ground.normals @ normals.T > _SAME_FACE) & (at_head | (distances <= reach + tolerance))
    points = np.flatnonzero(covers.any(1))
    _, first, node = np.unique(ground.nodes[points], return_index=True, return_inverse=True)
    weights, points = np.bincount(node, ground.weights[points]).astype(float), points[first]
    # In order across the layers, since the solver couples points that follow each other.
    order = np.argsort(ground.places[points] @ left_of(inward), kind="stable")
    return points[order], np.where(covers, distances, np.inf)[points[order]].argmin(1), weights[order]
