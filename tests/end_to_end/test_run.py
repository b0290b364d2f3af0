import contextlib
import json
import math
import re
import subprocess
import sys

import pytest


def test_a_formula_gives_its_closed_form_and_leaves_nothing_behind(start, save, formula):
    run = start("run", save(formula | {"method": {"type": "form"}}), "--json")
    (run.folder / "random.py").write_text("raise SystemExit('the working folder is on the path')")
    assert run.wait() == 0, run.err
    [result] = json.loads(run.out)["results"]
    assert result["limit_states"]["strength"]["beta"] == pytest.approx(3 / math.sqrt(2), abs=1e-3)
    assert list(run.scratch.iterdir()) == []


def test_ctrl_c_keeps_the_finished_points_and_stops_every_process(start, save, endless, eventually, alive):
    document = save(endless | {"name": "resumed"})
    run = start("run", document)
    eventually(lambda: re.search("point 2 of 2.* Pf ", run.err))
    children = run.children()
    assert len(children) == 3  # a formula needs no fem worker
    with contextlib.ExitStack() as paused:  # or the command might have ended before the second press
        for child in children:
            child.suspend()
            paused.callback(child.resume)
        run.press_ctrl_c()
        eventually(lambda: "cancelling" in run.err)
        run.press_ctrl_c()  # an impatient second one loses nothing
    assert run.wait() == 130
    assert "Incomplete (cancelled): 1 of 2" in run.out and "95% interval" in run.out
    assert "UNFINISHED: interrupted at point 2 of 2" in run.out and "Running estimate" in run.out
    assert "Traceback" not in run.err and "the same command resumes" in run.err
    assert alive(children) == [] and list(run.scratch.iterdir()) == []

    again = start("run", document, "--json")
    eventually(lambda: "point 2 of 2" in again.err)
    again.press_ctrl_c()
    assert again.wait() == 130
    outcome = json.loads(again.out)
    assert "resuming" in again.err and "point 1 of 2" not in again.err and "UNFINISHED" in again.err
    assert (outcome["status"], len(outcome["results"])) == ("cancelled", 1) and f"seed {outcome['seed']}," in run.out


def test_a_terminated_start_stops_every_process(start, save, slope, eventually, alive):
    run = start("run", save(slope), "--workers", 1)
    children = eventually(lambda: len(found := run.children()) == 4 and found)
    run.process.terminate()
    assert run.wait() == 143
    assert alive(children) == []


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_the_services_are_forks_and_one_that_dies_is_replaced(start, save, endless, eventually, alive):
    run = start("run", save(endless))
    eventually(lambda: "point 2 of 2" in run.err)
    children = run.children()
    assert [child.cmdline() for child in children] == 3 * [run.process.cmdline()]
    [field] = (child for child in run.process.children() if not child.children())
    field.kill()
    children += eventually(lambda: run.children("geobeta_services.field"))
    run.process.kill()
    eventually(lambda: not alive(children))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.parametrize(
    ("before", "module", "forks"),
    [
        ("", "json", True),
        ("import numpy", "json", False),
        ("import threading; threading.Thread(target=threading.Event().wait, daemon=True).start()", "json", False),
        ("", "geobeta_services.runner.grpc_loop", False),  # it opens an event loop
        ("", "missing", False),
    ],
)
def test_a_process_forks_only_where_that_is_safe(before, module, forks):
    script = f"{before}\nfrom geobeta_services import forking; forking.allow(); print(forking.prepare([{module!r}]))"
    done = subprocess.run([sys.executable, "-c", script], input="", capture_output=True, text=True, check=True)
    assert done.stdout.strip() == str(forks)


def test_the_orchestrator_starts_without_the_slow_parts_of_scipy():
    script = "import sys, geobeta_services.study; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "scipy.special" in loaded
    assert not {"scipy.optimize", "scipy.spatial", "scipy.stats", "scipy.interpolate"} & set(loaded)
