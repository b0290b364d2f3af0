"""An installation as a user meets it. These tests run on any system: `python -m pytest -m smoke THIS_FILE`."""

import json
import math
import os
import re
import sys
from pathlib import Path

import pytest

import geobeta

pytestmark = pytest.mark.smoke

NAME = "Dijk φ à Łódź"  # no Windows code page has all of these letters
SLOW_SECONDS = 300  # for a start that also compiles the solver
SCRIPT = """
import sys, geobeta
with geobeta.local(workers=1) as client:
    job = client.submit(geobeta.load(sys.argv[1]))
    try:
        next(job.events())
        print("waiting", flush=True)
        job.result()
    except KeyboardInterrupt:
        print("it is", job.status().status, flush=True)
    job.result()
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / NAME).mkdir()
    return tmp_path / NAME


def test_init_and_check(start, folder):
    document = folder / "my levee.yaml"
    init = start("init", "flooded-levee", document)
    assert init.wait() == 0, init.err
    quote = '"' if sys.platform == "win32" else "'"
    assert f"geobeta check {quote}{document}{quote}" in init.out

    check = start("check", document, "--picture", folder / "section.png")
    assert check.wait() == 0, check.err
    assert f"{document} is valid" in check.out
    assert (folder / "section.png").read_bytes().startswith(b"\x89PNG")


def test_a_random_field_slope_is_interrupted_resumed_and_reported(start, save, slope, folder, eventually, alive):
    slope |= {"name": NAME, "method": {"type": "monte_carlo", "samples": 3000}}  # each new run draws its own seed
    document = save(slope)
    first = start("run", document, "--workers", 1)
    eventually(lambda: " Pf " in first.err or first.process.poll() is not None, SLOW_SECONDS)
    children = first.children()
    first.press_ctrl_c()
    assert first.wait() == 130, first.err
    assert NAME in first.out and "UNFINISHED" in first.out and "95% interval" in first.out
    assert "Traceback" not in first.err and list(first.scratch.iterdir()) == []
    eventually(lambda: not alive(children))
    [kept] = Path(os.environ["GEOBETA_CACHE_DIR"]).glob("*/*")

    files = "--report", folder / "report.html", "--csv", folder / "table.csv", "--vtu", folder
    second = start("run", document, "--workers", 2, "--json", *files)
    assert second.wait() == 0, second.err
    assert "resuming" in second.err and "Traceback" not in second.err and not kept.exists()
    resumed = geobeta.AnalysisResult.model_validate_json(second.out)
    page = (folder / "report.html").read_text("utf-8")
    assert NAME in page and 'alt="The mechanism' in page and "not be drawn" not in page
    assert repr(resumed.results[0].system.pf) in (folder / "table.csv").read_text("utf-8-sig")
    assert (folder / "point-0-means.vtu").exists()

    slope["method"]["seed"] = resumed.seed
    whole = geobeta.run(slope, workers=2)
    assert (resumed.results, resumed.warnings) == (whole.results, whole.warnings)
    assert NAME in whole.report()


def test_serve_gives_a_slopes_known_answers_and_stops_in_order(start, serve, folder, slope, get, eventually, alive):
    """Taylor's chart gives F = 1.47 for this slope at su = γH / 4.

    F is proportional to su, so a field that is nearly uniform has the lognormal's own Pf.
    """
    slope["variables"]["su"] |= {"mean": 25, "cov": 0.15, "field": {"scale_of_fluctuation": [1e5, 1e5]}}
    slope["method"] = {"seed": 1}
    del slope["model"]["mesh"]
    service = serve("--port", 0, "--workers", 1, "--data-dir", folder)
    assert "geobeta" in get(service.url).text
    with geobeta.Client(service.url) as client:
        client.assets.put(geobeta.Asset(id="north", name=NAME))
        [result] = client.assets.submit("north", slope).result(SLOW_SECONDS).results
    factor, sigma = result.responses["factor_of_safety"], math.sqrt(math.log(1 + 0.15**2))
    assert factor == pytest.approx(1.47, rel=0.02)
    assert result.system.beta == pytest.approx(math.log(factor) / sigma - sigma / 2, abs=0.15)

    ranking = start("portfolio", "--json", "--server", service.url)
    rival = start("serve", "--port", service.url.rpartition(":")[2])
    assert ranking.wait() == 0, ranking.err
    assert ranking.out.isascii() and json.loads(ranking.out)["items"][0]["asset"]["name"] == NAME
    assert rival.wait() == 1 and re.search(r"port \d+ is in use", rival.err)

    children = service.children()
    service.press_ctrl_c()
    assert service.wait() == 0 and "Traceback" not in service.err
    eventually(lambda: not alive(children))
    assert [file.name for file in folder.iterdir()] == ["geobeta.db"]  # a killed service leaves SQLite's log too


def test_a_scripts_services_outlast_ctrl_c_and_end_when_it_is_killed(start, save, endless, eventually, alive):
    script = start("-c", SCRIPT, save(endless), program=sys.executable)
    eventually(lambda: "waiting" in script.out or script.process.poll() is not None, SLOW_SECONDS)
    children = script.children()
    script.press_ctrl_c()
    eventually(lambda: "it is running" in script.out or script.process.poll() is not None)
    assert alive(children) == children and len(children) >= 5, script.err
    script.process.kill()
    eventually(lambda: not alive(children))
    assert list(script.scratch.iterdir()) == []
