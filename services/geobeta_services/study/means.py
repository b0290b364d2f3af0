"""The responses with every variable at its mean."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from geobeta import Notice
from geobeta_proto.arrays import encode
from geobeta_proto.v1.common_pb2 import Mesh
from geobeta_proto.v1.fem_pb2 import MainMechanism, Mechanism
from geobeta_services.reliability.problem import Array

from .point import Point

_COLUMNS, _ROWS = 257, 257  # of the grid for a mean that changes from place to place
_SPECK = 1e-6  # of the section's size: the triangles at whose centroids the field service gives that mean


@dataclass(frozen=True)
class AtMeans:
    """Empty for a document without a model."""

    responses: Mapping[str, float] = field(default_factory=dict)
    locations: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    mechanism: Mechanism | None = None
    main: MainMechanism | None = None
    mesh: Mesh | None = None
    error: float | None = None  # the estimated relative error of the factor of safety
    solves: int = 0
    notices: tuple[Notice, ...] = ()
    solution: str = ""  # for pictures, unless the solver could not make it; see `PictureResponse`


def at_means(point: Point, *, advice: bool = True) -> AtMeans:
    """Without `advice` there are no warnings, main mechanism or pictures."""
    if point.section is None:
        return AtMeans()
    reply = point.section.analyse(_mean_fields(point), advice=advice)
    names = point.section.case.responses
    return AtMeans(
        responses={name: reply.responses[name] for name in names if name in reply.responses},
        locations={
            name: (reply.locations[name].x, reply.locations[name].y) for name in names if name in reply.locations
        },
        mechanism=reply.mechanism if reply.HasField("mechanism") else None,
        main=reply.main if reply.HasField("main") else None,
        mesh=reply.mesh,
        error=reply.error if reply.HasField("error") else None,
        solves=reply.solves,
        solution=reply.solution,
        notices=tuple(Notice(code=notice.code, message=notice.message) for notice in reply.warnings),
    )


def _mean_fields(point: Point) -> dict[str, Array]:
    """A trend or observations give each place a mean of its own. The solver takes it on a grid, for any mesh."""
    fields = {name: v.field for name, v in point.analysis.variables.items() if v.field and name in point.usage.in_model}
    names = [name for name, field in fields.items() if field.trend]
    observed = any(variable.field and variable.field.observations for variable in point.analysis.variables.values())
    if observed:  # which also changes every field that is correlated with the observed one
        names = list(fields)
    if not names:
        return {}
    left, bottom, right, top = point.bounds
    x, y = np.linspace(left, right, _COLUMNS if observed else 2), np.linspace(bottom, top, _ROWS)
    nodes = np.stack(np.meshgrid(x, y, indexing="ij"), axis=2).reshape(-1, 1, 2)
    corners = nodes + _SPECK * max(right - left, top - bottom) * np.array([[-1, -1], [2, -1], [-1, 2]])
    specks = Mesh(nodes=encode(corners.reshape(-1, 2)), triangles=encode(np.arange(3 * len(nodes)).reshape(-1, 3)))
    means, _ = point.space.on(specks).moments()
    return {name: means[name].reshape(len(x), len(y)) for name in names}
