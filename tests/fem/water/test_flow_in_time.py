"""Flow in time against closed forms and published answers, and its gradients against central differences."""

import json

import numpy as np
import pytest
import scipy.linalg
from scipy.special import erfc

from geobeta import Model, plots
from geobeta.details import Details, Solution
from geobeta_fem.adaptation.adapt import starting_mesh
from geobeta_fem.model.case import Case
from geobeta_fem.model.units import UNITS
from geobeta_fem.options import Options
from geobeta_fem.solver.solver import Solver
from geobeta_proto.arrays import decode
from geobeta_proto.v1 import fem_pb2

CLAY = {"unit_weight": 17, "cohesion": 900, "permeability": 1e-8, "specific_storage": 1e-3, "b_bar": 1}
CLAY |= {"youngs_modulus": 9810, "poissons_ratio": 0}  # so that Ss = γw / E
UNIT_TIME = 100 / 1e-5 / 86400  # days: H² / cv
TOP = [[0, 0], [4, 0]]


def box(left, low, right, high):
    return [[left, low], [right, low], [right, high], [left, high]]


def water(*heads, **keys):
    return {"seepage": {"heads": [{"head": head, "line": line} for head, line in heads]} | keys}


def column(*stages, **keys):
    """10 m of clay that drains at its top, and a load of 100."""
    return {
        "materials": {"clay": CLAY},
        "regions": [{"material": "clay", "polygon": box(0, -10, 4, 0)}],
        "water": water((0, TOP)),
        "loads": [{"name": "q", "type": "pressure", "line": TOP, "value": 100}],
        "gauges": {"base": [2, -10], "middle": [1, -5], "high": [3, -1], "top": [2, 0]},
        "stages": list(stages),
    } | keys


def pictured(fem, model, **case):
    request = fem_pb2.AnalyseRequest(case=fem.case(model, **case), picture=True, without_advice=True)
    reply = fem.service.Analyse(request, fem.context)
    return reply, json.loads(reply.solution)


@pytest.mark.parametrize(("time", "degree"), [(0.05, 0.2523), (0.197, 0.5003), (0.848, 0.9)])
def test_terzaghi(fem, time, degree):
    """The settlement is U q H / E, and the excess is Terzaghi's series."""
    model = column({"name": "load", "days": 0, "add": ["q"]}, {"name": "wait", "days": time * UNIT_TIME})
    asked = ["top.settlement", "load.top.settlement", "load.high.pore_pressure", "high.pore_pressure", "base.head"]
    found = fem.analyse(model, responses=asked).responses
    roots = np.pi * (np.arange(100) + 0.5)
    excess = 200 / roots * np.exp(-(roots**2) * time) @ np.sin(np.outer(roots, [0.1, 1]))
    assert found["load.high.pore_pressure"] == pytest.approx(109.81, abs=0.01)
    assert found["load.top.settlement"] == pytest.approx(0, abs=1e-4)
    assert found["top.settlement"] / (1000 / 9810) == pytest.approx(degree, abs=0.01)
    assert [found["high.pore_pressure"] - 9.81, 9.81 * found["base.head"]] == pytest.approx(excess, abs=1)


def test_a_load_that_rises_in_time(fem):
    """Olson's solution for a ramp that ends at T = 0.2."""
    stages = {"name": "a", "days": 0.2 * UNIT_TIME, "add": ["q"]}, {"name": "b", "days": 0.3 * UNIT_TIME}
    asked = ["a.top.settlement", "b.top.settlement"]
    found = fem.analyse(column(*stages), responses=asked).responses
    assert [found[name] / (1000 / 9810) for name in asked] == pytest.approx([0.3364, 0.6948], abs=0.01)


@pytest.mark.parametrize("ratio", [10, 0.1])
def test_two_layers_of_the_same_cv(fem, ratio):
    """Pyrah's (1996) problem, against the matrix exponential of 400 finite volumes."""
    lower = CLAY | {"permeability": 1e-8 * ratio, "specific_storage": 1e-3 * ratio}
    regions = [{"material": "clay", "polygon": box(0, -5, 4, 0)}, {"material": "lower", "polygon": box(0, -10, 4, -5)}]
    stages = {"name": "load", "days": 0, "add": ["q"]}, {"name": "wait", "days": 0.2 * UNIT_TIME}
    model = column(*stages, materials={"clay": CLAY, "lower": lower}, regions=regions)
    found = fem.analyse(model, responses=["base.head", "high.head"]).responses
    scale = np.repeat([1.0, ratio], 200)
    across = np.eye(400) - np.eye(400, k=-1)
    conductance = 2 / (1 / scale + np.append(0, 1 / scale[:-1]))
    excess = 100 * scipy.linalg.expm(-0.2 * 400**2 * (across.T * conductance) @ across / scale[:, None]).sum(1)
    assert [9.81 * found["base.head"], 9.81 * found["high.head"]] == pytest.approx(
        [excess[-1], excess[39:41].mean()], abs=1
    )


@pytest.mark.parametrize("days", [0.02, 0.5])
def test_a_flood_enters_a_confined_aquifer(fem, days):
    """A step of 2 gives 2 erfc(x / √(4 k t / Ss)), and the inflow 2 D √(k Ss / π t)."""
    left, right = [[0, -5], [0, 0]], [[200, -5], [200, 0]]
    model = {
        "materials": {"sand": {"unit_weight": 20, "permeability": 1e-5, "specific_storage": 1e-3}},
        "regions": [{"material": "sand", "polygon": box(0, -5, 200, 0)}],
        "water": water((1, left), (1, right)),
        "gauges": {"near": [3, -2.5], "far": [23, -1]},
        "stages": [{"name": "step", "days": 0, "water": water((3, left), (1, right))}, {"name": "hold", "days": days}],
    }
    found, time = fem.analyse(model, responses=["near.head", "far.head", "discharge"]).responses, 86400 * days
    expected = 1 + 2 * erfc(np.array([3, 23]) / np.sqrt(0.04 * time))
    assert [found["near.head"], found["far.head"]] == pytest.approx(expected, abs=0.02)
    assert found["discharge"] == pytest.approx(10 * np.sqrt(1e-8 / np.pi / time), rel=0.02)


def test_a_water_table_decays_by_boussinesqs_equation(fem):
    """A small step beside a long unconfined aquifer of depth D spreads as erfc(x / √(4 k D t / Sy))."""
    left, soil = [[0, 0], [0, 6]], {"unit_weight": 20, "permeability": 1e-4, "specific_yield": 0.2}
    model = {
        "materials": {"sand": soil},
        "regions": [{"material": "sand", "polygon": box(0, 0, 200, 6)}],
        "water": water((5.2, left)),
        "gauges": {"g": [30, 1]},
        "stages": [{"name": "step", "days": 0, "water": water((4.8, left))}, {"name": "hold", "days": 5}],
    }
    fall = (5.2 - fem.analyse(model, responses=["g.head"]).responses["g.head"]) / 0.4
    assert fall == pytest.approx(erfc(30 / np.sqrt(4 * 1e-4 * 5 * 432000 / 0.2)), abs=0.03)


def test_morgensterns_sudden_drawdown(fem):
    """His chart gives 1.41 for a drawdown by half with B̄ = 1."""
    soil = {"unit_weight": 124.8, "cohesion": 312, "friction_angle": 30, "permeability": 1e-8, "b_bar": 1}
    face = [[0, 0], [300, 100]]
    model = {
        "materials": {"fill": soil | {"specific_storage": 1e-4, "specific_yield": 0.1}},
        "regions": [{"material": "fill", "polygon": [*face, [373, 100], [373, 0]]}],
        "water": water((100, face)),
        "stages": [{"name": "drawdown", "days": 0, "water": water((50, face))}],
    }
    assert fem.factor(model, units="us") == pytest.approx(1.41, rel=0.02)
    assert not fem.check(model, units="us").warnings


def test_a_dam_in_slow_drawdown(fem):
    """Problem SEEPW-T03 of xslope's documentation, by Spencer's method. Each of its days ends a stage here."""
    known = {0.63: 1.480, 1.2: 1.366, 2.06: 1.236, 3.37: 1.107, 5.35: 1.078, 8.33: 1.114, 12.85: 1.151, 30: 1.231}
    curve = {"type": "van_genuchten", "alpha": 0.03443, "n": 1.8462, "porosity": 0.4, "residual_water_content": 0.05}
    soil = {"unit_weight": 20, "cohesion": 5, "friction_angle": 27, "specific_storage": 9.81e-4}
    soil |= {"retention": curve | {"max_suction": 0}}

    def at(day):
        return water((8 * max(1 - day / 5, 0), [[3, 0], [19, 8], [23, 10]]), (0, [[47, 0], [50, 0], [50, -1]]))

    ends = sorted([*known, 5])
    spans = enumerate(zip([0, *ends], ends, strict=False))
    model = {
        "materials": {"fill": soil | {"permeability": 1e-6}, "drain": soil | {"permeability": 1.157e-5}},
        "regions": [
            {"material": "fill", "polygon": [[3, 0], [39.974, 0], [47, 0], [27, 10], [23, 10], [19, 8]]},
            {"material": "drain", "polygon": [[39.974, 0], [40, -1], [50, -1], [50, 0], [47, 0]]},
        ],
        "water": at(0),
        "stages": [{"name": f"s{i}", "days": end - start, "water": at(end)} for i, (start, end) in spans],
        "zones": {"upstream": {"x_range": [3, 27]}},
        "mesh": {"elements": 500, "adapt": False},
    }
    history = pictured(fem, model, responses=["upstream.factor_of_safety"])[1]["history"]
    factors = dict(zip(np.round(history["days"], 6), history["series"]["upstream.factor_of_safety"], strict=True))
    assert {day: factors[day] for day in known} == pytest.approx(known, rel=0.05)


FACE, LAND = [[0, -8], [0, 0], [10, 0], [22, 5]], [[25, 5], [37, 0], [55, 0], [55, -8]]
MEANS = {"k": 1.0, "s": 1.0, "sy": 1.0, "b": 0.8, "flood": 4.1, "low": 0.7, "weight": 17.0, "q": 12.0, "t": 4.0}


def dike(**clay):
    """A clay dike on a blanket over sand. A berm and a load come undrained, and then the river falls."""
    storage = {"permeability": ["6e-7 * k", "3e-7 * k"], "specific_storage": "2e-3 * s", "b_bar": "b"}
    return {
        "materials": {
            "clay": {"unit_weight": "weight", "saturated_unit_weight": 19, "cohesion": 7, "friction_angle": 25}
            | storage
            | (clay or {"specific_yield": "0.05 * sy"}),
            "sand": {"unit_weight": 20, "friction_angle": 34, "permeability": 1e-4, "specific_storage": 1e-4},
        },
        "regions": [
            {"material": "clay", "polygon": [[0, -3], *FACE[1:], *LAND[:3], [55, -3]]},
            {"material": "sand", "polygon": box(0, -8, 55, -3)},
            {"material": "clay", "name": "cap", "polygon": [[22, 5], [25, 5], [24.5, 5.5], [22.5, 5.5]]},
        ],
        "loads": [{"name": "q", "type": "pressure", "line": [[27.4, 4], [32.2, 2]], "value": "q"}],
        "water": water(("flood", FACE), (0, LAND)),
        "stages": [
            {"name": "load", "days": 0, "add": ["q", "cap"]},
            {"name": "fall", "days": "t", "remove": ["q"], "water": water(("low", FACE), (0, LAND))},
        ],
        "zones": {"outer": {"x_range": [0, 25]}, "bed": {"x_range": [0, 15]}},
        "gauges": {"g": [24, 0.5]},
        "mesh": {"elements": 160, "adapt": False},
    }


CURVE = {"type": "van_genuchten", "alpha": "0.1 * sy", "n": 1.5, "porosity": "0.4 * sy", "residual_water_content": 0.1}


@pytest.mark.parametrize("clay", [{}, {"retention": CURVE}], ids=["specific_yield", "retention"])
@pytest.mark.parametrize("response", ["outer.factor_of_safety", "g.head", "bed.uplift_factor", "exit_gradient"])
def test_gradients(fem, response, clay):
    slopes = fem.slopes(dike(**clay), MEANS, response, step=1e-4)
    exact, difference = np.transpose([np.multiply(pair, MEANS[name]) for name, pair in slopes.items()])
    assert np.abs(exact).max() > 0.01
    assert exact == pytest.approx(difference, abs=0.005 * np.abs(exact).max())


def test_the_gradient_by_a_field_and_the_same_bits_in_any_batch(fem):
    given, random = {"means": MEANS, "responses": ["g.head"]}, np.random.default_rng(0)
    mesh = fem.analyse(dike(), mesh_only=True, **given).mesh
    field, direction = np.exp(random.normal(0, 0.5, (2, len(decode(mesh.regions)))))
    batch = field + np.outer([0, -1e-4, 1e-4, 0], direction)
    reply = fem.evaluate(dike(), mesh, {"k": batch, "s": batch}, gradients=True, **given).responses["g.head"]
    values, gradients = decode(reply.values), decode(reply.gradients["k"]) + decode(reply.gradients["s"])
    assert gradients[0] @ direction == pytest.approx((values[2] - values[1]) / 2e-4, rel=0.01)
    assert values[0] == values[3] and np.array_equal(gradients[0], gradients[3])


def test_the_least_factor_is_that_of_the_weakest_time_step(fem):
    """The river is below the toe before the stage ends, and the slope then recovers. The history solves every step."""
    model = dike() | {"loads": [], "stages": [{"name": "fall", "days": 20, "water": water((-3, FACE[1:]), (0, LAND))}]}
    model["water"] = water(("flood", FACE[1:]), (0, LAND))
    for name in "outer.factor_of_safety", "factor_of_safety":
        reply, solution = pictured(fem, model, means=MEANS, responses=[name])
        series = dict(zip(solution["history"]["days"], solution["history"]["series"][name], strict=True))
        factors = {day: factor for day, factor in series.items() if factor}
        assert len(factors) >= 9 and reply.responses[name] == pytest.approx(min(factors.values()), rel=2e-3)
        assert reply.times[name] == solution["slip"]["day"] == solution["history"]["slip_day"] < 20


def test_what_leaves_is_what_the_pores_gave(fem):
    """A block whose water table falls by 3 gives Sy times that volume."""
    left, soil = [[0, 0], [0, 6]], {"unit_weight": 20, "permeability": 1e-4, "specific_yield": 0.2}
    model = {
        "materials": {"sand": soil},
        "regions": [{"material": "sand", "polygon": box(0, 0, 10, 6)}],
        "water": water((5, left)),
        "stages": [{"name": "fall", "days": 200, "water": water((2, left))}],
        "mesh": {"elements": 300, "adapt": False},
    }
    case = Case(Model.model_validate(model), UNITS["si"], {}, {}, ("discharge",))
    course = Solver(case, starting_mesh(case)).solve({}, Options()).staged.samples[1].sample.water.course
    assert -course.march.inflows[1:].sum(1) @ np.diff(course.shares) * 200 * 86400 == pytest.approx(6, rel=0.02)
    assert course.march.imbalance < 1e-6


def test_a_steady_stage_after_days_is_steady_and_says_so(fem):
    model = column({"name": "load", "days": 1, "add": ["q"]}, {"name": "end"})
    assert fem.analyse(model, responses=["base.head"]).responses["base.head"] == pytest.approx(0, abs=1e-5)
    assert [notice.code for notice in fem.check(model, responses=["base.head"]).warnings] == ["consolidation_assumed"]
    model["stages"][0]["days"] = 1e6
    assert not fem.check(model, responses=["base.head"]).warnings


def test_a_moving_water_table_needs_a_specific_yield_and_an_undrained_stage_has_no_discharge(fem):
    warnings = fem.check(dike(k0=0.5), means=MEANS).warnings
    assert any(notice.code == "no_specific_yield" and "materials.clay" in notice.message for notice in warnings)
    assert fem.fault(dike(), means=MEANS, responses=["load.discharge"]).startswith("model.stages[0].days: is 0")


def test_the_history_is_plotted_with_each_zone_and_gauge(fem):
    _, solution = pictured(fem, dike(), means=MEANS, responses=["outer.factor_of_safety", "bed.uplift_factor"])
    details = Details.model_construct(means=None, zones={"outer": Solution(**solution)})
    assert solution["history"]["days"][:2] == [0, 0] and solution["history"]["days"][-1] == pytest.approx(MEANS["t"])
    assert [axes.get_lines()[0].get_label() for axes in plots.history(details).axes[:3]] == ["outer", "bed", "g"]
    with pytest.raises(plots.NothingToPlot):
        plots.history(Details.model_construct(means=None, zones={}))


@pytest.mark.parametrize("timing", [{"days": 9}, {"consolidation": {"clay": 0.4}}], ids=["days", "consolidation"])
@pytest.mark.parametrize("name", ["k", "s", "b", "q", "old", "weight"])
def test_a_sample_of_one_variable_is_the_case_with_that_mean(fem, name, timing):
    """What samples share must not hide a variable that only the stage in time feels."""
    clay = CLAY | {
        "permeability": "1e-8 * k",
        "specific_storage": "1e-3 * s",
        "b_bar": "b",
        "unit_weight": "17 * weight",
    }
    loads = [
        {"name": key, "type": "pressure", "line": TOP, "value": f"{size} * {key}"}
        for key, size in (("q", 100), ("old", 30))
    ]
    model = column({"name": "a", "add": ["q"], "remove": ["old"]} | timing, materials={"clay": clay}, loads=loads)
    means, asked = dict.fromkeys(("k", "s", "b", "q", "old", "weight"), 1.0), {"responses": ["high.head"]}
    mesh = fem.analyse(model | {"mesh": {"elements": 60, "adapt": False}}, mesh_only=True, means=means, **asked).mesh
    sampled = fem.evaluate(model, mesh, {name: [1.3]}, means, **asked).responses["high.head"]
    moved = fem.evaluate(model, mesh, {}, means | {name: 1.3}, **asked).responses["high.head"]
    assert decode(sampled.values) == pytest.approx(decode(moved.values), rel=3e-3)
