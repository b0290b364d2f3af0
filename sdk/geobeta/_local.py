"""Runs analyses on this computer, on services that are started for the purpose in other processes."""

import contextlib
import json
import logging
import os
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib.util import find_spec
from numbers import Integral
from pathlib import Path
from typing import IO, Any, Self

from pydantic import PrivateAttr

from geobeta._client.blocking import Client, Job
from geobeta._document.analysis import Analysis, validate
from geobeta._errors import GeobetaError, NotFound
from geobeta._reading.load import load
from geobeta._results import AnalysisResult, Progress
from geobeta.details import Details
from geobeta.spec.processes import UTF8_OUTPUT, apart_from_terminal
from geobeta.spec.services import MAX_LOCAL_WORKERS, needs_field_service, useful_fem_workers

_STOP_SECONDS = 30.0  # longer than the services give each other; then they are killed
_FASTEST_COMPRESSION = 1

_log = logging.getLogger("geobeta")


class LocalResult(AnalysisResult):
    """What `geobeta.run` returns: an `AnalysisResult` that also holds what plots, exports and the report need."""

    _document: Analysis = PrivateAttr()
    # By point, as compressed JSON, since details are a thousand times the size of a result.
    _details: dict[int, bytes] = PrivateAttr(default_factory=dict)

    def document(self) -> Analysis:
        """The document as it was run, with its seed."""
        return self._document

    def details(self, point: int = 0) -> Details:
        """What plots and exports need of `results[point]`. Raises `NotFound` if there is no such point."""
        if point not in self._details:
            raise NotFound(404, f"point {point} has no details; the results count from 0 to {len(self.results) - 1}")
        return Details.model_validate_json(zlib.decompress(self._details[point]))

    def report(self, path: str | os.PathLike[str] | None = None, *, points: Sequence[int] = ()) -> str:
        """The HTML page, which is also written to `path` if that is given. `points` of a sweep are shown in full."""
        from geobeta import report  # slow to import

        shown = points or [point for point in report.telling_points(self) if point in self._details]
        page = report.page(self._document, self, [self.details(point) for point in dict.fromkeys(shown)])
        if path is not None:
            Path(path).write_bytes(page.encode())
        return page

    @classmethod
    def _fetch(cls, job: Job) -> Self:
        """Copy all that the service knows of a job, before that service is stopped."""
        result = cls.model_validate(dict(job.result()))
        result._document = job.document()
        for point in range(len(result.results)):
            with contextlib.suppress(NotFound):
                content = job.details(point).model_dump_json().encode()
                result._details[point] = zlib.compress(content, _FASTEST_COMPRESSION)
        return result


def run(
    analysis: Analysis | Mapping[str, Any] | str | os.PathLike[str],
    *,
    progress: Callable[[Progress], object] | None = None,
    workers: int | None = None,
) -> LocalResult:
    """Run one analysis on this computer, and return its result. No server is needed.

    `analysis` is an `Analysis`, a mapping, or the path of a YAML or JSON file. `progress` is called with each
    `Progress`, on the caller's thread. `workers` is the number of finite-element workers, by default one a core.

    Raises `InputError` if the document is refused, and `AnalysisFailed` if the run fails.
    Each call starts and stops the services; for several analyses, `local` does that only once.
    """
    _check_request(workers)
    document = load(analysis) if isinstance(analysis, str | os.PathLike) else validate(analysis)
    useful = useful_fem_workers(document)
    flags = [] if needs_field_service(document) else ["--no-field"]
    with _services(workers if useful is None else useful, flags) as client:
        job = client.submit(document)
        if progress is not None:
            for event in job.events():
                if isinstance(event, Progress):
                    progress(event)
        return LocalResult._fetch(job)


@contextlib.contextmanager
def local(*, workers: int | None = None) -> Iterator[Client]:
    """Start the services on this computer for a `with` block, and give a `Client` of them.

    `workers` is the number of finite-element workers, by default one a core. Only this client can use the services.
    When the block ends they stop, and all that they have stored is deleted.
    """
    _check_request(workers)
    with _services(workers, ["--webhooks"]) as client:
        yield client


def _check_request(workers: int | None) -> None:
    if find_spec("geobeta_services") is None:
        raise ModuleNotFoundError(
            "geobeta.run and geobeta.local need the solver and the services, which geobeta-sdk leaves out; "
            "install the distribution `geobeta` in its place, or use a running service with geobeta.Client(url)",
            name="geobeta_services",
        )
    if workers is not None and not (isinstance(workers, Integral) and 1 <= workers <= MAX_LOCAL_WORKERS):
        raise ValueError(f"workers must be a whole number from 1 to {MAX_LOCAL_WORKERS}, not {workers!r}")


@contextlib.contextmanager
def _services(workers: int | None, flags: Sequence[str]) -> Iterator[Client]:
    """A client of the services that a child process starts. Should this process die, the child stops them too."""
    # -P: a random.py in the user's folder must not replace the library's.
    command = [sys.executable, "-P", "-m", "geobeta_services.local", *flags]
    if workers is not None:
        command.append(f"--workers={workers:d}")
    with tempfile.TemporaryFile() as log:  # a notebook does not show what a child writes to standard error
        child = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=os.environ | UTF8_OUTPUT,
            **apart_from_terminal(writes_to_it=False),  # so an interrupt that is caught stops nothing
        )
        try:
            assert child.stdout
            if announcement := child.stdout.readline():
                with Client(**json.loads(announcement)) as client:
                    yield client
        finally:
            _stop(child)
            messages = _read_log(log)
            if messages and child.returncode == 0:
                _log.warning("the local services reported:\n%s", messages)
    if not announcement:
        raise GeobetaError(f"the local services could not be started:\n{messages}")


def _stop(child: subprocess.Popen[bytes]) -> None:
    try:
        # A line, since a process that was forked from this one may hold the pipe open.
        child.communicate(b"\n", timeout=_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        child.kill()
        child.communicate()


def _read_log(log: IO[bytes]) -> str:
    log.seek(0)
    return log.read().decode(errors="replace").strip()
