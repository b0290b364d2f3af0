"""The Prometheus metrics of running analyses.

A runner that stands alone serves them itself. One that an orchestrator started sends it a `Snapshot`, and the
orchestrator adds that to its own values.
"""

import json
from typing import TypedDict

from prometheus_client import REGISTRY, Counter, Gauge, Histogram
from prometheus_client.samples import Sample

RUNS = Counter("geobeta_runs", "Runs of analyses that have ended", ["outcome"])
RUN_SECONDS = Histogram(
    "geobeta_run_seconds", "Duration of runs", buckets=(0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000, 10000)
)
WAITING = Gauge("geobeta_evaluations_waiting", "Solver calls that wait for a worker")
SOLVING = Gauge("geobeta_evaluations_running", "Solver calls in flight")
WORKERS = Gauge("geobeta_workers", "Workers that answer", ["service"])
CALLS_LOST = Counter("geobeta_calls_lost", "Calls whose worker died", ["service"])
CALLS_OVERDUE = Counter("geobeta_calls_overdue", "Calls that were cut off at the time limit", ["service"])
RUNNERS = Gauge("geobeta_runners", "Runners that take analyses")
TAKEOVERS = Counter("geobeta_takeovers", "Analyses taken from a runner that had died")
CACHE_LOOKUPS = Counter("geobeta_cache_lookups", "Solver calls looked for among stored evaluations", ["outcome"])

# A series that appears with its first count shows no increase, and so raises no alert.
# An orchestrator, too, can add its runners' values only to series that it has itself.
for _counter, _labels in (
    (RUNS, ("succeeded", "failed", "interrupted")),
    (CALLS_LOST, ("fem", "field")),
    (CALLS_OVERDUE, ("fem", "field")),
    (CACHE_LOOKUPS, ("hit", "miss")),
):
    for _label in _labels:
        _counter.labels(_label)

# The families whose sum over processes means something. That of WORKERS does not: all see the same workers.
_ADDITIVE = {
    "geobeta_runs",
    "geobeta_run_seconds",
    "geobeta_evaluations_waiting",
    "geobeta_evaluations_running",
    "geobeta_calls_lost",
    "geobeta_calls_overdue",
    "geobeta_runners",
    "geobeta_takeovers",
    "geobeta_database_errors",
    "geobeta_cache_lookups",
    "process_cpu_seconds",
    "process_resident_memory_bytes",
}


class Snapshot(TypedDict):
    """The additive metrics of one process, by `series_key`."""

    counts: dict[str, float]  # of counters and histograms, which still count when the process has ended
    gauges: dict[str, float]


def series_key(sample: Sample) -> str:
    """A sample's name and labels as one text, which is the same in every process."""
    return json.dumps([sample.name, sample.labels], sort_keys=True)


def snapshot() -> Snapshot:
    """The present values in this process."""
    taken = Snapshot(counts={}, gauges={})
    for family in REGISTRY.collect():
        if family.name in _ADDITIVE:
            values = taken["gauges"] if family.type == "gauge" else taken["counts"]
            for sample in family.samples:
                if not sample.name.endswith("_created"):  # a time, which must not be added up
                    values[series_key(sample)] = sample.value
    return taken
