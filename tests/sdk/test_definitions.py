"""Named definitions, and the functions that came with them."""

import math

import pytest

import geobeta
from geobeta.expressions import parse

NORMAL = {"distribution": "normal", "mean": 34, "std": 2}
SOIL = {"materials": {"clay": {"unit_weight": 18, "cohesion": "su"}}}


def document(definitions, g="d - 1", **keys):
    base = {"version": 1, "parameters": {"p": 2}, "variables": {"phi": NORMAL}, "limit_states": {"g": g}}
    return base | {"definitions": definitions} | keys


def refusal(given):
    with pytest.raises(geobeta.InputError) as caught:
        geobeta.validate(given)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "value"),
    [("degrees(atan(1))", 45), ("degrees(asin(0.5))", 30), ("degrees(acos(0.5))", 60), ("log10(1000)", 3)],
)
def test_the_functions_agree_with_and_without_numpy(text, value):
    assert parse(text).value({}) == pytest.approx(value) == parse(text).evaluate({})


def test_a_function_outside_its_domain_is_undefined():
    assert math.isnan(parse("asin(a)").value({"a": 2})) and parse("log10(a)").value({"a": 0}) == -math.inf


def test_the_new_functions_are_still_free_as_names():
    given = document({}, "degrees - degrees(atan(atan))", parameters={"degrees": 50, "atan": 1})
    assert geobeta.validate(given).margins()["g"].value({"degrees": 50, "atan": 1}) == pytest.approx(5)


def test_definitions_use_each_other_in_any_order_and_keep_their_precedence():
    analysis = geobeta.validate(document({"d": "-b ** 2 * a", "b": "a - 5", "a": "phi - p"}, "100 / d"))
    g = analysis.margins()["g"]
    assert g.names == {"phi", "p"} and g.value({"phi": 4, "p": 2}) == pytest.approx(100 / -18)
    assert not analysis.warnings() and geobeta.validate(analysis.to_dict()) == analysis


def test_a_definition_may_have_the_name_of_a_function():
    g = geobeta.validate(document({"degrees": "phi + 1"}, "degrees + degrees(pi)")).margins()["g"]
    assert g.value({"phi": 1}) == pytest.approx(182)


def test_they_serve_the_geometry_and_the_materials_too():
    regions = [{"material": "clay", "polygon": [[0, 0], [9, 0], [9, "top"], [0, "top"]]}]
    given = document({"top": "p + 1", "su": "0.3 * sigma_v_eff + phi"}, "factor_of_safety - 1")
    model = geobeta.validate(given | {"model": SOIL | {"regions": regions}}).without_definitions().model
    assert parse(model.regions[0].polygon[2][1]).value({"p": 2}) == 3
    assert parse(model.materials["clay"].cohesion).names == {"sigma_v_eff", "phi"}

    given["definitions"]["top"] = "phi"
    assert "polygon[2][1]: 'phi' is a variable" in refusal(given | {"model": SOIL | {"regions": regions}})


def test_a_constant_definition_is_held_to_the_range_of_its_key():
    given = document({"spread": -1}, "phi", variables={"phi": NORMAL | {"std": "spread"}})
    assert "variables.phi.std: must be above 0" in refusal(given)


@pytest.mark.parametrize(
    ("definitions", "words"),
    [
        ({"d": "d + 1"}, "definitions.d: depends on itself"),
        ({"d": "e", "e": "2 * d"}, "depends on itself, through"),
        ({"d": "phy"}, "definitions.d: unknown name 'phy'"),
        ({"d": 1, "phi": 2}, "definitions.phi: 'phi' is also a variable"),
        ({"d": 1, "sin": 2}, "definitions.sin"),
        ({"dd": "phi"}, "limit_states.g: unknown name 'd'; choose from p, phi, dd"),
    ],
)
def test_a_fault_is_named_at_its_place(definitions, words):
    assert words in refusal(document(definitions))


def test_a_comparison_does_not_become_a_limit_state_through_a_definition():
    assert "is a comparison" in refusal(document({"d": "phi > 30"}, "d"))


def test_definitions_that_double_at_each_step_are_refused():
    doubling = {"d0": "phi"} | {f"d{i}": f"d{i - 1} + d{i - 1}" for i in range(1, 60)}
    assert "exceed the limit of 400,000 characters" in refusal(document(doubling, "d59"))
