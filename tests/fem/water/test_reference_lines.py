"""Heads that are given on reference lines, against hand calculations and the other ways to give the same water."""

import pytest

from geobeta import InputError, Model


def level(y):
    return [[0, y], [30, y]]


def water(*lines, top=5, **heads):
    heads = {name: level(head) for name, head in heads.items()}
    return {"piezometric_line": level(top), "head_lines": heads, "reference_lines": list(lines)}


@pytest.mark.parametrize(
    ("point", "head"),
    [
        ([5, 14], 14),  # dry
        ([5, 9], 10 + 1 / 2),  # halfway from the piezometric line to the first reference line
        ([5, 6], 9 - 2 / 6),  # the head jumps to 9 under that line, and falls to 8 at the next
        ([5, 1], 8),  # constant below the lowest
        ([25, 4], 10 - 2 / 3),  # under a pond, from the ground; the line at y = 8 lies above it, and does not count
    ],
)
def test_the_head_is_linear_between_the_lines(fem, slope, point, head):
    lines = {"line": level(2), "head": "c"}, {"line": level(8), "head": "a", "head_below": "b"}
    model = slope(water=water(*lines, top=10, a=11, b=9, c=8), gauges={"g": point}, mesh={"elements": 60})
    assert fem.analyse(model, responses=["g.head"]).responses["g.head"] == pytest.approx(head)


def test_they_give_what_an_interpolated_blanket_gives(fem):
    model = {
        "materials": {
            "clay": {"unit_weight": 17, "cohesion": 5, "friction_angle": 22},
            "sand": {"unit_weight": 20, "friction_angle": 33},
        },
        "regions": [
            {"material": "sand", "polygon": [[0, -7], [30, -7], [30, -3], [0, -3]]},
            {"material": "clay", "polygon": [[0, -3], [30, -3], [30, 0], [16, 0], [8, 4], [0, 4]]},
        ],
        "mesh": {"elements": 250, "adapt": False},
    }
    by_material = {"piezometric_line": level(4), "heads": {"sand": level(5.5), "clay": "interpolate"}}
    asked = {"responses": ["factor_of_safety", "uplift_factor"]}
    expected = fem.analyse(model | {"water": by_material}, **asked)
    found = fem.analyse(model | {"water": water({"line": level(-3), "head": "a"}, top=4, a=5.5)}, **asked)
    assert found.responses["uplift_factor"] == pytest.approx((3 * 17 + 4 * 9.81) / (8.5 * 9.81))
    assert found.responses["factor_of_safety"] == pytest.approx(expected.responses["factor_of_safety"], rel=0.002)


def test_gradients(fem, slope):
    given = water({"line": level(3), "head": "a"}, top="top", a="head")
    model = slope(water=given, mesh={"elements": 150, "adapt": False})
    for exact, difference in fem.slopes(model, {"top": 8.3, "head": 12.2}).values():
        assert abs(difference) > 1e-3 and exact == pytest.approx(difference, rel=0.02)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (water({"line": level(2), "head": "b"}, a=3), r"reference_lines\[0\].head: no line of head_lines is named 'b'"),
        (water(a=3), "head_lines: have no effect"),
        (water({"line": level(2), "head": "a"}, a=3) | {"piezometric_line": None}, "piezometric_line: is required"),
        (water({"line": level(2), "head": "a"}, a=3) | {"heads": {"soil": level(3)}}, "cannot stand beside heads"),
    ],
)
def test_refusals(slope, given, words):
    with pytest.raises(InputError, match=words):
        Model(**slope(water=given))


def test_a_line_above_the_piezometric_line_still_lifts_and_is_warned_of(fem, slope):
    model = slope(water=water({"line": level(2), "head": "a"}, top=1, a=7), mesh={"elements": 60})
    assert fem.analyse(model, responses=["uplift_factor"]).responses["uplift_factor"] == pytest.approx(60 / (5 * 9.81))
    assert [warning.code for warning in fem.check(model).warnings] == ["reference_line_dry"]
