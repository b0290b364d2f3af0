"""The whole document."""

import itertools
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ValidationError

from geobeta._document import advice, checks, definitions
from geobeta._document.assessment import Scenario, Target
from geobeta._document.decisions import Design, Factors, Investigation, PartialFactors, factors_of
from geobeta._document.faults import MOST_FAULTS, as_input_error
from geobeta._document.hazard import Hazards, Years
from geobeta._document.limit_states import CapacityDemand, LimitState
from geobeta._document.method import Method
from geobeta._document.model import Model
from geobeta._document.names import is_response
from geobeta._document.part import Part
from geobeta._document.rules import POSITIVE, Rule, Uses
from geobeta._document.typed import TypedLimitState
from geobeta._document.values import DISTINCT, Formula, Label, Number, Quantity, Symbol, sized
from geobeta._document.variables import Correlation, Variable
from geobeta._errors import Fault, InputError
from geobeta._results import Notice
from geobeta.expressions import Expression, parse
from geobeta.spec import limits
from geobeta.spec.responses import OF_SECTION
from geobeta.spec.wording import few_suggestions, quote


def _version(given: Any) -> int:
    if isinstance(given, bool) or not isinstance(given, int | float | str) or given not in (1, "1"):
        raise ValueError(f"must be 1, not {quote(given)}")
    return 1


Values = Annotated[tuple[Number, ...], sized(1, limits.SWEEP_POINTS, "values")]


class Analysis(Part):
    """One analysis: a section or formulas, what is uncertain in them, and how to estimate the chance of failure."""

    other_names = {"title": "name", "constants": "parameters", "random_variables": "variables"}

    version: Annotated[Literal[1], BeforeValidator(_version)] = 1
    """The version of this format."""
    name: Label | None = None
    """A name, which the result repeats."""
    units: Literal["si", "us"] = "si"
    """The system of units. `si`: m, kN, kPa, s. `us`: ft, lbf, psf, s. Angles are in degrees."""
    parameters: Annotated[dict[Symbol, Number], sized(0, limits.PARAMETERS, "parameters")] = {}
    """Named constants, which expressions can use and `sweep` can vary."""
    variables: Annotated[dict[Symbol, Variable], sized(0, limits.VARIABLES, "variables")] = {}
    """The uncertain quantities, by name. One name is one realisation, wherever it is used."""
    definitions: Annotated[dict[Symbol, Formula], sized(0, limits.DEFINITIONS, "definitions")] = {}
    """Named expressions, which may use each other. A name stands for its expression wherever it is used."""
    correlations: Annotated[tuple[Correlation, ...], sized(0, limits.CORRELATIONS, "correlations")] = ()
    """Pearson's correlations between variables. Pairs that are not listed are independent."""
    model: Model | None = None
    """The cross-section. Without it, limit states are plain formulas."""
    limit_states: Annotated[
        dict[Label, LimitState], DISTINCT, sized(0, limits.LIMIT_STATES, "limit states"), Rule(Uses.RESPONSES)
    ] = {}
    """What counts as failure, by name: an expression g, {capacity, demand}, or a rule with a `type`.

    Failure is g ≤ 0. By default there is one, `factor_of_safety - 1`.
    """
    responses: Annotated[tuple[Label, ...], sized(0, limits.RESPONSES, "responses")] = ()
    """Responses to compute beside those that limit states use, such as `max_settlement` or `dig.wall.max_moment`.

    A definition that is named here is reported at the means.
    """
    method: Method = Method()
    """How the probability of failure is estimated."""
    system: Literal["series", "parallel"] = "series"
    """How the limit states combine: the system fails if any of them does (`series`), or if all do (`parallel`)."""
    sweep: dict[Symbol, Values] = {}
    """A list of values for each parameter to vary. Each combination gives one result; the last changes fastest."""
    hazard: Hazards = None
    """{PARAMETER: its yearly maximum}. The result then has a fragility curve and the yearly probability of failure."""
    service_life: Years = None
    """With `hazard`, the years over which the probability of failure is also given. By default 50."""
    survived: Annotated[dict[Symbol, Number] | None, sized(0, limits.PARAMETERS, "parameters")] = None
    """{PARAMETER: value}: a load that the structure is known to have carried. All results are conditional on it."""
    length: Annotated[Quantity | None, POSITIVE] = None
    """The length of the structure. The result then has the probability of a failure anywhere along it."""
    scenarios: Annotated[tuple[Scenario, ...], sized(0, limits.SCENARIOS, "scenarios")] = ()
    """Other values of the parameters, each with its probability. The result is their weighted total."""
    target: Target | None = None
    """The required reliability: of a year if there is a `hazard`, and of the whole length if there is a `length`."""
    design: Design | None = None
    """Parameters to choose so that `target` is met at the least cost. The result is the analysis of that design."""
    partial_factors: Factors | None = None
    """`ec7-da1-1`, `ec7-da1-2` or factors of your own. The result then also has the responses with design values."""
    investigation: Investigation | None = None
    """`{}`, or its options. The result then says where one more sounding would tell most."""

    def _faults(self) -> Iterator[Fault]:
        return checks.faults(self)

    def effective_method(self) -> Method:
        """The method that will be run: `method`, with its `type` filled in."""
        kind = self.method.type or "auto"
        if kind == "auto" and not self.effective_variables():
            kind = "deterministic"
        return self.method.model_copy(update={"type": kind})

    def effective_variables(self) -> dict[str, Variable]:
        """`variables`, and after them those of typed limit states, by names such as `sliding.scatter`."""
        own = (f"{name}.{one}" for name, state in self.typed_limit_states().items() for one in state.own_variables)
        return self.variables | {
            name: Variable(distribution="normal", mean=0, std=1, varies_in_time=True) for name in own
        }

    def effective_partial_factors(self) -> PartialFactors | None:
        """`partial_factors`, with the name of a set replaced by its factors."""
        return None if self.partial_factors is None else factors_of(self.partial_factors)

    def effective_limit_states(self) -> dict[str, LimitState]:
        """The limit states that will be used: `limit_states`, or else the default.

        The default is stability if there are variables, a hazard or a survived load, and none otherwise.
        """
        if self.limit_states or not (self.variables or self.hazard or self.survived):
            return dict(self.limit_states)
        return {"stability": "factor_of_safety - 1"}

    def without_definitions(self) -> "Analysis":
        """The same analysis with each definition written out wherever it is used. Raises `InputError`."""
        return Analysis(**definitions.written_out(self)) if definitions.are_used(self) else self

    def typed_limit_states(self) -> dict[str, TypedLimitState]:
        """The limit states that have a `type`, by name."""
        return {name: state for name, state in self.limit_states.items() if isinstance(state, TypedLimitState)}

    def typed_responses(self) -> dict[str, Expression]:
        """The expression of each response of a typed limit state, by a name such as `piping.critical_head`."""
        return {
            f"{name}.{step}": state.expression(step, self.units)
            for name, state in self.typed_limit_states().items()
            for step in state.response_units
        }

    def derived_responses(self) -> dict[str, Expression]:
        """The responses that are formulas: those of typed limit states, and the definitions that `responses` names."""
        plain = self.without_definitions()
        typed, named = plain.typed_responses(), (name for name in self.responses if name in self.definitions)
        return typed | {name: parse(plain.definitions[name]).given(typed) for name in named}

    def sides(self) -> dict[str, tuple[Expression, ...]]:
        """Of each effective limit state: its g, or its capacity and its demand."""
        plain = self.without_definitions()
        typed = plain.typed_responses()

        def sides_of(name: str, state: LimitState) -> tuple[Expression, ...]:
            if isinstance(state, TypedLimitState):
                return (state.expression("g", self.units, name),)
            texts = (state.capacity, state.demand) if isinstance(state, CapacityDemand) else (state,)
            return tuple(parse(text).given(typed) for text in texts)

        return {name: sides_of(name, state) for name, state in plain.effective_limit_states().items()}

    def margins(self) -> dict[str, Expression]:
        """The expression g of each effective limit state. Failure is g ≤ 0."""
        return {name: g.minus(*demand) if demand else g for name, (g, *demand) in self.sides().items()}

    def effective_responses(self) -> tuple[str, ...]:
        """The responses that the model must compute, by flat names such as `dig.wall.max_moment`."""
        if self.model is None:
            return ()
        derived = self.derived_responses()
        formulas = *self.margins().values(), *derived.values()
        used = {name for formula in formulas for name in formula.names if is_response(name, self)}
        named = dict.fromkeys([*(name for name in self.responses if name not in derived), *sorted(used)])
        plain = [response for response in OF_SECTION if response in named]
        return tuple(dict.fromkeys([*plain, *named])) or ("factor_of_safety",)

    def sweep_points(self) -> list[dict[str, float]]:
        """The values of all parameters for each result, in order. Without `sweep` there is one."""
        combinations = itertools.product(*self.sweep.values())
        return [self.parameters | dict(zip(self.sweep, values, strict=True)) for values in combinations]

    def warnings(self) -> list[Notice]:
        """Warnings about what is allowed but probably not meant, such as a variable that nothing uses."""
        return list(advice.notices(self.without_definitions()))


def validate(document: Any) -> Analysis:
    """Check plain data, as read from YAML or JSON, and return it as an `Analysis`.

    Raises `InputError` with the path and cause of each fault.
    """
    if isinstance(document, Analysis):
        document = document.to_dict()  # `model_copy` and the dictionaries inside can change one unchecked
    _refuse_excess(document)
    try:
        with few_suggestions(MOST_FAULTS):
            analysis = Analysis.model_validate(document)
    except ValidationError as error:
        raise as_input_error(error) from None
    if "version" not in analysis.model_fields_set:
        raise InputError("version", "is required; add `version: 1`")
    return analysis


def _refuse_excess(document: Any) -> None:
    """Refuse a document with too many values or too much text, before the slow parsing of its expressions starts."""
    values, characters = [document], 0
    for value in values:  # grows as it goes
        if isinstance(value, str):
            characters += 0 if value.isidentifier() else len(value)
        elif isinstance(value, dict | list | tuple):
            values.extend(value.values() if isinstance(value, dict) else value)
            if len(values) > limits.VALUES:
                raise InputError("", limits.TOO_MANY)
    if characters > limits.EXPRESSION_TEXT:
        cause = f"the expressions have {characters:,} characters together; the limit is {limits.EXPRESSION_TEXT:,}"
        raise InputError("", cause)
