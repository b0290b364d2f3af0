"""Piping and overtopping, against their formulas worked by hand."""

import math

import numpy as np
import pytest

import geobeta

FOOT = 0.3048
PIPING = {
    "type": "piping",
    "head": 7,
    "exit_head": 4,
    "length": 50,
    "aquifer_thickness": 30,
    "d70": 2.5e-4,
    "permeability": 4e-4,
    "blanket_thickness": 2,
    "blanket_unit_weight": 18,
}
WAVES = {
    "type": "overtopping",
    "water_level": 1,
    "crest": 5,
    "slope": 4,
    "wave_height": 2,
    "wave_period": 6,
    "critical_discharge": 0.01,
}


def values(state, units="si", **changes):
    """Its margin g, its response, and the keys that it doubts."""
    analysis = geobeta.validate({"version": 1, "units": units, "limit_states": {"it": state | changes}})
    typed = analysis.limit_states["it"]
    steps = {step: typed.expression(step, units).value({}) for step in (*typed.inputs(units), *typed.steps())}
    (response,) = analysis.derived_responses().values()
    return analysis.margins()["it"].value({}), response.value({}), [key for key, _ in typed.doubts(steps, units)]


def critical_head(length=50, thickness=30, d70=2.5e-4, k=4e-4):
    """Sellmeijer's revised rule."""
    scale = 2.08e-4 / (1.33e-6 * k / 9.81 * length) ** (1 / 3) * (d70 / 2.08e-4) ** 0.4
    geometry = 0.91 * (thickness / length) ** (0.28 / ((thickness / length) ** 2.8 - 1) + 0.04)
    return length * 0.25 * 16.5 / 9.81 * math.tan(math.radians(37)) * scale * geometry


def test_the_critical_head_is_that_of_deltares_s_vrtool():
    assert values(PIPING, d70=7.5e-4, permeability=1e-5)[1] == pytest.approx(14.526, abs=1e-3)


def test_the_critical_head_is_smooth_where_the_aquifer_is_as_thick_as_it_is_long():
    assert values(PIPING, aquifer_thickness=50)[1] == pytest.approx(critical_head(thickness=50.001), rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "margin"),
    [
        ({"head": 5, "model_factor": 0.9}, 0.9 * critical_head() - (1 - 0.6)),
        ({"head": 9, "damping": 0.2, "uplift_model_factor": 1.1}, 1.1 * 2 * (18 / 9.81 - 1) - 1),
        ({"head": 9, "damping": 0.2, "critical_gradient": 1.5}, 1.5 * 2 - 1),
        ({"head": 9, "aquifer_head": 4.5}, 2 * (18 / 9.81 - 1) - 0.5),
        ({"head": 9, "damping": 0, "blanket_thickness": 0}, critical_head() - 5),
    ],
    ids=["erosion", "uplift", "heave", "a gauge's head", "no blanket"],
)
def test_the_strongest_of_the_three_resistances_decides(changes, margin):
    assert values(PIPING, **changes)[0] == pytest.approx(margin)


def test_piping_is_the_same_in_us_units():
    in_feet = {key: x / FOOT for key, x in PIPING.items() if key != "type"} | {"blanket_unit_weight": 18 * 62.4 / 9.81}
    for head in (5, 9):
        si, us = values(PIPING, head=head), values(PIPING | in_feet, "us", head=head / FOOT)
        assert np.array(us[:2]) * FOOT == pytest.approx(si[:2]) and not us[2]


@pytest.mark.parametrize(("slope", "breaking"), [(4, True), (2, False)])
def test_the_discharge_is_the_lesser_of_eurotop_s_two_formulas(slope, breaking):
    xi, gamma = 1 / slope / math.sqrt(2 / (9.81 * 36 / 2 / math.pi)), 0.9 * (1 - 0.0033 * 30)
    first = 0.023 * math.sqrt(slope) * xi * math.exp(-((2.7 * 4 / (xi * 2 * gamma)) ** 1.3))
    second = 0.09 * math.exp(-((1.5 * 4 / (2 * gamma)) ** 1.3))
    found = values(WAVES, slope=slope, roughness=0.9, wave_angle=-30)[1]
    assert (first < second) == breaking and found == pytest.approx(min(first, second) * math.sqrt(9.81 * 8))


@pytest.mark.parametrize("slope", [2, 4, 8])
def test_the_margin_is_zero_where_the_discharge_is_critical(slope):
    margin = values(WAVES, slope=slope)[0]
    assert values(WAVES, slope=slope, crest=5 - margin)[1] == pytest.approx(0.01)


def test_water_above_the_crest_fails_whatever_the_waves_and_the_limit():
    assert values(WAVES, water_level=5.01, wave_height=0, critical_discharge=5)[0] == pytest.approx(-0.01)
    assert values(WAVES, water_level=4.99, wave_height=0, wave_period=0)[:2] == pytest.approx((0.01, 0))


def test_overtopping_is_the_same_in_us_units():
    in_feet = {key: WAVES[key] / FOOT for key in ("water_level", "crest", "wave_height")}
    us = values(WAVES | in_feet, "us", critical_discharge=0.01 / FOOT**2)
    assert (us[0] * FOOT, us[1] * FOOT**2) == pytest.approx(values(WAVES)[:2])


@pytest.mark.parametrize(
    ("state", "key", "value"),
    [
        (PIPING, "d70", 0.25),
        (PIPING, "d70", 1e-4),
        (PIPING, "permeability", 35),
        (PIPING, "blanket_unit_weight", 8),
        (PIPING, "damping", 1.2),
        (WAVES, "critical_discharge", 10),
        (WAVES, "slope", 0.25),
        (WAVES, "wave_period", 30),
        (WAVES, "wave_period", 3),
        (WAVES, "wave_angle", 85),
    ],
)
def test_an_input_outside_the_formula_s_range_is_doubted(state, key, value):
    assert not values(state)[2] and values(state, **{key: value})[2] == [key]


@pytest.mark.parametrize(
    ("state", "words"),
    [
        (PIPING | {"type": "pipeing"}, "limit_states.it.type: 'pipeing' is not known; did you mean 'piping'"),
        ({key: x for key, x in PIPING.items() if key != "type"}, "limit_states.it.type: is required"),
        (PIPING | {"length": 0}, "limit_states.it.length: must be above 0"),
        (PIPING | {"blanket_unit_weight": None}, "limit_states.it.blanket_unit_weight: is required"),
        (PIPING | {"aquifer_head": 5, "damping": 0.5}, "limit_states.it.damping: cannot stand beside aquifer_head"),
        (PIPING | {"head": "river"}, "limit_states.it.head: unknown name 'river'"),
        (PIPING | {"head": "toe.head"}, "limit_states.it.head: 'toe.head' is a response of a model"),
        (PIPING | {"head": "it.critical_head"}, "limit_states.it.head: cannot use 'it.critical_head'"),
        (WAVES | {"hs": 1}, "limit_states.it.hs: unknown key; did you mean 'wave_height'"),
    ],
)
def test_a_fault_is_named_at_its_place(state, words):
    with pytest.raises(geobeta.InputError, match=words):
        geobeta.validate({"version": 1, "limit_states": {"it": state}})


def test_another_limit_state_can_use_the_response_and_names_inside_the_formula_do_not_leak():
    states = {"it": PIPING | {"head": "d", "exit_head": "g"}, "other": "it.critical_head - d"}
    analysis = geobeta.validate({"version": 1, "parameters": {"d": 5, "g": 4}, "limit_states": states})
    found = {name: g.value(analysis.parameters) for name, g in analysis.margins().items()}
    assert found == pytest.approx({"it": critical_head() - 0.4, "other": critical_head() - 5})
    assert geobeta.validate(analysis.to_dict()) == analysis
