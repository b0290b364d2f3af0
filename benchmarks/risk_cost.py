"""What a whole fragility curve costs against one load, and whether the two agree at that load.

The one load is that which contributes most. Both runs choose and check their own mesh, in this one process.
"""

import argparse
import time
from pathlib import Path

import numpy as np

import geobeta
from geobeta_fem.server import FemService
from geobeta_services.field.server import FieldService
from geobeta_services.runner.adapters import services, study
from geobeta_services.runner.backends import Backends
from geobeta_services.study.sweep_case import SweepCase
from geobeta_services.study.usage import Usage
from geobeta_services.study.yearly import yearly

EXAMPLES = Path(__file__).parents[1] / "examples"
HAZARDS = {
    "levee-yearly-risk": {"flood": {"return_periods": [[2, 6.8], [10, 7.8], [100, 8.8], [1000, 9.4], [10000, 9.8]]}},
    "river-levee": {"flood": {"distribution": "gumbel", "mean": 2.6, "std": 0.4, "upper": 5}},
    "t-wall-random-field": {"flood": {"distribution": "gumbel", "mean": 1.6, "std": 0.35, "upper": 3.65}},
    "seismic-levee": {"kh": {"distribution": "lognormal", "mean": 0.008, "cov": 1.2}},
}


def compare(name: str, seed: int, backends: Backends) -> str:
    document = geobeta.load(EXAMPLES / f"{name}.yaml").to_dict()
    document = {key: value for key, value in document.items() if key not in ("sweep", "survived", "hazard")}
    document.pop("service_life", None)
    document["method"] = {"type": "auto", "seed": seed}
    analysis, start = geobeta.validate(document | {"hazard": HAZARDS[name]}), time.process_time()
    found = yearly(SweepCase(analysis, Usage.of(analysis), analysis.parameters, services(backends)), lambda _: None)
    curve, load, middle = found.fragility, found.annual.load, time.process_time()
    assert load and curve.mesh and curve.lower and curve.upper
    analysis = geobeta.validate(document | {"parameters": analysis.parameters | {curve.parameter: load}})
    ((one, _),) = study.run(analysis, backends, lambda _: None)
    assert one.mesh and one.system and one.system.interval
    seconds = middle - start, time.process_time() - middle
    solves = curve.evaluations + (curve.mesh.solves or 0), one.evaluations + (one.mesh.solves or 0)
    pf, low, high = (np.interp(load, curve.loads, values) for values in (curve.pf, curve.lower, curve.upper))
    return (
        f"| {name} | {found.annual.pf:.2g} ± {found.annual.cov:.0%} | {solves[0]} / {solves[1]} = "
        f"{solves[0] / solves[1]:.1f} | {seconds[0]:.0f} / {seconds[1]:.0f} = {seconds[0] / seconds[1]:.1f} "
        f"| {load:.3g} | {pf:.2g} ({low:.2g} to {high:.2g}) "
        f"| {one.system.pf:.2g} ({one.system.interval[0]:.2g} to {one.system.interval[1]:.2g}) "
        f"| {', '.join(notice.code for notice in found.notices) or 'none'} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", nargs="*", default=list(HAZARDS), help=", ".join(HAZARDS))
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    backends = Backends.in_process(fem=FemService(), field=FieldService())
    warm = geobeta.load(EXAMPLES / "flooded-levee.yaml").to_dict() | {"method": {"type": "fosm"}}
    list(study.run(geobeta.validate(warm), backends, lambda _: None))  # loads the kernels
    print(
        "| Example | Yearly Pf ± COV | Solves, curve / one load | CPU s | Load | Pf on the curve | Alone | Warnings |"
    )
    print("| --- " * 8 + "|")
    for name in arguments.examples:
        print(compare(name, arguments.seed, backends), flush=True)


if __name__ == "__main__":
    main()
