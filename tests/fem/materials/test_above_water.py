"""A soil with another strength above the water, against two soils that meet at the water's level."""

import pytest

SHANSEP = {"shansep": {"ratio": 0.35, "exponent": 0.8, "pop": 90}}
DRAINED = {"cohesion": 12, "friction_angle": 28}
UPPER, LOWER = [[0, 10], [15, 10], [10, 15], [0, 15]], [[0, 0], [30, 0], [30, 5], [20, 5], [15, 10], [0, 10]]


def section(upper, lower, level=10):
    return {
        "materials": {"upper": {"unit_weight": 18} | upper, "lower": {"unit_weight": 18} | lower},
        "regions": [{"material": "upper", "polygon": UPPER}, {"material": "lower", "polygon": LOWER}],
        "water": {"piezometric_line": [[0, level], [30, level]]},
        "mesh": {"elements": 150, "adapt": False},
    }


@pytest.mark.parametrize(("above", "below"), [(DRAINED, SHANSEP), (SHANSEP, DRAINED)])
def test_it_is_as_two_soils(fem, above, below):
    both, two = below | {"above_water": above}, fem.analyse(section(above, below))
    assert fem.factor_on(section(both, both), two.mesh) == pytest.approx(two.responses["factor_of_safety"], rel=0.002)
    assert fem.factor_on(section(below, below), two.mesh) != pytest.approx(two.responses["factor_of_safety"], rel=0.02)


def test_gradients_by_both_strengths_and_the_level(fem):
    soil = {"shansep": SHANSEP["shansep"] | {"ratio": "S"}, "above_water": DRAINED | {"cohesion": "c"}}
    for exact, difference in fem.slopes(section(soil, soil, "h"), {"S": 0.35, "c": 12.0, "h": 8.7}).values():
        assert abs(difference) > 1e-3 and exact == pytest.approx(difference, rel=0.02)


def test_a_drained_strength_above_the_water_takes_no_excess_pore_pressure(fem):
    load = {"name": "q", "type": "pressure", "line": [[0, 15], [10, 15]], "value": 40}

    def loaded(upper, *undrained):
        stage = {"name": "loaded", "add": ["q"], "consolidation": dict.fromkeys(undrained, 0)}
        return section(upper, DRAINED) | {"loads": [load], "stages": [stage]}

    expected = fem.analyse(loaded(DRAINED, "lower"))
    found = fem.factor_on(loaded(DRAINED | {"above_water": DRAINED}, "upper", "lower"), expected.mesh)
    assert found == pytest.approx(expected.responses["factor_of_safety"], rel=0.002)
    assert fem.factor_on(loaded(DRAINED, "upper", "lower"), expected.mesh) < 0.95 * found
