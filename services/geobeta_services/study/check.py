"""The checks at submission, which refuse what the services could not compute."""

import time

from geobeta import Analysis, Notice
from geobeta.spec.repeats import merge_points

from . import design, scenarios, survival, yearly
from .services import Services
from .sweep_case import SweepCase, as_run
from .usage import Usage

_TIME_LIMIT = 10.0  # seconds; `run` checks every point again, so a huge sweep need not keep its author waiting


def check(analysis: Analysis, services: Services) -> list[Notice]:
    """The warnings that need no solve. Raises `InputError`."""
    analysis = as_run(analysis)
    usage, deadline = Usage.of(analysis), time.monotonic() + _TIME_LIMIT
    varied = analysis.design.vary if analysis.design else analysis.sweep
    relevant = sorted((usage.in_model | usage.in_variables | usage.in_hazard) & {*varied})
    points = design.corners(analysis) if analysis.design else analysis.sweep_points()
    distinct = list({tuple(point[name] for name in relevant): i for i, point in enumerate(points)}.values())
    warnings: list[Notice] = []
    # From both ends inwards: it is the extremes of a sweep that break a geometry or a distribution.
    for place in sorted(range(len(distinct)), key=lambda i: min(i, len(distinct) - 1 - i)):
        case = SweepCase(analysis, usage, points[distinct[place]], services)
        found = {own.scenario: _check_case(own) for own in case.scenarios() if not place or time.monotonic() < deadline}
        if not analysis.design:  # the warnings of a design are those of the one that is found
            warnings = merge_points(warnings, case.notices(scenarios.merged_warnings(found), distinct[place]))
        if time.monotonic() > deadline:
            break
    return [*analysis.warnings(), *warnings]


def _check_case(case: SweepCase) -> list[Notice]:
    warnings = case.check()
    if case.analysis.survived:
        survival.prepared(case)
    if case.analysis.hazard:
        yearly.prepared(case)
    return warnings
