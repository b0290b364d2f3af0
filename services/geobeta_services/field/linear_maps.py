"""The map from u to the variables' values, written out as matrices that a caller can apply without further calls."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import NDArray
from scipy import sparse

from geobeta_services.field._types import Floats, Indices
from geobeta_services.field.conditioning import Conditioning
from geobeta_services.field.distributions import Lognormal, Normal
from geobeta_services.field.elements import Elements, cell_shares, require_mesh
from geobeta_services.field.gaussian import INPUTS_AT_ONCE, GaussianField
from geobeta_services.field.groups import FieldGroup
from geobeta_services.field.marginal import LARGEST_SCORE, Marginal
from geobeta_services.field.space import Space

_CACHE_BYTES = 2**28
# The largest score and the steps of a table of quantiles. With a trend, each element has a table of its own.
_TABLE = (LARGEST_SCORE, 4096)
_TABLE_WITH_TREND = (8.0, 128)


@dataclass(frozen=True)
class LinearMap:
    """One variable's values as `offset` + inputs · `weights`, then through exp() or a table if one is set.

    The inputs are u[`columns`], cut into as many equal parts as there are `shares`, and summed with those shares. The
    gRPC message `Outline` carries it, and describes each array.
    """

    columns: Indices
    weights: Floats
    offset: Floats
    shares: tuple[float, ...] = (1.0,)
    single_precision: bool = False
    exponential: bool = False
    table: Floats | None = None
    reach: float = 0.0

    def to_values(self, marginal: Marginal) -> "LinearMap":
        """Turn a map that gives standard normal scores into one that gives the values of this distribution."""
        kind = marginal.distribution
        if marginal.truncated or not isinstance(kind, Normal | Lognormal):
            reach, steps = _TABLE if np.size(kind.mean) == 1 else _TABLE_WITH_TREND
            return replace(self, table=marginal.value(np.linspace(-reach, reach, steps + 1)[:, None]).T, reach=reach)
        centre, spread = (kind.mu, kind.sigma) if isinstance(kind, Lognormal) else (kind.mean, kind.std)
        weights, offset = self.weights * spread, centre + self.offset * spread
        return replace(self, weights=weights, offset=offset, exponential=isinstance(kind, Lognormal))


def build_linear_maps(
    space: Space, elements: Elements | None, wanted: Mapping[str, Indices], most: int
) -> dict[str, LinearMap]:
    """The map of each variable, by name. Empty if the maps would have more than `most` weights together.

    A field's map gives its values in the `wanted` elements, or in all if it is not listed there.
    """
    rows = _wanted_elements(space, elements, wanted)
    inputs = {
        variable.name: group.dimension * (len(group.fields) if group.conditioning else 1)
        for group in space.groups
        for variable in group.variables
    }
    if sum(len(rows[name]) * inputs[name] for name in rows) > most:
        return {}
    maps = {}
    for cluster in space.scalars:
        columns = space.columns(cluster.variables)
        for variable, mixing in zip(cluster.variables, cluster.mixing, strict=True):
            scores = LinearMap(columns[mixing != 0], mixing[mixing != 0, None], np.zeros(1))
            maps[variable.name] = scores.to_values(variable.marginal)
    for group in space.groups:
        averages = cell_shares(require_mesh(elements), group.grid)
        for member, variable in enumerate(group.variables):
            scores = _score_map(group, member, space.columns(group.variables), averages[rows[variable.name]])
            elevations = require_mesh(elements).centroids[rows[variable.name], 1]
            maps[variable.name] = scores.to_values(variable.marginal_at(elevations))
    return maps


def _wanted_elements(space: Space, elements: Elements | None, wanted: Mapping[str, Indices]) -> dict[str, Indices]:
    rows = {variable.name: np.arange(len(require_mesh(elements))) for variable in space.variables if variable.field}
    for name, indices in wanted.items():
        if name not in rows:
            raise ValueError(f"there are elements for {name!r}, which is not a field")
        if indices.ndim != 1 or indices.dtype.kind != "i" or not len(indices) or not np.isin(indices, rows[name]).all():
            raise ValueError(f"the elements for {name} must be one or more indices into the mesh")
    return rows | dict(wanted)


def _score_map(group: FieldGroup, member: int, columns: Indices, averages: sparse.csr_array) -> LinearMap:
    """The map to the scores of one field of a group. Only the cells around its elements are worked out."""
    field, given = group.fields[member], group.conditioning
    i, j = np.divmod(averages.indices, group.grid.shape[1])
    left, right, low, high = int(i.min()), int(i.max()) + 1, int(j.min()), int(j.max()) + 1
    inside = sparse.csr_array(
        (averages.data.astype(np.float32), (i - left) * (high - low) + j - low, averages.indptr),
        shape=(averages.shape[0], (right - left) * (high - low)),
    )
    count = len(columns) if given else group.dimension
    parts = [_Chunk(field, given, (left, right, low, high), first) for first in range(0, count, INPUTS_AT_ONCE)]
    # Cached chunks come first. If not all fit in the cache, the others would push each out just before its turn.
    found = {part: inside @ _cell_weights(part) for part in sorted(parts, key=lambda part: part not in _cache)}
    by_normal = np.hstack([found[part] for part in parts])
    if given:
        weights = group.mixing.T @ by_normal.reshape(len(by_normal), len(group.fields), group.dimension)
        offset = averages @ field.of_weights(given.offset[None])[0]
        return LinearMap(columns, weights.reshape(by_normal.shape).T, offset, single_precision=True)
    mixing = tuple(group.mixing[member, : member + 1])  # it is triangular
    offset = np.zeros(len(by_normal))
    return LinearMap(columns[: len(mixing) * group.dimension], by_normal.T, offset, mixing, single_precision=True)


class _Chunk(NamedTuple):
    """A run of normals from `first` on: of the field itself, or with observations, of all fields of its group."""

    field: GaussianField
    given: Conditioning | None
    box: tuple[int, int, int, int]  # of cells: the ranges of their columns and their rows
    first: int


_cache: LRUCache[_Chunk, NDArray[np.float32]] = LRUCache(
    _CACHE_BYTES, lambda part: max(part.nbytes, _CACHE_BYTES // 1024)
)


@cached(_cache, key=lambda chunk: chunk, lock=threading.Lock())
def _cell_weights(chunk: _Chunk) -> NDArray[np.float32]:
    """(cells, normals): the effect of a chunk of normals, with that through kriging. It serves every mesh."""
    field, given, (left, right, low, high), first = chunk
    window = slice(left, right), slice(low, high)
    normals = np.arange(first, min(first + INPUTS_AT_ONCE, len(given.response) if given else field.dimension))
    if given is None:
        effects = field.of_normals(normals, window)
    else:
        effects = field.of_weights(-given.response[normals], window)
        if len(own := np.flatnonzero(normals // field.dimension == field.member)):
            effects[own[0] : own[-1] + 1] += field.of_normals(normals[own] % field.dimension, window)
    return np.ascontiguousarray(effects.astype(np.float32).T)
