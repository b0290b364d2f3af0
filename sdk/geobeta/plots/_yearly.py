"""The fragility curve under a hazard, and where along it the yearly Pf arises."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from geobeta._results import Fragility, Result
from geobeta.details import Details
from geobeta.plots._canvas import BLUE, GREY, RED, Figure, NothingToPlot, legend, panels, styled, text
from geobeta.plots._charts import label_log_axis

_DECADES = 4  # of Pf below that at the load which contributes most


@styled()
def yearly(source: Details | Result) -> Figure:
    """Plot the fragility curve with its 95% interval, and the share of the yearly Pf that comes from lower loads."""
    result = source.result if isinstance(source, Details) else source
    if (curve := result.fragility) is None or (annual := result.annual) is None:
        raise NothingToPlot("the analysis has no hazard")
    if annual.load is None:
        raise NothingToPlot("no failure was seen at any load")
    drawn, (left, right) = panels(1, 2, 2.5, sharex=True)
    entries = _curve(left, curve, float(np.interp(annual.load, curve.loads, curve.pf)))
    right.plot(curve.loads, curve.contribution, color=BLUE)
    right.set(title="Share of the yearly Pf from loads up to this", ylim=(0, 1.02))
    right.yaxis.set_major_formatter(PercentFormatter(1))
    right.grid()
    for axes in (left, right):
        entries["contributes most"] = axes.axvline(annual.load, color=RED, linewidth=0.9, linestyle="--")
        if (
            result.survived
            and curve.loads[0] <= (load := result.survived.parameters[curve.parameter]) <= curve.loads[-1]
        ):
            entries["survived"] = axes.axvline(load, color=GREY, linewidth=0.9, linestyle=":")
        axes.set(xlabel=text(curve.parameter), xlim=(curve.loads[0], curve.loads[-1]))
    legend(drawn, entries)
    return drawn


def _curve(axes: Axes, curve: Fragility, typical: float) -> dict[str, Any]:
    # The curve is straight between its loads, and so bends on this scale.
    loads = np.union1d(curve.loads, np.linspace(curve.loads[0], curve.loads[-1], 400))
    pf = np.array(curve.pf)
    floor = max(pf[pf > 0].min(), typical / 10**_DECADES) / 2

    def along(values: list[float]) -> Any:
        return np.maximum(np.interp(loads, curve.loads, values), floor / 10)

    entries: dict[str, Any] = {"Pf": axes.plot(loads, along(curve.pf), color=BLUE, zorder=3)[0]}
    if curve.lower and curve.upper:
        entries["95% interval"] = axes.fill_between(loads, along(curve.lower), along(curve.upper), fc=BLUE, alpha=0.18)
    if curve.prior:
        entries["without the survived load"] = axes.plot(loads, along(curve.prior), color=GREY, linewidth=1)[0]
    top = max(curve.upper or curve.pf)
    axes.set(title="Pf under this load", yscale="log", ylim=(floor, min(1.5 * top, 1.2)))
    label_log_axis(axes)
    return entries
