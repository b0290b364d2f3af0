"""The limit states side by side: their probabilities against the target, and their fragility curves."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter

from geobeta._results import Chance, Fragility, ModeCurve, Reliability, Result
from geobeta.details import Details
from geobeta.plots._canvas import BLUE, GREY, INK, RED, Figure, NothingToPlot, legend, panels, styled, text
from geobeta.plots._charts import label_log_axis
from geobeta.spec import assessment
from geobeta.spec.formatting import probability
from geobeta.spec.quantities import SYSTEM

_MOST_ROWS, _MOST_PANELS = 16, 8
_DECADES = 8  # of a chart of probabilities, at most
_BELOW_YEARLY = 30  # a Pf under one load that is this much below the yearly Pf adds next to nothing to that


@styled()
def modes(source: Details | Result) -> Figure:
    """Plot the Pf of each limit state and of the system with their 95% intervals, and the target.

    They are yearly if there is a hazard. With a length, they are those of a cross-section and of the whole length.
    """
    result = source.result if isinstance(source, Details) else source
    found = assessment.modes(result)
    found = found if len(found) <= _MOST_ROWS else [*found[: _MOST_ROWS - 1], found[-1]]
    chances = [one for mode in found for one in (mode.section, mode.whole) if one]
    ends = [end for one in chances for end in (one.pf, *(one.interval or ())) if end]
    if not ends:
        raise NothingToPlot("no probability was estimated")
    target = [result.target.pf] if result.target else []
    high = max(*ends, *target, 0.0) * 2
    low = min([max(min(ends), high / 10**_DECADES), *target]) / 2
    whole = any(mode.whole for mode in found)
    drawn, [axes] = panels(1, 1, 0.7 + (0.32 if whole else 0.24) * len(found))
    entries: dict[str, Any] = {}
    for row, mode in enumerate(found):
        entries |= _point(axes, row - 0.16 * whole, mode.section, "one cross-section" if whole else "Pf", low)
        if mode.whole:
            entries |= _point(axes, row + 0.16, mode.whole, "whole length", low, INK)
    for pf in target:
        label = f"target of the system{', whole length' * whole}: {probability(pf)}"
        entries[label] = axes.axvline(pf, color=RED, linewidth=1, linestyle="--")
    axes.set_yticks(range(len(found)), [text(mode.name, 28) for mode in found])
    axes.set(xscale="log", xlim=(low, min(high, 1.2)), ylim=(len(found) - 0.5, -0.5))
    axes.set_xlabel("Pf in a year" if result.annual else "Pf")
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:g}" if value >= 0.01 else f"{value:.0e}")
    if high / low > 30:
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(which="minor", labelsize=7.5)
    axes.grid(axis="x")
    legend(drawn, entries)
    return drawn


def _point(
    axes: Axes, y: float, chance: Chance | Reliability, label: str, low: float, colour: str = BLUE
) -> dict[str, Any]:
    """Draw one probability, and return its entry for the legend. `low` is where the axis starts."""
    if chance.pf and chance.pf >= low:
        if chance.interval:
            axes.plot(np.maximum(chance.interval, low), [y, y], color=colour, linewidth=1.2)
        return {label: axes.plot(chance.pf, y, "o", color=colour, markersize=4)[0]}
    if not (bound := chance.interval[1] if chance.interval else chance.pf):
        return {}
    style: dict[str, Any] = {"marker": "<", "markerfacecolor": "none", "markersize": 5, "linewidth": 0}
    axes.plot(max(bound, 1.1 * low), y, color=colour, **style)
    return {"Pf is below this": Line2D([], [], color=GREY, **style)}


@styled()
def mode_curves(source: Details | Result) -> Figure:
    """Plot the fragility curve of each limit state, and that of the whole length, with their 95% intervals."""
    result = source.result if isinstance(source, Details) else source
    if (curve := result.fragility) is None or (annual := result.annual) is None:
        raise NothingToPlot("the analysis has no hazard")
    if not (curve.limit_states or curve.whole_length):
        raise NothingToPlot("there is no curve but that of the system")
    if not annual.pf:
        raise NothingToPlot("no failure was seen at any load")
    names = [mode.name for mode in assessment.modes(result) if mode.name in curve.limit_states][: _MOST_PANELS - 1]
    least = min(pf for pf in (annual.pf, *(annual.limit_states[name].pf for name in names)) if pf)
    floor = max(least, annual.pf / 1000) / _BELOW_YEARLY
    count = len(names) + 1
    rows = math.ceil(count / 2)
    drawn, grid = panels(rows, min(count, 2), 0.4 + 1.7 * rows, sharex=True, sharey=True)
    entries = {}
    for axes, name in zip(grid[1:], names, strict=False):
        _curve(axes, curve, curve.limit_states[name], floor, color=BLUE)
        axes.set_title(text(name, 28) + " (below this scale)" * (max(curve.limit_states[name].pf) < floor))
    grid[0].set_title(SYSTEM if names else "")
    entries["one cross-section" if curve.whole_length else "Pf"] = _curve(grid[0], curve, curve, floor, color=BLUE)
    if curve.whole_length:
        entries["whole length"] = _curve(grid[0], curve, curve.whole_length, floor, color=INK)
    for index, axes in enumerate(grid[:count]):
        axes.set(xlim=(curve.loads[0], curve.loads[-1]), yscale="log", ylim=(floor, 1.5))
        label_log_axis(axes)
        axes.set_ylabel("" if index % 2 else "Pf under this load")
        if index >= count - 2:
            axes.set_xlabel(text(curve.parameter))
            axes.tick_params(labelbottom=True)
    for axes in grid[count:]:
        axes.remove()
    legend(drawn, entries)
    return drawn


def _curve(axes: Axes, system: Fragility, own: Fragility | ModeCurve, floor: float, **style: Any) -> Any:
    # A curve is straight between its loads, and so bends on this scale.
    loads = np.union1d(system.loads, np.linspace(system.loads[0], system.loads[-1], 400))

    def along(values: list[float]) -> Any:
        return np.maximum(np.interp(loads, system.loads, values), floor / 10)

    if own.lower and own.upper:
        axes.fill_between(loads, along(own.lower), along(own.upper), fc=style["color"], alpha=0.18)
    return axes.plot(loads, along(own.pf), **style)[0]
