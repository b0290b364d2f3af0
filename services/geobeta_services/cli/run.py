"""`geobeta run`, and `geobeta export` for an analysis that a service has run before."""

from __future__ import annotations  # naming `geobeta.Job` loads the client

import sys
from pathlib import Path

import geobeta
from geobeta.spec.reading import read_bytes
from geobeta.spec.services import needs_field_service, useful_fem_workers
from geobeta.spec.wording import printable
from geobeta_services.cli.connection import connected, exit_on_error, say_printable
from geobeta_services.cli.exits import FAILED, Interrupted, fail, say
from geobeta_services.cli.outputs import Outputs
from geobeta_services.cli.progress import Display, open_display
from geobeta_services.cli.summary import summary
from geobeta_services.cli.unfinished import RunningEstimates
from geobeta_services.local.resuming import Resumption


def run_file(
    file: Path, *, as_json: bool, workers: int, fresh: bool, server: str | None, api_key: str | None, outputs: Outputs
) -> None:
    """Run the analysis in a file, write its outputs, and print its summary or its JSON."""
    with exit_on_error(file):
        content = read_bytes(file)
        analysis = geobeta.loads(content)
        outputs.check_writable(file)
        outputs.check_points(len(analysis.sweep_points()))
        outputs.check_fragility(bool(analysis.hazard))
        if (useful := useful_fem_workers(analysis)) is not None:
            workers = useful
        field = needs_field_service(analysis)
        resumption = Resumption(analysis, say_printable, fresh=fresh) if server is None else None
        estimates = RunningEstimates()
        with (
            open_display() as display,
            connected(server, api_key, workers, display, field=field, resumption=resumption) as client,
        ):
            display.stage("checking the analysis")
            # In a database that was restored, the fixed key finds the analysis that was interrupted.
            # A service that stays gets the file itself, and so keeps its comments.
            job = client.submit(analysis, idempotency_key="run") if resumption else client.submit(content)
            result, status = _follow(job, display, estimates)
            try:
                errors = outputs.write(job, result, display)
            except Interrupted as interruption:  # the result is still printed
                errors, status = ["interrupted while writing the files"], interruption.status
            if resumption and (result.status == "cancelled" or (result.status == "succeeded" and errors)):
                resumption.to_keep = result
            elif resumption:
                resumption.discard()
    unfinished = estimates.lines(result)
    if as_json:
        print(result.model_dump_json(indent=2, ensure_ascii=True))
        for line in unfinished:
            say(line)
    elif result.results or result.warnings or unfinished:
        print(summary(analysis, result, unfinished))
    sys.stdout.flush()
    if result.status != "succeeded":
        ending = f"failed: {printable(result.error)}" if result.error else "was cancelled"
        errors.append(f"the analysis {ending}")
    _fail_if_any(errors, status)


def export_analysis(id: str, server: str, api_key: str | None, outputs: Outputs) -> None:
    """Write the outputs of a stored analysis, as far as it has come."""
    outputs.check_writable()
    with exit_on_error(id), open_display() as display, connected(server, api_key, 0, display) as client:
        result = client.get(id)
        outputs.check_points(len(result.results))
        outputs.check_fragility(result.annual is not None)
        errors = outputs.write(client.job(id), result, display)
    if result.status != "succeeded":
        say(f"the analysis is incomplete ({result.status}); the files hold what is done")
    _fail_if_any(errors, FAILED)


def _fail_if_any(errors: list[str], status: int) -> None:
    if errors:
        fail("\nerror: ".join(errors), status)


def _follow(job: geobeta.Job, display: Display, estimates: RunningEstimates) -> tuple[geobeta.AnalysisResult, int]:
    """Show a job's progress to its end. Returns the result, and the exit status to use if anything went wrong.

    Ctrl-C cancels the job, and keeps the finished points of a sweep.
    """
    try:
        display.stage("submitted")
        for event in job.events():
            if isinstance(event, geobeta.Progress):
                estimates.note(event)
                display.progress(event)
            elif isinstance(event, geobeta.AnalysisResult):
                return event, FAILED
        return job.status(), FAILED
    except Interrupted as interruption:
        display.stage("cancelling")
        return job.cancel(), interruption.status
