"""`geobeta.run` and `geobeta.local`, which start the services for a script or a notebook."""

import asyncio
import math
import subprocess
import sys
import tempfile

import psutil
import pytest

import geobeta


@pytest.fixture(autouse=True)
def nothing_is_left(tmp_path_factory, monkeypatch):
    """Gives the folder of temporary files."""
    scratch = tmp_path_factory.mktemp("scratch")
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    before = psutil.Process().children(recursive=True)
    yield scratch
    assert set(psutil.Process().children(recursive=True)) <= set(before)
    assert list(scratch.iterdir()) == []


def services():
    [helper] = (child for child in psutil.Process().children() if "geobeta_services.local" in child.cmdline())
    return helper.children(recursive=True)


def test_run_gives_what_a_client_gives_with_details_and_a_report(save, slope, tmp_path, alive):
    slope["method"]["samples"] = 16
    updates = []
    result = geobeta.run(save(slope), progress=updates.append, workers=1)
    with geobeta.local(workers=1) as client:
        processes = services()
        job = client.submit(slope)
        assert (result.results, result.warnings) == (job.result().results, job.result().warnings)
        assert (result.details(), result.document()) == (job.details(), job.document())
    assert len(processes) == 4 and alive(processes) == []
    assert updates and all(isinstance(update, geobeta.Progress) for update in updates)
    assert geobeta.AnalysisResult.model_validate_json(result.model_dump_json()).results == result.results
    assert 'alt="The mechanism' in result.report(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_bytes().startswith(b"<!")
    with pytest.raises(geobeta.NotFound, match="from 0 to 0"):
        result.details(1)


def test_run_works_on_another_thread_inside_an_event_loop(formula):
    async def cell():
        return geobeta.run(formula | {"method": {"type": "form"}})

    result = asyncio.run(asyncio.to_thread(asyncio.run, cell()))
    assert result.results[0].system.beta == pytest.approx(3 / math.sqrt(2))


def test_an_interrupt_stops_every_process(endless, alive):
    processes = []

    def interrupt(update):
        processes.extend(services())
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        geobeta.run(endless, progress=interrupt)
    assert len(processes) == 3 and alive(processes) == []  # a formula needs no fem worker


def test_the_services_end_with_a_script_that_is_killed(endless, eventually, alive):
    script = f"import geobeta; geobeta.run({endless!r}, progress=lambda update: print(flush=True))"
    with psutil.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        assert process.stdout.readline()
        processes = process.children(recursive=True)
        process.kill()
    eventually(lambda: not alive(processes))


def test_services_that_cannot_start_say_why(formula, monkeypatch):
    monkeypatch.setenv("GEOBETA_LEASE_SECONDS", "soon")
    with pytest.raises(geobeta.GeobetaError, match="GEOBETA_LEASE_SECONDS: 'soon' is not a number"):
        geobeta.run(formula)


def test_bad_input_is_refused_before_anything_starts(formula, tmp_path, monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", None)
    with pytest.raises(geobeta.InputError, match="limit_states"):
        geobeta.run(formula | {"limit_states": {"g": "r - t"}})
    with pytest.raises(geobeta.InputError):
        geobeta.run(tmp_path / "missing.yaml")
    for workers in 0, 1.5, "2":
        with pytest.raises(ValueError, match="workers must be a whole number from 1"):
            geobeta.run(formula, workers=workers)


def test_the_sdk_alone_says_what_to_install(formula, monkeypatch):
    monkeypatch.setitem(sys.modules, "geobeta_services", None)
    with pytest.raises(ModuleNotFoundError, match="install the distribution `geobeta`"):
        geobeta.run(formula)
    with pytest.raises(ModuleNotFoundError, match="install the distribution `geobeta`"), geobeta.local():
        pass
