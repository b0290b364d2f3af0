"""Fetches sketches from the field service."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

import grpc
import numpy as np

from geobeta_proto.arrays import encode
from geobeta_proto.v1.common_pb2 import Mesh
from geobeta_proto.v1.field_pb2 import SketchRequest
from geobeta_services.reliability.problem import Mask
from geobeta_services.runner.backends import BackendError

from .sketch import Outline, Sketch

if TYPE_CHECKING:
    from .space import Space

_WEIGHTS = 2**24  # 64 MB


class Sketcher:
    """It serves the variables of one space, and keeps their sketch on the last mesh."""

    def __init__(self, reach: Callable[[str, Mesh], Mask]) -> None:
        """`reach` gives the elements in which a field is used."""
        self._reach, self._lock = reach, threading.Lock()
        self._last: tuple[Mesh, Sketch | None] | None = None

    def of(self, space: "Space") -> Sketch | None:
        """None if it would take too much memory."""
        assert space.mesh
        with self._lock:
            if self._last is None or self._last[0] is not space.mesh:
                self._last = space.mesh, self._fetch(space, space.mesh)
            return self._last[1]

    def _fetch(self, space: "Space", mesh: Mesh) -> Sketch | None:
        elements = {name: np.flatnonzero(self._reach(name, mesh)) for name in space.fields}
        wanted = {name: encode(indices) for name, indices in elements.items()}
        request = SketchRequest(space=space.message, mesh=mesh, elements=wanted, most_weights=_WEIGHTS)
        try:
            found = space.backends.field.Sketch(request).variables
        except BackendError as error:
            if error.code != grpc.StatusCode.UNIMPLEMENTED:  # an older field service, in a rolling upgrade
                raise
            return None
        outlines = {name: Outline.of(found[name], name in elements) for name in space.blocks if name in found}
        partial = {name: indices for name, indices in elements.items() if len(indices) < mesh.triangles.shape[0]}
        return Sketch(outlines, partial) if outlines else None
