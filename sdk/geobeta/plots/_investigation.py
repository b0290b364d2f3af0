"""What one more sounding would tell, drawn over the section."""

from matplotlib.ticker import PercentFormatter

from geobeta.details import Details
from geobeta.plots import _drawing
from geobeta.plots._canvas import BLUE, RED, Figure, NothingToPlot, legend, panels, styled
from geobeta.plots._section import stage_title
from geobeta.plots._view import View, section_of

_CURVE_HEIGHT = 1.4  # inches
_LEAST_SCALE = 0.01  # of the axis, so that shares which are all but 0 look it


@styled()
def investigation(details: Details) -> Figure:
    """Plot the share of the variance that one more sounding would remove, above the ground that it would enter."""
    if (found := details.result.investigation) is None:
        raise NothingToPlot("the analysis has no investigation")
    if not found.places:
        raise NothingToPlot("no place was found at which a sounding would reduce the uncertainty")
    section, best = section_of(details), found.places[0]
    view, drawing = View.of(section), section.stages[0]
    heights = _CURVE_HEIGHT, view.height()
    drawn, (above, below) = panels(2, 1, sum(heights) + 1.1, compress=True, height_ratios=heights)
    view.frame(below)
    entries = _drawing.full_section(below, section, drawing, view)
    below.set_title(stage_title(section, drawing))
    # The section is to scale. With a fixed shape too, the curve's axes keep the same width.
    above.set_box_aspect(_CURVE_HEIGHT * view.inch[0] / view.extent[0])
    above.sharex(below)
    places = sorted((place.x, place.variance_removed) for place in found.places)
    above.plot(*zip(*places, strict=True), "o-", color=BLUE, markersize=2.5)
    above.set(title="Share of the variance that one sounding removes")
    above.set_ylim(0, 1.1 * max(best.variance_removed, _LEAST_SCALE))
    above.yaxis.set_major_formatter(PercentFormatter(1))
    above.tick_params(labelbottom=False)
    above.grid()
    for axes in (above, below) if best.variance_removed > 0 else ():
        entries[f"best place, x = {best.x:.2f}"] = axes.axvline(best.x, color=RED, lw=0.9, linestyle="--", zorder=7)
    legend(drawn, entries)
    return drawn
