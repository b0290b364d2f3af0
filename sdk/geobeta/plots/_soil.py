"""Pore pressure, strength and displacement over the section."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from geobeta.details import Details, State
from geobeta.plots import _drawing
from geobeta.plots._canvas import BLUE, INK, TEAL, Figure, legend, styled
from geobeta.plots._section import stage_title
from geobeta.plots._view import (
    Floats,
    View,
    colour_bar,
    corners,
    paint,
    section_of,
    separate_triangles,
    solution_of,
    state_of,
)
from geobeta.spec.formatting import number
from geobeta.spec.quantities import UNITS

Stage = str | int | None

_DRY = "#f3efe6"
_BLUES = ListedColormap(colormaps["PuBu"](np.linspace(0.25, 0.92, 64)))


@styled()
def pore_pressure(details: Details, stage: Stage = None, failure: str | None = None) -> Figure:
    """Plot the pore pressure, by default in the last stage that has any.

    Seepage adds the free surface and the lines of equal head. Suction gets a second panel.
    """
    solution = solution_of(details, failure)
    only_suction = not any(state.pore_pressure for state in solution.stages) and any(s.suction for s in solution.stages)
    state = state_of(solution, stage, "suction" if only_suction else "pore_pressure")
    triangles, view = corners(solution, state.elements), View.of(section_of(details), [state.drawing])
    drawn, grid = view.figure(bool(state.pore_pressure) + bool(state.suction))
    stress = UNITS[view.units]["stress"]
    for axes in grid:
        paint(axes, triangles, facecolors=_DRY)
        _drawing.outline(axes, state.drawing, view)
        entries = _drawing.water(axes, state.drawing, view)
    if state.pore_pressure:
        pressure = np.array(state.pore_pressure)
        colour_bar(grid[0], _bands(grid[0], triangles, pressure, _BLUES, least=2e-3 * pressure.max()), stress)
        grid[0].set_title(_title(details, state, "Pore pressure"))
    if state.head:
        entries |= _flow_net(grid[0], triangles, state, UNITS[view.units]["length"])
    if state.suction:
        suction = np.ma.masked_equal(state.suction, 0.0)
        colour_bar(grid[-1], paint(grid[-1], triangles, array=suction, cmap="YlOrBr"), stress)
        grid[-1].set_title(_title(details, state, "Effective stress from suction"))
    legend(drawn, entries)
    return drawn


@styled()
def strength(details: Details, stage: Stage = None, failure: str | None = None) -> Figure:
    """Plot the cohesion or undrained strength of each element, by default in the last stage."""
    solution = solution_of(details, failure)
    state = state_of(solution, stage, "cohesion")
    triangles, view = corners(solution, state.elements), View.of(section_of(details), [state.drawing])
    drawn, [axes] = view.figure()
    paint(axes, triangles, facecolors="#e4e5e7")
    cohesion = np.ma.masked_equal(np.array(state.cohesion), 0.0)
    colour_bar(axes, paint(axes, triangles, array=cohesion, cmap="YlGnBu"), UNITS[view.units]["stress"])
    _drawing.outline(axes, state.drawing, view)
    axes.set_title(_title(details, state, "Cohesion or undrained strength (grey: none)"))
    return drawn


@styled()
def displacement(details: Details, stage: Stage = None, failure: str | None = None) -> Figure:
    """Plot the deformed section at full strength, coloured by how far it has moved since before the first stage."""
    solution = solution_of(details, failure)
    state = state_of(solution, stage, "displacement")
    triangles, view = corners(solution, state.elements), View.of(section_of(details), [state.drawing])
    moves = np.array(state.displacement)
    sizes = np.hypot(moves[..., 0], moves[..., 1])
    scale = float(f"{0.13 * view.inch[1] / sizes.max():.1g}") if sizes.max() > 1e-9 else 1.0
    drawn, [axes] = view.figure()
    bands = _bands(axes, triangles + scale * moves, sizes, colormaps["YlOrBr"], least=0.0)
    colour_bar(axes, bands, UNITS[view.units]["length"])
    _drawing.outline(axes, state.drawing, view)
    for member in state.members.values():
        axes.plot(*(member.points + scale * np.array(member.displacement)).T, color=TEAL, linewidth=1.3, zorder=7)
    axes.set_title(_title(details, state, f"Displacement, drawn × {scale:g}"))
    return drawn


def _title(details: Details, state: State, subject: str) -> str:
    when = stage_title(section_of(details), state.drawing)
    return f"{subject}. {when}" if when else subject


def _bands(axes: Axes, triangles: Floats, at_corners: Floats, colours: Any, least: float) -> Any:
    levels = np.array(MaxNLocator(12).tick_values(0.0, max(at_corners.max(), 1e-12)))
    levels[0] = least
    bands = axes.tricontourf(separate_triangles(triangles), at_corners.ravel(), levels, cmap=colours, antialiased=False)
    bands.set_rasterized(True)
    return bands


def _flow_net(axes: Axes, triangles: Floats, state: State, length: str) -> dict[str, Any]:
    heads, entries = np.array(state.head), {}
    wet = (heads >= triangles[..., 1] - 1e-4 * np.ptp(triangles[..., 1])).all(1)
    if wet.any() and np.ptp(heads[wet]) > 1e-3 * np.ptp(triangles[..., 1]):
        levels = MaxNLocator(16, steps=[1, 2, 5, 10]).tick_values(heads[wet].min(), heads[wet].max())
        lines = axes.tricontour(
            separate_triangles(triangles[wet]), heads[wet].ravel(), levels, colors=INK, linewidths=0.4
        )
        lines.set(rasterized=True, linestyle="solid")
        entries[f"equal head, every {number(levels[1] - levels[0], 1)} {length}"] = Line2D([], [], color=INK, lw=0.4)
    if state.free_surface:
        axes.add_collection(LineCollection(state.free_surface, colors=BLUE, linewidths=1.1, zorder=4, rasterized=True))
        entries["free surface"] = Line2D([], [], color=BLUE, linewidth=1.1)
    return entries
