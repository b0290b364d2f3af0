"""How many workers one runner keeps busy. The workers are SIMULATED: they only wait (simulated_workers.py).

    python benchmarks/fleet.py [--workers 1000] [--seconds 10] [--waits 0.02 0.25] [LOAD ...]
    python benchmarks/fleet.py --runners      a portfolio's throughput with two runners, against one
    python benchmarks/fleet.py --against COMMIT     a runner's CPU time for each solve, against that commit's

The runner, its SQLite database, the field service and the gRPC connection to each worker are real. A worker is
busy while it waits: so many seconds for each sample of a call. The mesh has 2,000 elements.
"""

import argparse
import contextlib
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import httpx
import psutil
from examples import ROOT, SOURCES, tree_of
from overhead import row, slope, table

import geobeta
from geobeta_services.local.machine import HOST, reserved_port
from geobeta_services.local.supervisor import start_service

ENDLESS = {"type": "monte_carlo", "samples": 10**8}


def without_fields(document: dict) -> dict:
    variables = {name: {k: v for k, v in x.items() if k != "field"} for name, x in document["variables"].items()}
    return document | {"variables": variables}


# A document, and how many analyses of it are submitted. Copies must not find each other's stored evaluations.
LOADS = {
    "scalars": (without_fields(slope("frictional", 2000, **ENDLESS)), 1),
    "field": (slope("undrained", 2000, **ENDLESS), 1),
    "portfolio": (slope("undrained", 2000), 32),
}

Counts = Callable[[float], list[int]]


@contextlib.contextmanager
def simulated(count: int) -> Iterator[tuple[list[str], Counts]]:
    """Their addresses, and a function that sets their wait and gives the calls and samples so far."""
    command = [sys.executable, str(Path(__file__).with_name("simulated_workers.py")), str(count)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def counts(wait: float) -> list[int]:
            print(wait, file=process.stdin, flush=True)
            return [int(word) for word in process.stdout.readline().split()]

        try:
            yield [f"{HOST}:{port}" for port in process.stdout.readline().split()], counts
        finally:
            process.kill()


@contextlib.contextmanager
def orchestrator(workers: list[str], stores: bool, runners: int = 1) -> Iterator[tuple[geobeta.Client, psutil.Process]]:
    """Gives a client, and the first runner."""
    with contextlib.ExitStack() as stack:
        port, field = (stack.enter_context(reserved_port()) for _ in range(2))
        settings = {
            "GEOBETA_FEM": ",".join(workers),
            "GEOBETA_FIELD": f"{HOST}:{field}",
            "GEOBETA_DATA_DIR": stack.enter_context(tempfile.TemporaryDirectory()),
            "GEOBETA_CACHE_MEGABYTES": "1024" if stores else "0",
            "GEOBETA_RUNNERS": str(runners),
        }
        for name, own in ("field", field), ("orchestrator", port):
            stack.callback(start_service(name, f"geobeta_services.{name}", [f"--port={own}"], None, settings).kill)
        url, deadline = f"http://{HOST}:{port}", time.monotonic() + 120
        while f'geobeta_workers{{service="fem"}} {len(workers)}.0' not in metrics(url):
            assert time.monotonic() < deadline, "not all workers were found"
            time.sleep(0.5)
        [parent] = (child for child in psutil.Process().children() if f"--port={port}" in child.cmdline())
        process = parent.children()[0]
        yield stack.enter_context(geobeta.Client(url)), process


def metrics(url: str) -> str:
    try:
        return httpx.get(f"{url}/metrics", trust_env=False).text
    except httpx.TransportError:
        return ""


def drive(name: str, workers: list[str], counts: Counts, wait: float, seconds: float) -> None:
    document, copies = LOADS[name]
    with orchestrator(workers, stores=copies == 1) as (client, process):
        counts(0)
        first = document | {"method": document["method"] | {"samples": 64}} if copies == 1 else document
        client.submit(first).result()  # the real solves
        start = counts(math.inf)
        jobs = [client.submit(document) for _ in range(copies)]

        def state() -> list[float]:
            return [time.monotonic(), sum(process.cpu_times()[:2]), *counts(wait)]

        if copies > 1:  # from their first solve to their last
            before = state()
            assert all(job.result().status == "succeeded" for job in jobs)
        else:
            while counts(wait)[1] < start[1] + 2000:
                assert jobs[0].status().status in ("queued", "running")
                time.sleep(0.5)
            time.sleep(seconds)
            before = state()
            time.sleep(seconds)
        wall, cpu, calls, samples = (now - then for now, then in zip(state(), before, strict=True))
        rates = (f"{count / wall:,.0f}" for count in (samples * wait, samples, calls))
        row(f"`{name}`", f"{wait:g}", *rates, cpu / wall, 1000 * cpu / samples, process.memory_info().rss // 10**6)


def compare_runners(workers: list[str], counts: Counts, wait: float) -> None:
    """One runner, two, and one again, so that a drift of the machine's speed cancels."""
    document, copies = LOADS["portfolio"]
    table("Runners", "Analyses a minute", "Against one", "Busy simulated workers")
    found = []
    for runners in 1, 2, 1:
        with orchestrator(workers, stores=False, runners=runners) as (client, _):
            counts(0)
            for job in [client.submit(document) for _ in range(runners)]:  # the real solves, and each runner's imports
                job.result()
            start, (_, samples) = time.monotonic(), counts(wait)
            for job in [client.submit(document) for _ in range(copies)]:
                job.result()
            wall = time.monotonic() - start
            found.append((runners, 60 * copies / wall, (counts(wait)[1] - samples) * wait / wall))
    alone = (found[0][1] + found[2][1]) / 2
    for runners, rate, busy in found:
        row(str(runners), f"{rate:.1f}", rate / alone, f"{busy:.0f}")


def compare_with(commit: str, workers: int, wait: float) -> None:
    """Each version's own copy of this benchmark, in turn."""
    with tree_of(commit) as earlier:
        for name, tree in (commit, earlier), ("now", ROOT):
            environment = os.environ | {"PYTHONPATH": os.pathsep.join(str(tree / folder) for folder in SOURCES)}
            command = [
                sys.executable,
                tree / "benchmarks/fleet.py",
                "portfolio",
                f"--workers={workers}",
                f"--waits={wait}",
            ]
            print(name, flush=True)
            subprocess.run(command, env=environment, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("loads", nargs="*", metavar="LOAD", help=f"any of {', '.join(LOADS)}; all by default")
    parser.add_argument("--workers", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=10, help="to settle, and as many to measure")
    parser.add_argument("--waits", type=float, nargs="+", default=[0.02, 0.25], help="seconds a sample")
    parser.add_argument("--runners", action="store_true", help="compare two runners with one, at the last wait")
    parser.add_argument("--against", metavar="COMMIT", help="compare with an earlier commit, at the last wait")
    options = parser.parse_args()
    if options.against:
        return compare_with(options.against, options.workers, options.waits[-1])
    if options.runners:
        with simulated(options.workers) as (workers, counts):
            return compare_runners(workers, counts, options.waits[-1])
    if unknown := set(options.loads) - LOADS.keys():
        parser.error(f"unknown load: {', '.join(sorted(unknown))}")
    busy = f"Busy, of {options.workers:,} simulated workers"
    table("Load", "Wait, s a sample", busy, "Samples/s", "Calls/s", "Runner: cores", "CPU, ms a sample", "MB")
    with simulated(options.workers) as (workers, counts):
        for name in options.loads or LOADS:
            for wait in options.waits:
                drive(name, workers, counts, wait, options.seconds)


if __name__ == "__main__":
    main()
