"""The section and single samples of it, in the SDK's terms for pictures."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geobeta import Analysis, InputError, details
from geobeta_proto.arrays import decode, encode
from geobeta_proto.v1 import fem_pb2
from geobeta_proto.v1.common_pb2 import Mesh
from geobeta_services.reliability.mechanisms import Values
from geobeta_services.runner.backends import Backends

from .means import AtMeans
from .point import Point
from .usage import Usage


class Unsolved(Exception):
    """The solver gave no answer for the sample."""


def draw(analysis: Analysis, backends: Backends, point: int) -> details.Section | None:
    """At one point of the sweep, whether or not its geometry is sound. Raises `InputError`."""
    points = analysis.sweep_points()
    if not 0 <= point < len(points):
        raise InputError("point", f"must be from 0 to {len(points) - 1}, the last point of the sweep")
    return section(Point(analysis, Usage.of(analysis), points[point], backends))


def section(point: Point) -> details.Section | None:
    if point.section is None or point.analysis.model is None:
        return None
    stages = point.backends.fem.Draw(fem_pb2.DrawRequest(case=point.section.case)).stages
    return details.Section(
        units=point.analysis.units,
        materials=list(point.analysis.model.materials),
        stages=[details.Drawing.model_validate_json(stage) for stage in stages],
    )


def at_means(point: Point, means: AtMeans) -> details.Solution | None:
    if means.mesh is None or point.section is None:
        return None
    if not means.solution:
        raise Unsolved("the solver could not draw it")
    return details.Solution.model_validate_json(means.solution)


def main_slip(means: AtMeans) -> details.Solution | None:
    return details.Solution.model_validate_json(means.main.solution) if means.main and means.main.solution else None


def solved(point: Point, mesh: Mesh, values: Values, responses: Sequence[str]) -> details.Solution:
    """`values` hold one sample."""
    assert point.section
    case = point.section.asked_for(responses).case
    inputs = {name: encode(value) for name, value in values.items() if name in case.means}
    reply = point.backends.fem.Picture(fem_pb2.PictureRequest(case=case, mesh=mesh, values=inputs))
    if reply.failure:
        raise Unsolved(reply.failure)
    return details.Solution.model_validate_json(reply.solution).model_copy(update=_values(point, mesh, values))


def unsolved(point: Point, mesh: Mesh, values: Values) -> details.Solution:
    arrays = {key: decode(getattr(mesh, key)).tolist() for key in ("nodes", "triangles", "regions")}
    return details.Solution(mesh=details.Mesh(**arrays), **_values(point, mesh, values))


def _values(point: Point, mesh: Mesh, values: Values) -> dict[str, Any]:
    fields = {
        name: [
            float(f"{x:.4g}") if used else None for x, used in zip(rows[0], point.usage.reach(name, mesh), strict=True)
        ]
        for name, rows in values.items()
        if np.ndim(rows) == 2 and name in point.usage.in_model
    }
    return {
        "variables": {name: float(rows[0]) for name, rows in values.items() if np.ndim(rows) == 1},
        "fields": fields,
    }
