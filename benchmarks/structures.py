"""Seeded random samples of three structures, random layouts of a wall, and the cost of their solves.

Usage: python benchmarks/structures.py [SAMPLES]. Times are CPU times.
"""

import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from random_models import random_wall
from threadpoolctl import threadpool_limits

from geobeta import Model
from geobeta_fem.adaptation.adapt import adapt
from geobeta_fem.deformation.stage_step import deform_stage
from geobeta_fem.mesh import Mesh
from geobeta_fem.model.case import Case, SampleError
from geobeta_fem.model.units import UNITS
from geobeta_fem.options import Options
from geobeta_fem.solver.solver import Outcome, Solver

_WAVES = 30
_SLOPE = {
    "responses": ["factor_of_safety"],
    "variables": {"c": [10, 0.3, 20, 2], "phi": [30, 0.1, 20, 2]},
    "model": {
        "materials": {"soil": {"unit_weight": 20, "cohesion": "c", "friction_angle": "phi"}},
        "regions": [{"material": "soil", "polygon": [[0, 0], [30, 0], [30, 5], [20, 5], [10, 15], [0, 15]]}],
    },
}


def _solver(item: dict[str, Any], elements: int) -> Solver:
    model = Model.model_validate(item["model"] | {"mesh": {"elements": elements}})
    means = {name: float(numbers[0]) for name, numbers in item["variables"].items()}
    return adapt(Case(model, UNITS["si"], {}, means, tuple(item["responses"])), 0.01, Options()).solver


def _sample(item: dict[str, Any], mesh: Mesh, seed: int) -> dict[str, Any]:
    """A field is a sum of random waves."""
    random, centres, values = np.random.default_rng(seed), mesh.corners.mean(1), {}
    for name, (mean, cov, *scales) in item["variables"].items():
        normal, spread = random.normal(), np.sqrt(np.log1p(cov**2))
        if scales:
            waves = random.normal(size=(_WAVES, 2)) * np.sqrt(2 * np.pi) / scales
            normal = np.cos(centres @ waves.T + random.uniform(0, 2 * np.pi, _WAVES)).sum(1) * np.sqrt(2 / _WAVES)
        values[name] = mean * np.exp(spread * normal - spread**2 / 2)
    return values


def _verdict(outcome: Outcome) -> str:
    """Collapse is found twice, by F and by the displacements, and the two must agree."""
    factor, *others = outcome.responses.values()
    collapsed = bool(np.isinf(others).any())
    finite = all(np.isfinite(part).all() for parts in outcome.gradients.values() for part in parts.values())
    if outcome.collapsed_stage and outcome.collapsed_stage.name is None:
        return "collapsed before the first stage"  # which F does not cover
    agree = collapsed == (factor < 1) or abs(factor - 1) < 0.006
    return "contradictory" if not (agree and finite) else "collapsed" if collapsed else "stood"


def _outcomes(item: dict[str, Any], samples: int) -> Counter[str]:
    solver, options, tally = _solver(item, 700), Options(gradients=True, tolerance=1e-3), Counter[str]()
    for seed in range(samples):
        try:
            tally[_verdict(solver.solve(_sample(item, solver.mesh, seed), options))] += 1
        except SampleError as error:
            print(f"seed {seed}: {error}")
            tally["unsolved"] += 1
    return tally


def _layouts(count: int) -> Counter[str]:
    tally, names = Counter[str](), ("factor_of_safety", "wall.max_moment", "max_displacement")
    for seed in range(count):
        model = Model.model_validate(random_wall(seed) | {"mesh": {"elements": 400}})
        try:
            tally[_verdict(adapt(Case(model, UNITS["si"], {}, {}, names), 0.01, Options()).outcome)] += 1
        except SampleError as error:
            print(f"layout {seed}: {error}")
            tally["unsolved"] += 1
    return tally


def _seconds(work: Callable[..., object], *arguments: Any) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def _last_stage(item: dict[str, Any], solver: Solver, seed: int) -> tuple[float, float]:
    """Seconds for its F, and for its displacements."""
    values, options, deformed, step = _sample(item, solver.mesh, seed), Options(), None, np.nan
    first = solver.meshed_stage(0)
    initial = first.extend(first.sample(values, None, set()).effective_overburden())
    for meshed_stage in map(solver.meshed_stage, range(len(solver.stages))):
        sample = meshed_stage.sample(values, lambda: initial, set())
        state, start = meshed_stage.state(sample), time.process_time()
        if len(item["responses"]) > 1 and (deformed or meshed_stage is first):
            deformed = deform_stage(deformed, meshed_stage, sample, state, options)
            step = time.process_time() - start if deformed else np.nan
    return _seconds(meshed_stage.stability.collapse, state, options), step


def _costs(item: dict[str, Any], elements: int) -> str:
    solver = _solver(item, elements)
    # The slope gets as many elements as stand in the last stage.
    slope = _solver(_SLOPE, len(solver.meshed_stage(-1).domain.mesh))
    times = np.array([[_last_stage(_SLOPE, slope, seed)[0], *_last_stage(item, solver, seed)] for seed in range(11)])
    plain, factor, stage = np.nanmedian(times, axis=0)
    return f"{factor / plain:.2f} | {stage / plain:.2f} | {stage / factor:.2f}"


def main(samples: int = 500) -> int:
    threadpool_limits(1)
    items = yaml.safe_load(Path(__file__).with_name("walls.yaml").read_text(encoding="utf-8"))
    print("| Structure | Elements | F against a slope's | A stage against a slope's F | A stage against its own F |")
    for name, item in items.items():
        for elements in (1000, 4000):
            print(f"| {name} | {elements:,} | {_costs(item, elements)} |", flush=True)
    faults = 0
    for name, item in [*items.items(), ("random layouts", None)]:
        tally = _outcomes(item, samples) if item else _layouts(samples // 2)
        faults += tally["unsolved"] + tally["contradictory"]
        print(name, dict(tally), flush=True)
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
