"""What lies behind one estimate: how it converged, how its samples are spread, and which variables matter."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from geobeta._results import Result
from geobeta.details import Details, Histogram
from geobeta.plots._canvas import BLUE, INK, RED, Figure, NothingToPlot, legend, panels, styled, text, with_unit
from geobeta.spec.formatting import percent
from geobeta.spec.quantities import limit_states_and_system, unit_of_response, yearly_points

_MOST_BARS, _MOST_PANELS = 12, 8
_LEAST_SHARE = 0.0005  # a smaller one is rounded to 0


@styled()
def convergence(details: Details) -> Figure:
    """Plot the running estimate of the system's Pf with its 95% interval, and the final one."""
    result = details.result
    steps = details.convergence
    result = next((one for one in result.scenarios if one.name == result.scenario), result)  # whose steps they are
    final = result.survived.prior if result.survived else result.system
    if len(steps) < 2 or final is None:
        raise NothingToPlot("the method gave no running estimate, or reached its answer in one step")
    drawn, [axes] = panels(1, 1, 2.3)
    count = np.array([step.evaluations for step in steps])
    pf = np.array([step.pf or np.nan for step in steps])
    low, high = np.array([step.interval or (np.nan, np.nan) for step in steps]).T
    ends = np.array([*pf, *high, *low, *(final.interval or ())])
    if not (ends := ends[ends > 0]).size:
        raise NothingToPlot("no failure was seen")
    floor = max(ends.min(), (final.pf or ends.min()) / 100) / 1.5
    key = {"95% interval": axes.fill_between(count, np.maximum(low, floor), high, color=BLUE, alpha=0.15, lw=0)}
    key["running estimate"] = axes.plot(count, pf, color=BLUE, marker="o", markersize=2.5)[0]  # type: ignore[assignment]
    if final.pf and final.interval:
        last = count[-1] if result.survived else result.evaluations
        axes.plot([last, last], np.maximum(final.interval, floor), color=INK, marker="_", linewidth=1)
        key["final, with the mesh's doubt" if result.mesh else "final"] = axes.plot(  # type: ignore[assignment]
            last, final.pf, "D", color=INK, markersize=4
        )[0]
    axes.set(xlabel="Evaluations", ylabel="Pf", yscale="log", ylim=(floor, min(1.5 * ends.max(), 1.1)))
    axes.xaxis.set(
        major_locator=MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]), major_formatter=StrMethodFormatter("{x:,.0f}")
    )
    label_log_axis(axes)
    legend(drawn, key)
    return drawn


@styled()
def histograms(details: Details) -> Figure:
    """Plot the distribution of each limit state's g, or of the response that decides it, and of other responses."""
    shown = details.histograms[:_MOST_PANELS]
    if not shown:
        raise NothingToPlot("the method drew no samples")
    columns = min(len(shown), 2)
    rows = math.ceil(len(shown) / columns)
    drawn, grid = panels(rows, columns, 2.0 * rows)
    for axes, histogram in zip(grid, shown, strict=False):
        _histogram(axes, histogram, details)
    for axes in grid[len(shown) :]:
        axes.remove()
    limit = Line2D([], [], color=RED, linewidth=1, linestyle="--")
    if any(histogram.failing for histogram in shown):
        legend(drawn, {"safe": Patch(color=BLUE, alpha=0.7), "failed": Patch(color=RED, alpha=0.7), "limit": limit})
    return drawn


@styled()
def importance(source: Details | Result, yearly: bool = False) -> Figure:
    """Plot each variable's share of the uncertainty, for each limit state.

    With `yearly`, the shares are those of the yearly Pf, and the hazard has one too.
    """
    result = source.result if isinstance(source, Details) else source
    if not yearly:
        states = [(name, one.importance) for name, one in limit_states_and_system(result) if one.importance]
        states = states[-_MOST_PANELS:]
    elif result.annual:
        states = [(name, one.importance) for name, one in yearly_points(result.annual) if one.importance]
        states = states[:_MOST_PANELS]
    else:
        raise NothingToPlot("the analysis has no hazard")
    if len(states) > 1:  # most variables belong to one limit state, and would be empty bars of the others
        states = [
            (name, {key: x for key, x in shares.items() if abs(x) >= _LEAST_SHARE} or shares) for name, shares in states
        ]
    if not states:
        raise NothingToPlot("the method gives no importance factors")
    columns, counts = min(len(states), 2), [min(len(shares), _MOST_BARS + 1) for _, shares in states]
    bars = [max(counts[start : start + columns]) for start in range(0, len(states), columns)]  # in each row
    drawn, grid = panels(len(bars), columns, 0.65 * len(bars) + 0.19 * sum(bars), height_ratios=bars)
    for index, (axes, (name, shares)) in enumerate(zip(grid, states, strict=False)):
        ranked = [(text(key, 26), share) for key, share in sorted(shares.items(), key=lambda pair: -pair[1])]
        if len(ranked) > _MOST_BARS + 1:
            ranked[_MOST_BARS:] = [(f"{len(ranked) - _MOST_BARS:,} others", sum(s for _, s in ranked[_MOST_BARS:]))]
        labels, values = zip(*ranked, strict=True)
        drawn_bars = axes.barh(range(len(values)), values, 0.7, color=BLUE, alpha=0.8)
        axes.bar_label(drawn_bars, [percent(value) for value in values], padding=3, fontsize=7.5)
        axes.set_yticks(range(len(labels)), labels)
        axes.set(
            xlim=(min(*values, 0), 1.2 * max(values)),
            ylim=(bars[index // columns] - 0.5, -0.5),
            xticks=[],
            title=text(name, 36),
        )
        axes.spines["bottom"].set_visible(False)
    for axes in grid[len(states) :]:
        axes.remove()
    return drawn


def label_log_axis(axes: Axes) -> None:
    """Label a logarithmic y axis as the tables write probabilities."""
    decades = np.log10(np.divide(*axes.get_ylim()[::-1]))

    def label(value: float, _: object = None) -> str:
        return f"{value:g}" if value >= 0.01 else f"{value:.0e}"

    def minor(value: float, _: object) -> str:
        return label(value) if decades < 0.7 or (decades < 2 and f"{value:.0e}"[0] in "25") else ""

    axes.yaxis.set_major_formatter(label)
    axes.yaxis.set_minor_formatter(minor)
    axes.tick_params(which="minor", labelsize=7.5)
    axes.grid()


def _histogram(axes: Axes, histogram: Histogram, details: Details) -> None:
    edges, found = np.array(histogram.edges), details.section
    middles, failed = (edges[:-1] + edges[1:]) / 2, np.zeros(len(histogram.shares), bool)
    title = text(histogram.limit_state or "", 30)
    if histogram.failing:
        start, end = histogram.failing
        limit = end if start is None else start
        assert limit is not None
        failed = middles < limit if start is None else middles > limit
        if abs(limit - middles.mean()) < 2 * np.ptp(edges):
            axes.axvline(limit, color=RED, linewidth=1, linestyle="--")
        else:
            title += f" (fails at {limit:.4g})"
    axes.bar(middles, histogram.shares, np.diff(edges) * 0.94, color=np.where(failed, RED, BLUE), alpha=0.7)
    label = "Margin g"
    if histogram.response and found:
        structures = {name: part for drawing in found.stages for name, part in drawing.structures.items()}
        label = with_unit(text(histogram.response, 36), unit_of_response(histogram.response, found.units, structures))
    if histogram.outside > 0.005:
        axes.set_title(f"{percent(histogram.outside)} collapsed or off scale", loc="right", fontsize=7.5, color=RED)
    axes.set(xlabel=label, ylabel="Share", title=title)
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.yaxis.set(major_locator=MaxNLocator(5, steps=[1, 2, 5, 10]), major_formatter=PercentFormatter(1, decimals=0))
