"""Bishop's circle and the yield acceleration in the figures, the report and the summary."""

import numpy as np

import geobeta
from geobeta import plots
from geobeta.spec.formatting import number
from geobeta_services.cli.summary import summary

SLOPE = {
    "materials": {"soil": {"unit_weight": 20, "cohesion": 10, "friction_angle": 25, "tensile_strength": 0}},
    "regions": [{"material": "soil", "polygon": [[100, 0], [150, 0], [150, 5], [135, 5], [115, 15], [100, 15]]}],
    "mesh": {"elements": 90, "adapt": False},
}


def test_the_circle_is_drawn_beside_the_mechanism_and_its_factor_is_given(run, read):
    document = {"version": 1, "model": SLOPE | {"cross_check": {"circle": {"centre": [128, 24], "radius": 21}}}}
    job = run(document)
    found = job.result().results[0].cross_check
    (arc,) = (line.get_xydata() for line in plots.mechanism(job.details()).axes[0].lines if len(line.get_xdata()) > 50)
    assert np.allclose(np.hypot(*(arc - [128, 24]).T), 21) and np.allclose(arc[[0, -1]], found.ends, atol=0.01)
    for words in read(job.report()).text, " ".join(summary(geobeta.validate(document), job.result()).split()):
        assert f"F = {number(found.factor_of_safety)} against" in words and "leaves out tensile_strength" in words


def test_a_report_of_the_yield_acceleration_alone_gives_it(run, read):
    job = run({"version": 1, "model": SLOPE, "responses": ["yield_acceleration"]})
    assert number(job.result().results[0].responses["yield_acceleration"]) in read(job.report()).text
