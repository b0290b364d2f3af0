"""The background grid on which a field is defined, and exact averages of its cells over triangles."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geobeta_services.field._types import Floats, Indices

_CELLS_PER_SCALE = 64  # the roughest model then loses 1% of a point's variance along each axis
_MOST_CELLS = 2**16
_LEAST_ALONG, _MOST_ALONG = 16, 1024
_FEWEST_BALANCED_COLUMNS = 64
_OVERLAPS_AT_ONCE = 2**15
_SLACK = 1e-3  # of the grid's size: meshing may move a point on the edge a little


@dataclass(frozen=True)
class Grid:
    """Equal rectangles. Cell (i, j), the i-th along x, has the number i × shape[1] + j."""

    origin: tuple[float, float]
    size: tuple[float, float]
    shape: tuple[int, int]

    @classmethod
    def covering(cls, points: Floats, scales: Floats) -> "Grid":
        """The grid over these points. Its cells are small against the scales of fluctuation, within the limits."""
        origin, size = points.min(axis=0), np.ptp(points, axis=0)
        # Rounding first keeps the count the same when the section moves to map coordinates.
        wanted = np.clip(np.ceil(np.round(_CELLS_PER_SCALE * size / scales, 3)), _LEAST_ALONG, 1e15)
        # If not all wanted cells fit, both axes are coarsened by the same factor.
        balanced = math.sqrt(_MOST_CELLS * wanted[0] / wanted[1])
        across = min(wanted[0], np.clip(balanced, _FEWEST_BALANCED_COLUMNS, _MOST_ALONG))
        rows = int(min(wanted[1], _MOST_ALONG, _MOST_CELLS // across))
        columns = int(min(wanted[0], _MOST_ALONG, _MOST_CELLS // rows))
        return cls((origin[0], origin[1]), (size[0], size[1]), (columns, rows))

    @property
    def cells(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def step(self) -> Floats:
        return np.divide(self.size, self.shape)

    def locate(self, points: Floats) -> Indices:
        """(points, 2): the column and the row of the cell that holds each point."""
        return self._cell(self._local(points))

    def pick(self, points: Floats) -> sparse.csr_array:
        """(points, cells): 1 at the cell that holds each point."""
        i, j = self.locate(points).T
        rows = np.arange(len(points))
        return sparse.csr_array((np.ones(len(rows)), (rows, i * self.shape[1] + j)), shape=(len(rows), self.cells))

    def average(self, corners: Floats) -> sparse.csr_array:
        """(triangles, cells): the share of each triangle's area in each cell. `corners` is (triangles, 3, 2)."""
        local = self._local(corners)
        first = self._cell(local.min(axis=1))
        spans = self._cell(local.max(axis=1)) - first + 1
        counts = spans.prod(axis=1)
        ends = np.cumsum(counts)
        # Go through every pair of a triangle and a cell of its bounding box.
        entries = []
        for start in range(0, ends[-1], _OVERLAPS_AT_ONCE):
            pair = np.arange(start, min(start + _OVERLAPS_AT_ONCE, ends[-1]))
            triangle = np.searchsorted(ends, pair, side="right")
            place_in_box = pair - (ends - counts)[triangle]
            cell = first[triangle] + np.stack(np.divmod(place_in_box, spans[triangle, 1]), axis=1)
            area = _area_in_unit_square(local[triangle] - cell[:, None])
            kept = area > 1e-15
            entries.append((area[kept], triangle[kept], (cell[:, 0] * self.shape[1] + cell[:, 1])[kept]))
        areas, rows, columns = (np.concatenate(part) for part in zip(*entries, strict=True))
        totals = np.bincount(rows, areas, len(corners))
        shares = sparse.csr_array((areas / totals[rows], (rows, columns)), shape=(len(corners), self.cells))
        # A triangle too small to have an area takes the value of its cell.
        return shares + sparse.diags_array(1.0 * (totals == 0)) @ self.pick(corners.mean(axis=1))

    def _local(self, points: Floats) -> Floats:
        """The coordinates of points, in cells from the origin."""
        share = (points - self.origin) / self.size
        if not ((np.abs(share - 0.5) - 0.5) * self.size <= _SLACK * max(self.size)).all():
            raise ValueError("the mesh reaches outside the bounds of the section")
        return np.clip(share, 0, 1) * self.shape

    def _cell(self, local: Floats) -> Indices:
        return np.minimum(local.astype(np.intp), np.array(self.shape) - 1)


def _area_in_unit_square(corners: Floats) -> Floats:
    """The area of each triangle that lies in the unit square.

    By Green's theorem it is |∮ clip(y, 0, 1) dx| over the parts of the edges with x between 0 and 1.
    """
    x0, y0 = np.ascontiguousarray(corners.T)
    x1, y1 = np.roll(x0, -1, axis=0), np.roll(y0, -1, axis=0)
    left, right = np.clip(x0, 0, 1), np.clip(x1, 0, 1)
    rise = (y1 - y0) / np.where(left == right, 1, x1 - x0)
    ends = y0 + rise * (left - x0), y0 + rise * (right - x0)
    low, high = np.minimum(*ends), np.maximum(*ends)
    floor, ceiling = np.clip(low, 0, 1), np.clip(high, 0, 1)
    integral = (ceiling - floor) * (ceiling + floor) / 2 + np.maximum(high - np.maximum(low, 1), 0)
    height = np.divide(integral, high - low, out=floor, where=high > low)
    return np.abs((height * (right - left)).sum(axis=0))
