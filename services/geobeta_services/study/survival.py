"""A result, made conditional on a load that was survived."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geobeta import Chance, Notice, Survived
from geobeta_services import reliability
from geobeta_services.reliability import Estimate, fragility
from geobeta_services.reliability.core import events
from geobeta_services.reliability.core.problem import Array
from geobeta_services.reliability.core.section_model import Values

from . import results
from .assessing import Meshes, Report, Unsurvivable, risk_of, staged
from .hazard import chance
from .load_states import LoadStates
from .loaded import LoadedFormula
from .means import at_means
from .one_load import OneLoad
from .sweep_case import SweepCase

_ABOUT_PF = "no_failure_seen", "budget_spent", "no_interval", "undefined_samples"  # warning codes


def prepared(case: SweepCase) -> LoadStates:
    """The given state and the one that was survived. Raises `InputError`."""
    states = LoadStates.of(case)
    states.check(fragility.SURVIVED_STATE, "the state that was survived")
    return states.covering([])


def conditioned(case: SweepCase, before: OneLoad, report: Report) -> OneLoad:
    """The prior result, made conditional on survival. Raises `Unsurvivable`."""
    states, prior = prepared(case), before.result
    assert states.survived is not None
    if prior.system is None:
        return replace(before, notices=[_at_means(states), *before.notices])

    report_stage = staged(report, "given survival")
    physical: Callable[[Array], Values]
    mesh, notices = None, list[Notice]()
    if case.needs_solves:
        meshes = Meshes(states, report_stage, before.mesh)
        section = (meshes.reused if meshes.given else meshes.fine)(fragility.GIVEN_STATE)
        found = risk_of(reliability.assessment(section, case.options, report_stage))
        (found, mesh, notices), physical = (
            meshes.widen(found, fragility.GIVEN_STATE),
            section.at(fragility.GIVEN_STATE).physical,
        )
    else:
        formula = LoadedFormula(states)
        found = risk_of(reliability.assessment(formula, case.options, report_stage))
        physical = formula.at(fragility.GIVEN_STATE).physical
    assert found.fell
    estimate = Estimate(
        method=found.method,
        limit_states=dict(zip(case.limit_states.states, found.events, strict=False)),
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
        return {name: values[name] for name in case.analysis.variables if name in values}

    result = results.probabilistic(prior, estimate, variables, mesh)
    own = [*results.notices(found), *notices]
    # Both results use one mesh, and so have its warnings in common.
    own += [_of_prior(notice) for notice in before.notices if notice not in own]
    result = result.model_copy(update={"survived": survived})
    return OneLoad(result, own, found.events, None, before.mesh)


def _of_prior(notice: Notice) -> Notice:
    message = f"Without the survived load: {notice.message}"
    return notice.model_copy(update={"message": message}) if notice.code in _ABOUT_PF else notice


def _at_means(states: LoadStates) -> Notice:
    then = states.case(fragility.SURVIVED_STATE)
    traits = reliability.Traits(limit_states=(), variables={}, system=then.analysis.system)
    if events.margins(results.margins(then, at_means(then, advice=False))[None], traits, undefined=np.inf)[0, -1] <= 0:
        raise Unsurvivable("with every variable at its mean")
    message = "The model stands in the state that was survived. With nothing uncertain, that changes no result."
    return Notice(code="survived_unused", message=message)
