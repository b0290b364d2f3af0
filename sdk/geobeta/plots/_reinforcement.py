"""The tension along geogrids and nails."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from geobeta.details import Details, Layer
from geobeta.plots import _drawing
from geobeta.plots._canvas import BLUE, RED, Figure, NothingToPlot, panels, styled, text, with_unit
from geobeta.plots._section import stage_title
from geobeta.plots._view import Floats, View, section_of, solution_of
from geobeta.spec.formatting import number
from geobeta.spec.quantities import unit_of_response
from geobeta.spec.wording import quote, suggest

_OF_GAP = 0.85  # of the gap between layers: the height at which the largest tension is drawn
_OF_LENGTH = 0.15  # of a layer's length: the most that this height can be


@styled()
def tension(details: Details, structure: str, failure: str | None = None) -> Figure:
    """Plot the tension along each layer of a geogrid or nail at full strength, and each layer's largest.

    It shows the last stage in which the structure has forces.
    """
    solution, found = solution_of(details, failure), section_of(details)
    states = [state for state in solution.stages if state.reinforcement.get(structure)]
    if not states:
        names = dict.fromkeys(name for state in solution.stages for name in state.reinforcement)
        hint = suggest(structure, names) or "; ask for its max_axial"
        raise NothingToPlot(f"no tension was computed in {quote(structure)}{hint}")
    drawing, layers = states[-1].drawing, states[-1].reinforcement[structure]
    points = np.concatenate([layer.points for layer in layers])
    margin = _OF_LENGTH * np.ptp(points, axis=0).max()
    view = View(points.min(0) - margin, points.max(0) + margin, found.units)
    drawn, (axes, chart) = panels(1, 2, 3.4, width_ratios=[3, 1])
    _drawing.outline(axes, drawing, view)

    peaks = np.array([max(layer.tension) for layer in layers])
    upward = _upward(layers) / max(peaks.max(), 1e-300)
    for layer in layers:
        line = np.array(layer.points)
        shape = np.concatenate([line[:1], line + np.outer(layer.tension, upward), line[-1:]])
        axes.fill(*shape.T, facecolor=(BLUE, 0.25), edgecolor=BLUE, linewidth=0.6, zorder=4)
    at_peaks = np.array([layer.points[np.argmax(layer.tension)] for layer in layers])
    axes.plot(*at_peaks[peaks.argmax()], "o", color=RED, markersize=3.5, zorder=7)
    view.frame(axes)
    unit = unit_of_response(f"{structure}.max_axial", found.units, drawing.structures)
    title = f"Tension in {text(structure, 24)}, at most {number(peaks.max())} {unit}"
    axes.set_title(". ".join(filter(None, (title, stage_title(found, drawing)))))

    chart.barh([layer.number for layer in layers], peaks, color=BLUE, height=0.6)
    chart.set(xlabel=with_unit("Largest", unit), ylabel="Layer", ylim=(0.01, layers[-1].number + 0.99))
    chart.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    chart.yaxis.set_inverted(layers[0].points[0][1] > layers[-1].points[0][1])
    chart.grid(axis="x")
    return drawn


def _upward(layers: list[Layer]) -> Floats:
    """The vector across the layers by which the largest tension is drawn."""
    along = np.subtract(layers[0].points[-1], layers[0].points[0])
    across = np.array([-along[1], along[0]]) / np.hypot(*along) * (1 if along[0] >= 0 else -1)
    offsets = {layer.number: across @ layer.points[0] for layer in layers}
    longest = max(np.hypot(*np.subtract(layer.points[-1], layer.points[0])) for layer in layers)
    return across * np.min(_OF_GAP * np.diff(sorted(offsets.values())), initial=_OF_LENGTH * longest)
