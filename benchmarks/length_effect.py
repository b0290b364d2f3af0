"""Is the length effect right, and are its error bars honest? Compare it with plain simulation of whole profiles.

The simulation shares no code with the product. It draws every variable at every point along the structure, and
evaluates the true limit states there, so it also shows what their linearisation costs.
"""

import argparse
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import stats

import geobeta
from geobeta_services.field.server import FieldService
from geobeta_services.runner.adapters import study
from geobeta_services.runner.backends import Backends

Values = Mapping[str, np.ndarray]
LENGTH, POINTS_PER_SCALE, BATCH = 1000.0, 12, 2000
CORNERED = 64  # points per scale where conditions must fail together, since those stretches can be very short
FLOOD = {"distribution": "gumbel", "mean": 1.0, "std": 0.45}


def variable(mean: float, std: float, along: float | None = None, kind: str = "normal", **more: Any) -> dict[str, Any]:
    return {"distribution": kind, "mean": mean, "std": std, **({"along": along} if along else {}), **more}


@dataclass(frozen=True)
class Case:
    variables: dict[str, dict[str, Any]]
    limit_states: dict[str, Any]
    margin: Callable[[Values, np.ndarray], np.ndarray]  # of the system, from the variables and the flood h
    keys: dict[str, Any] = field(default_factory=dict)

    @property
    def document(self) -> dict[str, Any]:
        parts = {"variables": self.variables, "limit_states": self.limit_states, "parameters": {"h": 2.0}}
        return {"version": 1, "length": LENGTH, **parts, **self.keys}


def piping(x: Values, h: np.ndarray) -> np.ndarray:
    ratio = 25 / x["L"]
    scale = 2.08e-4 / np.cbrt(1.33e-6 * x["k"] / 9.81 * x["L"]) * (x["d70"] / 2.08e-4) ** 0.4
    geometry = 0.91 * ratio ** (0.28 / (ratio**2.8 - 1) + 0.04)
    critical = x["L"] * 0.25 * 16.5 / 9.81 * np.tan(np.radians(37)) * scale * geometry
    erosion, uplift = x["m"] * critical - h + 0.3 * x["d"], x["d"] * (17 / 9.81 - 1) - 0.6 * h
    return np.maximum(erosion, np.maximum(uplift, 0.3 * x["d"] - 0.6 * h))


_SAND = {
    "L": variable(50, 5, 3000, "lognormal"),
    "k": variable(3e-4, 1.5e-4, 600, "lognormal"),
    "d70": variable(2.2e-4, 2.6e-5, 180, "lognormal"),
    "d": variable(2, 0.4, 200, "lognormal"),
    "m": variable(1, 0.12, None, "lognormal"),
}
_PIPING = {
    "type": "piping",
    "head": "h",
    "exit_head": 0,
    "length": "L",
    "aquifer_thickness": 25,
    "d70": "d70",
    "permeability": "k",
    "blanket_thickness": "d",
    "blanket_unit_weight": 17,
    "damping": 0.6,
    "model_factor": "m",
}
_TWO = {"R": variable(6.0, 1, 80), "Q": variable(4.9, 0.6), "S": variable(0, 0.5)}
CASES = {
    "one scale": Case(
        {"R": variable(6, 1, 100), "S": variable(0, 0.6)}, {"g": "R - S - h"}, lambda x, h: x["R"] - x["S"] - h
    ),
    "scales of 25 and 400": Case(
        {"R": variable(5.3, 0.55, 25), "Q": variable(0, 0.7, 400), "S": variable(0, 0.45)},
        {"g": "R + Q - S - h"},
        lambda x, h: x["R"] + x["Q"] - x["S"] - h,
    ),
    "a product": Case(
        {"R": variable(6, 1.5, 60, "lognormal"), "S": variable(1, 0.2, None, "lognormal")},
        {"g": "R - S * h"},
        lambda x, h: x["R"] - x["S"] * h,
    ),
    "in series": Case(
        _TWO, {"a": "R - S - h", "b": "Q - S - 1.3 * h"}, lambda x, h: np.minimum(x["R"] - h, x["Q"] - 1.3 * h) - x["S"]
    ),
    "in parallel": Case(
        {"R": variable(4, 1, 80), "Q": variable(3.5, 0.7, 200)},
        {"a": "R - h", "b": "Q - h"},
        lambda x, h: np.maximum(x["R"], x["Q"]) - h,
        {"system": "parallel"},
    ),
    "survived": Case(_TWO, {"g": "R - S - h - 0.5"}, lambda x, h: x["R"] - x["S"] - h - 0.5, {"survived": {"h": 1.7}}),
    "yearly, in series": Case(
        _TWO,
        {"a": "R - S - h", "b": "Q - S - 1.3 * h"},
        lambda x, h: np.minimum(x["R"] - h, x["Q"] - 1.3 * h) - x["S"],
        {"hazard": {"h": FLOOD}},
    ),
    "yearly, survived": Case(
        _TWO,
        {"g": "R - S - h - 0.5"},
        lambda x, h: x["R"] - x["S"] - h - 0.5,
        {"hazard": {"h": FLOOD}, "survived": {"h": 1.7}},
    ),
    "piping": Case(_SAND, {"piping": _PIPING}, piping, {"parameters": {"h": 2.2}}),
    "yearly piping": Case(_SAND, {"piping": _PIPING}, piping, {"hazard": {"h": FLOOD}}),
}


def simulated(case: Case, profiles: int, seed: int = 0) -> tuple[float, float]:
    """The share of the structures that fail anywhere, among those that survived, and its COV."""
    random, scales = np.random.default_rng(seed), {v["along"] for v in case.variables.values() if "along" in v}
    cornered = case.margin is piping or case.keys.get("system") == "parallel"
    x = np.linspace(0, LENGTH, int((CORNERED if cornered else POINTS_PER_SCALE) * LENGTH / min(scales)))
    roots = {None: np.ones((1, 1))}
    for scale in scales:
        values, vectors = np.linalg.eigh(np.exp(-np.pi * ((x[:, None] - x) / scale) ** 2))
        roots[scale] = (vectors[:, values > 1e-9] * np.sqrt(values[values > 1e-9])).T
    failed = stood = 0
    for _ in range(profiles // BATCH):
        soil = {}
        for name, given in case.variables.items():
            root, mean, std = roots[given.get("along")], given["mean"], given["std"]
            u = random.standard_normal((BATCH, len(root))) @ root
            sigma = np.sqrt(np.log1p((std / mean) ** 2)) if given["distribution"] == "lognormal" else None
            soil[name] = mean + std * u if sigma is None else mean * np.exp(sigma * u - sigma**2 / 2)
        h = np.full((BATCH, 1), case.document["parameters"]["h"])
        if "hazard" in case.keys:
            width = FLOOD["std"] * np.sqrt(6) / np.pi
            h = stats.gumbel_r.rvs(FLOOD["mean"] - np.euler_gamma * width, width, (BATCH, 1), random_state=random)
        survived = np.ones(BATCH, dtype=bool)
        if "survived" in case.keys:
            survived = (case.margin(soil, np.array(case.keys["survived"]["h"])) > 0).all(axis=1)
        failed, stood = failed + (survived & (case.margin(soil, h) <= 0).any(axis=1)).sum(), stood + survived.sum()
    return failed / stood, np.sqrt((1 - failed / stood) / max(failed, 1))


def computed(case: Case, seed: int, backends: Backends) -> geobeta.WholeLength:
    analysis = geobeta.validate(case.document | {"method": {"seed": seed}})
    ((result, _),) = study.run(analysis, backends, lambda _: None)
    whole = (result.annual or result).whole_length
    assert whole
    return whole


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profiles", type=int, default=1_200_000)
    parser.add_argument("--seeds", type=int, default=20)
    options, backends = parser.parse_args(), Backends.in_process(field=FieldService())
    print("| Case | Simulated Pf | Its COV | N | Mean error | Intervals that hold |")
    print("| --- " * 6 + "|")
    for name, case in CASES.items():
        truth, cov = simulated(case, options.profiles)
        found = [computed(case, seed, backends) for seed in range(options.seeds)]
        held = sum(one.interval[0] <= truth <= one.interval[1] for one in found if one.interval)
        error, factor = np.mean([one.pf for one in found]) / truth - 1, np.mean([one.factor for one in found])
        print(
            f"| {name} | {truth:.3g} | {cov:.1%} | {factor:.3g} | {error:+.1%} | {held} of {len(found)} |", flush=True
        )
    backends.close()


if __name__ == "__main__":
    main()
