"""Unit Gaussian fields that are correlated with each other, as linear maps from their inputs to the cells of a grid."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy import sparse

from geobeta_services.field._types import WHOLE_GRID, Floats, Indices, Window
from geobeta_services.field.modes import CovarianceRoot, Modes
from geobeta_services.field.sites import ObservationSites

_CELLS_AT_ONCE = 2**18
INPUTS_AT_ONCE = 32  # when a matrix is written out: their effects on the whole grid take 16 MB


@dataclass(frozen=True)
class GaussianField:
    """A unit Gaussian field, as a linear map from its inputs to the cells of a grid.

    The inputs are its own normals, followed by a kriging weight for each observation of its group. Equal fields compare
    equal, so that they share what is cached for a mesh.
    """

    modes: Modes
    root: CovarianceRoot
    sites: ObservationSites | None = None
    member: int = 0  # its place in its group

    @property
    def dimension(self) -> int:
        """The number of its own normals."""
        return self.modes.reduction.dimension

    @property
    def inputs(self) -> int:
        """The number of inputs."""
        return self.dimension + (self.sites.count if self.sites else 0)

    def forward(self, readout: sparse.csr_array, inputs: Floats) -> Floats:
        """(rows, inputs) to (rows, readings), where `readout` (readings, cells) averages or picks cells."""
        return _in_chunks(lambda part: self._to_cells(part) @ readout.T, inputs, *readout.shape)

    def backward(self, readout: sparse.csr_array, readings: Floats) -> Floats:
        """The transpose of `forward`."""
        return _in_chunks(lambda part: self._from_cells(part @ readout), readings, self.inputs, readout.shape[1])

    def matrix(self, readout: sparse.csr_array) -> Floats:
        """(inputs, readings): all of `forward`."""
        count = self.inputs - self.dimension
        parts = [self.of_normals(normals) @ readout.T for normals in chunks(self.dimension)]
        parts += [self.of_weights(unit_rows(part, count)) @ readout.T for part in chunks(count)]
        return np.ascontiguousarray(np.vstack(parts))

    def of_normals(self, normals: Indices, window: Window = WHOLE_GRID) -> Floats:
        """(normals, cells): the effect of each of these normals on a window."""
        return self.modes.of_normals(self.root, normals, window)

    def of_weights(self, weights: Floats, window: Window = WHOLE_GRID) -> Floats:
        """(rows, cells): the effect of kriging weights (rows, observations), by the covariances with a window."""
        assert self.sites
        if self.root.by_axis is None:
            return self.modes.to_cells(self.root.times(self._noise_of(weights)), window)
        along_x, along_y = (matrix[:, part] for matrix, part in zip(self._axis_covariances, window, strict=True))
        links = self.sites.correlation[self.member]
        parts = (cells.weighted_sums(links[cells.member] * weights, along_x, along_y) for cells in self.sites.observed)
        return reduce(np.add, parts)

    @cached_property
    def _axis_covariances(self) -> list[Floats]:
        """The two factors of a separable covariance between cells. All fields of the group then have the same."""
        assert self.root.by_axis
        x, y = self.modes.along_x * self.root.by_axis[0], self.modes.along_y * self.root.by_axis[1]
        return [x @ x.T, y @ y.T]

    def _noise_of(self, weights: Floats) -> Floats:
        """(rows, modes): the white noise that has the same effect as these kriging weights."""
        assert self.sites
        links, shapes = self.sites.correlation[self.member], (self.modes.along_x, self.modes.along_y)
        parts = (
            cells.root.times(cells.weighted_sums(links[cells.member] * weights, *shapes))
            for cells in self.sites.observed
        )
        return reduce(np.add, parts)

    def _to_cells(self, inputs: Floats) -> Floats:
        noise = self.modes.reduction.to_modes(inputs)
        if self.sites:
            noise += self._noise_of(inputs[:, self.dimension :])
        return self.modes.to_cells(self.root.times(noise))

    def _from_cells(self, by_cell: Floats) -> Floats:
        noise = self.root.times(self.modes.from_cells(by_cell))
        inputs = [self.modes.reduction.from_modes(noise)]
        if self.sites:
            for cells in self.sites.observed:
                observed = self.modes.to_cells(cells.root.times(noise), cells.window)[:, cells.in_window]
                inputs.append(self.sites.correlation[self.member, cells.member] * observed)
        return np.hstack(inputs)


def chunks(count: int) -> list[Indices]:
    """The numbers below `count`, in runs of `INPUTS_AT_ONCE`."""
    return [np.arange(first, min(first + INPUTS_AT_ONCE, count)) for first in range(0, count, INPUTS_AT_ONCE)]


def unit_rows(run: Indices, size: int) -> Floats:
    """A run of rows of the identity matrix."""
    return np.eye(len(run), size, int(run[0]))


def _in_chunks(function: Callable[[Floats], Floats], rows: Floats, width: int, cells: int) -> Floats:
    """Apply a function to a few rows at a time, so that the grid's values take little memory."""
    result, step = np.empty((len(rows), width)), max(1, _CELLS_AT_ONCE // cells)
    for start in range(0, len(rows), step):
        result[start : start + step] = function(rows[start : start + step])
    return result
