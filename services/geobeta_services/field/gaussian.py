"""Unit Gaussian fields that are correlated with each other, as linear maps from their inputs to the cells of a grid."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geobeta_services.field._types import Floats, Indices, Window
from geobeta_services.field.modes import CovarianceRoot, Modes

_CELLS_AT_ONCE = 2**18


@dataclass(frozen=True, eq=False)
class ObservationSites:
    """Where the fields of a group were observed."""

    cells: sparse.csr_array  # (observations, cells)
    fields: Indices  # (observations): which field of the group
    roots: tuple[CovarianceRoot, ...]  # by field
    correlation: Floats  # (fields, fields), of their white noise


@dataclass(frozen=True)
class GaussianField:
    """A unit Gaussian field, as a linear map from its inputs to the cells of a grid.

    The inputs are its own normals, followed by a kriging weight for each observation of its group. Equal fields compare
    equal, so that they share what is cached for a mesh.
    """

    modes: Modes
    root: CovarianceRoot
    sites: ObservationSites | None = None
    member: int = 0  # its place among the fields of `sites`

    @property
    def inputs(self) -> int:
        """The number of inputs."""
        return self.modes.reduction.dimension + (len(self.sites.fields) if self.sites else 0)

    def forward(self, readout: sparse.csr_array, inputs: Floats) -> Floats:
        """(rows, inputs) to (rows, readings), where `readout` (readings, cells) averages or picks cells."""
        return _in_chunks(lambda part: self.to_cells(part) @ readout.T, inputs, *readout.shape)

    def backward(self, readout: sparse.csr_array, readings: Floats) -> Floats:
        """The transpose of `forward`."""
        return _in_chunks(lambda part: self._from_cells(part @ readout), readings, self.inputs, readout.shape[1])

    def matrix(self, readout: sparse.csr_array) -> Floats:
        """(inputs, readings): all of `forward`, by whichever way takes fewer passes over the grid."""
        if readout.shape[0] < self.inputs:
            return np.ascontiguousarray(self.backward(readout, np.eye(readout.shape[0])).T)
        return self.forward(readout, np.eye(self.inputs))

    def to_cells(self, inputs: Floats, window: Window | None = None) -> Floats:
        """(rows, inputs) to (rows, cells)."""
        noise = self.modes.reduction.to_modes(inputs)
        for places, cells, root, correlation in self._observed():
            noise += root.times(self.modes.from_cells(correlation * inputs[:, places] @ cells))
        return self.modes.to_cells(self.root.times(noise), window)

    def _from_cells(self, by_cell: Floats) -> Floats:
        noise = self.root.times(self.modes.from_cells(by_cell))
        inputs = np.zeros((len(noise), self.inputs))
        inputs[:, : self.modes.reduction.dimension] = self.modes.reduction.from_modes(noise)
        for places, cells, root, correlation in self._observed():
            inputs[:, places] = correlation * (self.modes.to_cells(root.times(noise)) @ cells.T)
        return inputs

    def _observed(self) -> list[tuple[Indices, sparse.csr_array, CovarianceRoot, float]]:
        """For each observed field: its weights' places among the inputs, its cells, root and correlation with this."""
        if (sites := self.sites) is None:
            return []
        rows = {field: np.flatnonzero(sites.fields == field) for field in np.unique(sites.fields).tolist()}
        first = self.modes.reduction.dimension
        return [(first + k, sites.cells[k], sites.roots[j], sites.correlation[self.member, j]) for j, k in rows.items()]


def _in_chunks(function: Callable[[Floats], Floats], rows: Floats, width: int, cells: int) -> Floats:
    """Apply a function to a few rows at a time, so that the grid's values take little memory."""
    result, step = np.empty((len(rows), width)), max(1, _CELLS_AT_ONCE // cells)
    for start in range(0, len(rows), step):
        result[start : start + step] = function(rows[start : start + step])
    return result
