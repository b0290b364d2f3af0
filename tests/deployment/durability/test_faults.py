"""50 random kills and a full disk during 20 analyses: none is lost, and each has the bits of an undisturbed run."""

import contextlib
import os
import random
import re
import signal
import time
from collections import Counter

import httpx
import psutil
import pytest
from tests.deployment.durability.servers import haproxy, service, small_disk

import geobeta

pytestmark = pytest.mark.deployment

ORCHESTRATOR, FIELD, FEM = "geobeta_services.orchestrator", "geobeta_services.field", "geobeta_fem"
RUNNER = "geobeta_services.runner"
# A "child" is the runner that the first orchestrator starts. The second has none, and a "runner" stands alone.
KILLS = {"orchestrator": 6, "child": 5, "runner": 5, "field": 10, "fem": 17, "database": 7}
METHODS = [
    {"type": "monte_carlo", "samples": 40},
    {"type": "auto", "max_evaluations": 60},
    {"type": "form"},
    {"type": "importance_sampling", "max_evaluations": 60},
]


def slope(number):
    """Each has a soil of its own, so that none can borrow another's evaluations."""
    field = {"field": {"correlation": "exponential", "scale_of_fluctuation": [30, 8]}} if number % 4 < 2 else {}
    return {
        "version": 1,
        "parameters": {"weight": 19},
        "variables": {
            "c": {"distribution": "lognormal", "mean": 10 + number / 10, "cov": 0.3} | field,
            "phi": {"distribution": "lognormal", "mean": 12, "cov": 0.15},
        },
        "model": {
            "materials": {"clay": {"unit_weight": "weight", "cohesion": "c", "friction_angle": "phi"}},
            "regions": [{"material": "clay", "polygon": [[0, 0], [30, 0], [30, 5], [20, 5], [10, 10], [0, 10]]}],
            "mesh": {"elements": 50, "adapt": False},
        },
        "sweep": {"weight": [19, 20] if number % 5 == 0 else [19]},
        "method": METHODS[number % 4] | {"seed": number},
    }


def metric(port, name):
    """Zero while its process is down."""
    try:
        text = httpx.get(f"http://127.0.0.1:{port}/metrics", trust_env=False, verify=False).text
    except httpx.TransportError:
        return 0
    return float(found[1]) if (found := re.search(rf"^{re.escape(name)} (\S+)", text, re.MULTILINE)) else 0


def said(process, words, service):
    """Whether this service has logged these words in the log of a process."""
    return any(words in line["message"] and line["service"] == service for line in process.lines())


def told(job):
    """All that a client learns of an analysis, from its stream and from its pictures' data."""
    *events, done = job.events()
    assert done.status == "succeeded", done.error
    assert [event for event in events if isinstance(event, geobeta.Result)] == done.results
    return done.model_dump_json(include={"results", "warnings", "seed"}), job.details().model_dump_json()


@pytest.fixture
def start(own, tmp_path):
    return lambda module, port, **settings: own(service(module, port, tmp_path / f"{port}.log", **settings))


@pytest.fixture
def undisturbed(start, port, tmp_path, eventually):
    """From other processes, with SQLite, one worker, no proxy and no stored evaluations."""
    field, fem = start(FIELD, port()), start(FEM, port())
    workers = {"field": f"127.0.0.1:{field.port}", "fem": f"127.0.0.1:{fem.port}"}
    alone = start(ORCHESTRATOR, port(), data_dir=tmp_path, cache_megabytes=0, **workers)
    eventually(lambda: metric(alone.port, 'geobeta_workers{service="fem"}'))
    with geobeta.Client(f"127.0.0.1:{alone.port}") as client:
        found = [told(job) for job in [client.submit(slope(number)) for number in range(20)]]
    for process in (alone, field, fem):
        process.kill()
    return found


@pytest.fixture
def disk(postgres):
    """It holds the tables of a new database at `disk.url`."""
    with small_disk(128) as disk, postgres.database_in(disk.folder) as disk.url:
        yield disk


def assert_names_the_full_disk(port, eventually):
    """The document is too large for the room that is left in a table's last pages."""
    large = slope(0) | {"parameters": {"weight": 19} | {f"p{os.urandom(24).hex()}": 1 for _ in range(900)}}
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=120) as http:
        eventually(lambda: "disk is full" in http.post("/v1/analyses", json=large).json()["detail"])
        eventually(lambda: "disk is full" in http.get("/readyz").json().get("detail", ""))
        assert "geobeta_database_up 0.0" in http.get("/metrics").text
        assert http.get("/v1/analyses").status_code == 200


def test_no_fault_loses_an_analysis_or_changes_a_result(
    undisturbed, postgres, disk, start, own, port, tmp_path, eventually
):
    seed = int(os.environ.get("GEOBETA_TEST_SEED", 1))
    chance, (rest, field, fem) = random.Random(seed), (port(), port(), port())
    ports = {"orchestrator": [port(), port()], "field": [port(), port()], "fem": [port(), port(), port()]}
    ports["runner"] = [port()]
    h2 = "proto h2"
    own(haproxy(tmp_path, {rest: ("", ports["orchestrator"]), field: (h2, ports["field"]), fem: (h2, ports["fem"])}))
    settings = {"database_url": disk.url, "database_wait": 60, "lease_seconds": 2, "concurrency": 2}
    settings |= {"field": f"127.0.0.1:{field}", "fem": f"127.0.0.1:{fem}"}
    running = {
        "orchestrator": [
            start(ORCHESTRATOR, each, runners=count, **settings)
            for each, count in zip(ports["orchestrator"], (1, 0), strict=True)
        ],
        "runner": [start(RUNNER, ports["runner"][0], metrics_port=ports["runner"][0], **settings)],
        "field": [start(FIELD, each) for each in ports["field"]],
        "fem": [start(FEM, ports["fem"][0])],
        "database": [postgres],
    }

    def seen_by_an_orchestrator(name):
        return max(metric(each, name) for each in ports["orchestrator"])

    def serves(process):
        """Killing a process that is still starting would prove nothing."""
        return (
            process is postgres or sum(" listens on " in line["message"] for line in process.lines()) > deaths[process]
        )

    def children():
        """Those that work: one that is still starting has no connection."""
        parents = [psutil.Process(each.process.pid) for each in running["orchestrator"] if serves(each)]
        found = []
        for child in (child for parent in parents for child in parent.children()):
            with contextlib.suppress(psutil.NoSuchProcess):
                found += [child] if child.net_connections() else []
        return found

    def kill_and_restart(process):
        process.kill()
        deaths[process] += 1
        process.start()

    def fill_the_disk():
        """Until a runner has met it with work in hand. The one that stands alone is then killed with what it holds."""
        orchestrator, (runner,) = running["orchestrator"][1], running["runner"]
        eventually(lambda: serves(orchestrator) and serves(runner))
        jobs.extend([client.submit(slope(len(jobs) + more)) for more in range(3)])
        with disk.full():
            eventually(
                lambda: any(said(each, "disk is full", "runner") for each in (runner, running["orchestrator"][0])), 120
            )
            assert_names_the_full_disk(orchestrator.port, eventually)
            kill_and_restart(runner)
        eventually(lambda: metric(orchestrator.port, "geobeta_database_up") == 1)

    deaths, victims = Counter(), [kind for kind, count in KILLS.items() for _ in range(count)]
    chance.shuffle(victims)
    eventually(lambda: seen_by_an_orchestrator('geobeta_workers{service="fem"}') == 1)
    with geobeta.Client(f"127.0.0.1:{rest}", retries=20) as client:
        jobs, began, busy_kills = [], time.monotonic(), 0
        for number, kind in enumerate(victims):
            if number == 0:
                running["fem"] += [start(FEM, each) for each in ports["fem"][1:]]
            if number == 20:
                fill_the_disk()
            if number == 30:
                leaving = eventually(lambda: next(filter(serves, running["fem"]), None))
                running["fem"].remove(leaving)
                leaving.process.send_signal(signal.SIGTERM)
            up = eventually(children if kind == "child" else lambda kind=kind: list(filter(serves, running[kind])))
            while len(jobs) < min(4 + number // 3, 20):  # spread out, so that the last kills also meet work
                jobs.append(client.submit(slope(len(jobs))))
            time.sleep(chance.uniform(0.1, 0.6))
            busy_kills += not all(analysis.finished for analysis in client.list())
            victim = chance.choice(up)
            if kind == "child":  # which its orchestrator starts again
                victim.kill()
            else:
                kill_and_restart(victim)
        # Last, everything at once.
        everything = [process for processes in running.values() for process in processes]
        for process in [*children(), *everything]:
            process.kill()
        for process in everything:
            process.start()
        assert [told(job) for job in jobs] == undisturbed
        assert len(list(client.list())) == 20
    assert leaving.process.wait(60) == 0

    logs = {kind: [line for each in running[kind] for line in each.lines()] for kind in ports}
    logs["fem"] += leaving.lines()
    logs["orchestrator"] += logs.pop("runner")
    assert said(running["runner"][0], "starts at point", "runner")
    for lines in logs.values():
        assert {line.get("analysis") for line in lines} >= {job.id for job in jobs}
        assert [line for line in lines if line["level"] == "error"] == []
    assert all(any("analysis" in line for line in worker.lines()) for worker in (*running["fem"], leaving))
    takeovers, losses, three = (
        sum(words in line["message"] for line in logs["orchestrator"])
        for words in ("lease is taken back", "lost its", "3 fem workers answer")
    )
    print(f"{busy_kills} of 50 kills met work, with {takeovers} takeovers and {losses} lost calls")
    print(f"in {time.monotonic() - began:.0f} s")
    assert busy_kills >= 40 and takeovers and losses and three
