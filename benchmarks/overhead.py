"""What the services add to the solver: the time outside its kernels, and the gain from a second worker.

    python benchmarks/overhead.py [--rounds 3] [auto] [samples] [workers]

It starts the services as `geobeta serve` does, and times whole analyses from submission to result, after one that warms
the processes. The soil differs a little from run to run, so that no stored evaluation serves twice.
"""

import argparse
import contextlib
import itertools
import statistics
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import httpx
from prometheus_client.parser import text_string_to_metric_families
from slope_coverage import SLOPES

import geobeta
from geobeta_services.local.supervisor import Supervisor

KERNEL, CPU = "geobeta_fem_kernel_seconds_total", "process_cpu_seconds_total"
WEIGHTS = (20 + step / 1000 for step in itertools.count())

Measure = Callable[[dict], dict[str, float]]


def slope(name: str, elements: int | None = None, **method: object) -> dict:
    """On the default mesh, which is chosen for it and checked, or on a uniform one of so many elements."""
    document = geobeta.validate(SLOPES[name]).to_dict()
    document["model"]["mesh"] = {"elements": elements, "adapt": False} if elements else {}
    document["model"]["materials"]["soil"]["unit_weight"] = next(WEIGHTS)
    return document | {"method": {"seed": 1, **method}}


@contextlib.contextmanager
def serving(workers: int) -> Iterator[Measure]:
    """Gives a function that runs a document, and says what that took: wall, kernels, and each service's CPU."""

    def counters() -> Counter:
        found: Counter = Counter()
        for name, url in {"orchestrator": f"{services.url}/metrics", **services.metrics}.items():
            families = text_string_to_metric_families(httpx.get(url, trust_env=False).text)
            values = {sample.name: sample.value for family in families for sample in family.samples}
            found.update({name.partition("-")[0]: values[CPU], "kernels": values.get(KERNEL, 0.0)})
        return found

    def measure(document: dict) -> dict[str, float]:
        before, start = counters(), time.perf_counter()
        [result] = client.submit(document).result().results
        wall = time.perf_counter() - start
        spent = {name: value - before[name] for name, value in counters().items()}
        return spent | {"wall": wall, "solves": result.evaluations + result.mesh.solves}

    with (
        tempfile.TemporaryDirectory() as folder,
        Supervisor(workers=workers, data_dir=Path(folder), report=print) as services,
        geobeta.Client(services.url) as client,
    ):
        services.wait_until_ready()
        measure(slope("frictional", 200))
        yield measure


def medians(runs: list[dict[str, float]]) -> dict[str, float]:
    return {name: statistics.median(run[name] for run in runs) for name in runs[0]}


def table(*heads: str) -> None:
    print(f"\n| {' | '.join(heads)} |\n{'| --- ' * len(heads)}|", flush=True)


def row(*cells: object) -> None:
    print(f"| {' | '.join(f'{cell:.2f}' if isinstance(cell, float) else str(cell) for cell in cells)} |", flush=True)


def auto(rounds: int) -> None:
    table("Slope", "Solves", "Wall, s", "Kernels, s", "Outside", "CPU s: fem beyond kernels", "orchestrator", "field")
    with serving(1) as measure:
        for name in "undrained", "frictional", "two-slips":
            run = medians([measure(slope(name)) for _ in range(rounds)])
            outside, cpu = 1 - run["kernels"] / run["wall"], (run["fem"] - run["kernels"], run["orchestrator"])
            row(f"`{name}`", round(run["solves"]), run["wall"], run["kernels"], f"{outside:.0%}", *cpu, run["field"])


def samples(rounds: int) -> None:
    """The difference of a long and a short run, which takes out what each analysis costs once."""
    table("Elements", "Wall, ms a sample", "Kernels", "CPU: fem", "orchestrator", "field", "All CPU against fem's")
    with serving(1) as measure:
        for elements, count in (500, 1024), (2000, 256):
            runs = []
            for _ in range(rounds):
                short, long = (measure(slope("frictional", elements, **sampled(n))) for n in (64, 64 + count))
                runs.append({name: 1000 * (long[name] - short[name]) / count for name in long})
            run = medians(runs)
            cpu = run["fem"], run["orchestrator"], run["field"]
            row(elements, run["wall"], run["kernels"], *cpu, sum(cpu) / run["fem"])


def workers(rounds: int) -> None:
    table("Elements", "Samples", "One worker, s", "Two, s", "Ratio")
    with serving(1) as one, serving(2) as two:
        for elements, count in (500, 2000), (2000, 500):
            documents = (slope("frictional", elements, **sampled(count)) for _ in range(rounds))
            run = medians([{"one": one(document)["wall"], "two": two(document)["wall"]} for document in documents])
            row(elements, count, run["one"], run["two"], run["one"] / run["two"])


def sampled(count: int) -> dict:
    return {"type": "monte_carlo", "samples": count}


def main() -> None:
    parts = {part.__name__: part for part in (auto, samples, workers)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    for name in options.parts or parts:
        parts[name](options.rounds)


if __name__ == "__main__":
    main()
