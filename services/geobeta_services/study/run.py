"""Running an analysis, one point of its sweep after another."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from geobeta import Analysis, Notice, Progress, Result
from geobeta.details import Details
from geobeta_services import reliability
from geobeta_services.runner.backends import Backends

from . import collapse, results, survival
from .album import Album
from .assessing import SMOOTH, Report, options
from .formula import FormulaProblem
from .means import AtMeans, at_means
from .point import Point
from .sampling_mesh import sampling_mesh
from .section import FINE_TOLERANCE
from .usage import Usage
from .yearly import Yearly, yearly


def run(
    analysis: Analysis,
    backends: Backends,
    progress: Callable[[Progress], None],
    start: int = 0,
    keep: Callable[[Details], None] | None = None,
) -> Iterator[tuple[Result, list[Notice]]]:
    """The result and warnings of each point from `start` on. All share the seed, so a sweep gives a smooth curve.

    `keep` gets the details of each result, for its pictures, before that is given.
    """
    usage, points = Usage.of(analysis), analysis.sweep_points()
    curves: dict[tuple[float, ...], Yearly] = {}

    def report(album: Album, state: reliability.Progress) -> None:
        running = {key: getattr(state.running, key, None) for key in ("pf", "beta", "cov", "interval")}
        now = Progress(
            stage=state.stage, point=album.index, points=len(points), evaluations=state.evaluations, **running
        )
        progress(album.note(now))

    for index, parameters in enumerate(points[start:], start):
        point = Point(analysis, usage, parameters, backends)
        of_input = point.check()
        album = Album(point, index)
        result, notices = _run_point(point, partial(report, album), album)
        if analysis.survived:
            result, notices = _given_survival(point, result, notices, partial(report, Album(point, index)))
        if analysis.hazard:
            # A sweep over the hazard's own parameter has one curve, unless that value is part of what was survived.
            same = analysis.hazard.keys() - ({*analysis.hazard} - {*analysis.survived} if analysis.survived else set())
            key = tuple(value for name, value in parameters.items() if name not in same)
            if key not in curves:
                curves[key] = yearly(point, partial(report, Album(point, index)))
            annual = curves[key].annual.model_copy(update={"point": index})
            result = result.model_copy(update={"annual": annual, "fragility": curves[key].fragility})
            notices += curves[key].notices_beside(notices)
        notices = list(dict.fromkeys([*of_input, *notices]))
        result = result.model_copy(update={"warnings": notices})
        if keep:
            keep(album.details(result))
        yield result, point.notices(notices, index)


def _run_point(point: Point, report: Report, album: Album) -> tuple[Result, list[Notice]]:
    report(reliability.Progress(stage="solving at the means", evaluations=0))
    means = album.means = at_means(point)
    means = replace(means, notices=(*means.notices, *collapse.at_the_means(means.responses)))
    result = results.deterministic(point, means)
    if point.analysis.effective_method().type == "deterministic":
        return result, list(means.notices)
    if point.needs_solves:
        return _by_solves(point, means, result, report, album)
    formula = FormulaProblem(point.space_without_fields, point.limit_states, point.analysis.system)
    estimate = album.estimate = reliability.estimate(formula, options(point), report)
    return results.probabilistic(result, estimate, formula.physical), [*means.notices, *results.notices(estimate)]


def _by_solves(
    point: Point, means: AtMeans, result: Result, report: Report, album: Album
) -> tuple[Result, list[Notice]]:
    def stage(name: str) -> None:
        report(reliability.Progress(stage=name, evaluations=0))

    chosen, mesh = options(point), sampling_mesh(point, means, stage)
    cliffs = collapse.find_cliffs(mesh.problem, chosen, report)
    problem = replace(mesh.problem, cliffs=cliffs.points)
    if chosen.method in SMOOTH:
        problem = replace(problem, tolerance=FINE_TOLERANCE)

    album.estimate = reliability.estimate(album.watch(problem), chosen, report, spent=cliffs.evaluations)
    estimate, summary = mesh.account(collapse.with_shares(album.estimate, problem, cliffs))
    notices = [*mesh.of_means(means.notices), *problem.tally.notices(plain=estimate.method == "monte_carlo")]
    notices += collapse.blind_spots(problem, cliffs, estimate.method)
    return results.probabilistic(result, estimate, problem.physical, summary), [*notices, *results.notices(estimate)]


def _given_survival(point: Point, prior: Result, notices: list[Notice], report: Report) -> tuple[Result, list[Notice]]:
    result, own = survival.conditioned(point, prior, report)
    # Both rest on one mesh, and so have its warnings in common.
    return result, [*own, *(_of_prior(notice) for notice in notices if notice not in own)]


def _of_prior(notice: Notice) -> Notice:
    about_pf = notice.code in ("no_failure_seen", "budget_spent", "no_interval", "undefined_samples")
    return notice.model_copy(update={"message": f"Without the survived load: {notice.message}"}) if about_pf else notice
