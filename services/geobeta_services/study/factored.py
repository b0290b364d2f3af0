"""The check with partial factors: one solve of the same model, with design values in place of its variables."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from geobeta import Factored, Material, Model, Notice, PartialFactors, Variable
from geobeta.expressions import parse
from geobeta.spec.responses import RESPONSES, kind_of

from . import results, typed
from .means import at_means
from .responses import is_safety_factor, nested
from .section import AtMeans
from .sweep_case import SweepCase
from .usage import Usage

Quantity = float | str

# Warnings that the solve makes F too high, or that explain a missing response.
_OF_MODEL = "coarse_mesh", "collapsed_stage", "mechanism_at_limit", "mechanism_at_side", "unsettled_response"


def check(case: SweepCase) -> tuple[Factored, list[Notice]]:
    analysis, factors = case.analysis, case.analysis.effective_partial_factors()
    assert analysis.model and factors
    given = {name: v.characteristic for name, v in analysis.variables.items() if v.characteristic is not None}
    values = dict(case.space.layout.means) | {name: parse(x).value(case.parameters) for name, x in given.items()}
    changes = dict(_design_values(analysis.model, factors))
    variables = {name: _fixed(v, values[name], case) if name in given else v for name, v in analysis.variables.items()}
    model = _with(analysis.model, {steps: after for steps, (_, after) in changes.items()})
    pairs = tuple(pair for pair in analysis.correlations if given.keys().isdisjoint(pair.between))
    own = analysis.model_copy(update={"variables": variables, "correlations": pairs, "model": model})
    factored = replace(case, analysis=own, usage=Usage.of(own))
    means = at_means(factored)
    responses = {name: x * (factors.effects if _is_effect(name) else 1.0) for name, x in means.responses.items()}
    means = replace(means, responses=responses)
    derived, scope = typed.responses(factored, means), {**case.parameters, **values}
    used = [name for name in analysis.variables if name in case.usage.used and "." not in name]
    margins = dict(zip(case.limit_states.states, results.margins(factored, _corrected(means)), strict=True))
    of_effects_alone = factors.effects > 1 and factors.friction == factors.cohesion == factors.undrained == 1
    left_out = [name for name in margins if of_effects_alone and any(map(is_safety_factor, _responses(case, name)))]
    found = Factored(
        factors=factors.to_dict(),
        responses=nested(
            {name: results.number(x) for name, x in (responses | derived).items()}, analysis.model, derived
        ),
        margins={name: results.number(g) for name, g in margins.items() if name not in left_out},
        characteristic={name: values[name] for name in used},
        means_taken=[name for name in used if name not in given],
        design_values={
            _path(steps): (_shown(before, scope), _shown(after, scope)) for steps, (before, after) in changes.items()
        },
    )
    notices = [
        Notice(code=one.code, message=f"With the partial factors: {one.message}", severity="info")
        for one in means.notices
        if one.code in _OF_MODEL
    ]
    if names := ", ".join(found.means_taken):
        message = f"The partial factors act on the mean of each variable that has no `characteristic`: {names}."
        notices.append(Notice(code="no_characteristic_value", message=message))
    if names := ", ".join(left_out):
        message = f"These partial factors act on no strength, so the check leaves out {names}. Use ec7-da1-2 for that."
        notices.append(Notice(code="stability_not_factored", message=message))
    if names := ", ".join(name for name in given if (field := analysis.variables[name].field) and field.observations):
        message = f"With the partial factors, `characteristic` stands in for the observations of {names}."
        notices.append(Notice(code="observations_replaced", message=message))
    return found, notices


def _responses(case: SweepCase, limit_state: str) -> set[str]:
    return set(case.limit_states.states[limit_state].names).intersection(case.usage.responses)


def _corrected(means: AtMeans) -> AtMeans:
    """With each factor of safety lowered by the estimated error of its mesh, so that a coarse one passes no check."""
    lowered = {
        name: value * (1 - part.error)
        for part in means.parts.values() or [means]
        for name, value in part.responses.items()
        if part.error and is_safety_factor(name)
    }
    return replace(means, responses={**means.responses, **lowered})


def _fixed(variable: Variable, value: float, case: SweepCase) -> Variable:
    """A variable whose mean is this value. A trend keeps its shape, and observations no longer count."""
    field = variable.field
    if not (field and field.trend):
        return Variable(distribution="normal", mean=value, std=1.0)
    gradient, mean = (parse(x or 0.0).value(case.parameters) for x in (field.trend.gradient, variable.mean))
    trend = field.trend.model_copy(update={"gradient": gradient * (value / mean if variable.cov else 1.0)})
    return Variable(
        distribution="normal", mean=value, std=1.0, field=field.model_copy(update={"trend": trend, "observations": ()})
    )


_Steps = tuple[str | int, ...]  # from the model to one of its numbers


def _design_values(model: Model, factors: PartialFactors) -> Iterator[tuple[_Steps, tuple[Quantity, Quantity]]]:
    """Each strength and variable load, as it is given and with its factor."""
    for name, material in model.materials.items():
        for side, key in zip(material.sides(), ((), ("above_water",)), strict=False):
            for steps, pair in _strengths(side, factors):
                yield ("materials", name, *key, *steps), pair
    for index, load in enumerate(model.loads):
        parts = enumerate(load.value) if isinstance(load.value, tuple) else [(None, load.value)]
        for part, value in parts if load.variable else ():
            steps = "loads", index, "value", *([] if part is None else [part])
            yield steps, (value, f"({value}) * {factors.variable_loads!r}")


def _strengths(material: Material, factors: PartialFactors) -> Iterator[tuple[_Steps, tuple[Quantity, Quantity]]]:
    if material.elastic:
        return
    if material.shansep:
        yield ("shansep", "ratio"), (material.shansep.ratio, f"({material.shansep.ratio}) / {factors.undrained!r}")
        return
    undrained, angle = material.drainage == "total_stress", material.friction_angle
    on_friction = factors.undrained if undrained else factors.friction
    on_cohesion: Quantity = factors.undrained if undrained or not angle else factors.cohesion
    if isinstance(angle, str) and not undrained:
        on_cohesion = f"where(({angle}) > 0, {factors.cohesion!r}, {factors.undrained!r})"
    if material.cohesion:
        yield ("cohesion",), (material.cohesion, f"({material.cohesion}) / {on_cohesion}")
    for key in ("friction_angle", "dilation_angle"):
        if value := getattr(material, key):
            yield (key,), (value, f"degrees(atan(tan(radians({value})) / {on_friction!r}))")


def _with(model: Model, changes: Mapping[_Steps, Quantity]) -> Model:
    data = model.to_dict()
    for (*steps, last), value in changes.items():
        place: Any = data
        for step in steps:
            place = place[step]
        place[last] = value
    return Model.model_validate(data)


def _is_effect(name: str) -> bool:
    """Whether it is a moment, a force or a stress in a structure."""
    spec = RESPONSES[name.rpartition(".")[2]]
    return kind_of(name) == "deformation" and spec.owner == "structure" and spec.unit != "{length}"


def _path(steps: _Steps) -> str:
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)[1:]


def _shown(quantity: Quantity, scope: Mapping[str, float]) -> Quantity:
    expression = parse(quantity)
    return expression.value(scope) if expression.names <= scope.keys() else quantity
