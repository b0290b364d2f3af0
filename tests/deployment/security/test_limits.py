"""Each stated limit gives its refusal while every service is held to a cap on memory and on CPU time.

The kernel ends a process that passes its cap. `pytest -s` prints what each refusal cost.
"""

import json
import math
import resource
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

pytestmark = pytest.mark.deployment

RATE = "10"  # which even a slow machine can exceed
MEGABYTES, CPU_SECONDS = 512, 15  # more than each process has used before the request
BOX = [[0, 0], [100, 0], [100, 20], [0, 20]]
NORMAL = {"distribution": "normal", "mean": 3, "std": 1}


def formula(**keys):
    return json.dumps({"version": 1, "variables": {"r": NORMAL}, "limit_states": {"g": "r"}} | keys)


def section(polygon=BOX, **keys):
    materials = {"soil": {"unit_weight": 20, "cohesion": 10}}
    model = {"materials": materials, "regions": [{"material": "soil", "polygon": polygon}]} | keys
    return json.dumps({"version": 1, "parameters": {"n": 1000}, "model": model})


def scribble(count):
    return np.random.default_rng(0).uniform(0, 100, (count, 2)).tolist()


def aliases():
    return "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(28))


SWEEP = {f"p{n}": list(range(1000)) for n in range(100)}
CASES = {
    "body": (lambda: b" " * (9 << 20), 413, "8 MiB"),
    "body of no stated length": (lambda: (b" " * (1 << 20) for _ in range(48)), 413, "8 MiB"),
    "nesting": (lambda: "[" * 400_000, 422, "32 deep"),
    "nesting in YAML": (lambda: "a: " + "[" * 4_000_000, 422, "32 deep"),
    "nesting of an expression": (lambda: formula(limit_states={"g": "(" * 90_000 + "r" + ")" * 90_000}), 422, "64"),
    "values": (lambda: "[" + "{}," * 2_700_000 + "{}]", 422, "500,000"),
    "values in YAML": (lambda: "a: [" + "[]," * 2_700_000 + "[]]", 422, "500,000"),
    "aliases in YAML": (aliases, 422, "500,000"),
    "vertices": (lambda: section(scribble(150_000)), 422, "20,000"),
    "tangled vertices": (lambda: section(scribble(20_000)), 422, "tangled"),
    "elements": (lambda: section(mesh={"elements": 10**9}), 422, "50,000"),
    "elements by an expression": (lambda: section(mesh={"elements": "n ** 3"}), 422, "50,000"),
    "variables": (lambda: formula(variables={f"v{n}": NORMAL for n in range(100_000)}), 422, "5,000"),
    "samples": (lambda: formula(method={"type": "monte_carlo", "samples": 10**12}), 422, "1,000,000,000"),
    "sweep": (lambda: formula(parameters=dict.fromkeys(SWEEP, 0), sweep=SWEEP), 422, "1,000"),
}


def cpu(process):
    return sum(process.cpu_times()[:2])


@pytest.fixture(scope="module")
def warm(service):
    service.http.post("/v1/checks", content=section()).raise_for_status()  # compiles the mesher


@pytest.fixture
def capped(service, warm, request, eventually):
    allowed = CPU_SECONDS * getattr(request, "param", 1)
    before = {process: (cpu(process), process.memory_info()) for process in service.processes}
    for process, (seconds, memory) in before.items():
        process.rlimit(resource.RLIMIT_AS, (memory.vms + (MEGABYTES << 20), resource.RLIM_INFINITY))
        process.rlimit(resource.RLIMIT_CPU, (math.ceil(seconds) + allowed, resource.RLIM_INFINITY))
    yield service.http
    for process in before:
        assert process.is_running() and process.status() != psutil.STATUS_ZOMBIE, service.log.read_text()
        for limit in resource.RLIMIT_AS, resource.RLIMIT_CPU:
            process.rlimit(limit, (resource.RLIM_INFINITY,) * 2)
    print(f"\n{request.node.name}: {sum(cpu(process) - was for process, (was, _) in before.items()):.2f} s of CPU")
    eventually(lambda: service.http.get("/readyz").status_code == 200)  # a busy process may miss a health check


@pytest.mark.parametrize("name", CASES)
def test_a_document_beyond_a_limit(capped, name):
    make, status, words = CASES[name]
    media_type = "application/yaml" if "YAML" in name else "application/json"
    response = capped.post("/v1/analyses", content=make(), headers={"Content-Type": media_type})
    assert response.status_code == status and words in response.json()["detail"], response.text[:500]


@pytest.mark.parametrize("capped", [12], indirect=True)  # time for each, but memory for one
def test_many_large_documents_at_once(capped):
    body = CASES["variables"][0]()
    with ThreadPoolExecutor(12) as threads:
        statuses = set(threads.map(lambda _: capped.post("/v1/analyses", content=body).status_code, range(12)))
    assert 422 in statuses <= {422, 429}


def test_a_flood_of_requests(capped):
    refused = next(response for _ in range(2000) if (response := capped.get("/v1/analyses/x")).status_code != 404)
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "1")
