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

_DOCUMENT_SUFFIXES = ".yaml", ".yml", ".json"


@dataclass(frozen=True)
class Outputs:
    """The paths that the flags name. The `check_` methods end the command if one of them cannot be served."""

    report: Path | None = None
    csv: Path | None = None
    vtu: Path | None = None
    points: tuple[int, ...] = ()  # of a sweep, for the report and the meshes; by default the report's own, and all
    fragility: Path | None = None

    def check_writable(self, source: Path | None = None) -> None:
        """Call this before the analysis, so that a mistyped path does not waste it. `source` is the input file."""
        taken = [source] if source else []
        paths = {"--report": self.report, "--csv": self.csv, "--fragility": self.fragility, "--vtu": self.vtu}
        for flag, path in paths.items():
            if path is not None:
                check_writable(flag, path, taken, folder=flag == "--vtu")
                taken.append(path)

    def check_fragility(self, has_curve: bool) -> None:
        if self.fragility and not has_curve:
            fail("--fragility: this analysis has no fragility curve; that comes with `hazard`", BAD_INPUT)

    def check_points(self, count: int) -> None:
        if self.report and len(self.points) > REPORTED_POINTS:
            fail(f"a report shows at most {REPORTED_POINTS} points in full; give --point less often", BAD_INPUT)
        for point in self.points:
            if point >= count:
                existing = counted(count, "point")
                fail(f"--point {point} does not exist: the analysis has {existing}, counted from 0", BAD_INPUT)

    def write(self, job: geobeta.Job, outcome: geobeta.AnalysisResult, display: Display) -> list[str]:
        """Write the files, and return the errors. One file that fails does not stop the others."""
        errors = []
        for path, write in self._writers(job, outcome):
            display.stage(f"writing {printable(str(path))}")
            try:
                write()
            except (OSError, geobeta.GeobetaError) as error:
                errors.append(printable(f"{path} cannot be written: {getattr(error, 'strerror', None) or error}"))
        return errors

    def _writers(
        self, job: geobeta.Job, outcome: geobeta.AnalysisResult
    ) -> Iterator[tuple[Path, Callable[[], object]]]:
        done = [point for point in self.points if point < len(outcome.results)]

        def write_meshes(folder: Path) -> None:
            points = done or [point for point, result in enumerate(outcome.results) if result.mesh]
            written = [path for point in points for path in export.vtu(job.details(point), folder)]
            if not written:
                say("--vtu: this analysis has no mesh, so nothing was written")

        if self.csv:
            yield self.csv, lambda: export.csv(outcome, self.csv)
        if self.fragility:
            yield self.fragility, lambda: export.fragility_csv(outcome, self.fragility)
        if self.report:
            yield self.report, lambda: job.report(self.report, points=done, wait=False)
        if folder := self.vtu:
            yield folder, lambda: write_meshes(folder)


def check_writable(flag: str, path: Path, taken: list[Path], *, folder: bool = False) -> None:
    """End the command unless a file or `folder` can be written here. `taken` are the command's other paths."""
    try:
        cause = _why_unwritable(path, taken, folder)
    except (OSError, RuntimeError) as error:  # a name that is too long, or a loop of links
        cause = f"cannot be used: {getattr(error, 'strerror', error)}"
    if cause:
        fail(f"{flag}: {printable(f'{path} {cause}')}", BAD_INPUT)


def _why_unwritable(path: Path, taken: list[Path], folder: bool) -> str | None:
    if any(path.resolve() == other.resolve() for other in taken):
        return "is named twice in this command; choose another name"
    if not path.exists():
        parent = next(above for above in path.absolute().parents if above.exists()) if folder else path.parent
        if not parent.is_dir():
            return f"cannot be written: there is no folder {parent}"
        return None if os.access(parent, os.W_OK | os.X_OK) else "cannot be written: its folder is read-only"
    if path.is_dir() != folder:
        return "is a file; name a folder" if folder else "is a folder; name a file"
    if path.suffix.lower() in _DOCUMENT_SUFFIXES and not folder:
        return "looks like a document, and is left as it is; choose another name"
    return None if os.access(path, os.W_OK) else "is read-only"
