"""The peak memory of a worker that builds a levee in many lifts. Each job runs in a process of its own."""

import argparse
import json
import resource
import subprocess
import sys
import time
from typing import Any

from geobeta_proto.process import use_one_thread

_JOBS = {
    "stability": "factor_of_safety",
    "settlement": "max_settlement",
    "gradient": "max_settlement",  # of one sample, on the first mesh
    "seepage": "factor_of_safety",  # on the first mesh
}


def levee(lifts: int, seepage: bool) -> dict[str, Any]:
    """5 m high, on 8 m of clay."""
    regions = [{"material": "clay", "polygon": [[0, -8], [60, -8], [60, 0], [0, 0]]}]
    for lift in range(lifts):
        low, high = 5 * lift / lifts, 5 * (lift + 1) / lifts
        outline = [[10 + 3 * low, low], [50 - 3 * low, low], [50 - 3 * high, high], [10 + 3 * high, high]]
        regions.append({"name": f"lift{lift}", "material": "fill", "polygon": outline})
    shared = {"youngs_modulus": "stiffness", "poissons_ratio": 0.3, "permeability": 1e-6}
    heads = [{"head": 0, "line": [[0, -8], [0, 0]]}, {"head": -1, "line": [[60, -8], [60, 0]]}]
    return {
        "materials": {
            "clay": {"unit_weight": 16, "cohesion": 30, "drainage": "total_stress", **shared},
            "fill": {"unit_weight": 19, "cohesion": 5, "friction_angle": 30, **shared},
        },
        "regions": regions,
        "water": {"seepage": {"heads": heads}} if seepage else {"piezometric_line": [[0, 0], [60, 0]]},
        "stages": [{"name": f"stage{lift}", "add": [f"lift{lift}"]} for lift in range(lifts)],
        "mesh": {"adapt": not seepage},
    }


def run(job: str, lifts: int) -> None:
    use_one_thread()
    from geobeta_fem.server import FemService
    from geobeta_proto.arrays import encode
    from geobeta_proto.v1 import fem_pb2
    from geobeta_services.runner.backends import Backends

    fem, start = Backends.in_process(fem=FemService()).fem, time.process_time()
    model = json.dumps(levee(lifts, job == "seepage"))
    case = fem_pb2.Case(model=model, means={"stiffness": 1e4}, responses=[_JOBS[job]])
    assert not fem.Check(fem_pb2.CheckRequest(case=case)).faults
    mesh = fem.Analyse(fem_pb2.AnalyseRequest(case=case, picture=True, mesh_only=job == "gradient")).mesh
    if job == "gradient":
        values = {"stiffness": encode([1e4])}
        assert not fem.Evaluate(
            fem_pb2.EvaluateRequest(case=case, mesh=mesh, samples=1, values=values, gradients=True)
        ).failures
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    print(f"| {job} | {lifts} | {mesh.triangles.shape[0]:,} | {peak:,.0f} | {time.process_time() - start:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lifts", type=int, default=100)
    parser.add_argument("job", nargs="?", choices=list(_JOBS))
    options = parser.parse_args()
    if options.job:
        return run(options.job, options.lifts)
    print("| Job | Lifts | Elements | Peak memory, MB | CPU s |\n| --- | --- | --- | --- | --- |", flush=True)
    for job in _JOBS:
        subprocess.run([sys.executable, __file__, job, f"--lifts={options.lifts}"], check=True)


if __name__ == "__main__":
    main()
