"""Where the fields of a group were observed, and sums over those places."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geobeta_services.field._types import Floats, Indices
from geobeta_services.field.modes import CovarianceRoot


@dataclass(frozen=True, eq=False)
class ObservedCells:
    """The cells in which one field was observed. Soundings are vertical, so these mostly lie in a few columns."""

    member: int  # the field's place in its group
    root: CovarianceRoot
    observations: slice  # its own, among those of the group
    columns: Indices  # (observations), of the grid
    rows: Indices

    def weighted_sums(self, weights: Floats, by_column: Floats, by_row: Floats) -> Floats:
        """For each row of `weights`, Σ weight · by_column[column] ⊗ by_row[row] over the observations, flattened."""
        own, (columns, members) = weights[:, self.observations], self._by_column
        half = np.stack([own[:, inside] @ by_row[self.rows[inside]] for inside in members], axis=1)
        return (by_column[columns].T @ half).reshape(len(weights), -1)

    @cached_property
    def window(self) -> tuple[Indices, Indices]:
        """The columns and the rows that hold an observation."""
        return np.unique(self.columns), np.unique(self.rows)

    @cached_property
    def in_window(self) -> Indices:
        """The place of each observation among the cells of `window`."""
        columns, rows = self.window
        return np.searchsorted(columns, self.columns) * len(rows) + np.searchsorted(rows, self.rows)

    @cached_property
    def _by_column(self) -> tuple[Indices, list[Indices]]:
        return self.window[0], [np.flatnonzero(self.columns == column) for column in self.window[0]]


@dataclass(frozen=True, eq=False)
class ObservationSites:
    """All observed cells of a group."""

    observed: tuple[ObservedCells, ...]  # of each field that has any
    correlation: Floats  # (fields, fields), of their white noise

    @property
    def count(self) -> int:
        return int(self.observed[-1].observations.stop)
