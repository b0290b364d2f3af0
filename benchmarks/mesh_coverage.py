"""Do the intervals of `auto` on the default mesh, with its correction, hold the Pf of a much finer mesh?

    python benchmarks/mesh_coverage.py [--seeds 10] [--elements 6000] [SECTION ...]

An analysis always chooses and checks its mesh on the same samples. Here each run has samples of its own for that too,
so that the luck of the correction is part of what is measured. The reference is one run with `model.mesh.elements`
set, and with 40 samples for its own, far smaller correction.
Exits with 1 unless 90% of all intervals hold it.
"""

import argparse
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
from slope_coverage import SLOPES

import geobeta
from geobeta_fem.server import FemService
from geobeta_services.field.server import FieldService
from geobeta_services.runner.adapters import study
from geobeta_services.runner.backends import Backends
from geobeta_services.study import factor_error, meshing

EXAMPLES = Path(__file__).parent.parent / "examples"


def example(name, **changes):
    return geobeta.load(EXAMPLES / f"{name}.yaml").to_dict() | changes


SECTIONS = {name: SLOPES[name] for name in ("undrained", "frictional", "two-slips")} | {
    "flooded-levee": example("flooded-levee"),
    "seismic-levee": example("seismic-levee", sweep={"kh": [0]}),
    "river-levee": example(
        "river-levee", sweep={"flood": [4.0]}, limit_states={"slip": "factor_of_safety / model_factor - 1"}
    ),
}


def run(name, backends, seed, mesh, target_cov):
    document = SECTIONS[name]
    method = {"seed": seed, "target_cov": target_cov}
    analysis = geobeta.validate(document | {"model": document["model"] | {"mesh": mesh}, "method": method})
    with patch.object(meshing, "SEED", seed), patch.object(factor_error, "SEED", seed):
        ((result, _),) = study.run(analysis, backends, lambda _: None)
    return result


def fine_run(name, backends, elements):
    """Now and then a sample has a slip where the mesh is coarse, so the usual few would leave the reference rough."""
    with patch.object(factor_error, "_PLANS", ((np.inf, (1.7, (40, 12))),)):
        return run(name, backends, 1000, {"elements": elements}, 0.04)


def compare(name, backends, seeds, elements):
    """Print one row, and return the share of intervals that hold."""
    reference = fine_run(name, backends, elements)
    runs = [run(name, backends, seed, {}, 0.1) for seed in range(seeds)]
    beta, (low, high) = np.array([r.system.beta for r in runs]), np.array([r.system.interval for r in runs]).T
    held = (low <= reference.system.pf) & (reference.system.pf <= high)
    print(
        f"| `{name}` | {reference.system.beta:.3f} ± {reference.mesh.beta_error:.3f} "
        f"| {np.median([r.mesh.elements for r in runs]):,.0f} | {np.mean([r.mesh.beta_shift for r in runs]):.2f} "
        f"| {beta.mean():.3f} | {beta.std(ddof=1):.3f} | {np.mean([r.mesh.beta_error for r in runs]):.3f} "
        f"| {held.sum()} of {seeds} |",
        flush=True,
    )
    return held.mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; all by default")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--elements", type=int, default=6000, help="of the reference")
    options = parser.parse_args()
    if unknown := set(options.sections) - SECTIONS.keys():
        parser.error(f"unknown section: {', '.join(sorted(unknown))}")
    backends = Backends.in_process(fem=FemService(), field=FieldService())
    print(
        "| Section | Reference β | Elements | Correction of β | Mean β | Scatter | `beta_error` | Intervals that hold |"
    )
    print("| --- " * 8 + "|")
    held = [compare(name, backends, options.seeds, options.elements) for name in options.sections or SECTIONS]
    sys.exit(bool(np.mean(held) < 0.9))


if __name__ == "__main__":
    main()
