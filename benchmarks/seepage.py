"""Seepage: its cost beside a factor of safety, how surely it converges, and how close the default mesh comes.

Run with `cost`, `convergence` or `accuracy`; without any, all three. Times are CPU times.
"""

import sys
import time
from collections import defaultdict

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
from geobeta_fem.water.seepage.flow import Flow

_SLOPE = {
    "materials": {"soil": {"unit_weight": 20, "cohesion": "10 * k", "friction_angle": 30}},
    "regions": [{"material": "soil", "polygon": [[0, 0], [30, 0], [30, 5], [20, 5], [10, 15], [0, 15]]}],
}


def case_of(model: dict, *responses: str) -> Case:
    return Case(Model.model_validate(model), UNITS["si"], {}, {"k": 1.0}, responses)


def seconds(model: dict, elements: int, spread: float, response: str) -> float:
    """The median for a sample of a field, with gradients."""
    case = case_of(model | {"mesh": {"elements": elements, "adapt": False}}, response)
    solver, random, times = Solver(case, starting_mesh(case)), np.random.default_rng(0), []
    for _ in range(2 + 6000 // elements):
        values, start = {"k": random_field(random, solver.mesh.corners.mean(1), spread)}, time.process_time()
        solver.solve(values, Options(gradients=True))
        times.append(time.process_time() - start)
    return float(np.median(times[1:]))


def cost() -> None:
    print(
        "| Elements | A slope's F, s | Seepage against that: median of five dams | Worst |\n| --- | --- | --- | --- |"
    )
    for elements in 500, 2000, 8000:
        # In pairs, since the machine's speed drifts.
        pairs = [
            (
                seconds(_SLOPE, elements, 0.1, "factor_of_safety"),
                seconds(random_dam(seed)[1], elements, 1, "exit_gradient"),
            )
            for seed in range(5)
        ]
        slope, ratios = np.median(pairs, axis=0)[0], [flow / factor for factor, flow in pairs]
        print(f"| {elements:,} | {slope:.3f} | {np.median(ratios):.2f} | {max(ratios):.2f} |")


def convergence(dams: int = 300) -> None:
    """Each dam with uniform soils, two fields of lenses, and independent elements, on an irregular mesh."""
    rows = defaultdict(list)
    for seed in range(1000, 1000 + dams):
        (kind, model), random = random_dam(seed), np.random.default_rng(seed)
        mesh = starting_mesh(case := case_of(model, "discharge"))
        mesh = refine(mesh, random.random(len(mesh)) ** 4, int(random.uniform(1.5, 5) * len(mesh)))
        problem, centres = Solver(case, mesh).meshed_stage(-1).soil.pore_pressure.problem, mesh.corners.mean(1)
        fields = (
            1.0,
            random_field(random, centres, 1),
            random_field(random, centres, 3),
            random.lognormal(0, 2, len(mesh)),
        )
        for field in fields:
            try:
                flow = Flow(problem, {"k": field})
                rows[kind].append((flow.solution.steps, abs(flow.inflow.sum()) / flow.discharge()))
            except SampleError:
                rows[kind].append((np.nan, np.nan))
    print(
        "| Dam | Solves | Failed | Steps: median | Most | Water lost, at most |\n| --- | --- | --- | --- | --- | --- |"
    )
    for kind, found in rows.items():
        steps, lost = np.transpose(found)
        figures = f"{np.nanmedian(steps):.0f} | {np.nanmax(steps):.0f} | {np.nanmax(lost):.0e}"
        print(f"| {kind} | {len(steps)} | {np.isnan(steps).sum()} | {figures} |")


def accuracy(dams: int = 15) -> None:
    """Against the default mesh refined to twice the elements, and then with each of those in quarters."""
    print("| Response | Elements: median | Most | Error: median | Worst |\n| --- | --- | --- | --- | --- |")
    for name in "discharge", "exit_gradient":
        rows = []
        for seed in range(1000, 1000 + dams):
            adapted = adapt(case := case_of(random_dam(seed)[1], name), 0.01, Options())
            mesh = refine(adapted.solver.mesh, adapted.outcome.errors.water, 2 * len(adapted.solver.mesh))
            finer = Flow(Solver(case, mesh).meshed_stage(-1).soil.pore_pressure.problem.finer, {})
            rows.append((len(adapted.solver.mesh), abs(adapted.outcome.responses[name] / getattr(finer, name)() - 1)))
        counts, errors = np.transpose(rows)
        elements = f"{np.median(counts):,.0f} | {counts.max():,.0f}"
        print(f"| {name} | {elements} | {np.median(errors):.1%} | {errors.max():.1%} |")


if __name__ == "__main__":
    threadpool_limits(1)
    for part in cost, convergence, accuracy:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
