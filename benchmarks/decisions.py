"""Are designs the cheapest that meet their target, and does a sounding tell what is predicted?

python benchmarks/decisions.py seeds      designs of a formula whose β is exact
python benchmarks/decisions.py grid       the berm of `berm.yaml` with one variable, against a grid of plain solves
python benchmarks/decisions.py dike       a berm on `dike-assessment.yaml`, against the time of one assessment
python benchmarks/decisions.py sounding   the predicted gain, against drawing, observing and running again
"""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, stats

import geobeta
from geobeta_fem.server import FemService
from geobeta_services.field.server import FieldService
from geobeta_services.runner.adapters import study
from geobeta_services.runner.backends import Backends

EXAMPLES = Path(__file__).parents[1] / "examples"
Document = dict[str, Any]


def run(document: Document, backends: Backends) -> geobeta.Result:
    ((result, _),) = study.run(geobeta.validate(document), backends, lambda _: None)
    return result


def lognormal(mean: float, cov: float, **more: Any) -> Document:
    return {"distribution": "lognormal", "mean": mean, "cov": cov, **more}


def normal_of(mean: float, cov: float) -> tuple[float, float]:
    """The mean and the standard deviation of a lognormal's logarithm."""
    variance = float(np.log1p(cov**2))
    return float(np.log(mean)) - variance / 2, variance**0.5


BAR = {
    "version": 1,
    "parameters": {"width": 1, "depth": 1},
    "variables": {"strength": lognormal(30, 0.15), "moment": lognormal(200, 0.35)},
    "limit_states": {"bending": "width * depth ** 2 * strength - moment"},
    "target": {"beta": 3.5},
    "design": {"vary": {"width": [0.5, 6], "depth": [1, 9]}, "minimise": "3 * width + 2 * depth"},
}


def exact_bar(width: float, depth: float) -> tuple[float, float]:
    """The β of this design, and the least cost that meets the target, at which depth = 3 width."""
    (strength, first), (moment, second) = normal_of(30, 0.15), normal_of(200, 0.35)
    spread = float(np.hypot(first, second))
    needed = np.exp(3.5 * spread + moment - strength)
    return float(np.log(width * depth**2) + strength - moment) / spread, float(9 * (needed / 9) ** (1 / 3))


def seeds(count: int, backends: Backends) -> None:
    designs = [run(BAR | {"method": {"seed": 100 * seed}}, backends).design for seed in range(count or 20)]
    found = np.array([(*exact_bar(**one.parameters), one.cost) for one in designs if one])
    over = found[:, 2] / found[:, 1] - 1
    print(f"{(found[:, 0] >= 3.5).sum()} of {len(designs)} truly meet the target.")
    print(f"They cost {over.mean():.1%} more than the least on average, and at most {over.max():.1%}.")


def grid(count: int, backends: Backends) -> None:
    """With one variable, a design meets the target if it stands with that variable at the target's quantile."""
    document = geobeta.load(EXAMPLES / "berm.yaml").to_dict()
    document |= {"variables": {"su": lognormal(23, 0.14)}, "limit_states": {"stability": "factor_of_safety - 1"}}
    weakest = float(np.exp(np.dot(normal_of(23, 0.14), [1, -document["target"]["beta"]])))

    def margin(width: float, height: float) -> float:
        model = document["model"] | {"mesh": {"elements": 6000}}
        plain = {"version": 1, "parameters": {"su": weakest, "width": width, "height": height}, "model": model}
        return float(run(plain, backends).responses["factor_of_safety"]) - 1

    for seed in range(count or 3):
        design = run(document | {"method": {"seed": 100 * seed}}, backends).design
        assert design
        print(f"{design.parameters}: cost {design.cost:.2f}, F − 1 {margin(**design.parameters):+.4f}", flush=True)
    for height in np.arange(0.5, 1.21, 0.1).tolist():
        if margin(20, height) > 0:
            width = optimize.brentq(margin, 1, 20, (height,), xtol=0.03)
            print(f"Height {height:.1f}: least width {width:.2f}, cost {width * height:.2f}", flush=True)


def dike(_: int, backends: Backends) -> None:
    """The berm is 2 m high, and lies between the inner toe and the ditch."""
    plain, document = (geobeta.load(EXAMPLES / "dike-assessment.yaml").to_dict() for _ in range(2))
    model, x = document["model"], "20 - 35 / crest"
    outline = [[x, 2], [f"{x} + berm", 2], ["20 + berm", 0]]
    model["regions"].append({"material": "dike", "polygon": [*outline, [20, 0]]})
    for state in (model, *model["stages"]):
        state["water"]["seepage"]["heads"][1]["line"][1:2] = outline
    document["parameters"]["berm"], seconds = 1, []
    asked = {"target": {"pf": 1 / 700}, "design": {"vary": {"berm": [0.3, 4.8]}, "minimise": "2 * berm"}}
    for own in (plain, document | asked):
        start, result = time.process_time(), run(own, backends)
        seconds.append(time.process_time() - start)
        print(f"{seconds[-1]:.0f} s: {result.verdict}, {result.target}, {result.design}", flush=True)
    print(f"Ratio: {seconds[1] / seconds[0]:.1f}")


PLACE, DEPTHS, ERROR, SCALES = 14.0, np.arange(0.5, 8, 1.0), 0.1, [25, 3]


def slope(observations: list[list[float]], **more: Any) -> Document:
    field = {"scale_of_fluctuation": SCALES, "observations": observations}
    model = {
        "materials": {"clay": {"unit_weight": 20, "cohesion": "su"}},
        "regions": [{"material": "clay", "polygon": [[0, 0], [30, 0], [30, 5], [20, 5], [10, 10], [0, 10]]}],
        "mesh": {"elements": 300, "adapt": False},
    }
    return {"version": 1, "variables": {"su": lognormal(24, 0.25, field=field)}, "model": model, **more}


def sounding(count: int, backends: Backends) -> None:
    """The readings are drawn here, from the field's covariance. Each set is then given as observations."""
    asked = {"places": [PLACE], "spacing": 1, "error": ERROR, "bias": 0}
    before = run(slope([], investigation=asked, method={"seed": 1}), backends).investigation
    assert before and before.beta
    share, random, (mean, std) = before.places[0].variance_removed, np.random.default_rng(0), normal_of(24, 0.25)
    covariance = std**2 * np.exp(-2 * abs(DEPTHS[:, None] - DEPTHS) / SCALES[1]) + ERROR**2 * np.eye(len(DEPTHS))
    after = []
    for read in np.exp(random.multivariate_normal(np.full(len(DEPTHS), mean), covariance, count or 60)).tolist():
        rows = [[PLACE, 8 - depth, su, ERROR * su] for depth, su in zip(DEPTHS.tolist(), read, strict=True)]
        system = run(slope(rows, method={"seed": len(after)}), backends).system
        assert system and system.beta is not None
        after.append(system.beta)
    # β afterwards has the variance share / (1 − share).
    ends = np.var(after, ddof=1) * (len(after) - 1) / stats.chi2.ppf([0.5, 0.975, 0.025], len(after) - 1)
    print(f"Share of the variance: predicted {share:.3f}, simulated with its 95% interval {ends / (1 + ends)}")
    low, high = before.places[0].beta_range or (np.nan, np.nan)
    print(f"β is {before.beta:.2f} before, and is predicted to lie from {low:.2f} to {high:.2f} after, in 90% of them.")
    print(f"{np.less(after, low).sum()} lay below and {np.greater(after, high).sum()} above: {np.sort(after).round(2)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    studies = {one.__name__: one for one in (seeds, grid, dike, sounding)}
    parser.add_argument("what", choices=studies)
    parser.add_argument("--count", type=int, default=0, help="of seeds or of drawn soundings")
    options, backends = parser.parse_args(), Backends.in_process(fem=FemService(), field=FieldService())
    studies[options.what](options.count, backends)
    backends.close()


if __name__ == "__main__":
    main()
