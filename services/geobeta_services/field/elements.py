"""Gaussian fields averaged over the elements of a mesh, with the caches that make many calls quick."""

import hashlib
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from cachetools import LRUCache, cached
from scipy import sparse

from geobeta_services.field._types import Floats, Indices
from geobeta_services.field.gaussian import GaussianField
from geobeta_services.field.grid import Grid
from geobeta_services.field.groups import FieldGroup

LARGE_BATCH = 48  # samples: enough to pay for a matrix or a table, if more such batches follow
_CACHE_BYTES = 2**28


@dataclass(frozen=True)
class Elements:
    """The triangles of a mesh. Equal meshes compare equal by their digest, and so share what is cached for them."""

    corners: Floats = field(compare=False)  # (elements, 3, 2)
    digest: bytes

    @classmethod
    def of(cls, nodes: Floats, triangles: Indices) -> "Elements":
        """Check a mesh from a request. Raises `ValueError`."""
        if nodes.shape[1:] != (2,) or triangles.shape[1:] != (3,) or triangles.dtype.kind != "i" or not triangles.size:
            raise ValueError("a mesh needs nodes of shape (nodes, 2) and integer triangles of shape (elements, 3)")
        if triangles.min() < 0 or triangles.max() >= len(nodes):
            raise ValueError("a triangle names a node that the mesh does not have")
        corners = nodes.astype(float)[triangles]
        return cls(corners, hashlib.sha256(corners.tobytes()).digest())

    def __len__(self) -> int:
        return len(self.corners)

    @cached_property
    def centroids(self) -> Floats:
        return self.corners.mean(axis=1)


def require_mesh(elements: Elements | None) -> Elements:
    if elements is None:
        raise ValueError("a random field needs a mesh")
    return elements


@dataclass(frozen=True)
class ElementAverager:
    """The linear map from one Gaussian field's inputs to its averages over the elements of one mesh."""

    elements: Elements
    gaussian: GaussianField
    grid: Grid
    by_matrix: bool  # whether to use a cached dense matrix, or else go through the grid

    def forward(self, inputs: Floats) -> Floats:
        """(samples, inputs) to (samples, elements)."""
        if self.by_matrix:
            return inputs @ _matrix(self)
        return self.gaussian.forward(cell_shares(self.elements, self.grid), inputs)

    def backward(self, gradients: Floats) -> Floats:
        """The transpose of `forward`."""
        if self.by_matrix:
            return gradients @ _matrix(self).T
        return self.gaussian.backward(cell_shares(self.elements, self.grid), gradients)


def element_averagers(groups: Sequence[FieldGroup], elements: Elements, samples: int) -> dict[str, ElementAverager]:
    """An averager for each field, by name. A large batch uses dense matrices, as many as the cache holds together.

    The choice must not depend on what is in the cache, because the two ways round differently.
    """
    room = _CACHE_BYTES if samples >= LARGE_BATCH else 0
    chosen: dict[tuple[GaussianField, Grid], ElementAverager] = {}
    result = {}
    for group in groups:
        for variable, gaussian in zip(group.variables, group.fields, strict=True):
            if (key := (gaussian, group.grid)) not in chosen:
                size = _cache_cost(8 * len(elements) * gaussian.inputs)
                chosen[key] = ElementAverager(elements, *key, by_matrix=size <= room)
                room -= size if size <= room else 0
            result[variable.name] = chosen[key]
    return result


def _cache_cost(size: int) -> int:
    """A small matrix counts for more than its bytes, because its key keeps a field's modes alive."""
    return max(size, _CACHE_BYTES // 32)


@cached(LRUCache(16), lock=threading.Lock())
def cell_shares(elements: Elements, grid: Grid) -> sparse.csr_array:
    """(elements, cells): the share of each element's area that lies in each cell."""
    return grid.average(elements.corners)


@cached(LRUCache(_CACHE_BYTES, lambda matrix: _cache_cost(matrix.nbytes)), lock=threading.Lock())
def _matrix(averager: ElementAverager) -> Floats:
    return averager.gaussian.matrix(cell_shares(averager.elements, averager.grid))
