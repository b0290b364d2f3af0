"""The factor of safety, the uplift factor and the gauges against time."""

import itertools

import numpy as np
from matplotlib.axes import Axes

from geobeta.details import Details, History, Solution
from geobeta.plots._canvas import GREY, RED, SERIES, Figure, NothingToPlot, panels, styled, text, with_unit
from geobeta.spec.quantities import UNITS

_TITLES = {"factor_of_safety": "Factor of safety", "uplift_factor": "Uplift factor", "head": "Head at the gauges"}
_HIGHEST = 2.5  # times the least factor: the top of its axis, since F is very large as filling begins
_MOST_NAMED = 8  # stages, and lines of one panel


@styled()
def history(details: Details) -> Figure:
    """Plot F, the uplift factor and the head at each gauge against time, at the means. A dot marks each least F."""
    solutions = [(one, one.history) for one in (details.means, *details.zones.values()) if one and one.history]
    solutions.sort(key=lambda pair: -len(set(pair[1].stages)))
    lines: dict[str, dict[str, History]] = {}  # by quantity and by flat name
    for quantity, (_, record) in itertools.product(_TITLES, solutions):
        for name in record.series:
            if name.rpartition(".")[2] == quantity:
                lines.setdefault(quantity, {}).setdefault(name, record)
    if not lines or not solutions[0][1].days[-1] > 0:
        raise NothingToPlot("no response depends on a stage whose `days` are above 0")
    drawn, grid = panels(len(lines), 1, 0.6 + 1.6 * len(lines), sharex=True)
    length = UNITS[details.section.units]["length"] if details.section else ""
    for axes, (quantity, own) in zip(grid, lines.items(), strict=True):
        for colour, (name, record) in zip(SERIES, list(own.items())[:_MOST_NAMED], strict=False):
            _line(axes, name, record, colour)
        more = f", the first {_MOST_NAMED} of {len(own)}" * (len(own) > _MOST_NAMED)
        axes.set_ylabel(with_unit(_TITLES[quantity], length if quantity == "head" else "") + more)
        axes.grid(axis="y")
        if quantity != "head" and axes.get_ylim()[1] > _HIGHEST * axes.dataLim.y0 > 0:
            axes.set_ylim(0.9 * axes.dataLim.y0, _HIGHEST * axes.dataLim.y0)
        if quantity != "head" and axes.get_ylim()[0] < 1.1:
            axes.axhline(1, color=RED, linewidth=0.8, linestyle="--")
        if any("." in name for name in own):
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    _stages(grid, *solutions[0])
    grid[-1].set_xlabel("Days")
    return drawn


def _line(axes: Axes, name: str, record: History, colour: str) -> None:
    owner, _, quantity = name.rpartition(".")
    days, values = np.array(
        [pair for pair in zip(record.days, record.series[name], strict=True) if pair[1] is not None]
    ).T
    axes.plot(days, values, color=colour, marker=".", markersize=3, label=text(owner or "section", 24))
    if quantity == "factor_of_safety" and record.slip_day is not None:
        axes.plot(record.slip_day, values[days == record.slip_day].min(), "o", color=colour, markersize=5)


def _stages(grid: list[Axes], solution: Solution, record: History) -> None:
    """Mark where each stage ends, and name above the figure those that take time."""
    ends = dict(zip(record.stages, record.days, strict=True))
    spans = dict(zip(ends, itertools.pairwise([0.0, *ends.values()]), strict=True))
    for axes, day in itertools.product(grid, list(ends.values())[:-1]):
        axes.axvline(day, color=GREY, linewidth=0.6, linestyle=":")
    wide = {
        stage: (start + end) / 2
        for stage, (start, end) in spans.items()
        if end - start > record.days[-1] / _MOST_NAMED / 2
    }
    top = grid[0].secondary_xaxis("top")
    top.set_xticks(list(wide.values()), [text(solution.stages[stage].drawing.name or "", 14) for stage in wide])
    top.tick_params(length=0, labelsize=7.5)
    top.spines["top"].set_visible(False)
