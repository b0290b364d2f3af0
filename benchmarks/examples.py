"""The CPU time of `geobeta run` on the examples, against an earlier commit, side by side.

    python benchmarks/examples.py [--against f5d477e] [--save FILE] [EXAMPLE ...]

Both versions run that commit's example files, one after the other, with this environment's libraries. The time is
that of all processes, from start to exit, with the kernels and the bytecode already compiled. Each probability of the
earlier version is set beside today's: the intervals must overlap, and today's should not be much wider on a log scale.
"""

import argparse
import contextlib
import io
import json
import math
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
SOURCES = "sdk", "services", "fem_service", "proto"
EXAMPLES = (
    "seismic-levee",
    "river-levee",
    "levee-yearly-risk",
    "t-wall-random-field",
    "levee-template",
    "flooded-levee",
    "quay-wall",
)
# It makes each version compile all its kernels: those of seepage, stability and deformation.
WARM_UP = {
    "version": 1,
    "variables": {
        "c": {"distribution": "lognormal", "mean": 20, "cov": 0.1, "field": {"scale_of_fluctuation": [9, 3]}}
    },
    "model": {
        "materials": {
            "soil": {
                "unit_weight": 20,
                "cohesion": "c + 0.1 * sigma_v_eff",
                "friction_angle": 25,
                "permeability": 1e-6,
                "youngs_modulus": 1e4,
                "poissons_ratio": 0.3,
            }
        },
        "regions": [{"material": "soil", "polygon": [[0, 0], [32, 0], [12, 10], [0, 10]]}],
        "water": {"seepage": {"heads": [{"head": 4, "line": [[0, 0], [0, 10]]}]}},
        "mesh": {"elements": 200},
    },
    "responses": ["factor_of_safety", "max_displacement"],
    "method": {"type": "form"},
}


def run(tree: Path, document: Path, bytecode: Path) -> tuple[float, dict[str, Any]]:
    """The CPU time and the result of the version in that tree."""
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(tree / folder) for folder in SOURCES),
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": str(bytecode),
    }
    command = [sys.executable, "-m", "geobeta_services.cli", "run", str(document), "--json"]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, json.loads(done.stdout)


def probabilities(outcome: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for result in outcome["results"]:
        yield from result["limit_states"].values()
        if survived := result.get("survived"):
            yield survived["prior"]
        if annual := result.get("annual"):
            yield from (annual, annual["service_life"])


def agreement(old: dict[str, Any], new: dict[str, Any]) -> str:
    """Three cells: the intervals that overlap, the largest ratio of their widths, and the largest change of β."""
    pairs = list(zip(probabilities(old), probabilities(new), strict=True))
    intervals = [(a["interval"], b["interval"]) for a, b in pairs if a.get("interval")]
    overlap = sum(a[0] <= b[1] and b[0] <= a[1] for a, b in intervals)
    widths = [math.log(b[1] / b[0]) / math.log(a[1] / a[0]) if b[0] else math.inf for a, b in intervals if a[0]]
    change = max(abs(a["beta"] - b["beta"]) for a, b in pairs if None not in (a.get("beta"), b.get("beta")))
    cells = f"{overlap} of {len(intervals)} | {max(widths):.2f}" if intervals else "no interval | "
    return f"{cells} | {change:.2f}"


@contextlib.contextmanager
def tree_of(commit: str) -> Iterator[Path]:
    """The files of a commit, in a temporary folder that has room beside them."""
    with tempfile.TemporaryDirectory() as name:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(Path(name) / "earlier", filter="data")
        yield Path(name) / "earlier"


@contextlib.contextmanager
def side_by_side(commit: str) -> Iterator[tuple[tuple[Path, Path], Path]]:
    """The trees of that commit and of today, and a folder for their bytecode. Both have compiled their kernels."""
    with tree_of(commit) as earlier:
        folder, trees = earlier.parent, (earlier, ROOT)
        (warm_up := folder / "warm-up.json").write_text(json.dumps(WARM_UP))
        for tree in trees:
            run(tree, warm_up, folder / "bytecode")
        yield trees, folder / "bytecode"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("examples", nargs="*", metavar="EXAMPLE", default=EXAMPLES)
    parser.add_argument("--against", default="f5d477e", help="the earlier commit")
    parser.add_argument("--save", type=Path, help="write all times and results to this JSON file")
    options = parser.parse_args()
    saved = {}
    with side_by_side(options.against) as (trees, bytecode):
        print(
            f"| Example | CPU s, {options.against} | Now | Ratio | Intervals that overlap | Widest, against the old",
            end="",
        )
        print(" | Largest change of β |\n" + "| --- " * 7 + "|")
        for example in options.examples:
            document = trees[0] / "examples" / f"{example}.yaml"
            saved[example] = (then, old), (now, new) = [run(tree, document, bytecode) for tree in trees]
            print(f"| `{example}` | {then:.1f} | {now:.1f} | {then / now:.1f} | {agreement(old, new)} |", flush=True)
            if options.save:
                options.save.write_text(json.dumps(saved))


if __name__ == "__main__":
    main()
