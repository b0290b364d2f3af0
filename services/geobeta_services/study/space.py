"""The random variables at one point of a sweep, as the field service gives them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geobeta_proto.arrays import decode, encode
from geobeta_proto.v1 import field_pb2
from geobeta_proto.v1.common_pb2 import Mesh
from geobeta_services.reliability.mechanisms import Values
from geobeta_services.reliability.problem import Array
from geobeta_services.runner.backends import Backends

from .sketch import Sketch, spoilt
from .sketcher import Sketcher

_NUMBERS = 2**21  # in one message: 16 MB


@dataclass(frozen=True)
class Space:
    """Fields have values only `on` a mesh."""

    backends: Backends
    message: field_pb2.Space
    description: field_pb2.DescribeResponse
    mesh: Mesh | None = None
    sketcher: Sketcher | None = None  # with one, a field has its mean where no material uses it

    @classmethod
    def describe(cls, backends: Backends, message: field_pb2.Space) -> Self:
        return cls(backends, message, backends.field.Describe(field_pb2.DescribeRequest(space=message)))

    def on(self, mesh: Mesh) -> Self:
        return replace(self, mesh=mesh if self.fields else None)

    @property
    def blocks(self) -> dict[str, slice]:
        return {v.name: slice(v.offset, v.offset + v.count) for v in self.description.variables}

    @property
    def means(self) -> dict[str, float]:
        """One number a variable; a field's trend and observations are left out."""
        return {v.name: v.mean for v in self.description.variables}

    @property
    def fields(self) -> dict[str, tuple[float, ...]]:
        """Each field's scales of fluctuation."""
        return {v.name: tuple(v.scale_of_fluctuation) for v in self.description.variables if v.is_field}

    @property
    def correlation(self) -> Array | None:
        return decode(self.description.correlation) if self.description.HasField("correlation") else None

    @property
    def sketch(self) -> Sketch | None:
        return self.sketcher.of(self) if self.sketcher and self.mesh else None

    def realise(self, u: Array) -> dict[str, Array]:
        if (sketch := self.sketch) and sketch.exact:
            return sketch.widened(sketch.realise(u), self.means, self._elements)
        parts = [
            self.backends.field.Realise(field_pb2.RealiseRequest(space=self.message, mesh=self.mesh, u=encode(u[rows])))
            for rows in self._batches(len(u))
        ]
        return {name: np.concatenate([decode(part.values[name]) for part in parts]) for name in self.blocks}

    def pull_back(self, u: Array, gradients: Values) -> Array:
        if not gradients:
            return np.zeros(u.shape)
        if (sketch := self.sketch) and sketch.exact:
            return spoilt(sketch.pull_back(u, sketch.narrowed(gradients)), gradients)
        requests = (
            field_pb2.PullBackRequest(
                space=self.message,
                mesh=self.mesh,
                u=encode(u if len(u) == 1 else u[rows]),
                gradients={name: encode(np.nan_to_num(by[rows], posinf=0, neginf=0)) for name, by in gradients.items()},
            )
            for rows in self._batches(len(next(iter(gradients.values()))))
        )
        pulled = np.concatenate([decode(self.backends.field.PullBack(request).gradients) for request in requests])
        return spoilt(pulled, gradients)

    def moments(self) -> tuple[dict[str, Array], dict[str, Array]]:
        """Means and standard deviations, by element for a field."""
        reply = self.backends.field.Moments(field_pb2.MomentsRequest(space=self.message, mesh=self.mesh))
        means, stds = ({name: decode(found[name]) for name in self.blocks} for found in (reply.means, reply.stds))
        return means, stds

    def shifted(self, steps: Array) -> dict[str, Array]:
        """Each variable at its mean plus so many standard deviations; a field moves as a whole."""
        means, stds = self.moments()
        return {name: means[name] + np.multiply.outer(steps[:, i], stds[name]) for i, name in enumerate(means)}

    @property
    def _elements(self) -> int:
        return self.mesh.triangles.shape[0] if self.mesh else 0

    def _batches(self, count: int) -> Iterator[slice]:
        size = max(_NUMBERS // (self.description.dimension + self._elements * len(self.fields)), 1)
        return (slice(start, start + size) for start in range(0, max(count, 1), size))
