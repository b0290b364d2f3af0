"""The files that a command writes of an analysis."""

from __future__ import annotations  # naming `geobeta.Job` loads the client

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import geobeta
from geobeta import export
from geobeta.spec.formatting import counted
from geobeta.spec.limits import REPORTED_POINTS
from geobeta.spec.wording import printable
from geobeta_services.cli.exits import BAD_INPUT, fail, say
from geobeta_services.cli.progress import Display

_DOCUMENTS = ".yaml", ".yml", ".json"


@dataclass(frozen=True)
class Outputs:
    report: Path | None = None
    csv: Path | None = None
    vtu: Path | None = None
    points: tuple[int, ...] = ()  # of a sweep, for the report and the meshes; by default the report's own, and all
    fragility: Path | None = None

    def refuse_unwritable(self, source: Path | None = None) -> None:
        """Before the analysis, so that its hours are not lost to a slip in a path."""
        taken = [source] if source else []
        paths = {"--report": self.report, "--csv": self.csv, "--fragility": self.fragility, "--vtu": self.vtu}
        for flag, path in paths.items():
            if path is not None:
                refuse_unwritable(flag, path, taken, folder=flag == "--vtu")
                taken.append(path)

    def refuse_without_curve(self, has_curve: bool) -> None:
        if self.fragility and not has_curve:
            fail("--fragility: this analysis has no fragility curve; that comes with `hazard`", BAD_INPUT)

    def refuse_points(self, count: int) -> None:
        if self.report and len(self.points) > REPORTED_POINTS:
            fail(f"a report shows at most {REPORTED_POINTS} points in full; give --point less often", BAD_INPUT)
        for point in (point for point in self.points if point >= count):
            fail(
                f"--point {point} does not exist: the analysis has {counted(count, 'point')}, counted from 0", BAD_INPUT
            )

    def write(self, job: geobeta.Job, outcome: geobeta.AnalysisResult, shown: Display) -> list[str]:
        """Returns what went wrong. One file that fails does not stop the others."""
        errors = []
        for path, write in self._writers(job, outcome):
            shown.stage(f"writing {printable(str(path))}")
            try:
                write()
            except (OSError, geobeta.GeobetaError) as error:
                errors.append(printable(f"{path} cannot be written: {getattr(error, 'strerror', None) or error}"))
        return errors

    def _writers(
        self, job: geobeta.Job, outcome: geobeta.AnalysisResult
    ) -> Iterator[tuple[Path, Callable[[], object]]]:
        done = [point for point in self.points if point < len(outcome.results)]

        def meshes(folder: Path) -> None:
            points = done or [point for point, result in enumerate(outcome.results) if result.mesh]
            if not [path for point in points for path in export.vtu(job.details(point), folder)]:
                say("--vtu: this analysis has no mesh, so nothing was written")

        if self.csv:
            yield self.csv, lambda: export.csv(outcome, self.csv)
        if self.fragility:
            yield self.fragility, lambda: export.fragility_csv(outcome, self.fragility)
        if self.report:
            yield self.report, lambda: job.report(self.report, points=done, wait=False)
        if folder := self.vtu:
            yield folder, lambda: meshes(folder)


def refuse_unwritable(flag: str, path: Path, taken: list[Path], *, folder: bool = False) -> None:
    try:
        cause = _obstacle(path, taken, folder)
    except (OSError, RuntimeError) as error:  # a name that is too long, or a loop of links
        cause = f"cannot be used: {getattr(error, 'strerror', error)}"
    if cause:
        fail(f"{flag}: {printable(f'{path} {cause}')}", BAD_INPUT)


def _obstacle(path: Path, taken: list[Path], folder: bool) -> str | None:
    if any(path.resolve() == other.resolve() for other in taken):
        return "is named twice in this command; choose another name"
    if not path.exists():
        parent = next(above for above in path.absolute().parents if above.exists()) if folder else path.parent
        if not parent.is_dir():
            return f"cannot be written: there is no folder {parent}"
        return None if os.access(parent, os.W_OK | os.X_OK) else "cannot be written: its folder is read-only"
    if path.is_dir() != folder:
        return "is a file; name a folder" if folder else "is a folder; name a file"
    if path.suffix.lower() in _DOCUMENTS and not folder:
        return "looks like a document, and is left as it is; choose another name"
    return None if os.access(path, os.W_OK) else "is read-only"
