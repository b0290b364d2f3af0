"""The rows and words of a design, a check with partial factors and a site investigation, which all outputs share."""

from collections.abc import Mapping

from geobeta._decisions import DesignResult, Factored, InvestigationResult, Sounding
from geobeta._results import Result
from geobeta.spec.formatting import NONE, fixed, number, percent, settings, share
from geobeta.spec.quantities import flatten
from geobeta.spec.responses import kind_of

Row = dict[str, str]

FACTORED_SCOPE = "This is one solve with design values. It is no probability, and has no part in the verdict."

_BEST_PLACES = 5
_FACTORS = {
    "friction": "divides the tangent of the friction angle",
    "cohesion": "divides the effective cohesion",
    "undrained": "divides the undrained strength",
    "variable_loads": "multiplies the variable loads",
    "effects": "multiplies moments, forces and stresses in structures",
}


def design_heading(design: DesignResult) -> str:
    return "The cheapest design that was found" if design.found else "No design was shown to meet the target"


def design_sentences(design: DesignResult) -> list[str]:
    """The design with its cost, and what limits it."""
    lead = "It has" if design.found else "The most reliable one that was found has"
    words = [f"{lead} {settings(design.parameters)}, at a cost of {number(design.cost)}."]
    if design.at_limits:
        ends = "is at an end of its range" if len(design.at_limits) == 1 else "are at ends of their ranges"
        gain = "give a cheaper design" if design.found else "hold a design that meets the target"
        words.append(f"{', '.join(design.at_limits)} {ends}. A wider range may {gain}.")
    return [*words, "All other results are those of this design."]


def is_passed(margin: float | None) -> bool:
    """A limit state without a margin has failed, as after a collapse."""
    return margin is not None and margin > 0


def factored_outcome(factored: Factored) -> str | None:
    """`passed` if every limit state is, and else `failed`. None without limit states."""
    if not factored.margins:
        return None
    return "passed" if all(map(is_passed, factored.margins.values())) else "failed"


def factored_checks(result: Result) -> list[tuple[str | None, Factored]]:
    """The check of each scenario by its name, since a design must pass in all. Without scenarios there is one."""
    found: list[tuple[str | None, Factored]] = [(one.name, one.factored) for one in result.scenarios if one.factored]
    return found or ([(None, result.factored)] if result.factored else [])


def overall_outcome(result: Result) -> str | None:
    """`factored_outcome` over all scenarios."""
    outcomes = [factored_outcome(factored) for _, factored in factored_checks(result)]
    return "failed" if "failed" in outcomes else next(iter(outcomes), None)


def margin_rows(result: Result) -> list[Row]:
    return [
        {
            "Scenario": scenario or NONE,
            "Limit state": name,
            "g with design values": "no value" if margin is None else number(margin),
            "Check": "passed" if is_passed(margin) else "failed",
        }
        for scenario, factored in factored_checks(result)
        for name, margin in factored.margins.items()
    ]


def factor_rows(factored: Factored) -> list[Row]:
    return [
        {"Partial factor": key, "Value": f"{value:.4g}", "What it does": _FACTORS.get(key, NONE)}
        for key, value in factored.factors.items()
    ]


def factored_response_rows(factored: Factored, units: Mapping[str, str]) -> list[Row]:
    return [
        {
            "Response": name,
            "With design values": "collapsed" if value is None and kind_of(name) == "deformation" else number(value),
            "Unit": units.get(name) or NONE,
        }
        for name, value in flatten(factored.responses).items()
    ]


def best_places(investigation: InvestigationResult) -> list[Sounding]:
    return investigation.places[:_BEST_PLACES]


def sounding_rows(investigation: InvestigationResult, unit: str = "", beta: str = "β") -> list[Row]:
    """The best places. `unit` is that of length, and `beta` is how the output writes that letter."""
    return [
        {
            f"x ({unit})" if unit else "x": f"{place.x:.2f}",
            "Variance removed": share(place.variance_removed),
            f"90% range of {beta} afterwards": " to ".join(map(fixed, place.beta_range or ())) or NONE,
            "Chance to meet the target": percent(place.chance_to_meet),
        }
        for place in best_places(investigation)
    ]


def investigation_sentences(result: Result, beta: str = "β") -> list[str]:
    """What the figures of the places refer to, and what no sounding measures."""
    if (found := result.investigation) is None:
        return []
    words = [] if found.places else ["No place was found at which a sounding would reduce the uncertainty."]
    if found.beta is not None:
        scenario = f" in scenario {result.scenario}" if result.scenario else ""
        words.append(
            f"The present {'yearly ' * bool(result.annual)}{beta} of the cross-section{scenario} is {found.beta:.2f}."
        )
    if found.out_of_reach:
        listed = ", ".join(f"{name} ({share(part)})" for name, part in found.out_of_reach.items())
        words.append(f"Out of reach of any sounding, with their shares of the variance: {listed}.")
    return words
