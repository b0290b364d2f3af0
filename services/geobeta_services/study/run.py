"""Running an analysis, one point of its sweep after another."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from geobeta import Analysis, Notice, Progress, Result
from geobeta.details import Details
from geobeta.spec.methods import METHODS
from geobeta.spec.quantities import response_units
from geobeta_services import reliability

from . import collapse, design, factored, investigation, length, results, scenarios, survival, typed
from .assessing import Report, Unsurvivable, staged
from .cross_check import cross_check
from .formula import FormulaProblem
from .means import at_means
from .one_load import OneLoad
from .recorder import DetailsRecorder
from .sampling_mesh import SamplingMesh, sampling_mesh
from .section import FINE_TOLERANCE, AtMeans
from .services import Services
from .sweep_case import SweepCase, as_run
from .usage import Usage
from .variables import Variables
from .verdict import judged
from .yearly import Yearly, yearly


def run(
    analysis: Analysis,
    services: Services,
    progress: Callable[[Progress], None],
    start: int = 0,
    keep: Callable[[Details], None] | None = None,
) -> Iterator[tuple[Result, list[Notice]]]:
    """The result and warnings of each point from `start` on. All share the seed, so a sweep gives a smooth curve.

    `keep` gets the details of each result, for its pictures, before that is given.
    """
    analysis = as_run(analysis)
    usage, points = Usage.of(analysis), analysis.sweep_points()
    curves: dict[tuple[float, ...], Yearly] = {}

    def report(
        index: int, case: SweepCase, state: reliability.Progress, recorder: DetailsRecorder | None = None
    ) -> None:
        running = {key: getattr(state.running, key, None) for key in ("pf", "beta", "cov", "interval")}
        stage = f"scenario {case.scenario}: {state.stage}" if case.scenario else state.stage
        now = Progress(stage=stage, point=index, points=len(points), evaluations=state.evaluations, **running)
        progress(recorder.note(now) if recorder else now)

    for index, parameters in enumerate(points[start:], start):
        case, own_report = SweepCase(analysis, usage, parameters, services), partial(report, index)
        if analysis.design:
            result, recorder = design.designed(case, lambda one, tell: _total(one, 0, tell, {}), own_report)
        else:
            result, recorder = _total(case, index, own_report, curves)
        if keep:
            keep(recorder.details(result))
        yield result, case.notices(result.warnings, index)


def _total(
    case: SweepCase, index: int, report: Callable[..., None], curves: dict[tuple[float, ...], Yearly]
) -> tuple[Result, DetailsRecorder]:
    """The result over all scenarios with its verdict, and the recorder of the one that adds most to it."""
    analysis, found, recorders = case.analysis, dict[Any, Result](), dict[Any, DetailsRecorder]()
    for own in (cases := case.scenarios()):
        recorders[own.scenario] = recorder = DetailsRecorder(own, index)
        try:
            found[own.scenario] = _result(own, partial(report, own), recorder, curves)
        except Unsurvivable:
            if own is cases[-1] and not found:
                raise
    result = scenarios.total(analysis.scenarios, found, case.parameters) if analysis.scenarios else found[None]
    return judged(case, results.without_levels(result) if analysis.hazard else result), recorders[result.scenario]


def _result(
    case: SweepCase, report: Callable[..., None], recorder: DetailsRecorder, curves: dict[tuple[float, ...], Yearly]
) -> Result:
    """Of one scenario at one point of the sweep. `curves` keeps what other points can share."""
    analysis, of_input = case.analysis, case.check()
    found = prior = _single_load(case, partial(report, recorder=recorder), recorder)
    if analysis.survived:
        found = survival.conditioned(case, prior, report)
    if analysis.length and found.events:
        found = _over_length(case, found, prior, report)
    result, notices = found.result, list(found.notices)
    if analysis.model and analysis.model.cross_check:
        report(reliability.Progress(stage="checking by the method of slices", evaluations=0))
        by_slices, own = cross_check(case, recorder.means)
        result, notices = result.model_copy(update={"cross_check": by_slices}), [*notices, *own]
    if analysis.partial_factors:
        report(reliability.Progress(stage="solving with partial factors", evaluations=0))
        with_factors, own = factored.check(case)
        result, notices = result.model_copy(update={"factored": with_factors}), [*notices, *own]
    if analysis.investigation and not analysis.hazard:
        soundings, own = investigation.at_one_load(case, found, prior)
        result, notices = result.model_copy(update={"investigation": soundings}), [*notices, *own]
    if analysis.hazard:
        if (key := _curve_key(case)) not in curves:
            curves[key] = yearly(case, report, found.mesh)
        recorder.yearly_failures = curves[key].failures
        annual = curves[key].annual.model_copy(update={"point": recorder.index})
        result = result.model_copy(
            update={"annual": annual, "fragility": curves[key].fragility, "investigation": curves[key].investigation}
        )
        notices = [*notices, *curves[key].notices_beside(notices)]
    notices = list(dict.fromkeys([*of_input, *notices]))
    return result.model_copy(update={"warnings": notices, "response_units": response_units(analysis, result)})


def _curve_key(case: SweepCase) -> tuple[float, ...]:
    """The parameters on which the fragility curve depends.

    The hazard's own parameter is not among them, unless its value is part of the state that was survived.
    """
    (load,), survived = case.analysis.hazard or {}, case.analysis.survived
    if survived and load not in survived:
        return tuple(case.parameters.values())
    return tuple(value for name, value in case.parameters.items() if name != load)


def _single_load(case: SweepCase, report: Report, recorder: DetailsRecorder) -> OneLoad:
    """With the parameters as they are given."""
    report(reliability.Progress(stage="solving at the means", evaluations=0))
    means = recorder.means = at_means(case)
    own = *collapse.at_the_means(means.responses), *typed.notices(case, means)
    means = replace(means, notices=(*means.notices, *own))
    result = results.deterministic(case, means)
    if case.method.name == "deterministic":
        return OneLoad(result, list(means.notices))
    if case.needs_solves:
        return _by_solves(case, means, sampling_mesh(case, means, report), result, report, recorder)
    formula = FormulaProblem(Variables(case.space_without_fields), case.limit_states)
    estimate = recorder.estimate = reliability.estimate(formula, case.options, report)
    result = results.probabilistic(result, estimate, formula.physical)
    return OneLoad(result, [*means.notices, *results.notices(estimate)], estimate.events, formula)


def _by_solves(
    case: SweepCase, means: AtMeans, mesh: SamplingMesh, result: Result, report: Report, recorder: DetailsRecorder
) -> OneLoad:
    collapses = collapse.find_collapse_points(mesh.problem, case.options, report)
    problem = replace(mesh.problem, collapse_points=collapses.points, collapses_beyond=collapses.beyond)
    if case.method.smooth:
        problem = replace(problem, tolerance=FINE_TOLERANCE)

    recorder.estimate = reliability.estimate(
        recorder.observe(problem), case.options, report, spent=collapses.evaluations
    )
    estimate, summary = mesh.widen(collapse.with_shares(recorder.estimate, problem, collapses))
    method = METHODS[estimate.method]
    notices = [*mesh.of_means(means), *problem.counts.notices(plain=method.plain)]
    notices += [*collapse.collapse_warnings(problem, collapses, method), *results.notices(estimate)]
    result = results.probabilistic(result, estimate, problem.physical, summary)
    return OneLoad(result, notices, estimate.events, problem, mesh)


def _over_length(case: SweepCase, now: OneLoad, prior: OneLoad, report: Report) -> OneLoad:
    """With a hazard, the warnings that matter are those of the yearly Pf."""
    found = length.at_one_load(case, now, prior)
    changes: dict[str, Any] = {"whole_length": length.whole_length(case, found)}
    notices = [] if case.analysis.hazard else list(length.notices(case, now.events, found))
    if survived := now.result.survived:
        past = survival.prepared(case).case(reliability.fragility.SURVIVED_STATE)
        then = _single_load(past, staged(report, "under the survived load"), DetailsRecorder(past, 0))
        anywhere, own = length.failure_anywhere(past, then)
        notices += own
        changes["survived"] = survived.model_copy(update={"failure_anywhere": anywhere})
        changes["evaluations"] = now.result.evaluations + then.result.evaluations
    return replace(now, result=now.result.model_copy(update=changes), notices=[*now.notices, *notices])
