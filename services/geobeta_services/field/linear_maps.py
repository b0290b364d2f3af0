"""The map from u to the variables' values, written out as matrices that a caller can apply without further calls."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import NDArray
from scipy import sparse

from geobeta_services.field._types import Floats, Indices, Window
from geobeta_services.field.distributions import Lognormal, Normal
from geobeta_services.field.elements import Elements, cell_shares, require_mesh
from geobeta_services.field.gaussian import GaussianField
from geobeta_services.field.groups import FieldGroup
from geobeta_services.field.marginal import LARGEST_SCORE, Marginal
from geobeta_services.field.space import Space

_INPUTS_AT_ONCE = 32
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
    field = group.fields[member]
    i, j = np.divmod(averages.indices, group.grid.shape[1])
    left, right, low, high = int(i.min()), int(i.max()) + 1, int(j.min()), int(j.max()) + 1
    window = (left, right), (low, high)
    inside = sparse.csr_array(
        (averages.data.astype(np.float32), (i - left) * (high - low) + j - low, averages.indptr),
        shape=(averages.shape[0], (right - left) * (high - low)),
    )
    by_input = np.hstack(
        [inside @ _cell_weights(field, window, first) for first in range(0, field.inputs, _INPUTS_AT_ONCE)]
    )
    offset = by_input @ group.inputs(np.zeros((1, len(columns))))[member][0]
    if group.conditioning:
        weights = group.pull_back([by_input * float(other == member) for other in range(len(group.fields))])
        return LinearMap(columns, weights.T, offset, single_precision=True)
    mixing = tuple(group.mixing[member, : member + 1])  # it is triangular
    return LinearMap(columns[: len(mixing) * group.dimension], by_input.T, offset, mixing, single_precision=True)


@cached(LRUCache(_CACHE_BYTES, lambda part: max(part.nbytes, _CACHE_BYTES // 1024)), lock=threading.Lock())
def _cell_weights(field: GaussianField, window: Window, first: int) -> NDArray[np.float32]:
    """(cells, inputs): the effect on a window of a chunk of inputs from `first` on.

    It serves every mesh of a section.
    """
    units = np.eye(min(_INPUTS_AT_ONCE, field.inputs - first), field.inputs, first)
    parts = [field.to_cells(part, window) for part in np.array_split(units, -(-len(units) // 4))]
    return np.ascontiguousarray(np.vstack(parts).T, dtype=np.float32)
