"""Results against the parameters of a sweep."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from geobeta._document.analysis import Analysis
from geobeta._results import AnalysisResult, Reliability, Result
from geobeta.plots._canvas import GREY, INK, SERIES, Figure, NothingToPlot, legend, panels, styled, text, with_unit
from geobeta.plots._charts import label_log_axis
from geobeta.spec.quantities import SYSTEM, flatten, limit_states_and_system, unit_of_response
from geobeta.spec.wording import quote, suggest

_MOST_ROWS, _MOST_PANELS = 3, 8
_LINEAR_SCALE_FROM = 0.1  # a Pf above this gets a panel with a linear scale too
_MOST_MARKED = 40  # points of a curve


@dataclass(frozen=True)
class _Curves:
    """Results in order of one parameter, a curve for each combination of the others."""

    along: str
    curves: dict[str, list[Result]]  # by label

    @classmethod
    def of(cls, results: Sequence[Result], along: str | None) -> Self:
        names = results[0].parameters if results else ()
        counts = {name: len({result.parameters[name] for result in results}) for name in names}
        if not (swept := [name for name in names if counts[name] > 1]):
            raise NothingToPlot("there are no results at different parameters")
        if along is not None and along not in swept:
            raise NothingToPlot(f"{quote(along)} was not swept{suggest(along, swept)}")
        swept.remove(along := along or max(swept, key=counts.__getitem__))
        curves: dict[str, list[Result]] = {}
        for result in sorted(results, key=lambda one: [one.parameters[name] for name in (*swept, along)]):
            label = ", ".join(f"{text(name, 20)} = {result.parameters[name]:.10g}" for name in swept)
            curves.setdefault(label, []).append(result)
        return cls(along, curves)

    def x(self, results: Sequence[Result]) -> Any:
        return np.array([result.parameters[self.along] for result in results])

    def colours(self) -> list[Any]:
        count = len(self.curves)
        return list(SERIES[:count] if count <= len(SERIES) else colormaps["viridis"](np.linspace(0, 0.92, count)))

    def key(self) -> dict[str, Line2D]:
        """Of many curves, some that are evenly spread."""
        entries = [(label, Line2D([], [], color=c)) for label, c in zip(self.curves, self.colours(), strict=True)]
        shown = np.unique(np.linspace(0, len(entries) - 1, len(SERIES)).round().astype(int))
        return dict(entries[index] for index in shown) if len(entries) > 1 else {}


@styled()
def fragility(outcome: AnalysisResult, along: str | None = None) -> Figure:
    """Plot Pf with its 95% interval, and β, against a swept parameter.

    `along` is by default the parameter with most values. Each combination of the others gets a curve.
    """
    found = _Curves.of(outcome.results, along)
    worst: dict[str, float] = {}
    for name, state in (pair for result in outcome.results for pair in limit_states_and_system(result)):
        if state.pf is not None:
            # No probability reaches 2, so the system sorts first.
            worst[name] = max(worst.get(name, 0.0), state.pf, 2.0 * (name == SYSTEM))
    if not worst:
        raise NothingToPlot("no probability was estimated")
    names, one_curve = sorted(worst, key=lambda name: -worst[name]), len(found.curves) == 1
    rows = [names[: len(SERIES)]] if one_curve else [[name] for name in names[:_MOST_ROWS]]
    columns = 2 + any(pf > _LINEAR_SCALE_FROM for name, pf in worst.items() if name != SYSTEM)
    drawn, grid = panels(len(rows), columns, 1.0 + 1.4 * len(rows))
    key, no_failure = found.key(), False
    for index, row in enumerate(rows):
        charts = grid[index * columns : (index + 1) * columns]
        for place, name in enumerate(row):
            for results, colour in zip(found.curves.values(), found.colours(), strict=True):
                colour = (INK if name == SYSTEM else SERIES[place - (SYSTEM in row)]) if one_curve else colour
                states = [dict(limit_states_and_system(result))[name] for result in results]
                no_failure |= _curve(charts, found.x(results), states, colour, name == SYSTEM and one_curve)
            if len(row) > 1:
                key[text(name, 32)] = Line2D([], [], color=colour, linestyle="--" if name == SYSTEM else "-")
        _label_axes(charts, found.along, "" if len(row) > 1 else text(row[0], 36))
    if no_failure:
        key["no failure seen: upper bound"] = Line2D([], [], color=GREY, marker="v", markerfacecolor="none", lw=0)
    legend(drawn, key)
    return drawn


@styled()
def sweep(outcome: AnalysisResult, along: str | None = None, analysis: Analysis | None = None) -> Figure:
    """Plot the responses at the means, or else each limit state's g, against a swept parameter.

    `along` is as for `fragility`. With `analysis`, the responses get their units.
    """
    found = _Curves.of(outcome.results, along)

    def values(result: Result) -> dict[str, float | None]:
        return flatten(result.responses) or {
            f"g of {name}": state.margin for name, state in result.limit_states.items()
        }

    names = list(values(outcome.results[0]))[:_MOST_PANELS]
    columns = min(len(names), 2)
    rows = math.ceil(len(names) / columns)
    drawn, grid = panels(rows, columns, 0.2 + 1.9 * rows)
    for axes, name in zip(grid, names, strict=False):
        for results, colour in zip(found.curves.values(), found.colours(), strict=True):
            y = np.array([values(result).get(name) for result in results], float)
            axes.plot(found.x(results), y, color=colour, **_marks(len(y)))
        units = unit_of_response(name, analysis.units, analysis.model.structures) if analysis and analysis.model else ""
        axes.set(xlabel=text(found.along), title=with_unit(text(name, 36), units))
        axes.grid()
    for axes in grid[len(names) :]:
        axes.remove()
    legend(drawn, found.key())
    return drawn


def _marks(count: int) -> dict[str, Any]:
    return {"marker": "o", "markersize": 3} if count <= _MOST_MARKED else {}


def _curve(charts: list[Axes], x: Any, states: list[Reliability], colour: Any, dashed: bool) -> bool:
    """Draw one curve in each panel. Returns whether it has a point at which no failure was seen."""
    style = {"color": colour, "linestyle": "--" if dashed else "-", "zorder": 2 + dashed, **_marks(len(x))}
    pf = np.array([state.pf for state in states], float)
    low, high = np.array([state.interval or (np.nan, np.nan) for state in states]).T
    no_failure, (*linear, left, right) = pf == 0, charts
    for axes in linear:
        axes.plot(x, pf, **style)
        _intervals(axes, x, low, high, colour)
    left.plot(x, np.where(no_failure, np.nan, pf), **style)
    _intervals(left, x, np.where(no_failure, np.nan, np.maximum(low, pf / 100)), high, colour)
    left.plot(
        x[no_failure], high[no_failure], "v", color=colour, markerfacecolor="none", markersize=4, markeredgewidth=0.7
    )
    right.plot(x, np.array([state.beta for state in states], float), **style)
    return bool(no_failure.any())


def _intervals(axes: Axes, x: Any, low: Any, high: Any, colour: Any) -> None:
    if len(x) <= _MOST_MARKED:
        axes.vlines(x, low, high, color=colour, linewidth=0.8, alpha=0.6)
    else:
        axes.fill_between(x, low, high, color=colour, linewidth=0, alpha=0.2)


def _label_axes(charts: list[Axes], along: str, title: str) -> None:
    *_, left, right = charts
    if left.dataLim.y1 > 0:
        left.set_yscale("log")
        top = left.dataLim.y1
        left.set_ylim(max(left.dataLim.minposy, 1e-12 * top) / 1.5, min(1.5 * top, 1.2))
        label_log_axis(left)
    for axes in charts:
        axes.set(xlabel=text(along), ylabel="β" if axes is right else "Pf", xlim=left.get_xlim())
        axes.grid(True)
    charts[0].set_title(title)
