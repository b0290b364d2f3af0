"""Checks between the parts of a document. Geometry and distributions are checked where they are computed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from geobeta._document import assessment_checks, decision_checks, definitions, names, risk_checks
from geobeta._document.responses import Catalogue
from geobeta._document.rules import Rule, Uses
from geobeta._errors import Fault, InputError
from geobeta.expressions import parse
from geobeta.spec import limits
from geobeta.spec.responses import FACTOR_OF_SAFETY, QUANTITIES, RESPONSES
from geobeta.spec.wording import quote, suggest

if TYPE_CHECKING:
    from geobeta._document.analysis import Analysis

# Characters of expressions that the check of ranges evaluates, so that it stays quick whatever is swept.
_RANGE_BUDGET = 2_000_000
_COST_OF_AN_EVALUATION = 20  # in characters, beside those of the expression
_MOST_NAMES = 10  # in the messages about one expression


def faults(analysis: Analysis) -> Iterator[Fault]:
    """The faults between a document's parts. Checks run in rounds, and a round runs only if those before found none."""
    first_round = _nothing_to_compute, _clashes, _sweep, _correlations, risk_checks.parameters
    later_rounds = (
        ((_with_definitions_written_out,),)
        if definitions.are_used(analysis)
        else (
            (_expressions, _typed_responses, _responses),
            (_ranges, _missing_inputs, risk_checks.uses, assessment_checks.uses, decision_checks.uses),
        )
    )
    for checks in (
        (*first_round, assessment_checks.scenarios, decision_checks.needs, definitions.faults),
        *later_rounds,
    ):
        found = itertools.chain.from_iterable(check(analysis) for check in checks)
        first = next(found, None)
        if first is not None:
            yield first
            yield from found
            return


def _with_definitions_written_out(analysis: Analysis) -> Iterator[Fault]:
    """What a definition may depend on follows from the place where it is used, so it is checked there."""
    try:
        analysis.without_definitions()
    except InputError as error:
        yield from error.faults


def _nothing_to_compute(analysis: Analysis) -> Iterator[Fault]:
    if analysis.model is None and not analysis.limit_states:
        yield Fault("model", "there is nothing to compute; give a model, limit_states or both")
    if not analysis.effective_variables() and analysis.method.type not in (None, "auto", "deterministic"):
        yield Fault("method.type", f"{analysis.method.type} needs variables, but the document has none")


def _clashes(analysis: Analysis) -> Iterator[Fault]:
    for name in analysis.variables:
        if name in analysis.parameters:
            yield Fault(f"variables.{name}", f"{quote(name)} is also a parameter; a name can be only one of them")
    for name in analysis.definitions:
        if name in analysis.parameters or name in analysis.variables:
            other = "parameter" if name in analysis.parameters else "variable"
            yield Fault(f"definitions.{name}", f"{quote(name)} is also a {other}; a name can be only one of them")
    if analysis.model is None:
        for name, variable in analysis.variables.items():
            if variable.field:
                yield Fault(f"variables.{name}.field", "a random field needs a model, whose materials use it")
        return
    for key, name in itertools.product(("parameters", "variables", "definitions"), names.MODEL_WORDS):
        if name in getattr(analysis, key):
            yield Fault(f"{key}.{name}", f"{quote(name)} has a meaning of its own in a model; choose another name")


def _sweep(analysis: Analysis) -> Iterator[Fault]:
    for name in analysis.sweep:
        if name in analysis.variables:
            yield Fault(f"sweep.{name}", f"{quote(name)} is a variable; sweep a parameter that its mean or std uses")
        elif name not in analysis.parameters:
            hint = suggest(name, analysis.parameters) or "; define it under parameters"
            yield Fault(f"sweep.{name}", f"unknown parameter {quote(name)}{hint}")
    count = math.prod(len(values) for values in analysis.sweep.values())
    if count > limits.SWEEP_POINTS:
        yield Fault("sweep", f"has {quote(count)} combinations; the limit is {limits.SWEEP_POINTS:,}")


def _correlations(analysis: Analysis) -> Iterator[Fault]:
    first_given: dict[frozenset[str], int] = {}
    for index, correlation in enumerate(analysis.correlations):
        path = f"correlations[{index}].between"
        for name in correlation.between:
            if name not in analysis.variables:
                yield Fault(path, f"unknown variable {quote(name)}{suggest(name, analysis.variables)}")
        first = first_given.setdefault(frozenset(correlation.between), index)
        if first != index:
            yield Fault(path, f"this pair already has a value in correlations[{first}]")


def _expressions(analysis: Analysis) -> Iterator[Fault]:
    for use in (*names.expression_uses(analysis), *_reported_definitions(analysis)):
        causes = (names.misuse(name, use, analysis) for name in sorted(use.expression.names))
        yield from (Fault(use.path, cause) for cause in itertools.islice(filter(None, causes), _MOST_NAMES))
        if use.path.startswith("limit_states") and use.expression.is_comparison:
            # True is 1 and so "safe": `load > strength` would give the probability of the opposite event.
            yield Fault(use.path, "is a comparison; write a margin that is at most 0 at failure, such as a - b")


def _reported_definitions(analysis: Analysis) -> Iterator[names.ExpressionUse]:
    for index, name in enumerate(analysis.responses):
        if name in analysis.definitions:
            yield names.ExpressionUse(f"responses[{index}]", parse(analysis.definitions[name]), Rule(Uses.RESPONSES))


def _typed_responses(analysis: Analysis) -> Iterator[Fault]:
    """Check that the names of the typed limit states' responses are free, and that no such limit state uses one."""
    typed, model = analysis.typed_responses(), analysis.model
    taken = [*QUANTITIES, *analysis.responses, *([stage.name for stage in model.stages] if model else ())]
    for name, state in analysis.typed_limit_states().items():
        path, others = f"limit_states.{name}", [*taken, *(model.structures if model else ())]
        if name in others:
            yield Fault(path, f"{quote(name)} is already the name of a response, stage or structure; choose another")
        for key, value in state.inputs(analysis.units).items():
            for used in sorted(parse(value).names & typed.keys()):
                yield Fault(f"{path}.{key}", f"cannot use {quote(used)}; only a limit state without a type can")


def _responses(analysis: Analysis) -> Iterator[Fault]:
    asked = [(f"responses[{index}]", name) for index, name in enumerate(analysis.responses)]
    for use in (*names.expression_uses(analysis, ("limit_states",)), *_reported_definitions(analysis)):
        asked += [(use.path, name) for name in sorted(use.expression.names) if names.is_response(name, analysis)]
    derived = analysis.typed_responses().keys() | analysis.definitions.keys()
    asked = [(path, name) for path, name in asked if name not in derived]
    if (count := len({name for _, name in asked})) > limits.RESPONSES:
        yield Fault("limit_states", f"{count:,} responses are asked for; the limit is {limits.RESPONSES:,}")
    elif analysis.model is None:
        for path, name in asked:
            if name.rpartition(".")[0] in analysis.typed_limit_states():
                yield Fault(path, f"unknown response {quote(name)}{suggest(name, derived)}")
            elif name.rpartition(".")[2] in RESPONSES:
                yield Fault(path, f"{quote(name)} is a response of a model, but the document has no model")
            else:
                yield Fault(path, f"unknown name {quote(name)}; without a model there are no responses")
    elif asked:
        catalogue = Catalogue(analysis.model)
        yield from (Fault(path, cause) for path, name in asked if (cause := catalogue.unavailable(name)))
        yield from (Fault(path, cause) for path, name in asked if (cause := _name_in_use(analysis, name)))


def _name_in_use(analysis: Analysis, response: str) -> str | None:
    """A response whose name is not reserved cannot be asked for beside something else of that name."""
    model, quantity = analysis.model, response.rpartition(".")[2]
    if model is None or quantity not in RESPONSES or RESPONSES[quantity].reserved:
        return None
    others = [*model.structures, *model.gauges]
    if response == quantity:
        others += [*analysis.parameters, *analysis.variables, *analysis.typed_limit_states(), *model.zones]
        others += [stage.name for stage in model.stages]
    if quantity in others:
        return f"{quote(quantity)} also names something else in this document; rename that to ask for the response"
    return None


def _ranges(analysis: Analysis) -> Iterator[Fault]:
    """Check that an expression in parameters keeps to its key's range, at every point of the sweep."""
    budget = _RANGE_BUDGET
    for path, expression, rule in names.expression_uses(analysis):
        variable = analysis.variables.get(expression.text)
        if variable and isinstance(variable.mean, float) and variable.lower is variable.upper is None:
            if violation := rule.violation(variable.mean):
                yield Fault(path, f"the mean of {quote(expression.text)} {violation}")
        elif expression.names <= analysis.parameters.keys():
            used = sorted(expression.names)
            for values in itertools.product(*(_values(analysis, name) for name in used)):
                if (budget := budget - len(expression.text) - _COST_OF_AN_EVALUATION) < 0:
                    break
                scope = dict(zip(used, values, strict=True))
                value = expression.value(scope)
                violation = rule.violation(value) if math.isfinite(value) else f"must be finite, not {value}"
                if violation:
                    state = ", ".join(f"{name} = {scope[name]:g}" for name in used[:_MOST_NAMES])
                    yield Fault(path, f"with {state}, it {violation}")
                    break


def _values(analysis: Analysis, parameter: str) -> list[float]:
    survived = [value for name, value in (analysis.survived or {}).items() if name == parameter]
    in_scenarios = [one.parameters[parameter] for one in analysis.scenarios if parameter in one.parameters]
    ends = map(float, analysis.design.vary.get(parameter, ())) if analysis.design else ()
    return [*analysis.sweep.get(parameter, [analysis.parameters[parameter]]), *survived, *in_scenarios, *ends]


def _missing_inputs(analysis: Analysis) -> Iterator[Fault]:
    if analysis.model is not None:
        compared = [FACTOR_OF_SAFETY] if analysis.model.cross_check else []
        yield from Catalogue(analysis.model).lacks([*analysis.effective_responses(), *compared])
