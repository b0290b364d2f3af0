"""A result's figures as words, rows and tables."""

from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

from geobeta._display.html import Html, facts, note, table, tag
from geobeta._document.analysis import Analysis
from geobeta._results import Annual, Chance, Mechanism, MeshSummary, Reliability, Result
from geobeta.spec import cross_check
from geobeta.spec.assessment import level_of
from geobeta.spec.decisions import overall_outcome
from geobeta.spec.formatting import counted, days, fixed, interval, number, percent, place, probability
from geobeta.spec.methods import title_of
from geobeta.spec.quantities import (
    UNITS,
    flatten,
    limit_states_and_system,
    response_units,
    unit_of_response,
    yearly_chances,
)
from geobeta.spec.responses import kind_of

UNFINISHED = {
    "queued": "This analysis has not started.",
    "running": "This analysis is still running.",
    "failed": "This analysis failed.",
    "cancelled": "This analysis was cancelled.",
}
_MOST_RESPONSES = 4  # columns in the table of a sweep


def swept(analysis: Analysis, result: Result, digits: int = 10) -> str:
    """The values of the swept parameters at one point, such as `level = 3, crest = 5`."""
    return ", ".join(f"{name} = {result.parameters[name]:.{digits}g}" for name in analysis.sweep)


def pf(state: Reliability | Chance) -> str:
    """Pf as text. An estimate of 0 from samples is only a bound, and must not read as 0."""
    return "none seen" if state.pf == 0 and state.interval else probability(state.pf)


def beta(state: Reliability | Chance) -> str:
    """β as text. If no sample failed, or all did, it is the bound that the interval of Pf gives."""
    if state.beta is None and state.interval and state.pf in (0, 1):
        end = state.interval[state.pf == 0]
        if 0 < end < 1:
            return f"{'>' if state.pf == 0 else '<'} {-NormalDist().inv_cdf(end):.2f}"
    return fixed(state.beta)


def reliability(state: Reliability | Chance) -> dict[str, Any]:
    """The cells that describe one probability, by heading."""
    return {
        "Pf": pf(state),
        "95% interval of Pf": None if state.pf is None else interval(state.interval),
        "β": beta(state),
        "COV of Pf": percent(state.cov),
    }


def with_interval(state: Reliability | Chance) -> Html:
    """Pf over its interval, for one cell of a table."""
    return tag(
        "span",
        pf(state),
        " ",
        tag("small", interval(state.interval) if state.interval else "no interval"),
        kind="chance",
    )


def limit_states(result: Result) -> Html | None:
    """The table of each limit state and of their system."""
    return table(
        [
            {"Limit state": name, **reliability(state), "USACE level": level_of(state, result)}
            | {"g at the means" if result.system else "g": margin(state, name in result.limit_states)}
            | {"Share that is collapse": percent(state.collapse_share)}
            for name, state in limit_states_and_system(result)
        ]
    )


def margin(state: Reliability, expected: bool = True) -> str | None:
    """g at the means as text. Where one is `expected`, a missing value means that the limit state has failed."""
    if state.margin is None:
        return "no value: failed" if expected else None
    return number(state.margin) + (" (failed)" if state.margin <= 0 else "")


def response(name: str, value: float | None) -> str:
    """A response's value as text. A displacement or force has none after a collapse."""
    return "collapsed" if value is None and kind_of(name) == "deformation" else number(value)


def response_unit(analysis: Analysis, name: str) -> str:
    return unit_of_response(name, analysis.units, analysis.model.structures) if analysis.model else ""


def response_rows(result: Result, units: Mapping[str, str], at_means: bool) -> list[dict[str, str]]:
    """A row for each response, with its statistics if it has any. `units` are by response."""
    rows = []
    for name, value in flatten(result.responses).items():
        row = {"Response": name, "Unit": units.get(name, "")}
        row["At the means" if at_means else "Value"] = response(name, value)
        row["Where"] = place(result.locations.get(name))
        row["Day of its stage"] = days(result.times.get(name))
        if spread := result.statistics.get(name):
            row |= {"Mean": number(spread.mean), "Std": number(spread.std)}
            row["Low"], row["High"] = number(spread.design_low), number(spread.design_high)
            row["Tails from"] = spread.design_basis or ""
        rows.append(row)
    return rows


def responses(analysis: Analysis, result: Result) -> Html | None:
    """The table of responses, with a note on their design values."""
    rows = response_rows(result, response_units(analysis, result), at_means=bool(analysis.variables))
    target = f"{analysis.method.target_pf:g}"
    tails = f"A response falls below its low value, and exceeds its high one, with a probability of {target} each."
    return tag("div", table(rows, rest="the CSV export"), note(tails if result.statistics else None)) if rows else None


def sweep_rows(results: Sequence[Result], swept: Sequence[str], units: Mapping[str, str]) -> list[dict[str, Any]]:
    """A row for each limit state at each point, with the `swept` parameters and the first few responses."""
    rows = []
    for point, result in enumerate(results):
        # The space keeps a parameter's heading apart from one of ours with the same name.
        first = {"Point": point} | {f"{name} ": f"{result.parameters[name]:.10g}" for name in swept}
        last = {}
        for name, value in list(flatten(result.responses).items())[:_MOST_RESPONSES]:
            words = name.replace("_", " ").replace(".", ": ")
            heading = words[0].upper() + words[1:]
            last[f"{heading} ({units[name]})" if units.get(name) else heading] = response(name, value)
        last["With partial factors"] = overall_outcome(result) or ""
        last["Mesh error"] = percent(result.mesh.error if result.mesh else None)
        states = [
            {"Limit state": name, **reliability(state), "g": None if result.system else margin(state)}
            for name, state in limit_states_and_system(result)
        ]
        if (whole := result.whole_length) and states:
            wholes = [whole.limit_states.get(name, whole) for name, _ in limit_states_and_system(result)]
            for state, one in zip(states, wholes, strict=True):
                state["Pf of the whole length"] = with_interval(one)
        rows += [first | state | last for state in states or [{}]]
    return rows


def yearly(annual: Annual) -> Html | None:
    """The table of the system's probabilities that follow from a hazard."""
    return table([{"Failure": what, **reliability(chance)} for what, chance in yearly_chances(annual, modes=False)])


def basis(analysis: Analysis, result: Result) -> Html | None:
    """How one result was found."""
    length, slip, main = UNITS[analysis.units]["length"], result.mechanism, result.main_mechanism

    def extent(slip: Mechanism) -> str:
        return f"From x = {slip.x_range[0]:.1f} to {slip.x_range[1]:.1f} {length}, {slip.depth:.1f} {length} deep"

    slips = {"Slip at the means" if analysis.variables else "Slip": slip and extent(slip)}
    slips["Main slip"] = main and f"{extent(main)}, with F = {number(main.factor_of_safety)}. The slip above is local."
    if any(zone.mechanism == slip for zone in result.zones.values()):  # that zone's row says the same
        slips = {}
    return facts(
        {
            "Method": title_of(result.method),
            "Why": result.reason or (analysis.method.type not in (None, "auto") and "The document asks for it."),
            "Effort": result.system and counted(result.evaluations, "evaluation"),
            "Mesh": result.mesh and mesh(result.mesh),
            **slips,
            "Bishop's method": result.cross_check and cross_check.describe(result.cross_check, length),
        }
    )


def zones(result: Result, length: str = "") -> Html | None:
    """The table of each zone's factor of safety and slip. `length` is the unit, if it is known."""
    values, unit, rows = flatten(result.responses), f" ({length})" if length else "", []
    for name, zone in result.zones.items():
        slip, main, factor = zone.mechanism, zone.main_mechanism, f"{name}.factor_of_safety"
        rows.append(
            {
                "Zone": name,
                "F at the means" if result.system else "F": number(values.get(factor)),
                "Day of its stage": days(result.times.get(factor)),
                f"Slip from x{unit}": slip and f"{slip.x_range[0]:.1f} to {slip.x_range[1]:.1f}",
                f"Depth{unit}": slip and fixed(slip.depth, 1),
                "That slip is local; the main one has F": main and number(main.factor_of_safety),
            }
        )
    return table(rows)


def mesh(mesh: MeshSummary) -> str:
    """The mesh's size and error, and what was done about that, in sentences."""
    if not mesh.zones:
        return _one_mesh(mesh)
    words = [f"{mesh.elements:,} six-node triangles in all."]
    words += [f"Zone {name} has {_one_mesh(own)}" for name, own in mesh.zones.items()]
    if mesh.error_at_means is not None:
        words.append(f"F at the means has meshes of its own, and may be {percent(mesh.error_at_means)} too high.")
    return " ".join(words)


def _one_mesh(mesh: MeshSummary) -> str:
    words = f"{mesh.elements:,} six-node triangles. "
    if mesh.error is None:
        return words + "It has no estimated error of a factor of safety."
    whose = "" if mesh.correction is None else " in failing samples"
    words += f"The estimated error of the factor of safety{whose} is {percent(mesh.error)}."
    if not mesh.correction:
        return words + " The results are not corrected for it."
    words += " Pf is corrected for it"
    if mesh.beta_shift is not None:
        words += f", which moved β by {mesh.beta_shift:+.2f}"
    words += "." if mesh.beta_error is None else f" ± {mesh.beta_error:.2f}."
    if mesh.error_at_means is not None:
        words += f" F at the means has a mesh of its own, and may be {percent(mesh.error_at_means)} too high."
    return words
