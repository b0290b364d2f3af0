"""Running an analysis, one point of its sweep after another."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from geobeta import Analysis, Notice, Progress, Result
from geobeta.details import Details
from geobeta.spec.methods import METHODS
from geobeta.spec.quantities import response_units
from geobeta_services import reliability

from . import collapse, results, survival
from .assessing import Report
from .formula import FormulaProblem
from .means import at_means
from .recorder import DetailsRecorder
from .sampling_mesh import SamplingMesh, sampling_mesh
from .section import FINE_TOLERANCE, AtMeans
from .services import Services
from .sweep_case import SweepCase
from .usage import Usage
from .variables import Variables
from .yearly import Yearly, yearly

_ABOUT_PF = "no_failure_seen", "budget_spent", "no_interval", "undefined_samples"  # warning codes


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
    usage, points = Usage.of(analysis), analysis.sweep_points()
    curves: dict[tuple[float, ...], Yearly] = {}

    def report(index: int, state: reliability.Progress, recorder: DetailsRecorder | None = None) -> None:
        running = {key: getattr(state.running, key, None) for key in ("pf", "beta", "cov", "interval")}
        now = Progress(stage=state.stage, point=index, points=len(points), evaluations=state.evaluations, **running)
        progress(recorder.note(now) if recorder else now)

    for index, parameters in enumerate(points[start:], start):
        case = SweepCase(analysis, usage, parameters, services)
        of_input, recorder = case.check(), DetailsRecorder(case, index)
        result, notices, mesh = _single_load(case, partial(report, index, recorder=recorder), recorder)
        if analysis.survived:
            result, notices = _given_survival(case, result, notices, partial(report, index), mesh)
        if analysis.hazard:
            if (key := _curve_key(case)) not in curves:
                curves[key] = yearly(case, partial(report, index), mesh)
            annual = curves[key].annual.model_copy(update={"point": index})
            result = result.model_copy(update={"annual": annual, "fragility": curves[key].fragility})
            notices += curves[key].notices_beside(notices)
        notices = list(dict.fromkeys([*of_input, *notices]))
        result = result.model_copy(update={"warnings": notices, "response_units": response_units(analysis, result)})
        if keep:
            keep(recorder.details(result))
        yield result, case.notices(notices, index)


def _curve_key(case: SweepCase) -> tuple[float, ...]:
    """The parameters on which the fragility curve depends.

    The hazard's own parameter is not among them, unless its value is part of the state that was survived.
    """
    (load,), survived = case.analysis.hazard or {}, case.analysis.survived
    if survived and load not in survived:
        return tuple(case.parameters.values())
    return tuple(value for name, value in case.parameters.items() if name != load)


def _single_load(
    case: SweepCase, report: Report, recorder: DetailsRecorder
) -> tuple[Result, list[Notice], SamplingMesh | None]:
    """The result with the parameters as they are given, its warnings, and its mesh if samples were solved."""
    report(reliability.Progress(stage="solving at the means", evaluations=0))
    means = recorder.means = at_means(case)
    means = replace(means, notices=(*means.notices, *collapse.at_the_means(means.responses)))
    result = results.deterministic(case, means)
    if case.method.name == "deterministic":
        return result, list(means.notices), None
    if case.needs_solves:
        mesh = sampling_mesh(case, means, report)
        return *_by_solves(case, means, mesh, result, report, recorder), mesh
    formula = FormulaProblem(Variables(case.space_without_fields), case.limit_states)
    estimate = recorder.estimate = reliability.estimate(formula, case.options, report)
    return results.probabilistic(result, estimate, formula.physical), [*means.notices, *results.notices(estimate)], None


def _by_solves(
    case: SweepCase, means: AtMeans, mesh: SamplingMesh, result: Result, report: Report, recorder: DetailsRecorder
) -> tuple[Result, list[Notice]]:
    collapses = collapse.find_collapse_points(mesh.problem, case.options, report)
    problem = replace(mesh.problem, collapse_points=collapses.points, collapses_beyond=collapses.beyond)
    if case.method.smooth:
        problem = replace(problem, tolerance=FINE_TOLERANCE)

    recorder.estimate = reliability.estimate(
        recorder.observe(problem), case.options, report, spent=collapses.evaluations
    )
    estimate, summary = mesh.widen(collapse.with_shares(recorder.estimate, problem, collapses))
    method = METHODS[estimate.method]
    notices = [*mesh.of_means(means.notices), *problem.counts.notices(plain=method.plain)]
    notices += collapse.collapse_warnings(problem, collapses, method)
    return results.probabilistic(result, estimate, problem.physical, summary), [*notices, *results.notices(estimate)]


def _given_survival(
    case: SweepCase, prior: Result, notices: list[Notice], report: Report, mesh: SamplingMesh | None
) -> tuple[Result, list[Notice]]:
    result, own = survival.conditioned(case, prior, report, mesh)
    # Both results use one mesh, and so have its warnings in common.
    return result, [*own, *(_of_prior(notice) for notice in notices if notice not in own)]


def _of_prior(notice: Notice) -> Notice:
    message = f"Without the survived load: {notice.message}"
    return notice.model_copy(update={"message": message}) if notice.code in _ABOUT_PF else notice
