"""Flow in time: its cost beside steady seepage, how surely it converges, and how close the default mesh comes.

Run with `cost`, `convergence` or `accuracy`; without any, all three. Times are CPU times.
"""

import sys
import time
from dataclasses import replace

import numpy as np
from random_dams import random_dam, random_field
from threadpoolctl import threadpool_limits

from geobeta import Model
from geobeta_fem.adaptation.adapt import adapt, starting_mesh
from geobeta_fem.mesh import refine
from geobeta_fem.model.case import Case, SampleError
from geobeta_fem.model.units import UNITS
from geobeta_fem.options import Options
from geobeta_fem.solver.solver import Solver
from geobeta_fem.solver.time_steps import with_time_steps

_GROUND = [[0, 0], [20, 0], [35, 5], [39, 5], [54, 0], [60, 0], [61.5, -1], [62.5, -1], [64, 0], [90, 0]]


def _water(river: str | float) -> dict:
    heads = [{"head": river, "line": [[0, -12], *_GROUND[:3]]}, {"head": -0.5, "line": [*_GROUND[3:], [90, -12]]}]
    return {"seepage": {"heads": heads}}


def dike(days: float = 5, **keys: object) -> dict:
    """A clay dike on a clay blanket over sand, with a ditch, whose river falls from `flood`."""
    clay = {"permeability": "1e-7 * k", "specific_storage": 2e-3, "specific_yield": 0.03, "b_bar": 1}
    sand = {"permeability": 2e-4, "specific_storage": 1e-4, "specific_yield": 0.25}
    return {
        "materials": {
            "clay": {"unit_weight": 17, "cohesion": 6, "friction_angle": 24} | clay,
            "sand": {"unit_weight": 20, "friction_angle": 34} | sand,
        },
        "regions": [
            {"material": "clay", "polygon": [[0, -4], *_GROUND, [90, -4]]},
            {"material": "sand", "polygon": [[0, -12], [90, -12], [90, -4], [0, -4]]},
        ],
        "stages": [{"name": "flood"}, {"name": "fall", "days": days, "water": _water(0.3)}],
        "water": _water("flood"),
        "zones": {"outer": {"x_range": [0, 39]}, "high": {"x_range": [0, 39], "stage": "flood"}},
        "gauges": {"g": [30, -1]},
    } | keys


def case_of(model: dict, *responses: str) -> Case:
    return with_time_steps(Case(Model.model_validate(model), UNITS["si"], {}, {"k": 1.0, "flood": 4.0}, responses))


def cost() -> None:
    """The median for a sample with gradients. A second stage in time shows the cost without the steady start."""
    print("| Elements | Steps | Steady, ms | With its start | A further stage | F steady, ms | Least F in time |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for elements in 650, 2000:
        model = dike(mesh={"elements": elements, "adapt": False})
        model["stages"].append({"name": "rise", "days": 5, "water": _water("flood")})
        model["zones"]["outer"]["stage"] = "fall"
        names = "flood.g.head", "fall.g.head", "rise.g.head", "high.factor_of_safety", "outer.factor_of_safety"
        solvers = [Solver(case := case_of(model, name), starting_mesh(case)) for name in names]
        random, times = np.random.default_rng(0), []
        for _ in range(4 + 12_000 // elements):
            flood, row = random.uniform(1, 5.5), []
            for solver in solvers:  # side by side, since the machine's speed drifts
                values = {"flood": flood, "k": random_field(random, solver.mesh.corners.mean(1), 1)}
                start = time.process_time()
                solver.solve(values, Options(gradients=True, tolerance=1e-3))
                row.append(time.process_time() - start)
            times.append(row)
        steady, one, two, factor, least = 1e3 * np.median(times[1:], axis=0)
        ratios = f"{one / steady:.1f} | {(two - one) / steady:.1f} | {factor:.0f} | {least / factor:.1f}"
        steps = ", ".join(map(str, solvers[2].case.time_steps.values()))
        print(f"| {elements:,} | {steps} | {steady:.1f} | {ratios} |")


def flooded_dam(seed: int) -> tuple[str, dict]:
    """A random dam whose reservoir falls to a random level and rises again, with one of the three laws of storage."""
    model, random = random_dam(seed)[1], np.random.default_rng(seed)
    law = ("specific_yield", "retention", "saturated")[seed % 3]
    for material in model["materials"].values():
        material |= {"specific_storage": 10 ** random.uniform(-5, -2), "b_bar": float(random.integers(2))}
        curve = {"alpha": 10 ** random.uniform(-2, 0), "n": random.uniform(1.15, 3)}
        curve |= {"type": "van_genuchten", "porosity": 0.4, "residual_water_content": 0.05}
        material |= {"specific_yield": {law: random.uniform(0.02, 0.3)}, "retention": {law: curve}}.get(law, {})
    seepage = model["water"]["seepage"]
    first, *others = seepage["heads"]
    low = first | {"head": first["head"] * random.uniform(-0.1, 0.7)}
    waters = {"fall": {"seepage": seepage | {"heads": [low, *others]}}, "rise": model["water"]}
    stages = [{"name": name, "days": 10 ** random.uniform(-1, 2.5), "water": water} for name, water in waters.items()]
    return law, model | {"stages": stages}


def convergence(dams: int = 45) -> None:
    """Each dam with uniform soils and two fields of lenses, on an irregular mesh."""
    rows: dict[str, list] = {}
    for seed in range(1000, 1000 + dams):
        (law, model), random = flooded_dam(seed), np.random.default_rng(seed)
        case = Case(Model.model_validate(model), UNITS["si"], {}, {"k": 1.0}, ("discharge",))
        mesh = starting_mesh(case)
        solver = Solver(case, refine(mesh, random.random(len(mesh)) ** 4, int(random.uniform(1.5, 4) * len(mesh))))
        for spread in 0, 1, 2:
            try:
                staged = solver.solve(
                    {"k": random_field(random, solver.mesh.corners.mean(1), spread)}, Options()
                ).staged
                marches = [staged.samples[index].sample.water.course.march for index in (1, 2)]
                found = sum(one.iterations for one in marches) / 16, max(one.imbalance for one in marches)
            except SampleError as error:
                print(f"Dam {seed}: {error}", file=sys.stderr)
                found = np.nan, np.nan
            rows.setdefault(law, []).append(found)
    print("| Storage | Solves | Failed | Newton steps per time step: median | Most | Water lost, at most |")
    print("| --- | --- | --- | --- | --- | --- |")
    for law, found in rows.items():
        steps, lost = np.transpose(found)
        figures = f"{np.nanmedian(steps):.1f} | {np.nanmax(steps):.1f} | {np.nanmax(lost):.0e}"
        print(f"| {law} | {len(steps)} | {np.isnan(steps).sum()} | {figures} |")


def accuracy() -> None:
    """F of the dike's outer slope, against three times the elements and four times the steps."""
    print("| Days | Elements | Steps | F | Estimated error | Against finer |\n| --- | --- | --- | --- | --- | --- |")
    for days in 1, 10, 100:
        adapted = adapt(case := case_of(dike(days), name := "outer.factor_of_safety"), 0.01, Options())
        mesh, factor, (steps,) = adapted.solver.mesh, adapted.outcome.responses[name], case.time_steps.values()
        finer = Solver(
            replace(case, time_steps={2: 4 * steps}), refine(mesh, adapted.outcome.errors.total, 3 * len(mesh))
        )
        error = factor / finer.solve({}, Options()).responses[name] - 1
        print(f"| {days} | {len(mesh):,} | {steps} | {factor:.3f} | {adapted.error:.2%} | {error:.2%} |")


if __name__ == "__main__":
    threadpool_limits(1)
    for part in cost, convergence, accuracy:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
