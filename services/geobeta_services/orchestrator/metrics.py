"""The orchestrator's Prometheus metrics. Those of running analyses are declared in `runner.metrics`."""

from collections.abc import Iterator, Mapping

from prometheus_client import REGISTRY, Counter, Gauge, Histogram, Metric, generate_latest
from prometheus_client.registry import Collector

from geobeta_services.runner.metrics import series_key

REQUESTS = Counter("geobeta_http_requests", "Answered HTTP requests", ["method", "route", "status"])
REQUEST_SECONDS = Histogram("geobeta_http_request_seconds", "Time to the start of the response", ["method", "route"])
ACTIVE = Gauge("geobeta_analyses", "Analyses that have not finished", ["status"])
OLDEST = Gauge("geobeta_queue_oldest_seconds", "Time since the oldest queued analysis was submitted")
CACHE_BYTES = Gauge("geobeta_cache_bytes", "Size of the stored evaluations")
DATABASE_UP = Gauge("geobeta_database_up", "1 while the database answers and takes writes")


def exposition(runner_totals: Mapping[str, float]) -> bytes:
    """The page for Prometheus: this process's metrics, with its runners' values added by `series_key`."""
    return generate_latest(_WithRunners(runner_totals))


class _WithRunners(Collector):
    def __init__(self, runner_totals: Mapping[str, float]) -> None:
        self._runner_totals = runner_totals

    def collect(self) -> Iterator[Metric]:
        for family in REGISTRY.collect():
            total = Metric(family.name, family.documentation, family.type)
            for sample in family.samples:
                added = self._runner_totals.get(series_key(sample), 0.0)
                total.samples.append(sample._replace(value=sample.value + added))
            yield total
