"""What `design`, `partial_factors` and `investigation` add to a report."""

import re
from collections.abc import Iterator

from geobeta import plots
from geobeta._decisions import Factored
from geobeta._display import decisions as display
from geobeta._display.html import Html, facts, note, table, tag, topic
from geobeta._document.analysis import Analysis
from geobeta._results import Result
from geobeta.details import Details
from geobeta.report._html import picture
from geobeta.report._units import unit_of_key, unit_of_load, units_of_variables
from geobeta.spec import decisions
from geobeta.spec.assessment import condition_of
from geobeta.spec.formatting import counted, fixed, interval, number, settings
from geobeta.spec.quantities import UNITS, response_units

Blocks = Iterator[Html | None]

_LOAD = re.compile(r"loads\[(\d+)\]")


def search(analysis: Analysis, result: Result) -> Html | None:
    """The chosen parameters within their ranges, and the designs that were tried."""
    if not ((found := result.design) and (asked := analysis.design)):
        return None
    chosen = [
        {
            "Parameter": name,
            "Chosen": f"{value:.10g}",
            "Range": " to ".join(f"{end:.10g}" for end in asked.vary[name]),
            "At an end of it": "yes" if name in found.at_limits else "no",
        }
        for name, value in found.parameters.items()
    ]
    full = [
        {
            "Full analysis": settings(trial.parameters),
            "Cost": number(trial.cost),
            "β": fixed(trial.beta),
            "95% interval of Pf": interval(trial.interval),
            "Chosen": "yes" if trial.parameters == found.parameters else "no",
        }
        for trial in found.trials
        if trial.full
    ]
    caption = (
        f"β against cost, from {counted(len(found.trials), 'trial')}. "
        "First-order trials only guide the search; a full analysis judges a design."
    )
    cost = tag("span", tag("code", asked.minimise), f" = {number(found.cost)}")
    return topic(
        "The search for the design",
        table(chosen),
        facts({"Cost": cost}),
        picture(caption, plots.design, result),
        table(full),
    )


def margins(result: Result) -> Html | None:
    """The outcome of the check with partial factors, to stand beside β."""
    load = f", with {condition}" if (condition := condition_of(result)) else ""
    return topic(f"With partial factors{load}", *display.margins(result))


def workings(analysis: Analysis, result: Result) -> Blocks:
    """Each number of the check with partial factors, so that a checker can follow it."""
    if result.factored is None:
        return
    named = isinstance(analysis.partial_factors, str) and f"These are the factors of {analysis.partial_factors}."
    yield topic("Partial factors", table(decisions.factor_rows(result.factored)), note(named or None))
    units = response_units(analysis, result)
    for scenario, factored in decisions.factored_checks(result):
        means = "A mean is not a cautious value. Give those variables a characteristic value."
        yield topic(
            "Characteristic and design values" + (f" in scenario {scenario}" if scenario else ""),
            table(_characteristic_rows(analysis, factored), rest="the result object"),
            note(means if factored.means_taken else None),
            table(_design_value_rows(analysis, factored), rest="the result object"),
            table(decisions.factored_response_rows(factored, units), rest="the CSV export"),
        )


def _characteristic_rows(analysis: Analysis, factored: Factored) -> list[dict[str, str]]:
    units = units_of_variables(analysis)
    return [
        {
            "Variable": name,
            "Value taken": number(value),
            "Unit": units.get(name, ""),
            "It is": "only the mean" if name in factored.means_taken else "the characteristic value",
        }
        for name, value in factored.characteristic.items()
    ]


def _design_value_rows(analysis: Analysis, factored: Factored) -> list[dict[str, str]]:
    def cell(value: float | str) -> str:
        return tag("code", value) if isinstance(value, str) else number(value)

    return [
        {"Strength or load": path, "Before its factor": cell(before), "Design value": cell(after)}
        | {"Unit": _unit(analysis, path)}
        for path, (before, after) in factored.design_values.items()
    ]


def _unit(analysis: Analysis, path: str) -> str:
    if analysis.model and (load := _LOAD.match(path)):
        return unit_of_load(analysis.model.loads[int(load[1])].type, analysis.units)
    return unit_of_key(path.rpartition(".")[2], analysis.units)


def investigation(analysis: Analysis, details: Details) -> Html | None:
    caption = "The share of the variance of the margin at failure that one more sounding would remove, by its place."
    return topic(
        "Where to drill",
        picture(caption, plots.investigation, details),
        *display.soundings(details.result, UNITS[analysis.units]["length"]),
    )
