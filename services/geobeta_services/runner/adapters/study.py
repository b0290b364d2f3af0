"""The functions of `geobeta_services.study`, given the workers in place of its interfaces."""

from collections.abc import Callable, Iterator

from geobeta import Analysis, AnalysisResult, Annual, Notice, Progress, Result
from geobeta.details import Details, Section
from geobeta.spec.document import NewHazard
from geobeta_services import study
from geobeta_services.runner.adapters import services
from geobeta_services.runner.backends import Backends


def check(analysis: Analysis, backends: Backends) -> list[Notice]:
    return study.check(analysis, services(backends))


def draw(analysis: Analysis, backends: Backends, point: int) -> Section | None:
    return study.draw(analysis, services(backends), point)


def under(new: NewHazard, outcome: AnalysisResult, point: int, backends: Backends) -> Annual:
    return study.under(new, outcome, point, services(backends))


def run(
    analysis: Analysis,
    backends: Backends,
    progress: Callable[[Progress], None],
    start: int = 0,
    keep: Callable[[Details], None] | None = None,
) -> Iterator[tuple[Result, list[Notice]]]:
    return study.run(analysis, services(backends), progress, start, keep)
