"""The field service as a study's `RandomSpace`."""

import json
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import grpc
import numpy as np

from geobeta_proto.arrays import decode, encode
from geobeta_proto.v1 import field_pb2
from geobeta_services.reliability.core.problem import Array, Rows, Values
from geobeta_services.runner.adapters.messages import encode_mesh, faults, notices
from geobeta_services.runner.backends import BackendError, Backends
from geobeta_services.study.linear_field_map import LinearFieldMap, VariableMap
from geobeta_services.study.mesh import Mesh
from geobeta_services.study.services import Layout

_NUMBERS = 2**21  # in one message: 16 MB
_WEIGHTS = 2**24  # in a linear field map: 64 MB


class GrpcRandomSpace:
    def __init__(
        self, backends: Backends, document: Mapping[str, Any], parameters: Mapping[str, float], bounds: Sequence[float]
    ) -> None:
        self._field = backends.field
        self._space = field_pb2.Space(document=json.dumps(document), parameters=parameters, bounds=bounds)
        request = field_pb2.DescribeRequest(space=self._space)
        found = self._field.Describe(request) if document["variables"] else field_pb2.DescribeResponse()
        self._dimension = found.dimension
        self.layout = Layout(
            blocks={v.name: slice(v.offset, v.offset + v.count) for v in found.variables},
            means={v.name: v.mean for v in found.variables},
            fields={v.name: tuple(v.scale_of_fluctuation) for v in found.variables if v.is_field},
            correlation=decode(found.correlation) if found.HasField("correlation") else None,
            faults=faults(found.faults),
            warnings=notices(found.warnings),
        )

    def realise(self, u: Array, mesh: Mesh | None, *, fields: bool = True) -> dict[str, Array]:
        request = partial(field_pb2.RealiseRequest, **self._on(mesh), without_fields=not fields)
        requests = (request(u=encode(u[rows])) for rows in self._batches(u, mesh))
        names = [name for name in self.layout.blocks if fields or name not in self.layout.fields]
        parts = [self._field.Realise(request).values for request in requests]
        return {name: np.concatenate([decode(part[name]) for part in parts]) for name in names}

    def pull_back(self, u: Array, gradients: Values, mesh: Mesh | None) -> Array:
        requests = (
            field_pb2.PullBackRequest(
                **self._on(mesh),
                u=encode(u if len(u) == 1 else u[rows]),
                gradients={name: encode(np.nan_to_num(by[rows], posinf=0, neginf=0)) for name, by in gradients.items()},
            )
            for rows in self._batches(next(iter(gradients.values())), mesh)
        )
        return np.concatenate([decode(self._field.PullBack(request).gradients) for request in requests])

    def moments(self, mesh: Mesh | None) -> tuple[dict[str, Array], dict[str, Array]]:
        reply = self._field.Moments(field_pb2.MomentsRequest(**self._on(mesh)))
        means, stds = ({name: decode(part[name]) for name in self.layout.blocks} for part in (reply.means, reply.stds))
        return means, stds

    def linear_map(self, mesh: Mesh, elements: Mapping[str, Rows]) -> LinearFieldMap | None:
        wanted = {name: encode(indices) for name, indices in elements.items()}
        try:
            reply = self._field.Sketch(
                field_pb2.SketchRequest(**self._on(mesh), elements=wanted, most_weights=_WEIGHTS)
            )
        except BackendError as error:
            if error.code != grpc.StatusCode.UNIMPLEMENTED:  # an older field service, in a rolling upgrade
                raise
            return None
        if not reply.variables:  # it would take too much memory
            return None
        maps = {name: _variable_map(reply.variables[name], name in elements) for name in self.layout.blocks}
        return LinearFieldMap(maps, {name: indices for name, indices in elements.items() if len(indices) < len(mesh)})

    def _on(self, mesh: Mesh | None) -> dict[str, Any]:
        """The fields that all requests have."""
        return {"space": self._space, "mesh": encode_mesh(mesh) if mesh and self.layout.fields else None}

    def _batches(self, samples: Array, mesh: Mesh | None) -> Iterator[slice]:
        size = max(_NUMBERS // (self._dimension + len(mesh or ()) * len(self.layout.fields)), 1)
        return (slice(start, start + size) for start in range(0, max(len(samples), 1), size))


def _variable_map(message: field_pb2.Outline, is_field: bool) -> VariableMap:
    places = decode(message.columns)
    contiguous = places[-1] - places[0] < len(places)
    return VariableMap(
        columns=slice(places[0], places[-1] + 1) if contiguous else places,
        shares=tuple(message.shares),
        weights=decode(message.weights),
        offset=decode(message.offset),
        exponential=message.exponential,
        table=decode(message.table.values) if message.HasField("table") else None,
        reach=message.table.reach,
        is_field=is_field,
    )
