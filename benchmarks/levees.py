"""Fifty different levee sections, from one template and one table to a ranking by yearly Pf.

It starts its own `geobeta serve`, and submits examples/levee-template.yaml with a table that is drawn from a fixed
seed: geometry, soils and hazard differ from row to row. No row is chosen or dropped for its result. The exit status is
1 unless every section is ranked.
"""

import argparse
import csv
import io
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil

import geobeta
from geobeta_services.cli.ranking_summary import batch_summary, portfolio_lines, reach_lines

TEMPLATE = Path(__file__).parents[1] / "examples/levee-template.yaml"
LENGTH_EFFECT = {"independent_length": 50.0, "sensitive_fraction": 0.033}


def section(number: int) -> dict[str, object]:
    """The same for any size of table. As in a real line, higher levees meet higher floods and stand on firmer clay."""
    between = random.Random(number).uniform
    height = between(3.5, 6.0)
    numbers = {
        "length": between(150, 900),
        "consequence": 10 ** between(6, 8),
        "target_beta": 3.5,
        "height": height,
        "crest": between(3, 6),
        "slope": between(2.2, 3.5),
        "clay_depth": between(2, 6),
        "su.mean": height * between(5.2, 7.0),
        "su.cov": between(0.18, 0.28),
        "c.mean": between(6, 11),
        "phi.mean": between(26, 32),
        "flood": 0.7 * height,
        "hazard.flood.mean": height * between(0.45, 0.6),
        "hazard.flood.std": between(0.3, 0.5),
    }
    return {"id": f"section {number + 1:02}", "reach": f"reach {number // 10 + 1}"} | {
        title: round(value, 2) for title, value in numbers.items()
    }


def table(count: int) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, section(0))
    writer.writeheader()
    writer.writerows(map(section, range(count)))
    return text.getvalue().encode()


def cpu_seconds(service: psutil.Process) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in service.children(recursive=True))


def spread(values: list[float], form: str) -> str:
    if not values:
        return "none"
    return f"{statistics.median(values):{form}} ({min(values):{form}} to {max(values):{form}})"


def run(client: geobeta.Client, service: psutil.Process, count: int) -> bool:
    template = geobeta.load(TEMPLATE)
    # So that compiling the solver's kernels, which happens once after an installation, is not timed.
    client.submit(template.to_dict() | {"hazard": {}, "method": {"type": "deterministic"}}).result()
    start, used = time.perf_counter(), cpu_seconds(service)
    batch = client.assets.submit_table(template, table(count))
    accepted = time.perf_counter() - start
    ranked = client.portfolio(wait=True)
    seconds, used = time.perf_counter() - start, cpu_seconds(service) - used
    print(
        batch_summary(batch),
        "",
        *portfolio_lines(ranked, None),
        *reach_lines(client.reaches(**LENGTH_EFFECT)),
        sep="\n",
    )

    analyses = [client.get(row.analysis) for row in batch.rows if row.analysis]
    results = [analysis.results[0] for analysis in analyses if analysis.status == "succeeded"]
    yearly = [result.annual for result in results if result.annual]
    covs = [annual.cov for annual in yearly if annual.cov is not None]
    parts = [part for result in results for part in (result, result.fragility) if part]
    evaluations = sum(part.evaluations for part in parts)
    of_meshes = sum(part.mesh.solves for part in parts if part.mesh)
    codes = Counter(code for item in ranked.items for code in {warning.code for warning in item.warnings})
    target = template.effective_method().target_cov
    figures = {
        "Sections, succeeded, ranked": f"{count}, {len(results)}, {ranked.counts.ranked}",
        "Sections with a warning": ", ".join(f"{n} {code}" for code, n in codes.most_common()) or "none",
        "Yearly Pf: median (range)": spread([annual.pf for annual in yearly if annual.pf], ".1e"),
        "Its COV: median (range)": spread(covs, ".3f"),
        f"Sections with a COV of at most {target:g}": sum(cov <= target for cov in covs),
        "Evaluations, and solves for meshes": f"{evaluations:,} and {of_meshes:,}",
        "Seconds to check and queue the table": f"{accepted:.1f}",
        "Seconds to the ranking": f"{seconds:.0f}",
        "CPU seconds of all services, and a section": f"{used:.0f} and {used / count:.1f}",
    }
    print(
        "\n| Figure | Value |\n| --- | --- |", *(f"| {name} | {value} |" for name, value in figures.items()), sep="\n"
    )
    return ranked.counts.ranked == count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, default=50)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--port=0", f"--workers={options.workers}", f"--data-dir={folder}"]
        command = [sys.executable, "-m", "geobeta_services.cli", "serve", *flags]
        with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as service:
            try:
                with geobeta.Client(service.stdout.readline().split()[-1]) as client:
                    complete = run(client, service, options.sections)
            finally:
                service.terminate()
    sys.exit(not complete)


if __name__ == "__main__":
    main()
