"""Where the least or greatest value of each response occurs."""

from matplotlib.artist import Artist

from geobeta.details import Details
from geobeta.plots import _drawing
from geobeta.plots._canvas import SERIES, Figure, NothingToPlot, legend, styled, text
from geobeta.plots._section import stage_title
from geobeta.plots._view import View, section_of, solution_of
from geobeta.spec.formatting import number, place
from geobeta.spec.quantities import unit_of_response

_MOST_STAGES = 4  # the last ones
_MARKERS = "oDs^v<>P"  # hollow and ever larger, since several responses often peak at one place
_COLOURS = (*SERIES[4:], *SERIES[:4])  # first those that the water is not drawn in


@styled()
def locations(details: Details, failure: str | None = None) -> Figure:
    """Mark where uplift, exit gradients, displacements and forces are worst, at the means or at a `failure`."""
    found, solution = section_of(details), solution_of(details, failure)
    states = [state for state in solution.stages if state.locations][-_MOST_STAGES:]
    if not states:
        raise NothingToPlot("no response is a least or greatest value with a place")
    view, entries = View.of(found, [state.drawing for state in states]), dict[str, Artist]()
    drawn, grid = view.figure(len(states))
    for axes, state in zip(grid, states, strict=True):
        _drawing.full_section(axes, found, state.drawing, view)
        for order, (name, point) in enumerate(list(state.locations.items())[: len(_MARKERS)]):
            unit = unit_of_response(name, found.units, state.drawing.structures)
            value = f"{number(solution.responses[name])} {unit}".strip()
            style = len(entries) % len(_MARKERS)
            (entries[f"{text(name, 36)} = {value} at {place(point)}"],) = axes.plot(
                *point,
                _MARKERS[style],
                color=_COLOURS[style],
                fillstyle="none",
                markersize=7 + order,
                markeredgewidth=1.6,
                zorder=9,
                clip_on=False,
            )
        axes.set_title(stage_title(found, state.drawing))
    legend(drawn, entries)
    return drawn
