"""The stresses along the slip surface of a collapse.

The surface is the contour of the speed that bounds the moving soil. Each point on it takes the mean of the stress
points nearby, weighted by their work, since only those in the band of shear are at their strength.
"""

import numpy as np
import shapely

from geobeta import details
from geobeta_fem.arrays import Floats
from geobeta_fem.materials.mohr_coulomb import cone_scale
from geobeta_fem.mesh import Mesh
from geobeta_fem.pictures.rounding import rounded, to_document
from geobeta_fem.solver.staged_sample import WeakestSlip
from geobeta_fem.water.seepage.network import FlowNetwork

_POINTS = 60
_MOVING = 0.5  # of the mean speed in the band of shear, which is itself about half that of the sliding body
_SHORTEST = 0.25  # of the longest piece of the contour, which a wall may cut


def slip_profile(weakest: WeakestSlip) -> details.SlipProfile | None:
    collapse, domain = weakest.collapse, weakest.meshed_stage.domain
    if collapse.stress is None or collapse.work is None or collapse.velocity is None:
        return None
    mesh, count = domain.mesh, 3 * len(domain.mesh)
    work = np.maximum(collapse.work[:count], 0.0) + 1e-300
    speeds = np.hypot(*weakest.meshed_stage.assembly.velocities(collapse.velocity, np.arange(len(domain.places))).T)
    threshold = _MOVING * np.average(np.repeat(speeds[domain.cells].mean(1), 3), weights=work)
    if (surface := _contour(FlowNetwork(mesh, domain.cells).mesh, speeds - threshold)) is None:
        return None

    # On a plane of slip σn = p − R sin φ, where p and R are the centre and radius of Mohr's circle, and φ is reduced.
    strength, (mean, *deviator), sample = weakest.state.strength, collapse.stress[:count].T, weakest.sample
    dilates = weakest.meshed_stage.stability.yield_points.dilates
    sine = strength.friction * cone_scale(strength.friction, strength.dilation, dilates, collapse.factor)[0]
    normal, pressure = -mean - np.hypot(*deviator) * sine, sample.geostatic.pointwise_pressure.ravel()
    shear = np.maximum(strength.cohesion + normal * strength.friction, 0.0)
    effective = normal - pressure * (1 - np.repeat(sample.drained, 3))

    points, areas, regions = mesh.points.reshape(-1, 2), np.repeat(mesh.areas, 3), np.repeat(mesh.regions, 3)
    columns, rows, materials = np.column_stack([points, effective, pressure, shear]), [], []
    for place in surface:
        squares = ((points - place) ** 2).sum(1)
        weights = np.log(work / areas) - 2 * squares / areas[np.argpartition(squares, 2)[:3]].mean()
        region = regions[weights.argmax()]
        rows.append(np.average(columns, 0, np.exp(weights - weights.max()) * (regions == region)))
        materials.append(domain.stage.regions[region])
    found = np.array(rows)
    return details.SlipProfile(
        points=to_document(found[:, :2], domain.stage.section.frame),
        distance=rounded(np.cumsum([0.0, *np.hypot(*np.diff(found[:, :2], axis=0).T)])),
        normal_stress=rounded(found[:, 2]),
        pore_pressure=rounded(found[:, 3]),
        strength=rounded(found[:, 4]),
        materials=materials,
    )


def _contour(mesh: Mesh, values: Floats) -> Floats | None:
    """(points, 2): evenly spaced along the main lines on which values at the nodes pass through 0."""
    start, end = values[mesh.edges.T]
    crossed = (start > 0) != (end > 0)
    first, last = mesh.nodes[mesh.edges.T]
    places = first + (last - first) * (start / np.where(crossed, start - end, 1.0))[:, None]
    segments = places[mesh.edge_numbers[crossed[mesh.edge_numbers]]].reshape(-1, 2, 2)
    if not len(segments):
        return None
    merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(shapely.linestrings(segments))))
    lines = [line for line in merged if not line.is_closed] or list(merged)
    longest = max(line.length for line in lines)
    lines = sorted((line for line in lines if line.length >= _SHORTEST * longest), key=lambda line: line.centroid.x)
    total, parts = sum(line.length for line in lines), []
    for line in lines:
        shares = np.linspace(0, 1, max(round(_POINTS * line.length / total), 2))
        part = shapely.get_coordinates(shapely.line_interpolate_point(line, shares, normalized=True))
        parts.append(part if part[0, 0] <= part[-1, 0] else part[::-1])
    return np.concatenate(parts)
