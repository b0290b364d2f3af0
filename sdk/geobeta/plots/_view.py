"""Axes in the coordinates of a section, and arrays on its mesh."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation
from numpy.typing import NDArray

from geobeta.details import Details, Drawing, Section, Solution, State
from geobeta.plots._canvas import Figure, NothingToPlot, panels
from geobeta.spec.quantities import UNITS
from geobeta.spec.wording import quote, suggest

Floats = NDArray[np.float64]

_FLATTEST = 8.0  # width over height, beyond which heights are exaggerated
_PANEL = 6.4, 2.6  # inches, at most


@dataclass(frozen=True)
class View:
    """The rectangle of a section that a figure shows, from its lower left to its upper right corner."""

    low: Floats
    high: Floats
    units: str

    @classmethod
    def of(cls, section: Section, also: Sequence[Drawing] = ()) -> Self:
        """One frame for all stages, with room for loads and supports."""
        drawings = [*section.stages, *also]
        lines = [region.polygon for drawing in drawings for region in drawing.regions]
        lines += [line for d in drawings for item in d.structures.values() for line in item.layers or [item.line]]
        lines += [load.line for drawing in drawings for load in drawing.loads]
        points = np.concatenate(lines or [[(0.0, 0.0)]])
        low, high = points.min(0), points.max(0)
        size = max(*(high - low), 1e-6)
        waters = [(d.water.piezometric_line, *d.water.aquifers.values(), *d.water.ponds) for d in drawings]
        level = max((y for water in waters for line in water for _, y in line), default=high[1])
        high[1] = np.clip(level, high[1], high[1] + size / 2)
        margin = 0.02 * size / np.array([1.0, cls(low, high, section.units).exaggeration])
        above = 4.5 if any(drawing.loads or drawing.kh or drawing.kv for drawing in drawings) else 1.5
        return cls(low - margin, high + margin * [1, above], section.units)

    @property
    def extent(self) -> Floats:
        return np.maximum(self.high - self.low, 1e-9)

    @property
    def exaggeration(self) -> int:
        return min(math.ceil(self.extent[0] / self.extent[1] / _FLATTEST), 20)

    @property
    def inch(self) -> Floats:
        """About how far an inch of paper reaches, along x and along y."""
        stretch = np.array([1.0, self.exaggeration])
        return max(self.extent * stretch / _PANEL) / stretch

    def around(self, low: Floats, high: Floats) -> Self:
        """A closer view, around this rectangle."""
        half = np.maximum((high - low) * 0.8, max(high - low) * np.array([1.2, 0.3]))
        return replace(self, low=(low + high) / 2 - half, high=(low + high) / 2 + half)

    def height(self) -> float:
        """The height on paper, in inches."""
        return float(self.extent[1] / self.inch[1])

    def figure(self, count: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
        """A figure with `count` panels of this view."""
        rows = math.ceil(count / columns)
        drawn, grid = panels(rows, columns, rows * (self.height() / columns + 0.5) + 0.35, compress=True)
        for index, axes in enumerate(grid[:count]):
            self.frame(axes, labelled=index >= count - columns)
        for axes in grid[count:]:
            axes.remove()
        return drawn, grid[:count]

    def frame(self, axes: Axes, labelled: bool = True) -> None:
        length, stretch = UNITS[self.units]["length"], self.exaggeration
        axes.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]), aspect=stretch)
        axes.set_ylabel(f"y ({length})" + (f"\nstretched × {stretch}" if stretch > 1 else ""))
        axes.set_xlabel(f"x ({length})" if labelled else "")
        if abs(self.high[0]) > 1e4:  # map coordinates are long
            axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))


def colour_bar(axes: Axes, colours: Any, label: str) -> None:
    bar = axes.figure.colorbar(colours, cax=axes.inset_axes((1.015, 0.0, 0.018, 1.0)))
    bar.ax.tick_params(labelsize=7.5, length=2, width=0.6)
    bar.ax.set_yscale("linear")
    bar.locator = MaxNLocator(5)
    bar.set_label(label)


def section_of(details: Details) -> Section:
    if details.section is None:
        raise NothingToPlot("the analysis has no model")
    return details.section


def solution_of(details: Details, failure: str | None) -> Solution:
    """The solution at the means, or at the most likely failure of the limit state that `failure` names."""
    section_of(details)
    if failure is None and details.means:
        return details.means
    if failure is None:
        raise NothingToPlot("no solve at the means was kept")
    if failure not in details.failures:
        raise NothingToPlot(f"no failure of {quote(failure)} was kept{suggest(failure, details.failures)}")
    return details.failures[failure]


def state_of(solution: Solution, stage: str | int | None, key: str) -> State:
    """The stage with this name or index, or else the last that has the array `key`."""
    states = solution.stages
    if isinstance(stage, int):
        states = states[stage : stage + 1 or None]
    elif stage is not None and not (states := [state for state in states if state.drawing.name == stage]):
        names = [state.drawing.name for state in solution.stages if state.drawing.name]
        raise NothingToPlot(f"no stage {quote(stage)} was solved{suggest(stage, names)}")
    if (state := next((state for state in reversed(states) if getattr(state, key)), None)) is None:
        raise NothingToPlot(f"no {key.replace('_', ' ')} was computed{'' if stage is None else ' in that stage'}")
    return state


def corners(solution: Solution, elements: Sequence[int] | None = None) -> Floats:
    """The coordinates of the corners of these elements, or of all: (elements, 3, 2)."""
    found = np.array(solution.mesh.nodes)[np.array(solution.mesh.triangles)]
    return found if elements is None else found[list(elements)]


def separate_triangles(triangles: Floats) -> Triangulation:
    """Each triangle with corners of its own, since values jump at walls and between materials."""
    x, y = triangles.reshape(-1, 2).T
    return Triangulation(x, y, np.arange(3 * len(triangles)).reshape(-1, 3))


def paint(axes: Axes, triangles: Floats, **style: Any) -> PolyCollection:
    """Colour the triangles. They become pixels even in a vector file, which thousands of triangles would swell."""
    style = {"edgecolors": "face", "linewidths": 0.15} | style
    painted = PolyCollection(triangles, rasterized=True, **style)  # type: ignore[arg-type]
    axes.add_collection(painted, autolim=False)
    return painted
