"""The outward hydraulic gradient along the outline, from the water that leaves each node."""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy.sparse
from autograd.tracer import getval

from geobeta_fem.arrays import Bools, Floats, Ints
from geobeta_fem.autodiff import Traced, bounded, multiply, take
from geobeta_fem.mesh.edges import Outline


class ExitBoundary:
    """The pervious part of the outline. Each of its pipes is two cells, one for each of its nodes."""

    def __init__(self, outline: Outline, edge_nodes: Ints, pervious: Bools, length: float, tolerance: float) -> None:
        self.length, self._tolerance = length, tolerance
        self._chains = _chains(edge_nodes[:, ::2], np.flatnonzero(pervious))
        edges = np.concatenate(self._chains)
        self.nodes = edge_nodes[edges][:, [0, 1, 1, 2]].ravel()
        self._pipes = edge_nodes[edges][:, [[0, 1], [0, 1], [1, 2], [1, 2]]].reshape(-1, 2)
        self.elements = np.repeat(outline.elements[edges], 4)
        self.widths = np.repeat(outline.lengths[edges] / 4, 4)
        self._normals = np.repeat(-outline.inward[edges] / outline.lengths[edges, None], 4, 0)
        same = scipy.sparse.csr_matrix((np.ones(len(self.nodes)), (np.arange(len(self.nodes)), self.nodes)))
        self._at_node = same @ same.T
        first, last = outline.ends[edges, :, 0].T[..., None]
        borders = first + (last - first) * np.linspace(0, 1, 5)
        self._x = borders[:, :-1].ravel(), borders[:, 1:].ravel()  # at the start and the end of each cell
        self._borders = np.concatenate([[0.0], np.cumsum(self.widths)])  # of the cells, along the outline
        self._known_windows: dict[tuple[float, ...], tuple[Ints, Floats, Floats]] = {}

    def shares_within(self, ends: Sequence[float]) -> Floats:
        """(2, cells): the shares of each cell's width at which its part in a range of x starts and ends."""
        start, end = self._x
        if not ends:
            return np.stack([np.zeros(len(start)), np.ones(len(start))])
        upright = np.abs(end - start) < 1e-6 * self.widths
        shares = np.sort((np.array(ends)[:, None] - start) / np.where(upright, 1.0, end - start), axis=0).clip(0, 1)
        inside = (ends[0] - self._tolerance <= start) & (start <= ends[1] + self._tolerance)
        return np.where(upright, np.stack([0 * inside, inside]), shares)

    def _stretches(self, ends: Sequence[float]) -> Iterator[Floats]:
        """For each unbroken stretch in a range of x: the borders of its cells, as distances along the outline."""
        (low, high), borders, first = self.shares_within(ends), self._borders, 0
        for chain in self._chains:
            cells = np.arange(first, first := first + 4 * len(chain))
            cells = cells[high[cells] > low[cells]]
            for run in np.split(cells, 1 + np.flatnonzero((np.diff(cells) > 1) | (high[cells[:-1]] < 1))):
                if len(run):
                    own = borders[run[0] : run[-1] + 2].copy()
                    own[0] += low[run[0]] * self.widths[run[0]]
                    own[-1] -= (1 - high[run[-1]]) * self.widths[run[-1]]
                    if not ends or own[-1] - own[0] > self._tolerance:
                        yield own

    def reaches(self, ends: Sequence[float]) -> bool:
        """Whether any of it lies in a range of x."""
        return len(self._windows(ends)[2]) > 0

    def _windows(self, ends: Sequence[float]) -> tuple[Ints, Floats, Floats]:
        """The stretches of the exit length that start or end with a cell. One of them has the largest mean gradient.

        Returns the cells that hold their ends, (2, windows), how far into them those lie, and their lengths.
        """
        if (key := tuple(ends)) in self._known_windows:
            return self._known_windows[key]
        borders, windows = self._borders, [np.zeros((2, 0))]
        for own in self._stretches(ends):
            length = min(self.length, own[-1] - own[0])
            starts = np.clip(np.concatenate([own, own - length]), own[0], own[-1] - length)
            windows.append(np.stack([starts, starts + length]))
        at = np.concatenate(windows, axis=1)
        cells = np.clip(np.searchsorted(borders, at) - 1, 0, len(self.widths) - 1)
        self._known_windows[key] = cells, at - borders[cells], at[1] - at[0]
        return self._known_windows[key]

    def conductances(self, permeability: Traced) -> Traced:
        """(cells): the outflow of each cell's node under a unit gradient."""
        kx, ky = (take(permeability[:, axis], self.elements) for axis in (0, 1))
        return multiply(self._at_node, self.widths * (kx * self._normals[:, 0] ** 2 + ky * self._normals[:, 1] ** 2))

    def gradients(self, permeability: Traced, head: Traced, inflow: Traced) -> Traced:
        """(cells): the outward gradient. It is 0 where water enters."""
        outflow = bounded(-take(inflow, self.nodes), 0.0, np.inf)
        # In anisotropic soil the fall of the head along a sloping seepage face drives water across it too.
        skew = take(permeability[:, 1] - permeability[:, 0], self.elements) * self._normals.prod(1)
        rise = take(head, self._pipes[:, 1]) - take(head, self._pipes[:, 0])
        across = bounded(multiply(self._at_node, skew * rise / 2), -outflow, np.inf) * (getval(outflow) > 0)
        return (outflow + across) / self.conductances(permeability)

    def steepest(self, gradients: Floats, ends: Sequence[float] = ()) -> Floats:
        """(cells): the weights that average the gradients over the window with the largest mean in a range of x."""
        cells, into, lengths = self._windows(ends)
        if not len(lengths):
            return np.zeros(len(gradients))
        passed = np.concatenate([[0.0], np.cumsum(gradients * self.widths)])[cells] + into * gradients[cells]
        best = ((passed[1] - passed[0]) / lengths).argmax()
        (first, last), weights = cells[:, best], np.zeros(len(gradients))
        weights[first:last] = self.widths[first:last]
        weights[first] -= into[0, best]
        weights[last] += into[1, best]
        return weights / lengths[best]


def _chains(ends: Ints, edges: Ints) -> list[Ints]:
    """Runs of these edges, each of which starts at the node where the one before it ends."""
    leaving = {int(ends[edge, 0]): edge for edge in edges}
    arrivals = set(ends[edges, 1].tolist())
    chains = []
    for node in sorted(leaving, key=lambda node: node in arrivals):  # closed loops come last
        chain = []
        while node in leaving:
            chain.append(edge := leaving.pop(node))
            node = int(ends[edge, 1])
        if chain:
            chains.append(np.array(chain))
    return chains
