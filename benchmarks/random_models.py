"""Seeded random sections, far wilder than any in practice."""

from typing import Any

import numpy as np

from geobeta import Model
from geobeta_fem.model.case import Case
from geobeta_fem.model.units import UNITS


def case_of(model: dict[str, Any]) -> Case:
    return Case(Model.model_validate(model), UNITS["si"], {}, {}, ("factor_of_safety",))


def random_slope(seed: int) -> dict[str, Any]:
    """c from 0 to 500 kPa and φ from 0 to 50°, in three soils, one of them a seam of 2 to 50 cm."""
    random = np.random.default_rng(seed)

    def spread(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def soil(most_cohesion: float, most_friction: float) -> dict[str, Any]:
        kind = random.choice(["sand", "clay", "both"], p=[0.2, 0.25, 0.55])
        material: dict[str, Any] = {"unit_weight": random.uniform(12, 23)}
        if kind != "sand":
            material["cohesion"] = spread(0.5, most_cohesion)
        if kind != "clay":
            material["friction_angle"] = random.uniform(5 if kind == "sand" else 0, most_friction)
            if random.random() < 0.15:
                material["dilation_angle"] = material["friction_angle"] * random.choice([0, 0.5])
            if random.random() < 0.1:
                material["ru"] = random.uniform(0, 0.5)
        elif random.random() < 0.5:
            material["drainage"] = "total_stress"
        if random.random() < 0.15:
            material["tensile_strength"] = random.choice([0.0, 5.0])
        return material

    height = spread(2, 30)
    depth, run = height * random.uniform(0.4, 1.5), height * spread(0.2, 5)
    crest, top = height * random.uniform(1, 3), depth + height
    toe = crest + run
    width = toe + height * random.uniform(1, 3)
    left, right = depth * random.uniform(0.1, 0.7, 2)
    seam = min(spread(0.02, 0.5), 0.2 * depth) + 3e-4 * width
    ground = [[width, depth], [toe, depth], [crest, top], [0, top]]
    model: dict[str, Any] = {
        "materials": {"upper": soil(500, 50), "seam": soil(50, 25), "lower": soil(500, 50)},
        "regions": [
            {"material": "upper", "polygon": [[0, left + seam], [width, right + seam], *ground]},
            {"material": "seam", "polygon": [[0, left], [width, right], [width, right + seam], [0, left + seam]]},
            {"material": "lower", "polygon": [[0, 0], [width, 0], [width, right], [0, left]]},
        ],
    }
    if random.random() < 0.5:
        outside = depth + height * random.uniform(-0.3, 1.2)
        inside = max(outside, depth + height * random.uniform(0, 1))
        model["water"] = {"piezometric_line": [[0, inside], [crest, inside], [toe, outside], [width, outside]]}
    if random.random() < 0.3:
        line = [[crest * random.uniform(0, 0.5), top], [crest * random.uniform(0.6, 1), top]]
        model["loads"] = [{"type": "pressure", "line": line, "value": spread(5, 200)}]
    if random.random() < 0.2:
        model["seismic"] = {"kh": random.uniform(0, 0.25), "kv": random.uniform(-0.1, 0.1)}
    if random.random() < 0.1:
        model["stability"] = {"x_range": [crest * random.uniform(0.2, 0.9), width]}
    return model


def random_wall(seed: int) -> dict[str, Any]:
    """A pit beside a wall, with any mix of water, a prop or a tie, a deck on piles, a footing and loads."""
    random = np.random.default_rng(seed)

    def maybe(chance: float, **keys: Any) -> dict[str, Any]:
        return keys if random.random() < chance else {}

    def soil() -> dict[str, Any]:
        sand = {"friction_angle": random.uniform(24, 40)} | maybe(0.5, cohesion=random.uniform(0, 15))
        clay = {"cohesion": random.uniform(15, 120), "drainage": "total_stress", "poissons_ratio": 0.49}
        common = {"unit_weight": random.uniform(16, 21), "youngs_modulus": 10 ** random.uniform(3.5, 5.3)}
        chosen = sand | {"poissons_ratio": 0.3} | maybe(0.3, dilation_angle=0) if random.random() < 0.6 else clay
        return common | chosen | maybe(0.5, k0=random.uniform(0.4, 1.2)) | maybe(0.2, tensile_strength=0)

    def member(kind: str, line: list[list[float]]) -> dict[str, Any]:
        stiffness = {"axial_stiffness": 10 ** random.uniform(6, 7.5), "bending_stiffness": 10 ** random.uniform(4, 6.5)}
        hinge = maybe(0.5, plastic_moment=10 ** random.uniform(2, 3.5)) | maybe(0.3, weight=random.uniform(1, 10))
        return {"type": kind, "line": line} | stiffness | hinge | maybe(0.5, interface=random.choice([0, 0.5, 0.8]))

    pit = random.uniform(2, 10)
    toe, base, back, front = -pit * random.uniform(1.2, 2.6), -3 * pit, -5 * pit, 3 * pit
    layer, lean = -pit * random.uniform(1.05, 2.8), pit * random.uniform(-0.1, 0.1) * (random.random() < 0.2)
    foot = lean * pit / -toe
    upper = [[back, layer], [front, layer], [front, -pit], [foot, -pit], [0, 0], [back, 0]]
    rise = random.choice([0, 0.2 * pit])
    structures = {"wall": member("beam", [[lean * rise / toe, rise], [lean, toe]]) | maybe(0.2, impermeable=False)}
    model: dict[str, Any] = {
        "materials": {"upper": soil(), "lower": soil()},
        "regions": [
            {"material": "lower", "polygon": [[back, base], [front, base], [front, layer], [back, layer]]},
            {"material": "upper", "polygon": upper},
            {"name": "pit", "material": "upper", "polygon": [[foot, -pit], [front, -pit], [front, 0], [0, 0]]},
        ],
        "structures": structures,
        "loads": [],
    }
    support = {"type": "anchor", "axial_stiffness": 10 ** random.uniform(5, 6.5), "spacing": random.uniform(1, 4)}
    support |= maybe(0.5, capacity=200 * pit)
    match random.choice(["none", "prop", "tie", "deck"]):
        case "prop":
            structures["prop"] = support | {"line": [[0, 0], [front, 0]]} | maybe(0.5, prestress=-10 * pit)
        case "tie":
            structures["tie"] = support | {"line": [[0, 0], [-3 * pit, -pit]]} | maybe(0.5, prestress=20 * pit)
        case "deck":
            structures["deck"] = member("beam", [[-2 * pit, 0], [0, 0]])
            for index, x in enumerate((-pit, -2 * pit)):
                pile = member("pile_row", [[x, 0], [x + pit * random.uniform(-0.7, 0.7), -2.5 * pit]])
                structures[f"pile{index}"] = pile | {"diameter": 0.6, "spacing": 3} | maybe(0.5, head="pinned")
    if random.random() < 0.3:
        concrete = {"unit_weight": 24, "elastic": True, "youngs_modulus": 3e7, "poissons_ratio": 0.2}
        model["materials"]["concrete"] = concrete | maybe(0.5, interface=0.7)
        block = [[-4 * pit, 0], [-3 * pit, 0], [-3 * pit, 1], [-4 * pit, 1]]
        model["regions"].append({"material": "concrete", "polygon": block})
    if random.random() < 0.5:
        model["loads"].append({"type": "pressure", "line": [[-2.5 * pit, 0], [-0.3 * pit, 0]], "value": 20})
    if random.random() < 0.2:
        model["loads"].append({"name": "crane", "type": "point", "at": [0, 0], "value": [5 * pit, -10 * pit]})
    dig: dict[str, Any] = {"name": "dig", "remove": ["pit"], "add": [n for n in structures if n in ("prop", "tie")]}
    if random.random() < 0.6:
        level, inside = -pit * random.uniform(-0.2, 1.5, 2)
        model["water"] = {"piezometric_line": [[back, level], [front, level]]}
        dig |= maybe(0.5, water={"piezometric_line": [[back, level], [0, level], [0, inside], [front, inside]]})
    build = {"name": "build", "add": [name for name in structures if name not in dig["add"]]}
    build["add"] += [load["name"] for load in model["loads"] if "name" in load]
    return model | {"stages": [build, dig]} | maybe(0.15, seismic={"kh": 0.08})
