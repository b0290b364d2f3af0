"""Refusing at submission what the services could not compute."""

import time

from geobeta import Analysis, Notice
from geobeta.spec.repeats import merge_points
from geobeta_services.runner.backends import Backends

from . import survival, yearly
from .point import Point
from .usage import Usage

_PATIENCE = 10.0  # seconds; `run` checks every point again, so a huge sweep need not keep its author waiting


def check(analysis: Analysis, backends: Backends) -> list[Notice]:
    """The warnings that need no solve. Raises `InputError`."""
    usage, deadline = Usage.of(analysis), time.monotonic() + _PATIENCE
    relevant = sorted((usage.in_model | usage.in_variables | usage.in_hazard) & analysis.sweep.keys())
    points = analysis.sweep_points()
    distinct = list({tuple(point[name] for name in relevant): i for i, point in enumerate(points)}.values())
    warnings: list[Notice] = []
    # From both ends inwards: it is the extremes of a sweep that break a geometry or a distribution.
    for place in sorted(range(len(distinct)), key=lambda i: min(i, len(distinct) - 1 - i)):
        point = Point(analysis, usage, points[distinct[place]], backends)
        warnings = merge_points(warnings, point.notices(point.check(), distinct[place]))
        if analysis.survived:
            survival.prepared(point)
        if analysis.hazard:
            yearly.prepared(point)
        if time.monotonic() > deadline:
            break
    return [*analysis.warnings(), *warnings]
