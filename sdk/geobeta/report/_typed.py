"""Typed limit states, written out so that a checker can compute them again."""

import math
from collections.abc import Iterator, Mapping

from geobeta._display.html import Html, note, table, tag, topic
from geobeta._document.analysis import Analysis
from geobeta._document.typed import TypedLimitState
from geobeta.details import Details
from geobeta.expressions import Expression, parse
from geobeta.report._units import unit_of_key
from geobeta.spec.assessment import condition_of
from geobeta.spec.formatting import number
from geobeta.spec.quantities import flatten

_MOST_STATES = 8  # that are worked out

Scope = Mapping[str, float | None]


def inputs(analysis: Analysis) -> Iterator[Html | None]:
    """Each rule with its inputs, as they are given or by default, and its formula."""
    for name, state in analysis.typed_limit_states().items():
        fields, given = type(state).model_fields, state.model_dump(exclude_none=True)
        rows = [
            {
                "Input": key,
                "Value": tag("code", value) if isinstance(value, str) else f"{value:.12g}",
                "Unit": unit_of_key(key, analysis.units),
                "From": "the document" if key in given and value != fields[key].default else "default",
            }
            for key, value in _inputs(state, analysis.units).items()
        ]
        steps = [{"Step": step, "Formula": tag("code", text)} for step, text in state.steps().items()]
        own = " ".join(
            f"own.{key} stands for the standard normal variable {name}.{key}." for key in state.own_variables
        )
        yield topic(f"Limit state {name}", tag("p", f"{state.title}."), table(rows), table(steps), note(own))


def workings(analysis: Analysis, details: Details) -> Iterator[Html | None]:
    """The value of each input that is not a plain number, and of each step, at the means and at the design point."""
    plain, result = analysis.without_definitions(), details.result
    scenario = next((one for one in result.scenarios if one.name == result.scenario), result)
    load = f", with {condition}" if (condition := condition_of(result)) else ""
    means = {**scenario.parameters, **_means(plain, scenario.parameters), **flatten(result.responses)}
    for name, state in list(plain.typed_limit_states().items())[:_MOST_STATES]:
        scopes: dict[str, Scope] = {f"At the means{load}" if plain.effective_variables() else f"Value{load}": means}
        own, failures = (
            (result.annual or result).limit_states.get(name),
            details.yearly_failures if result.annual else details.failures,
        )
        if own and own.design_point:
            solved = failures[name].responses if name in failures and failures[name].basis == "design_point" else {}
            heading = "At the yearly design point" if result.annual else "At the design point"
            # With `survived`, the pictured failure under one load is another point than the result's.
            scopes[heading] = {
                **scenario.parameters,
                **own.design_point,
                **({} if result.survived and not result.annual else solved),
            }
        varying = [key for key, value in _inputs(state, plain.units).items() if isinstance(value, str)]
        rows = [
            {
                "Input or step": f"{step} ({unit})"
                if step in varying and (unit := unit_of_key(step, plain.units))
                else step
            }
            | {heading: _value(state.expression(step, plain.units, name), scope) for heading, scope in scopes.items()}
            for step in (*varying, *state.steps())
        ]
        remark = "The steps are in the document's units, and their formulas are among the inputs. Failure is g ≤ 0."
        if any("not kept" in row.values() for row in rows):
            remark += " The result does not hold the mean of a truncated variable, or each response at every point."
        yield topic(f"Limit state {name}, step by step", table(rows), note(remark))


def _inputs(state: TypedLimitState, units: str) -> dict[str, float | str]:
    """Those that its formula uses, in the order of its keys, and then its constants."""
    found, used = state.inputs(units), {name for text in state.steps().values() for name in parse(text).names}
    return {key: found[key] for key in (*type(state).model_fields, *found) if key in found and key in used}


def _means(analysis: Analysis, parameters: Mapping[str, float]) -> dict[str, float]:
    """The mean of each variable, unless truncation moves it."""
    found = {}
    for name, variable in analysis.effective_variables().items():
        ends = [parse(end).value(parameters) for end in (variable.lower, variable.upper) if end is not None]
        if variable.distribution == "uniform":
            found[name] = sum(ends) / 2
        elif variable.mean is not None and not ends:
            found[name] = parse(variable.mean).value(parameters)
    return found


def _value(formula: Expression, scope: Scope) -> str:
    known = {name: value for name in formula.names if (value := scope.get(name)) is not None}
    if len(known) < len(formula.names):
        return "not kept"
    value = formula.value(known)
    return number(value) if math.isfinite(value) else "no value"
