"""Responses that are confined to a zone, and those of gauges."""

import json

import numpy as np
import pytest

from geobeta_proto.v1 import fem_pb2

DIKE = {
    "materials": {
        "fill": {"unit_weight": 18, "cohesion": 5, "friction_angle": 28},
        "clay": {"unit_weight": 16, "cohesion": 24, "drainage": "total_stress"},
    },
    "regions": [
        {"material": "fill", "polygon": [[20, 0], [70, 0], [58, 5], [40, 5]]},
        {"material": "clay", "polygon": [[0, -5], [90, -5], [90, 0], [0, 0]]},
    ],
    "zones": {"outer": {"x_range": [0, 49]}, "inner": {"x_range": [49, 90]}},
}
ELASTIC = {"youngs_modulus": 1e4, "poissons_ratio": 0}


def blanket(water, **keys):
    """4 m of clay on 5 m of sand, 20 m wide."""
    return {
        "materials": {
            "clay": {"unit_weight": 16, "cohesion": 250, "permeability": 1e-14} | ELASTIC,
            "sand": {"unit_weight": 20, "cohesion": 250, "permeability": "1e-4 * k"} | ELASTIC,
        },
        "regions": [
            {"material": "sand", "polygon": [[0, -9], [20, -9], [20, -4], [0, -4]]},
            {"material": "clay", "polygon": [[0, -4], [20, -4], [20, 0], [0, 0]]},
        ],
        "water": water,
        "mesh": {"elements": 150},
    } | keys


# In both, the aquifer's head falls linearly from h at x = 0 to 0 at x = 20, and the ground has no pressure.
LINES = {"heads": {"sand": [[0, "h"], [20, 0]], "clay": "interpolate"}}
SEEPAGE = {
    "seepage": {
        "heads": [
            {"head": "h", "line": [[0, -9], [0, -4]]},
            {"head": 0, "line": [[20, -9], [20, -4]]},
            {"head": 0, "line": [[0, 0], [20, 0]]},
        ]
    }
}
MEANS = {"h": 5.0, "k": 1.0}


def test_a_zone_has_the_factor_of_its_range_and_of_its_own_stage_alone(fem):
    heavy = {"name": "crane", "type": "pressure", "line": [[40, 5], [48, 5]], "value": 60}
    stages = [{"name": "lift", "add": ["crane"]}, {"name": "after", "remove": ["crane"]}]
    zones = {"outer": {"x_range": [0, 49]}, "loaded": {"x_range": [0, 49], "stage": "lift"}}
    model = DIKE | {"loads": [heavy], "stages": stages, "zones": zones}
    outer, loaded = (
        fem.analyse(model, responses=[name]).responses[name] for name in (f"{zone}.factor_of_safety" for zone in zones)
    )
    assert outer == pytest.approx(fem.factor(DIKE | {"stability": {"x_range": [0, 49]}}), rel=0.005)
    assert loaded < 0.8 * outer


@pytest.mark.parametrize("other", ["inner.factor_of_safety", "factor_of_safety", "max_settlement"])
def test_a_zone_shares_no_call_with_other_slips_but_can_be_drawn_with_them(fem, other):
    case = fem.case(DIKE, responses=["outer.factor_of_safety", other])
    with pytest.raises(fem.Aborted, match=r"INVALID_ARGUMENT.*needs a mesh of its own"):
        fem.service.Analyse(fem_pb2.AnalyseRequest(case=case), fem.context)
    (drawing,) = map(json.loads, fem.service.Draw(fem_pb2.DrawRequest(case=case), fem.context).stages)
    assert drawing["zones"] == {"outer": [0, 49], "inner": [49, 90]} and drawing["x_range"] is None


def test_warnings_and_errors_name_the_zone(fem):
    asked = {"responses": ["cut.factor_of_safety"]}
    model = DIKE | {"zones": {"cut": {"x_range": [55, 90]}}, "seismic": {"kh": -0.1}, "mesh": {"elements": 300}}
    warnings = {notice.code: notice.message for notice in fem.analyse(model, **asked).warnings}
    assert "model.zones.cut.x_range at x = 55" in warnings["mechanism_at_limit"]
    assert "seismic_stabilises" in warnings
    assert all(message.startswith("model.zones.cut: ") for message in warnings.values())
    for key, value in ("x_range", [100, 110]), ("min_depth", 30):
        assert fem.fault(DIKE | {"zones": {"cut": {key: value}}}, **asked).startswith(f"model.zones.cut.{key}: ")


@pytest.mark.parametrize("water", [LINES, SEEPAGE], ids=["lines", "seepage"])
def test_uplift_and_gauges_follow_a_linear_head(fem, water):
    """The uplift factor is 4 γ / γw (h + 4). It is below 1 at the first gauge, whose head must not be capped."""
    gauges = {"top": [2, -4], "deep": [7.3, -9], "clay": [10, -1]}
    model = blanket(water, zones={"far": {"x_range": [13.37, 20]}}, gauges=gauges)
    asked = ["far.uplift_factor", "top.head", "deep.pore_pressure", "clay.head"]
    found = fem.analyse(model, means=MEANS, responses=asked).responses
    assert found["far.uplift_factor"] == pytest.approx(64 / (9.81 * (4 + 5 * (1 - 13.37 / 20))), rel=1e-5)
    assert found["top.head"] == pytest.approx(4.5, rel=1e-5)
    assert found["deep.pore_pressure"] == pytest.approx(9.81 * (9 + 5 * (1 - 7.3 / 20)), rel=1e-5)
    assert found["clay.head"] == pytest.approx(2.5 / 4, rel=0.01)
    for name in asked:
        exact, difference = fem.slopes(model, MEANS, name)["h"]
        assert exact == pytest.approx(difference, rel=1e-4)


def test_the_exit_gradient_of_a_zone_is_the_mean_over_its_first_exit_length(fem):
    """Through the blanket the gradient is h / 4."""
    model = blanket(SEEPAGE, zones={"mid": {"x_range": [9.13, 12]}})
    found = fem.analyse(model, means=MEANS, responses=["mid.exit_gradient", "exit_gradient"])
    assert found.responses["mid.exit_gradient"] == pytest.approx(5 * (1 - 9.38 / 20) / 4, rel=0.02)
    assert found.responses["exit_gradient"] > 1


def test_a_gauge_in_soil_with_ru_reads_that_share_of_the_column(fem):
    model = blanket({}, gauges={"g": [3, -6]})
    model["materials"]["sand"]["ru"] = 0.3
    found = fem.analyse(model, means=MEANS, responses=["g.pore_pressure"]).responses
    assert found["g.pore_pressure"] == pytest.approx(0.3 * (4 * 16 + 2 * 20))


def test_settlement_at_a_gauge_and_in_zones(fem):
    """A column settles by q z / E at the height z. Under a load that grows with x, a zone settles most at its end."""
    load = {"type": "pressure", "line": [[0, 0], [20, 0]], "value": 50}
    model = blanket({}, gauges={"g": [3.3, -2.1], "end": [7.77, 0]}, zones={"left": {"x_range": [0, 7.77]}})
    found = fem.analyse(model | {"loads": [load]}, means=MEANS, responses=["g.settlement"]).responses
    assert found["g.settlement"] == pytest.approx(50 * 6.9 / 1e4, rel=1e-3)
    asked = ["end.settlement", "left.max_settlement", "left.max_displacement", "max_settlement"]
    found = fem.analyse(model | {"loads": [load | {"value": [0, 50]}]}, means=MEANS, responses=asked)
    at_end, in_zone, displacement, anywhere = (found.responses[name] for name in asked)
    assert in_zone == pytest.approx(at_end, rel=1e-9) and in_zone < displacement < 0.7 * anywhere
    assert np.allclose([found.locations["left.max_settlement"].x, found.locations["left.max_settlement"].y], [7.77, 0])


def test_a_gauge_outside_the_soil_and_a_zone_with_nothing_to_measure_are_named(fem):
    model = blanket(LINES, gauges={"g": [3, 1]})
    assert fem.fault(model, means=MEANS, responses=["g.head"]).startswith("model.gauges.g: lies 1 outside the soil")
    heads = {"seepage": {"heads": SEEPAGE["seepage"]["heads"][:2]}}
    model = blanket(heads, zones={"mid": {"x_range": [5, 9]}})
    model["materials"]["clay"]["permeability"] = 1e-4
    warnings = fem.check(model, means=MEANS, responses=["mid.exit_gradient", "mid.uplift_factor"]).warnings
    assert [item.message[:25] for item in warnings if item.code == "empty_zone"] == ["model.zones.mid: holds no"] * 2
