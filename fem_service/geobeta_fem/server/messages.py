"""Converts between gRPC messages and the solver's data.

Messages are in the document's coordinates, and the solver's data in the section's frame. A message that makes no sense
raises ValueError.
"""

import numpy as np

from geobeta import Model
from geobeta.spec.responses import FACTOR_OF_SAFETY
from geobeta_fem.arrays import Floats
from geobeta_fem.mesh import Mesh
from geobeta_fem.model.case import Case
from geobeta_fem.model.units import UNITS
from geobeta_fem.solver.solver import Outcome, Solver
from geobeta_proto.arrays import decode, encode
from geobeta_proto.v1 import common_pb2, fem_pb2

_MAX_SAMPLES = 100_000


def read_case(message: fem_pb2.Case) -> Case:
    if (message.units or "si") not in UNITS:
        raise ValueError(f"units must be one of {', '.join(UNITS)}")
    model = Model.model_validate_json(message.model)
    responses = tuple(message.responses) or (FACTOR_OF_SAFETY,)
    return Case(model, UNITS[message.units or "si"], dict(message.parameters), dict(message.means), responses)


def read_mesh(message: common_pb2.Mesh, case: Case) -> Mesh:
    """The mesh of a message, which must fill the case's section."""
    nodes = decode(message.nodes)
    triangles = decode(message.triangles)
    regions = decode(message.regions)
    if nodes.shape[1:] != (2,) or regions.ndim != 1 or triangles.shape != (len(regions), 3) or not len(regions):
        raise ValueError("a mesh needs nodes of shape (n, 2), triangles of shape (m, 3) and regions of shape (m)")
    for name, indices, count in ("node", triangles, len(nodes)), ("region", regions, len(case.model.regions)):
        if indices.dtype.kind != "i" or indices.min() < 0 or indices.max() >= count:
            raise ValueError(f"the mesh names a {name} that does not exist")
    mesh = Mesh(nodes - case.section.frame.origin, triangles.astype(np.int64), regions.astype(np.int64))
    if not (mesh.areas.min() > 0 and np.isclose(mesh.areas.sum(), case.section.whole.area, rtol=1e-6, atol=0)):
        raise ValueError("the mesh does not fill this model's section with anticlockwise triangles")
    return mesh


def write_mesh(mesh: Mesh, case: Case) -> common_pb2.Mesh:
    nodes = mesh.nodes + case.section.frame.origin
    return common_pb2.Mesh(nodes=encode(nodes), triangles=encode(mesh.triangles), regions=encode(mesh.regions))


def read_mean_fields(request: fem_pb2.AnalyseRequest | fem_pb2.CrossCheckRequest) -> dict[str, Floats]:
    fields = {name: decode(request.mean_fields[name]).astype(float) for name in sorted(request.mean_fields)}
    for name, grid in fields.items():
        if grid.ndim != 2 or min(grid.shape) < 2:
            raise ValueError(f"the mean field of {name} must have the shape (columns, rows), with two or more of each")
    return fields


def write_locations(outcome: Outcome, case: Case) -> dict[str, fem_pb2.Point]:
    points = {name: point + case.section.frame.origin for name, point in outcome.locations().items()}
    return {name: fem_pb2.Point(x=x, y=y) for name, (x, y) in points.items()}


def write_mechanism(outcome: Outcome, case: Case) -> fem_pb2.Mechanism | None:
    slip = outcome.weakest or outcome.slip_of_yielding()
    if slip is None or (mechanism := slip.mechanism) is None:
        return None
    origin = case.section.frame.origin[0]
    return fem_pb2.Mechanism(
        x_from=mechanism.x_from + origin, x_to=mechanism.x_to + origin, depth=mechanism.depth, local=mechanism.local
    )


def read_values(request: fem_pb2.EvaluateRequest, solver: Solver) -> dict[str, Floats]:
    """By variable, the values of a batch: (samples), or (samples, elements) for a random field."""
    if not 0 <= request.samples <= _MAX_SAMPLES:
        raise ValueError(f"a batch has from 0 to {_MAX_SAMPLES:,} samples")
    # In order of name: a map arrives in any order, and the order of sums decides the last bits of a gradient.
    values = {name: decode(request.values[name]).astype(float, copy=False) for name in sorted(request.values)}
    for name, batch in values.items():
        if batch.shape not in ((request.samples,), (request.samples, len(solver.mesh))):
            raise ValueError(f"the values of {name} must have the shape (samples) or (samples, elements)")
    return values


def write_outcomes(
    outcomes: list[Outcome], case: Case, differentiated: dict[str, Floats], response: fem_pb2.EvaluateResponse
) -> None:
    """Write a batch's responses, and their gradients by the `differentiated` variables. A failed sample has NaN."""
    for name in case.responses:
        written = response.responses[name]
        written.values.CopyFrom(encode([outcome.responses.get(name, np.nan) for outcome in outcomes]))
        for variable, batch in differentiated.items():
            gradients = np.full(batch.shape, np.nan)
            for index, outcome in enumerate(outcomes):
                gradients[index] = outcome.gradients.get(name, {}).get(variable, np.nan)
            written.gradients[variable].CopyFrom(encode(gradients))
    for path in set().union(*(outcome.clipped for outcome in outcomes)):
        response.clipped[path].CopyFrom(encode([path in outcome.clipped for outcome in outcomes]))
