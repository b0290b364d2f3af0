"""What the details behind a report cost: CPU time beside that of the analysis, and bytes beside the result's.

python benchmarks/details.py
"""

import time
import zlib
from pathlib import Path

import geobeta
from geobeta import report
from geobeta_fem import pictures
from geobeta_fem.server import FemService
from geobeta_services.field.server import FieldService
from geobeta_services.reliability.core import histograms
from geobeta_services.runner.adapters import study
from geobeta_services.runner.backends import Backends
from geobeta_services.study.recorder import DetailsRecorder

EXAMPLE = Path(__file__).parents[1] / "examples" / "flooded-levee.yaml"
spent, depth = 0.0, 0


def metered(function):
    def call(*arguments, **keywords):
        global spent, depth
        start, depth = time.process_time(), depth + 1
        try:
            return function(*arguments, **keywords)
        finally:
            depth -= 1
            spent += (time.process_time() - start) * (depth == 0)

    return call


def measure(method, backends):
    global spent
    document = geobeta.load(EXAMPLE).to_dict() | {"method": {"type": method, "seed": 1}}
    document["model"]["mesh"] = {"elements": 1000}
    analysis, kept, spent, start = geobeta.validate(document), [], 0.0, time.process_time()
    [(result, _)] = study.run(analysis, backends, lambda _: None, keep=kept.append)
    stored = metered(lambda: zlib.compress(kept[0].model_dump_json().encode(), 3))()
    ran = time.process_time()
    page = report.page(analysis, geobeta.AnalysisResult(id="0", status="succeeded", results=[result]), kept)
    return (
        f"{method:14} analysis {ran - start:5.1f} s, of which details {spent / (ran - start):5.1%}; "
        f"result {len(result.model_dump_json()) / 1e3:.1f} kB, details {len(stored) / 1e3:.0f} kB; "
        f"page {len(page) / 1e3:.0f} kB, {page.count('<img')} figures, {time.process_time() - ran:.1f} s"
    )


if __name__ == "__main__":
    pictures.solution, DetailsRecorder.details = metered(pictures.solution), metered(DetailsRecorder.details)
    histograms.histogram = metered(histograms.histogram)
    backends = Backends.in_process(fem=FemService(), field=FieldService())
    measure("deterministic", backends)  # loads the kernels and the fonts
    for method in "deterministic", "auto":
        print(measure(method, backends), flush=True)
    backends.close()
