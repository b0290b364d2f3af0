"""The verdict, and what limit states, scenarios and variables add to the Pf that it rests on."""

from collections.abc import Iterator, Mapping, Sequence

from geobeta._display import results as display
from geobeta._display.html import Html, note, table, tag
from geobeta._results import Annual, Result
from geobeta.spec.assessment import VERDICTS, Mode, basis_of, modes, scenario_note, scenario_shares
from geobeta.spec.formatting import fixed, number, percent, probability, share
from geobeta.spec.quantities import SYSTEM, yearly_points

_POINTS_IN_A_TABLE = 5  # side by side; a page is too narrow for more
_MOST_POINTS, _MOST_VARIABLES = 10, 30
_UNIMPORTANT = 0.0005  # an importance that is rounded to 0


def verdict(result: Result, length: str = "") -> Html | None:
    """The verdict with its target and its reason. `length` is the unit, if it is known."""
    if not (result.verdict and (target := result.target)):
        return None
    required = (
        f"The target is a Pf of at most {probability(target.pf)} (β ≥ {target.beta:.2f}) {basis_of(result, length)}."
    )
    return tag(
        "div",
        tag("b", VERDICTS[result.verdict]),
        tag("p", f"{required} {target.reason}"),
        kind=f"verdict {result.verdict}",
    )


def mode_table(found: Sequence[Mode]) -> Iterator[Html | None]:
    """The Pf of each limit state, at a cross-section and over the whole length, and its share."""
    whole = any(mode.whole for mode in found)
    rows = [
        {
            "Limit state": tag("b", mode.name) if mode.name == SYSTEM else mode.name,
            "Pf of one cross-section" if whole else "Pf": display.with_interval(mode.section),
            "β of that" if whole else "β": display.beta(mode.section),
            "N": mode.whole and number(mode.whole.factor, 3),
            "Pf of the whole length": mode.whole and display.with_interval(mode.whole),
            "β of that ": mode.whole and display.beta(mode.whole),
            "Share": "not known" if mode.share == 0 and mode.estimate.interval else share(mode.share),
        }
        for mode in found
    ]
    words = ["Each Pf is followed by its 95% interval."]
    if whole:
        words.append("The length counts as N independent cross-sections: its Pf is 1 − (1 − p)^N.")
    if any(mode.share for mode in found):
        words.append(
            f"A share is of the sum over the limit states{', for the whole length' * whole}. "
            "The system's Pf can be less than that sum, since limit states can fail together."
        )
    yield table(rows, rest="the CSV export")
    yield note(" ".join(words) if rows else None)


def scenario_table(result: Result) -> Iterator[Html | None]:
    """What each scenario adds to the governing Pf."""
    if not result.scenarios:
        return
    found = scenario_shares(result)
    rows = [
        {
            "Scenario": one.scenario.name,
            "Probability": f"{one.scenario.probability:.6g}",
            "Weight": f"{one.weight:.4g}",
            "Pf": one.estimate and display.with_interval(one.estimate),
            "β": one.estimate and display.beta(one.estimate),
            "Share": "not known" if one.share == 0 else share(one.share),
            "Least g": None if one.estimate else _least_margin(one.scenario),
        }
        for one in found
    ]
    words = []
    if any(one.estimate for one in found):
        words.append(f"Each Pf is that {basis_of(result)}, with its 95% interval. The total is the sum of weight × Pf.")
    if result.survived:
        words.append("A weight is the probability, updated by the scenario's chance of surviving that load.")
    yield table(rows)
    yield note(" ".join([*words, scenario_note(result) or ""]).strip())


def _least_margin(result: Result) -> str | None:
    margins = [state.margin for state in result.limit_states.values() if state.margin is not None]
    return "no value: failed" if len(margins) < len(result.limit_states) else number(min(margins, default=None))


def design_points(annual: Annual, units: Mapping[str, str] | None = None) -> Iterator[Html | None]:
    """Tables with a column for each yearly design point. `units` are by variable."""
    points = list(yearly_points(annual))
    shown = points[:_MOST_POINTS]
    for start in range(0, len(shown), _POINTS_IN_A_TABLE):
        group, weight = shown[start : start + _POINTS_IN_A_TABLE], dict[str, float]()
        for _, chance in group:
            for name in chance.importance or chance.design_point or ():
                weight[name] = max(weight.get(name, 0.0), (chance.importance or {}).get(name, 1.0))
        rows = [
            {"Variable": name, "Unit": (units or {}).get(name)}
            | {f"{mode} ": _at_point(name, chance.design_point, chance.importance) for mode, chance in group}
            for name in sorted(weight, key=lambda name: (name != annual.parameter, -weight[name]))
        ]
        yield table(rows, _MOST_VARIABLES, "the result object")
    if points:
        words = (
            "Each cell has the value at the design point, and then the importance. A dash is an importance below 0.05%."
        )
        if points[0][0] == SYSTEM:
            same = (name for name, one in points[1:] if annual.design_point and one.design_point == annual.design_point)
            whose = next(same, "one of its limit states")
            words += f" The system's design point is that of {whose}, but its importance covers all limit states."
            if annual.whole_length:
                words += " Over the whole length, a limit state with a large N counts for more than it does here."
        more = f" The result object has {len(points) - len(shown)} more." if len(points) > len(shown) else ""
        yield note(words + more)


def _at_point(name: str, values: Mapping[str, float | None] | None, shares: Mapping[str, float] | None) -> Html | None:
    importance = (shares or {}).get(name)
    if importance is not None and abs(importance) < _UNIMPORTANT:
        return None
    value = number(values.get(name)) if values else "no point"
    return tag("span", value, " ", None if importance is None else tag("small", percent(importance)), kind="chance")


def sweep_table(results: Sequence[Result], names: Sequence[str], rest: str) -> Html | None:
    """The governing Pf and the verdict of each point, with the values of the swept parameters `names`."""
    rows = []
    for point, result in enumerate(results):
        found = modes(result)
        total, likeliest = found[-1] if found else None, next((mode for mode in found if mode.share), None)
        rows.append(
            {"Point": point, **{f"{name} ": f"{result.parameters[name]:.10g}" for name in names}}
            | (display.reliability(total.estimate) if total else {})
            | {
                "N": total and total.whole and number(total.whole.factor, 3),
                "Largest share": likeliest and f"{likeliest.name}, {share(likeliest.share)}",
                "Target β": result.target and fixed(result.target.beta),
                "Verdict": result.verdict,
            }
        )
    return table(rows, rest=rest)
