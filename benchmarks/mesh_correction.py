"""Is the correction for the mesh the size of the mesh's true error?

    python benchmarks/mesh_correction.py [--samples 8] [--elements 12000] [SLOPE ...]

Each slope gets the mesh and the correction that an analysis would. Then fresh samples at the verge of failure are each
followed on meshes refined for that sample alone, and ln F is extrapolated in the count of elements. Unlike the
correction, that takes no number from the solver's own estimate of its error.
"""

import argparse

import numpy as np
from slope_coverage import SLOPES

import geobeta
from geobeta.spec.responses import FACTOR_OF_SAFETY
from geobeta_fem.server import FemService
from geobeta_services.field.server import FieldService
from geobeta_services.runner.adapters import services
from geobeta_services.runner.backends import Backends
from geobeta_services.study.factor_error import measure_factor_error
from geobeta_services.study.finite_element import FiniteElementProblem
from geobeta_services.study.meshing import choose_mesh
from geobeta_services.study.section import FINE_TOLERANCE
from geobeta_services.study.sweep_case import SweepCase
from geobeta_services.study.usage import Usage

STEPS = 4


def drops(problem, u, elements):
    """By how much ln F of one sample has fallen after each step of refinement."""
    mesh, levels = problem.mesh, []
    for count in [*np.geomspace(len(mesh), elements, STEPS + 1)[1:], None]:
        values = problem.on(mesh).realise(u[None])
        solves = problem.on(mesh).solve(values, tolerance=FINE_TOLERANCE, indicators=True)
        levels.append(np.log(solves.responses[FACTOR_OF_SAFETY][0]))
        if count:
            mesh = problem.solver.refine(problem.section, mesh, solves.indicator, int(count))
    return levels[0] - np.array(levels[1:])


def compare(name, backends, samples, elements):
    document = SLOPES[name]
    analysis = geobeta.validate(document | {"model": document["model"] | {"mesh": {}}})
    case = SweepCase(analysis, Usage.of(analysis), {}, services(backends))
    problem, modes = choose_mesh(FiniteElementProblem.at(case), case, lambda: None)
    error = measure_factor_error(problem, modes, lambda: None)
    found = np.array([drops(problem, u, elements) for u in modes.samples(np.random.default_rng(1), samples, even=0.0)])
    # The counts grow geometrically, so a power law makes the further drops a geometric series (Aitken).
    first, middle, last = found.mean(axis=0)[-3:]
    limit = last + (last - middle) ** 2 / (2 * middle - first - last)
    print(
        f"| {name} | {len(problem.mesh):,} | {error.bias:.2%} ± {error.std:.2%} "
        f"| {', '.join(f'{drop:.2%}' for drop in found.mean(axis=0))} "
        f"| {limit:.2%} ± {found[:, -1].std(ddof=1) / np.sqrt(samples):.2%} | {error.leverages[None]:.1f} |",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("slopes", nargs="*", metavar="SLOPE", help=f"any of {', '.join(SLOPES)}; all by default")
    parser.add_argument("--samples", type=int, default=8)
    parser.add_argument("--elements", type=int, default=12_000, help="of each sample's last mesh")
    options = parser.parse_args()
    if unknown := set(options.slopes) - SLOPES.keys():
        parser.error(f"unknown slope: {', '.join(sorted(unknown))}")
    backends = Backends.in_process(fem=FemService(), field=FieldService())
    print("| Slope | Elements | Correction of ln F | Drop at each step | Extrapolated | ∂β/∂ ln F |")
    print("| --- " * 6 + "|")
    for name in options.slopes or SLOPES:
        compare(name, backends, options.samples, options.elements)


if __name__ == "__main__":
    main()
