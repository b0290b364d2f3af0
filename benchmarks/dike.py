"""The example `dike-assessment`: what it costs, and whether its total is right.

    python benchmarks/dike.py cost     its CPU time, against that of `flooded-levee` at an earlier commit
    python benchmarks/dike.py check    a weakened, short copy against plain Monte Carlo

The check draws whole dikes: a flood for each, and soil that varies along it. It solves a cross-section every few
metres, with no surrogate, no fragility curve and no linearisation. It shares the meshes and their corrections with the
estimate, so it says nothing of those.
"""

import argparse

import numpy as np
from examples import ROOT, run, side_by_side
from scipy import stats

import geobeta
from geobeta_fem.server import FemService
from geobeta_services.field.server import FieldService
from geobeta_services.reliability.core.problem import Array
from geobeta_services.runner.adapters import services, study
from geobeta_services.runner.backends import Backends
from geobeta_services.study import yearly
from geobeta_services.study.loaded import LoadedSection
from geobeta_services.study.means import at_means
from geobeta_services.study.sampling_mesh import sampling_mesh
from geobeta_services.study.sweep_case import SweepCase
from geobeta_services.study.usage import Usage

EXAMPLE = ROOT / "examples" / "dike-assessment.yaml"
LENGTH, SECTIONS = 60.0, 9  # so that they lie about a seventh of the shortest `along` apart
WEAKER = {"s_blanket": 0.8, "c_dike": 0.7, "d70": 0.7}  # on the means
HIGHER = 0.9  # m, on every flood


def cost(commit: str) -> None:
    with side_by_side(commit) as ((earlier, today), bytecode):
        run(today, EXAMPLE, bytecode)  # which compiles the kernels of flow in time
        before, _ = run(earlier, earlier / "examples" / "flooded-levee.yaml", bytecode)
        own, _ = run(today, EXAMPLE, bytecode)
        after, _ = run(earlier, earlier / "examples" / "flooded-levee.yaml", bytecode)
    print(f"dike-assessment: {own:.1f} s. flooded-levee at {commit}: {before:.1f} s before it, {after:.1f} s after it.")
    print(f"Ratio: {2 * own / (before + after):.1f}")


def weakened() -> geobeta.Analysis:
    document = geobeta.load(EXAMPLE).without_definitions().to_dict() | {"length": LENGTH}
    for name, factor in WEAKER.items():
        document["variables"][name]["mean"] *= factor
    for row in document["hazard"]["flood"]["return_periods"]:
        row[1] += HIGHER
    document["model"]["mesh"] = {"elements": 300}
    document["method"]["target_cov"] = 0.05
    return geobeta.validate(document)


def profiles(case: SweepCase, count: int, random: np.random.Generator) -> Array:
    """The standard normals of each dike at each cross-section: (dikes, sections, dimension)."""
    x, parts = np.linspace(0, LENGTH, SECTIONS), []
    for name, block in case.space.layout.blocks.items():
        along = case.analysis.variables[name].along or np.inf
        values, vectors = np.linalg.eigh(np.exp(-np.pi * ((x[:, None] - x) / along) ** 2))
        parts.append(
            vectors * np.sqrt(values.clip(min=0)) @ random.standard_normal((count, SECTIONS, block.stop - block.start))
        )
    return np.concatenate(parts, axis=2)


def check(dikes: int) -> None:
    analysis, backends = weakened(), Backends.in_process(fem=FemService(), field=FieldService())
    ((result, _),) = study.run(analysis, backends, lambda _: None)
    annual = result.annual
    assert annual and annual.whole_length
    states, hazard = yearly.prepared(SweepCase(analysis, Usage.of(analysis), analysis.parameters, services(backends)))
    case = states.case(usual := annual.load or 0.0)
    problem = sampling_mesh(case, at_means(case, advice=False), lambda _: None).problem
    section, random = LoadedSection(states, lambda _: problem, usual), np.random.default_rng(0)
    fails = np.array(
        [
            ~(section.margins(profiles(case, 1, random)[0], np.full(SECTIONS, hazard.load(score))) > 0)
            for score in stats.norm.ppf((np.arange(dikes) + random.random(dikes)) / dikes)
        ]
    )
    backends.close()
    fails = np.concatenate([fails, fails.any(axis=2, keepdims=True)], axis=2)
    print(
        "| Limit state | A cross-section | Plain Monte Carlo | The whole length | Plain Monte Carlo |\n"
        + "| --- " * 5
        + "|"
    )
    for place, name in enumerate([*annual.limit_states, "All"]):
        cells = [name]
        for total, drawn in ((annual, fails.mean(axis=1)), (annual.whole_length, fails.any(axis=1))):
            own, share = total.limit_states.get(name, total), drawn[:, place]
            low, high = own.interval or (np.nan, np.nan)
            cells += [f"{own.pf:.3f} ({low:.3f} to {high:.3f})", f"{share.mean():.3f} ± {1.96 * stats.sem(share):.3f}"]
        print(f"| {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=("cost", "check"))
    parser.add_argument("--against", default="f5d477e", help="the earlier commit")
    parser.add_argument("--dikes", type=int, default=600)
    options = parser.parse_args()
    if options.what == "cost":
        cost(options.against)
    else:
        check(options.dikes)


if __name__ == "__main__":
    main()
