"""Prints the figures for reinforcement in docs/validation/solver.md: published problems, random sections, tall walls.

Each random F is confirmed by convex tests just below and above it, and a section must collapse at full strength
exactly when its F is below 1.
"""

import runpy
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from geobeta import Model
from geobeta_fem.adaptation.adapt import adapt
from geobeta_fem.diagnostics.checks import check
from geobeta_fem.model.case import Case, SampleError
from geobeta_fem.model.units import UNITS
from geobeta_fem.options import Options
from geobeta_fem.solver.solver import Solver

_ELEMENTS = 1_500  # at most, in the random sections
_BRACKET = 0.005  # of F, between it and the convex tests
_ELASTIC = {"youngs_modulus": 4e4, "poissons_ratio": 0.3}


def random_section(seed: int) -> dict[str, Any]:
    """A slope or wall with geogrids or nails, and any mix of facing, water, load, earthquake and stages."""
    random = np.random.default_rng(seed)
    height, count, is_nail = random.uniform(3, 12), int(random.integers(1, 25)), random.random() < 0.35
    facing = random.choice(["none", "connection", "plates", "beam", "concrete"])
    run = 0.0 if facing in ("beam", "concrete") else height * random.choice([0, 0.1, 0.4, 1, 2])
    count = min(count, 7) if is_nail else count
    length, gap, back = height * random.uniform(0.4, 1.2), height / count, run + 3 * height
    dip = np.radians(random.uniform(0, 25)) if is_nail else 0.0
    head = np.array([run, height]) / (2 * count)
    layers = {
        "type": "nail" if is_nail else "geogrid",
        "line": [head.tolist(), (head + length * np.array([np.cos(dip), -np.sin(dip)])).tolist()],
        "layers": count,
        "step": [run / count, gap],
        "capacity": 18 * height * gap * random.uniform(0.1, 1.2),
        "axial_stiffness": 10 ** random.uniform(2.7, 5),
    }
    if is_nail:
        layers |= {"spacing": 1.5} | [{"bond": 30}, {"diameter": 0.15}][random.integers(2)]
    else:
        layers["interface"] = random.uniform(0.5, 1)
    if facing in ("connection", "plates") or (facing != "none" and random.random() < 0.5):
        layers["connection"] = layers["capacity"] * random.uniform(0.3, 1)
    if facing == "plates":
        layers["plate_width"] = min(0.5, gap)

    def soil(cohesion: float) -> dict[str, Any]:
        dilation = {"dilation_angle": 0} if random.random() < 0.2 else {}
        return {"unit_weight": 18, "cohesion": cohesion, "friction_angle": random.uniform(25, 40)} | dilation | _ELASTIC

    clay = {"unit_weight": 17, "cohesion": height * random.uniform(3, 8), "drainage": "total_stress"} | _ELASTIC
    left, fill = -2 * height, soil(random.choice([0, 1, 5, 15]))
    model: dict[str, Any] = {
        "materials": {"fill": fill, "ground": clay if random.random() < 0.4 else soil(10)},
        "regions": [
            {"material": "ground", "polygon": [[left, -height], [back, -height], [back, 0], [left, 0]]},
            {"material": "fill", "name": "fill", "polygon": [[0, 0], [back, 0], [back, height], [run, height]]},
        ],
        "structures": {"layers": layers},
    }
    built = ["fill", "layers"]
    if facing == "beam":
        stiffness = {"axial_stiffness": 3e6, "bending_stiffness": 5e3, "plastic_moment": 60}
        model["structures"]["face"] = {
            "type": "beam",
            "line": [[0, height], [0, -0.5]],
            "impermeable": False,
        } | stiffness
        built.append("face")
    if facing == "concrete":
        model["materials"]["concrete"] = {"unit_weight": 24, "elastic": True} | _ELASTIC | {"youngs_modulus": 3e7}
        outline = [[-0.3, 0], [0, 0], [0, height], [-0.3, height]]
        model["regions"].append({"material": "concrete", "name": "face", "polygon": outline})
        built.append("face")
    if random.random() < 0.5:
        line = [[run + 1, height], [run + 5, height]]
        model["loads"] = [{"type": "pressure", "name": "traffic", "line": line, "value": 20}]
        built.append("traffic")
    if random.random() < 0.4:
        model["stages"] = [{"name": "build", "add": built}]
    elif random.random() < 0.5:
        model["water"] = {"piezometric_line": [[left, 0], [run, 0], [back, height * random.uniform(0, 0.9)]]}
    if random.random() < 0.2:
        model["seismic"] = {"kh": -0.1}
    return model


def _case(model: dict[str, Any], response: str, units: str = "si") -> Case:
    case = Case(Model.model_validate(model), UNITS[units], {}, {}, (response,))
    check(case)
    return case


def _verdict(model: dict[str, Any]) -> str:
    """How one section came out, in words."""
    options, adapted = Options(), adapt(_case(model, "factor_of_safety"), 0.01, Options(), _ELEMENTS)
    slip = adapted.outcome.weakest
    assert slip
    factor, stability = slip.collapse.factor, slip.meshed_stage.stability
    if factor < 0.2:
        return "F below 0.2"
    below, above = (stability.stands(slip.state, factor * (1 + side * _BRACKET), options) for side in (-1, 1))
    if above or not below:
        return "F not confirmed"
    solver = Solver(_case(model, "layers.max_axial"), adapted.solver.mesh)
    force = solver.solve(solver.means, options).responses["layers.max_axial"]
    if np.isfinite(force) != (factor > 1) and abs(factor - 1) > _BRACKET:
        return "collapse contradicts F"
    if np.isfinite(force) and force > 1.001 * model["structures"]["layers"]["capacity"]:
        return "force above the capacity"
    return ("stood" if np.isfinite(force) else "collapsed") + ", by the safeguard" * slip.collapse.safeguarded


def tall_wall(layers: int) -> dict[str, Any]:
    """A wrapped wall of sand with a layer every 0.5 m, 0.7 times its height long."""
    height = layers / 2
    outline = np.array([[-1.5, -0.5], [2.5, -0.5], [2.5, 1], [0, 1], [0, 0], [-1.5, 0]]) * height
    grid = {"type": "geogrid", "line": [[0, 0.25], [0.7 * height, 0.25]], "layers": layers, "step": [0, 0.5]}
    return {
        "materials": {"sand": {"unit_weight": 19, "friction_angle": 34}},
        "regions": [{"material": "sand", "polygon": outline.tolist()}],
        "structures": {"grid": grid | {"capacity": 3 * height, "connection": 3 * height, "interface": 0.8}},
    }


def _published() -> None:
    models = runpy.run_path(str(Path(__file__).parents[1] / "tests/fem/structures/test_reinforcement.py"))
    for name, model, units in (
        ("Duncan and Wright, min_depth 4", models["duncan_wright"]() | {"stability": {"min_depth": 4}}, "us"),
        ("Duncan and Wright, wrapped", models["duncan_wright"](connection=800), "us"),
        ("Leshchinsky and Han, connected", models["tiered_wall"](connection=10), "si"),
        ("Leshchinsky and Han, friction alone", models["tiered_wall"](), "si"),
        ("Amherst, on a plane", models["amherst_on_a_plane"](), "si"),
        ("Amherst, any slip", models["amherst"](), "si"),
    ):
        found = adapt(_case(model, "factor_of_safety", units), 0.01, Options())
        print(f"{name}: F = {found.outcome.responses['factor_of_safety']:.3f}, {len(found.solver.mesh):,} elements")


def main(sections: int) -> None:
    _published()
    verdicts = Counter[str]()
    for seed in range(sections):
        try:
            verdict = _verdict(random_section(seed))
        except SampleError as error:
            verdict = f"unsolved: {error}"
        verdicts[verdict] += 1
        if not verdict.startswith(("stood", "collapsed")):
            print(f"seed {seed}: {verdict}", flush=True)
    print(dict(verdicts))
    for layers in (10, 20, 40):
        start = time.process_time()
        found = adapt(_case(tall_wall(layers), "factor_of_safety"), 0.01, Options())
        figures = f"F = {found.outcome.responses['factor_of_safety']:.3f}, error {found.error:.2%}"
        print(f"{layers} layers: {figures}, {len(found.solver.mesh):,} elements, {time.process_time() - start:.1f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
