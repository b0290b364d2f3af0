"""`geobeta run`, and `geobeta export` for an analysis that a service has run before."""

from __future__ import annotations  # naming `geobeta.Job` loads the client

import sys
import uuid
from pathlib import Path

import geobeta
from geobeta.spec.services import needs_field_service, useful_fem_workers
from geobeta.spec.wording import printable
from geobeta_services.cli.connection import connected, ending_on_errors
from geobeta_services.cli.exits import FAILED, Interrupted, fail, say
from geobeta_services.cli.outputs import Outputs
from geobeta_services.cli.progress import Display, display
from geobeta_services.cli.summary import summary


def run_file(
    file: Path, *, as_json: bool, workers: int, server: str | None, api_key: str | None, outputs: Outputs
) -> None:
    with ending_on_errors(file):
        analysis = geobeta.load(file)
        outputs.refuse_unwritable(file)
        outputs.refuse_points(len(analysis.sweep_points()))
        outputs.refuse_without_curve(bool(analysis.hazard))
        if (useful := useful_fem_workers(analysis)) is not None:
            workers = useful
        field = needs_field_service(analysis)
        with display() as shown, connected(server, api_key, workers, shown, field=field) as client:
            shown.stage("checking the analysis")
            job = client.submit(analysis, idempotency_key=uuid.uuid4().hex)
            result, status = _follow(job, shown)
            try:
                errors = outputs.write(job, result, shown)
            except Interrupted as interruption:  # the result is still printed
                errors, status = ["interrupted while writing the files"], interruption.status
    if as_json:
        print(result.model_dump_json(indent=2, ensure_ascii=True))
    elif result.results or result.warnings:
        print(summary(analysis, result))
    sys.stdout.flush()
    if result.status != "succeeded":
        errors.append(
            f"the analysis failed: {printable(result.error)}" if result.error else "the analysis was cancelled"
        )
    _end(errors, status)


def export_analysis(id: str, server: str, api_key: str | None, outputs: Outputs) -> None:
    outputs.refuse_unwritable()
    with ending_on_errors(id), display() as shown, connected(server, api_key, 0, shown) as client:
        result = client.get(id)
        outputs.refuse_points(len(result.results))
        outputs.refuse_without_curve(result.annual is not None)
        errors = outputs.write(client.job(id), result, shown)
    if result.status != "succeeded":
        say(f"the analysis is incomplete ({result.status}); the files hold what is done")
    _end(errors, FAILED)


def _end(errors: list[str], status: int) -> None:
    if errors:
        fail("\nerror: ".join(errors), status)


def _follow(job: geobeta.Job, shown: Display) -> tuple[geobeta.AnalysisResult, int]:
    """The result, and the exit status if it is no success. Ctrl-C keeps the finished points of a sweep."""
    try:
        shown.stage("submitted")
        for event in job.events():
            if isinstance(event, geobeta.Progress):
                shown.progress(event)
            elif isinstance(event, geobeta.AnalysisResult):
                return event, FAILED
        return job.status(), FAILED
    except Interrupted as interruption:
        shown.stage("cancelling")
        return job.cancel(), interruption.status
