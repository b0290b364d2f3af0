"""Clay gains no strength before it has consolidated, or else the result says that it does."""

import json

import numpy as np
import pytest

from geobeta_proto.v1 import fem_pb2

SHANSEP = {"unit_weight": 16, "shansep": {"ratio": 0.3, "exponent": 0.8, "pop": 0}}
FRICTIONAL = {"unit_weight": 16, "cohesion": 5, "friction_angle": 22}
FLOW = {"permeability": 1e-9, "specific_storage": 5e-3}
CURVE = {"type": "van_genuchten", "alpha": 0.02, "n": 1.5, "porosity": 0.4, "residual_water_content": 0.1}
GROUND, BASE = [[0, 0], [20, 0]], [[0, -8], [20, -8]]
DECAY_DAYS = 4 * 8**2 / (np.pi**2 * 1e-9 / 5e-3) / 86400  # 4H² / π² cv


def ground(clay, *stages, table=-3, width=20, **keys):
    """8 m of clay in two regions, and a load of 40."""
    return {
        "materials": {"clay": FLOW | clay},
        "regions": [
            {"name": name, "material": "clay", "polygon": [[0, low], [20, low], [20, high], [0, high]]}
            for name, low, high in (("top", -2, 0), ("deep", -8, -2))
        ],
        "water": {"seepage": {"heads": [{"head": table, "line": BASE}]}},
        "loads": [{"name": "q", "type": "pressure", "line": [[0, 0], [width, 0]], "value": 40}],
        "stages": [{"name": f"s{index}"} | stage for index, stage in enumerate(stages)],
        "mesh": {"elements": 120, "adapt": False},
    } | keys


def strengths_on_top(fem, model):
    """The depths of the stress points in the top region, and its elements' strength at each stage."""
    request = fem_pb2.AnalyseRequest(case=fem.case(model), picture=True, without_advice=True)
    found = json.loads(fem.service.Analyse(request, fem.context).solution)
    depths = -np.array(found["mesh"]["nodes"])[found["mesh"]["triangles"]][..., 1] @ (1 / 6 + np.eye(3) / 2)
    top = depths.max(1) < 2
    return depths[top], [np.array(state["cohesion"])[top] for state in found["stages"]]


def warned(fem, model, code, **case):
    return [notice.message for notice in fem.check(model, **case).warnings if notice.code == code]


@pytest.mark.parametrize("pores", [{"specific_yield": 0.05}, {"retention": CURVE}, {}], ids=["yield", "curve", "full"])
def test_a_quick_load_leaves_the_strength_above_the_water_table_as_it_was(fem, pores):
    depths, (*_, loaded) = strengths_on_top(fem, ground(SHANSEP | pores, {"add": ["q"], "days": 0.001}))
    assert loaded == pytest.approx(0.3 * 16 * depths.mean(1), abs=0.05)


def test_the_excess_above_the_water_table_decays_as_terzaghis_first_term(fem):
    """A ramp over the time of decay leaves 1 − 1/e. `days: 0` keeps that, and a wait as long leaves 1/e of it."""
    stages = {"add": ["q"], "days": DECAY_DAYS}, {"days": 0}, {"days": DECAY_DAYS}
    _, (first, *later) = strengths_on_top(fem, ground(SHANSEP | {"specific_yield": 0.3}, *stages, table=-7))
    left = 1 - 1 / np.e
    for found, share in zip(later, (left, left, left / np.e), strict=True):
        assert found - first == pytest.approx(0.3 * 40 * (1 - share), rel=5e-3)


def test_the_gradients_follow_the_excess_above_the_water_table(fem):
    clay = SHANSEP | {"permeability": "1e-7 * k", "specific_storage": "5e-3 * s", "specific_yield": 0.05, "b_bar": "b"}
    model = ground(clay, {"add": ["q"], "days": 2}, {"days": "t"}, {"days": 0}, width=4, zones={"last": {}})
    means = {"k": 1.0, "s": 1.0, "b": 0.6, "t": 10.0}
    for name, (exact, difference) in fem.slopes(model, means, "last.factor_of_safety", step=1e-3).items():
        assert exact and exact == pytest.approx(difference, rel=0.01), name


def test_a_steady_stage_says_that_it_drains_the_excess_above_the_water_table(fem):
    model = ground(SHANSEP | {"specific_yield": 0.05}, {"add": ["q"], "days": 1}, {}, table=-8)
    assert any("stage s0 leaves, up to 40" in message for message in warned(fem, model, "consolidation_assumed"))


def test_a_region_that_changes_to_shansep_keeps_its_history(fem):
    """σy is the greater of σ₀ + POP and σ₀ + q, and not their sum."""
    clay = SHANSEP | {"shansep": SHANSEP["shansep"] | {"pop": 30}}
    model = ground(clay, {"add": ["q"]}, {"remove": ["q"]}, {"materials": {"top": "clay"}})
    model["materials"]["drained"], model["regions"][0]["material"] = FRICTIONAL | FLOW, "drained"
    depths, (*_, last) = strengths_on_top(fem, model)
    assert last == pytest.approx((0.3 * (16 * depths) ** 0.2 * (16 * depths + 40) ** 0.8).mean(1), rel=1e-3)


@pytest.mark.parametrize(
    ("clay", "stage", "count"),
    [
        ({}, {"add": ["q"], "days": 10}, 1),
        ({}, {"add": ["q"], "days": 0}, 1),
        ({"specific_storage": None, "specific_yield": 0.05}, {"add": ["q"], "days": 10}, 1),
        ({}, {"add": ["q"], "days": 1e4}, 0),
        ({}, {"days": 10}, 0),
        ({"b_bar": 0}, {"add": ["q"], "days": 10}, 0),
        ({"permeability": 1e-4, "specific_storage": 1e-4}, {"add": ["q"], "days": 0}, 0),
    ],
)
def test_clay_that_is_loaded_faster_than_it_drains_needs_a_b_bar(fem, clay, stage, count):
    assert len(warned(fem, ground(FRICTIONAL | clay, stage), "no_b_bar")) == count


def test_a_load_that_no_stage_adds_is_said_to_consolidate_shansep_soil(fem):
    undrained = {"consolidation": {"clay": 0}}
    (message,) = warned(fem, ground(SHANSEP, undrained), "consolidation_assumed")
    assert "No stage adds model.loads[0]" in message
    for model in ground(SHANSEP, undrained | {"add": ["q"]}), ground(FRICTIONAL, undrained):
        assert not warned(fem, model, "consolidation_assumed")


def test_a_consolidation_speaks_only_for_the_materials_that_it_names(fem):
    def messages(*stages):
        model = ground(SHANSEP, *stages)
        model["materials"]["peat"], model["regions"][0]["material"] = SHANSEP | FLOW, "peat"
        return " ".join(warned(fem, model, "consolidation_assumed"))

    one, both = {"consolidation": {"clay": 0}}, {"add": ["q"], "consolidation": {"clay": 0, "peat": 0}}
    assert "materials.peat" in (found := messages(both | one)) and "materials.clay" not in found
    assert "consolidation does not name peat" in messages(both, one)
    assert not messages(both, {"consolidation": {"clay": 0, "peat": 1}}) + messages(both, {"consolidation": {}})
