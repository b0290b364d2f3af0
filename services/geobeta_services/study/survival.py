"""A point's result, made conditional on a load that was survived."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geobeta import Chance, InputError, Notice, Result, Survived
from geobeta_services import reliability
from geobeta_services.reliability import Estimate, events, risk
from geobeta_services.reliability.mechanisms import Values
from geobeta_services.reliability.problem import Array

from . import results
from .assessing import UNSURVIVABLE, Meshes, Report, assess, options
from .hazard import chance
from .means import at_means
from .point import Point
from .states import LoadedFormula, States

_NOW = 0.0


def prepared(point: Point) -> States:
    """Raises `InputError`."""
    states = States.of(point)
    states.check(risk.THEN, "the state that was survived")
    return states.covering([])


def conditioned(point: Point, prior: Result, report: Report) -> tuple[Result, list[Notice]]:
    states = prepared(point)
    assert states.survived is not None
    if prior.system is None:
        return prior, [_at_means(states)]

    def told(progress: reliability.Progress) -> None:
        report(replace(progress, stage=f"given survival: {progress.stage}"))

    physical: Callable[[Array], Values]
    mesh, notices = None, list[Notice]()
    if point.needs_solves:
        meshes = Meshes(states, told)
        section = meshes.fine(_NOW)
        found = assess(lambda: risk.Assessment(section, options(point), told, now=_NOW).risk())
        (found, mesh, notices), physical = meshes.account(found, _NOW), section.at(_NOW).physical
    else:
        formula = LoadedFormula(states)
        found = assess(lambda: risk.Assessment(formula, options(point), told, now=_NOW).risk())
        physical = formula.at(_NOW).physical
    assert found.fell
    estimate = Estimate(
        method=found.method,
        limit_states=dict(zip(point.limit_states.states, found.events, strict=False)),
        system=found.events[-1],
        reason="The same samples are judged now and in the state that was survived.",
        evaluations=prior.evaluations + found.evaluations,
    )
    survived = Survived(
        parameters=dict(states.survived),
        failure=Chance(**chance(found.fell)),
        prior=prior.system,
        prior_limit_states=prior.limit_states,
        prior_statistics=prior.statistics,
    )

    def variables(u: Array) -> Values:
        values = physical(u)
        return {name: values[name] for name in point.analysis.variables if name in values}

    result = results.probabilistic(prior, estimate, variables, mesh)
    return result.model_copy(update={"survived": survived}), [*results.notices(found), *notices]


def _at_means(states: States) -> Notice:
    then = states.point(risk.THEN)
    traits = reliability.Traits(limit_states=(), variables={}, system=then.analysis.system)
    if events.margins(results.margins(then, at_means(then, advice=False))[None], traits, undefined=np.inf)[0, -1] <= 0:
        raise InputError("survived", UNSURVIVABLE.format("with every variable at its mean"))
    message = "The model stands in the state that was survived. With nothing uncertain, that changes no result."
    return Notice(code="survived_unused", message=message)
