"""The designs that a search has tried: β against cost."""

from statistics import NormalDist
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from geobeta._decisions import DesignResult, DesignTrial
from geobeta._results import Result
from geobeta.details import Details
from geobeta.plots._canvas import BLUE, GREY, INK, RED, Figure, NothingToPlot, legend, panels, styled
from geobeta.spec.assessment import basis_of

_NEAR = 0.06  # of the range of all costs: how far to either side of the design the closer view reaches
_ROOM = 0.1  # of β, above and below the points of that view


@styled()
def design(source: Details | Result) -> Figure:
    """Plot β against cost for each design that was tried, with the target and the design that was chosen."""
    result = source.result if isinstance(source, Details) else source
    if (found := result.design) is None:
        raise NothingToPlot("the analysis has no design")
    drawn, (whole, near) = panels(1, 2, 2.8)
    for axes in whole, near:
        entries = _trials(axes, found)
        if not entries:
            raise NothingToPlot("no design has a reliability index")
        if target := result.target:
            entries[f"target, β = {target.beta:.2f}"] = axes.axhline(target.beta, color=INK, lw=0.9, linestyle="--")
        axes.set_xlabel("Cost")
        axes.grid()
    whole.set(title="All designs that were tried", ylabel="β " + basis_of(result).replace(", ", ",\n"))
    near.set_title("Around the chosen design" if found.found else "Around the most reliable design")
    _zoom(near, found, target.beta if target else None)
    legend(drawn, entries)
    return drawn


def _trials(axes: Axes, found: DesignResult) -> dict[str, Any]:
    """Draw all trials, and ring the one that was chosen. Returns the entries for a legend."""
    entries: dict[str, Any] = {}
    if points := [(trial.cost, trial.beta) for trial in found.trials if not trial.full and trial.beta is not None]:
        entries["first-order trial"] = axes.plot(*zip(*points, strict=True), "o", color=GREY, mfc="none", ms=4)[0]
    for trial in (trial for trial in found.trials if trial.full):
        if (beta := _full_analysis(axes, trial, entries)) is not None and trial.parameters == found.parameters:
            ring = axes.plot(found.cost, beta, "o", color=RED, mfc="none", ms=11, zorder=4)[0]
            entries["chosen" if found.found else "most reliable"] = ring
    return entries


def _zoom(axes: Axes, found: DesignResult, target: float | None) -> None:
    """Show only the costs near that of the design, where far trials would otherwise hide the intervals."""
    left, right = axes.get_xlim()
    reach = _NEAR * (right - left)
    points = np.concatenate([line.get_xydata() for line in axes.lines])
    betas = points[abs(points[:, 0] - found.cost) <= reach, 1].tolist()
    betas += [] if target is None else [target]
    axes.set_xlim(found.cost - reach, found.cost + reach)
    if betas:
        axes.set_ylim(min(betas) - _ROOM, max(betas) + _ROOM)


def _full_analysis(axes: Axes, trial: DesignTrial, entries: dict[str, Any]) -> float | None:
    """Draw its β with the interval, or its bound if no sample failed or none stood. Returns the β that is drawn."""
    ends = [-NormalDist().inv_cdf(pf) for pf in trial.interval or () if 0 < pf < 1]
    if trial.beta is not None:
        entries["full analysis"] = axes.plot(trial.cost, trial.beta, "o", color=BLUE, markersize=4, zorder=3)[0]
        if ends:
            bar = [min(trial.beta, *ends), max(trial.beta, *ends)]
            entries["95% interval"] = axes.plot([trial.cost] * 2, bar, "_-", color=BLUE, linewidth=1, zorder=3)[0]
        return trial.beta
    if not (ends and trial.interval):
        return None
    marker, label = ("^", "no failure seen: β is higher") if trial.interval[0] == 0 else ("v", "all failed: β is lower")
    entries[label] = axes.plot(trial.cost, ends[0], marker, color=BLUE, markersize=5, zorder=3)[0]
    return ends[0]
