"""A summary of site data as tables in Jupyter."""

from geobeta._display.html import note, table, warning_lists
from geobeta._display.notebook import output
from geobeta.site._results import Estimate, Property, Summary
from geobeta.spec.formatting import number
from geobeta.spec.quantities import UNITS


def to_html(summary: Summary) -> str | None:
    length = UNITS[summary.units]["length"]
    correlations = [
        {
            "Between": " and ".join(pair.between),
            "Pairs": pair.pairs,
            "Correlation": _with_interval(Estimate(value=pair.value, interval=pair.interval)),
        }
        for pair in summary.correlations
    ]
    return output(
        table([_row(name, entry, length) for name, entry in summary.properties.items()]),
        table(correlations, rest=".correlations"),
        note("These are the fitted values, with 95% intervals. The variables to paste are in .yaml."),
        warning_lists(summary.warnings),
    )


def _row(name: str, entry: Property, length: str) -> dict[str, object]:
    row: dict[str, object] = {"Property": name, "Unit": entry.unit, "Readings": entry.count}
    if (fit := entry.fit) is None:
        return row | {"Distribution": "no fit"}
    across = fit.horizontal_scale
    return row | {
        "Distribution": fit.distribution,
        "Mean": _with_interval(fit.mean),
        "Std": _with_interval(fit.std),
        f"Gradient per {length}": _with_interval(fit.trend.gradient) if fit.trend and fit.trend.used else None,
        f"Vertical θ ({length})": _with_interval(fit.vertical_scale),
        f"Horizontal θ ({length})": (
            f"{number(across.value, 3)} (assumed)"
            if across.assumed or across.interval is None
            else _with_interval(Estimate(value=across.value, interval=across.interval))
        ),
    }


def _with_interval(estimate: Estimate) -> str:
    low, high = estimate.interval
    return f"{number(estimate.value, 3)} ({number(low, 3)} to {'no bound' if high is None else number(high, 3)})"
